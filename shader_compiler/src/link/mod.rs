//! Matches the stages of a program and lays out its resources.

pub(crate) mod public {}
