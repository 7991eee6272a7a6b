//! The limits of shaders and programs, derived from the device's, and their names in `glGet*` (ES 3.2 §21.43 to §21.52).
//!
//! The compiler and the queries read one struct, so a shader's `gl_Max*`, the linker and `glGet*` always agree.

use tachylite_glsl::Limits;

use super::locations::LOCATION_LIMIT;
use crate::{
    gl::framebuffer,
    registry::gl,
    vulkan::{Capabilities, Features, MAX_ATTRIBUTES, MAX_CAPTURE_BUFFERS},
};

/// The most that one stage may use, however many the device has. Each costs every context some memory.
const SAMPLERS: u32 = 32;
const UNIFORM_BLOCKS: u32 = 14;
const STORAGE_BLOCKS: u32 = 16;
const IMAGES: u32 = 16;
const COUNTER_BUFFERS: u32 = 8;
const COUNTERS: u32 = 4096;
const UNIFORM_VECTORS: u32 = 1024;

/// The push constants have room for the offsets of this many counter buffers.
const COMBINED_COUNTER_BUFFERS: u32 = 16;
const UNIFORM_BUFFER_BINDINGS: u32 = 84;
const STORAGE_BUFFER_BINDINGS: u32 = 64;
const IMAGE_UNITS: u32 = 32;
const STAGES: u32 = 6;
const GRAPHICS_STAGES: u32 = 5;

pub fn of_device(capabilities: &Capabilities) -> Limits {
    let (device, mut limits) = (&capabilities.limits, Limits::default());
    set_uniforms(&mut limits, capabilities);
    set_storage(&mut limits, capabilities);
    set_interfaces(&mut limits, capabilities);
    [limits.min_program_texel_offset, limits.max_program_texel_offset] = device.texel_offsets;
    [limits.min_program_texture_gather_offset, limits.max_program_texture_gather_offset] = device.gather_offsets;
    limits.max_compute_work_group_count = device.compute.group_count;
    limits.max_compute_work_group_size = device.compute.group_size;
    limits.max_compute_work_group_invocations = device.compute.invocations;
    limits.max_compute_shared_memory_size = device.compute.shared_bytes;
    limits.max_input_attachments = device.input_attachments;
    limits.max_views = device.views;
    limits.max_samples = framebuffer::max_samples(capabilities);
    limits
}

/// Samplers, uniform blocks and the default block, of which every stage has the same.
fn set_uniforms(limits: &mut Limits, capabilities: &Capabilities) {
    let device = &capabilities.limits;
    let samplers = device.stage_descriptors.samplers.min(SAMPLERS);
    [
        limits.max_vertex_texture_image_units,
        limits.max_tess_control_texture_image_units,
        limits.max_tess_evaluation_texture_image_units,
        limits.max_geometry_texture_image_units,
        limits.max_texture_image_units,
        limits.max_compute_texture_image_units,
    ] = [samplers; 6];
    limits.max_combined_texture_image_units = device.program_descriptors.samplers.min(STAGES * samplers);

    // The default block takes one uniform buffer.
    let blocks = (device.stage_descriptors.uniform_buffers - 1).min(UNIFORM_BLOCKS);
    [
        limits.max_vertex_uniform_blocks,
        limits.max_tess_control_uniform_blocks,
        limits.max_tess_evaluation_uniform_blocks,
        limits.max_geometry_uniform_blocks,
        limits.max_fragment_uniform_blocks,
        limits.max_compute_uniform_blocks,
    ] = [blocks; 6];
    limits.max_combined_uniform_blocks = (device.program_descriptors.uniform_buffers - 1).min(GRAPHICS_STAGES * blocks);
    limits.max_uniform_buffer_bindings = UNIFORM_BUFFER_BINDINGS;
    limits.max_uniform_block_size = device.uniform_buffer_size;

    // That one buffer holds the uniforms of all stages. Those between the vertex and the fragment shader get half as many.
    let vectors = (device.uniform_buffer_size / 16 / 2).min(UNIFORM_VECTORS);
    [limits.max_vertex_uniform_vectors, limits.max_fragment_uniform_vectors] = [vectors; 2];
    limits.max_compute_uniform_components = 4 * vectors;
    [
        limits.max_tess_control_uniform_components,
        limits.max_tess_evaluation_uniform_components,
        limits.max_geometry_uniform_components,
    ] = [4 * vectors / 2; 3];
    limits.max_uniform_locations = LOCATION_LIMIT as u32;
}

