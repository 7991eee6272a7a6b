//! What a program tells of itself, and ES 3.0's queries of its interface (ES 3.2 §7.6, §7.12, §11.1.1).

use smallvec::{SmallVec, smallvec};
use tachylite_glsl::{Attribute, Primitive, Reflection, Spacing, Stage, Winding};

use super::{
    compiler::Compiler,
    executable::locations_per_element,
    link::Program,
    resources::{Interface, NO_SUCH_INDEX, Property, Resource, element_named},
    type_names::gl_type,
};
use crate::{
    gl::{
        Context, GlResult, Output,
        get::{length_with_terminator, write_text},
        invalid_enum, invalid_operation,
    },
    registry::gl,
};

impl Program {
    fn attributes(&self) -> &[Attribute] {
        self.executable().map_or(&[], |executable| &executable.reflection().attributes)
    }

    fn parameter(&self, parameter: u32, compiler: &Compiler) -> GlResult<SmallVec<[i32; 3]>> {
        let link = self.link.as_ref();
        let count = |interface| self.resources(interface).count() as i32;
        let longest = |interface| self.greatest(interface, Property::NameLength);
        let value = match parameter {
            gl::DELETE_STATUS => self.is_deleted.into(),
            gl::LINK_STATUS => link.is_some().into(),
            gl::VALIDATE_STATUS => self.is_valid.into(),
            gl::COMPLETION_STATUS_KHR => {
                link.is_none_or(|link| !link.builds_in_background || link.executable.shaders.is_built()).into()
            }
            gl::INFO_LOG_LENGTH => length_with_terminator(self.log.as_bytes()),
            gl::ATTACHED_SHADERS => self.shaders.len() as i32,
            gl::ACTIVE_ATTRIBUTES => self.attributes().len() as i32,
            gl::ACTIVE_ATTRIBUTE_MAX_LENGTH => {
                self.attributes().iter().map(|input| length_with_terminator(input.name.as_bytes())).max().unwrap_or(0)
            }
            gl::ACTIVE_UNIFORMS => count(Interface::Uniform),
            gl::ACTIVE_UNIFORM_MAX_LENGTH => longest(Interface::Uniform),
            gl::ACTIVE_UNIFORM_BLOCKS => count(Interface::UniformBlock),
            gl::ACTIVE_UNIFORM_BLOCK_MAX_NAME_LENGTH => longest(Interface::UniformBlock),
            gl::TRANSFORM_FEEDBACK_VARYINGS => count(Interface::CapturedVarying),
            gl::TRANSFORM_FEEDBACK_VARYING_MAX_LENGTH => longest(Interface::CapturedVarying),
            gl::TRANSFORM_FEEDBACK_BUFFER_MODE => match link {
                Some(link) if link.recipe.settings.separate_capture_buffers => gl::SEPARATE_ATTRIBS as i32,
                _ => gl::INTERLEAVED_ATTRIBS as i32,
            },
            gl::PROGRAM_BINARY_RETRIEVABLE_HINT => link.is_some_and(|link| link.is_retrievable).into(),
            gl::PROGRAM_BINARY_LENGTH => link.map_or(0, |link| link.recipe.encode().len() as i32),
            gl::PROGRAM_SEPARABLE if compiler.has_es_31() => {
                link.is_some_and(|link| link.recipe.settings.is_separable).into()
            }
            gl::ACTIVE_ATOMIC_COUNTER_BUFFERS if compiler.has_es_31() => count(Interface::CounterBuffer),
            _ => return self.stage_parameter(parameter, compiler),
        };
        Ok(smallvec![value])
    }

