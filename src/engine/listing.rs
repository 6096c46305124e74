//! Transitions that can be listed in order without being held.
//!
//! Source: two passes. The first numbers the states, and the second generates each state's steps again.
//! Invariant: a [`Numbered`] space lists exactly what [`generate`](super::generate) would build.
//! Cost: the states' memory only. The second pass only reads the store, so it runs on any thread.

use std::ops::Range;

use super::explore::{Explored, explore};
use super::space::{StateSpace, Successors};
use crate::error::{Error, Result, Size};
use crate::limits::Limits;
use crate::model::{Edge, Labels, Lts, StateId};
use crate::support::grouped::sort_distinct;
use crate::support::slice_set::hash_of;

pub(crate) trait Listing: Sync {
    fn size(&self) -> Size;
    fn initial(&self) -> StateId;
    fn labels(&self) -> &Labels;

    /// Calls `each` with each of `states` and its sorted edges.
    fn list(&self, states: Range<usize>, each: &mut dyn FnMut(usize, &[Edge])) -> Result<()>;
}

impl Listing for Lts {
    fn size(&self) -> Size {
        self.size()
    }

    fn initial(&self) -> StateId {
        self.initial()
    }

    fn labels(&self) -> &Labels {
        self.labels()
    }

    fn list(&self, states: Range<usize>, each: &mut dyn FnMut(usize, &[Edge])) -> Result<()> {
        states.for_each(|state| each(state, self.outgoing(StateId::new(state))));
        Ok(())
    }
}

/// A space whose states and labels have been numbered.
pub(crate) struct Numbered<'a> {
    space: &'a dyn StateSpace,
    explored: Explored,
    limits: &'a Limits,
}

impl<'a> Numbered<'a> {
    pub fn new(space: &'a dyn StateSpace, limits: &'a Limits) -> Result<Numbered<'a>> {
        Ok(Numbered { space, explored: explore(space, limits, &mut ())?, limits })
    }
}

impl Listing for Numbered<'_> {
    fn size(&self) -> Size {
        self.explored.size
    }

    fn initial(&self) -> StateId {
        StateId(0)
    }

    fn labels(&self) -> &Labels {
        &self.explored.labels.interned
    }

    fn list(&self, states: Range<usize>, each: &mut dyn FnMut(usize, &[Edge])) -> Result<()> {
        let Explored { store, labels, .. } = &self.explored;
        self.limits.check_time()?;
        let (mut out, mut hashes, mut edges) = (Successors::default(), Vec::new(), Vec::new());
        for state in states {
            out.clear();
            self.space.successors(store.get(state as u32), &mut out)?;
            hashes.clear();
            hashes
                .extend(out.iter().map(|(_, target)| hash_of(target)).inspect(|&hash| store.prefetch(hash)));
            edges.clear();
            for ((label, target), &hash) in out.iter().zip(&hashes) {
                let known = labels.known(label).zip(store.find_hashed(target, hash).ok());
                let (label, target) =
                    known.ok_or_else(|| Error::internal("a state has other steps than before"))?;
                edges.push(Edge { label, target: StateId(target) });
            }
            let distinct = sort_distinct(&mut edges);
            each(state, &edges[..distinct]);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Composition, generate};
    use crate::model::Semantics;
    use crate::testing::{for_each_seed, random_case};

    #[test]
    fn it_lists_what_generation_builds() {
        let rows = |listing: &dyn Listing| {
            let mut rows = Vec::new();
            listing
                .list(0..listing.size().states as usize, &mut |_, edges| rows.push(edges.to_vec()))
                .unwrap();
            (listing.size(), listing.labels().visible().map(str::to_owned).collect::<Vec<_>>(), rows)
        };
        for_each_seed(500, |rng| {
            let ((system, buffers), limits) = (random_case(rng), Limits::default());
            let space = Composition::new(&system, Semantics::Bounded { buffers, bound: 2 }).unwrap();
            assert_eq!(
                rows(&Numbered::new(&space, &limits).unwrap()),
                rows(&generate(&space, &limits).unwrap())
            );
        });
    }
}
