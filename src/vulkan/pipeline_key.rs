//! What tells one pipeline of a program from another. Whatever the device can set dynamically is left zero.

use ash::vk;

use super::{
    AttributeLayout, Blend, BlendEquation, BlendFactor, Capabilities, Features, MAX_ATTRIBUTES, MAX_COLOR_TARGETS,
    Multisample, ProgramDescription, Targets, Topology,
};
use crate::format::Format;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct PipelineKey {
    pub input: InputKey,
    pub shaders: ShaderKey,
    pub output: OutputKey,
}

const _: () = assert!(size_of::<PipelineKey>() == 92, "each change of program compares keys");

impl PipelineKey {
    /// What a program's first draw will probably need: triangles of the shader's own types, into one plain target.
    pub fn likely(program: &ProgramDescription, capabilities: &Capabilities) -> Self {
        let mut key = Self::default();
        key.input.topology = Topology::Triangles as u8;
        if !capabilities.has(Features::DYNAMIC_VERTEX_INPUT) {
            (key.input.attributes, key.input.formats) = (program.attributes, program.attribute_formats);
        }
        key.shaders.patch_vertices = program.patch_vertices;
        key.shaders.trusts_blocks = capabilities.clamps_block_indices();
        (key.output.colors[0], key.output.views, key.output.sampling.samples) = (Some(Format::Rgba8), program.views, 1);
        if !capabilities.has(Features::DYNAMIC_BLEND) {
            key.output.blends[0] = BlendKey::UNBLENDED;
        }
        key
    }

    /// Only what the compiled shaders depend on. The number of samples is that if they run for each, and whether there are
    /// several is if it chooses the rule for lines.
    pub fn of_shaders(&self, capabilities: &Capabilities) -> Self {
        let OutputKey { mut sampling, views, .. } = self.output;
        if sampling.shaded_samples == 0 {
            let most = if capabilities.has_fixed_line_mode() { 2 } else { 1 };
            sampling = Sampling { samples: sampling.samples.min(most), ..Sampling::default() };
        }
        Self { shaders: self.shaders, output: OutputKey { sampling, views, ..OutputKey::default() }, ..Self::default() }
    }
}

impl Capabilities {
    /// Whether the rule for lines is compiled with the shaders. GL's is Bresenham's with one sample, and else Vulkan's own.
    pub(super) fn has_fixed_line_mode(&self) -> bool {
        self.has(Features::LINE_RASTERIZATION) && !self.has(Features::DYNAMIC_LINE_MODE)
    }
}

/// The state that Vulkan compiles together with the shaders.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct ShaderKey {
    /// Zero without tessellation.
    pub patch_vertices: u8,
    pub is_depth_from_zero: bool,
    pub clamps_depth: bool,
    /// Whether each uniform block has a whole buffer behind it, and the shaders keep their indices inside that.
    pub trusts_blocks: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct InputKey {
    /// The number of a list. Whether a draw has that or a strip is dynamic.
    pub topology: u8,
    pub attributes: u16,
    pub formats: [u8; MAX_ATTRIBUTES],
    pub divisors: [u8; MAX_ATTRIBUTES],
}

impl InputKey {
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
    /// Zero without multiview.
    pub views: u8,
    /// Whether the pass is a render pass object, so that a shader can read its targets without local read.
    pub is_render_pass: bool,
    pub sampling: Sampling,
    pub blends: [BlendKey; MAX_COLOR_TARGETS],
}

impl OutputKey {
    pub fn new(targets: &Targets) -> Self {
        Self {
            colors: std::array::from_fn(|slot| targets.colors[slot].as_ref().map(|target| target.support.storage)),
            depth_stencil: targets.depth_stencil.as_ref().map(|target| target.support.storage),
            views: targets.views as u8,
            sampling: Sampling::new(targets.samples, Multisample::default()),
            ..Self::default()
        }
    }

