//! Transform feedback objects.

use std::sync::Arc;

use super::{
    Context, GlResult,
    buffer::{BufferObject, IndexedBinding},
};
use crate::vulkan::{MAX_CAPTURE_BUFFERS, Topology};

#[derive(Default)]
pub struct State {
    bound: TransformFeedback,
}

#[derive(Default)]
pub struct TransformFeedback {
    /// `glBindBufferRange` and `glDeleteBuffers` write these.
    pub buffers: [IndexedBinding; MAX_CAPTURE_BUFFERS],
    /// `Some` while active. Beginning, ending, pausing and resuming set `Dirty::PROGRAM`.
    pub capture: Option<Capture>,
}

pub struct Capture {
    /// Points, lines or triangles.
    pub topology: Topology,
    pub is_paused: bool,
    /// The vertices written so far; draws advance it.
    pub vertices: u64,
}

impl State {
    #[inline]
    pub fn bound(&self) -> &TransformFeedback {
        &self.bound
    }
    pub fn bound_mut(&mut self) -> &mut TransformFeedback {
        &mut self.bound
    }
}
