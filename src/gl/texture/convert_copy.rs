//! `CHROMIUM_copy_texture`: copies between textures of any color formats, as a browser uploads a canvas or a video.
//!
//! The result is what an upload of the source's texels would give, so sRGB values are neither decoded nor encoded.

use std::sync::Arc;

use super::{
    Texture, TextureTarget,
    encode::Texel,
    levels::{Level, Place, Shape},
    target::{FlatTarget, ImageIndex},
    upload,
};
use crate::{
    format::{self, BaseFormat, Format, Layout, ScalarKind, convert},
    gl::{Context, GlResult, ensure, framebuffer::ImageSlice, invalid_operation, invalid_value},
    registry::gl,
    vulkan::Rectangle,
};

/// The `format` arguments that go with the extension's table 1.0.
const PIXEL_FORMATS: [u32; 14] = [
    gl::RGBA,
    gl::RGB,
    gl::RG,
    gl::RED,
    gl::RGBA_INTEGER,
    gl::RGB_INTEGER,
    gl::RG_INTEGER,
    gl::RED_INTEGER,
    gl::LUMINANCE_ALPHA,
    gl::LUMINANCE,
    gl::ALPHA,
    gl::BGRA_EXT,
    gl::SRGB_EXT,
    gl::SRGB_ALPHA_EXT,
];

/// What happens to texels on their way.
#[derive(Clone, Copy)]
struct Conversion {
    flips: bool,
    /// The power of alpha that the colors are multiplied by: −1, 0 or 1.
    alpha_power: i8,
}

impl Conversion {
    fn new(flips: bool, premultiplies: bool, unmultiplies: bool) -> Self {
        Self { flips, alpha_power: i8::from(premultiplies) - i8::from(unmultiplies) }
    }

    fn apply(self, [red, green, blue, alpha]: Texel) -> Texel {
        let factor = if alpha > 0.0 || self.alpha_power > 0 { alpha.powi(self.alpha_power.into()) } else { 1.0 };
        [red * factor, green * factor, blue * factor, alpha]
    }
}

fn check_destination(format: Format) -> GlResult {
    let is_byte = format.scalar_kind() == ScalarKind::Uint && format.color_bits()[0] == 8;
    let is_allowed =
        format.is_color() && !format.is_compressed() && (format.scalar_kind() == ScalarKind::Float || is_byte);
    ensure(is_allowed, invalid_operation("a texture of this format can't be copied into"))
}

impl Context {
    /// `glCopyTextureCHROMIUM`.
    pub fn copy_texture(
        &mut self,
        source: u32,
        source_level: u32,
        target: FlatTarget,
        destination: u32,
        level: u32,
        internal_format: i32,
        data_type: u32,
        flips: bool,
        premultiplies: bool,
        unmultiplies: bool,
    ) -> GlResult {
        let (index, internal_format) = (target.at(level), internal_format as u32);
        let (from, texture) = self.copy_ends((source, source_level), destination, index)?;
        let mut formats = PIXEL_FORMATS.into_iter();
        let format = formats.find_map(|format| format::effective_format(internal_format, format, data_type));
        let format = format.filter(|&format| self.api.knows(internal_format) && self.has_texture_format(format));
        let format = format.ok_or(invalid_operation("the internal format and the type do not go together"))?;
        let format = self.api.drawable_form(internal_format).unwrap_or(format);
        check_destination(format)?;
        let shape @ Shape { extent: [width, height, _], .. } = Shape { format, extent: from.shape.extent };
        index.target.check_extent(self.recorder.capabilities(), level, shape.extent)?;
        self.guard_new_level(level, [width, height])?;
        let conversion = Conversion::new(flips, premultiplies, unmultiplies);
        self.with_bound(&texture, |context| {
            context.define_level(index, internal_format, shape, true, |context, place| {
                context.copy_texels(&from, Rectangle { x: 0, y: 0, width, height }, place, [0; 3], conversion)
            })
        })
    }

    /// `glCopySubTextureCHROMIUM`.
    pub fn copy_sub_texture(
        &mut self,
        source: u32,
        source_level: u32,
        target: FlatTarget,
        destination: u32,
        level: u32,
        x_offset: u32,
        y_offset: u32,
        x: u32,
        y: u32,
        width: u32,
        height: u32,
        flips: bool,
        premultiplies: bool,
        unmultiplies: bool,
    ) -> GlResult {
        let (index, origin) = (target.at(level), [x_offset, y_offset, 0]);
        let (from, texture) = self.copy_ends((source, source_level), destination, index)?;
        let fits = x + width <= from.shape.extent[0] && y + height <= from.shape.extent[1];
        ensure(fits, invalid_value("the rectangle ends outside the source"))?;
        let to = texture.lock().levels.to_update(index, origin, [width, height, 1])?.clone();
        check_destination(to.shape.format)?;
        let Some(place) = to.place.filter(|_| width > 0 && height > 0) else { return Ok(()) };
        let area = Rectangle { x: x as i32, y: y as i32, width, height };
        self.with_bound(&texture, |context| context.begin_update(index))?;
        self.copy_texels(&from, area, &place, origin, Conversion::new(flips, premultiplies, unmultiplies))
    }