    /// A part of the layout that one of the program's stages declares.
    fn stage_parameter(&self, parameter: u32, compiler: &Compiler) -> GlResult<SmallVec<[i32; 3]>> {
        let nothing = Reflection::default();
        let reflection = self.executable().map_or(&nothing, |executable| executable.reflection());
        let (geometry, tessellation) = (reflection.geometry, reflection.tessellation);
        let of_tessellator = |value: Option<u32>| (Stage::TessellationEvaluation, value);
        let (stage, value) = match parameter {
            gl::COMPUTE_WORK_GROUP_SIZE => (Stage::Compute, reflection.work_group_size.map(|[x, ..]| x)),
            gl::GEOMETRY_VERTICES_OUT => (Stage::Geometry, geometry.map(|layout| layout.max_vertices)),
            gl::GEOMETRY_INPUT_TYPE => (Stage::Geometry, geometry.map(|layout| gl_primitive(layout.input))),
            gl::GEOMETRY_OUTPUT_TYPE => (Stage::Geometry, geometry.map(|layout| gl_primitive(layout.output))),
            gl::GEOMETRY_SHADER_INVOCATIONS => (Stage::Geometry, geometry.map(|layout| layout.invocations)),
            gl::TESS_CONTROL_OUTPUT_VERTICES => (Stage::TessellationControl, reflection.patch_vertices),
            gl::TESS_GEN_MODE => of_tessellator(tessellation.map(|layout| gl_primitive(layout.primitive))),
            gl::TESS_GEN_POINT_MODE => of_tessellator(tessellation.map(|layout| layout.point_mode.into())),
            gl::TESS_GEN_SPACING => of_tessellator(tessellation.map(|layout| match layout.spacing {
                Spacing::FractionalEven => gl::FRACTIONAL_EVEN,
                Spacing::FractionalOdd => gl::FRACTIONAL_ODD,
                _ => gl::EQUAL,
            })),
            gl::TESS_GEN_VERTEX_ORDER => of_tessellator(
                tessellation.map(|layout| if layout.winding == Winding::Clockwise { gl::CW } else { gl::CCW }),
            ),
            _ => return Err(invalid_enum("the value is not a parameter of a program")),
        };
        compiler.ensure_stage(stage)?;
        let value =
            value.ok_or(invalid_operation("the program is not linked with a shader that has this parameter"))?;
        let other_sides = reflection.work_group_size.into_iter().flat_map(|[_, y, z]| [y, z]);
        Ok([value].into_iter().chain(other_sides).map(|value| value as i32).collect())
    }
}

fn gl_primitive(primitive: Primitive) -> u32 {
    match primitive {
        Primitive::Lines => gl::LINES,
        Primitive::LinesAdjacency => gl::LINES_ADJACENCY,
        Primitive::LineStrip => gl::LINE_STRIP,
        Primitive::Triangles => gl::TRIANGLES,
        Primitive::TrianglesAdjacency => gl::TRIANGLES_ADJACENCY,
        Primitive::TriangleStrip => gl::TRIANGLE_STRIP,
        Primitive::Quads => gl::QUADS,
        Primitive::Isolines => gl::ISOLINES,
        _ => gl::POINTS,
    }
}

/// The name, the size and the type of a variable.
type Summary<'a> = (&'a str, i32, u32);

fn summarize(resource: Resource<'_>) -> Summary<'_> {
    (resource.name(), resource.value(Property::ArraySize), resource.value(Property::Type) as u32)
}

fn summarize_attribute(attribute: &Attribute) -> Summary<'_> {
    (&attribute.name, attribute.array_length.unwrap_or(1) as i32, gl_type(attribute.ty))
}

/// Defines the commands that describe one variable of a list.
macro_rules! variable_queries {
    ($($command:ident: |$program:ident, $index:ident| $summary:expr;)+) => {$(
        #[expect(clippy::too_many_arguments, reason = "the command has them")]
        pub fn $command(
            &mut self,
            program: u32,
            $index: usize,
            capacity: usize,
            length: impl Output<i32>,
            mut size: impl Output<i32>,
            mut kind: impl Output<u32>,
            name: impl Output<u8>,
        ) -> GlResult {
            self.inspect_program(program, |$program| {
                let (text, elements, ty) = $summary;
                size.write(&[elements]);
                kind.write(&[ty]);
                write_text(text.as_bytes(), capacity, length, name);
                Ok(())
            })
        }
    )+};
}

