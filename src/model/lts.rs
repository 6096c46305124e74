//! Labelled transition systems in flat arrays.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::{LabelId, Labels};
use crate::error::{Error, Result, Size};
use crate::support::grouped::Grouped;

super::id_type! {
    /// A state of an [`Lts`] or of a peer.
    StateId
}

/// A transition, seen from its source. Edges order by label, so internal ones come first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub label: LabelId,
    pub target: StateId,
}

impl Edge {
    /// The edge as one number, in the same order.
    #[inline]
    pub fn key(self) -> u64 {
        u64::from(self.label.0) << 32 | u64::from(self.target.0)
    }
}

impl Ord for Edge {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Edge {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A labelled transition system: states numbered from 0, an initial state, and a set of transitions.
///
/// Labels are opaque text. The internal action is `None`, however a file spells it.
#[derive(Debug, Clone)]
pub struct Lts {
    initial: StateId,
    /// By source state; each group is sorted and has no repeats.
    edges: Grouped<Edge>,
    labels: Labels,
    notes: Arc<StateNotes>,
}

/// What a file says about the states of an LTS. It lasts for as long as the states do.
#[derive(Debug, Default)]
pub(crate) struct StateNotes {
    /// A different one for each state, or none at all.
    pub names: Vec<String>,
    /// The states that are final when the LTS is a peer.
    pub marked_final: Vec<StateId>,
    /// The states without a step that were no deadlocks in the model from which the LTS was just made.
    pub ends: Vec<StateId>,
    /// The name of the peer that the LTS is.
    pub peer: Option<String>,
}

impl Lts {
    /// An LTS with these transitions, and the states up to the highest one mentioned.
    ///
    /// ```
    /// let lts = cfsmkit::Lts::from_transitions(0, [(0, Some("coin"), 1), (1, None, 0)])?;
    /// assert_eq!((lts.state_count(), lts.transition_count()), (2, 2));
    /// # Ok::<(), cfsmkit::Error>(())
    /// ```
    pub fn from_transitions<'a>(
        initial: u32,
        transitions: impl IntoIterator<Item = (u32, Option<&'a str>, u32)>,
    ) -> Result<Lts> {
        let mut builder = LtsBuilder::default();
        let mut highest = initial;
        for (source, label, target) in transitions {
            let label = builder.labels.intern(label);
            builder.add(StateId(source), Edge { label, target: StateId(target) });
            highest = highest.max(source).max(target);
        }
        builder.finish(StateId(initial), highest as usize + 1)
    }

    /// Every id in `edges` must be in range. The groups need not be sorted.
    pub(crate) fn from_parts(initial: StateId, mut edges: Grouped<Edge>, labels: Labels) -> Lts {
        edges.make_sets();
        Lts { initial, edges, labels, notes: Arc::default() }
    }

    pub(crate) fn with_notes(self, mut notes: StateNotes) -> Lts {
        if notes.names.iter().enumerate().all(|(number, name)| name == itoa::Buffer::new().format(number)) {
            notes.names = Vec::new();
        }
        notes.marked_final.sort_unstable();
        Lts { notes: Arc::new(notes), ..self }
    }

    /// `ends` must be in order.
    pub(crate) fn with_ends(self, ends: Vec<StateId>) -> Lts {
        self.with_notes(StateNotes { ends, ..StateNotes::default() })
    }

    /// Empty if the states are known by their numbers.
    pub(crate) fn state_names(&self) -> &[String] {
        &self.notes.names
    }

    pub(crate) fn state_name(&self, state: StateId) -> Cow<'_, str> {
        self.notes.names.get(state.index()).map_or_else(|| state.0.to_string().into(), Cow::from)
    }

    pub(crate) fn final_marks(&self) -> &[StateId] {
        &self.notes.marked_final
    }

    pub(crate) fn is_marked_final(&self, state: StateId) -> bool {
        self.final_marks().binary_search(&state).is_ok()
    }

    pub(crate) fn states_without_steps(&self) -> impl Iterator<Item = StateId> {
        self.states().filter(|&state| self.outgoing(state).is_empty())
    }

