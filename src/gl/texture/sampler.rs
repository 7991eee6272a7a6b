//! Sampling state, and the sampler objects that hold it apart from a texture (ES 3.0 §3.8.2).

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use parking_lot::Mutex;

use super::parameters::Value;
use crate::{
    format::{BaseFormat, Format, ScalarKind},
    gl::{Api, Context, Dirty, GlEnum, GlError, GlResult, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::gl,
    vulkan::{BorderColor, CompareOp, Filter, SamplerDescription, ViewDescription, Wrap, formats::FormatSupport},
};

gl_values!(Wrap, "a wrap mode" {
    Repeat = REPEAT,
    MirroredRepeat = MIRRORED_REPEAT,
    ClampToEdge = CLAMP_TO_EDGE,
    MirrorClampToEdge = MIRROR_CLAMP_TO_EDGE_EXT,
    ClampToBorder = CLAMP_TO_BORDER_EXT,
});

gl_enum!(Magnification, "a magnification filter" { Nearest = NEAREST, Linear = LINEAR });

gl_enum!(Minification, "a minification filter" {
    Nearest = NEAREST,
    Linear = LINEAR,
    NearestMipmapNearest = NEAREST_MIPMAP_NEAREST,
    LinearMipmapNearest = LINEAR_MIPMAP_NEAREST,
    NearestMipmapLinear = NEAREST_MIPMAP_LINEAR,
    LinearMipmapLinear = LINEAR_MIPMAP_LINEAR,
});

impl Minification {
    fn within_level(self) -> Filter {
        match self {
            Self::Nearest | Self::NearestMipmapNearest | Self::NearestMipmapLinear => Filter::Nearest,
            Self::Linear | Self::LinearMipmapNearest | Self::LinearMipmapLinear => Filter::Linear,
        }
    }

    /// The filter between levels, if it uses a mipmap.
    pub fn mipmap(self) -> Option<Filter> {
        match self {
            Self::Nearest | Self::Linear => None,
            Self::NearestMipmapNearest | Self::LinearMipmapNearest => Some(Filter::Nearest),
            Self::NearestMipmapLinear | Self::LinearMipmapLinear => Some(Filter::Linear),
        }
    }
}

/// The state that both textures and sampler objects have (ES 3.0 table 6.10).
#[derive(Clone, Copy, PartialEq)]
pub struct Sampling {
    magnify: Magnification,
    pub minify: Minification,
    pub wrap: [Wrap; 3],
    lod: [f32; 2],
    pub compares: bool,
    compare: CompareOp,
    anisotropy: f32,
    pub decodes_srgb: bool,
    /// The bits of four floats or integers.
    border: [u32; 4],
}

impl Default for Sampling {
    fn default() -> Self {
        Self {
            magnify: Magnification::Linear,
            minify: Minification::NearestMipmapLinear,
            wrap: [Wrap::Repeat; 3],
            lod: [-1000.0, 1000.0],
            compares: false,
            compare: CompareOp::LessOrEqual,
            anisotropy: 1.0,
            decodes_srgb: true,
            border: [0; 4],
        }
    }
}

/// The two values of a parameter that is a choice between `on` and `off`.
pub struct Switch {
    pub on: u32,
    pub off: u32,
}

const COMPARE_MODE: Switch = Switch { on: gl::COMPARE_REF_TO_TEXTURE, off: gl::NONE };
const SRGB_DECODE: Switch = Switch { on: gl::DECODE_EXT, off: gl::SKIP_DECODE_EXT };

impl Switch {
    pub fn is_on(&self, value: u32) -> GlResult<bool> {
        ensure(value == self.on || value == self.off, invalid_enum("the parameter can't have this value"))?;
        Ok(value == self.on)
    }

    pub fn value(&self, is_on: bool) -> Value {
        Value::of_enum(if is_on { self.on } else { self.off })
    }
}

const UNKNOWN_PARAMETER: GlError = invalid_enum("the name is not a parameter of this kind of object");

impl Sampling {
    /// That of a multisample texture, whose samples are only ever fetched.
    pub fn unfiltered() -> Self {
        Self { magnify: Magnification::Nearest, minify: Minification::Nearest, ..Self::default() }
    }

    pub fn set(&mut self, context: &Context, name: u32, value: Value) -> GlResult {
        context.api.ensure_known(name)?;
        let wrap = || context.api.decode(value.to_int() as u32);
        match (name, value) {
            (gl::TEXTURE_BORDER_COLOR_EXT, Value::Color(bits)) => self.border = bits,
            (gl::TEXTURE_MAG_FILTER, _) => self.magnify = value.to_enum()?,
            (gl::TEXTURE_MIN_FILTER, _) => self.minify = value.to_enum()?,
            (gl::TEXTURE_WRAP_S, _) => self.wrap[0] = wrap()?,
            (gl::TEXTURE_WRAP_T, _) => self.wrap[1] = wrap()?,
            (gl::TEXTURE_WRAP_R, _) => self.wrap[2] = wrap()?,
            (gl::TEXTURE_MIN_LOD, _) => self.lod[0] = value.to_float(),
            (gl::TEXTURE_MAX_LOD, _) => self.lod[1] = value.to_float(),
            (gl::TEXTURE_COMPARE_MODE, _) => self.compares = COMPARE_MODE.is_on(value.to_int() as u32)?,
            (gl::TEXTURE_COMPARE_FUNC, _) => self.compare = value.to_enum()?,
            (gl::TEXTURE_SRGB_DECODE_EXT, _) => self.decodes_srgb = SRGB_DECODE.is_on(value.to_int() as u32)?,
            (gl::TEXTURE_MAX_ANISOTROPY_EXT, _) => {
                ensure(value.to_float() >= 1.0, invalid_value("the anisotropy is less than 1"))?;
                self.anisotropy = value.to_float().min(context.recorder.capabilities().limits.anisotropy);
            }
            _ => return Err(UNKNOWN_PARAMETER),
        }
        Ok(())
    }

    pub fn get(&self, api: &Api, name: u32) -> GlResult<Value> {
        api.ensure_known(name)?;
        Ok(match name {
            gl::TEXTURE_BORDER_COLOR_EXT => Value::Color(self.border),
            gl::TEXTURE_MAG_FILTER => Value::of_enum(self.magnify.to_gl()),
            gl::TEXTURE_MIN_FILTER => Value::of_enum(self.minify.to_gl()),
            gl::TEXTURE_WRAP_S => Value::of_enum(self.wrap[0].to_gl()),
            gl::TEXTURE_WRAP_T => Value::of_enum(self.wrap[1].to_gl()),
            gl::TEXTURE_WRAP_R => Value::of_enum(self.wrap[2].to_gl()),
            gl::TEXTURE_MIN_LOD => Value::Float(self.lod[0]),
            gl::TEXTURE_MAX_LOD => Value::Float(self.lod[1]),
            gl::TEXTURE_COMPARE_MODE => COMPARE_MODE.value(self.compares),
            gl::TEXTURE_COMPARE_FUNC => Value::of_enum(self.compare.to_gl()),
            gl::TEXTURE_SRGB_DECODE_EXT => SRGB_DECODE.value(self.decodes_srgb),
            gl::TEXTURE_MAX_ANISOTROPY_EXT => Value::Float(self.anisotropy),
            _ => return Err(UNKNOWN_PARAMETER),
        })
    }

    /// Whether a lookup may mix several texels.
    pub fn is_filtered(&self) -> bool {
        self.magnify != Magnification::Nearest
            || !matches!(self.minify, Minification::Nearest | Minification::NearestMipmapNearest)
    }

    /// The Vulkan sampler for `view` of a complete texture of `format`. Vulkan compares exactly when the shader does.
    pub fn describe(
        &self,
        format: Format,
        support: &FormatSupport,
        view: &ViewDescription,
        is_shadow: bool,
    ) -> SamplerDescription {
        // Only a depth format can be both filtered and unfilterable here, and GL lets that take the nearest texel.
        let allowed = |filter| if support.filterable && format != Format::Stencil8 { filter } else { Filter::Nearest };
        let minify = allowed(self.minify.within_level());
        // A clamp at or past the last level changes nothing, so all such textures can share a sampler.
        let last_level = (view.levels - 1).max(1) as f32;
        SamplerDescription {
            magnify: allowed(if self.magnify == Magnification::Linear { Filter::Linear } else { Filter::Nearest }),
            minify,
            mipmap: self.minify.mipmap().map(allowed),
            wrap: self.wrap,
            lod: self.lod.map(|lod| if lod >= last_level { f32::INFINITY } else { lod }),
            compare: is_shadow.then_some(self.compare),
            anisotropy: if minify == Filter::Linear { self.anisotropy } else { 1.0 },
            border: BorderColor {
                bits: stored_border(self.border, format),
                is_integer: format.scalar_kind() != ScalarKind::Float,
                swizzle: support.stored_swizzle(view.swizzle),
                is_srgb: format.is_srgb() && !view.skip_srgb_decode,
            },
        }
    }
}

/// A border color as a texel of `format` would hold it (`EXT_texture_border_clamp`).
fn stored_border(border: [u32; 4], format: Format) -> [u32; 4] {
    let [red, green, blue, alpha] = if format == Format::Stencil8 { Format::R8Ui } else { format }.clamp_color(border);
    let channels: &[u32] = match format.base() {
        BaseFormat::Rgba => &[red, green, blue, alpha],
        BaseFormat::Rgb => &[red, green, blue],
        BaseFormat::Rg => &[red, green],
        BaseFormat::Alpha => &[alpha],
        BaseFormat::LuminanceAlpha => &[red, alpha],
        _ => &[red],
    };
    // The view hides the other channels. Filled to match, black and white are colors that Vulkan has built in.
    let one = if format.scalar_kind() == ScalarKind::Float { 1.0_f32.to_bits() } else { 1 };
    let is_built_in = [0, 1.0_f32.to_bits()].iter().any(|&level| channels.iter().all(|&channel| channel == level));
    let mut stored = if is_built_in { [channels[0]; 4] } else { [0, 0, 0, one] };
    stored[..channels.len()].copy_from_slice(channels);
    stored
}

pub struct Sampler {
    pub(super) name: u32,
    pub label: Mutex<String>,
    stamp: AtomicU64,
    sampling: Mutex<Sampling>,
}

fn new_stamp() -> u64 {
    static STAMPS: AtomicU64 = AtomicU64::new(1);
    STAMPS.fetch_add(1, Ordering::Relaxed)
}

impl Sampler {
    fn new(name: u32) -> Arc<Self> {
        Arc::new(Self { name, label: Mutex::default(), stamp: new_stamp().into(), sampling: Mutex::default() })
    }

    /// Names the object together with its present state: no other object or state has the same, and none has zero.
    #[inline]
    pub(super) fn stamp(&self) -> u64 {
        self.stamp.load(Ordering::Acquire)
    }

    pub(super) fn sampling(&self) -> Sampling {
        *self.sampling.lock()
    }
}

const UNKNOWN_SAMPLER: GlError = invalid_operation("the name is not a sampler's");

impl Context {
    /// `glGenSamplers` (ES 3.0 §3.8.2).
    pub fn gen_samplers(&mut self, names: &mut [u32]) -> GlResult {
        let mut samplers = self.shared.textures.samplers.lock();
        samplers.generate(names);
        for &mut name in names {
            samplers.get_or_create(name, || Sampler::new(name));
        }
        Ok(())
    }

    /// `glIsSampler` (ES 3.0 §6.1.5).
    pub fn is_sampler(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.sampler_by_name(name).is_some())
    }

    pub(in crate::gl) fn sampler_by_name(&self, name: u32) -> Option<Arc<Sampler>> {
        self.shared.textures.samplers.lock().get(name).cloned()
    }

    /// `glDeleteSamplers` (ES 3.0 §3.8.2).
    pub fn delete_samplers(&mut self, names: &[u32]) -> GlResult {
        for &name in names {
            let Some(sampler) = self.shared.textures.samplers.lock().remove(name) else { continue };
            for unit in &mut self.textures.units {
                unit.sampler.take_if(|bound| Arc::ptr_eq(bound, &sampler));
            }
            self.dirty |= Dirty::TEXTURES;
        }
        Ok(())
    }

    /// `glBindSampler` (ES 3.0 §3.8.2).
    pub fn bind_sampler(&mut self, unit: usize, name: u32) -> GlResult {
        ensure(unit < self.textures.units.len(), invalid_value("the value is not a texture unit"))?;
        let bound_name = self.textures.units[unit].sampler.as_ref().map_or(0, |sampler| sampler.name);
        if bound_name != name || self.shared.is_shared() {
            let sampler = (name != 0).then(|| self.sampler_by_name(name).ok_or(UNKNOWN_SAMPLER)).transpose()?;
            self.textures.units[unit].sampler = sampler;
            self.dirty |= Dirty::TEXTURES;
        }
        Ok(())
    }

    pub(super) fn set_sampler_parameter(&mut self, sampler: u32, name: u32, value: Value) -> GlResult {
        let sampler = self.sampler_by_name(sampler).ok_or(UNKNOWN_SAMPLER)?;
        let mut sampling = sampler.sampling.lock();
        let before = *sampling;
        sampling.set(self, name, value)?;
        if *sampling != before {
            sampler.stamp.store(new_stamp(), Ordering::Release);
            self.dirty |= Dirty::TEXTURES;
        }
        Ok(())
    }

    pub(super) fn sampler_parameter(&self, sampler: u32, name: u32) -> GlResult<Value> {
        self.sampler_by_name(sampler).ok_or(UNKNOWN_SAMPLER)?.sampling().get(&self.api, name)
    }
}
