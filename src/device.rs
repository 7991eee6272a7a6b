//! What the Rust interface tells of Vulkan's devices.

use crate::{
    Error,
    vulkan::{Capabilities, instance::Adapter},
};

/// A Vulkan device of this machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// The name that its driver gives it.
    pub name: String,
    /// Major, minor and patch.
    pub vulkan_version: [u32; 3],
    /// False for a driver that draws on the CPU, such as lavapipe.
    pub is_gpu: bool,
    /// Whether it has Vulkan 1.3.
    pub is_usable: bool,
    /// Whether contexts are made on it: it is the best GPU, or the device that `TACHYLITE_DEVICE` names.
    pub is_chosen: bool,
}

/// Every Vulkan device, in the order of their numbers. It is an error if none can be chosen.
pub fn devices() -> Result<Vec<Device>, Error> {
    let chosen = Adapter::choose().map_err(Error::start)?;
    let describe = |adapter: Adapter| Device {
        vulkan_version: adapter.version(),
        is_gpu: adapter.is_gpu(),
        is_usable: adapter.is_usable(),
        is_chosen: adapter.index == chosen.index,
        name: adapter.name,
    };
    Ok(chosen.instance.adapters().into_iter().map(describe).collect())
}

/// The names that `TACHYLITE_DISABLE` takes: the Vulkan features that Tachylite uses where it can, and can do without.
pub fn optional_features() -> Vec<String> {
    Capabilities::masks()
}
