//! A formula that one state satisfies and another does not.
//!
//! Source: Martens and Groote, "Computing minimal distinguishing Hennessy-Milner formulas is NP-hard, but
//! variants are tractable" (2023), and their "Minimal depth distinguishing formulas without until for
//! branching bisimulation" (2024).
//! Invariant: states share a block of round k exactly if no formula of k nested observations tells them
//! apart. So the formula is as shallow as can be.
//! Cost: a pass over all observations for each round, within a budget.

mod spelling;

use foldhash::HashMap;

use super::difference::{Budget, after_skipped_steps, too_large};
use super::rooted::Rooted;
use super::simulation::Attack;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::logic::modal::State;
use crate::model::{LabelId, Side, StateId};
use crate::support::grouped::Grouped;
use crate::support::slice_set::SliceSet;
use crate::support::stack::with_stack;
pub(super) use spelling::{Modality, of_trace};

/// A larger formula would explain nothing.
const MOST_OBSERVATIONS: usize = 300;

/// Skipped steps to `before`, and a step from there to `after`. An internal step may stay in place.
#[derive(Clone, Copy, Default)]
struct Observation {
    before: StateId,
    label: LabelId,
    after: StateId,
}

/// Some observation with this label meets all the conditions on its two states; or, if negated, none does.
struct Node {
    negated: bool,
    label: LabelId,
    conditions: [Vec<usize>; 2],
}

const BEFORE: usize = 0;
const AFTER: usize = 1;

/// Where to learn which observation tells two states apart.
enum Guide<'a> {
    /// The block of each state after each round.
    Rounds(Vec<Vec<u32>>),
    Game(&'a Attack),
}

struct Builder<'a> {
    model: &'a Rooted<2>,
    budget: Budget<'a>,
    observations: Grouped<Observation>,
    nodes: Vec<Node>,
    values: HashMap<(usize, StateId), bool>,
}

/// Holds in the root of `side`, and not in the other. `attack` is a won simulation game; without one, the
/// roots must not be bisimilar.
pub(super) fn distinguishing(
    model: &Rooted<2>,
    side: Side,
    attack: Option<&Attack>,
    modality: Modality,
    limits: &Limits,
) -> Result<State> {
    let mut builder = Builder::new(model, limits)?;
    let guide = match attack {
        Some(attack) => Guide::Game(attack),
        None => Guide::Rounds(builder.rounds()?),
    };
    let root = builder.distinguish(&guide, model.roots_from(side))?;
    Ok(builder.spelled(root, false, modality))
}

