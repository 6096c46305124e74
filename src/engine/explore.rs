//! Breadth-first exploration of a [`StateSpace`].
//!
//! Source: plain breadth-first search, with the store as its queue.
//! Invariant: states and labels are numbered as one thread would number them. Other threads only
//! generate and hash successors; one thread stores them, in queue order.
//! Cost: O(1) expected for each transition. Only states are kept; a [`Visitor`] keeps what else it needs.

use super::space::{Marks, StateSpace, Successors};
use crate::error::{Error, Result, Size};
use crate::limits::Limits;
use crate::model::{Edge, LabelId, Labels, Lts, LtsBuilder, StateId};
use crate::support::grouped::sort_distinct;
use crate::support::pipeline::{Pipeline, Stages};
use crate::support::slice_set::{SliceSet, Slices, hash_of};

/// One state, with all its transitions.
pub(crate) struct Visit<'a> {
    pub id: StateId,
    pub state: &'a [u8],
    /// Without repeats, in no particular order.
    pub edges: &'a [Edge],
    pub marks: Marks,
    /// The states found so far, by id. Those beyond the previous visit's were first seen here.
    pub stored: &'a Slices<u8>,
}

/// Sees every reachable state once, in order of id.
pub(crate) trait Visitor {
    /// Whether edges keep the space's own label ids. If not, they have one id for each text.
    const KEEPS_LABEL_IDS: bool = false;

    /// Whether it can do with a space that lacks a run. If not, [`Marks::loses_run`] is an error.
    const ACCEPTS_LOST_RUNS: bool = false;

    /// False ends the exploration.
    fn visit(&mut self, visit: Visit<'_>) -> Result<bool>;

    /// The memory that this visitor holds, which counts towards the limit.
    fn bytes(&self) -> usize {
        0
    }
}

/// What an exploration has seen.
pub(crate) struct Explored {
    pub store: SliceSet<u8>,
    pub labels: LabelMap,
    pub size: Size,
}

pub(crate) fn explore(
    space: &dyn StateSpace,
    limits: &Limits,
    visitor: &mut impl Visitor,
) -> Result<Explored> {
    let mut search = Search {
        space,
        limits,
        visitor,
        store: SliceSet::default(),
        labels: LabelMap::default(),
        loaded: 0,
        visited: 0,
        transitions: 0,
        edges: Vec::new(),
    };
    search.store.insert(&space.initial());
    let outcome = Pipeline::default().run(&mut search, |batch| batch.expand(space, limits));
    let size = search.size();
    outcome.map_err(|error| error.with_progress(size))?;
    Ok(Explored { store: search.store, labels: search.labels, size })
}

/// Keeps nothing.
impl Visitor for () {
    fn visit(&mut self, _: Visit<'_>) -> Result<bool> {
        Ok(true)
    }
}

struct Counter;

impl Visitor for Counter {
    const ACCEPTS_LOST_RUNS: bool = true;

    fn visit(&mut self, _: Visit<'_>) -> Result<bool> {
        Ok(true)
    }
}

/// The numbers of reachable states and transitions. No transition is stored.
pub(crate) fn count(space: &dyn StateSpace, limits: &Limits) -> Result<Size> {
    Ok(explore(space, limits, &mut Counter)?.size)
}

/// The reachable part of a space.
pub(crate) fn generate(space: &dyn StateSpace, limits: &Limits) -> Result<Lts> {
    let mut builder = LtsBuilder::default();
    let Explored { labels, size, .. } = explore(space, limits, &mut builder)?;
    builder.labels = labels.interned;
    builder.finish(StateId(0), size.states as usize)
}

/// [`generate`], noting each state that has no step and yet is no deadlock.
pub(crate) fn generate_with_ends(space: &dyn StateSpace, limits: &Limits) -> Result<Lts> {
    let mut finder = EndFinder { space, builder: LtsBuilder::default(), ends: Vec::new() };
    let Explored { labels, size, .. } = explore(space, limits, &mut finder)?;
    finder.builder.labels = labels.interned;
    Ok(finder.builder.finish(StateId(0), size.states as usize)?.with_ends(finder.ends))
}

struct EndFinder<'a> {
    space: &'a dyn StateSpace,
    builder: LtsBuilder,
    ends: Vec<StateId>,
}

impl Visitor for EndFinder<'_> {
    fn visit(&mut self, visit: Visit<'_>) -> Result<bool> {
        self.ends.extend((visit.edges.is_empty() && self.space.is_final(visit.state)).then_some(visit.id));
        self.builder.visit(visit)
    }

    fn bytes(&self) -> usize {
        self.builder.bytes()
    }
}

impl Visitor for LtsBuilder {
    fn visit(&mut self, visit: Visit<'_>) -> Result<bool> {
        visit.edges.iter().for_each(|&edge| self.add(visit.id, edge));
        Ok(true)
    }

