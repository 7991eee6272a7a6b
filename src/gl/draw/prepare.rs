//! Validates and records the state that is dirty before a draw.

use std::{mem, sync::atomic::Ordering::Relaxed};

use super::Mode;
use crate::{
    gl::{Context, Dirty, GlResult},
    vulkan::{Features, LostState},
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
    #[inline]
    pub(super) fn prepare_draw(&mut self) -> GlResult {
        if self.dirty.is_empty() && !self.recorder.is_state_lost() { Ok(()) } else { self.record_dirty_state() }
    }

    /// Recording may itself end the pass or dirty more, as when a texture's levels are first put together, so this
    /// repeats until all is quiet. Such work is done only once, so the second round is the last.
    #[inline(never)]
    fn record_dirty_state(&mut self) -> GlResult {
        loop {
            let dirty = mem::replace(&mut self.dirty, Dirty::empty());
            if let Err(error) = self.record(dirty) {
                self.dirty = Dirty::all();
                // What was recorded must not pile up.
                self.recorder.flush_if_full()?;
                return Err(error);
            }
            if self.dirty.is_empty() && !self.recorder.is_state_lost() {
                return Ok(());
            }
        }
    }

    #[inline(always)]
    fn record(&mut self, mut dirty: Dirty) -> GlResult {
        if dirty.contains(Dirty::FRAMEBUFFER) {
            self.record_targets()?;
            self.draws.target_kinds = self.recorder.targets().map_or([0; 3], |targets| targets.colors_by_kind());
        }
        match self.recorder.take_lost_state() {
            LostState::None => {}
            LostState::Resources => dirty |= Dirty::TEXTURES | Dirty::BUFFERS,
            LostState::All => dirty = Dirty::all(),
        }
        if dirty.intersects(FIXED_FUNCTION) {
            self.raster.record(dirty, &mut self.recorder);
        }
        if dirty.contains(Dirty::INDICES) {
            self.draws.elements = None;
        }
        if dirty.contains(Dirty::PROGRAM) {
            dirty |= self.record_program();
        }
        if dirty.intersects(Dirty::PROGRAM | Dirty::FRAMEBUFFER) {
            self.record_outputs(dirty.contains(Dirty::BLEND));
        }
        if dirty.contains(Dirty::TEXTURES)
            && self.programs.current().is_some_and(|program| !program.samplers.is_empty())
        {
            self.record_textures()?;
        }
        if dirty.contains(Dirty::UNIFORMS) {
            self.record_uniforms()?;
        }
        if dirty.contains(Dirty::UNIFORM_BUFFERS)
            && self.programs.current().is_some_and(|program| !program.blocks.is_empty())
        {
            self.record_uniform_buffers()?;
        }
        if dirty.contains(Dirty::VERTICES) {
            self.record_attributes(0)?;
        }
        if dirty.intersects(Dirty::PROGRAM | Dirty::VERTICES) {
            self.draws.direct_modes = self.direct_modes();
        }
        Ok(())
    }

    /// Returns what else the program needs recorded.
    #[inline(always)]
    fn record_program(&mut self) -> Dirty {
        let Some(program) = self.programs.current() else {
            self.draws.attribute_signature = None;
            return Dirty::VERTICES;
        };
        self.recorder.set_program(&program.shaders);
        let signature = Some((program.attribute_mask, program.attribute_kinds));
        let is_new = mem::replace(&mut self.draws.attribute_signature, signature) != signature;
        Dirty::UNIFORMS
            | Dirty::TEXTURES
            | Dirty::UNIFORM_BUFFERS
            | if is_new { Dirty::VERTICES } else { Dirty::empty() }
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

    #[inline(always)]
    fn record_uniforms(&mut self) -> GlResult {
        let Some(words) = self.programs.current().map(|program| &program.uniforms).filter(|words| !words.is_empty())
        else {
            return Ok(());
        };
        Ok(self.recorder.set_uniforms(size_of_val(&**words), |bytes| {
            for (bytes, word) in bytes.chunks_exact_mut(4).zip(words) {
                bytes.copy_from_slice(&word.load(Relaxed).to_ne_bytes());
            }
        })?)
    }

    /// A block with too little behind it gives undefined results in GL. Here the missing part reads as zeros would.
    fn record_uniform_buffers(&mut self) -> GlResult {
        let Some(program) = self.programs.current() else { return Ok(()) };
        for (index, block) in program.blocks.iter().enumerate() {
            let number = (program.samplers.len() + index) as u8;
            let binding = &self.buffers.uniform[usize::from(block.binding_point.load(Relaxed))];
            let buffer = binding.buffer.as_ref().map(|buffer| buffer.lock());
            buffer.as_ref().map_or(Ok(()), |buffer| buffer.ensure_unmapped())?;
            match buffer
                .as_ref()
                .and_then(|buffer| buffer.storage())
                .map(|storage| (storage, binding.available(storage.size())))
            {
                Some((storage, available @ 1..)) => {
                    let size = available.next_multiple_of(16).min(block.size as usize);
                    self.recorder.set_uniform_buffer(number, storage, binding.offset, size);
                }
                _ => {
                    let zeros = self.recorder.stream(block.size as usize, 256, |bytes| bytes.fill(0))?;
                    self.recorder.set_uniform_buffer(number, &zeros.buffer, zeros.offset, block.size as usize);
                }
            }
        }
        Ok(())
    }

    fn direct_modes(&self) -> u8 {
        if self.programs.current().is_none() || self.draws.streamed_attributes != 0 || self.active_capture().is_some() {
            0
        } else if self.must_move_provoking_vertex() {
            1 << Mode::Points as u8
        } else {
            !(1 << Mode::LineLoop as u8)
        }
    }

    /// GL takes flat values from a primitive's last vertex, and plain Vulkan from its first.
    pub(super) fn must_move_provoking_vertex(&self) -> bool {
        self.programs.current().is_some_and(|program| program.has_flat_varyings)
            && !self.recorder.capabilities().has(Features::PROVOKING_VERTEX)
    }
}
