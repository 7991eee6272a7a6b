//! One flat image, wherever it comes from: a renderbuffer, a texture or a surface.

use std::sync::Arc;

use crate::{
    format::Format,
    vulkan::{self, Image, Rectangle, Region, RenderTarget},
};

/// One layer, face or slice of one level.
#[derive(Clone)]
pub struct ImageSlice {
    pub image: Arc<Image>,
    pub level: u32,
    pub layer: u32,
    /// Whether row 0 is the top. A window's depth image is flipped along with its color image.
    pub is_flipped: bool,
}

impl ImageSlice {
    pub fn new(image: Arc<Image>, level: u32, layer: u32) -> Self {
        Self { is_flipped: image.is_flipped, image, level, layer }
    }

    /// The format that GL says it has.
    pub fn format(&self) -> Format {
        self.image.description.format
    }

    pub fn size(&self) -> [u32; 2] {
        let [width, height, _] = self.image.level(self.level).extent;
        [width, height]
    }

    pub(super) fn storage(&self) -> Format {
        self.image.support.storage
    }

    pub(super) fn samples(&self) -> u32 {
        self.image.description.samples
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.image, &other.image) && (self.level, self.layer) == (other.level, other.layer)
    }

    pub(super) fn render_target(&self) -> vulkan::Result<RenderTarget> {
        self.image.render_target(self.level, self.layer)
    }

    pub(super) fn whole(&self) -> Rectangle {
        let [width, height] = self.size();
        Rectangle { x: 0, y: 0, width, height }
    }

    /// A rectangle inside the slice, in GL's coordinates, as it lies in the image's own row order.
    pub(super) fn stored(&self, area: Rectangle) -> Rectangle {
        if self.is_flipped { Rectangle { y: (self.size()[1] - area.height) as i32 - area.y, ..area } } else { area }
    }

    /// What a transfer takes, for a rectangle in the image's own row order.
    pub(super) fn region(&self, Rectangle { x, y, width, height }: Rectangle) -> (&Arc<Image>, Region) {
        (
            &self.image,
            Region { level: self.level, origin: [x as u32, y as u32, self.layer], extent: [width, height, 1] },
        )
    }
}

/// The pixels that two rectangles share, if any.
pub(super) fn intersection(first: Rectangle, second: Rectangle) -> Option<Rectangle> {
    let overlap = |[(a, a_length), (b, b_length)]: [(i32, u32); 2]| {
        let end = (i64::from(a) + i64::from(a_length)).min(i64::from(b) + i64::from(b_length));
        Some((a.max(b), u32::try_from(end - i64::from(a.max(b))).ok().filter(|&length| length > 0)?))
    };
    let (x, width) = overlap([first, second].map(|area| (area.x, area.width)))?;
    let (y, height) = overlap([first, second].map(|area| (area.y, area.height)))?;
    Some(Rectangle { x, y, width, height })
}
