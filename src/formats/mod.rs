//! The data formats, the table of all formats, and reading and writing through that table.

mod aut;
mod dot;
mod fsm;
mod graphml;
pub(crate) mod json;
pub(crate) mod losses;
pub(crate) mod peers;
mod read;
mod scanner;
mod scm;
pub(crate) mod seq;
mod session;
mod spelling;
mod table;
#[cfg(test)]
mod tests;
mod write;

pub use read::{Loaded, read, read_bytes};
pub(crate) use write::{needs_peers, write_lts, write_space};
pub use write::{write, write_to};
