//! The models, as plain data with typed ids. Nothing here explores, reads or writes.

mod bad_states;
mod buffers;
mod labels;
mod lts;
mod routes;
mod system;
mod system_builder;
mod verdict;
mod witness;

pub(crate) use bad_states::{BadStates, ContentPattern};
pub(crate) use buffers::{BufferId, Wiring};
pub use buffers::{Buffers, Semantics};
pub(crate) use labels::{LabelId, Labels};
pub use lts::Lts;
pub(crate) use lts::{Edge, LtsBuilder, StateId, StateNotes};
pub(crate) use system::{Action, Channel, ChannelId, MessageId, PeerId, Place, Route, Transition};
pub use system::{Peer, System};
pub(crate) use system_builder::SystemBuilder;
pub use verdict::Verdict;
pub(crate) use witness::{BufferContent, Ending, PeerPosition, Side, Snapshot, StepKind, runs_as_lts};
pub use witness::{Step, Witness};

/// Declares a 32-bit index that cannot be mixed up with another kind.
macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn new(index: usize) -> Self {
                $name(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id_type;
