//! Program interface queries (ES 3.2 §7.3.1). The older queries of ES 3.0 are special cases of these.

use std::sync::atomic::Ordering::Relaxed;

use smallvec::{SmallVec, smallvec};
use tachylite_glsl::{Block, CapturedVarying, Extensions, Stage, StageVariable, Stages, Uniform, ValueType};

use super::{
    Executable,
    executable::{BlockSlot, locations_per_element},
    link::Program,
    locations::Placement,
    type_names::gl_type,
};
use crate::{
    gl::{
        Context, GlEnum, GlError, GlResult, Output, ensure,
        get::{length_with_terminator, write_text},
        invalid_enum, invalid_operation, invalid_value,
    },
    registry::gl,
};

pub(super) const NO_SUCH_INDEX: GlError = invalid_value("the index is past the last that the program has");
const HAS_NO_NAMES: GlError = invalid_enum("atomic counter buffers have no names");

gl_enum!(Interface, "an interface of a program" {
    Uniform = UNIFORM,
    UniformBlock = UNIFORM_BLOCK,
    CounterBuffer = ATOMIC_COUNTER_BUFFER,
    Input = PROGRAM_INPUT,
    Output = PROGRAM_OUTPUT,
    CapturedVarying = TRANSFORM_FEEDBACK_VARYING,
    BufferVariable = BUFFER_VARIABLE,
    StorageBlock = SHADER_STORAGE_BLOCK,
});

gl_enum!(Property, "a property of a resource" {
    ActiveVariables = ACTIVE_VARIABLES,
    ArraySize = ARRAY_SIZE,
    ArrayStride = ARRAY_STRIDE,
    BlockIndex = BLOCK_INDEX,
    BufferBinding = BUFFER_BINDING,
    BufferDataSize = BUFFER_DATA_SIZE,
    CounterBufferIndex = ATOMIC_COUNTER_BUFFER_INDEX,
    IsPerPatch = IS_PER_PATCH,
    IsRowMajor = IS_ROW_MAJOR,
    Location = LOCATION,
    LocationIndex = LOCATION_INDEX_EXT,
    MatrixStride = MATRIX_STRIDE,
    NameLength = NAME_LENGTH,
    Offset = OFFSET,
    TopLevelArraySize = TOP_LEVEL_ARRAY_SIZE,
    TopLevelArrayStride = TOP_LEVEL_ARRAY_STRIDE,
    Type = TYPE,
    VariableCount = NUM_ACTIVE_VARIABLES,
    InVertex = REFERENCED_BY_VERTEX_SHADER,
    InTessellationControl = REFERENCED_BY_TESS_CONTROL_SHADER,
    InTessellationEvaluation = REFERENCED_BY_TESS_EVALUATION_SHADER,
    InGeometry = REFERENCED_BY_GEOMETRY_SHADER,
    InFragment = REFERENCED_BY_FRAGMENT_SHADER,
    InCompute = REFERENCED_BY_COMPUTE_SHADER,
});

impl Property {
    /// The stage that it asks about.
    fn stage(self) -> Option<Stage> {
        Some(match self {
            Self::InVertex => Stage::Vertex,
            Self::InTessellationControl => Stage::TessellationControl,
            Self::InTessellationEvaluation => Stage::TessellationEvaluation,
            Self::InGeometry => Stage::Geometry,
            Self::InFragment => Stage::Fragment,
            Self::InCompute => Stage::Compute,
            _ => return None,
        })
    }

    /// ES 3.2 table 7.2.
    fn belongs_to(self, interface: Interface) -> bool {
        use Interface::*;
        let is_buffer = interface.is_of_buffers();
        match self {
            Self::ActiveVariables | Self::BufferBinding | Self::BufferDataSize | Self::VariableCount => is_buffer,
            Self::ArraySize | Self::Type => !is_buffer,
            Self::ArrayStride | Self::BlockIndex | Self::IsRowMajor | Self::MatrixStride | Self::Offset => {
                matches!(interface, Uniform | BufferVariable)
            }
            Self::CounterBufferIndex => interface == Uniform,
            Self::IsPerPatch => matches!(interface, Input | Output),
            Self::Location => matches!(interface, Uniform | Input | Output),
            Self::LocationIndex => interface == Output,
            Self::NameLength => interface != CounterBuffer,
            Self::TopLevelArraySize | Self::TopLevelArrayStride => interface == BufferVariable,
            _ => interface != CapturedVarying,
        }
    }
}

