//! What a program tells of itself and of its interface (ES 3.0 §2.12.5, §2.12.6, §2.12.8, §6.1.12).

use std::sync::{LazyLock, atomic::Ordering::Relaxed};

use tachylite_glsl::{Block, Reflection, ScalarKind, Stage, TextureDimension, TextureKind, Uniform, ValueType};

use super::{
    executable::{BlockSlot, locations_per_element},
    link::Program,
};
use crate::{
    gl::{
        Context, GlError, GlResult, Output,
        get::{length_with_terminator, write_text},
        invalid_enum, invalid_value,
    },
    registry::gl,
};

const NO_SUCH_INDEX: GlError = invalid_value("the index is past the last that the program has");

impl Program {
    /// A program that is not linked has nothing active.
    fn reflection(&self) -> &Reflection {
        static NOTHING: LazyLock<Reflection> = LazyLock::new(Reflection::default);
        self.executable().map_or_else(|| &*NOTHING, |executable| executable.reflection())
    }

    pub(super) fn uniform_block(&self, index: usize) -> GlResult<(&Block, &BlockSlot)> {
        let slot = self.executable().and_then(|executable| executable.blocks.get(index));
        self.reflection().uniform_blocks.get(index).zip(slot).ok_or(NO_SUCH_INDEX)
    }

    fn parameter(&self, parameter: u32) -> GlResult<i32> {
        fn longest<T>(items: &[T], name: impl Fn(&T) -> &String) -> i32 {
            items.iter().map(|item| length_with_terminator(name(item).as_bytes())).max().unwrap_or(0)
        }
        let (link, Reflection { attributes, uniforms, uniform_blocks, captured_varyings, .. }) =
            (self.link.as_ref(), self.reflection());
        Ok(match parameter {
            gl::DELETE_STATUS => self.is_deleted.into(),
            gl::LINK_STATUS => link.is_some().into(),
            gl::VALIDATE_STATUS => self.is_valid.into(),
            gl::COMPLETION_STATUS_KHR => {
                link.is_none_or(|link| !link.builds_in_background || link.executable.shaders.is_built()).into()
            }
            gl::INFO_LOG_LENGTH => length_with_terminator(self.log.as_bytes()),
            gl::ATTACHED_SHADERS => self.shaders.len() as i32,
            gl::ACTIVE_ATTRIBUTES => attributes.len() as i32,
            gl::ACTIVE_ATTRIBUTE_MAX_LENGTH => longest(attributes, |attribute| &attribute.name),
            gl::ACTIVE_UNIFORMS => uniforms.len() as i32,
            gl::ACTIVE_UNIFORM_MAX_LENGTH => longest(uniforms, |uniform| &uniform.name),
            gl::ACTIVE_UNIFORM_BLOCKS => uniform_blocks.len() as i32,
            gl::ACTIVE_UNIFORM_BLOCK_MAX_NAME_LENGTH => longest(uniform_blocks, |block| &block.name),
            gl::TRANSFORM_FEEDBACK_VARYINGS => captured_varyings.len() as i32,
            gl::TRANSFORM_FEEDBACK_VARYING_MAX_LENGTH => longest(captured_varyings, |varying| &varying.name),
            gl::TRANSFORM_FEEDBACK_BUFFER_MODE => match link {
                Some(link) if link.recipe.settings.separate_capture_buffers => gl::SEPARATE_ATTRIBS as i32,
                _ => gl::INTERLEAVED_ATTRIBS as i32,
            },
            gl::PROGRAM_BINARY_RETRIEVABLE_HINT => link.is_some_and(|link| link.is_retrievable).into(),
            gl::PROGRAM_BINARY_LENGTH => link.map_or(0, |link| link.recipe.encode().len() as i32),
            _ => return Err(invalid_enum("the value is not a parameter of a program")),
        })
    }
}

