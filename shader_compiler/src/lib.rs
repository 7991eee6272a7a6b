//! A GLSL compiler and linker that emits SPIR-V for Vulkan.
//!
//! [`compile`] checks one shader, as `glCompileShader` does. Linking matches the stages, lays out their resources and
//! emits the code. Every step only passes data forward: text, tokens, syntax tree, typed tree, linked program, SPIR-V.

#![forbid(unsafe_code)]

mod diagnostic;
mod extension;
mod link;
mod lower;
mod options;
mod source;
mod spirv;
mod stack;
mod tree;
mod types;
mod version;

use std::sync::Arc;

pub use diagnostic::{Diagnostic, Diagnostics, Location, Severity};
pub use extension::Extensions;
pub use link::public::*;
pub use options::{CompileOptions, Limits};
pub use source::decode;
pub use version::{Profile, Stage, Version};

/// A shader that has passed every compile-time check. Clones share one tree.
#[derive(Clone, Debug)]
pub struct Shader {
    unit: Arc<tree::Unit>,
    warnings: Diagnostics,
}

impl Shader {
    /// The stage that the shader was compiled for.
    pub fn stage(&self) -> Stage {
        self.unit.stage
    }

    /// The language version that the shader is written in.
    pub fn version(&self) -> Version {
        self.unit.version
    }

    /// What the compiler warned of.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    pub(crate) fn unit(&self) -> &tree::Unit {
        &self.unit
    }
}

/// Checks one shader, as `glCompileShader` does: it needs no `main`, and may call functions that it only declares.
///
/// # Errors
///
/// The shader's errors, with its warnings, in source order.
pub fn compile(source: &str, stage: Stage, options: &CompileOptions) -> Result<Shader, Diagnostics> {
    let _ = (source, stage, options);
    Err(Diagnostic::error("the front end is not built yet").into())
}
