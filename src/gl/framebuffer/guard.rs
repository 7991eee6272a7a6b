//! The guards that look inside framebuffers. [`crate::gl::guard`] explains guards.

use std::{ops::RangeInclusive, sync::Arc};

use super::{
    Framebuffer,
    FramebufferTarget::{self, Draw, Read},
    attachment::{Attachment, DEPTH, Layers, STENCIL, TextureAttachment},
    images::Images,
    renderbuffer::RenderbufferTarget,
    slice::intersection,
};
use crate::{
    format::{self, Format, ScalarKind},
    gl::{
        Context, Dirty, GlEnum, GlError, GlResult, Output, buffer::BufferTarget, ensure, invalid_enum,
        invalid_framebuffer_operation, invalid_operation, invalid_value, program::Executable, texture::Texture,
    },
    registry::{gl, providers::Provider},
    vulkan::{Blend, MAX_COLOR_TARGETS, Rectangle},
};

/// WebGL 1 has three attachment points where ES has two. The two show the one that is in use, if only one is.
const DEPTH_STENCIL_POINTS: [u32; 3] = [gl::DEPTH_ATTACHMENT, gl::STENCIL_ATTACHMENT, gl::DEPTH_STENCIL_ATTACHMENT];
pub type DepthStencilPoints = [Option<Attachment>; DEPTH_STENCIL_POINTS.len()];

const WRONG_CLEAR: GlError = invalid_operation("a draw buffer holds another kind of number than the clear gives");

impl Framebuffer {
    fn show_webgl_points(&mut self) {
        let [depth, stencil, both] = &self.webgl_points;
        self.attachments[DEPTH] = both.as_ref().or(depth.as_ref()).cloned();
        self.attachments[STENCIL] = both.as_ref().or(stencil.as_ref()).cloned();
        self.checked = None;
    }

    /// WebGL 1, "Framebuffer object attachments".
    fn webgl_points_status(&self) -> Option<u32> {
        let mut used = self.webgl_points.iter().zip([(true, false), (false, true), (true, true)]);
        let is_misplaced = |format: Format, aspects| (format.has_depth(), format.has_stencil()) != aspects;
        if self.webgl_points.iter().flatten().count() > 1 {
            return Some(gl::FRAMEBUFFER_UNSUPPORTED);
        }
        used.any(|(point, aspects)| {
            point.as_ref().and_then(Attachment::format).is_some_and(|it| is_misplaced(it, aspects))
        })
        .then_some(gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT)
    }
}

fn first_view(attachment: &Attachment) -> Option<u32> {
    match attachment {
        Attachment::Texture(TextureAttachment { layers: Layers::Views { first, .. }, .. }) => Some(*first),
        _ => None,
    }
}

fn is_level_of(attachment: &Attachment, of: &Arc<Texture>, is_wanted: impl Fn(u32, Layers) -> bool) -> bool {
    matches!(attachment, Attachment::Texture(it) if Arc::ptr_eq(&it.texture, of) && is_wanted(it.level, it.layers))
}

impl Context {
    pub fn guard_framebuffer_name(&self, name: u32) -> GlResult {
        self.guard_known_name(name, self.framebuffers.objects.is_reserved(name))
    }

    pub fn guard_renderbuffer_name(&self, name: u32) -> GlResult {
        self.guard_known_name(name, self.shared.renderbuffers.lock().is_reserved(name))
    }

    pub fn guarded_renderbuffer_storage(
        &mut self,
        target: RenderbufferTarget,
        samples: u32,
        format: u32,
        [width, height]: [u32; 2],
    ) -> GlResult {
        let is_webgl_name = self.is_webgl() && format == gl::DEPTH_STENCIL && samples == 0;
        let format = if is_webgl_name { gl::DEPTH24_STENCIL8 } else { format };
        self.guard_renderable(format)?;
        let is_integer = |format: Format| format.is_color() && format.scalar_kind() != ScalarKind::Float;
        let is_refused = self.is_webgl() && samples > 0 && Format::from_sized(format).is_some_and(is_integer);
        ensure(!is_refused, invalid_operation("WebGL has no multisampled integer formats"))?;
        self.renderbuffer_storage_multisample(target, samples, format, width, height)
    }

    pub fn rename_depth_stencil(&self, name: u32, mut result: impl Output<i32>) -> GlResult {
        if let Some([value]) = result.elements(1).filter(|_| self.is_webgl_1())
            && (name, *value as u32) == (gl::RENDERBUFFER_INTERNAL_FORMAT, gl::DEPTH24_STENCIL8)
        {
            *value = gl::DEPTH_STENCIL as i32;
        }
        Ok(())
    }

