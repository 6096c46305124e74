//! The Büchi automaton of the words that violate a formula.
//!
//! Source: the tableau of Gerth, Peled, Vardi and Wolper (1995), with acceptance on transitions and the
//! removal of subsumed ones as in Gastin and Oddoux, "Fast LTL to Büchi automata translation" (2001).
//! Invariant: a state is a set of obligations, and the `until` that is awaited next. A transition accepts
//! when every `until` in turn has been seen not to be put off.
//! Cost: exponential in the formula at worst, so it stops at a limit.

use std::collections::BTreeSet;
use std::rc::Rc;

use foldhash::HashMap;

use super::{Ltl, Operator};
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::support::slice_set::SliceSet;
use crate::support::stack::with_stack;

/// About the number of transitions that are tried.
const MOST_WORK: usize = 10_000_000;

/// State 0 is the initial one.
#[derive(Debug)]
pub(crate) struct Automaton {
    states: Vec<Vec<Transition>>,
    /// The state without obligations, from which every word is accepted.
    doomed: Option<u32>,
}

#[derive(Debug)]
pub(crate) struct Transition {
    /// Atoms, and the values that they must have.
    guard: Vec<(usize, bool)>,
    pub target: u32,
    pub accepts: bool,
}

impl Automaton {
    pub fn for_violations_of(formula: &Ltl, limits: &Limits) -> Result<Automaton> {
        let mut tableau = Tableau { limits: limits.clone(), ..Tableau::default() };
        let [_, root] = tableau.normal_forms(formula);
        // The first number is the `until` that is awaited; the others are the obligations.
        let mut keys: SliceSet<u32> = SliceSet::default();
        keys.insert(&[0, root]);
        let mut automaton = Automaton { states: Vec::new(), doomed: None };
        while automaton.states.len() < keys.len() {
            let key = keys.get(automaton.states.len() as u32).to_vec();
            if key.len() == 1 {
                automaton.doomed = Some(automaton.states.len() as u32);
            }
            let mut ways = vec![Way::default()];
            for &obligation in &key[1..] {
                let own = tableau.ways(obligation)?;
                ways = tableau.both(&ways, &own)?;
            }
            let transition = |way: Way| {
                let awaited = way.put_off.range(key[0]..).next().copied();
                let target: Vec<u32> = [awaited.unwrap_or(0)].into_iter().chain(way.next).collect();
                Transition {
                    guard: Vec::from_iter(way.guard),
                    target: keys.insert(&target),
                    accepts: awaited.is_none(),
                }
            };
            automaton.states.push(ways.into_iter().map(transition).collect());
        }
        Ok(automaton)
    }

    /// The transitions of `state` that a letter with these values of the atoms allows.
    pub fn enabled(&self, state: u32, value: impl Fn(usize) -> bool) -> impl Iterator<Item = &Transition> {
        let transitions = self.states[state as usize].iter();
        transitions
            .filter(move |transition| transition.guard.iter().all(|&(atom, needed)| value(atom) == needed))
    }

    /// Whether the formula is violated whatever comes after `state` was reached.
    pub fn is_doomed(&self, state: u32) -> bool {
        self.doomed == Some(state)
    }
}

/// A formula in negation normal form, whose operands are numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Term {
    Constant(bool),
    Literal(usize, bool),
    Next(u32),
    And(u32, u32),
    Or(u32, u32),
    Until(u32, u32),
    Release(u32, u32),
}

/// One way to meet obligations: what must hold now, and from the next letter on.
#[derive(Clone, Default, PartialEq)]
struct Way {
    guard: BTreeSet<(usize, bool)>,
    next: BTreeSet<u32>,
    put_off: BTreeSet<u32>,
}

impl Way {
    fn asks_no_more_than(&self, other: &Way) -> bool {
        self.guard.is_subset(&other.guard)
            && self.next.is_subset(&other.next)
            && self.put_off.is_subset(&other.put_off)
    }

    fn with(&self, other: &Way) -> Option<Way> {
        let contradicts = other.guard.iter().any(|&(atom, value)| self.guard.contains(&(atom, !value)));
        (!contradicts).then(|| Way {
            guard: &self.guard | &other.guard,
            next: &self.next | &other.next,
            put_off: &self.put_off | &other.put_off,
        })
    }
}