impl<'a> Builder<'a> {
    fn new(model: &'a Rooted<2>, limits: &'a Limits) -> Result<Builder<'a>> {
        let (mut budget, mut observations) = (Budget::modest(&model.lts, limits), Grouped::default());
        for state in model.lts.states() {
            for before in after_skipped_steps(model, state, &mut budget)? {
                if model.skips(LabelId::INTERNAL) {
                    observations.push(Observation { before, label: LabelId::INTERNAL, after: before });
                }
                for edge in model.lts.outgoing(before) {
                    observations.push(Observation { before, label: edge.label, after: edge.target });
                }
            }
            observations.close_group();
            limits.check_memory(3 * observations.bytes())?;
        }
        let budget = Budget::modest(&model.lts, limits).times(5);
        Ok(Builder { model, budget, observations, nodes: Vec::new(), values: HashMap::default() })
    }

    /// Refines until the roots part.
    fn rounds(&mut self) -> Result<Vec<Vec<u32>>> {
        let (states, [first, second]) = (self.observations.keys(), self.model.roots.map(StateId::index));
        let (mut rounds, mut signature) = (vec![vec![0; states]], Vec::new());
        while let Some(blocks) = rounds.last().filter(|blocks| blocks[first] == blocks[second]) {
            self.budget.spend(states + self.observations.items().len())?;
            self.budget.limits.check_memory(4 * states * rounds.len() + 3 * self.observations.bytes())?;
            if rounds.len() > MOST_OBSERVATIONS {
                return Err(too_large());
            }
            let mut signatures: SliceSet<u32> = SliceSet::default();
            let block_of = |state: usize| {
                signature.clear();
                signature.extend(self.observations.of(state).iter().map(|seen| seen.under(blocks)));
                signature.sort_unstable();
                signature.dedup();
                signature.push([blocks[state]; 3]);
                signatures.insert(signature.as_flattened())
            };
            rounds.push((0..states).map(block_of).collect());
        }
        Ok(rounds)
    }

    fn alike(&self, state: StateId, label: LabelId) -> Vec<Observation> {
        self.observations.of(state.index()).iter().copied().filter(|seen| seen.label == label).collect()
    }

    /// A node that holds in the first state and not in the second.
    fn distinguish(&mut self, guide: &Guide<'_>, pair: [StateId; 2]) -> Result<usize> {
        let (negated, seen, blocks) = match guide {
            Guide::Game(attack) => {
                let step = attack.step(pair);
                (false, Observation { before: pair[0], label: step.label, after: step.target }, None)
            }
            Guide::Rounds(rounds) => {
                let together =
                    rounds.partition_point(|blocks| blocks[pair[0].index()] == blocks[pair[1].index()]);
                let (negated, seen) = self.unmatched(pair, &rounds[together - 1])?;
                (negated, seen, Some(&rounds[together - 1]))
            }
        };
        if self.nodes.len() == MOST_OBSERVATIONS {
            return Err(too_large());
        }
        let node = self.nodes.len();
        self.nodes.push(Node { negated, label: seen.label, conditions: Default::default() });
        for rival in self.alike(pair[usize::from(!negated)], seen.label) {
            if self.meets(node, rival)? {
                let ends_alike =
                    blocks.is_some_and(|blocks| blocks[seen.after.index()] == blocks[rival.after.index()]);
                let place = if ends_alike { BEFORE } else { AFTER };
                let condition =
                    with_stack(|| self.distinguish(guide, [seen.states()[place], rival.states()[place]]))?;
                self.nodes[node].conditions[place].push(condition);
            }
        }
        Ok(node)
    }

    /// The observation with the fewest rivals that only one state has, and whether that is the second.
    fn unmatched(&self, pair: [StateId; 2], blocks: &[u32]) -> Result<(bool, Observation)> {
        let mut best: Option<(usize, bool, Observation)> = None;
        for (own, other, negated) in [(pair[0], pair[1], false), (pair[1], pair[0], true)] {
            let mut theirs: Vec<_> =
                self.observations.of(other.index()).iter().map(|seen| seen.under(blocks)).collect();
            theirs.sort_unstable();
            theirs.dedup();
            for &seen in self.observations.of(own.index()) {
                let rivals = theirs.partition_point(|rival| rival[0] <= seen.label.0)
                    - theirs.partition_point(|rival| rival[0] < seen.label.0);
                if theirs.binary_search(&seen.under(blocks)).is_err()
                    && best.is_none_or(|best| rivals < best.0)
                {
                    best = Some((rivals, negated, seen));
                }
            }
        }
        best.map(|(_, negated, seen)| (negated, seen))
            .ok_or_else(|| Error::internal("states part without a cause"))
    }

    fn meets(&mut self, node: usize, seen: Observation) -> Result<bool> {
        for place in [BEFORE, AFTER] {
            for condition in self.nodes[node].conditions[place].clone() {
                if !with_stack(|| self.holds(condition, seen.states()[place]))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn holds(&mut self, node: usize, state: StateId) -> Result<bool> {
        if let Some(&known) = self.values.get(&(node, state)) {
            return Ok(known);
        }
        self.budget.spend(self.observations.of(state.index()).len())?;
        let mut is_met = false;
        for seen in self.alike(state, self.nodes[node].label) {
            is_met = is_met || self.meets(node, seen)?;
        }
        Ok(*self.values.entry((node, state)).or_insert(is_met != self.nodes[node].negated))
    }
}

impl Observation {
    fn states(self) -> [StateId; 2] {
        [self.before, self.after]
    }

    fn under(self, blocks: &[u32]) -> [u32; 3] {
        [self.label.0, blocks[self.before.index()], blocks[self.after.index()]]
    }
}
