//! Sends a Vulkan driver that asks the drop-in for EGL on to the system's.
//!
//! NVIDIA's Vulkan driver (535) opens `libEGL.so.1`, and starts through the EGL device of its own that it finds there.
//! Where the drop-in has that name, the driver would find no such device, and the GPU would be missing from Vulkan.

use std::{
    ffi::{CStr, CString, OsStr, c_char, c_void},
    mem,
    os::unix::ffi::OsStrExt,
    path::Path,
    sync::LazyLock,
};

use libloading::os::unix::Library;

use crate::vulkan::instance::is_called_by_driver;

type GetAddress = unsafe extern "C" fn(*const c_char) -> *const c_void;

/// The system's address of an EGL command, if a Vulkan driver is asking and the system has glvnd.
pub fn address_for_driver(name: &str) -> Option<*const c_void> {
    static GET_ADDRESS: LazyLock<Option<GetAddress>> = LazyLock::new(open);
    let name = CString::new(name).ok().filter(|_| is_called_by_driver())?;
    // SAFETY: the name is terminated.
    GET_ADDRESS.map(|get_address| unsafe { get_address(name.as_ptr()) })
}

/// The name `libEGL.so.1` leads to the drop-in, so glvnd's is looked for beside its other library.
fn open() -> Option<GetAddress> {
    // SAFETY: these are glvnd's libraries, which stay loaded, and the function has the type of EGL's header.
    unsafe {
        let dispatch = Library::new("libGLdispatch.so.0").ok()?;
        let mut place: libc::Dl_info = mem::zeroed();
        let symbol = *dispatch.get::<*const c_void>(b"__glDispatchInit").ok()?;
        let path = (libc::dladdr(symbol, &mut place) != 0).then(|| CStr::from_ptr(place.dli_fname))?;
        let egl = Library::new(Path::new(OsStr::from_bytes(path.to_bytes())).with_file_name("libEGL.so.1")).ok()?;
        // Only glvnd's library depends on that symbol. Any other at this path could be the drop-in itself.
        egl.get::<*const c_void>(b"__glDispatchInit").ok()?;
        let get_address = *egl.get::<GetAddress>(b"eglGetProcAddress").ok()?;
        mem::forget(egl);
        Some(get_address)
    }
}
