//! Overloading: an expression has one best reading for each type that it can have, and its place picks one.

use itertools::Itertools;

use super::Body;
use super::scope::Parameter;
use crate::error::{Error, Result};
use crate::languages::lnt::code::{Call, Node, Operator, Term};
use crate::languages::lnt::operation::Operation;
use crate::languages::lnt::syntax::{Expression, FIELD, Form, INDEX, Mode, REPLACED};
use crate::languages::lnt::types::{CHAR, INT, NAT, STRING, Shape, TypeId};
use crate::languages::lnt::value::Value;
use crate::languages::parsing::Position;
use crate::support::stack::with_stack;
use crate::support::text::quoted;

#[derive(Clone)]
pub(super) struct Reading {
    pub term: Term,
    pub cost: u32,
    /// Where another reading of the same type is as good.
    ambiguity: Option<Position>,
}

/// An expression, with how it is passed.
pub(super) struct Argument {
    pub at: Position,
    pub mode: Mode,
    pub parameter: Option<String>,
    /// Never empty, and of distinct types.
    readings: Vec<Reading>,
}

impl Argument {
    pub fn reading(&self, of: TypeId) -> Option<&Reading> {
        self.readings.iter().find(|reading| reading.term.of == of)
    }
}

/// Each parameter's argument, by its place or by its name.
pub(super) fn in_order<'r>(parameters: &[Parameter], arguments: &'r [Argument]) -> Option<Vec<&'r Argument>> {
    let argument = |(place, parameter): (usize, &Parameter)| {
        let named = || arguments.iter().find(|argument| argument.parameter.as_ref() == Some(&parameter.name));
        Some(&arguments[place]).filter(|argument| argument.parameter.is_none()).or_else(named)
    };
    (parameters.len() == arguments.len()).then(|| parameters.iter().enumerate().map(argument).collect())?
}

/// The reading of each parameter's argument, if all fit.
pub(super) fn fitting<'r>(parameters: &[Parameter], arguments: &'r [Argument]) -> Option<Vec<&'r Reading>> {
    let pairs = in_order(parameters, arguments)?.into_iter().zip(parameters);
    pairs
        .map(|(argument, parameter)| {
            argument.reading(parameter.of).filter(|_| argument.mode == parameter.mode)
        })
        .collect()
}

fn reading(operator: Operator, parts: &[&Reading], of: TypeId, at: Position, cost: u32) -> Reading {
    Reading {
        term: Node { operator, arguments: parts.iter().map(|part| part.term.clone()).collect(), of, at }
            .into(),
        cost: parts.iter().fold(cost, |cost, part| cost.saturating_add(part.cost)),
        ambiguity: parts.iter().find_map(|part| part.ambiguity),
    }
}

fn bare_name(expression: &Expression) -> Option<&str> {
    match &expression.form {
        Form::Apply(name, arguments) if arguments.is_empty() => Some(name),
        _ => None,
    }
}

/// The cheapest reading of each type.
fn best(mut readings: Vec<Reading>) -> Vec<Reading> {
    readings.sort_by_key(|reading| (reading.term.of, reading.cost));
    readings.dedup_by(|dearer, kept| {
        let is_rival = dearer.term.of == kept.term.of;
        if is_rival && dearer.cost == kept.cost {
            kept.ambiguity = Some(kept.term.at);
        }
        is_rival
    });
    readings
}

