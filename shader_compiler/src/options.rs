//! What the caller can choose: the device's limits, and how a shader is read.

use crate::{Extensions, Version};

/// The limits of the device: shaders read them as `gl_Max*` constants, and linking enforces them.
///
/// Each field is named after its `glGet` parameter. The default suits any desktop GPU.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Limits {
    /// `GL_MAX_VERTEX_ATTRIBS`.
    pub max_vertex_attribs: u32,
    /// `GL_MAX_VERTEX_UNIFORM_VECTORS`.
    pub max_vertex_uniform_vectors: u32,
    /// `GL_MAX_FRAGMENT_UNIFORM_VECTORS`.
    pub max_fragment_uniform_vectors: u32,
    /// `GL_MAX_VARYING_VECTORS`.
    pub max_varying_vectors: u32,
    /// A quarter of `GL_MAX_VERTEX_OUTPUT_COMPONENTS`.
    pub max_vertex_output_vectors: u32,
    /// A quarter of `GL_MAX_FRAGMENT_INPUT_COMPONENTS`.
    pub max_fragment_input_vectors: u32,
    /// `GL_MAX_VERTEX_TEXTURE_IMAGE_UNITS`.
    pub max_vertex_texture_image_units: u32,
    /// `GL_MAX_TEXTURE_IMAGE_UNITS`.
    pub max_texture_image_units: u32,
    /// `GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS`.
    pub max_combined_texture_image_units: u32,
    /// `GL_MAX_DRAW_BUFFERS`.
    pub max_draw_buffers: u32,
    /// `GL_MIN_PROGRAM_TEXEL_OFFSET`.
    pub min_program_texel_offset: i32,
    /// `GL_MAX_PROGRAM_TEXEL_OFFSET`.
    pub max_program_texel_offset: i32,
    /// `GL_MAX_VERTEX_UNIFORM_BLOCKS`.
    pub max_vertex_uniform_blocks: u32,
    /// `GL_MAX_FRAGMENT_UNIFORM_BLOCKS`.
    pub max_fragment_uniform_blocks: u32,
    /// `GL_MAX_COMBINED_UNIFORM_BLOCKS`.
    pub max_combined_uniform_blocks: u32,
    /// `GL_MAX_UNIFORM_BUFFER_BINDINGS`.
    pub max_uniform_buffer_bindings: u32,
    /// `GL_MAX_UNIFORM_BLOCK_SIZE`, in bytes.
    pub max_uniform_block_size: u32,
    /// `GL_MAX_TRANSFORM_FEEDBACK_INTERLEAVED_COMPONENTS`.
    pub max_transform_feedback_interleaved_components: u32,
    /// `GL_MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS`.
    pub max_transform_feedback_separate_attribs: u32,
    /// `GL_MAX_TRANSFORM_FEEDBACK_SEPARATE_COMPONENTS`.
    pub max_transform_feedback_separate_components: u32,
    /// `GL_MAX_COMPUTE_WORK_GROUP_SIZE`.
    pub max_compute_work_group_size: [u32; 3],
    /// `GL_MAX_COMPUTE_WORK_GROUP_INVOCATIONS`.
    pub max_compute_work_group_invocations: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_vertex_attribs: 16,
            max_vertex_uniform_vectors: 1024,
            max_fragment_uniform_vectors: 1024,
            max_varying_vectors: 31,
            max_vertex_output_vectors: 32,
            max_fragment_input_vectors: 32,
            max_vertex_texture_image_units: 16,
            max_texture_image_units: 16,
            max_combined_texture_image_units: 96,
            max_draw_buffers: 8,
            min_program_texel_offset: -8,
            max_program_texel_offset: 7,
            max_vertex_uniform_blocks: 14,
            max_fragment_uniform_blocks: 14,
            max_combined_uniform_blocks: 70,
            max_uniform_buffer_bindings: 84,
            max_uniform_block_size: 65536,
            max_transform_feedback_interleaved_components: 64,
            max_transform_feedback_separate_attribs: 4,
            max_transform_feedback_separate_components: 4,
            max_compute_work_group_size: [1024, 1024, 64],
            max_compute_work_group_invocations: 1024,
        }
    }
}

/// How to read a shader. The default accepts every version and extension that the compiler knows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct CompileOptions {
    /// The device's limits.
    pub limits: Limits,
    /// The extensions that a shader may enable.
    pub extensions: Extensions,
    /// The version of a shader that has no `#version` line.
    pub default_version: Version,
    /// The newest version of GLSL ES to accept.
    pub newest_es_version: Version,
    /// Whether to accept desktop GLSL.
    pub desktop: bool,
    /// Macros to define before the first line, as name and replacement.
    pub defines: Vec<(String, String)>,
    /// Whether to reject what the specifications forbid but most drivers forgive, rather than warn of it.
    pub strict: bool,
    /// Whether to apply WebGL's rules, zero every variable and clamp every index. Implies `strict`.
    pub webgl: bool,
}

impl Default for CompileOptions {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            extensions: Extensions::all(),
            default_version: Version::ES_100,
            newest_es_version: Version::ES_310,
            desktop: true,
            defines: Vec::new(),
            strict: false,
            webgl: false,
        }
    }
}
