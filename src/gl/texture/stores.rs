//! Gives a draw or a dispatch the view for each of its program's images (ES 3.2 §8.23).

use std::sync::Arc;

use super::{
    Contents, Texture, TextureTarget,
    image_units::ImageUnit,
    levels::Place,
    sampling::{least_image, target_of},
};
use crate::{
    format::Format,
    gl::{Context, Dirty, GlResult, program::ImageSlot},
    vulkan::{Abilities, ImageDescription, ImageKind, Recorder, SampledView},
};

/// The format of a slot's view. Shaders see `r32f` as bits, since Vulkan has atomic operations only on integers.
pub(super) fn view_format(slot: &ImageSlot) -> Format {
    if slot.format == Format::R32F { Format::R32Ui } else { slot.format }
}

/// The texels that a unit shows, and their extent with all faces; `None` if GL calls the access invalid or mismatched.
fn bound_texels(contents: &Contents, unit: &ImageUnit, slot: &ImageSlot) -> Option<(Place, [u32; 3])> {
    let (top, target) = (contents.complete_base()?, contents.levels.target);
    let (level, shape) =
        contents.levels.all_faces(unit.level).filter(|_| contents.mipmap_levels(top).contains(&unit.level))?;
    let place = level.place.clone()?;
    let is_compatible =
        shape.format.is_in_class_of(slot.format) && shape.format.named().lies_unchanged_in(place.support().storage);
    let (shown, first, depth) = match target.is_layered() {
        true if unit.is_layered => (target, 0, shape.extent[2]),
        true => (TextureTarget::Texture2d, unit.layer, 1),
        false => (TextureTarget::Texture2d, 0, 1),
    };
    let is_valid = is_compatible && shown == target_of(slot.kind) && first < shape.extent[2];
    is_valid.then(|| (place.below(0, first), [shape.extent[0], shape.extent[1], depth]))
}

impl Context {
    /// For `Dirty::IMAGES`. As with textures, this may dirty more, and the draw then goes round again.
    #[inline(never)]
    pub(in crate::gl) fn record_images(&mut self) -> GlResult {
        let Some(program) = self.programs.current().cloned() else { return Ok(()) };
        for slot in &program.images {
            let unit = self.textures.image_units[usize::from(slot.unit)].clone();
            if target_of(slot.kind) == TextureTarget::Buffer {
                self.record_buffer_image(slot, unit.texture.as_deref())?;
                continue;
            }
            let bound = unit.texture.as_ref().map(|texture| self.bound_view(texture, &unit, slot)).transpose()?;
            let view = bound.flatten().map_or_else(|| stand_in(&mut self.recorder, slot), Ok)?;
            self.recorder.set_storage_image(slot.binding, &view, slot.is_written);
        }
        self.record_buffer_textures(&program)
    }

    fn bound_view(
        &mut self,
        texture: &Arc<Texture>,
        unit: &ImageUnit,
        slot: &ImageSlot,
    ) -> GlResult<Option<SampledView>> {
        let Some((place, extent)) = bound_texels(&texture.lock(), unit, slot) else { return Ok(None) };
        let (format, target, image) = (view_format(slot), target_of(slot.kind), &place.image);
        let mut needs = Abilities::STORAGE;
        needs.set(Abilities::OTHER_FORMATS, format.vulkan() != image.support.storage.vulkan());
        // Vulkan 1.3 can't show a shader one slice of a 3D image.
        let is_slice = image.description.kind == ImageKind::Volume && target != TextureTarget::Texture3d;
        let place = if !is_slice && image.description.abilities.contains(needs) {
            place
        } else if !is_slice && texture.enable(&mut self.recorder, needs)? {
            self.dirty |= Dirty::TEXTURES | Dirty::IMAGES | Dirty::FRAMEBUFFER;
            // To the program this draw may only read, so another context may use the new image at once.
            if self.shared.is_shared() {
                self.recorder.flush()?;
            }
            return self.bound_view(texture, unit, slot);
        } else {
            let (kind, abilities) = (target.image_kind(), Abilities::STORAGE);
            let description = ImageDescription { kind, format, extent, levels: 1, samples: 1, abilities };
            let region = place.region([0; 3], extent);
            Place::new(self.recorder.mirror((image, region), description, slot.is_written)?, 0, 0)
        };
        let place = Place { format, ..place };
        Ok(Some(place.image.storage_view(place.view(target, extent[2]))?))
    }
}

/// What an invalid access reaches. It is new each time, so that it reads as zero whatever was stored before.
fn stand_in(recorder: &mut Recorder, slot: &ImageSlot) -> GlResult<SampledView> {
    let (image, view) = least_image(recorder, target_of(slot.kind), view_format(slot), Abilities::STORAGE)?;
    recorder.recycle_image(&image);
    Ok(image.storage_view(view)?)
}