impl Body<'_> {
    /// An expression that must have this type.
    pub(super) fn term(&self, expression: &Expression, of: TypeId) -> Result<Term> {
        self.value(&self.typed(&self.plain(expression)?, Some(of))?)
    }

    /// An error if the term has a part that only a pattern can have.
    pub(super) fn value(&self, term: &Term) -> Result<Term> {
        if let Operator::Wildcard = term.operator {
            return Err(self.error(term.at, "\"any\" can stand only in a pattern, after \"?\" or in a case"));
        }
        term.arguments.iter().try_for_each(|argument| self.value(argument).map(drop))?;
        Ok(term.clone())
    }

    /// The reading of this type, or else the one best of all.
    pub(super) fn typed(&self, argument: &Argument, of: Option<TypeId>) -> Result<Term> {
        let Some(of) = of else {
            return match argument.readings.iter().min_set_by_key(|reading| reading.cost)[..] {
                [reading] => self.unambiguous(reading),
                _ => Err(self.ambiguous(argument.at)),
            };
        };
        self.unambiguous(argument.reading(of).ok_or_else(|| {
            let types = &self.scope.types;
            if let (Operator::Constant(number), NAT | INT) = (&argument.readings[0].term.operator, of)
                && matches!(argument.readings[0].term.of, NAT | INT)
                && let Err(fault) = types.within(of, number.head.into())
            {
                return self.error(argument.at, fault);
            }
            self.error(argument.at, format!("expected {}, found {}", types[of].name, self.type_of(argument)))
        })?)
    }

    pub(super) fn unambiguous(&self, reading: &Reading) -> Result<Term> {
        reading.ambiguity.map_or(Ok(reading.term.clone()), |at| Err(self.ambiguous(at)))
    }

    pub(super) fn ambiguous(&self, at: Position) -> Error {
        self.error(at, "this can have several types").with_hint("\"of\" fixes a type, as in {} of Queue")
    }

    fn type_of(&self, argument: &Argument) -> String {
        let cheapest = argument.readings.iter().min_set_by_key(|reading| reading.cost);
        cheapest.iter().take(3).map(|reading| &self.scope.types[reading.term.of].name).join(" or ")
    }

    /// For a message: `(Nat, ?Bool)`.
    pub(super) fn profile_of(&self, arguments: &[Argument]) -> String {
        let mark = |mode| ["", "?", "!?"][mode as usize];
        format!("({})", arguments.iter().map(|a| format!("{}{}", mark(a.mode), self.type_of(a))).join(", "))
    }

    pub(super) fn arguments(&self, expressions: &[Expression]) -> Result<Vec<Argument>> {
        expressions.iter().map(|expression| self.argument(expression)).collect()
    }

    /// Older releases name an argument with `=>`, which is also implication.
    pub(super) fn call_arguments<'p>(
        &self,
        expressions: &[Expression],
        parameters: impl Iterator<Item = &'p Parameter> + Clone,
    ) -> Result<Vec<Argument>> {
        let argument = |expression: &Expression| {
            if let Form::Apply(operator, operands) = &expression.form
                && let ("=>", [left, value]) = (operator.as_str(), &operands[..])
                && let Some(name) = bare_name(left).filter(|_| !self.scope.declarations.is_recent)
                && let Some(parameter) =
                    parameters.clone().find(|known| known.name.eq_ignore_ascii_case(name))
            {
                return Ok(Argument { parameter: Some(parameter.name.clone()), ..self.argument(value)? });
            }
            self.argument(expression)
        };
        expressions.iter().map(argument).collect()
    }

    /// Whether `f [E]` calls `f` with an exception, rather than indexing an array.
    fn is_exception(&self, function: &Expression, inside: &Expression) -> bool {
        let is_function =
            |name| self.find_variable(name).is_none() && !self.scope.signatures(name).is_empty();
        let is_no_value = |name| self.find_variable(name).is_none() && self.scope.signatures(name).is_empty();
        bare_name(function).is_some_and(is_function) && bare_name(inside).is_some_and(is_no_value)
    }

    fn argument(&self, expression: &Expression) -> Result<Argument> {
        Ok(match &expression.form {
            Form::Named(name, value) => Argument { parameter: Some(name.key()), ..self.argument(value)? },
            Form::Receive(value) => Argument { mode: Mode::Out, ..self.plain(value)? },
            Form::Exchange(value) => Argument { mode: Mode::InOut, ..self.plain(value)? },
            _ => self.plain(expression)?,
        })
    }

    pub(super) fn plain(&self, expression: &Expression) -> Result<Argument> {
        let readings = best(with_stack(|| self.readings(expression))?);
        Ok(Argument { at: expression.at, mode: Mode::In, parameter: None, readings })
    }

    fn readings(&self, &Expression { ref form, at, .. }: &Expression) -> Result<Vec<Reading>> {
        let types = &self.scope.types;
        let leaf = |operator, of, cost| reading(operator, &[], of, at, cost);
        Ok(match form {
            Form::Number(number) => self.literal(*number, &[NAT, INT], at)?,
            Form::Character(character) => self.literal(*character as i64, &[CHAR], at)?,
            Form::Text(text) => {
                let text = Value::new(0, text.chars().map(|c| Value::number(c as i64)).collect());
                vec![leaf(Operator::Constant(text.map_err(|fault| self.error(at, fault))?), STRING, 0)]
            }
            Form::Any(Some(name)) => vec![leaf(Operator::Wildcard, self.scope.type_named(name)?, 0)],
            Form::Any(None) => types.ids().map(|of| leaf(Operator::Wildcard, of, 0)).collect(),
            Form::Typed(inner, name) => {
                let term = self.typed(&self.plain(inner)?, Some(self.scope.type_named(name)?))?;
                vec![Reading { term, cost: 0, ambiguity: None }]
            }
            Form::Collection(elements) => self.collection(&self.arguments(elements)?, at)?,
            Form::Apply(name, parts) if name == INDEX && self.is_exception(&parts[0], &parts[1]) => {
                self.readings(&parts[0])?
            }
            Form::Apply(name, arguments) => {
                let parameters =
                    self.scope.signatures(name).iter().flat_map(|signature| &signature.parameters);
                self.application(name, &self.call_arguments(arguments, parameters)?, at)?
            }
            Form::Receive(_) | Form::Exchange(_) | Form::Named(..) => {
                return Err(self.error(at, "this can stand only in a call or an action"));
            }
        })
    }

    /// It is of the first of `bases` where its place leaves the choice.
    fn literal(&self, number: i64, bases: &[TypeId], at: Position) -> Result<Vec<Reading>> {
        let types = &self.scope.types;
        let readings = types.ids().filter_map(|of| match types[of].shape {
            Shape::Range { base, .. } if bases.contains(&base) => {
                let cost = bases.iter().position(|&base| base == of).unwrap_or(bases.len());
                Some(reading(
                    Operator::Constant(types.within(of, number.into()).ok()?),
                    &[],
                    of,
                    at,
                    cost as u32,
                ))
            }
            _ => None,
        });
        let readings = readings.collect_vec();
        match types.within(if number < 0 { INT } else { bases[0] }, number.into()) {
            Err(fault) if readings.is_empty() => {
                Err(self.error(at, fault).with_hint("pragmas such as !nat_bits 16 widen the numbers"))
            }
            _ => Ok(readings),
        }
    }

    fn collection(&self, elements: &[Argument], at: Position) -> Result<Vec<Reading>> {
        let types = &self.scope.types;
        let readings = types.ids().filter(|&of| of != STRING).filter_map(|of| {
            let Shape::Collection(_, element) = types[of].shape else { return None };
            let parts: Option<Vec<_>> = elements.iter().map(|argument| argument.reading(element)).collect();
            Some(reading(Operator::Builtin(Operation::Collect), &parts?, of, at, 1))
        });
        let readings = readings.collect_vec();
        if readings.is_empty() {
            return Err(
                self.error(at, format!("no type of lists or sets holds {}", self.profile_of(elements)))
            );
        }
        Ok(readings)
    }

    fn application(&self, name: &str, arguments: &[Argument], at: Position) -> Result<Vec<Reading>> {
        if let Some(argument) = arguments.iter().find(|argument| argument.mode != Mode::In) {
            return Err(
                self.error(argument.at, "a call with \"out\" parameters must be a statement of its own")
            );
        }
        let variable = self.find_variable(name).filter(|_| arguments.is_empty());
        let variable = variable.map(|(slot, of)| reading(Operator::Variable(slot), &[], of, at, 0));
        let calls = self.scope.signatures(name).iter().filter_map(|signature| {
            let parts = fitting(&signature.parameters, arguments)?;
            let cost = signature.cost + u32::from(variable.is_some());
            Some(reading(signature.operator.clone(), &parts, signature.result?, at, cost))
        });
        let readings = calls.chain(variable.clone()).collect_vec();
        if readings.is_empty() { Err(self.no_function(name, arguments, at)) } else { Ok(readings) }
    }

    pub(super) fn no_function(&self, name: &str, arguments: &[Argument], at: Position) -> Error {
        let (part, profile) = (name.trim_end_matches(REPLACED), self.profile_of(arguments));
        let message = match part.strip_prefix(FIELD) {
            Some(field) => format!("no field {} fits {profile}", quoted(field)),
            None if part == INDEX => format!("no array fits {profile}"),
            None if self.scope.signatures(name).is_empty() => {
                let kind = if arguments.is_empty() { "variable or constant" } else { "function" };
                format!("there is no {kind} {}", quoted(name))
            }
            None => format!("no function {} takes {profile}", quoted(name)),
        };
        self.error(at, message)
    }

    /// A call of a process or a procedure, whose arguments fit.
    pub(super) fn call(
        &self,
        routine: usize,
        parameters: &[Parameter],
        readings: &[&Reading],
    ) -> Result<Call> {
        let mut call = Call { routine, inputs: Vec::new(), outputs: Vec::new() };
        for (parameter, reading) in parameters.iter().zip(readings) {
            let term = self.value(&self.unambiguous(reading)?)?;
            match (parameter.mode, &term.operator) {
                (Mode::In, _) => {}
                (_, Operator::Variable(slot)) => call.outputs.push(*slot),
                _ => return Err(self.error(term.at, "expected a variable, for an \"out\" parameter")),
            }
            call.inputs.extend((parameter.mode != Mode::Out).then_some(term));
        }
        Ok(call)
    }
}
