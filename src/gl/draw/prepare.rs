//! Validates and records the state that is dirty before a draw.

use std::{mem, sync::atomic::Ordering::Relaxed};

use super::Mode;
use crate::{
    gl::{Context, Dirty, GlResult, program::Work},
    vulkan::{BufferSpan, Features, LostState, Recorder},
};

const FIXED_FUNCTION: Dirty = Dirty::VIEWPORT
    .union(Dirty::SCISSOR)
    .union(Dirty::BLEND)
    .union(Dirty::BLEND_COLOR)
    .union(Dirty::DEPTH)
    .union(Dirty::STENCIL)
    .union(Dirty::RASTER)
    .union(Dirty::MULTISAMPLE);

impl Context {
    #[inline(always)]
    pub(super) fn prepare_draw(&mut self) -> GlResult {
        if self.is_prepared() {
            return Ok(());
        }
        match self.record_dirty_state() {
            Ok(()) if self.is_prepared() => Ok(()),
            first_round => self.finish_preparing(first_round),
        }
    }

    /// As `prepare_draw`, for a draw that has been prepared once, and so seldom has more to do.
    #[inline(always)]
    pub(super) fn prepare_again(&mut self) -> GlResult {
        if self.is_prepared() { Ok(()) } else { self.finish_preparing(Ok(())) }
    }

    #[inline(always)]
    fn is_prepared(&self) -> bool {
        self.dirty.is_empty() && !self.recorder.is_state_lost()
    }

    /// Recording may itself end the pass or dirty more, as when a texture's levels are first put together, so this
    /// repeats until all is quiet. Such work is done only once, so the second round is the last.
    #[cold]
    #[inline(never)]
    fn finish_preparing(&mut self, mut round: GlResult) -> GlResult {
        while round.is_ok() && !self.is_prepared() {
            round = self.record_dirty_state();
        }
        if round.is_err() {
            self.dirty = Dirty::all();
            // What was recorded must not pile up.
            self.recorder.flush_if_full()?;
        }
        round
    }

    /// Each part is a function of its own, so that a draw pays for no registers or stack that the others need.
    #[inline(always)]
    fn record_dirty_state(&mut self) -> GlResult {
        let mut dirty = mem::replace(&mut self.dirty, Dirty::empty());
        if dirty.contains(Dirty::PROGRAM) {
            self.choose_program(Work::Draw)?;
        }
        if dirty.contains(Dirty::FRAMEBUFFER) || self.recorder.is_state_lost() {
            dirty = self.record_pass(dirty)?;
        }
        if dirty.intersects(FIXED_FUNCTION) {
            self.raster.record(dirty, &mut self.recorder);
        }
        if dirty.contains(Dirty::PROGRAM) {
            dirty |= self.record_program(dirty);
        }
        if dirty.contains(Dirty::TEXTURES) {
            self.record_textures()?;
        }
        if dirty.contains(Dirty::UNIFORMS) {
            self.record_uniforms()?;
        }
        if dirty.intersects(Dirty::BUFFERS | Dirty::VERTEX_ARRAY) {
            if dirty.contains(Dirty::UNIFORM_BUFFERS) {
                self.record_uniform_buffers()?;
            }
            if dirty.contains(Dirty::INDICES) {
                self.draws.elements = None;
            }
            if dirty.contains(Dirty::VERTICES) {
                self.draws.vertex_epoch += 1;
                self.record_attributes()?;
            } else if dirty.contains(Dirty::VERTEX_ARRAY) {
                self.record_vertex_array()?;
            }
        }
        Ok(())
    }