impl Interface {
    fn is_of_buffers(self) -> bool {
        matches!(self, Self::UniformBlock | Self::CounterBuffer | Self::StorageBlock)
    }
}

/// An entry of one of a program's lists.
#[derive(Clone, Copy)]
pub(super) enum Resource<'a> {
    /// A uniform with its location, or a buffer variable.
    Variable(&'a Uniform, Option<Placement>),
    Buffer(&'a Block, &'a BlockSlot),
    /// An input or an output of a stage.
    Passed(&'a StageVariable, Stage),
    Captured(&'a CapturedVarying),
}

impl Executable {
    fn resource(&self, interface: Interface, index: usize) -> Option<Resource<'_>> {
        let (reflection, mut stages) = (self.reflection(), self.linked.stages().iter());
        Some(match interface {
            Interface::Uniform => match index.checked_sub(reflection.uniforms.len()) {
                None => Resource::Variable(&reflection.uniforms[index], self.locations.placement(index)),
                Some(index) => Resource::Variable(reflection.builtin_uniforms.get(index)?, None),
            },
            Interface::BufferVariable => Resource::Variable(reflection.buffer_variables.get(index)?, None),
            Interface::UniformBlock => Resource::Buffer(reflection.uniform_blocks.get(index)?, &self.blocks[index]),
            Interface::StorageBlock => {
                Resource::Buffer(reflection.storage_blocks.get(index)?, &self.storage_blocks[index])
            }
            Interface::CounterBuffer => {
                Resource::Buffer(reflection.counter_buffers.get(index)?, &self.counter_buffers[index])
            }
            Interface::Input => Resource::Passed(reflection.stage_inputs.get(index)?, stages.next()?),
            Interface::Output => Resource::Passed(reflection.stage_outputs.get(index)?, stages.last()?),
            Interface::CapturedVarying => Resource::Captured(reflection.captured_varyings.get(index)?),
        })
    }
}

impl<'a> Resource<'a> {
    pub fn name(self) -> &'a str {
        match self {
            Self::Variable(Uniform { name, .. }, _)
            | Self::Buffer(Block { name, .. }, _)
            | Self::Passed(StageVariable { name, .. }, _)
            | Self::Captured(CapturedVarying { name, .. }) => name,
        }
    }

    fn stages(self) -> Stages {
        match self {
            Self::Variable(Uniform { stages, .. }, _) | Self::Buffer(Block { stages, .. }, _) => *stages,
            Self::Passed(_, stage) => Stages::from_iter([stage]),
            Self::Captured(_) => Stages::default(),
        }
    }

    /// The location of the part that `name` stands for, if that is a part of this.
    fn locate(self, name: &str) -> Option<u32> {
        match self {
            Self::Variable(uniform, placement) => {
                Some(placement?.of(element_named(name, &uniform.name, uniform.array_length)?))
            }
            Self::Passed(variable, _) => {
                let element = element_named(name, &variable.name, variable.array_length)?;
                Some(variable.location? + element * locations_per_element(variable.ty))
            }
            _ => None,
        }
    }

    /// The values of a property that belongs to its interface.
    pub fn values(self, property: Property) -> SmallVec<[i32; 4]> {
        match (self, property) {
            (Self::Buffer(block, _), Property::ActiveVariables) => {
                block.members.iter().map(|&index| index as i32).collect()
            }
            _ => smallvec![self.value(property)],
        }
    }

    /// Of a property that has one value. Whatever the resource lacks is −1.
    pub fn value(self, property: Property) -> i32 {
        let value = match (self, property) {
            (_, Property::NameLength) => return length_with_terminator(self.name().as_bytes()),
            _ if property.stage().is_some() => property.stage().map(|stage| self.stages().contains(stage).into()),
            (Self::Variable(_, placement), Property::Location) => placement.map(|placement| placement.of(0)),
            (Self::Variable(uniform, _), _) => variable_property(uniform, property),
            (Self::Buffer(_, slot), Property::BufferBinding) => Some(slot.binding_point.load(Relaxed).into()),
            (Self::Buffer(block, _), Property::BufferDataSize) => Some(block.size),
            (Self::Buffer(block, _), Property::VariableCount) => Some(block.members.len() as u32),
            (
                Self::Passed(StageVariable { ty, .. }, _) | Self::Captured(CapturedVarying { ty, .. }),
                Property::Type,
            ) => Some(gl_type(*ty)),
            (Self::Passed(variable, _), Property::ArraySize) => Some(variable.array_length.unwrap_or(1)),
            (Self::Passed(variable, _), Property::Location) => variable.location,
            (Self::Passed(variable, Stage::Fragment), Property::LocationIndex) => {
                variable.location.map(|_| variable.index)
            }
            (Self::Passed(variable, _), Property::IsPerPatch) => Some(variable.patch.into()),
            (Self::Captured(varying), Property::ArraySize) => Some(varying.size),
            _ => None,
        };
        value.map_or(-1, |value| value as i32)
    }
}

