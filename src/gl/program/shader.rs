//! Shader objects (ES 3.0 §2.12.1).

use std::sync::Arc;

use tachylite_glsl::Stage;

use super::{compilation::Compilation, compiler::Source};
use crate::{
    gl::{
        Context, GlEnum, GlResult, Input, Output, ensure,
        get::{length_with_terminator, write_text},
        invalid_enum,
    },
    registry::gl,
};

gl_enum!(ShaderType, "a type of shader" {
    Vertex = VERTEX_SHADER,
    TessellationControl = TESS_CONTROL_SHADER,
    TessellationEvaluation = TESS_EVALUATION_SHADER,
    Geometry = GEOMETRY_SHADER,
    Fragment = FRAGMENT_SHADER,
    Compute = COMPUTE_SHADER,
});

impl ShaderType {
    /// In pipeline order, each with the compiler's name for it.
    pub(super) const ALL: [(Self, Stage); 6] = [
        (Self::Vertex, Stage::Vertex),
        (Self::TessellationControl, Stage::TessellationControl),
        (Self::TessellationEvaluation, Stage::TessellationEvaluation),
        (Self::Geometry, Stage::Geometry),
        (Self::Fragment, Stage::Fragment),
        (Self::Compute, Stage::Compute),
    ];

    pub(super) fn stage(self) -> Stage {
        Self::ALL[self as usize].1
    }
}

pub struct Shader {
    pub label: String,
    pub(super) kind: ShaderType,
    pub(super) is_deleted: bool,
    /// How many programs it is attached to.
    pub(super) attachments: usize,
    /// The last compile. It keeps its own source.
    pub(super) compilation: Option<Arc<Compilation>>,
    text: Arc<[u8]>,
}

/// Some programs count each string's terminator in its length, so that is left out.
pub(super) fn join_source(strings: &[&[u8]]) -> Arc<[u8]> {
    let length = |string: &[u8]| string.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    strings.iter().map(|string| &string[..length(string)]).collect::<Vec<_>>().concat().into()
}

impl Context {
    pub fn create_shader(&mut self, kind: ShaderType) -> GlResult<u32> {
        self.programs.compiler.ensure_stage(kind.stage())?;
        let (label, text) = Default::default();
        let shader = Shader { label, kind, is_deleted: false, attachments: 0, compilation: None, text };
        Ok(self.shared.programs.lock().add_shader(shader))
    }

