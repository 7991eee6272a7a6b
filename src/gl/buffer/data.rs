//! Commands that fill, copy and describe a buffer's data store.

use std::sync::Arc;

use super::{Buffer, BufferTarget, bound, contents::Usage};
use crate::{
    gl::{
        Context, Dirty, GlEnum, GlResult, Input, Output, ensure, external::Backing, invalid_enum, invalid_operation,
        invalid_value,
    },
    registry::gl,
    vulkan::Recorder,
};

const MAP_BITS: u32 = gl::MAP_READ_BIT | gl::MAP_WRITE_BIT;
const STORAGE_BITS: u32 = MAP_BITS
    | gl::MAP_PERSISTENT_BIT_EXT
    | gl::MAP_COHERENT_BIT_EXT
    | gl::DYNAMIC_STORAGE_BIT_EXT
    | gl::CLIENT_STORAGE_BIT_EXT;

impl Buffer {
    /// What the store may be used for.
    pub(super) fn flags(&self) -> u32 {
        self.immutable_flags.unwrap_or(MAP_BITS | gl::DYNAMIC_STORAGE_BIT_EXT)
    }

    /// Gives the buffer a new store, or leaves it as it was.
    fn specify(
        &mut self,
        recorder: &mut Recorder,
        size: usize,
        data: Option<&[u8]>,
        usage: Usage,
        flags: Option<u32>,
    ) -> GlResult {
        ensure(self.immutable_flags.is_none(), invalid_operation("the buffer's storage is immutable"))?;
        let mut fresh = Self::default();
        (fresh.usage, fresh.immutable_flags) = (usage, flags);
        let is_orphaning = data.is_none() && flags.is_none() && size == self.size();
        let storage = match self.storage().filter(|old| is_orphaning && old.is_in(fresh.memory())) {
            Some(old) => Some(recorder.orphan_buffer(old)?),
            None => (size > 0).then(|| recorder.create_buffer(size, fresh.memory(), data)).transpose()?,
        };
        self.replace_storage(recorder, storage);
        (self.usage, self.immutable_flags, self.mapping, self.is_shader_output) = (usage, flags, None, false);
        Ok(())
    }
}

impl Context {
    /// `glBufferData` (ES 3.0 §2.10.2).
    pub fn buffer_data(&mut self, target: BufferTarget, size: usize, data: impl Input<u8>, usage: Usage) -> GlResult {
        bound!(self, target)?.lock().specify(&mut self.recorder, size, data.read(size), usage, None)?;
        self.dirty |= Dirty::BUFFERS;
        Ok(())
    }

    /// `glBufferStorageEXT`.
    pub fn buffer_storage(&mut self, target: BufferTarget, size: usize, data: impl Input<u8>, flags: u32) -> GlResult {
        let mut buffer = bound!(self, target)?.lock();
        let is_persistent = flags & gl::MAP_PERSISTENT_BIT_EXT != 0;
        ensure(size > 0, invalid_value("the size is zero"))?;
        ensure(flags & !STORAGE_BITS == 0, invalid_value("the flags have an unknown bit"))?;
        ensure(
            !is_persistent || flags & MAP_BITS != 0,
            invalid_value("persistent storage must be readable or writable"),
        )?;
        ensure(
            is_persistent || flags & gl::MAP_COHERENT_BIT_EXT == 0,
            invalid_value("coherent storage must be persistent"),
        )?;
        buffer.specify(&mut self.recorder, size, data.read(size), Usage::DynamicDraw, Some(flags))?;
        if let Some(storage) = buffer.storage().filter(|_| is_persistent) {
            storage.pin();
        }
        self.dirty |= Dirty::BUFFERS;
        Ok(())
    }

    /// `glBufferStorageMemEXT`. With no flags, the store can be neither mapped nor updated.
    pub fn buffer_storage_mem(&mut self, target: BufferTarget, size: usize, memory: u32, offset: u64) -> GlResult {
        let Backing { memory, offset } = self.backing(memory, offset)?;
        let mut buffer = bound!(self, target)?.lock();
        ensure(buffer.immutable_flags.is_none(), invalid_operation("the buffer's storage is immutable"))?;
        let storage = memory.buffer(self.recorder.device(), size, offset)?;
        buffer.replace_storage(&mut self.recorder, Some(storage));
        (buffer.usage, buffer.immutable_flags, buffer.mapping) = (Usage::DynamicDraw, Some(0), None);
        self.dirty |= Dirty::BUFFERS;
        Ok(())
    }

