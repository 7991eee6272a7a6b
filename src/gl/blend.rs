//! Blending and the color mask (ES 3.2 §15.1.4, §15.2.2).
//!
//! Few programs give the draw buffers states of their own, so only those pay for keeping one for each.

use super::{
    Context, Dirty, GlResult, ensure, invalid_enum, invalid_operation, invalid_value,
    raster::{Capability, store},
};
use crate::{
    format::{ComponentType, Format},
    vulkan::{Blend, BlendEquation, BlendFactor, BlendOp, MAX_COLOR_TARGETS, Recorder, Workarounds},
};

gl_values!(BlendFactor, "a blend factor" {
    Zero = ZERO,
    One = ONE,
    SourceColor = SRC_COLOR,
    OneMinusSourceColor = ONE_MINUS_SRC_COLOR,
    DestinationColor = DST_COLOR,
    OneMinusDestinationColor = ONE_MINUS_DST_COLOR,
    SourceAlpha = SRC_ALPHA,
    OneMinusSourceAlpha = ONE_MINUS_SRC_ALPHA,
    DestinationAlpha = DST_ALPHA,
    OneMinusDestinationAlpha = ONE_MINUS_DST_ALPHA,
    ConstantColor = CONSTANT_COLOR,
    OneMinusConstantColor = ONE_MINUS_CONSTANT_COLOR,
    ConstantAlpha = CONSTANT_ALPHA,
    OneMinusConstantAlpha = ONE_MINUS_CONSTANT_ALPHA,
    SourceAlphaSaturate = SRC_ALPHA_SATURATE,
    SecondColor = SRC1_COLOR_EXT,
    OneMinusSecondColor = ONE_MINUS_SRC1_COLOR_EXT,
    SecondAlpha = SRC1_ALPHA_EXT,
    OneMinusSecondAlpha = ONE_MINUS_SRC1_ALPHA_EXT,
});

gl_values!(BlendOp, "a blend equation" {
    Add = FUNC_ADD,
    Subtract = FUNC_SUBTRACT,
    ReverseSubtract = FUNC_REVERSE_SUBTRACT,
    Min = MIN,
    Max = MAX,
    Multiply = MULTIPLY,
    Screen = SCREEN,
    Overlay = OVERLAY,
    Darken = DARKEN,
    Lighten = LIGHTEN,
    ColorDodge = COLORDODGE,
    ColorBurn = COLORBURN,
    HardLight = HARDLIGHT,
    SoftLight = SOFTLIGHT,
    Difference = DIFFERENCE,
    Exclusion = EXCLUSION,
    HslHue = HSL_HUE,
    HslSaturation = HSL_SATURATION,
    HslColor = HSL_COLOR,
    HslLuminosity = HSL_LUMINOSITY,
});

pub struct State {
    /// That of draw buffer 0, and of all the others unless they are `separate`.
    first: Blend,
    separate: Option<Box<[Blend; MAX_COLOR_TARGETS]>>,
    pub(super) color: [f32; 4],
    /// `GL_BLEND_ADVANCED_COHERENT_KHR`. A device that has the switch blends in order at no cost, so only queries read it.
    pub(super) is_coherent: bool,
}

impl Default for State {
    fn default() -> Self {
        let replace = BlendEquation { source: BlendFactor::One, destination: BlendFactor::Zero, op: BlendOp::Add };
        let first = Blend { enabled: false, color: replace, alpha: replace, write_mask: 0b1111 };
        Self { first, separate: None, color: [0.0; 4], is_coherent: true }
    }
}

/// The draw buffers that a command is for.
#[derive(Clone, Copy)]
enum Buffers {
    All,
    One(usize),
}

impl State {
    /// The state of one draw buffer.
    #[inline]
    pub fn of(&self, buffer: usize) -> Blend {
        self.separate.as_ref().map_or(self.first, |separate| separate[buffer])
    }

    #[inline(always)]
    fn update(&mut self, buffers: Buffers, change: impl Fn(Blend) -> Blend) -> Dirty {
        match (buffers, &self.separate) {
            (Buffers::All, None) => {
                let changed = change(self.first);
                store(&mut self.first, changed, Dirty::BLEND)
            }
            _ => self.update_separately(buffers, &change),
        }
    }

