//! Device memory for images and buffers.
//!
//! Programs make thousands of small buffers, and a busy one is replaced at each write, so small buffers are ranges of
//! shared slabs, kept on a free list for each power of two. Mapped memory is always coherent, which Vulkan guarantees
//! to offer: no mapping ever needs a flush.

use std::{mem, ptr::NonNull};

use ash::vk;
use gpu_allocator::{
    AllocationSizes, AllocatorDebugSettings, MemoryLocation,
    vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc},
};
use parking_lot::Mutex;

use super::{BufferMemory, Device, Error, Features, Result, instance::Adapter};

/// The smallest range, which is also the coarsest offset alignment that Vulkan allows a device.
const SMALLEST_RANGE: usize = 256;
const LARGEST_RANGE: usize = 64 << 10;
const SIZE_CLASSES: usize = (LARGEST_RANGE / SMALLEST_RANGE).ilog2() as usize + 1;
const SLAB_BYTES: usize = 256 << 10;
const BLOCK_BYTES: u64 = 32 << 20;

/// Where a buffer's bytes are.
#[derive(Clone, Copy)]
pub(super) struct BufferRange {
    pub raw: vk::Buffer,
    pub offset: u64,
    pub capacity: usize,
    pub mapping: Option<NonNull<u8>>,
}

// SAFETY: the mapping is plain memory that stays put; `Buffer` decides who may touch it.
unsafe impl Send for BufferRange {}
// SAFETY: as above.
unsafe impl Sync for BufferRange {}

#[derive(Default)]
struct Slabs {
    all: Vec<(vk::Buffer, Allocation)>,
    free: [[Vec<BufferRange>; SIZE_CLASSES]; BufferMemory::COUNT],
}

pub(super) struct Memory {
    allocator: Mutex<Allocator>,
    slabs: Mutex<Slabs>,
}

impl Memory {
    pub fn new(adapter: &Adapter, device: &ash::Device) -> Result<Self> {
        let mut debug_settings = AllocatorDebugSettings::default();
        debug_settings.log_leaks_on_shutdown = false;
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: adapter.instance.raw.clone(),
            device: device.clone(),
            physical_device: adapter.raw,
            debug_settings,
            buffer_device_address: false,
            allocation_sizes: AllocationSizes::new(BLOCK_BYTES, BLOCK_BYTES)
                .with_max_device_memblock_size(8 * BLOCK_BYTES)
                .with_max_host_memblock_size(2 * BLOCK_BYTES),
        })?;
        Ok(Self { allocator: Mutex::new(allocator), slabs: Mutex::default() })
    }

    /// # Safety
    /// The device must be idle, and no buffer may remain.
    pub unsafe fn destroy(mut self, device: &ash::Device) {
        for (buffer, allocation) in mem::take(&mut self.slabs.get_mut().all) {
            // SAFETY: the caller's promise.
            unsafe { device.destroy_buffer(buffer, None) };
            self.free(allocation);
        }
    }

    pub fn allocate(
        &self,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<Allocation> {
        let allocation_scheme = AllocationScheme::GpuAllocatorManaged;
        Ok(self.allocator.lock().allocate(&AllocationCreateDesc {
            name: "",
            requirements,
            location,
            linear,
            allocation_scheme,
        })?)
    }

    pub fn free(&self, allocation: Allocation) {
        if let Err(error) = self.allocator.lock().free(allocation) {
            log::error!("device memory could not be freed: {error}");
        }
    }
}

/// The free list that serves `size`, if it is small enough for a slab.
fn size_class(size: usize) -> Option<usize> {
    (size <= LARGEST_RANGE).then(|| size.div_ceil(SMALLEST_RANGE).next_power_of_two().ilog2() as usize)
}

impl Device {
    /// A range of at least `size` bytes, and its allocation unless it is part of a slab.
    pub(super) fn allocate_range(
        &self,
        size: usize,
        memory: BufferMemory,
        is_isolated: bool,
    ) -> Result<(BufferRange, Option<Allocation>)> {
        let Some(class) = size_class(size).filter(|_| !is_isolated) else {
            return self.create_buffer(size, memory).map(|(range, allocation)| (range, Some(allocation)));
        };
        let mut slabs = self.memory.slabs.lock();
        if slabs.free[memory as usize][class].is_empty() {
            let (slab, allocation) = self.create_buffer(SLAB_BYTES, memory)?;
            let capacity = SMALLEST_RANGE << class;
            slabs.all.push((slab.raw, allocation));
            slabs.free[memory as usize][class].extend((0..SLAB_BYTES).step_by(capacity).rev().map(|offset| {
                // SAFETY: the offset is inside the slab's mapping.
                let mapping = slab.mapping.map(|start| unsafe { start.add(offset) });
                BufferRange { raw: slab.raw, offset: offset as u64, capacity, mapping }
            }));
        }
        slabs.free[memory as usize][class].pop().map(|range| (range, None)).ok_or(Error::OutOfMemory)
    }

    /// # Safety
    /// The arguments must be those of one `allocate_range`, and the GPU must be done with the range.
    pub(super) unsafe fn free_range(&self, range: BufferRange, allocation: Option<Allocation>, memory: BufferMemory) {
        if let Some(allocation) = allocation {
            // SAFETY: the caller's promise.
            unsafe { self.raw.destroy_buffer(range.raw, None) };
            self.memory.free(allocation);
        } else if let Some(class) = size_class(range.capacity) {
            self.memory.slabs.lock().free[memory as usize][class].push(range);
        }
    }

    fn create_buffer(&self, size: usize, memory: BufferMemory) -> Result<(BufferRange, Allocation)> {
        use vk::BufferUsageFlags as Usage;
        // Shaders read whole vectors. Commands hold sizes in 32 bits, and Vulkan promises no larger a buffer anyway.
        let capacity =
            size.max(1).checked_next_multiple_of(16).filter(|&size| size < 1 << 31).ok_or(Error::OutOfMemory)?;
        let captures = match self.capabilities.has(Features::TRANSFORM_FEEDBACK) {
            true => Usage::TRANSFORM_FEEDBACK_BUFFER_EXT,
            false => Usage::STORAGE_BUFFER,
        };
        let usage = Usage::TRANSFER_SRC
            | Usage::TRANSFER_DST
            | Usage::VERTEX_BUFFER
            | Usage::INDEX_BUFFER
            | Usage::UNIFORM_BUFFER;
        let info = vk::BufferCreateInfo::default().size(capacity as u64).usage(usage | captures);
        let location = match memory {
            BufferMemory::Device => MemoryLocation::GpuOnly,
            BufferMemory::Upload => MemoryLocation::CpuToGpu,
            BufferMemory::Host => MemoryLocation::GpuToCpu,
        };
        // SAFETY: the buffer is bound once, to memory that meets its requirements, or destroyed unused.
        unsafe {
            let raw = self.raw.create_buffer(&info, None)?;
            let requirements = self.raw.get_buffer_memory_requirements(raw);
            let allocation = self
                .memory
                .allocate(requirements, location, true)
                .inspect_err(|_| self.raw.destroy_buffer(raw, None))?;
            if let Err(error) = self.raw.bind_buffer_memory(raw, allocation.memory(), allocation.offset()) {
                self.raw.destroy_buffer(raw, None);
                self.memory.free(allocation);
                return Err(error.into());
            }
            let mapping = allocation.mapped_ptr().filter(|_| memory != BufferMemory::Device).map(NonNull::cast);
            Ok((BufferRange { raw, offset: 0, capacity, mapping }, allocation))
        }
    }
}
