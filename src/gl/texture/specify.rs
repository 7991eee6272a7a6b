//! The commands that define a texture's images, or change their texels, from memory (ES 3.0 §3.8.3 to §3.8.6).

#![allow(clippy::too_many_arguments, reason = "the commands take what their C forms take")]

use super::{
    Contents, TextureTarget,
    encode::can_encode,
    levels::{Level, Place, Shape},
    target::{DeepTarget, FlatTarget, ImageIndex},
    upload::Pixels,
};
use crate::{
    format::{self, Compression, Format, Layout, Uses},
    gl::{
        Api, Context, Dirty, GlEnum, GlError, GlResult, Input, ensure, invalid_enum, invalid_operation, invalid_value,
        pixel_store::PixelRange,
    },
    registry::gl,
    registry::providers::Provider,
};

/// An internal format, which the registry declares as an integer in some commands and as an enum in others.
#[derive(Clone, Copy)]
pub struct InternalFormat(u32);

impl GlEnum for InternalFormat {
    fn from_gl(value: u32) -> GlResult<Self> {
        Ok(Self(value))
    }

    /// A value that is no internal format is `GL_INVALID_VALUE`, which the command raises.
    fn is_known_to(self, _: &Api) -> bool {
        true
    }

    fn to_gl(self) -> u32 {
        self.0
    }
}

/// The `format` and `type` arguments, each valid in itself.
#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub format: u32,
    pub data_type: u32,
    type_bytes: usize,
}

const MISMATCHED_PIXELS: GlError = invalid_operation("the format and type do not go with the internal format");
const OTHER_FORMAT: GlError = invalid_operation("the format is not the level's");
pub(super) const IMMUTABLE: GlError = invalid_operation("the texture's storage is immutable");

impl Transfer {
    pub fn new(api: &Api, format: u32, data_type: u32) -> GlResult<Self> {
        // ES 2.0 has these, and a search for the others takes as long as a small upload.
        if !matches!(format, gl::ALPHA..=gl::LUMINANCE_ALPHA) {
            api.ensure_known(format)?;
        }
        ensure(format::is_pixel_format(format), invalid_enum("the value is not a pixel format"))?;
        let type_bytes = format::pixel_type_bytes(data_type).ok_or(invalid_enum("the value is not a pixel type"))?;
        Ok(Self { format, data_type, type_bytes })
    }

    fn effective_format(self, internal_format: u32) -> Option<Format> {
        format::effective_format(internal_format, self.format, self.data_type).or_else(|| {
            let client = format::client_format(self.format, self.data_type)?;
            Format::from_sized(internal_format).filter(|&compressed| can_encode(compressed, client))
        })
    }
}

pub(super) fn check_border(border: i32) -> GlResult {
    ensure(border == 0, invalid_value("the border is not zero"))
}

/// A box of a level must cover whole blocks, unless it ends at the level's edge.
fn check_blocks(level: Shape, origin: [u32; 3], extent: [u32; 3]) -> GlResult {
    if !level.format.is_compressed() {
        return Ok(());
    }
    let is_aligned = level.format.block_extent().into_iter().enumerate().all(|(axis, block)| {
        let end = origin[axis] + extent[axis];
        origin[axis].is_multiple_of(block) && (end.is_multiple_of(block) || end == level.extent[axis])
    });
    ensure(is_aligned, invalid_operation("the box cuts through blocks"))
}

/// Only uncompressed color, BPTC and slices of ASTC can be a 3D texture.
pub(super) fn check_target(api: &Api, target: TextureTarget, format: Format) -> GlResult {
    let can_be_volume = match format.compression() {
        None => format.is_color(),
        Some(Compression::Astc) => api.has(Provider::KHR_texture_compression_astc_sliced_3d),
        Some(family) => family == Compression::Bptc,
    };
    ensure(
        can_be_volume || target != TextureTarget::Texture3d,
        invalid_operation("a 3D texture can't have this format"),
    )
}

impl Context {
    /// `glTexImage2D` (ES 3.0 §3.8.3).
    pub fn tex_image_2d(
        &mut self,
        target: FlatTarget,
        level: u32,
        internal_format: InternalFormat,
        width: u32,
        height: u32,
        border: i32,
        format: u32,
        data_type: u32,
        data: impl Input<u8>,
    ) -> GlResult {
        let transfer = Transfer::new(&self.api, format, data_type)?;
        self.tex_image(target.at(level), internal_format.0, [width, height, 1], border, transfer, &data)
    }

    /// `glTexImage3D` (ES 3.0 §3.8.3).
    pub fn tex_image_3d(
        &mut self,
        target: DeepTarget,
        level: u32,
        internal_format: InternalFormat,
        width: u32,
        height: u32,
        depth: u32,
        border: i32,
        format: u32,
        data_type: u32,
        data: impl Input<u8>,
    ) -> GlResult {
        let transfer = Transfer::new(&self.api, format, data_type)?;
        self.tex_image(target.at(level), internal_format.0, [width, height, depth], border, transfer, &data)
    }

