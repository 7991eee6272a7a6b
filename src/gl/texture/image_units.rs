//! The units through which shaders load from textures and store to them (ES 3.2 §8.23).

use std::sync::Arc;

use super::{Texture, TextureTarget};
use crate::{
    format::Format,
    gl::{Context, Dirty, GlEnum, GlResult, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::gl,
};

gl_enum!(ImageAccess, "GL_READ_ONLY, GL_WRITE_ONLY or GL_READ_WRITE" {
    Read = READ_ONLY,
    Write = WRITE_ONLY,
    Both = READ_WRITE,
});

#[derive(Clone)]
pub(super) struct ImageUnit {
    pub texture: Option<Arc<Texture>>,
    pub level: u32,
    pub is_layered: bool,
    pub layer: u32,
    access: ImageAccess,
    format: Format,
}

impl Default for ImageUnit {
    fn default() -> Self {
        Self { texture: None, level: 0, is_layered: false, layer: 0, access: ImageAccess::Read, format: Format::R32Ui }
    }
}

impl Context {
    /// `glBindImageTexture`.
    #[expect(clippy::too_many_arguments, reason = "they are the command's own")]
    pub fn bind_image_texture(
        &mut self,
        unit: usize,
        name: u32,
        level: u32,
        is_layered: bool,
        layer: u32,
        access: u32,
        format: u32,
    ) -> GlResult {
        ensure(unit < self.textures.image_units.len(), invalid_value("the value is not an image unit"))?;
        let find = || self.texture_by_name(name).ok_or(invalid_value("no texture has the name"));
        let (texture, access) = ((name != 0).then(find).transpose()?, ImageAccess::from_gl(access)?);
        let format = Format::from_sized(format).filter(|format| format.suits_image_unit());
        let format = format.ok_or(invalid_value("an image unit can't have this format"))?;
        if let Some(texture) = &texture {
            ensure(!texture.target.is_multisampled(), invalid_enum("the texture is multisampled"))?;
            let has_fixed_storage = matches!(texture.target, TextureTarget::Buffer | TextureTarget::External);
            let is_allowed = has_fixed_storage || texture.immutable_levels() > 0;
            ensure(is_allowed, invalid_operation("the texture is neither immutable nor a buffer texture"))?;
        }
        self.textures.image_units[unit] = ImageUnit { texture, level, is_layered, layer, access, format };
        self.dirty |= Dirty::IMAGES;
        Ok(())
    }

    /// For `glDeleteTextures`.
    pub(super) fn unbind_image_texture(&mut self, deleted: &Arc<Texture>) {
        let holds_it = |unit: &&mut ImageUnit| unit.texture.as_ref().is_some_and(|bound| Arc::ptr_eq(bound, deleted));
        for unit in self.textures.image_units.iter_mut().filter(holds_it) {
            *unit = ImageUnit::default();
            self.dirty |= Dirty::IMAGES;
        }
    }

    /// For `glGet*i_v`; `None` if `name` is not about image units.
    pub(in crate::gl) fn image_unit_state(&self, name: u32, index: usize) -> Option<GlResult<u32>> {
        let value: fn(&ImageUnit) -> u32 = match name {
            gl::IMAGE_BINDING_NAME => |unit| unit.texture.as_ref().map_or(0, |texture| texture.name),
            gl::IMAGE_BINDING_LEVEL => |unit| unit.level,
            gl::IMAGE_BINDING_LAYERED => |unit| unit.is_layered.into(),
            gl::IMAGE_BINDING_LAYER => |unit| unit.layer,
            gl::IMAGE_BINDING_ACCESS => |unit| unit.access.to_gl(),
            gl::IMAGE_BINDING_FORMAT => |unit| unit.format.internal_format(),
            _ => return None,
        };
        Some(self.textures.image_units.get(index).map(value).ok_or(invalid_value("the index is not an image unit")))
    }
}
