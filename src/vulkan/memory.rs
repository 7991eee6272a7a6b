//! Device memory for images and buffers.
//!
//! Each use has a list of memory types, best first, and takes the first that has room: when the device's own heap is
//! full, a program runs on from system memory. Mapped memory is always coherent, which Vulkan guarantees to offer, so no
//! mapping ever needs a flush.

use std::{cmp::Reverse, mem, ptr::NonNull};

use ash::vk::{self, MemoryPropertyFlags as Properties};
use gpu_allocator::{
    AllocationError, AllocationSizes, AllocatorDebugSettings, MemoryLocation,
    vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc},
};
use parking_lot::Mutex;

use super::{
    BufferMemory, Device, Error, Features, Result,
    external::{Outside, Resident},
    instance::Adapter,
    slabs::{Class, SLAB_BYTES, Slabs},
};

/// Memory comes from Vulkan in blocks, each of which stays until all of it is free. They grow from this size as more
/// are needed; those that the host can map stay smaller, as they come from scarcer heaps.
const BLOCK_BYTES: u64 = 16 << 20;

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

impl BufferRange {
    /// Some of a whole Vulkan buffer.
    pub fn part(self, offset: usize, capacity: usize) -> Self {
        assert!(offset + capacity <= self.capacity);
        // SAFETY: the offset is inside the mapping.
        let mapping = self.mapping.map(|start| unsafe { start.add(offset) });
        Self { raw: self.raw, offset: offset as u64, capacity, mapping }
    }
}

/// What a range was cut from.
pub(super) enum Backing {
    Own(Allocation),
    Slab(usize),
    /// Memory that others have too.
    Shared(Box<(Outside, Resident)>),
}

pub(super) struct Memory {
    allocator: Mutex<Allocator>,
    /// For each `BufferMemory`, the indices of the memory types that can serve it, best first.
    types: [Vec<u32>; BufferMemory::COUNT],
    slabs: Mutex<Slabs>,
}

/// Sorts the types that can serve a use. Among equals the driver's order holds, which Vulkan makes the fastest first.
fn rank_types(types: &[vk::MemoryType], memory: BufferMemory) -> Vec<u32> {
    let (local, mapped) = (Properties::DEVICE_LOCAL, Properties::HOST_VISIBLE | Properties::HOST_COHERENT);
    let (required, wanted, unwanted) = match memory {
        BufferMemory::Device => (Properties::empty(), local, Properties::HOST_VISIBLE),
        BufferMemory::Upload => (mapped, local, Properties::HOST_CACHED),
        BufferMemory::Host => (mapped, Properties::HOST_CACHED, local),
    };
    let ordinary = local | mapped | Properties::HOST_CACHED;
    let flags = |index: u32| types[index as usize].property_flags;
    let is_usable = |&index: &u32| flags(index).contains(required) && ordinary.contains(flags(index));
    let mut ranked: Vec<u32> = (0..types.len() as u32).filter(is_usable).collect();
    ranked.sort_by_key(|&index| (Reverse(flags(index).contains(wanted)), flags(index).contains(unwanted)));
    ranked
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
                .with_max_device_memblock_size(16 * BLOCK_BYTES)
                .with_max_host_memblock_size(2 * BLOCK_BYTES),
        })?;
        // SAFETY: the physical device belongs to the instance.
        let properties = unsafe { adapter.instance.raw.get_physical_device_memory_properties(adapter.raw) };
        let types = [BufferMemory::Device, BufferMemory::Upload, BufferMemory::Host]
            .map(|memory| rank_types(properties.memory_types_as_slice(), memory));
        Ok(Self { allocator: Mutex::new(allocator), types, slabs: Mutex::default() })
    }

    /// # Safety
    /// The device must be idle, and no buffer may remain.
    pub unsafe fn destroy(mut self, device: &ash::Device) {
        for (slab, allocation) in mem::take(self.slabs.get_mut()).into_buffers() {
            // SAFETY: the caller's promise.
            unsafe { device.destroy_buffer(slab.raw, None) };
            self.free(allocation);
        }
    }

    /// Images live in `BufferMemory::Device`, and are not `linear`.
    pub fn allocate(
        &self,
        requirements: vk::MemoryRequirements,
        memory: BufferMemory,
        linear: bool,
    ) -> Result<Allocation> {
        let (mut allocator, mut failure) = (self.allocator.lock(), AllocationError::NoCompatibleMemoryTypeFound);
        for index in self.types[memory as usize].iter().filter(|&index| requirements.memory_type_bits >> index & 1 != 0)
        {
            match allocator.allocate(&AllocationCreateDesc {
                name: "",
                requirements: requirements.memory_type_bits(1 << index),
                location: MemoryLocation::Unknown,
                linear,
                allocation_scheme: AllocationScheme::GpuAllocatorManaged,
            }) {
                Ok(allocation) => return Ok(allocation),
                Err(error) => failure = error,
            }
        }
        Err(failure.into())
    }

    pub fn free(&self, allocation: Allocation) {
        if let Err(error) = self.allocator.lock().free(allocation) {
            log::error!("device memory could not be freed: {error}");
        }
    }
}

