//! The default framebuffer, which is whatever surfaces EGL has made current.

use std::sync::Arc;

use super::{
    ImageSlice,
    attachment::{DEPTH, STENCIL, Slices},
    images::{Drawing, Images},
};
use crate::{
    format::Format,
    gl::{Context, Dirty, GlResult},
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

pub(super) struct Surface {
    drawable: Arc<dyn Drawable>,
    /// Fetched at their first use in a frame, since that may wait for a swapchain image.
    pub images: Option<Arc<Images>>,
}

impl Surface {
    /// The format at an attachment point. Unlike `images`, this never waits.
    pub fn format(&self, point: usize) -> Option<Format> {
        let format = self.drawable.format();
        match point {
            0 => Some(format.color),
            DEPTH => format.depth_stencil.filter(|format| format.has_depth()),
            STENCIL => format.depth_stencil.filter(|format| format.has_stencil()),
            _ => None,
        }
    }

    pub fn samples(&self) -> u32 {
        self.drawable.format().samples
    }

    #[inline]
    pub fn images(&mut self, drawing: Drawing, recorder: &mut Recorder) -> GlResult<&Arc<Images>> {
        let images = match self.images.take().filter(|images| images.suit(drawing.encodes_srgb)) {
            Some(images) => images,
            None => self.fetch(drawing, recorder)?,
        };
        Ok(self.images.insert(images))
    }

    fn fetch(&self, drawing: Drawing, recorder: &mut Recorder) -> GlResult<Arc<Images>> {
        let SurfaceImages { color, depth_stencil } = self.drawable.images(recorder)?;
        let slices: Slices = std::array::from_fn(|point| {
            let image = self.format(point).and(if point == 0 { Some(&color) } else { depth_stencil.as_ref() })?;
            Some(ImageSlice::new(Arc::clone(image), 0, 0).with_row_order(color.is_flipped))
        });
        Images::new(slices, Slices::default(), drawing).map(Arc::new)
    }
}

impl Context {
    /// For `eglMakeCurrent`; `None` for no surface.
    pub fn set_surfaces(&mut self, draw: Option<Arc<dyn Drawable>>, read: Option<Arc<dyn Drawable>>) {
        let state = &mut self.framebuffers;
        if let Some(draw) = draw.as_ref().filter(|_| !state.has_had_surface) {
            state.has_had_surface = true;
            self.raster.fit_to_surface(draw.size());
        }
        [state.draw_surface, state.read_surface] =
            [draw, read].map(|drawable| Some(Surface { drawable: drawable?, images: None }));
        self.surfaces_changed();
    }

    /// After a swap or a resize: lets go of the surfaces' images.
    pub fn surfaces_changed(&mut self) {
        self.framebuffers.forget_surface_images();
        self.recorder.release_targets();
        self.dirty = Dirty::all();
    }
}

impl super::State {
    pub(super) fn forget_surface_images(&mut self) {
        for surface in [&mut self.draw_surface, &mut self.read_surface].into_iter().flatten() {
            surface.images = None;
        }
    }
}