fn variable_property(uniform: &Uniform, property: Property) -> Option<u32> {
    let is_counter = uniform.ty == ValueType::AtomicCounter;
    let in_buffer = |bytes| (uniform.block.is_some() || is_counter).then_some(bytes);
    match property {
        Property::Type => Some(gl_type(uniform.ty)),
        Property::ArraySize => Some(uniform.array_length.unwrap_or(1)),
        Property::BlockIndex => uniform.block.map(|index| index as u32),
        Property::CounterBufferIndex => uniform.resource.filter(|_| is_counter).map(|index| index as u32),
        Property::Offset => in_buffer(uniform.offset),
        Property::ArrayStride => in_buffer(uniform.array_stride),
        Property::MatrixStride => in_buffer(uniform.matrix_stride),
        Property::IsRowMajor => Some(uniform.row_major.into()),
        Property::TopLevelArraySize => Some(uniform.top_level_array_length),
        Property::TopLevelArrayStride => Some(uniform.top_level_array_stride),
        _ => None,
    }
}

/// Which element of a variable `wanted` names, if any. `name` may end in `[0]` (ES 3.2 §7.3.1.1).
pub(super) fn element_named(wanted: &str, name: &str, array_length: Option<u32>) -> Option<u32> {
    let Some(length) = array_length else { return (wanted == name).then_some(0) };
    let subscript = wanted.strip_prefix(name.strip_suffix("[0]").unwrap_or(name))?;
    if subscript.is_empty() || subscript == "[0]" {
        return Some(0);
    }
    let digits = subscript.strip_prefix('[')?.strip_suffix(']').filter(|digits| !digits.starts_with(['0', '+']))?;
    digits.parse().ok().filter(|&element| element < length)
}

/// A program that is not linked has nothing active.
impl Program {
    pub(super) fn resources(&self, interface: Interface) -> impl Iterator<Item = Resource<'_>> {
        (0..).map_while(move |index| self.executable()?.resource(interface, index))
    }

    pub(super) fn resource(&self, interface: Interface, index: usize) -> GlResult<Resource<'_>> {
        self.executable().and_then(|executable| executable.resource(interface, index)).ok_or(NO_SUCH_INDEX)
    }

    /// The greatest value that a property has in an interface.
    pub(super) fn greatest(&self, interface: Interface, property: Property) -> i32 {
        self.resources(interface).map(|resource| resource.value(property)).max().unwrap_or(0)
    }

    /// The index of the resource whose name is `wanted`, or would be with `[0]` added.
    pub(super) fn index_of(&self, interface: Interface, wanted: &[u8]) -> u32 {
        let index =
            self.resources(interface).position(|resource| match resource.name().as_bytes().strip_prefix(wanted) {
                Some(b"[0]") => interface != Interface::CapturedVarying,
                rest => rest == Some(b""),
            });
        index.map_or(gl::INVALID_INDEX, |index| index as u32)
    }

    /// The resource with a location that `name` stands for, or for an element of; and that location.
    pub(super) fn locate(&self, interface: Interface, name: &str) -> GlResult<Option<(Resource<'_>, i32)>> {
        self.linked()?;
        Ok(self.resources(interface).find_map(|resource| Some((resource, resource.locate(name)? as i32))))
    }
}

impl Context {
    pub(super) fn inspect_program<R>(&self, name: u32, inspect: impl FnOnce(&Program) -> GlResult<R>) -> GlResult<R> {
        inspect(self.shared.programs.lock().program(name)?)
    }