    fn bytes(&self) -> usize {
        self.peak_bytes()
    }
}

/// Consecutive states of the queue, and their successors.
#[derive(Default)]
struct Batch {
    states: Slices<u8>,
    successors: Successors,
    hashes: Vec<u32>,
    /// For each state expanded: where its successors end, and its marks.
    rows: Vec<(usize, Marks)>,
    /// Why the state after the last row was not expanded.
    error: Option<Error>,
}

impl Batch {
    const MOST_STATES: usize = 512;
    const MOST_BYTES: usize = 32 << 10;

    fn expand(&mut self, space: &dyn StateSpace, limits: &Limits) {
        self.successors.clear();
        self.rows.clear();
        self.error = limits.check_time().err();
        for state in self.states.iter() {
            self.error = self.error.take().or_else(|| space.successors(state, &mut self.successors).err());
            if self.error.is_some() {
                break;
            }
            self.rows.push((self.successors.len(), std::mem::take(&mut self.successors.marks)));
        }
        self.hashes.clear();
        self.hashes.extend(self.successors.targets.iter().map(hash_of));
    }
}

/// From a space's own label ids to ids in order of first use, one for each text.
#[derive(Default)]
pub(crate) struct LabelMap {
    known: Vec<Option<LabelId>>,
    pub interned: Labels,
}

impl LabelMap {
    #[inline]
    pub fn known(&self, id: LabelId) -> Option<LabelId> {
        *self.known.get(id.index())?
    }

    #[inline]
    pub fn get(&mut self, space: &dyn StateSpace, id: LabelId) -> LabelId {
        if let Some(known) = self.known(id) {
            return known;
        }
        self.known.resize(self.known.len().max(id.index() + 1), None);
        *self.known[id.index()].insert(self.interned.intern(space.label(id).as_deref()))
    }
}

struct Search<'a, V> {
    space: &'a dyn StateSpace,
    limits: &'a Limits,
    visitor: &'a mut V,
    store: SliceSet<u8>,
    labels: LabelMap,
    loaded: usize,
    visited: usize,
    transitions: u64,
    edges: Vec<Edge>,
}

impl<V> Search<'_, V> {
    fn size(&self) -> Size {
        Size { states: self.store.len() as u64, transitions: self.transitions }
    }
}

impl<V: Visitor> Stages for Search<'_, V> {
    type Job = Batch;

    fn load(&mut self, batch: &mut Batch) -> Result<bool> {
        batch.states.clear();
        while self.loaded < self.store.len()
            && batch.states.len() < Batch::MOST_STATES
            && batch.states.bytes() < Batch::MOST_BYTES
        {
            batch.states.push(self.store.get(self.loaded as u32));
            self.loaded += 1;
        }
        Ok(batch.states.len() > 0)
    }

    fn absorb(&mut self, batch: &mut Batch) -> Result<bool> {
        const LOOK_AHEAD: usize = 24;
        self.limits.check_memory(self.store.peak_bytes(batch.hashes.len()) + self.visitor.bytes())?;
        let mut start = 0;
        for (state, &(end, marks)) in batch.states.iter().zip(&batch.rows) {
            if marks.loses_run && !V::ACCEPTS_LOST_RUNS {
                return Err(Error::lost_run());
            }
            self.edges.clear();
            for at in start..end {
                if let Some(&hash) = batch.hashes.get(at + LOOK_AHEAD) {
                    self.store.prefetch(hash);
                    self.store.prefetch_member(batch.hashes[at + LOOK_AHEAD / 2]);
                }
                let target =
                    StateId(self.store.insert_hashed(batch.successors.targets.get(at), batch.hashes[at]));
                let own = batch.successors.labels[at];
                let label = if V::KEEPS_LABEL_IDS { own } else { self.labels.get(self.space, own) };
                self.edges.push(Edge { label, target });
            }
            start = end;
            drop_repeats(&mut self.edges);
            self.transitions += self.edges.len() as u64;
            let id = StateId::new(self.visited);
            self.visited += 1;
            if !self.visitor.visit(Visit {
                id,
                state,
                edges: &self.edges,
                marks,
                stored: self.store.members(),
            })? {
                return Ok(false);
            }
            self.limits.check_states(self.store.len())?;
        }
        self.limits.report(self.size());
        batch.error.take().map_or(Ok(true), Err)
    }
}

#[inline]
fn drop_repeats(edges: &mut Vec<Edge>) {
    // Repeats are rare, and a one-word filter on the targets rules most of them out without sorting.
    let (mut seen, mut suspect) = (0u64, false);
    for (at, edge) in edges.iter().enumerate() {
        let bit = 1 << (edge.target.0 % 64);
        if seen & bit != 0 && (at > 32 || edges[..at].contains(edge)) {
            suspect = true;
            break;
        }
        seen |= bit;
    }
    if suspect {
        let distinct = sort_distinct(edges);
        edges.truncate(distinct);
    }
}
