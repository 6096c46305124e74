//! The steps of a network.
//!
//! Source: the operators' rules, applied in two passes. The first goes up, and finds only which labels
//! each node can take. The second goes down from the root's labels, and builds the targets.
//! Invariant: the second pass follows only rules that the first found possible, so it has no dead end.
//! Cost: the first pass is linear in the rules that the components' current labels start; the second,
//! in the steps that it gives. No combination is tried that an enclosing operator would block.

use std::ops::Range;

use itertools::Itertools;

use super::{Network, Node, Operator, Part};
use crate::engine::{Compiled, StateSpace, Successors};
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::model::{LabelId, Lts, PeerPosition, Snapshot, StateId, System};

/// For the targets of one state under one label.
const MOST_TARGET_BYTES: usize = 1 << 28;

/// A state holds each component's state, in as few bytes as that needs.
#[derive(Debug)]
pub(crate) struct NetworkSpace {
    network: Network,
    /// By node; empty for an operator.
    fields: Vec<Range<usize>>,
    width: usize,
}

/// For each node in turn, the labels that it can take, sorted, each with the rules that give it.
struct Enabled {
    steps: Vec<(LabelId, u32)>,
    starts: Vec<usize>,
}

impl Enabled {
    fn of(&self, node: usize) -> &[(LabelId, u32)] {
        &self.steps[self.starts[node]..self.starts[node + 1]]
    }

    fn labels(&self, node: usize) -> impl Iterator<Item = LabelId> {
        self.of(node).iter().map(|step| step.0).dedup()
    }

    fn rules(&self, node: usize, label: LabelId) -> &[(LabelId, u32)] {
        let steps = self.of(node);
        let steps = &steps[steps.partition_point(|step| step.0 < label)..];
        &steps[..steps.partition_point(|step| step.0 == label)]
    }

    fn allows(&self, node: usize, operator: &Operator, part: &Part) -> bool {
        !self.rules(node - operator.distances[part.operand], part.label).is_empty()
    }
}

impl NetworkSpace {
    pub fn new(network: Network) -> NetworkSpace {
        let mut width = 0;
        let field = |node: &Node| {
            let start = width;
            if let Node::Component { lts, .. } = node {
                width += lts.state_count().saturating_sub(1).max(1).ilog2() as usize / 8 + 1;
            }
            start..width
        };
        let fields = network.nodes.iter().map(field).collect();
        NetworkSpace { network, fields, width }
    }

    fn components(&self) -> impl Iterator<Item = (usize, &str, &Lts)> {
        self.network.nodes.iter().enumerate().filter_map(|(at, node)| match node {
            Node::Component { name, lts } => Some((at, &**name, &**lts)),
            Node::Operator(_) => None,
        })
    }

    fn get(&self, state: &[u8], node: usize) -> StateId {
        StateId(
            state[self.fields[node].clone()].iter().rev().fold(0, |high, &low| high << 8 | u32::from(low)),
        )
    }

    fn set(&self, state: &mut [u8], node: usize, to: StateId) {
        state[self.fields[node].clone()].copy_from_slice(&to.0.to_le_bytes()[..self.fields[node].len()]);
    }

    fn enabled(&self, state: &[u8]) -> Enabled {
        let mut enabled = Enabled { steps: Vec::with_capacity(4 * self.fields.len()), starts: vec![0] };
        let mut found = Vec::new();
        for (at, node) in self.network.nodes.iter().enumerate() {
            match node {
                Node::Component { lts, .. } => {
                    found
                        .extend(lts.outgoing(self.get(state, at)).iter().map(|edge| (edge.label, 0)).dedup());
                }
                Node::Operator(operator) => {
                    for (distance, triggers) in operator.distances.iter().zip(&operator.triggers) {
                        let started =
                            enabled.labels(at - distance).flat_map(|label| triggers.of(label.index()));
                        found.extend(started.map(|&rule| (operator.rules[rule as usize].result, rule)));
                    }
                    found.sort_unstable();
                    found.dedup();
                    let allowed = |part: &&Part| enabled.allows(at, operator, part);
                    found.retain(|&(_, rule)| {
                        let rule = &operator.rules[rule as usize];
                        (rule.needed == 1 || rule.parts.iter().filter(allowed).nth(rule.needed - 1).is_some())
                            && !rule.yields_to.iter().any(|part| allowed(&part))
                    });
                }
            }
            enabled.steps.append(&mut found);
            enabled.starts.push(enabled.steps.len());
        }
        enabled
    }

