//! Copies a box of pixels from one format to another.

use super::Format;

/// How an image lies in memory. For a compressed format, a row is a row of blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub format: Format,
    pub row_stride: usize,
    pub image_stride: usize,
}

impl Layout {
    /// With no gaps: [`Format::image_bytes`] in all. The two-plane depth-stencil formats have no other layout.
    pub fn tight(format: Format, [width, height, _]: [u32; 3]) -> Layout {
        Layout {
            format,
            row_stride: format.image_bytes([width, 1, 1]),
            image_stride: format.image_bytes([width, height, 1]),
        }
    }
}

/// Converts `extent` texels.
pub fn convert(extent: [u32; 3], source: &[u8], from: Layout, destination: &mut [u8], to: Layout) {
    let [blocks, rows, images] = from.format.blocks(extent);
    let length = blocks * from.format.block_bytes();
    for (image, row) in (0..images).flat_map(|image| (0..rows).map(move |row| (image, row))) {
        let source = &source[image * from.image_stride + row * from.row_stride..][..length];
        destination[image * to.image_stride + row * to.row_stride..][..length].copy_from_slice(source);
    }
}
