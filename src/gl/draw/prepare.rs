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

/// What is not a program's resource, nor its vertices.
const SET_UP: Dirty =
    FIXED_FUNCTION.union(Dirty::PROGRAM).union(Dirty::FRAMEBUFFER).union(Dirty::BLEND).union(Dirty::BLEND_COLOR);

impl Context {
    #[inline(always)]
    pub(super) fn prepare_draw(&mut self) -> GlResult {
        if self.is_prepared() {
            return Ok(());
        }
        match self.record_dirty_state() {
            Ok(()) => self.prepare_again(),
            Err(error) => self.finish_preparing(Err(error)),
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

    /// Each large part is a function of its own, so that a draw pays for no registers or stack that the others need.
    #[inline(always)]
    fn record_dirty_state(&mut self) -> GlResult {
        let mut dirty = mem::replace(&mut self.dirty, Dirty::empty());
        if dirty.intersects(SET_UP) || self.recorder.is_state_lost() {
            dirty = self.record_set_up(dirty)?;
        }
        self.record_resources(dirty & self.draws.reads)?;
        if dirty.intersects(Dirty::INDICES | Dirty::VERTICES | Dirty::VERTEX_ARRAY) {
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

    /// Returns all that is then dirty.
    #[inline(always)]
    fn record_set_up(&mut self, mut dirty: Dirty) -> GlResult<Dirty> {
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
        Ok(dirty)
    }

    /// Chooses the targets, and returns all that is dirty in the pass that is then open.
    #[inline(never)]
    fn record_pass(&mut self, mut dirty: Dirty) -> GlResult<Dirty> {
        if dirty.contains(Dirty::FRAMEBUFFER) || self.recorder.targets().is_none() {
            self.draws.target_kinds = self.record_targets()?;
        }
        match self.recorder.take_lost_state() {
            LostState::None => {}
            LostState::Resources => dirty |= (self.draws.reads - Dirty::UNIFORMS) | Dirty::VERTICES | Dirty::INDICES,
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
            if !dirty.contains(Dirty::PROGRAM) {
                self.record_outputs(dirty.contains(Dirty::BLEND))?;
            }
            if self.blend.is_dual_source() {
                self.check_dual_source()?;
            }
            if self.recorder.capabilities().needs(Workarounds::UNCLAMPED_BLEND_COLOR) && self.blend.has_wide_color() {
                self.record_blend_color();
            }
        }
        Ok(dirty)
    }

    #[inline(always)]
    fn record_blend(&mut self, dirty: Dirty) -> GlResult {
        if dirty.contains(Dirty::BLEND_COLOR) {
            self.record_blend_color();
        }
        self.blend.record(&mut self.recorder);
        if self.blend.is_dual_source() { self.check_dual_source() } else { Ok(()) }
    }

    /// Records some kinds of resource, which the program must have.
    #[inline(always)]
    pub(super) fn record_resources(&mut self, dirty: Dirty) -> GlResult {
        if dirty.is_empty() {
            return Ok(());
        }
        if dirty.contains(Dirty::TEXTURES) {
            self.record_textures()?;
        }
        if dirty.contains(Dirty::UNIFORMS) {
            self.record_uniforms()?;
        }
        if dirty.contains(Dirty::UNIFORM_BUFFERS) {
            self.record_uniform_buffers()?;
        }
        if dirty.intersects(Dirty::STORAGE_BUFFERS | Dirty::IMAGES) { self.record_stores(dirty) } else { Ok(()) }
    }

    #[inline(never)]
    fn record_stores(&mut self, dirty: Dirty) -> GlResult {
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
        let Some(program) = self.programs.current() else { return self.record_no_program(dirty) };
        let (draws, signature) = (&mut self.draws, Some(program.attribute_signature));
        let is_capturing = self.transform_feedback.is_capturing();
        draws.program_modes = if is_capturing { 0 } else { program.native_modes };
        (draws.reads, draws.reads_targets) = (program.reads, program.variants.reads_targets);
        (draws.written_outputs, draws.views) = (program.output_masks, program.views);
        self.recorder.set_program(&program.shaders);
        let is_new = mem::replace(&mut draws.attribute_signature, signature) != signature;
        self.record_outputs(dirty.contains(Dirty::BLEND))?;
        Ok(self.draws.reads | if is_new { Dirty::VERTICES } else { Dirty::empty() })
    }

    #[cold]
    fn record_no_program(&mut self, dirty: Dirty) -> GlResult<Dirty> {
        let draws = &mut self.draws;
        (draws.attribute_signature, draws.program_modes, draws.reads, draws.reads_targets) = Default::default();
        (draws.written_outputs, draws.views) = Default::default();
        self.record_outputs(dirty.contains(Dirty::BLEND)).map(|()| Dirty::VERTICES)
    }

    /// An output of the wrong type gives undefined values in GL, so it is not written.
    #[inline(always)]
    fn record_outputs(&mut self, even_if_same: bool) -> GlResult {
        if self.draws.views > 1 || self.recorder.targets().is_some_and(|targets| targets.views > 1) {
            self.check_views()?;
        }
        let ([floats, signed, unsigned], kinds) = (self.draws.written_outputs, self.draws.target_kinds);
        let outputs = floats & kinds[0] | signed & kinds[1] | unsigned & kinds[2];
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

    #[inline(always)]
    fn record_uniforms(&mut self) -> GlResult {
        let Some(program) = self.programs.current() else { return Ok(()) };
        Ok(self.recorder.set_uniforms(&program.shaders, |bytes| program.copy_uniforms(bytes))?)
    }
}
