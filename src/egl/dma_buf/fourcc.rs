//! The formats of dma-bufs, which Linux names by four characters (`drm_fourcc.h`).

use crate::format::Format::{self, *};

/// One way to read one plane as an image.
#[derive(Clone, Copy)]
pub struct Part {
    pub plane: usize,
    pub format: Format,
    /// How many pixels across and down share one of its texels.
    pub subsampling: [u32; 2],
}

#[derive(Clone, Copy)]
pub struct Fourcc {
    pub code: i32,
    pub parts: &'static [Part],
    /// For Y′CbCr: the part and the channel that hold each of Y′, Cb and Cr, and how many of their bits count. If
    /// the first part has alpha, that is the image's.
    pub video: Option<([[usize; 2]; 3], u32)>,
}

const fn part(plane: usize, format: Format, subsampling: [u32; 2]) -> Part {
    Part { plane, format, subsampling }
}

macro_rules! rgb {
    ($code:literal, $format:ident) => {
        Fourcc { code: i32::from_le_bytes(*$code), parts: &[part(0, $format, [1, 1])], video: None }
    };
}

macro_rules! video {
    ($code:literal, [$($plane:literal: $format:ident / $subsampling:expr),+], $channels:expr, $bits:literal) => {
        Fourcc {
            code: i32::from_le_bytes(*$code),
            parts: &[$(part($plane, $format, $subsampling)),+],
            video: Some(($channels, $bits)),
        }
    };
}

const PAIRED: [[usize; 2]; 3] = [[0, 0], [1, 0], [1, 1]];
const PAIRED_CR_FIRST: [[usize; 2]; 3] = [[0, 0], [1, 1], [1, 0]];
const APART: [[usize; 2]; 3] = [[0, 0], [1, 0], [2, 0]];
const APART_CR_FIRST: [[usize; 2]; 3] = [[0, 0], [2, 0], [1, 0]];
const PACKED_422: [[usize; 2]; 3] = [[0, 0], [1, 1], [1, 3]];
const PACKED_444: [[usize; 2]; 3] = [[0, 1], [0, 0], [0, 2]];
const PACKED_444_CR_FIRST: [[usize; 2]; 3] = [[0, 2], [0, 1], [0, 0]];

pub const ALL: &[Fourcc] = &[
    rgb!(b"AR24", Bgra8),
    rgb!(b"XR24", Bgrx8),
    rgb!(b"AB24", Rgba8),
    rgb!(b"XB24", Rgbx8),
    rgb!(b"RG16", Rgb565),
    rgb!(b"RA12", Rgba4),
    rgb!(b"RA15", Rgb5A1),
    rgb!(b"AR30", Bgr10A2),
    rgb!(b"XR30", Bgr10X2),
    rgb!(b"AB30", Rgb10A2),
    rgb!(b"XB30", Rgb10X2),
    rgb!(b"AB4H", Rgba16F),
    rgb!(b"XB4H", Rgbx16F),
    rgb!(b"AB48", Rgba16),
    rgb!(b"R8  ", R8),
    rgb!(b"GR88", Rg8),
    rgb!(b"R16 ", R16),
    rgb!(b"GR32", Rg16),
    video!(b"NV12", [0: R8 / [1, 1], 1: Rg8 / [2, 2]], PAIRED, 8),
    video!(b"NV21", [0: R8 / [1, 1], 1: Rg8 / [2, 2]], PAIRED_CR_FIRST, 8),
    video!(b"NV16", [0: R8 / [1, 1], 1: Rg8 / [2, 1]], PAIRED, 8),
    video!(b"P010", [0: R16 / [1, 1], 1: Rg16 / [2, 2]], PAIRED, 10),
    video!(b"P012", [0: R16 / [1, 1], 1: Rg16 / [2, 2]], PAIRED, 12),
    video!(b"P016", [0: R16 / [1, 1], 1: Rg16 / [2, 2]], PAIRED, 16),
    video!(b"YU12", [0: R8 / [1, 1], 1: R8 / [2, 2], 2: R8 / [2, 2]], APART, 8),
    video!(b"YV12", [0: R8 / [1, 1], 1: R8 / [2, 2], 2: R8 / [2, 2]], APART_CR_FIRST, 8),
    video!(b"YU16", [0: R8 / [1, 1], 1: R8 / [2, 1], 2: R8 / [2, 1]], APART, 8),
    video!(b"YU24", [0: R8 / [1, 1], 1: R8 / [1, 1], 2: R8 / [1, 1]], APART, 8),
    video!(b"YUYV", [0: Rg8 / [1, 1], 0: Rgba8 / [2, 1]], PACKED_422, 8),
    video!(b"YVYU", [0: Rg8 / [1, 1], 0: Rgba8 / [2, 1]], [[0, 0], [1, 3], [1, 1]], 8),
    video!(b"UYVY", [0: Rg8 / [1, 1], 0: Rgba8 / [2, 1]], [[0, 1], [1, 0], [1, 2]], 8),
    video!(b"VYUY", [0: Rg8 / [1, 1], 0: Rgba8 / [2, 1]], [[0, 1], [1, 2], [1, 0]], 8),
    video!(b"Y210", [0: Rg16 / [1, 1], 0: Rgba16 / [2, 1]], PACKED_422, 10),
    video!(b"Y212", [0: Rg16 / [1, 1], 0: Rgba16 / [2, 1]], PACKED_422, 12),
    video!(b"Y216", [0: Rg16 / [1, 1], 0: Rgba16 / [2, 1]], PACKED_422, 16),
    video!(b"AYUV", [0: Rgba8 / [1, 1]], PACKED_444_CR_FIRST, 8),
    video!(b"XYUV", [0: Rgbx8 / [1, 1]], PACKED_444_CR_FIRST, 8),
    video!(b"Y410", [0: Rgb10A2 / [1, 1]], PACKED_444, 10),
    video!(b"XV30", [0: Rgb10X2 / [1, 1]], PACKED_444, 10),
    video!(b"Y412", [0: Rgba16 / [1, 1]], PACKED_444, 12),
    video!(b"Y416", [0: Rgba16 / [1, 1]], PACKED_444, 16),
];

impl Fourcc {
    pub fn find(code: i32) -> Option<Self> {
        ALL.iter().copied().find(|fourcc| fourcc.code == code)
    }

    /// The one with the bits of a storage format. It does not say whether they are in the sRGB encoding.
    pub fn of(storage: Format) -> Option<Self> {
        let plain = match storage.without_srgb() {
            Format::Rgb10 => Rgb10X2,
            Format::Luminance8 | Format::Alpha8 => R8,
            Format::LuminanceAlpha8 => Rg8,
            other => other,
        };
        ALL.iter().copied().find(|fourcc| fourcc.video.is_none() && fourcc.parts[0].format == plain)
    }

    /// How many planes it has, unless a modifier adds more.
    pub fn planes(self) -> usize {
        self.parts.iter().map(|part| part.plane + 1).max().unwrap_or(0)
    }
}