impl Device {
    /// A range of at least `size` bytes. An isolated one is never part of a slab.
    pub(super) fn allocate_range(
        &self,
        size: usize,
        memory: BufferMemory,
        is_isolated: bool,
    ) -> Result<(BufferRange, Backing)> {
        let Some(class) = Class::new(size, memory).filter(|_| !is_isolated) else {
            return self.create_buffer(size, memory).map(|(range, allocation)| (range, Backing::Own(allocation)));
        };
        let mut slabs = self.memory.slabs.lock();
        loop {
            if let Some((range, slab)) = slabs.take(class) {
                return Ok((range, Backing::Slab(slab)));
            }
            let (whole, allocation) = self.create_buffer(SLAB_BYTES, memory)?;
            slabs.add(class, whole, allocation);
        }
    }

    /// # Safety
    /// The arguments must be those of one `allocate_range`, and the GPU must be done with the range.
    pub(super) unsafe fn free_range(&self, range: BufferRange, backing: Backing) {
        let unused = match backing {
            Backing::Own(allocation) => Some((range, allocation)),
            Backing::Slab(slab) => self.memory.slabs.lock().give(range, slab),
            Backing::Shared(_) => None,
        };
        if let Some((whole, allocation)) = unused {
            // SAFETY: the caller's promise, for this range and for each earlier one of a slab.
            unsafe { self.raw.destroy_buffer(whole.raw, None) };
            self.memory.free(allocation);
        }
    }

    /// GL lets any buffer be used in every way.
    pub(super) fn buffer_usage(&self) -> vk::BufferUsageFlags {
        use vk::BufferUsageFlags as Usage;
        let mut usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::VERTEX_BUFFER | Usage::INDEX_BUFFER;
        usage |= Usage::INDIRECT_BUFFER | Usage::UNIFORM_BUFFER | Usage::STORAGE_BUFFER;
        usage |= Usage::UNIFORM_TEXEL_BUFFER | Usage::STORAGE_TEXEL_BUFFER;
        if self.capabilities.has(Features::TRANSFORM_FEEDBACK) {
            usage |= Usage::TRANSFORM_FEEDBACK_BUFFER_EXT | Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT;
        }
        usage
    }

    fn create_buffer(&self, size: usize, memory: BufferMemory) -> Result<(BufferRange, Allocation)> {
        // Shaders read whole vectors. Commands hold sizes in 32 bits, and Vulkan promises no larger a buffer anyway.
        let capacity =
            size.max(1).checked_next_multiple_of(16).filter(|&size| size < 1 << 31).ok_or(Error::OutOfMemory)?;
        let info = vk::BufferCreateInfo::default().size(capacity as u64).usage(self.buffer_usage());
        // SAFETY: the buffer is bound once, to memory that meets its requirements, or destroyed unused.
        unsafe {
            let raw = self.raw.create_buffer(&info, None)?;
            let requirements = self.raw.get_buffer_memory_requirements(raw);
            let allocation =
                self.memory.allocate(requirements, memory, true).inspect_err(|_| self.raw.destroy_buffer(raw, None))?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_a_discrete_gpu_each_use_falls_back_to_what_the_others_prefer() {
        let (local, mapped) = (Properties::DEVICE_LOCAL, Properties::HOST_VISIBLE | Properties::HOST_COHERENT);
        let types = [local, mapped, local | mapped, mapped | Properties::HOST_CACHED, local | Properties::PROTECTED];
        let types = types.map(|property_flags| vk::MemoryType { property_flags, heap_index: 0 });
        assert_eq!(rank_types(&types, BufferMemory::Device), [0, 2, 1, 3]);
        assert_eq!(rank_types(&types, BufferMemory::Upload), [2, 1, 3]);
        assert_eq!(rank_types(&types, BufferMemory::Host), [3, 1, 2]);
    }
}
