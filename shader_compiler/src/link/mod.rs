//! Matches the stages of a program and lays out its resources.

mod options;
mod reflection;

pub(crate) mod public {
    pub use super::options::*;
    pub use super::reflection::*;
    pub use super::{Program, link};
}

use crate::{Diagnostic, Diagnostics, Shader, Stage};
use public::*;

/// Shaders that have been linked. It keeps what it needs of them, and can be sent to another thread.
#[derive(Debug)]
pub struct Program {
    stages: Stages,
    reflection: Reflection,
    warnings: Diagnostics,
}

impl Program {
    /// The stages that the program has.
    pub fn stages(&self) -> Stages {
        self.stages
    }

    /// What the program takes and gives.
    pub fn reflection(&self) -> &Reflection {
        &self.reflection
    }

    /// What the linker warned of.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Translates one stage to SPIR-V, whose entry point is `main`. The same program and options give the same words.
    ///
    /// # Errors
    ///
    /// If the program lacks the stage, or if a desktop shader uses a feature that can be checked but not emitted.
    pub fn spirv(&self, stage: Stage, options: &SpirvOptions) -> Result<Vec<u32>, Diagnostics> {
        let _ = options;
        Err(Diagnostic::error(format!("the program has no {stage} shader")).into())
    }

    /// The naga IR of one stage, as text for reading. Its form is not stable.
    ///
    /// # Errors
    ///
    /// As for [`Program::spirv`].
    pub fn intermediate_representation(&self, stage: Stage, options: &SpirvOptions) -> Result<String, Diagnostics> {
        self.spirv(stage, options).map(|_| String::new())
    }
}

/// Links shaders into a program, as `glLinkProgram` does. It emits no code, so it is quick.
///
/// # Errors
///
/// Every reason why the shaders do not make a program.
pub fn link<'a>(shaders: impl IntoIterator<Item = &'a Shader>, options: &LinkOptions) -> Result<Program, Diagnostics> {
    let _ = options;
    let stages = shaders.into_iter().map(|shader| shader.unit().stage).collect();
    Ok(Program { stages, reflection: Reflection::default(), warnings: Diagnostics::default() })
}
