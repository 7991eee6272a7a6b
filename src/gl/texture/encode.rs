//! Compresses pixels that a program gives to a texture of an S3TC, RGTC or BPTC format, as their extensions require.
//!
//! Programs that care for quality compress offline, so this is the simplest sound method: each block is one line
//! between its two farthest texels. The layouts of the blocks are those of the Khronos Data Format Specification.

use half::f16;

use crate::format::{BaseFormat, ComponentType, Compression, Format, ScalarKind};

pub type Texel = [f32; 4];
type Block = [Texel; 16];

/// Whether a texture of the compressed `format` takes pixels of the uncompressed format `client`.
pub fn can_encode(format: Format, client: Format) -> bool {
    match format {
        Format::Rgtc1 => client == Format::R8,
        Format::Rgtc1Snorm => client == Format::R8Snorm,
        Format::Rgtc2 => client == Format::Rg8,
        Format::Rgtc2Snorm => client == Format::Rg8Snorm,
        Format::Bptc | Format::BptcSrgb => client == Format::Rgba8,
        Format::BptcFloat | Format::BptcUnsignedFloat => client == Format::Rgb32F,
        _ => {
            let is_color = matches!(client.base(), BaseFormat::Rgb | BaseFormat::Rgba);
            format.compression() == Some(Compression::S3tc) && is_color && client.scalar_kind() == ScalarKind::Float
        }
    }
}

/// Fills `blocks` from tightly packed `texels`. A block that overhangs the edge repeats the last row and column.
pub fn encode(format: Format, extent: [u32; 3], texels: &[Texel], blocks: &mut [u8]) {
    let [width, height, _] = extent.map(|size| size as usize);
    let (across, down) = (width.div_ceil(4), height.div_ceil(4));
    for (index, bytes) in blocks.chunks_exact_mut(format.block_bytes()).enumerate() {
        let (left, bottom, slice) = (index % across * 4, index / across % down * 4, index / across / down);
        let block = std::array::from_fn(|at| {
            texels[(slice * height + (bottom + at / 4).min(height - 1)) * width + (left + at % 4).min(width - 1)]
        });
        bytes.copy_from_slice(&encode_block(format, &block).value.to_le_bytes()[..format.block_bytes()]);
    }
}

/// A block's fields, from its lowest bit.
#[derive(Default)]
struct Bits {
    value: u128,
    length: u32,
}

impl Bits {
    fn push(&mut self, width: u32, fields: impl IntoIterator<Item = u32>) {
        for field in fields {
            self.value |= u128::from(field & ((1 << width) - 1)) << self.length;
            self.length += width;
        }
    }
}

fn encode_block(format: Format, block: &Block) -> Bits {
    let mut bits = Bits::default();
    let is_signed = format.component_type() == ComponentType::Snorm;
    match format {
        Format::Dxt1Rgb | Format::Dxt1RgbSrgb => colors(&mut bits, block, false),
        Format::Dxt1Rgba | Format::Dxt1RgbaSrgb => colors(&mut bits, block, true),
        Format::Dxt3 | Format::Dxt3Srgb => {
            bits.push(4, block.map(|texel| quantize(texel[3], 15.0)));
            colors(&mut bits, block, false);
        }
        Format::Dxt5 | Format::Dxt5Srgb => {
            one_channel(&mut bits, block, 3, false);
            colors(&mut bits, block, false);
        }
        Format::Rgtc1 | Format::Rgtc1Snorm => one_channel(&mut bits, block, 0, is_signed),
        Format::Rgtc2 | Format::Rgtc2Snorm => {
            (0..2).for_each(|channel| one_channel(&mut bits, block, channel, is_signed))
        }
        Format::BptcFloat | Format::BptcUnsignedFloat => bptc_float(&mut bits, block, format == Format::BptcFloat),
        _ => bptc(&mut bits, block),
    }
    bits
}

fn quantize(value: f32, greatest: f32) -> u32 {
    (value.clamp(0.0, 1.0) * greatest).round() as u32
}

/// The dot product of the vectors from `origin` to `one` and to `other`.
fn dot(origin: Texel, one: Texel, other: Texel) -> f32 {
    (0..4).map(|channel| (one[channel] - origin[channel]) * (other[channel] - origin[channel])).sum()
}