    /// The targets of `exit`, if it is CADP's label of termination: no step follows it anywhere.
    pub(crate) fn exit_targets(&self) -> Option<BTreeSet<StateId>> {
        let exit = self.labels.find("exit")?;
        let exits = self.edges.items().iter().filter(|edge| edge.label == exit);
        exits.map(|edge| self.outgoing(edge.target).is_empty().then_some(edge.target)).collect()
    }

    pub(crate) fn ends(&self) -> &[StateId] {
        &self.notes.ends
    }

    pub(crate) fn is_end(&self, state: StateId) -> bool {
        self.ends().binary_search(&state).is_ok()
    }

    /// Whether the label `exit` alone tells every end from a deadlock.
    pub(crate) fn ends_only_by_exit(&self) -> bool {
        let exit = self.labels.find("exit").filter(|_| self.exit_targets().is_some());
        let mut endings = self.edges.items().iter().filter(|edge| self.is_end(edge.target));
        !self.is_end(self.initial) && endings.all(|edge| Some(edge.label) == exit)
    }

    pub(crate) fn peer_name(&self) -> Option<&str> {
        self.notes.peer.as_deref()
    }

    /// The number of states, reachable or not.
    pub fn state_count(&self) -> usize {
        self.edges.keys()
    }

    /// The number of distinct transitions, reachable or not.
    pub fn transition_count(&self) -> usize {
        self.edges.items().len()
    }

    /// The state in which every run starts.
    pub fn initial_state(&self) -> u32 {
        self.initial.0
    }

    /// Every transition as source, label and target, in order of source.
    pub fn transitions(&self) -> impl Iterator<Item = (u32, Option<&str>, u32)> {
        self.edges.pairs().map(|(source, edge)| (source as u32, self.labels.text(edge.label), edge.target.0))
    }

    pub(crate) fn size(&self) -> Size {
        Size { states: self.state_count() as u64, transitions: self.transition_count() as u64 }
    }

    pub(crate) fn initial(&self) -> StateId {
        self.initial
    }

    pub(crate) fn states(&self) -> impl Iterator<Item = StateId> + use<> {
        (0..self.state_count()).map(StateId::new)
    }

    pub(crate) fn labels(&self) -> &Labels {
        &self.labels
    }

    pub(crate) fn edges(&self) -> &Grouped<Edge> {
        &self.edges
    }

    #[inline]
    pub(crate) fn outgoing(&self, state: StateId) -> &[Edge] {
        self.edges.of(state.index())
    }

    /// The edges of `state` that carry `label`.
    pub(crate) fn outgoing_with(&self, state: StateId, label: LabelId) -> &[Edge] {
        let edges = self.outgoing(state);
        let edges = &edges[edges.partition_point(|edge| edge.label < label)..];
        &edges[..edges.partition_point(|edge| edge.label == label)]
    }

    /// The reachable states, in breadth-first order.
    pub(crate) fn reachable_states(&self) -> Vec<StateId> {
        reachable(self.initial, self.state_count(), |state| self.outgoing(state).iter().map(|e| e.target))
    }

    /// The same graph, with each visible label replaced by its `image`.
    pub(crate) fn relabelled(&self, image: impl Fn(&str) -> Option<String>) -> Lts {
        let mut labels = Labels::default();
        let ids: Vec<LabelId> =
            self.labels.all().map(|text| labels.intern(text.and_then(&image).as_deref())).collect();
        let mut edges = Grouped::default();
        for state in self.states() {
            edges.push_group(self.outgoing(state).iter().map(|&e| Edge { label: ids[e.label.index()], ..e }));
        }
        Lts { notes: self.notes.clone(), ..Lts::from_parts(self.initial, edges, labels) }
    }

