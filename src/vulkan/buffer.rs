//! One allocation of buffer memory. A GL buffer moves to a new one instead of waiting for the GPU.

use std::{
    ops::Range,
    slice,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

use super::{
    Device, Features, Result, Serial,
    external::{Outside, Resident},
    memory::{Backing, BufferRange},
    usage::{Resource, Usage},
};

/// Where a buffer lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BufferMemory {
    /// The fastest for the GPU. Unless memory is unified, the host reaches it only through copies.
    Device,
    /// Mapped for the host to write once and never read.
    Upload,
    /// Mapped and cached, for the host to rewrite in part or read back.
    Host,
}

impl BufferMemory {
    pub(super) const COUNT: usize = 3;

    pub(super) fn on(self, device: &Device) -> Self {
        if self == Self::Device && device.capabilities.has(Features::UNIFIED_MEMORY) { Self::Host } else { self }
    }
}

/// The barrier epochs in which a transfer or a dispatch last read a buffer, and in which anything last wrote it.
#[derive(Default)]
pub(super) struct Epochs {
    pub read: AtomicU64,
    pub write: AtomicU64,
}

pub struct Buffer {
    pub(super) range: BufferRange,
    pub(super) usage: Usage,
    pub(super) size: usize,
    pub(super) memory: BufferMemory,
    /// Where written contents end. No draw can depend on what lies beyond, so the host may write there at any time.
    pub(super) written_end: AtomicUsize,
    /// Whether the program holds the buffer's address for good, so that it can't move.
    pub(super) is_pinned: AtomicBool,
    epochs: Epochs,
    /// `None` only while it is dropped.
    backing: Option<Backing>,
    device: Arc<Device>,
}

impl Buffer {
    /// A buffer with whatever its memory held before. An isolated one shares no slab with others.
    pub(super) fn new(device: &Arc<Device>, size: usize, memory: BufferMemory, is_isolated: bool) -> Result<Arc<Self>> {
        let (range, backing) = device.allocate_range(size, memory, is_isolated)?;
        Ok(Self::with_backing(device, range, size, memory, backing))
    }

    /// A buffer in memory that others have too. It never moves, and may have any contents.
    pub(super) fn shared(
        device: &Arc<Device>,
        range: BufferRange,
        size: usize,
        memory: Box<(Outside, Resident)>,
    ) -> Arc<Self> {
        let buffer = Self::with_backing(device, range, size, BufferMemory::Device, Backing::Shared(memory));
        buffer.pin();
        buffer
    }

    /// A buffer that begins `offset` bytes along a longer one, which must be a Vulkan buffer of its own.
    pub(super) fn on_track(track: Arc<Self>, offset: usize, size: usize) -> Arc<Self> {
        let range = track.range.part(offset, size.next_multiple_of(16));
        Self::with_backing(&Arc::clone(&track.device), range, size, track.memory, Backing::Track(track))
    }

    /// The longer buffer that this one slides along, if any.
    #[inline]
    pub(super) fn track(&self) -> Option<&Arc<Self>> {
        if let Some(Backing::Track(track)) = &self.backing { Some(track) } else { None }
    }

    /// The buffers of one track overlap, so barriers take them for one.
    #[inline]
    pub(super) fn epochs(&self) -> &Epochs {
        self.track().map_or(&self.epochs, |track| &track.epochs)
    }

    /// Whether it is in the memory that a new buffer would get for `memory`.
    pub fn is_in(&self, memory: BufferMemory) -> bool {
        self.memory == memory.on(&self.device)
    }

    /// Who has it between our batches, if it is shared.
    pub(super) fn outside(&self) -> Option<&Outside> {
        if let Some(Backing::Shared(memory)) = &self.backing { Some(&memory.0) } else { None }
    }

    fn with_backing(
        device: &Arc<Device>,
        range: BufferRange,
        size: usize,
        memory: BufferMemory,
        backing: Backing,
    ) -> Arc<Self> {
        Arc::new(Self {
            range,
            usage: Usage::default(),
            size,
            memory,
            written_end: AtomicUsize::new(0),
            is_pinned: AtomicBool::new(false),
            epochs: Epochs::default(),
            backing: Some(backing),
            device: Arc::clone(device),
        })
    }

