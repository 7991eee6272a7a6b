//! The C interface: entry points, and the ways in which a program finds them.
//!
//! The library exports one symbol, glvnd's `__egl_Main`. Everything else is found through [`proc_address`], so that no
//! address of ours can bind to a function of the same name elsewhere in the process.

mod blob_callbacks;
mod bounded;
mod egl;
mod gl;
mod glvnd;
mod system_egl;
mod unpack;

use std::ffi::c_void;

/// The address of a GL or EGL command, or null.
pub fn proc_address(name: &str) -> *const c_void {
    if name.starts_with("egl") { egl::proc_address(name) } else { gl::proc_address(name) }
}