    /// The source's level, and the destination.
    fn copy_ends(&self, source: (u32, u32), destination: u32, index: ImageIndex) -> GlResult<(Level, Arc<Texture>)> {
        let find = |name| self.texture_by_name(name).ok_or(invalid_value("no texture has the name"));
        let (from, to) = (find(source.0)?, find(destination)?);
        let is_flat = matches!(from.target, TextureTarget::Texture2d | TextureTarget::External);
        ensure(is_flat, invalid_value("the source is neither a 2D nor an external texture"))?;
        ensure(to.target == index.target, invalid_value("the destination is not of the target's kind"))?;
        ensure(source.1 == 0 || !self.is_es_20(), invalid_value("ES 2.0 copies only from level 0"))?;
        index.target.check_level(self.recorder.capabilities(), index.level)?;
        ensure(source != (destination, index.level), invalid_operation("the source is the destination"))?;
        let level = from.lock().levels.get(source.1, 0).filter(|level| level.place.is_some()).cloned();
        let level = level.ok_or(invalid_value("the source has no texels at this level"))?;
        let format = level.shape.format;
        let is_readable = format.is_color() && !format.is_compressed() && format.scalar_kind() == ScalarKind::Float;
        ensure(is_readable, invalid_operation("a texture of this format can't be copied from")).map(|()| (level, to))
    }

    /// Runs a step that acts on the bound texture, on another. The binding is put back, even if its name has gone.
    fn with_bound(&mut self, texture: &Texture, step: impl FnOnce(&mut Self) -> GlResult) -> GlResult {
        let (unit, target) = (self.textures.active_unit(), texture.target);
        let previous = self.textures.units[unit].textures[target as usize].take();
        let result = self.bind_texture(target, texture.name).and_then(|()| step(self));
        let binding = &mut self.textures.units[unit].textures[target as usize];
        self.textures.views.bind(binding, None);
        *binding = previous;
        result
    }

    fn copy_texels(
        &mut self,
        from: &Level,
        area: Rectangle,
        to: &Place,
        origin: [u32; 3],
        mut conversion: Conversion,
    ) -> GlResult {
        let Some(place) = &from.place else { return Ok(()) };
        let (source, stored, format) = (from.shape.format, place.image.description.format, to.image.description.format);
        if !source.has_alpha() {
            conversion.alpha_power = 0;
        }
        let slice = ImageSlice::new(Arc::clone(&place.image), place.level, place.layer);
        // A level may hide its image's alpha, as one does that a pbuffer is bound to as RGB.
        let hides_alpha = stored.has_alpha() && !source.has_alpha();
        let is_plain = |format: Format| {
            let is_luminance =
                matches!(format.base(), BaseFormat::Alpha | BaseFormat::Luminance | BaseFormat::LuminanceAlpha);
            !is_luminance && !format.is_srgb() && format.scalar_kind() == ScalarKind::Float
        };
        let is_drawable = to.image.support.renderable && !Arc::ptr_eq(&place.image, &to.image);
        if is_drawable && is_plain(stored) && is_plain(format) && !hides_alpha {
            let destination = ImageSlice::new(Arc::clone(&to.image), to.level, to.layer);
            let corner = [origin[0] as i32, origin[1] as i32];
            return self.blit_with_alpha(&slice, area, &destination, corner, conversion.flips, conversion.alpha_power);
        }

        self.warn_performance("a copy between textures of these formats waits for the GPU");
        let extent = [area.width, area.height, 1];
        let (count, layout) = (area.width as usize * area.height as usize, Layout::tight(Format::Rgba32F, extent));
        let mut texels: Vec<Texel> = upload::try_zeroed(count)?;
        self.read_rectangle(&slice, area, layout, bytemuck::cast_slice_mut(&mut texels))?;
        for texel in &mut texels {
            let [red, green, blue, alpha] = *texel;
            let alpha = if hides_alpha { 1.0 } else { alpha };
            *texel = conversion.apply(match source.base() {
                BaseFormat::Luminance | BaseFormat::LuminanceAlpha => [red, red, red, alpha],
                _ => [red, green, blue, alpha],
            });
        }
        if conversion.flips {
            texels.reverse();
            texels.chunks_exact_mut(area.width as usize).for_each(<[Texel]>::reverse);
        }
        if format.scalar_kind() == ScalarKind::Float {
            return upload::write(&mut self.recorder, to, origin, extent, bytemuck::cast_slice(&texels), layout);
        }
        // An integer texture gets the bytes that a normalized one would.
        let mut bytes = upload::try_zeroed(4 * count)?;
        convert(extent, bytemuck::cast_slice(&texels), layout, &mut bytes, Layout::tight(Format::Rgba8, extent));
        upload::write(&mut self.recorder, to, origin, extent, &bytes, Layout::tight(Format::Rgba8Ui, extent))
    }
}
