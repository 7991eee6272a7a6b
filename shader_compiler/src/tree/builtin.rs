//! The built-in variables and functions, by what they do rather than by what each version calls them.

use super::ExpressionId;
use crate::types::{Dimension, TextureType};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BuiltinVariable {
    Position,
    PointSize,
    ClipDistance,
    CullDistance,
    ClipVertex,
    VertexId,
    InstanceId,
    /// Vulkan's own, which count from the draw's first vertex and first instance.
    VertexIndex,
    InstanceIndex,
    /// `gl_ViewID_OVR`, a `uint`, and Vulkan's `gl_ViewIndex`, an `int`.
    ViewIndex,
    BaseVertex,
    BaseInstance,
    DrawId,
    FragCoord,
    FrontFacing,
    PointCoord,
    FragColor,
    /// In ES 1.00 it has one element unless `EXT_draw_buffers` is enabled.
    FragData,
    /// `gl_SecondaryFragColorEXT` and `gl_SecondaryFragDataEXT`: the outputs with index 1.
    SecondaryFragColor,
    SecondaryFragData,
    /// An input array: what each color attachment holds. It is `layout.noncoherent` if redeclared so.
    LastFragData,
    /// Also `gl_FragDepthEXT`.
    FragDepth,
    /// Also `gl_PrimitiveIDIn`. A geometry shader can have both the input and the output.
    PrimitiveId,
    Layer,
    ViewportIndex,
    SampleId,
    SamplePosition,
    SampleMaskIn,
    SampleMask,
    HelperInvocation,
    /// A uniform struct of `near`, `far` and `diff`.
    DepthRange,
    /// A uniform.
    NumSamples,
    NumWorkGroups,
    WorkGroupId,
    LocalInvocationId,
    GlobalInvocationId,
    LocalInvocationIndex,
    /// `gl_in` or `gl_out`: an array of blocks, whose members [`BuiltinVariable::of_vertex_member`] identifies.
    PerVertex,
    InvocationId,
    PatchVertices,
    TessCoord,
    TessLevelOuter,
    TessLevelInner,
    /// A per-patch output of two vectors. It is only a hint, and Vulkan has no counterpart.
    BoundingBox,
}

impl BuiltinVariable {
    /// What a member of `gl_PerVertex` stands for. The fixed-function members stand for nothing.
    pub fn of_vertex_member(name: &str) -> Option<Self> {
        Some(match name {
            "gl_Position" => Self::Position,
            "gl_PointSize" => Self::PointSize,
            "gl_ClipDistance" => Self::ClipDistance,
            "gl_CullDistance" => Self::CullDistance,
            "gl_ClipVertex" => Self::ClipVertex,
            _ => return None,
        })
    }
}

