//! The built-in constants, most of which tell a shader one of the device's limits.

use super::variables::{CLIP_DISTANCES, CULL_DISTANCES, DUAL_SOURCE, ES_GEOMETRY, VIEWPORTS, lists};
use super::{
    ATOMIC_COUNTERS, Availability, COMPUTE_SHADERS, ENHANCED_LAYOUTS, EVERYWHERE, FIXED_FUNCTION, GEOMETRY_SHADERS,
    IMAGES, MODERN, NEVER, TESSELLATION_SHADERS, VULKAN, desktop, since,
};
use crate::Limits;
use crate::extension::Extension;

const DESKTOP_IMAGES: Availability = desktop(420).or(Extension::ARB_SHADER_IMAGE_LOAD_STORE);
const DESKTOP_COUNTERS: Availability = desktop(420).or(Extension::ARB_SHADER_ATOMIC_COUNTERS);
const ES_TESSELLATION: Availability = since(320, NEVER).or(Extension::OES_TESSELLATION_SHADER);

/// The value of a constant: one of the device's limits, or one that no device here has a say in.
enum Amount {
    Device(fn(&Limits) -> u32),
    Fixed(i32),
    Triple(fn(&Limits) -> [u32; 3]),
}

#[rustfmt::skip]
const CONSTANTS: &[(&str, Availability, Amount)] = {
    use Amount::*;
    &[
        ("gl_MaxVertexAttribs", EVERYWHERE, Device(|limits| limits.max_vertex_attribs)),
        ("gl_MaxVertexUniformVectors", since(100, 410), Device(|limits| limits.max_vertex_uniform_vectors)),
        ("gl_MaxFragmentUniformVectors", since(100, 410), Device(|limits| limits.max_fragment_uniform_vectors)),
        ("gl_MaxVaryingVectors", since(100, 410).until(300, NEVER), Device(|limits| limits.max_varying_vectors)),
        ("gl_MaxVertexOutputVectors", since(300, NEVER), Device(|limits| limits.max_vertex_output_vectors)),
        ("gl_MaxFragmentInputVectors", since(300, NEVER), Device(|limits| limits.max_fragment_input_vectors)),
        ("gl_MaxVertexTextureImageUnits", EVERYWHERE, Device(|limits| limits.max_vertex_texture_image_units)),
        ("gl_MaxCombinedTextureImageUnits", EVERYWHERE, Device(|limits| limits.max_combined_texture_image_units)),
        ("gl_MaxTextureImageUnits", EVERYWHERE, Device(|limits| limits.max_texture_image_units)),
        ("gl_MaxDrawBuffers", EVERYWHERE, Device(|limits| limits.max_draw_buffers)),
        ("gl_MinProgramTexelOffset", MODERN, Device(|limits| limits.min_program_texel_offset.cast_unsigned())),
        ("gl_MaxProgramTexelOffset", MODERN, Device(|limits| limits.max_program_texel_offset.cast_unsigned())),
        ("gl_MaxVertexUniformComponents", desktop(110),
            Device(|limits| limits.max_vertex_uniform_vectors.saturating_mul(4))),
        ("gl_MaxFragmentUniformComponents", desktop(110),
            Device(|limits| limits.max_fragment_uniform_vectors.saturating_mul(4))),
        ("gl_MaxVaryingFloats", desktop(110), Device(|limits| limits.max_varying_vectors.saturating_mul(4))),
        ("gl_MaxVaryingComponents", desktop(130), Device(|limits| limits.max_varying_vectors.saturating_mul(4))),
        ("gl_MaxVertexOutputComponents", desktop(150),
            Device(|limits| limits.max_vertex_output_vectors.saturating_mul(4))),
        ("gl_MaxFragmentInputComponents", desktop(150),
            Device(|limits| limits.max_fragment_input_vectors.saturating_mul(4))),
        ("gl_MaxLights gl_MaxClipPlanes gl_MaxTextureUnits gl_MaxTextureCoords", FIXED_FUNCTION, Fixed(8)),
        ("gl_MaxClipDistances", CLIP_DISTANCES, Device(|limits| limits.max_clip_distances)),
        ("gl_MaxCullDistances", CULL_DISTANCES, Device(|limits| limits.max_cull_distances)),
        ("gl_MaxCombinedClipAndCullDistances", CULL_DISTANCES,
            Device(|limits| limits.max_combined_clip_and_cull_distances)),
        ("gl_MaxGeometryInputComponents", GEOMETRY_SHADERS, Device(|limits| limits.max_geometry_input_components)),
        ("gl_MaxGeometryOutputComponents", GEOMETRY_SHADERS, Device(|limits| limits.max_geometry_output_components)),
        ("gl_MaxGeometryTextureImageUnits", GEOMETRY_SHADERS, Device(|limits| limits.max_geometry_texture_image_units)),
        ("gl_MaxGeometryOutputVertices", GEOMETRY_SHADERS, Device(|limits| limits.max_geometry_output_vertices)),
        ("gl_MaxGeometryTotalOutputComponents", GEOMETRY_SHADERS,
            Device(|limits| limits.max_geometry_total_output_components)),
        ("gl_MaxGeometryUniformComponents", GEOMETRY_SHADERS, Device(|limits| limits.max_geometry_uniform_components)),
        ("gl_MaxGeometryVaryingComponents", desktop(150), Device(|limits| limits.max_geometry_input_components)),
        ("gl_MaxTessControlInputComponents", TESSELLATION_SHADERS,
            Device(|limits| limits.max_tess_control_input_components)),
        ("gl_MaxTessControlOutputComponents", TESSELLATION_SHADERS,
            Device(|limits| limits.max_tess_control_output_components)),
        ("gl_MaxTessControlTextureImageUnits", TESSELLATION_SHADERS,
            Device(|limits| limits.max_tess_control_texture_image_units)),
        ("gl_MaxTessControlUniformComponents", TESSELLATION_SHADERS,
            Device(|limits| limits.max_tess_control_uniform_components)),
        ("gl_MaxTessEvaluationInputComponents", TESSELLATION_SHADERS,
            Device(|limits| limits.max_tess_evaluation_input_components)),
        ("gl_MaxTessEvaluationOutputComponents", TESSELLATION_SHADERS,
            Device(|limits| limits.max_tess_evaluation_output_components)),
        ("gl_MaxTessEvaluationTextureImageUnits", TESSELLATION_SHADERS,
            Device(|limits| limits.max_tess_evaluation_texture_image_units)),
        ("gl_MaxTessEvaluationUniformComponents", TESSELLATION_SHADERS,
            Device(|limits| limits.max_tess_evaluation_uniform_components)),
        ("gl_MaxTessControlTotalOutputComponents", TESSELLATION_SHADERS,
            Device(|limits| limits.max_tess_control_total_output_components)),
        ("gl_MaxTessPatchComponents", TESSELLATION_SHADERS, Device(|limits| limits.max_tess_patch_components)),
        ("gl_MaxPatchVertices", TESSELLATION_SHADERS, Device(|limits| limits.max_patch_vertices)),
        ("gl_MaxTessGenLevel", TESSELLATION_SHADERS, Device(|limits| limits.max_tess_gen_level)),
        ("gl_MaxViewports", VIEWPORTS, Device(|limits| limits.max_viewports)),
        ("gl_MaxImageUnits", IMAGES, Device(|limits| limits.max_image_units)),
        ("gl_MaxVertexImageUniforms", IMAGES, Device(|limits| limits.max_vertex_image_uniforms)),
        ("gl_MaxFragmentImageUniforms", IMAGES, Device(|limits| limits.max_fragment_image_uniforms)),
        ("gl_MaxCombinedImageUniforms", IMAGES, Device(|limits| limits.max_combined_image_uniforms)),
        ("gl_MaxComputeImageUniforms", COMPUTE_SHADERS, Device(|limits| limits.max_compute_image_uniforms)),
        ("gl_MaxGeometryImageUniforms", DESKTOP_IMAGES.or_with(ES_GEOMETRY),
            Device(|limits| limits.max_geometry_image_uniforms)),
        ("gl_MaxTessControlImageUniforms", DESKTOP_IMAGES.or_with(ES_TESSELLATION),
            Device(|limits| limits.max_tess_control_image_uniforms)),
        ("gl_MaxTessEvaluationImageUniforms", DESKTOP_IMAGES.or_with(ES_TESSELLATION),
            Device(|limits| limits.max_tess_evaluation_image_uniforms)),
        ("gl_MaxVertexAtomicCounters", ATOMIC_COUNTERS, Device(|limits| limits.max_vertex_atomic_counters)),
        ("gl_MaxFragmentAtomicCounters", ATOMIC_COUNTERS, Device(|limits| limits.max_fragment_atomic_counters)),
        ("gl_MaxCombinedAtomicCounters", ATOMIC_COUNTERS, Device(|limits| limits.max_combined_atomic_counters)),
        ("gl_MaxComputeAtomicCounters", COMPUTE_SHADERS, Device(|limits| limits.max_compute_atomic_counters)),
        ("gl_MaxGeometryAtomicCounters", DESKTOP_COUNTERS.or_with(ES_GEOMETRY),
            Device(|limits| limits.max_geometry_atomic_counters)),
        ("gl_MaxTessControlAtomicCounters", DESKTOP_COUNTERS.or_with(ES_TESSELLATION),
            Device(|limits| limits.max_tess_control_atomic_counters)),
        ("gl_MaxTessEvaluationAtomicCounters", DESKTOP_COUNTERS.or_with(ES_TESSELLATION),
            Device(|limits| limits.max_tess_evaluation_atomic_counters)),
        ("gl_MaxVertexAtomicCounterBuffers", ATOMIC_COUNTERS,
            Device(|limits| limits.max_vertex_atomic_counter_buffers)),
        ("gl_MaxFragmentAtomicCounterBuffers", ATOMIC_COUNTERS,
            Device(|limits| limits.max_fragment_atomic_counter_buffers)),
        ("gl_MaxCombinedAtomicCounterBuffers", ATOMIC_COUNTERS,
            Device(|limits| limits.max_combined_atomic_counter_buffers)),
        ("gl_MaxComputeAtomicCounterBuffers", COMPUTE_SHADERS,
            Device(|limits| limits.max_compute_atomic_counter_buffers)),
        ("gl_MaxGeometryAtomicCounterBuffers", DESKTOP_COUNTERS.or_with(ES_GEOMETRY),
            Device(|limits| limits.max_geometry_atomic_counter_buffers)),
        ("gl_MaxTessControlAtomicCounterBuffers", DESKTOP_COUNTERS.or_with(ES_TESSELLATION),
            Device(|limits| limits.max_tess_control_atomic_counter_buffers)),
        ("gl_MaxTessEvaluationAtomicCounterBuffers", DESKTOP_COUNTERS.or_with(ES_TESSELLATION),
            Device(|limits| limits.max_tess_evaluation_atomic_counter_buffers)),
        ("gl_MaxAtomicCounterBindings", ATOMIC_COUNTERS, Device(|limits| limits.max_atomic_counter_buffer_bindings)),
        ("gl_MaxAtomicCounterBufferSize", ATOMIC_COUNTERS, Device(|limits| limits.max_atomic_counter_buffer_size)),
        ("gl_MaxCombinedImageUnitsAndFragmentOutputs", DESKTOP_IMAGES,
            Device(|limits| limits.max_combined_shader_output_resources)),
        ("gl_MaxCombinedShaderOutputResources", since(310, 430).or(Extension::ARB_ES3_1_COMPATIBILITY),
            Device(|limits| limits.max_combined_shader_output_resources)),
        ("gl_MaxComputeUniformComponents", COMPUTE_SHADERS, Device(|limits| limits.max_compute_uniform_components)),
        ("gl_MaxComputeTextureImageUnits", COMPUTE_SHADERS, Device(|limits| limits.max_compute_texture_image_units)),
        ("gl_MaxTransformFeedbackInterleavedComponents", ENHANCED_LAYOUTS,
            Device(|limits| limits.max_transform_feedback_interleaved_components)),
        ("gl_MaxSamples", since(320, 450).or(Extension::OES_SAMPLE_VARIABLES).or(Extension::ARB_ES3_1_COMPATIBILITY),
            Device(|limits| limits.max_samples)),
        ("gl_MaxDualSourceDrawBuffersEXT", DUAL_SOURCE, Device(|limits| limits.max_dual_source_draw_buffers)),
        ("gl_MaxInputAttachments", VULKAN, Device(|limits| limits.max_input_attachments)),
        ("gl_MaxComputeWorkGroupCount", COMPUTE_SHADERS, Triple(|limits| limits.max_compute_work_group_count)),
        ("gl_MaxComputeWorkGroupSize", COMPUTE_SHADERS, Triple(|limits| limits.max_compute_work_group_size)),
        ("gl_MaxImageSamples", DESKTOP_IMAGES, Fixed(0)),
        ("gl_MaxTransformFeedbackBuffers", ENHANCED_LAYOUTS, Fixed(4)),
    ]
};

