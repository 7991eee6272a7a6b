//! The choice of a Vulkan device, for the subcommands that draw.

use std::env;

#[derive(clap::Args)]
pub struct DeviceArguments {
    /// The Vulkan device: its number in `tachylite info`, or a part of its name [default: the best GPU]
    #[arg(long, env = "TACHYLITE_DEVICE", hide_env_values = true, value_name = "DEVICE")]
    device: Option<String>,
}

impl DeviceArguments {
    /// Makes the choice hold in this process and its children.
    ///
    /// # Safety
    /// No other thread has been started.
    pub unsafe fn apply(&self) {
        if let Some(device) = &self.device {
            // SAFETY: the caller vouches that no thread reads the environment.
            unsafe { env::set_var("TACHYLITE_DEVICE", device) }
        }
    }
}
