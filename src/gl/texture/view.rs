//! Textures that show another's texels (`OES_texture_view`), and the move of those texels to a more able image.
//!
//! An image that allows stores or other formats may lose its compression, so none is made that way. The first view or
//! image unit that needs more has the texels copied to an image that gives it, and all textures that show them follow.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::{
    Texture, TextureTarget,
    egl_image::unsized_name,
    levels::{Level, Levels, Place, Shape},
};
use crate::{
    format::Format,
    gl::{Context, Dirty, GlResult, ensure, invalid_operation, invalid_value},
    vulkan::{Abilities, Image, ImageDescription, ImageKind, Recorder},
};

/// An immutable texture and all its views. Take this lock before any of theirs.
pub type Family = Mutex<Vec<Weak<Texture>>>;

impl Texture {
    fn family(self: &Arc<Self>) -> Arc<Family> {
        Arc::clone(self.lock().family.get_or_insert_with(|| Arc::new(Mutex::new(vec![Arc::downgrade(self)]))))
    }

    /// Gives an immutable texture's image the abilities, and says whether it has them. One that EGL shares can't move.
    pub(super) fn enable(self: &Arc<Self>, recorder: &mut Recorder, wanted: Abilities) -> GlResult<bool> {
        let family = self.family();
        let family = family.lock();
        let Some(old) = self.lock().levels.images().next().cloned() else { return Ok(false) };
        if old.description.abilities.contains(wanted) {
            return Ok(true);
        }
        let members: Vec<_> = family.iter().filter_map(Weak::upgrade).collect();
        if members.iter().any(|member| member.lock().levels.is_sibling) {
            return Ok(false);
        }
        let new = copy_with(recorder, &old, wanted)?;
        for member in members {
            member.lock().levels.repoint(&new);
            member.advance_generation();
            member.label_images();
        }
        Ok(true)
    }
}

fn copy_with(recorder: &mut Recorder, old: &Arc<Image>, abilities: Abilities) -> GlResult<Arc<Image>> {
    let abilities = old.description.abilities | abilities;
    let new = recorder.create_image(ImageDescription { abilities, ..old.description })?;
    if old.is_untouched() && !recorder.draws_into(old) {
        return Ok(new);
    }
    for level in 0..old.description.levels {
        let [from, to] = [old, &new].map(|image| Place::new(Arc::clone(image), level, 0));
        from.copy_to(recorder, &to, old.level(level).extent)?;
    }
    Ok(new)
}

/// The targets that a texture's views may have (table 8.X.1).
fn view_targets(original: TextureTarget) -> &'static [TextureTarget] {
    use TextureTarget::*;
    match original {
        Texture2d => &[Texture2d, Texture2dArray],
        Texture3d => &[Texture3d],
        Texture2dArray | CubeMap | CubeMapArray => &[Texture2d, Texture2dArray, CubeMap, CubeMapArray],
        Multisample | MultisampleArray => &[Multisample, MultisampleArray],
        Buffer | External => &[],
    }
}

/// The extent of a view's first level, if its target can have so many layers.
fn view_extent(target: TextureTarget, [width, height, depth]: [u32; 3], layers: u32) -> GlResult<[u32; 3]> {
    let (is_allowed, depth) = match target {
        TextureTarget::CubeMap => (layers == 6, 1),
        TextureTarget::CubeMapArray => (layers.is_multiple_of(6), layers),
        TextureTarget::Texture3d => (layers == 1, depth),
        _ => (layers == 1 || target.has_depth(), layers),
    };
    ensure(is_allowed && layers > 0, invalid_value("the target can't have this number of layers"))?;
    Ok([width, height, depth])
}

impl Context {
    /// `glTextureViewOES`.
    #[expect(clippy::too_many_arguments, reason = "they are the command's own")]
    pub fn texture_view(
        &mut self,
        name: u32,
        target: TextureTarget,
        original: u32,
        internal_format: u32,
        first_level: u32,
        level_count: u32,
        first_layer: u32,
        layer_count: u32,
    ) -> GlResult {
        ensure(name != 0, invalid_value("the view's name is zero"))?;
        let original = self.texture_by_name(original).ok_or(invalid_value("no texture has the original's name"))?;
        let is_fresh = self.shared.textures.textures.lock().is_reserved(name) && self.texture_by_name(name).is_none();
        ensure(is_fresh, invalid_operation("the view's name was not generated, or has been bound"))?;

        let contents = original.lock();
        let (from, capabilities) = (&contents.levels, self.recorder.capabilities());
        ensure(from.immutable_count > 0, invalid_operation("the original is not immutable"))?;
        ensure(view_targets(from.target).contains(&target), invalid_operation("the targets do not go together"))?;
        let top = from.get(first_level, 0).filter(|_| first_layer < from.layer_count());
        let top = top.ok_or(invalid_value("the original lacks the first level or the first layer"))?.clone();
        let format = Format::from_sized(internal_format).filter(|&format| self.has_texture_format(format));
        // Only a texture of an `EGLImage` can be immutable and yet have come by its format without a size.
        let is_own_format = from.is_target && unsized_name(top.shape.format) == Some(internal_format);
        let format = if is_own_format { Some(top.shape.format.named()) } else { format };
        let format = format.filter(|format| format.is_in_class_of(top.shape.format));
        let format = format.ok_or(invalid_operation("the format is not in the class of the original's"))?;
        let layers = layer_count.min(from.layer_count() - first_layer);
        let shape = Shape { format, extent: view_extent(target, top.shape.extent, layers)? };
        let level_count = level_count.min(from.immutable_count - first_level);
        ensure(level_count > 0, invalid_value("the number of levels is zero"))?;
        let place = top.place.expect("an immutable texture's levels have texels");
        let [width, height, _] = place.image.description.extent;
        let fits = target.check_extent(capabilities, 0, [width, height, shape.extent[2]]).is_ok();
        ensure(fits, invalid_operation("the target can't have the original's size"))?;
        let mut levels = Levels { has_fixed_samples: from.has_fixed_samples, ..Levels::new(target) };
        levels.is_sibling = from.is_sibling;
        drop(contents);

        // A stand-in for the original's format keeps its own order of channels.
        let stored_as = if format == top.shape.format.named() { place.format } else { format };
        let mut needs = Abilities::empty();
        needs.set(Abilities::OTHER_FORMATS, !place.image.can_show(stored_as));
        needs.set(Abilities::CUBE_VIEWS, target.is_cubic() && place.image.description.kind == ImageKind::Array);
        let is_able = original.enable(&mut self.recorder, needs)?;
        ensure(is_able, invalid_operation("an image that EGL shares can't take such a view"))?;
        self.dirty |= Dirty::TEXTURES | Dirty::IMAGES | Dirty::FRAMEBUFFER;

        let family = original.family();
        let mut members = family.lock();
        let image = original.lock().levels.images().next().cloned().unwrap_or(place.image);
        let first = Place { image, level: place.level, layer: place.layer + first_layer, format: stored_as };
        levels.fill(&first, &Level { shape, internal_format, place: None }, 0, 0..level_count);
        levels.immutable_count = level_count;
        let view = Texture::new(name, target);
        let mut contents = view.lock();
        (contents.levels, contents.family) = (levels, Some(Arc::clone(&family)));
        drop(contents);
        members.retain(|member| member.strong_count() > 0);
        members.push(Arc::downgrade(&view));
        drop(members);
        self.shared.textures.textures.lock().get_or_create(name, || view);
        Ok(())
    }
}
