//! Validates and records the state that is dirty before a draw.

use std::mem;

use crate::{
    gl::{Context, Dirty, GlResult, ensure, invalid_operation, program::Work},
    vulkan::{LostState, Workarounds},
};

const FIXED_FUNCTION: Dirty = Dirty::VIEWPORT
    .union(Dirty::SCISSOR)
    .union(Dirty::PRIMITIVES)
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
    pub(super) fn is_prepared(&self) -> bool {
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
        self.textures.widened.clear();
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
        if dirty.intersects(Dirty::BLEND | Dirty::BLEND_COLOR) {
            self.record_blend(dirty)?;
        }
        if dirty.contains(Dirty::PROGRAM) {
            dirty |= self.record_program(dirty)?;
        }
        if dirty.intersects(Dirty::PROGRAM | Dirty::FRAMEBUFFER | Dirty::BLEND | Dirty::MULTISAMPLE)
            && self.may_need_variant()
        {
            self.record_variant()?;
        }
        if dirty.contains(Dirty::TEXTURES) {
            self.record_textures()?;
        }
        if dirty.contains(Dirty::UNIFORMS) {
            self.record_uniforms()?;
        }
        if dirty.intersects(Dirty::BUFFERS | Dirty::VERTEX_ARRAY) {
            self.record_program_buffers(dirty)?;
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
        if dirty.contains(Dirty::FRAMEBUFFER) || self.recorder.targets().is_none() {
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
                if self.draws.draw_id != 0 {
                    self.recorder.set_draw_id(self.draws.draw_id);
                }
                self.buffers.begin_drawing(&self.shared.buffers);
                self.settle_buffers()?;
                return Ok(Dirty::all());
            }
        }
        if dirty.contains(Dirty::FRAMEBUFFER) {
            self.record_outputs(dirty.contains(Dirty::BLEND))?;
            if self.blend.is_dual_source() {
                self.check_dual_source()?;
            }
            if self.recorder.capabilities().needs(Workarounds::UNCLAMPED_BLEND_COLOR) && self.blend.has_wide_color() {
                self.record_blend_color();
            }
        }
        Ok(dirty)
    }

    #[inline(never)]
    fn record_blend(&mut self, dirty: Dirty) -> GlResult {
        if dirty.contains(Dirty::BLEND_COLOR) {
            self.record_blend_color();
        }
        self.blend.record(&mut self.recorder);
        if self.blend.is_dual_source() { self.check_dual_source() } else { Ok(()) }
    }

    /// Records what is dirty of the blocks and images that the program has.
    #[inline(always)]
    pub(super) fn record_program_buffers(&mut self, dirty: Dirty) -> GlResult {
        let dirty = dirty & self.programs.current().map_or(Dirty::empty(), |program| program.reads);
        if dirty.contains(Dirty::UNIFORM_BUFFERS) {
            self.record_uniform_buffers()?;
        }
        if dirty.contains(Dirty::STORAGE_BUFFERS) {
            self.record_storage_buffers()?;
        }
        if dirty.contains(Dirty::IMAGES) {
            self.record_images()?;
        }
        Ok(())
    }

    /// Returns what else the program needs recorded.
    #[inline(never)]
    fn record_program(&mut self, dirty: Dirty) -> GlResult<Dirty> {
        self.record_outputs(dirty.contains(Dirty::BLEND))?;
        let Some(program) = self.programs.current() else {
            (self.draws.attribute_signature, self.draws.program_modes) = (None, 0);
            return Ok(Dirty::VERTICES);
        };
        self.recorder.set_program(&program.shaders);
        self.draws.program_modes = self.program_modes();
        let signature = Some(program.attribute_signature);
        let is_new = mem::replace(&mut self.draws.attribute_signature, signature) != signature;
        Ok(program.reads | if is_new { Dirty::VERTICES } else { Dirty::empty() })
    }

    /// An output of the wrong type gives undefined values in GL, so it is not written.
    #[inline(always)]
    fn record_outputs(&mut self, even_if_same: bool) -> GlResult {
        let (written, views) =
            self.programs.current().map_or(([0; 3], 0), |program| (program.output_masks, program.views));
        if views > 1 || self.recorder.targets().is_some_and(|targets| targets.views > 1) {
            self.check_views()?;
        }
        let outputs = written
            .iter()
            .zip(self.draws.target_kinds)
            .fold(0, |outputs, (written, targets)| outputs | written & targets);
        if mem::replace(&mut self.draws.outputs, outputs) != outputs || even_if_same {
            self.recorder.set_outputs(outputs);
        }
        Ok(())
    }

    /// The rules of `OVR_multiview`, where the program or the framebuffer has several views.
    #[cold]
    fn check_views(&self) -> GlResult {
        let (Some(program), Some(targets)) = (self.programs.current(), self.recorder.targets()) else { return Ok(()) };
        let agree = u32::from(program.views) == targets.views;
        ensure(agree, invalid_operation("the program and the framebuffer have different numbers of views"))?;
        ensure(self.active_capture().is_none(), invalid_operation("transform feedback is active, with several views"))?;
        ensure(!self.queries.is_timing(), invalid_operation("a timer query is active, with several views"))
    }

    #[inline(never)]
    pub(super) fn record_uniforms(&mut self) -> GlResult {
        let Some(program) = self.programs.current().filter(|program| program.reads.contains(Dirty::UNIFORMS)) else {
            return Ok(());
        };
        Ok(self.recorder.set_uniforms(&program.shaders, |bytes| program.copy_uniforms(bytes))?)
    }
}
