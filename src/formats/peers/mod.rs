//! A system as one LTS for each peer, whose labels say what it sends and receives.

mod connect;
mod folder;
mod label;
mod split;

pub(super) use connect::connect;
pub(super) use folder::{is_folder, read_files, read_folder, write_folder};
pub(crate) use folder::{looks_like_a_peer, peers_in};
pub(crate) use split::{Partners, split};
