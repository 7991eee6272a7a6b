//! The draw's side of transform feedback (ES 3.0 §2.15.2).
//!
//! ES 3.0 captures only unindexed lists, and refuses a draw that would not fit. So the host knows exactly where each
//! draw writes, and the GPU needs no counters.

use super::Call;
use crate::{
    gl::{Context, Dirty, GlResult, ensure, invalid_operation, transform_feedback::Capture},
    vulkan::{Draw, Raster, Topology},
};

fn vertices_per_primitive(topology: Topology) -> u32 {
    match topology {
        Topology::Points => 1,
        Topology::Lines | Topology::LineStrip => 2,
        Topology::Triangles | Topology::TriangleStrip | Topology::TriangleFan => 3,
    }
}

impl Context {
    /// The capture that draws go into: active, and not paused.
    #[inline]
    pub(super) fn active_capture(&self) -> Option<&Capture> {
        self.transform_feedback.bound().capture.as_ref().filter(|capture| !capture.is_paused)
    }

    /// Returns the number of the draw's vertices that make whole primitives.
    pub(super) fn validate_capture(&self, call: Call) -> GlResult<u32> {
        let (Some(capture), Some(program)) = (self.active_capture(), self.programs.current()) else { return Ok(0) };
        let is_same_mode = call.mode.is_list() && call.mode.topology() == capture.topology;
        ensure(
            is_same_mode,
            invalid_operation("the primitive type is not the one that transform feedback began with"),
        )?;
        let count = call.count - call.count % vertices_per_primitive(capture.topology);
        let vertices = capture.vertices + u64::from(count) * u64::from(call.instances);
        for (binding, &stride) in self.transform_feedback.bound().buffers.iter().zip(&program.capture_strides) {
            let buffer = self.buffers.view(binding.buffer).map(|buffer| buffer.lock());
            buffer.as_ref().map_or(Ok(()), |buffer| buffer.ensure_unmapped())?;
            let room = buffer.map_or(0, |buffer| binding.available(buffer.size())) as u64;
            ensure(
                vertices.saturating_mul(stride.into()) <= room,
                invalid_operation("a transform feedback buffer is too small for the draw"),
            )?;
        }
        Ok(count)
    }

    /// Keeps earlier draws that read the buffers out of the pass that writes them.
    pub(super) fn prepare_capture(&mut self) {
        let bindings = &self.transform_feedback.bound().buffers;
        for buffer in bindings.iter().filter_map(|binding| self.buffers.view(binding.buffer)) {
            if let Some(storage) = buffer.lock().storage() {
                self.recorder.prepare_capture(storage);
            }
        }
    }

    /// Makes a validated draw whose state is recorded.
    pub(super) fn draw_capturing(&mut self, draw: Draw, shift: usize, rasterizes: bool) -> GlResult {
        self.dirty = Dirty::all();
        let (Some(capture), Some(program)) = (self.active_capture(), self.programs.current()) else { return Ok(()) };
        let Some(shaders) = &program.capturing_shaders else { return Ok(()) };
        let (written, vertices) = (capture.vertices as usize, draw.count as usize * draw.instances as usize);
        self.recorder.set_program(shaders);
        if !rasterizes {
            self.recorder.set_raster(Raster { discard: true, ..Raster::default() });
        }
        for ((index, binding), &stride) in
            (0..).zip(&self.transform_feedback.bound().buffers).zip(&program.capture_strides)
        {
            let (offset, size) = (binding.offset + written * stride as usize, vertices * stride as usize);
            let mut buffer = self.buffers.view(binding.buffer).map(|buffer| buffer.lock());
            // Another context may have shrunk the buffer since it was checked.
            let storage = buffer
                .as_mut()
                .and_then(|buffer| buffer.storage_to_write())
                .filter(|storage| offset + size <= storage.size());
            let Some(storage) = storage else { return Ok(()) };
            self.recorder.set_capture_buffer(index, storage, offset, size);
        }
        self.recorder.draw_capturing(draw, shift as i32)?;
        if let Some(capture) = &mut self.transform_feedback.bound_mut().capture {
            capture.vertices += vertices as u64;
        }
        self.count_primitives_written(vertices as u64 / u64::from(vertices_per_primitive(draw.topology)));
        Ok(())
    }
}
