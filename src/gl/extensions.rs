//! The extensions that we offer, and what each needs of the device.
//!
//! Many only give a name to what ES 3.0 has in its core, because programs written for ES 2.0 look for those names.

use std::ffi::CStr;

use super::Setup;
use crate::{
    format::{
        Compression::{self, Astc, Bptc, Rgtc, S3tc},
        Format::{self, *},
    },
    vulkan::{Capabilities, Features, formats::FormatSupport},
};

enum Needs {
    Nothing,
    Feature(Features),
    Family(Compression),
    Filtering(&'static [Format]),
    Rendering(&'static [Format]),
    Blending(&'static [Format]),
    Both(&'static Needs, &'static Needs),
}
use Needs::*;

const EXTENSIONS: &[(&CStr, Needs)] = &[
    (c"GL_ANGLE_depth_texture", Nothing),
    (c"GL_ANGLE_framebuffer_blit", Nothing),
    (c"GL_ANGLE_framebuffer_multisample", Nothing),
    (c"GL_ANGLE_instanced_arrays", Nothing),
    (c"GL_ANGLE_texture_compression_dxt3", Family(S3tc)),
    (c"GL_ANGLE_texture_compression_dxt5", Family(S3tc)),
    (c"GL_APPLE_texture_max_level", Nothing),
    (c"GL_EXT_blend_minmax", Nothing),
    (c"GL_EXT_buffer_storage", Nothing),
    (c"GL_EXT_clip_cull_distance", Feature(Features::CLIP_DISTANCE)),
    (c"GL_EXT_color_buffer_float", Rendering(&[R16F, Rg16F, Rgba16F, R32F, Rg32F, Rgba32F, R11G11B10F])),
    (c"GL_EXT_color_buffer_half_float", Rendering(&[R16F, Rg16F, Rgba16F])),
    (c"GL_EXT_compressed_ETC1_RGB8_sub_texture", Nothing),
    (c"GL_EXT_debug_marker", Nothing),
    (c"GL_EXT_discard_framebuffer", Nothing),
    (c"GL_EXT_disjoint_timer_query", Feature(Features::TIMESTAMPS)),
    (c"GL_EXT_draw_buffers", Nothing),
    (c"GL_EXT_draw_elements_base_vertex", Nothing),
    (c"GL_EXT_draw_instanced", Nothing),
    (c"GL_EXT_float_blend", Blending(&[R32F, Rg32F, Rgba32F])),
    (c"GL_EXT_frag_depth", Nothing),
    (c"GL_EXT_instanced_arrays", Nothing),
    (c"GL_EXT_map_buffer_range", Nothing),
    (c"GL_EXT_multi_draw_arrays", Nothing),
    (c"GL_EXT_occlusion_query_boolean", Nothing),
    (c"GL_EXT_read_format_bgra", Nothing),
    (c"GL_EXT_robustness", Nothing),
    (c"GL_EXT_sRGB", Nothing),
    (c"GL_EXT_shader_texture_lod", Nothing),
    (c"GL_EXT_shadow_samplers", Nothing),
    (c"GL_EXT_texture_border_clamp", Feature(Features::CUSTOM_BORDER_COLOR)),
    (c"GL_EXT_texture_compression_bptc", Family(Bptc)),
    (c"GL_EXT_texture_compression_dxt1", Family(S3tc)),
    (c"GL_EXT_texture_compression_rgtc", Family(Rgtc)),
    (c"GL_EXT_texture_compression_s3tc", Family(S3tc)),
    (c"GL_EXT_texture_compression_s3tc_srgb", Family(S3tc)),
    (c"GL_EXT_texture_filter_anisotropic", Feature(Features::ANISOTROPY)),
    (c"GL_EXT_texture_format_BGRA8888", Rendering(&[Bgra8])),
    (
        c"GL_EXT_texture_norm16",
        Both(&Rendering(&[R16, Rg16, Rgba16]), &Filtering(&[R16, Rg16, Rgba16, R16Snorm, Rg16Snorm, Rgba16Snorm])),
    ),
    (c"GL_EXT_texture_rg", Nothing),
    (c"GL_EXT_texture_sRGB_R8", Filtering(&[Sr8])),
    (c"GL_EXT_texture_sRGB_RG8", Filtering(&[Srg8])),
    (c"GL_EXT_texture_sRGB_decode", Nothing),
    (c"GL_EXT_texture_storage", Nothing),
    (c"GL_EXT_texture_type_2_10_10_10_REV", Nothing),
    (c"GL_EXT_unpack_subimage", Nothing),
    (c"GL_KHR_debug", Nothing),
    (c"GL_KHR_no_error", Nothing),
    (c"GL_KHR_parallel_shader_compile", Nothing),
    (c"GL_KHR_robustness", Nothing),
    (c"GL_KHR_texture_compression_astc_ldr", Family(Astc)),
    (c"GL_NV_fbo_color_attachments", Nothing),
    (c"GL_NV_pack_subimage", Nothing),
    (c"GL_NV_pixel_buffer_object", Nothing),
    (c"GL_NV_read_buffer", Nothing),
    (c"GL_OES_EGL_image", Nothing),
    (c"GL_OES_EGL_image_external", Nothing),
    (c"GL_OES_EGL_image_external_essl3", Nothing),
    (c"GL_OES_EGL_sync", Nothing),
    (c"GL_OES_compressed_ETC1_RGB8_texture", Nothing),
    (c"GL_OES_depth24", Nothing),
    (c"GL_OES_depth_texture", Nothing),
    (c"GL_OES_depth_texture_cube_map", Nothing),
    (c"GL_OES_draw_elements_base_vertex", Nothing),
    (c"GL_OES_element_index_uint", Nothing),
    (c"GL_OES_fbo_render_mipmap", Nothing),
    (c"GL_OES_get_program_binary", Nothing),
    (c"GL_OES_mapbuffer", Nothing),
    (c"GL_OES_packed_depth_stencil", Nothing),
    (c"GL_OES_required_internalformat", Nothing),
    (c"GL_OES_rgb8_rgba8", Nothing),
    (c"GL_OES_standard_derivatives", Nothing),
    (c"GL_OES_surfaceless_context", Nothing),
    (c"GL_OES_texture_3D", Nothing),
    (c"GL_OES_texture_border_clamp", Feature(Features::CUSTOM_BORDER_COLOR)),
    (c"GL_OES_texture_float", Nothing),
    (c"GL_OES_texture_float_linear", Filtering(&[R32F, Rg32F, Rgb32F, Rgba32F])),
    (c"GL_OES_texture_half_float", Nothing),
    (c"GL_OES_texture_half_float_linear", Nothing),
    (c"GL_OES_texture_npot", Nothing),
    (c"GL_OES_vertex_array_object", Nothing),
    (c"GL_OES_vertex_half_float", Nothing),
];

impl Needs {
    fn is_met(&self, capabilities: &Capabilities) -> bool {
        let all = |formats: &[Format], test: fn(&FormatSupport) -> bool| {
            formats.iter().all(|&format| capabilities.formats.get(format).is_some_and(test))
        };
        match *self {
            Nothing => true,
            Feature(feature) => capabilities.has(feature),
            Family(family) => Format::ALL
                .iter()
                .filter(|format| format.compression() == Some(family))
                .all(|&format| capabilities.formats.get(format).is_some()),
            Filtering(formats) => all(formats, |support| support.filterable),
            Rendering(formats) => all(formats, |support| support.renderable),
            Blending(formats) => all(formats, |support| support.blendable),
            Both(first, second) => first.is_met(capabilities) && second.is_met(capabilities),
        }
    }
}

/// The extensions of one context.
pub struct Extensions {
    pub names: Vec<&'static CStr>,
}

impl Extensions {
    pub fn new(setup: &Setup) -> Self {
        let offered = EXTENSIONS.iter().filter(|(_, needs)| needs.is_met(&setup.device.capabilities));
        Self { names: offered.map(|&(name, _)| name).collect() }
    }
}
