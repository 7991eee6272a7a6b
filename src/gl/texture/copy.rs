//! Copies from the read framebuffer into a texture (ES 3.0 §3.8.5).

#![allow(clippy::too_many_arguments, reason = "the commands take what their C forms take")]

use std::sync::Arc;

use super::{
    TextureTarget,
    levels::{Chain, Place, Shape},
    specify::check_border,
    target::{DeepTarget, FlatTarget, ImageIndex},
    upload,
};
use crate::{
    format::{self, ComponentType, Format, Layout},
    gl::{Context, GlResult, ensure, framebuffer::ImageSlice, invalid_enum, invalid_operation},
    registry::gl,
    vulkan::{Filter, Rectangle},
};

/// The types that give an unsized internal format its size, from the smallest.
const UNSIZED_TYPES: [u32; 6] = [
    gl::UNSIGNED_SHORT_5_6_5,
    gl::UNSIGNED_SHORT_4_4_4_4,
    gl::UNSIGNED_SHORT_5_5_5_1,
    gl::UNSIGNED_BYTE,
    gl::HALF_FLOAT_OES,
    gl::FLOAT,
];

/// The sizes of each component that `destination` has, in it and in `source`.
fn shared_sizes(destination: Format, source: Format) -> impl Iterator<Item = (u8, u8)> {
    destination.color_bits().into_iter().zip(source.color_bits()).filter(|&(size, _)| size > 0)
}

/// Components may be dropped, but neither added nor given another type (ES 3.0 table 3.16).
fn check_conversion(destination: Format, source: Format) -> GlResult {
    let is_copyable = destination.is_color() && !destination.is_compressed() && destination != Format::Rgb9E5;
    ensure(is_copyable, invalid_operation("a texture of this format can't be copied into"))?;
    let has_components = shared_sizes(destination, source).all(|(_, size)| size > 0);
    ensure(has_components, invalid_operation("the read buffer lacks a component of the texture"))?;
    let is_same_type = destination.component_type() == source.component_type();
    ensure(is_same_type, invalid_operation("the read buffer's components are of another type or encoding"))
}

/// The format that `glCopyTexImage2D` gives a level.
fn effective_format(internal_format: u32, source: Format, is_source_sized: bool) -> GlResult<Format> {
    let format = match Format::from_sized(internal_format) {
        Some(sized) => {
            let is_same_size = shared_sizes(sized, source).all(|(size, source_size)| size == source_size);
            ensure(is_same_size, invalid_operation("the read buffer's components have other sizes"))?;
            sized
        }
        None => {
            // Unsized floating-point formats are those of ES 2.0's extensions, and are copied only from their like.
            let is_sized_float = is_source_sized && source.component_type() == ComponentType::Float;
            ensure(
                source != Format::Rgb10A2 && !is_sized_float,
                invalid_operation("no unsized format matches the read buffer"),
            )?;
            let sized = |data_type| format::effective_format(internal_format, internal_format, data_type);
            let candidates = UNSIZED_TYPES.into_iter().filter_map(sized);
            let mut candidates = candidates.filter(|format| format.component_type() == source.component_type());
            let widest = candidates.clone().next_back();
            let is_wide_enough =
                |format: &Format| shared_sizes(*format, source).all(|(size, source_size)| size >= source_size);
            candidates
                .find(is_wide_enough)
                .or(widest)
                .ok_or(invalid_operation("the format does not suit the read buffer"))?
        }
    };
    check_conversion(format, source).map(|()| format)
}

/// The part of `area` that is inside an image of `size`.
fn clip(area: Rectangle, size: [u32; 2]) -> Option<Rectangle> {
    let clip_axis = |start: i32, length: u32, size: u32| {
        let [start, end] = [start.into(), i64::from(start) + i64::from(length)].map(|at: i64| at.clamp(0, size.into()));
        (start < end).then_some((start as i32, (end - start) as u32))
    };
    let ((x, width), (y, height)) = (clip_axis(area.x, area.width, size[0])?, clip_axis(area.y, area.height, size[1])?);
    Some(Rectangle { x, y, width, height })
}