/// `ftransform` is absent: it has become a product of two variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BuiltinFunction {
    Radians,
    Degrees,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    /// `atan(y, x)`.
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Pow,
    Exp,
    Log,
    Exp2,
    Log2,
    Sqrt,
    InverseSqrt,
    Abs,
    Sign,
    Floor,
    Trunc,
    Round,
    RoundEven,
    Ceil,
    Fract,
    Mod,
    Modf,
    Min,
    Max,
    Clamp,
    Mix,
    /// `mix` with a Boolean third argument.
    Select,
    Step,
    SmoothStep,
    IsNan,
    IsInf,
    /// `floatBitsToInt` and its three kin: the result's type tells which.
    BitCast,
    Fma,
    Frexp,
    Ldexp,
    PackSnorm2x16,
    UnpackSnorm2x16,
    PackUnorm2x16,
    UnpackUnorm2x16,
    PackHalf2x16,
    UnpackHalf2x16,
    PackSnorm4x8,
    UnpackSnorm4x8,
    PackUnorm4x8,
    UnpackUnorm4x8,
    PackDouble2x32,
    UnpackDouble2x32,
    Length,
    Distance,
    Dot,
    Cross,
    Normalize,
    FaceForward,
    Reflect,
    Refract,
    MatrixCompMult,
    OuterProduct,
    Transpose,
    Determinant,
    Inverse,
    LessThan,
    LessThanEqual,
    GreaterThan,
    GreaterThanEqual,
    Equal,
    NotEqual,
    Any,
    All,
    Not,
    UaddCarry,
    UsubBorrow,
    /// `umulExtended` and `imulExtended`.
    MulExtended,
    BitfieldExtract,
    BitfieldInsert,
    BitfieldReverse,
    BitCount,
    FindLsb,
    FindMsb,
    Dfdx(DerivativeControl),
    Dfdy(DerivativeControl),
    Fwidth(DerivativeControl),
    InterpolateAtCentroid,
    InterpolateAtSample,
    InterpolateAtOffset,
    /// `noise1` to `noise4`, which GLSL 4.40 defines as zero.
    Noise,
    /// Any function that reads texels through a sampler. Fetches and queries may take a `Type::Texture` in its place.
    Texture(TextureFunction),
    TextureSize,
    TextureQueryLod,
    TextureQueryLevels,
    TextureSamples,
    /// Of a subpass input, and of a sample if that is multisampled.
    SubpassLoad,
    ImageSize,
    ImageSamples,
    ImageLoad,
    ImageStore,
    ImageAtomic(AtomicOperation),
    /// On a buffer or shared variable.
    Atomic(AtomicOperation),
    AtomicCounter,
    AtomicCounterIncrement,
    AtomicCounterDecrement,
    /// `atomicCounterAdd` and its kin.
    AtomicCounterUpdate(AtomicOperation),
    Barrier,
    MemoryBarrier,
    MemoryBarrierAtomicCounter,
    MemoryBarrierBuffer,
    MemoryBarrierImage,
    MemoryBarrierShared,
    GroupMemoryBarrier,
    AnyInvocation,
    AllInvocations,
    AllInvocationsEqual,
    /// Also `EmitStreamVertex`.
    EmitVertex,
    /// Also `EndStreamPrimitive`.
    EndPrimitive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum DerivativeControl {
    Any,
    Coarse,
    Fine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AtomicOperation {
    Add,
    Subtract,
    Min,
    Max,
    And,
    Or,
    Xor,
    Exchange,
    CompareSwap,
}

/// How a texture function chooses its texels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TextureAccess {
    /// With implicit derivatives, and perhaps a bias.
    Sample,
    Lod,
    Gradient,
    /// By integer coordinates.
    Fetch,
    Gather,
}

/// A texture function. Desktop GLSL's `shadow2D` and its kin are among them: they return their result in a `vec4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TextureFunction {
    pub access: TextureAccess,
    /// Whether the last component of the coordinate divides the others.
    pub projective: bool,
    pub offset: bool,
}

/// The arguments of a texture function, by role.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TextureOperands {
    pub sampler: ExpressionId,
    /// The position, then the layer; a shadow sampler's reference value is in the third component or, if that is
    /// taken, the fourth.
    pub coordinate: ExpressionId,
    /// The reference value where it is an argument of its own: for gathers and `samplerCubeArrayShadow`.
    pub reference: Option<ExpressionId>,
    /// The explicit level or, for a multisampled texture, the sample.
    pub level: Option<ExpressionId>,
    pub gradients: Option<[ExpressionId; 2]>,
    /// A constant, except perhaps for a gather. `textureGatherOffsets` has an array of four.
    pub offset: Option<ExpressionId>,
    pub bias: Option<ExpressionId>,
    /// Which component a gather reads: a constant.
    pub component: Option<ExpressionId>,
}

impl TextureFunction {
    /// Sorts the arguments of a checked call, whose sampler has the type `texture`.
    pub fn operands(self, texture: TextureType, arguments: &[ExpressionId]) -> TextureOperands {
        use TextureAccess::*;
        let mut rest = arguments[2..].iter().copied();
        let mut take = |present: bool| if present { rest.next() } else { None };
        let has_levels = !matches!(texture.dimension, Dimension::Rectangle | Dimension::Buffer);
        let full_coordinate = texture.dimension == Dimension::Cube && texture.arrayed;
        TextureOperands {
            sampler: arguments[0],
            coordinate: arguments[1],
            reference: take(texture.shadow && (self.access == Gather || full_coordinate)),
            level: take(self.access == Lod || self.access == Fetch && has_levels),
            gradients: take(self.access == Gradient).zip(take(self.access == Gradient)).map(Into::into),
            offset: take(self.offset),
            bias: take(self.access == Sample),
            component: take(self.access == Gather),
        }
    }
}
