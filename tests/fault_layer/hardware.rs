//! Poses as other hardware: reports its limits, and enforces them as its driver would.

use std::ffi::c_void;
use std::sync::atomic::Ordering::SeqCst;

use ash::vk::{self, Handle};

use crate::chain::{device_of, instance_of};
use crate::commands::{allocating, creating, destroying, waiting};
use crate::{CONTROL, Hardware, Heap, lock};

pub fn intercept_for_instance(name: &[u8]) -> Option<*const ()> {
    Some(match name {
        b"vkGetPhysicalDeviceProperties" => properties as *const (),
        b"vkGetPhysicalDeviceProperties2" => properties_2 as *const (),
        b"vkGetPhysicalDeviceMemoryProperties" => memory_properties as *const (),
        b"vkGetPhysicalDeviceMemoryProperties2" => memory_properties_2 as *const (),
        b"vkGetPhysicalDeviceQueueFamilyProperties" => queue_families as *const (),
        _ => return None,
    })
}

/// A function that asks the next layer for memory requirements, and then allows each memory type of the pose.
macro_rules! requirements {
    ($version:ident.$name:ident -> $kind:ident $(.$field:ident)?) => {{
        unsafe extern "system" fn wrapper(handle: vk::Device, subject: u64, answer: *mut vk::$kind) {
            type Next = unsafe extern "system" fn(vk::Device, u64, *mut vk::$kind);
            // SAFETY: the subject is a handle or a pointer, and reaches the next layer as it came.
            unsafe {
                let next = device_of(handle).next.$version().$name as *const ();
                std::mem::transmute::<*const (), Next>(next)(handle, subject, answer);
                if pose().heap_bytes.is_some() {
                    (*answer)$(.$field)?.memory_type_bits = (1 << MEMORY_TYPES.len()) - 1;
                }
            }
        }
        wrapper as *const ()
    }};
}

pub fn intercept(name: &[u8]) -> Option<*const ()> {
    Some(match name {
        b"vkGetBufferMemoryRequirements" => requirements!(fp_v1_0.get_buffer_memory_requirements -> MemoryRequirements),
        b"vkGetImageMemoryRequirements" => requirements!(fp_v1_0.get_image_memory_requirements -> MemoryRequirements),
        b"vkGetBufferMemoryRequirements2" => {
            requirements!(fp_v1_1.get_buffer_memory_requirements2 -> MemoryRequirements2.memory_requirements)
        }
        b"vkGetImageMemoryRequirements2" => {
            requirements!(fp_v1_1.get_image_memory_requirements2 -> MemoryRequirements2.memory_requirements)
        }
        b"vkAllocateMemory" => allocate_memory as *const (),
        b"vkFreeMemory" => free_memory as *const (),
        b"vkMapMemory" => map_memory as *const (),
        b"vkCreateSampler" => create_sampler as *const (),
        b"vkDestroySampler" => destroy_sampler as *const (),
        b"vkCreateQueryPool" => create_query_pool as *const (),
        b"vkGetQueryPoolResults" => query_results as *const (),
        _ => return None,
    })
}

fn pose() -> Hardware {
    *lock(&CONTROL.hardware)
}

fn refuse(error: vk::Result) -> vk::Result {
    CONTROL.refusals.fetch_add(1, SeqCst);
    error
}

type Flags = vk::MemoryPropertyFlags;

const MAPPABLE: Flags = Flags::from_raw(Flags::HOST_VISIBLE.as_raw() | Flags::HOST_COHERENT.as_raw());

/// Those of a discrete GPU, in the order that Vulkan asks for.
const MEMORY_TYPES: [(Heap, Flags); 4] = [
    (Heap::Device, Flags::DEVICE_LOCAL),
    (Heap::System, MAPPABLE),
    (Heap::Visible, Flags::from_raw(MAPPABLE.as_raw() | Flags::DEVICE_LOCAL.as_raw())),
    (Heap::System, Flags::from_raw(MAPPABLE.as_raw() | Flags::HOST_CACHED.as_raw())),
];

/// The real memory type that stands behind all of `MEMORY_TYPES`.
pub fn backing_type(real: &vk::PhysicalDeviceMemoryProperties) -> u32 {
    let index = real.memory_types_as_slice().iter().position(|kind| kind.property_flags.contains(MAPPABLE));
    index.expect("Vulkan promises such a type") as u32
}

fn pose_properties(vk::PhysicalDeviceProperties { api_version, limits, .. }: &mut vk::PhysicalDeviceProperties) {
    if CONTROL.lowers_version.load(SeqCst) {
        *api_version = vk::API_VERSION_1_2;
    }
    limits.max_sampler_allocation_count = pose().samplers.unwrap_or(limits.max_sampler_allocation_count);
}

