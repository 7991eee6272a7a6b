//! GL's limits, derived from the device's.

use crate::vulkan::Capabilities;

pub struct Limits {
    pub uniform_buffer_bindings: usize,
    pub uniform_buffer_offset_alignment: usize,
}

impl Limits {
    pub fn new(capabilities: &Capabilities) -> Self {
        Self {
            uniform_buffer_bindings: 24,
            uniform_buffer_offset_alignment: capabilities.limits.uniform_buffer_alignment as usize,
        }
    }
}
