//! The (format, type) pairs that describe pixels in a program's memory, and the internal formats that take each.
//!
//! The rows are ES 3.0's tables 3.2 and 3.3, with those that our extensions add.

use super::Format::{self, *};
use crate::registry::gl;

struct Pair {
    format: u32,
    data_type: u32,
    /// The layout of such pixels.
    client: Format,
    /// What a texture gets when its internal format is `format` itself.
    when_unsized: Option<Format>,
    /// The sized internal formats that take such pixels.
    sized: &'static [Format],
}

const fn pair(
    format: u32,
    data_type: u32,
    client: Format,
    when_unsized: Option<Format>,
    sized: &'static [Format],
) -> Pair {
    Pair { format, data_type, client, when_unsized, sized }
}

#[rustfmt::skip]
static PAIRS: &[Pair] = &[
    pair(gl::RGBA, gl::UNSIGNED_BYTE, Rgba8, Some(Rgba8), &[Rgba8, Rgb5A1, Rgba4, Srgb8Alpha8]),
    pair(gl::RGBA, gl::BYTE, Rgba8Snorm, None, &[Rgba8Snorm]),
    pair(gl::RGBA, gl::UNSIGNED_SHORT, Rgba16, None, &[Rgba16]),
    pair(gl::RGBA, gl::SHORT, Rgba16Snorm, None, &[Rgba16Snorm]),
    pair(gl::RGBA, gl::HALF_FLOAT, Rgba16F, Some(Rgba16F), &[Rgba16F]),
    pair(gl::RGBA, gl::FLOAT, Rgba32F, Some(Rgba32F), &[Rgba32F, Rgba16F]),
    pair(gl::RGBA, gl::UNSIGNED_SHORT_4_4_4_4, Rgba4, Some(Rgba4), &[Rgba4]),
    pair(gl::RGBA, gl::UNSIGNED_SHORT_5_5_5_1, Rgb5A1, Some(Rgb5A1), &[Rgb5A1]),
    pair(gl::RGBA, gl::UNSIGNED_INT_2_10_10_10_REV, Rgb10A2, Some(Rgb10A2), &[Rgb10A2, Rgb5A1]),
    pair(gl::RGB, gl::UNSIGNED_BYTE, Rgb8, Some(Rgb8), &[Rgb8, Rgb565, Srgb8]),
    pair(gl::RGB, gl::BYTE, Rgb8Snorm, None, &[Rgb8Snorm]),
    pair(gl::RGB, gl::UNSIGNED_SHORT, Rgb16, None, &[Rgb16]),
    pair(gl::RGB, gl::SHORT, Rgb16Snorm, None, &[Rgb16Snorm]),
    pair(gl::RGB, gl::HALF_FLOAT, Rgb16F, Some(Rgb16F), &[Rgb16F, R11G11B10F, Rgb9E5]),
    pair(gl::RGB, gl::FLOAT, Rgb32F, Some(Rgb32F), &[Rgb32F, Rgb16F, R11G11B10F, Rgb9E5]),
    pair(gl::RGB, gl::UNSIGNED_SHORT_5_6_5, Rgb565, Some(Rgb565), &[Rgb565]),
    pair(gl::RGB, gl::UNSIGNED_INT_2_10_10_10_REV, Rgb10, Some(Rgb10), &[Rgb10, Rgb8, Rgb565]),
    pair(gl::RGB, gl::UNSIGNED_INT_10F_11F_11F_REV, R11G11B10F, None, &[R11G11B10F]),
    pair(gl::RGB, gl::UNSIGNED_INT_5_9_9_9_REV, Rgb9E5, None, &[Rgb9E5]),
    pair(gl::RG, gl::UNSIGNED_BYTE, Rg8, Some(Rg8), &[Rg8, Srg8]),
    pair(gl::RG, gl::BYTE, Rg8Snorm, None, &[Rg8Snorm]),
    pair(gl::RG, gl::UNSIGNED_SHORT, Rg16, None, &[Rg16]),
    pair(gl::RG, gl::SHORT, Rg16Snorm, None, &[Rg16Snorm]),
    pair(gl::RG, gl::HALF_FLOAT, Rg16F, Some(Rg16F), &[Rg16F]),
    pair(gl::RG, gl::FLOAT, Rg32F, Some(Rg32F), &[Rg32F, Rg16F]),
    pair(gl::RED, gl::UNSIGNED_BYTE, R8, Some(R8), &[R8, Sr8]),
    pair(gl::RED, gl::BYTE, R8Snorm, None, &[R8Snorm]),
    pair(gl::RED, gl::UNSIGNED_SHORT, R16, None, &[R16]),
    pair(gl::RED, gl::SHORT, R16Snorm, None, &[R16Snorm]),
    pair(gl::RED, gl::HALF_FLOAT, R16F, Some(R16F), &[R16F]),
    pair(gl::RED, gl::FLOAT, R32F, Some(R32F), &[R32F, R16F]),
    pair(gl::RGBA_INTEGER, gl::UNSIGNED_BYTE, Rgba8Ui, None, &[Rgba8Ui]),
    pair(gl::RGBA_INTEGER, gl::BYTE, Rgba8I, None, &[Rgba8I]),
    pair(gl::RGBA_INTEGER, gl::UNSIGNED_SHORT, Rgba16Ui, None, &[Rgba16Ui]),
    pair(gl::RGBA_INTEGER, gl::SHORT, Rgba16I, None, &[Rgba16I]),
    pair(gl::RGBA_INTEGER, gl::UNSIGNED_INT, Rgba32Ui, None, &[Rgba32Ui]),
    pair(gl::RGBA_INTEGER, gl::INT, Rgba32I, None, &[Rgba32I]),
    pair(gl::RGBA_INTEGER, gl::UNSIGNED_INT_2_10_10_10_REV, Rgb10A2Ui, None, &[Rgb10A2Ui]),
    pair(gl::RGB_INTEGER, gl::UNSIGNED_BYTE, Rgb8Ui, None, &[Rgb8Ui]),
    pair(gl::RGB_INTEGER, gl::BYTE, Rgb8I, None, &[Rgb8I]),
    pair(gl::RGB_INTEGER, gl::UNSIGNED_SHORT, Rgb16Ui, None, &[Rgb16Ui]),
    pair(gl::RGB_INTEGER, gl::SHORT, Rgb16I, None, &[Rgb16I]),
    pair(gl::RGB_INTEGER, gl::UNSIGNED_INT, Rgb32Ui, None, &[Rgb32Ui]),
    pair(gl::RGB_INTEGER, gl::INT, Rgb32I, None, &[Rgb32I]),
    pair(gl::RG_INTEGER, gl::UNSIGNED_BYTE, Rg8Ui, None, &[Rg8Ui]),
    pair(gl::RG_INTEGER, gl::BYTE, Rg8I, None, &[Rg8I]),
    pair(gl::RG_INTEGER, gl::UNSIGNED_SHORT, Rg16Ui, None, &[Rg16Ui]),
    pair(gl::RG_INTEGER, gl::SHORT, Rg16I, None, &[Rg16I]),
    pair(gl::RG_INTEGER, gl::UNSIGNED_INT, Rg32Ui, None, &[Rg32Ui]),
    pair(gl::RG_INTEGER, gl::INT, Rg32I, None, &[Rg32I]),
    pair(gl::RED_INTEGER, gl::UNSIGNED_BYTE, R8Ui, None, &[R8Ui]),
    pair(gl::RED_INTEGER, gl::BYTE, R8I, None, &[R8I]),
    pair(gl::RED_INTEGER, gl::UNSIGNED_SHORT, R16Ui, None, &[R16Ui]),
    pair(gl::RED_INTEGER, gl::SHORT, R16I, None, &[R16I]),
    pair(gl::RED_INTEGER, gl::UNSIGNED_INT, R32Ui, None, &[R32Ui]),
    pair(gl::RED_INTEGER, gl::INT, R32I, None, &[R32I]),
    pair(gl::LUMINANCE_ALPHA, gl::UNSIGNED_BYTE, LuminanceAlpha8, Some(LuminanceAlpha8), &[LuminanceAlpha8]),
    pair(gl::LUMINANCE_ALPHA, gl::HALF_FLOAT, LuminanceAlpha16F, Some(LuminanceAlpha16F), &[LuminanceAlpha16F]),
    pair(gl::LUMINANCE_ALPHA, gl::FLOAT, LuminanceAlpha32F, Some(LuminanceAlpha32F), &[LuminanceAlpha32F, LuminanceAlpha16F]),
    pair(gl::LUMINANCE, gl::UNSIGNED_BYTE, Luminance8, Some(Luminance8), &[Luminance8]),
    pair(gl::LUMINANCE, gl::HALF_FLOAT, Luminance16F, Some(Luminance16F), &[Luminance16F]),
    pair(gl::LUMINANCE, gl::FLOAT, Luminance32F, Some(Luminance32F), &[Luminance32F, Luminance16F]),
    pair(gl::ALPHA, gl::UNSIGNED_BYTE, Alpha8, Some(Alpha8), &[Alpha8]),
    pair(gl::ALPHA, gl::HALF_FLOAT, Alpha16F, Some(Alpha16F), &[Alpha16F]),
    pair(gl::ALPHA, gl::FLOAT, Alpha32F, Some(Alpha32F), &[Alpha32F, Alpha16F]),
    pair(gl::BGRA_EXT, gl::UNSIGNED_BYTE, Bgra8, Some(Bgra8), &[Bgra8]),
    pair(gl::SRGB_EXT, gl::UNSIGNED_BYTE, Srgb8, Some(Srgb8), &[Srgb8]),
    pair(gl::SRGB_ALPHA_EXT, gl::UNSIGNED_BYTE, Srgb8Alpha8, Some(Srgb8Alpha8), &[Srgb8Alpha8]),
    pair(gl::DEPTH_COMPONENT, gl::UNSIGNED_SHORT, Depth16, Some(Depth16), &[Depth16]),
    pair(gl::DEPTH_COMPONENT, gl::UNSIGNED_INT, Depth32, Some(Depth24), &[Depth24, Depth16]),
    pair(gl::DEPTH_COMPONENT, gl::FLOAT, Depth32F, None, &[Depth32F]),
    pair(gl::DEPTH_STENCIL, gl::UNSIGNED_INT_24_8, PackedDepth24Stencil8, Some(Depth24Stencil8), &[Depth24Stencil8]),
    pair(gl::DEPTH_STENCIL, gl::FLOAT_32_UNSIGNED_INT_24_8_REV, PackedDepth32FStencil8, None, &[Depth32FStencil8]),
    pair(gl::STENCIL_INDEX, gl::UNSIGNED_BYTE, Stencil8, None, &[Stencil8]),
];

