//! Records the buffers and images that shaders load from and store to.
//!
//! Stores are ordered against all that other passes and transfers do. Only among the draws of one pass is that left to
//! the program's `glMemoryBarrier`, which ends the pass.

use std::{ops::Range, sync::Arc};

use ash::vk;

use super::{BufferSpan, Recorder};
use crate::{
    format::Format,
    vulkan::{
        Buffer, BufferMemory, Result, SampledView,
        batch::{BufferUses, Command, PassBuffer},
        usage::Usage,
    },
};

impl Recorder {
    /// Lets the open pass write some bytes of a buffer. The pass may end first.
    pub fn span_to_write(&mut self, buffer: &Arc<Buffer>, bytes: Range<usize>) -> BufferSpan {
        self.begin_stores(&buffer.usage);
        self.pass.buffer_uses |= BufferUses::STORES;
        buffer.usage.claim(self.pass.id);
        self.list_written(buffer, bytes)
    }

    /// Zeros that the pass may write over, for a shader whose block has no buffer behind it.
    pub fn scratch_span(&mut self, size: usize) -> Result<BufferSpan> {
        let buffer = self.create_buffer(size, BufferMemory::Device, None)?;
        let span = self.span_to_write(&buffer, 0..size);
        self.recycle_buffer(buffer);
        Ok(span)
    }

    pub(super) fn list_written(&mut self, buffer: &Arc<Buffer>, bytes: Range<usize>) -> BufferSpan {
        let written = PassBuffer { slot: self.hold_to_write(buffer, bytes.start, bytes.len()), is_written: true };
        // Listing a buffer twice does no harm, and a pass may write thousands.
        let mut recent = self.batch.pass_buffers[self.pass.starts.pass_buffers as usize..].iter().rev().take(16);
        if !recent.any(|&other| other == written) {
            self.batch.pass_buffers.push(written);
        }
        BufferSpan::of(buffer, bytes)
    }

    /// A pass without stores ignores memory barriers, so its first store to what it has read must end it.
    fn begin_stores(&mut self, resource: &Usage) {
        if !self.pass.has_stores && self.pass.has_drawn && resource.may_be_in(self.pass.id) {
            self.end_pass();
        }
        self.pass.has_stores = true;
    }

    /// Has later commands see what shaders have stored, and has their stores come after all that came before.
    pub fn memory_barrier(&mut self) {
        if self.pass.has_stores {
            self.end_pass();
        }
    }

    /// The image must have `Abilities::STORAGE`. If the shader `writes`, the pass may end first.
    pub fn set_storage_image(&mut self, binding: u16, view: &SampledView, writes: bool) {
        if writes {
            self.begin_stores(&view.image.usage);
            let slot = self.batch.images.hold(&view.image);
            if !self.batch.stored_images[self.pass.starts.stored_images as usize..].contains(&slot) {
                self.batch.stored_images.push(slot);
            }
        }
        self.list_sampled(&view.image);
        self.push(Command::Image { binding, is_in_general_layout: true, view: view.raw, sampler: vk::Sampler::null() });
    }

    /// The span must be aligned, and hold a whole number of texels, one at least. It is from `span_to_write` if the
    /// shader writes.
    pub fn set_texel_buffer(&mut self, binding: u16, BufferSpan { buffer, offset, size }: BufferSpan, format: Format) {
        self.push(Command::TexelBuffer { binding, format, buffer, offset, size });
    }

    /// Binds the buffer of atomic counters that the program has at `index`. Any multiple of 4 will do for its offset.
    pub fn set_counter_buffer(&mut self, binding: u16, index: u8, BufferSpan { buffer, offset, size }: BufferSpan) {
        let skipped = offset % self.capabilities().limits.storage_buffer_alignment;
        self.push(Command::CounterOffset { index, bytes: skipped as u8 });
        self.push(Command::Buffer { binding, buffer, offset: offset - skipped, size: size + skipped });
    }
}
