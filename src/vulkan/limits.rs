//! The device's limits that GL's derive from.

use ash::{ext, vk};

use super::{Features, MAX_COLOR_TARGETS, capabilities::Probe};

/// How many descriptors of each kind something may use.
#[derive(Clone, Copy, Debug)]
pub struct DescriptorCounts {
    pub samplers: u32,
    pub uniform_buffers: u32,
    pub storage_buffers: u32,
    pub storage_images: u32,
}

#[derive(Clone, Debug)]
pub struct ComputeLimits {
    pub shared_bytes: u32,
    pub group_count: [u32; 3],
    pub group_size: [u32; 3],
    pub invocations: u32,
}

/// Inputs and outputs are counted in components, built-in ones included.
#[derive(Clone, Debug)]
pub struct TessellationLimits {
    pub level: u32,
    pub patch_vertices: u32,
    pub control_inputs: u32,
    pub control_outputs: u32,
    pub patch_outputs: u32,
    pub total_control_outputs: u32,
    pub evaluation_inputs: u32,
    pub evaluation_outputs: u32,
}

#[derive(Clone, Debug)]
pub struct GeometryLimits {
    pub invocations: u32,
    pub inputs: u32,
    pub outputs: u32,
    pub output_vertices: u32,
    pub total_outputs: u32,
}

#[derive(Clone, Debug)]
pub struct Limits {
    pub image_size_2d: u32,
    pub image_size_3d: u32,
    pub image_size_cube: u32,
    pub image_layers: u32,
    pub framebuffer_size: u32,
    pub viewport_size: [u32; 2],
    pub color_attachments: u32,
    /// How many of those a shader can read.
    pub input_attachments: u32,
    /// How many samplers may exist at once, and how many of those may have a custom border color.
    pub samplers: u32,
    pub custom_border_samplers: u32,
    pub uniform_buffer_size: u32,
    pub uniform_buffer_alignment: u32,
    pub vertex_output_components: u32,
    pub fragment_input_components: u32,
    pub index_value: u32,
    pub vertex_stride: u32,
    pub vertex_divisor: u32,
    pub texel_offsets: [i32; 2],
    pub lod_bias: f32,
    pub anisotropy: f32,
    pub point_sizes: [f32; 2],
    pub line_widths: [f32; 2],
    pub subpixel_bits: u32,
    pub timestamp_bits: u32,
    pub stage_descriptors: DescriptorCounts,
    pub program_descriptors: DescriptorCounts,
    /// Color targets, storage buffers and storage images, for a fragment shader.
    pub fragment_output_resources: u32,
    pub storage_buffer_size: u32,
    pub storage_buffer_alignment: u32,
    pub texel_buffer_elements: u32,
    pub texel_buffer_alignment: u32,
    pub gather_offsets: [i32; 2],
    pub interpolation_offsets: [f32; 2],
    pub interpolation_offset_bits: u32,
    pub line_width_granularity: f32,
    pub framebuffer_layers: u32,
    /// The sample counts of a pass with no targets, each as the bit of that value.
    pub targetless_sample_counts: u32,
    pub views: u32,
    pub compute: ComputeLimits,
    pub tessellation: TessellationLimits,
    pub geometry: GeometryLimits,
}

