//! The guards that look inside textures. [`crate::gl::guard`] explains guards.

use std::{
    ops::RangeInclusive,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use super::{
    Contents, Texture, TextureTarget,
    levels::{Level, Levels, Place, Shape},
    sampler::{Sampler, Sampling},
    sampling::{can_read, target_of},
    target::ImageIndex,
    upload,
};
use crate::{
    format::{self, Format, Layout},
    gl::{Api, Context, GlResult, ensure, invalid_operation, program::Executable},
    registry::gl,
    vulkan::{Recorder, Wrap},
};

/// Whether the context's version and extensions let a texture with this base level be complete (ES 2.0 §3.8.2).
pub(super) fn can_sample(api: &Api, top: &Level, sampling: &Sampling) -> bool {
    let is_plain = sampling.minify.mipmap().is_none() && sampling.wrap[..2] == [Wrap::ClampToEdge; 2];
    let [width, height, _] = top.shape.extent;
    (is_plain || api.suits_mipmaps([width, height])) && (!sampling.is_filtered() || api.can_filter(top.shape.format))
}

/// Gives a level what a new image holds: a depth of one, and zero for all else.
pub(super) fn reset(recorder: &mut Recorder, place: &Place, shape: Shape) -> GlResult {
    if shape.format.is_compressed() {
        let layout = Layout::tight(shape.format, shape.extent);
        let zeros = upload::try_zeroed(shape.format.image_bytes(shape.extent))?;
        return upload::write(recorder, place, [0; 3], shape.extent, &zeros, layout);
    }
    if shape.format.is_color() {
        return Ok(recorder.upload(&place.image, place.region([0; 3], shape.extent), |bytes| bytes.fill(0))?);
    }
    let row = [[1.0_f32, 0.0]].repeat(shape.extent[0] as usize);
    let layout = Layout { format: Format::PackedDepth32FStencil8, row_stride: 0, image_stride: 0 };
    upload::write(recorder, place, [0; 3], shape.extent, bytemuck::cast_slice(&row), layout)
}

impl Contents {
    /// The levels that a lookup can reach, if the texture is complete.
    fn reached_levels(&self, api: &Api, sampling: &Sampling) -> Option<RangeInclusive<u32>> {
        self.complete_base().filter(|top| can_sample(api, top, sampling))?;
        let (base, last) = self.sampled_levels(sampling)?.into_inner();
        Some(base..=if sampling.minify.mipmap().is_some() { last } else { base })
    }
}

impl Texture {
    /// WebGL 1, "Completeness of cube map framebuffer attachments", and the range of levels of ES 3.0 §4.4.4.1.
    pub(in crate::gl) fn can_attach_in_webgl(&self) -> bool {
        let contents = self.lock();
        contents.levels.immutable_count > 0
            || contents.complete_base().is_some_and(|top| !contents.mipmap_levels(top).is_empty())
    }
}

impl Context {
    pub fn guard_texture_name(&self, name: u32) -> GlResult {
        self.guard_known_name(name, self.shared.textures.textures.lock().is_reserved(name))
    }

    /// Whether a level that is defined anew, with no pixels, would show those that it had, and must not.
    pub(super) fn must_reset(&self, levels: &Levels, index: ImageIndex, place: &Place) -> bool {
        self.initializes_resources()
            && levels.get(index.level, index.face).is_some()
            && levels.images().any(|image| Arc::ptr_eq(image, &place.image))
    }

    /// An extension that has been enabled may make textures complete.
    pub(in crate::gl) fn forget_sampled_textures(&mut self) {
        self.textures.drop_all_descriptors();
    }

    /// The texture and the face that a command's target names.
    fn targeted(&self, target: u32) -> Option<(&Arc<Texture>, u32)> {
        let face = (gl::TEXTURE_CUBE_MAP_POSITIVE_X..=gl::TEXTURE_CUBE_MAP_NEGATIVE_Z).position(|face| face == target);
        let target = if face.is_some() { TextureTarget::CubeMap } else { self.api.decode(target).ok()? };
        Some((self.textures.bound(target), face.unwrap_or(0) as u32))
    }

    /// WebGL 1, "Texture type in TexSubImage2D calls".
    pub fn guard_update(&self, target: u32, level: u32, format: u32, data_type: u32) -> GlResult {
        self.guard_transfer(format, data_type)?;
        let Some((texture, face)) = self.targeted(target).filter(|_| self.is_webgl()) else { return Ok(()) };
        let Some(stored) = texture.lock().levels.get(level, face).map(|level| level.shape.format) else {
            return Ok(());
        };
        let is_allowed = match format::client_format(format, data_type) {
            _ if stored.is_compressed() => false,
            Some(client) if self.is_es_20() => {
                stored.is_color() && client.internal_format() == stored.internal_format()
            }
            _ => true,
        };
        ensure(is_allowed, invalid_operation("WebGL does not update this texture from such pixels"))
    }

    /// WebGL 1, "Feedback loops between textures and the framebuffer".
    pub fn guard_copy(&mut self, target: u32, level: u32, layer: u32) -> GlResult {
        self.guard_read_framebuffer()?;
        let is_loop = |(texture, face)| self.is_read_buffer(texture, level, face + layer);
        let is_loop = self.is_webgl() && self.targeted(target).is_some_and(is_loop);
        ensure(!is_loop, invalid_operation("the copy would read the image that it writes"))
    }

    pub fn guard_mipmap(&self, target: TextureTarget) -> GlResult {
        let contents = self.textures.bound(target).lock();
        let Some(top) = contents.levels.get(contents.base_level(), 0) else { return Ok(()) };
        let Shape { format, extent: [width, height, _] } = top.shape;
        ensure(!self.is_webgl() || top.place.is_some(), invalid_operation("the base level is empty"))?;
        ensure(self.api.suits_mipmaps([width, height]), invalid_operation("the sizes are not powers of two"))?;
        let is_allowed = self.api.can_filter(format) && (!top.is_sized() || self.api.can_render(format));
        ensure(is_allowed, invalid_operation("the format is not both color-renderable and filterable"))
    }

    /// Feedback loops, and WebGL 2's rule that a sampler's type suits its texture. An incomplete texture makes no loop.
    pub(in crate::gl) fn guard_samplers(&self, program: &Executable) -> GlResult {
        for slot in &program.samplers {
            let (unit, target) = (&self.textures.units[usize::from(slot.unit.load(Relaxed))], target_of(slot.kind));
            let id = unit.textures[target as usize].unwrap_or(self.textures.defaults[target as usize]);
            let texture = &self.textures.views[id].texture;
            let contents = texture.lock();
            let sampling = unit.sampler.as_deref().map_or(contents.parameters.sampling, Sampler::sampling);
            let Some(top) = contents.complete_base() else { continue };
            let format = contents.sampled_format(top);
            let compares = sampling.compares && format.has_depth();
            let is_suited = can_read(slot.kind, format) && slot.kind.shadow == compares;
            ensure(is_suited, invalid_operation("a sampler's type does not suit its texture"))?;
            let is_loop =
                contents.reached_levels(&self.api, &sampling).is_some_and(|levels| self.is_drawn_into(texture, levels));
            ensure(!is_loop, invalid_operation("the draw would sample a level that is attached to its framebuffer"))?;
        }
        Ok(())
    }
}
