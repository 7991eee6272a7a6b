//! What a complete framebuffer draws into and reads from.

use std::sync::Arc;

use super::{
    ImageSlice,
    attachment::{DEPTH, STENCIL, Slices},
};
use crate::{
    gl::GlResult,
    vulkan::{RenderTarget, Targets},
};

/// The state beside its attachments that decides a framebuffer's targets.
#[derive(Clone, Copy)]
pub struct Drawing {
    /// One bit for each color attachment that is drawn to.
    pub draw_buffers: u8,
    /// `GL_FRAMEBUFFER_SRGB_EXT`.
    pub encodes_srgb: bool,
    /// Zero unless the attachments are multiview.
    pub views: u32,
}

#[derive(Default)]
pub struct Images {
    pub slices: Slices,
    /// Under `EXT_multisampled_render_to_texture`, what is drawn into in place of each texture.
    pub implicit: Slices,
    /// Whether the samples are that extension's, so that reads and blits see one for each pixel.
    pub hides_samples: bool,
    /// Whether any slice has several layers.
    pub has_layers: bool,
    /// Those of the images that draws write.
    pub targets: Arc<Targets>,
    /// For each `ScalarKind`, one bit for each color target that holds it.
    pub color_kinds: [u8; 3],
    /// The `Drawing::encodes_srgb` that the targets are for, if that matters to them.
    encodes_srgb: Option<bool>,
}

impl Images {
    pub fn new(slices: Slices, implicit: Slices, drawing: Drawing) -> GlResult<Self> {
        let present = || slices.iter().flatten();
        let target = |point: usize| -> GlResult<Option<RenderTarget>> {
            let of = |slice: &ImageSlice| slice.clone().encoding_srgb(drawing.encodes_srgb).render_target();
            let Some(samples) = &implicit[point] else { return Ok(slices[point].as_ref().map(of).transpose()?) };
            // The extension discards the depth and stencil of a texture instead of resolving them.
            let resolved = slices[point].as_ref().filter(|_| point < DEPTH).map(of).transpose()?;
            let mut target = of(samples)?;
            target.resolved = resolved.map(Box::new);
            Ok(Some(target))
        };
        let mut targets = Targets {
            depth_stencil: target(if slices[DEPTH].is_some() { DEPTH } else { STENCIL })?,
            has_depth: slices[DEPTH].is_some(),
            has_stencil: slices[STENCIL].is_some(),
            size: [0, 1].map(|axis| present().map(|slice| slice.size()[axis]).min().unwrap_or(0)),
            samples: implicit.iter().flatten().chain(present()).next().map_or(1, ImageSlice::samples),
            layers: present().map(|slice| slice.layers).min().unwrap_or(1),
            views: drawing.views,
            is_flipped: present().any(|slice| slice.is_flipped),
            ..Targets::default()
        };
        for point in (0..DEPTH).filter(|point| drawing.draw_buffers & 1 << point != 0) {
            // Vulkan forbids one image at two places of a pass, and GL leaves the result undefined.
            let mut earlier = slices[..point].iter().zip(&targets.colors).filter(|(_, target)| target.is_some());
            let is_repeated = earlier
                .any(|(old, _)| old.as_ref().zip(slices[point].as_ref()).is_some_and(|(old, new)| old.overlaps(new)));
            targets.colors[point] = if is_repeated { None } else { target(point)? };
        }
        Ok(Self {
            hides_samples: false,
            has_layers: present().any(|slice| slice.layers > 1),
            encodes_srgb: present().any(|slice| slice.format().is_srgb()).then_some(drawing.encodes_srgb),
            color_kinds: targets.colors_by_kind(),
            targets: Arc::new(targets),
            slices,
            implicit,
        })
    }

    pub fn with_no_attachments(targets: Targets) -> Self {
        Self { targets: Arc::new(targets), ..Self::default() }
    }

    #[inline]
    pub fn suit(&self, encodes_srgb: bool) -> bool {
        self.encodes_srgb != Some(!encodes_srgb)
    }

    /// The color images that draws write, each with its attachment point.
    pub fn drawn_colors(&self) -> impl Iterator<Item = (usize, &ImageSlice)> + Clone {
        let points = self.slices.iter().zip(&self.targets.colors).enumerate();
        points.filter_map(|(point, (slice, target))| target.as_ref().and(slice.as_ref()).map(|slice| (point, slice)))
    }
}
