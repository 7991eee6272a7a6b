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
    /// In ES, present for every type that takes one. Absent in desktop GLSL, where it means nothing.
    pub precision: Option<Precision>,
    /// As written: absent means smooth.
    pub interpolation: Option<Interpolation>,
    pub sampling: Option<Sampling>,
    pub invariant: bool,
    pub precise: bool,
    pub patch: bool,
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

/// The layout qualifiers that apply to a whole stage. Those of geometry and tessellation are checked but not kept.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct StageLayout {
    pub local_size: Option<[u32; 3]>,
    pub early_fragment_tests: bool,
    pub origin_upper_left: bool,
    pub pixel_center_integer: bool,
    pub depth: Option<DepthLayout>,
}
