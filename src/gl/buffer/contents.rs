//! A buffer's data store, and what is remembered about it for as long as it is unchanged.

use std::{ops::Range, sync::Arc};

use super::{
    derived::{Derivations, Derived, DerivedKey},
    mapping::Mapping,
};
use crate::{
    gl::{Dirty, GlError, GlResult, ensure, guard::BufferKind, invalid_operation, invalid_value},
    registry::gl,
    vulkan::{self, BufferMemory, BufferSpan, Recorder, Serial},
};

/// A wait for the GPU costs about as much as a copy of this many bytes.
const WAIT_BYTES: usize = 256 << 10;

pub(super) const MAPPED: GlError = invalid_operation("the buffer is mapped");

gl_enum!(Usage, "a buffer usage" {
    StreamDraw = STREAM_DRAW,
    StreamRead = STREAM_READ,
    StreamCopy = STREAM_COPY,
    StaticDraw = STATIC_DRAW,
    StaticRead = STATIC_READ,
    StaticCopy = STATIC_COPY,
    DynamicDraw = DYNAMIC_DRAW,
    DynamicRead = DYNAMIC_READ,
    DynamicCopy = DYNAMIC_COPY,
});

pub struct Buffer {
    /// `None` while the size is zero.
    pub(super) storage: Option<Arc<vulkan::Buffer>>,
    pub(super) usage: Usage,
    /// What its first bind in a WebGL context made it.
    pub kind: Option<BufferKind>,
    /// The flags of `glBufferStorageEXT`, if that made the store.
    pub(super) immutable_flags: Option<u32>,
    pub(super) mapping: Option<Mapping>,
    /// Whether a shader has been given this store to write, so that its contents are not worth remembering.
    pub(super) is_shader_output: bool,
    /// Whether the GPU has written it in any way.
    pub is_device_output: bool,
    /// Whether a write has come after a draw that derived something from it.
    pub is_edited: bool,
    /// Whether it has ever been mapped, or read by the host.
    pub(super) is_used_by_host: bool,
    /// A batch that is no older than its last write. `None` if it has been written since the last look.
    pub(super) quiet_since: Option<Serial>,
    /// All the bytes of the storage, so that reads do not wait, and mappings do not copy.
    pub(super) host_copy: Option<Vec<u8>>,
    /// What the lack of that copy has cost since the last was dropped, in bytes. It is made when this reaches its size.
    pub(super) spent_bytes: usize,
    pub derivations: Derivations,
}

impl Default for Buffer {
    fn default() -> Self {
        Self {
            storage: None,
            usage: Usage::StaticDraw,
            kind: None,
            immutable_flags: None,
            mapping: None,
            is_shader_output: false,
            is_device_output: false,
            is_edited: false,
            is_used_by_host: false,
            quiet_since: None,
            host_copy: None,
            spent_bytes: 0,
            derivations: Derivations::default(),
        }
    }
}

impl Buffer {
    #[inline]
    pub fn size(&self) -> usize {
        self.storage.as_ref().map_or(0, |storage| storage.size())
    }

    /// The storage, for the GPU to read.
    #[inline]
    pub fn storage(&self) -> Option<&Arc<vulkan::Buffer>> {
        self.storage.as_ref()
    }

    /// The storage, for the GPU to write some bytes of. The caller sets `Dirty::BUFFERS`.
    pub fn storage_to_write(&mut self, bytes: Range<usize>) -> Option<&Arc<vulkan::Buffer>> {
        self.is_device_output = true;
        self.drop_host_copy();
        self.outdate(bytes);
        self.storage.as_ref()
    }

    /// Lets the shaders of the open pass write some bytes inside the buffer. The pass may end first.
    pub fn span_to_write(&mut self, recorder: &mut Recorder, bytes: Range<usize>) -> BufferSpan {
        self.is_shader_output = true;
        self.storage_to_write(bytes.clone()).map_or(BufferSpan::EMPTY, |storage| recorder.span_to_write(storage, bytes))
    }

    /// Whether `read` would not have to wait for the GPU.
    pub fn is_at_hand(&self) -> bool {
        self.host_copy.is_some() || self.storage.as_ref().is_none_or(|storage| storage.is_readable())
    }

    /// Whether the buffer is mapped in a way that keeps GL from using it.
    #[inline]
    pub(super) fn is_mapped(&self) -> bool {
        self.mapping.as_ref().is_some_and(|mapping| !mapping.is_persistent())
    }

    #[inline]
    pub fn ensure_unmapped(&self) -> GlResult {
        ensure(!self.is_mapped(), MAPPED)
    }

    /// Whether the contents are meant to stay, so that it pays to convert all of them once.
    pub fn is_static(&self) -> bool {
        self.usage == Usage::StaticDraw && self.mapping.is_none() && !self.is_shader_output
    }

    pub(super) fn memory(&self) -> BufferMemory {
        let is_mappable = self.immutable_flags.map(|flags| flags & (gl::MAP_READ_BIT | gl::MAP_WRITE_BIT) != 0);
        let is_for_device =
            matches!(self.usage, Usage::StaticDraw | Usage::StaticCopy | Usage::DynamicCopy | Usage::StreamCopy);
        if is_mappable.unwrap_or(!is_for_device) { BufferMemory::Host } else { BufferMemory::Device }
    }

