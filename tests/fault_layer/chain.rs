//! Takes the layer's place in the loader's chain of calls (`vk_layer.h`).

use std::collections::{BTreeMap, HashMap};
use std::ffi::{CStr, c_char, c_void};
use std::mem::transmute;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::vk::{self, Handle};

use crate::commands;

/// One device, as the next layer presents it.
pub struct Device {
    pub next: ash::Device,
    next_address: vk::PFN_vkGetDeviceProcAddr,
    /// Held across every use of a queue, which Vulkan wants serialized.
    pub is_lost: Mutex<bool>,
    pub memory_sizes: Mutex<HashMap<vk::DeviceMemory, u64>>,
}

/// By dispatch key.
static INSTANCES: Mutex<BTreeMap<usize, (vk::Instance, vk::PFN_vkGetInstanceProcAddr)>> = Mutex::new(BTreeMap::new());
static DEVICES: Mutex<BTreeMap<usize, Arc<Device>>> = Mutex::new(BTreeMap::new());

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The address of the loader's dispatch table, which an instance or a device shares with its children.
///
/// # Safety
/// `handle` is a live dispatchable handle.
unsafe fn dispatch_key(handle: impl Handle) -> usize {
    // SAFETY: such a handle points at that address.
    unsafe { *(handle.as_raw() as *const usize) }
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
            lock(&INSTANCES).insert(dispatch_key(*instance), (*instance, next));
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
        let (instance, _) = lock(&INSTANCES)[&dispatch_key(physical_device)];
        let create: vk::PFN_vkCreateDevice = transmute((link.instance_address)(instance, c"vkCreateDevice".as_ptr()));
        let next_address = link.device_address;
        let result = create(physical_device, info, allocator, device);
        if result == vk::Result::SUCCESS {
            let address = |name: &CStr| next_address(*device, name.as_ptr()).map_or(std::ptr::null(), |f| f as _);
            let next = ash::Device::load_with(address, *device);
            let entry = Device { next, next_address, is_lost: Mutex::default(), memory_sizes: Mutex::default() };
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
            _ => {
                let (_, next) = lock(&INSTANCES)[&dispatch_key(instance)];
                return next(instance, name);
            }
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
            name => commands::intercept(name),
        };
        let next = (device_of(device).next_address)(device, name)?;
        ours.map_or(Some(next), |ours| transmute::<*const (), vk::PFN_vkVoidFunction>(ours))
    }
}
