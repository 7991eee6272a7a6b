//! How the operating system hands libraries to a program, and how it runs and ends one.
//!
//! Each system has one module, and both have the same items, so no caller needs a `cfg`.

#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;

pub use system::*;