    /// Drops what is remembered of a buffer that another API has written.
    pub(in crate::gl) fn forget_buffer_contents(&mut self, name: u32) {
        let object = self.shared.buffers.names.lock().get(name).cloned();
        if let Some(object) = object {
            object.lock().forget_contents();
            object.advance_generation();
            self.dirty |= Dirty::BUFFERS;
        }
    }

    /// `glBufferSubData` (ES 3.0 §2.10.2).
    #[inline(always)]
    pub fn buffer_sub_data(
        &mut self,
        target: BufferTarget,
        offset: usize,
        size: usize,
        data: impl Input<u8>,
    ) -> GlResult {
        let mut buffer = bound!(self, target)?.lock();
        buffer.ensure_unmapped()?;
        buffer.range(offset, size)?;
        ensure(
            buffer.flags() & gl::DYNAMIC_STORAGE_BIT_EXT != 0,
            invalid_operation("the buffer's storage is not dynamic"),
        )?;
        buffer.update(&mut self.recorder, offset, data.read(size).unwrap_or_default(), &mut self.dirty)
    }

    /// `glCopyBufferSubData` (ES 3.0 §2.10.5).
    pub fn copy_buffer_sub_data(
        &mut self,
        read_target: BufferTarget,
        write_target: BufferTarget,
        read_offset: usize,
        write_offset: usize,
        size: usize,
    ) -> GlResult {
        let (source, destination) = (bound!(self, read_target)?, bound!(self, write_target)?);
        let overlaps = Arc::ptr_eq(&source.object, &destination.object) && read_offset.abs_diff(write_offset) < size;
        let source = {
            let source = source.lock();
            source.ensure_unmapped()?;
            source.range(read_offset, size)?;
            source.storage().cloned()
        };
        let mut destination = destination.lock();
        destination.ensure_unmapped()?;
        let written = destination.range(write_offset, size)?;
        ensure(!overlaps, invalid_value("the two ranges overlap"))?;
        if let (Some(source), Some(destination)) = (source, destination.storage_to_write(written)) {
            self.dirty |= Dirty::BUFFERS;
            self.recorder.copy_buffer(&source, read_offset, destination, write_offset, size)?;
        }
        Ok(())
    }

    /// `glGetBufferParameteri64v` (ES 3.0 §6.1.9).
    pub fn get_buffer_parameteri64v(
        &mut self,
        target: BufferTarget,
        name: u32,
        mut value: impl Output<i64>,
    ) -> GlResult {
        value.write(&[self.buffer_parameter(target, name)?]);
        Ok(())
    }

    pub fn get_buffer_parameteriv(&mut self, target: BufferTarget, name: u32, mut value: impl Output<i32>) -> GlResult {
        value.write(&[self.buffer_parameter(target, name)?.try_into().unwrap_or(i32::MAX)]);
        Ok(())
    }

    fn buffer_parameter(&self, target: BufferTarget, name: u32) -> GlResult<i64> {
        let read: fn(&Buffer) -> usize = match name {
            gl::BUFFER_SIZE | gl::MEMORY_SIZE_ANGLE => Buffer::size,
            gl::RESOURCE_INITIALIZED_ANGLE => |_| 1,
            gl::BUFFER_USAGE => |buffer| buffer.usage.to_gl() as usize,
            gl::BUFFER_MAPPED => |buffer| buffer.mapping.is_some().into(),
            gl::BUFFER_ACCESS_OES => |_| gl::WRITE_ONLY_OES as usize,
            gl::BUFFER_ACCESS_FLAGS => |buffer| buffer.mapping.as_ref().map_or(0, |mapping| mapping.access as usize),
            gl::BUFFER_MAP_OFFSET => |buffer| buffer.mapping.as_ref().map_or(0, |mapping| mapping.range.start),
            gl::BUFFER_MAP_LENGTH => |buffer| buffer.mapping.as_ref().map_or(0, |mapping| mapping.range.len()),
            gl::BUFFER_IMMUTABLE_STORAGE_EXT => |buffer| buffer.immutable_flags.is_some().into(),
            gl::BUFFER_STORAGE_FLAGS_EXT => |buffer| buffer.flags() as usize,
            _ => return Err(invalid_enum("the value is not a buffer parameter")),
        };
        Ok(read(&bound!(self, target)?.lock()) as i64)
    }
}
