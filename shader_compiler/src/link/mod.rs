//! Matches the stages of a program and lays out its resources.
//!
//! Linking emits no code, so that a driver can answer `GL_LINK_STATUS` at once and translate on another thread. It
//! must therefore find every error that a program can have.

mod blocks;
mod capture;
mod combination;
mod dead_code;
mod descriptors;
pub(crate) mod layout;
mod leaves;
mod limits;
mod locations;
mod matching;
mod options;
mod packing;
mod pairing;
mod pipeline;
mod reflection;
pub(crate) mod slots;
pub(crate) mod stage;
mod stage_layout;
mod summary;
pub(crate) mod uniforms;
mod usage;
mod value_type;
mod varyings;
mod vulkan;

pub(crate) mod public {
    pub use super::options::*;
    pub use super::pipeline::combine;
    pub use super::reflection::*;
    pub use super::value_type::*;
    pub use super::{Program, link};
    pub use crate::spirv::{Capture, Fetch, FetchedSamples, SpirvOptions, TargetEnvironment};
    pub use crate::tree::{Primitive, Spacing, Winding};
}

use crate::tree::Unit;
use crate::{Diagnostic, Diagnostics, Limits, Shader, Stage, stack};
use pairing::Pairs;
use public::*;
use slots::Interface;
use stage::LinkedStage;
use uniforms::Resource;
use varyings::Sides;

/// Shaders that have been linked. It keeps what it needs of them, and can be sent to another thread.
#[derive(Debug)]
pub struct Program {
    /// In pipeline order.
    stages: Vec<LinkedStage>,
    pub(crate) resources: Vec<Resource>,
    /// The varyings that pass through the rasterizer.
    pub(crate) interface: Interface,
    /// For each stage and then for the end of the program, the varyings just before it, unless they are those.
    early_interfaces: Vec<Option<Interface>>,
    options: LinkOptions,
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
        Ok(crate::spirv::emit(lowered, stage.stage)?)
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

    /// In pipeline order.
    pub(crate) fn linked_stages(&self) -> &[LinkedStage] {
        &self.stages
    }

    /// The stage that feeds the rasterizer and transform feedback.
    pub(crate) fn last_vertex_stage(&self) -> Option<Stage> {
        last_vertex_stage(&self.stages).map(|index| self.stages[index].stage)
    }

    /// The varyings that a stage of the program reads.
    pub(crate) fn inputs(&self, stage: Stage) -> &Interface {
        self.interface_at(self.stages.partition_point(|linked| linked.stage < stage))
    }

    /// The varyings that a stage of the program writes.
    pub(crate) fn outputs(&self, stage: Stage) -> &Interface {
        self.interface_at(self.stages.partition_point(|linked| linked.stage <= stage))
    }

    fn interface_at(&self, position: usize) -> &Interface {
        self.early_interfaces[position].as_ref().unwrap_or(&self.interface)
    }

    fn linked_stage(&self, stage: Stage) -> Result<&LinkedStage, Diagnostics> {
        let found = self.stages.iter().find(|linked| linked.stage == stage);
        found.ok_or_else(|| Diagnostic::error(format!("the program has no {stage} shader")).into())
    }
}

/// Links shaders into a program, as `glLinkProgram` does. It emits no code, so it is quick.
///
/// GLSL ES takes one compute shader; or a vertex and a fragment shader of one version, with a geometry shader or both
/// tessellation shaders between them if wanted. Desktop GLSL takes any number of shaders for each stage. With
/// [`LinkOptions::separable`], and in GLSL for Vulkan, any stages may be left out.
///
/// # Errors
///
/// The reasons why the shaders do not make a program.
pub fn link<'a>(shaders: impl IntoIterator<Item = &'a Shader>, options: &LinkOptions) -> Result<Program, Diagnostics> {
    let shaders: Vec<&Shader> = shaders.into_iter().collect();
    let stages = combination::check_shaders(&shaders, options.separable).map_err(Diagnostic::error)?;
    stack::recurse(|| Linker::new(options, shaders[0].unit()).link(&shaders, stages))
}

fn last_vertex_stage(stages: &[LinkedStage]) -> Option<usize> {
    let last = stages.iter().rposition(|linked| linked.stage < Stage::Fragment);
    last.filter(|&index| stages[index].stage != Stage::TessellationControl)
}

