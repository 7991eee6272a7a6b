//! The limits of shaders and uniform buffers, derived from the device's. Textures and framebuffers state their own.

use crate::vulkan::{Capabilities, MAX_ATTRIBUTES, MAX_CAPTURE_BUFFERS};

/// The samplers that one stage may use. More would cost every context memory, and few programs look past ES 3.0's 16.
const SAMPLERS_PER_STAGE: u32 = 16;
const UNIFORM_BLOCKS_PER_STAGE: u32 = 14;
const UNIFORM_VECTORS_PER_STAGE: u32 = 1024;
const UNIFORM_BUFFER_BINDINGS: u32 = 72;

pub struct Limits {
    pub texture_units: usize,
    pub uniform_buffer_bindings: usize,
    pub uniform_buffer_offset_alignment: usize,
    /// Those that shaders can read, and that linking enforces.
    pub shaders: tachylite_glsl::Limits,
}

impl Limits {
    pub fn new(capabilities: &Capabilities) -> Self {
        let (device, shaders) = (&capabilities.limits, shader_limits(capabilities));
        Self {
            texture_units: shaders.max_combined_texture_image_units as usize,
            uniform_buffer_bindings: shaders.max_uniform_buffer_bindings as usize,
            uniform_buffer_offset_alignment: device.uniform_buffer_alignment as usize,
            shaders,
        }
    }
}

fn shader_limits(capabilities: &Capabilities) -> tachylite_glsl::Limits {
    let device = &capabilities.limits;
    let samplers = device.stage_descriptors.samplers.min(SAMPLERS_PER_STAGE);
    // The default block takes one uniform buffer of each stage, and holds the uniforms of both.
    let blocks = (device.stage_descriptors.uniform_buffers - 1).min(UNIFORM_BLOCKS_PER_STAGE);
    let uniform_vectors = (device.uniform_buffer_size / 16 / 2).min(UNIFORM_VECTORS_PER_STAGE);
    // Vulkan counts the position and the point size among the outputs. ES 3.0 asks for 15 vectors at least.
    let varyings = (device.vertex_output_components.min(device.fragment_input_components) / 4 - 2).clamp(15, 30);

    let mut limits = tachylite_glsl::Limits::default();
    limits.max_vertex_attribs = MAX_ATTRIBUTES as u32;
    limits.max_vertex_uniform_vectors = uniform_vectors;
    limits.max_fragment_uniform_vectors = uniform_vectors;
    limits.max_varying_vectors = varyings;
    limits.max_vertex_output_vectors = varyings + 1;
    limits.max_fragment_input_vectors = varyings;
    limits.max_vertex_texture_image_units = samplers;
    limits.max_texture_image_units = samplers;
    limits.max_combined_texture_image_units = 2 * samplers;
    limits.max_draw_buffers = device.color_attachments;
    [limits.min_program_texel_offset, limits.max_program_texel_offset] = device.texel_offsets;
    limits.max_vertex_uniform_blocks = blocks;
    limits.max_fragment_uniform_blocks = blocks;
    limits.max_combined_uniform_blocks = 2 * blocks;
    limits.max_uniform_buffer_bindings = UNIFORM_BUFFER_BINDINGS;
    limits.max_uniform_block_size = device.uniform_buffer_size;
    limits.max_transform_feedback_separate_attribs = MAX_CAPTURE_BUFFERS as u32;
    limits.max_transform_feedback_separate_components = limits.max_transform_feedback_interleaved_components;
    limits
}
