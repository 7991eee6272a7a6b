//! Compute dispatches (ES 3.2 §17), and memory barriers (§7.13.2).

use crate::{
    gl::{Context, Dirty, GlResult, buffer::BufferTarget, ensure, invalid_value, program::Work},
    registry::gl,
};

/// The barriers that a fragment shader can have use for.
const REGION_BARRIERS: u32 = gl::ATOMIC_COUNTER_BARRIER_BIT
    | gl::FRAMEBUFFER_BARRIER_BIT
    | gl::SHADER_IMAGE_ACCESS_BARRIER_BIT
    | gl::SHADER_STORAGE_BARRIER_BIT
    | gl::TEXTURE_FETCH_BARRIER_BIT
    | gl::UNIFORM_BARRIER_BIT;
const BARRIERS: u32 = REGION_BARRIERS
    | gl::BUFFER_UPDATE_BARRIER_BIT
    | gl::CLIENT_MAPPED_BUFFER_BARRIER_BIT_EXT
    | gl::COMMAND_BARRIER_BIT
    | gl::ELEMENT_ARRAY_BARRIER_BIT
    | gl::PIXEL_BUFFER_BARRIER_BIT
    | gl::TEXTURE_UPDATE_BARRIER_BIT
    | gl::TRANSFORM_FEEDBACK_BARRIER_BIT
    | gl::VERTEX_ATTRIB_ARRAY_BARRIER_BIT;

impl Context {
    /// `glDispatchCompute`.
    pub fn dispatch_compute(&mut self, x: u32, y: u32, z: u32) -> GlResult {
        self.choose_compute_program()?;
        let (groups, limits) = ([x, y, z], self.limits.shaders.max_compute_work_group_count);
        let fits = groups.iter().zip(limits).all(|(&count, limit)| count <= limit);
        ensure(fits, invalid_value("a count is over GL_MAX_COMPUTE_WORK_GROUP_COUNT"))?;
        if groups.contains(&0) {
            return Ok(());
        }
        self.prepare_dispatch()?;
        Ok(self.recorder.dispatch(groups)?)
    }

    /// `glDispatchComputeIndirect`.
    pub fn dispatch_compute_indirect(&mut self, offset: usize) -> GlResult {
        let arguments = self.indirect_arguments(BufferTarget::DispatchIndirect, offset, size_of::<[u32; 3]>())?;
        self.choose_compute_program()?;
        self.prepare_dispatch()?;
        let span = self.recorder.span_of_slice(&arguments);
        Ok(self.recorder.dispatch_indirect(span)?)
    }

    fn choose_compute_program(&mut self) -> GlResult {
        self.dirty |= Dirty::PROGRAM;
        self.choose_program(Work::Dispatch)
    }

    /// Records the program and its resources in a pass of their own. The next draw records all of its state again.
    fn prepare_dispatch(&mut self) -> GlResult {
        self.buffers.begin_drawing(&self.shared.buffers);
        let mut round = self.record_dispatch_state();
        // As for a draw, recording may end the pass or dirty more, but does so only once.
        while round.is_ok() && !self.is_prepared() {
            round = self.record_dispatch_state();
        }
        self.textures.widened.clear();
        self.dirty = Dirty::all();
        round
    }

    fn record_dispatch_state(&mut self) -> GlResult {
        self.recorder.release_targets();
        self.recorder.take_lost_state();
        self.dirty = Dirty::empty();
        let Some(program) = self.programs.current() else { return Ok(()) };
        self.recorder.set_program(&program.shaders);
        self.record_resources(program.reads)
    }

    /// `glMemoryBarrier`. The back end knows what each pass reads and writes, so the bits add nothing.
    pub fn memory_barrier(&mut self, barriers: u32) -> GlResult {
        self.memory_barrier_of(barriers, BARRIERS)
    }

    pub fn memory_barrier_by_region(&mut self, barriers: u32) -> GlResult {
        self.memory_barrier_of(barriers, REGION_BARRIERS)
    }

    fn memory_barrier_of(&mut self, barriers: u32, known: u32) -> GlResult {
        let is_known = barriers == gl::ALL_BARRIER_BITS || barriers & !known == 0;
        ensure(is_known, invalid_value("a bit names no barrier of this command"))?;
        self.recorder.memory_barrier();
        Ok(self.recorder.flush_if_full()?)
    }
}
