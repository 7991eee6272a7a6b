//! The vendor interface of glvnd (`libeglabi.h`), through which the system's `libEGL.so.1` reaches us.

use std::{
    ffi::{c_char, c_int, c_void},
    mem,
    ptr::{self, NonNull},
    sync::atomic::{AtomicI32, Ordering},
};

use parking_lot::Mutex;

use super::egl::{attributes, enter, text};
use crate::{
    egl::{self, Handle},
    registry::egl::{BAD_DEVICE_EXT, BAD_DISPLAY, OPENGL_ES_API},
};

const ABI_MAJOR_VERSION: u32 = 0;
const PLATFORM_EXTENSIONS_STRING: c_int = 0;

type Vendor = Option<NonNull<c_void>>;

/// The start of `__EGLapiExports`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Exports {
    thread_init: extern "C" fn(),
    current_api: extern "C" fn() -> i32,
    _other_queries_of_what_is_current: [usize; 4],
    fetch_dispatch_entry: unsafe extern "C" fn(Vendor, c_int) -> Option<NonNull<c_void>>,
    set_error: extern "C" fn(i32),
    set_last_vendor: unsafe extern "C" fn(Vendor) -> u32,
    vendor_of_display: extern "C" fn(Handle) -> Vendor,
    vendor_of_device: extern "C" fn(Handle) -> Vendor,
}

/// The start of `__EGLapiImports`; the rest is optional.
#[repr(C)]
struct Imports {
    get_platform_display: unsafe extern "C" fn(i32, usize, *const isize) -> Handle,
    supports_api: extern "C" fn(i32) -> u32,
    vendor_string: extern "C" fn(c_int) -> *const c_char,
    proc_address: unsafe extern "C" fn(*const c_char) -> *const c_void,
    dispatch_address: unsafe extern "C" fn(*const c_char) -> *const c_void,
    set_dispatch_index: unsafe extern "C" fn(*const c_char, c_int),
}

/// Those of the latest handshake. We stay loaded, but glvnd may be unloaded and come back at another address, as it is
/// by NVIDIA's Vulkan driver.
static EXPORTS: Mutex<Option<Exports>> = Mutex::new(None);

fn exports() -> Option<Exports> {
    *EXPORTS.lock()
}

/// Where glvnd keeps each of [`stubs::ALL`] in its dispatch tables.
static DISPATCH_INDICES: [AtomicI32; stubs::ALL.len()] = [const { AtomicI32::new(-1) }; stubs::ALL.len()];

#[allow(non_snake_case, clippy::all, clippy::undocumented_unsafe_blocks, reason = "generated")]
mod stubs {
    use super::*;

    include!(concat!(env!("OUT_DIR"), "/egl_dispatch.rs"));

    pub const ALL: &[(&str, *const c_void)] = STUBS;
}

/// The handshake. The drop-in libraries make it too, with no `exports`.
///
/// # Safety
/// `imports` has room for an `__EGLapiImports`.
#[unsafe(export_name = "__egl_Main")]
unsafe extern "C" fn main(version: u32, exports: Option<&Exports>, _: Vendor, imports: *mut Imports) -> u32 {
    if version >> 16 != ABI_MAJOR_VERSION {
        return 0;
    }
    crate::logging::start();
    if let Some(exports) = exports {
        *EXPORTS.lock() = Some(*exports);
    }
    let ours = Imports {
        get_platform_display,
        supports_api,
        vendor_string,
        proc_address,
        dispatch_address,
        set_dispatch_index,
    };
    // SAFETY: the caller vouches for the room.
    unsafe { imports.write(ours) };
    1
}

/// The API that the calling thread has bound, if glvnd has loaded us.
pub fn bound_api() -> Option<i32> {
    exports().map(|exports| (exports.current_api)())
}

unsafe extern "C" fn get_platform_display(platform: i32, native: usize, list: *const isize) -> Handle {
    // SAFETY: glvnd hands on the program's arguments to `eglGetPlatformDisplay`, or none for the default display.
    enter(c"eglGetPlatformDisplay", 0, || unsafe {
        match platform {
            crate::registry::egl::NONE => egl::get_display(native),
            _ => egl::get_platform_display(platform, native, &attributes(list)),
        }
    })
}

extern "C" fn supports_api(api: i32) -> u32 {
    u32::from(api == OPENGL_ES_API)
}

extern "C" fn vendor_string(name: c_int) -> *const c_char {
    if name == PLATFORM_EXTENSIONS_STRING { egl::platform_extensions().as_ptr() } else { ptr::null() }
}

unsafe extern "C" fn proc_address(name: *const c_char) -> *const c_void {
    // SAFETY: glvnd passes a terminated string.
    super::proc_address(unsafe { text(name) })
}

unsafe extern "C" fn dispatch_address(name: *const c_char) -> *const c_void {
    // SAFETY: glvnd passes a terminated string.
    find_stub(unsafe { text(name) }).map_or(ptr::null(), |stub| stubs::ALL[stub].1)
}

unsafe extern "C" fn set_dispatch_index(name: *const c_char, index: c_int) {
    // SAFETY: glvnd passes a terminated string.
    if let Some(stub) = find_stub(unsafe { text(name) }) {
        DISPATCH_INDICES[stub].store(index, Ordering::Release);
    }
}

fn find_stub(name: &str) -> Option<usize> {
    stubs::ALL.iter().position(|stub| stub.0 == name)
}

/// The object whose vendor answers a command.
enum Owner {
    Display(Handle),
    Device(Handle),
}

/// The function behind a stub in the vendor of `owner`, which need not be us. Sets glvnd's error if there is none.
fn dispatch(stub: usize, owner: Owner) -> Option<NonNull<c_void>> {
    let exports = exports()?;
    (exports.thread_init)();
    let (vendor, error) = match owner {
        Owner::Display(display) => ((exports.vendor_of_display)(display), BAD_DISPLAY),
        Owner::Device(device) => ((exports.vendor_of_device)(device), BAD_DEVICE_EXT),
    };
    let index = DISPATCH_INDICES[stub].load(Ordering::Acquire);
    // SAFETY: the vendor and the index are glvnd's own.
    let function = vendor.and_then(|_| unsafe { (exports.fetch_dispatch_entry)(vendor, index) });
    if function.is_some() {
        // SAFETY: as above.
        unsafe { (exports.set_last_vendor)(vendor) };
    } else {
        (exports.set_error)(error);
    }
    function
}
