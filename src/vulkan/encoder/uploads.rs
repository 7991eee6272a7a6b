//! Encodes a run of uploads after one barrier.
//!
//! A text renderer adds its glyphs to an atlas one by one, and a loader sends level after level. None depends on another,
//! so the GPU can do them side by side.

use std::iter;

use super::Encoder;
use crate::vulkan::{
    Image, Result,
    access::Access,
    batch::{ImageBox, Operation, Rows},
};

/// Each upload of a run is compared with all before it.
const LONGEST_RUN: usize = 128;

fn as_upload(operation: &Operation) -> Option<(&Rows, ImageBox)> {
    if let Operation::Upload(rows, destination) = operation { Some((rows, *destination)) } else { None }
}

impl Encoder<'_> {
    /// Returns how many of the `later` operations it has done too.
    pub(super) fn upload(&mut self, rows: &Rows, destination: ImageBox, later: &[Operation]) -> Result<usize> {
        let batch = self.batch;
        let uploads = iter::once((rows, destination)).chain(later.iter().map_while(as_upload));
        let is_apart = |&(index, (_, new)): &(usize, (&Rows, ImageBox))| {
            !uploads.clone().take(index).any(|(_, old)| old.image == new.image && old.region.overlaps(new.region))
        };
        let length = uploads.clone().take(LONGEST_RUN).enumerate().take_while(is_apart).count();
        let run = uploads.take(length).map(|(rows, destination)| (rows, batch.image_box(destination)));
        self.upload_run(run).map(|()| length - 1)
    }

    pub(super) fn upload_alone(&mut self, rows: &Rows, destination: ImageBox<&Image>) -> Result {
        self.upload_run(iter::once((rows, destination)))
    }

    /// No two destinations may overlap.
    fn upload_run<'a>(&mut self, run: impl Iterator<Item = (&'a Rows, ImageBox<&'a Image>)> + Clone) -> Result {
        for (_, destination) in run.clone() {
            self.initialize_unless_overwritten(destination)?;
        }
        for (rows, destination) in run.clone() {
            self.barriers.image(destination.image, destination.region.level, Access::TransferWrite);
            self.barriers.transfer(Some(&self.batch.buffers[rows.buffer]), None);
        }
        self.barriers.flush();
        run.for_each(|(rows, destination)| self.copy_rows(rows, destination));
        Ok(())
    }
}
