//! Transform feedback objects and their state (ES 3.2 §12.2). Draws do the capturing.

use std::{mem, sync::Arc};

use super::{
    Context, Dirty, GlError, GlResult, buffer::IndexedBinding, ensure, invalid_enum, invalid_operation, objects::Names,
    program::CaptureClaim,
};
use crate::{
    registry::{gl, providers::Provider},
    vulkan::{self, MAX_CAPTURE_BUFFERS, Topology},
};

#[derive(Default)]
pub struct TransformFeedback {
    pub name: u32,
    pub label: String,
    /// `glBindBufferRange` and `glDeleteBuffers` write these.
    pub buffers: [IndexedBinding; MAX_CAPTURE_BUFFERS],
    /// `Some` while active.
    pub capture: Option<Capture>,
}

pub struct Capture {
    /// Points, lines or triangles.
    pub topology: Topology,
    pub is_paused: bool,
    pub progress: Progress,
    program: CaptureClaim,
}

/// How much has been written. Draws advance it.
pub enum Progress {
    Vertices(u64),
    /// Only the GPU knows, once there has been a draw.
    Counters(Option<Arc<vulkan::Buffer>>),
}

#[derive(Default)]
pub struct State {
    /// Draws reach it with no look-up. Its own slot holds a placeholder meanwhile.
    bound: TransformFeedback,
    default: TransformFeedback,
    named: Names<TransformFeedback>,
}

impl State {
    #[inline]
    pub fn bound(&self) -> &TransformFeedback {
        &self.bound
    }

    pub fn bound_mut(&mut self) -> &mut TransformFeedback {
        &mut self.bound
    }

    /// Whether the bound object is active and not paused.
    #[inline]
    pub fn is_capturing(&self) -> bool {
        self.bound.capture.as_ref().is_some_and(|capture| !capture.is_paused)
    }

    /// The object that has a name other than zero.
    pub fn get_mut(&mut self, name: u32) -> Option<&mut TransformFeedback> {
        let slot = self.named.get_mut(name)?;
        Some(if name == self.bound.name { &mut self.bound } else { slot })
    }

    fn swap_bound_with_slot(&mut self, name: u32) {
        let slot = match name {
            0 => &mut self.default,
            _ => self.named.get_or_create(name, || TransformFeedback { name, ..TransformFeedback::default() }),
        };
        mem::swap(&mut self.bound, slot);
    }

    fn bind(&mut self, name: u32) {
        self.swap_bound_with_slot(self.bound.name);
        self.swap_bound_with_slot(name);
    }
}

const NOT_ACTIVE: GlError = invalid_operation("transform feedback is not active");

impl Context {
    /// Geometry shaders lift ES 3.0's rules: that only lists without indices are captured, and only if they fit.
    pub(super) fn captures_any_draw(&self) -> bool {
        self.api.has(Provider::OES_geometry_shader)
    }

    pub fn gen_transform_feedbacks(&mut self, names: &mut [u32]) -> GlResult {
        self.transform_feedback.named.generate(names);
        Ok(())
    }

    pub fn is_transform_feedback(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.transform_feedback.get_mut(name).is_some())
    }

    pub fn delete_transform_feedbacks(&mut self, names: &[u32]) -> GlResult {
        let state = &mut self.transform_feedback;
        let any_active = names.iter().any(|&name| state.get_mut(name).is_some_and(|object| object.capture.is_some()));
        ensure(!any_active, invalid_operation("one of the transform feedback objects is active"))?;
        for &name in names {
            if name == state.bound.name {
                state.bind(0);
            }
            if let Some(mut object) = state.named.remove(name) {
                self.buffers.release(object.buffers.iter_mut().map(|binding| &mut binding.buffer));
            }
        }
        Ok(())
    }

    pub fn bind_transform_feedback(&mut self, target: u32, name: u32) -> GlResult {
        let state = &mut self.transform_feedback;
        ensure(target == gl::TRANSFORM_FEEDBACK, invalid_enum("the target is not GL_TRANSFORM_FEEDBACK"))?;
        ensure(!state.is_capturing(), invalid_operation("transform feedback is active and not paused"))?;
        let is_known = name == 0 || state.named.is_reserved(name);
        ensure(is_known, invalid_operation("the name is not from glGenTransformFeedbacks"))?;
        state.bind(name);
        Ok(())
    }

    pub fn begin_transform_feedback(&mut self, mode: u32) -> GlResult {
        let topology = match mode {
            gl::POINTS => Topology::Points,
            gl::LINES => Topology::Lines,
            gl::TRIANGLES => Topology::Triangles,
            _ => return Err(invalid_enum("the mode is not GL_POINTS, GL_LINES or GL_TRIANGLES")),
        };
        let progress = if self.captures_any_draw() { Progress::Counters(None) } else { Progress::Vertices(0) };
        let object = &mut self.transform_feedback.bound;
        ensure(object.capture.is_none(), invalid_operation("transform feedback is already active"))?;
        let executable = self.programs.capturing().filter(|executable| !executable.capture_strides.is_empty());
        let executable = executable.ok_or(invalid_operation("no program with varyings to capture is in use"))?;
        let written = &object.buffers[..executable.capture_strides.len()];
        let has_buffers = written.iter().all(|binding| binding.buffer.is_some());
        ensure(has_buffers, invalid_operation("a binding point that the program captures into has no buffer"))?;

        object.capture = Some(Capture { topology, is_paused: false, progress, program: CaptureClaim::new(executable) });
        self.dirty |= Dirty::PROGRAM;
        Ok(())
    }

    pub fn end_transform_feedback(&mut self) -> GlResult {
        self.transform_feedback.bound.capture.take().ok_or(NOT_ACTIVE)?;
        self.dirty |= Dirty::PROGRAM;
        Ok(())
    }

    pub fn pause_transform_feedback(&mut self) -> GlResult {
        let capture = self.transform_feedback.bound.capture.as_mut().ok_or(NOT_ACTIVE)?;
        ensure(!capture.is_paused, invalid_operation("transform feedback is already paused"))?;
        capture.is_paused = true;
        self.dirty |= Dirty::PROGRAM;
        Ok(())
    }

    pub fn resume_transform_feedback(&mut self) -> GlResult {
        let capture = self.transform_feedback.bound.capture.as_mut().ok_or(NOT_ACTIVE)?;
        ensure(capture.is_paused, invalid_operation("transform feedback is not paused"))?;
        let is_in_use = self.programs.capturing().is_some_and(|executable| capture.program.is_on(executable));
        ensure(is_in_use, invalid_operation("the program that transform feedback began with is not in use"))?;
        capture.is_paused = false;
        self.dirty |= Dirty::PROGRAM;
        Ok(())
    }
}
