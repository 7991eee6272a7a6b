//! A block's grid of weights: its shape (§C.2.10), its values (§C.2.16) and their infill (§C.2.18).

use super::sequence::{Range, field};

const MOST_WEIGHTS: usize = 64;

pub struct WeightGrid {
    size: [u32; 2],
    /// From a texel's coordinates to the grid's, in units of 1/1024.
    scale: [u32; 2],
    pub is_dual_plane: bool,
    pub encoded_bits: u32,
    /// With room for infill to read past the last row, where its factors are zero.
    weights: [u8; MOST_WEIGHTS + 32],
}

impl WeightGrid {
    /// `None` for a reserved or illegal block mode, and for a void-extent block.
    pub fn parse(bits: u128, footprint: [u32; 2]) -> Option<WeightGrid> {
        let (size, range, is_dual_plane) = block_mode(bits)?;
        let count = (size[0] * size[1]) << u32::from(is_dual_plane);
        let encoded_bits = range.encoded_bits(count);
        let fits = size[0] <= footprint[0] && size[1] <= footprint[1];
        if !fits || count as usize > MOST_WEIGHTS || !(24..=96).contains(&encoded_bits) {
            return None;
        }
        let mut weights = [0; MOST_WEIGHTS + 32];
        range.decode(bits.reverse_bits(), &mut weights[..count as usize], Range::unquantize_weight);
        let scale = [0, 1].map(|axis| (1024 + footprint[axis] / 2) / (footprint[axis] - 1) * (size[axis] - 1));
        Some(WeightGrid { size, scale, is_dual_plane, encoded_bits, weights })
    }

    /// A texel's weight in one plane, from 0 to 64.
    pub fn weight(&self, x: u32, y: u32, plane: usize) -> i32 {
        let (s, t) = ((x * self.scale[0] + 32) >> 6, (y * self.scale[1] + 32) >> 6);
        let corner = (s >> 4) + (t >> 4) * self.size[0];
        let at =
            |step: u32| i32::from(self.weights[((corner + step) << u32::from(self.is_dual_plane)) as usize + plane]);
        let (right, down) = (s as i32 & 15, t as i32 & 15);
        let both = (right * down + 8) >> 4;
        let upper = at(0) * (16 - right - down + both) + at(1) * (right - both);
        let lower = at(self.size[0]) * (down - both) + at(self.size[0] + 1) * both;
        (upper + lower + 8) >> 4
    }
}

/// The grid's size, its range, and whether it has two planes (table C.2.8).
fn block_mode(bits: u128) -> Option<([u32; 2], Range, bool)> {
    let (a, b) = (field(bits, 5, 2), field(bits, 7, 2));
    let mut flags = field(bits, 9, 2);
    let (range_top, size) = match (field(bits, 0, 2), field(bits, 2, 2), b) {
        (0, 0, _) => return None,
        (0, top, 0) => (top, [12, a + 2]),
        (0, top, 1) => (top, [a + 2, 12]),
        (0, top, 2) => (top, [a + 6, std::mem::take(&mut flags) + 6]),
        (0, top, _) => (top, *[[6, 10], [10, 6]].get(a as usize)?),
        (top, 0, _) => (top, [b + 4, a + 2]),
        (top, 1, _) => (top, [b + 8, a + 2]),
        (top, 2, _) => (top, [a + 2, b + 8]),
        (top, _, 0 | 1) => (top, [a + 2, b + 6]),
        (top, _, _) => (top, [b, a + 2]),
    };
    let range = (range_top << 1 | field(bits, 4, 1)) - 2 + 6 * (flags & 1);
    Some((size, Range::nth(range as usize), flags >> 1 == 1))
}
