//! Describes where each component lies in a texel, which is read as one little-endian integer.

use super::{BaseFormat, Compression};

/// One component's place. An absent component has no bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Field {
    pub shift: u8,
    pub bits: u8,
}

impl Field {
    /// The greatest value of a field that is present.
    pub fn mask(self) -> u32 {
        u32::MAX >> (32 - self.bits)
    }

    pub fn read(self, texel: u128) -> u32 {
        (texel >> self.shift) as u32 & self.mask()
    }

    /// `texel` with this field set to the low bits of `value`.
    pub fn write(self, texel: u128, value: u32) -> u128 {
        texel & !(u128::from(self.mask()) << self.shift) | u128::from(value & self.mask()) << self.shift
    }
}

const ABSENT: Field = Field { shift: 0, bits: 0 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Texel {
    pub base: BaseFormat,
    pub bytes: u8,
    pub block_extent: [u8; 2],
    pub compression: Option<Compression>,
    /// Red or luminance, green, blue and alpha.
    pub color: [Field; 4],
    pub depth: Field,
    pub stencil: Field,
}

const fn empty(base: BaseFormat, bytes: u8) -> Texel {
    Texel { base, bytes, block_extent: [1, 1], compression: None, color: [ABSENT; 4], depth: ABSENT, stencil: ABSENT }
}

/// The components of `base` one after another, each of `bits`.
pub(super) const fn array(base: BaseFormat, bits: u8) -> Texel {
    let channels: &[usize] = match base {
        BaseFormat::Red | BaseFormat::Luminance => &[0],
        BaseFormat::Alpha => &[3],
        BaseFormat::LuminanceAlpha => &[0, 3],
        BaseFormat::Rg => &[0, 1],
        BaseFormat::Rgb => &[0, 1, 2],
        _ => &[0, 1, 2, 3],
    };
    let mut texel = empty(base, bits / 8 * channels.len() as u8);
    let mut index = 0;
    while index < channels.len() {
        texel.color[channels[index]] = Field { shift: bits * index as u8, bits };
        index += 1;
    }
    texel
}

/// Red, green, blue and perhaps alpha, each as (shift, bits).
pub(super) const fn packed(bytes: u8, fields: &[(u8, u8)]) -> Texel {
    let mut texel = empty(if fields.len() == 4 { BaseFormat::Rgba } else { BaseFormat::Rgb }, bytes);
    let mut index = 0;
    while index < fields.len() {
        texel.color[index] = Field { shift: fields[index].0, bits: fields[index].1 };
        index += 1;
    }
    texel
}

/// Depth and stencil, each as (shift, bits).
pub(super) const fn depth_stencil(bytes: u8, depth: (u8, u8), stencil: (u8, u8)) -> Texel {
    let base = match (depth.1, stencil.1) {
        (_, 0) => BaseFormat::Depth,
        (0, _) => BaseFormat::Stencil,
        _ => BaseFormat::DepthStencil,
    };
    Texel {
        depth: Field { shift: depth.0, bits: depth.1 },
        stencil: Field { shift: stencil.0, bits: stencil.1 },
        ..empty(base, bytes)
    }
}

/// A compressed block of 4 by 4 texels.
pub(super) const fn block(compression: Compression, base: BaseFormat, bytes: u8) -> Texel {
    Texel { block_extent: [4, 4], compression: Some(compression), ..empty(base, bytes) }
}

pub(super) const fn astc(width: u8, height: u8) -> Texel {
    Texel { block_extent: [width, height], ..block(Compression::Astc, BaseFormat::Rgba, 16) }
}
