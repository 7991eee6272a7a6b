//! Lets a small texture be replaced between the draws of one pass.
//!
//! An upload can't be recorded inside a pass, and ending the pass for each makes the GPU drain. So each new version goes
//! into an image of its own before the pass begins, and later draws sample that. The texture itself gets the last
//! version after the pass.

use std::{mem, sync::Arc};

use ash::vk::Handle;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Encoder, commands::Stale};
use crate::vulkan::{
    Image, ImageDescription, Result, Stages,
    access::Access,
    batch::{ImageBox, Overwrite},
};

/// The images that hold one submission's versions.
#[derive(Default)]
pub(super) struct Versions {
    /// One for each of the batch's overwrites so far.
    used: Vec<Arc<Image>>,
    spare: FxHashMap<ImageDescription, Vec<Arc<Image>>>,
    /// By the handle of a texture's view, that of the same view of its newest version.
    pub views: FxHashMap<u64, u64>,
}

impl Versions {
    fn add(&mut self, original: &Image) -> Result {
        let spare = self.spare.get_mut(&original.description).and_then(Vec::pop);
        self.used.push(spare.map_or_else(|| Image::new(&original.device, original.description), Ok)?);
        Ok(())
    }

    /// Keeps what the finished submission used for the next, and frees the rest.
    pub fn retire(&mut self) {
        self.spare.clear();
        for image in self.used.drain(..) {
            self.spare.entry(image.description).or_default().push(image);
        }
    }
}

impl Encoder<'_> {
    /// Fills an image for each overwrite of a pass. No barrier may be pending.
    pub(super) fn upload_versions(&mut self, overwrites: &[Overwrite]) -> Result {
        let first = self.scratch.versions.used.len();
        for overwrite in overwrites {
            self.scratch.versions.add(&self.batch.images[overwrite.image])?;
        }
        let used = mem::take(&mut self.scratch.versions.used);
        used[first..].iter().for_each(|image| self.barriers.image(image, 0, Access::TransferWrite));
        self.barriers.flush();
        for (image, overwrite) in used[first..].iter().zip(overwrites) {
            self.copy_rows(&overwrite.rows, ImageBox { image, region: image.level(0) });
        }
        self.scratch.versions.used = used;
        Ok(())
    }

    /// Asks for the barriers that let a pass sample its `count` versions.
    pub(super) fn show_versions(&mut self, count: usize, stages: Stages) {
        for image in self.scratch.versions.used.iter().rev().take(count) {
            self.barriers.image(image, 0, Access::Sampled(stages));
        }
    }

    /// From here on, draws sample the version of the batch's overwrite `index`.
    pub(super) fn switch_version(&mut self, index: usize) -> Result {
        let Versions { used, views, .. } = &mut self.scratch.versions;
        for (description, raw) in self.batch.images[self.batch.overwrites[index].image].sampled_views() {
            views.insert(raw.as_raw(), used[index].sampled_view(description)?.raw.as_raw());
        }
        self.state.stale |= Stale::DESCRIPTORS;
        Ok(())
    }

    /// After the pass, gives each texture its last version.
    pub(super) fn settle_versions(&mut self, overwrites: &[Overwrite]) -> Result {
        let (batch, mut settled) = (self.batch, FxHashSet::default());
        for overwrite in overwrites.iter().rev() {
            let image = &*batch.images[overwrite.image];
            if settled.insert(image.raw) {
                self.upload_alone(&overwrite.rows, ImageBox { image, region: image.level(0) })?;
                self.state.stale |= Stale::DESCRIPTORS;
            }
        }
        self.scratch.versions.views.clear();
        Ok(())
    }
}
