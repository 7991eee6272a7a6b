//! The variants of a program for the state that Vulkan wants compiled into its fragment shader.
//!
//! Sample shading moves GL's inputs to the sample, and Vulkan's only if they say so. A shader that reads its color
//! targets must know which there are, and whether they are multisampled. An advanced blend equation is compiled in too,
//! so a shader pays for one equation while that is on, and for none while it is off.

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

#[derive(Clone, Copy, Default, PartialEq)]
pub struct VariantKey {
    pub fetch: Option<Fetch>,
    pub shades_samples: bool,
}

pub struct Variants {
    /// Whether the shader fetches, or allows advanced blending.
    pub reads_targets: bool,
    /// For each `ScalarKind` in order, one bit for each location that is fetched as it.
    pub fetched: [u8; 3],
    plain: Translation,
    capturing: Option<Translation>,
    made: Mutex<Vec<(VariantKey, Variant)>>,
}

impl Variants {
    pub(super) fn new(plain: &Translation, capturing: Option<&Translation>) -> Self {
        let Reflection { input_attachments, .. } = plain.linked.reflection();
        let mut fetched = [0; 3];
        for attachment in input_attachments.iter().filter(|attachment| !attachment.only_for_blending) {
            fetched[scalar_kind(attachment.scalar) as usize] |= 1 << attachment.index;
        }
        let (reads_targets, made) = (!input_attachments.is_empty(), Mutex::default());
        Self { reads_targets, fetched, plain: plain.blank(), capturing: capturing.map(Translation::blank), made }
    }

    /// A new one is translated at its first draw.
    pub fn get(&self, queue: &Queue, key: VariantKey) -> GlResult<Variant> {
        let mut made = self.made.lock();
        if let Some((_, variant)) = made.iter().find(|(other, _)| *other == key) {
            return Ok(variant.clone());
        }
        let start = |translation: &Translation| {
            translation.variant(key).start(queue, 0).map_err(|failure| match failure {
                LinkFailure::Device(error) => error.into(),
                LinkFailure::Rejected(_) => GlError::PANIC,
            })
        };
        let capturing_shaders = self.capturing.as_ref().map(start).transpose()?;
        let variant = Variant { shaders: start(&self.plain)?, capturing_shaders };
        made.push((key, variant.clone()));
        Ok(variant)
    }
}
