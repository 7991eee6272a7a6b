//! Clears (ES 3.0 §4.2.3). Vulkan's clears ignore write masks, so a partly masked one is a draw.

use super::{
    FramebufferTarget, ImageSlice,
    attachment::DEPTH,
    internal_draw::{InternalDraw, Shader},
    slice::covers,
};
use crate::{
    format::{Format, ScalarKind},
    gl::{Context, Dirty, GlResult, Input, ensure, invalid_enum, invalid_value},
    registry::gl,
    vulkan::{Attachments, Clear, locations},
};

/// The bits of a `mask` argument.
pub(super) const BUFFER_BITS: u32 = gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT;

/// What a command asks to clear, before masks and absent buffers are allowed for.
#[derive(Default)]
struct Request {
    color: Option<ColorRequest>,
    depth: Option<f32>,
    stencil: Option<i32>,
}

#[derive(Clone, Copy)]
struct ColorRequest {
    /// One bit for each draw buffer. Those of another kind are left alone, as GL leaves the result undefined.
    buffers: u8,
    kind: ScalarKind,
    value: [u32; 4],
}

impl Context {
    /// `glClear`.
    pub fn clear(&mut self, mask: u32) -> GlResult {
        ensure(mask & !BUFFER_BITS == 0, invalid_value("the mask has a bit that names no buffer"))?;
        let (color, depth, stencil) = self.raster.clear_values();
        let color = ColorRequest { buffers: u8::MAX, kind: ScalarKind::Float, value: color.map(f32::to_bits) };
        self.clear_buffers(Request {
            color: (mask & gl::COLOR_BUFFER_BIT != 0).then_some(color),
            depth: (mask & gl::DEPTH_BUFFER_BIT != 0).then_some(depth),
            stencil: (mask & gl::STENCIL_BUFFER_BIT != 0).then_some(stencil),
        })
    }

    /// `glClearBufferfv`.
    pub fn clear_bufferfv(&mut self, buffer: u32, index: i32, value: impl Input<f32>) -> GlResult {
        if buffer == gl::DEPTH {
            return self.clear_depth_stencil(index, Some(read::<_, 1>(&value)?[0]), None);
        }
        self.clear_color_buffer(buffer, index, ScalarKind::Float, &value)
    }

    /// `glClearBufferiv`.
    pub fn clear_bufferiv(&mut self, buffer: u32, index: i32, value: impl Input<i32>) -> GlResult {
        if buffer == gl::STENCIL {
            return self.clear_depth_stencil(index, None, Some(read::<_, 1>(&value)?[0]));
        }
        self.clear_color_buffer(buffer, index, ScalarKind::Int, &value)
    }

    /// `glClearBufferuiv`.
    pub fn clear_bufferuiv(&mut self, buffer: u32, index: i32, value: impl Input<u32>) -> GlResult {
        self.clear_color_buffer(buffer, index, ScalarKind::Uint, &value)
    }

    /// `glClearBufferfi`.
    pub fn clear_bufferfi(&mut self, buffer: u32, index: i32, depth: f32, stencil: i32) -> GlResult {
        ensure(buffer == gl::DEPTH_STENCIL, invalid_enum("the buffer is not GL_DEPTH_STENCIL"))?;
        self.clear_depth_stencil(index, Some(depth), Some(stencil))
    }

    fn clear_depth_stencil(&mut self, index: i32, depth: Option<f32>, stencil: Option<i32>) -> GlResult {
        ensure(index == 0, invalid_value("the draw buffer is not zero"))?;
        self.clear_buffers(Request { color: None, depth, stencil })
    }

    fn clear_color_buffer<T: bytemuck::Pod>(
        &mut self,
        buffer: u32,
        index: i32,
        kind: ScalarKind,
        value: &impl Input<T>,
    ) -> GlResult {
        ensure(buffer == gl::COLOR, invalid_enum("the buffer is not one that takes values of this type"))?;
        let is_in_range = (0..self.framebuffers.color_attachments as i32).contains(&index);
        ensure(is_in_range, invalid_value("the draw buffer is negative or past GL_MAX_DRAW_BUFFERS"))?;
        let color = ColorRequest { buffers: 1 << index, kind, value: read(value)?.map(bytemuck::cast) };
        self.clear_buffers(Request { color: Some(color), ..Request::default() })
    }