fn find(format: u32, data_type: u32) -> Option<&'static Pair> {
    // `OES_texture_half_float` gave the type another number than ES 3.0 did.
    let data_type = if data_type == gl::HALF_FLOAT_OES { gl::HALF_FLOAT } else { data_type };
    PAIRS.iter().find(|pair| pair.format == format && pair.data_type == data_type)
}

/// The internal format that stands for one of `OES_required_internalformat`, whose sizes are only minimums.
pub(super) fn widen(internal_format: u32) -> u32 {
    if internal_format == gl::LUMINANCE4_ALPHA4_OES { gl::LUMINANCE8_ALPHA8_EXT } else { internal_format }
}

/// The layout of pixels given as `format` and `data_type`, if the two go together.
pub fn client_format(format: u32, data_type: u32) -> Option<Format> {
    find(format, data_type).map(|pair| pair.client)
}

/// The format of a texture image that is specified with these three, if they go together.
pub fn effective_format(internal_format: u32, format: u32, data_type: u32) -> Option<Format> {
    let pair = find(format, data_type)?;
    if internal_format == format {
        // Only the number that `OES_texture_half_float` gave the type goes with an unsized format.
        return pair.when_unsized.filter(|_| data_type != gl::HALF_FLOAT);
    }
    let internal_format = widen(internal_format);
    pair.sized.iter().copied().find(|sized| sized.internal_format() == internal_format)
}