#[derive(Default)]
struct Tableau {
    limits: Limits,
    terms: Vec<Term>,
    numbers: HashMap<Term, u32>,
    known_ways: HashMap<u32, Rc<[Way]>>,
    work: usize,
}

impl Tableau {
    fn number(&mut self, term: Term) -> u32 {
        *self.numbers.entry(term).or_insert_with(|| {
            self.terms.push(term);
            self.terms.len() as u32 - 1
        })
    }

    fn ways(&mut self, term: u32) -> Result<Rc<[Way]>> {
        if let Some(known) = self.known_ways.get(&term) {
            return Ok(known.clone());
        }
        let later = |term: u32| Way { next: [term].into(), ..Way::default() };
        let ways: Rc<[Way]> = match self.terms[term as usize] {
            Term::Constant(value) => Vec::from_iter(value.then(Way::default)),
            Term::Literal(atom, value) => vec![Way { guard: [(atom, value)].into(), ..Way::default() }],
            Term::Next(inner) => vec![later(inner)],
            kind @ (Term::And(a, b) | Term::Or(a, b) | Term::Until(a, b) | Term::Release(a, b)) => {
                let (a, b) = (with_stack(|| self.ways(a))?, with_stack(|| self.ways(b))?);
                match kind {
                    Term::And(..) => self.both(&a, &b)?,
                    Term::Or(..) => [a, b].concat(),
                    Term::Until(..) => {
                        [&b[..], &self.both(&a, &[Way { put_off: [term].into(), ..later(term) }])?].concat()
                    }
                    _ => self.both(&b, &[&a[..], &[later(term)]].concat())?,
                }
            }
        }
        .into();
        self.spend(ways.len())?;
        self.known_ways.insert(term, ways.clone());
        Ok(ways)
    }

    /// The ways to meet one of `first` and one of `second`, without those that ask more than another.
    fn both(&mut self, first: &[Way], second: &[Way]) -> Result<Vec<Way>> {
        let mut ways: Vec<Way> = Vec::new();
        for way in first.iter().flat_map(|first| second.iter().filter_map(|second| first.with(second))) {
            self.spend(1 + ways.len() / 32)?;
            if !ways.iter().any(|kept| kept.asks_no_more_than(&way)) {
                ways.retain(|kept| !way.asks_no_more_than(kept));
                ways.push(way);
            }
        }
        Ok(ways)
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work > MOST_WORK {
            return Err(Error::limit_reached(Limit::States, "the automaton of this formula is too large"));
        }
        self.limits.check_time()
    }

    /// The terms for the formula and for its negation.
    fn normal_forms(&mut self, formula: &Ltl) -> [u32; 2] {
        use Term::*;
        let [positive, negative] = match formula {
            Ltl::Constant(value) => [Constant(*value), Constant(!value)],
            Ltl::Atom(atom) => [Literal(*atom, true), Literal(*atom, false)],
            Ltl::Not(inner) => {
                let [yes, no] = with_stack(|| self.normal_forms(inner));
                return [no, yes];
            }
            Ltl::Next(inner) => with_stack(|| self.normal_forms(inner)).map(Next),
            Ltl::Binary(operator, pair) => {
                let [a, not_a] = with_stack(|| self.normal_forms(&pair[0]));
                let [b, not_b] = with_stack(|| self.normal_forms(&pair[1]));
                match operator {
                    Operator::And => [And(a, b), Or(not_a, not_b)],
                    Operator::Or => [Or(a, b), And(not_a, not_b)],
                    Operator::Until => [Until(a, b), Release(not_a, not_b)],
                    Operator::Release => [Release(a, b), Until(not_a, not_b)],
                    Operator::WeakUntil => {
                        [Release(b, self.number(Or(a, b))), Until(not_b, self.number(And(not_a, not_b)))]
                    }
                    Operator::Equivalent => [
                        Or(self.number(And(a, b)), self.number(And(not_a, not_b))),
                        Or(self.number(And(a, not_b)), self.number(And(not_a, b))),
                    ],
                }
            }
        };
        [self.number(positive), self.number(negative)]
    }
}