impl Context {
    /// `glCopyTexImage2D`.
    pub fn copy_tex_image_2d(
        &mut self,
        target: FlatTarget,
        level: u32,
        internal_format: u32,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        border: i32,
    ) -> GlResult {
        let (index, extent) = (target.at(level), [width, height, 1]);
        index.target.check_extent(self.recorder.capabilities(), level, extent)?;
        check_border(border)?;
        ensure(self.knows_internal_format(internal_format), invalid_enum("the value is not an internal format"))?;
        let source = self.read_color_source()?;
        let format = effective_format(internal_format, source.format(), self.is_read_buffer_sized())?;
        ensure(self.has_texture_format(format), invalid_enum("the device does not offer the internal format"))?;
        self.define_level(index, internal_format, Shape { format, extent }, false, |context, place| {
            context.copy_pixels(&source, Rectangle { x, y, width, height }, place, [0; 3])
        })
    }

    /// `glCopyTexSubImage2D`.
    pub fn copy_tex_sub_image_2d(
        &mut self,
        target: FlatTarget,
        level: u32,
        x_offset: u32,
        y_offset: u32,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
    ) -> GlResult {
        self.copy_tex_sub_image(target.at(level), [x_offset, y_offset, 0], Rectangle { x, y, width, height })
    }

    /// `glCopyTexSubImage3D`.
    pub fn copy_tex_sub_image_3d(
        &mut self,
        target: DeepTarget,
        level: u32,
        x_offset: u32,
        y_offset: u32,
        z_offset: u32,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
    ) -> GlResult {
        self.copy_tex_sub_image(target.at(level), [x_offset, y_offset, z_offset], Rectangle { x, y, width, height })
    }

    fn copy_tex_sub_image(&mut self, index: ImageIndex, origin: [u32; 3], area: Rectangle) -> GlResult {
        self.begin_update(index)?;
        let source = self.read_color_source()?;
        let level = self
            .textures
            .bound(index.target)
            .lock()
            .levels
            .to_update(index, origin, [area.width, area.height, 1])?
            .clone();
        check_conversion(level.shape.format, source.format())?;
        level.place.map_or(Ok(()), |place| self.copy_pixels(&source, area, &place, origin))
    }

    /// Copies `area` to `origin` of a level. Texels whose pixels are outside the read buffer stay as they are.
    fn copy_pixels(&mut self, source: &ImageSlice, area: Rectangle, place: &Place, origin: [u32; 3]) -> GlResult {
        let Some(inside) = clip(area, source.size()) else { return Ok(()) };
        let origin = [origin[0] + inside.x.abs_diff(area.x), origin[1] + inside.y.abs_diff(area.y), origin[2]];
        let extent = [inside.width, inside.height, 1];
        if Arc::ptr_eq(&source.image, &place.image) && source.level == place.level {
            // Vulkan can't read and write one level at once.
            let shape = Shape { format: source.format(), extent };
            let between = Chain::new(&mut self.recorder, TextureTarget::Texture2d, shape, 0..1)?.place(0, 0);
            self.copy_pixels(source, inside, &between, [0; 3])?;
            let (from, to) = (between.region([0; 3], extent), place.region(origin, extent));
            return Ok(self.recorder.copy_image((&between.image, from), (&place.image, to))?);
        }
        if !place.support().renderable {
            self.warn_performance("a copy into a texture that can't be drawn into waits for the GPU");
            let layout = Layout::tight(place.support().storage, extent);
            let mut bytes = upload::try_zeroed(layout.image_stride)?;
            self.read_rectangle(source, inside, layout, &mut bytes)?;
            return upload::write(&mut self.recorder, place, origin, extent, &bytes, layout);
        }
        let bounds = |x: i32, y: i32| [x, y, x + inside.width as i32, y + inside.height as i32];
        let slice = place.slice(origin[2], 1);
        let (from, to) = (bounds(inside.x, inside.y), bounds(origin[0] as i32, origin[1] as i32));
        self.blit_color(source, from, &slice, to, Filter::Nearest)
    }
}
