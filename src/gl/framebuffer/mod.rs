//! Framebuffers and renderbuffers, and the commands that act on whole buffers (ES 3.0 §4.2 to §4.5).
//!
//! A framebuffer keeps the outcome of its last completeness check, with the targets that the recorder takes. It is
//! checked again only when an attachment's generation has moved, so switching between framebuffers allocates nothing.

mod attach;
mod attachment;
mod blit;
mod clear;
mod completeness;
mod defaults;
mod guard;
mod images;
mod implicit_samples;
mod internal_draw;
mod invalidate;
mod queries;
mod read;
mod renderbuffer;
mod samples;
mod selection;
mod slice;
mod surface;
mod video;

use std::sync::Arc;

use attachment::{ATTACHMENT_POINTS, Attachment, Slices};
use completeness::Checked;
use defaults::Defaults;
use images::{Drawing, Images};
use parking_lot::Mutex;
use renderbuffer::RenderbufferObject;
pub use samples::{SampleCounts, max_integer_samples, max_samples};
use selection::Selection;
pub use slice::ImageSlice;
use surface::Surface;
pub use surface::{Drawable, SurfaceFormat, SurfaceImages};
pub use video::Video;

use super::{Context, Dirty, GlResult, Setup, invalid_framebuffer_operation, objects::Names};

pub type Shared = Mutex<Names<Arc<RenderbufferObject>>>;

gl_enum!(FramebufferTarget, "a framebuffer target" {
    Both = FRAMEBUFFER,
    Draw = DRAW_FRAMEBUFFER,
    Read = READ_FRAMEBUFFER,
});

#[derive(Default)]
struct Framebuffer {
    attachments: [Option<Attachment>; ATTACHMENT_POINTS],
    webgl_points: guard::DepthStencilPoints,
    selection: Selection,
    defaults: Defaults,
    /// The images that hold the samples of textures that have none.
    implicit: Slices,
    checked: Option<Checked>,
    label: String,
}

pub struct State {
    objects: Names<Box<Framebuffer>>,
    draw_name: u32,
    read_name: u32,
    draw_surface: Option<Surface>,
    read_surface: Option<Surface>,
    /// The default framebuffer's.
    surface_selection: Selection,
    has_had_surface: bool,
    /// `GL_FRAMEBUFFER_SRGB_EXT`.
    pub(super) encodes_srgb: bool,
    renderbuffer: Option<Arc<RenderbufferObject>>,
    color_attachments: usize,
    programs: internal_draw::Programs,
    scratch: blit::Scratch,
}

impl State {
    pub fn new(setup: &Setup) -> Self {
        Self {
            objects: Names::default(),
            draw_name: 0,
            read_name: 0,
            draw_surface: None,
            read_surface: None,
            surface_selection: Selection::default(),
            has_had_surface: false,
            encodes_srgb: true,
            renderbuffer: None,
            color_attachments: setup.device.capabilities.limits.color_attachments as usize,
            programs: internal_draw::Programs::default(),
            scratch: blit::Scratch::default(),
        }
    }

    /// Outside `glBindFramebuffer`, `GL_FRAMEBUFFER` means the draw framebuffer.
    #[inline]
    fn name(&self, target: FramebufferTarget) -> u32 {
        if target == FramebufferTarget::Read { self.read_name } else { self.draw_name }
    }

    /// `None` while the default framebuffer is bound.
    fn object(&self, target: FramebufferTarget) -> Option<&Framebuffer> {
        self.objects.get(self.name(target)).map(Box::as_ref)
    }

    fn object_mut(&mut self, target: FramebufferTarget) -> Option<&mut Framebuffer> {
        self.objects.get_mut(self.name(target)).map(Box::as_mut)
    }

    /// The outcome of a bound framebuffer object's check; `None` for the default framebuffer.
    fn check_object(&mut self, target: FramebufferTarget) -> Option<GlResult<&completeness::Outcome>> {
        Some(self.objects.get_mut(self.name(target))?.check(self.encodes_srgb))
    }

