//! Asynchronous queries.

use super::Context;

#[derive(Default)]
pub struct State {}

impl Context {
    /// A draw has captured this many primitives.
    pub(super) fn count_primitives_written(&mut self, _primitives: u64) {}
}