fn pose_memory(memory: &mut vk::PhysicalDeviceMemoryProperties) {
    let Some(sizes) = pose().heap_bytes else { return };
    let heaps = [Heap::Device, Heap::Visible, Heap::System].map(|heap| vk::MemoryHeap {
        size: sizes[heap as usize],
        flags: if heap == Heap::System { vk::MemoryHeapFlags::empty() } else { vk::MemoryHeapFlags::DEVICE_LOCAL },
    });
    let types = MEMORY_TYPES.map(|(heap, property_flags)| vk::MemoryType { property_flags, heap_index: heap as u32 });
    *memory = vk::PhysicalDeviceMemoryProperties::default().memory_heaps(&heaps).memory_types(&types);
}

unsafe extern "system" fn properties(device: vk::PhysicalDevice, answer: *mut vk::PhysicalDeviceProperties) {
    // SAFETY: the caller passes the arguments of `vkGetPhysicalDeviceProperties`.
    unsafe {
        (instance_of(device).next.fp_v1_0().get_physical_device_properties)(device, answer);
        pose_properties(&mut *answer);
    }
}

unsafe extern "system" fn properties_2(device: vk::PhysicalDevice, answer: *mut vk::PhysicalDeviceProperties2) {
    // SAFETY: the caller passes the arguments of `vkGetPhysicalDeviceProperties2`.
    unsafe {
        (instance_of(device).next.fp_v1_1().get_physical_device_properties2)(device, answer);
        pose_properties(&mut (*answer).properties);
    }
}

unsafe extern "system" fn memory_properties(
    device: vk::PhysicalDevice,
    answer: *mut vk::PhysicalDeviceMemoryProperties,
) {
    // SAFETY: the caller passes the arguments of `vkGetPhysicalDeviceMemoryProperties`.
    unsafe {
        (instance_of(device).next.fp_v1_0().get_physical_device_memory_properties)(device, answer);
        pose_memory(&mut *answer);
    }
}

unsafe extern "system" fn memory_properties_2(
    device: vk::PhysicalDevice,
    answer: *mut vk::PhysicalDeviceMemoryProperties2,
) {
    // SAFETY: the caller passes the arguments of `vkGetPhysicalDeviceMemoryProperties2`.
    unsafe {
        (instance_of(device).next.fp_v1_1().get_physical_device_memory_properties2)(device, answer);
        pose_memory(&mut (*answer).memory_properties);
    }
}

unsafe extern "system" fn queue_families(
    device: vk::PhysicalDevice,
    count: *mut u32,
    families: *mut vk::QueueFamilyProperties,
) {
    // SAFETY: the caller passes the arguments of `vkGetPhysicalDeviceQueueFamilyProperties`.
    unsafe {
        (instance_of(device).next.fp_v1_0().get_physical_device_queue_family_properties)(device, count, families);
        if let Some(bits) = pose().timestamp_bits.filter(|_| !families.is_null()) {
            (0..*count as usize).for_each(|index| (*families.add(index)).timestamp_valid_bits = bits);
        }
    }
}

/// What the layer remembers of a `VkDeviceMemory`.
#[derive(Clone, Copy)]
pub struct Allocation {
    size: u64,
    /// `None` with the real memory types.
    heap: Option<Heap>,
}

impl Allocation {
    fn count(self, sign: i64) {
        let bytes = sign * self.size as i64;
        CONTROL.live_bytes.fetch_add(bytes, SeqCst);
        if let Some(heap) = self.heap {
            CONTROL.heap_use[heap as usize].fetch_add(bytes, SeqCst);
        }
    }
}

unsafe extern "system" fn allocate_memory(
    handle: vk::Device,
    info: *const vk::MemoryAllocateInfo,
    allocator: *const vk::AllocationCallbacks,
    memory: *mut vk::DeviceMemory,
) -> vk::Result {
    // SAFETY: the caller passes the arguments of `vkAllocateMemory`.
    unsafe {
        let (device, mut info) = (device_of(handle), *info);
        lock(&CONTROL.tally).allocations += 1;
        let mut allocations = lock(&device.allocations);
        let mut allocation = Allocation { size: info.allocation_size, heap: None };
        if let Some(sizes) = pose().heap_bytes {
            let (heap, _) = MEMORY_TYPES[info.memory_type_index as usize];
            if CONTROL.bytes_in(heap) + allocation.size > sizes[heap as usize] {
                return refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
            }
            (allocation.heap, info.memory_type_index) = (Some(heap), device.backing_type);
        }
        let result = creating(&device, || (device.next.fp_v1_0().allocate_memory)(handle, &info, allocator, memory));
        if result == vk::Result::SUCCESS {
            allocations.insert(*memory, allocation);
            allocation.count(1);
        }
        result
    }
}

