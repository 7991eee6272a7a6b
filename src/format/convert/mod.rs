//! Copies a box of pixels from one format to another.
//!
//! Common pairs have a row routine of their own in `fast`; every other pair goes through `general`, which defines
//! the right answer. sRGB values are never re-encoded: GL moves them as they are.

mod fast;
mod general;
#[cfg(test)]
mod tests;

use super::{Compression, Format, astc, etc};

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
        let [blocks, rows, _] = format.blocks([width, height, 1]);
        let row_stride = blocks.saturating_mul(format.block_bytes());
        Layout { format, row_stride, image_stride: row_stride.saturating_mul(rows) }
    }

    fn row_start(&self, row: usize, image: usize) -> usize {
        image * self.image_stride + row * self.row_stride
    }
}

/// Converts `extent` texels. Bytes of `destination` between rows keep their values.
///
/// A compressed source is copied if `to` is compressed too, and decoded otherwise. Colour components that the source
/// lacks become (0, 0, 0, 1), and luminance is red.
///
/// # Panics
///
/// If either slice is too short for its layout.
pub fn convert(extent: [u32; 3], source: &[u8], from: Layout, destination: &mut [u8], to: Layout) {
    if extent.contains(&0) {
        return;
    }
    if let Some(planes) = planes(from.format, extent) {
        for (offset, plane) in planes {
            convert(extent, &source[offset..], plane, destination, to);
        }
    } else if let Some(planes) = planes(to.format, extent) {
        for (offset, plane) in planes {
            convert(extent, source, from, &mut destination[offset..], plane);
        }
    } else if from.format.is_compressed() && !to.format.is_compressed() {
        decompress(extent, source, from, destination, to);
    } else {
        convert_rows(extent, source, from, destination, to);
    }
}

/// The offset and layout of the depth plane and of the stencil plane, for a format that has them.
fn planes(format: Format, extent: [u32; 3]) -> Option<[(usize, Layout); 2]> {
    let depth = match format {
        Format::Depth24Stencil8 => Format::Depth24,
        Format::Depth32FStencil8 => Format::Depth32F,
        _ => return None,
    };
    Some([(0, Layout::tight(depth, extent)), (depth.image_bytes(extent), Layout::tight(Format::Stencil8, extent))])
}

fn convert_rows(extent: [u32; 3], source: &[u8], from: Layout, destination: &mut [u8], to: Layout) {
    let [blocks, mut rows, images] = from.format.blocks(extent);
    let (mut read, mut written) = (blocks * from.format.block_bytes(), blocks * to.format.block_bytes());
    if from.row_stride == read && to.row_stride == written {
        (read, written, rows) = (read * rows, written * rows, 1);
    }
    let routine = fast::routine(from.format, to.format);
    for image in 0..images {
        for row in 0..rows {
            let source = &source[from.row_start(row, image)..][..read];
            let destination = &mut destination[to.row_start(row, image)..][..written];
            match routine {
                Some(routine) => routine(source, destination),
                None => general::convert_row(source, from.format, destination, to.format),
            }
        }
    }
}

/// Decodes one row of blocks at a time into a strip, and converts that.
fn decompress(extent @ [width, height, _]: [u32; 3], source: &[u8], from: Layout, destination: &mut [u8], to: Layout) {
    let [blocks, rows, images] = from.format.blocks(extent);
    let [block_width, block_height] = from.format.block_extent();
    let decoded = decoded_format(from.format);
    let strip_layout = Layout::tight(decoded, [blocks as u32 * block_width, block_height, 1]);
    let mut strip = vec![0; strip_layout.image_stride];
    let block_row_bytes = block_width as usize * decoded.block_bytes();
    for image in 0..images {
        for row in 0..rows {
            let encoded = source[from.row_start(row, image)..].chunks_exact(from.format.block_bytes());
            for (index, block) in encoded.take(blocks).enumerate() {
                decode_block(from.format, block, &mut strip[index * block_row_bytes..], strip_layout.row_stride);
            }
            let top = row as u32 * block_height;
            let destination = &mut destination[to.row_start(top as usize, image)..];
            convert_rows([width, block_height.min(height - top), 1], &strip, strip_layout, destination, to);
        }
    }
}

/// What `decode_block` writes.
fn decoded_format(format: Format) -> Format {
    match format {
        Format::EacR11 => Format::R16,
        Format::EacR11Snorm => Format::R16Snorm,
        Format::EacRg11 => Format::Rg16,
        Format::EacRg11Snorm => Format::Rg16Snorm,
        _ => Format::Rgba8,
    }
}

fn decode_block(format: Format, block: &[u8], texels: &mut [u8], row_stride: usize) {
    match format.compression() {
        Some(Compression::Etc) => etc::decode(format, block, texels, row_stride),
        Some(Compression::Astc) => astc::decode(format, block, texels, row_stride),
        _ => unreachable!("{format:?} has no fallback storage"),
    }
}