    pub fn guard_attachment(&self, point: u32, level: i32) -> GlResult {
        if !self.is_webgl() || point != gl::DEPTH_STENCIL_ATTACHMENT {
            self.guard_enum(point)?;
        }
        let has_levels = !self.is_es_20() || self.api.has(Provider::OES_fbo_render_mipmap);
        ensure(level == 0 || has_levels, invalid_value("without OES_fbo_render_mipmap, only level 0 can be attached"))
    }

    pub fn note_attachment(&mut self, target: FramebufferTarget, point: u32) -> GlResult {
        let index = DEPTH_STENCIL_POINTS.iter().position(|&other| other == point).filter(|_| self.is_webgl_1());
        if let Some((index, object)) = index.zip(self.framebuffers.object_mut(target)) {
            let written = if point == gl::STENCIL_ATTACHMENT { STENCIL } else { DEPTH };
            object.webgl_points[index] = object.attachments[written].take();
            object.show_webgl_points();
        }
        Ok(())
    }

    pub fn forget_renderbuffers(&mut self, names: &[u32]) -> GlResult {
        self.detach_webgl_points(|attached| {
            matches!(attached, Attachment::Renderbuffer(object) if names.contains(&object.name) && !object.is_deleted())
        })
    }

    pub fn forget_textures(&mut self, names: &[u32]) -> GlResult {
        let deleted: Vec<_> = names.iter().filter_map(|&name| self.texture_by_name(name)).collect();
        self.detach_webgl_points(|attached| deleted.iter().any(|texture| is_level_of(attached, texture, |_, _| true)))
    }

    fn detach_webgl_points(&mut self, is_deleted: impl Fn(&Attachment) -> bool) -> GlResult {
        for target in [Draw, Read] {
            let Some(object) = self.framebuffers.object_mut(target) else { continue };
            if object.webgl_points.iter_mut().filter_map(|point| point.take_if(|it| is_deleted(it))).count() > 0 {
                object.show_webgl_points();
                self.dirty |= Dirty::FRAMEBUFFER;
            }
        }
        Ok(())
    }

    /// `glGetFramebufferAttachmentParameteriv` with the errors of ES 2.0 §6.1.3, and WebGL 1's attachment points.
    pub fn guarded_attachment_parameter(
        &mut self,
        target: FramebufferTarget,
        mut point: u32,
        name: u32,
        result: impl Output<i32>,
    ) -> GlResult {
        self.guard_enum(name)?;
        if !self.is_es_20() {
            return self.get_framebuffer_attachment_parameteriv(target, point, name, result);
        }
        self.guard_attachment(point, 0)?;
        let index = DEPTH_STENCIL_POINTS.iter().position(|&other| other == point).filter(|_| self.is_webgl());
        let object = self.framebuffers.object_mut(target);
        let object = object.ok_or(invalid_operation("the default framebuffer is bound"))?;
        if let Some(index) = index {
            // The depth point shows it for the length of the query.
            (object.attachments[DEPTH], point) = (object.webgl_points[index].clone(), gl::DEPTH_ATTACHMENT);
        }
        let outcome = self.get_framebuffer_attachment_parameteriv(target, point, name, result);
        let mut kind = [0];
        self.get_framebuffer_attachment_parameteriv(target, point, gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, &mut kind)?;
        if let Some(object) = self.framebuffers.object_mut(target).filter(|_| index.is_some()) {
            object.show_webgl_points();
        }
        let has_answer = kind != [gl::NONE as i32] || name == gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE;
        ensure(has_answer, invalid_enum("nothing is attached at the attachment point")).and(outcome)
    }

    pub fn guarded_framebuffer_status(&mut self, target: FramebufferTarget) -> GlResult<u32> {
        let status = self.check_framebuffer_status(target)?;
        let Some(object) = self.framebuffers.object(target) else { return Ok(status) };
        let Some(images) = object.last_images() else { return Ok(object.webgl_points_status().unwrap_or(status)) };
        let (slices, colors) = (|| images.slices.iter().flatten(), || images.slices[..DEPTH].iter().flatten());
        let has_one_size = slices().all(|slice| slice.size() == images.targets.size);
        let is_repeated = colors().enumerate().any(|(index, slice)| colors().take(index).any(|it| it.is_same(slice)));
        let mut attached = object.attachments.iter().flatten().filter(|_| self.is_webgl());
        let has_unfit_texture =
            attached.any(|it| matches!(it, Attachment::Texture(it) if !it.texture.can_attach_in_webgl()));
        let mut first_views = object.attachments.iter().flatten().filter_map(first_view);
        let has_one_first_view = first_views.next().is_none_or(|first| first_views.all(|other| other == first));
        Ok(match object.webgl_points_status() {
            Some(status) => status,
            _ if has_unfit_texture => gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT,
            _ if !colors().all(|slice| self.api.can_render(slice.format())) => gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT,
            _ if !has_one_size && (self.is_webgl() || self.is_es_20()) => gl::FRAMEBUFFER_INCOMPLETE_DIMENSIONS,
            _ if !has_one_first_view && self.is_webgl() => gl::FRAMEBUFFER_INCOMPLETE_VIEW_TARGETS_OVR,
            _ if is_repeated && self.is_webgl() => gl::FRAMEBUFFER_UNSUPPORTED,
            _ => status,
        })
    }