    #[inline]
    pub fn range(&self, offset: usize, length: usize) -> GlResult<Range<usize>> {
        let end = offset.checked_add(length).filter(|&end| end <= self.size());
        end.map(|end| offset..end).ok_or(invalid_value("the range ends past the buffer"))
    }

    pub(super) fn drop_host_copy(&mut self) {
        (self.host_copy, self.spent_bytes) = (None, 0);
        self.mapping.iter_mut().for_each(|mapping| mapping.has_host_copy = false);
    }

    pub(super) fn forget_contents(&mut self) {
        self.drop_host_copy();
        if !self.derivations.is_empty() {
            self.derivations = Derivations::default();
        }
    }

    /// Notes a write. Returns whether draws must look at the buffer again.
    #[inline]
    pub(super) fn outdate(&mut self, bytes: Range<usize>) -> bool {
        self.quiet_since = None;
        let has_derivations = !self.derivations.is_empty();
        if has_derivations {
            self.is_edited = true;
            self.derivations.outdate(bytes);
        }
        has_derivations
    }

    pub(super) fn replace_storage(&mut self, recorder: &mut Recorder, storage: Option<Arc<vulkan::Buffer>>) {
        self.forget_contents();
        (self.is_device_output, self.is_edited, self.quiet_since) = (false, false, None);
        let is_same = self.storage.as_ref().map(Arc::as_ptr) == storage.as_ref().map(Arc::as_ptr);
        if let Some(old) = std::mem::replace(&mut self.storage, storage).filter(|_| !is_same) {
            recorder.recycle_buffer(old);
        }
    }

    /// For `glDeleteBuffers`. The storage stays for as long as anything binds the buffer.
    pub(super) fn release(&mut self, recorder: &mut Recorder) {
        self.mapping = None;
        self.storage.iter().for_each(|storage| recorder.recycle_buffer(Arc::clone(storage)));
    }

    /// Writes inside the buffer, without a wait. The caller sets `Dirty::BUFFERS`.
    pub fn write(&mut self, recorder: &mut Recorder, offset: usize, data: &[u8]) -> GlResult {
        self.update(recorder, offset, data, &mut Dirty::empty())
    }

    /// As `write`, but adds to `dirty`, and only if draws must look at the buffer again.
    #[inline(always)]
    pub(super) fn update(
        &mut self,
        recorder: &mut Recorder,
        offset: usize,
        data: &[u8],
        dirty: &mut Dirty,
    ) -> GlResult {
        let Some(storage) = self.storage.as_mut().filter(|_| !data.is_empty()) else { return Ok(()) };
        if recorder.write_buffer(storage, offset, data)? | self.outdate(offset..offset + data.len()) {
            *dirty |= Dirty::BUFFERS;
        }
        if let Some(copy) = &mut self.host_copy {
            copy[offset..][..data.len()].copy_from_slice(data);
        }
        Ok(())
    }

    /// Shows `read` a range inside the buffer. This waits only if the GPU has written it.
    pub fn read<R>(
        &mut self,
        recorder: &mut Recorder,
        range: Range<usize>,
        read: impl FnOnce(&mut Recorder, &[u8]) -> R,
    ) -> GlResult<R> {
        self.is_used_by_host = true;
        let Some(storage) = &self.storage else { return Ok(read(recorder, &[])) };
        // Where the GPU only carries out the program's own writes, a copy spares each read a wait for the last of them.
        let is_mapped = storage.address().is_some();
        let can_follow = !self.is_device_output && self.immutable_flags.is_none();
        if is_mapped && self.host_copy.is_none() && (storage.is_readable() || !can_follow) {
            return Ok(recorder.read_buffer(storage, range, read)?);
        }
        // Such waits may be rare, and the GPU may write again. A copy of it all would then be wasted.
        if self.host_copy.is_none()
            && (is_mapped || self.is_device_output)
            && self.spent_bytes + WAIT_BYTES < storage.size()
        {
            self.spent_bytes += range.len() + WAIT_BYTES;
            return Ok(recorder.read_buffer(storage, range, read)?);
        }
        let copy = self.take_host_copy(recorder)?;
        Ok(read(recorder, &self.host_copy.insert(copy)[range]))
    }

    pub(super) fn take_host_copy(&mut self, recorder: &mut Recorder) -> GlResult<Vec<u8>> {
        match (self.host_copy.take(), &self.storage) {
            (None, Some(storage)) => recorder.read_buffer(storage, 0..storage.size(), |_, bytes| try_copy(bytes))?,
            (copy, _) => Ok(copy.unwrap_or_default()),
        }
    }

    /// What `derive` makes of the buffer, computed once for as long as the key's bytes are unchanged.
    pub fn derived(
        &mut self,
        key: DerivedKey,
        derive: impl FnOnce(&mut Self) -> GlResult<Derived>,
    ) -> GlResult<Derived> {
        if let Some(known) = self.derivations.get(key) {
            return Ok(known.clone());
        }
        let value = derive(self)?;
        // A persistent mapping can change the bytes at any time.
        if self.mapping.is_none() {
            self.derivations.insert(key, value.clone(), self.size());
        }
        Ok(value)
    }
}

pub(super) fn try_copy(bytes: &[u8]) -> GlResult<Vec<u8>> {
    let mut copy = Vec::new();
    copy.try_reserve_exact(bytes.len())?;
    copy.extend_from_slice(bytes);
    Ok(copy)
}
