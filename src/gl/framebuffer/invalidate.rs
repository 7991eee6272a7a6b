//! Lets a program give up a framebuffer's contents (ES 3.0 §4.5).
//!
//! The gain is a store or a load that a tiling GPU can skip, so only whole attachments are acted on. What their memory
//! then holds is up to the GPU, so a context that initializes its resources keeps the contents.

use super::{
    FramebufferTarget,
    attachment::{DEPTH, STENCIL},
    slice::covers,
};
use crate::{
    gl::{Context, GlResult, ensure, invalid_enum},
    registry::gl,
    vulkan::{Attachments, Rectangle},
};

impl Context {
    /// `glDiscardFramebufferEXT`.
    pub fn discard_framebuffer(&mut self, target: FramebufferTarget, attachments: &[u32]) -> GlResult {
        ensure(target == FramebufferTarget::Both, invalid_enum("the target is not GL_FRAMEBUFFER"))?;
        self.invalidate_framebuffer(target, attachments)
    }

    /// `glInvalidateFramebuffer`.
    pub fn invalidate_framebuffer(&mut self, target: FramebufferTarget, attachments: &[u32]) -> GlResult {
        self.invalidate_sub_framebuffer(target, attachments, 0, 0, u32::MAX, u32::MAX)
    }

    /// `glInvalidateSubFramebuffer`.
    pub fn invalidate_sub_framebuffer(
        &mut self,
        target: FramebufferTarget,
        attachments: &[u32],
        x: i32,
        y: i32,
        width: u32,
        height: u32,
    ) -> GlResult {
        let state = &self.framebuffers;
        let mut named = 0u16;
        for &attachment in attachments {
            let points = match (state.object(target), attachment) {
                (Some(_), _) => state.object_points(attachment)?,
                (None, gl::COLOR) => 0..=0,
                (None, gl::DEPTH) => DEPTH..=DEPTH,
                (None, gl::STENCIL) => STENCIL..=STENCIL,
                (None, _) => return Err(invalid_enum("the value is not GL_COLOR, GL_DEPTH or GL_STENCIL")),
            };
            named = points.fold(named, |named, point| named | 1 << point);
        }
        let images = match self.framebuffers.check_object(target) {
            Some(outcome) => outcome?.as_ref().ok().cloned(),
            None => self.framebuffers.surface(target).and_then(|surface| surface.images.clone()),
        };
        let area = Rectangle { x, y, width, height };
        let images = images.filter(|_| !self.initializes_resources());
        let Some(images) = images.filter(|images| covers(area, images.targets.size)) else { return Ok(()) };
        let has = |point: usize| named & 1 << point != 0 && images.slices[point].is_some();
        let named = Attachments { colors: named as u8, depth: has(DEPTH), stencil: has(STENCIL) };
        if self.is_recording_into(&images) {
            self.recorder.invalidate(named);
        }
        // Hidden samples are drawn into in place of their textures, which later passes may not replace whole.
        let slices = images.slices.iter().enumerate().filter(|&(point, _)| has(point) && !images.hides_samples);
        for slice in slices.filter_map(|(_, slice)| slice.as_ref()) {
            let (format, [width, height]) = (slice.format(), images.targets.size);
            let is_whole = slice.image.level(slice.level).extent == [width, height, slice.layers];
            if is_whole && (named.depth || !format.has_depth()) && (named.stencil || !format.has_stencil()) {
                self.recorder.discard(&slice.image, slice.level)?;
            }
        }
        Ok(())
    }
}
