//! Attaches renderbuffers and texture images to framebuffer objects (ES 3.0 §4.4.2).

use std::{ops::RangeInclusive, sync::Arc};

use super::{FramebufferTarget, ImageSlice, State, renderbuffer::RenderbufferObject};
use crate::{
    format::Format,
    gl::{
        Context, Dirty, GlResult, ensure, invalid_enum, invalid_operation, invalid_value,
        texture::{Texture, TextureTarget},
    },
    registry::gl,
    vulkan::MAX_COLOR_TARGETS,
};

/// Attachment points are numbered: the colors, then depth, then stencil.
pub const DEPTH: usize = MAX_COLOR_TARGETS;
pub const STENCIL: usize = DEPTH + 1;
pub const ATTACHMENT_POINTS: usize = STENCIL + 1;

/// The image at each attachment point.
pub type Slices = [Option<ImageSlice>; ATTACHMENT_POINTS];

#[derive(Clone)]
pub enum Attachment {
    Renderbuffer(Arc<RenderbufferObject>),
    /// The layer of a cube map is its face.
    Texture {
        texture: Arc<Texture>,
        level: u32,
        layer: u32,
    },
}

impl Attachment {
    /// Grows whenever the attached image may have become another.
    #[inline]
    pub fn generation(&self) -> u64 {
        match self {
            Self::Renderbuffer(renderbuffer) => renderbuffer.generation(),
            Self::Texture { texture, .. } => texture.generation(),
        }
    }

    /// The image, if there is one that GL lets a framebuffer draw into.
    pub fn renderable_slice(&self) -> Option<ImageSlice> {
        let slice = match self {
            Self::Renderbuffer(renderbuffer) => renderbuffer.lock().slice.clone()?,
            Self::Texture { texture, level, layer } => {
                let attached = texture.attachment(*level, *layer)?;
                let slice = ImageSlice::new(attached.image, attached.level, attached.layer);
                (attached.is_sized || is_renderable_unsized(slice.format())).then_some(slice)?
            }
        };
        slice.image.support.renderable.then_some(slice)
    }

    pub fn format(&self) -> Option<Format> {
        match self {
            Self::Renderbuffer(renderbuffer) => renderbuffer.lock().format,
            Self::Texture { texture, level, layer } => {
                Some(texture.attachment(*level, *layer)?.image.description.format)
            }
        }
    }

    /// Whether the program named a sized internal format for the image.
    pub fn is_sized(&self) -> bool {
        let Self::Texture { texture, level, layer } = self else { return true };
        texture.attachment(*level, *layer).is_none_or(|attached| attached.is_sized)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Renderbuffer(first), Self::Renderbuffer(second)) => Arc::ptr_eq(first, second),
            (Self::Texture { texture, level, layer }, Self::Texture { texture: other, level: at, layer: on }) => {
                Arc::ptr_eq(texture, other) && (level, layer) == (at, on)
            }
            _ => false,
        }
    }
}

/// `OES_texture_float` and `EXT_texture_type_2_10_10_10_REV` add unsized formats that are only for sampling.
fn is_renderable_unsized(format: Format) -> bool {
    !matches!(format, Format::Rgba32F | Format::Rgb10A2)
}

impl State {
    /// The number of `GL_COLOR_ATTACHMENTi`, or `None` for any other value.
    pub(super) fn color_point(&self, attachment: u32) -> GlResult<Option<usize>> {
        let point = (gl::COLOR_ATTACHMENT0..=gl::COLOR_ATTACHMENT31).position(|color| color == attachment);
        let is_in_range = point.is_none_or(|point| point < self.color_attachments);
        ensure(is_in_range, invalid_operation("the color attachment is past GL_MAX_COLOR_ATTACHMENTS"))?;
        Ok(point)
    }

    /// The points of a framebuffer object that `attachment` names (table 4.6).
    pub(super) fn object_points(&self, attachment: u32) -> GlResult<RangeInclusive<usize>> {
        match (self.color_point(attachment)?, attachment) {
            (Some(point), _) => Ok(point..=point),
            (None, gl::DEPTH_ATTACHMENT) => Ok(DEPTH..=DEPTH),
            (None, gl::STENCIL_ATTACHMENT) => Ok(STENCIL..=STENCIL),
            (None, gl::DEPTH_STENCIL_ATTACHMENT) => Ok(DEPTH..=STENCIL),
            _ => Err(invalid_enum("the value is not an attachment point of a framebuffer object")),
        }
    }
}

