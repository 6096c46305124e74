//! The run that best shows why a formula has its value.
//!
//! Source: the winning strategy of the model-checking game, followed for as long as it is one path.
//! Invariant: every vertex on the run has the value of the formula. A loop passes a fixed point that an
//! endless unfolding gives this value.
//! Cost: that of solving. A finite run is a shortest one.

use super::State;
use super::equations::{Equations, Origin};
use super::solve::Solution;
use crate::logic::Run;
use crate::logic::paths::{Arena, Lasso, Move, steps_of};
use crate::support::grouped::Grouped;
use crate::support::text::abridged;

/// The most characters of a subformula that a reason shows.
const LONGEST_QUOTE: usize = 160;

/// How the explanation goes on from an equation.
#[derive(Clone, Copy, PartialEq)]
enum Onward {
    /// By any operand that has the value.
    Freely,
    /// All operands are needed, but only this one is about runs.
    Only(usize),
    /// No single run can show more.
    Stop,
}

struct Explanation<'a> {
    solution: &'a Solution<'a>,
    value: bool,
    onward: Vec<Onward>,
}

pub(super) fn find(solution: &Solution<'_>) -> Run {
    let (equations, value, start) = (solution.equations, solution.at_start(), solution.start());
    let explanation = Explanation { solution, value, onward: onward(equations, value) };
    let equation_of = |vertex: usize| solution.parts_of(vertex).0;
    let stops = |vertex: usize| explanation.onward[equation_of(vertex)] == Onward::Stop;
    let may_repeat = |vertex: usize| {
        let block = &equations.blocks[equations.all[equation_of(vertex)].block];
        let fixpoint = equations.all[equation_of(vertex)].fixpoint;
        fixpoint == block.fixpoint && fixpoint.is_some_and(|fixpoint| fixpoint.in_the_limit() == value)
    };
    let Lasso { stem, cycle } = (explanation.shortest_path(start, stops))
        .map(|stem| Lasso { stem, cycle: Vec::new() })
        .or_else(|| explanation.lasso(start, may_repeat))
        .unwrap_or(Lasso { stem: Vec::new(), cycle: Vec::new() });
    let last = &equations.all[equation_of(stem.last().map_or(start, |last| last.to))];
    let (stem, cycle) = (steps_of(&stem), steps_of(&cycle));
    let Origin { formula, negated } = last.origin;
    let part = abridged(&formula.to_string(), LONGEST_QUOTE);
    let has_value = if value != negated { "holds" } else { "does not hold" };
    let reason = match (stem.is_empty(), cycle.is_empty()) {
        (_, false) => format!("this loop can go on for ever, so {part} {has_value}"),
        (true, _) => format!("in the initial state, {part} {has_value}"),
        _ if !last.operands.is_empty() => format!("after this run, {part} {has_value}"),
        _ if value => "the formula asks for a run such as this".to_owned(),
        _ => "the formula forbids this run".to_owned(),
    };
    Run::new(solution.lts.initial(), stem, cycle, reason)
}

fn onward(equations: &Equations<'_>, value: bool) -> Vec<Onward> {
    let all = &equations.all;
    let is_free = |at: usize| all[at].mode.decisive() == value;
    // The equations from which a step can be chosen without passing one that cannot be.
    let users = Grouped::from_pairs(all.len(), || {
        let junctions = all.iter().enumerate().filter(|(_, equation)| equation.action.is_none());
        junctions.flat_map(|(at, equation)| equation.operands.iter().map(move |&operand| (operand, at)))
    });
    let mut leads_on = vec![false; all.len()];
    let mut stack: Vec<usize> =
        (0..all.len()).filter(|&at| all[at].action.is_some() && is_free(at)).collect();
    while let Some(at) = stack.pop() {
        if !std::mem::replace(&mut leads_on[at], true) {
            stack.extend(users.of(at));
        }
    }
    let of_equation = |at: usize| {
        let mut leading = all[at].operands.iter().copied().filter(|&operand| leads_on[operand]);
        match (leading.next(), leading.next()) {
            _ if is_free(at) => Onward::Freely,
            (Some(only), None)
                if all[at].action.is_none()
                    && equations.recursive_operands(at).all(|operand| operand == only) =>
            {
                Onward::Only(only)
            }
            _ => Onward::Stop,
        }
    };
    let mut onward: Vec<Onward> = (0..all.len()).map(of_equation).collect();
    // A fixed point reads better whole than as a body with a free variable.
    for at in
        (0..all.len()).rev().filter(|&at| matches!(all[at].origin.formula, State::Fix(..) | State::Loop(..)))
    {
        if let ([body], None) = (&all[at].operands[..], all[at].action) {
            onward[at] = if onward[*body] == Onward::Stop { Onward::Stop } else { Onward::Freely };
        }
    }
    onward
}

impl Arena for Explanation<'_> {
    fn vertices(&self) -> usize {
        self.onward.len() * self.solution.lts.state_count()
    }

    fn moves(&self, from: usize) -> impl Iterator<Item = Move> {
        let (equation, state) = self.solution.parts_of(from);
        self.solution.operands(equation, state).filter(move |next| match self.onward[equation] {
            _ if self.solution.value(next.to) != self.value => false,
            Onward::Freely => true,
            Onward::Only(operand) => self.solution.parts_of(next.to).0 == operand,
            Onward::Stop => false,
        })
    }
}
