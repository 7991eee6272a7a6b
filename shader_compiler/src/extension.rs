//! The language extensions, and the versions that each applies to.

use crate::Version;
use crate::language::NEVER;

/// The versions that an extension applies to.
#[derive(Clone, Copy)]
struct Scope {
    /// The first and the last version of GLSL ES.
    es: (u16, u16),
    first_desktop: u16,
    needs_vulkan: bool,
}

const fn both(es: u16, first_desktop: u16) -> Scope {
    Scope { es: (es, NEVER), first_desktop, needs_vulkan: false }
}

const fn es(first: u16) -> Scope {
    both(first, NEVER)
}

const ES_100: Scope = Scope { es: (100, 100), ..es(100) };
const DESKTOP: Scope = both(NEVER, 110);
const VULKAN: Scope = Scope { needs_vulkan: true, ..both(310, 140) };

/// Each row is a bit, its name here, its names in `#extension`, and its scope.
macro_rules! extensions {
    (
        optional { $($(#[doc = $documentation:literal])* $bit:literal $name:ident $spelling:literal $scope:expr;)* }
        always { $($other_bit:literal $other_name:ident $other_spelling:literal $other_scope:expr;)* }
    ) => {
        bitflags::bitflags! {
            /// The language extensions that a caller may withhold. One that has both an OES and an EXT name goes by the
            /// first. The ARB extensions that make up desktop GLSL are always there, unless they are listed here.
            #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
            pub struct Extensions: u64 {
                $($(#[doc = $documentation])* const $name = 1 << $bit;)*
            }

            /// Any set of extensions. The low 64 bits are those of [`Extensions`].
            #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
            pub(crate) struct Extension: u128 {
                $(const $name = 1 << $bit;)*
                $(const $other_name = 1 << $other_bit;)*
            }
        }

        const TABLE: &[(Extension, &str, Scope)] =
            &[$((Extension::$name, $spelling, $scope),)* $((Extension::$other_name, $other_spelling, $other_scope),)*];
    };
}

extensions! {
    optional {
        /// `dFdx`, `dFdy` and `fwidth` in GLSL ES 1.00.
        0 OES_STANDARD_DERIVATIVES "GL_OES_standard_derivatives" ES_100;
        /// Explicit levels and gradients in GLSL ES 1.00 fragment shaders.
        1 EXT_SHADER_TEXTURE_LOD "GL_EXT_shader_texture_lod" ES_100;
        /// `gl_FragDepthEXT` in GLSL ES 1.00.
        2 EXT_FRAG_DEPTH "GL_EXT_frag_depth" ES_100;
        /// More than one element of `gl_FragData` in GLSL ES 1.00.
        3 EXT_DRAW_BUFFERS "GL_EXT_draw_buffers" ES_100;
        /// `sampler2DShadow` in GLSL ES 1.00.
        4 EXT_SHADOW_SAMPLERS "GL_EXT_shadow_samplers" ES_100;
        /// `sampler3D` in GLSL ES 1.00.
        5 OES_TEXTURE_3D "GL_OES_texture_3D" ES_100;
        /// `samplerExternalOES` in GLSL ES 1.00.
        6 OES_EGL_IMAGE_EXTERNAL "GL_OES_EGL_image_external" ES_100;
        /// `samplerExternalOES` in GLSL ES 3.00 and later.
        7 OES_EGL_IMAGE_EXTERNAL_ESSL3 "GL_OES_EGL_image_external_essl3" es(300);
        /// `sampler2DRect` before GLSL 1.40.
        8 ARB_TEXTURE_RECTANGLE "GL_ARB_texture_rectangle" DESKTOP;
        /// `gl_FragData`, which every desktop version has anyway.
        9 ARB_DRAW_BUFFERS "GL_ARB_draw_buffers" DESKTOP;
        /// Explicit levels and gradients in fragment shaders before GLSL 1.30.
        10 ARB_SHADER_TEXTURE_LOD "GL_ARB_shader_texture_lod" DESKTOP;
        /// Uniform blocks before GLSL 1.40.
        11 ARB_UNIFORM_BUFFER_OBJECT "GL_ARB_uniform_buffer_object" DESKTOP;
        /// Locations on vertex inputs and fragment outputs before GLSL 3.30.
        12 ARB_EXPLICIT_ATTRIB_LOCATION "GL_ARB_explicit_attrib_location" DESKTOP;
        /// Locations on varyings before GLSL 4.10.
        13 ARB_SEPARATE_SHADER_OBJECTS "GL_ARB_separate_shader_objects" DESKTOP;
        /// Bindings, initializer lists and qualifiers in any order before GLSL 4.20.
        14 ARB_SHADING_LANGUAGE_420PACK "GL_ARB_shading_language_420pack" DESKTOP;
        /// Locations on uniforms before GLSL 4.30.
        15 ARB_EXPLICIT_UNIFORM_LOCATION "GL_ARB_explicit_uniform_location" DESKTOP;
        /// `gl_ClipDistance` and `gl_CullDistance` in GLSL ES 3.00 and later.
        16 EXT_CLIP_CULL_DISTANCE "GL_EXT_clip_cull_distance" es(300);
        /// Geometry shaders in GLSL ES 3.10.
        17 OES_GEOMETRY_SHADER "GL_OES_geometry_shader GL_EXT_geometry_shader" es(310);
        /// `gl_PointSize` in geometry shaders.
        18 OES_GEOMETRY_POINT_SIZE "GL_OES_geometry_point_size GL_EXT_geometry_point_size" es(310);
        /// Tessellation shaders in GLSL ES 3.10.
        19 OES_TESSELLATION_SHADER "GL_OES_tessellation_shader GL_EXT_tessellation_shader" es(310);
        /// `gl_PointSize` in tessellation shaders.
        20 OES_TESSELLATION_POINT_SIZE "GL_OES_tessellation_point_size GL_EXT_tessellation_point_size" es(310);
        /// Input and output blocks in GLSL ES 3.10.
        21 OES_SHADER_IO_BLOCKS "GL_OES_shader_io_blocks GL_EXT_shader_io_blocks" es(310);
        /// `precise`, `fma`, more gathers, and dynamic indices of samplers and uniform blocks in GLSL ES 3.10.
        22 OES_GPU_SHADER5 "GL_OES_gpu_shader5 GL_EXT_gpu_shader5" es(310);
        /// Buffer textures in GLSL ES 3.10.
        23 OES_TEXTURE_BUFFER "GL_OES_texture_buffer GL_EXT_texture_buffer" es(310);
        /// Cube map arrays in GLSL ES 3.10.
        24 OES_TEXTURE_CUBE_MAP_ARRAY "GL_OES_texture_cube_map_array GL_EXT_texture_cube_map_array" es(310);
        /// `gl_BoundingBoxOES`.
        25 OES_PRIMITIVE_BOUNDING_BOX "GL_OES_primitive_bounding_box" es(310);
        /// `gl_BoundingBoxEXT`.
        26 EXT_PRIMITIVE_BOUNDING_BOX "GL_EXT_primitive_bounding_box" es(310);
        /// `gl_SampleID` and its kin before GLSL ES 3.20.
        27 OES_SAMPLE_VARIABLES "GL_OES_sample_variables" es(300);
        /// Atomic operations on images in GLSL ES 3.10.
        28 OES_SHADER_IMAGE_ATOMIC "GL_OES_shader_image_atomic" es(310);
        /// `sample` and the `interpolateAt` functions before GLSL ES 3.20.
        29 OES_SHADER_MULTISAMPLE_INTERPOLATION "GL_OES_shader_multisample_interpolation" es(300);
        /// `sampler2DMSArray` in GLSL ES 3.10.
        30 OES_TEXTURE_STORAGE_MULTISAMPLE_2D_ARRAY "GL_OES_texture_storage_multisample_2d_array" es(310);
        /// The `blend_support` layout qualifiers.
        31 KHR_BLEND_EQUATION_ADVANCED "GL_KHR_blend_equation_advanced" both(300, 150);
        /// Enables all that GLSL ES 3.20 added to 3.10.
        32 ANDROID_EXTENSION_PACK_ES31A "GL_ANDROID_extension_pack_es31a" es(310);
        /// `inout` fragment outputs, and `gl_LastFragData`.
        33 EXT_SHADER_FRAMEBUFFER_FETCH "GL_EXT_shader_framebuffer_fetch" both(100, 130);
        /// The same, with `layout(noncoherent)`.
        34 EXT_SHADER_FRAMEBUFFER_FETCH_NON_COHERENT "GL_EXT_shader_framebuffer_fetch_non_coherent" both(100, 130);
        /// `num_views` and `gl_ViewID_OVR`.
        35 OVR_MULTIVIEW "GL_OVR_multiview" both(300, 130);
        /// The same, where any output may depend on the view.
        36 OVR_MULTIVIEW2 "GL_OVR_multiview2" both(300, 130);
        /// A second color output for blending, in GLSL ES.
        37 EXT_BLEND_FUNC_EXTENDED "GL_EXT_blend_func_extended" es(100);
        /// Levels and biases for array and cube shadow samplers.
        38 EXT_TEXTURE_SHADOW_LOD "GL_EXT_texture_shadow_lod" both(300, 130);
        /// `noperspective` in GLSL ES.
        39 NV_SHADER_NOPERSPECTIVE_INTERPOLATION "GL_NV_shader_noperspective_interpolation" es(300);
        /// Implicit conversions in GLSL ES.
        40 EXT_SHADER_IMPLICIT_CONVERSIONS "GL_EXT_shader_implicit_conversions" es(310);
        /// Any expression as the initializer of a global, in GLSL ES.
        41 EXT_SHADER_NON_CONSTANT_GLOBAL_INITIALIZERS "GL_EXT_shader_non_constant_global_initializers" es(100);
        /// `mix` of integers and Booleans.
        42 EXT_SHADER_INTEGER_MIX "GL_EXT_shader_integer_mix" both(300, 130);
        /// The depth layouts of `gl_FragDepth` in GLSL ES.
        43 EXT_CONSERVATIVE_DEPTH "GL_EXT_conservative_depth" es(300);
        /// The image formats of desktop GLSL in GLSL ES.
        44 NV_IMAGE_FORMATS "GL_NV_image_formats" es(310);
        /// WebGL's name for `EXT_clip_cull_distance`.
        45 ANGLE_CLIP_CULL_DISTANCE "GL_ANGLE_clip_cull_distance" es(300);
        /// File names in `#line`, and `#include` where the caller supplies files.
        46 GOOGLE_INCLUDE_DIRECTIVE "GL_GOOGLE_include_directive GL_GOOGLE_cpp_style_line_directive" both(100, 110);
        /// `gl_DrawID` in GLSL ES.
        47 ANGLE_MULTI_DRAW "GL_ANGLE_multi_draw" es(100);
    }
    always {
        64 ARB_DRAW_INSTANCED "GL_ARB_draw_instanced" DESKTOP;
        65 ARB_FRAGMENT_COORD_CONVENTIONS "GL_ARB_fragment_coord_conventions" DESKTOP;
        66 ARB_TEXTURE_MULTISAMPLE "GL_ARB_texture_multisample" DESKTOP;
        67 ARB_SHADER_BIT_ENCODING "GL_ARB_shader_bit_encoding" DESKTOP;
        68 ARB_GPU_SHADER5 "GL_ARB_gpu_shader5" DESKTOP;
        69 ARB_GPU_SHADER_FP64 "GL_ARB_gpu_shader_fp64" DESKTOP;
        70 ARB_SAMPLE_SHADING "GL_ARB_sample_shading" DESKTOP;
        71 ARB_SHADER_SUBROUTINE "GL_ARB_shader_subroutine" DESKTOP;
        72 ARB_TESSELLATION_SHADER "GL_ARB_tessellation_shader" DESKTOP;
        73 ARB_TEXTURE_CUBE_MAP_ARRAY "GL_ARB_texture_cube_map_array" DESKTOP;
        74 ARB_TEXTURE_GATHER "GL_ARB_texture_gather" DESKTOP;
        75 ARB_TEXTURE_QUERY_LOD "GL_ARB_texture_query_lod" DESKTOP;
        76 ARB_SHADER_PRECISION "GL_ARB_shader_precision" DESKTOP;
        77 ARB_VERTEX_ATTRIB_64BIT "GL_ARB_vertex_attrib_64bit" DESKTOP;
        78 ARB_VIEWPORT_ARRAY "GL_ARB_viewport_array" DESKTOP;
        79 ARB_CONSERVATIVE_DEPTH "GL_ARB_conservative_depth GL_AMD_conservative_depth" DESKTOP;
        80 ARB_SHADER_ATOMIC_COUNTERS "GL_ARB_shader_atomic_counters" DESKTOP;
        81 ARB_SHADER_IMAGE_LOAD_STORE "GL_ARB_shader_image_load_store" DESKTOP;
        82 ARB_SHADING_LANGUAGE_PACKING "GL_ARB_shading_language_packing" DESKTOP;
        83 ARB_ARRAYS_OF_ARRAYS "GL_ARB_arrays_of_arrays" DESKTOP;
        84 ARB_COMPUTE_SHADER "GL_ARB_compute_shader" DESKTOP;
        85 ARB_FRAGMENT_LAYER_VIEWPORT "GL_ARB_fragment_layer_viewport" DESKTOP;
        86 ARB_SHADER_IMAGE_SIZE "GL_ARB_shader_image_size" DESKTOP;
        87 ARB_SHADER_STORAGE_BUFFER_OBJECT "GL_ARB_shader_storage_buffer_object" DESKTOP;
        88 ARB_TEXTURE_QUERY_LEVELS "GL_ARB_texture_query_levels" DESKTOP;
        89 ARB_ENHANCED_LAYOUTS "GL_ARB_enhanced_layouts" DESKTOP;
        90 ARB_CULL_DISTANCE "GL_ARB_cull_distance" DESKTOP;
        91 ARB_DERIVATIVE_CONTROL "GL_ARB_derivative_control" DESKTOP;
        92 ARB_ES3_1_COMPATIBILITY "GL_ARB_ES3_1_compatibility" DESKTOP;
        93 ARB_SHADER_TEXTURE_IMAGE_SAMPLES "GL_ARB_shader_texture_image_samples" DESKTOP;
        94 ARB_SHADER_ATOMIC_COUNTER_OPS "GL_ARB_shader_atomic_counter_ops" DESKTOP;
        95 ARB_SHADER_DRAW_PARAMETERS "GL_ARB_shader_draw_parameters" DESKTOP;
        96 ARB_SHADER_GROUP_VOTE "GL_ARB_shader_group_vote" DESKTOP;
        97 ARB_SHADING_LANGUAGE_INCLUDE "GL_ARB_shading_language_include" DESKTOP;
        98 EXT_TEXTURE_ARRAY "GL_EXT_texture_array" DESKTOP;
        99 EXT_MULTIVIEW "GL_EXT_multiview" VULKAN;
        100 EXT_SAMPLERLESS_TEXTURE_FUNCTIONS "GL_EXT_samplerless_texture_functions" VULKAN;
    }
}

/// Extensions that enable others. A row comes before those of the extensions that it enables.
const IMPLICATIONS: [(Extension, &[Extension]); 7] = {
    use Extension as E;
    [
        (
            E::ANDROID_EXTENSION_PACK_ES31A,
            &[
                E::KHR_BLEND_EQUATION_ADVANCED,
                E::OES_SAMPLE_VARIABLES,
                E::OES_SHADER_IMAGE_ATOMIC,
                E::OES_SHADER_MULTISAMPLE_INTERPOLATION,
                E::OES_TEXTURE_STORAGE_MULTISAMPLE_2D_ARRAY,
                E::OES_GEOMETRY_SHADER,
                E::OES_GPU_SHADER5,
                E::EXT_PRIMITIVE_BOUNDING_BOX,
                E::OES_TESSELLATION_SHADER,
                E::OES_TEXTURE_BUFFER,
                E::OES_TEXTURE_CUBE_MAP_ARRAY,
            ],
        ),
        (E::OES_GEOMETRY_POINT_SIZE, &[E::OES_GEOMETRY_SHADER]),
        (E::OES_TESSELLATION_POINT_SIZE, &[E::OES_TESSELLATION_SHADER]),
        (E::OES_GEOMETRY_SHADER.union(E::OES_TESSELLATION_SHADER), &[E::OES_SHADER_IO_BLOCKS]),
        (E::OVR_MULTIVIEW2, &[E::OVR_MULTIVIEW]),
        (E::ANGLE_CLIP_CULL_DISTANCE, &[E::EXT_CLIP_CULL_DISTANCE]),
        (E::ARB_SHADING_LANGUAGE_INCLUDE, &[E::GOOGLE_INCLUDE_DIRECTIVE]),
    ]
};

impl Extensions {
    /// The names that `#extension` knows these by. Each is also the name of an extension of the GL API.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        Extension::from_bits_truncate(self.bits().into()).named().map(|(_, name)| name)
    }
}

impl Extension {
    /// Those that a shader may enable.
    pub fn supported(offered: Extensions, version: Version, vulkan: bool) -> Self {
        let offered = Self::from_bits_truncate(u128::MAX << 64 | u128::from(offered.bits()));
        let applies = |scope: Scope| {
            let (first, last) = if version.is_es() { scope.es } else { (scope.first_desktop, NEVER) };
            (first..=last).contains(&version.number()) && (vulkan || !scope.needs_vulkan)
        };
        offered & TABLE.iter().filter(|row| applies(row.2)).map(|row| row.0).collect()
    }

    /// Each name of each member.
    pub fn named(self) -> impl Iterator<Item = (Self, &'static str)> {
        let rows = TABLE.iter().filter(move |row| self.contains(row.0));
        rows.flat_map(|row| row.1.split(' ').map(|name| (row.0, name)))
    }

    /// These, with the extensions that they enable.
    pub fn with_implied(self) -> Self {
        IMPLICATIONS.iter().fold(self, |all, (cause, implied)| match all.intersects(*cause) {
            true => all | implied.iter().copied().collect(),
            false => all,
        })
    }

    pub fn optional(self) -> Extensions {
        Extensions::from_bits_truncate(self.bits() as u64)
    }
}
