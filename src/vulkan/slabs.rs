//! Small buffers, as ranges of larger Vulkan buffers.
//!
//! Programs make thousands of small buffers, and a busy one is replaced at each write. So they are cut from shared
//! *slabs*, each of which serves one power of two of size. A slab is freed with its last range.

use std::collections::BTreeSet;

use gpu_allocator::vulkan::Allocation;

use super::{BufferMemory, memory::BufferRange};

/// The smallest range, which is also the coarsest offset alignment that Vulkan allows a device.
const SMALLEST_RANGE: usize = 256;
const LARGEST_RANGE: usize = 64 << 10;
const SIZE_CLASSES: usize = (LARGEST_RANGE / SMALLEST_RANGE).ilog2() as usize + 1;
pub const SLAB_BYTES: usize = 256 << 10;

/// The slabs that can serve a buffer.
#[derive(Clone, Copy)]
pub(super) struct Class {
    memory: BufferMemory,
    size: usize,
}

impl Class {
    /// `None` if the buffer is too large for a slab.
    pub fn new(size: usize, memory: BufferMemory) -> Option<Self> {
        (size <= LARGEST_RANGE).then(|| Self { memory, size: size.max(SMALLEST_RANGE).next_power_of_two() })
    }
}

struct Slab {
    whole: BufferRange,
    allocation: Allocation,
    class: Class,
    free_offsets: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Slabs {
    all: Vec<Option<Slab>>,
    vacant: Vec<usize>,
    /// The slabs that have a free range. The first is used first, so that the others can become empty.
    with_room: [[BTreeSet<usize>; SIZE_CLASSES]; BufferMemory::COUNT],
}

impl Slabs {
    fn with_room(&mut self, class: Class) -> &mut BTreeSet<usize> {
        &mut self.with_room[class.memory as usize][(class.size / SMALLEST_RANGE).ilog2() as usize]
    }

    /// Adds a Vulkan buffer of `SLAB_BYTES`.
    pub fn add(&mut self, class: Class, whole: BufferRange, allocation: Allocation) {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.all.push(None);
            self.all.len() - 1
        });
        let free_offsets = (0..SLAB_BYTES as u32).step_by(class.size).rev().collect();
        self.all[index] = Some(Slab { whole, allocation, class, free_offsets });
        self.with_room(class).insert(index);
    }

    /// A range and the number of its slab, unless another slab is needed.
    pub fn take(&mut self, class: Class) -> Option<(BufferRange, usize)> {
        let index = *self.with_room(class).first()?;
        let slab = self.all[index].as_mut()?;
        let range = slab.whole.part(slab.free_offsets.pop()? as usize, class.size);
        if slab.free_offsets.is_empty() {
            self.with_room(class).remove(&index);
        }
        Some((range, index))
    }

    /// Takes a range back. Returns its slab if that should be freed: it is empty, and not the last with room.
    pub fn give(&mut self, range: BufferRange, index: usize) -> Option<(BufferRange, Allocation)> {
        let slab = self.all[index].as_mut()?;
        slab.free_offsets.push(range.offset as u32);
        let (class, free) = (slab.class, slab.free_offsets.len());
        let with_room = self.with_room(class);
        if free == 1 {
            with_room.insert(index);
        }
        if free < SLAB_BYTES / class.size || with_room.len() == 1 {
            return None;
        }
        with_room.remove(&index);
        self.vacant.push(index);
        self.all[index].take().map(|slab| (slab.whole, slab.allocation))
    }

    pub fn into_buffers(self) -> impl Iterator<Item = (BufferRange, Allocation)> {
        self.all.into_iter().flatten().map(|slab| (slab.whole, slab.allocation))
    }
}
