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
        Attachments, Capabilities, Clear, Filter, Image, ImageDescription, ImageKind, Rectangle, Sampler,
        SamplerDescription, ViewDescription, Workarounds, Wrap,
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
        let is_raw = suits_transfer(self.recorder.capabilities(), source.format(), destination.format(), aspects);
        let is_copy = is_raw && mirrored == [false; 2] && source.storage().vulkan() == destination.storage().vulkan();
        // Vulkan blits to or from a 3D image only at the other image's layer 0.
        let is_volume = |slice: &ImageSlice| slice.image.description.kind == ImageKind::Volume;
        let suits_blit = |slice: &ImageSlice, other: &ImageSlice| {
            slice.is_blittable() && (slice.layer == 0 || is_volume(slice) || !is_volume(other))
        };
        let can_blit = is_raw && suits_blit(source, destination) && suits_blit(destination, source);
        let is_whole_texel = has_all_aspects(destination.format(), aspects);
        let can_resolve = is_copy && aspects == COLOR && source.has_own_format() && destination.has_own_format();
        let transferred = match (unscaled, source.samples()) {
            (Some(from), 1) if is_copy => self.recorder.copy_aspects(source.region(from), to, aspects),
            (Some(from), 1) if can_blit && is_whole_texel => {
                self.recorder.blit_image(source.region(from), to, Filter::Nearest, mirrored)
            }
            (_, 1) => return self.blit_by_drawing(source, destination, aspects, mapping, filter, None),
            (Some(from), _) if can_resolve => self.recorder.resolve_image(source.region(from), to),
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
        if source.format().is_color() && source.has_own_format() {
            self.recorder.resolve_image(source.region(source.stored(area)), resolved.region(source.stored(area)))?;
        } else {
            self.recorder
                .resolve_target(&source.seen_as(resolved.format(), 1).render_target()?, &resolved.render_target()?)?;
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
        Ok(self.scratch(purpose, source.format(), source.size())?.with_row_order(source.is_flipped))
    }

    fn scratch(&mut self, purpose: Purpose, format: Format, size: [u32; 2]) -> GlResult<ImageSlice> {
        let description = ImageDescription::flat(format, size, 1);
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

    /// Gives every sample of a pixel the color that it has in `source`, which is of the same size.
    pub(in crate::gl::framebuffer) fn spread_over_samples(
        &mut self,
        source: &ImageSlice,
        samples: &ImageSlice,
    ) -> GlResult {
        let [width, height] = source.size().map(|side| side as i32);
        let whole = [0, 0, width, height];
        let Some(mapping) = Mapping::new(source, whole, samples, whole, None) else { return Ok(()) };
        self.blit_by_drawing(source, samples, COLOR, mapping, Filter::Nearest, None)
    }

    pub(super) fn blit_by_drawing(
        &mut self,
        source: &ImageSlice,
        destination: &ImageSlice,
        aspects: Attachments,
        mapping: Mapping,
        filter: Filter,
        color_shader: Option<Shader>,
    ) -> GlResult {
        let source = self.sampleable(source, destination)?;
        let can_filter = source.support().filterable && mapping.unscaled_source().is_none();
        let filter = if can_filter { filter } else { Filter::Nearest };
        let sampling =
            SamplerDescription { magnify: filter, minify: filter, wrap: [Wrap::ClampToEdge; 3], ..Default::default() };
        let sampler = self.with_room_for_samplers(|context| Ok(Sampler::get(context.recorder.device(), &sampling)?))?;
        let (area, vector) = (Some(mapping.destination()), mapping.texture_transform(source.size()).map(f32::to_bits));
        let draw = |context: &mut Self, shader, stencil: Option<(u8, u8)>| {
            let view = ViewDescription::flat(source.format(), source.level, source.layer);
            let view = source.image.sampled_view(ViewDescription { stencil: stencil.is_some(), ..view })?;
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
        // A `Mapping` is already in the image's own row order.
        self.recorder.set_targets(&destination.clone().seen_as(destination.format(), 1).lone_targets(aspects)?);
        if aspects == COLOR {
            draw(self, color_shader.unwrap_or(Shader::CopyColor(source.format().scalar_kind())), None)?;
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

fn has_all_aspects(format: Format, aspects: Attachments) -> bool {
    (aspects.depth, aspects.stencil) == (format.has_depth(), format.has_stencil())
}

/// Whether a transfer, which moves all the channels that the storage has, gives what GL asks for.
fn suits_transfer(capabilities: &Capabilities, from: Format, to: Format, aspects: Attachments) -> bool {
    // Vulkan would carry a source's padding over as alpha.
    let keeps_alpha = from.has_alpha() || !to.has_alpha();
    keeps_alpha && (has_all_aspects(to, aspects) || !capabilities.needs(Workarounds::COPIES_BOTH_ASPECTS))
}
