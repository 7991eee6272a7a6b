//! Shader objects (ES 3.0 §2.12.1).

use std::sync::Arc;

use tachylite_glsl::Stage;

use super::compiler::{Compiled, Source};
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
    /// The last compile, if it succeeded. It keeps its own source.
    pub(super) compiled: Option<Compiled>,
    text: Arc<[u8]>,
    log: String,
}

/// Some programs count each string's terminator in its length, so that is left out.
pub(super) fn join_source(strings: &[&[u8]]) -> Arc<[u8]> {
    let length = |string: &[u8]| string.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    strings.iter().map(|string| &string[..length(string)]).collect::<Vec<_>>().concat().into()
}

impl Context {
    pub fn create_shader(&mut self, kind: ShaderType) -> GlResult<u32> {
        self.programs.compiler.ensure_stage(kind.stage())?;
        let (label, text, log) = Default::default();
        let shader = Shader { label, kind, is_deleted: false, attachments: 0, compiled: None, text, log };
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
        let result = self.programs.compiler.compile(source);
        let log = result.as_ref().map_or_else(String::clone, |compiled| compiled.shader.warnings().to_string());
        self.report_compiler_log(&log, result.is_ok());
        let mut objects = self.shared.programs.lock();
        let shader = objects.shader(name)?;
        (shader.compiled, shader.log) = (result.ok(), log);
        Ok(())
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
        let mut objects = self.shared.programs.lock();
        let shader = objects.shader(name)?;
        value.write(&[match parameter {
            gl::SHADER_TYPE => shader.kind.to_gl() as i32,
            gl::DELETE_STATUS => shader.is_deleted.into(),
            gl::COMPILE_STATUS => shader.compiled.is_some().into(),
            gl::COMPLETION_STATUS_KHR => 1,
            gl::INFO_LOG_LENGTH => length_with_terminator(shader.log.as_bytes()),
            gl::SHADER_SOURCE_LENGTH => length_with_terminator(&shader.text),
            _ => return Err(invalid_enum("the value is not a parameter of a shader")),
        }]);
        Ok(())
    }

    pub fn get_shader_info_log(
        &mut self,
        name: u32,
        capacity: usize,
        length: impl Output<i32>,
        log: impl Output<u8>,
    ) -> GlResult {
        write_text(self.shared.programs.lock().shader(name)?.log.as_bytes(), capacity, length, log);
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
