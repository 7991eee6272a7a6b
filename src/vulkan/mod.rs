//! The Vulkan back end.

pub mod instance;
pub mod present;
