//! Convert, compose, minimise, compare and check communicating finite-state machines.
//!
//! ```
//! use cfsmkit::{Buffers, Equivalence, Limits, Model, ReadOptions, Semantics};
//!
//! let loaded = cfsmkit::read(&["fixtures/peers/logger"], &ReadOptions::default())?;
//! let Model::System(system) = loaded.model() else { panic!("a folder of peers is a system") };
//!
//! let limits = Limits::default().max_states(1_000_000);
//! let semantics = Semantics::Bounded { buffers: Buffers::Mailbox, bound: 2 };
//! let lts = cfsmkit::compose(system, semantics, &limits)?;
//! let minimal = cfsmkit::reduce(&lts, Equivalence::Branching, &limits)?;
//! assert_eq!(minimal.state_count(), 5);
//! # Ok::<(), cfsmkit::Error>(())
//! ```
//!
//! Parallel work runs on the current [rayon] pool. Results never depend on its size.

// Without the command line, the parts that only it calls are unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
mod adapters;
mod analysis;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod engine;
mod equivalence;
mod error;
mod formats;
mod io;
mod languages;
mod limits;
mod logic;
mod model;
#[cfg(feature = "cli")]
mod pictures;
#[cfg(feature = "cli")]
mod script;
mod support;
#[cfg(test)]
mod testing;

pub use analysis::{CheckOptions, Finding, Property, check};
pub use engine::{Model, Program, compose};
pub use equivalence::{Comparison, Equivalence, Preorder, compare, included, reduce};
pub use error::{Error, Result};
pub use formats::{Loaded, read, read_bytes, write, write_to};
pub use io::{Dialect, Format, ReadOptions, WriteOptions, Written};
pub use languages::formulas::Notation;
pub use limits::{Limit, Limits};
pub use logic::{Formula, Verification, verify};
pub use model::{Buffers, Lts, Peer, Semantics, Step, System, Verdict, Witness};
#[cfg(all(fuzzing, feature = "cli"))]
pub use script::rehearse;
