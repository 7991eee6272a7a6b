//! libEGL.dll. Like ANGLE's, it has no state, and forwards each call to the libGLESv2.dll in the same folder.

#![allow(non_snake_case, reason = "the crate's name is the DLL's")]
#![cfg(windows)]

use std::{
    ffi::{OsString, c_void},
    os::windows::ffi::OsStringExt,
    path::PathBuf,
    ptr,
    sync::LazyLock,
};

use libloading::Library;
use windows_sys::Win32::System::LibraryLoader::{
    GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT, GetModuleFileNameW,
    GetModuleHandleExW,
};

tachylite_drop_in::export_egl!(crate::find);

const DRIVER_FILE: &str = "libGLESv2.dll";

/// It stays loaded, since a program may keep the addresses that it gave out.
static DRIVER: LazyLock<Library> = LazyLock::new(|| {
    // SAFETY: the library is ours or ANGLE's, and neither does anything as it is loaded.
    let driver = own_path().and_then(|path| unsafe { Library::new(path.with_file_name(DRIVER_FILE)) }.ok());
    driver.unwrap_or_else(|| tachylite_drop_in::exit_without(DRIVER_FILE, "libEGL.dll"))
});

fn find(name: &str) -> *const c_void {
    // SAFETY: the symbol is only used as an address.
    unsafe { DRIVER.get(name.replacen("egl", "EGL_", 1).as_bytes()) }.map_or(ptr::null(), |address| *address)
}

fn own_path() -> Option<PathBuf> {
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
    let (mut module, mut path) = (ptr::null_mut(), vec![0; 1 << 15]);
    // SAFETY: with these flags the name is an address in the module, and is not read. The room is as long as it says.
    let length = unsafe {
        (GetModuleHandleExW(flags, ptr::from_ref(&DRIVER).cast(), &mut module) != 0)
            .then(|| GetModuleFileNameW(module, path.as_mut_ptr(), path.len() as u32))?
    };
    Some(OsString::from_wide(&path[..length as usize]).into())
}
