//! Tests of the `tachylite` command, as a user runs it. They are one binary, because each binary is a link.

mod compile;
#[cfg(unix)]
mod driver_testing;
#[cfg(unix)]
mod running;
#[cfg(unix)]
mod starting;

use std::process::Command;

/// The command, with no disk cache and with no files left in the user's.
fn tachylite() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tachylite"));
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR")).env("TACHYLITE_CACHE_DIR", "");
    // Vulkan's device-selection layer complains where this is not set.
    command.env("XDG_RUNTIME_DIR", env!("CARGO_TARGET_TMPDIR"));
    command
}