    fn clear_buffers(&mut self, request: Request) -> GlResult {
        let images = self.framebuffers.images(FramebufferTarget::Draw, &mut self.recorder)?;
        if self.raster.rasterizer_discard {
            return Ok(());
        }
        let (masks, area, targets) = (self.raster.write_masks(), self.raster.scissor(), &images.targets);
        let stencil = request.stencil.filter(|_| targets.has_stencil && masks.stencil != 0).map(|value| value as u8);
        let mut clear = Clear {
            depth: request.depth.filter(|_| targets.has_depth && masks.depth).map(saturate),
            stencil: stencil.filter(|_| masks.stencil == u8::MAX),
            area,
            ..Clear::default()
        };
        let color = request.color.unwrap_or(ColorRequest { buffers: 0, kind: ScalarKind::Float, value: [0; 4] });
        let mut masked_outputs = 0_u8;
        for (point, slice) in images.drawn_colors().filter(|(point, _)| color.buffers & 1 << point != 0) {
            let (format, channels) = (slice.format(), channel_mask(slice.format()));
            match channels & self.blend.of(point).write_mask {
                written if written == 0 || format.scalar_kind() != color.kind => {}
                written if written == channels => clear.colors[point] = Some(format.clamp_color(color.value)),
                _ => masked_outputs |= 1 << point,
            }
        }

        let has_layers = images.has_layers;
        if images.hides_samples {
            let is_whole = area.is_none_or(|area| covers(area, targets.size));
            let cleared = (0..DEPTH).filter(|&point| is_whole && clear.colors[point].is_some());
            self.enter_implicit_targets(cleared.fold(0, |bits, point| bits | 1 << point))?;
        } else {
            self.recorder.set_targets(targets);
        }
        if clear.colors.iter().any(Option::is_some) || clear.depth.is_some() || clear.stencil.is_some() {
            self.recorder.clear(&clear)?;
        }
        let mut stencil = stencil.filter(|_| clear.stencil.is_none()).map(|value| (value, masks.stencil));
        // One draw serves all the buffers that have the same color mask.
        loop {
            let mask_of = |point| self.blend.of(point).write_mask;
            let color_mask = locations(masked_outputs.into()).next().map_or(0, mask_of);
            let alike = locations(masked_outputs.into()).filter(|&point| mask_of(point) == color_mask);
            let outputs = alike.fold(0, |bits, point| bits | 1 << point);
            let shader = Shader::Fill { kind: color.kind, outputs };
            let fill =
                InternalDraw { shader, vector: color.value, source: None, area, color_mask, stencil: stencil.take() };
            match has_layers {
                true => self.finish_layered_clear(&std::mem::take(&mut clear), &fill)?,
                false if outputs != 0 || fill.stencil.is_some() => self.draw_internally(&fill)?,
                false => {}
            }
            masked_outputs &= !outputs;
            if masked_outputs == 0 {
                return Ok(());
            }
        }
    }

    /// Clears the layers that only some attachments have, and those that are masked: `fill` reaches one at a time.
    #[cold]
    fn finish_layered_clear(&mut self, clear: &Clear, fill: &InternalDraw) -> GlResult {
        let images = self.complete_images(FramebufferTarget::Draw)?;
        let Shader::Fill { kind, outputs } = fill.shader else { return Ok(()) };
        let depth_stencil = [&images.implicit, &images.slices].map(|slices| &slices[DEPTH..]).into_iter().flatten();
        let depth_stencil = depth_stencil.flatten().next().map(|slice| (DEPTH, slice));
        for (point, slice) in images.drawn_colors().chain(depth_stencil) {
            let slice = slice.clone().encoding_srgb(self.framebuffers.encodes_srgb);
            let mut lone = Clear { area: clear.area, ..Clear::default() };
            let (outputs, stencil) = if point == DEPTH {
                (lone.depth, lone.stencil) = (clear.depth, clear.stencil);
                (0, fill.stencil)
            } else {
                lone.colors[0] = clear.colors[point];
                (outputs >> point & 1, None)
            };
            let has_value = lone.colors[0].is_some() || lone.depth.is_some() || lone.stencil.is_some();
            if has_value && slice.layers > images.targets.layers {
                self.clear_slice(&slice, &lone)?;
            }
            for layer in slice.each_layer().filter(|_| outputs != 0 || stencil.is_some()) {
                let aspects = Attachments { stencil: stencil.is_some(), ..Attachments::default() };
                self.recorder.set_targets(&layer.lone_targets(aspects)?);
                self.draw_internally(&InternalDraw { shader: Shader::Fill { kind, outputs }, stencil, ..*fill })?;
            }
        }
        Ok(())
    }

    /// Clears every layer of one image, which takes the value of color target 0.
    pub(in crate::gl) fn clear_slice(&mut self, slice: &ImageSlice, clear: &Clear) -> GlResult {
        let aspects = Attachments { colors: 0, depth: clear.depth.is_some(), stencil: clear.stencil.is_some() };
        self.dirty |= Dirty::FRAMEBUFFER;
        self.recorder.set_targets(&slice.lone_targets(aspects)?);
        Ok(self.recorder.clear(clear)?)
    }
}

fn read<T: Copy, const COUNT: usize>(value: &impl Input<T>) -> GlResult<[T; COUNT]> {
    value.read(COUNT).and_then(|values| values.try_into().ok()).ok_or(invalid_value("the pointer to the value is null"))
}

/// Clamps to `0.0..=1.0`; not a number becomes zero.
fn saturate(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}

/// One bit for each channel that the format has, from red up.
fn channel_mask(format: Format) -> u8 {
    format.color_bits().iter().rev().fold(0, |mask, &bits| mask << 1 | u8::from(bits > 0))
}
