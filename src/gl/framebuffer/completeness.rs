//! Decides whether a framebuffer is complete, and if so what it draws into (ES 3.0 §4.4.4).

use std::sync::Arc;

use super::{
    Framebuffer, FramebufferTarget, ImageSlice,
    attachment::{Attachment, DEPTH, STENCIL, Slices},
};
use crate::{
    gl::{Context, GlResult},
    registry::gl,
    vulkan::Targets,
};

/// What a complete framebuffer holds.
pub struct Images {
    pub slices: Slices,
    /// Those of the images that draws write.
    pub targets: Arc<Targets>,
    /// For each `ScalarKind`, one bit for each color target that holds it.
    pub color_kinds: [u8; 3],
}

/// Why a framebuffer is not complete.
pub struct Fault {
    status: u32,
    pub reason: &'static str,
}

pub struct Checked {
    /// The sum of the attachments' generations. They only grow, so a change in any changes the sum.
    generations: u64,
    outcome: Result<Arc<Images>, Fault>,
}

impl Images {
    /// `draw_buffers` has a bit for each color attachment that is drawn to.
    pub fn new(slices: Slices, draw_buffers: u8) -> GlResult<Arc<Self>> {
        let present = || slices.iter().flatten();
        let mut targets = Targets {
            depth_stencil: slices[DEPTH..].iter().flatten().next().map(ImageSlice::render_target).transpose()?,
            has_depth: slices[DEPTH].is_some(),
            has_stencil: slices[STENCIL].is_some(),
            size: [0, 1].map(|axis| present().map(|slice| slice.size()[axis]).min().unwrap_or(0)),
            samples: present().next().map_or(1, ImageSlice::samples),
            is_flipped: present().any(|slice| slice.is_flipped),
            ..Targets::default()
        };
        for (point, slice) in slices[..DEPTH].iter().enumerate() {
            // Vulkan forbids one image at two places of a pass, and GL leaves the result undefined.
            let target = slice.as_ref().filter(|_| draw_buffers & 1 << point != 0).map(ImageSlice::render_target);
            targets.colors[point] =
                target.transpose()?.filter(|new| !targets.colors.iter().flatten().any(|old| old == new));
        }
        Ok(Arc::new(Self { slices, color_kinds: targets.colors_by_kind(), targets: Arc::new(targets) }))
    }

    /// The color images that draws write, each with its attachment point.
    pub fn drawn_colors(&self) -> impl Iterator<Item = (usize, &ImageSlice)> + Clone {
        let points = self.slices.iter().zip(&self.targets.colors).enumerate();
        points.filter_map(|(point, (slice, target))| target.as_ref().and(slice.as_ref()).map(|slice| (point, slice)))
    }
}

impl Framebuffer {
    /// Checks again only if something has changed. The outer error is a lack of memory.
    #[inline(always)]
    pub(super) fn check(&mut self) -> GlResult<&Result<Arc<Images>, Fault>> {
        let generations = self.attachments.iter().flatten().map(Attachment::generation).fold(0, u64::wrapping_add);
        self.checked.take_if(|checked| checked.generations != generations);
        match self.checked {
            Some(ref checked) => Ok(&checked.outcome),
            None => Ok(&self.checked.insert(Checked { generations, outcome: self.check_afresh()? }).outcome),
        }
    }

    /// The images as of the last check, which may be out of date.
    pub(super) fn last_images(&self) -> Option<&Arc<Images>> {
        self.checked.as_ref()?.outcome.as_ref().ok()
    }

    #[cold]
    fn check_afresh(&self) -> GlResult<Result<Arc<Images>, Fault>> {
        let slices: Slices = std::array::from_fn(|point| self.attachments[point].as_ref()?.renderable_slice());
        match self.fault(&slices) {
            Some(fault) => Ok(Err(fault)),
            None => Images::new(slices, self.selection.draw).map(Ok),
        }
    }

    fn fault(&self, slices: &Slices) -> Option<Fault> {
        let fault = |status, reason| Some(Fault { status, reason });
        for (point, slice) in slices.iter().enumerate().filter(|&(point, _)| self.attachments[point].is_some()) {
            let Some(format) = slice.as_ref().map(ImageSlice::format) else {
                return fault(gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT, "an attached image is missing or not renderable");
            };
            let fits = match point {
                DEPTH => format.has_depth(),
                STENCIL => format.has_stencil(),
                _ => format.is_color(),
            };
            if !fits {
                return fault(
                    gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT,
                    "an image's format does not suit its attachment point",
                );
            }
        }
        let mut samples = slices.iter().flatten().map(ImageSlice::samples);
        let Some(first) = samples.next() else {
            return fault(gl::FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT, "the framebuffer has no attachment");
        };
        if samples.any(|other| other != first) {
            return fault(gl::FRAMEBUFFER_INCOMPLETE_MULTISAMPLE, "the attachments differ in their numbers of samples");
        }
        match (&slices[DEPTH], &slices[STENCIL]) {
            (Some(depth), Some(stencil)) if !depth.is_same(stencil) => {
                fault(gl::FRAMEBUFFER_UNSUPPORTED, "the depth and stencil attachments are not the same image")
            }
            _ => None,
        }
    }
}

impl Context {
    /// `glCheckFramebufferStatus` (ES 3.0 §4.4.4.2).
    pub fn check_framebuffer_status(&mut self, target: FramebufferTarget) -> GlResult<u32> {
        let has_surface = self.framebuffers.surface(target).is_some();
        Ok(match self.framebuffers.object_mut(target) {
            Some(object) => object.check()?.as_ref().map_or_else(|fault| fault.status, |_| gl::FRAMEBUFFER_COMPLETE),
            None if has_surface => gl::FRAMEBUFFER_COMPLETE,
            None => gl::FRAMEBUFFER_UNDEFINED,
        })
    }
}
