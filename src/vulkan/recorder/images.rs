//! Moves texels into, out of and between images.
//!
//! Bytes are in the image's storage format, tightly packed unless `BufferRows` says otherwise; depth comes first as a
//! plane, then stencil. Regions must be inside their images and not empty, and a source must not overlap its
//! destination.

use std::sync::Arc;

use super::{OPERATION_BYTES, Recorder};
use crate::vulkan::{
    Attachments, Buffer, BufferMemory, Filter, Image, ImageDescription, ImageKind, Region, RenderTarget, Result,
    batch::{Command, ImageBox, Operation, Overwrite, Rows},
    usage::Slot,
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

impl BufferRows<'_> {
    fn in_slot(self, buffer: Slot<Buffer>) -> Rows {
        Rows { buffer, offset: self.offset as u32, row_length: self.row_length, image_height: self.image_height }
    }

    /// The bytes from the first texel of a region to the end of its last.
    fn bytes(self, image: &Image, Region { extent: [width, height, depth], .. }: Region) -> usize {
        let bytes = |extent| image.support.storage.image_bytes(extent);
        let (row_length, image_height) = (self.row_length.max(width), self.image_height.max(height));
        let past_last_row = bytes([row_length, 1, 1]) - bytes([width, 1, 1]);
        bytes([row_length, image_height, depth - 1]) + bytes([row_length, height, 1]) - past_last_row
    }
}

impl Region {
    pub fn overlaps(self, other: Self) -> bool {
        let starts_before_end = |first: Self, second: Self| {
            (0..3).all(|axis| first.origin[axis] < second.origin[axis] + second.extent[axis])
        };
        self.level == other.level && starts_before_end(self, other) && starts_before_end(other, self)
    }

    fn is_inside(self, image: &Image) -> bool {
        let whole = image.level(self.level).extent;
        let fits = |axis: usize| self.extent[axis] > 0 && self.origin[axis] + self.extent[axis] <= whole[axis];
        self.level < image.description.levels && (0..3).all(fits)
    }
}

impl Recorder {
    /// An image that reads as zero.
    pub fn create_image(&mut self, description: ImageDescription) -> Result<Arc<Image>> {
        self.take_spare(|spares| spares.images.take(&self.device, description))
    }

    /// Offers an image for reuse, once the GPU and all else are done with it.
    pub fn recycle_image(&mut self, image: &Arc<Image>) {
        self.spares.lock().images.give(image);
    }

    /// Whether the image is one of the current targets.
    pub fn draws_into(&self, image: &Arc<Image>) -> bool {
        self.pass.draws_into(image)
    }

    fn access(&mut self, image: &Arc<Image>, region: Region, writes: bool) -> ImageBox {
        debug_assert!(region.is_inside(image), "the region is empty, or leaves the image");
        self.end_pass_before_access(image, writes);
        ImageBox { image: self.batch.images.hold(image), region }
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
        rows.buffer.debug_assert_has(rows.offset, rows.bytes(image, region));
        self.prepare_device_read(rows.buffer);
        let destination = self.access(image, region, true);
        let rows = rows.in_slot(self.batch.buffers.hold(rows.buffer));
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
        let buffer = self.take_buffer(size + alignment, BufferMemory::Host)?;
        let offset = (buffer.range.offset as usize).next_multiple_of(alignment) - buffer.range.offset as usize;
        self.download_to_buffer(image, region, BufferRows { buffer: &buffer, offset, row_length: 0, image_height: 0 })?;
        let result = self.read_buffer(&buffer, offset..offset + size, read);
        self.recycle_buffer(buffer);
        result
    }

    pub fn download_to_buffer(&mut self, image: &Arc<Image>, region: Region, rows: BufferRows) -> Result {
        let source = self.access(image, region, false);
        self.prepare_device_write(rows.buffer);
        let rows = rows.in_slot(self.hold_to_write(rows.buffer, rows.offset, rows.bytes(image, region)));
        self.record(Operation::Download(source, rows))
    }

    /// Copies the bits of as many texels or blocks, between images whose storage has one size and number of samples.
    pub fn copy_image(&mut self, source: (&Arc<Image>, Region), destination: (&Arc<Image>, Region)) -> Result {
        self.copy_aspects(source, destination, Attachments { colors: 1, depth: true, stencil: true })
    }

    /// The same by way of a buffer, so that each end has an extent of its own. Neither may have samples.
    pub fn copy_through_buffer(&mut self, source: (&Arc<Image>, Region), destination: (&Arc<Image>, Region)) -> Result {
        let buffer = self.create_buffer_to_fill(source.0.support.storage.image_bytes(source.1.extent))?;
        let rows = BufferRows { buffer: &buffer, offset: 0, row_length: 0, image_height: 0 };
        self.download_to_buffer(source.0, source.1, rows)?;
        self.upload_from_buffer(rows, destination.0, destination.1)
    }

    /// As `copy_image`, but of depth and stencil only those that are named, unless the driver `COPIES_BOTH_ASPECTS`.
    pub fn copy_aspects(
        &mut self,
        source: (&Arc<Image>, Region),
        destination: (&Arc<Image>, Region),
        aspects: Attachments,
    ) -> Result {
        let (source, destination) =
            (self.access(source.0, source.1, false), self.access(destination.0, destination.1, true));
        self.record(Operation::CopyImage { source, destination, aspects })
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

    /// Resolves a whole target into one of the same size and format. Depth and stencil take sample 0.
    pub fn resolve_target(&mut self, source: &RenderTarget, destination: &RenderTarget) -> Result {
        self.end_pass();
        [source, destination].into_iter().for_each(|target| _ = self.batch.images.hold(&target.image));
        self.record(Operation::ResolveTarget { source: source.clone(), destination: destination.clone() })
    }
}
