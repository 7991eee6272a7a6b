//! Gives draws and transfers bytes to read: those of a buffer, or ones that are streamed from the host.

use std::{ops::Range, sync::Arc};

use ash::vk;

use super::Recorder;
use crate::vulkan::{
    Buffer, BufferMemory, Result, batch::PassBuffer, memory::LARGEST_SLAB_RANGE, stream::CHUNK_BYTES, usage::Slot,
};

/// Streamed bytes, which stay put for as long as this lives.
#[derive(Clone)]
pub struct BufferSlice {
    pub buffer: Arc<Buffer>,
    pub offset: usize,
    pub size: usize,
}

/// Bytes that the open pass may read. Unlike a slice it costs no count, and is good only until that pass ends.
#[derive(Clone, Copy)]
pub struct BufferSpan {
    pub(super) buffer: vk::Buffer,
    pub(super) offset: u32,
    pub(super) size: u32,
}

impl BufferSpan {
    /// What a buffer with no storage gives. No command may be given it.
    pub const EMPTY: Self = Self { buffer: vk::Buffer::null(), offset: 0, size: 0 };

    #[inline(always)]
    pub(super) fn of(buffer: &Buffer, bytes: Range<usize>) -> Self {
        let offset = buffer.range.offset as u32 + bytes.start as u32;
        Self { buffer: buffer.range.raw, offset, size: (bytes.end - bytes.start) as u32 }
    }

    #[inline(always)]
    pub fn size(self) -> usize {
        self.size as usize
    }

    /// The rest, after no more bytes than it has.
    #[inline(always)]
    pub fn skip(self, bytes: usize) -> Self {
        debug_assert!(bytes <= self.size(), "the span has fewer bytes");
        Self { offset: self.offset + bytes as u32, size: self.size - bytes as u32, ..self }
    }

    /// Sets the size. It may pass the end of a buffer, up to the next multiple of 16.
    #[inline(always)]
    pub fn with_size(self, size: usize) -> Self {
        debug_assert!(size <= self.size().next_multiple_of(16), "the span has fewer bytes");
        Self { size: size as u32, ..self }
    }
}

impl Recorder {
    /// Lets the open pass read a whole buffer.
    #[inline(always)]
    pub fn span_of(&mut self, buffer: &Arc<Buffer>) -> BufferSpan {
        if buffer.usage.claim(self.pass.id) {
            let slot = self.batch.buffers.hold(buffer);
            if self.targets().is_none() {
                self.batch.pass_buffers.push(PassBuffer { slot, is_written: false });
            }
        }
        BufferSpan::of(buffer, 0..buffer.size)
    }

    pub fn span_of_slice(&mut self, slice: &BufferSlice) -> BufferSpan {
        self.span_of(&slice.buffer).skip(slice.offset).with_size(slice.size)
    }

    /// A copy of some bytes that begins a Vulkan buffer of its own.
    pub fn copy_to_own_buffer(&mut self, slice: &BufferSlice) -> Result<BufferSlice> {
        let buffer = self.create_buffer_to_fill(slice.size.max(LARGEST_SLAB_RANGE + 1))?;
        self.copy_buffer(&slice.buffer, slice.offset, &buffer, 0, slice.size)?;
        Ok(BufferSlice { buffer, offset: 0, size: slice.size })
    }

    /// Streams `size` bytes that `fill` writes, for the open pass to read.
    #[inline(always)]
    pub fn stream_span(&mut self, size: usize, alignment: usize, fill: impl FnOnce(&mut [u8])) -> Result<BufferSpan> {
        let (slot, offset) = self.stage(size, alignment, fill)?;
        Ok(BufferSpan::of(&self.batch.buffers[slot], offset..offset + size))
    }

    /// Streams `size` bytes that `fill` writes, for any later pass or transfer to read.
    pub fn stream(&mut self, size: usize, alignment: usize, fill: impl FnOnce(&mut [u8])) -> Result<BufferSlice> {
        let (slot, offset) = self.stage(size, alignment, fill)?;
        Ok(BufferSlice { buffer: Arc::clone(&self.batch.buffers[slot]), offset, size })
    }

    /// Streams `size` bytes that `fill` writes, for this batch to read. Returns their buffer and their offset in it.
    #[inline(always)]
    pub(super) fn stage(
        &mut self,
        size: usize,
        alignment: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<(Slot<Buffer>, usize)> {
        self.retained_bytes += size;
        if size > CHUNK_BYTES / 2 {
            let slot = self.hold_staging_buffer(size)?;
            // SAFETY: the spares do not hand the buffer out again while anything holds it.
            fill(unsafe { self.batch.buffers[slot].bytes_mut(0..size) });
            return Ok((slot, 0));
        }
        let (offset, bytes) = self.ring.take(&mut self.batch, size, alignment)?;
        fill(bytes);
        Ok((self.batch.buffers.hold(self.ring.buffer()), offset))
    }

    /// It is in system memory. The part of a GPU's own that the host can write is often small, and is left to the ring.
    #[cold]
    fn hold_staging_buffer(&mut self, size: usize) -> Result<Slot<Buffer>> {
        let buffer = self.take_buffer(size, BufferMemory::Host)?;
        let slot = self.batch.buffers.hold(&buffer);
        self.spares.lock().buffers.give(buffer);
        Ok(slot)
    }
}
