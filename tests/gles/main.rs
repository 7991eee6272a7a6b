//! Tests through the C interface, on a real Vulkan driver. They are one binary, because each binary is a link.

#![allow(clippy::undocumented_unsafe_blocks, reason = "calls of the C interface, with pointers to local values")]

mod drawing;
mod egl;
mod faults;
mod framebuffer;
mod program;
mod random_calls;
mod robustness;
mod shaders;
mod state;
pub mod support;
mod texture;