    pub fn is_shader(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.shared.programs.lock().shader(name).is_ok())
    }

    pub fn delete_shader(&mut self, name: u32) -> GlResult {
        if name == 0 { Ok(()) } else { self.shared.programs.lock().delete_shader(name) }
    }

    pub fn shader_source(&mut self, name: u32, strings: &[&[u8]]) -> GlResult {
        self.shared.programs.lock().shader(name)?.text = join_source(strings);
        Ok(())
    }

    /// `glCompileShader`. The lock is not held meanwhile, so that threads can compile side by side.
    pub fn compile_shader(&mut self, name: u32) -> GlResult {
        let source = |shader: &mut Shader| Source { kind: shader.kind, text: Arc::clone(&shader.text) };
        let source = self.shared.programs.lock().shader(name).map(source)?;
        let compilation = self.begin_compilation(source);
        self.shared.programs.lock().shader(name)?.compilation = Some(compilation);
        Ok(())
    }

    /// Reads the last compile of a shader with no lock held, since that may have to finish it first.
    fn inspect_compilation<R>(&self, name: u32, inspect: impl FnOnce(&Compilation) -> R) -> GlResult<Option<R>> {
        let compilation = self.shared.programs.lock().shader(name)?.compilation.clone();
        Ok(compilation.as_deref().map(inspect))
    }

    /// The compiler keeps nothing between shaders.
    pub fn release_shader_compiler(&mut self) -> GlResult {
        Ok(())
    }

    pub fn shader_binary(&mut self, _names: &[u32], _format: u32, _binary: impl Input<u8>, _length: usize) -> GlResult {
        Err(invalid_enum("there are no shader binary formats"))
    }

    /// `glMaxShaderCompilerThreadsKHR`. The threads are the device's builders.
    pub fn max_shader_compiler_threads(&mut self, count: u32) -> GlResult {
        self.programs.compiler.threads = count;
        Ok(())
    }

    /// `glGetShaderiv` (ES 3.0 §6.1.12).
    pub fn get_shaderiv(&mut self, name: u32, parameter: u32, mut value: impl Output<i32>) -> GlResult {
        let of_shader = |read: fn(&mut Shader) -> i32| self.shared.programs.lock().shader(name).map(read);
        let of_compile =
            |read: fn(&Compilation) -> i32| self.inspect_compilation(name, read).map(Option::unwrap_or_default);
        value.write(&[match parameter {
            gl::SHADER_TYPE => of_shader(|shader| shader.kind.to_gl() as i32),
            gl::DELETE_STATUS => of_shader(|shader| shader.is_deleted.into()),
            gl::SHADER_SOURCE_LENGTH => of_shader(|shader| length_with_terminator(&shader.text)),
            gl::COMPLETION_STATUS_KHR => {
                of_shader(|shader| shader.compilation.as_ref().is_none_or(|last| last.is_complete()).into())
            }
            gl::COMPILE_STATUS => of_compile(|last| last.compiled().is_some().into()),
            gl::INFO_LOG_LENGTH => of_compile(|last| length_with_terminator(last.log().as_bytes())),
            gl::TRANSLATED_SHADER_SOURCE_LENGTH_ANGLE if self.api.knows(parameter) => {
                of_compile(|last| length_with_terminator(last.translated_source().as_bytes()))
            }
            _ => of_shader(|_| 0).and(Err(invalid_enum("the value is not a parameter of a shader"))),
        }?]);
        Ok(())
    }

    pub fn get_shader_info_log(
        &mut self,
        name: u32,
        capacity: usize,
        length: impl Output<i32>,
        log: impl Output<u8>,
    ) -> GlResult {
        let text = self.inspect_compilation(name, |last| last.log().to_owned())?.unwrap_or_default();
        write_text(text.as_bytes(), capacity, length, log);
        Ok(())
    }

    /// `glGetTranslatedShaderSourceANGLE`.
    pub fn get_translated_shader_source(
        &mut self,
        name: u32,
        capacity: usize,
        length: impl Output<i32>,
        source: impl Output<u8>,
    ) -> GlResult {
        let text = self.inspect_compilation(name, Compilation::translated_source)?.unwrap_or_default();
        write_text(text.as_bytes(), capacity, length, source);
        Ok(())
    }

    pub fn get_shader_source(
        &mut self,
        name: u32,
        capacity: usize,
        length: impl Output<i32>,
        source: impl Output<u8>,
    ) -> GlResult {
        write_text(&self.shared.programs.lock().shader(name)?.text, capacity, length, source);
        Ok(())
    }

    /// `glGetShaderPrecisionFormat`. Every precision has 32 bits.
    pub fn get_shader_precision_format(
        &mut self,
        kind: ShaderType,
        precision: u32,
        mut range: impl Output<i32>,
        mut bits: impl Output<i32>,
    ) -> GlResult {
        let is_known = matches!(kind, ShaderType::Vertex | ShaderType::Fragment);
        ensure(is_known, invalid_enum("the type is not GL_VERTEX_SHADER or GL_FRAGMENT_SHADER"))?;
        let is_relaxed = self.programs.compiler.relaxes_precision;
        let (exponents, fraction_bits) = match precision {
            gl::LOW_FLOAT | gl::MEDIUM_FLOAT if is_relaxed => ([15, 15], 10),
            gl::LOW_INT | gl::MEDIUM_INT if is_relaxed => ([15, 14], 0),
            gl::LOW_FLOAT | gl::MEDIUM_FLOAT | gl::HIGH_FLOAT => ([127, 127], 23),
            gl::LOW_INT | gl::MEDIUM_INT | gl::HIGH_INT => ([31, 30], 0),
            _ => return Err(invalid_enum("the value is not a precision")),
        };
        range.write(&exponents);
        bits.write(&[fraction_bits]);
        Ok(())
    }
}