/// Defines the commands that describe one variable of a list.
macro_rules! variable_queries {
    ($($command:ident: $list:ident, |$variable:ident| $size:expr;)+) => {$(
        #[expect(clippy::too_many_arguments, reason = "the command has them")]
        pub fn $command(
            &mut self,
            program: u32,
            index: usize,
            capacity: usize,
            length: impl Output<i32>,
            mut size: impl Output<i32>,
            mut kind: impl Output<u32>,
            name: impl Output<u8>,
        ) -> GlResult {
            self.inspect_program(program, |program| {
                let $variable = program.reflection().$list.get(index).ok_or(NO_SUCH_INDEX)?;
                size.write(&[$size as i32]);
                kind.write(&[gl_type($variable.ty)]);
                write_text($variable.name.as_bytes(), capacity, length, name);
                Ok(())
            })
        }
    )+};
}

impl Context {
    fn inspect_program<R>(&self, name: u32, inspect: impl FnOnce(&Program) -> GlResult<R>) -> GlResult<R> {
        inspect(self.shared.programs.lock().program(name)?)
    }

    pub fn get_programiv(&mut self, program: u32, parameter: u32, mut value: impl Output<i32>) -> GlResult {
        value.write(&[self.inspect_program(program, |program| program.parameter(parameter))?]);
        Ok(())
    }

    pub fn get_program_info_log(
        &mut self,
        program: u32,
        capacity: usize,
        length: impl Output<i32>,
        log: impl Output<u8>,
    ) -> GlResult {
        write_text(self.shared.programs.lock().program(program)?.log.as_bytes(), capacity, length, log);
        Ok(())
    }

    pub fn get_attached_shaders(
        &mut self,
        program: u32,
        capacity: usize,
        mut count: impl Output<i32>,
        mut shaders: impl Output<u32>,
    ) -> GlResult {
        self.inspect_program(program, |program| {
            let written = &program.shaders[..capacity.min(program.shaders.len())];
            shaders.write(written);
            count.write(&[written.len() as i32]);
            Ok(())
        })
    }

    variable_queries! {
        get_active_attrib: attributes, |attribute| attribute.array_length.unwrap_or(1);
        get_active_uniform: uniforms, |uniform| uniform.array_length.unwrap_or(1);
        get_transform_feedback_varying: captured_varyings, |varying| varying.size;
    }

    /// `glGetAttribLocation`. It also finds the built-in attributes of desktop GLSL, such as `gl_Vertex`.
    pub fn get_attrib_location(&mut self, program: u32, name: &str) -> GlResult<i32> {
        self.inspect_program(program, |program| {
            let location = program.linked()?.reflection().attributes.iter().find_map(|attribute| {
                let element = element_named(name, &attribute.name, attribute.array_length)?;
                Some(attribute.location? + locations_per_element(attribute.ty) * element)
            });
            Ok(location.map_or(-1, |location| location as i32))
        })
    }

    pub fn get_frag_data_location(&mut self, program: u32, name: &str) -> GlResult<i32> {
        self.inspect_program(program, |program| {
            let mut outputs =
                program.linked()?.reflection().outputs.iter().filter(|output| !output.name.starts_with("gl_"));
            let location = outputs
                .find_map(|output| Some(output.location + element_named(name, &output.name, output.array_length)?));
            Ok(location.map_or(-1, |location| location as i32))
        })
    }

    /// `glGetUniformLocation`. It also finds the built-in state of desktop GLSL, which has no other way to be set.
    pub fn get_uniform_location(&mut self, program: u32, name: &str) -> GlResult<i32> {
        self.inspect_program(program, |program| {
            let executable = program.linked()?;
            let location = executable.reflection().uniforms.iter().enumerate().find_map(|(index, uniform)| {
                Some(element_named(name, &uniform.name, uniform.array_length)? + executable.locations.first_of(index)?)
            });
            Ok(location.map_or(-1, |location| location as i32))
        })
    }

    pub fn get_uniform_indices(&mut self, program: u32, names: &[&[u8]], mut indices: impl Output<u32>) -> GlResult {
        self.inspect_program(program, |program| {
            let known = || program.reflection().uniforms.iter().map(|uniform| &uniform.name);
            indices.write(&names.iter().map(|name| index_named(name, known())).collect::<Vec<_>>());
            Ok(())
        })
    }

