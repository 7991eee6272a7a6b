//! What a linked program takes and gives: the only source of layout for both GL's queries and the SPIR-V.

use std::fmt;
use std::ops::{BitOr, Range};

use crate::{Primitive, ScalarKind, Spacing, Stage, TextureDimension, TextureKind, ValueType, Winding};

/// The interface of a linked program. Each list is in the order of GL's indices, and holds only what is active.
///
/// In GLSL for Vulkan the lists hold all that is declared, at the sets and bindings that the shaders give.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reflection {
    /// The vertex shader's inputs, with `gl_VertexID` and `gl_InstanceID` last if it reads them.
    pub attributes: Vec<Attribute>,
    /// What passes through the rasterizer to the fragment shader.
    pub varyings: Vec<Varying>,
    /// The fragment shader's colour outputs.
    pub outputs: Vec<Output>,
    /// The uniforms, inside blocks or not, with structs and outer arrays taken apart.
    pub uniforms: Vec<Uniform>,
    /// The members of `gl_DepthRange`, if a stage reads it. GL lists them after the others, and they have no location.
    pub builtin_uniforms: Vec<Uniform>,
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
    /// Whether the vertex shader reads `gl_DrawID`.
    pub uses_draw_id: bool,
    /// Whether any stage reads `gl_PrimitiveID` or `gl_PrimitiveIDIn`.
    pub uses_primitive_id: bool,
    /// Every binding, by set and then by number: all that it takes to make the descriptor set layouts.
    pub descriptors: Vec<Descriptor>,
    /// The inputs of the first stage, as `GL_PROGRAM_INPUT` lists them.
    pub stage_inputs: Vec<StageVariable>,
    /// The outputs of the last stage, as `GL_PROGRAM_OUTPUT` lists them.
    pub stage_outputs: Vec<StageVariable>,
    /// The uniform locations that the shaders name, in order, whether or not their uniforms are active.
    pub explicit_uniform_locations: Vec<Range<u32>>,
    /// The size of the patch that the tessellation control shader makes.
    pub patch_vertices: Option<u32>,
    /// What the tessellation evaluation shader asks of the tessellator.
    pub tessellation: Option<TessellationLayout>,
    /// What the geometry shader takes and makes.
    pub geometry: Option<GeometryLayout>,
    /// The vertex shader's `num_views`.
    pub views: Option<u32>,
    /// Whether the fragment shader must run once for each sample.
    pub runs_per_sample: bool,
    /// The advanced blend equations that the fragment shader supports: a bit for each, from `multiply` in the lowest to
    /// `hsl_luminosity`, in the order of the specification.
    pub blend_equations: u16,
    /// The attachments that the fragment shader reads: its subpass inputs, or the colours that it fetches or blends with.
    pub input_attachments: Vec<InputAttachment>,
    /// Whether the fragment shader fetches a colour that is not `noncoherent`.
    pub fetches_coherently: bool,
    /// The members of each stage's block of push constants.
    pub push_constants: Vec<Uniform>,
    /// The bytes in the largest block of push constants.
    pub push_constant_size: u32,
    /// The specialization constants that have a `constant_id`.
    pub specialization_constants: Vec<SpecializationConstant>,
}

/// One binding of a descriptor set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Descriptor {
    /// The descriptor set.
    pub set: u32,
    /// The number of the binding.
    pub binding: u32,
    /// How many descriptors it has: more than one only for an array in GLSL for Vulkan.
    pub count: u32,
    /// What to bind.
    pub kind: DescriptorKind,
    /// The stages that use it.
    pub stages: Stages,
}

/// A `VkDescriptorType`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DescriptorKind {
    /// A sampler of GLSL, such as `sampler2D`.
    CombinedImageSampler,
    /// A texture, such as `texture2D`.
    SampledImage,
    /// `sampler` or `samplerShadow`.
    Sampler,
    /// An image, such as `image2D`.
    StorageImage,
    /// `samplerBuffer` or `textureBuffer`.
    UniformTexelBuffer,
    /// `imageBuffer`.
    StorageTexelBuffer,
    /// A uniform block, or the default block.
    UniformBuffer,
    /// A storage block, or a buffer of atomic counters.
    StorageBuffer,
    /// A subpass input, or a colour that the shader fetches.
    InputAttachment,
    /// A storage buffer for transform feedback. Only [`Capture::Stores`](crate::Capture::Stores) needs it.
    CaptureBuffer,
}