    pub fn get_program_interfaceiv(
        &mut self,
        program: u32,
        interface: Interface,
        parameter: u32,
        mut value: impl Output<i32>,
    ) -> GlResult {
        value.write(&[self.inspect_program(program, |program| {
            let property = match parameter {
                gl::ACTIVE_RESOURCES => return Ok(program.resources(interface).count() as i32),
                gl::MAX_NAME_LENGTH => Property::NameLength,
                gl::MAX_NUM_ACTIVE_VARIABLES => Property::VariableCount,
                _ => return Err(invalid_enum("the value is not a parameter of an interface")),
            };
            ensure(property.belongs_to(interface), invalid_operation("the interface has no such parameter"))?;
            Ok(program.greatest(interface, property))
        })?]);
        Ok(())
    }

    pub fn get_program_resource_index(&mut self, program: u32, interface: Interface, name: &str) -> GlResult<u32> {
        self.inspect_program(program, |program| {
            ensure(interface != Interface::CounterBuffer, HAS_NO_NAMES)?;
            Ok(program.index_of(interface, name.as_bytes()))
        })
    }

    pub fn get_program_resource_name(
        &mut self,
        program: u32,
        interface: Interface,
        index: usize,
        capacity: usize,
        length: impl Output<i32>,
        name: impl Output<u8>,
    ) -> GlResult {
        self.inspect_program(program, |program| {
            ensure(interface != Interface::CounterBuffer, HAS_NO_NAMES)?;
            write_text(program.resource(interface, index)?.name().as_bytes(), capacity, length, name);
            Ok(())
        })
    }

    #[expect(clippy::too_many_arguments, reason = "the command has them")]
    pub fn get_program_resourceiv(
        &mut self,
        program: u32,
        interface: Interface,
        index: usize,
        properties: &[u32],
        capacity: usize,
        mut length: impl Output<i32>,
        mut values: impl Output<i32>,
    ) -> GlResult {
        self.inspect_program(program, |program| {
            ensure(!properties.is_empty(), invalid_value("there are no properties to ask for"))?;
            let properties =
                properties.iter().map(|&value| self.property(value, interface)).collect::<GlResult<Vec<_>>>()?;
            let resource = program.resource(interface, index)?;
            let all: Vec<_> =
                properties.into_iter().flat_map(|property| resource.values(property)).take(capacity).collect();
            values.write(&all);
            length.write(&[all.len() as i32]);
            Ok(())
        })
    }

    fn property(&self, value: u32, interface: Interface) -> GlResult<Property> {
        let (property, compiler) = (Property::from_gl(value)?, &self.programs.compiler);
        match property {
            Property::IsPerPatch => compiler.ensure_stage(Stage::TessellationControl)?,
            Property::LocationIndex => ensure(
                compiler.offers(Extensions::EXT_BLEND_FUNC_EXTENDED),
                invalid_enum("the context has no dual-source blending"),
            )?,
            _ => property.stage().map_or(Ok(()), |stage| compiler.ensure_stage(stage))?,
        }
        ensure(property.belongs_to(interface), invalid_operation("the interface's resources have no such property"))?;
        Ok(property)
    }

    /// `glGetProgramResourceLocation`. It also finds the built-in state of desktop GLSL, which has no other way to be set.
    pub fn get_program_resource_location(&mut self, program: u32, interface: Interface, name: &str) -> GlResult<i32> {
        self.inspect_program(program, |program| {
            ensure(Property::Location.belongs_to(interface), invalid_enum("the interface has no locations"))?;
            Ok(program.locate(interface, name)?.map_or(-1, |(_, location)| location))
        })
    }

    /// `glGetProgramResourceLocationIndexEXT`.
    pub fn get_program_resource_location_index(
        &mut self,
        program: u32,
        interface: Interface,
        name: &str,
    ) -> GlResult<i32> {
        self.inspect_program(program, |program| {
            ensure(interface == Interface::Output, invalid_enum("the interface is not GL_PROGRAM_OUTPUT"))?;
            Ok(program.locate(interface, name)?.map_or(-1, |(output, _)| output.value(Property::LocationIndex)))
        })
    }

    pub fn get_frag_data_index(&mut self, program: u32, name: &str) -> GlResult<i32> {
        self.get_program_resource_location_index(program, Interface::Output, name)
    }
}
