//! Lets shaders load from and store to texels that Vulkan can't show them in place.
//!
//! They get a *mirror*: an image of its own that is filled ahead of the pass, and copied back after it.

use std::sync::Arc;

use super::Recorder;
use crate::vulkan::{
    Attachments, Image, ImageDescription, Region, Result,
    batch::{ImageBox, Operation},
};

pub(super) struct Mirror {
    original: Arc<Image>,
    region: Region,
    image: Arc<Image>,
    is_written: bool,
}

impl Recorder {
    /// The open pass's mirror of a region, whose extent the description has. The pass may end first.
    pub fn mirror(
        &mut self,
        (original, region): (&Arc<Image>, Region),
        description: ImageDescription,
        writes: bool,
    ) -> Result<Arc<Image>> {
        let is_wanted = |mirror: &&mut Mirror| {
            Arc::ptr_eq(&mirror.original, original)
                && (mirror.region, mirror.image.description) == (region, description)
        };
        if let Some(known) = self.mirrors.iter_mut().find(is_wanted) {
            known.is_written |= writes;
            return Ok(Arc::clone(&known.image));
        }
        // An empty pass must go on, or the draw that is being readied would start over without end.
        if self.pass.has_work() {
            self.end_pass_before_access(original, writes);
        }
        let image = self.create_image(description)?;
        self.push_copy((original, region), (&image, image.level(0)));
        self.mirrors.push(Mirror {
            original: Arc::clone(original),
            region,
            image: Arc::clone(&image),
            is_written: writes,
        });
        Ok(image)
    }

    pub(super) fn is_mirrored(&self, image: &Arc<Image>) -> bool {
        self.mirrors.iter().any(|mirror| Arc::ptr_eq(&mirror.original, image))
    }

    /// Call when a pass has ended.
    #[inline(always)]
    pub(super) fn settle_mirrors(&mut self, has_drawn: bool) {
        if !self.mirrors.is_empty() {
            self.copy_back_mirrors(has_drawn);
        }
    }

    #[cold]
    fn copy_back_mirrors(&mut self, has_drawn: bool) {
        while let Some(Mirror { original, region, image, is_written }) = self.mirrors.pop() {
            if is_written && has_drawn {
                self.push_copy((&image, image.level(0)), (&original, region));
            }
            self.recycle_image(&image);
        }
    }

    fn push_copy(&mut self, source: (&Arc<Image>, Region), destination: (&Arc<Image>, Region)) {
        let [source, destination] =
            [source, destination].map(|(image, region)| ImageBox { image: self.batch.images.hold(image), region });
        self.push_operation(Operation::CopyImage { source, destination, aspects: Attachments::default() });
    }
}