impl DescriptorKind {
    /// For an opaque type.
    pub(crate) fn of(ty: ValueType) -> Self {
        let is_buffer = |kind: TextureKind| kind.dimension == TextureDimension::Buffer;
        match ty {
            ValueType::Sampler(kind) | ValueType::Texture(kind) if is_buffer(kind) => Self::UniformTexelBuffer,
            ValueType::Image(kind) if is_buffer(kind) => Self::StorageTexelBuffer,
            ValueType::Image(_) => Self::StorageImage,
            ValueType::Texture(_) => Self::SampledImage,
            ValueType::SamplerState { .. } => Self::Sampler,
            ValueType::SubpassInput(_) => Self::InputAttachment,
            _ => Self::CombinedImageSampler,
        }
    }
}

/// An input or an output of a stage: a basic type, or an array of one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StageVariable {
    /// The name as GL spells it, such as `Vertex.normal` or `weights[0]`.
    pub name: String,
    /// Its type, or that of one element.
    pub ty: ValueType,
    /// The number of elements, if it is an array.
    pub array_length: Option<u32>,
    /// Its first location. Absent if it is built in, or is a varying for which the shader gives none.
    pub location: Option<u32>,
    /// 1 for the second source of dual-source blending, else 0.
    pub index: u32,
    /// Whether it belongs to a patch rather than to a vertex.
    pub patch: bool,
}

/// The layout of a tessellation evaluation shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TessellationLayout {
    /// Triangles, quads or isolines.
    pub primitive: Primitive,
    /// How an edge is divided.
    pub spacing: Spacing,
    /// The order of a triangle's vertices.
    pub winding: Winding,
    /// Whether it makes a point for each vertex, in place of lines or triangles.
    pub point_mode: bool,
}

/// The layout of a geometry shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GeometryLayout {
    /// What it takes.
    pub input: Primitive,
    /// Points, a line strip or a triangle strip.
    pub output: Primitive,
    /// The most vertices that one invocation emits.
    pub max_vertices: u32,
    /// How many times it runs for each primitive.
    pub invocations: u32,
}

/// An attachment that the fragment shader reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InputAttachment {
    /// Its `input_attachment_index`; or for a colour that is fetched, the location of that.
    pub index: u32,
    /// What it reads as: `Float`, `Int` or `Uint`.
    pub scalar: ScalarKind,
    /// The descriptor set.
    pub set: u32,
    /// The Vulkan binding.
    pub binding: u32,
    /// Whether only an advanced blend equation reads it.
    pub only_for_blending: bool,
}

/// A constant that `VkSpecializationInfo` can set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpecializationConstant {
    /// The constant's name.
    pub name: String,
    /// Its `constant_id`.
    pub id: u32,
    /// Its type, which is a scalar.
    pub ty: ValueType,
    /// The bits of the value that the shader gives it. Only a `double` has more than 32.
    pub default_bits: u64,
    /// The stage that declares it.
    pub stage: Stage,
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

/// A value that passes through the rasterizer to the fragment shader.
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
    /// The number of elements of that array: zero if that is known only at run time. 1 if there is no such array.
    pub top_level_array_length: u32,
    /// Bytes from one column to the next, or one row if it is row major. Zero if it is no matrix.
    pub matrix_stride: u32,
    /// Whether it is a matrix that is stored by rows. Never so in the default block.
    pub row_major: bool,
    /// Its index in [`Reflection::samplers`] or [`Reflection::images`], where its elements follow each other, or in
    /// [`Reflection::counter_buffers`] or [`Reflection::input_attachments`].
    pub resource: Option<usize>,
    /// The set and the binding of an opaque uniform of GLSL for Vulkan.
    pub descriptor: Option<(u32, u32)>,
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
    /// The descriptor set.
    pub set: u32,
    /// The Vulkan binding.
    pub binding: u32,
    /// The texture or image unit that it names at first: zero, unless the shader has `layout(binding = N)`.
    pub initial_unit: u32,
    /// The format qualifier of an image, such as `rgba8`.
    pub format: Option<&'static str>,
    /// Whether it is an image that the shaders may write to.
    pub written: bool,
    /// The stages that use it.
    pub stages: Stages,
}

/// One buffer descriptor: a uniform block, a storage block, one element of an array of them, or a counter buffer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// The block's name, with a subscript if it is an element of an array. Empty for a counter buffer.
    pub name: String,
    /// The descriptor set.
    pub set: u32,
    /// The Vulkan binding.
    pub binding: u32,
    /// The GL binding point that it names at first: zero, unless the shader has `layout(binding = N)`.
    pub initial_binding_point: u32,
    /// The bytes that it takes, with one element of an array that is sized at run time.
    pub size: u32,
    /// Its members, as indices into [`Reflection::uniforms`] or, for a storage block, [`Reflection::buffer_variables`].
    pub members: Vec<usize>,
    /// Whether the shaders may write to it.
    pub written: bool,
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

/// An output of the last stage before the rasterizer that transform feedback records.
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

impl BitOr for Stages {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl fmt::Debug for Stages {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_set().entries(self.iter()).finish()
    }
}
