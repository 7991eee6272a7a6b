//! What tells one pipeline of a program from another. Whatever the device can set dynamically is left zero.

use ash::vk;

use super::{
    AttributeLayout, Blend, BlendEquation, BlendFactor, MAX_ATTRIBUTES, MAX_COLOR_TARGETS, Multisample, Targets,
    Topology, convert,
};
use crate::format::Format;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct PipelineKey {
    pub input: InputKey,
    pub output: OutputKey,
}

const _: () = assert!(size_of::<PipelineKey>() == 64, "the key is one cache line");

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct InputKey {
    /// The number of the first topology of the class; the rest is dynamic.
    pub topology: u8,
    pub attributes: u16,
    pub formats: [u8; MAX_ATTRIBUTES],
    pub divisors: [u8; MAX_ATTRIBUTES],
}

impl InputKey {
    pub fn topology_class(topology: Topology) -> u8 {
        (match topology {
            Topology::Points => Topology::Points,
            Topology::Lines | Topology::LineStrip => Topology::Lines,
            Topology::Triangles | Topology::TriangleStrip | Topology::TriangleFan => Topology::Triangles,
        }) as u8
    }

    pub fn set_attributes(&mut self, attributes: u16, layouts: &[AttributeLayout; MAX_ATTRIBUTES]) {
        *self = Self { topology: self.topology, attributes, ..Self::default() };
        for location in locations(attributes) {
            self.formats[location] = layouts[location].format.index();
            self.divisors[location] = layouts[location].divisor;
        }
    }
}

/// The numbers of the set bits, lowest first.
#[inline]
pub fn locations(mut mask: u16) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let location = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        location
    })
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct OutputKey {
    pub colors: [Option<Format>; MAX_COLOR_TARGETS],
    pub depth_stencil: Option<Format>,
    pub samples: u8,
    pub alpha_to_coverage: bool,
    /// One bit for each sample that is never covered.
    pub dropped_samples: u32,
    pub blend: BlendKey,
}

impl OutputKey {
    pub fn new(targets: &Targets) -> Self {
        Self {
            colors: std::array::from_fn(|slot| targets.colors[slot].as_ref().map(|target| target.support.storage)),
            depth_stencil: targets.depth_stencil.as_ref().map(|target| target.support.storage),
            samples: targets.samples as u8,
            ..Self::default()
        }
    }

    pub fn color_count(&self) -> usize {
        self.colors.iter().rposition(Option::is_some).map_or(0, |last| last + 1)
    }

    pub fn set_multisample(&mut self, multisample: Multisample) {
        let Multisample { alpha_to_coverage, coverage } =
            if self.samples > 1 { multisample } else { Multisample::default() };
        self.alpha_to_coverage = alpha_to_coverage;
        self.dropped_samples = coverage.map_or(0, |(share, invert)| {
            let kept = ((1_u64 << (share.clamp(0.0, 1.0) * f32::from(self.samples.min(32))).round() as u32) - 1) as u32;
            if invert { kept } else { !kept }
        });
    }
}

/// Which color targets can do what, one bit each.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct TargetMasks {
    present: u8,
    blendable: u8,
    opaque: u8,
}

impl TargetMasks {
    pub fn new(targets: &Targets) -> Self {
        let mut masks = Self::default();
        for (slot, target) in targets.colors.iter().enumerate() {
            if let Some(target) = target {
                masks.present |= 1 << slot;
                masks.blendable |= u8::from(target.support.blendable) << slot;
                masks.opaque |= u8::from(!target.format.has_alpha()) << slot;
            }
        }
        masks
    }
}

/// GL's one blend state, as it applies to each color target.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct BlendKey {
    equations: [BlendEquation; 2],
    write_mask: u8,
    written: u8,
    blended: u8,
    /// The blended targets whose alpha must read as 1, whatever their storage holds.
    opaque: u8,
}

impl BlendKey {
    pub fn new(blend: Blend, outputs: u8, targets: TargetMasks) -> Self {
        let written = outputs & targets.present;
        let blended = if blend.enabled { written & targets.blendable } else { 0 };
        let equations = if blended == 0 { Default::default() } else { [blend.color, blend.alpha] };
        Self { equations, write_mask: blend.write_mask, written, blended, opaque: blended & targets.opaque }
    }

    pub fn is_blended(&self, slot: usize) -> bool {
        self.blended >> slot & 1 != 0
    }

    pub fn write_mask(&self, slot: usize) -> vk::ColorComponentFlags {
        vk::ColorComponentFlags::from_raw(if self.written >> slot & 1 != 0 { self.write_mask.into() } else { 0 })
    }

    pub fn equation(&self, slot: usize) -> vk::ColorBlendEquationEXT {
        let [mut color, alpha] = self.equations;
        if self.opaque >> slot & 1 != 0 {
            for factor in [&mut color.source, &mut color.destination] {
                *factor = match *factor {
                    BlendFactor::DestinationAlpha => BlendFactor::One,
                    BlendFactor::OneMinusDestinationAlpha | BlendFactor::SourceAlphaSaturate => BlendFactor::Zero,
                    other => other,
                };
            }
        }
        convert::blend_equation(color, alpha)
    }
}
