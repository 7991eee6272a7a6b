//! What a linked program takes and gives: the only source of layout for both GL's queries and the SPIR-V.

use std::fmt;

use crate::Stage;
use crate::types::{Dimension, Scalar, TextureType, Type};

/// The interface of a linked program. Each list is in the order of GL's indices, and holds only what is active.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reflection {
    /// The vertex shader's inputs, with `gl_VertexID` and `gl_InstanceID` last if it reads them.
    pub attributes: Vec<Attribute>,
    /// What passes from the vertex shader to the fragment shader.
    pub varyings: Vec<Varying>,
    /// The fragment shader's colour outputs.
    pub outputs: Vec<Output>,
    /// The uniforms, inside blocks or not, with structs and outer arrays taken apart.
    pub uniforms: Vec<Uniform>,
    /// The bytes in the default uniform block, at set 0, binding 0: a multiple of 16. If zero, there is no such binding.
    pub default_block_size: u32,
    /// What the default block holds at first. Empty if no uniform has an initializer, when it is all zeros.
    pub default_block_data: Vec<u8>,
    /// One combined image sampler for each element of each sampler uniform. The index is the binding in set 1.
    pub samplers: Vec<TextureBinding>,
    /// One uniform buffer for each element of each uniform block, bound in set 1 after the samplers.
    pub uniform_blocks: Vec<Block>,
    /// The members of the storage blocks.
    pub buffer_variables: Vec<Uniform>,
    /// One storage buffer for each element of each storage block, bound first in set 2.
    pub storage_blocks: Vec<Block>,
    /// One storage image for each element of each image uniform, bound in set 2 after the storage blocks.
    pub images: Vec<TextureBinding>,
    /// One storage buffer for each binding that atomic counters use, bound last in set 2.
    pub counter_buffers: Vec<Block>,
    /// The subroutine functions that subroutine uniforms can select.
    pub subroutines: Vec<Subroutine>,
    /// What transform feedback records, in the order asked for.
    pub captured_varyings: Vec<CapturedVarying>,
    /// The bytes per vertex in each transform feedback buffer.
    pub capture_strides: Vec<u32>,
    /// The size of a compute shader's work group.
    pub work_group_size: Option<[u32; 3]>,
    /// Whether the fragment shader writes `gl_FragDepth`.
    pub writes_frag_depth: bool,
    /// Whether the fragment shader can discard.
    pub uses_discard: bool,
    /// Whether the vertex shader reads `gl_VertexID`.
    pub uses_vertex_id: bool,
}

impl Reflection {
    /// The binding in set 1 of the first transform feedback buffer, under [`Capture::Stores`](crate::Capture::Stores).
    pub fn first_capture_binding(&self) -> u32 {
        (self.samplers.len() + self.uniform_blocks.len()) as u32
    }
}

/// An input of the vertex shader.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attribute {
    /// The name, with `[0]` if it is an array.
    pub name: String,
    /// Its type, or that of one element. A matrix takes one location for each column.
    pub ty: ValueType,
    /// The number of elements, if it is an array, which only desktop GLSL allows.
    pub array_length: Option<u32>,
    /// The first location, the same in GL and in Vulkan. Absent for `gl_VertexID` and its kin.
    pub location: Option<u32>,
}

/// A value that passes from the vertex shader to the fragment shader.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Varying {
    /// The name of the variable, or of the block.
    pub name: String,
    /// The location that holds its first component.
    pub location: u32,
    /// Where in that location it starts: not zero only if the varyings had to be packed.
    pub component: u32,
    /// Whether it, or any member of it, takes the provoking vertex's value rather than being interpolated.
    pub flat: bool,
}

/// A colour output of the fragment shader.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// The name, without a subscript. May be `gl_FragColor` or `gl_FragData`.
    pub name: String,
    /// Its type, or that of one element.
    pub ty: ValueType,
    /// The number of elements, if it is an array.
    pub array_length: Option<u32>,
    /// The first draw buffer, which is also the Vulkan location.
    pub location: u32,
    /// How many draw buffers it is written to: one for each element, or all of them for a `gl_FragColor` that is broadcast.
    pub location_count: u32,
    /// 1 for the second source of dual-source blending, else 0.
    pub index: u32,
}

