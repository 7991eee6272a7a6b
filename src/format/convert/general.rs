//! Converts between any two uncompressed formats, by way of `f64`, which holds every component exactly.

use half::f16;

use crate::format::texel::Field;
use crate::format::{ComponentType, Format};

/// `RGB9_E5`: the exponent's place, and its bias plus the nine bits of a mantissa.
const SHARED_EXPONENT_SHIFT: u32 = 27;
const SHARED_EXPONENT_OFFSET: i32 = 15 + 9;

pub fn convert_row(source: &[u8], from: Format, destination: &mut [u8], to: Format) {
    let texels = source.chunks_exact(from.block_bytes()).zip(destination.chunks_exact_mut(to.block_bytes()));
    // An upload's destination is uncached memory, which is very slow to read.
    let keeps_aspect = (to.has_depth() && !from.has_depth()) || (to.has_stencil() && !from.has_stencil());
    for (source, destination) in texels {
        let texel = if to.is_color() {
            pack_color(to, unpack_color(from, load(source)))
        } else {
            merge_depth_stencil(from, load(source), to, if keeps_aspect { load(destination) } else { 0 })
        };
        destination.copy_from_slice(&texel.to_le_bytes()[..destination.len()]);
    }
}

fn load(bytes: &[u8]) -> u128 {
    let mut padded = [0; 16];
    padded[..bytes.len()].copy_from_slice(bytes);
    u128::from_le_bytes(padded)
}

fn unpack_color(format: Format, texel: u128) -> [f64; 4] {
    let mut color = [0.0, 0.0, 0.0, 1.0];
    for (value, field) in color.iter_mut().zip(format.texel().color).filter(|(_, field)| field.bits > 0) {
        *value = if format == Format::Rgb9E5 {
            f64::from(field.read(texel)) * 2f64.powi((texel >> SHARED_EXPONENT_SHIFT) as i32 - SHARED_EXPONENT_OFFSET)
        } else {
            decode(field, format.component_type(), texel)
        };
    }
    color
}

fn pack_color(format: Format, color: [f64; 4]) -> u128 {
    if format == Format::Rgb9E5 {
        return pack_shared_exponent([color[0], color[1], color[2]]);
    }
    let present = color.into_iter().zip(format.texel().color).filter(|(_, field)| field.bits > 0);
    present.fold(0, |texel, (value, field)| field.write(texel, encode(field, format.component_type(), value)))
}

/// Replaces in `texel` the aspects that both formats have.
fn merge_depth_stencil(from: Format, source: u128, to: Format, mut texel: u128) -> u128 {
    if from.has_depth() && to.has_depth() {
        // Floating-point depth is clamped too (ES 3.0 §3.8.3).
        let depth = saturate(decode(from.texel().depth, from.component_type(), source), 1.0);
        texel = to.texel().depth.write(texel, encode(to.texel().depth, to.component_type(), depth));
    }
    if from.has_stencil() && to.has_stencil() {
        texel = to.texel().stencil.write(texel, from.texel().stencil.read(source));
    }
    texel
}

/// Clamps to `0.0..=limit`; not a number becomes zero.
fn saturate(value: f64, limit: f64) -> f64 {
    if value > 0.0 { value.min(limit) } else { 0.0 }
}

fn decode(field: Field, component_type: ComponentType, texel: u128) -> f64 {
    let raw = field.read(texel);
    let unused = 32 - u32::from(field.bits);
    let signed = f64::from((raw << unused) as i32 >> unused);
    match (component_type, field.bits) {
        (ComponentType::Unorm | ComponentType::Srgb, _) => f64::from(raw) / f64::from(field.mask()),
        (ComponentType::Snorm, _) => (signed / f64::from(field.mask() >> 1)).max(-1.0),
        (ComponentType::Uint, _) => f64::from(raw),
        (ComponentType::Int, _) => signed,
        (ComponentType::Float, 32) => f64::from(f32::from_bits(raw)),
        (ComponentType::Float, 16) => f16::from_bits(raw as u16).to_f64(),
        // The 10- and 11-bit floats are a half float with no sign and a shorter mantissa.
        (ComponentType::Float, bits) => f16::from_bits((raw << (15 - bits)) as u16).to_f64(),
    }
}

fn encode(field: Field, component_type: ComponentType, value: f64) -> u32 {
    let (unsigned_limit, signed_limit) = (f64::from(field.mask()), f64::from(field.mask() >> 1));
    match (component_type, field.bits) {
        (ComponentType::Unorm | ComponentType::Srgb, _) => (saturate(value, 1.0) * unsigned_limit + 0.5) as u32,
        (ComponentType::Snorm, _) => (value.clamp(-1.0, 1.0) * signed_limit).round() as i32 as u32,
        (ComponentType::Uint, _) => saturate(value, unsigned_limit) as u32,
        (ComponentType::Int, _) => value.clamp(-signed_limit - 1.0, signed_limit) as i32 as u32,
        (ComponentType::Float, 32) => (value as f32).to_bits(),
        (ComponentType::Float, 16) => f16::from_f32(value as f32).to_bits().into(),
        (ComponentType::Float, bits) => encode_unsigned_float(value, i32::from(bits) - 5),
    }
}

/// The exponent of the greatest power of two that is at most `value`, which must not be negative.
fn binary_exponent(value: f64) -> i32 {
    (value.to_bits() >> 52) as i32 - 1023
}

/// A float of five exponent bits and no sign (ES 3.0 §2.1.3).
fn encode_unsigned_float(value: f64, mantissa_bits: i32) -> u32 {
    let infinity = 31 << mantissa_bits;
    if value.is_nan() {
        return infinity | 1;
    }
    if value == f64::INFINITY {
        return infinity;
    }
    let value = saturate(value, 65536.0);
    let exponent = binary_exponent(value).max(-14);
    // The mantissa's leading one, and any carry from rounding, add to the exponent.
    let mantissa = (value * 2f64.powi(mantissa_bits - exponent)).round_ties_even() as u32;
    ((((exponent + 14) as u32) << mantissa_bits) + mantissa).min(infinity - 1)
}

/// ES 3.0 §3.8.3.2.
fn pack_shared_exponent(color: [f64; 3]) -> u128 {
    let color = color.map(|value| saturate(value, 511.0 * 128.0));
    let largest = color.into_iter().fold(0.0, f64::max);
    let mantissa = |value: f64, exponent: i32| (value * 2f64.powi(SHARED_EXPONENT_OFFSET - exponent) + 0.5) as u128;
    let mut exponent = binary_exponent(largest).max(-16) + 16;
    if mantissa(largest, exponent) == 512 {
        exponent += 1;
    }
    let [red, green, blue] = color.map(|value| mantissa(value, exponent));
    red | green << 9 | blue << 18 | (exponent as u128) << SHARED_EXPONENT_SHIFT
}
