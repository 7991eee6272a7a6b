//! Device memory for images and buffers.
//!
//! Each use has a list of memory types, best first, and takes the first that has room: when the device's own heap is
//! full, a program runs on from system memory. Mapped memory is always coherent, which Vulkan guarantees to offer, so no
//! mapping ever needs a flush.

use std::{cmp::Reverse, ffi::c_void, mem, ptr::NonNull, sync::Arc};

use ash::vk::{self, MemoryPropertyFlags as Properties};
use gpu_allocator::{
    AllocationError, AllocationSizes, AllocatorDebugSettings, MemoryLocation,
    vulkan::{Allocation as Piece, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc},
};
use parking_lot::Mutex;

use super::{
    Buffer, BufferMemory, Device, Error, Features, Result,
    external::{Outside, Resident},
    instance::Adapter,
    slabs::{Cell, Slabs},
};

/// Memory comes from Vulkan in blocks, each of which stays until all of it is free. They grow from this size as more
/// are needed; those that the host can map do not, as they come from scarcer heaps or count as the program's own.
const BLOCK_BYTES: u64 = 16 << 20;

const SLAB_BYTES: usize = 256 << 10;
/// The coarsest offset alignment that Vulkan allows a device to ask of buffers.
pub(super) const BUFFER_ALIGNMENT: usize = 256;
/// Programs make thousands of small buffers, and a busy one is replaced at each write. So those up to this size are
/// ranges of a shared Vulkan buffer.
pub(super) const LARGEST_SLAB_RANGE: usize = 64 << 10;
/// The allocator searches all the holes of a block for each request. So allocations up to this size share its pieces.
const LARGEST_SHARING_ALLOCATION: u64 = 128 << 10;

/// The memory of one image or Vulkan buffer.
pub(super) struct Allocation {
    pub memory: vk::DeviceMemory,
    pub offset: u64,
    pub size: u64,
    mapping: Option<NonNull<c_void>>,
    source: Source,
}

enum Source {
    Own(Piece),
    Shared(Cell),
}

// SAFETY: the mapping is plain memory that stays put.
unsafe impl Send for Allocation {}
// SAFETY: as above.
unsafe impl Sync for Allocation {}

impl Allocation {
    fn within(piece: &Piece, offset: u64, size: u64, cell: Cell) -> Self {
        // SAFETY: the range is inside the piece, and only its owner binds anything to it.
        let (memory, mapping) = unsafe { (piece.memory(), piece.mapped_ptr().map(|at| at.byte_add(offset as usize))) };
        Self { memory, offset: piece.offset() + offset, size, mapping, source: Source::Shared(cell) }
    }

    fn of(piece: Piece) -> Self {
        // SAFETY: only the piece's owner binds anything to it.
        let (memory, mapping) = (unsafe { piece.memory() }, piece.mapped_ptr());
        Self { memory, offset: piece.offset(), size: piece.size(), mapping, source: Source::Own(piece) }
    }
}

/// The size, the alignment and the memory types of allocations that can share a piece, and the rest of their request.
type SharingClass = (u64, u64, u32, BufferMemory, bool);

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
    Slab(Cell),
    /// A longer buffer, along which a GL buffer slides each time that its contents are discarded.
    Track(Arc<Buffer>),
    /// Memory that others have too.
    Shared(Box<(Outside, Resident)>),
}