/// What the steps of linking share.
struct Linker<'a> {
    options: &'a LinkOptions,
    limits: &'a Limits,
    webgl: bool,
    vulkan: bool,
    reflection: Reflection,
    log: Diagnostics,
}

impl<'a> Linker<'a> {
    fn new(options: &'a LinkOptions, first: &Unit) -> Self {
        let (reflection, log) = Default::default();
        Self { options, limits: &options.limits, webgl: first.webgl, vulkan: first.vulkan, reflection, log }
    }

    fn link(mut self, shaders: &[&Shader], stages: Stages) -> Result<Program, Diagnostics> {
        self.webgl = shaders.iter().any(|shader| shader.unit().webgl);
        let mut stages: Vec<_> = stages.iter().map(|stage| self.link_stage(stage, shaders)).collect();
        if self.log.has_errors() {
            return Err(self.log);
        }
        last_vertex_stage(&stages).into_iter().for_each(|last| self.add_captured_builtins(&mut stages[last]));
        let pairs = self.pair_stages(&mut stages, &[]);
        self.drop_dead_code(&mut stages, &pairs);
        stages.iter_mut().for_each(|stage| self.assign_locations(stage));
        let resources = self.link_resources(&mut stages);
        self.finish(stages, resources, &pairs)
    }

    /// For each stage, what feeds its inputs. `starts` has the stages that were linked apart from those before them.
    fn pair_stages(&mut self, stages: &mut [LinkedStage], starts: &[usize]) -> Vec<Pairs> {
        if let [.., last, fragment] = stages
            && fragment.stage == Stage::Fragment
        {
            self.match_distances(last, fragment);
        }
        let pair = |later: usize| match stages[..=later] {
            [.., ref earlier, ref stage] => {
                self.pair_varyings(earlier, stage, starts.contains(&later) && stage.version().is_es())
            }
            _ => Pairs::new(),
        };
        (0..stages.len()).map(pair).collect()
    }

    /// Goes from the last stage to the first, since an output matters only if what is left of the next stage reads it.
    fn drop_dead_code(&mut self, stages: &mut [LinkedStage], pairs: &[Pairs]) {
        let captured = last_vertex_stage(stages);
        for index in (0..stages.len()).rev() {
            let (stage, next) = (&stages[index], stages.get(index + 1).filter(|_| !self.vulkan));
            let is_captured = |global: &stage::Global| captured == Some(index) && self.is_captured(&global.variable);
            let mut is_read: Vec<_> =
                stage.globals.iter().map(|global| next.is_none() || is_captured(global)).collect();
            if let Some(next) = next {
                let read = pairs[index + 1].iter().filter(|&&(input, _)| next.globals[input].active);
                read.filter_map(|&(_, output)| output).for_each(|output| is_read[output] = true);
            }
            let stage = &mut stages[index];
            if let (true, Some(main)) = (dead_code::prune(stage, &|output| is_read[output]), stage.main) {
                usage::find(stage, main, &mut self.log);
            }
        }
    }

    /// All that follows the layout of resources.
    fn finish(
        mut self,
        stages: Vec<LinkedStage>,
        resources: Vec<Resource>,
        pairs: &[Pairs],
    ) -> Result<Program, Diagnostics> {
        self.check_limits(&stages);
        let (mut interface, mut early_interfaces) = (Interface::default(), Vec::new());
        for position in 0..=stages.len() {
            let sides = Sides::at(&stages, position);
            let linked = self.link_varyings(sides, pairs.get(position).unwrap_or(&Pairs::new()));
            if sides.is_rasterized() {
                interface = linked;
                early_interfaces.push(None);
            } else {
                early_interfaces.push(Some(linked));
            }
        }
        if last_vertex_stage(&stages).is_none() && !self.options.captured_varyings.is_empty() && !self.log.has_errors()
        {
            self.resolve_captures(None, &mut Vec::new());
        }
        if self.log.has_errors() {
            return Err(self.log);
        }
        if !self.vulkan {
            self.number_descriptors(&stages);
        }
        self.summarize(&stages);
        let (options, reflection, warnings) = (self.options.clone(), self.reflection, self.log);
        let program = Program { stages, resources, interface, early_interfaces, options, reflection, warnings };
        program.check_size().map(|()| program)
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
