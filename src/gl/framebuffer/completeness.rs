//! Decides whether a framebuffer is complete (ES 3.2 §9.4).

use std::sync::Arc;

use super::{
    Framebuffer, FramebufferTarget,
    attachment::{ATTACHMENT_POINTS, Attached, Attachment, DEPTH, STENCIL},
    images::{Drawing, Images},
};
use crate::{
    gl::{Context, GlResult},
    registry::gl,
};

/// Why a framebuffer is not complete.
pub struct Fault {
    status: u32,
    pub reason: &'static str,
}

pub type Outcome = Result<Arc<Images>, Fault>;

pub struct Checked {
    /// The sum of the attachments' generations. They only grow, so a change in any changes the sum.
    generations: u64,
    outcome: Outcome,
}

type AllAttached = [Option<Attached>; ATTACHMENT_POINTS];

fn require(holds: bool, status: u32, reason: &'static str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault { status, reason }) }
}

impl Framebuffer {
    /// Checks again only if something has changed. The outer error is a lack of memory.
    #[inline(always)]
    pub(super) fn check(&mut self, encodes_srgb: bool) -> GlResult<&Outcome> {
        let generations = self.attachments.iter().flatten().map(Attachment::generation).fold(0, u64::wrapping_add);
        self.checked.take_if(|checked| {
            checked.generations != generations
                || checked.outcome.as_ref().is_ok_and(|images| !images.suit(encodes_srgb))
        });
        match self.checked {
            Some(ref checked) => Ok(&checked.outcome),
            None => {
                let outcome = self.check_afresh(encodes_srgb)?;
                Ok(&self.checked.insert(Checked { generations, outcome }).outcome)
            }
        }
    }

    /// The images as of the last check, which may be out of date.
    pub(super) fn last_images(&self) -> Option<&Arc<Images>> {
        self.checked.as_ref()?.outcome.as_ref().ok()
    }

    #[cold]
    fn check_afresh(&mut self, encodes_srgb: bool) -> GlResult<Outcome> {
        let attached: AllAttached = std::array::from_fn(|point| self.attachments[point].as_ref()?.renderable());
        if let Err(fault) = self.check_attachments(&attached).and_then(|()| check_agreement(&attached)) {
            return Ok(Err(fault));
        }
        let first = attached.iter().flatten().next().map(|first| (first.views, first.hides_samples));
        let slices = attached.map(|attached| attached.map(|attached| attached.slice));
        let implicit = self.fit_implicit_images(&slices)?;
        let Some((views, hides_samples)) = first else {
            let (status, reason) = (gl::FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT, "the framebuffer has no attachment");
            return Ok(self
                .defaults
                .targets()
                .map(Images::with_no_attachments)
                .map(Arc::new)
                .ok_or(Fault { status, reason }));
        };
        let mut images =
            Images::new(slices, implicit, Drawing { draw_buffers: self.selection.draw, encodes_srgb, views })?;
        images.hides_samples = hides_samples;
        Ok(Ok(Arc::new(images)))
    }

    /// §9.4.1.
    fn check_attachments(&self, all: &AllAttached) -> Result<(), Fault> {
        let status = gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT;
        for (point, attached) in all.iter().enumerate().filter(|&(point, _)| self.attachments[point].is_some()) {
            let reason = "an attached image is missing or not renderable";
            let format = attached.as_ref().ok_or(Fault { status, reason })?.slice.format();
            let fits = match point {
                DEPTH => format.has_depth(),
                STENCIL => format.has_stencil(),
                _ => format.is_color(),
            };
            require(fits, status, "an image's format does not suit its attachment point")?;
        }
        Ok(())
    }
}

fn agree<T: PartialEq>(attached: &[Option<Attached>], fact: impl Fn(&Attached) -> T) -> bool {
    let mut facts = attached.iter().flatten().map(fact);
    facts.next().is_none_or(|first| facts.all(|other| other == first))
}

/// §9.4.2.
fn check_agreement(all: &AllAttached) -> Result<(), Fault> {
    require(
        agree(all, |attached| (attached.samples, attached.has_fixed_samples, attached.hides_samples)),
        gl::FRAMEBUFFER_INCOMPLETE_MULTISAMPLE,
        "the attachments differ in their samples",
    )?;
    require(
        agree(all, |attached| attached.views),
        gl::FRAMEBUFFER_INCOMPLETE_VIEW_TARGETS_OVR,
        "the attachments differ in their numbers of views",
    )?;
    require(
        agree(all, |attached| attached.layered.is_some()) && agree(&all[..DEPTH], |attached| attached.layered),
        gl::FRAMEBUFFER_INCOMPLETE_LAYER_TARGETS,
        "only some attachments are layered, or the layered colors differ in their targets",
    )?;
    let pair = all[DEPTH].as_ref().zip(all[STENCIL].as_ref());
    require(
        pair.is_none_or(|(depth, stencil)| depth.slice.is_same(&stencil.slice)),
        gl::FRAMEBUFFER_UNSUPPORTED,
        "the depth and stencil attachments are not the same image",
    )
}

impl Context {
    /// `glCheckFramebufferStatus` (ES 3.2 §9.4.2).
    pub fn check_framebuffer_status(&mut self, target: FramebufferTarget) -> GlResult<u32> {
        let has_surface = self.framebuffers.surface(target).is_some();
        Ok(match self.framebuffers.check_object(target) {
            Some(outcome) => outcome?.as_ref().map_or_else(|fault| fault.status, |_| gl::FRAMEBUFFER_COMPLETE),
            None if has_surface => gl::FRAMEBUFFER_COMPLETE,
            None => gl::FRAMEBUFFER_UNDEFINED,
        })
    }
}
