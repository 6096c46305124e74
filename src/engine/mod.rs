//! State spaces, and the one explorer that searches them all.

mod composition;
mod eager;
mod explore;
mod graph;
mod listing;
pub(crate) mod network;
mod packing;
mod program;
mod relabel;
mod replay;
mod search;
mod space;
#[cfg(test)]
mod tests;

pub(crate) use composition::{Composition, Delivery, Move};
pub(crate) use eager::Eager;
pub(crate) use explore::{Visit, Visitor, count, explore, generate, generate_with_ends};
pub(crate) use graph::Graph;
pub(crate) use listing::{Listing, Numbered};
pub(crate) use program::Compiled;
pub use program::Program;
pub(crate) use relabel::{Relabelled, Relabelling, gate_of};
pub(crate) use replay::{Replay, confirmed, replay};
pub(crate) use search::{deadlock_reason, find_faults};
pub(crate) use space::{Described, StateSpace, Successors, step_between};

use crate::error::Result;
use crate::limits::Limits;
use crate::model::{Lts, Semantics, System};

/// What a file can hold.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Model {
    /// States and labelled transitions.
    Lts(Lts),
    /// Peers that exchange messages.
    System(System),
    /// A program or network, which yields an LTS when it is run.
    Program(Program),
}

/// The reachable part of the composition of a system's peers.
///
/// States are numbered breadth-first from 0, whatever the number of threads.
/// [`Semantics::Unbounded`] is an error, since it need not be finite.
pub fn compose(system: &System, semantics: Semantics, limits: &Limits) -> Result<Lts> {
    generate(&Composition::new(system, semantics)?, limits)
}
