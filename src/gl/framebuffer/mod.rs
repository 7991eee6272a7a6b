//! Framebuffers and renderbuffers.

use std::sync::Arc;

use super::{Context, Dirty, GlResult, Setup};
use crate::{
    format::Format,
    vulkan::{self, Image, Recorder},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SurfaceFormat {
    pub color: Format,
    pub depth_stencil: Option<Format>,
    /// 1, unless multisampled.
    pub samples: u32,
}

#[derive(Clone)]
pub struct SurfaceImages {
    pub color: Arc<Image>,
    /// Its rows are in the order of the color image, whatever its own `is_flipped` says.
    pub depth_stencil: Option<Arc<Image>>,
}

/// An EGL surface, as the default framebuffer sees it.
pub trait Drawable: Send + Sync {
    fn format(&self) -> SurfaceFormat;
    fn size(&self) -> [u32; 2];
    /// The images of this frame. The context keeps them until `surfaces_changed`.
    fn images(&self, recorder: &mut Recorder) -> vulkan::Result<SurfaceImages>;
}

#[derive(Default)]
pub struct Shared {}

pub struct State {}

impl State {
    pub fn new(_: &Setup) -> Self {
        Self {}
    }
}

impl Context {
    /// For `eglMakeCurrent`; `None` for no surface. Marks everything dirty.
    pub fn set_surfaces(&mut self, _draw: Option<Arc<dyn Drawable>>, _read: Option<Arc<dyn Drawable>>) {}

    /// After a swap or resize: drops the images of the surfaces, and calls `recorder.release_targets`.
    pub fn surfaces_changed(&mut self) {}

    /// For a draw with `Dirty::FRAMEBUFFER`: checks completeness, and calls `recorder.set_targets`. Whoever gives the
    /// recorder other targets or state, for an internal draw, sets `self.dirty = Dirty::all()` afterwards.
    pub(super) fn record_targets(&mut self) -> GlResult {
        Ok(())
    }
}