impl Limits {
    pub(super) fn new(probe: &Probe, features: Features) -> Self {
        let limits = &probe.properties.limits;
        let divisor: vk::PhysicalDeviceVertexAttributeDivisorPropertiesEXT =
            probe.properties_of(ext::vertex_attribute_divisor::NAME);
        let border: vk::PhysicalDeviceCustomBorderColorPropertiesEXT =
            probe.properties_of(ext::custom_border_color::NAME);
        let has = |feature| features.contains(feature);
        let alignment = |least: u64| if has(Features::FINE_ALIGNMENT) { (least as u32).max(16) } else { 256 };
        Self {
            image_size_2d: limits.max_image_dimension2_d,
            image_size_3d: limits.max_image_dimension3_d,
            image_size_cube: limits.max_image_dimension_cube,
            image_layers: limits.max_image_array_layers,
            framebuffer_size: limits.max_framebuffer_width.min(limits.max_framebuffer_height),
            viewport_size: limits.max_viewport_dimensions,
            color_attachments: limits.max_color_attachments.min(MAX_COLOR_TARGETS as u32),
            input_attachments: (limits.max_per_stage_descriptor_input_attachments)
                .min(limits.max_descriptor_set_input_attachments)
                .min(MAX_COLOR_TARGETS as u32),
            samplers: limits.max_sampler_allocation_count,
            custom_border_samplers: border.max_custom_border_color_samplers,
            uniform_buffer_size: limits.max_uniform_buffer_range.min(1 << 16),
            uniform_buffer_alignment: alignment(limits.min_uniform_buffer_offset_alignment),
            vertex_output_components: limits.max_vertex_output_components,
            fragment_input_components: limits.max_fragment_input_components,
            index_value: limits.max_draw_indexed_index_value,
            vertex_stride: limits.max_vertex_input_binding_stride.min(u16::MAX.into()),
            // A divisor takes one byte of the pipeline key.
            vertex_divisor: if has(Features::VERTEX_ATTRIBUTE_DIVISOR) {
                divisor.max_vertex_attrib_divisor.min(255)
            } else {
                1
            },
            texel_offsets: [limits.min_texel_offset, limits.max_texel_offset as i32],
            lod_bias: limits.max_sampler_lod_bias,
            anisotropy: if has(Features::ANISOTROPY) { limits.max_sampler_anisotropy } else { 1.0 },
            point_sizes: [1.0, limits.point_size_range[1]],
            line_widths: [1.0, if has(Features::WIDE_LINES) { limits.line_width_range[1] } else { 1.0 }],
            subpixel_bits: limits.sub_pixel_precision_bits,
            timestamp_bits: probe.timestamp_bits,
            stage_descriptors: DescriptorCounts {
                samplers: limits.max_per_stage_descriptor_samplers.min(limits.max_per_stage_descriptor_sampled_images),
                uniform_buffers: limits.max_per_stage_descriptor_uniform_buffers,
                storage_buffers: limits.max_per_stage_descriptor_storage_buffers,
                storage_images: limits.max_per_stage_descriptor_storage_images,
            },
            program_descriptors: DescriptorCounts {
                samplers: limits.max_descriptor_set_samplers.min(limits.max_descriptor_set_sampled_images),
                uniform_buffers: limits.max_descriptor_set_uniform_buffers,
                storage_buffers: limits.max_descriptor_set_storage_buffers,
                storage_images: limits.max_descriptor_set_storage_images,
            },
            fragment_output_resources: limits.max_fragment_combined_output_resources,
            storage_buffer_size: limits.max_storage_buffer_range.min(1 << 30),
            storage_buffer_alignment: alignment(limits.min_storage_buffer_offset_alignment),
            texel_buffer_elements: limits.max_texel_buffer_elements.min(1 << 27),
            texel_buffer_alignment: alignment(limits.min_texel_buffer_offset_alignment),
            // Without the feature a gather still takes a constant offset, as any other look-up does.
            gather_offsets: match has(Features::EXTENDED_GATHER) {
                true => [limits.min_texel_gather_offset, limits.max_texel_gather_offset as i32],
                false => [-8, 7],
            },
            interpolation_offsets: [limits.min_interpolation_offset, limits.max_interpolation_offset],
            interpolation_offset_bits: limits.sub_pixel_interpolation_offset_bits,
            line_width_granularity: limits.line_width_granularity,
            framebuffer_layers: limits.max_framebuffer_layers,
            targetless_sample_counts: limits.framebuffer_no_attachments_sample_counts.as_raw(),
            views: probe.core_properties::<vk::PhysicalDeviceMultiviewProperties>().max_multiview_view_count,
            compute: ComputeLimits {
                shared_bytes: limits.max_compute_shared_memory_size,
                group_count: limits.max_compute_work_group_count.map(|count| count.min(i32::MAX as u32)),
                group_size: limits.max_compute_work_group_size,
                invocations: limits.max_compute_work_group_invocations,
            },
            tessellation: TessellationLimits {
                level: limits.max_tessellation_generation_level,
                patch_vertices: limits.max_tessellation_patch_size.min(u8::MAX.into()),
                control_inputs: limits.max_tessellation_control_per_vertex_input_components,
                control_outputs: limits.max_tessellation_control_per_vertex_output_components,
                patch_outputs: limits.max_tessellation_control_per_patch_output_components,
                total_control_outputs: limits.max_tessellation_control_total_output_components,
                evaluation_inputs: limits.max_tessellation_evaluation_input_components,
                evaluation_outputs: limits.max_tessellation_evaluation_output_components,
            },
            geometry: GeometryLimits {
                invocations: limits.max_geometry_shader_invocations,
                inputs: limits.max_geometry_input_components,
                outputs: limits.max_geometry_output_components,
                output_vertices: limits.max_geometry_output_vertices,
                total_outputs: limits.max_geometry_total_output_components,
            },
        }
    }
}