    #[cold]
    fn update_separately(&mut self, buffers: Buffers, change: &dyn Fn(Blend) -> Blend) -> Dirty {
        let all: [_; MAX_COLOR_TARGETS] = std::array::from_fn(|buffer| match buffers {
            Buffers::One(other) if other != buffer => self.of(buffer),
            _ => change(self.of(buffer)),
        });
        self.first = all[0];
        match &mut self.separate {
            _ if all.iter().all(|blend| *blend == all[0]) => self.separate = None,
            Some(separate) => **separate = all,
            None => self.separate = Some(Box::new(all)),
        }
        Dirty::BLEND
    }

    #[inline]
    pub fn record(&self, recorder: &mut Recorder) {
        recorder.set_blend(self.first);
        if let Some(separate) = &self.separate {
            self.record_others(separate, recorder);
        }
    }

    #[cold]
    fn record_others(&self, all: &[Blend; MAX_COLOR_TARGETS], recorder: &mut Recorder) {
        let others = (0..).zip(all).filter(|(_, blend)| **blend != self.first);
        others.for_each(|(slot, &blend)| recorder.set_target_blend(slot, blend));
    }

    /// Whether clamping would change the constant color.
    pub fn has_wide_color(&self) -> bool {
        self.color.iter().any(|part| !(0.0..=1.0).contains(part))
    }

    /// Whether any draw buffer might have an advanced equation.
    #[inline(always)]
    pub fn may_be_advanced(&self) -> bool {
        self.first.color.op.advanced().is_some() || self.separate.is_some()
    }

    /// Whether any draw buffer blends with the fragment shader's second color.
    #[inline(always)]
    pub fn is_dual_source(&self) -> bool {
        let is_dual = |blend: &Blend| {
            let Blend { enabled, color, alpha, .. } = *blend;
            enabled
                && [color.source, color.destination, alpha.source, alpha.destination]
                    .iter()
                    .any(|factor| factor.is_dual_source())
        };
        is_dual(&self.first) || self.separate.as_ref().is_some_and(|separate| separate.iter().any(is_dual))
    }
}

fn with_ops(color: BlendOp, alpha: BlendOp) -> impl Fn(Blend) -> Blend {
    move |blend| Blend {
        color: BlendEquation { op: color, ..blend.color },
        alpha: BlendEquation { op: alpha, ..blend.alpha },
        ..blend
    }
}

/// The factors are the source's and the destination's for color, and then for alpha.
fn with_factors(factors: [BlendFactor; 4]) -> impl Fn(Blend) -> Blend {
    move |blend| Blend {
        color: BlendEquation { source: factors[0], destination: factors[1], op: blend.color.op },
        alpha: BlendEquation { source: factors[2], destination: factors[3], op: blend.alpha.op },
        ..blend
    }
}

fn with_mask([red, green, blue, alpha]: [bool; 4]) -> impl Fn(Blend) -> Blend {
    let write_mask = u8::from(red) | u8::from(green) << 1 | u8::from(blue) << 2 | u8::from(alpha) << 3;
    move |blend| Blend { write_mask, ..blend }
}

impl Context {
    /// Checks the index of a draw buffer.
    pub(super) fn draw_buffer(&self, index: usize) -> GlResult<usize> {
        let count = self.limits.shaders.max_draw_buffers as usize;
        ensure(index < count, invalid_value("the index is not below GL_MAX_DRAW_BUFFERS")).map(|()| index)
    }

    #[inline(always)]
    fn update_blend(&mut self, buffers: Buffers, change: impl Fn(Blend) -> Blend) -> GlResult {
        if let Buffers::One(index) = buffers {
            self.draw_buffer(index)?;
        }
        self.dirty |= self.blend.update(buffers, change);
        Ok(())
    }

    /// `EXT_blend_func_extended` allows a second color only with one draw buffer.
    #[cold]
    pub(super) fn check_dual_source(&self) -> GlResult {
        let has_others = self.draws.target_kinds.iter().any(|targets| targets & !1 != 0);
        ensure(!has_others, invalid_operation("dual-source blending is on, with more than the first draw buffer"))
    }

    #[inline(always)]
    pub(super) fn set_blending(&mut self, enabled: bool) -> GlResult {
        self.update_blend(Buffers::All, |blend| Blend { enabled, ..blend })
    }

    pub fn enablei(&mut self, capability: Capability, index: usize) -> GlResult {
        ensure_indexed(capability)?;
        self.update_blend(Buffers::One(index), |blend| Blend { enabled: true, ..blend })
    }

