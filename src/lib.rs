//! OpenGL ES 2.0 and 3.0, with EGL, on Vulkan.

mod format;
mod registry;
