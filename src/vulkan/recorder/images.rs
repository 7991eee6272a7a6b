//! Moves texels into, out of and between images.
//!
//! Bytes are in the image's storage format, tightly packed unless `BufferRows` says otherwise; depth comes first as a
//! plane, then stencil. Regions must be inside their images and not empty, and a source must not overlap its
//! destination.

use std::sync::Arc;

use super::{OPERATION_BYTES, Recorder};
use crate::vulkan::{
    Buffer, BufferMemory, Filter, Image, ImageDescription, ImageKind, Region, RenderTarget, Result,
    batch::{Command, ImageBox, Operation, Overwrite, Rows},
};

/// An image up to this size is cheaper to have twice than to end a pass for.
const OVERWRITE_BYTES: usize = 256 << 10;

/// Where texels lie in a buffer. The offset is a multiple of the size of a texel or block, and of 4.
#[derive(Clone, Copy)]
pub struct BufferRows<'a> {
    pub buffer: &'a Arc<Buffer>,
    pub offset: usize,
    /// Texels from one row to the next; zero if tightly packed.
    pub row_length: u32,
    /// Rows from one layer to the next; zero if tightly packed.
    pub image_height: u32,
}

impl Recorder {
    /// An image that reads as zero.
    pub fn create_image(&mut self, description: ImageDescription) -> Result<Arc<Image>> {
        self.spare_images.take(&self.device, description)
    }

    /// Offers an image for reuse, once the GPU and all else are done with it.
    pub fn recycle_image(&mut self, image: &Arc<Image>) {
        self.spare_images.give(image);
    }

    fn access(&mut self, image: &Arc<Image>, region: Region, writes: bool) -> ImageBox {
        self.end_pass_before_access(image, writes);
        ImageBox { image: self.batch.images.hold(image), region }
    }

    fn hold_rows(&mut self, BufferRows { buffer, offset, row_length, image_height }: BufferRows) -> Rows {
        Rows { buffer: self.batch.buffers.hold(buffer), offset: offset as u32, row_length, image_height }
    }

    /// Replaces a region with the bytes that `fill` writes. They are write-combined memory: do not read them.
    pub fn upload(&mut self, image: &Arc<Image>, region: Region, fill: impl FnOnce(&mut [u8])) -> Result {
        let storage = image.support.storage;
        let size = storage.image_bytes(region.extent);
        let (buffer, offset) = self.stage(size, 4 * storage.block_bytes(), fill)?;
        let rows = Rows { buffer, offset: offset as u32, row_length: 0, image_height: 0 };
        let ImageDescription { kind, extent, levels, .. } = image.description;
        let is_whole = (kind, levels, extent) == (ImageKind::Flat, 1, region.extent);
        if is_whole && size <= OVERWRITE_BYTES && self.pass_only_samples(image) {
            return self.overwrite(rows, image, size);
        }
        let destination = self.access(image, region, true);
        self.record(Operation::Upload(rows, destination))
    }

    /// Replaces all of an image between two draws, and keeps the pass open.
    fn overwrite(&mut self, rows: Rows, image: &Arc<Image>, size: usize) -> Result {
        self.push(Command::Overwrite(self.batch.overwrites.len() as u32));
        self.batch.overwrites.push(Overwrite { rows, image: self.batch.images.hold(image) });
        self.retained_bytes += OPERATION_BYTES + size;
        self.flush_if_full()
    }

    pub fn upload_from_buffer(&mut self, rows: BufferRows, image: &Arc<Image>, region: Region) -> Result {
        let (rows, destination) = (self.hold_rows(rows), self.access(image, region, true));
        self.record(Operation::Upload(rows, destination))
    }

    /// Waits for a region of an image with one sample, and shows it to `read`, which may record more.
    pub fn download<R>(
        &mut self,
        image: &Arc<Image>,
        region: Region,
        read: impl FnOnce(&mut Self, &[u8]) -> R,
    ) -> Result<R> {
        let storage = image.support.storage;
        // A slab's ranges start at multiples of 256, which a texel of 3, 6 or 12 bytes does not divide.
        let (size, alignment) = (storage.image_bytes(region.extent), 4 * storage.block_bytes());
        let buffer = self.spares.take(&self.device, size + alignment, BufferMemory::Host)?;
        let offset = (buffer.range.offset as usize).next_multiple_of(alignment) - buffer.range.offset as usize;
        self.download_to_buffer(image, region, BufferRows { buffer: &buffer, offset, row_length: 0, image_height: 0 })?;
        let result = self.read_buffer(&buffer, offset..offset + size, read);
        self.recycle_buffer(buffer);
        result
    }

    pub fn download_to_buffer(&mut self, image: &Arc<Image>, region: Region, rows: BufferRows) -> Result {
        let source = self.access(image, region, false);
        self.prepare_device_write(rows.buffer);
        let rows = self.hold_rows(rows);
        self.record(Operation::Download(source, rows))
    }

    /// Copies between regions of one size, in images of one storage format and number of samples.
    pub fn copy_image(&mut self, source: (&Arc<Image>, Region), destination: (&Arc<Image>, Region)) -> Result {
        let (source, destination) =
            (self.access(source.0, source.1, false), self.access(destination.0, destination.1, true));
        self.record(Operation::CopyImage { source, destination })
    }

    /// Scales and converts between images whose formats are `blittable`, mirrored in x or y if asked.
    /// Channels that only the storage formats have are copied too.
    pub fn blit_image(
        &mut self,
        source: (&Arc<Image>, Region),
        destination: (&Arc<Image>, Region),
        filter: Filter,
        mirror: [bool; 2],
    ) -> Result {
        let (source, destination) =
            (self.access(source.0, source.1, false), self.access(destination.0, destination.1, true));
        self.record(Operation::Blit { source, destination, filter, mirror })
    }

    /// Averages the samples of a color image into one of the same storage format.
    pub fn resolve_image(&mut self, source: (&Arc<Image>, Region), destination: (&Arc<Image>, Region)) -> Result {
        let (source, destination) =
            (self.access(source.0, source.1, false), self.access(destination.0, destination.1, true));
        self.record(Operation::Resolve { source, destination })
    }

    /// Copies sample 0 of a whole depth or stencil target into one of the same size and storage format.
    pub fn resolve_depth_stencil(&mut self, source: &RenderTarget, destination: &RenderTarget) -> Result {
        self.end_pass();
        self.record(Operation::ResolveDepthStencil { source: source.clone(), destination: destination.clone() })
    }
}