unsafe extern "system" fn free_memory(
    handle: vk::Device,
    memory: vk::DeviceMemory,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the caller passes the arguments of `vkFreeMemory`.
    unsafe {
        let device = device_of(handle);
        if let Some(allocation) = lock(&device.allocations).remove(&memory) {
            allocation.count(-1);
        }
        destroying(memory.as_raw(), || (device.next.fp_v1_0().free_memory)(handle, memory, allocator));
    }
}

unsafe extern "system" fn map_memory(
    handle: vk::Device,
    memory: vk::DeviceMemory,
    offset: u64,
    size: u64,
    flags: vk::MemoryMapFlags,
    data: *mut *mut c_void,
) -> vk::Result {
    // SAFETY: the caller passes the arguments of `vkMapMemory`.
    unsafe {
        let device = device_of(handle);
        if lock(&device.allocations)[&memory].heap == Some(Heap::Device) {
            return refuse(vk::Result::ERROR_MEMORY_MAP_FAILED);
        }
        allocating(&device, || (device.next.fp_v1_0().map_memory)(handle, memory, offset, size, flags, data))
    }
}

unsafe extern "system" fn create_sampler(
    handle: vk::Device,
    info: *const vk::SamplerCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    sampler: *mut vk::Sampler,
) -> vk::Result {
    let live = CONTROL.live_samplers.fetch_add(1, SeqCst) + 1;
    let result = match pose().samplers {
        Some(limit) if live > limit.into() => refuse(vk::Result::ERROR_TOO_MANY_OBJECTS),
        // SAFETY: the caller passes the arguments of `vkCreateSampler`.
        _ => unsafe {
            let device = device_of(handle);
            creating(&device, || (device.next.fp_v1_0().create_sampler)(handle, info, allocator, sampler))
        },
    };
    CONTROL.live_samplers.fetch_sub((result != vk::Result::SUCCESS).into(), SeqCst);
    result
}

unsafe extern "system" fn destroy_sampler(
    handle: vk::Device,
    sampler: vk::Sampler,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the caller passes the arguments of `vkDestroySampler`.
    destroying(sampler.as_raw(), || unsafe {
        (device_of(handle).next.fp_v1_0().destroy_sampler)(handle, sampler, allocator)
    });
    CONTROL.live_samplers.fetch_sub((!sampler.is_null()).into(), SeqCst);
}

unsafe extern "system" fn create_query_pool(
    handle: vk::Device,
    info: *const vk::QueryPoolCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    pool: *mut vk::QueryPool,
) -> vk::Result {
    // SAFETY: the caller passes the arguments of `vkCreateQueryPool`.
    unsafe {
        let device = device_of(handle);
        let result = creating(&device, || (device.next.fp_v1_0().create_query_pool)(handle, info, allocator, pool));
        if result == vk::Result::SUCCESS {
            lock(&device.query_types).insert(*pool, (*info).query_type);
        }
        result
    }
}

unsafe extern "system" fn query_results(
    handle: vk::Device,
    pool: vk::QueryPool,
    first: u32,
    count: u32,
    size: usize,
    data: *mut c_void,
    stride: u64,
    flags: vk::QueryResultFlags,
) -> vk::Result {
    // SAFETY: the caller passes the arguments of `vkGetQueryPoolResults`, with room for `count` results.
    unsafe {
        let device = device_of(handle);
        let next = device.next.fp_v1_0().get_query_pool_results;
        let result = waiting(&device, || next(handle, pool, first, count, size, data, stride, flags));
        let has_timestamps = result == vk::Result::SUCCESS
            && flags.contains(vk::QueryResultFlags::TYPE_64)
            && lock(&device.query_types)[&pool] == vk::QueryType::TIMESTAMP;
        if let Some(bits) = pose().timestamp_bits.filter(|_| has_timestamps) {
            for ticks in (0..count as usize).map(|index| data.byte_add(index * stride as usize).cast::<u64>()) {
                let last_tick = *lock(&CONTROL.last_tick).get_or_insert(*ticks);
                *ticks = (*ticks).wrapping_sub(last_tick).wrapping_sub(1) & (u64::MAX >> (64 - bits));
            }
        }
        result
    }
}