    pub fn color_count(&self) -> usize {
        self.colors.iter().rposition(Option::is_some).map_or(0, |last| last + 1)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Sampling {
    pub samples: u8,
    /// How many of them the fragment shader runs for, at least. Zero if once for a pixel will do.
    pub shaded_samples: u8,
    pub alpha_to_coverage: bool,
    /// One bit for each sample that is never covered.
    pub dropped_samples: u32,
}

impl Sampling {
    pub fn new(samples: u32, multisample: Multisample) -> Self {
        let Multisample { alpha_to_coverage, coverage, dropped_samples, shaded_share } =
            if samples > 1 { multisample } else { Multisample::default() };
        let lowest = |count: u32| ((1_u64 << count.min(32)) - 1) as u32;
        let uncovered = coverage.map_or(0, |(share, invert)| {
            let kept = lowest((share.clamp(0.0, 1.0) * samples as f32).round() as u32);
            if invert { kept } else { !kept }
        });
        let shaded_samples = (shaded_share * samples as f32).ceil() as u8;
        Self {
            samples: samples as u8,
            shaded_samples: if shaded_samples > 1 { shaded_samples } else { 0 },
            alpha_to_coverage,
            dropped_samples: (dropped_samples | uncovered) & lowest(samples),
        }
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

/// How one color target is written, in one word: the color's equation, the alpha's, the write mask, and whether to blend.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct BlendKey(u32);

impl BlendKey {
    const FACTOR_BITS: u32 = 5;
    const EQUATION_BITS: u32 = 2 * Self::FACTOR_BITS + 3;
    const MASK_SHIFT: u32 = 2 * Self::EQUATION_BITS;
    const IS_BLENDED: u32 = 1 << 31;
    const UNBLENDED: Self = Self(0b1111 << Self::MASK_SHIFT);

    /// `outputs` has a bit for each target that the program writes.
    #[inline]
    pub fn new(slot: usize, blend: Blend, outputs: u8, targets: TargetMasks) -> Self {
        let has = |mask: u8| mask >> slot & 1 != 0;
        if !has(outputs & targets.present) {
            return Self(0);
        }
        let mask = u32::from(blend.write_mask) << Self::MASK_SHIFT;
        if !blend.enabled || !has(targets.blendable) || blend.color.op.advanced().is_some() {
            return Self(mask);
        }
        // The alpha of a format that has none must read as 1, whatever its storage holds.
        let of_color = |factor| match factor {
            BlendFactor::DestinationAlpha if has(targets.opaque) => BlendFactor::One,
            BlendFactor::OneMinusDestinationAlpha | BlendFactor::SourceAlphaSaturate if has(targets.opaque) => {
                BlendFactor::Zero
            }
            other => other,
        };
        let pack = |BlendEquation { source, destination, op }| {
            source as u32 | (destination as u32) << Self::FACTOR_BITS | (op as u32) << (2 * Self::FACTOR_BITS)
        };
        let (source, destination) = (of_color(blend.color.source), of_color(blend.color.destination));
        let color = pack(BlendEquation { source, destination, ..blend.color });
        Self(color | pack(blend.alpha) << Self::EQUATION_BITS | mask | Self::IS_BLENDED)
    }

    #[inline]
    pub fn is_blended(self) -> bool {
        self.0 & Self::IS_BLENDED != 0
    }

    #[inline]
    pub fn write_mask(self) -> vk::ColorComponentFlags {
        vk::ColorComponentFlags::from_raw(self.0 >> Self::MASK_SHIFT & 0b1111)
    }

    /// Without blending any equation will do, so one that is already set can stay. Drivers judge dual-source blending
    /// by the equation alone, though.
    #[inline]
    pub fn inherit_unused_equation(&mut self, other: Self) {
        let is_dual_source = |factor: u32| other.0 >> factor & 0x1f >= BlendFactor::SecondColor as u32;
        let factors = [0, Self::FACTOR_BITS, Self::EQUATION_BITS, Self::EQUATION_BITS + Self::FACTOR_BITS];
        if !self.is_blended() && !factors.into_iter().any(is_dual_source) {
            self.0 |= other.equation_bits();
        }
    }

    /// Equal for equal equations.
    #[inline]
    pub fn equation_bits(self) -> u32 {
        self.0 & ((1 << Self::MASK_SHIFT) - 1)
    }

    #[inline]
    pub fn equation(self) -> vk::ColorBlendEquationEXT {
        let field = |shift: u32, bits: u32| (self.0 >> shift & ((1 << bits) - 1)) as i32;
        let factor = |shift| vk::BlendFactor::from_raw(field(shift, Self::FACTOR_BITS));
        let op = |shift| vk::BlendOp::from_raw(field(shift + 2 * Self::FACTOR_BITS, 3));
        vk::ColorBlendEquationEXT {
            src_color_blend_factor: factor(0),
            dst_color_blend_factor: factor(Self::FACTOR_BITS),
            color_blend_op: op(0),
            src_alpha_blend_factor: factor(Self::EQUATION_BITS),
            dst_alpha_blend_factor: factor(Self::EQUATION_BITS + Self::FACTOR_BITS),
            alpha_blend_op: op(Self::EQUATION_BITS),
        }
    }
}
