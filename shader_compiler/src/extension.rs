//! The language extensions, and the versions that each applies to.

use std::ops::RangeInclusive;

use crate::Version;

bitflags::bitflags! {
    /// A set of language extensions.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Extensions: u64 {
        /// `dFdx`, `dFdy` and `fwidth` in GLSL ES 1.00.
        const OES_STANDARD_DERIVATIVES = 1;
        /// Explicit levels and gradients in GLSL ES 1.00 fragment shaders.
        const EXT_SHADER_TEXTURE_LOD = 1 << 1;
        /// `gl_FragDepthEXT` in GLSL ES 1.00.
        const EXT_FRAG_DEPTH = 1 << 2;
        /// More than one element of `gl_FragData` in GLSL ES 1.00.
        const EXT_DRAW_BUFFERS = 1 << 3;
        /// `sampler2DShadow` in GLSL ES 1.00.
        const EXT_SHADOW_SAMPLERS = 1 << 4;
        /// `sampler3D` in GLSL ES 1.00.
        const OES_TEXTURE_3D = 1 << 5;
        /// `samplerExternalOES` in GLSL ES 1.00.
        const OES_EGL_IMAGE_EXTERNAL = 1 << 6;
        /// `samplerExternalOES` in GLSL ES 3.00 and later.
        const OES_EGL_IMAGE_EXTERNAL_ESSL3 = 1 << 7;
        /// `sampler2DRect` before GLSL 1.40.
        const ARB_TEXTURE_RECTANGLE = 1 << 8;
        /// `gl_FragData`, which every desktop version has anyway.
        const ARB_DRAW_BUFFERS = 1 << 9;
        /// Explicit levels and gradients in fragment shaders before GLSL 1.30.
        const ARB_SHADER_TEXTURE_LOD = 1 << 10;
        /// Uniform blocks before GLSL 1.40.
        const ARB_UNIFORM_BUFFER_OBJECT = 1 << 11;
        /// Locations on vertex inputs and fragment outputs before GLSL 3.30.
        const ARB_EXPLICIT_ATTRIB_LOCATION = 1 << 12;
        /// Locations on varyings before GLSL 4.10.
        const ARB_SEPARATE_SHADER_OBJECTS = 1 << 13;
        /// Bindings, initializer lists and qualifiers in any order before GLSL 4.20.
        const ARB_SHADING_LANGUAGE_420PACK = 1 << 14;
        /// Locations on uniforms before GLSL 4.30.
        const ARB_EXPLICIT_UNIFORM_LOCATION = 1 << 15;
        /// `gl_ClipDistance` and `gl_CullDistance` in GLSL ES 3.00 and later.
        const EXT_CLIP_CULL_DISTANCE = 1 << 16;
    }
}

/// Whether an extension is for GLSL ES, and for which version numbers.
type Scope = (bool, RangeInclusive<u16>);

const ES_100: Scope = (true, 100..=100);
const ES_3: Scope = (true, 300..=310);
const DESKTOP: Scope = (false, 110..=460);

const EXTENSIONS: [(Extensions, &str, Scope); 17] = [
    (Extensions::OES_STANDARD_DERIVATIVES, "GL_OES_standard_derivatives", ES_100),
    (Extensions::EXT_SHADER_TEXTURE_LOD, "GL_EXT_shader_texture_lod", ES_100),
    (Extensions::EXT_FRAG_DEPTH, "GL_EXT_frag_depth", ES_100),
    (Extensions::EXT_DRAW_BUFFERS, "GL_EXT_draw_buffers", ES_100),
    (Extensions::EXT_SHADOW_SAMPLERS, "GL_EXT_shadow_samplers", ES_100),
    (Extensions::OES_TEXTURE_3D, "GL_OES_texture_3D", ES_100),
    (Extensions::OES_EGL_IMAGE_EXTERNAL, "GL_OES_EGL_image_external", ES_100),
    (Extensions::OES_EGL_IMAGE_EXTERNAL_ESSL3, "GL_OES_EGL_image_external_essl3", ES_3),
    (Extensions::EXT_CLIP_CULL_DISTANCE, "GL_EXT_clip_cull_distance", ES_3),
    (Extensions::ARB_TEXTURE_RECTANGLE, "GL_ARB_texture_rectangle", DESKTOP),
    (Extensions::ARB_DRAW_BUFFERS, "GL_ARB_draw_buffers", DESKTOP),
    (Extensions::ARB_SHADER_TEXTURE_LOD, "GL_ARB_shader_texture_lod", DESKTOP),
    (Extensions::ARB_UNIFORM_BUFFER_OBJECT, "GL_ARB_uniform_buffer_object", DESKTOP),
    (Extensions::ARB_EXPLICIT_ATTRIB_LOCATION, "GL_ARB_explicit_attrib_location", DESKTOP),
    (Extensions::ARB_SEPARATE_SHADER_OBJECTS, "GL_ARB_separate_shader_objects", DESKTOP),
    (Extensions::ARB_SHADING_LANGUAGE_420PACK, "GL_ARB_shading_language_420pack", DESKTOP),
    (Extensions::ARB_EXPLICIT_UNIFORM_LOCATION, "GL_ARB_explicit_uniform_location", DESKTOP),
];

impl Extensions {
    /// The members of this set that apply to `version`, each with its name in `#extension`.
    pub(crate) fn named(self, version: Version) -> impl Iterator<Item = (Self, &'static str)> {
        EXTENSIONS.into_iter().filter_map(move |(extension, name, (es, numbers))| {
            let applies = es == version.is_es() && numbers.contains(&version.number());
            (applies && self.contains(extension)).then_some((extension, name))
        })
    }
}
