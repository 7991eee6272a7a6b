//! Some layers of one level, wherever they come from: a renderbuffer, a texture or a surface.

use std::sync::Arc;

use crate::{
    format::Format,
    vulkan::{self, Attachments, Image, Rectangle, Region, RenderTarget, Targets, formats::FormatSupport},
};

/// Layers, faces or slices of one level. Reads and blits take the first.
#[derive(Clone)]
pub struct ImageSlice {
    pub image: Arc<Image>,
    pub level: u32,
    pub layer: u32,
    pub layers: u32,
    format: Format,
    /// Whether row 0 is the top. A window's depth image is flipped along with its color image.
    pub is_flipped: bool,
}

impl ImageSlice {
    pub fn new(image: Arc<Image>, level: u32, layer: u32) -> Self {
        Self { is_flipped: image.is_flipped, format: image.description.format, image, level, layer, layers: 1 }
    }

    /// So many layers from its first, in a format that the image can show.
    pub fn seen_as(self, format: Format, layers: u32) -> Self {
        Self { format, layers, ..self }
    }

    pub(super) fn with_row_order(self, is_flipped: bool) -> Self {
        Self { is_flipped, ..self }
    }

    /// As draws and blits see it, with `GL_FRAMEBUFFER_SRGB_EXT` enabled or not.
    pub fn encoding_srgb(self, encodes: bool) -> Self {
        let linear = self.format.without_srgb();
        if encodes || !self.image.can_show(linear) { self } else { Self { format: linear, ..self } }
    }

    pub(super) fn each_layer(&self) -> impl Iterator<Item = Self> {
        (self.layer..self.layer + self.layers).map(|layer| Self { layer, layers: 1, ..self.clone() })
    }

    /// The format that GL says it has.
    pub fn format(&self) -> Format {
        self.format
    }

    pub(super) fn support(&self) -> FormatSupport {
        self.image.support_as(self.format)
    }

    /// Whether Vulkan's blits and resolves, which know only the image's own format, would see it as GL does.
    pub(super) fn has_own_format(&self) -> bool {
        self.storage().vulkan() == self.image.support.storage.vulkan()
    }

    pub fn is_blittable(&self) -> bool {
        self.image.support.blittable && self.has_own_format()
    }

    pub fn size(&self) -> [u32; 2] {
        let [width, height, _] = self.image.level(self.level).extent;
        [width, height]
    }

    pub(super) fn storage(&self) -> Format {
        self.support().storage
    }

    pub(super) fn samples(&self) -> u32 {
        self.image.description.samples
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.image, &other.image) && (self.level, self.layer) == (other.level, other.layer)
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let starts_before_end = |first: &Self, second: &Self| first.layer < second.layer + second.layers;
        let is_same_level = Arc::ptr_eq(&self.image, &other.image) && self.level == other.level;
        is_same_level && starts_before_end(self, other) && starts_before_end(other, self)
    }

    pub(super) fn fits_a_pass(&self) -> bool {
        self.layers <= self.image.limits().framebuffer_layers
    }

    pub(super) fn render_target(&self) -> vulkan::Result<RenderTarget> {
        self.image.render_target(self.format, self.level, self.layer..self.layer + self.layers)
    }

    /// Targets of nothing else, in the image's own row order. A color image is target 0.
    pub(super) fn lone_targets(&self, Attachments { depth, stencil, .. }: Attachments) -> vulkan::Result<Arc<Targets>> {
        let (size, samples, layers) = (self.size(), self.samples(), self.layers);
        let mut targets =
            Targets { has_depth: depth, has_stencil: stencil, size, samples, layers, ..Targets::default() };
        let slot = if self.format.is_color() { &mut targets.colors[0] } else { &mut targets.depth_stencil };
        *slot = Some(self.render_target()?);
        Ok(Arc::new(targets))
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

/// Whether a rectangle has every pixel of a framebuffer of this size.
pub(super) fn covers(area: Rectangle, [width, height]: [u32; 2]) -> bool {
    let whole = Rectangle { x: 0, y: 0, width, height };
    intersection(area, whole) == Some(whole)
}
