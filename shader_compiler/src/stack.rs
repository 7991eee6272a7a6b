//! Lets recursion go as deep as the stated limits allow, whatever the caller's stack.
//!
//! A thread per compile would cost more than an ordinary shader does, so the stack grows only when it runs low.

/// What one level of any of our recursions may use, with the leaves that it calls, in an unoptimized build.
const RED_ZONE: usize = 64 << 10;
const SEGMENT: usize = 2 << 20;

/// Runs one level of a recursion, on a fresh stack segment if this one is nearly used up.
#[inline]
pub(crate) fn recurse<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}