/// A uniform or a buffer variable: a basic type, or an array of one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Uniform {
    /// The name as GL spells it, such as `lights[1].colour` or `weights[0]`.
    pub name: String,
    /// Its type, or that of one element.
    pub ty: ValueType,
    /// The number of elements, if it is an array: zero if that is known only at run time.
    pub array_length: Option<u32>,
    /// The index of its uniform or storage block: for an array of blocks, of the first. Absent in the default block.
    pub block: Option<usize>,
    /// Bytes from the start of its block, or of its counter buffer. Zero for a sampler or an image.
    pub offset: u32,
    /// Bytes from one element to the next. Zero if it is no array.
    pub array_stride: u32,
    /// For a part of a storage block's array of structs or arrays, bytes from one element of that array to the next: only
    /// the first element is listed. Otherwise zero.
    pub top_level_array_stride: u32,
    /// Bytes from one column to the next, or one row if it is row major. Zero if it is no matrix.
    pub matrix_stride: u32,
    /// Whether it is a matrix that is stored by rows. Never so in the default block.
    pub row_major: bool,
    /// Its index in [`Reflection::samplers`] or [`Reflection::images`], where its elements follow each other, or in
    /// [`Reflection::counter_buffers`].
    pub resource: Option<usize>,
    /// What `layout(location = N)` asks for, in GLSL ES 3.10 and GLSL 4.30.
    pub location: Option<u32>,
    /// The stages that use it.
    pub stages: Stages,
}

/// One sampler or image descriptor.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextureBinding {
    /// What it reads.
    pub kind: TextureKind,
    /// The Vulkan binding.
    pub binding: u32,
    /// The texture or image unit that it names at first: zero, unless the shader has `layout(binding = N)`.
    pub initial_unit: u32,
    /// The stages that use it.
    pub stages: Stages,
}

/// One buffer descriptor: a uniform block, a storage block, one element of an array of them, or a counter buffer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// The block's name, with a subscript if it is an element of an array. Empty for a counter buffer.
    pub name: String,
    /// The Vulkan binding.
    pub binding: u32,
    /// The GL binding point that it names at first: zero, unless the shader has `layout(binding = N)`.
    pub initial_binding_point: u32,
    /// The bytes that it takes, with one element of an array that is sized at run time.
    pub size: u32,
    /// Its members, as indices into [`Reflection::uniforms`] or, for a storage block, [`Reflection::buffer_variables`].
    pub members: Vec<usize>,
    /// The stages that use it. A `std140` or `shared` block is active even if there are none.
    pub stages: Stages,
}

/// A function that a subroutine uniform can select. The uniform is a `uint` in the default block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subroutine {
    /// The function's name.
    pub name: String,
    /// The stage that defines it.
    pub stage: Stage,
    /// The value that selects it.
    pub index: u32,
}

/// A vertex shader output that transform feedback records.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CapturedVarying {
    /// The name as it was asked for.
    pub name: String,
    /// Its type, or that of one element.
    pub ty: ValueType,
    /// The number of elements: 1 unless it is a whole array.
    pub size: u32,
    /// The transform feedback buffer.
    pub buffer: u32,
    /// Bytes from the start of the vertex's record.
    pub offset: u32,
}

/// A set of stages.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Stages(u8);

impl Stages {
    /// Whether `stage` is in the set.
    pub fn contains(self, stage: Stage) -> bool {
        self.0 & 1 << stage as u8 != 0
    }

    /// Whether the set has no stage.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The stages, in pipeline order.
    pub fn iter(self) -> impl Iterator<Item = Stage> {
        use Stage::*;
        let all = [Vertex, TessellationControl, TessellationEvaluation, Geometry, Fragment, Compute];
        all.into_iter().filter(move |&stage| self.contains(stage))
    }
}

impl FromIterator<Stage> for Stages {
    fn from_iter<I: IntoIterator<Item = Stage>>(stages: I) -> Self {
        Self(stages.into_iter().fold(0, |bits, stage| bits | 1 << stage as u8))
    }
}

impl fmt::Debug for Stages {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_set().entries(self.iter()).finish()
    }
}

/// A basic type of GLSL. Displays as GLSL spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// A scalar, a vector or a matrix. In a buffer each component takes four bytes, a `bool` too; a `double` takes eight.
    Numeric {
        /// The type of a component.
        scalar: ScalarKind,
        /// 1 for a scalar or a vector.
        columns: u8,
        /// The components in a column, or in the vector.
        rows: u8,
    },
    /// A sampler.
    Sampler(TextureKind),
    /// An image.
    Image(TextureKind),
    /// `atomic_uint`.
    AtomicCounter,
}