impl Context {
    pub fn get_programiv(&mut self, program: u32, parameter: u32, mut values: impl Output<i32>) -> GlResult {
        if parameter == gl::COMPLETION_STATUS_KHR && self.shared.programs.lock().program_as_it_is(program)?.is_waiting()
        {
            values.write(&[0]);
            return Ok(());
        }
        values.write(&self.inspect_program(program, |program| program.parameter(parameter, &self.programs.compiler))?);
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
        get_active_attrib: |program, index| summarize_attribute(program.attributes().get(index).ok_or(NO_SUCH_INDEX)?);
        get_active_uniform: |program, index| summarize(program.resource(Interface::Uniform, index)?);
        get_transform_feedback_varying: |program, index| summarize(program.resource(Interface::CapturedVarying, index)?);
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
        self.inspect_program(program, |program| match program.locate(Interface::Output, name)? {
            Some((Resource::Passed(_, Stage::Fragment), location)) => Ok(location),
            _ => Ok(-1),
        })
    }

    pub fn get_uniform_location(&mut self, program: u32, name: &str) -> GlResult<i32> {
        self.get_program_resource_location(program, Interface::Uniform, name)
    }

    pub fn get_uniform_indices(&mut self, program: u32, names: &[&[u8]], mut indices: impl Output<u32>) -> GlResult {
        self.inspect_program(program, |program| {
            indices.write(&names.iter().map(|name| program.index_of(Interface::Uniform, name)).collect::<Vec<_>>());
            Ok(())
        })
    }

    /// `glGetActiveUniformsiv` (ES 3.2 table 7.6).
    pub fn get_active_uniformsiv(
        &mut self,
        program: u32,
        indices: &[u32],
        parameter: u32,
        mut values: impl Output<i32>,
    ) -> GlResult {
        let property = match parameter {
            gl::UNIFORM_TYPE => Property::Type,
            gl::UNIFORM_SIZE => Property::ArraySize,
            gl::UNIFORM_NAME_LENGTH => Property::NameLength,
            gl::UNIFORM_BLOCK_INDEX => Property::BlockIndex,
            gl::UNIFORM_OFFSET => Property::Offset,
            gl::UNIFORM_ARRAY_STRIDE => Property::ArrayStride,
            gl::UNIFORM_MATRIX_STRIDE => Property::MatrixStride,
            gl::UNIFORM_IS_ROW_MAJOR => Property::IsRowMajor,
            _ => return Err(invalid_enum("the value is not a parameter of a uniform")),
        };
        self.inspect_program(program, |program| {
            let value = |&index: &u32| Ok(program.resource(Interface::Uniform, index as usize)?.value(property));
            values.write(&indices.iter().map(value).collect::<GlResult<Vec<_>>>()?);
            Ok(())
        })
    }

    pub fn get_uniform_block_index(&mut self, program: u32, name: &str) -> GlResult<u32> {
        self.get_program_resource_index(program, Interface::UniformBlock, name)
    }

    pub fn get_active_uniform_block_name(
        &mut self,
        program: u32,
        index: usize,
        capacity: usize,
        length: impl Output<i32>,
        name: impl Output<u8>,
    ) -> GlResult {
        self.get_program_resource_name(program, Interface::UniformBlock, index, capacity, length, name)
    }

    /// `glGetActiveUniformBlockiv` (ES 3.2 table 7.7).
    pub fn get_active_uniform_blockiv(
        &mut self,
        program: u32,
        index: usize,
        parameter: u32,
        mut values: impl Output<i32>,
    ) -> GlResult {
        self.inspect_program(program, |program| {
            let block = program.resource(Interface::UniformBlock, index)?;
            values.write(&block.values(match parameter {
                gl::UNIFORM_BLOCK_BINDING => Property::BufferBinding,
                gl::UNIFORM_BLOCK_DATA_SIZE => Property::BufferDataSize,
                gl::UNIFORM_BLOCK_NAME_LENGTH => Property::NameLength,
                gl::UNIFORM_BLOCK_ACTIVE_UNIFORMS => Property::VariableCount,
                gl::UNIFORM_BLOCK_ACTIVE_UNIFORM_INDICES => Property::ActiveVariables,
                gl::UNIFORM_BLOCK_REFERENCED_BY_VERTEX_SHADER => Property::InVertex,
                gl::UNIFORM_BLOCK_REFERENCED_BY_FRAGMENT_SHADER => Property::InFragment,
                _ => return Err(invalid_enum("the value is not a parameter of a uniform block")),
            }));
            Ok(())
        })
    }
}
