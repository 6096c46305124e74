//! Containers and helpers that know nothing of models.

pub(crate) mod cleanup;
pub(crate) mod grouped;
pub(crate) mod pipeline;
pub(crate) mod scc;
pub(crate) mod slice_set;
pub(crate) mod stack;
pub(crate) mod text;
pub(crate) mod varint;
