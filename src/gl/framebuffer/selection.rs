//! Selects the color buffers that are drawn to and read from (ES 3.0 §4.2.1 and §4.3.1).

use super::{FramebufferTarget, State};
use crate::{
    gl::{Context, Dirty, GlResult, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::gl,
};

/// `GL_BACK` is the default framebuffer's attachment point 0.
#[derive(Clone, Copy)]
pub struct Selection {
    /// One bit for each draw buffer. ES ties draw buffer i to color attachment i.
    pub draw: u8,
    pub read: Option<usize>,
}

impl Default for Selection {
    fn default() -> Self {
        Self { draw: 1, read: Some(0) }
    }
}

impl State {
    /// One bit for each draw buffer that is not `GL_NONE`.
    pub fn draw_buffers(&self) -> u8 {
        self.selection(FramebufferTarget::Draw).draw
    }

    /// The attachment point that `buffer` names in a bound framebuffer; `None` for `GL_NONE`.
    fn selected_point(&self, target: FramebufferTarget, buffer: u32) -> GlResult<Option<usize>> {
        match (buffer, self.color_point(buffer)?, self.object(target)) {
            (gl::NONE, ..) => Ok(None),
            (gl::BACK, _, None) if self.surface(target).is_some() => Ok(Some(0)),
            (gl::BACK, ..) => Err(invalid_operation("only a surface has GL_BACK")),
            (_, Some(point), Some(_)) => Ok(Some(point)),
            (_, Some(_), None) => Err(invalid_operation("the default framebuffer has no color attachments")),
            _ => Err(invalid_enum("the value is not GL_NONE, GL_BACK or a color attachment")),
        }
    }

    /// What a query calls an attachment point of a bound framebuffer.
    pub(super) fn buffer_name(&self, target: FramebufferTarget, point: Option<usize>) -> u32 {
        match (point, self.object(target)) {
            (Some(point), Some(_)) => gl::COLOR_ATTACHMENT0 + point as u32,
            (Some(_), None) if self.surface(target).is_some() => gl::BACK,
            _ => gl::NONE,
        }
    }
}

impl Context {
    /// `glDrawBuffers`.
    pub fn draw_buffers(&mut self, buffers: &[u32]) -> GlResult {
        let (state, target) = (&mut self.framebuffers, FramebufferTarget::Draw);
        ensure(buffers.len() <= state.color_attachments, invalid_value("the count is above GL_MAX_DRAW_BUFFERS"))?;
        let (mut draw, mut is_in_order) = (0, true);
        for (index, &buffer) in buffers.iter().enumerate() {
            if let Some(point) = state.selected_point(target, buffer)? {
                is_in_order &= point == index;
                draw |= 1 << point;
            }
        }
        ensure(is_in_order, invalid_operation("draw buffer i can only be GL_COLOR_ATTACHMENTi or GL_NONE"))?;
        let is_object = state.object(target).is_some();
        ensure(is_object || buffers.len() == 1, invalid_operation("the default framebuffer has one draw buffer"))?;
        if state.selection(target).draw == draw {
            return Ok(());
        }
        if let Some(object) = state.object_mut(target) {
            object.selection.draw = draw;
            object.checked = None;
        } else {
            state.surface_selection.draw = draw;
            state.forget_surface_images();
        }
        self.dirty |= Dirty::FRAMEBUFFER;
        Ok(())
    }

    /// `glReadBuffer`.
    pub fn read_buffer(&mut self, buffer: u32) -> GlResult {
        let (state, target) = (&mut self.framebuffers, FramebufferTarget::Read);
        let point = state.selected_point(target, buffer)?;
        match state.object_mut(target) {
            Some(object) => object.selection.read = point,
            None => state.surface_selection.read = point,
        }
        Ok(())
    }
}
