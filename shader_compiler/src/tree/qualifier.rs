//! The qualifiers of variables, members and whole stages, with defaults and inheritance already applied.

use crate::types::Scalar;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Precision {
    Low,
    Medium,
    High,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Interpolation {
    Smooth,
    Flat,
    NoPerspective,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sampling {
    Centroid,
    Sample,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(crate) struct Memory: u8 {
        const COHERENT = 1;
        const VOLATILE = 1 << 1;
        const RESTRICT = 1 << 2;
        const READ_ONLY = 1 << 3;
        const WRITE_ONLY = 1 << 4;
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Qualifiers {
    /// In ES, present for every type that takes one. Absent in desktop GLSL unless it is for Vulkan.
    pub precision: Option<Precision>,
    /// As written: absent means smooth.
    pub interpolation: Option<Interpolation>,
    pub sampling: Option<Sampling>,
    pub invariant: bool,
    pub precise: bool,
    pub patch: bool,
    /// `inout` on a fragment output: it starts with the color that the framebuffer holds.
    pub fetched: bool,
    /// `const` on a parameter, or on a local whose value is not a constant.
    pub read_only: bool,
    pub memory: Memory,
    pub layout: Layout,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Packing {
    Shared,
    Packed,
    Std140,
    Std430,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    pub location: Option<u32>,
    pub component: Option<u32>,
    pub index: Option<u32>,
    pub binding: Option<u32>,
    /// For Vulkan, as written: absent means set 0. An array takes one binding there.
    pub set: Option<u32>,
    /// On a uniform block.
    pub push_constant: bool,
    /// Every subpass input has one.
    pub input_attachment_index: Option<u32>,
    pub constant_id: Option<u32>,
    /// On a fetched output: the program orders its reads with `glFramebufferFetchBarrierEXT`.
    pub noncoherent: bool,
    /// Of a block member, as written. Every atomic counter has one.
    pub offset: Option<u32>,
    pub align: Option<u32>,
    /// Present on every uniform and storage block.
    pub packing: Option<Packing>,
    /// On a block's member, holds for the matrices inside its structs too.
    pub row_major: bool,
    pub format: Option<ImageFormat>,
    pub stream: Option<u32>,
    pub xfb_buffer: Option<u32>,
    pub xfb_offset: Option<u32>,
    pub xfb_stride: Option<u32>,
}

macro_rules! image_formats {
    ($($variant:ident $name:literal $scalar:ident $es:literal,)*) => {
        /// The format qualifier of an image.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum ImageFormat {
            $($variant,)*
        }

        impl ImageFormat {
            /// Each format with its name, the type that it reads as, and whether GLSL ES has it.
            pub const ALL: &[(Self, &str, Scalar, bool)] = &[$((Self::$variant, $name, Scalar::$scalar, $es),)*];
        }
    };
}

image_formats! {
    Rgba32Float "rgba32f" Float true,
    Rgba16Float "rgba16f" Float true,
    Rg32Float "rg32f" Float false,
    Rg16Float "rg16f" Float false,
    Rg11b10Float "r11f_g11f_b10f" Float false,
    R32Float "r32f" Float true,
    R16Float "r16f" Float false,
    Rgba16Unorm "rgba16" Float false,
    Rgb10a2Unorm "rgb10_a2" Float false,
    Rgba8Unorm "rgba8" Float true,
    Rg16Unorm "rg16" Float false,
    Rg8Unorm "rg8" Float false,
    R16Unorm "r16" Float false,
    R8Unorm "r8" Float false,
    Rgba16Snorm "rgba16_snorm" Float false,
    Rgba8Snorm "rgba8_snorm" Float true,
    Rg16Snorm "rg16_snorm" Float false,
    Rg8Snorm "rg8_snorm" Float false,
    R16Snorm "r16_snorm" Float false,
    R8Snorm "r8_snorm" Float false,
    Rgba32Sint "rgba32i" Int true,
    Rgba16Sint "rgba16i" Int true,
    Rgba8Sint "rgba8i" Int true,
    Rg32Sint "rg32i" Int false,
    Rg16Sint "rg16i" Int false,
    Rg8Sint "rg8i" Int false,
    R32Sint "r32i" Int true,
    R16Sint "r16i" Int false,
    R8Sint "r8i" Int false,
    Rgba32Uint "rgba32ui" Uint true,
    Rgba16Uint "rgba16ui" Uint true,
    Rgb10a2Uint "rgb10_a2ui" Uint false,
    Rgba8Uint "rgba8ui" Uint true,
    Rg32Uint "rg32ui" Uint false,
    Rg16Uint "rg16ui" Uint false,
    Rg8Uint "rg8ui" Uint false,
    R32Uint "r32ui" Uint true,
    R16Uint "r16ui" Uint false,
    R8Uint "r8ui" Uint false,
}

/// What a fragment shader promises about the depth that it writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DepthLayout {
    Any,
    Greater,
    Less,
    Unchanged,
}

/// What a geometry shader takes or makes, or what the tessellator makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Primitive {
    /// `points`.
    Points,
    /// `lines`.
    Lines,
    /// `lines_adjacency`.
    LinesAdjacency,
    /// `triangles`.
    Triangles,
    /// `triangles_adjacency`.
    TrianglesAdjacency,
    /// `line_strip`.
    LineStrip,
    /// `triangle_strip`.
    TriangleStrip,
    /// `quads`.
    Quads,
    /// `isolines`.
    Isolines,
}

/// How the tessellator divides an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spacing {
    /// `equal_spacing`.
    Equal,
    /// `fractional_even_spacing`.
    FractionalEven,
    /// `fractional_odd_spacing`.
    FractionalOdd,
}

/// The order of the vertices in the tessellator's triangles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Winding {
    /// `cw`.
    Clockwise,
    /// `ccw`.
    CounterClockwise,
}

/// The advanced blend equations, as `layout(blend_support_NAME) out` names them.
pub(crate) const BLEND_EQUATIONS: [&str; 15] = [
    "multiply",
    "screen",
    "overlay",
    "darken",
    "lighten",
    "colordodge",
    "colorburn",
    "hardlight",
    "softlight",
    "difference",
    "exclusion",
    "hsl_hue",
    "hsl_saturation",
    "hsl_color",
    "hsl_luminosity",
];

/// The layout qualifiers that apply to a whole stage, as one shader declares them. Linking demands those that are needed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct StageLayout {
    pub local_size: Option<[u32; 3]>,
    /// `local_size_x_id` and its kin. With any of them there is a `local_size`, which holds the defaults.
    pub local_size_ids: [Option<u32>; 3],
    /// Of a geometry or tessellation evaluation shader.
    pub input_primitive: Option<Primitive>,
    pub output_primitive: Option<Primitive>,
    pub max_vertices: Option<u32>,
    pub invocations: Option<u32>,
    /// The size of the patch that a tessellation control shader makes.
    pub patch_vertices: Option<u32>,
    pub spacing: Option<Spacing>,
    pub winding: Option<Winding>,
    pub point_mode: bool,
    /// `num_views`, in a vertex shader.
    pub views: Option<u32>,
    /// One bit for each of [`BLEND_EQUATIONS`], the first lowest.
    pub blend_support: u16,
    /// Each transform feedback buffer that is given an `xfb_stride`, with that.
    pub feedback_strides: Vec<(u32, u32)>,
    pub early_fragment_tests: bool,
    pub origin_upper_left: bool,
    pub pixel_center_integer: bool,
    pub depth: Option<DepthLayout>,
}
