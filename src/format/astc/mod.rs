//! Decodes ASTC blocks of the LDR profile to RGBA8. Section numbers are those of `KHR_texture_compression_astc_hdr`.
//!
//! Each component is the top 8 bits of the specified 16-bit result. An illegal block, and any texel with HDR
//! endpoints, gets the error colour.

mod endpoints;
mod partition;
mod sequence;
mod weights;

use endpoints::{Endpoints, MOST_VALUES};
use partition::Partitioning;
use sequence::{Range, field};
use weights::WeightGrid;

use super::Format;

const ERROR_COLOR: [u8; 4] = [255, 0, 255, 255];

/// Writes the block's texels, with `row_stride` bytes from one row to the next.
pub fn decode(format: Format, block: &[u8], texels: &mut [u8], row_stride: usize) {
    let bits = block.first_chunk().map_or(0, |bytes| u128::from_le_bytes(*bytes));
    let footprint @ [width, height] = format.block_extent();
    let block = Block::parse(bits, footprint, format.is_srgb());
    let constant = void_extent_color(bits).unwrap_or(ERROR_COLOR);
    for (y, row) in (0..height).zip(texels.chunks_mut(row_stride)) {
        for (x, texel) in (0..width).zip(row.as_chunks_mut().0) {
            *texel = block.as_ref().map_or(constant, |block| block.texel(x, y));
        }
    }
}

/// The colour of a legal LDR void-extent block (§C.2.23).
fn void_extent_color(bits: u128) -> Option<[u8; 4]> {
    let [min_s, max_s, min_t, max_t] = [12, 25, 38, 51].map(|low| field(bits, low, 13));
    let is_extent_legal = [min_s, max_s, min_t, max_t] == [0x1FFF; 4] || (min_s < max_s && min_t < max_t);
    (field(bits, 0, 12) == 0b1101_1111_1100 && is_extent_legal)
        .then(|| [72, 88, 104, 120].map(|low| (bits >> low) as u8))
}

/// A legal block with weights.
struct Block {
    grid: WeightGrid,
    partitioning: Partitioning,
    /// For each partition, as 16-bit components; `None` for HDR ones.
    endpoints: [Option<Endpoints>; 4],
    /// The component that takes the second plane of weights.
    second_plane: Option<usize>,
}

impl Block {
    /// §C.2.9, §C.2.22 and §C.2.24.
    fn parse(bits: u128, footprint: [u32; 2], is_srgb: bool) -> Option<Block> {
        let grid = WeightGrid::parse(bits, footprint)?;
        let partitions = field(bits, 11, 2) + 1;
        if partitions == 4 && grid.is_dual_plane {
            return None;
        }
        let (modes, mut colors_end) = endpoint_modes(bits, partitions, 128 - grid.encoded_bits);
        let second_plane = grid.is_dual_plane.then(|| {
            colors_end -= 2;
            field(bits, colors_end, 2) as usize
        });
        let modes = &modes[..partitions as usize];
        let count: usize = modes.iter().map(|&mode| endpoints::value_count(mode)).sum();
        let colors_start = if partitions == 1 { 17 } else { 29 };
        let range = Range::widest_for_colors(count as u32, colors_end.checked_sub(colors_start)?)?;
        let mut values = [0; MOST_VALUES];
        range.decode(bits >> colors_start, values.get_mut(..count)?, Range::unquantize_color);

        let mut endpoints = [None; 4];
        let mut rest = &values[..];
        for (slot, &mode) in endpoints.iter_mut().zip(modes) {
            let (own, later) = rest.split_at(endpoints::value_count(mode));
            *slot = endpoints::decode(mode, own).map(|pair| pair.map(|color| widen(color, is_srgb)));
            rest = later;
        }
        let partitioning = Partitioning::new(field(bits, 13, 10), partitions, footprint);
        Some(Block { grid, partitioning, endpoints, second_plane })
    }

    /// §C.2.19 and §C.2.20.
    fn texel(&self, x: u32, y: u32) -> [u8; 4] {
        let Some([first, second]) = &self.endpoints[self.partitioning.select(x, y)] else { return ERROR_COLOR };
        let mut weights = [self.grid.weight(x, y, 0); 4];
        if let Some(component) = self.second_plane {
            weights[component] = self.grid.weight(x, y, 1);
        }
        std::array::from_fn(|c| ((first[c] * (64 - weights[c]) + second[c] * weights[c] + 32) >> 14) as u8)
    }
}

/// Each partition's colour endpoint mode, and the bit at which the data below the weights ends (§C.2.11).
fn endpoint_modes(bits: u128, partitions: u32, weights_start: u32) -> ([u32; 4], u32) {
    if partitions == 1 {
        return ([field(bits, 13, 4); 4], weights_start);
    }
    let Some(base_class) = field(bits, 23, 2).checked_sub(1) else { return ([field(bits, 25, 4); 4], weights_start) };
    let extra_bits = 3 * partitions - 4;
    let packed = field(bits, 25, 4) | field(bits, weights_start - extra_bits, extra_bits) << 4;
    let mode = |index: u32| (base_class + (packed >> index & 1)) << 2 | packed >> (partitions + 2 * index) & 3;
    ([0, 1, 2, 3].map(mode), weights_start - extra_bits)
}

fn widen(color: [i32; 4], is_srgb: bool) -> [i32; 4] {
    std::array::from_fn(|c| color[c] << 8 | if is_srgb && c < 3 { 0x80 } else { color[c] })
}
