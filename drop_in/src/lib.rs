//! Exports EGL and OpenGL ES under their C names, and forwards each call to the `libtachylite.so` in the same folder.
//!
//! The names are kept out of the driver, so that they never reach a Rust program that links it. This library has no
//! state, so its copies as `libEGL.so.1` and `libGLESv2.so.2` share the driver's.

use std::{
    ffi::{CString, c_char, c_void},
    io::{self, Write},
    mem, process,
    sync::{LazyLock, Once},
};

type FindAddress = unsafe extern "C" fn(*const c_char) -> usize;

/// glvnd's `__EGLapiImports`, through which the driver hands out its addresses.
#[derive(Default)]
#[repr(C)]
struct Imports {
    _before: [usize; 3],
    find_address: Option<FindAddress>,
    _after: [usize; 7],
}

#[allow(non_snake_case, clippy::all, clippy::undocumented_unsafe_blocks, reason = "generated")]
mod exports {
    macro_rules! address {
        ($name:literal) => {{
            static ADDRESS: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| super::address($name));
            *ADDRESS as *const std::ffi::c_void
        }};
    }

    include!(concat!(env!("OUT_DIR"), "/exports.rs"));
}

fn address(name: &str) -> usize {
    static FIND_ADDRESS: LazyLock<FindAddress> = LazyLock::new(|| {
        load_driver().unwrap_or_else(|| {
            let _ = writeln!(io::stderr(), "tachylite: libtachylite.so must be in the folder of libEGL.so.1");
            // As the dynamic linker does for a missing library.
            process::exit(127)
        })
    });
    let name = CString::new(name).unwrap_or_default();
    // SAFETY: the name is terminated.
    match unsafe { FIND_ADDRESS(name.as_ptr()) } {
        0 => unsupported as *const c_void as usize,
        address => address,
    }
}

/// Stands for any command of a later version. In C the caller cleans up the arguments, so it may ignore them.
extern "system" fn unsupported() -> usize {
    static SAID: Once = Once::new();
    SAID.call_once(|| _ = writeln!(io::stderr(), "tachylite: ignoring calls of OpenGL ES 3.1 and 3.2"));
    0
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
