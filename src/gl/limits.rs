//! The limits of shaders and uniform buffers, derived from the device's. Textures and framebuffers state their own.

use super::program;
use crate::vulkan::Capabilities;

pub struct Limits {
    pub texture_units: usize,
    pub uniform_buffer_offset_alignment: usize,
    /// Those that shaders can read, and that linking enforces.
    pub shaders: tachylite_glsl::Limits,
}

impl Limits {
    pub fn new(capabilities: &Capabilities) -> Self {
        let (device, shaders) = (&capabilities.limits, program::limits::of_device(capabilities));
        Self {
            texture_units: shaders.max_combined_texture_image_units as usize,
            uniform_buffer_offset_alignment: device.uniform_buffer_alignment as usize,
            shaders,
        }
    }
}
