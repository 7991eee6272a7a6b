//! Matches the stages of a program and lays out its resources.
//!
//! Linking emits no code, so that a driver can answer `GL_LINK_STATUS` at once and translate on another thread. It
//! must therefore find every error that a program can have.

mod blocks;
mod capture;
pub(crate) mod layout;
mod locations;
mod matching;
mod options;
mod packing;
mod reflection;
pub(crate) mod slots;
pub(crate) mod stage;
pub(crate) mod uniforms;
mod usage;
mod varyings;

pub(crate) mod public {
    pub use super::options::*;
    pub use super::reflection::*;
    pub use super::{Program, link};
}

use crate::{Diagnostic, Diagnostics, Limits, Shader, Stage, stack};
use public::*;
use slots::Interface;
use stage::LinkedStage;
use uniforms::Resource;

/// Shaders that have been linked. It keeps what it needs of them, and can be sent to another thread.
#[derive(Debug)]
pub struct Program {
    /// In pipeline order.
    stages: Vec<LinkedStage>,
    pub(crate) resources: Vec<Resource>,
    pub(crate) interface: Interface,
    reflection: Reflection,
    warnings: Diagnostics,
}

impl Program {
    /// The stages that the program has.
    pub fn stages(&self) -> Stages {
        self.stages.iter().map(|linked| linked.stage).collect()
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
        let stage = self.linked_stage(stage)?;
        let lowered = crate::lower::lower(self, stage, options)?;
        Ok(crate::spirv::emit(lowered, stage, options)?)
    }

    /// The naga IR of one stage, as text for reading. Its form is not stable.
    ///
    /// # Errors
    ///
    /// As for [`Program::spirv`].
    pub fn intermediate_representation(&self, stage: Stage, options: &SpirvOptions) -> Result<String, Diagnostics> {
        let lowered = crate::lower::lower(self, self.linked_stage(stage)?, options)?;
        Ok(crate::spirv::describe(lowered))
    }

    fn linked_stage(&self, stage: Stage) -> Result<&LinkedStage, Diagnostics> {
        let found = self.stages.iter().find(|linked| linked.stage == stage);
        found.ok_or_else(|| Diagnostic::error(format!("the program has no {stage} shader")).into())
    }
}

/// Links shaders into a program, as `glLinkProgram` does. It emits no code, so it is quick.
///
/// GLSL ES takes one vertex and one fragment shader of the same version, or one compute shader. Desktop GLSL takes any
/// number of shaders for each stage.
///
/// # Errors
///
/// The reasons why the shaders do not make a program.
pub fn link<'a>(shaders: impl IntoIterator<Item = &'a Shader>, options: &LinkOptions) -> Result<Program, Diagnostics> {
    let shaders: Vec<&Shader> = shaders.into_iter().collect();
    let stages = check_combination(&shaders, options).map_err(Diagnostic::error)?;
    let mut linker = Linker {
        options,
        limits: &options.limits,
        webgl: shaders.iter().any(|shader| shader.unit().webgl),
        reflection: Reflection::default(),
        log: Diagnostics::default(),
    };
    match stack::recurse(|| linker.link(&shaders, stages)) {
        Some((stages, resources, interface)) if !linker.log.has_errors() => {
            Ok(Program { stages, resources, interface, reflection: linker.reflection, warnings: linker.log })
        }
        _ => Err(linker.log),
    }
}

/// Whether these stages and versions can make a program at all.
fn check_combination(shaders: &[&Shader], options: &LinkOptions) -> Result<Stages, String> {
    let version = shaders.first().ok_or("the program has no shaders")?.version();
    let stages: Stages = shaders.iter().map(|shader| shader.stage()).collect();
    let mut versions = shaders.iter().map(|shader| shader.version());
    if let Some(other) = versions.find(|other| *other != version && (other.is_es() || version.is_es())) {
        return Err(format!("a {version} shader cannot be linked with a {other} shader"));
    }
    if let Some(stage) = stages.iter().find(|stage| !matches!(stage, Stage::Vertex | Stage::Fragment | Stage::Compute))
    {
        return Err(format!("{stage} shaders can be checked, but not linked or translated to SPIR-V"));
    }
    if stages.contains(Stage::Compute) && stages.iter().count() > 1 {
        return Err("a compute shader cannot be linked with another stage".into());
    }
    if version.is_es() && shaders.len() > stages.iter().count() {
        return Err(format!("{version} allows one shader for each stage"));
    }
    let needs_both = version.is_es() && !options.separable && !stages.contains(Stage::Compute);
    match [Stage::Vertex, Stage::Fragment].into_iter().find(|&stage| needs_both && !stages.contains(stage)) {
        Some(missing) => Err(format!("the program has no {missing} shader")),
        None => Ok(stages),
    }
}

/// What the steps of linking share.
struct Linker<'a> {
    options: &'a LinkOptions,
    limits: &'a Limits,
    webgl: bool,
    reflection: Reflection,
    log: Diagnostics,
}

impl Linker<'_> {
    fn link(&mut self, shaders: &[&Shader], stages: Stages) -> Option<(Vec<LinkedStage>, Vec<Resource>, Interface)> {
        let mut stages: Vec<_> = stages.iter().map(|stage| self.link_stage(stage, shaders)).collect();
        if self.log.has_errors() {
            return None;
        }
        for stage in &mut stages {
            self.assign_locations(stage);
            self.reflection.uses_discard |= stage.features.discards;
        }
        if let [vertex, fragment] = &mut stages[..] {
            self.match_distances(vertex, fragment);
        }
        let resources = self.link_resources(&mut stages);
        let find = |stage| stages.iter().find(|linked| linked.stage == stage);
        let interface = self.link_varyings(find(Stage::Vertex), find(Stage::Fragment));
        Some((stages, resources, interface))
    }

    /// Reports a fault of the program as a whole.
    fn error(&mut self, message: String) {
        self.log.push(Diagnostic::error(message));
    }

    /// Reports that `subject` needs more of something than the device has.
    fn check_limit(&mut self, subject: std::fmt::Arguments<'_>, needed: u64, noun: &str, limit: u32) {
        if needed > limit.into() {
            self.error(format!("{subject} needs {needed} {noun}, but the limit is {limit}"));
        }
    }
}
