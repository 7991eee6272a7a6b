//! Pictures, and how two of them differ. `selftest` and `diff` both judge by this.

use std::fmt;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, bail};

/// Eight-bit RGBA, top row first.
#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    pub size: [u32; 2],
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    pub fn read_png(path: &Path) -> Result<Picture> {
        let decode = || {
            let mut reader = png::Decoder::new(BufReader::new(File::open(path)?)).read_info()?;
            let mut bytes = vec![0; reader.output_buffer_size().context("it is too large")?];
            let frame = reader.next_frame(&mut bytes)?;
            let pixels = match (frame.color_type, frame.bit_depth) {
                (png::ColorType::Rgba, png::BitDepth::Eight) => bytes.as_chunks().0.to_vec(),
                (png::ColorType::Rgb, png::BitDepth::Eight) => {
                    bytes.as_chunks().0.iter().map(|&[red, green, blue]| [red, green, blue, 255]).collect()
                }
                _ => bail!("it is not 8-bit RGB or RGBA"),
            };
            Ok(Picture { size: [frame.width, frame.height], pixels })
        };
        decode().with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn to_png(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgba);
        encoder.write_header()?.write_image_data(self.pixels.as_flattened())?;
        Ok(bytes)
    }

    /// `None` if no component of `other` is further than `tolerance` from this picture's.
    pub fn compare(&self, other: &Picture, tolerance: u8) -> Option<Difference> {
        if self.size != other.size {
            return Some(Difference::Size(self.size, other.size));
        }
        let beyond = || self.distances(other).enumerate().filter(|&(_, distance)| distance > tolerance);
        // Of equal distances `max_by_key` takes the last, so the order is reversed to name the first.
        let (worst, _) = beyond().rev().max_by_key(|&(_, distance)| distance)?;
        Some(Difference::Pixels {
            count: beyond().count(),
            worst: [worst as u32 % self.size[0], worst as u32 / self.size[0]],
            values: [self.pixels[worst], other.pixels[worst]],
        })
    }

    /// Dim grey where the two agree; elsewhere from red, for the least difference, to yellow and white.
    pub fn heat_map(&self, other: &Picture, tolerance: u8) -> Option<Picture> {
        let heat = |(distance, &[red, green, blue, _]): (u8, &[u8; 4])| {
            if distance <= tolerance {
                let grey = red / 16 + green / 8 + blue / 16;
                return [grey, grey, grey, 255];
            }
            [255, distance.saturating_mul(2), distance.saturating_sub(128) * 2, 255]
        };
        let pixels = self.distances(other).zip(&self.pixels).map(heat);
        (self.size == other.size).then(|| Picture { size: self.size, pixels: pixels.collect() })
    }

    /// The largest difference among each pixel's components.
    fn distances(&self, other: &Picture) -> impl DoubleEndedIterator<Item = u8> + ExactSizeIterator {
        let distance = |(a, b): (&[u8; 4], &[u8; 4])| (0..4).map(|c| a[c].abs_diff(b[c])).fold(0, u8::max);
        self.pixels.iter().zip(&other.pixels).map(distance)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Difference {
    Size([u32; 2], [u32; 2]),
    Pixels {
        count: usize,
        /// Where they differ most, counted from the top left.
        worst: [u32; 2],
        values: [[u8; 4]; 2],
    },
}

impl fmt::Display for Difference {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Difference::Size([a, b], [c, d]) => write!(formatter, "the sizes differ: {a}x{b} against {c}x{d}"),
            Difference::Pixels { count, worst: [x, y], values: [first, second] } => {
                let subject = if *count == 1 { "pixel differs" } else { "pixels differ" };
                write!(formatter, "{count} {subject}, most at ({x}, {y}): {first:?} against {second:?}")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn greys(values: [u8; 4]) -> Picture {
        Picture { size: [2, 2], pixels: values.map(|value| [value, value, value, 255]).to_vec() }
    }

    #[test]
    fn only_differences_beyond_the_tolerance_count() {
        let (first, second) = (greys([10, 10, 10, 10]), greys([12, 13, 0, 10]));
        let values = [[10, 10, 10, 255], [0, 0, 0, 255]];
        assert_eq!(first.compare(&second, 2), Some(Difference::Pixels { count: 2, worst: [0, 1], values }));
        assert_eq!(first.compare(&second, 10), None);
    }

    #[test]
    fn a_heat_map_lights_the_pixels_that_differ() {
        let map = greys([0; 4]).heat_map(&greys([0, 1, 2, 255]), 1).unwrap();
        assert_eq!(map.pixels, [[0, 0, 0, 255], [0, 0, 0, 255], [255, 4, 0, 255], [255, 255, 254, 255]]);
    }

    #[test]
    fn pictures_of_two_sizes_differ() {
        let tall = Picture { size: [1, 4], ..greys([0; 4]) };
        assert_eq!(greys([0; 4]).compare(&tall, 255), Some(Difference::Size([2, 2], [1, 4])));
    }
}