    fn surface(&self, target: FramebufferTarget) -> Option<&Surface> {
        if target == FramebufferTarget::Read { self.read_surface.as_ref() } else { self.draw_surface.as_ref() }
    }

    fn selection(&self, target: FramebufferTarget) -> Selection {
        self.object(target).map_or(self.surface_selection, |object| object.selection)
    }

    /// The images of a bound framebuffer, if it is complete.
    #[inline(always)]
    fn images(&mut self, target: FramebufferTarget, recorder: &mut crate::vulkan::Recorder) -> GlResult<&Arc<Images>> {
        if let Some(object) = self.objects.get_mut(self.name(target)) {
            let outcome = object.check(self.encodes_srgb)?;
            return outcome.as_ref().map_err(|fault| invalid_framebuffer_operation(fault.reason));
        }
        let surface = if target == FramebufferTarget::Read { &mut self.read_surface } else { &mut self.draw_surface };
        let surface = surface.as_mut().ok_or(invalid_framebuffer_operation("the context has no surface"))?;
        let drawing = Drawing { draw_buffers: self.surface_selection.draw, encodes_srgb: self.encodes_srgb, views: 0 };
        surface.images(drawing, recorder)
    }
}

impl Context {
    pub fn gen_framebuffers(&mut self, names: &mut [u32]) -> GlResult {
        self.framebuffers.objects.generate(names);
        Ok(())
    }

    pub fn is_framebuffer(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.framebuffers.objects.get(name).is_some())
    }

    /// `glDeleteFramebuffers` (ES 3.0 §4.4.1).
    pub fn delete_framebuffers(&mut self, names: &[u32]) -> GlResult {
        for &name in names {
            let Some(object) = self.framebuffers.objects.remove(name) else { continue };
            for target in [FramebufferTarget::Draw, FramebufferTarget::Read] {
                if self.framebuffers.name(target) == name {
                    self.bind_framebuffer(target, 0)?;
                }
            }
            if object.last_images().is_some_and(|images| self.is_recording_into(images)) {
                self.recorder.release_targets();
                self.dirty |= Dirty::FRAMEBUFFER;
            }
        }
        Ok(())
    }

    /// `glBindFramebuffer` (ES 3.0 §4.4.1).
    #[inline(always)]
    pub fn bind_framebuffer(&mut self, target: FramebufferTarget, name: u32) -> GlResult {
        let state = &mut self.framebuffers;
        if name != 0 && state.objects.get(name).is_none() {
            state.objects.get_or_create(name, Box::default);
        }
        if target != FramebufferTarget::Draw {
            state.read_name = name;
        }
        if target != FramebufferTarget::Read && (state.draw_name != name || self.shared.is_shared()) {
            if std::mem::replace(&mut state.draw_name, name) == name {
                self.forget_implicit_samples();
            }
            self.dirty |= Dirty::FRAMEBUFFER;
        }
        Ok(())
    }

    pub(super) fn framebuffer_label(&mut self, name: u32) -> Option<&mut String> {
        self.framebuffers.objects.get_mut(name).map(|object| &mut object.label)
    }

    /// Points the recorder at the draw framebuffer, if it is complete. Returns its `Images::color_kinds`.
    #[inline(always)]
    pub(super) fn record_targets(&mut self) -> GlResult<[u8; 3]> {
        let images = self.framebuffers.images(FramebufferTarget::Draw, &mut self.recorder)?;
        let color_kinds = images.color_kinds;
        if images.hides_samples {
            self.enter_implicit_targets(0)?;
        } else {
            self.recorder.set_targets(&images.targets);
        }
        Ok(color_kinds)
    }

    fn complete_images(&mut self, target: FramebufferTarget) -> GlResult<Arc<Images>> {
        self.framebuffers.images(target, &mut self.recorder).cloned()
    }

    fn is_recording_into(&self, images: &Images) -> bool {
        self.recorder.targets() == Some(&images.targets)
    }
}
