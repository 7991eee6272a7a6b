//! Decodes ETC2 and EAC blocks (ES 3.0 appendix C.1). ETC1 is a subset of ETC2.
//!
//! A block is read as a big-endian integer, and its texels are numbered down each column.

use std::array;

use super::{ComponentType, Format};

type Color = [i32; 3];
/// The RGBA texels of a block.
type Rows = [[[u8; 4]; 4]; 4];

/// The small and the large intensity modifier of each code word.
const INTENSITY_MODIFIERS: [[i32; 2]; 8] =
    [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]];

/// The distances of the T and H modes.
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];

/// EAC's modifiers for indices 4 to 7. Those for 0 to 3 are their complements.
const EAC_MODIFIERS: [[i32; 4]; 16] = [
    [2, 5, 8, 14],
    [2, 6, 9, 12],
    [1, 4, 7, 12],
    [1, 3, 5, 12],
    [2, 5, 7, 11],
    [2, 6, 8, 10],
    [3, 6, 7, 10],
    [2, 4, 7, 10],
    [1, 5, 7, 9],
    [1, 4, 7, 9],
    [1, 3, 7, 9],
    [1, 4, 6, 9],
    [2, 3, 6, 9],
    [0, 1, 2, 9],
    [3, 5, 7, 8],
    [2, 4, 6, 8],
];

/// Writes 4 by 4 texels: of 16-bit components for the R11 and RG11 formats, else of RGBA8.
#[inline(always)]
pub fn decode(format: Format, block: &[u8], texels: &mut [u8], row_stride: usize) {
    let halves = block.as_chunks().0;
    let half = |index: usize| Block(u64::from_be_bytes(halves[index]));
    if matches!(format, Format::EacR11 | Format::EacR11Snorm | Format::EacRg11 | Format::EacRg11Snorm) {
        let is_signed = format.component_type() == ComponentType::Snorm;
        for channel in 0..halves.len() {
            let values: [u16; 8] = array::from_fn(|index| half(channel).eleven_bits(index, is_signed));
            for texel in 0..16 {
                let place = texel % 4 * row_stride + 2 * (texel / 4 * halves.len() + channel);
                texels[place..][..2].copy_from_slice(&values[half(channel).eac_index(texel)].to_le_bytes());
            }
        }
        return;
    }
    let is_punch_through = matches!(format, Format::Etc2Rgb8A1 | Format::Etc2Srgb8A1);
    let mut rows = half(halves.len() - 1).colors(is_punch_through);
    if halves.len() == 2 {
        let alphas = half(0).alphas();
        for (y, row) in rows.iter_mut().enumerate() {
            for (x, color) in row.iter_mut().enumerate() {
                color[3] = alphas[half(0).eac_index(4 * x + y)];
            }
        }
    }
    for (y, row) in rows.iter().enumerate() {
        texels[y * row_stride..][..16].copy_from_slice(row.as_flattened());
    }
}

#[derive(Clone, Copy)]
struct Block(u64);

impl Block {
    /// Bits `high` down to `low`.
    fn bits(self, high: u32, low: u32) -> i32 {
        (self.0 >> low & ((2 << (high - low)) - 1)) as i32
    }

    fn bit(self, index: u32) -> i32 {
        self.bits(index, index)
    }

    /// Three 4-bit components, starting from these bits, widened to 8.
    fn color_444(self, lows: [u32; 3]) -> Color {
        lows.map(|low| self.bits(low + 3, low) * 17)
    }

    #[inline(always)]
    fn colors(self, is_punch_through: bool) -> Rows {
        let flag = self.bit(33) == 1;
        let has_holes = is_punch_through && !flag;
        if !flag && !is_punch_through {
            return self.sub_blocks([self.color_444([60, 52, 44]), self.color_444([56, 48, 40])], false);
        }
        let first = [59, 51, 43].map(|low| self.bits(low + 4, low));
        let second = [56, 48, 40].map(|low| self.bits(low + 7, low + 3) + (self.bits(low + 2, low) << 29 >> 29));
        // A sum that overflows selects one of the modes that ETC2 added.
        match second.iter().position(|component| !(0..32).contains(component)) {
            None => self.sub_blocks([first, second].map(|color| color.map(|value| widen(value, 5))), has_holes),
            Some(0) => self.paint([self.t_palette().map(opaque); 2], has_holes),
            Some(1) => self.paint([self.h_palette().map(opaque); 2], has_holes),
            Some(_) => self.planar(),
        }
    }