/// Whether `glTexImage*` knows this internal format, sized or not.
pub fn is_internal_format(internal_format: u32) -> bool {
    let internal_format = widen(internal_format);
    PAIRS.iter().any(|pair| {
        (pair.format == internal_format && pair.when_unsized.is_some())
            || pair.sized.iter().any(|sized| sized.internal_format() == internal_format)
    })
}

/// Whether this is a `format` argument of some pixel transfer.
pub fn is_pixel_format(format: u32) -> bool {
    PAIRS.iter().any(|pair| pair.format == format)
}

/// The size of one datum of a `type` argument, to which a pixel buffer offset must be aligned; `None` for no such type.
pub fn pixel_type_bytes(data_type: u32) -> Option<usize> {
    match data_type {
        gl::UNSIGNED_BYTE | gl::BYTE => Some(1),
        gl::UNSIGNED_SHORT | gl::SHORT | gl::HALF_FLOAT | gl::HALF_FLOAT_OES => Some(2),
        gl::UNSIGNED_SHORT_5_6_5 | gl::UNSIGNED_SHORT_4_4_4_4 | gl::UNSIGNED_SHORT_5_5_5_1 => Some(2),
        _ => PAIRS.iter().any(|pair| pair.data_type == data_type).then_some(4),
    }
}

impl Format {
    /// The format and type whose pixels lose nothing of this colour format, and need the least conversion.
    pub fn transfer_pair(self) -> (u32, u32) {
        // `EXT_sRGB` gives its own formats only to uploads.
        let pair = PAIRS.iter().find(|pair| !self.is_srgb() && pair.client.internal_format() == self.internal_format());
        pair.map_or((gl::RGBA, gl::UNSIGNED_BYTE), |pair| (pair.format, pair.data_type))
    }

    /// Whether `glTexSubImage*` may update an image of this format from such pixels.
    pub fn accepts(self, format: u32, data_type: u32) -> bool {
        let is_same = |sized: &Format| sized.internal_format() == self.internal_format();
        find(format, data_type).is_some_and(|pair| pair.sized.iter().any(is_same))
    }
}