impl Context {
    /// `glFramebufferRenderbuffer` (ES 3.0 §4.4.2.3).
    pub fn framebuffer_renderbuffer(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        kind: u32,
        name: u32,
    ) -> GlResult {
        self.attach(target, point, name, |context| {
            ensure(kind == gl::RENDERBUFFER, invalid_enum("the renderbuffer's target is not GL_RENDERBUFFER"))?;
            let renderbuffer = context.renderbuffer_by_name(name);
            renderbuffer.map(Attachment::Renderbuffer).ok_or(invalid_operation("no renderbuffer has the name"))
        })
    }

    /// `glFramebufferTexture2D` (ES 3.0 §4.4.2.4).
    pub fn framebuffer_texture_2d(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        face: u32,
        name: u32,
        level: i32,
    ) -> GlResult {
        self.attach(target, point, name, |context| match face {
            gl::TEXTURE_2D => context.texture_attachment(name, &[TextureTarget::Texture2d], level, 0),
            gl::TEXTURE_CUBE_MAP_POSITIVE_X..=gl::TEXTURE_CUBE_MAP_NEGATIVE_Z => {
                let layer = (face - gl::TEXTURE_CUBE_MAP_POSITIVE_X) as i32;
                context.texture_attachment(name, &[TextureTarget::CubeMap], level, layer)
            }
            _ => Err(invalid_enum("the texture's target is neither GL_TEXTURE_2D nor a face of a cube map")),
        })
    }

    /// `glFramebufferTexture3DOES`.
    pub fn framebuffer_texture_3d(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        kind: u32,
        name: u32,
        level: i32,
        layer: i32,
    ) -> GlResult {
        self.attach(target, point, name, |context| {
            ensure(kind == gl::TEXTURE_3D, invalid_operation("the texture's target is not GL_TEXTURE_3D"))?;
            context.texture_attachment(name, &[TextureTarget::Texture3d], level, layer)
        })
    }

    /// `glFramebufferTextureLayer` (ES 3.0 §4.4.2.4).
    pub fn framebuffer_texture_layer(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        name: u32,
        level: i32,
        layer: i32,
    ) -> GlResult {
        let layered = [TextureTarget::Texture3d, TextureTarget::Texture2dArray];
        self.attach(target, point, name, |context| context.texture_attachment(name, &layered, level, layer))
    }

    fn texture_attachment(&self, name: u32, kinds: &[TextureTarget], level: i32, layer: i32) -> GlResult<Attachment> {
        let texture = self.texture_by_name(name).ok_or(invalid_operation("no texture has the name"))?;
        ensure(kinds.contains(&texture.target()), invalid_operation("the texture is of another kind"))?;
        let (kind, capabilities) = (texture.target(), self.recorder.capabilities());
        let layers = if kind == TextureTarget::CubeMap { 6 } else { kind.greatest_extent(capabilities)[2] };
        // As unsigned numbers, negative ones are too large.
        let (level, layer) = (level as u32, layer as u32);
        ensure(level < kind.level_limit(capabilities), invalid_value("no texture of this kind can have the level"))?;
        ensure(layer < layers, invalid_value("no texture of this kind can have the layer"))?;
        Ok(Attachment::Texture { texture, level, layer })
    }

    /// Attaches what `find` gives. A name of zero detaches, and then the other arguments are not looked at.
    fn attach(
        &mut self,
        target: FramebufferTarget,
        point: u32,
        name: u32,
        find: impl FnOnce(&Self) -> GlResult<Attachment>,
    ) -> GlResult {
        let points = self.framebuffers.object_points(point)?;
        let attachment = (name != 0).then(|| find(self)).transpose()?;
        let object =
            self.framebuffers.object_mut(target).ok_or(invalid_operation("the default framebuffer is bound"))?;
        for slot in &mut object.attachments[points] {
            if !slot.as_ref().map_or(name == 0, |old| attachment.as_ref().is_some_and(|new| old.is_same(new))) {
                slot.clone_from(&attachment);
                object.checked = None;
            }
        }
        // Attaching the same image again is how a program picks up another context's change to it.
        self.dirty |= Dirty::FRAMEBUFFER;
        Ok(())
    }

    /// For `glDeleteTextures`. Framebuffers that are not bound keep the texture.
    pub(in crate::gl) fn detach_texture(&mut self, deleted: &Arc<Texture>) {
        self.detach(
            |attachment| matches!(attachment, Attachment::Texture { texture, .. } if Arc::ptr_eq(texture, deleted)),
        );
    }

    pub(super) fn detach(&mut self, is_deleted: impl Fn(&Attachment) -> bool) {
        for target in [FramebufferTarget::Draw, FramebufferTarget::Read] {
            let Some(object) = self.framebuffers.object_mut(target) else { continue };
            for slot in &mut object.attachments {
                if slot.take_if(|attachment| is_deleted(attachment)).is_some() {
                    object.checked = None;
                    self.dirty |= Dirty::FRAMEBUFFER;
                }
            }
        }
    }
}
