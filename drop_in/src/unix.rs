//! The library for Linux, which forwards each call to the `libtachylite.so` in the same folder.
//!
//! It has no state, so its copies as `libEGL.so.1` and `libGLESv2.so.2` share the driver's.

use std::{
    ffi::{CString, c_char, c_void},
    mem,
    sync::LazyLock,
};

export_gl!(super::find);
export_egl!(super::find);

type FindAddress = unsafe extern "C" fn(*const c_char) -> *const c_void;

/// glvnd's `__EGLapiImports`, through which the driver hands out its addresses.
#[derive(Default)]
#[repr(C)]
struct Imports {
    _before: [usize; 3],
    find_address: Option<FindAddress>,
    _after: [usize; 7],
}

fn find(name: &str) -> *const c_void {
    static FIND_ADDRESS: LazyLock<FindAddress> =
        LazyLock::new(|| load_driver().unwrap_or_else(|| crate::exit_without("libtachylite.so", "libEGL.so.1")));
    let name = CString::new(name).unwrap_or_default();
    // SAFETY: the name is terminated.
    unsafe { FIND_ADDRESS(name.as_ptr()) }
}

fn load_driver() -> Option<FindAddress> {
    type Handshake = unsafe extern "C" fn(u32, usize, usize, &mut Imports) -> u32;
    // SAFETY: the strings are terminated, each result is checked, and `__egl_Main` has the type of glvnd's header.
    unsafe {
        // The dynamic linker expands `$ORIGIN` to our folder, as it was before any change of working directory.
        let driver = libc::dlopen(c"$ORIGIN/libtachylite.so".as_ptr(), libc::RTLD_NOW).as_mut()?;
        let handshake = mem::transmute::<*mut c_void, Option<Handshake>>(libc::dlsym(driver, c"__egl_Main".as_ptr()))?;
        let mut imports = Imports::default();
        handshake(0, 0, 0, &mut imports);
        imports.find_address
    }
}
