//! Copies bits between textures and renderbuffers (ES 3.2 §16.2.2).
//!
//! The GPU copies wherever both images store the bits that GL names. A format that is stored decoded or widened has to
//! pass through the host.

use std::sync::Arc;

use super::{
    TextureTarget,
    levels::{Place, Shape},
    upload,
};
use crate::{
    format::{Format, Layout, convert},
    gl::{Context, GlResult, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::gl,
    vulkan::{Abilities, ImageDescription, ImageKind},
};

/// One end of a copy: a level with all its faces, and where the box starts in it.
struct End {
    /// `None` if the level has no texels.
    place: Option<Place>,
    shape: Shape,
    origin: [u32; 3],
}

impl End {
    fn samples(&self) -> u32 {
        self.place.as_ref().map_or(1, |place| place.image.description.samples)
    }

    /// The texels of a box that is `blocks` in size. Its last blocks may hang over the level's edge.
    fn extent_of(&self, blocks: [u32; 3]) -> GlResult<[u32; 3]> {
        let [width, height] = self.shape.format.block_extent();
        let mut extent = [0; 3];
        for (axis, block) in [width, height, 1].into_iter().enumerate() {
            let (start, size) = (self.origin[axis], self.shape.extent[axis]);
            ensure(start.is_multiple_of(block), invalid_value("the box does not start at a block's corner"))?;
            let fits = start / block + blocks[axis] <= size.div_ceil(block);
            ensure(fits, invalid_value("the box ends outside the image"))?;
            extent[axis] = (blocks[axis] * block).min(size.saturating_sub(start));
        }
        Ok(extent)
    }

    /// The size in blocks of a box of texels, which must be whole blocks unless it ends at the level's edge.
    fn blocks_of(&self, extent: [u32; 3]) -> GlResult<[u32; 3]> {
        let [width, height] = self.shape.format.block_extent();
        let blocks = [extent[0].div_ceil(width), extent[1].div_ceil(height), extent[2]];
        ensure(self.extent_of(blocks)? == extent, invalid_value("the box cuts through blocks, or leaves the image"))?;
        Ok(blocks)
    }
}

impl Context {
    /// `glCopyImageSubData`.
    #[expect(clippy::too_many_arguments, reason = "they are the command's own")]
    pub fn copy_image_sub_data(
        &mut self,
        source_name: u32,
        source_target: u32,
        source_level: u32,
        source_x: u32,
        source_y: u32,
        source_z: u32,
        name: u32,
        target: u32,
        level: u32,
        x: u32,
        y: u32,
        z: u32,
        width: u32,
        height: u32,
        depth: u32,
    ) -> GlResult {
        let source = self.find_end(source_name, source_target, source_level, [source_x, source_y, source_z])?;
        let destination = self.find_end(name, target, level, [x, y, z])?;
        let (from, to) = (source.shape.format, destination.shape.format);
        let are_compatible = from.is_in_class_of(to) || from.is_block_or_texel_of(to);
        ensure(are_compatible, invalid_operation("the formats are not compatible"))?;
        ensure(source.samples() == destination.samples(), invalid_operation("the numbers of samples differ"))?;
        let extent = [width, height, depth];
        let written = destination.extent_of(source.blocks_of(extent)?)?;
        let Some((from, to)) = source.place.zip(destination.place).filter(|_| !extent.contains(&0)) else {
            return Ok(());
        };

        let (reading, writing) = ((source.origin, extent), (destination.origin, written));
        let is_unchanged = |place: &Place| place.format.named().lies_unchanged_in(place.support().storage);
        if from.format == to.format || (is_unchanged(&from) && is_unchanged(&to)) {
            return self.copy_on_device(&from, reading, &to, writing);
        }
        let is_plain = from.image.description.samples == 1;
        ensure(is_plain, invalid_operation("the device stores one format as another, and its samples can't be read"))?;
        let (format, other) = (source.shape.format.named(), destination.shape.format.named());
        let bits = self.read_bits(&from, format, reading)?;
        upload::write(&mut self.recorder, &to, destination.origin, written, &bits, Layout::tight(other, written))
    }

    fn find_end(&self, name: u32, target: u32, level: u32, origin: [u32; 3]) -> GlResult<End> {
        const NO_LEVEL: crate::gl::GlError = invalid_value("the image has no such level");
        if target == gl::RENDERBUFFER {
            let object = self.renderbuffer_by_name(name).ok_or(invalid_value("no renderbuffer has the name"))?;
            let (format, slice) =
                object.lock().storage().ok_or(invalid_operation("the renderbuffer has no storage"))?;
            ensure(level == 0, NO_LEVEL)?;
            let [width, height] = slice.as_ref().map_or([0; 2], |slice| slice.size());
            let place = slice.map(|slice| Place::new(slice.image, slice.level, slice.layer));
            return Ok(End { place, shape: Shape { format, extent: [width, height, 1] }, origin });
        }
        let target: TextureTarget = self.api.decode(target)?;
        let has_images = !matches!(target, TextureTarget::Buffer | TextureTarget::External);
        ensure(has_images, invalid_enum("the target is a buffer texture or an external one"))?;
        let texture = self.texture_by_name(name).ok_or(invalid_value("no texture has the name"))?;
        ensure(texture.target == target, invalid_enum("the target is not the texture's"))?;
        let contents = texture.lock();
        let is_complete = contents.consistent_levels(&contents.parameters.sampling).is_some();
        ensure(is_complete, invalid_operation("the texture is not complete"))?;
        let (found, shape) = contents.levels.all_faces(level).ok_or(NO_LEVEL)?;
        Ok(End { place: found.place.clone(), shape, origin })
    }

    fn copy_on_device(&mut self, from: &Place, reading: Span, to: &Place, writing: Span) -> GlResult {
        let (source, destination) = (from.region(reading.0, reading.1), to.region(writing.0, writing.1));
        if Arc::ptr_eq(&from.image, &to.image) && source.overlaps(destination) {
            // GL leaves the values undefined, but Vulkan forbids the copy.
            let (kind, extent, abilities) = (ImageKind::Array, reading.1, Abilities::empty());
            let description = ImageDescription { kind, extent, levels: 1, abilities, ..from.image.description };
            let between = Place::new(self.recorder.create_image(description)?, 0, 0);
            self.copy_on_device(from, reading, &between, ([0; 3], extent))?;
            return self.copy_on_device(&between, ([0; 3], extent), to, writing);
        }
        from.copy_originals(reading.0, to, writing.0, reading.1)?;
        let (source, destination) = ((&from.image, source), (&to.image, destination));
        let [from_block, to_block] = [from, to].map(|place| place.support().storage.block_extent());
        let is_cut = (0..2).any(|axis| !writing.1[axis].is_multiple_of(to_block[axis]));
        // A direct copy would name a whole block, which reaches past the edge of the destination.
        Ok(match is_cut && from_block != to_block {
            true => self.recorder.copy_through_buffer(source, destination),
            false => self.recorder.copy_image(source, destination),
        }?)
    }

    /// A box of a level, tightly packed in `format`.
    fn read_bits(&mut self, place: &Place, format: Format, (origin, extent): Span) -> GlResult<Vec<u8>> {
        if let Some(originals) = place.originals(origin, extent)? {
            return Ok(originals);
        }
        self.warn_performance("the copy waits for the GPU, since the device stores one of its formats as another");
        let (mut bits, storage) = (upload::try_zeroed(format.image_bytes(extent))?, place.support().storage);
        self.recorder.download(&place.image, place.region(origin, extent), |_, stored| {
            convert(extent, stored, Layout::tight(storage, extent), &mut bits, Layout::tight(format, extent));
        })?;
        Ok(bits)
    }
}

/// The origin and extent of a box in a level.
type Span = ([u32; 3], [u32; 3]);