    /// The individual and differential modes.
    #[inline(always)]
    fn sub_blocks(self, bases: [Color; 2], has_holes: bool) -> Rows {
        let palette = |[red, green, blue]: Color, code_word: i32| {
            let [small, large] = INTENSITY_MODIFIERS[code_word as usize].map(|modifier| modifier as u8);
            let spread = |amount: u8| u32::from(amount) * 0x01_0101;
            // Sixteen saturating bytes, which is one vector instruction for each of the two steps.
            let base: [u8; 16] = bytemuck::cast([[red as u8, green as u8, blue as u8, 255]; 4]);
            let up: [u8; 16] =
                bytemuck::cast([if has_holes { 0 } else { spread(small) }, spread(large), 0, 0].map(u32::to_le));
            let down: [u8; 16] = bytemuck::cast([0, 0, spread(small), spread(large)].map(u32::to_le));
            bytemuck::cast::<[u8; 16], _>(array::from_fn(|index| {
                base[index].saturating_add(up[index]).saturating_sub(down[index])
            }))
        };
        self.paint([palette(bases[0], self.bits(39, 37)), palette(bases[1], self.bits(36, 34))], has_holes)
    }

    fn t_palette(self) -> [Color; 4] {
        let first = [self.bits(60, 59) << 2 | self.bits(57, 56), self.bits(55, 52), self.bits(51, 48)];
        let second = self.color_444([44, 40, 36]);
        let distance = DISTANCES[(self.bits(35, 34) << 1 | self.bit(32)) as usize];
        [first.map(|value| value * 17), offset(second, distance), second, offset(second, -distance)]
    }

    fn h_palette(self) -> [Color; 4] {
        let first = [self.bits(62, 59), self.bits(58, 56) << 1 | self.bit(52), self.bit(51) << 3 | self.bits(49, 47)];
        let (first, second) = (first.map(|value| value * 17), self.color_444([43, 39, 35]));
        let distance = DISTANCES[(self.bit(34) << 2 | self.bit(32) << 1 | i32::from(first >= second)) as usize];
        [offset(first, distance), offset(first, -distance), offset(second, distance), offset(second, -distance)]
    }

    /// Looks each texel up in the palette of its sub-block.
    #[inline(always)]
    fn paint(self, mut palettes: [[[u8; 4]; 4]; 2], has_holes: bool) -> Rows {
        if has_holes {
            (palettes[0][2], palettes[1][2]) = ([0; 4], [0; 4]);
        }
        // One bit for each texel of the second sub-block.
        let second: u32 = if self.bit(32) == 1 { 0xCCCC } else { 0xFF00 };
        let (palette, indices) = (palettes.as_flattened(), self.0 as u32);
        let mut rows = Rows::default();
        for texel in 0..16 {
            let index = (second >> texel & 1) << 2 | indices >> (texel + 15) & 2 | indices >> texel & 1;
            rows[texel % 4][texel / 4] = palette[index as usize];
        }
        rows
    }

    #[inline(never)]
    fn planar(self) -> Rows {
        let color = |red, green, blue| [widen(red, 6), widen(green, 7), widen(blue, 6)];
        let origin_blue = self.bit(48) << 5 | self.bits(44, 43) << 3 | self.bits(41, 39);
        let origin = color(self.bits(62, 57), self.bit(56) << 6 | self.bits(54, 49), origin_blue);
        let horizontal = color(self.bits(38, 34) << 1 | self.bit(32), self.bits(31, 25), self.bits(24, 19));
        let vertical = color(self.bits(18, 13), self.bits(12, 6), self.bits(5, 0));
        let texel =
            |x: i32, y: i32| {
                opaque([0, 1, 2].map(|c| {
                    (x * (horizontal[c] - origin[c]) + y * (vertical[c] - origin[c]) + 4 * origin[c] + 2) >> 2
                }))
            };
        array::from_fn(|y| array::from_fn(|x| texel(x as i32, y as i32)))
    }

    /// Which of an EAC block's eight values a texel has.
    fn eac_index(self, texel: usize) -> usize {
        (self.0 >> (45 - 3 * texel) & 7) as usize
    }

    fn eac_modifier(self, index: usize) -> i32 {
        let magnitude = EAC_MODIFIERS[self.bits(51, 48) as usize][index % 4];
        if index < 4 { !magnitude } else { magnitude }
    }

    fn alphas(self) -> [u8; 8] {
        array::from_fn(|index| (self.bits(63, 56) + self.eac_modifier(index) * self.bits(55, 52)).clamp(0, 255) as u8)
    }

    /// An 11-bit component, widened to 16.
    fn eleven_bits(self, index: usize, is_signed: bool) -> u16 {
        let change = self.eac_modifier(index) * (self.bits(55, 52) * 8).max(1);
        if is_signed {
            let base = i32::from(self.bits(63, 56) as i8).max(-127);
            let value = (base * 8 + change).clamp(-1023, 1023);
            (value.signum() * (value.abs() << 5 | value.abs() >> 5)) as u16
        } else {
            let value = (self.bits(63, 56) * 8 + 4 + change).clamp(0, 2047);
            (value << 5 | value >> 6) as u16
        }
    }
}

/// To 8 bits, by repeating the top ones.
fn widen(value: i32, bits: u32) -> i32 {
    value << (8 - bits) | value >> (2 * bits - 8)
}

fn offset(color: Color, amount: i32) -> Color {
    color.map(|value| value + amount)
}

fn opaque(color: Color) -> [u8; 4] {
    let [red, green, blue] = color.map(|value| value.clamp(0, 255) as u8);
    [red, green, blue, 255]
}
