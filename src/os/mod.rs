//! What we need of the operating system beyond the standard library: threads, the end of the process, and libraries.
//!
//! Each system has one module, and both have the same items, so no caller needs a `cfg`. Their window systems are
//! chosen in the same way, in `egl::platform`.

#[cfg_attr(unix, path = "descriptor/unix.rs")]
#[cfg_attr(windows, path = "descriptor/windows.rs")]
mod descriptor;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;
mod thread_word;

pub use descriptor::Descriptor;
pub use system::*;
pub use thread_word::thread_word;
