//! Takes the layer's place in the loader's chain of calls (`vk_layer.h`).

use std::collections::{BTreeMap, HashMap};
use std::ffi::{CStr, c_char, c_void};
use std::mem::transmute;
use std::sync::{Arc, Mutex};

use ash::khr;
use ash::vk::{self, Handle};

use crate::{commands, hardware, lock, queue};

/// One instance, as the next layer presents it.
pub struct Instance {
    pub next: ash::Instance,
    next_address: vk::PFN_vkGetInstanceProcAddr,
}

/// One device, as the next layer presents it.
pub struct Device {
    pub next: ash::Device,
    pub next_swapchain: khr::swapchain::DeviceFn,
    next_address: vk::PFN_vkGetDeviceProcAddr,
    /// Held across every use of a queue, which Vulkan wants serialized.
    pub is_lost: Mutex<bool>,
    pub backlog: queue::Backlog,
    pub backing_type: u32,
    pub allocations: Mutex<HashMap<vk::DeviceMemory, hardware::Allocation>>,
    pub query_types: Mutex<HashMap<vk::QueryPool, vk::QueryType>>,
    /// Each swapchain's place in the order of creation.
    pub swapchain_numbers: Mutex<HashMap<vk::SwapchainKHR, u64>>,
}

/// By dispatch key.
static INSTANCES: Mutex<BTreeMap<usize, Arc<Instance>>> = Mutex::new(BTreeMap::new());
static DEVICES: Mutex<BTreeMap<usize, Arc<Device>>> = Mutex::new(BTreeMap::new());

/// The address of the loader's dispatch table, which an instance or a device shares with its children.
///
/// # Safety
/// `handle` is a live dispatchable handle.
unsafe fn dispatch_key(handle: impl Handle) -> usize {
    // SAFETY: such a handle points at that address.
    unsafe { *(handle.as_raw() as *const usize) }
}

/// The instance that owns `handle`.
///
/// # Safety
/// `handle` is a live instance or physical device.
pub unsafe fn instance_of(handle: impl Handle) -> Arc<Instance> {
    // SAFETY: the caller's promise.
    lock(&INSTANCES)[&unsafe { dispatch_key(handle) }].clone()
}

/// The device that owns `handle`.
///
/// # Safety
/// `handle` is a live device, queue or command buffer.
pub unsafe fn device_of(handle: impl Handle) -> Arc<Device> {
    // SAFETY: the caller's promise.
    lock(&DEVICES)[&unsafe { dispatch_key(handle) }].clone()
}

/// `VkLayerDeviceLink`, and as far as its second field `VkLayerInstanceLink`.
#[repr(C)]
struct Link {
    next: *const Link,
    instance_address: vk::PFN_vkGetInstanceProcAddr,
    device_address: vk::PFN_vkGetDeviceProcAddr,
}

/// `VkLayerInstanceCreateInfo` and `VkLayerDeviceCreateInfo`.
#[repr(C)]
struct LayerInfo {
    kind: vk::StructureType,
    next: *mut LayerInfo,
    function: u32,
    link: *const Link,
}

/// Takes this layer's link off the loader's list.
///
/// # Safety
/// `chain` is the `pNext` of a creation that the loader passed, with a structure of type `kind`.
unsafe fn take_link(chain: *const c_void, kind: vk::StructureType) -> *const Link {
    const LINK_INFO: u32 = 0;
    let mut info = chain.cast::<LayerInfo>().cast_mut();
    // SAFETY: the loader puts the structure in the chain for each layer to advance.
    unsafe {
        while (*info).kind != kind || (*info).function != LINK_INFO {
            info = (*info).next;
        }
        let link = (*info).link;
        (*info).link = (*link).next;
        link
    }
}

unsafe extern "system" fn create_instance(
    info: *const vk::InstanceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    instance: *mut vk::Instance,
) -> vk::Result {
    // SAFETY: the loader passes the arguments of `vkCreateInstance`, and the next layer's function has that type.
    unsafe {
        let next = (*take_link((*info).p_next, vk::StructureType::LOADER_INSTANCE_CREATE_INFO)).instance_address;
        let create: vk::PFN_vkCreateInstance = transmute(next(vk::Instance::null(), c"vkCreateInstance".as_ptr()));
        let result = create(info, allocator, instance);
        if result == vk::Result::SUCCESS {
            let address = |name: &CStr| next(*instance, name.as_ptr()).map_or(std::ptr::null(), |f| f as _);
            let entry = Instance { next: ash::Instance::load_with(address, *instance), next_address: next };
            lock(&INSTANCES).insert(dispatch_key(*instance), Arc::new(entry));
        }
        result
    }
}

unsafe extern "system" fn create_device(
    physical_device: vk::PhysicalDevice,
    info: *const vk::DeviceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    device: *mut vk::Device,
) -> vk::Result {
    // SAFETY: the loader passes the arguments of `vkCreateDevice`, and the next layer's function has that type.
    unsafe {
        let link = &*take_link((*info).p_next, vk::StructureType::LOADER_DEVICE_CREATE_INFO);
        let instance = &instance_of(physical_device).next;
        let create: vk::PFN_vkCreateDevice =
            transmute((link.instance_address)(instance.handle(), c"vkCreateDevice".as_ptr()));
        let next_address = link.device_address;
        let result = create(physical_device, info, allocator, device);
        if result == vk::Result::SUCCESS {
            let address = |name: &CStr| next_address(*device, name.as_ptr()).map_or(std::ptr::null(), |f| f as _);
            let entry = Device {
                next: ash::Device::load_with(address, *device),
                next_swapchain: khr::swapchain::DeviceFn::load(address),
                next_address,
                is_lost: Mutex::default(),
                backlog: queue::Backlog::default(),
                backing_type: hardware::backing_type(&instance.get_physical_device_memory_properties(physical_device)),
                allocations: Mutex::default(),
                query_types: Mutex::default(),
                swapchain_numbers: Mutex::default(),
            };
            lock(&DEVICES).insert(dispatch_key(*device), Arc::new(entry));
        }
        result
    }
}

#[unsafe(export_name = "faultLayerGetInstanceProcAddr")]
unsafe extern "system" fn instance_address(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: the loader passes a C string and, for any other name than these, a live instance.
    unsafe {
        let address = match CStr::from_ptr(name).to_bytes() {
            b"vkGetInstanceProcAddr" => instance_address as *const (),
            b"vkGetDeviceProcAddr" => device_address as *const (),
            b"vkCreateInstance" => create_instance as *const (),
            b"vkCreateDevice" => create_device as *const (),
            _ if instance.is_null() => return None,
            other => match hardware::intercept_for_instance(other) {
                Some(ours) => ours,
                None => return (instance_of(instance).next_address)(instance, name),
            },
        };
        transmute::<*const (), vk::PFN_vkVoidFunction>(address)
    }
}

#[unsafe(export_name = "faultLayerGetDeviceProcAddr")]
unsafe extern "system" fn device_address(device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: the loader passes a C string and a live device, and casts the result back to the name's type.
    unsafe {
        let ours = match CStr::from_ptr(name).to_bytes() {
            b"vkGetDeviceProcAddr" => Some(device_address as *const ()),
            name => commands::intercept(name)
                .or_else(|| hardware::intercept(name))
                .or_else(|| queue::intercept(name))
                .or_else(|| crate::tally::intercept(name)),
        };
        let next = (device_of(device).next_address)(device, name)?;
        ours.map_or(Some(next), |ours| transmute::<*const (), vk::PFN_vkVoidFunction>(ours))
    }
}
