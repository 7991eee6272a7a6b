//! Reads pixels back (ES 3.0 §4.3.2). A read into a pixel pack buffer stays on the GPU wherever it can.

use super::{FramebufferTarget, ImageSlice, attachment::Attachment, slice::intersection};
use crate::{
    format::{self, ComponentType, Format, Layout},
    gl::{
        Context, Dirty, GlError, GlResult, Output,
        buffer::{Buffer, BufferTarget},
        ensure, invalid_enum, invalid_framebuffer_operation, invalid_operation,
    },
    vulkan::{BufferRows, Rectangle},
};

pub(super) const SEVERAL_VIEWS: GlError = invalid_framebuffer_operation("the read framebuffer has several views");

/// The part of a read that lies inside the source, and where it goes.
struct Transfer {
    source: ImageSlice,
    area: Rectangle,
    layout: Layout,
    /// From the program's pointer to the first pixel of `area`.
    offset: usize,
}

impl Context {
    /// `glReadPixels`.
    #[expect(clippy::too_many_arguments, reason = "they are the command's own")]
    pub fn read_pixels(
        &mut self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        format: u32,
        data_type: u32,
        pixels: impl Output<u8>,
    ) -> GlResult {
        self.readn_pixels(x, y, width, height, format, data_type, usize::MAX, pixels)
    }

    /// `glReadnPixelsKHR`. Pixels outside the read buffer keep the values that the destination had.
    #[expect(clippy::too_many_arguments, reason = "they are the command's own")]
    pub fn readn_pixels(
        &mut self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        format: u32,
        data_type: u32,
        capacity: usize,
        mut pixels: impl Output<u8>,
    ) -> GlResult {
        let datum_bytes = format::pixel_type_bytes(data_type).filter(|_| format::is_pixel_format(format));
        let datum_bytes = datum_bytes.ok_or(invalid_enum("the format or the type is not one of a pixel transfer"))?;
        let source = self.read_buffer_slice()?;
        let client = format::client_format(format, data_type).filter(|&client| can_read(source.format(), client));
        let client = client.ok_or(invalid_operation("the read buffer cannot be read in this format and type"))?;
        let range = self.pixel_store.pack.layout(client, [width, height, 1])?;
        let transfer = intersection(Rectangle { x, y, width, height }, source.whole()).map(|area| {
            let skipped = area.y.abs_diff(y) as usize * range.layout.row_stride
                + area.x.abs_diff(x) as usize * client.block_bytes();
            Transfer { source, area, layout: range.layout, offset: range.offset + skipped }
        });

        if let Some(object) = self.buffers.get(BufferTarget::PixelPack).cloned() {
            let (mut buffer, start) = (object.lock(), pixels.address());
            buffer.ensure_unmapped()?;
            ensure(
                start.is_multiple_of(datum_bytes),
                invalid_operation("the offset is not a multiple of the type's size"),
            )?;
            ensure(buffer.range(start, range.end).is_ok(), invalid_operation("the pixels would end past the buffer"))?;
            return transfer.map_or(Ok(()), |transfer| self.pack(&mut buffer, start, transfer));
        }
        ensure(range.end <= capacity, invalid_operation("the pixels need more than the given size"))?;
        let (Some(transfer), Some(bytes)) = (transfer, pixels.elements(range.end)) else { return Ok(()) };
        let source = self.single_sampled(transfer.source, transfer.area)?;
        self.read_rectangle(&source, transfer.area, transfer.layout, &mut bytes[transfer.offset..])
    }

    /// The read buffer's image, with one sample, for a copy into a texture.
    pub(in crate::gl) fn read_color_source(&mut self) -> GlResult<ImageSlice> {
        let source = self.read_buffer_slice()?;
        let whole = source.whole();
        self.single_sampled(source, whole)
    }

    pub(in crate::gl) fn is_read_buffer_sized(&self) -> bool {
        let object = self.framebuffers.object(FramebufferTarget::Read);
        object.and_then(|object| object.attachments[object.selection.read?].as_ref()).is_none_or(Attachment::is_sized)
    }

    pub(super) fn read_buffer_slice(&mut self) -> GlResult<ImageSlice> {
        let images = self.complete_images(FramebufferTarget::Read)?;
        let is_surface = self.framebuffers.read_name == 0;
        ensure(images.targets.views <= 1, SEVERAL_VIEWS)?;
        let has_one_sample = is_surface || images.hides_samples || images.targets.samples == 1;
        ensure(has_one_sample, invalid_operation("the read framebuffer is multisampled"))?;
        let point = self.framebuffers.selection(FramebufferTarget::Read).read;
        point.and_then(|point| images.slices[point].clone()).ok_or(invalid_operation("the read buffer has no image"))
    }

