//! Moves bytes into, out of and between buffers. Only a read ever waits for the GPU.

use std::{
    mem,
    ops::Range,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use super::Recorder;
use crate::vulkan::{Buffer, BufferMemory, Result, batch::Operation, stream::CHUNK_BYTES};

/// A busy buffer up to this size is cheaper to copy on the host than to write with a barrier on the GPU.
const HOST_COPY_BYTES: usize = 4 << 10;
/// The same, where the GPU's write would also have to end the pass.
const HOST_COPY_BYTES_IN_PASS: usize = 64 << 10;

/// Streamed bytes, which stay put for as long as this lives.
#[derive(Clone)]
pub struct BufferSlice {
    pub buffer: Arc<Buffer>,
    pub offset: usize,
    pub size: usize,
}

impl BufferSlice {
    pub fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.size
    }
}

impl Recorder {
    /// A buffer that holds `contents`, or zeros.
    pub fn create_buffer(&mut self, size: usize, memory: BufferMemory, contents: Option<&[u8]>) -> Result<Arc<Buffer>> {
        let buffer = self.spares.take(&self.device, size, memory.on(&self.device))?;
        match contents {
            Some(contents) => self.write_in_place(&buffer, 0, contents)?,
            // SAFETY: nothing else knows the new buffer.
            None if buffer.range.mapping.is_some() => unsafe { buffer.bytes_mut(0..size) }.fill(0),
            None if size > 0 => {
                buffer.note_device_write();
                self.record(Operation::ZeroBuffer((&buffer).into()))?;
            }
            None => {}
        }
        Ok(buffer)
    }

    /// A buffer that holds what `fill` writes.
    pub fn create_buffer_with(
        &mut self,
        size: usize,
        memory: BufferMemory,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<Arc<Buffer>> {
        let buffer = self.spares.take(&self.device, size, memory.on(&self.device))?;
        if buffer.range.mapping.is_some() {
            // SAFETY: nothing else knows the new buffer.
            fill(unsafe { buffer.bytes_mut(0..size) });
            buffer.note_written(size);
        } else {
            let staged = self.stream(size, 4, fill)?;
            self.copy_buffer(&staged.buffer, staged.offset, &buffer, 0, size)?;
        }
        Ok(buffer)
    }

    /// Takes back storage that a GL buffer has moved out of, to reuse it once the GPU is done with it.
    pub fn recycle_buffer(&mut self, buffer: Arc<Buffer>) {
        if !buffer.is_idle() {
            self.retained_bytes += buffer.range.capacity;
        }
        self.spares.give(buffer);
    }

    /// Writes inside a buffer, so that earlier commands see the old contents. Returns whether `buffer` was replaced.
    pub fn write_buffer(&mut self, buffer: &mut Arc<Buffer>, offset: usize, data: &[u8]) -> Result<bool> {
        let is_whole = data.len() == buffer.size;
        let limit = if buffer.usage.may_be_in(self.pass.id) { HOST_COPY_BYTES_IN_PASS } else { HOST_COPY_BYTES };
        let can_move = !buffer.is_pinned.load(Relaxed) && (is_whole || (buffer.size <= limit && buffer.is_readable()));
        if buffer.is_idle() || buffer.is_unwritten_from(offset) || !can_move {
            return self.write_in_place(buffer, offset, data).map(|()| false);
        }
        let fresh = self.spares.take(&self.device, buffer.size, buffer.memory)?;
        if !is_whole {
            // SAFETY: no write to the old buffer is under way, and nothing else knows the fresh one.
            unsafe { fresh.bytes_mut(0..fresh.size).copy_from_slice(buffer.bytes(0..buffer.size)) };
            fresh.note_written(buffer.written_end.load(Relaxed));
        }
        self.write_in_place(&fresh, offset, data)?;
        self.recycle_buffer(mem::replace(buffer, fresh));
        Ok(true)
    }

    fn write_in_place(&mut self, buffer: &Arc<Buffer>, offset: usize, data: &[u8]) -> Result {
        let is_idle = buffer.is_idle();
        if buffer.range.mapping.is_some() && (is_idle || buffer.is_unwritten_from(offset)) {
            // SAFETY: no command depends on these bytes, and the owner of the GL buffer keeps other threads out.
            unsafe { buffer.bytes_mut(offset..offset + data.len()) }.copy_from_slice(data);
            buffer.note_written(offset + data.len());
            if is_idle {
                buffer.written_by_device.store(false, Relaxed);
            }
            return Ok(());
        }
        let staged = self.stream(data.len(), 4, |bytes| bytes.copy_from_slice(data))?;
        self.copy_buffer(&staged.buffer, staged.offset, buffer, offset, data.len())
    }

    /// Copies on the GPU. The ranges must be inside their buffers, and must not overlap.
    pub fn copy_buffer(
        &mut self,
        source: &Arc<Buffer>,
        source_offset: usize,
        destination: &Arc<Buffer>,
        destination_offset: usize,
        size: usize,
    ) -> Result {
        if size == 0 {
            return Ok(());
        }
        self.prepare_device_write(destination);
        let (source, destination) = (source.into(), destination.into());
        self.record(Operation::CopyBuffer { source, source_offset, destination, destination_offset, size })
    }

    pub(super) fn prepare_device_write(&mut self, buffer: &Buffer) {
        if buffer.usage.may_be_in(self.pass.id) {
            self.end_pass();
        }
        buffer.note_device_write();
    }

    /// Shows `read` a range of a buffer, after waiting for the GPU's writes to it. `read` may record more.
    pub fn read_buffer<R>(
        &mut self,
        buffer: &Arc<Buffer>,
        range: Range<usize>,
        read: impl FnOnce(&mut Self, &[u8]) -> R,
    ) -> Result<R> {
        if buffer.range.mapping.is_none() {
            let copy = self.spares.take(&self.device, range.len(), BufferMemory::Host)?;
            self.copy_buffer(buffer, range.start, &copy, 0, range.len())?;
            let result = self.read_buffer(&copy, 0..range.len(), read);
            self.recycle_buffer(copy);
            return result;
        }
        if !buffer.is_readable() {
            self.wait_for_buffer(buffer)?;
        }
        buffer.written_by_device.store(false, Relaxed);
        // SAFETY: the GPU's writes are done, and the owner of the GL buffer keeps other threads out.
        Ok(read(self, unsafe { buffer.bytes(range) }))
    }

    /// Waits until the GPU is done with a buffer.
    pub fn wait_for_buffer(&mut self, buffer: &Buffer) -> Result {
        if !buffer.is_idle() {
            self.device.counters.count_stall();
            self.finish()?;
        }
        Ok(())
    }

    /// Streams `size` bytes that `fill` writes, for use as vertices, indices, a uniform block or a copy's source.
    pub fn stream(&mut self, size: usize, alignment: usize, fill: impl FnOnce(&mut [u8])) -> Result<BufferSlice> {
        self.retained_bytes += size;
        let slice = if size > CHUNK_BYTES / 2 {
            let buffer = self.spares.take(&self.device, size, BufferMemory::Upload)?;
            self.spares.give(Arc::clone(&buffer));
            BufferSlice { buffer, offset: 0, size }
        } else {
            let offset = self.ring.take(size, size.max(1), alignment)?;
            BufferSlice { buffer: Arc::clone(&self.ring.current.buffer), offset, size }
        };
        // SAFETY: the range is ours alone until the slice is dropped and the GPU is done with it.
        fill(unsafe { slice.buffer.bytes_mut(slice.offset..slice.offset + size) });
        Ok(slice)
    }
}
