//! Programs and networks: models that yield their LTS only when they are run.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use super::{StateSpace, generate};
use crate::error::Result;
use crate::limits::Limits;
use crate::model::{Lts, System};

/// What a language's compiler makes of a file.
pub(crate) trait Compiled: Any + Debug + Send + Sync {
    /// The program as written, with the capacities that it declares.
    fn space(&self) -> &dyn StateSpace;

    /// The program as peers that only exchange messages, or an error that says what prevents it.
    fn system(&self, limits: &Limits) -> Result<System>;

    /// A system whose buffers fill exactly as the program's channels would. It may exist where
    /// [`Self::system`] does not, and then answers no other question.
    fn system_for_buffers(&self, limits: &Limits) -> Result<System> {
        self.system(limits)
    }

    /// The properties that the program states itself, such as `ltl safe`.
    fn claims(&self) -> Vec<String> {
        Vec::new()
    }

    /// [`Self::system`] where it can stand in for [`Self::space`]: each message is named by the label of its send.
    fn labelled_system(&self, limits: &Limits) -> Result<System> {
        self.system(limits)
    }

    /// The capacities that the program gives to the buffers of [`Self::system`]. 0 is a rendezvous.
    fn capacities(&self) -> Vec<u32> {
        Vec::new()
    }

    /// False for a network, whose components are LTSs.
    fn has_statements(&self) -> bool {
        true
    }

    /// Whether any state can be marked as failing.
    fn can_fail(&self) -> bool {
        false
    }
}

/// A compiled program or network.
#[derive(Debug, Clone)]
pub struct Program(pub(crate) Arc<dyn Compiled>);

impl Program {
    /// Runs the program, and returns the LTS of all its reachable states.
    pub fn to_lts(&self, limits: &Limits) -> Result<Lts> {
        generate(self.0.space(), limits)
    }

    /// The program as a system of peers. It is an error if its processes share more than channels.
    pub fn to_system(&self, limits: &Limits) -> Result<System> {
        self.0.system(limits)
    }
}
