//! The counts that describe one automaton, taken in one pass over its states.

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use crate::engine::{StateSpace, Visit, Visitor, explore};
use crate::error::Result;
use crate::limits::Limits;
use crate::model::{Edge, Labels, Lts};

#[derive(Default, Serialize, JsonSchema)]
pub(super) struct Census {
    /// Unreachable ones included.
    pub states: u64,
    pub transitions: u64,
    /// The visible labels, sorted.
    pub labels: Vec<String>,
    pub internal_transitions: u64,
    pub unreachable_states: u64,
    /// Whether no reachable state has two transitions with one label. The internal action counts as a label.
    pub deterministic: bool,
    /// A peer has none: it may rest wherever it has no transition.
    #[serde(skip)]
    pub deadlocks: u64,
}

impl Census {
    pub fn of_lts(lts: &Lts) -> Census {
        let mut tally = Tally::new(lts);
        lts.states().for_each(|state| tally.count(lts.outgoing(state)));
        let reachable = lts.reachable_states();
        reachable
            .iter()
            .for_each(|&state| tally.inspect_reachable(&state.0.to_le_bytes(), lts.outgoing(state)));
        Census {
            unreachable_states: (lts.state_count() - reachable.len()) as u64,
            ..tally.finish(lts.labels())
        }
    }

    /// No transition is stored.
    pub fn of_space(space: &dyn StateSpace, limits: &Limits) -> Result<Census> {
        let mut tally = Tally::new(space);
        let explored = explore(space, limits, &mut tally)?;
        Ok(tally.finish(&explored.labels.interned))
    }
}

struct Tally<'a> {
    space: &'a dyn StateSpace,
    census: Census,
    /// By label id.
    is_used: Vec<bool>,
    sorted_edges: Vec<Edge>,
}

impl<'a> Tally<'a> {
    fn new(space: &'a dyn StateSpace) -> Tally<'a> {
        let census = Census { deterministic: true, ..Census::default() };
        Tally { space, census, is_used: Vec::new(), sorted_edges: Vec::new() }
    }

    fn count(&mut self, edges: &[Edge]) {
        self.census.states += 1;
        self.census.transitions += edges.len() as u64;
        for Edge { label, .. } in edges {
            self.census.internal_transitions += u64::from(label.is_internal());
            self.is_used.resize(self.is_used.len().max(label.index() + 1), false);
            self.is_used[label.index()] = true;
        }
    }

    fn inspect_reachable(&mut self, state: &[u8], edges: &[Edge]) {
        self.census.deadlocks += u64::from(edges.is_empty() && !self.space.is_final(state));
        if self.census.deterministic {
            edges.clone_into(&mut self.sorted_edges);
            self.sorted_edges.sort_unstable();
            self.census.deterministic = self.sorted_edges.is_sorted_by(|a, b| a.label < b.label);
        }
    }

    fn finish(self, labels: &Labels) -> Census {
        let used = labels.all().zip(self.is_used).filter_map(|(text, is_used)| text.filter(|_| is_used));
        Census { labels: used.map(str::to_owned).sorted().collect(), ..self.census }
    }
}

impl Visitor for Tally<'_> {
    const ACCEPTS_LOST_RUNS: bool = true;

    fn visit(&mut self, visit: Visit<'_>) -> Result<bool> {
        self.count(visit.edges);
        self.inspect_reachable(visit.state, visit.edges);
        Ok(true)
    }
}