/// The type of one component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScalarKind {
    /// `bool`: in a buffer, any 32-bit value but zero is true.
    Bool,
    /// `int`.
    Int,
    /// `uint`.
    Uint,
    /// `float`.
    Float,
    /// `double`.
    Double,
}

/// The type of a sampler or an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TextureKind {
    /// What it returns: `Float`, `Int` or `Uint`.
    pub scalar: ScalarKind,
    /// Its shape.
    pub dimension: TextureDimension,
    /// Whether it has layers.
    pub arrayed: bool,
    /// Whether it has several samples for each texel.
    pub multisampled: bool,
    /// Whether it compares depths.
    pub shadow: bool,
}

/// The shape of a sampler or an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextureDimension {
    /// One dimension.
    D1,
    /// Two dimensions.
    D2,
    /// Three dimensions.
    D3,
    /// A cube map.
    Cube,
    /// A rectangle texture. Bind a 2D view and an ordinary sampler: the shader scales the coordinates.
    Rectangle,
    /// A buffer texture. Bind a texel buffer.
    Buffer,
    /// `samplerExternalOES`. Bind a 2D view.
    External,
}

const SCALARS: [(Scalar, ScalarKind); 5] = [
    (Scalar::Bool, ScalarKind::Bool),
    (Scalar::Int, ScalarKind::Int),
    (Scalar::Uint, ScalarKind::Uint),
    (Scalar::Float, ScalarKind::Float),
    (Scalar::Double, ScalarKind::Double),
];

const DIMENSIONS: [(Dimension, TextureDimension); 7] = [
    (Dimension::D1, TextureDimension::D1),
    (Dimension::D2, TextureDimension::D2),
    (Dimension::D3, TextureDimension::D3),
    (Dimension::Cube, TextureDimension::Cube),
    (Dimension::Rectangle, TextureDimension::Rectangle),
    (Dimension::Buffer, TextureDimension::Buffer),
    (Dimension::External, TextureDimension::External),
];

impl TextureKind {
    pub(crate) fn of(TextureType { scalar, dimension, arrayed, multisampled, shadow }: TextureType) -> Self {
        Self {
            scalar: SCALARS[scalar as usize].1,
            dimension: DIMENSIONS[dimension as usize].1,
            arrayed,
            multisampled,
            shadow,
        }
    }

    fn checked_type(self) -> TextureType {
        let Self { scalar, dimension, arrayed, multisampled, shadow } = self;
        let (scalar, dimension) = (SCALARS[scalar as usize].0, DIMENSIONS[dimension as usize].0);
        TextureType { scalar, dimension, arrayed, multisampled, shadow }
    }
}

impl ValueType {
    /// Of a basic type, or of the elements of an array of one.
    pub(crate) fn of(ty: &Type) -> Self {
        let numeric =
            |scalar: Scalar, columns, rows| Self::Numeric { scalar: SCALARS[scalar as usize].1, columns, rows };
        match *ty.innermost() {
            Type::Scalar(scalar) => numeric(scalar, 1, 1),
            Type::Vector(scalar, rows) => numeric(scalar, 1, rows),
            Type::Matrix { scalar, columns, rows } => numeric(scalar, columns, rows),
            Type::Sampler(texture) => Self::Sampler(TextureKind::of(texture)),
            Type::Image(texture) => Self::Image(TextureKind::of(texture)),
            Type::AtomicCounter => Self::AtomicCounter,
            // A subroutine uniform holds an index.
            _ => numeric(Scalar::Uint, 1, 1),
        }
    }
}

impl fmt::Display for ValueType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ty = match *self {
            Self::Numeric { scalar, columns: 1, rows } => Type::vector(SCALARS[scalar as usize].0, rows),
            Self::Numeric { scalar, columns, rows } => {
                Type::Matrix { scalar: SCALARS[scalar as usize].0, columns, rows }
            }
            Self::Sampler(kind) => Type::Sampler(kind.checked_type()),
            Self::Image(kind) => Type::Image(kind.checked_type()),
            Self::AtomicCounter => Type::AtomicCounter,
        };
        ty.fmt(formatter)
    }
}
