//! Hands out memory that is written once and soon dropped: uniforms, client arrays and staged uploads.
//!
//! A draw must never wait for the GPU, so memory is reused only after the batches that read it have finished, and more
//! is made when none has. In a steady state nothing is allocated.

use std::{collections::VecDeque, ptr, slice, sync::Arc};

use ash::vk;

use super::{
    Buffer, BufferMemory, Device, Result,
    batch::Batch,
    layout::UNIFORM_STAGES,
    prefetch::prefetch_for_write,
    usage::{Resource, Usage},
};

pub(super) const CHUNK_BYTES: usize = 512 << 10;
/// A batch that ends further than this into a chunk is the last to use it.
const REWIND_BYTES: usize = 16 << 10;
/// Idle chunks past this many are freed.
const KEPT_CHUNKS: usize = 32;
const SMALLEST_UNIFORM_RANGE: usize = 16;
const UNIFORM_RANGES: usize = 13;
const UNIFORM_SETS: usize = UNIFORM_STAGES.len() * UNIFORM_RANGES;

/// Which of a chunk's descriptor sets serves a program's default block.
#[derive(Clone, Copy)]
pub(super) struct UniformSet {
    index: usize,
    /// The bytes that its descriptor covers.
    range: usize,
}

impl UniformSet {
    /// `stages` is an index into `UNIFORM_STAGES`.
    pub fn new(stages: u8, size: usize) -> Self {
        let range = size.max(SMALLEST_UNIFORM_RANGE).next_power_of_two();
        Self { index: usize::from(stages) * UNIFORM_RANGES + (range / SMALLEST_UNIFORM_RANGE).ilog2() as usize, range }
    }
}

/// A piece of the ring.
pub(super) struct Chunk {
    buffer: Arc<Buffer>,
    /// Set 0 over this chunk, for each choice of stages and power of two of block size. Some drivers copy a
    /// descriptor's whole range at each draw (lavapipe 22.3 does), so one large range would not do.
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

    fn start(&self) -> usize {
        self.buffer.address().expect("memory for uploads is mapped")
    }

    fn is_unused(self: &Arc<Self>) -> bool {
        self.usage.users.are_done(&self.device.progress)
            && self.buffer.is_idle()
            && Arc::strong_count(&self.buffer) == 1
    }
}

impl Resource for Chunk {
    const IS_MUTABLE: bool = true;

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

/// A batch holds a chunk when the ring leaves it, and when the batch is submitted, so no draw has to.
pub(super) struct Ring {
    current: Arc<Chunk>,
    /// The address of the first byte of `current`.
    start: usize,
    used: usize,
    /// How much of `current` was used by batches that have been submitted.
    held: usize,
    /// One less than the alignment of a uniform block.
    uniform_slack: usize,
    /// Full chunks, oldest first.
    retired: VecDeque<Arc<Chunk>>,
}

impl Ring {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let (current, alignment) = (Chunk::new(device)?, device.capabilities.limits.uniform_buffer_alignment as usize);
        Ok(Self {
            start: current.start(),
            current,
            used: 0,
            held: 0,
            uniform_slack: alignment - 1,
            retired: VecDeque::new(),
        })
    }

    /// The buffer that the last bytes were taken from.
    #[inline(always)]
    pub fn buffer(&self) -> &Arc<Buffer> {
        &self.current.buffer
    }

    #[inline(always)]
    pub fn descriptor_set(&self, set: UniformSet) -> vk::DescriptorSet {
        self.current.sets[set.index]
    }

    /// Takes bytes for `batch` to read, and returns their offset in `buffer`. They must fit in a chunk.
    #[inline(always)]
    pub fn take(&mut self, batch: &mut Batch, size: usize, alignment: usize) -> Result<(usize, &mut [u8])> {
        self.take_at(batch, self.used.next_multiple_of(alignment), size, size.max(1))
    }

    /// As `take`, for a default block that `set` serves.
    #[inline(always)]
    pub fn take_uniforms(&mut self, batch: &mut Batch, size: usize, set: UniformSet) -> Result<(usize, &mut [u8])> {
        self.take_at(batch, (self.used + self.uniform_slack) & !self.uniform_slack, size, set.range.max(size))
    }

    /// `reach` is how many bytes of the chunk must follow the offset, and is at least `size`.
    #[inline(always)]
    fn take_at(
        &mut self,
        batch: &mut Batch,
        mut offset: usize,
        size: usize,
        reach: usize,
    ) -> Result<(usize, &mut [u8])> {
        if offset + reach > CHUNK_BYTES {
            assert!(reach <= CHUNK_BYTES);
            self.advance(batch)?;
            offset = 0;
        }
        self.used = offset + size;
        prefetch_for_write(self.start + self.used);
        // SAFETY: the bytes are inside the chunk's mapping, and are handed out once until the GPU is done with it.
        Ok((offset, unsafe { slice::from_raw_parts_mut(ptr::with_exposed_provenance_mut(self.start + offset), size) }))
    }

    /// Call before a batch is submitted. The next starts at the top of an idle chunk, so that frames take turns with the
    /// same few pages: marching on would cost a page fault, and a miss of every cache, for each new one.
    /// Returns the bytes that this leaves unused until the batch has finished.
    pub fn end_batch(&mut self, batch: &mut Batch) -> usize {
        self.hold_if_used(batch);
        let skipped = if self.used > REWIND_BYTES { CHUNK_BYTES - self.used } else { 0 };
        self.used += skipped;
        self.held = self.used;
        skipped
    }

    fn hold_if_used(&self, batch: &mut Batch) {
        if self.used > self.held {
            batch.chunks.hold(&self.current);
        }
    }

    #[cold]
    fn advance(&mut self, batch: &mut Batch) -> Result {
        self.hold_if_used(batch);
        while self.retired.len() > KEPT_CHUNKS && self.retired[0].is_unused() && self.retired[1].is_unused() {
            self.retired.pop_front();
        }
        if !self.current.is_unused() {
            let reusable = self.retired.iter().rposition(Chunk::is_unused).and_then(|index| self.retired.remove(index));
            let next = reusable.map_or_else(|| Chunk::new(&self.current.device), Ok)?;
            self.retired.push_back(std::mem::replace(&mut self.current, next));
        }
        (self.start, self.used, self.held) = (self.current.start(), 0, 0);
        Ok(())
    }
}
