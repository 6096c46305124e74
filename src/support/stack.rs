//! Recursion whose depth comes from the input.

/// Runs one level of a recursion, on a new piece of stack if this one runs low.
pub(crate) fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(512 << 10, 4 << 20, level)
}
