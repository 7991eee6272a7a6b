//! Draws with several samples into textures that have one (`EXT_multisampled_render_to_texture`).
//!
//! Passes draw into an image of the framebuffer's own, and resolve that into the texture as they end. The last pass
//! before other targets are chosen does not store its samples, which is what a tiling GPU saves. So whoever chooses the
//! framebuffer again first spreads the texture over the samples, unless it is about to clear them.

use super::{
    Framebuffer, FramebufferTarget, ImageSlice,
    attachment::{DEPTH, STENCIL, Slices},
};
use crate::{
    gl::{Context, GlResult},
    vulkan::{Abilities, ImageDescription, ImageKind},
};

impl Framebuffer {
    /// The images for the samples of the attached textures. Those that still fit are kept, with their depth.
    pub(super) fn fit_implicit_images(&mut self, slices: &Slices) -> GlResult<Slices> {
        // Layers are spread and cleared by a pass for each, which covers only a part of their image.
        let mut extents = slices.iter().flatten().map(|slice| (slice.size(), slice.layers));
        let is_covered = extents.next().is_some_and(|first| first.1 == 1 && extents.all(|other| other == first));
        let abilities = if is_covered { Abilities::TRANSIENT } else { Abilities::empty() };
        for (point, slice) in slices.iter().enumerate() {
            let samples = self.attachments[point].as_ref().map_or(0, |attachment| attachment.implicit_samples());
            let old = if point == STENCIL && slices[DEPTH].is_some() { DEPTH } else { point };
            self.implicit[point] = match slice.as_ref().filter(|_| samples > 0) {
                Some(slice) => Some(fitted(self.implicit[old].clone(), slice, samples, abilities)?),
                None => None,
            };
        }
        Ok(self.implicit.clone())
    }
}

fn fitted(old: Option<ImageSlice>, texture: &ImageSlice, samples: u32, abilities: Abilities) -> GlResult<ImageSlice> {
    let ([width, height], format, layers) = (texture.size(), texture.format(), texture.layers);
    let (kind, extent) = (ImageKind::Array, [width, height, layers]);
    let description = ImageDescription { kind, format, extent, levels: 1, samples, abilities };
    match old.filter(|old| old.image.description == description) {
        Some(old) => Ok(old),
        None => Ok(ImageSlice::new(texture.image.new_beside(description)?, 0, 0).seen_as(format, layers)),
    }
}

impl Context {
    /// Points the recorder at a draw framebuffer that `hides_samples`. `cleared` has a bit for each color attachment
    /// that the caller is about to clear whole.
    #[cold]
    pub(super) fn enter_implicit_targets(&mut self, cleared: u8) -> GlResult {
        let images = self.complete_images(FramebufferTarget::Draw)?;
        if !self.is_recording_into(&images) {
            for (point, texture) in images.drawn_colors().filter(|(point, _)| cleared & 1 << point == 0) {
                let Some(samples) = &images.implicit[point] else { continue };
                for (texture, samples) in texture.each_layer().zip(samples.each_layer()) {
                    self.spread_over_samples(&texture, &samples)?;
                }
            }
        }
        self.recorder.set_targets(&images.targets);
        Ok(())
    }

    /// After a bind in a share group: another context may have changed the textures under the samples.
    #[cold]
    pub(super) fn forget_implicit_samples(&mut self) {
        if self.recorder.targets().is_some_and(|targets| targets.resolved().next().is_some()) {
            self.recorder.release_targets();
        }
    }
}
