//! The language extensions, and the versions that each applies to.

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
    }
}
