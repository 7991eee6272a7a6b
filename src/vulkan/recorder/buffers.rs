//! Moves bytes into, out of and between buffers. Only a read ever waits for the GPU.

use std::{
    mem,
    ops::Range,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use ash::vk;

use super::Recorder;
use crate::vulkan::{
    Buffer, BufferMemory, Result,
    batch::{Batch, Operation},
    memory::BUFFER_ALIGNMENT,
    usage::Slot,
};

/// A busy buffer up to this size is cheaper to copy on the host than to write with a barrier on the GPU.
const HOST_COPY_BYTES: usize = 4 << 10;
/// A buffer up to this size is cheaper to copy, on the host or the GPU, than to end the pass for.
const COPY_BYTES_IN_PASS: usize = 64 << 10;

fn copy_between(source: &Buffer, from: usize, destination: &Buffer, to: usize, size: usize) -> vk::BufferCopy {
    let (src_offset, dst_offset) = (source.range.offset + from as u64, destination.range.offset + to as u64);
    vk::BufferCopy { src_offset, dst_offset, size: size as u64 }
}

impl Recorder {
    /// A buffer with undefined contents.
    #[inline]
    pub(super) fn take_buffer(&self, size: usize, memory: BufferMemory) -> Result<Arc<Buffer>> {
        self.take_spare(|spares| spares.buffers.take(&self.device, size, memory))
    }

    /// Has the batch hold a buffer of which the GPU will write some bytes.
    pub(super) fn hold_to_write(&mut self, buffer: &Arc<Buffer>, offset: usize, size: usize) -> Slot<Buffer> {
        buffer.debug_assert_has(offset, size);
        buffer.note_written(offset + size);
        self.batch.buffers.hold_to_write(buffer)
    }

    /// A buffer that holds `contents`, or zeros.
    pub fn create_buffer(&mut self, size: usize, memory: BufferMemory, contents: Option<&[u8]>) -> Result<Arc<Buffer>> {
        let buffer = self.take_buffer(size, memory.on(&self.device))?;
        match contents {
            Some(contents) => self.write_in_place(&buffer, 0, contents)?,
            // SAFETY: nothing else knows the new buffer.
            None if buffer.range.mapping.is_some() => unsafe { buffer.bytes_mut(0..size) }.fill(0),
            None if size > 0 => {
                let slot = self.batch.buffers.hold_to_write(&buffer);
                self.record(Operation::ZeroBuffer(slot))?;
            }
            None => {}
        }
        // A robust context may rely on the zeros, so a later write must not reach the draws before it.
        if contents.is_none() && self.spares.lock().buffers.isolates {
            buffer.note_written(size);
        }
        Ok(buffer)
    }

    /// A buffer in the GPU's own memory, for the GPU to fill. What that leaves out is left from an earlier use.
    pub fn create_buffer_to_fill(&mut self, size: usize) -> Result<Arc<Buffer>> {
        self.take_buffer(size, BufferMemory::Device.on(&self.device))
    }

    /// A buffer that holds what `fill` writes.
    pub fn create_buffer_with(
        &mut self,
        size: usize,
        memory: BufferMemory,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<Arc<Buffer>> {
        let buffer = self.take_buffer(size, memory.on(&self.device))?;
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

    /// Takes back storage that a GL buffer no longer wants, to reuse it once the GPU and all else are done with it.
    pub fn recycle_buffer(&mut self, buffer: Arc<Buffer>) {
        if buffer.track().is_some() {
            self.retained_bytes += buffer.written_end.load(Relaxed) + BUFFER_ALIGNMENT;
            return;
        }
        if !buffer.is_idle() {
            self.retained_bytes += buffer.range.capacity;
        }
        if buffer.outside().is_none() {
            self.spares.lock().buffers.give(buffer);
        }
    }

    /// Writes inside a buffer, so that earlier commands see the old contents. Returns whether `buffer` was replaced.
    pub fn write_buffer(&mut self, buffer: &mut Arc<Buffer>, offset: usize, data: &[u8]) -> Result<bool> {
        buffer.debug_assert_has(offset, data.len());
        if buffer.is_host_writable(offset) {
            return self.write_in_place(buffer, offset, data).map(|()| false);
        }
        let is_whole = data.len() == buffer.size;
        let should_move = is_whole
            || (buffer.size <= HOST_COPY_BYTES && buffer.is_readable())
            || (buffer.size <= COPY_BYTES_IN_PASS
                && !self.pass.has_stores
                && self.pass_may_read(buffer, offset..offset + data.len()));
        if !should_move || buffer.is_idle() || buffer.is_pinned.load(Relaxed) {
            return self.write_staged(buffer, offset, data).map(|()| false);
        }
        let fresh = if is_whole { self.take_buffer(buffer.size, buffer.memory)? } else { self.duplicate(buffer)? };
        self.write_in_place(&fresh, offset, data)?;
        self.recycle_buffer(mem::replace(buffer, fresh));
        Ok(true)
    }

    /// A copy in the host's memory, so that once the GPU has caught up the host can make the next itself.
    fn duplicate(&mut self, buffer: &Arc<Buffer>) -> Result<Arc<Buffer>> {
        let (copy, size) = (self.take_buffer(buffer.size, BufferMemory::Host)?, buffer.size);
        if buffer.is_readable() {
            // SAFETY: no write to the buffer is under way, and nothing else knows the copy.
            unsafe { copy.bytes_mut(0..size).copy_from_slice(buffer.bytes(0..size)) };
            copy.note_written(buffer.written_end.load(Relaxed));
        } else {
            self.copy_buffer(buffer, 0, &copy, 0, size)?;
        }
        Ok(copy)
    }

    #[inline]
    fn write_in_place(&mut self, buffer: &Arc<Buffer>, offset: usize, data: &[u8]) -> Result {
        if !buffer.is_host_writable(offset) {
            return self.write_staged(buffer, offset, data);
        }
        // SAFETY: no command depends on these bytes, and the owner of the GL buffer keeps other threads out.
        unsafe { buffer.bytes_mut(offset..offset + data.len()) }.copy_from_slice(data);
        buffer.note_written(offset + data.len());
        Ok(())
    }

    /// Has the GPU write, ahead of the pass if that has not read the bytes. Writes that go up one buffer share one copy.
    fn write_staged(&mut self, buffer: &Arc<Buffer>, offset: usize, data: &[u8]) -> Result {
        let size = data.len();
        let (source, staged) = self.stage(size, 4, |bytes| bytes.copy_from_slice(data))?;
        if self.pass_may_read(buffer, offset..offset + size) {
            self.end_pass();
        }
        let destination = self.hold_to_write(buffer, offset, size);
        let Batch { operations, copies, buffers, .. } = &mut self.batch;
        let copy = copy_between(&buffers[source], staged, buffer, offset, size);
        if let Some(Operation::CopyBuffer { source: from, destination: to, copies: range }) = operations.last_mut()
            && (*from, *to) == (source, destination)
            && let Some(last) = copies.last_mut().filter(|last| last.dst_offset + last.size <= copy.dst_offset)
        {
            if (last.src_offset + last.size, last.dst_offset + last.size) == (copy.src_offset, copy.dst_offset) {
                last.size += copy.size;
            } else {
                copies.push(copy);
                range.end += 1;
            }
            return self.flush_if_full();
        }
        self.record_copy(source, destination, copy)
    }

    fn record_copy(&mut self, source: Slot<Buffer>, destination: Slot<Buffer>, copy: vk::BufferCopy) -> Result {
        let index = self.batch.copies.len();
        self.batch.copies.push(copy);
        self.record(Operation::CopyBuffer { source, destination, copies: index..index + 1 })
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
        self.prepare_device_read(source);
        self.prepare_device_write(destination);
        let copy = copy_between(source, source_offset, destination, destination_offset, size);
        source.debug_assert_has(source_offset, size);
        let source = self.batch.buffers.hold(source);
        let destination = self.hold_to_write(destination, destination_offset, size);
        self.record_copy(source, destination, copy)
    }

    /// Ends the pass if a transfer that reads the buffer could not move ahead of it.
    pub(super) fn prepare_device_read(&mut self, buffer: &Buffer) {
        if self.pass.has_stores {
            self.prepare_device_write(buffer);
        }
    }

    pub(super) fn prepare_device_write(&mut self, buffer: &Buffer) {
        if buffer.usage.may_be_in(self.pass.id) {
            self.end_pass();
        }
    }

    /// Shows `read` a range of a buffer, after waiting for the GPU's writes to it. `read` may record more.
    pub fn read_buffer<R>(
        &mut self,
        buffer: &Arc<Buffer>,
        range: Range<usize>,
        read: impl FnOnce(&mut Self, &[u8]) -> R,
    ) -> Result<R> {
        if buffer.range.mapping.is_none() {
            let copy = self.take_buffer(range.len(), BufferMemory::Host)?;
            self.copy_buffer(buffer, range.start, &copy, 0, range.len())?;
            let result = self.read_buffer(&copy, 0..range.len(), read);
            self.recycle_buffer(copy);
            return result;
        }
        self.wait_for_writes(buffer)?;
        // SAFETY: the GPU's writes are done, and the owner of the GL buffer keeps other threads out.
        Ok(read(self, unsafe { buffer.bytes(range) }))
    }

    /// Waits until the GPU is done with a buffer.
    pub fn wait_for_buffer(&mut self, buffer: &Buffer) -> Result {
        self.wait_for_users(&buffer.usage.users)
    }

    /// Waits until the GPU has written what it will to a buffer. It may still read it.
    pub fn wait_for_writes(&mut self, buffer: &Buffer) -> Result {
        self.wait_for_users(&buffer.usage.writers)
    }
}
