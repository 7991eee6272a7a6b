//! Records the state that later draws use. It lasts until `take_lost_state` says otherwise.

use std::{ops::Range, sync::Arc};

use super::{BufferSpan, Recorder};
use crate::vulkan::{
    AttributeLayout, Blend, Depth, Image, IndexType, Multisample, Primitives, Program, Rectangle, Result, SampledView,
    Sampler, Stencil, Viewport, batch::Command,
};

impl Recorder {
    /// Where the next command will be, for `repeat`.
    #[inline(always)]
    pub fn position(&self) -> u32 {
        self.batch.commands.len() as u32
    }

    /// Records again some state that was recorded in the open pass. If that has ended, the draw will start over.
    #[inline(always)]
    pub fn repeat(&mut self, commands: Range<u32>) {
        if !self.is_state_lost() {
            commands.for_each(|index| self.push(self.batch.commands[index as usize]));
        }
    }

    #[inline(always)]
    pub fn set_program(&mut self, program: &Arc<Program>) {
        let slot = self.batch.programs.hold(program);
        self.pass.use_program(program.readers);
        self.push(Command::Program(slot));
    }

    /// Streams the default uniform block of `program`, whose bytes `fill` writes.
    #[inline(always)]
    pub fn set_uniforms(&mut self, program: &Program, fill: impl FnOnce(&mut [u8])) -> Result {
        let (size, set) = (program.uniform_bytes, program.uniform_set);
        let (offset, bytes) = self.ring.take_uniforms(&mut self.batch, size, set)?;
        fill(bytes);
        self.retained_bytes += size;
        self.push(Command::Uniforms { set: self.ring.descriptor_set(set), offset: offset as u32 });
        Ok(())
    }

    #[inline(always)]
    pub fn set_texture(&mut self, binding: u16, view: &SampledView, sampler: &Arc<Sampler>) {
        let image = &view.image;
        self.list_sampled(image);
        self.batch.samplers.hold(sampler);
        let is_in_general_layout = image.is_storage() || (image.is_ever_target() && self.pass.draws_into(image));
        self.push(Command::Image { binding, is_in_general_layout, view: view.raw, sampler: sampler.raw });
    }

    #[inline(always)]
    pub(super) fn list_sampled(&mut self, image: &Arc<Image>) {
        if image.usage.claim(self.pass.id) {
            let slot = self.batch.images.hold(image);
            self.batch.sampled_images.push(slot);
        }
    }

    /// A uniform or a storage buffer. The span must be aligned, and not empty; so must those of the setters below.
    #[inline(always)]
    pub fn set_buffer(&mut self, binding: u16, BufferSpan { buffer, offset, size }: BufferSpan) {
        self.push(Command::Buffer { binding, buffer, offset, size });
    }

    #[inline(always)]
    pub fn set_attribute(
        &mut self,
        location: u8,
        layout: AttributeLayout,
        BufferSpan { buffer, offset, size }: BufferSpan,
    ) {
        self.push(Command::Attribute { location, layout, buffer, offset, size });
    }

    #[inline(always)]
    pub fn set_indices(&mut self, index_type: IndexType, BufferSpan { buffer, offset, .. }: BufferSpan) {
        self.push(Command::Indices { index_type, buffer, offset });
    }

    pub fn set_primitives(&mut self, primitives: Primitives) {
        self.push(Command::Primitives(primitives));
    }

    /// `gl_DrawID`, which is zero at the start of each pass.
    pub fn set_draw_id(&mut self, id: u32) {
        self.push(Command::DrawId(id));
    }

    /// One bit for each of the program's shadow samplers whose reference the shader must clamp.
    pub fn set_clamped_references(&mut self, samplers: u64) {
        self.push(Command::ClampedReferences([samplers as u32, (samplers >> 32) as u32]));
    }

    pub fn set_viewport(&mut self, viewport: Viewport) {
        self.push(Command::Viewport(viewport.area));
        self.push(Command::DepthRange([viewport.near, viewport.far]));
    }

    #[inline]
    pub fn set_scissor(&mut self, scissor: Option<Rectangle>) {
        self.push(Command::Scissor(scissor));
    }

    /// For every color target.
    #[inline]
    pub fn set_blend(&mut self, blend: Blend) {
        self.push(Command::Blend(blend));
    }

    /// For one color target, until the next `set_blend`. Needs `Features::INDEPENDENT_BLEND`.
    pub fn set_target_blend(&mut self, slot: u8, blend: Blend) {
        self.push(Command::TargetBlend(slot, blend));
    }

    pub fn set_blend_color(&mut self, color: [f32; 4]) {
        self.push(Command::BlendColor(color));
    }

    /// Whether the buffer of any uniform block ends before the block does, so that reads of it need robust access.
    #[inline]
    pub fn set_has_short_block(&mut self, is_short: bool) {
        if self.capabilities().clamps_block_indices() {
            self.push(Command::HasShortBlock(is_short));
        }
    }

    /// One bit for each color target that the program writes with values of its type. The others are left alone.
    #[inline]
    pub fn set_outputs(&mut self, outputs: u8) {
        self.push(Command::Outputs(outputs));
    }

    #[inline]
    pub fn set_depth(&mut self, depth: Depth) {
        self.push(Command::Depth(depth));
    }

    #[inline]
    pub fn set_stencil(&mut self, stencil: Stencil) {
        self.push(Command::Stencil(stencil));
    }

    pub fn set_multisample(&mut self, multisample: Multisample) {
        self.push(Command::Multisample(multisample));
    }
}
