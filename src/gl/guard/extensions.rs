//! Which extensions WebGL and ES 2.0 contexts may have, and `ANGLE_request_extension`.
//!
//! Both kinds of context have only what is listed here, so a new extension reaches no page until its guards are written.

use super::Profile;
use crate::{
    gl::{Context, Dirty, GlResult, Version, ensure, invalid_operation},
    registry::providers::Provider::{self, *},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Availability {
    Absent,
    OnRequest,
    Enabled,
}

/// What is on from the start in every context, as in ANGLE.
const ALWAYS: &[Provider] = &[
    ANGLE_blob_cache,
    ANGLE_client_arrays,
    ANGLE_depth_texture,
    ANGLE_request_extension,
    ANGLE_robust_client_memory,
    ANGLE_robust_resource_initialization,
    CHROMIUM_bind_generates_resource,
    CHROMIUM_copy_texture,
    EXT_debug_marker,
    EXT_discard_framebuffer,
    EXT_robustness,
    KHR_debug,
    KHR_no_error,
    KHR_robustness,
    OES_EGL_sync,
    OES_depth24,
    OES_depth_texture,
    OES_packed_depth_stencil,
    OES_surfaceless_context,
];

/// What a browser makes WebGL's extensions of, or uses itself, in either version.
const WEBGL: &[Provider] = &[
    ANGLE_compressed_texture_etc,
    ANGLE_framebuffer_blit,
    ANGLE_framebuffer_multisample,
    ANGLE_instanced_arrays,
    ANGLE_memory_size,
    ANGLE_multi_draw,
    ANGLE_texture_compression_dxt3,
    ANGLE_texture_compression_dxt5,
    ANGLE_translated_shader_source,
    CHROMIUM_bind_uniform_location,
    CHROMIUM_color_buffer_float_rgb,
    CHROMIUM_color_buffer_float_rgba,
    CHROMIUM_sync_query,
    EXT_blend_func_extended,
    EXT_blend_minmax,
    EXT_clip_control,
    EXT_color_buffer_half_float,
    EXT_depth_clamp,
    EXT_disjoint_timer_query,
    EXT_draw_buffers,
    EXT_float_blend,
    EXT_frag_depth,
    EXT_map_buffer_range,
    EXT_occlusion_query_boolean,
    EXT_polygon_offset_clamp,
    EXT_read_format_bgra,
    EXT_sRGB,
    EXT_sRGB_write_control,
    EXT_shader_texture_lod,
    EXT_texture_compression_bptc,
    EXT_texture_compression_dxt1,
    EXT_texture_compression_rgtc,
    EXT_texture_compression_s3tc,
    EXT_texture_compression_s3tc_srgb,
    EXT_texture_filter_anisotropic,
    EXT_texture_format_BGRA8888,
    EXT_texture_mirror_clamp_to_edge,
    EXT_texture_rg,
    EXT_texture_sRGB_decode,
    EXT_texture_storage,
    EXT_unpack_subimage,
    KHR_parallel_shader_compile,
    KHR_texture_compression_astc_ldr,
    NV_pack_subimage,
    NV_pixel_buffer_object,
    OES_EGL_image,
    OES_EGL_image_external,
    OES_compressed_ETC1_RGB8_texture,
    OES_element_index_uint,
    OES_fbo_render_mipmap,
    OES_mapbuffer,
    OES_rgb8_rgba8,
    OES_standard_derivatives,
    OES_texture_float,
    OES_texture_float_linear,
    OES_texture_half_float,
    OES_texture_half_float_linear,
    OES_vertex_array_object,
];

const WEBGL_2: &[Provider] = &[
    ANGLE_clip_cull_distance,
    ANGLE_stencil_texturing,
    EXT_color_buffer_float,
    EXT_conservative_depth,
    EXT_texture_norm16,
    NV_shader_noperspective_interpolation,
    OES_EGL_image_external_essl3,
    OES_draw_buffers_indexed,
    OES_sample_variables,
    OES_shader_multisample_interpolation,
    OVR_multiview,
    OVR_multiview2,
];

/// What ES 2.0 has besides those of WebGL 1.
const ES_20: &[Provider] = &[
    APPLE_texture_max_level,
    EXT_compressed_ETC1_RGB8_sub_texture,
    EXT_draw_elements_base_vertex,
    EXT_draw_instanced,
    EXT_instanced_arrays,
    EXT_multi_draw_arrays,
    EXT_shadow_samplers,
    EXT_texture_border_clamp,
    EXT_texture_type_2_10_10_10_REV,
    NV_fbo_color_attachments,
    NV_read_buffer,
    OES_depth_texture_cube_map,
    OES_draw_elements_base_vertex,
    OES_get_program_binary,
    OES_required_internalformat,
    OES_texture_3D,
    OES_texture_border_clamp,
    OES_texture_npot,
    OES_vertex_half_float,
];

impl Profile {
    /// How a context gets an extension that the device can carry.
    pub fn availability(self, extension: Provider, version: Version) -> Availability {
        let is_listed = |list: &[Provider]| list.contains(&extension);
        let is_allowed = match (self.is_webgl, version == Version::Es20) {
            (true, is_es_20) => is_listed(WEBGL) || (!is_es_20 && is_listed(WEBGL_2)),
            (false, true) => is_listed(WEBGL) || is_listed(ES_20),
            (false, false) => true,
        };
        match extension {
            ANGLE_webgl_compatibility if self.is_webgl => Availability::Enabled,
            ANGLE_webgl_compatibility => Availability::Absent,
            CHROMIUM_color_buffer_float_rgb | CHROMIUM_color_buffer_float_rgba if version > Version::Es20 => {
                Availability::Absent
            }
            // Chromium 156 takes any ES 3.0 but ANGLE's to have these formats, and so never asks for them.
            ANGLE_compressed_texture_etc if version > Version::Es20 => Availability::Enabled,
            _ if is_listed(ALWAYS) => Availability::Enabled,
            _ if !is_allowed => Availability::Absent,
            _ if self.waits_for_requests => Availability::OnRequest,
            _ => Availability::Enabled,
        }
    }
}

impl Context {
    /// `glRequestExtensionANGLE`. To ask again for what has been granted is no error.
    pub fn request_extension(&mut self, name: &str) -> GlResult {
        ensure(self.api.request(name), invalid_operation("the context can't enable an extension of this name"))?;
        if name == "GL_OVR_multiview2" {
            self.api.request("GL_OVR_multiview");
        }
        self.programs.follow_extensions(&self.api, &self.limits.shaders);
        self.forget_sampled_textures();
        self.dirty = Dirty::all();
        Ok(())
    }
}
