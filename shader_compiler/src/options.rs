//! What the caller can choose about how a shader is read.

use crate::{Extensions, Limits, Version};

/// A version of WebGL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WebGlVersion {
    /// WebGL 1, which takes GLSL ES 1.00.
    One,
    /// WebGL 2, which takes GLSL ES 1.00 and 3.00.
    Two,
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
    /// With `webgl`, which version's languages and extensions to accept. If absent, each shader's `#version` decides,
    /// and every extension is allowed.
    pub webgl_version: Option<WebGlVersion>,
    /// Whether the shader is GLSL for Vulkan, which names its own descriptor sets and bindings, and has push constants
    /// and specialization constants. [`Limits::vulkan`] suits it.
    pub vulkan: bool,
}

impl Default for CompileOptions {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            extensions: Extensions::all(),
            default_version: Version::ES_100,
            newest_es_version: Version::ES_320,
            desktop: true,
            defines: Vec::new(),
            strict: false,
            webgl: false,
            webgl_version: None,
            vulkan: false,
        }
    }
}

impl CompileOptions {
    /// The extensions that a shader may enable, which in WebGL are only those that its registry has.
    pub(crate) fn offered_extensions(&self) -> Extensions {
        use Extensions as E;
        self.extensions
            & match self.webgl_version.filter(|_| self.webgl) {
                None => E::all(),
                Some(WebGlVersion::One) => {
                    E::OES_STANDARD_DERIVATIVES
                        | E::EXT_SHADER_TEXTURE_LOD
                        | E::EXT_FRAG_DEPTH
                        | E::EXT_DRAW_BUFFERS
                        | E::EXT_BLEND_FUNC_EXTENDED
                        | E::ANGLE_MULTI_DRAW
                }
                Some(WebGlVersion::Two) => {
                    E::OVR_MULTIVIEW2
                        | E::ANGLE_CLIP_CULL_DISTANCE
                        | E::EXT_BLEND_FUNC_EXTENDED
                        | E::ANGLE_MULTI_DRAW
                        | E::EXT_CONSERVATIVE_DEPTH
                        | E::NV_SHADER_NOPERSPECTIVE_INTERPOLATION
                        | E::OES_SAMPLE_VARIABLES
                        | E::OES_SHADER_MULTISAMPLE_INTERPOLATION
                }
            }
    }

    /// Whether a shader may be written in this version, Vulkan aside.
    pub(crate) fn accepts(&self, version: Version) -> bool {
        let newest_in_webgl = if self.webgl_version == Some(WebGlVersion::One) { 100 } else { 300 };
        match version.is_es() {
            true => {
                version.number() <= self.newest_es_version.number()
                    && !(self.webgl && version.number() > newest_in_webgl)
            }
            false => self.desktop && !self.webgl,
        }
    }
}