    /// Waits for `area`, which is inside `source` and not empty, and converts it into `destination`, bottom row first.
    pub(in crate::gl) fn read_rectangle(
        &mut self,
        source: &ImageSlice,
        area: Rectangle,
        layout: Layout,
        destination: &mut [u8],
    ) -> GlResult {
        let (image, region) = source.region(source.stored(area));
        let stored = Layout::tight(source.storage(), region.extent);
        self.recorder.download(image, region, |_, texels| {
            if !source.is_flipped {
                return format::convert(region.extent, texels, stored, destination, layout);
            }
            for (index, row) in texels.rchunks(stored.row_stride).enumerate() {
                format::convert([area.width, 1, 1], row, stored, &mut destination[index * layout.row_stride..], layout);
            }
        })?;
        Ok(())
    }

    fn pack(&mut self, buffer: &mut Buffer, start: usize, transfer: Transfer) -> GlResult {
        let Transfer { area, layout, .. } = transfer;
        let (source, offset) = (self.single_sampled(transfer.source, area)?, start + transfer.offset);
        let texel_bytes = layout.format.block_bytes();
        self.dirty |= Dirty::BUFFERS;
        let is_aligned = offset.is_multiple_of(texel_bytes.max(4)) && layout.row_stride.is_multiple_of(texel_bytes);
        // A row length below the width makes rows overlap, which Vulkan forbids.
        let row_length = u32::try_from(layout.row_stride / texel_bytes).ok().filter(|&length| length >= area.width);
        if let Some(row_length) = row_length.filter(|_| is_aligned && layout.row_stride <= i32::MAX as usize)
            && let Some(source) = self.stored_as(&source, area, layout.format)?
            && let Some(buffer) = buffer.storage_to_write(offset..offset + layout.row_stride * area.height as usize)
        {
            let (image, region) = source.region(area);
            return Ok(self.recorder.download_to_buffer(
                image,
                region,
                BufferRows { buffer, offset, row_length, image_height: 0 },
            )?);
        }

        self.warn_performance("glReadPixels waits for the GPU, since this format or alignment is packed on the host");
        let tight = Layout::tight(layout.format, [area.width, area.height, 1]);
        let mut rows = Vec::new();
        rows.try_reserve_exact(tight.image_stride)?;
        rows.resize(tight.image_stride, 0);
        self.read_rectangle(&source, area, tight, &mut rows)?;
        let run = if layout.row_stride == tight.row_stride { tight.image_stride } else { tight.row_stride };
        let mut runs = rows.chunks(run).enumerate();
        runs.try_for_each(|(index, run)| buffer.write(&mut self.recorder, offset + index * layout.row_stride, run))
    }

    /// An image whose bytes in `area` are those of `source` in the `client` format, if the GPU can make one.
    fn stored_as(&mut self, source: &ImageSlice, area: Rectangle, client: Format) -> GlResult<Option<ImageSlice>> {
        let has_same_bytes =
            source.storage() == client || (source.storage(), client) == (Format::Srgb8Alpha8, Format::Rgba8);
        if has_same_bytes && !source.is_flipped {
            return Ok(Some(source.clone()));
        }
        // A blit would decode sRGB values, which a read must not.
        if source.format().is_srgb() || !matches!(client, Format::Rgba8 | Format::Bgra8) {
            return Ok(None);
        }
        self.converted(source, area, client).map(Some)
    }
}

/// Whether `glReadPixels` takes a buffer of format `source` into `client` pixels.
fn can_read(source: Format, client: Format) -> bool {
    let (format, data_type) = source.transfer_pair();
    let is_for_all_of_its_type = match source.component_type() {
        ComponentType::Unorm | ComponentType::Srgb => {
            matches!(client, Format::Rgba8 | Format::Bgra8)
                || (client == Format::Rgba16 && source.color_bits()[0] == 16)
        }
        ComponentType::Snorm => false,
        ComponentType::Float => client == Format::Rgba32F,
        ComponentType::Int => client == Format::Rgba32I,
        ComponentType::Uint => client == Format::Rgba32Ui,
    };
    is_for_all_of_its_type || format::client_format(format, data_type) == Some(client)
}
