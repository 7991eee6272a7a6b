//! `glBlitFramebuffer` (ES 3.0 §4.3.3).
//!
//! `span` works out, in whole numbers, which pixels are written and where each comes from. `transfer` then takes the
//! cheapest way that is exact.

mod span;
mod transfer;

use span::Mapping;
pub(super) use transfer::Scratch;

use super::{
    FramebufferTarget, ImageSlice,
    attachment::{DEPTH, STENCIL},
    clear::BUFFER_BITS,
    images::Images,
    internal_draw::Shader,
    read::SEVERAL_VIEWS,
};
use crate::{
    format::{Format, ScalarKind},
    gl::{Context, GlError, GlResult, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::gl,
    vulkan::{Attachments, Filter, Rectangle},
};

/// x0, y0, x1 and y1. Either pair may be in descending order, which mirrors the blit.
pub type Bounds = [i32; 4];

const MULTISAMPLED_DESTINATION: GlError = invalid_operation("the draw framebuffer is multisampled");
const COLOR: Attachments = Attachments { colors: 1, depth: false, stencil: false };

/// A source, a destination, and which of their aspects is copied.
type Pair<'a> = (&'a ImageSlice, &'a ImageSlice, Attachments);

impl Context {
    #[expect(clippy::too_many_arguments, reason = "they are the command's own")]
    pub fn blit_framebuffer(
        &mut self,
        source_x0: i32,
        source_y0: i32,
        source_x1: i32,
        source_y1: i32,
        destination_x0: i32,
        destination_y0: i32,
        destination_x1: i32,
        destination_y1: i32,
        mask: u32,
        filter: u32,
    ) -> GlResult {
        let from = [source_x0, source_y0, source_x1, source_y1];
        let to = [destination_x0, destination_y0, destination_x1, destination_y1];
        ensure(mask & !BUFFER_BITS == 0, invalid_value("the mask has a bit that names no buffer"))?;
        let filter = match filter {
            gl::NEAREST => Filter::Nearest,
            gl::LINEAR if mask & !gl::COLOR_BUFFER_BIT == 0 => Filter::Linear,
            gl::LINEAR => return Err(invalid_operation("depth and stencil cannot be filtered linearly")),
            _ => return Err(invalid_enum("the filter is neither GL_NEAREST nor GL_LINEAR")),
        };
        let (read, draw) =
            (self.complete_images(FramebufferTarget::Read)?, self.complete_images(FramebufferTarget::Draw)?);
        ensure(read.targets.views <= 1, SEVERAL_VIEWS)?;
        ensure(draw.targets.samples == 1 || draw.hides_samples, MULTISAMPLED_DESTINATION)?;
        let is_resolve = read.targets.samples > 1 && !read.hides_samples;
        ensure(!is_resolve || from == to, invalid_operation("a multisampled source cannot be moved or scaled"))?;
        let pairs = pairs(&read, self.framebuffers.selection(FramebufferTarget::Read).read, &draw, mask);
        pairs.clone().try_for_each(|pair| validate(pair, filter))?;

        let scissor = self.raster.scissor();
        for (source, destination, aspects) in pairs {
            let [source, destination] =
                [source, destination].map(|slice| slice.clone().encoding_srgb(self.framebuffers.encodes_srgb));
            if let Some(mapping) = Mapping::new(&source, from, &destination, to, scissor) {
                self.transfer(&source, &destination, aspects, mapping, filter)?;
            }
        }
        Ok(())
    }

    /// Blits between two color images. The destination must be renderable, unless this is a plain copy.
    pub(in crate::gl) fn blit_color(
        &mut self,
        source: &ImageSlice,
        from: Bounds,
        destination: &ImageSlice,
        to: Bounds,
        filter: Filter,
    ) -> GlResult {
        let Some(mapping) = Mapping::new(source, from, destination, to, None) else { return Ok(()) };
        self.transfer(source, destination, COLOR, mapping, filter)
    }

    /// Copies `area` to the corner `[x, y]` of a renderable image, with its colors times a power of its alpha.
    pub(in crate::gl) fn blit_with_alpha(
        &mut self,
        source: &ImageSlice,
        area: Rectangle,
        destination: &ImageSlice,
        [x, y]: [i32; 2],
        flips: bool,
        alpha_power: i8,
    ) -> GlResult {
        let (width, height) = (area.width as i32, area.height as i32);
        let from = [area.x, area.y, area.x + width, area.y + height];
        let to = if flips { [x, y + height, x + width, y] } else { [x, y, x + width, y + height] };
        let Some(mapping) = Mapping::new(source, from, destination, to, None) else { return Ok(()) };
        match (alpha_power != 0).then_some(Shader::ScaleByAlpha(alpha_power)) {
            None => self.transfer(source, destination, COLOR, mapping, Filter::Nearest),
            shader => self.blit_by_drawing(source, destination, COLOR, mapping, Filter::Nearest, shader),
        }
    }
}

/// What `mask` asks for, less the buffers that either framebuffer lacks.
fn pairs<'a>(
    read: &'a Images,
    read_buffer: Option<usize>,
    draw: &'a Images,
    mask: u32,
) -> impl Iterator<Item = Pair<'a>> + Clone {
    let color = read_buffer.and_then(|point| read.slices[point].as_ref()).filter(|_| mask & gl::COLOR_BUFFER_BIT != 0);
    let colors = draw.drawn_colors().filter_map(move |(_, destination)| Some((color?, destination, COLOR)));
    let both = |point: usize, bit: u32| {
        read.slices[point].as_ref().zip(draw.slices[point].as_ref()).filter(|_| mask & bit != 0)
    };
    let (depth, stencil) = (both(DEPTH, gl::DEPTH_BUFFER_BIT), both(STENCIL, gl::STENCIL_BUFFER_BIT));
    let aspects = Attachments { colors: 0, depth: depth.is_some(), stencil: stencil.is_some() };
    colors.chain(depth.or(stencil).map(|(source, destination)| (source, destination, aspects)))
}

fn validate((source, destination, aspects): Pair, filter: Filter) -> GlResult {
    let (from, to) = (source.format(), destination.format());
    ensure(destination.samples() == 1, MULTISAMPLED_DESTINATION)?;
    ensure(!source.is_same(destination), invalid_operation("the source and the destination are the same image"))?;
    if aspects != COLOR {
        return ensure(from == to, invalid_operation("the depth and stencil formats differ"));
    }
    ensure(
        from.scalar_kind() == to.scalar_kind(),
        invalid_operation("the color formats hold different kinds of number"),
    )?;
    let can_filter = filter == Filter::Nearest || from.scalar_kind() == ScalarKind::Float;
    ensure(can_filter, invalid_operation("integers cannot be filtered linearly"))?;
    // The order of a surface's channels in memory is no part of its format.
    let identity = |format: Format| (format.color_bits(), format.component_type());
    ensure(
        source.samples() == 1 || identity(from) == identity(to),
        invalid_operation("a resolve cannot change the format"),
    )
}