    /// Both LTSs side by side, starting as this one does, and where the other's initial state went.
    pub(crate) fn beside(&self, other: &Lts) -> (Lts, StateId) {
        let mut labels = self.labels.clone();
        let ids: Vec<LabelId> = other.labels.all().map(|text| labels.intern(text)).collect();
        let shifted = |state: StateId| StateId::new(state.index() + self.state_count());
        let mut edges = self.edges.clone();
        for state in other.states() {
            let outgoing = other.outgoing(state).iter();
            edges.push_group(
                outgoing.map(|e| Edge { label: ids[e.label.index()], target: shifted(e.target) }),
            );
        }
        (Lts::from_parts(self.initial, edges, labels), shifted(other.initial))
    }
}

/// In breadth-first order.
pub(super) fn reachable<I: Iterator<Item = StateId>>(
    initial: StateId,
    states: usize,
    targets: impl Fn(StateId) -> I,
) -> Vec<StateId> {
    let mut seen = vec![false; states];
    seen[initial.index()] = true;
    let mut queue = vec![initial];
    let mut next = 0;
    while let Some(&state) = queue.get(next) {
        next += 1;
        queue.extend(targets(state).filter(|target| !std::mem::replace(&mut seen[target.index()], true)));
    }
    queue
}

/// States that no transition mentions cost memory that no input paid for, so their number is limited.
const MOST_ISOLATED_STATES: usize = 10_000_000;

/// Positions in the edge array have 32 bits.
const MOST_TRANSITIONS: usize = u32::MAX as usize - 1;

/// Collects transitions in any order. Those that come in order of source go straight to their place.
#[derive(Default)]
pub(crate) struct LtsBuilder {
    pub labels: Labels,
    /// The last group is open.
    in_order: Grouped<Edge>,
    others: Vec<(StateId, Edge)>,
}

impl LtsBuilder {
    #[inline]
    pub fn add(&mut self, source: StateId, edge: Edge) {
        const LONGEST_GAP: usize = 1 << 10;
        let open = self.in_order.keys();
        let most_states = 2 * self.in_order.items().len() + LONGEST_GAP;
        if self.others.is_empty() && (open..most_states).contains(&source.index()) {
            (open..source.index()).for_each(|_| self.in_order.close_group());
            self.in_order.push(edge);
        } else {
            self.others.push((source, edge));
        }
    }

    /// The number of transitions added, repeats included.
    pub fn len(&self) -> usize {
        self.in_order.items().len() + self.others.len()
    }

    /// The most memory that [`Self::finish`] will hold at once.
    pub fn peak_bytes(&self) -> usize {
        let sorted_copy = if self.others.is_empty() { 0 } else { self.len() * size_of::<Edge>() };
        self.in_order.bytes() + size_of_val(&self.others[..]) + sorted_copy
    }

    /// Every state added must be below `states`.
    pub fn finish(mut self, initial: StateId, states: usize) -> Result<Lts> {
        if self.len() > MOST_TRANSITIONS {
            return Err(Error::new(format!("an LTS in memory has at most {MOST_TRANSITIONS} transitions")));
        }
        if states > 2 * self.len() + MOST_ISOLATED_STATES {
            return Err(Error::new(format!(
                "{states} states for {} transitions is past the limit of {MOST_ISOLATED_STATES} isolated states",
                self.len()
            )));
        }
        (self.in_order.keys()..states).for_each(|_| self.in_order.close_group());
        let mut edges = self.in_order;
        if !self.others.is_empty() {
            let others = || self.others.iter().map(|&(source, edge)| (source.index(), edge));
            edges = Grouped::from_pairs(states, || edges.pairs().chain(others()));
        }
        Ok(Lts::from_parts(initial, edges, self.labels))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transitions_are_a_set_in_any_order() {
        let given = [(1, Some("a"), 0), (0, Some("a"), 2), (0, None, 1), (1, Some("a"), 0)];
        let lts = Lts::from_transitions(1, given).unwrap();
        assert_eq!(lts.transitions().collect::<Vec<_>>(), [given[2], given[1], given[0]]);
        assert_eq!(lts.state_count(), 3);
    }

    #[test]
    fn a_huge_state_number_is_refused_before_it_is_allocated() {
        let error = Lts::from_transitions(0, [(u32::MAX, None, 0)]).unwrap_err();
        assert!(error.message().contains("isolated states"));
    }
}
