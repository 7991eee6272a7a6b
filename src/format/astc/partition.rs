//! Assigns texels to partitions (§C.2.21).

/// One sawtooth over the block for each partition. A texel belongs to the highest.
pub struct Partitioning {
    count: usize,
    /// The slope along x, the slope along y, and the phase.
    waves: [[u32; 3]; 4],
}

impl Partitioning {
    pub fn new(index: u32, count: u32, [width, height]: [u32; 2]) -> Partitioning {
        let random = hash(index + (count - 1) * 1024);
        let mut shifts = [if count == 3 { 6 } else { 5 }, if index & 2 == 0 { 5 } else { 4 }];
        if index & 1 == 1 {
            shifts.reverse();
        }
        let stretch = if width * height < 31 { 2 } else { 1 };
        let slope =
            |wave: usize, axis: usize| ((random >> (8 * wave + 4 * axis) & 15).pow(2) >> shifts[axis]) * stretch;
        let waves = std::array::from_fn(|wave| [slope(wave, 0), slope(wave, 1), random >> (14 - 4 * wave)]);
        Partitioning { count: count as usize, waves }
    }

    pub fn select(&self, x: u32, y: u32) -> usize {
        let height = |&partition: &usize| {
            let [along_x, along_y, phase] = self.waves[partition];
            (along_x * x + along_y * y + phase) & 63
        };
        // Of equal heights `max_by_key` takes the last, and the first must win.
        (0..self.count).rev().max_by_key(height).unwrap_or(0)
    }
}

fn hash(mut value: u32) -> u32 {
    value ^= value >> 15;
    value = value.wrapping_sub(value << 17);
    value = value.wrapping_add(value << 7);
    value = value.wrapping_add(value << 4);
    value ^= value >> 5;
    value = value.wrapping_add(value << 16);
    value ^= value >> 7;
    value ^= value >> 3;
    value ^= value << 6;
    value ^ value >> 17
}
