//! Which levels of a texture can be sampled or drawn into (ES 3.0 §3.8.13).

use std::ops::RangeInclusive;

use super::{Contents, TextureTarget, levels::Level, sampler::Sampling};
use crate::{format::Format, vulkan::Wrap};

impl Contents {
    /// The base level, once it is clamped to an immutable texture's levels (ES 3.0 §3.8.7).
    pub(super) fn base_level(&self) -> u32 {
        self.parameters.base_level.min(self.levels.immutable_count.wrapping_sub(1))
    }

    /// The levels that a mipmap under `top`, the base level, would use. It is empty if the maximum level is too low.
    pub(super) fn mipmap_levels(&self, top: &Level) -> RangeInclusive<u32> {
        let base = self.base_level();
        let max_level = match self.levels.immutable_count {
            0 => self.parameters.max_level,
            count => self.parameters.max_level.clamp(base, count - 1),
        };
        base..=max_level.min(base + self.levels.target.mipmap_length(top.shape.extent) - 1)
    }

    /// Face 0 of the base level, if it has texels and all faces agree: a cube map must be cube complete.
    pub(super) fn complete_base(&self) -> Option<&Level> {
        let base = self.base_level();
        let top = self.levels.get(base, 0).filter(|top| top.place.is_some())?;
        self.continues(top, base).then_some(top)
    }

    /// Whether every face of `level` has the shape that a mipmap under `top` needs.
    fn continues(&self, top: &Level, level: u32) -> bool {
        let shape = self.levels.shrink(top.shape, level - self.base_level());
        (0..self.levels.target.faces())
            .all(|face| self.levels.get(level, face).is_some_and(|found| found.shape == shape))
    }

    /// The levels of the mipmap, if the texture is mipmap complete.
    pub(super) fn complete_mipmap(&self) -> Option<RangeInclusive<u32>> {
        let top = self.complete_base()?;
        let levels = self.mipmap_levels(top);
        (!levels.is_empty() && levels.clone().all(|level| self.continues(top, level))).then_some(levels)
    }

    /// The format that a shader reads from the base level: one aspect of it, if it has two (ES 3.2 §8.16).
    pub(super) fn sampled_format(&self, top: &Level) -> Format {
        if self.parameters.reads_stencil && top.shape.format.has_stencil() {
            Format::Stencil8
        } else {
            top.shape.format
        }
    }

    /// The levels that a shader sees, if the texture is complete under `sampling`.
    pub(super) fn sampled_levels(&self, sampling: &Sampling) -> Option<RangeInclusive<u32>> {
        let top = self.complete_base()?;
        let can_filter = match self.sampled_format(top) {
            _ if self.levels.target.is_multisampled() => true,
            Format::Stencil8 => false,
            // `OES_depth_texture`, which has only unsized formats, lets them be filtered.
            format if format.has_depth() => sampling.compares || !top.is_sized(),
            _ => top.place.as_ref()?.support().filterable,
        };
        let suits_target = self.levels.target != TextureTarget::External
            || (sampling.minify.mipmap().is_none() && sampling.wrap[..2] == [Wrap::ClampToEdge; 2]);
        self.consistent_levels(sampling).filter(|_| suits_target && (can_filter || !sampling.is_filtered()))
    }

    /// The same, with no regard to whether the format can be filtered.
    pub(super) fn consistent_levels(&self, sampling: &Sampling) -> Option<RangeInclusive<u32>> {
        // Without a mipmap filter the lower levels are not sampled, but `textureSize` and `texelFetch` may name them.
        let base = self.complete_base().map(|_| self.base_level())?;
        self.complete_mipmap().or(sampling.minify.mipmap().is_none().then_some(base..=base))
    }

    /// The rules on levels of ES 3.0 §4.4.4.1.
    pub(super) fn can_attach(&self, level: u32) -> bool {
        self.levels.immutable_count > 0
            || level == self.base_level()
            || self.complete_mipmap().is_some_and(|levels| levels.contains(&level))
    }
}
