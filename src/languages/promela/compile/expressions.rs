//! Expressions, the places that they name, and the fields of messages.

use super::data::{Element, Shape, Variable};
use super::{Compiler, Symbol};
use crate::error::Result;
use crate::languages::parsing::Position;
use crate::languages::promela::code::{
    Cell, Expr, Formula, Index, Meaning, PROCESS_COUNT, Pattern, Reception, Remote, Slot,
};
use crate::languages::promela::syntax::{
    self, Argument, Expression, Function, Name, Operator, Path, Segment, Term,
};
use crate::support::stack::with_stack;
use crate::support::text::quoted;

/// What a path names: one value, or a whole record or array.
pub(super) struct Resolved {
    pub shape: Shape,
    offset: usize,
    indices: Vec<Index>,
    global: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Read,
    Write,
}

impl Compiler {
    fn symbol(&self, name: &Name) -> Option<&Symbol> {
        self.scopes.iter().rev().find_map(|scope| scope.get(&name.text))
    }

    pub(super) fn variable(&self, name: &Name) -> Result<Variable> {
        match self.symbol(name) {
            Some(Symbol::Variable(variable)) => Ok(*variable),
            Some(Symbol::Mtype(_)) => {
                Err(self.error(name.at, format!("{} is a constant", quoted(&name.text))))
            }
            None if name.text == "_priority" && self.locals.is_some() => {
                let shape = Shape { element: Element::Scalar(Cell::BYTE, Meaning::Number), length: None };
                Ok(Variable { shape, offset: 0, global: None, constant: None })
            }
            None => Err(self.error(name.at, format!("no variable {} is declared here", quoted(&name.text)))),
        }
    }

    pub(super) fn resolve(&mut self, path: &Path) -> Result<Resolved> {
        self.resolve_from(self.variable(&path[0].name)?, path)
    }

    fn resolve_from(&mut self, variable: Variable, path: &Path) -> Result<Resolved> {
        let Variable { shape, offset, global, .. } = variable;
        let mut found = Resolved { shape, offset, indices: Vec::new(), global };
        for (depth, Segment { name, index }) in path.iter().enumerate() {
            if depth > 0 {
                let members = match found.shape.element {
                    Element::Record(record) => &self.records[record].members[..],
                    Element::Scalar(..) => &[],
                };
                let Some(member) = members.iter().find(|member| member.declaration.name.text == name.text)
                else {
                    let owner = quoted(&path[depth - 1].name.text);
                    return Err(self.error(name.at, format!("{owner} has no field {}", quoted(&name.text))));
                };
                (found.shape, found.offset) = (member.shape, found.offset + member.offset);
            }
            let Some(index) = index else { continue };
            let (value, stride) = (self.expression(index)?, self.bytes_of(found.shape.element));
            let length = found.shape.length.take();
            match (value.constant().and_then(|value| usize::try_from(value).ok()), length) {
                (Some(index), _) if index < length.unwrap_or(1) => found.offset += index * stride,
                (_, Some(length)) => {
                    self.code.can_fail = true;
                    found.indices.push(Index { value, length, stride });
                }
                (_, None) => return Err(self.error(name.at, format!("{} is no array", quoted(&name.text)))),
            }
        }
        Ok(found)
    }

    /// One slot for a scalar, and one for each value of a record. An array without an index is its first element.
    fn slots(&mut self, found: Resolved, access: Access) -> Vec<Slot> {
        let Resolved { shape, offset, indices, global } = found;
        let footprint = &mut self.footprint;
        if access == Access::Read { &mut footprint.reads } else { &mut footprint.writes }.extend(global);
        let fields = self.fields_of(Shape { length: None, ..shape }, offset).into_iter();
        fields
            .map(|f| Slot {
                is_local: global.is_none(),
                offset: f.offset,
                indices: indices.clone(),
                cell: f.cell,
            })
            .collect()
    }

    fn scalar(&mut self, found: Resolved, access: Access, path: &Path) -> Result<Slot> {
        if let Element::Record(_) = found.shape.element {
            let name = &path[path.len() - 1].name;
            return Err(
                self.error(name.at, format!("{} is a record, and this needs one value", quoted(&name.text)))
            );
        }
        Ok(self.slots(found, access).remove(0))
    }

    /// Where an assignment to `path` goes. `None` for `_`.
    pub(super) fn target(&mut self, path: &Path) -> Result<Option<Slot>> {
        if path[0].name.text == "_" {
            return Ok(None);
        }
        let found = self.resolve(path)?;
        self.scalar(found, Access::Write, path).map(Some)
    }

