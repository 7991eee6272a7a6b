//! `KHR_debug`.

use super::{Context, GlError, Setup};

pub struct State {}

impl State {
    pub fn new(_: &Setup) -> Self {
        Self {}
    }
}

impl Context {
    pub(super) fn report_error(&mut self, command: &str, error: GlError) {
        log::info!("{command}: {}", error.reason);
    }

    /// Tells of a slow path. It is called for each draw that takes one, so it must cost little when nobody listens.
    pub(super) fn warn_performance(&mut self, _message: &'static str) {}
}
