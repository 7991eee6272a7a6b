//! Tests through the C interface, on a real Vulkan driver. They are one binary, because each binary is a link.

#![allow(clippy::undocumented_unsafe_blocks, reason = "calls of the C interface, with pointers to local values")]

// First, so that its assertions are those of every test.
#[macro_use]
pub mod support;

mod angle;
mod drawing;
mod egl;
#[cfg(unix)]
mod faults;
mod framebuffer;
mod program;
mod random_calls;
mod robustness;
mod shaders;
#[cfg(unix)]
mod sharing;
mod state;
mod texture;
mod webgl;
