//! Program pipeline objects (ES 3.2 §7.4). They are containers, so each belongs to one context.

use std::sync::Arc;

use super::{
    Executable, IS_CAPTURING,
    combined::Failure,
    executable::Parts,
    link::{Hold, Program},
    shader::ShaderType,
};
use crate::{
    gl::{
        Context, Dirty, GlEnum, GlError, GlResult, Output, ensure,
        get::{length_with_terminator, write_text},
        invalid_operation, invalid_value,
        objects::Names,
    },
    registry::gl,
};

/// By `ShaderType`.
const STAGE_BITS: [u32; 6] = [
    gl::VERTEX_SHADER_BIT,
    gl::TESS_CONTROL_SHADER_BIT,
    gl::TESS_EVALUATION_SHADER_BIT,
    gl::GEOMETRY_SHADER_BIT,
    gl::FRAGMENT_SHADER_BIT,
    gl::COMPUTE_SHADER_BIT,
];

/// A program in a pipeline, with the executable that it had when this context last looked.
#[derive(Clone)]
struct Attachment {
    hold: Arc<Hold>,
    executable: Arc<Executable>,
}

impl Attachment {
    fn new(program: &Program) -> GlResult<Self> {
        let executable = Arc::clone(program.linked()?);
        Ok(Self { hold: program.hold.clone().ok_or(GlError::PANIC)?, executable })
    }
}

#[derive(Default)]
pub struct Pipeline {
    pub label: String,
    /// By `ShaderType`.
    stages: [Option<Attachment>; 6],
    active: Option<Attachment>,
    is_valid: bool,
    log: String,
}

impl Pipeline {
    /// Takes up the executables of programs that have been linked again.
    fn refresh(&mut self) {
        let attachments = self.stages.iter_mut().chain([&mut self.active]).flatten();
        for attachment in attachments.filter(|attachment| attachment.executable.is_retired()) {
            attachment.executable = attachment.hold.executable();
        }
    }

    /// A program that was linked again may have lost the stage.
    fn program(&self, kind: ShaderType) -> Option<&Arc<Executable>> {
        let executable = &self.stages[kind as usize].as_ref()?.executable;
        Some(executable).filter(|executable| executable.has_stage(kind.stage()))
    }

    pub(super) fn active_program(&self) -> Option<&Arc<Executable>> {
        Some(&self.active.as_ref()?.executable)
    }

    pub(super) fn last_vertex_program(&self) -> Option<&Arc<Executable>> {
        [ShaderType::Geometry, ShaderType::TessellationEvaluation, ShaderType::Vertex]
            .into_iter()
            .find_map(|kind| self.program(kind))
    }

    /// What both draws and dispatches ask of the programs (ES 3.2 §11.1.3.11).
    fn check_programs(&self) -> GlResult {
        let mut programs = ShaderType::ALL.into_iter().filter_map(|(kind, _)| self.program(kind)).peekable();
        ensure(programs.peek().is_some(), invalid_operation("the pipeline has no program"))?;
        programs.try_for_each(|program| {
            ensure(program.is_separable, invalid_operation("a program of the pipeline is no longer separable"))?;
            let mut own = ShaderType::ALL.into_iter().filter(|&(_, stage)| program.has_stage(stage));
            let is_whole = own.all(|(kind, _)| self.program(kind).is_some_and(|used| Arc::ptr_eq(used, program)));
            ensure(is_whole, invalid_operation("the pipeline uses some of a program's stages, but not all"))
        })
    }

    pub(super) fn graphics_programs(&self) -> GlResult<Parts> {
        self.check_programs()?;
        let graphics = ShaderType::ALL.into_iter().filter(|&(kind, _)| kind != ShaderType::Compute);
        let mut parts = Parts::new();
        for program in graphics.filter_map(|(kind, _)| self.program(kind)) {
            if !parts.iter().any(|part| Arc::ptr_eq(part, program)) {
                parts.push(Arc::clone(program));
            }
        }
        Ok(parts)
    }

    pub(super) fn compute_program(&self) -> GlResult<Option<&Arc<Executable>>> {
        self.check_programs().map(|()| self.program(ShaderType::Compute))
    }
}

#[derive(Default)]
pub struct Pipelines {
    pub named: Names<Pipeline>,
    /// `GL_PROGRAM_PIPELINE_BINDING`.
    pub bound_name: u32,
}

impl Pipelines {
    pub(super) fn bound(&self) -> Option<&Pipeline> {
        self.named.get(self.bound_name)
    }

    pub(super) fn refresh_bound(&mut self) -> Option<&Pipeline> {
        self.named.get_mut(self.bound_name)?.refresh();
        self.bound()
    }

    /// Whether the bound pipeline runs an executable.
    pub(super) fn runs(&self, executable: &Arc<Executable>) -> bool {
        let attachments = self.bound().into_iter().flat_map(|pipeline| pipeline.stages.iter().flatten());
        attachments.into_iter().any(|attachment| Arc::ptr_eq(&attachment.executable, executable))
    }

    /// Any command that names a pipeline makes it, if it has only been generated.
    fn get(&mut self, name: u32) -> GlResult<&mut Pipeline> {
        ensure(self.named.is_reserved(name), invalid_operation("the name is not from glGenProgramPipelines"))?;
        Ok(self.named.get_or_create(name, Pipeline::default))
    }
}

impl Context {
    pub fn gen_program_pipelines(&mut self, names: &mut [u32]) -> GlResult {
        self.programs.pipelines.named.generate(names);
        Ok(())
    }

