//! Program objects: attaching, linking, validating, and saving and loading binaries (ES 3.0 §2.12.3, §2.12.4).

use std::sync::Arc;

use parking_lot::Mutex;

use super::{
    Executable, State,
    binary::{self, Recipe},
    compiler::{LinkFailure, LinkSettings, Source},
    linking::{Linking, link_shaders},
    shader::{ShaderType, join_source},
};
use crate::{
    gl::{Context, Dirty, GlError, GlResult, Input, Output, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::gl,
    vulkan::{MAX_ATTRIBUTES, MAX_CAPTURE_BUFFERS},
};

gl_enum!(CaptureMode, "GL_INTERLEAVED_ATTRIBS or GL_SEPARATE_ATTRIBS" {
    Interleaved = INTERLEAVED_ATTRIBS,
    Separate = SEPARATE_ATTRIBS,
});

#[derive(Default)]
pub struct Program {
    pub label: String,
    pub(super) is_deleted: bool,
    pub(super) shaders: Vec<u32>,
    /// The last link, if it succeeded.
    pub(super) link: Option<Link>,
    /// A later one, which has been put off. Meanwhile there is no other.
    linking: Option<Box<Linking>>,
    pub(super) log: String,
    pub(super) is_valid: bool,
    /// What the next link will use.
    pub(super) settings: LinkSettings,
    is_retrievable: bool,
    /// Present once a link has succeeded.
    pub(super) hold: Option<Arc<Hold>>,
}

/// A pipeline's hold on a program. It keeps the program from being deleted, and leads to its last good executable.
pub struct Hold {
    pub name: u32,
    executable: Mutex<Arc<Executable>>,
}

impl Hold {
    pub fn executable(&self) -> Arc<Executable> {
        Arc::clone(&self.executable.lock())
    }
}

pub struct Link {
    pub executable: Arc<Executable>,
    pub recipe: Recipe,
    /// `GL_PROGRAM_BINARY_RETRIEVABLE_HINT`. Only a query reads it, since every binary is retrievable.
    pub is_retrievable: bool,
    pub builds_in_background: bool,
}

const NOT_LINKED: GlError = invalid_operation("the program is not linked");
const RESERVED_NAME: GlError = invalid_operation("names that start with gl_ are reserved");

impl Program {
    pub(super) fn executable(&self) -> Option<&Arc<Executable>> {
        Some(&self.link.as_ref()?.executable)
    }

    pub(super) fn linked(&self) -> GlResult<&Arc<Executable>> {
        self.executable().ok_or(NOT_LINKED)
    }

    pub(super) fn retire_executable(&self) {
        self.executable().inspect(|executable| executable.retire());
    }

    pub(super) fn is_in_pipeline(&self) -> bool {
        self.hold.as_ref().is_some_and(|hold| Arc::strong_count(hold) > 1)
    }

    /// Whether a link waits for a shader.
    pub(super) fn is_waiting(&self) -> bool {
        self.linking.as_ref().is_some_and(|linking| linking.must_wait())
    }

    pub(super) fn finish_linking(&mut self, name: u32) {
        let Some(linking) = self.linking.take() else { return };
        let threads = linking.compiler.threads;
        let outcome = linking.finish().map_err(|failure| match failure {
            LinkFailure::Rejected(log) => log,
            LinkFailure::Device(error) => format!("ERROR: {}\n", GlError::from(error).reason),
        });
        self.store_link(name, outcome, threads);
        if !self.log.is_empty() {
            log::info!("{}", self.log.trim_end());
        }
    }

    /// Takes the outcome of a link: what it made, or its info log.
    fn store_link(&mut self, name: u32, outcome: Result<(Executable, Recipe), String>, threads: u32) {
        self.retire_executable();
        (self.link, self.linking, self.is_valid) = (None, None, false);
        let (executable, recipe) = match outcome {
            Ok((executable, recipe)) => (Arc::new(executable), recipe),
            Err(log) => return self.log = log,
        };
        self.log = executable.linked.warnings().to_string();
        self.settings.is_separable = recipe.settings.is_separable;
        let hold = self.hold.get_or_insert_with(|| Arc::new(Hold { name, executable: Arc::clone(&executable).into() }));
        *hold.executable.lock() = Arc::clone(&executable);
        let builds_in_background = threads > 0 && executable.is_built_ahead();
        self.link = Some(Link { executable, recipe, is_retrievable: self.is_retrievable, builds_in_background });
        self.publish_label();
        if self.is_deleted {
            self.retire_executable();
        }
    }

    /// Shows the label to Vulkan's debuggers.
    pub fn publish_label(&self) {
        let variants =
            self.executable().into_iter().flat_map(|built| built.capturing_shaders.iter().chain([&built.shaders]));
        variants.for_each(|shaders| shaders.set_label(&self.label));
    }
}

impl Context {
    pub fn create_program(&mut self) -> GlResult<u32> {
        Ok(self.shared.programs.lock().add_program())
    }

    pub fn is_program(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.shared.programs.lock().program_as_it_is(name).is_ok())
    }

    pub fn delete_program(&mut self, name: u32) -> GlResult {
        if name != 0 {
            self.shared.programs.lock().delete_program(name)?;
            self.programs.forget(name, &self.shared.programs);
        }
        Ok(())
    }

    pub fn attach_shader(&mut self, program: u32, shader: u32) -> GlResult {
        let mut objects = self.shared.programs.lock();
        let attached = objects.program_as_it_is(program)?.shaders.clone();
        let kind = objects.shader(shader)?.kind;
        ensure(!attached.contains(&shader), invalid_operation("the shader is already attached"))?;
        let is_taken = attached.iter().any(|&other| objects.shader(other).is_ok_and(|other| other.kind == kind));
        let has_room = !is_taken || self.programs.compiler.takes_desktop();
        ensure(has_room, invalid_operation("a shader of the same type is already attached"))?;
        objects.shader(shader)?.attachments += 1;
        objects.program_as_it_is(program)?.shaders.push(shader);
        Ok(())
    }

    pub fn detach_shader(&mut self, program: u32, shader: u32) -> GlResult {
        let mut objects = self.shared.programs.lock();
        let position = objects.program_as_it_is(program)?.shaders.iter().position(|&attached| attached == shader);
        objects.shader(shader)?;
        objects
            .program_as_it_is(program)?
            .shaders
            .remove(position.ok_or(invalid_operation("the shader is not attached"))?);
        objects.release_shader(shader)
    }

    /// `glBindAttribLocation` (ES 3.0 §2.12.5).
    pub fn bind_attrib_location(&mut self, program: u32, location: u32, name: &str) -> GlResult {
        let mut objects = self.shared.programs.lock();
        let bindings = &mut objects.program(program)?.settings.attribute_bindings;
        ensure((location as usize) < MAX_ATTRIBUTES, invalid_value("the index is not below GL_MAX_VERTEX_ATTRIBS"))?;
        ensure(!name.starts_with("gl_"), RESERVED_NAME)?;
        bindings.retain(|(bound, _)| bound != name);
        bindings.push((name.to_owned(), location));
        Ok(())
    }

    /// `glBindUniformLocationCHROMIUM`.
    pub fn bind_uniform_location(&mut self, program: u32, location: i32, name: &str) -> GlResult {
        let (mut objects, limits) = (self.shared.programs.lock(), &self.limits.shaders);
        let bindings = &mut objects.program(program)?.settings.uniform_bindings;
        let components = 4 * (limits.max_vertex_uniform_vectors + limits.max_fragment_uniform_vectors);
        let location = u32::try_from(location).ok().filter(|&location| location < components);
        let location = location.ok_or(invalid_value("the location is negative, or past the last uniform component"))?;
        ensure(!name.starts_with("gl_"), RESERVED_NAME)?;
        let whole = name.strip_suffix("[0]");
        ensure(whole.is_some() || !name.ends_with(']'), invalid_value("only an array's first element can be bound"))?;
        let name = whole.unwrap_or(name);
        bindings.retain(|(bound, _)| bound != name);
        bindings.push((name.to_owned(), location));
        Ok(())
    }

    pub fn bind_frag_data_location(&mut self, program: u32, location: u32, name: &str) -> GlResult {
        self.bind_frag_data_location_indexed(program, location, 0, name)
    }

    /// `glBindFragDataLocationIndexedEXT` (`EXT_blend_func_extended`).
    pub fn bind_frag_data_location_indexed(&mut self, program: u32, location: u32, index: u32, name: &str) -> GlResult {
        let (mut objects, limits) = (self.shared.programs.lock(), &self.limits.shaders);
        let bindings = &mut objects.program(program)?.settings.output_bindings;
        let buffers = [limits.max_draw_buffers, limits.max_dual_source_draw_buffers];
        let buffers = *buffers.get(index as usize).ok_or(invalid_value("the index is not 0 or 1"))?;
        ensure(location < buffers, invalid_value("the location is past the last draw buffer for this index"))?;
        ensure(!name.starts_with("gl_"), RESERVED_NAME)?;
        bindings.retain(|(bound, ..)| bound != name);
        bindings.push((name.to_owned(), location, index));
        Ok(())
    }

    /// `glTransformFeedbackVaryings` (ES 3.0 §2.12.8).
    /// The names are read only once their count is known to be legal.
    pub fn transform_feedback_varyings<'a>(
        &mut self,
        program: u32,
        count: usize,
        names: impl FnOnce() -> GlResult<Vec<&'a [u8]>>,
        mode: CaptureMode,
    ) -> GlResult {
        let mut objects = self.shared.programs.lock();
        let settings = &mut objects.program(program)?.settings;
        let fits = mode == CaptureMode::Interleaved || count <= MAX_CAPTURE_BUFFERS;
        ensure(fits, invalid_value("the count is above GL_MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS"))?;
        settings.captured_varyings = names()?.iter().map(|name| String::from_utf8_lossy(name).into_owned()).collect();
        settings.separate_capture_buffers = mode == CaptureMode::Separate;
        Ok(())
    }

    pub fn program_parameteri(&mut self, program: u32, parameter: u32, value: i32) -> GlResult {
        let mut objects = self.shared.programs.lock();
        let program = objects.program(program)?;
        let flag = match parameter {
            gl::PROGRAM_BINARY_RETRIEVABLE_HINT => &mut program.is_retrievable,
            gl::PROGRAM_SEPARABLE if self.programs.compiler.has_es_31() => &mut program.settings.is_separable,
            _ => return Err(invalid_enum("the value is not a parameter of a program that can be set")),
        };
        ensure(matches!(value, 0 | 1), invalid_value("the value is not GL_TRUE or GL_FALSE"))?;
        *flag = value == 1;
        Ok(())
    }

    /// `glCreateShaderProgramv` (ES 3.2 §7.3).
    pub fn create_shader_programv(&mut self, kind: ShaderType, strings: &[&[u8]]) -> GlResult<u32> {
        self.programs.compiler.ensure_stage(kind.stage())?;
        let compiled = self.programs.compiler.compile(Source { kind, text: join_source(strings) });
        let warnings = compiled.as_ref().map(|compiled| compiled.shader.warnings().to_string()).unwrap_or_default();
        let settings = LinkSettings { is_separable: true, ..LinkSettings::default() };
        let result = compiled.map_err(LinkFailure::Rejected).and_then(|shader| {
            let compiler = self.programs.compiler_for(self.recorder.device(), [&shader.source].into_iter());
            link_shaders(&compiler, self.recorder.queue(), vec![shader], settings.clone())
        });
        let name = self.create_program()?;
        self.replace_link(name, result).inspect_err(|_| _ = self.delete_program(name))?;
        let mut objects = self.shared.programs.lock();
        let program = objects.program(name)?;
        program.settings = settings;
        program.log += &warnings;
        Ok(name)
    }

    fn ensure_relinkable(&self, name: u32) -> GlResult {
        let mut objects = self.shared.programs.lock();
        // After a failed link the program has no executable, but its earlier one may still be in use.
        let is_claimed = objects
            .program_as_it_is(name)?
            .hold
            .as_ref()
            .is_some_and(|hold| hold.executable().is_claimed_for_capture());
        ensure(!is_claimed, invalid_operation("an active transform feedback object uses the program"))
    }

    /// `glLinkProgram`. The lock is not held meanwhile, so that threads can link side by side.
    pub fn link_program(&mut self, name: u32) -> GlResult {
        self.ensure_relinkable(name)?;
        let mut objects = self.shared.programs.lock();
        let program = objects.program_as_it_is(name)?;
        let (attached, settings) = (program.shaders.clone(), program.settings.clone());
        // A program in use takes its new executable at once.
        let is_in_use = name == self.programs.current_name() || program.is_in_pipeline();
        let compilation = |shader| objects.shader(shader).ok()?.compilation.clone();
        let shaders = attached.iter().copied().zip(attached.iter().copied().map(compilation)).collect();
        drop(objects);
        let linking = self.begin_linking(shaders, settings);
        if is_in_use || self.must_report_compiler() || !linking.must_wait() {
            return self.replace_link(name, linking.finish());
        }
        let mut objects = self.shared.programs.lock();
        let program = objects.program_as_it_is(name)?;
        program.store_link(name, Err(String::new()), 0);
        program.linking = Some(Box::new(linking));
        self.programs.forget(name, &self.shared.programs);
        Ok(())
    }

    /// Stores the outcome of a link. After a failure, an executable that is in use stays in use.
    fn replace_link(&mut self, name: u32, result: Result<(Executable, Recipe), LinkFailure>) -> GlResult {
        let outcome = match result {
            Ok(linked) => Ok(linked),
            Err(LinkFailure::Rejected(log)) => Err(log),
            Err(LinkFailure::Device(error)) => return Err(error.into()),
        };
        let (state, mut objects) = (&mut self.programs, self.shared.programs.lock());
        let program = objects.program_as_it_is(name)?;
        program.store_link(name, outcome, state.compiler.threads);
        if let Some(executable) = program.executable() {
            if name == state.current_name() {
                State::bind_unnamed(&mut state.views, &mut state.used, Some(executable));
            }
            if name == state.current_name() || state.used.is_none() {
                state.follow_change();
                self.dirty |= Dirty::PROGRAM;
            }
        }
        state.forget(name, &self.shared.programs);
        let (log, has_succeeded) = (program.log.clone(), program.link.is_some());
        drop(objects);
        self.report_compiler_log(&log, has_succeeded);
        Ok(())
    }

    /// `glValidateProgram` (ES 3.0 §2.12.9.7).
    pub fn validate_program(&mut self, name: u32) -> GlResult {
        let mut objects = self.shared.programs.lock();
        let program = objects.program(name)?;
        let verdict = program.linked().and_then(|executable| executable.check_sampler_types());
        program.is_valid = verdict.is_ok();
        // The log of a failed link says more than we could.
        if program.link.is_some() || program.log.is_empty() {
            program.log = verdict.err().map(|error| format!("ERROR: {}\n", error.reason)).unwrap_or_default();
        }
        Ok(())
    }

    pub fn get_program_binary(
        &mut self,
        name: u32,
        capacity: usize,
        mut length: impl Output<i32>,
        mut format: impl Output<u32>,
        mut destination: impl Output<u8>,
    ) -> GlResult {
        let bytes = self.shared.programs.lock().program(name)?.link.as_ref().ok_or(NOT_LINKED)?.recipe.encode();
        ensure(bytes.len() <= capacity, invalid_operation("the buffer is smaller than GL_PROGRAM_BINARY_LENGTH"))?;
        destination.write(&bytes);
        length.write(&[bytes.len() as i32]);
        format.write(&[binary::FORMAT]);
        Ok(())
    }

    pub fn program_binary(&mut self, name: u32, format: u32, bytes: impl Input<u8>, length: usize) -> GlResult {
        self.ensure_relinkable(name)?;
        ensure(format == binary::FORMAT, invalid_enum("the format is not one of GL_PROGRAM_BINARY_FORMATS"))?;
        let recipe = Recipe::decode(bytes.read(length).unwrap_or_default()).map_err(LinkFailure::because);
        let result = recipe.and_then(|recipe| {
            let compiler = self
                .programs
                .compiler_for(self.recorder.device(), recipe.sources.iter())
                .with_desktop(recipe.is_desktop);
            let shaders: Result<Vec<_>, _> =
                recipe.sources.iter().map(|source| compiler.compile(source.clone())).collect();
            let shaders = shaders.map_err(LinkFailure::Rejected)?;
            Ok((compiler.link(self.recorder.queue(), &shaders, &recipe.settings)?, recipe))
        });
        self.replace_link(name, result)
    }
}
