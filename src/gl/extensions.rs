//! The extensions and versions that we offer, and what each needs of the device.
//!
//! Many only give a name to what ES 3.0 has in its core, because programs written for ES 2.0 look for those names.

use super::{Version, framebuffer::max_integer_samples};
use crate::{
    format::{
        Compression::{self, Astc, Bptc, Rgtc, S3tc},
        Format::{self, *},
    },
    registry::providers::Provider::{self, *},
    vulkan::{Capabilities, Features, Workarounds, formats::FormatSupport},
};

enum Needs {
    Nothing,
    Feature(Features),
    Either(Features, Features),
    /// A driver without this fault.
    FreeOf(Workarounds),
    Family(Compression),
    Filtering(&'static [Format]),
    Rendering(&'static [Format]),
    Blending(&'static [Format]),
    /// Storage in the formats themselves.
    Unconverted(&'static [Format]),
    /// A context of this version or a later one.
    Since(Version),
    All(&'static [Needs]),
}
use Needs::*;

const ES_31: Needs = Since(Version::Es31);
/// The rewriting of indices knows neither patches nor adjacency, and only the GPU can count what these stages make.
const NEW_PRIMITIVES: Needs = All(&[
    ES_31,
    Feature(Features::TRANSFORM_FEEDBACK.union(Features::PROVOKING_VERTEX)),
    Feature(Features::INDEX_TYPE_UINT8.union(Features::LIST_RESTART).union(Features::LATE_POINT_SIZE)),
    Either(Features::PRIMITIVES_GENERATED_QUERY, Features::PIPELINE_STATISTICS),
]);
const GEOMETRY: Needs = All(&[NEW_PRIMITIVES, Feature(Features::GEOMETRY_SHADER)]);
const TESSELLATION: Needs = All(&[GEOMETRY, Feature(Features::TESSELLATION_SHADER)]);
const GPU_SHADER_5: Needs = All(&[ES_31, Feature(Features::EXTENDED_GATHER)]);
const SAMPLE_SHADING: Needs = Feature(Features::SAMPLE_SHADING);
const CUBE_ARRAYS: Needs = All(&[ES_31, Feature(Features::CUBE_ARRAY)]);
const TEXTURE_VIEWS: Needs = All(&[ES_31, Unconverted(&[R11G11B10F, Rgb9E5])]);
const FLOAT_TARGETS: Needs = Rendering(&[R16F, Rg16F, Rgba16F, R32F, Rg32F, Rgba32F, R11G11B10F]);

/// All of ES 3.2 that a device may lack.
const ES_32_PARTS: Needs = All(&[
    TESSELLATION,
    GPU_SHADER_5,
    SAMPLE_SHADING,
    FLOAT_TARGETS,
    Feature(Features::CUBE_ARRAY.union(Features::CUSTOM_BORDER_COLOR)),
    Feature(Features::FRAGMENT_STORES.union(Features::INDEPENDENT_BLEND)),
]);

const EXTENSIONS: &[(Provider, Needs)] = &[
    (ANDROID_extension_pack_es31a, Since(Version::Es32)),
    (ANGLE_blob_cache, Nothing),
    (ANGLE_client_arrays, Nothing),
    (ANGLE_clip_cull_distance, Feature(Features::CLIP_DISTANCE)),
    (ANGLE_compressed_texture_etc, Nothing),
    (ANGLE_depth_texture, Nothing),
    (ANGLE_framebuffer_blit, Nothing),
    (ANGLE_framebuffer_multisample, Nothing),
    (ANGLE_instanced_arrays, Nothing),
    (ANGLE_memory_size, Nothing),
    (ANGLE_multi_draw, Nothing),
    (ANGLE_request_extension, Nothing),
    (ANGLE_robust_client_memory, Nothing),
    (ANGLE_robust_resource_initialization, Nothing),
    (ANGLE_stencil_texturing, Nothing),
    (ANGLE_texture_compression_dxt3, Family(S3tc)),
    (ANGLE_texture_compression_dxt5, Family(S3tc)),
    (ANGLE_translated_shader_source, Nothing),
    (ANGLE_webgl_compatibility, Nothing),
    (APPLE_texture_max_level, Nothing),
    (CHROMIUM_bind_generates_resource, Nothing),
    (CHROMIUM_bind_uniform_location, Nothing),
    (CHROMIUM_color_buffer_float_rgb, Rendering(&[Rgbx32F])),
    (CHROMIUM_color_buffer_float_rgba, Rendering(&[Rgba32F])),
    (CHROMIUM_copy_texture, Nothing),
    (CHROMIUM_sync_query, Feature(Features::TIMESTAMPS)),
    (EXT_EGL_image_storage, Nothing),
    (EXT_base_instance, Feature(Features::BASE_INSTANCE)),
    (EXT_blend_func_extended, Feature(Features::DUAL_SOURCE_BLEND)),
    (EXT_blend_minmax, Nothing),
    (EXT_buffer_storage, Nothing),
    (EXT_clear_texture, ES_31),
    (EXT_clip_control, Nothing),
    (EXT_clip_cull_distance, Feature(Features::CLIP_DISTANCE)),
    (EXT_color_buffer_float, FLOAT_TARGETS),
    (EXT_color_buffer_half_float, Rendering(&[R16F, Rg16F, Rgba16F])),
    (EXT_compressed_ETC1_RGB8_sub_texture, Nothing),
    (EXT_conservative_depth, Nothing),
    (EXT_copy_image, Nothing),
    (EXT_debug_marker, Nothing),
    (EXT_depth_clamp, Feature(Features::DEPTH_CLAMP)),
    (EXT_discard_framebuffer, Nothing),
    (EXT_disjoint_timer_query, Feature(Features::TIMESTAMPS)),
    (EXT_draw_buffers, Nothing),
    (EXT_draw_buffers_indexed, Feature(Features::INDEPENDENT_BLEND)),
    (EXT_draw_elements_base_vertex, Nothing),
    (EXT_draw_instanced, Nothing),
    (EXT_float_blend, Blending(&[R32F, Rg32F, Rgba32F])),
    (EXT_frag_depth, Nothing),
    (EXT_geometry_point_size, GEOMETRY),
    (EXT_geometry_shader, GEOMETRY),
    (EXT_gpu_shader5, GPU_SHADER_5),
    (EXT_instanced_arrays, Nothing),
    (EXT_map_buffer_range, Nothing),
    (EXT_memory_object, Feature(Features::MEMORY_FD)),
    (EXT_memory_object_fd, Feature(Features::MEMORY_FD)),
    (EXT_multi_draw_arrays, Nothing),
    (EXT_multi_draw_indirect, ES_31),
    (EXT_multisampled_render_to_texture, Nothing),
    (EXT_multisampled_render_to_texture2, Nothing),
    (EXT_occlusion_query_boolean, Nothing),
    (EXT_polygon_offset_clamp, Feature(Features::DEPTH_BIAS_CLAMP)),
    (EXT_primitive_bounding_box, ES_31),
    (EXT_read_format_bgra, Nothing),
    (EXT_robustness, Nothing),
    (EXT_sRGB, Nothing),
    (EXT_sRGB_write_control, Feature(Features::LINEAR_WINDOW_VIEWS)),
    (EXT_semaphore, Feature(Features::SEMAPHORE_FD)),
    (EXT_semaphore_fd, Feature(Features::SEMAPHORE_FD)),
    (EXT_shader_framebuffer_fetch, Nothing),
    (EXT_shader_framebuffer_fetch_non_coherent, Nothing),
    (EXT_shader_implicit_conversions, ES_31),
    (EXT_shader_io_blocks, ES_31),
    (EXT_shader_texture_lod, Nothing),
    (EXT_shadow_samplers, Nothing),
    (EXT_tessellation_point_size, TESSELLATION),
    (EXT_tessellation_shader, TESSELLATION),
    (EXT_texture_border_clamp, Feature(Features::CUSTOM_BORDER_COLOR)),
    (EXT_texture_buffer, ES_31),
    (EXT_texture_compression_bptc, Family(Bptc)),
    (EXT_texture_compression_dxt1, Family(S3tc)),
    (EXT_texture_compression_rgtc, Family(Rgtc)),
    (EXT_texture_compression_s3tc, Family(S3tc)),
    (EXT_texture_compression_s3tc_srgb, Family(S3tc)),
    (EXT_texture_cube_map_array, CUBE_ARRAYS),
    (EXT_texture_filter_anisotropic, Feature(Features::ANISOTROPY)),
    (EXT_texture_format_BGRA8888, Rendering(&[Bgra8])),
    (EXT_texture_mirror_clamp_to_edge, Feature(Features::MIRROR_CLAMP)),
    (
        EXT_texture_norm16,
        All(&[Rendering(&[R16, Rg16, Rgba16]), Filtering(&[R16, Rg16, Rgba16, R16Snorm, Rg16Snorm, Rgba16Snorm])]),
    ),
    (EXT_texture_rg, Nothing),
    (EXT_texture_sRGB_R8, Filtering(&[Sr8])),
    (EXT_texture_sRGB_RG8, Filtering(&[Srg8])),
    (EXT_texture_sRGB_decode, Nothing),
    (EXT_texture_shadow_lod, Nothing),
    (EXT_texture_storage, Nothing),
    (EXT_texture_type_2_10_10_10_REV, Nothing),
    (EXT_texture_view, TEXTURE_VIEWS),
    (EXT_unpack_subimage, Nothing),
    (KHR_blend_equation_advanced, Nothing),
    (KHR_blend_equation_advanced_coherent, Feature(Features::RASTERIZATION_ORDER)),
    (KHR_debug, Nothing),
    (KHR_no_error, Nothing),
    (KHR_parallel_shader_compile, Nothing),
    (KHR_robustness, Nothing),
    (KHR_texture_compression_astc_ldr, Family(Astc)),
    (KHR_texture_compression_astc_sliced_3d, Feature(Features::ASTC_VOLUMES)),
    (NV_fbo_color_attachments, Nothing),
    (NV_pack_subimage, Nothing),
    (NV_pixel_buffer_object, Nothing),
    (NV_read_buffer, Nothing),
    (NV_shader_noperspective_interpolation, Nothing),
    (OES_EGL_image, Nothing),
    (OES_EGL_image_external, Nothing),
    (OES_EGL_image_external_essl3, Nothing),
    (OES_EGL_sync, Nothing),
    (OES_compressed_ETC1_RGB8_texture, Nothing),
    (OES_copy_image, Nothing),
    (OES_depth24, Nothing),
    (OES_depth_texture, Nothing),
    (OES_depth_texture_cube_map, Nothing),
    (OES_draw_buffers_indexed, Feature(Features::INDEPENDENT_BLEND)),
    (OES_draw_elements_base_vertex, Nothing),
    (OES_element_index_uint, Nothing),
    (OES_fbo_render_mipmap, Nothing),
    (OES_geometry_point_size, GEOMETRY),
    (OES_geometry_shader, GEOMETRY),
    (OES_get_program_binary, Nothing),
    (OES_gpu_shader5, GPU_SHADER_5),
    (OES_mapbuffer, Nothing),
    (OES_packed_depth_stencil, Nothing),
    (OES_primitive_bounding_box, ES_31),
    (OES_required_internalformat, Nothing),
    (OES_rgb8_rgba8, Nothing),
    (OES_sample_shading, SAMPLE_SHADING),
    (OES_sample_variables, SAMPLE_SHADING),
    (OES_shader_image_atomic, ES_31),
    (OES_shader_io_blocks, ES_31),
    (OES_shader_multisample_interpolation, SAMPLE_SHADING),
    (OES_standard_derivatives, Nothing),
    (OES_surfaceless_context, Nothing),
    (OES_tessellation_point_size, TESSELLATION),
    (OES_tessellation_shader, TESSELLATION),
    (OES_texture_3D, Nothing),
    (OES_texture_border_clamp, Feature(Features::CUSTOM_BORDER_COLOR)),
    (OES_texture_buffer, ES_31),
    (OES_texture_cube_map_array, CUBE_ARRAYS),
    (OES_texture_float, Nothing),
    (OES_texture_float_linear, Filtering(&[R32F, Rg32F, Rgb32F, Rgba32F])),
    (OES_texture_half_float, Nothing),
    (OES_texture_half_float_linear, Nothing),
    (OES_texture_npot, Nothing),
    (OES_texture_stencil8, ES_31),
    (OES_texture_storage_multisample_2d_array, ES_31),
    (OES_texture_view, TEXTURE_VIEWS),
    (OES_vertex_array_object, Nothing),
    (OES_vertex_half_float, Nothing),
    (OVR_multiview, FreeOf(Workarounds::CLIPS_TO_FIRST_VIEW)),
    (OVR_multiview2, FreeOf(Workarounds::CLIPS_TO_FIRST_VIEW)),
    (OVR_multiview_multisampled_render_to_texture, FreeOf(Workarounds::CLIPS_TO_FIRST_VIEW)),
];

impl Needs {
    fn is_met(&self, version: Version, capabilities: &Capabilities) -> bool {
        let all = |formats: &[Format], test: fn(&FormatSupport) -> bool| {
            formats.iter().all(|&format| capabilities.formats.get(format).is_some_and(test))
        };
        match *self {
            Nothing => true,
            Feature(feature) => capabilities.has(feature),
            Either(first, second) => capabilities.has(first) || capabilities.has(second),
            FreeOf(fault) => !capabilities.needs(fault),
            Family(family) => Format::ALL
                .iter()
                .filter(|format| format.compression() == Some(family))
                .all(|&format| capabilities.formats.get(format).is_some()),
            Filtering(formats) => all(formats, |support| support.filterable),
            Rendering(formats) => all(formats, |support| support.renderable),
            Blending(formats) => all(formats, |support| support.blendable),
            Unconverted(formats) => formats
                .iter()
                .all(|&format| capabilities.formats.get(format).is_some_and(|support| support.storage == format)),
            Since(first) => version >= first,
            All(parts) => parts.iter().all(|part| part.is_met(version, capabilities)),
        }
    }
}

/// The extensions of a context, in the order of their names.
pub fn offered(version: Version, capabilities: &Capabilities) -> impl Iterator<Item = Provider> {
    EXTENSIONS.iter().filter(move |(_, needs)| needs.is_met(version, capabilities)).map(|&(extension, _)| extension)
}

pub fn can_carry(version: Version, capabilities: &Capabilities) -> bool {
    // Integer textures with several samples are all of ES 3.1 that a Vulkan 1.3 device may lack.
    (version < Version::Es31 || max_integer_samples(capabilities) > 0)
        && (version < Version::Es32 || ES_32_PARTS.is_met(version, capabilities))
}
