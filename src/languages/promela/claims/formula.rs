//! An `ltl` block as the claim that accepts its violations.

use std::cell::Cell;

use super::{Claim, timeout_in_a_claim};
use crate::error::Result;
use crate::languages::promela::code::{Code, Expr, Formula};
use crate::languages::promela::machine::{Fault, Frame, View};
use crate::languages::promela::syntax::Connective;
use crate::limits::Limits;
use crate::logic::linear::{Automaton, Ltl, Operator, Standing};
use crate::support::stack::with_stack;

pub(super) struct Negation<'a> {
    code: &'a Code,
    atoms: Vec<&'a Expr>,
    automaton: Automaton,
}

impl<'a> Negation<'a> {
    pub fn of(code: &'a Code, formula: &'a Formula, limits: &Limits) -> Result<Negation<'a>> {
        let mut atoms = Atoms::default();
        let automaton = Automaton::for_violations_of(&atoms.translate(formula), limits)?;
        Ok(Negation { code, atoms: atoms.0.into_iter().map(|(_, atom)| atom).collect(), automaton })
    }
}

/// Each with a text that equal ones share, which keeps the automaton small.
#[derive(Default)]
struct Atoms<'a>(Vec<(String, &'a Expr)>);

impl<'a> Atoms<'a> {
    fn predicate(&mut self, predicate: &'a Expr) -> Ltl {
        if let Expr::Not(inner) = predicate {
            return with_stack(|| self.predicate(inner)).negated();
        }
        let key = format!("{predicate:?}");
        Ltl::Atom(self.0.iter().position(|(known, _)| *known == key).unwrap_or_else(|| {
            self.0.push((key, predicate));
            self.0.len() - 1
        }))
    }

    fn translate(&mut self, formula: &'a Formula) -> Ltl {
        let mut of = |operand: &'a Formula| with_stack(|| self.translate(operand));
        match formula {
            Formula::Holds(predicate) => self.predicate(predicate),
            Formula::Not(inner) => of(inner).negated(),
            Formula::And(pair) => of(&pair[0]).joined(Operator::And, of(&pair[1])),
            Formula::Or(pair) => of(&pair[0]).joined(Operator::Or, of(&pair[1])),
            Formula::Temporal(connective, operands) => {
                let first = of(&operands[0]);
                match connective {
                    Connective::Always => first.always(),
                    Connective::Eventually => first.eventually(),
                    Connective::Next => first.next(),
                    Connective::Until => first.joined(Operator::Until, of(&operands[1])),
                    Connective::WeakUntil => first.joined(Operator::WeakUntil, of(&operands[1])),
                    Connective::Release => first.joined(Operator::Release, of(&operands[1])),
                    Connective::Implies => first.negated().joined(Operator::Or, of(&operands[1])),
                    Connective::Equivalent => first.joined(Operator::Equivalent, of(&operands[1])),
                }
            }
        }
    }
}

impl Claim for Negation<'_> {
    fn initial(&self) -> &[u8] {
        &[0; 4]
    }

    fn look(&self, own: &[u8], state: &[u8], each: &mut dyn FnMut(&[u8], Standing)) -> Result<Option<Fault>> {
        let view = View::new(self.code, state, Frame::default());
        let (fault, needs_timeout) = (Cell::new(None), Cell::new(false));
        // A predicate is evaluated only where it is needed, since it may have no value elsewhere.
        let value = |atom: usize| {
            let [value, on_timeout] =
                [view, view.with_timeout(true)].map(|view| view.value(self.atoms[atom]));
            needs_timeout.set(needs_timeout.get() || value != on_timeout);
            fault.set(fault.get().or(value.err()));
            value.is_ok_and(|value| value != 0)
        };
        let own = u32::from_le_bytes(own.try_into().expect("a state of the automaton is its number"));
        for transition in self.automaton.enabled(own, value) {
            let standing = match transition.accepts {
                _ if self.automaton.is_doomed(transition.target) => Standing::Violated,
                true => Standing::Accepting,
                false => Standing::Plain,
            };
            each(&transition.target.to_le_bytes(), standing);
        }
        if needs_timeout.get() { Err(timeout_in_a_claim()) } else { Ok(fault.get()) }
    }
}
