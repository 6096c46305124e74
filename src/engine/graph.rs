//! An explored space with its states kept, for questions about more than its labels.
//!
//! Source: one breadth-first exploration.
//! Invariant: a state is *open* if the model may have steps there that the graph lacks, because a send
//! waits on the bound or the state was never expanded. So a graph that was cut short is still sound to use.
//! Cost: each state, 8 bytes for each transition and 9 more for each state.

use super::explore::{LabelMap, Visit, Visitor, explore};
use super::search::Parents;
use super::space::StateSpace;
use crate::error::Result;
use crate::limits::Limits;
use crate::model::{Edge, Lts, StateId};
use crate::support::grouped::Grouped;
use crate::support::scc::{Components, components};
use crate::support::slice_set::Slices;

/// Edges have the label ids of the space. State 0 is the initial one, and lower states are nearer to it.
pub(crate) struct Graph {
    states: Slices<u8>,
    edges: Grouped<Edge>,
    waits: Vec<bool>,
    parents: Parents,
}

struct Recorder<F> {
    graph: Graph,
    stops: F,
}

impl<F: FnMut(&Visit<'_>) -> bool> Visitor for Recorder<F> {
    const KEEPS_LABEL_IDS: bool = true;

    fn visit(&mut self, visit: Visit<'_>) -> Result<bool> {
        self.graph.parents.record(&visit);
        self.graph.edges.push_group(visit.edges.iter().copied());
        self.graph.waits.push(visit.marks.waits);
        Ok(!(self.stops)(&visit))
    }

    fn bytes(&self) -> usize {
        // A growing vector may be twice its length.
        2 * (self.graph.edges.bytes() + self.graph.waits.len() + self.graph.parents.bytes())
    }
}

impl Graph {
    /// Explores until the space ends or `stops` accepts the state just expanded.
    pub fn explore(
        space: &dyn StateSpace,
        limits: &Limits,
        stops: impl FnMut(&Visit<'_>) -> bool,
    ) -> Result<Graph> {
        let (states, edges, waits, parents) = Default::default();
        let mut recorder = Recorder { graph: Graph { states, edges, waits, parents }, stops };
        recorder.graph.states = explore(space, limits, &mut recorder)?.store.into_members();
        Ok(recorder.graph)
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = StateId> + Clone + use<> {
        (0..self.len()).map(StateId::new)
    }

    pub fn state(&self, id: StateId) -> &[u8] {
        self.states.get(id.index())
    }

    pub fn edges(&self, id: StateId) -> &[Edge] {
        if id.index() < self.waits.len() { self.edges.of(id.index()) } else { &[] }
    }

    /// Whether every state was expanded.
    pub fn is_complete(&self) -> bool {
        self.waits.len() == self.len()
    }

    pub fn is_open(&self, id: StateId) -> bool {
        self.waits.get(id.index()).copied().unwrap_or(true)
    }

    /// Whether no state is open, so that a larger bound would give the same graph.
    pub fn is_saturated(&self) -> bool {
        self.is_complete() && !self.waits.contains(&true)
    }

    /// The states of a shortest run to `id`.
    pub fn path_to(&self, id: StateId) -> Vec<StateId> {
        self.parents.path_to(id)
    }

    /// The edges of that run.
    pub fn edges_to(&self, id: StateId) -> Vec<Edge> {
        let edge = |pair: &[StateId]| self.edges(pair[0]).iter().copied().find(|edge| edge.target == pair[1]);
        self.path_to(id).windows(2).filter_map(edge).collect()
    }

    pub fn components(&self) -> Components {
        components(self.len(), |state| self.edges(StateId::new(state)).iter().map(|edge| edge.target.index()))
    }

    /// For each state, the edges into it, with their source in place of the target.
    pub fn reversed(&self) -> Grouped<Edge> {
        Grouped::from_pairs(self.len(), || {
            self.edges
                .pairs()
                .map(|(source, e)| (e.target.index(), Edge { target: StateId::new(source), ..e }))
        })
    }

    /// The graph must be complete.
    pub fn to_lts(&self, space: &dyn StateSpace) -> Lts {
        let (mut labels, mut edges) = (LabelMap::default(), Grouped::default());
        for state in self.ids() {
            edges.push_group(
                self.edges(state).iter().map(|&e| Edge { label: labels.get(space, e.label), ..e }),
            );
        }
        Lts::from_parts(StateId(0), edges, labels.interned)
    }
}
