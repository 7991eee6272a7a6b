//! Exports EGL and OpenGL ES under their C names: every command of ES 3.2 and of the driver's extensions.
//!
//! The names are kept out of the driver, so that they never reach a Rust program that links it. On Linux this is the
//! library that has them. On Windows the two packages in `windows/` are, and each takes its names from the macros here:
//! `export_gl`, `export_egl` and `export_angle_names`. A macro is given the function that finds a command by its name.

use std::{
    ffi::c_void,
    io::{self, Write},
    process,
    sync::Once,
};

include!(concat!(env!("OUT_DIR"), "/exports.rs"));

#[cfg(unix)]
mod unix;

/// The address of a command, which is looked for at its first call.
#[macro_export]
macro_rules! address {
    ($name:literal) => {{
        static ADDRESS: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| $crate::or_ignored(find($name)));
        *ADDRESS as *const std::ffi::c_void
    }};
}

/// `address`, or if that is null a function that does nothing.
pub fn or_ignored(address: *const c_void) -> usize {
    /// On a 64-bit system the caller cleans up the arguments, so this may stand for any command.
    extern "system" fn ignored() -> usize {
        static SAID: Once = Once::new();
        SAID.call_once(|| _ = writeln!(io::stderr(), "tachylite: ignoring calls of commands that the driver lacks"));
        0
    }
    (if address.is_null() { ignored as *const c_void } else { address }) as usize
}

/// Ends the process, as the system does for a library that is missing.
pub fn exit_without(driver: &str, forwarder: &str) -> ! {
    let _ = writeln!(io::stderr(), "tachylite: Tachylite's {driver} must be in the folder of {forwarder}");
    process::exit(127)
}
