//! Moves pixels from a program's memory or its pixel unpack buffer into an image (ES 3.0 §3.7.2).

use std::ops::Range;

use super::{
    encode::{Texel, encode},
    levels::Place,
};
use crate::{
    format::{Format, Layout, convert},
    gl::{
        Context, GlResult, Input,
        buffer::{BufferTarget, BufferView},
        ensure, invalid_operation,
        pixel_store::PixelRange,
    },
    vulkan::{BufferRows, Recorder},
};

/// Pixels that have been checked to lie inside their memory.
pub struct Pixels<'a> {
    layout: Layout,
    extent: [u32; 3],
    source: Source<'a>,
}

enum Source<'a> {
    /// A null pointer, or an empty box.
    Nothing,
    Client(&'a [u8]),
    Buffer(BufferView, Range<usize>),
}

impl Context {
    /// Finds the pixels of an image command. In a buffer, they start at a multiple of `alignment`.
    pub(super) fn find_pixels<'a>(
        &self,
        range: PixelRange,
        extent: [u32; 3],
        alignment: usize,
        data: &'a impl Input<u8>,
    ) -> GlResult<Pixels<'a>> {
        let source = match self.buffers.get(BufferTarget::PixelUnpack) {
            None => data.read(range.end).map_or(Source::Nothing, |bytes| Source::Client(&bytes[range.offset..])),
            Some(object) => {
                let (buffer, start) = (object.lock(), data.address());
                buffer.ensure_unmapped()?;
                ensure(
                    start.is_multiple_of(alignment),
                    invalid_operation("the offset is not a multiple of the type's size"),
                )?;
                let fits = range.end == 0 || buffer.range(start, range.end).is_ok();
                ensure(fits, invalid_operation("the pixels end past the pixel unpack buffer"))?;
                Source::Buffer(object.clone(), start + range.offset..start + range.end)
            }
        };
        Ok(Pixels { layout: range.layout, extent, source: if range.end == 0 { Source::Nothing } else { source } })
    }
}

impl Pixels<'_> {
    pub fn are_given(&self) -> bool {
        !matches!(self.source, Source::Nothing)
    }

    /// Writes the pixels at `origin` of a level.
    pub fn upload(&self, recorder: &mut Recorder, place: &Place, origin: [u32; 3]) -> GlResult {
        let from_host =
            |recorder: &mut Recorder, bytes: &[u8]| write(recorder, place, origin, self.extent, bytes, self.layout);
        match &self.source {
            Source::Nothing => Ok(()),
            Source::Client(bytes) => from_host(recorder, bytes),
            Source::Buffer(object, range) => {
                let mut buffer = object.lock();
                // Another context may have replaced the buffer's store since it was checked.
                ensure(range.end <= buffer.size(), invalid_operation("the pixel unpack buffer has shrunk"))?;
                let support = place.support();
                match (buffer.storage(), self.device_rows(support.storage, range.start)) {
                    (Some(buffer), Some([row_length, image_height])) => {
                        let rows = BufferRows { buffer, offset: range.start, row_length, image_height };
                        Ok(recorder.upload_from_buffer(rows, &place.image, place.region(origin, self.extent))?)
                    }
                    _ => buffer.read(recorder, range.clone(), from_host)?,
                }
            }
        }
    }

    /// The row length and image height with which the GPU can copy the pixels by itself, if it can.
    fn device_rows(&self, storage: Format, offset: usize) -> Option<[u32; 2]> {
        let Layout { format, row_stride, image_stride } = self.layout;
        let texel = storage.block_bytes();
        let is_aligned = offset.is_multiple_of(texel.max(4)) && row_stride.is_multiple_of(texel);
        // Depth goes through the host, which clamps it.
        if format != storage || !format.is_color() || !is_aligned {
            return None;
        }
        if format.is_compressed() {
            return Some([0, 0]);
        }
        let (row_length, image_height) = (row_stride / texel, image_stride / row_stride);
        let is_allowed = row_length >= self.extent[0] as usize && image_height >= self.extent[1] as usize;
        (is_allowed && image_stride < 1 << 31).then_some([row_length as u32, image_height as u32])
    }
}

/// Converts a box of pixels into a level, at `origin`.
pub fn write(
    recorder: &mut Recorder,
    place: &Place,
    origin: [u32; 3],
    extent: [u32; 3],
    bytes: &[u8],
    layout: Layout,
) -> GlResult {
    if let Some(blocks) = place.original_blocks(origin, extent) {
        place.image.originals.lock().write(blocks, bytes, layout)?;
    }
    let stored = Layout::tight(place.support().storage, extent);
    if stored.format.is_compressed() && !layout.format.is_compressed() {
        let mut texels: Vec<Texel> = try_zeroed(extent.iter().map(|&size| size as usize).product())?;
        convert(extent, bytes, layout, bytemuck::cast_slice_mut(&mut texels), Layout::tight(Format::Rgba32F, extent));
        let fill = |staging: &mut [u8]| encode(stored.format, extent, &texels, staging);
        return Ok(recorder.upload(&place.image, place.region(origin, extent), fill)?);
    }
    // Even in its own format, depth has to be clamped.
    let fill = |staging: &mut [u8]| match layout == stored && stored.format.is_color() {
        true => staging.copy_from_slice(&bytes[..staging.len()]),
        false => convert(extent, bytes, layout, staging, stored),
    };
    Ok(recorder.upload(&place.image, place.region(origin, extent), fill)?)
}

/// Copies a whole level through the host, between images of different storage formats.
pub fn convert_level(recorder: &mut Recorder, from: &Place, to: &Place, extent: [u32; 3]) -> GlResult {
    let layout = Layout::tight(from.support().storage, extent);
    recorder.download(&from.image, from.region([0; 3], extent), |recorder, bytes| {
        write(recorder, to, [0; 3], extent, bytes, layout)
    })?
}

/// A zeroed vector, unless there is not enough memory.
pub fn try_zeroed<T: Clone + Default>(length: usize) -> GlResult<Vec<T>> {
    let mut elements = Vec::new();
    elements.try_reserve_exact(length)?;
    elements.resize(length, T::default());
    Ok(elements)
}