    /// Makes an unused buffer as good as new.
    pub(super) fn renew(&mut self, size: usize) {
        self.size = size;
        *self.written_end.get_mut() = 0;
        *self.is_pinned.get_mut() = false;
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    /// Whether no recorded or running command uses the buffer.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.usage.users.are_done(&self.device.progress)
    }

    /// The newest submitted batch that uses the buffer.
    pub fn last_use(&self) -> Serial {
        self.usage.users.last()
    }

    /// Whether the host can read the buffer now, with no copy and no wait.
    #[inline]
    pub fn is_readable(&self) -> bool {
        self.range.mapping.is_some() && self.usage.writers.are_done(&self.device.progress)
    }

    /// Whether the host can write from `offset` on now, without changing what any command sees.
    #[inline]
    pub fn is_host_writable(&self, offset: usize) -> bool {
        self.range.mapping.is_some() && (self.is_idle() || self.is_unwritten_from(offset))
    }

    /// The host address of the first byte, if the memory is mapped. It holds for as long as the buffer lives.
    pub fn address(&self) -> Option<usize> {
        self.range.mapping.map(|start| start.as_ptr().expose_provenance())
    }

    /// Whether nothing has been written from `offset` on, so that a buffer that began as zeros still has them there.
    #[inline]
    pub fn is_unwritten_from(&self, offset: usize) -> bool {
        offset >= self.written_end.load(Relaxed)
    }

    /// Notes that the host or the GPU may write up to `end`.
    pub fn note_written(&self, end: usize) {
        if end > self.written_end.load(Relaxed) {
            self.written_end.store(end, Relaxed);
        }
    }

    /// Keeps `Recorder::write_buffer` from ever moving the buffer.
    pub fn pin(&self) {
        self.is_pinned.store(true, Relaxed);
        self.note_written(self.size);
    }

    /// Names the buffer for debuggers, unless it shares its Vulkan object with others.
    pub fn set_label(&self, label: &str) {
        if matches!(self.backing, Some(Backing::Own(_))) {
            self.device.set_label(self.range.raw, label);
        }
    }

    /// Checks what safe code has asked for, before Vulkan is trusted with it.
    #[inline]
    #[track_caller]
    pub(super) fn debug_assert_has(&self, offset: usize, size: usize) {
        debug_assert!(offset.checked_add(size).is_some_and(|end| end <= self.size), "the range leaves the buffer");
    }

    /// Mapped bytes to read. Panics if the buffer has no mapping or the range is outside it.
    ///
    /// # Safety
    /// Nothing may write them while the slice lives.
    pub(super) unsafe fn bytes(&self, range: Range<usize>) -> &[u8] {
        // SAFETY: `start_of` checks the range; the rest is the caller's promise.
        unsafe { slice::from_raw_parts(self.start_of(&range), range.len()) }
    }

    /// Mapped bytes to write. Panics as `bytes` does.
    ///
    /// # Safety
    /// Nothing else may read or write them while the slice lives.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "the bytes are the device's memory, not part of `self`")]
    pub(super) unsafe fn bytes_mut(&self, range: Range<usize>) -> &mut [u8] {
        // SAFETY: `start_of` checks the range; the rest is the caller's promise.
        unsafe { slice::from_raw_parts_mut(self.start_of(&range), range.len()) }
    }

    #[inline]
    fn start_of(&self, range: &Range<usize>) -> *mut u8 {
        assert!(range.start <= range.end && range.end <= self.range.capacity);
        self.range.mapping.expect("the buffer is mapped").as_ptr().wrapping_add(range.start)
    }
}

impl Resource for Buffer {
    const IS_MUTABLE: bool = true;

    fn usage(&self) -> &Usage {
        &self.usage
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Some(backing) = self.backing.take() {
            // SAFETY: the range is ours, and any batch that used it held us until it finished.
            unsafe { self.device.free_range(self.range, backing) };
        }
    }
}
