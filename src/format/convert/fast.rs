//! Row routines for the pairs that programs use most.
//!
//! Each is a loop over fixed-size arrays with no branch in it, which the compiler turns into vector instructions.

use half::f16;

use crate::format::Format::{self, *};
use crate::format::{ComponentType, texel::Field};

/// Converts a whole number of texels.
pub type Routine = fn(&[u8], &mut [u8]);

const HALF_ONE: u32 = 0x3C00;
const FLOAT_ONE: u32 = 0x3F80_0000;

pub fn routine(from: Format, to: Format) -> Option<Routine> {
    if is_plain_copy(from, to) {
        return Some(|source, destination| destination.copy_from_slice(source));
    }
    Some(match (from.without_srgb(), to.without_srgb()) {
        (Rgb8, Rgbx8 | Rgba8) => widen::<3, 4, 0xFF>,
        (Rgb8Snorm, Rgba8Snorm) => widen::<3, 4, 0x7F>,
        (Rgb8I, Rgba8I) | (Rgb8Ui, Rgba8Ui) => widen::<3, 4, 1>,
        (Rgb16I, Rgba16I) | (Rgb16Ui, Rgba16Ui) => widen::<6, 8, 1>,
        (Rgb32I, Rgba32I) | (Rgb32Ui, Rgba32Ui) => widen::<12, 16, 1>,
        (Rgb16F, Rgbx16F | Rgba16F) => widen::<6, 8, HALF_ONE>,
        (Rgb32F, Rgba32F) => widen::<12, 16, FLOAT_ONE>,
        (Rgbx8 | Rgba8, Rgb8) => |from, to| map(from, to, |[red, green, blue, _]| [red, green, blue]),
        (Rgbx8, Rgba8) | (Bgrx8, Bgra8) => |from, to| map_words(from, to, opaque),
        (Bgra8, Rgba8 | Rgbx8) | (Rgba8, Bgra8 | Bgrx8) => |from, to| map_words(from, to, swap_red_and_blue),
        (Bgrx8, Rgba8 | Rgbx8) | (Rgbx8, Bgra8 | Bgrx8) => {
            |from, to| map_words(from, to, |word| opaque(swap_red_and_blue(word)))
        }
        (Rgb565, Rgbx8 | Rgba8) => expand::<5, 6, 5, 0>,
        (Rgba4, Rgba8) => expand::<4, 4, 4, 4>,
        (Rgb5A1, Rgba8) => expand::<5, 5, 5, 1>,
        (R32F, R16F) | (Rg32F, Rg16F) | (Rgba32F, Rgba16F) => {
            |from, to| map(from, to, |float| f16::from_f32(f32::from_le_bytes(float)).to_le_bytes())
        }
        (Rgba16F, Rgba32F) => |from, to| map(from, to, |half| f16::from_le_bytes(half).to_f32().to_le_bytes()),
        (PackedDepth24Stencil8, Depth24) => |from, to| map_words(from, to, |word| word >> 8),
        (PackedDepth24Stencil8, Stencil8) => |from, to| map(from, to, |[stencil, _, _, _]| [stencil]),
        _ => return None,
    })
}

/// Whether every component of `to` lies where `from` has it.
fn is_plain_copy(from: Format, to: Format) -> bool {
    let unorm = |kind| if kind == ComponentType::Srgb { ComponentType::Unorm } else { kind };
    let fields =
        |format: Format| format.texel().color.into_iter().chain([format.texel().depth, format.texel().stencil]);
    let is_kept = |(from, to): (Field, Field)| to.bits == 0 || from == to;
    // Floating-point depth has to be clamped.
    to != Depth32F
        && from.block_bytes() == to.block_bytes()
        && unorm(from.component_type()) == unorm(to.component_type())
        && fields(from).zip(fields(to)).all(is_kept)
}

#[inline(always)]
fn map<const FROM: usize, const TO: usize>(
    source: &[u8],
    destination: &mut [u8],
    texel: impl Fn([u8; FROM]) -> [u8; TO],
) {
    for (from, to) in source.as_chunks().0.iter().zip(destination.as_chunks_mut().0) {
        *to = texel(*from);
    }
}

#[inline(always)]
fn map_words(source: &[u8], destination: &mut [u8], texel: impl Fn(u32) -> u32) {
    map(source, destination, |bytes| texel(u32::from_le_bytes(bytes)).to_le_bytes());
}

fn opaque(word: u32) -> u32 {
    word | 0xFF00_0000
}

fn swap_red_and_blue(word: u32) -> u32 {
    word & 0xFF00_FF00 | (word & 0x00FF_00FF).rotate_left(16)
}

/// Appends a fourth component whose bits are `ONE`.
fn widen<const FROM: usize, const TO: usize, const ONE: u32>(source: &[u8], destination: &mut [u8]) {
    map(source, destination, |from: [u8; FROM]| {
        let mut to = [0; TO];
        to[..FROM].copy_from_slice(&from);
        to[FROM..].copy_from_slice(&ONE.to_le_bytes()[..TO - FROM]);
        to
    });
}

/// From 16 bits, with components of these sizes from the top down, to a byte each.
fn expand<const RED: u32, const GREEN: u32, const BLUE: u32, const ALPHA: u32>(source: &[u8], destination: &mut [u8]) {
    map(source, destination, |bytes| {
        let component = |shift: u32, bits: u32| {
            let limit: u16 = (1 << bits) - 1;
            ((u16::from_le_bytes(bytes) >> shift & limit) * 255 + limit / 2).checked_div(limit).unwrap_or(255) as u8
        };
        [component(16 - RED, RED), component(ALPHA + BLUE, GREEN), component(ALPHA, BLUE), component(0, ALPHA)]
    });
}