fn farthest_pair(texels: impl Iterator<Item = Texel> + Clone) -> [Texel; 2] {
    let pairs = texels.clone().flat_map(|one| texels.clone().map(move |other| [one, other]));
    let distance = |&[one, other]: &[Texel; 2]| dot(one, other, other);
    pairs.max_by(|one, other| distance(one).total_cmp(&distance(other))).unwrap_or_default()
}

/// The nearest to `texel` of the points that divide a line into `steps`. It is 0 if the line has no length.
fn position(texel: Texel, [start, end]: [Texel; 2], steps: u8) -> usize {
    quantize(dot(start, texel, end) / dot(start, end, end), steps.into()) as usize
}

/// The color block of S3TC. The order of its ends says whether the fourth index means transparent.
fn colors(bits: &mut Bits, block: &Block, has_alpha: bool) {
    let block = block.map(|[red, green, blue, alpha]| (!has_alpha || alpha >= 0.5).then_some([red, green, blue, 0.0]));
    let has_holes = block.contains(&None);
    let pack =
        |[red, green, blue, _]: Texel| quantize(red, 31.0) << 11 | quantize(green, 63.0) << 5 | quantize(blue, 31.0);
    let mut ends = farthest_pair(block.into_iter().flatten());
    if (pack(ends[0]) > pack(ends[1])) == has_holes {
        ends.reverse();
    }
    let indices: &[u32] = match has_holes || pack(ends[0]) == pack(ends[1]) {
        true => &[0, 2, 1],
        false => &[0, 2, 3, 1],
    };
    bits.push(16, ends.map(pack));
    bits.push(2, block.map(|texel| texel.map_or(3, |texel| indices[position(texel, ends, indices.len() as u8 - 1)])));
}

/// The block of RGTC, and of DXT5's alpha, in the mode with eight values.
fn one_channel(bits: &mut Bits, block: &Block, channel: usize, is_signed: bool) {
    let (least, scale) = if is_signed { (-1.0, 127.0) } else { (0.0, 255.0) };
    let block = block.map(|texel| [(texel[channel].clamp(least, 1.0) * scale).round(), 0.0, 0.0, 0.0]);
    let mut ends = farthest_pair(block.into_iter());
    ends.sort_by(|one, other| other[0].total_cmp(&one[0]));
    bits.push(8, ends.map(|end| end[0] as i32 as u32));
    bits.push(3, block.map(|texel| [0, 2, 3, 4, 5, 6, 7, 1][position(texel, ends, 7)]));
}

/// The ends of a BPTC block with one subset. The first texel must be nearer the first, since its index lacks a bit.
fn bptc_ends(block: &Block) -> [Texel; 2] {
    let [one, other] = farthest_pair(block.iter().copied());
    if position(block[0], [one, other], 15) < 8 { [one, other] } else { [other, one] }
}

fn bptc_indices(bits: &mut Bits, block: &Block, ends: [Texel; 2]) {
    let [first, rest @ ..] = block.map(|texel| position(texel, ends, 15) as u32);
    bits.push(3, [first.min(7)]);
    bits.push(4, rest);
}

/// Mode 6. The channels of an end share their lowest bit, and alpha's is taken so that opaque stays opaque.
fn bptc(bits: &mut Bits, block: &Block) {
    let ends = bptc_ends(block);
    let bytes = ends.map(|end| end.map(|value| quantize(value, 255.0)));
    bits.push(7, [1 << 6]);
    bits.push(7, (0..4).flat_map(|channel| bytes.map(|end| end[channel] >> 1)));
    bits.push(1, bytes.map(|end| end[3]));
    bptc_indices(bits, block, ends);
}

/// The mode with two whole 10-bit ends. It interpolates the bits of half floats, scaled by 1/31, or 1/62 with a sign.
fn bptc_float(bits: &mut Bits, block: &Block, is_signed: bool) {
    let (least, scale) = if is_signed { (f16::MIN.to_f32(), 62.0) } else { (0.0, 31.0) };
    let scaled = |value: f32| {
        let value = if value.is_nan() { 0.0 } else { value.clamp(least, f16::MAX.to_f32()) };
        (f32::from(f16::from_f32(value.abs()).to_bits()) / scale).copysign(value)
    };
    let block = block.map(|[red, green, blue, _]| [red, green, blue, 0.0].map(scaled));
    let ends = bptc_ends(&block);
    bits.push(5, [0b11]);
    bits.push(10, ends.iter().flat_map(|end| &end[..3]).map(|&value| value as i32 as u32));
    bptc_indices(bits, &block, ends);
}