    /// `glTexSubImage2D` (ES 3.0 §3.8.5).
    pub fn tex_sub_image_2d(
        &mut self,
        target: FlatTarget,
        level: u32,
        x: u32,
        y: u32,
        width: u32,
        height: u32,
        format: u32,
        data_type: u32,
        data: impl Input<u8>,
    ) -> GlResult {
        self.tex_sub_image(
            target.at(level),
            [x, y, 0],
            [width, height, 1],
            Transfer::new(&self.api, format, data_type)?,
            &data,
        )
    }

    /// `glTexSubImage3D` (ES 3.0 §3.8.5).
    pub fn tex_sub_image_3d(
        &mut self,
        target: DeepTarget,
        level: u32,
        x: u32,
        y: u32,
        z: u32,
        width: u32,
        height: u32,
        depth: u32,
        format: u32,
        data_type: u32,
        data: impl Input<u8>,
    ) -> GlResult {
        self.tex_sub_image(
            target.at(level),
            [x, y, z],
            [width, height, depth],
            Transfer::new(&self.api, format, data_type)?,
            &data,
        )
    }

    /// `glCompressedTexImage2D` (ES 3.0 §3.8.6).
    pub fn compressed_tex_image_2d(
        &mut self,
        target: FlatTarget,
        level: u32,
        format: u32,
        width: u32,
        height: u32,
        border: i32,
        size: usize,
        data: impl Input<u8>,
    ) -> GlResult {
        self.compressed_tex_image(target.at(level), format, [width, height, 1], border, size, &data)
    }

    /// `glCompressedTexImage3D` (ES 3.0 §3.8.6).
    pub fn compressed_tex_image_3d(
        &mut self,
        target: DeepTarget,
        level: u32,
        format: u32,
        width: u32,
        height: u32,
        depth: u32,
        border: i32,
        size: usize,
        data: impl Input<u8>,
    ) -> GlResult {
        self.compressed_tex_image(target.at(level), format, [width, height, depth], border, size, &data)
    }

    /// `glCompressedTexSubImage2D` (ES 3.0 §3.8.6).
    pub fn compressed_tex_sub_image_2d(
        &mut self,
        target: FlatTarget,
        level: u32,
        x: u32,
        y: u32,
        width: u32,
        height: u32,
        format: u32,
        size: usize,
        data: impl Input<u8>,
    ) -> GlResult {
        self.compressed_tex_sub_image(target.at(level), [x, y, 0], [width, height, 1], format, size, &data)
    }

    /// `glCompressedTexSubImage3D` (ES 3.0 §3.8.6).
    pub fn compressed_tex_sub_image_3d(
        &mut self,
        target: DeepTarget,
        level: u32,
        x: u32,
        y: u32,
        z: u32,
        width: u32,
        height: u32,
        depth: u32,
        format: u32,
        size: usize,
        data: impl Input<u8>,
    ) -> GlResult {
        self.compressed_tex_sub_image(target.at(level), [x, y, z], [width, height, depth], format, size, &data)
    }

    pub(super) fn has_texture_format(&self, format: Format) -> bool {
        let is_offered = format != Format::Stencil8 || self.api.has(Provider::OES_texture_stencil8);
        is_offered
            && (!format.is_compressed() || self.api.has_compressed(format))
            && format.uses().contains(Uses::TEXTURE)
            && self.recorder.capabilities().formats.get(format).is_some()
    }

    pub(super) fn knows_internal_format(&self, internal_format: u32) -> bool {
        format::is_internal_format(internal_format) || self.compressed_format(internal_format).is_ok()
    }

    pub(super) fn sized_format(&self, internal_format: u32) -> Option<Format> {
        Format::from_sized(internal_format).filter(|&format| self.has_texture_format(format))
    }

    fn compressed_format(&self, internal_format: u32) -> GlResult<Format> {
        let format = self.sized_format(internal_format).filter(|format| format.is_compressed());
        format.ok_or(invalid_enum("the value is not a compressed format that this device offers"))
    }

