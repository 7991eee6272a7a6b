//! Draws that need a variant of their fragment shader: for `EXT_shader_framebuffer_fetch`, for the advanced blend
//! equations (ES 3.2 §15.1.4.3), which the shader applies, and for sample shading (§13.4.1).

use tachylite_glsl::{Fetch, FetchedSamples};

use crate::{
    format::{ComponentType, ScalarKind},
    gl::{Context, GlResult, ensure, invalid_operation, program::VariantKey},
    vulkan::{Features, MAX_COLOR_TARGETS},
};

impl Context {
    /// `glBlendBarrier`. Each draw that reads its targets sees all the draws before it, so there is nothing to order.
    pub fn blend_barrier(&mut self) -> GlResult {
        Ok(())
    }

    /// `glFramebufferFetchBarrierEXT`, of which the same holds.
    pub fn framebuffer_fetch_barrier(&mut self) -> GlResult {
        Ok(())
    }

    /// Whether a change of program, framebuffer, blending or multisampling needs `record_variant`.
    #[inline(always)]
    pub(super) fn may_need_variant(&self) -> bool {
        self.draws.reads_targets
            || self.draws.variant.is_some()
            || self.blend.may_be_advanced()
            || self.raster.shaded_share() > 0.0
    }

    /// Records the variant of the program that suits the state.
    #[cold]
    pub(super) fn record_variant(&mut self) -> GlResult {
        self.draws.variant = None;
        let equation = self.advanced_equation()?;
        let Some(program) = self.programs.current() else { return Ok(()) };
        let samples = self.recorder.targets().map_or(1, |targets| targets.samples);
        let key = VariantKey {
            fetch: self.describe_fetch(program.variants.fetched, equation),
            shades_samples: self.raster.shaded_share() * samples as f32 > 1.0,
        };
        if key != VariantKey::default() {
            self.draws.variant = Some(program.variants.get(self.recorder.queue(), key)?);
        }
        self.recorder.set_program(self.draws.variant.as_ref().map_or(&program.shaders, |variant| &variant.shaders));
        Ok(())
    }

    /// The advanced equation that is on, by its place among them, if the draw may use it.
    fn advanced_equation(&self) -> GlResult<Option<u8>> {
        let buffers = self.framebuffers.draw_buffers();
        let blends =
            (0..MAX_COLOR_TARGETS).filter(|buffer| buffers >> buffer & 1 != 0).map(|buffer| self.blend.of(buffer));
        let equation = blends.filter(|blend| blend.enabled).find_map(|blend| blend.color.op.advanced());
        let (Some(equation), Some(program)) = (equation, self.programs.current()) else { return Ok(None) };
        ensure(
            buffers == 1,
            invalid_operation("an advanced blend equation is on, with a draw buffer other than the first"),
        )?;
        ensure(
            program.reflection().blend_equations >> equation & 1 != 0,
            invalid_operation("the fragment shader has no blend_support qualifier for the blend equation"),
        )?;
        Ok(Some(equation))
    }

    /// Nothing, if no target is read. One of another type than the shader's is not, as its value is undefined in GL.
    fn describe_fetch(&self, fetched: [u8; 3], equation: Option<u8>) -> Option<Fetch> {
        let (targets, kinds) = (self.recorder.targets()?, self.draws.target_kinds);
        let is_blended = self.draws.outputs & kinds[ScalarKind::Float as usize] & 1 != 0;
        let mut fetch = Fetch::default();
        fetch.blend_equation = equation.filter(|_| is_blended);
        let blended = u8::from(fetch.blend_equation.is_some());
        let read = fetched.iter().zip(kinds).fold(blended, |read, (fetched, targets)| read | fetched & targets);
        let format = |slot: usize| targets.colors[slot].as_ref().map(|target| target.format);
        let opaque = (0..MAX_COLOR_TARGETS).filter(|&slot| format(slot).is_some_and(|format| !format.has_alpha()));
        (fetch.absent, fetch.opaque) = (!read, opaque.fold(0, |bits, slot| bits | 1 << slot) & read);
        fetch.clamps_source =
            blended != 0 && format(0).is_some_and(|format| format.component_type() != ComponentType::Float);
        fetch.samples = match targets.samples {
            1 => FetchedSamples::One,
            _ if self.recorder.capabilities().has(Features::SAMPLE_SHADING) => FetchedSamples::Each,
            _ => FetchedSamples::Given,
        };
        (read != 0).then_some(fetch)
    }
}
