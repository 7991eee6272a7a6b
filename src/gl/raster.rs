//! Fixed-function state.

use super::{Dirty, GlResult};
use crate::vulkan::{Clear, Recorder, Rectangle};

#[derive(Default)]
pub struct State {
    pub primitive_restart: bool,
    pub rasterizer_discard: bool,
}

/// What a clear or blit obeys.
pub struct WriteMasks {
    /// Bit 0 is red.
    pub color: u8,
    pub depth: bool,
    /// The front mask.
    pub stencil: u8,
}

impl State {
    /// Validates and records each of VIEWPORT, SCISSOR, BLEND, BLEND_COLOR, DEPTH, STENCIL, RASTER and MULTISAMPLE that is in `dirty`.
    #[inline]
    pub fn record(&self, _dirty: Dirty, _recorder: &mut Recorder) {}

    /// The scissor box, if the test is on.
    pub fn scissor(&self) -> Option<Rectangle> {
        None
    }

    pub fn write_masks(&self) -> WriteMasks {
        WriteMasks { color: 15, depth: true, stencil: 255 }
    }

    /// The values of `glClearColor`, `glClearDepthf` and `glClearStencil`.
    pub fn clear_values(&self) -> ([f32; 4], f32, i32) {
        ([0.0; 4], 1.0, 0)
    }

    /// The first surface sets the viewport and the scissor box.
    pub fn fit_to_surface(&mut self, _size: [u32; 2]) {}
}

gl_values!(crate::vulkan::CompareOp, "a comparison function" {
    Never = NEVER,
    Less = LESS,
    Equal = EQUAL,
    LessOrEqual = LEQUAL,
    Greater = GREATER,
    NotEqual = NOTEQUAL,
    GreaterOrEqual = GEQUAL,
    Always = ALWAYS,
});