    fn unpack<'a>(
        &self,
        target: TextureTarget,
        extent: [u32; 3],
        transfer: Transfer,
        data: &'a impl Input<u8>,
    ) -> GlResult<Pixels<'a>> {
        let client = format::client_format(transfer.format, transfer.data_type).ok_or(MISMATCHED_PIXELS)?;
        let modes = if target.has_depth() { self.pixel_store.unpack } else { self.pixel_store.unpack.for_one_image() };
        self.find_pixels(modes.layout(client, extent)?, extent, transfer.type_bytes, data)
    }

    fn unpack_blocks<'a>(&self, shape: Shape, size: usize, data: &'a impl Input<u8>) -> GlResult<Pixels<'a>> {
        let Shape { format, extent } = shape;
        ensure(size == format.image_bytes(extent), invalid_value("the size does not match the format and extent"))?;
        self.find_pixels(PixelRange { layout: Layout::tight(format, extent), offset: 0, end: size }, extent, 1, data)
    }

    fn tex_image(
        &mut self,
        index: ImageIndex,
        internal_format: u32,
        extent: [u32; 3],
        border: i32,
        transfer: Transfer,
        data: &impl Input<u8>,
    ) -> GlResult {
        index.target.check_extent(self.recorder.capabilities(), index.level, extent)?;
        check_border(border)?;
        // The extensions for the other families let a driver compress pixels.
        let family = Format::from_sized(internal_format).and_then(Format::compression);
        let is_known = !matches!(family, Some(Compression::Etc | Compression::Astc))
            && self.knows_internal_format(internal_format);
        ensure(is_known, invalid_value("the value is not an internal format that takes pixels"))?;
        let format = transfer.effective_format(internal_format).ok_or(MISMATCHED_PIXELS)?;
        let format = self.api.drawable_form(internal_format).unwrap_or(format);
        ensure(self.has_texture_format(format), invalid_value("the device does not offer the internal format"))?;
        check_target(&self.api, index.target, format)?;
        let pixels = self.unpack(index.target, extent, transfer, data)?;
        self.define_from_pixels(index, internal_format, Shape { format, extent }, &pixels)
    }

    fn compressed_tex_image(
        &mut self,
        index: ImageIndex,
        internal_format: u32,
        extent: [u32; 3],
        border: i32,
        size: usize,
        data: &impl Input<u8>,
    ) -> GlResult {
        let shape = Shape { format: self.compressed_format(internal_format)?, extent };
        index.target.check_extent(self.recorder.capabilities(), index.level, extent)?;
        check_border(border)?;
        check_target(&self.api, index.target, shape.format)?;
        let pixels = self.unpack_blocks(shape, size, data)?;
        self.define_from_pixels(index, internal_format, shape, &pixels)
    }

    fn define_from_pixels(
        &mut self,
        index: ImageIndex,
        internal_format: u32,
        shape: Shape,
        pixels: &Pixels,
    ) -> GlResult {
        self.define_level(index, internal_format, shape, pixels.are_given(), |context, place| {
            pixels.upload(&mut context.recorder, place, [0; 3])
        })
    }

    /// Replaces a level with one that `fill` writes. If either that or the allocation fails, the old level stays.
    pub(super) fn define_level(
        &mut self,
        index: ImageIndex,
        internal_format: u32,
        shape: Shape,
        has_pixels: bool,
        fill: impl FnOnce(&mut Self, &Place) -> GlResult,
    ) -> GlResult {
        self.redefine(index.target, |context, Contents { levels, parameters, .. }| {
            ensure(levels.immutable_count == 0, IMMUTABLE)?;
            // A level with no pixels is most often a render target, whose filter is yet to be set.
            let expects_mipmaps = has_pixels && parameters.sampling.minify.mipmap().is_some();
            let place = levels.make_room(&mut context.recorder, index, shape, expects_mipmaps)?;
            if let Some(place) = &place {
                if !has_pixels && context.must_reset(levels, index, place) {
                    super::guard::reset(&mut context.recorder, place, shape)?;
                }
                fill(context, place)?;
            }
            levels.set(index.level, index.face, Level { shape, internal_format, place });
            Ok(())
        })
    }

    /// Readies a command that changes texels of the texture that is bound to `index`'s target.
    pub(super) fn begin_update(&mut self, index: ImageIndex) -> GlResult {
        index.target.check_level(self.recorder.capabilities(), index.level)?;
        if self.textures.drop_snapshot(index.target) {
            self.dirty |= Dirty::TEXTURES;
        }
        Ok(())
    }

    fn tex_sub_image(
        &mut self,
        index: ImageIndex,
        origin: [u32; 3],
        extent: [u32; 3],
        transfer: Transfer,
        data: &impl Input<u8>,
    ) -> GlResult {
        self.begin_update(index)?;
        let contents = self.textures.bound(index.target).lock();
        let level = contents.levels.to_update(index, origin, extent)?;
        let is_accepted = transfer.effective_format(level.internal_format).is_some()
            || level.shape.format.accepts(transfer.format, transfer.data_type);
        ensure(is_accepted, MISMATCHED_PIXELS)?;
        check_blocks(level.shape, origin, extent)?;
        let pixels = self.unpack(index.target, extent, transfer, data)?;
        level.place.as_ref().map_or(Ok(()), |place| pixels.upload(&mut self.recorder, place, origin))
    }

    fn compressed_tex_sub_image(
        &mut self,
        index: ImageIndex,
        origin: [u32; 3],
        extent: [u32; 3],
        format: u32,
        size: usize,
        data: &impl Input<u8>,
    ) -> GlResult {
        // Up to ES 3.0, programs and WebGL expect the error of ES 2.0.
        let is_strict = self.api.has(Provider::ES_VERSION_3_1);
        let format = self.compressed_format(format).map_err(|error| if is_strict { OTHER_FORMAT } else { error })?;
        check_target(&self.api, index.target, format)?;
        self.begin_update(index)?;
        let contents = self.textures.bound(index.target).lock();
        let level = contents.levels.to_update(index, origin, extent)?;
        ensure(level.shape.format == format, OTHER_FORMAT)?;
        check_blocks(level.shape, origin, extent)?;
        let pixels = self.unpack_blocks(Shape { format, extent }, size, data)?;
        level.place.as_ref().map_or(Ok(()), |place| pixels.upload(&mut self.recorder, place, origin))
    }
}
