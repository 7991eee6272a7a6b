//! Draws.

#[derive(Default)]
pub struct State {}

#[derive(Clone, Copy, PartialEq)]
pub struct IndexRewrite;
