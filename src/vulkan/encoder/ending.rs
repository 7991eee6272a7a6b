//! Folds the resolves and discards that follow a pass into its end.
//!
//! A GL program draws, then blits to resolve, then invalidates. Done in that order, a tiler would write every sample to
//! memory and read it back. As part of the pass, it writes only the resolved pixels.

use std::{borrow::Cow, ptr, sync::Arc};

use super::Encoder;
use crate::vulkan::{
    Attachments, Image, ImageKind, RenderTarget, Result, Targets, Workarounds,
    batch::{ImageBox, Operation, Pass, part},
};

/// How a pass ends.
pub(super) struct Ending<'a> {
    /// Its own, with more of them `resolved`.
    pub targets: Cow<'a, Targets>,
    pub discarded: Attachments,
    /// How many of the operations after the pass it stands for.
    pub folded: usize,
}

impl Encoder<'_> {
    pub(super) fn plan_ending<'a>(&self, pass: &Pass, own: &'a Targets, later: &[Operation]) -> Result<Ending<'a>> {
        let mut ending = Ending { targets: Cow::Borrowed(own), discarded: pass.discarded, folded: 0 };
        if own.samples > 1 && !pass.keeps_samples {
            let is_resolved = |target: &Option<RenderTarget>| target.as_ref().is_some_and(|it| it.resolved.is_some());
            ending.discarded.colors |= own.colors.iter().rfold(0, |bits, it| bits << 1 | u8::from(is_resolved(it)));
        }
        for operation in later {
            match *operation {
                Operation::Discard(image, level) => {
                    let named = own.attachments_in(&self.batch.images[image], level);
                    if named == Attachments::default() {
                        break;
                    }
                    ending.discarded |= named;
                }
                Operation::Resolve { source, destination } => {
                    let Some(slot) = self.slot_to_resolve(pass, &ending.targets, source, destination) else { break };
                    let (image, region) = (&self.batch.images[destination.image], destination.region);
                    let layer = region.origin[2];
                    let resolved = image.render_target(image.description.format, region.level, layer..layer + 1)?;
                    if let Some(target) = &mut ending.targets.to_mut().colors[slot] {
                        target.resolved = Some(Box::new(resolved));
                    }
                }
                _ => break,
            }
            ending.folded += 1;
        }
        Ok(ending)
    }

    /// The color target that a resolve reads, if the pass can do the same as it ends.
    fn slot_to_resolve(
        &self,
        pass: &Pass,
        targets: &Targets,
        source: ImageBox,
        destination: ImageBox,
    ) -> Option<usize> {
        let (from, into): (&Image, &Arc<Image>) =
            (&self.batch.images[source.image], &self.batch.images[destination.image]);
        let is_whole = |place: ImageBox| {
            place.region.origin[..2] == [0; 2] && place.region.extent == [targets.size[0], targets.size[1], 1]
        };
        let is_in_use = part(&self.batch.sampled_images, &pass.sampled_images).contains(&destination.image)
            || targets.all().any(|target| Arc::ptr_eq(&target.image, into));
        let can_attach =
            into.support.renderable && into.description.kind != ImageKind::Volume && !into.is_shared_outside();
        let is_first = [destination.region.level, destination.region.origin[2], source.region.origin[2]] == [0; 3];
        let can_attach =
            can_attach && (is_first || !self.device.capabilities.needs(Workarounds::RESOLVES_TO_FIRST_LAYER));
        let is_plain = targets.layers == 1 && targets.views == 0 && !pass.readers.fetches;
        let is_source = |target: &RenderTarget| {
            ptr::eq(&*target.image, from)
                && target.first_layer == source.region.origin[2]
                && target.format == from.description.format
                && target.resolved.is_none()
        };
        let slot = targets.colors.iter().position(|target| target.as_ref().is_some_and(is_source));
        slot.filter(|_| is_whole(source) && is_whole(destination) && !is_in_use && can_attach && is_plain)
    }
}

impl Image {
    /// From now on a level reads as zero, and needs no load.
    pub(super) fn discard(&self, level: u32) {
        self.levels.lock()[level as usize].is_defined = false;
    }
}
