//! Data: terms, patterns, functions, and the instructions that only compute.

use super::Run;
use crate::error::Result;
use crate::languages::lnt::code::{
    Address, Call, Guard, Instruction, Node, Operator, Pattern, Routine, Slot, Term,
};
use crate::languages::lnt::operation::Operation;
use crate::languages::lnt::value::Value;
use crate::languages::parsing::Position;
use crate::support::stack::with_stack;
use crate::support::text::quoted;

const MOST_CALLS: usize = 10_000;

/// What a pattern binds.
pub(super) type Bindings = Vec<(Slot, Value)>;

/// The variables of a routine.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub routine: &'a Routine,
    pub values: &'a [Value],
}

pub(super) fn bind(values: &mut [Value], bindings: impl IntoIterator<Item = (Slot, Value)>) {
    bindings.into_iter().for_each(|(slot, value)| values[slot] = value);
}

/// The variables of a routine as it starts.
pub(super) fn entered(routine: &Routine, arguments: Vec<Value>) -> Vec<Value> {
    let mut values = vec![Value::UNSET; routine.variables.len()];
    bind(&mut values, routine.inputs.iter().copied().zip(arguments));
    values
}

impl Run<'_> {
    pub(super) fn evaluate(&self, term: &Node, frame: Frame<'_>) -> Result<Value> {
        match &term.operator {
            Operator::Constant(value) => Ok(value.clone()),
            Operator::Variable(slot) => self.read(*slot, frame, term.at),
            Operator::Wildcard => Err(self.error(term.at, "\"any\" has no value".into())),
            Operator::Builtin(connective @ (Operation::And | Operation::Or | Operation::Implies)) => {
                match (connective, self.evaluate(&term.arguments[0], frame)?.is_true()) {
                    (Operation::And, false) => Ok(false.into()),
                    (Operation::Or, true) | (Operation::Implies, false) => Ok(true.into()),
                    _ => self.evaluate(&term.arguments[1], frame),
                }
            }
            Operator::Builtin(operation) => {
                let apply = |arguments: &[Value]| {
                    self.spend(arguments.iter().map(|argument| argument.items().len()).sum(), term.at)?;
                    operation
                        .apply(arguments, term.of, &self.code.types)
                        .map_err(|fault| self.error(term.at, fault))
                };
                match &term.arguments[..] {
                    [only] => apply(&[self.evaluate(only, frame)?]),
                    [left, right] => apply(&[self.evaluate(left, frame)?, self.evaluate(right, frame)?]),
                    all => apply(&self.evaluate_all(all, frame)?),
                }
            }
            Operator::Function(number) => {
                let function = &self.code.functions[*number];
                let mut outputs =
                    self.invoke(function, self.evaluate_all(&term.arguments, frame)?, term.at)?;
                Ok(outputs.swap_remove(0))
            }
        }
    }

    pub(super) fn evaluate_all(&self, terms: &[Term], frame: Frame<'_>) -> Result<Vec<Value>> {
        terms.iter().map(|term| self.evaluate(term, frame)).collect()
    }

    fn read(&self, slot: Slot, frame: Frame<'_>, at: Position) -> Result<Value> {
        if frame.values[slot].head == Value::UNSET.head {
            let name = quoted(&frame.routine.variables[slot]);
            return Err(self.error(at, format!("{name} is read before it has a value")));
        }
        Ok(frame.values[slot].clone())
    }

    /// What a routine that has ended hands back to the call at `at`.
    pub(super) fn outputs(&self, frame: Frame<'_>, at: Position) -> Result<Vec<Value>> {
        frame.routine.outputs.iter().map(|&slot| self.read(slot, frame, at)).collect()
    }

    fn invoke(&self, routine: &Routine, arguments: Vec<Value>, at: Position) -> Result<Vec<Value>> {
        if self.calls.get() == MOST_CALLS {
            let name = quoted(&routine.name);
            return Err(
                self.error(at, format!("the recursion of {name} is past the limit of {MOST_CALLS} calls"))
            );
        }
        self.calls.set(self.calls.get() + 1);
        let (mut values, mut address) = (entered(routine, arguments), 0);
        let ended = with_stack(|| -> Result<()> {
            while let Some(next) = self.compute(routine, address, &mut values)? {
                address = next;
            }
            Ok(())
        });
        self.calls.set(self.calls.get() - 1);
        ended?;
        self.outputs(Frame { routine, values: &values }, at)
    }

    /// Runs one instruction, and returns the next. `None` if it does more than compute.
    pub(super) fn compute(
        &self,
        routine: &Routine,
        address: Address,
        values: &mut [Value],
    ) -> Result<Option<Address>> {
        let (at, frame) = (routine.positions[address], Frame { routine, values });
        self.spend(1, at)?;
        match &routine.instructions[address] {
            Instruction::Assign(slot, term) => values[*slot] = self.evaluate(term, frame)?,
            Instruction::Forget(slots) => bind(values, slots.iter().map(|&slot| (slot, Value::UNSET))),
            Instruction::Jump(to) => return Ok(Some(*to)),
            Instruction::Test { condition, otherwise } => {
                if !self.evaluate(condition, frame)?.is_true() {
                    return Ok(Some(*otherwise));
                }
            }
            Instruction::Match { subjects, guard, otherwise } => {
                match self.passes(guard, &self.evaluate_all(subjects, frame)?, frame)? {
                    Some(bindings) => bind(values, bindings),
                    None => return Ok(Some(*otherwise)),
                }
            }
            Instruction::Invoke(Call { routine, inputs, outputs }) => {
                let results =
                    self.invoke(&self.code.functions[*routine], self.evaluate_all(inputs, frame)?, at)?;
                bind(values, outputs.iter().copied().zip(results));
            }
            Instruction::Fail(fault) => return Err(self.error(at, fault.clone())),
            _ => return Ok(None),
        }
        Ok(Some(address + 1))
    }

    /// What the guard binds, if it lets these values pass.
    pub(super) fn passes(
        &self,
        guard: &Guard,
        values: &[Value],
        frame: Frame<'_>,
    ) -> Result<Option<Bindings>> {
        let mut bindings = Bindings::new();
        let passes = self.match_all(&guard.patterns, values, frame, &mut bindings)?
            && self.holds(guard, &bindings, frame)?;
        Ok(passes.then_some(bindings))
    }

    pub(super) fn holds(&self, guard: &Guard, bindings: &Bindings, frame: Frame<'_>) -> Result<bool> {
        let Some(condition) = &guard.condition else { return Ok(true) };
        let mut values = frame.values.to_vec();
        bind(&mut values, bindings.iter().cloned());
        Ok(self.evaluate(condition, Frame { values: &values, ..frame })?.is_true())
    }

    pub(super) fn match_all(
        &self,
        patterns: &[Pattern],
        values: &[Value],
        frame: Frame<'_>,
        bindings: &mut Bindings,
    ) -> Result<bool> {
        for (pattern, value) in patterns.iter().zip(values) {
            let matches = match (pattern, value.items()) {
                (Pattern::Any(_, slot), _) => {
                    bindings.extend(slot.map(|slot| (slot, value.clone())));
                    true
                }
                (Pattern::Equal(term), _) => self.evaluate(term, frame)? == *value,
                (Pattern::Parts(_, head, parts), items) => {
                    *head == value.head
                        && parts.len() == items.len()
                        && self.match_all(parts, items, frame, bindings)?
                }
                (Pattern::Successor(before), _) => {
                    let (before, number) = (std::slice::from_ref(&**before), Value::number(value.head - 1));
                    value.head > 0 && self.match_all(before, &[number], frame, bindings)?
                }
                (Pattern::Cons(..), []) => false,
                (Pattern::Cons(_, parts), [head, ..]) => {
                    self.work.set(self.work.get() + value.items().len() as u64);
                    self.match_all(&**parts, &[head.clone(), value.tail()], frame, bindings)?
                }
            };
            if !matches {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