    /// Where the first value of a variable is, be it an array or a record.
    pub(super) fn first_slot(&mut self, name: &Name) -> Result<Slot> {
        let found = self.resolve(&vec![Segment { name: name.clone(), index: None }])?;
        Ok(self.slots(found, Access::Write).remove(0))
    }

    pub(super) fn channel(&mut self, path: &Path) -> Result<Expr> {
        let found = self.resolve(path)?;
        if !matches!(found.shape.element, Element::Scalar(_, Meaning::Channel)) {
            let name = &path[path.len() - 1].name;
            return Err(self.error(name.at, format!("{} is no channel", quoted(&name.text))));
        }
        self.scalar(found, Access::Read, path).map(load)
    }

    /// The value of a name that is no variable.
    fn predefined(&mut self, path: &Path) -> Option<Expr> {
        let [Segment { name, index: None }] = &path[..] else { return None };
        let mut of_processes = |construct, value| {
            self.footprint.sees_processes = Some(construct);
            Some(value)
        };
        match name.text.as_str() {
            "_nr_pr" if self.counts_claim => {
                let operands = Box::new([Expr::Global(PROCESS_COUNT), Expr::Constant(1)]);
                of_processes("_nr_pr", Expr::Binary(Operator::Add, operands))
            }
            "_nr_pr" => of_processes("_nr_pr", Expr::Global(PROCESS_COUNT)),
            "_last" => of_processes("_last", Expr::Global(self.code.last?)),
            "np_" => of_processes("np_", Expr::NoProgress),
            "timeout" => {
                self.footprint.sees_channels = Some("timeout");
                Some(Expr::Timeout)
            }
            "_pid" if self.locals.is_some() => {
                self.footprint.reads_pid = true;
                Some(Expr::Pid)
            }
            _ => {
                if let Symbol::Mtype(value) = self.symbol(name)? {
                    Some(Expr::Constant(*value))
                } else {
                    None
                }
            }
        }
    }

    pub(super) fn expression(&mut self, expression: &Expression) -> Result<Expr> {
        with_stack(|| self.term(&expression.term, expression.at))
    }

