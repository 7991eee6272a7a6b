//! The images that a render pass draws into.

use std::{ops::BitOrAssign, sync::Arc};

use ash::vk;

use super::{Image, MAX_COLOR_TARGETS, Rectangle, formats::FormatSupport};
use crate::format::Format;

/// Some layers of one level of an image, from `Image::render_target`.
#[derive(Clone)]
pub struct RenderTarget {
    pub image: Arc<Image>,
    pub level: u32,
    pub(super) first_layer: u32,
    /// The format that it is drawn into as, which need not be the image's.
    pub format: Format,
    pub support: FormatSupport,
    /// Where each pass leaves the average of its samples. They are kept only until other targets are chosen.
    pub resolved: Option<Box<RenderTarget>>,
    pub(super) raw: vk::ImageView,
}

impl PartialEq for RenderTarget {
    fn eq(&self, other: &Self) -> bool {
        self.raw == other.raw && self.resolved == other.resolved
    }
}

impl RenderTarget {
    pub fn size(&self) -> [u32; 2] {
        let [width, height, _] = self.image.level(self.level).extent;
        [width, height]
    }
}

/// A choice among a pass's targets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Attachments {
    /// One bit for each color target.
    pub colors: u8,
    pub depth: bool,
    pub stencil: bool,
}

impl BitOrAssign for Attachments {
    fn bitor_assign(&mut self, other: Self) {
        self.colors |= other.colors;
        self.depth |= other.depth;
        self.stencil |= other.stencil;
    }
}

/// The targets of a pass. All have the same number of samples. Build them once and share them.
#[derive(Clone, Default, PartialEq)]
pub struct Targets {
    /// Indexed by fragment output location.
    pub colors: [Option<RenderTarget>; MAX_COLOR_TARGETS],
    pub depth_stencil: Option<RenderTarget>,
    /// Whether the depth of `depth_stencil` is attached; the image may have one that is not.
    pub has_depth: bool,
    pub has_stencil: bool,
    /// The area to draw in, which no target is smaller than.
    pub size: [u32; 2],
    /// 1, unless multisampled.
    pub samples: u32,
    /// How many layers can be drawn to, which no target has fewer of.
    pub layers: u32,
    /// Zero, unless each draw goes to every layer, as so many views.
    pub views: u32,
    /// Whether the pass draws top row first. It must if any target is flipped; a window's depth image then follows.
    pub is_flipped: bool,
}

impl Targets {
    pub(super) fn all(&self) -> impl Iterator<Item = &RenderTarget> {
        self.colors.iter().chain([&self.depth_stencil]).flatten().chain(self.resolved())
    }

    /// The same targets as `all`, at half the cost of its chain of iterators.
    #[inline(always)]
    pub(super) fn for_each(&self, mut visit: impl FnMut(&RenderTarget)) {
        for target in self.colors.iter().flatten() {
            visit(target);
            target.resolved.as_deref().into_iter().for_each(&mut visit);
        }
        self.depth_stencil.iter().for_each(visit);
    }

    pub fn resolved(&self) -> impl Iterator<Item = &RenderTarget> {
        self.colors.iter().flatten().filter_map(|target| target.resolved.as_deref())
    }

    /// Those that lie in a level of an image.
    pub(super) fn attachments_in(&self, image: &Image, level: u32) -> Attachments {
        let is_in = |target: &Option<RenderTarget>| {
            target.as_ref().is_some_and(|target| target.image.raw == image.raw && target.level == level)
        };
        let colors = self.colors.iter().rfold(0, |bits, target| bits << 1 | u8::from(is_in(target)));
        Attachments { colors, depth: is_in(&self.depth_stencil), stencil: is_in(&self.depth_stencil) }
    }

    /// Whether a pass reaches every texel of a target's level.
    pub(super) fn covers(&self, target: &RenderTarget) -> bool {
        target.image.level(target.level).extent == [self.size[0], self.size[1], self.layers]
    }

    /// The layers that a pass or a clear names. Views are not counted as such.
    pub(super) fn layer_count(&self) -> u32 {
        if self.views > 0 { 1 } else { self.layers }
    }

    pub(super) fn view_mask(&self) -> u32 {
        ((1_u64 << self.views) - 1) as u32
    }

    /// For each `ScalarKind`, one bit for each color target that holds it.
    pub fn colors_by_kind(&self) -> [u8; 3] {
        let mut masks = [0; 3];
        for (slot, target) in self.colors.iter().enumerate() {
            if let Some(target) = target {
                masks[target.format.scalar_kind() as usize] |= 1 << slot;
            }
        }
        masks
    }

    /// The color targets up to the last that is present.
    pub(super) fn color_slots(&self) -> &[Option<RenderTarget>] {
        &self.colors[..self.colors.iter().rposition(Option::is_some).map_or(0, |last| last + 1)]
    }

    /// The part of a rectangle in GL's window coordinates that lies in the targets, in their row order.
    pub(super) fn clip(&self, rectangle: Option<Rectangle>) -> vk::Rect2D {
        let [width, height] = self.size;
        let area = rectangle.unwrap_or(Rectangle { x: 0, y: 0, width, height });
        let span = |start: i32, length: u32, limit: u32| {
            let clamp = |value: i64| value.clamp(0, limit.into()) as u32;
            (clamp(start.into()), clamp(i64::from(start) + i64::from(length)))
        };
        let ((left, right), (bottom, top)) = (span(area.x, area.width, width), span(area.y, area.height, height));
        vk::Rect2D {
            offset: vk::Offset2D { x: left as i32, y: if self.is_flipped { height - top } else { bottom } as i32 },
            extent: vk::Extent2D { width: right - left, height: top - bottom },
        }
    }
}