    fn guarded_images(&mut self, target: FramebufferTarget) -> GlResult<Arc<Images>> {
        let images = self.complete_images(target)?;
        let is_complete = self.guarded_framebuffer_status(target)? == gl::FRAMEBUFFER_COMPLETE;
        ensure(is_complete, invalid_framebuffer_operation("the attachments do not suit this context")).map(|()| images)
    }

    pub(in crate::gl) fn guard_draw_framebuffer(&mut self) -> GlResult<Arc<Images>> {
        self.guarded_images(Draw)
    }

    pub(in crate::gl) fn guard_read_framebuffer(&mut self) -> GlResult {
        self.guarded_images(Read).map(drop)
    }

    /// Whether any of some levels is attached to the draw framebuffer.
    pub(in crate::gl) fn is_drawn_into(&self, texture: &Arc<Texture>, levels: RangeInclusive<u32>) -> bool {
        let mut attached = self.framebuffers.object(Draw).into_iter().flat_map(|object| &object.attachments).flatten();
        attached.any(|attachment| is_level_of(attachment, texture, |level, _| levels.contains(&level)))
    }

    pub(in crate::gl) fn is_read_buffer(&self, texture: &Arc<Texture>, level: u32, layer: u32) -> bool {
        let read =
            self.framebuffers.object(Read).and_then(|object| object.attachments[object.selection.read?].as_ref());
        read.is_some_and(|attachment| {
            is_level_of(attachment, texture, |at, on| (at, on) == (level, Layers::One(layer)))
        })
    }

    /// What WebGL asks of the fragment shader's outputs, of blending and of stencil state, given the framebuffer.
    pub(in crate::gl) fn guard_outputs(&self, program: &Executable, images: &Images) -> GlResult {
        let raster = &self.raster;
        let [front, back] = raster.stencil.map(|side| (side.reference, side.compare_mask as u8, side.write_mask as u8));
        let is_two_sided = raster.stencil_test && images.targets.has_stencil && front != back;
        ensure(!is_two_sided, invalid_operation("in WebGL, both faces have one stencil reference and the same masks"))?;
        let blends = images.drawn_colors().map(|(point, _)| self.blend.of(point)).filter(|blend| blend.enabled);
        self.guard_constants(
            blends.flat_map(|blend| [blend.color.source, blend.color.destination]).map(GlEnum::to_gl),
        )?;
        // WebGL's `EXT_blend_func_extended` has this limit even while blending is off.
        let factors =
            |blend: Blend| [blend.color.source, blend.color.destination, blend.alpha.source, blend.alpha.destination];
        let names_second =
            (0..MAX_COLOR_TARGETS).flat_map(|point| factors(self.blend.of(point))).any(|it| it.is_dual_source());
        let is_allowed = !names_second || images.drawn_colors().all(|(point, _)| point == 0);
        ensure(
            is_allowed,
            invalid_operation("a blend factor is a second color, with more than the first draw buffer"),
        )?;
        if self.blend.is_dual_source() && self.blend.of(0).write_mask != 0 && !raster.rasterizer_discard {
            let has_second = program.reflection().outputs.iter().any(|output| output.index == 1);
            let is_allowed = has_second || images.drawn_colors().next().is_none();
            ensure(is_allowed, invalid_operation("blending needs a second color, which the fragment shader lacks"))?;
        }
        for (point, slice) in images.drawn_colors() {
            let (format, blend) = (slice.format(), self.blend.of(point));
            ensure(!blend.enabled || self.api.can_blend(format), invalid_operation("EXT_float_blend is not enabled"))?;
            let is_written = program.output_masks[format.scalar_kind() as usize] >> point & 1 != 0;
            let is_allowed = is_written || blend.write_mask == 0 || raster.rasterizer_discard;
            ensure(is_allowed, invalid_operation("a draw buffer has no output of its type in the fragment shader"))?;
        }
        Ok(())
    }