    pub fn is_program_pipeline(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.programs.pipelines.named.get(name).is_some())
    }

    pub fn delete_program_pipelines(&mut self, names: &[u32]) -> GlResult {
        for &name in names {
            let pipelines = &mut self.programs.pipelines;
            if pipelines.named.remove(name).is_some() && name == pipelines.bound_name {
                pipelines.bound_name = 0;
                self.follow_pipeline(0);
            }
        }
        self.programs.drop_unused_combinations();
        Ok(())
    }

    pub fn bind_program_pipeline(&mut self, name: u32) -> GlResult {
        ensure(!self.transform_feedback.is_capturing(), IS_CAPTURING)?;
        if name != 0 {
            self.programs.pipelines.get(name)?;
        }
        if std::mem::replace(&mut self.programs.pipelines.bound_name, name) != name || self.shared.is_shared() {
            self.follow_pipeline(name);
        }
        Ok(())
    }

    /// Follows a change to a pipeline, if it is the one that runs.
    fn follow_pipeline(&mut self, name: u32) {
        if name == self.programs.pipelines.bound_name && self.programs.used.is_none() {
            self.programs.follow_pipeline();
            self.dirty |= Dirty::PROGRAM;
        }
    }

    fn attachment(&self, program: u32) -> GlResult<Option<Attachment>> {
        (program != 0).then(|| Attachment::new(self.shared.programs.lock().program(program)?)).transpose()
    }

    pub fn use_program_stages(&mut self, name: u32, bits: u32, program: u32) -> GlResult {
        let state = &mut self.programs;
        state.pipelines.get(name)?;
        let stages = ShaderType::ALL.into_iter().map(|(_, stage)| stage).zip(STAGE_BITS);
        let known =
            stages.clone().filter(|&(stage, _)| state.compiler.has_stage(stage)).fold(0, |all, (_, bit)| all | bit);
        ensure(bits == gl::ALL_SHADER_BITS || bits & !known == 0, invalid_value("a bit is not that of a stage"))?;
        let is_running = name == state.pipelines.bound_name && state.used.is_none();
        ensure(!(is_running && self.transform_feedback.is_capturing()), IS_CAPTURING)?;
        let attachment = self.attachment(program)?;
        let is_separable = attachment.as_ref().is_none_or(|attachment| attachment.executable.is_separable);
        ensure(is_separable, invalid_operation("the program was not linked as separable"))?;

        for (slot, (stage, bit)) in self.programs.pipelines.get(name)?.stages.iter_mut().zip(stages) {
            if bits & bit != 0 {
                *slot = attachment.clone().filter(|attachment| attachment.executable.has_stage(stage));
            }
        }
        self.follow_pipeline(name);
        Ok(())
    }

    pub fn active_shader_program(&mut self, name: u32, program: u32) -> GlResult {
        self.programs.pipelines.get(name)?;
        let attachment = self.attachment(program)?;
        self.programs.pipelines.get(name)?.active = attachment;
        self.follow_pipeline(name);
        Ok(())
    }

    /// `glValidateProgramPipeline` (ES 3.2 §11.1.3.11). It also starts the translation that the first draw would wait for.
    pub fn validate_program_pipeline(&mut self, name: u32) -> GlResult {
        let state = &mut self.programs;
        let pipeline = state.pipelines.get(name)?;
        pipeline.refresh();
        let mut validate = || {
            let drawn =
                state.combinations.get(&state.compiler, self.recorder.queue(), &pipeline.graphics_programs()?)?;
            let others =
                [ShaderType::Fragment, ShaderType::Compute].into_iter().filter_map(|kind| pipeline.program(kind));
            Ok(drawn.iter().chain(others).try_for_each(|executable| executable.check_sampler_types())?)
        };
        let verdict = validate();
        pipeline.is_valid = verdict.is_ok();
        pipeline.log = match verdict {
            Ok(()) => String::new(),
            Err(Failure::Error(error)) => format!("ERROR: {}\n", error.reason),
            Err(Failure::Mismatch(log)) => log,
        };
        self.follow_pipeline(name);
        Ok(())
    }

    /// `glGetProgramPipelineiv` (ES 3.2 §7.12).
    pub fn get_program_pipelineiv(&mut self, name: u32, parameter: u32, mut value: impl Output<i32>) -> GlResult {
        let pipeline = self.programs.pipelines.get(name)?;
        let name_of =
            |attachment: &Option<Attachment>| attachment.as_ref().map_or(0, |attachment| attachment.hold.name as i32);
        value.write(&[match parameter {
            gl::ACTIVE_PROGRAM => name_of(&pipeline.active),
            gl::VALIDATE_STATUS => pipeline.is_valid.into(),
            gl::INFO_LOG_LENGTH => length_with_terminator(pipeline.log.as_bytes()),
            _ => {
                let kind = ShaderType::from_gl(parameter)?;
                self.programs.compiler.ensure_stage(kind.stage())?;
                name_of(&pipeline.stages[kind as usize])
            }
        }]);
        Ok(())
    }

    pub fn get_program_pipeline_info_log(
        &mut self,
        name: u32,
        capacity: usize,
        length: impl Output<i32>,
        log: impl Output<u8>,
    ) -> GlResult {
        let pipeline = self.programs.pipelines.get(name).map_err(|error| invalid_value(error.reason))?;
        write_text(pipeline.log.as_bytes(), capacity, length, log);
        Ok(())
    }
}
