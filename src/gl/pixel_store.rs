//! Pack and unpack state.

#[derive(Default)]
pub struct State {}
