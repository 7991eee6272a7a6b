//! OpenGL ES 2.0 to 3.2, with EGL, on Vulkan.
//!
//! A Rust program makes a [`Context`], in a window or headless, and hands [`get_proc_address`] to its GL bindings.
//! No GL library of the system takes part.
//!
//! ```
//! use glow::HasContext;
//!
//! let _context = tachylite::Context::headless(64, 64)?;
//! let mut pixel = [0; 4];
//! unsafe {
//!     let gl = glow::Context::from_loader_function(tachylite::get_proc_address);
//!     gl.clear_color(1.0, 0.0, 1.0, 1.0);
//!     gl.clear(glow::COLOR_BUFFER_BIT);
//!     gl.read_pixels(0, 0, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, glow::PixelPackData::Slice(Some(&mut pixel)));
//! }
//! assert_eq!(pixel, [255, 0, 255, 255]);
//! # Ok::<(), tachylite::Error>(())
//! ```
//!
//! Other programs load this same library as an EGL driver; the `tachylite` command arranges that.

mod abi;
mod context;
mod device;
mod egl;
mod error;
mod format;
mod gl;
mod logging;
mod os;
mod registry;
mod shared_words;
mod vulkan;

pub use context::{Context, ContextBuilder};
pub use device::{Device, devices, optional_features};
pub use error::Error;
pub use raw_window_handle;

/// The address of a GL or EGL command by its C name, or null if there is none.
///
/// An address is good for every context and thread, for the life of the process.
pub fn get_proc_address(name: &str) -> *const std::ffi::c_void {
    // The DLLs for Windows enter the driver nowhere else.
    static LOG: std::sync::Once = std::sync::Once::new();
    LOG.call_once(logging::start);
    abi::proc_address(name)
}