/// What shaders can write to. Storage blocks, atomic counters and capture by stores share the device's storage buffers.
fn set_storage(limits: &mut Limits, capabilities: &Capabilities) {
    let device = &capabilities.limits;
    let (stage, program) = (device.stage_descriptors, device.program_descriptors);
    let captures = if capabilities.has(Features::TRANSFORM_FEEDBACK) { 0 } else { MAX_CAPTURE_BUFFERS as u32 };
    let counter_buffers = (stage.storage_buffers / 4).min(COUNTER_BUFFERS);
    let blocks = (stage.storage_buffers - counter_buffers).min(STORAGE_BLOCKS);
    // In pipeline order.
    let by_stage = |count: u32| {
        let [early, fragment] = [Features::VERTEX_STORES, Features::FRAGMENT_STORES]
            .map(|feature| if capabilities.has(feature) { count } else { 0 });
        [early, early, early, early, fragment, count]
    };
    let images = stage.storage_images.min(IMAGES);
    [
        limits.max_vertex_shader_storage_blocks,
        limits.max_tess_control_shader_storage_blocks,
        limits.max_tess_evaluation_shader_storage_blocks,
        limits.max_geometry_shader_storage_blocks,
        limits.max_fragment_shader_storage_blocks,
        limits.max_compute_shader_storage_blocks,
    ] = by_stage(blocks);
    let beside_captures = (stage.storage_buffers - counter_buffers).saturating_sub(captures);
    limits.max_vertex_shader_storage_blocks = limits.max_vertex_shader_storage_blocks.min(beside_captures);
    [
        limits.max_vertex_image_uniforms,
        limits.max_tess_control_image_uniforms,
        limits.max_tess_evaluation_image_uniforms,
        limits.max_geometry_image_uniforms,
        limits.max_fragment_image_uniforms,
        limits.max_compute_image_uniforms,
    ] = by_stage(images);
    [
        limits.max_vertex_atomic_counter_buffers,
        limits.max_tess_control_atomic_counter_buffers,
        limits.max_tess_evaluation_atomic_counter_buffers,
        limits.max_geometry_atomic_counter_buffers,
        limits.max_fragment_atomic_counter_buffers,
        limits.max_compute_atomic_counter_buffers,
    ] = by_stage(counter_buffers);
    [
        limits.max_vertex_atomic_counters,
        limits.max_tess_control_atomic_counters,
        limits.max_tess_evaluation_atomic_counters,
        limits.max_geometry_atomic_counters,
        limits.max_fragment_atomic_counters,
        limits.max_compute_atomic_counters,
    ] = by_stage(COUNTERS);

    let all_counter_buffers = (program.storage_buffers / 4).min(COMBINED_COUNTER_BUFFERS);
    let all_blocks = (program.storage_buffers - all_counter_buffers - captures).min(STORAGE_BUFFER_BINDINGS);
    let all_images = program.storage_images.min(GRAPHICS_STAGES * images);
    limits.max_combined_atomic_counter_buffers = all_counter_buffers;
    limits.max_combined_atomic_counters = COUNTERS;
    limits.max_combined_shader_storage_blocks = all_blocks;
    limits.max_combined_image_uniforms = all_images;
    // Vulkan counts a fragment shader's counter buffers among its outputs, and GL does not.
    let outputs = device.fragment_output_resources.saturating_sub(limits.max_fragment_atomic_counter_buffers);
    limits.max_combined_shader_output_resources =
        outputs.clamp(blocks, all_blocks + all_images + device.color_attachments);
    limits.max_shader_storage_buffer_bindings = STORAGE_BUFFER_BINDINGS;
    limits.max_shader_storage_block_size = device.storage_buffer_size;
    limits.max_atomic_counter_buffer_bindings = COUNTER_BUFFERS;
    limits.max_atomic_counter_buffer_size = 4 * COUNTERS;
    limits.max_image_units = IMAGE_UNITS;
}

