//! Carries out one clipped blit: as a copy, a resolve or an unscaled `vkCmdBlitImage` if it can, else as a draw.
//!
//! Scaling is always a draw. `vkCmdBlitImage` takes only whole-numbered bounds, which a clipped blit does not have,
//! and drivers round its nearest filter differently from one row to the next.

use std::sync::Arc;

use super::{COLOR, span::Mapping};
use crate::{
    format::Format,
    gl::{
        Context, Dirty, GlResult,
        framebuffer::{
            ImageSlice,
            internal_draw::{InternalDraw, Shader},
        },
    },
    vulkan::{
        Attachments, Clear, Filter, Image, ImageDescription, ImageKind, Rectangle, Sampler, SamplerDescription,
        Targets, ViewDescription, Wrap,
    },
};

/// Images for the steps between, kept because a program that needs one needs it every frame.
#[derive(Default)]
pub struct Scratch([Option<Arc<Image>>; 3]);

#[derive(Clone, Copy)]
enum Purpose {
    ColorSource,
    DepthStencilSource,
    Conversion,
}

impl Context {
    pub(super) fn transfer(
        &mut self,
        source: &ImageSlice,
        destination: &ImageSlice,
        aspects: Attachments,
        mapping: Mapping,
        filter: Filter,
    ) -> GlResult {
        let (unscaled, mirrored) = (mapping.unscaled_source(), mapping.mirrored());
        let to = destination.region(mapping.destination());
        let is_raw = suits_transfer(source.format(), destination.format(), aspects);
        let is_copy = is_raw && mirrored == [false; 2] && source.storage().vulkan() == destination.storage().vulkan();
        // Vulkan blits to or from a 3D image only at the other image's layer 0.
        let is_volume = |slice: &ImageSlice| slice.image.description.kind == ImageKind::Volume;
        let suits_blit = |slice: &ImageSlice, other: &ImageSlice| {
            slice.image.support.blittable && (slice.layer == 0 || is_volume(slice) || !is_volume(other))
        };
        let can_blit = is_raw && suits_blit(source, destination) && suits_blit(destination, source);
        let transferred = match (unscaled, source.samples()) {
            (Some(from), 1) if is_copy => self.recorder.copy_image(source.region(from), to),
            (Some(from), 1) if can_blit => self.recorder.blit_image(source.region(from), to, Filter::Nearest, mirrored),
            (_, 1) => return self.blit_by_drawing(source, destination, aspects, mapping, filter),
            (Some(from), _) if is_copy && aspects == COLOR => self.recorder.resolve_image(source.region(from), to),
            _ => {
                let resolved = self.single_sampled(source.clone(), source.whole())?;
                return self.transfer(&resolved, destination, aspects, mapping, filter);
            }
        };
        Ok(transferred?)
    }

    /// `source` itself, or an image of its size in which `area` is resolved.
    pub(in crate::gl::framebuffer) fn single_sampled(
        &mut self,
        source: ImageSlice,
        area: Rectangle,
    ) -> GlResult<ImageSlice> {
        if source.samples() == 1 {
            return Ok(source);
        }
        let resolved = self.scratch_like(&source)?;
        if source.format().is_color() {
            self.recorder.resolve_image(source.region(source.stored(area)), resolved.region(source.stored(area)))?;
        } else {
            self.recorder.resolve_depth_stencil(&source.render_target()?, &resolved.render_target()?)?;
        }
        Ok(resolved)
    }

    /// An image of the size of `source`, bottom row first, that has the pixels of `area` in `format`.
    pub(in crate::gl::framebuffer) fn converted(
        &mut self,
        source: &ImageSlice,
        area: Rectangle,
        format: Format,
    ) -> GlResult<ImageSlice> {
        let converted = self.scratch(Purpose::Conversion, format, source.size())?;
        let bounds = [area.x, area.y, area.x + area.width as i32, area.y + area.height as i32];
        self.blit_color(source, bounds, &converted, bounds, Filter::Nearest)?;
        Ok(converted)
    }

    fn scratch_like(&mut self, source: &ImageSlice) -> GlResult<ImageSlice> {
        let purpose = if source.format().is_color() { Purpose::ColorSource } else { Purpose::DepthStencilSource };
        Ok(ImageSlice { is_flipped: source.is_flipped, ..self.scratch(purpose, source.format(), source.size())? })
    }