    fn term(&mut self, term: &Term, at: Position) -> Result<Expr> {
        Ok(match term {
            Term::Number(value) => Expr::Constant(*value),
            Term::Path(path) => match self.predefined(path) {
                Some(value) => value,
                None => {
                    let found = self.resolve(path)?;
                    load(self.scalar(found, Access::Read, path)?)
                }
            },
            Term::Not(operand) => match self.expression(operand)? {
                Expr::Constant(value) => Expr::Constant(i32::from(value == 0)),
                operand => Expr::Not(Box::new(operand)),
            },
            Term::Binary(operator, operands) => {
                let (left, right) = (self.expression(&operands[0])?, self.expression(&operands[1])?);
                let divides = matches!(operator, Operator::Divide | Operator::Remainder);
                self.code.can_fail |= divides && right.constant().is_none_or(|divisor| divisor == 0);
                let folded = left.constant().zip(right.constant()).and_then(|(a, b)| operator.apply(a, b));
                folded.map_or_else(|| Expr::Binary(*operator, Box::new([left, right])), Expr::Constant)
            }
            Term::Conditional(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.expression(part));
                match [condition?, then?, otherwise?] {
                    [Expr::Constant(0), _, chosen] | [Expr::Constant(_), chosen, _] => chosen,
                    parts => Expr::Conditional(Box::new(parts)),
                }
            }
            Term::Call(function, argument) => {
                Expr::Call(*function, Box::new(self.argument_of(*function, argument)?))
            }
            Term::Poll(reception) => {
                self.footprint.sees_channels = Some("a poll");
                Expr::Poll(Box::new(self.reception(reception, Access::Read)?))
            }
            Term::RemoteLabel(process, label) => {
                let remote = self.remote(process)?;
                let is_it = |known: &(String, String)| known.0 == process.name.text && known.1 == label.text;
                let index =
                    self.remote_labels.iter().position(is_it).expect("the parser lists every remote label");
                self.label_uses.push((index, label.at));
                Expr::At(Box::new(remote), index)
            }
            Term::RemoteVariable(process, path) => self.remote_variable(process, path)?,
            Term::Run { .. } => {
                return Err(self.error(at, "run must be a statement, or all that is assigned"));
            }
            Term::Temporal(..) => return Err(self.error(at, "this needs a value, not a temporal formula")),
        })
    }

    fn argument_of(&mut self, function: Function, argument: &Expression) -> Result<Expr> {
        if matches!(function, Function::Enabled | Function::GetPriority) {
            self.footprint.sees_channels = Some("enabled or get_priority");
            return self.expression(argument);
        }
        self.footprint.sees_channels = Some("a test of a channel's length");
        let Term::Path(path) = &argument.term else {
            return Err(self.error(argument.at, "expected a channel"));
        };
        self.channel(path)
    }

    pub(super) fn proctype(&self, name: &Name) -> Result<usize> {
        let found = self.proctypes.get(&name.text).copied();
        found.ok_or_else(|| self.error(name.at, format!("there is no proctype {}", quoted(&name.text))))
    }

    fn remote(&mut self, process: &Segment) -> Result<Remote> {
        self.footprint.sees_processes = Some("a remote reference");
        let pid = process.index.as_ref().map(|pid| self.expression(pid)).transpose()?;
        Ok(Remote { proctype: self.proctype(&process.name)?, pid })
    }

    fn remote_variable(&mut self, process: &Segment, path: &Path) -> Result<Expr> {
        let (remote, name) = (self.remote(process)?, &path[0].name);
        let is_own = remote.proctype == self.locals_of.len();
        let locals = if is_own { self.scopes.get(1) } else { self.locals_of.get(remote.proctype) };
        let Some(Symbol::Variable(variable)) = locals.and_then(|locals| locals.get(&name.text)) else {
            let message = format!("{} declares no {} before this", process.name.text, quoted(&name.text));
            return Err(self.error(name.at, message));
        };
        let found = self.resolve_from(*variable, path)?;
        Ok(Expr::RemoteLoad(Box::new((remote, self.scalar(found, Access::Read, path)?))))
    }

    /// The values of a message or of a `run`, where a record stands for all its fields.
    pub(super) fn values(&mut self, expressions: &[Expression]) -> Result<Vec<Expr>> {
        let mut values = Vec::new();
        for expression in expressions {
            match &expression.term {
                Term::Path(path) if self.predefined(path).is_none() => {
                    let found = self.resolve(path)?;
                    values.extend(self.slots(found, Access::Read).into_iter().map(load));
                }
                _ => values.push(self.expression(expression)?),
            }
        }
        Ok(values)
    }

    /// A poll only reads: its variables match anything, and keep their values.
    pub(super) fn reception(&mut self, reception: &syntax::Reception, access: Access) -> Result<Reception> {
        let mut patterns = Vec::new();
        for argument in &reception.arguments {
            match argument {
                Argument::Value(value) => patterns.push(Pattern::Equal(self.expression(value)?)),
                Argument::Named(path) if path[0].name.text == "_" => patterns.push(Pattern::Ignore),
                Argument::Named(path) => match self.predefined(path) {
                    Some(constant @ Expr::Constant(_)) => patterns.push(Pattern::Equal(constant)),
                    _ => {
                        let found = self.resolve(path)?;
                        patterns.extend(self.slots(found, access).into_iter().map(Pattern::Store));
                    }
                },
            }
        }
        let (channel, is_random) = (self.channel(&reception.channel)?, reception.is_random);
        Ok(Reception { channel, patterns, is_random, leaves_message: false })
    }

    pub(super) fn formula(&mut self, expression: &Expression) -> Result<Formula> {
        use Operator::{And, BitAnd, BitOr, Or};
        with_stack(|| {
            Ok(match &expression.term {
                Term::Temporal(connective, operands) => {
                    let operands = operands.iter().map(|operand| self.formula(operand));
                    Formula::Temporal(*connective, operands.collect::<Result<_>>()?)
                }
                Term::Not(operand) => match self.formula(operand)? {
                    Formula::Holds(predicate) => Formula::Holds(Expr::Not(Box::new(predicate))),
                    operand => Formula::Not(Box::new(operand)),
                },
                // Between formulas, SPIN takes `&` and `|` for `&&` and `||`.
                Term::Binary(operator @ (And | Or | BitAnd | BitOr), operands) => {
                    match [self.formula(&operands[0])?, self.formula(&operands[1])?] {
                        [Formula::Holds(a), Formula::Holds(b)] => {
                            Formula::Holds(Expr::Binary(*operator, Box::new([a, b])))
                        }
                        operands if matches!(operator, And | BitAnd) => Formula::And(Box::new(operands)),
                        operands => Formula::Or(Box::new(operands)),
                    }
                }
                _ => Formula::Holds(self.expression(expression)?),
            })
        })
    }
}

fn load(slot: Slot) -> Expr {
    match slot {
        Slot { cell: Cell::Byte { .. }, is_local, offset, ref indices } if indices.is_empty() => {
            if is_local {
                Expr::Local(offset)
            } else {
                Expr::Global(offset)
            }
        }
        slot => Expr::Load(Box::new(slot)),
    }
}
