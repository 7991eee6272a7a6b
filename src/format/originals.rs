//! Keeps the bits of an image that the device stores decoded, since `glCopyImageSubData` may ask for them.
//!
//! Only the host writes such an image, so this copy is never out of date. It takes an eighth to a half of the memory
//! that the decoded texels do.

use std::collections::TryReserveError;

use super::{Format, Layout, convert};

/// The blocks of each level. A level that was never written has none, and reads as zero.
#[derive(Default)]
pub struct Originals(Vec<Vec<u8>>);

/// A box of whole blocks in a level, in texels.
#[derive(Clone, Copy)]
pub struct BlockBox {
    pub format: Format,
    pub level: u32,
    pub level_extent: [u32; 3],
    pub origin: [u32; 3],
    pub extent: [u32; 3],
}

impl BlockBox {
    /// The layout of the level, and where the box starts in that.
    fn locate(self) -> (Layout, usize) {
        let (layout, [column, row, image]) =
            (Layout::tight(self.format, self.level_extent), self.format.blocks(self.origin));
        (layout, image * layout.image_stride + row * layout.row_stride + column * self.format.block_bytes())
    }
}

impl Originals {
    /// Converts `source` into the box.
    pub fn write(&mut self, blocks: BlockBox, source: &[u8], from: Layout) -> Result<(), TryReserveError> {
        let (index, size) = (blocks.level as usize, blocks.format.image_bytes(blocks.level_extent));
        self.0.resize_with(self.0.len().max(index + 1), Vec::new);
        let level = &mut self.0[index];
        level.try_reserve_exact(size - level.len())?;
        level.resize(size, 0);
        let (layout, start) = blocks.locate();
        convert(blocks.extent, source, from, &mut level[start..], layout);
        Ok(())
    }

    /// Copies the box into `destination`, tightly packed, unless its level was never written.
    pub fn read(&self, blocks: BlockBox, destination: &mut [u8]) {
        if let Some(level) = self.0.get(blocks.level as usize).filter(|level| !level.is_empty()) {
            let (layout, start) = blocks.locate();
            convert(blocks.extent, &level[start..], layout, destination, Layout::tight(blocks.format, blocks.extent));
        }
    }
}