    /// Chooses the targets, and returns all that is dirty in the pass that is then open.
    #[inline(never)]
    fn record_pass(&mut self, mut dirty: Dirty) -> GlResult<Dirty> {
        if dirty.contains(Dirty::FRAMEBUFFER) {
            self.draws.target_kinds = self.record_targets()?;
        }
        match self.recorder.take_lost_state() {
            LostState::None => {}
            LostState::Resources => {
                dirty |= self.programs.current().map_or(Dirty::empty(), |program| program.reads - Dirty::UNIFORMS)
                    | Dirty::VERTICES
                    | Dirty::INDICES
            }
            LostState::All => {
                self.buffers.begin_drawing(&self.shared.buffers);
                return Ok(Dirty::all());
            }
        }
        if dirty.contains(Dirty::FRAMEBUFFER) {
            self.record_outputs(dirty.contains(Dirty::BLEND));
        }
        Ok(dirty)
    }

    /// Returns what else the program needs recorded.
    #[inline(never)]
    fn record_program(&mut self, dirty: Dirty) -> Dirty {
        self.record_outputs(dirty.contains(Dirty::BLEND));
        let Some(program) = self.programs.current() else {
            (self.draws.attribute_signature, self.draws.program_modes) = (None, 0);
            return Dirty::VERTICES;
        };
        self.recorder.set_program(&program.shaders);
        self.draws.program_modes = self.program_modes();
        let signature = Some(program.attribute_signature);
        let is_new = mem::replace(&mut self.draws.attribute_signature, signature) != signature;
        program.reads | if is_new { Dirty::VERTICES } else { Dirty::empty() }
    }

    /// An output of the wrong type gives undefined values in GL, so it is not written.
    #[inline(always)]
    fn record_outputs(&mut self, even_if_same: bool) {
        let written = self.programs.current().map_or([0; 3], |program| program.output_masks);
        let outputs = written
            .iter()
            .zip(self.draws.target_kinds)
            .fold(0, |outputs, (written, targets)| outputs | written & targets);
        if mem::replace(&mut self.draws.outputs, outputs) != outputs || even_if_same {
            self.recorder.set_outputs(outputs);
        }
    }

    #[inline(never)]
    fn record_uniforms(&mut self) -> GlResult {
        let Some(program) = self.programs.current().filter(|program| program.reads.contains(Dirty::UNIFORMS)) else {
            return Ok(());
        };
        Ok(self.recorder.set_uniforms(&program.shaders, |bytes| program.copy_uniforms(bytes))?)
    }

    /// A block with too little behind it gives undefined results in GL. Here the missing part reads as zeros would.
    #[inline(never)]
    fn record_uniform_buffers(&mut self) -> GlResult {
        let Some(program) = self.programs.current() else { return Ok(()) };
        for block in &program.blocks {
            let binding = &self.buffers.uniform[usize::from(block.binding_point.load(Relaxed))];
            let whole = self
                .buffers
                .view(binding.buffer)
                .map_or(Ok(BufferSpan::EMPTY), |buffer| buffer.span(&mut self.recorder))?;
            let span = match binding.available(whole.size()) {
                0 => zeros(&mut self.recorder, block.size as usize)?,
                available => {
                    whole.skip(binding.offset).with_size(available.next_multiple_of(16).min(block.size as usize))
                }
            };
            self.recorder.set_uniform_buffer(block.binding, span);
        }
        Ok(())
    }

    #[inline(always)]
    fn program_modes(&self) -> u8 {
        if self.active_capture().is_some() {
            0
        } else if self.must_move_provoking_vertex() {
            1 << Mode::Points as u8
        } else {
            !(1 << Mode::LineLoop as u8)
        }
    }

    /// GL takes flat values from a primitive's last vertex, and plain Vulkan from its first.
    #[inline]
    pub(super) fn must_move_provoking_vertex(&self) -> bool {
        self.programs.current().is_some_and(|program| program.has_flat_varyings)
            && !self.recorder.capabilities().has(Features::PROVOKING_VERTEX)
    }
}

#[cold]
fn zeros(recorder: &mut Recorder, size: usize) -> GlResult<BufferSpan> {
    Ok(recorder.stream_span(size, 256, |bytes| bytes.fill(0))?)
}
