//! Answers queries about the bound framebuffers and their attachments (ES 3.0 §6.1.13).

use super::{
    FramebufferTarget::{self, Draw, Read},
    State,
    attachment::{Attachment, DEPTH, Layers, STENCIL},
    samples,
};
use crate::{
    format::Format,
    gl::{Context, GlResult, Output, ensure, invalid_enum, invalid_operation, texture::TextureTarget},
    registry::gl,
};

/// The bits of red, green, blue, alpha, depth and stencil: the order of GL's constants for them.
pub(super) fn component_sizes(format: Option<Format>) -> [u32; 6] {
    let Some(format) = format else { return [0; 6] };
    let [red, green, blue, alpha] = format.color_bits();
    [red, green, blue, alpha, format.depth_bits(), format.stencil_bits()].map(u32::from)
}

impl State {
    fn format(&self, target: FramebufferTarget, point: usize) -> Option<Format> {
        match self.object(target) {
            Some(object) => object.attachments[point].as_ref()?.format(),
            None => self.surface(target)?.format(point),
        }
    }

    /// Zero unless the draw framebuffer is complete and multisampled.
    pub(super) fn samples(&mut self) -> u32 {
        let of_surface = self.surface(Draw).map(|surface| surface.samples());
        let samples = match self.check_object(Draw) {
            Some(outcome) => {
                outcome.ok().and_then(|outcome| outcome.as_ref().ok()).map(|images| images.targets.samples)
            }
            None => of_surface,
        };
        samples.filter(|&samples| samples > 1).unwrap_or(0)
    }
}

impl Context {
    /// For `glGet*`; `None` if `name` is not about framebuffers.
    pub(in crate::gl) fn framebuffer_parameter(&mut self, name: u32) -> Option<GlResult<i32>> {
        let state = &mut self.framebuffers;
        let value = match name {
            gl::DRAW_FRAMEBUFFER_BINDING => state.draw_name,
            gl::READ_FRAMEBUFFER_BINDING => state.read_name,
            gl::RENDERBUFFER_BINDING => state.renderbuffer.as_ref().map_or(0, |renderbuffer| renderbuffer.name),
            gl::RED_BITS..=gl::ALPHA_BITS => {
                let first_drawn = (0..DEPTH).filter(|point| state.selection(Draw).draw & 1 << point != 0);
                let format = first_drawn.chain([0]).find_map(|point| state.format(Draw, point));
                component_sizes(format)[(name - gl::RED_BITS) as usize]
            }
            gl::DEPTH_BITS => state.format(Draw, DEPTH).map_or(0, Format::depth_bits).into(),
            gl::STENCIL_BITS => state.format(Draw, STENCIL).map_or(0, Format::stencil_bits).into(),
            gl::SAMPLES => state.samples(),
            gl::SAMPLE_BUFFERS => state.samples().min(1),
            gl::READ_BUFFER => state.buffer_name(Read, state.selection(Read).read),
            gl::DRAW_BUFFER0..=gl::DRAW_BUFFER15 if name - gl::DRAW_BUFFER0 < state.color_attachments as u32 => {
                let point = (name - gl::DRAW_BUFFER0) as usize;
                state.buffer_name(Draw, (state.selection(Draw).draw & 1 << point != 0).then_some(point))
            }
            gl::IMPLEMENTATION_COLOR_READ_FORMAT => return Some(self.preferred_read_pair().map(|pair| pair.0 as i32)),
            gl::IMPLEMENTATION_COLOR_READ_TYPE => return Some(self.preferred_read_pair().map(|pair| pair.1 as i32)),
            gl::MAX_COLOR_ATTACHMENTS | gl::MAX_DRAW_BUFFERS => state.color_attachments as u32,
            gl::MAX_RENDERBUFFER_SIZE | gl::MAX_FRAMEBUFFER_WIDTH | gl::MAX_FRAMEBUFFER_HEIGHT => {
                self.recorder.capabilities().limits.framebuffer_size
            }
            gl::MAX_FRAMEBUFFER_LAYERS => self.recorder.capabilities().limits.framebuffer_layers,
            _ => samples::limit(self.recorder.capabilities(), name)?,
        };
        Some(Ok(value as i32))
    }

    fn preferred_read_pair(&mut self) -> GlResult<(u32, u32)> {
        let is_complete = self.check_framebuffer_status(Read)? == gl::FRAMEBUFFER_COMPLETE;
        ensure(is_complete, invalid_operation("the read framebuffer is not complete"))?;
        let format = self.framebuffers.selection(Read).read.and_then(|point| self.framebuffers.format(Read, point));
        let (format, data_type) = format.ok_or(invalid_operation("the read buffer has no image"))?.transfer_pair();
        Ok((format, if data_type == gl::HALF_FLOAT && self.is_es_20() { gl::HALF_FLOAT_OES } else { data_type }))
    }