    pub fn get_active_uniformsiv(
        &mut self,
        program: u32,
        indices: &[u32],
        parameter: UniformParameter,
        mut values: impl Output<i32>,
    ) -> GlResult {
        self.inspect_program(program, |program| {
            let value = |&index: &u32| Some(parameter.of(program.reflection().uniforms.get(index as usize)?));
            values.write(&indices.iter().map(value).collect::<Option<Vec<_>>>().ok_or(NO_SUCH_INDEX)?);
            Ok(())
        })
    }

    pub fn get_uniform_block_index(&mut self, program: u32, name: &str) -> GlResult<u32> {
        self.inspect_program(program, |program| {
            Ok(index_named(name.as_bytes(), program.reflection().uniform_blocks.iter().map(|block| &block.name)))
        })
    }

    pub fn get_active_uniform_block_name(
        &mut self,
        program: u32,
        index: usize,
        capacity: usize,
        length: impl Output<i32>,
        name: impl Output<u8>,
    ) -> GlResult {
        let mut objects = self.shared.programs.lock();
        write_text(objects.program(program)?.uniform_block(index)?.0.name.as_bytes(), capacity, length, name);
        Ok(())
    }

    pub fn get_active_uniform_blockiv(
        &mut self,
        program: u32,
        index: usize,
        parameter: u32,
        mut values: impl Output<i32>,
    ) -> GlResult {
        self.inspect_program(program, |program| {
            let (block, slot) = program.uniform_block(index)?;
            values.write(&match parameter {
                gl::UNIFORM_BLOCK_BINDING => vec![slot.binding_point.load(Relaxed).into()],
                gl::UNIFORM_BLOCK_DATA_SIZE => vec![block.size as i32],
                gl::UNIFORM_BLOCK_NAME_LENGTH => vec![length_with_terminator(block.name.as_bytes())],
                gl::UNIFORM_BLOCK_ACTIVE_UNIFORMS => vec![block.members.len() as i32],
                gl::UNIFORM_BLOCK_ACTIVE_UNIFORM_INDICES => block.members.iter().map(|&index| index as i32).collect(),
                gl::UNIFORM_BLOCK_REFERENCED_BY_VERTEX_SHADER => vec![block.stages.contains(Stage::Vertex).into()],
                gl::UNIFORM_BLOCK_REFERENCED_BY_FRAGMENT_SHADER => vec![block.stages.contains(Stage::Fragment).into()],
                _ => return Err(invalid_enum("the value is not a parameter of a uniform block")),
            });
            Ok(())
        })
    }
}

gl_enum!(UniformParameter, "a parameter of a uniform" {
    Type = UNIFORM_TYPE,
    Size = UNIFORM_SIZE,
    NameLength = UNIFORM_NAME_LENGTH,
    BlockIndex = UNIFORM_BLOCK_INDEX,
    Offset = UNIFORM_OFFSET,
    ArrayStride = UNIFORM_ARRAY_STRIDE,
    MatrixStride = UNIFORM_MATRIX_STRIDE,
    IsRowMajor = UNIFORM_IS_ROW_MAJOR,
});

impl UniformParameter {
    fn of(self, uniform: &Uniform) -> i32 {
        let in_block = |bytes: u32| uniform.block.map_or(-1, |_| bytes as i32);
        match self {
            Self::Type => gl_type(uniform.ty) as i32,
            Self::Size => uniform.array_length.unwrap_or(1) as i32,
            Self::NameLength => length_with_terminator(uniform.name.as_bytes()),
            Self::BlockIndex => uniform.block.map_or(-1, |index| index as i32),
            Self::Offset => in_block(uniform.offset),
            Self::ArrayStride => in_block(uniform.array_stride),
            Self::MatrixStride => in_block(uniform.matrix_stride),
            Self::IsRowMajor => uniform.row_major.into(),
        }
    }
}

