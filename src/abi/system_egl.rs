//! Sends a Vulkan driver that asks the drop-in for EGL on to the system's.
//!
//! NVIDIA's Vulkan driver (535) opens `libEGL.so.1`, and starts through the EGL device of its own that it finds there.
//! Where the drop-in has that name, the driver would find no such device, and the GPU would be missing from Vulkan.

use std::{
    ffi::{CString, c_char, c_void},
    sync::LazyLock,
};

use libloading::Library;

use crate::{os, vulkan::instance::is_called_by_driver};

type GetAddress = unsafe extern "C" fn(*const c_char) -> *const c_void;

/// The system's address of an EGL command, if a Vulkan driver is asking and the system has glvnd.
pub fn address_for_driver(name: &str) -> Option<*const c_void> {
    static SYSTEM_EGL: LazyLock<Option<Library>> = LazyLock::new(os::system_egl);
    let name = CString::new(name).ok().filter(|_| is_called_by_driver())?;
    // SAFETY: the function has the type of EGL's header, and the name is terminated.
    unsafe { Some(SYSTEM_EGL.as_ref()?.get::<GetAddress>(b"eglGetProcAddress").ok()?(name.as_ptr())) }
}