/// Each list of names, with where those constants exist.
pub(super) fn places() -> impl Iterator<Item = (&'static str, Availability)> {
    CONSTANTS.iter().map(|row| (row.0, row.1))
}

/// The components of a constant, which is an `int` or an `ivec3`, whether or not a given language has it.
pub(crate) fn constant(name: &str, limits: &Limits) -> Option<Vec<i32>> {
    CONSTANTS.iter().find(|row| lists(row.0, name)).map(|(_, _, amount)| match amount {
        Amount::Device(limit) => vec![limit(limits).cast_signed()],
        Amount::Fixed(value) => vec![*value],
        Amount::Triple(limit) => limit(limits).map(u32::cast_signed).to_vec(),
    })
}

/// The value of an `int` constant.
pub(crate) fn limit(name: &str, limits: &Limits) -> u32 {
    constant(name, limits).map_or(0, |values| values[0].cast_unsigned())
}

/// The constant that bounds the length of a built-in array that the shader sizes.
pub(crate) fn length_limit(name: &str) -> Option<&'static str> {
    match name {
        "gl_TexCoord" => Some("gl_MaxTextureCoords"),
        "gl_ClipDistance" => Some("gl_MaxClipDistances"),
        "gl_CullDistance" => Some("gl_MaxCullDistances"),
        _ => None,
    }
}
