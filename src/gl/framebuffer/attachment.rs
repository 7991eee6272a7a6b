//! A framebuffer object's attachment points, and what each can hold (ES 3.2 §9.2.2).

use std::{ops::RangeInclusive, sync::Arc};

use super::{ImageSlice, State, renderbuffer::RenderbufferObject};
use crate::{
    format::Format,
    gl::{
        GlResult, ensure, invalid_enum, invalid_operation,
        texture::{Texture, TextureImage, TextureTarget},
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
    Texture(TextureAttachment),
}

#[derive(Clone)]
pub struct TextureAttachment {
    pub texture: Arc<Texture>,
    pub level: u32,
    pub layers: Layers,
    /// Zero, unless draws have samples that the texture lacks (`EXT_multisampled_render_to_texture`).
    pub samples: u32,
}

/// The layer of a cube map is its face.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layers {
    One(u32),
    /// A geometry shader chooses among them.
    All,
    Views {
        first: u32,
        count: u32,
    },
}

/// An attached image that can be drawn into, with all that must agree between a framebuffer's.
pub struct Attached {
    pub slice: ImageSlice,
    pub samples: u32,
    pub has_fixed_samples: bool,
    pub hides_samples: bool,
    pub layered: Option<TextureTarget>,
    pub views: u32,
}

impl TextureAttachment {
    fn image(&self) -> Option<TextureImage> {
        let layers = match self.layers {
            Layers::One(layer) => Some(layer..layer + 1),
            Layers::All => None,
            Layers::Views { first, count } => Some(first..first + count),
        };
        self.texture.attachment(self.level, layers)
    }

    pub fn views(&self) -> u32 {
        if let Layers::Views { count, .. } = self.layers { count } else { 0 }
    }

    fn renderable(&self) -> Option<Attached> {
        let TextureImage { is_sized, has_fixed_samples, slice } = self.image()?;
        let has_samples = slice.support().sample_counts & self.samples == self.samples;
        (has_samples && slice.fits_a_pass() && (is_sized || is_renderable_unsized(slice.format()))).then(|| Attached {
            samples: self.samples.max(slice.samples()),
            slice,
            has_fixed_samples,
            hides_samples: self.samples > 0,
            layered: (self.layers == Layers::All).then(|| self.texture.target()),
            views: self.views(),
        })
    }
}

impl Attachment {
    /// Grows whenever the attached image may have become another.
    #[inline]
    pub fn generation(&self) -> u64 {
        match self {
            Self::Renderbuffer(renderbuffer) => renderbuffer.generation(),
            Self::Texture(attachment) => attachment.texture.generation(),
        }
    }

    /// The image, if there is one that GL lets a framebuffer draw into.
    pub fn renderable(&self) -> Option<Attached> {
        let attached = match self {
            Self::Texture(attachment) => attachment.renderable()?,
            Self::Renderbuffer(renderbuffer) => {
                let renderbuffer = renderbuffer.lock();
                let (slice, hides_samples) = (renderbuffer.slice.clone()?, renderbuffer.hides_samples);
                Attached {
                    samples: slice.samples(),
                    slice,
                    has_fixed_samples: true,
                    hides_samples,
                    layered: None,
                    views: 0,
                }
            }
        };
        attached.slice.support().renderable.then_some(attached)
    }

    pub fn format(&self) -> Option<Format> {
        match self {
            Self::Renderbuffer(renderbuffer) => renderbuffer.lock().format,
            Self::Texture(attachment) => Some(attachment.image()?.slice.format()),
        }
    }

    /// Whether the program named a sized internal format for the image.
    pub fn is_sized(&self) -> bool {
        let Self::Texture(attachment) = self else { return true };
        attachment.image().is_none_or(|attached| attached.is_sized)
    }

    pub fn implicit_samples(&self) -> u32 {
        if let Self::Texture(attachment) = self { attachment.samples } else { 0 }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Renderbuffer(first), Self::Renderbuffer(second)) => Arc::ptr_eq(first, second),
            (Self::Texture(first), Self::Texture(second)) => {
                Arc::ptr_eq(&first.texture, &second.texture)
                    && (first.level, first.layers, first.samples) == (second.level, second.layers, second.samples)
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
