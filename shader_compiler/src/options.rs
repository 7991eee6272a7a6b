//! What the caller can choose about how a shader is read.

use crate::{Extensions, Limits, Version};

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
            newest_es_version: Version::ES_310,
            desktop: true,
            defines: Vec::new(),
            strict: false,
            webgl: false,
            vulkan: false,
        }
    }
}
