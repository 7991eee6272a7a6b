//! Samplers, shared by description: Vulkan may allow as few as 4,000, and GL has one in every texture.
//!
//! Descriptions that sample alike are first made equal. A sampler that would pass the device's limit is refused, and
//! the context that asked then lets go of those that it only remembers.

use std::sync::{
    Arc, Weak,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{
    CompareOp, Device, Error, Features, Result, convert,
    usage::{Resource, Usage},
};
use crate::format::{IDENTITY_SWIZZLE, Swizzle};

/// GPUs keep a level of detail with at most eight bits of fraction.
const LOD_STEPS: f32 = 256.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Filter {
    #[default]
    Nearest,
    Linear,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Wrap {
    #[default]
    Repeat,
    MirroredRepeat,
    ClampToEdge,
    /// Needs `Features::MIRROR_CLAMP`.
    MirrorClampToEdge,
    /// Needs `Features::CUSTOM_BORDER_COLOR` for any color but transparent black and opaque white.
    ClampToBorder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BorderColor {
    /// The bits of four floats or integers, as a texel of the view's Vulkan format.
    pub bits: [u32; 4],
    pub is_integer: bool,
    /// Those of the view that is sampled. Some GPUs apply them to the color only when the sampler knows them.
    pub swizzle: Swizzle,
    pub is_srgb: bool,
}

impl Default for BorderColor {
    fn default() -> Self {
        Self { bits: [0; 4], is_integer: false, swizzle: IDENTITY_SWIZZLE, is_srgb: false }
    }
}

impl BorderColor {
    /// The color's name in Vulkan, if it is one that every device has, under any swizzle.
    fn built_in(&self) -> Option<vk::BorderColor> {
        const ONE: u32 = 1.0_f32.to_bits();
        match (self.bits, self.is_integer) {
            ([0, 0, 0, 0], false) => Some(vk::BorderColor::FLOAT_TRANSPARENT_BLACK),
            ([0, 0, 0, 0], true) => Some(vk::BorderColor::INT_TRANSPARENT_BLACK),
            ([ONE, ONE, ONE, ONE], false) => Some(vk::BorderColor::FLOAT_OPAQUE_WHITE),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SamplerDescription {
    pub magnify: Filter,
    pub minify: Filter,
    /// `None` samples only the view's first level.
    pub mipmap: Option<Filter>,
    pub wrap: [Wrap; 3],
    /// The least and greatest level of detail.
    pub lod: [f32; 2],
    pub compare: Option<CompareOp>,
    /// Off at 1 or less.
    pub anisotropy: f32,
    pub border: BorderColor,
}

/// A description, less all that makes no difference on the device.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    filters: [Filter; 3],
    wrap: [Wrap; 3],
    /// In steps of `1 / LOD_STEPS`.
    lod: [u16; 2],
    compare: Option<CompareOp>,
    anisotropy: u8,
    border: BorderColor,
}

impl Key {
    fn new(device: &Device, description: &SamplerDescription) -> Self {
        let SamplerDescription { magnify, minify, mipmap, wrap, lod, compare, anisotropy, mut border } = *description;
        // Without mipmaps, a quarter keeps the first level, yet leaves the choice between the two filters.
        let deepest = if mipmap.is_some() { super::image::MAX_LEVELS as f32 } else { 0.25 };
        // Rounding up keeps a clamp that is just above zero on the side of minification.
        let [least, greatest] = lod.map(|lod| (lod.clamp(0.0, deepest) * LOD_STEPS).ceil() as u16);
        let has = |feature| device.capabilities.has(feature);
        if !wrap.contains(&Wrap::ClampToBorder) || (border.built_in().is_none() && !has(Features::CUSTOM_BORDER_COLOR))
        {
            border.bits = [0; 4];
        }
        if border.built_in().is_some() || !has(Features::BORDER_COLOR_SWIZZLE) {
            (border.swizzle, border.is_srgb) = (IDENTITY_SWIZZLE, false);
        }
        Self {
            filters: [magnify, minify, mipmap.unwrap_or_default()],
            wrap,
            lod: [least.min(greatest), greatest.max(least)],
            compare,
            anisotropy: anisotropy.ceil().min(device.capabilities.limits.anisotropy).max(1.0) as u8,
            border,
        }
    }
}

#[derive(Default)]
pub(super) struct SamplerCache {
    known: Mutex<FxHashMap<Key, Weak<Sampler>>>,
    live: AtomicU32,
    /// Those of them that have a custom border color, which have a limit of their own.
    live_custom: AtomicU32,
}

pub struct Sampler {
    pub(super) raw: vk::Sampler,
    is_custom: bool,
    usage: Usage,
    device: Arc<Device>,
}

impl Sampler {
    /// The sampler for a description. This takes a lock and a hash, so keep the result.
    pub fn get(device: &Arc<Device>, description: &SamplerDescription) -> Result<Arc<Self>> {
        let key = Key::new(device, description);
        let (cache, limits) = (&device.samplers, &device.capabilities.limits);
        let mut known = cache.known.lock();
        if let Some(sampler) = known.get(&key).and_then(Weak::upgrade) {
            return Ok(sampler);
        }
        let is_custom = key.border.built_in().is_none();
        if cache.live.load(Relaxed) >= limits.samplers
            || (is_custom && cache.live_custom.load(Relaxed) >= limits.custom_border_samplers)
        {
            return Err(Error::OutOfMemory);
        }
        let raw = create(device, &key)?;
        cache.live.fetch_add(1, Relaxed);
        cache.live_custom.fetch_add(is_custom.into(), Relaxed);
        let sampler = Arc::new(Self { raw, is_custom, usage: Usage::default(), device: Arc::clone(device) });
        if known.len() == known.capacity() {
            known.retain(|_, sampler| sampler.strong_count() > 0);
        }
        known.insert(key, Arc::downgrade(&sampler));
        Ok(sampler)
    }
}

fn create(device: &Device, key: &Key) -> Result<vk::Sampler> {
    let [magnify, minify, mipmap] = key.filters;
    let [u, v, w] = key.wrap.map(convert::address_mode);
    let [least, greatest] = key.lod.map(|steps| f32::from(steps) / LOD_STEPS);
    let is_linear = mipmap == Filter::Linear;
    let BorderColor { bits, is_integer, swizzle, is_srgb } = key.border;
    let custom_kind = if is_integer { vk::BorderColor::INT_CUSTOM_EXT } else { vk::BorderColor::FLOAT_CUSTOM_EXT };
    let mut info = vk::SamplerCreateInfo::default()
        .mag_filter(convert::filter(magnify))
        .min_filter(convert::filter(minify))
        .mipmap_mode(if is_linear { vk::SamplerMipmapMode::LINEAR } else { vk::SamplerMipmapMode::NEAREST })
        .address_mode_u(u)
        .address_mode_v(v)
        .address_mode_w(w)
        .min_lod(least)
        .max_lod(greatest)
        .compare_enable(key.compare.is_some())
        .compare_op(convert::compare_op(key.compare.unwrap_or_default()))
        .anisotropy_enable(key.anisotropy > 1)
        .max_anisotropy(key.anisotropy.into())
        .border_color(key.border.built_in().unwrap_or(custom_kind));

    let mut custom =
        vk::SamplerCustomBorderColorCreateInfoEXT::default().custom_border_color(vk::ClearColorValue { uint32: bits });
    let mut mapping = vk::SamplerBorderColorComponentMappingCreateInfoEXT::default()
        .components(convert::swizzle(swizzle))
        .srgb(is_srgb);
    if key.border.built_in().is_none() {
        info = info.push_next(&mut custom);
        if device.capabilities.has(Features::BORDER_COLOR_SWIZZLE) {
            info = info.push_next(&mut mapping);
        }
    }
    // SAFETY: each value is within the device's limits and features.
    Ok(unsafe { device.raw.create_sampler(&info, None) }?)
}

impl Resource for Sampler {
    fn usage(&self) -> &Usage {
        &self.usage
    }
}

impl Drop for Sampler {
    fn drop(&mut self) {
        // SAFETY: any batch that used the sampler held it until it finished.
        unsafe { self.device.raw.destroy_sampler(self.raw, None) };
        self.device.samplers.live.fetch_sub(1, Relaxed);
        self.device.samplers.live_custom.fetch_sub(self.is_custom.into(), Relaxed);
    }
}
