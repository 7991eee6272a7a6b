//! The library for Linux, which forwards each call to the `libtachylite.so` in the same folder.
//!
//! It has no state, so its copies as `libEGL.so.1` and `libGLESv2.so.2` share the driver's.

use std::{
    ffi::{CStr, CString, OsStr, c_char, c_void},
    fs,
    io::{self, Write},
    mem,
    os::unix::ffi::OsStrExt,
    path::PathBuf,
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

/// The file that holds an address.
fn library_of(address: *const c_void) -> Option<PathBuf> {
    // SAFETY: the structure is plain data, and `dladdr` gives a terminated name or null.
    unsafe {
        let mut place: libc::Dl_info = mem::zeroed();
        let is_found = libc::dladdr(address, &mut place) != 0 && !place.dli_fname.is_null();
        let name = is_found.then(|| CStr::from_ptr(place.dli_fname))?;
        fs::canonicalize(OsStr::from_bytes(name.to_bytes())).ok()
    }
}

/// The dynamic linker binds a name to the first library that has it. If that is the system's libGL, a program's calls go
/// where no context is current, and do nothing.
fn warn_if_hidden() -> Option<()> {
    // SAFETY: the name is terminated.
    let first = library_of(unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"glClear".as_ptr()) })?;
    let ours = library_of(find as *const c_void)?;
    let (folder, first) = (ours.parent().filter(|&folder| Some(folder) != first.parent())?, first.display());
    let fault = format!("{first} was loaded first, so GL commands that are linked by name go there");
    let remedy = format!("start the program with LD_PRELOAD={}", folder.join("libGLESv2.so").display());
    writeln!(io::stderr(), "tachylite: {fault}. If nothing is drawn, {remedy}").ok()
}

fn load_driver() -> Option<FindAddress> {
    warn_if_hidden();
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
