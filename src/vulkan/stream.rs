//! Hands out memory that is written once and soon dropped: uniforms, client arrays, staged uploads, and fresh
//! storage for busy buffers.
//!
//! A draw must never wait for the GPU, so memory is reused only after the batches that read it have finished, and more
//! is made when none has. In a steady state nothing is allocated.

use std::{collections::VecDeque, sync::Arc};

use ash::vk;

use super::{
    Buffer, BufferMemory, Device, Result,
    prefetch::prefetch_for_write,
    program::UNIFORM_STAGES,
    usage::{Resource, Usage},
};

pub(super) const CHUNK_BYTES: usize = 512 << 10;
/// Idle chunks past this many are freed.
const KEPT_CHUNKS: usize = 32;
/// Replaced buffers are kept for reuse up to this total.
const KEPT_SPARE_BYTES: usize = 16 << 20;
const SMALLEST_UNIFORM_RANGE: usize = 16;
const UNIFORM_RANGES: usize = 13;
const UNIFORM_SETS: usize = UNIFORM_STAGES.len() * UNIFORM_RANGES;

/// A piece of the ring.
pub(super) struct Chunk {
    pub buffer: Arc<Buffer>,
    /// Set 0 over this chunk, for each choice of stages and power of two of block size. Some drivers copy a descriptor's whole range at
    /// each draw (lavapipe 22.3 does), so one large range would not do.
    sets: Vec<vk::DescriptorSet>,
    pool: vk::DescriptorPool,
    usage: Usage,
    device: Arc<Device>,
}

impl Chunk {
    fn new(device: &Arc<Device>) -> Result<Arc<Self>> {
        let buffer = Buffer::new(device, CHUNK_BYTES, BufferMemory::Upload, false)?;
        let kind = vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC;
        let sizes = [vk::DescriptorPoolSize { ty: kind, descriptor_count: UNIFORM_SETS as u32 }];
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(UNIFORM_SETS as u32).pool_sizes(&sizes);
        // SAFETY: the pool is sized for the sets, which are new, and each range is within the buffer and the limit.
        unsafe {
            let pool = device.raw.create_descriptor_pool(&info, None)?;
            let mut chunk =
                Self { buffer, sets: Default::default(), pool, usage: Usage::default(), device: Arc::clone(device) };
            let layouts = device.layouts.uniforms.map(|layout| [layout; UNIFORM_RANGES]);
            let info =
                vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(layouts.as_flattened());
            chunk.sets = device.raw.allocate_descriptor_sets(&info)?;
            for (class, &set) in (0..UNIFORM_RANGES).cycle().zip(&chunk.sets) {
                let range =
                    (SMALLEST_UNIFORM_RANGE << class).min(device.capabilities.limits.uniform_buffer_size as usize);
                let buffers =
                    [vk::DescriptorBufferInfo { buffer: chunk.buffer.range.raw, offset: 0, range: range as u64 }];
                let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(kind).buffer_info(&buffers);
                device.raw.update_descriptor_sets(&[write], &[]);
            }
            Ok(Arc::new(chunk))
        }
    }

    /// The range of the descriptor that serves a uniform block of `size` bytes.
    #[inline]
    pub fn uniform_range(size: usize) -> usize {
        size.max(SMALLEST_UNIFORM_RANGE).next_power_of_two()
    }

    #[inline]
    pub fn uniform_set(&self, stages: u8, range: usize) -> vk::DescriptorSet {
        self.sets[usize::from(stages) * UNIFORM_RANGES + (range / SMALLEST_UNIFORM_RANGE).ilog2() as usize]
    }

    fn is_unused(self: &Arc<Self>) -> bool {
        self.usage.is_idle() && self.buffer.is_idle() && Arc::strong_count(&self.buffer) == 1
    }
}

impl Resource for Chunk {
    fn usage(&self) -> &Usage {
        &self.usage
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: any batch that used the sets held the chunk until it finished.
        unsafe { self.device.raw.destroy_descriptor_pool(self.pool, None) };
    }
}

pub(super) struct Ring {
    pub current: Arc<Chunk>,
    used: usize,
    /// Full chunks, oldest first.
    retired: VecDeque<Arc<Chunk>>,
}

impl Ring {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        Ok(Self { current: Chunk::new(device)?, used: 0, retired: VecDeque::new() })
    }

    /// Takes `size` bytes of `current`, at an offset that has `reach` bytes of the chunk after it.
    #[inline]
    pub fn take(&mut self, size: usize, reach: usize, alignment: usize) -> Result<usize> {
        let mut offset = match alignment.is_power_of_two() {
            true => (self.used + alignment - 1) & !(alignment - 1),
            false => self.used.next_multiple_of(alignment),
        };
        if offset + reach > CHUNK_BYTES {
            self.advance()?;
            offset = 0;
        }
        self.used = offset + size;
        prefetch_for_write(self.current.buffer.address().unwrap_or(0) + self.used);
        Ok(offset)
    }

    #[cold]
    fn advance(&mut self) -> Result {
        while self.retired.len() > KEPT_CHUNKS && self.retired[0].is_unused() && self.retired[1].is_unused() {
            self.retired.pop_front();
        }
        let reusable = self.retired.iter().position(Chunk::is_unused).and_then(|index| self.retired.remove(index));
        let next = reusable.map_or_else(|| Chunk::new(&self.current.device), Ok)?;
        self.retired.push_back(std::mem::replace(&mut self.current, next));
        self.used = 0;
        Ok(())
    }
}

/// Buffers that were replaced while busy, oldest first, by memory and power of two of size.
#[derive(Default)]
pub(super) struct Spares {
    queues: [[VecDeque<Arc<Buffer>>; 32]; BufferMemory::COUNT],
    bytes: usize,
    /// Whether each buffer must be a Vulkan buffer of its own size, since robust access may read anywhere in that.
    isolates: bool,
}

impl Spares {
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
        if self.bytes + capacity > KEPT_SPARE_BYTES {
            self.free_idle();
        }
        if self.bytes + capacity <= KEPT_SPARE_BYTES
            && let Some(queue) = self.queue(capacity, buffer.memory)
        {
            queue.push_back(buffer);
            self.bytes += capacity;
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