    /// Replaces each state in `states[from..]` by all that it becomes when `node` takes `label`.
    fn advance(
        &self,
        enabled: &Enabled,
        node: usize,
        label: LabelId,
        states: &mut Vec<u8>,
        from: usize,
    ) -> Result<()> {
        let sources = from..states.len();
        match &self.network.nodes[node] {
            Node::Component { lts, .. } => {
                for edge in lts.outgoing_with(self.get(&states[from..], node), label) {
                    let copy = copy_to_end(states, &sources)?;
                    states[copy..]
                        .chunks_mut(self.width)
                        .for_each(|state| self.set(state, node, edge.target));
                }
            }
            Node::Operator(operator) => {
                let mut take = |parts: &mut dyn Iterator<Item = &Part>| -> Result<()> {
                    let copy = copy_to_end(states, &sources)?;
                    for part in parts {
                        self.advance(
                            enabled,
                            node - operator.distances[part.operand],
                            part.label,
                            states,
                            copy,
                        )?;
                    }
                    Ok(())
                };
                for &(_, rule) in enabled.rules(node, label) {
                    let rule = &operator.rules[rule as usize];
                    if rule.needed == rule.parts.len() {
                        take(&mut rule.parts.iter())?;
                        continue;
                    }
                    let ready = rule.parts.iter().filter(|part| enabled.allows(node, operator, part));
                    ready.combinations(rule.needed).try_for_each(|parts| take(&mut parts.into_iter()))?;
                }
            }
        }
        states.drain(sources);
        Ok(())
    }
}

/// Returns where the copy starts.
fn copy_to_end(states: &mut Vec<u8>, range: &Range<usize>) -> Result<usize> {
    let start = states.len();
    if start > MOST_TARGET_BYTES {
        let message = format!("the steps of one state are past the limit of {} MiB", MOST_TARGET_BYTES >> 20);
        return Err(Error::limit_reached(Limit::Memory, message));
    }
    states.extend_from_within(range.clone());
    Ok(start)
}

impl StateSpace for NetworkSpace {
    fn initial(&self) -> Vec<u8> {
        let mut state = vec![0; self.width];
        self.components().for_each(|(node, _, lts)| self.set(&mut state, node, lts.initial()));
        state
    }

    fn successors(&self, state: &[u8], out: &mut Successors) -> Result<()> {
        let (enabled, root) = (self.enabled(state), self.fields.len() - 1);
        let mut targets = Vec::with_capacity(8 * self.width);
        for label in enabled.labels(root) {
            targets.clear();
            targets.extend_from_slice(state);
            self.advance(&enabled, root, label, &mut targets, 0)?;
            targets.chunks(self.width).for_each(|target| _ = out.push(label, target));
        }
        Ok(())
    }

    fn label(&self, id: LabelId) -> Option<String> {
        self.network.labels().text(id).map(str::to_owned)
    }

    fn snapshot(&self, state: &[u8]) -> Option<Snapshot> {
        let position = |(node, name, _): (usize, &str, &Lts)| PeerPosition {
            name: name.to_owned(),
            state: self.get(state, node).0.to_string(),
            is_final: false,
        };
        Some(Snapshot { peers: self.components().map(position).collect(), buffers: Vec::new() })
    }
}

impl Compiled for NetworkSpace {
    fn space(&self) -> &dyn StateSpace {
        self
    }

    fn has_statements(&self) -> bool {
        false
    }

    fn system(&self, _: &Limits) -> Result<System> {
        Err(Error::new("the components of a network meet by rendezvous, so it is not a system of peers")
            .with_hint("without --sync, --bound and --buffers it is taken as it is written"))
    }
}
