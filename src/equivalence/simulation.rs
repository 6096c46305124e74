//! Simulation: between two given states as a game, and between all states for a reduction.
//!
//! Source: the game is solved as in Liu and Smolka (1998). The reduction removes "little brothers", as in
//! Bustan and Grumberg, "Simulation-based minimization" (2003).
//! Invariant: a pair is struck out only when some step of its first state has no answer left.
//! Cost: the game is linear in the product of the two models. The reduction takes n² bits, and O(n m) time for
//! each sweep; few sweeps are needed, since successors come first. A deterministic LTS needs none.

use std::collections::VecDeque;

use itertools::Itertools;

use super::difference::Difference;
use super::rooted::Rooted;
use crate::error::Result;
use crate::limits::{Limits, check_id_range};
use crate::model::{Edge, Lts, Side, StateId};
use crate::support::grouped::Grouped;
use crate::support::scc::components;
use crate::support::slice_set::SliceSet;

/// A game that the first state of its first pair wins: the second does not simulate it.
pub(super) struct Attack {
    pub side: Side,
    pairs: foldhash::HashMap<[StateId; 2], Edge>,
}

impl Attack {
    /// `None` if the root of `side` is simulated by the other root.
    pub fn find(model: &Rooted<2>, side: Side, limits: &Limits) -> Result<Option<Attack>> {
        let lts = &model.lts;
        let mut pairs: SliceSet<StateId> = SliceSet::default();
        pairs.insert(&model.roots_from(side));
        // A challenge is a pair, a step of its first state, and the number of answers that may still hold.
        let mut challenges: Vec<(u32, Edge, usize)> = Vec::new();
        let (mut answers, mut unanswered) = (Vec::<(u32, u32)>::new(), VecDeque::new());
        let mut pair = 0;
        while (pair as usize) < pairs.len() {
            let (own, other) = (pairs.get(pair)[0], pairs.get(pair)[1]);
            let steps = lts.outgoing(own).iter().map(|&step| (step, lts.outgoing_with(other, step.label)));
            if let Some((step, _)) = steps.clone().find(|(_, replies)| replies.is_empty()) {
                unanswered.push_back((pair, step));
            } else {
                for (step, replies) in steps.filter(|(step, replies)| replies.binary_search(step).is_err()) {
                    let challenge = challenges.len() as u32;
                    answers.extend(
                        replies.iter().map(|reply| (pairs.insert(&[step.target, reply.target]), challenge)),
                    );
                    challenges.push((pair, step, replies.len()));
                }
            }
            limits.check_time()?;
            limits.check_states(pairs.len())?;
            limits.check_memory(pairs.peak_bytes(0) + 48 * challenges.len() + 20 * answers.len())?;
            check_id_range(answers.len())?;
            pair += 1;
        }
        let answered =
            Grouped::from_pairs(pairs.len(), || answers.iter().map(|&(pair, to)| (pair as usize, to)));
        let mut attack = Attack { side, pairs: Default::default() };
        while let Some((pair, step)) = unanswered.pop_front() {
            let states = [pairs.get(pair)[0], pairs.get(pair)[1]];
            if attack.pairs.contains_key(&states) {
                continue;
            }
            attack.pairs.insert(states, step);
            if pair == 0 {
                return Ok(Some(attack));
            }
            for &challenge in answered.of(pair as usize) {
                let (from, step, left) = &mut challenges[challenge as usize];
                *left -= 1;
                unanswered.extend((*left == 0).then_some((*from, *step)));
            }
        }
        Ok(None)
    }

    /// The step that wins soonest from a pair that the attack can reach.
    pub fn step(&self, pair: [StateId; 2]) -> Edge {
        self.pairs[&pair]
    }

    /// One play of the game.
    pub fn difference(&self, model: &Rooted<2>) -> Difference {
        let (mut pair, mut trace) = (model.roots_from(self.side), Vec::new());
        loop {
            let step = self.step(pair);
            trace.push(step.label);
            match model.lts.outgoing_with(pair[1], step.label).first() {
                Some(reply) => pair = [step.target, reply.target],
                None => return Difference { side: self.side, trace, is_trace: false },
            }
        }
    }
}

/// For each state, the states that simulate it, as a row of bits.
struct Simulators {
    words: usize,
    rows: Vec<u64>,
}

impl Simulators {
    fn of(lts: &Lts, limits: &Limits) -> Result<Simulators> {
        let (states, words) = (lts.state_count(), lts.state_count().div_ceil(64));
        limits.check_memory(8 * states * words)?;
        check_id_range(states * words)?;
        let mut simulators = Simulators { words, rows: vec![u64::MAX; states * words] };
        let edges = || lts.edges().pairs().map(|(source, edge)| (StateId::new(source), edge));
        let by_label = Grouped::from_pairs(lts.labels().len(), || {
            edges().map(|(s, e)| (e.label.index(), (s, e.target)))
        });
        let mut incoming =
            Grouped::from_pairs(states, || edges().map(|(s, e)| (e.target.index(), (e.label, s))));
        incoming.make_sets();
        let rank =
            components(states, |state| lts.edges().of(state).iter().map(|edge| edge.target.index())).of;
        let order = lts
            .states()
            .sorted_by_key(|state| (rank[state.index()], std::cmp::Reverse(*state)))
            .collect_vec();
        let (mut has_changed, mut can_answer) = (vec![true; states], vec![0u64; words]);
        while has_changed.contains(&true) {
            for &target in &order {
                if !std::mem::take(&mut has_changed[target.index()]) {
                    continue;
                }
                limits.check_time()?;
                for alike in incoming.of(target.index()).chunk_by(|a, b| a.0 == b.0) {
                    can_answer.fill(0);
                    for &(source, end) in by_label.of(alike[0].0.index()) {
                        can_answer[source.index() / 64] |=
                            u64::from(simulators.holds(target, end)) << (source.0 % 64);
                    }
                    for &(_, source) in alike {
                        has_changed[source.index()] |= simulators.restrict(source, &can_answer);
                    }
                }
            }
        }
        Ok(simulators)
    }

    fn holds(&self, state: StateId, simulator: StateId) -> bool {
        self.rows[state.index() * self.words + simulator.index() / 64] >> (simulator.0 % 64) & 1 == 1
    }

    /// Returns whether the row changed.
    fn restrict(&mut self, state: StateId, allowed: &[u64]) -> bool {
        let row = self.rows[state.index() * self.words..].iter_mut().zip(allowed);
        row.fold(0, |lost, (word, allowed)| lost | (std::mem::replace(word, *word & allowed) & !allowed)) != 0
    }
}

/// The LTS without the steps whose target is strictly simulated by that of a like step. States that simulate
/// each other are strongly bisimilar in it.
pub(super) fn without_simulated_steps(lts: &Lts, limits: &Limits) -> Result<Lts> {
    if lts.states().all(|state| lts.outgoing(state).windows(2).all(|pair| pair[0].label != pair[1].label)) {
        return Ok(lts.clone());
    }
    let simulators = Simulators::of(lts, limits)?;
    let is_below = |a: StateId, b: StateId| simulators.holds(a, b) && !simulators.holds(b, a);
    let mut edges = Grouped::default();
    for state in lts.states() {
        let is_needed =
            |e: &Edge| !lts.outgoing_with(state, e.label).iter().any(|like| is_below(e.target, like.target));
        edges.push_group(lts.outgoing(state).iter().copied().filter(is_needed));
    }
    Ok(Lts::from_parts(lts.initial(), edges, lts.labels().clone()))
}
