//! Pack and unpack state: how pixels lie in a program's memory (ES 3.0 §3.7.1, §4.3.2).

use super::{Context, GlResult, ensure, invalid_enum, invalid_operation, invalid_value};
use crate::{
    format::{Format, Layout},
    registry::gl,
};

/// The storage modes of one direction.
#[derive(Clone, Copy)]
pub struct Modes {
    alignment: u32,
    row_length: u32,
    image_height: u32,
    skip_pixels: u32,
    skip_rows: u32,
    skip_images: u32,
}

/// Where a box of pixels lies, counted from a command's pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelRange {
    pub layout: Layout,
    /// The first pixel.
    pub offset: usize,
    /// Just past the last pixel: the last row is not padded. Zero, like `offset`, if the box is empty.
    pub end: usize,
}

#[derive(Clone, Copy, Default)]
pub struct State {
    pub pack: Modes,
    pub unpack: Modes,
}

impl Default for Modes {
    fn default() -> Self {
        Self { alignment: 4, row_length: 0, image_height: 0, skip_pixels: 0, skip_rows: 0, skip_images: 0 }
    }
}

impl Modes {
    /// The modes as a two-dimensional command sees them.
    pub fn for_one_image(self) -> Self {
        Self { image_height: 0, skip_images: 0, ..self }
    }

    /// Fails if no address space could hold the pixels.
    pub fn layout(&self, format: Format, extent: [u32; 3]) -> GlResult<PixelRange> {
        if extent.contains(&0) {
            return Ok(PixelRange { layout: Layout::tight(format, extent), offset: 0, end: 0 });
        }
        // Three factors of 32 bits and a pixel's size can't overflow 128 bits.
        let [width, height, depth] = extent.map(u128::from);
        let unless_zero = |mode: u32, size: u128| if mode == 0 { size } else { mode.into() };
        let (pixel, slack) = (format.block_bytes() as u128, u128::from(self.alignment - 1));
        let row = (unless_zero(self.row_length, width) * pixel + slack) & !slack;
        let image = unless_zero(self.image_height, height) * row;
        let position = |[x, y, z]: [u128; 3]| x * pixel + y * row + z * image;
        let offset = position([self.skip_pixels, self.skip_rows, self.skip_images].map(u128::from));
        let end = offset + position([width, height - 1, depth - 1]);
        ensure(
            end.max(image) <= isize::MAX as u128,
            invalid_operation("the pixel storage modes reach past all memory"),
        )?;
        let layout = Layout { format, row_stride: row as usize, image_stride: image as usize };
        Ok(PixelRange { layout, offset: offset as usize, end: end as usize })
    }
}

impl State {
    fn mode(&mut self, name: u32) -> Option<&mut u32> {
        Some(match name {
            gl::PACK_ALIGNMENT => &mut self.pack.alignment,
            gl::PACK_ROW_LENGTH => &mut self.pack.row_length,
            gl::PACK_SKIP_PIXELS => &mut self.pack.skip_pixels,
            gl::PACK_SKIP_ROWS => &mut self.pack.skip_rows,
            gl::UNPACK_ALIGNMENT => &mut self.unpack.alignment,
            gl::UNPACK_ROW_LENGTH => &mut self.unpack.row_length,
            gl::UNPACK_IMAGE_HEIGHT => &mut self.unpack.image_height,
            gl::UNPACK_SKIP_PIXELS => &mut self.unpack.skip_pixels,
            gl::UNPACK_SKIP_ROWS => &mut self.unpack.skip_rows,
            gl::UNPACK_SKIP_IMAGES => &mut self.unpack.skip_images,
            _ => return None,
        })
    }

    /// The value of a storage mode, if `name` is one.
    pub fn get(mut self, name: u32) -> Option<i32> {
        self.mode(name).map(|value| *value as i32)
    }
}

impl Context {
    /// `glPixelStorei` (ES 3.0 §3.7.1).
    pub fn pixel_storei(&mut self, name: u32, value: i32) -> GlResult {
        let mode = self.pixel_store.mode(name).ok_or(invalid_enum("the name is not a pixel storage mode"))?;
        if matches!(name, gl::PACK_ALIGNMENT | gl::UNPACK_ALIGNMENT) {
            ensure(matches!(value, 1 | 2 | 4 | 8), invalid_value("the alignment is not 1, 2, 4 or 8"))?;
        }
        *mode = u32::try_from(value).map_err(|_| invalid_value("the value is negative"))?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_padded_to_the_alignment_but_for_the_last() {
        let range = Modes::default().layout(Format::Rgb8, [3, 2, 1]).unwrap();
        assert_eq!((range.layout.row_stride, range.offset, range.end), (12, 0, 21));
    }

    #[test]
    fn a_two_dimensional_command_skips_no_images() {
        let modes = Modes { image_height: 5, skip_images: 2, skip_rows: 1, skip_pixels: 1, ..Modes::default() };
        assert_eq!(modes.layout(Format::Rgba8, [2, 2, 1]).unwrap().offset, 2 * 40 + 8 + 4);
        assert_eq!(modes.for_one_image().layout(Format::Rgba8, [2, 2, 1]).unwrap().offset, 8 + 4);
    }

    #[test]
    fn modes_that_overflow_are_refused() {
        let huge = i32::MAX as u32;
        let modes = Modes { row_length: huge, image_height: huge, skip_images: huge, ..Modes::default() };
        assert!(modes.layout(Format::Rgba32F, [1, 1, 1]).is_err());
    }
}