    pub fn disablei(&mut self, capability: Capability, index: usize) -> GlResult {
        ensure_indexed(capability)?;
        self.update_blend(Buffers::One(index), |blend| Blend { enabled: false, ..blend })
    }

    pub fn is_enabledi(&mut self, capability: Capability, index: usize) -> GlResult<bool> {
        ensure_indexed(capability)?;
        Ok(self.blend.of(self.draw_buffer(index)?).enabled)
    }

    pub fn blend_equation(&mut self, op: BlendOp) -> GlResult {
        self.update_blend(Buffers::All, with_ops(op, op))
    }

    pub fn blend_equationi(&mut self, index: usize, op: BlendOp) -> GlResult {
        self.update_blend(Buffers::One(index), with_ops(op, op))
    }

    pub fn blend_equation_separate(&mut self, color: BlendOp, alpha: BlendOp) -> GlResult {
        ensure_separable(color, alpha)?;
        self.update_blend(Buffers::All, with_ops(color, alpha))
    }

    pub fn blend_equation_separatei(&mut self, index: usize, color: BlendOp, alpha: BlendOp) -> GlResult {
        ensure_separable(color, alpha)?;
        self.update_blend(Buffers::One(index), with_ops(color, alpha))
    }

    pub fn blend_func(&mut self, source: BlendFactor, destination: BlendFactor) -> GlResult {
        self.blend_func_separate(source, destination, source, destination)
    }

    pub fn blend_funci(&mut self, index: usize, source: BlendFactor, destination: BlendFactor) -> GlResult {
        self.blend_func_separatei(index, source, destination, source, destination)
    }

    pub fn blend_func_separate(
        &mut self,
        source: BlendFactor,
        destination: BlendFactor,
        source_alpha: BlendFactor,
        destination_alpha: BlendFactor,
    ) -> GlResult {
        self.update_blend(Buffers::All, with_factors([source, destination, source_alpha, destination_alpha]))
    }

    pub fn blend_func_separatei(
        &mut self,
        index: usize,
        source: BlendFactor,
        destination: BlendFactor,
        source_alpha: BlendFactor,
        destination_alpha: BlendFactor,
    ) -> GlResult {
        self.update_blend(Buffers::One(index), with_factors([source, destination, source_alpha, destination_alpha]))
    }

    /// `glBlendColor`. A floating-point target takes it whole, so only a context that can have none clamps it here.
    pub fn blend_color(&mut self, red: f32, green: f32, blue: f32, alpha: f32) -> GlResult {
        let floats = [Format::Rgba16F, Format::Rgba32F, Format::Rgb32F];
        let clamps = self.is_es_20() && !floats.into_iter().any(|format| self.api.can_render(format));
        let color = [red, green, blue, alpha].map(|part| if clamps { part.clamp(0.0, 1.0) } else { part });
        self.dirty |= store(&mut self.blend.color, color, Dirty::BLEND_COLOR);
        Ok(())
    }

    pub(super) fn record_blend_color(&mut self) {
        let mut targets = self.recorder.targets().into_iter().flat_map(|targets| &targets.colors).flatten();
        let clamps = self.recorder.capabilities().needs(Workarounds::UNCLAMPED_BLEND_COLOR)
            && targets.all(|target| target.format.component_type() != ComponentType::Float);
        self.recorder.set_blend_color(self.blend.color.map(|part| if clamps { part.clamp(0.0, 1.0) } else { part }));
    }

    pub fn color_mask(&mut self, red: bool, green: bool, blue: bool, alpha: bool) -> GlResult {
        self.update_blend(Buffers::All, with_mask([red, green, blue, alpha]))
    }

    pub fn color_maski(&mut self, index: usize, red: bool, green: bool, blue: bool, alpha: bool) -> GlResult {
        self.update_blend(Buffers::One(index), with_mask([red, green, blue, alpha]))
    }
}

fn ensure_separable(color: BlendOp, alpha: BlendOp) -> GlResult {
    let is_plain = color.advanced().or(alpha.advanced()).is_none();
    ensure(is_plain, invalid_enum("an advanced equation cannot be set for color and alpha separately"))
}

fn ensure_indexed(capability: Capability) -> GlResult {
    ensure(capability == Capability::Blend, invalid_enum("only GL_BLEND can be switched for one draw buffer"))
}
