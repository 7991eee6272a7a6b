//! Integer sequences (§C.2.12), and the scaling of their values to colours (§C.2.13) and weights (§C.2.17).

/// `count` bits of `bits`, from bit `low` up.
pub fn field(bits: u128, low: u32, count: u32) -> u32 {
    (bits >> low) as u32 & ((1 << count) - 1)
}

/// The values `0..radix << bits`: one digit in base 1, 3 or 5 above some plain bits.
#[derive(Clone, Copy)]
pub struct Range {
    radix: u32,
    bits: u32,
}

/// The number of values in each range, in order. Weights use the first twelve, and colours those from the fifth on.
const RANGE_SIZES: [u32; 21] = [2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 128, 160, 192, 256];

impl Range {
    pub fn nth(index: usize) -> Range {
        let bits = RANGE_SIZES[index].trailing_zeros();
        Range { radix: RANGE_SIZES[index] >> bits, bits }
    }

    /// The widest range in which `count` colour values fit `available` bits.
    pub fn widest_for_colors(count: u32, available: u32) -> Option<Range> {
        (4..RANGE_SIZES.len()).rev().map(Range::nth).find(|range| range.encoded_bits(count) <= available)
    }

    pub fn encoded_bits(self, count: u32) -> u32 {
        let pieces = self.digit_pieces();
        count * self.bits + (count * pieces.iter().sum::<u32>()).div_ceil(pieces.len() as u32)
    }

    /// How many bits of a group's packed digits follow each of its values.
    fn digit_pieces(self) -> &'static [u32] {
        match self.radix {
            3 => &[2, 2, 1, 2, 1],
            5 => &[3, 2, 2],
            _ => &[0],
        }
    }

    /// Fills `values` from the bottom of `stream`, passing each digit and its plain bits through `unquantize`.
    pub fn decode(self, mut stream: u128, values: &mut [u8], unquantize: impl Fn(Range, u32, u32) -> u8) {
        let pieces = self.digit_pieces();
        for group in values.chunks_mut(pieces.len()) {
            let (mut packed, mut packed_bits) = (0, 0);
            for (value, &piece) in group.iter_mut().zip(pieces) {
                *value = field(stream, 0, self.bits) as u8;
                packed |= field(stream, self.bits, piece) << packed_bits;
                packed_bits += piece;
                stream >>= self.bits + piece;
            }
            let digits = match self.radix {
                3 => trits(packed),
                5 => quints(packed),
                _ => [0; 5],
            };
            for (value, digit) in group.iter_mut().zip(digits) {
                *value = unquantize(self, digit, (*value).into());
            }
        }
    }

    /// To `0..=255`.
    pub fn unquantize_color(self, digit: u32, low: u32) -> u8 {
        let rest = low >> 1;
        let (scale, spread) = match (self.radix, self.bits) {
            (1, bits) => return replicate(low, bits, 8),
            (3, 1) => (204, 0),
            (5, 1) => (113, 0),
            (3, 2) => (93, rest * 0b1_0001_0110),
            (5, 2) => (54, rest * 0b1_0000_1100),
            (3, 3) => (44, rest * 0b1000_0101),
            (5, 3) => (26, rest << 7 | rest << 1 | rest >> 1),
            (3, 4) => (22, rest << 6 | rest),
            (5, 4) => (13, rest << 6 | rest >> 1),
            (3, 5) => (11, rest << 5 | rest >> 2),
            (5, _) => (6, rest << 5 | rest >> 3),
            _ => (5, rest << 4 | rest >> 4),
        };
        mirror(digit * scale + spread, low, 8)
    }

    /// To `0..=64`.
    pub fn unquantize_weight(self, digit: u32, low: u32) -> u8 {
        let rest = low >> 1;
        let weight = match (self.radix, self.bits) {
            (1, bits) => replicate(low, bits, 6),
            (3, 0) => [0, 32, 63][digit as usize],
            (_, 0) => [0, 16, 32, 47, 63][digit as usize],
            (3, 1) => mirror(digit * 50, low, 6),
            (_, 1) => mirror(digit * 28, low, 6),
            (3, 2) => mirror(digit * 23 + rest * 0b100_0101, low, 6),
            (_, 2) => mirror(digit * 13 + rest * 0b100_0010, low, 6),
            _ => mirror(digit * 11 + rest * 0b10_0001, low, 6),
        };
        weight + u8::from(weight > 32)
    }
}

/// Repeats the `bits` of `value` until they fill `width`.
fn replicate(value: u32, bits: u32, width: u32) -> u8 {
    let copies = width.div_ceil(bits);
    ((0..copies).fold(0, |repeated, _| repeated << bits | value) >> (copies * bits - width)) as u8
}

/// The last step of unquantizing to `width` bits: odd values count down from the top.
fn mirror(scaled: u32, low: u32, width: u32) -> u8 {
    let flip = (low & 1) * ((2 << width) - 1);
    (flip & 1 << (width - 1) | (scaled ^ flip) >> 2) as u8
}

fn trits(packed: u32) -> [u32; 5] {
    let (rest, fourth, fifth) = match (packed >> 2 & 7, packed >> 5 & 3) {
        (7, _) => (packed >> 5 << 2 | packed & 3, 2, 2),
        (_, 3) => (packed & 31, packed >> 7, 2),
        (_, digit) => (packed & 31, digit, packed >> 7),
    };
    match (rest & 3, rest >> 2 & 3) {
        (3, middle) => [middle.min(2), rest >> 4, 2, fourth, fifth],
        (low, 3) => [low, 2, 2, fourth, fifth],
        (low, middle) => [low, middle, rest >> 4, fourth, fifth],
    }
}

fn quints(packed: u32) -> [u32; 5] {
    let (rest, third) = match (packed >> 1 & 3, packed >> 5) {
        (3, 0) => return [4, 4, if packed & 1 == 1 { 4 } else { packed >> 3 }, 0, 0],
        (3, top) => (packed & 0b11001 | (top ^ 3) << 1, 4),
        (_, top) => (packed & 31, top),
    };
    if rest & 7 == 5 { [rest >> 3, 4, third, 0, 0] } else { [rest & 7, rest >> 3, third, 0, 0] }
}