    fn scratch(&mut self, purpose: Purpose, format: Format, [width, height]: [u32; 2]) -> GlResult<ImageSlice> {
        let description =
            ImageDescription { kind: ImageKind::Flat, format, extent: [width, height, 1], levels: 1, samples: 1 };
        let slot = &mut self.framebuffers.scratch.0[purpose as usize];
        let image = match slot.take().filter(|image| image.description == description) {
            Some(image) => image,
            None => Image::new(self.recorder.device(), description)?,
        };
        Ok(ImageSlice::new(Arc::clone(slot.insert(image)), 0, 0))
    }

    /// `source`, or a copy of it if a pass that draws into `destination` could not sample it as a 2D texture.
    fn sampleable(&mut self, source: &ImageSlice, destination: &ImageSlice) -> GlResult<ImageSlice> {
        if source.image.description.kind != ImageKind::Volume && !Arc::ptr_eq(&source.image, &destination.image) {
            return Ok(source.clone());
        }
        let copy = self.scratch_like(source)?;
        self.recorder.copy_image(source.region(source.whole()), copy.region(source.whole()))?;
        Ok(copy)
    }

    fn blit_by_drawing(
        &mut self,
        source: &ImageSlice,
        destination: &ImageSlice,
        aspects: Attachments,
        mapping: Mapping,
        filter: Filter,
    ) -> GlResult {
        let source = self.sampleable(source, destination)?;
        let can_filter = source.image.support.filterable && mapping.unscaled_source().is_none();
        let filter = if can_filter { filter } else { Filter::Nearest };
        let sampling =
            SamplerDescription { magnify: filter, minify: filter, wrap: [Wrap::ClampToEdge; 3], ..Default::default() };
        let sampler = self.with_room_for_samplers(|context| Ok(Sampler::get(context.recorder.device(), &sampling)?))?;
        let (area, vector) = (Some(mapping.destination()), mapping.texture_transform(source.size()).map(f32::to_bits));
        let draw = |context: &mut Self, shader, stencil: Option<(u8, u8)>| {
            let (base_level, layer) = (source.level, Some(source.layer));
            let view = source.image.sampled_view(ViewDescription {
                base_level,
                layer,
                stencil: stencil.is_some(),
                ..Default::default()
            })?;
            context.draw_internally(&InternalDraw {
                shader,
                vector,
                source: Some((&view, &sampler)),
                area,
                color_mask: 0xF,
                stencil,
            })
        };

        self.dirty = Dirty::all();
        self.recorder.set_targets(&Arc::new(lone_target(destination, aspects)?));
        if aspects == COLOR {
            draw(self, Shader::CopyColor(source.format().scalar_kind()), None)?;
        }
        if aspects.depth {
            draw(self, Shader::CopyDepth, None)?;
        }
        if aspects.stencil {
            // A shader cannot write stencil values, so each bit is set by a draw that discards where it is clear.
            self.recorder.clear(&Clear { stencil: Some(0), area, ..Clear::default() })?;
            (0..8).try_for_each(|bit| draw(self, Shader::TestStencilBit(bit), Some((u8::MAX, 1 << bit))))?;
        }
        Ok(())
    }
}

/// Whether a transfer, which moves all that the storage has, gives what GL asks for.
fn suits_transfer(from: Format, to: Format, aspects: Attachments) -> bool {
    // Vulkan would carry a source's padding over as alpha.
    let keeps_alpha = from.has_alpha() || !to.has_alpha();
    // lavapipe 22.3 writes both depth and stencil, whichever of them a copy or a blit names.
    keeps_alpha && (aspects.depth, aspects.stencil) == (to.has_depth(), to.has_stencil())
}

/// Never flipped, because a `Mapping` is already in the image's own row order.
fn lone_target(slice: &ImageSlice, aspects: Attachments) -> GlResult<Targets> {
    let (has_depth, has_stencil) = (aspects.depth, aspects.stencil);
    let mut targets = Targets { has_depth, has_stencil, size: slice.size(), samples: 1, ..Targets::default() };
    let slot = if aspects == COLOR { &mut targets.colors[0] } else { &mut targets.depth_stencil };
    *slot = Some(slice.render_target()?);
    Ok(targets)
}