/// What passes into, between and out of the stages.
fn set_interfaces(limits: &mut Limits, capabilities: &Capabilities) {
    let device = &capabilities.limits;
    let (tessellation, geometry) = (&device.tessellation, &device.geometry);
    // Vulkan counts the position and the point size among them. ES asks for 15 vectors at least, and of later stages 16.
    let varyings = (device.vertex_output_components.min(device.fragment_input_components) / 4 - 2).clamp(15, 30);
    let without_builtins = |components: u32| components.saturating_sub(8).clamp(64, 120);
    limits.max_vertex_attribs = MAX_ATTRIBUTES as u32;
    limits.max_varying_vectors = varyings;
    limits.max_vertex_output_vectors = varyings + 1;
    limits.max_fragment_input_vectors = varyings;
    limits.max_draw_buffers = device.color_attachments;
    limits.max_transform_feedback_separate_attribs = MAX_CAPTURE_BUFFERS as u32;
    limits.max_transform_feedback_separate_components = limits.max_transform_feedback_interleaved_components;

    limits.max_tess_gen_level = tessellation.level;
    limits.max_patch_vertices = tessellation.patch_vertices;
    limits.max_tess_control_input_components = without_builtins(tessellation.control_inputs);
    limits.max_tess_control_output_components = without_builtins(tessellation.control_outputs);
    limits.max_tess_patch_components = tessellation.patch_outputs.min(120);
    limits.max_tess_control_total_output_components = tessellation.total_control_outputs;
    limits.max_tess_evaluation_input_components = without_builtins(tessellation.evaluation_inputs);
    limits.max_tess_evaluation_output_components = without_builtins(tessellation.evaluation_outputs);

    limits.max_geometry_shader_invocations = geometry.invocations;
    limits.max_geometry_input_components = without_builtins(geometry.inputs);
    limits.max_geometry_output_components = without_builtins(geometry.outputs);
    limits.max_geometry_output_vertices = geometry.output_vertices;
    limits.max_geometry_total_output_components = geometry.total_outputs;
}

