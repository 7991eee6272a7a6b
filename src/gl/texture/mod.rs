//! Textures and samplers.

use super::{Context, GlResult, Setup};

#[derive(Default)]
pub struct Shared {}

pub struct State {}

/// What an `EGLImage` stands for.
#[derive(Clone)]
pub struct SharedImage {}

impl State {
    pub fn new(_: &Setup) -> Self {
        Self {}
    }
}

impl Context {
    /// For a draw with `Dirty::TEXTURES`: validates the samplers of `self.programs.current()`, and calls
    /// `recorder.set_texture` for each. It may record transfers and set dirty bits (FRAMEBUFFER, if a level moved): the
    /// draw goes round again until nothing is dirty and the pass is still open, so the second time must do neither.
    pub(super) fn record_textures(&mut self) -> GlResult {
        Ok(())
    }
}
