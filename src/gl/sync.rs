//! Fence syncs.

#[derive(Default)]
pub struct Shared {}
