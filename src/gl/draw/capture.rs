//! The draw's side of transform feedback (ES 3.2 §12.2).
//!
//! Without geometry shaders, only lists without indices are captured, and a draw that would not fit is refused. So the
//! host knows exactly where each draw writes, and a device needs no more than stores from its vertex shaders. With them,
//! any draw is captured, and the GPU keeps count.

use super::{Call, Mode, mode::check_primitives};
use crate::{
    gl::{
        Context, Dirty, GlResult, ensure, invalid_operation,
        transform_feedback::{Capture, Progress},
    },
    vulkan::{self, Draw, Raster, Recorder, Topology},
};

/// For points, lines or triangles.
fn vertices_per_primitive(topology: Topology) -> u32 {
    match topology {
        Topology::Points => 1,
        Topology::Lines => 2,
        _ => 3,
    }
}

impl Context {
    /// The capture that draws go into: active, and not paused.
    #[inline]
    pub(super) fn active_capture(&self) -> Option<&Capture> {
        self.transform_feedback.bound().capture.as_ref().filter(|capture| !capture.is_paused)
    }

    /// How many vertices the active capture has, if the host counts them.
    #[inline]
    pub(super) fn captured_vertices(&self) -> Option<u64> {
        if let Progress::Vertices(vertices) = self.active_capture()?.progress { Some(vertices) } else { None }
    }

    /// Checks a draw's type of primitive against the program and the capture. A draw `is_plain` if it has no indices,
    /// and its arguments are not in a buffer.
    #[inline]
    pub(super) fn validate_primitives(&self, mode: Mode, is_plain: bool) -> GlResult {
        let Some(program) = self.programs.current().filter(|_| !self.is_native(mode)) else { return Ok(()) };
        let made = check_primitives(program.reflection(), mode.topology())?;
        let Some(capture) = self.active_capture() else { return Ok(()) };
        let is_strict = self.captured_vertices().is_some();
        ensure(
            is_plain || !is_strict,
            invalid_operation("indexed and indirect draws can't be captured by transform feedback"),
        )?;
        let is_same = made == capture.topology && (mode.is_list() || !is_strict);
        ensure(is_same, invalid_operation("the primitive type is not the one that transform feedback began with"))?;
        let bindings = &self.transform_feedback.bound().buffers[..program.capture_strides.len()];
        bindings
            .iter()
            .filter_map(|binding| self.buffers.view(binding.buffer))
            .try_for_each(|view| view.lock().ensure_unmapped())
    }

    /// Checks that a draw which the host counts will fit, and returns the number of its vertices that make whole primitives.
    pub(super) fn validate_room(&self, call: Call) -> GlResult<u32> {
        let (Some(written), Some(program)) = (self.captured_vertices(), self.programs.current()) else { return Ok(0) };
        let count = call.count - call.count % vertices_per_primitive(call.mode.topology());
        let vertices = written + u64::from(count) * u64::from(call.instances.count);
        for (binding, &stride) in self.transform_feedback.bound().buffers.iter().zip(&program.capture_strides) {
            let room = self.buffers.view(binding.buffer).map_or(0, |view| binding.available(view.lock().size())) as u64;
            let fits = vertices.saturating_mul(stride.into()) <= room;
            ensure(fits, invalid_operation("a transform feedback buffer is too small for the draw"))?;
        }
        Ok(count)
    }

    /// Keeps earlier draws that read the buffers out of the pass that writes them.
    #[inline]
    pub(super) fn prepare_capture(&mut self) {
        let bindings = self.active_capture().map_or(&[][..], |_| &self.transform_feedback.bound().buffers);
        for buffer in bindings.iter().filter_map(|binding| self.buffers.view(binding.buffer)) {
            if let Some(storage) = buffer.lock().storage() {
                self.recorder.prepare_capture(storage);
            }
        }
    }

    /// Switches to the shaders that capture, and gives them their buffers: all of each, or so many vertices after so
    /// many. Returns their number, unless one has no such room.
    fn record_capture(&mut self, part: Option<(usize, usize)>) -> Option<u8> {
        self.dirty = Dirty::all();
        let program = self.programs.current()?;
        let bindings = self.transform_feedback.bound().buffers.iter().zip(&program.capture_strides);
        for (index, (binding, &stride)) in (0..).zip(bindings) {
            let mut buffer = self.buffers.view(binding.buffer)?.lock();
            let (room, stride) = (binding.available(buffer.size()) & !3, stride as usize);
            let (skipped, size) = part.map_or((0, room), |(written, vertices)| (written * stride, vertices * stride));
            let bytes = (size > 0 && skipped + size <= room)
                .then(|| binding.offset + skipped..binding.offset + skipped + size)?;
            let storage = buffer.storage_to_write(bytes)?;
            if index == 0 {
                let variant = self.draws.variant.as_ref().map(|variant| &variant.capturing_shaders);
                self.recorder.set_program(variant.unwrap_or(&program.capturing_shaders).as_ref()?);
            }
            self.recorder.set_capture_buffer(index, storage, binding.offset + skipped, size);
        }
        Some(program.capture_strides.len() as u8)
    }

    /// Makes a validated draw whose state is recorded, and whose vertices the host counts.
    pub(super) fn draw_capturing(
        &mut self,
        draw: Draw,
        shift: usize,
        base_instance: u32,
        rasterizes: bool,
    ) -> GlResult {
        let (written, vertices) =
            (self.captured_vertices().unwrap_or(0), u64::from(draw.count) * u64::from(draw.instances));
        // Another context may have shrunk a buffer since it was checked.
        if self.record_capture(Some((written as usize, vertices as usize))).is_none() {
            return Ok(());
        }
        if !rasterizes {
            self.recorder.set_raster(Raster { discard: true, ..Raster::default() });
        }
        self.recorder.capture_vertices(draw.first, draw.count);
        self.recorder.draw_shifted(draw, shift as i32, base_instance)?;
        self.recorder.end_pass();
        if let Some(capture) = &mut self.transform_feedback.bound_mut().capture {
            capture.progress = Progress::Vertices(written + vertices);
        }
        self.count_primitives_written(vertices / u64::from(vertices_per_primitive(draw.topology)));
        Ok(())
    }

    /// Makes a draw whose state is recorded, and captures it if the GPU keeps count of a capture.
    #[inline(always)]
    pub(super) fn capturing(&mut self, draw: impl FnOnce(&mut Recorder) -> vulkan::Result) -> GlResult {
        let is_captured = self.active_capture().is_some() && self.record_counted_capture()?;
        draw(&mut self.recorder)?;
        if is_captured {
            self.recorder.end_pass();
        }
        Ok(())
    }

    #[cold]
    fn record_counted_capture(&mut self) -> GlResult<bool> {
        let Some(Capture { progress: Progress::Counters(counters), .. }) = self.active_capture() else {
            return Ok(false);
        };
        let is_resumed = counters.is_some();
        let (size, known) = (Recorder::CAPTURE_COUNTER_BYTES, counters.clone());
        let counters = known.map_or_else(|| self.recorder.create_buffer_to_fill(size), Ok)?;
        let Some(buffers) = self.record_capture(None) else { return Ok(false) };
        self.recorder.capture_with_counters(buffers, &counters, is_resumed);
        if let Some(capture) = &mut self.transform_feedback.bound_mut().capture {
            capture.progress = Progress::Counters(Some(counters));
        }
        Ok(true)
    }
}
