//! The value of every equation in every state.
//!
//! Source: Cleaveland and Steffen, "A linear-time model-checking algorithm for the alternation-free modal
//! mu-calculus" (1993). Cycles for `< R > @` are found as strongly connected components.
//! Invariant: within a block, values start as an endless unfolding would have them, and change at most once.
//! Cost: O(equations × (states + transitions)), and a few bytes for each equation and state.

use super::equations::{Block, Equations};
use crate::error::Result;
use crate::limits::{Limits, check_id_range};
use crate::logic::paths::{Arena, Move};
use crate::model::{Edge, Lts, StateId};
use crate::support::grouped::Grouped;

pub(super) struct Solution<'a> {
    pub equations: &'a Equations<'a>,
    pub lts: &'a Lts,
    /// By action and label.
    matches: Vec<Vec<bool>>,
    /// By [`Self::vertex`].
    values: Vec<bool>,
}

/// What a vertex may cost in values, counters and the searches for cycles and witnesses.
const BYTES_PER_VERTEX: usize = 16;

impl<'a> Solution<'a> {
    pub fn of(equations: &'a Equations<'a>, lts: &'a Lts, limits: &Limits) -> Result<Solution<'a>> {
        let vertices = equations.all.len() * lts.state_count();
        check_id_range(vertices)?;
        let tables = equations.actions.len() * lts.labels().len();
        limits.check_memory(2 * lts.edges().bytes() + BYTES_PER_VERTEX * vertices + tables)?;
        let table =
            |action: &&crate::logic::Action| lts.labels().all().map(|label| action.matches(label)).collect();
        let matches = equations.actions.iter().map(table).collect();
        let mut solution = Solution { equations, lts, matches, values: vec![false; vertices] };
        let mut incoming = None;
        for block in &equations.blocks {
            limits.check_time()?;
            match block.fixpoint {
                None => solution.evaluate(block.members[0]),
                Some(fixpoint) => {
                    let incoming = incoming.get_or_insert_with(|| reversed(lts));
                    // Where fixed points alternate, cycles settle the outer one, and the inner ones do the rest.
                    solution.propagate(block, fixpoint.in_the_limit() == block.alternates, incoming);
                }
            }
        }
        Ok(solution)
    }

    pub fn vertex(&self, equation: usize, state: StateId) -> usize {
        equation * self.lts.state_count() + state.index()
    }

    pub fn parts_of(&self, vertex: usize) -> (usize, StateId) {
        (vertex / self.lts.state_count(), StateId::new(vertex % self.lts.state_count()))
    }

    pub fn value(&self, vertex: usize) -> bool {
        self.values[vertex]
    }

    pub fn start(&self) -> usize {
        self.vertex(self.equations.root, self.lts.initial())
    }

    pub fn at_start(&self) -> bool {
        self.value(self.start())
    }

    /// To the vertices on which the value of `equation` in `state` depends.
    pub fn operands(&self, equation: usize, state: StateId) -> impl Iterator<Item = Move> {
        let equation = &self.equations.all[equation];
        let (here, edges, matches) = match equation.action {
            None => (&equation.operands[..], &[][..], &[][..]),
            Some(action) => (&[][..], self.lts.outgoing(state), &self.matches[action][..]),
        };
        let stays = here.iter().map(move |&operand| Move { to: self.vertex(operand, state), step: None });
        let steps = edges.iter().filter(|edge| matches[edge.label.index()]);
        stays.chain(
            steps.map(|&edge| Move { to: self.vertex(equation.operands[0], edge.target), step: Some(edge) }),
        )
    }

    fn evaluate(&mut self, equation: usize) {
        let decisive = self.equations.all[equation].mode.decisive();
        for state in self.lts.states() {
            let is_settled = self.operands(equation, state).any(|operand| self.value(operand.to) == decisive);
            let vertex = self.vertex(equation, state);
            self.values[vertex] = is_settled == decisive;
        }
    }

    /// Gives `goal` to those vertices of the block that must have it, and its negation to the others.
    fn propagate(&mut self, block: &Block, goal: bool, incoming: &Grouped<Edge>) {
        let (equations, states) = (self.equations, self.lts.state_count());
        let mut users = vec![Vec::new(); block.members.len()];
        for (position, &member) in block.members.iter().enumerate() {
            self.values[member * states..][..states].fill(!goal);
            for operand in equations.recursive_operands(member) {
                users[block.members.partition_point(|&other| other < operand)].push(position);
            }
        }
        // By position in the block and state: how many more operands must reach the goal.
        let mut missing: Vec<u32> = Vec::with_capacity(block.members.len() * states);
        for &member in &block.members {
            let needs_one = equations.all[member].mode.decisive() == goal;
            missing.extend(self.lts.states().map(|state| {
                let mut reached = self.operands(member, state).map(|operand| self.value(operand.to) == goal);
                if needs_one {
                    u32::from(!reached.any(|is| is))
                } else {
                    reached.filter(|is| !is).count() as u32
                }
            }));
        }
        if block.alternates {
            let paths = Paths { solution: self, block, goal };
            let is_on_cycle = paths.on_cycles();
            (0..states).filter(|&state| is_on_cycle(state)).for_each(|state| missing[state] = 0);
        }
        let mut ready: Vec<u32> = (0..missing.len() as u32).filter(|&at| missing[at as usize] == 0).collect();
        while let Some(at) = ready.pop() {
            let (position, state) = (at as usize / states, at as usize % states);
            self.values[block.members[position] * states + state] = goal;
            for &user in &users[position] {
                let mut tell = |state: usize| {
                    let at = user * states + state;
                    if missing[at] == 1 {
                        ready.push(at as u32);
                    }
                    missing[at] = missing[at].saturating_sub(1);
                };
                match equations.all[block.members[user]].action {
                    None => tell(state),
                    Some(action) => (incoming.of(state).iter())
                        .filter(|edge| self.matches[action][edge.label.index()])
                        .for_each(|edge| tell(edge.target.index())),
                }
            }
        }
    }
}

/// For each state, the edges into it, with their source in place of the target.
fn reversed(lts: &Lts) -> Grouped<Edge> {
    Grouped::from_pairs(lts.state_count(), || {
        lts.edges().pairs().map(|(source, e)| (e.target.index(), Edge { target: StateId::new(source), ..e }))
    })
}

/// The moves within an alternating block that its side conditions allow, by position in the block and state.
struct Paths<'a> {
    solution: &'a Solution<'a>,
    block: &'a Block,
    goal: bool,
}

impl Arena for Paths<'_> {
    fn vertices(&self) -> usize {
        self.block.members.len() * self.solution.lts.state_count()
    }

    fn moves(&self, from: usize) -> impl Iterator<Item = Move> {
        let Paths { solution, block, goal } = *self;
        let (position, state) = solution.parts_of(from);
        let equation = block.members[position];
        let within = move |operand: Move| {
            let (equation, state) = solution.parts_of(operand.to);
            Some(Move { to: solution.vertex(block.members.binary_search(&equation).ok()?, state), ..operand })
        };
        let is_open = solution.equations.all[equation].mode.decisive() == goal
            || (solution.operands(equation, state))
                .all(|operand| within(operand).is_some() || solution.value(operand.to) == goal);
        solution.operands(equation, state).take_while(move |_| is_open).filter_map(within)
    }
}