    /// `glGetFramebufferAttachmentParameteriv`.
    pub fn get_framebuffer_attachment_parameteriv(
        &mut self,
        target: FramebufferTarget,
        attachment: u32,
        name: u32,
        mut result: impl Output<i32>,
    ) -> GlResult {
        let state = &self.framebuffers;
        let (point, attached) = state.queried_attachment(target, attachment)?;
        self.api.ensure_known(name)?;
        let format = state.format(target, point);
        let kind = match attached {
            Some(Attachment::Renderbuffer(_)) => gl::RENDERBUFFER,
            Some(Attachment::Texture(_)) => gl::TEXTURE,
            None if format.is_some() => gl::FRAMEBUFFER_DEFAULT,
            None => gl::NONE,
        };
        let value = match (name, attached) {
            (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, _) => kind,
            (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME, Some(Attachment::Renderbuffer(renderbuffer))) => renderbuffer.name,
            (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME, Some(Attachment::Texture(attached))) => attached.texture.name(),
            (gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME, None) if kind == gl::NONE => 0,
            _ if kind == gl::NONE => return Err(invalid_operation("nothing is attached at the attachment point")),
            (gl::FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE, _) if attachment == gl::DEPTH_STENCIL_ATTACHMENT => {
                return Err(invalid_operation("depth and stencil have no one component type"));
            }
            _ => format_parameter(name, format, point)
                .or_else(|| texture_parameter(name, attached?))
                .ok_or(invalid_enum("the value is not a parameter of this kind of attachment"))?,
        };
        result.write(&[value as i32]);
        Ok(())
    }
}

impl State {
    /// The attachment point that a query names, and the object that is attached there.
    fn queried_attachment(&self, target: FramebufferTarget, attachment: u32) -> GlResult<(usize, Option<&Attachment>)> {
        let Some(object) = self.object(target) else {
            let point =
                [(gl::BACK, 0), (gl::DEPTH, DEPTH), (gl::STENCIL, STENCIL)].into_iter().find(|row| row.0 == attachment);
            let (_, point) =
                point.ok_or(invalid_operation("the default framebuffer has GL_BACK, GL_DEPTH and GL_STENCIL"))?;
            return Ok((point, None));
        };
        let (first, last) = self.object_points(attachment)?.into_inner();
        let is_one_image = match (&object.attachments[first], &object.attachments[last]) {
            (Some(depth), Some(stencil)) => depth.is_same(stencil),
            (depth, stencil) => depth.is_none() && stencil.is_none(),
        };
        ensure(is_one_image, invalid_operation("the depth and stencil attachments differ"))?;
        Ok((first, object.attachments[first].as_ref()))
    }
}

fn format_parameter(name: u32, format: Option<Format>, point: usize) -> Option<u32> {
    Some(match name {
        gl::FRAMEBUFFER_ATTACHMENT_RED_SIZE..=gl::FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE => {
            component_sizes(format)[(name - gl::FRAMEBUFFER_ATTACHMENT_RED_SIZE) as usize]
        }
        gl::FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE => match format {
            Some(format) if point == STENCIL && format.has_stencil() => gl::UNSIGNED_INT,
            _ => format.map_or(gl::NONE, Format::gl_component_type),
        },
        gl::FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING if format.is_some_and(Format::is_srgb) => gl::SRGB,
        gl::FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING => gl::LINEAR,
        _ => return None,
    })
}

fn texture_parameter(name: u32, attachment: &Attachment) -> Option<u32> {
    let Attachment::Texture(attached) = attachment else { return None };
    let (face, layer) = match attached.layers {
        Layers::One(face) if attached.texture.target() == TextureTarget::CubeMap => {
            (gl::TEXTURE_CUBE_MAP_POSITIVE_X + face, 0)
        }
        Layers::One(layer) | Layers::Views { first: layer, .. } => (gl::NONE, layer),
        Layers::All => (gl::NONE, 0),
    };
    Some(match name {
        gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL => attached.level,
        gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_CUBE_MAP_FACE => face,
        gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_LAYER => layer,
        gl::FRAMEBUFFER_ATTACHMENT_LAYERED => (attached.layers == Layers::All).into(),
        gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_SAMPLES_EXT => attached.samples,
        gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_NUM_VIEWS_OVR => attached.views(),
        gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_BASE_VIEW_INDEX_OVR if attached.views() > 0 => layer,
        gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_BASE_VIEW_INDEX_OVR => 0,
        _ => return None,
    })
}
