//! The variants of a program whose fragment shader reads its color targets.
//!
//! Vulkan wants such a shader to know which targets there are, and whether they are multisampled. An advanced blend
//! equation is compiled in too, so a shader pays for one equation while that is on, and for none while it is off.

use std::sync::Arc;

use parking_lot::Mutex;
use tachylite_glsl::{Fetch, Reflection};

use super::{compiler::LinkFailure, executable::scalar_kind, translation::Translation};
use crate::{
    gl::{GlError, GlResult},
    vulkan::{self, Queue},
};

/// What stands in for an executable's shaders of the same names.
#[derive(Clone)]
pub struct Variant {
    pub shaders: Arc<vulkan::Program>,
    pub capturing_shaders: Option<Arc<vulkan::Program>>,
}

pub struct Variants {
    /// For each `ScalarKind` in order, one bit for each location that is fetched as it.
    pub fetched: [u8; 3],
    plain: Arc<Translation>,
    capturing: Option<Arc<Translation>>,
    made: Mutex<Vec<(Fetch, Variant)>>,
}

impl Variants {
    /// There are none unless the shader fetches, or allows advanced blending.
    pub(super) fn new(plain: &Arc<Translation>, capturing: Option<&Arc<Translation>>) -> Option<Box<Self>> {
        let Reflection { input_attachments, .. } = plain.linked.reflection();
        let mut fetched = [0; 3];
        for attachment in input_attachments.iter().filter(|attachment| !attachment.only_for_blending) {
            fetched[scalar_kind(attachment.scalar) as usize] |= 1 << attachment.index;
        }
        let new = || Self { fetched, plain: Arc::clone(plain), capturing: capturing.cloned(), made: Mutex::default() };
        (!input_attachments.is_empty()).then(|| Box::new(new()))
    }

    /// A new one is translated at its first draw.
    pub fn get(&self, queue: &Queue, fetch: Fetch) -> GlResult<Variant> {
        let mut made = self.made.lock();
        if let Some((_, variant)) = made.iter().find(|(other, _)| *other == fetch) {
            return Ok(variant.clone());
        }
        let start = |translation: &Arc<Translation>| {
            translation.fetching(fetch).start(queue, 0).map_err(|failure| match failure {
                LinkFailure::Device(error) => error.into(),
                LinkFailure::Rejected(_) => GlError::PANIC,
            })
        };
        let capturing_shaders = self.capturing.as_ref().map(start).transpose()?;
        let variant = Variant { shaders: start(&self.plain)?, capturing_shaders };
        made.push((fetch, variant.clone()));
        Ok(variant)
    }
}
