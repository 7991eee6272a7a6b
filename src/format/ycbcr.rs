//! How video keeps colors as luma and chroma (ITU-R BT.601, BT.709 and BT.2020).

#[derive(Clone, Copy, Debug, Default)]
pub enum Matrix {
    #[default]
    Bt601,
    Bt709,
    Bt2020,
}

#[derive(Clone, Copy, Debug)]
pub struct Encoding {
    pub matrix: Matrix,
    /// Otherwise black is 16 and white is 235, in 8 bits.
    pub is_full_range: bool,
    /// They lie at the top of the `stored_bits` of a channel.
    pub bits: u32,
    pub stored_bits: u32,
}

impl Encoding {
    /// What each of Y′, Cb and Cr, as a sampler reads them, adds to red, green and blue; and then what is added to all.
    pub fn weights(self) -> [[f32; 3]; 4] {
        let [red, blue]: [f32; 2] = match self.matrix {
            Matrix::Bt601 => [0.299, 0.114],
            Matrix::Bt709 => [0.2126, 0.0722],
            Matrix::Bt2020 => [0.2627, 0.0593],
        };
        let (green, [from_cr, from_cb]) = (1.0 - red - blue, [red, blue].map(|share| 2.0 * (1.0 - share)));
        let colors = [[1.0; 3], [0.0, -from_cb * blue / green, from_cb], [from_cr, -from_cr * red / green, 0.0]];

        // All of these are in the codes of `bits` bits.
        let sampled_one = ((1 << self.stored_bits) - 1) as f32 / (1 << (self.stored_bits - self.bits)) as f32;
        let (step, greatest) = ((1 << (self.bits - 8)) as f32, ((1 << self.bits) - 1) as f32);
        let (black, ranges) = match self.is_full_range {
            true => (0.0, [greatest; 3]),
            false => (16.0 * step, [219.0, 224.0, 224.0].map(|range| range * step)),
        };
        let zeros = [black, 128.0 * step, 128.0 * step];
        let [luma, cb, cr] = [0, 1, 2].map(|index| colors[index].map(|weight| weight * sampled_one / ranges[index]));
        let constant =
            |channel: usize| (0..3).map(|index| -colors[index][channel] * zeros[index] / ranges[index]).sum();
        [luma, cb, cr, [0, 1, 2].map(constant)]
    }
}
