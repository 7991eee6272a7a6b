//! Fixed-function state as the recorder takes it: small, copyable, and in GL's window coordinates.
//!
//! The enums are declared in Vulkan's order, so that their numbers are Vulkan's.

pub const MAX_COLOR_TARGETS: usize = 8;
pub const MAX_ATTRIBUTES: usize = 16;
pub const MAX_CAPTURE_BUFFERS: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rectangle {
    pub x: i32,
    pub y: i32,
    pub width: u32,
    pub height: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Viewport {
    pub area: Rectangle,
    pub near: f32,
    pub far: f32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum CompareOp {
    Never,
    Less,
    Equal,
    LessOrEqual,
    Greater,
    NotEqual,
    GreaterOrEqual,
    #[default]
    Always,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum StencilOp {
    #[default]
    Keep,
    Zero,
    Replace,
    IncrementAndClamp,
    DecrementAndClamp,
    Invert,
    IncrementAndWrap,
    DecrementAndWrap,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum BlendFactor {
    #[default]
    Zero,
    One,
    SourceColor,
    OneMinusSourceColor,
    DestinationColor,
    OneMinusDestinationColor,
    SourceAlpha,
    OneMinusSourceAlpha,
    DestinationAlpha,
    OneMinusDestinationAlpha,
    ConstantColor,
    OneMinusConstantColor,
    ConstantAlpha,
    OneMinusConstantAlpha,
    SourceAlphaSaturate,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum BlendOp {
    #[default]
    Add,
    Subtract,
    ReverseSubtract,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BlendEquation {
    pub source: BlendFactor,
    pub destination: BlendFactor,
    pub op: BlendOp,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Blend {
    pub enabled: bool,
    pub color: BlendEquation,
    pub alpha: BlendEquation,
    /// Bit 0 is red, bit 3 alpha.
    pub write_mask: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Depth {
    pub test: bool,
    pub write: bool,
    pub compare: CompareOp,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StencilFace {
    pub fail: StencilOp,
    pub depth_fail: StencilOp,
    pub pass: StencilOp,
    pub compare: CompareOp,
    pub reference: u8,
    pub compare_mask: u8,
    pub write_mask: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stencil {
    pub test: bool,
    pub front: StencilFace,
    pub back: StencilFace,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cull {
    #[default]
    None,
    Front,
    Back,
    FrontAndBack,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Raster {
    pub cull: Cull,
    /// As GL sees it, with y pointing up.
    pub front_is_clockwise: bool,
    pub discard: bool,
    /// The polygon offset's factor and units.
    pub depth_bias: Option<[f32; 2]>,
    pub line_width: f32,
}

impl Default for Raster {
    fn default() -> Self {
        Self { cull: Cull::None, front_is_clockwise: false, discard: false, depth_bias: None, line_width: 1.0 }
    }
}

/// Has no effect on targets with one sample.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Multisample {
    pub alpha_to_coverage: bool,
    /// The share of samples to keep, and whether to keep the others instead.
    pub coverage: Option<(f32, bool)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topology {
    Points,
    Lines,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
}

/// The width of an index; its number is the shift from indices to bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexType {
    U8,
    U16,
    U32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Draw {
    pub topology: Topology,
    pub is_indexed: bool,
    pub restart: bool,
    /// The first vertex, or the first index.
    pub first: u32,
    pub count: u32,
    pub instances: u32,
    /// Added to each index.
    pub base_vertex: i32,
}

impl Draw {
    /// One instance of `count` vertices, with no indices.
    pub fn vertices(topology: Topology, first: u32, count: u32) -> Self {
        Self { topology, is_indexed: false, restart: false, first, count, instances: 1, base_vertex: 0 }
    }
}

/// How a vertex attribute steps through its buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AttributeLayout {
    pub format: crate::format::vertex::VertexFormat,
    /// 0 steps for each vertex; otherwise the number of instances that share an element.
    pub divisor: u8,
    pub stride: u16,
}

/// A clear of whole channels. Masked ones take a draw.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clear {
    /// The bits of four floats or integers, whichever the target holds.
    pub colors: [Option<[u32; 4]>; MAX_COLOR_TARGETS],
    pub depth: Option<f32>,
    pub stencil: Option<u8>,
    /// `None` is all of the targets.
    pub area: Option<Rectangle>,
}