/// The limit that `glGet*` knows by `name`, if it is one of these.
#[rustfmt::skip]
pub fn query(limits: &Limits, name: u32) -> Option<i64> {
    let with_blocks = |components: u32, blocks: u32| components + blocks * (limits.max_uniform_block_size / 4);
    Some(i64::from(match name {
        gl::MAX_VERTEX_ATTRIBS => limits.max_vertex_attribs,
        gl::MAX_VERTEX_UNIFORM_VECTORS => limits.max_vertex_uniform_vectors,
        gl::MAX_VERTEX_UNIFORM_COMPONENTS => 4 * limits.max_vertex_uniform_vectors,
        gl::MAX_VERTEX_UNIFORM_BLOCKS => limits.max_vertex_uniform_blocks,
        gl::MAX_VERTEX_TEXTURE_IMAGE_UNITS => limits.max_vertex_texture_image_units,
        gl::MAX_VERTEX_IMAGE_UNIFORMS => limits.max_vertex_image_uniforms,
        gl::MAX_VERTEX_SHADER_STORAGE_BLOCKS => limits.max_vertex_shader_storage_blocks,
        gl::MAX_VERTEX_ATOMIC_COUNTERS => limits.max_vertex_atomic_counters,
        gl::MAX_VERTEX_ATOMIC_COUNTER_BUFFERS => limits.max_vertex_atomic_counter_buffers,
        gl::MAX_VERTEX_OUTPUT_COMPONENTS => 4 * limits.max_vertex_output_vectors,
        gl::MAX_COMBINED_VERTEX_UNIFORM_COMPONENTS =>
            with_blocks(4 * limits.max_vertex_uniform_vectors, limits.max_vertex_uniform_blocks),

        gl::MAX_TESS_CONTROL_UNIFORM_COMPONENTS => limits.max_tess_control_uniform_components,
        gl::MAX_TESS_CONTROL_UNIFORM_BLOCKS => limits.max_tess_control_uniform_blocks,
        gl::MAX_TESS_CONTROL_TEXTURE_IMAGE_UNITS => limits.max_tess_control_texture_image_units,
        gl::MAX_TESS_CONTROL_IMAGE_UNIFORMS => limits.max_tess_control_image_uniforms,
        gl::MAX_TESS_CONTROL_SHADER_STORAGE_BLOCKS => limits.max_tess_control_shader_storage_blocks,
        gl::MAX_TESS_CONTROL_ATOMIC_COUNTERS => limits.max_tess_control_atomic_counters,
        gl::MAX_TESS_CONTROL_ATOMIC_COUNTER_BUFFERS => limits.max_tess_control_atomic_counter_buffers,
        gl::MAX_COMBINED_TESS_CONTROL_UNIFORM_COMPONENTS =>
            with_blocks(limits.max_tess_control_uniform_components, limits.max_tess_control_uniform_blocks),
        gl::MAX_TESS_CONTROL_INPUT_COMPONENTS => limits.max_tess_control_input_components,
        gl::MAX_TESS_CONTROL_OUTPUT_COMPONENTS => limits.max_tess_control_output_components,
        gl::MAX_TESS_CONTROL_TOTAL_OUTPUT_COMPONENTS => limits.max_tess_control_total_output_components,
        gl::MAX_TESS_PATCH_COMPONENTS => limits.max_tess_patch_components,
        gl::MAX_PATCH_VERTICES => limits.max_patch_vertices,

        gl::MAX_TESS_EVALUATION_UNIFORM_COMPONENTS => limits.max_tess_evaluation_uniform_components,
        gl::MAX_TESS_EVALUATION_UNIFORM_BLOCKS => limits.max_tess_evaluation_uniform_blocks,
        gl::MAX_TESS_EVALUATION_TEXTURE_IMAGE_UNITS => limits.max_tess_evaluation_texture_image_units,
        gl::MAX_TESS_EVALUATION_IMAGE_UNIFORMS => limits.max_tess_evaluation_image_uniforms,
        gl::MAX_TESS_EVALUATION_SHADER_STORAGE_BLOCKS => limits.max_tess_evaluation_shader_storage_blocks,
        gl::MAX_TESS_EVALUATION_ATOMIC_COUNTERS => limits.max_tess_evaluation_atomic_counters,
        gl::MAX_TESS_EVALUATION_ATOMIC_COUNTER_BUFFERS => limits.max_tess_evaluation_atomic_counter_buffers,
        gl::MAX_COMBINED_TESS_EVALUATION_UNIFORM_COMPONENTS =>
            with_blocks(limits.max_tess_evaluation_uniform_components, limits.max_tess_evaluation_uniform_blocks),
        gl::MAX_TESS_EVALUATION_INPUT_COMPONENTS => limits.max_tess_evaluation_input_components,
        gl::MAX_TESS_EVALUATION_OUTPUT_COMPONENTS => limits.max_tess_evaluation_output_components,
        gl::MAX_TESS_GEN_LEVEL => limits.max_tess_gen_level,

        gl::MAX_GEOMETRY_UNIFORM_COMPONENTS => limits.max_geometry_uniform_components,
        gl::MAX_GEOMETRY_UNIFORM_BLOCKS => limits.max_geometry_uniform_blocks,
        gl::MAX_GEOMETRY_TEXTURE_IMAGE_UNITS => limits.max_geometry_texture_image_units,
        gl::MAX_GEOMETRY_IMAGE_UNIFORMS => limits.max_geometry_image_uniforms,
        gl::MAX_GEOMETRY_SHADER_STORAGE_BLOCKS => limits.max_geometry_shader_storage_blocks,
        gl::MAX_GEOMETRY_ATOMIC_COUNTERS => limits.max_geometry_atomic_counters,
        gl::MAX_GEOMETRY_ATOMIC_COUNTER_BUFFERS => limits.max_geometry_atomic_counter_buffers,
        gl::MAX_COMBINED_GEOMETRY_UNIFORM_COMPONENTS =>
            with_blocks(limits.max_geometry_uniform_components, limits.max_geometry_uniform_blocks),
        gl::MAX_GEOMETRY_INPUT_COMPONENTS => limits.max_geometry_input_components,
        gl::MAX_GEOMETRY_OUTPUT_COMPONENTS => limits.max_geometry_output_components,
        gl::MAX_GEOMETRY_TOTAL_OUTPUT_COMPONENTS => limits.max_geometry_total_output_components,
        gl::MAX_GEOMETRY_OUTPUT_VERTICES => limits.max_geometry_output_vertices,
        gl::MAX_GEOMETRY_SHADER_INVOCATIONS => limits.max_geometry_shader_invocations,

        gl::MAX_FRAGMENT_UNIFORM_VECTORS => limits.max_fragment_uniform_vectors,
        gl::MAX_FRAGMENT_UNIFORM_COMPONENTS => 4 * limits.max_fragment_uniform_vectors,
        gl::MAX_FRAGMENT_UNIFORM_BLOCKS => limits.max_fragment_uniform_blocks,
        gl::MAX_TEXTURE_IMAGE_UNITS => limits.max_texture_image_units,
        gl::MAX_FRAGMENT_IMAGE_UNIFORMS => limits.max_fragment_image_uniforms,
        gl::MAX_FRAGMENT_SHADER_STORAGE_BLOCKS => limits.max_fragment_shader_storage_blocks,
        gl::MAX_FRAGMENT_ATOMIC_COUNTERS => limits.max_fragment_atomic_counters,
        gl::MAX_FRAGMENT_ATOMIC_COUNTER_BUFFERS => limits.max_fragment_atomic_counter_buffers,
        gl::MAX_FRAGMENT_INPUT_COMPONENTS => 4 * limits.max_fragment_input_vectors,
        gl::MAX_COMBINED_FRAGMENT_UNIFORM_COMPONENTS =>
            with_blocks(4 * limits.max_fragment_uniform_vectors, limits.max_fragment_uniform_blocks),
        gl::MAX_DUAL_SOURCE_DRAW_BUFFERS_EXT => limits.max_dual_source_draw_buffers,

        gl::MAX_COMPUTE_UNIFORM_COMPONENTS => limits.max_compute_uniform_components,
        gl::MAX_COMPUTE_UNIFORM_BLOCKS => limits.max_compute_uniform_blocks,
        gl::MAX_COMPUTE_TEXTURE_IMAGE_UNITS => limits.max_compute_texture_image_units,
        gl::MAX_COMPUTE_IMAGE_UNIFORMS => limits.max_compute_image_uniforms,
        gl::MAX_COMPUTE_SHADER_STORAGE_BLOCKS => limits.max_compute_shader_storage_blocks,
        gl::MAX_COMPUTE_ATOMIC_COUNTERS => limits.max_compute_atomic_counters,
        gl::MAX_COMPUTE_ATOMIC_COUNTER_BUFFERS => limits.max_compute_atomic_counter_buffers,
        gl::MAX_COMBINED_COMPUTE_UNIFORM_COMPONENTS =>
            with_blocks(limits.max_compute_uniform_components, limits.max_compute_uniform_blocks),
        gl::MAX_COMPUTE_SHARED_MEMORY_SIZE => limits.max_compute_shared_memory_size,
        gl::MAX_COMPUTE_WORK_GROUP_INVOCATIONS => limits.max_compute_work_group_invocations,

        gl::MAX_COMBINED_UNIFORM_BLOCKS => limits.max_combined_uniform_blocks,
        gl::MAX_COMBINED_TEXTURE_IMAGE_UNITS => limits.max_combined_texture_image_units,
        gl::MAX_COMBINED_IMAGE_UNIFORMS => limits.max_combined_image_uniforms,
        gl::MAX_COMBINED_SHADER_STORAGE_BLOCKS => limits.max_combined_shader_storage_blocks,
        gl::MAX_COMBINED_ATOMIC_COUNTERS => limits.max_combined_atomic_counters,
        gl::MAX_COMBINED_ATOMIC_COUNTER_BUFFERS => limits.max_combined_atomic_counter_buffers,
        gl::MAX_COMBINED_SHADER_OUTPUT_RESOURCES => limits.max_combined_shader_output_resources,
        gl::MAX_UNIFORM_LOCATIONS => limits.max_uniform_locations,
        gl::MAX_UNIFORM_BUFFER_BINDINGS => limits.max_uniform_buffer_bindings,
        gl::MAX_UNIFORM_BLOCK_SIZE => limits.max_uniform_block_size,
        gl::MAX_SHADER_STORAGE_BUFFER_BINDINGS => limits.max_shader_storage_buffer_bindings,
        gl::MAX_SHADER_STORAGE_BLOCK_SIZE => limits.max_shader_storage_block_size,
        gl::MAX_ATOMIC_COUNTER_BUFFER_BINDINGS => limits.max_atomic_counter_buffer_bindings,
        gl::MAX_ATOMIC_COUNTER_BUFFER_SIZE => limits.max_atomic_counter_buffer_size,
        gl::MAX_IMAGE_UNITS => limits.max_image_units,
        gl::MAX_TRANSFORM_FEEDBACK_INTERLEAVED_COMPONENTS => limits.max_transform_feedback_interleaved_components,
        gl::MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS => limits.max_transform_feedback_separate_attribs,
        gl::MAX_TRANSFORM_FEEDBACK_SEPARATE_COMPONENTS => limits.max_transform_feedback_separate_components,
        gl::MAX_VARYING_VECTORS => limits.max_varying_vectors,
        gl::MAX_VARYING_COMPONENTS => 4 * limits.max_varying_vectors,
        gl::MAX_VIEWS_OVR => limits.max_views,
        gl::MIN_PROGRAM_TEXEL_OFFSET => return Some(limits.min_program_texel_offset.into()),
        gl::MAX_PROGRAM_TEXEL_OFFSET => return Some(limits.max_program_texel_offset.into()),
        gl::MIN_PROGRAM_TEXTURE_GATHER_OFFSET => return Some(limits.min_program_texture_gather_offset.into()),
        gl::MAX_PROGRAM_TEXTURE_GATHER_OFFSET => return Some(limits.max_program_texture_gather_offset.into()),
        _ => return None,
    }))
}
