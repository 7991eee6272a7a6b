//! The two ways in which the device can fail us.

use std::fmt;

use ash::vk;
use gpu_allocator::AllocationError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// Something could not be created; what exists is intact.
    OutOfMemory,
    /// The device will do no more work.
    DeviceLost,
}

pub type Result<T = (), E = Error> = std::result::Result<T, E>;

impl From<vk::Result> for Error {
    fn from(result: vk::Result) -> Self {
        log::warn!("a Vulkan call failed with {result:?}");
        if result == vk::Result::ERROR_DEVICE_LOST { Self::DeviceLost } else { Self::OutOfMemory }
    }
}

impl From<AllocationError> for Error {
    fn from(error: AllocationError) -> Self {
        log::warn!("device memory could not be allocated: {error}");
        Self::OutOfMemory
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::OutOfMemory => "the Vulkan device is out of memory",
            Self::DeviceLost => "the Vulkan device is lost",
        })
    }
}

impl std::error::Error for Error {}
