//! Samplers, shared by description: Vulkan may allow as few as 4,000, and GL has one in every texture.

use std::sync::{Arc, Weak};

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{
    CompareOp, Device, Features, Result, convert,
    usage::{Resource, Usage},
};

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
    /// Needs `Features::CUSTOM_BORDER_COLOR` for any color but transparent black.
    ClampToBorder,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BorderColor {
    /// The bits of four floats or integers.
    pub bits: [u32; 4],
    pub is_integer: bool,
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

#[derive(PartialEq, Eq, Hash)]
struct Key([Filter; 2], Option<Filter>, [Wrap; 3], [u32; 3], Option<CompareOp>, BorderColor);

#[derive(Default)]
pub(super) struct SamplerCache(Mutex<FxHashMap<Key, Weak<Sampler>>>);

pub struct Sampler {
    pub(super) raw: vk::Sampler,
    usage: Usage,
    device: Arc<Device>,
}

impl Sampler {
    /// The sampler for a description. This takes a lock and a hash, so keep the result.
    pub fn get(device: &Arc<Device>, description: &SamplerDescription) -> Result<Arc<Self>> {
        let SamplerDescription { magnify, minify, mipmap, wrap, lod, compare, anisotropy, border } = *description;
        let key = Key([magnify, minify], mipmap, wrap, [lod[0], lod[1], anisotropy].map(f32::to_bits), compare, border);
        let mut cache = device.samplers.0.lock();
        if let Some(sampler) = cache.get(&key).and_then(Weak::upgrade) {
            return Ok(sampler);
        }
        let sampler =
            Arc::new(Self { raw: create(device, description)?, usage: Usage::default(), device: Arc::clone(device) });
        if cache.len() == cache.capacity() {
            cache.retain(|_, sampler| sampler.strong_count() > 0);
        }
        cache.insert(key, Arc::downgrade(&sampler));
        Ok(sampler)
    }
}

fn create(device: &Device, description: &SamplerDescription) -> Result<vk::Sampler> {
    let lod = description.lod.map(|lod| if lod.is_nan() { 0.0 } else { lod });
    // Without mipmaps, a quarter keeps the first level, yet leaves the choice between the two filters.
    let [least, greatest] = if description.mipmap.is_some() { lod } else { lod.map(|lod| lod.clamp(0.0, 0.25)) };
    let anisotropy = description.anisotropy.min(device.capabilities.limits.anisotropy);
    let [u, v, w] = description.wrap.map(convert::address_mode);
    let is_linear = description.mipmap == Some(Filter::Linear);
    let mut info = vk::SamplerCreateInfo::default()
        .mag_filter(convert::filter(description.magnify))
        .min_filter(convert::filter(description.minify))
        .mipmap_mode(if is_linear { vk::SamplerMipmapMode::LINEAR } else { vk::SamplerMipmapMode::NEAREST })
        .address_mode_u(u)
        .address_mode_v(v)
        .address_mode_w(w)
        .min_lod(least.min(greatest))
        .max_lod(greatest.max(least))
        .compare_enable(description.compare.is_some())
        .compare_op(convert::compare_op(description.compare.unwrap_or_default()))
        .anisotropy_enable(anisotropy > 1.0)
        .max_anisotropy(anisotropy.max(1.0));

    let BorderColor { bits, is_integer } = description.border;
    let is_custom = description.wrap.contains(&Wrap::ClampToBorder)
        && bits != [0; 4]
        && device.capabilities.has(Features::CUSTOM_BORDER_COLOR);
    info.border_color = match (is_custom, is_integer) {
        (true, true) => vk::BorderColor::INT_CUSTOM_EXT,
        (true, false) => vk::BorderColor::FLOAT_CUSTOM_EXT,
        (false, true) => vk::BorderColor::INT_TRANSPARENT_BLACK,
        (false, false) => vk::BorderColor::FLOAT_TRANSPARENT_BLACK,
    };
    let mut custom =
        vk::SamplerCustomBorderColorCreateInfoEXT::default().custom_border_color(vk::ClearColorValue { uint32: bits });
    if is_custom {
        info = info.push_next(&mut custom);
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
    }
}