/// Which element of a variable `wanted` names, if any. `name` may end in `[0]` (ES 3.0 §2.12.3).
fn element_named(wanted: &str, name: &str, array_length: Option<u32>) -> Option<u32> {
    let Some(length) = array_length else { return (wanted == name).then_some(0) };
    let subscript = wanted.strip_prefix(name.strip_suffix("[0]").unwrap_or(name))?;
    if subscript.is_empty() || subscript == "[0]" {
        return Some(0);
    }
    let digits = subscript.strip_prefix('[')?.strip_suffix(']').filter(|digits| !digits.starts_with(['0', '+']))?;
    digits.parse().ok().filter(|&element| element < length)
}

/// The index of the name that is `wanted`, or would be with `[0]` added.
fn index_named<'a>(wanted: &[u8], mut names: impl Iterator<Item = &'a String>) -> u32 {
    let index = names.position(|name| matches!(name.as_bytes().strip_prefix(wanted), Some(b"" | b"[0]")));
    index.map_or(gl::INVALID_INDEX, |index| index as u32)
}

/// ES 3.0 table 2.10. Linking refuses every type that is not in it.
fn gl_type(ty: ValueType) -> u32 {
    const MATRICES: [[u32; 3]; 3] = [
        [gl::FLOAT_MAT2, gl::FLOAT_MAT2x3, gl::FLOAT_MAT2x4],
        [gl::FLOAT_MAT3x2, gl::FLOAT_MAT3, gl::FLOAT_MAT3x4],
        [gl::FLOAT_MAT4x2, gl::FLOAT_MAT4x3, gl::FLOAT_MAT4],
    ];
    match ty {
        ValueType::Numeric { scalar, columns: 1, rows } => {
            (match scalar {
                ScalarKind::Bool => [gl::BOOL, gl::BOOL_VEC2, gl::BOOL_VEC3, gl::BOOL_VEC4],
                ScalarKind::Int => [gl::INT, gl::INT_VEC2, gl::INT_VEC3, gl::INT_VEC4],
                ScalarKind::Uint => {
                    [gl::UNSIGNED_INT, gl::UNSIGNED_INT_VEC2, gl::UNSIGNED_INT_VEC3, gl::UNSIGNED_INT_VEC4]
                }
                _ => [gl::FLOAT, gl::FLOAT_VEC2, gl::FLOAT_VEC3, gl::FLOAT_VEC4],
            })[usize::from(rows) - 1]
        }
        ValueType::Numeric { columns, rows, .. } => MATRICES[usize::from(columns) - 2][usize::from(rows) - 2],
        ValueType::Sampler(kind) => gl_sampler_type(kind),
        _ => gl::NONE,
    }
}

fn gl_sampler_type(kind: TextureKind) -> u32 {
    let [float, shadow, int, uint] = match kind.dimension {
        TextureDimension::D2 if kind.arrayed => [
            gl::SAMPLER_2D_ARRAY,
            gl::SAMPLER_2D_ARRAY_SHADOW,
            gl::INT_SAMPLER_2D_ARRAY,
            gl::UNSIGNED_INT_SAMPLER_2D_ARRAY,
        ],
        TextureDimension::D2 => {
            [gl::SAMPLER_2D, gl::SAMPLER_2D_SHADOW, gl::INT_SAMPLER_2D, gl::UNSIGNED_INT_SAMPLER_2D]
        }
        TextureDimension::D3 => [gl::SAMPLER_3D, gl::NONE, gl::INT_SAMPLER_3D, gl::UNSIGNED_INT_SAMPLER_3D],
        TextureDimension::Cube => {
            [gl::SAMPLER_CUBE, gl::SAMPLER_CUBE_SHADOW, gl::INT_SAMPLER_CUBE, gl::UNSIGNED_INT_SAMPLER_CUBE]
        }
        _ => return gl::SAMPLER_EXTERNAL_OES,
    };
    match kind.scalar {
        ScalarKind::Int => int,
        ScalarKind::Uint => uint,
        _ if kind.shadow => shadow,
        _ => float,
    }
}
