//! OpenGL ES 2.0 and 3.0, with EGL, on Vulkan.

mod abi;
mod egl;
mod format;
mod gl;
mod registry;
mod vulkan;
