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
    SecondColor,
    OneMinusSecondColor,
    SecondAlpha,
    OneMinusSecondAlpha,
}

impl BlendFactor {
    /// Whether it reads the fragment shader's second color.
    pub fn is_dual_source(self) -> bool {
        self as u8 >= Self::SecondColor as u8
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum BlendOp {
    #[default]
    Add,
    Subtract,
    ReverseSubtract,
    Min,
    Max,
    // The advanced equations, in the order of the specification. The fragment shader applies them.
    Multiply,
    Screen,
    Overlay,
    Darken,
    Lighten,
    ColorDodge,
    ColorBurn,
    HardLight,
    SoftLight,
    Difference,
    Exclusion,
    HslHue,
    HslSaturation,
    HslColor,
    HslLuminosity,
}

impl BlendOp {
    /// Its place among the advanced equations, if it is one.
    #[inline]
    pub fn advanced(self) -> Option<u8> {
        (self as u8).checked_sub(Self::Multiply as u8)
    }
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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Raster {
    pub cull: Cull,
    /// As GL sees it, with y pointing up.
    pub front_is_clockwise: bool,
    pub discard: bool,
    /// The polygon offset's factor, units and clamp.
    pub depth_bias: Option<[f32; 3]>,
}

/// How primitives are made and clipped. Programs seldom change it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Primitives {
    pub line_width: f32,
    pub patch_vertices: u8,
    /// One bit for each that is enabled.
    pub clip_distances: u8,
    /// Whether clip space has y pointing down.
    pub is_upside_down: bool,
    /// Whether clip depth runs from 0 to w, and not from −w.
    pub is_depth_from_zero: bool,
    /// Whether depth is clamped, in place of clipping by the near and far planes.
    pub clamps_depth: bool,
}

impl Default for Primitives {
    fn default() -> Self {
        let (clip_distances, is_upside_down, is_depth_from_zero, clamps_depth) = Default::default();
        Self { line_width: 1.0, patch_vertices: 3, clip_distances, is_upside_down, is_depth_from_zero, clamps_depth }
    }
}

/// Has no effect on targets with one sample.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Multisample {
    pub alpha_to_coverage: bool,
    /// The share of samples to keep, and whether to keep the others instead.
    pub coverage: Option<(f32, bool)>,
    /// One bit for each sample that is never covered.
    pub dropped_samples: u32,
    /// The least share of a pixel's samples that the fragment shader runs for.
    pub shaded_share: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topology {
    Points,
    Lines,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
    LinesAdjacency,
    LineStripAdjacency,
    TrianglesAdjacency,
    TriangleStripAdjacency,
    Patches,
}

impl Topology {
    /// The list of the same primitives.
    #[inline]
    pub fn list(self) -> Self {
        match self {
            Self::LineStrip => Self::Lines,
            Self::TriangleStrip | Self::TriangleFan => Self::Triangles,
            Self::LineStripAdjacency => Self::LinesAdjacency,
            Self::TriangleStripAdjacency => Self::TrianglesAdjacency,
            list => list,
        }
    }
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

/// Draws whose counts and offsets are in a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IndirectDraw {
    pub topology: Topology,
    pub is_indexed: bool,
    pub restart: bool,
    /// More than one needs `Features::MULTI_DRAW_INDIRECT`.
    pub draws: u16,
    /// The bytes from the arguments of one draw to those of the next.
    pub stride: u16,
}

impl IndirectDraw {
    /// The size of one draw's arguments.
    pub fn argument_bytes(is_indexed: bool) -> usize {
        if is_indexed { 20 } else { 16 }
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
