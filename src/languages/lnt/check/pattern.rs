//! From a typed term to the pattern that it spells.

use itertools::Itertools;

use super::Body;
use crate::error::Result;
use crate::languages::lnt::code::{Guard, Operator, Pattern, Slot, Term};
use crate::languages::lnt::operation::Operation;
use crate::languages::lnt::syntax::Expression;
use crate::languages::lnt::types::NAT;
use crate::languages::parsing::Position;
use crate::support::text::quoted;

impl Body<'_> {
    pub(super) fn guard(
        &self,
        patterns: Vec<Pattern>,
        condition: Option<&Expression>,
        at: Position,
    ) -> Result<Guard> {
        let mut bound = Vec::new();
        patterns.iter().for_each(|pattern| collect_variables(pattern, &mut bound));
        if let Some(slot) = bound.into_iter().duplicates().next() {
            return Err(
                self.error(at, format!("{} gets a value twice here", quoted(&self.routine.variables[slot])))
            );
        }
        Ok(Guard { patterns, condition: self.condition(condition)? })
    }

    /// In a pattern a variable is bound, never read.
    pub(super) fn pattern(&self, term: &Term) -> Result<Pattern> {
        if is_closed(term) {
            return Ok(Pattern::Equal(term.clone()));
        }
        let parts = || term.arguments.iter().map(|part| self.pattern(part)).collect::<Result<Vec<_>>>();
        Ok(match term.operator {
            Operator::Wildcard => Pattern::Any(term.of, None),
            Operator::Variable(slot) => Pattern::Any(term.of, Some(slot)),
            Operator::Builtin(Operation::Construct(head)) => Pattern::Parts(term.of, head, parts()?),
            Operator::Builtin(Operation::Collect) => Pattern::Parts(term.of, 0, parts()?),
            Operator::Builtin(Operation::Successor) if term.of == NAT => {
                Pattern::Successor(self.pattern(&term.arguments[0])?.into())
            }
            Operator::Builtin(Operation::Cons) => {
                let [head, tail] = [0, 1].map(|at| self.pattern(&term.arguments[at]));
                Pattern::Cons(term.of, [head?, tail?].into())
            }
            _ => return Err(self.error(term.at, "a pattern can apply only constructors to its variables")),
        })
    }
}

fn collect_variables(pattern: &Pattern, bound: &mut Vec<Slot>) {
    match pattern {
        Pattern::Any(_, slot) => bound.extend(slot),
        _ => pattern.parts().iter().for_each(|part| collect_variables(part, bound)),
    }
}

fn is_closed(term: &Term) -> bool {
    !matches!(term.operator, Operator::Wildcard | Operator::Variable(_))
        && term.arguments.iter().all(is_closed)
}
