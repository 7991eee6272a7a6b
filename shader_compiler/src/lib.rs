//! A GLSL compiler and linker that emits SPIR-V for Vulkan.

#![forbid(unsafe_code)]
