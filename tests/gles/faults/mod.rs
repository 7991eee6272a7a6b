//! Failures of the Vulkan driver.