pub(super) struct Memory {
    allocator: Mutex<Allocator>,
    /// For each `BufferMemory`, the indices of the memory types that can serve it, best first.
    types: [Vec<u32>; BufferMemory::COUNT],
    /// The types that a tiler backs with memory only if an attachment leaves its tile.
    lazy_types: Vec<u32>,
    /// By memory and power of two of size.
    slabs: Mutex<Slabs<(BufferMemory, usize), (BufferRange, Allocation)>>,
    shared_pieces: Mutex<Slabs<SharingClass, Piece>>,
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
                .with_max_device_memblock_size(16 * BLOCK_BYTES),
        })?;
        // SAFETY: the physical device belongs to the instance.
        let properties = unsafe { adapter.instance.raw.get_physical_device_memory_properties(adapter.raw) };
        let types = [BufferMemory::Device, BufferMemory::Upload, BufferMemory::Host]
            .map(|memory| rank_types(properties.memory_types_as_slice(), memory));
        let is_lazy = |&index: &u32| {
            properties.memory_types[index as usize].property_flags.contains(Properties::LAZILY_ALLOCATED)
        };
        let lazy_types = (0..properties.memory_type_count).filter(is_lazy).collect();
        Ok(Self {
            allocator: Mutex::new(allocator),
            types,
            lazy_types,
            slabs: Mutex::default(),
            shared_pieces: Mutex::default(),
        })
    }

    /// # Safety
    /// The device must be idle, and no buffer may remain.
    pub unsafe fn destroy(mut self, device: &ash::Device) {
        for (slab, allocation) in mem::take(self.slabs.get_mut()).into_wholes() {
            // SAFETY: the caller's promise.
            unsafe { device.destroy_buffer(slab.raw, None) };
            self.free(allocation);
        }
        mem::take(self.shared_pieces.get_mut()).into_wholes().for_each(|piece| self.free_piece(piece));
    }

    /// Images live in `BufferMemory::Device`, and are not `linear`.
    pub fn allocate(
        &self,
        requirements: vk::MemoryRequirements,
        memory: BufferMemory,
        linear: bool,
    ) -> Result<Allocation> {
        let (vk::MemoryRequirements { size, alignment, memory_type_bits }, types) =
            (requirements, &self.types[memory as usize]);
        // Four sizes to each doubling.
        let cell_bytes =
            size.next_multiple_of(alignment.max(size.next_power_of_two() / 8)).max(BUFFER_ALIGNMENT as u64);
        if cell_bytes > LARGEST_SHARING_ALLOCATION {
            return self.allocate_piece(requirements, types, linear).map(Allocation::of);
        }
        let (mut pieces, cells) = (self.shared_pieces.lock(), (SLAB_BYTES as u64 / cell_bytes).max(8));
        let create = || self.allocate_piece(requirements.size(cells * cell_bytes), types, linear);
        let (cell, piece) =
            pieces.take((cell_bytes, alignment, memory_type_bits, memory, linear), cells as usize, create)?;
        Ok(Allocation::within(piece, cell.index as u64 * cell_bytes, size, cell))
    }

    /// Memory for an image that is only ever an attachment.
    pub fn allocate_transient(&self, requirements: vk::MemoryRequirements) -> Result<Allocation> {
        let lazy = self.allocate_piece(requirements, &self.lazy_types, false).map(Allocation::of);
        lazy.or_else(|_| self.allocate(requirements, BufferMemory::Device, false))
    }

    fn allocate_piece(&self, requirements: vk::MemoryRequirements, types: &[u32], linear: bool) -> Result<Piece> {
        let (mut allocator, mut failure) = (self.allocator.lock(), AllocationError::NoCompatibleMemoryTypeFound);
        for index in types.iter().filter(|&index| requirements.memory_type_bits >> index & 1 != 0) {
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
        let unused = match allocation.source {
            Source::Own(piece) => Some(piece),
            Source::Shared(cell) => self.shared_pieces.lock().give(cell),
        };
        unused.into_iter().for_each(|piece| self.free_piece(piece));
    }

    fn free_piece(&self, piece: Piece) {
        if let Err(error) = self.allocator.lock().free(piece) {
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
        if is_isolated || size > LARGEST_SLAB_RANGE {
            return self.create_buffer(size, memory).map(|(range, allocation)| (range, Backing::Own(allocation)));
        }
        let (mut slabs, capacity) = (self.memory.slabs.lock(), size.max(BUFFER_ALIGNMENT).next_power_of_two());
        let create = || self.create_buffer(SLAB_BYTES, memory);
        let (cell, (whole, _)) = slabs.take((memory, capacity), SLAB_BYTES / capacity, create)?;
        Ok((whole.part(cell.index * capacity, capacity), Backing::Slab(cell)))
    }

    /// # Safety
    /// The arguments must be those of one `allocate_range`, and the GPU must be done with the range.
    pub(super) unsafe fn free_range(&self, range: BufferRange, backing: Backing) {
        let unused = match backing {
            Backing::Own(allocation) => Some((range, allocation)),
            Backing::Slab(cell) => self.memory.slabs.lock().give(cell),
            Backing::Track(_) | Backing::Shared(_) => None,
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
            if let Err(error) = self.raw.bind_buffer_memory(raw, allocation.memory, allocation.offset) {
                self.raw.destroy_buffer(raw, None);
                self.memory.free(allocation);
                return Err(error.into());
            }
            let mapping = allocation.mapping.filter(|_| memory != BufferMemory::Device).map(NonNull::cast);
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