    fn images_to_clear(&mut self) -> GlResult<Arc<Images>> {
        let images = self.guarded_images(Draw)?;
        let is_refused = self.is_webgl() && images.targets.views > 1 && self.queries.is_timing();
        ensure(!is_refused, invalid_operation("a timer query is active, with several views")).map(|()| images)
    }

    pub fn guard_clear(&mut self, mask: u32) -> GlResult {
        ensure(mask & !super::clear::BUFFER_BITS == 0, invalid_value("the mask has a bit that names no buffer"))?;
        let [_, signed, unsigned] = self.images_to_clear()?.color_kinds;
        ensure(!self.is_webgl() || mask & gl::COLOR_BUFFER_BIT == 0 || signed | unsigned == 0, WRONG_CLEAR)
    }

    pub fn guard_clear_buffer(&mut self, buffer: u32, index: i32, kind: ScalarKind) -> GlResult {
        let images = self.images_to_clear()?;
        let mut cleared = images.drawn_colors().filter(|&(point, _)| buffer == gl::COLOR && point == index as usize);
        ensure(!self.is_webgl() || cleared.all(|(_, slice)| slice.format().scalar_kind() == kind), WRONG_CLEAR)
    }

    /// WebGL 2, "blitFramebuffer rectangle width/height limitations".
    pub fn guard_blit_spans(&self, spans: [[i32; 2]; 4]) -> GlResult {
        let fits = spans.into_iter().all(|[start, end]| i32::try_from(start.abs_diff(end)).is_ok());
        ensure(!self.is_webgl() || fits, invalid_value("a rectangle's width or height overflows a GLint"))
    }

    /// WebGL 2, "Reading from a missing attachment".
    pub fn guard_blit(&mut self, mask: u32) -> GlResult {
        let (read, draw) = (self.guarded_images(Read)?, self.guarded_images(Draw)?);
        let has_views = self.is_webgl() && draw.targets.views > 0;
        ensure(!has_views, invalid_framebuffer_operation("WebGL does not blit to a framebuffer that has views"))?;
        let has_color = self.framebuffers.selection(Read).read.is_some_and(|point| read.slices[point].is_some());
        let is_missing = |point: usize| draw.slices[point].is_some() && read.slices[point].is_none();
        let missing = [
            (gl::COLOR_BUFFER_BIT, !has_color && draw.drawn_colors().next().is_some()),
            (gl::DEPTH_BUFFER_BIT, is_missing(DEPTH)),
            (gl::STENCIL_BUFFER_BIT, is_missing(STENCIL)),
        ];
        let lacks_source = missing.into_iter().any(|(bit, is_missing)| is_missing && mask & bit != 0);
        ensure(!self.is_webgl() || !lacks_source, invalid_operation("the read framebuffer lacks a buffer of the blit"))
    }

    pub fn guard_read(&mut self, width: u32, format: u32, data_type: u32) -> GlResult {
        self.guard_enum(format).and(self.guard_enum(data_type))?;
        let is_depth = matches!(format, gl::DEPTH_COMPONENT | gl::DEPTH_STENCIL);
        let is_depth = is_depth || matches!(data_type, gl::UNSIGNED_INT_24_8 | gl::FLOAT_32_UNSIGNED_INT_24_8_REV);
        let is_gray = matches!(format, gl::LUMINANCE | gl::LUMINANCE_ALPHA);
        ensure(!self.is_webgl() || !(is_depth || is_gray), invalid_enum("WebGL reads only colors"))?;
        self.guard_read_framebuffer()?;
        self.guard_skip(gl::PACK_SKIP_PIXELS, width, gl::PACK_ROW_LENGTH)?;
        self.guard_buffer_use(BufferTarget::PixelPack)
    }

    /// `glReadPixelsRobustANGLE`, in any context. It tells the bytes that the pixels span, and how many were inside.
    pub fn read_pixels_robust(
        &mut self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        format: u32,
        data_type: u32,
        capacity: usize,
        mut length: impl Output<i32>,
        mut columns: impl Output<i32>,
        mut rows: impl Output<i32>,
        pixels: impl Output<u8>,
    ) -> GlResult {
        self.readn_pixels(x, y, width, height, format, data_type, capacity, pixels)?;
        let whole = self.read_buffer_slice()?.whole();
        let inside = intersection(Rectangle { x, y, width, height }, whole).unwrap_or_default();
        let client = format::client_format(format, data_type).ok_or(GlError::PANIC)?;
        let is_packed = self.buffers.binding(BufferTarget::PixelPack).is_some();
        let end = self.pixel_store.pack.layout(client, [width, height, 1])?.end;
        length.write(&[if is_packed { 0 } else { end as i32 }]);
        columns.write(&[inside.width as i32]);
        rows.write(&[inside.height as i32]);
        Ok(())
    }
}
