//! Buffer mapping (ES 3.0 §2.10.3).
//!
//! The program gets the storage's own address whenever that is safe. Otherwise it gets a copy, which is written back
//! as `glBufferSubData` would write it, so that only a read of the GPU's results ever waits. A program that maps much
//! and flushes little soon gets a copy of the whole buffer, which is kept from one mapping to the next.

use std::ops::Range;

use super::{Buffer, BufferTarget, bound, contents::try_copy};
use crate::{
    gl::{Context, Dirty, GlResult, Output, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::gl,
    vulkan::{BufferMemory, Recorder},
};

const INVALIDATE_BITS: u32 = gl::MAP_INVALIDATE_RANGE_BIT | gl::MAP_INVALIDATE_BUFFER_BIT;
/// The access bits that the store must have been made with.
const STORAGE_BITS: u32 = gl::MAP_READ_BIT | gl::MAP_WRITE_BIT | gl::MAP_PERSISTENT_BIT_EXT | gl::MAP_COHERENT_BIT_EXT;
const ACCESS_BITS: u32 = STORAGE_BITS | INVALIDATE_BITS | gl::MAP_FLUSH_EXPLICIT_BIT | gl::MAP_UNSYNCHRONIZED_BIT;

pub struct Mapping {
    pub range: Range<usize>,
    pub access: u32,
    address: usize,
    /// What `address` points into, unless that is the storage, and the offset in the buffer of its first byte.
    copy: Option<(Vec<u8>, usize)>,
    /// Whether that is the buffer's host copy, and still good.
    pub(super) has_host_copy: bool,
}

impl Mapping {
    #[inline]
    pub fn is_persistent(&self) -> bool {
        self.access & gl::MAP_PERSISTENT_BIT_EXT != 0
    }
}

impl Buffer {
    fn map(&mut self, recorder: &mut Recorder, range: Range<usize>, access: u32) -> GlResult<usize> {
        let has = |bits| access & bits != 0;
        self.is_used_by_host = true;
        let mut mapping = Mapping { range: range.clone(), access, address: 0, copy: None, has_host_copy: false };
        if let Some(start) = self.direct_address(recorder, &range, access)? {
            if has(gl::MAP_WRITE_BIT) {
                self.drop_host_copy();
                if !has(gl::MAP_FLUSH_EXPLICIT_BIT) || mapping.is_persistent() {
                    self.note_direct_write(range.clone());
                }
            }
            mapping.address = start + range.start;
        } else {
            if has(gl::MAP_FLUSH_EXPLICIT_BIT) {
                self.spent_bytes = self.spent_bytes.saturating_add(range.len());
            }
            let is_due = self.spent_bytes >= self.size() && (self.is_at_hand() || !has(INVALIDATE_BITS));
            mapping.has_host_copy = self.host_copy.is_some() || is_due;
            let (copy, start) = mapping.copy.insert(match mapping.has_host_copy {
                true => (self.take_host_copy(recorder)?, 0),
                false => (self.copy_to_map(recorder, range.clone(), has(INVALIDATE_BITS))?, range.start),
            });
            mapping.address = copy.as_mut_ptr().expose_provenance() + range.start - *start;
        }
        Ok(self.mapping.insert(mapping).address)
    }

    fn copy_to_map(&mut self, recorder: &mut Recorder, range: Range<usize>, discards: bool) -> GlResult<Vec<u8>> {
        if !discards && !self.storage().is_some_and(|storage| storage.is_unwritten_from(range.start)) {
            return self.read(recorder, range, |_, bytes| try_copy(bytes))?;
        }
        let mut zeros = Vec::new();
        zeros.try_reserve_exact(range.len())?;
        zeros.resize(range.len(), 0);
        Ok(zeros)
    }

    fn note_direct_write(&mut self, bytes: Range<usize>) {
        self.storage().inspect(|storage| storage.note_written(bytes.end));
        self.outdate(bytes);
    }

    /// Makes the storage safe for the program to access in place, if that costs no needless wait.
    fn direct_address(
        &mut self,
        recorder: &mut Recorder,
        range: &Range<usize>,
        access: u32,
    ) -> GlResult<Option<usize>> {
        let has = |bits| access & bits != 0;
        let is_whole = range.len() == self.size();
        let discards_all = has(gl::MAP_INVALIDATE_BUFFER_BIT) || (has(gl::MAP_INVALIDATE_RANGE_BIT) && is_whole);
        if discards_all
            && self.memory() == BufferMemory::Host
            && self.storage().is_some_and(|old| old.address().is_none())
        {
            // It had settled in the GPU's memory, and is changing after all.
            let fresh = recorder.create_buffer(self.size(), BufferMemory::Host, None)?;
            self.replace_storage(recorder, Some(fresh));
        }
        let Some(storage) = self.storage().filter(|storage| storage.address().is_some()) else { return Ok(None) };
        if self.host_copy.is_some() && !discards_all && !has(gl::MAP_PERSISTENT_BIT_EXT) {
            return Ok(None);
        } else if storage.is_idle() || (has(gl::MAP_WRITE_BIT) && storage.is_host_writable(range.start)) {
            // No command depends on the range.
        } else if discards_all && self.flags() & gl::MAP_PERSISTENT_BIT_EXT == 0 {
            let fresh = match is_whole && !has(gl::MAP_FLUSH_EXPLICIT_BIT) {
                true => recorder.create_buffer_to_map(storage)?,
                false => recorder.orphan_buffer(storage)?,
            };
            self.replace_storage(recorder, Some(fresh));
        } else if has(gl::MAP_UNSYNCHRONIZED_BIT) {
            // The program has promised to keep out of the GPU's way.
        } else if !has(gl::MAP_WRITE_BIT) {
            recorder.wait_for_writes(storage)?;
        } else if has(gl::MAP_PERSISTENT_BIT_EXT) {
            recorder.wait_for_buffer(storage)?;
        } else {
            return Ok(None);
        }
        Ok(self.storage().and_then(|storage| storage.address()))
    }

    /// Makes what the program has written to a part of the mapping count.
    fn write_back(&mut self, recorder: &mut Recorder, part: Range<usize>, dirty: &mut Dirty) -> GlResult {
        let Some(mapping) = self.mapping.take() else { return Ok(()) };
        let bytes = mapping.range.start + part.start..mapping.range.start + part.end;
        let written = match &mapping.copy {
            Some((copy, start)) => {
                self.update(recorder, bytes.start, &copy[bytes.start - start..][..part.len()], dirty)
            }
            None => {
                self.note_direct_write(bytes);
                Ok(())
            }
        };
        self.mapping = Some(mapping);
        written
    }
}

impl Context {
    /// `glMapBufferRange` (ES 3.0 §2.10.3).
    pub fn map_buffer_range(
        &mut self,
        target: BufferTarget,
        offset: usize,
        length: usize,
        access: u32,
    ) -> GlResult<usize> {
        let has = |bits| access & bits != 0;
        let mut buffer = bound!(self, target)?.lock();
        let range = buffer.range(offset, length)?;
        ensure(!has(!ACCESS_BITS), invalid_value("the access has an unknown bit"))?;
        ensure(length > 0, invalid_operation("the length is zero"))?;
        ensure(buffer.mapping.is_none(), invalid_operation("the buffer is already mapped"))?;
        ensure(has(gl::MAP_READ_BIT | gl::MAP_WRITE_BIT), invalid_operation("the access neither reads nor writes"))?;
        let discards = has(INVALIDATE_BITS | gl::MAP_UNSYNCHRONIZED_BIT);
        ensure(
            !has(gl::MAP_READ_BIT) || !discards,
            invalid_operation("a read can't be invalidating or unsynchronized"),
        )?;
        ensure(
            has(gl::MAP_WRITE_BIT) || !has(gl::MAP_FLUSH_EXPLICIT_BIT),
            invalid_operation("only a write can be flushed"),
        )?;
        ensure(
            !has(STORAGE_BITS & !buffer.flags()),
            invalid_operation("the buffer's storage does not allow the access"),
        )?;
        self.dirty |= Dirty::BUFFERS;
        buffer.map(&mut self.recorder, range, access)
    }

    /// `glMapBufferOES`.
    pub fn map_buffer(&mut self, target: BufferTarget, access: u32) -> GlResult<usize> {
        ensure(access == gl::WRITE_ONLY_OES, invalid_enum("the access is not GL_WRITE_ONLY_OES"))?;
        let size = bound!(self, target)?.lock().size();
        self.map_buffer_range(target, 0, size, gl::MAP_WRITE_BIT)
    }

    /// `glFlushMappedBufferRange` (ES 3.0 §2.10.3).
    pub fn flush_mapped_buffer_range(&mut self, target: BufferTarget, offset: usize, length: usize) -> GlResult {
        let mut buffer = bound!(self, target)?.lock();
        let mapping = buffer.mapping.as_ref().filter(|mapping| mapping.access & gl::MAP_FLUSH_EXPLICIT_BIT != 0);
        let mapping = mapping.ok_or(invalid_operation("the buffer is not mapped for explicit flushes"))?;
        ensure(offset + length <= mapping.range.len(), invalid_value("the range ends past the mapping"))?;
        buffer.write_back(&mut self.recorder, offset..offset + length, &mut self.dirty)
    }

    /// `glUnmapBuffer` (ES 3.0 §2.10.3).
    pub fn unmap_buffer(&mut self, target: BufferTarget) -> GlResult<bool> {
        let mut buffer = bound!(self, target)?.lock();
        let mapping = buffer.mapping.as_ref().ok_or(invalid_operation("the buffer is not mapped"))?;
        self.dirty |= Dirty::BUFFERS;
        if mapping.access & (gl::MAP_WRITE_BIT | gl::MAP_FLUSH_EXPLICIT_BIT) == gl::MAP_WRITE_BIT {
            let whole = 0..mapping.range.len();
            buffer.write_back(&mut self.recorder, whole, &mut self.dirty)?;
        }
        if let Some(Mapping { copy: Some((copy, _)), has_host_copy: true, .. }) = buffer.mapping.take() {
            buffer.host_copy = Some(copy);
        }
        Ok(true)
    }

    /// `glGetBufferPointerv` (ES 3.0 §6.1.9).
    pub fn get_buffer_pointerv(
        &mut self,
        target: BufferTarget,
        name: u32,
        mut pointer: impl Output<usize>,
    ) -> GlResult {
        ensure(name == gl::BUFFER_MAP_POINTER, invalid_enum("the value is not GL_BUFFER_MAP_POINTER"))?;
        pointer.write(&[bound!(self, target)?.lock().mapping.as_ref().map_or(0, |mapping| mapping.address)]);
        Ok(())
    }
}
