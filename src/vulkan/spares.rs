//! Keeps the buffers and images that a context is done with, for it to use again.
//!
//! Many programs replace or delete the same few sizes in each frame. A spare is reused only when the GPU is done with
//! it and nothing else refers to it, which saves the calls that would destroy it and make its like.

use std::{
    collections::VecDeque,
    sync::{Arc, Weak},
};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{Buffer, BufferMemory, Device, Image, ImageDescription, Result};

/// The most that is kept of buffers, and again of images.
const KEPT_SPARE_BYTES: usize = 16 << 20;
/// While large buffers keep coming back, as the frames of a video do, there is room for this many of them: a few
/// more than can be in flight.
const LARGE_BUFFERS_KEPT: usize = 10;
const LARGEST_KEPT_BYTES: usize = 64 << 20;
const KEPT_DESCRIPTIONS: usize = 256;
/// What an image costs beside its memory, roughly.
const IMAGE_OVERHEAD_BYTES: usize = 1 << 10;

/// One context's spares. They are behind a lock so that whoever runs out of memory can free them.
#[derive(Default)]
pub(super) struct Spares {
    pub buffers: SpareBuffers,
    pub images: SpareImages,
}

/// The spares of all of a device's contexts.
#[derive(Default)]
pub(super) struct AllSpares(Mutex<Vec<Weak<Mutex<Spares>>>>);

impl AllSpares {
    pub fn add(&self) -> Arc<Mutex<Spares>> {
        let (spares, mut all) = (Arc::default(), self.0.lock());
        all.retain(|other| other.strong_count() > 0);
        all.push(Arc::downgrade(&spares));
        spares
    }

    pub fn free_all(&self) {
        let all: Vec<_> = self.0.lock().iter().filter_map(Weak::upgrade).collect();
        for mut spares in all.iter().map(|spares| spares.lock()) {
            *spares = Spares { buffers: SpareBuffers::new(spares.buffers.isolates), ..Spares::default() };
        }
    }
}

/// Buffers that were replaced or deleted, oldest first, by memory and power of two of size.
#[derive(Default)]
pub(super) struct SpareBuffers {
    queues: [[VecDeque<Arc<Buffer>>; 32]; BufferMemory::COUNT],
    bytes: usize,
    /// The largest buffer that was given since the last `age`, and the largest that was given twice.
    largest_given: usize,
    largest_recurring: usize,
    /// Whether each buffer must be a Vulkan buffer of its own size, since robust access may read anywhere in that.
    pub isolates: bool,
}

impl SpareBuffers {
    pub fn new(isolates: bool) -> Self {
        Self { isolates, ..Self::default() }
    }

    fn queue(&mut self, size: usize, memory: BufferMemory) -> Option<&mut VecDeque<Arc<Buffer>>> {
        self.queues[memory as usize].get_mut(size.max(256).checked_next_power_of_two()?.ilog2() as usize)
    }

    /// A buffer of `size` bytes with undefined contents.
    pub fn take(&mut self, device: &Arc<Device>, size: usize, memory: BufferMemory) -> Result<Arc<Buffer>> {
        if let Some(queue) = self.queue(size, memory)
            && queue.front().is_some_and(|oldest| oldest.is_idle())
            && let Some(mut oldest) = queue.pop_front()
        {
            self.bytes -= oldest.range.capacity;
            let fits = if self.isolates { oldest.size == size } else { oldest.range.capacity >= size };
            if let Some(buffer) = Arc::get_mut(&mut oldest).filter(|_| fits) {
                buffer.renew(size);
                return Ok(oldest);
            }
        }
        Buffer::new(device, size, memory, self.isolates)
    }

    pub fn give(&mut self, buffer: Arc<Buffer>) {
        let capacity = buffer.range.capacity;
        if capacity <= LARGEST_KEPT_BYTES {
            self.largest_recurring = self.largest_recurring.max(capacity.min(self.largest_given));
            self.largest_given = self.largest_given.max(capacity);
        }
        if self.bytes + capacity > self.room() {
            self.free_idle();
        }
        if self.bytes + capacity <= self.room()
            && let Some(queue) = self.queue(capacity, buffer.memory)
        {
            queue.push_back(buffer);
            self.bytes += capacity;
        }
    }

    fn room(&self) -> usize {
        KEPT_SPARE_BYTES.max(LARGE_BUFFERS_KEPT * self.largest_recurring)
    }

    /// Call now and then, to free large buffers that have stopped coming back.
    pub fn age(&mut self) {
        self.largest_recurring = self.largest_recurring.min(std::mem::take(&mut self.largest_given));
        if self.bytes > self.room() {
            self.free_idle();
        }
    }

    #[cold]
    fn free_idle(&mut self) {
        for queue in self.queues.iter_mut().flatten() {
            while let Some(oldest) = queue.front().filter(|oldest| oldest.is_idle()) {
                self.bytes -= oldest.range.capacity;
                queue.pop_front();
            }
        }
    }
}

/// The images of deleted textures, oldest first.
#[derive(Default)]
pub(super) struct SpareImages {
    queues: FxHashMap<ImageDescription, VecDeque<Arc<Image>>>,
    bytes: usize,
}

impl SpareImages {
    /// An image that reads as zero.
    pub fn take(&mut self, device: &Arc<Device>, description: ImageDescription) -> Result<Arc<Image>> {
        if let Some(queue) = self.queues.get_mut(&description)
            && queue.front().is_some_and(|oldest| oldest.usage.users.are_done(&device.progress))
            && let Some(mut oldest) = queue.pop_front()
        {
            self.bytes -= oldest.memory_bytes() + IMAGE_OVERHEAD_BYTES;
            if let Some(image) = Arc::get_mut(&mut oldest) {
                image.renew();
                return Ok(oldest);
            }
        }
        Image::new(device, description)
    }

    pub fn give(&mut self, image: &Arc<Image>) {
        let bytes = image.memory_bytes() + IMAGE_OVERHEAD_BYTES;
        if bytes > KEPT_SPARE_BYTES / 4 || !image.is_ours() || image.is_flipped || image.is_shared_outside() {
            return;
        }
        if self.bytes + bytes > KEPT_SPARE_BYTES || self.queues.len() > KEPT_DESCRIPTIONS {
            *self = Self::default();
        }
        self.queues.entry(image.description).or_default().push_back(Arc::clone(image));
        self.bytes += bytes;
    }
}
