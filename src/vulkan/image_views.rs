//! The views through which shaders and passes see an image.
//!
//! A view adds the swizzle that makes up for the storage format, and may show the texels in another format of the same
//! size. Views live as long as their image, so that holding it holds them all.

use std::{
    collections::hash_map::Entry,
    ops::Range,
    sync::{Arc, atomic::Ordering},
};

use ash::vk;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Abilities, Image, ImageKind, RenderTarget, Result, convert, formats::FormatSupport};
use crate::format::{Format, IDENTITY_SWIZZLE, Swizzle};

/// The part of an image that a shader sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ViewDescription {
    /// A volume can be seen only as a volume.
    pub kind: ImageKind,
    /// One that the image `can_show`.
    pub format: Format,
    pub base_level: u32,
    pub levels: u32,
    pub base_layer: u32,
    /// Each face of a cube counts. A volume has one.
    pub layers: u32,
    /// Applied on top of the swizzle that the storage format needs.
    pub swizzle: Swizzle,
    /// Reads the stencil of a format that also has depth.
    pub stencil: bool,
    /// Reads sRGB texels without decoding them.
    pub skip_srgb_decode: bool,
}

impl ViewDescription {
    /// One layer or face of one level.
    pub fn flat(format: Format, level: u32, layer: u32) -> Self {
        Self {
            kind: ImageKind::Flat,
            format,
            base_level: level,
            levels: 1,
            base_layer: layer,
            layers: 1,
            swizzle: IDENTITY_SWIZZLE,
            stencil: false,
            skip_srgb_decode: false,
        }
    }

    fn subresources(&self, aspect_mask: vk::ImageAspectFlags) -> vk::ImageSubresourceRange {
        vk::ImageSubresourceRange {
            aspect_mask,
            base_mip_level: self.base_level,
            level_count: self.levels,
            base_array_layer: self.base_layer,
            layer_count: self.layers,
        }
    }
}

/// A view for a shader to sample, or to load from and store to.
#[derive(Clone)]
pub struct SampledView {
    pub image: Arc<Image>,
    pub(super) raw: vk::ImageView,
}

/// Most images are seen in one way.
type ShaderViews = SmallVec<[(ViewDescription, vk::ImageView); 1]>;

#[derive(Default)]
pub(super) struct Views {
    sampled: ShaderViews,
    stored: ShaderViews,
    /// By format, level and layers.
    targets: FxHashMap<(Format, u32, Range<u32>), vk::ImageView>,
}

impl Views {
    pub fn all(&self) -> impl Iterator<Item = vk::ImageView> {
        self.sampled.iter().chain(&self.stored).map(|&(_, view)| view).chain(self.targets.values().copied())
    }
}

impl Image {
    /// How its texels are stored and may be used, when a view shows them as `format`.
    pub fn support_as(&self, format: Format) -> FormatSupport {
        let other = self.device.capabilities.formats.get(format).filter(|_| format != self.description.format);
        *other.unwrap_or(&self.support)
    }

    /// Whether a view can show its texels as a format of the same size.
    pub fn can_show(&self, format: Format) -> bool {
        let (own, wanted) = (self.support.storage.vulkan(), self.support_as(format).storage.vulkan());
        wanted == own
            || (convert::without_srgb(own) == Some(wanted) && self.has_linear_views())
            || self.description.abilities.contains(Abilities::OTHER_FORMATS)
    }

    pub fn sampled_view(self: &Arc<Self>, view: ViewDescription) -> Result<SampledView> {
        self.find_view(&mut self.views.lock().sampled, view, || {
            let support = self.support_as(view.format);
            let aspect = match () {
                _ if view.format.is_color() => vk::ImageAspectFlags::COLOR,
                _ if view.stencil || !view.format.has_depth() => vk::ImageAspectFlags::STENCIL,
                _ => vk::ImageAspectFlags::DEPTH,
            };
            let format = support.storage.vulkan();
            let linear = convert::without_srgb(format).filter(|_| view.skip_srgb_decode && self.has_linear_views());
            let info = vk::ImageViewCreateInfo::default()
                .view_type(convert::view_type(view.kind))
                .format(linear.unwrap_or(format))
                .components(convert::swizzle(support.stored_swizzle(view.swizzle)))
                .subresource_range(view.subresources(aspect));
            self.create_view(info, vk::ImageUsageFlags::SAMPLED)
        })
    }

    /// One level, with no swizzle, for loads and stores. The image must have `Abilities::STORAGE`.
    pub fn storage_view(self: &Arc<Self>, view: ViewDescription) -> Result<SampledView> {
        self.is_ever_target.store(true, Ordering::Relaxed);
        self.find_view(&mut self.views.lock().stored, view, || {
            let info = vk::ImageViewCreateInfo::default()
                .view_type(convert::view_type(view.kind))
                .format(view.format.vulkan())
                .subresource_range(view.subresources(vk::ImageAspectFlags::COLOR));
            self.create_view(info, vk::ImageUsageFlags::STORAGE)
        })
    }

    fn find_view(
        self: &Arc<Self>,
        known: &mut ShaderViews,
        view: ViewDescription,
        create: impl FnOnce() -> Result<vk::ImageView>,
    ) -> Result<SampledView> {
        let raw = match known.iter().find(|(other, _)| *other == view) {
            Some(&(_, raw)) => raw,
            None => create().inspect(|&raw| known.push((view, raw)))?,
        };
        Ok(SampledView { image: Arc::clone(self), raw })
    }

    /// Every view that `sampled_view` has made.
    pub(super) fn sampled_views(&self) -> ShaderViews {
        self.views.lock().sampled.clone()
    }

    /// Some layers, faces or slices of a level, to draw into as `format`, which must be renderable.
    pub fn render_target(self: &Arc<Self>, format: Format, level: u32, layers: Range<u32>) -> Result<RenderTarget> {
        self.is_ever_target.store(true, Ordering::Relaxed);
        let (support, first_layer, layer_count) = (self.support_as(format), layers.start, layers.len() as u32);
        let info = vk::ImageViewCreateInfo::default()
            .view_type(convert::view_type(if layer_count == 1 { ImageKind::Flat } else { ImageKind::Array }))
            .format(support.storage.vulkan())
            .subresource_range(vk::ImageSubresourceRange {
                base_array_layer: first_layer,
                layer_count,
                ..self.subresources(level)
            });
        let raw = match self.views.lock().targets.entry((format, level, layers)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(vacant) => *vacant.insert(self.create_view(info, convert::target_usage(format))?),
        };
        Ok(RenderTarget { image: Arc::clone(self), level, first_layer, format, support, resolved: None, raw })
    }

    fn create_view(&self, info: vk::ImageViewCreateInfo, usage: vk::ImageUsageFlags) -> Result<vk::ImageView> {
        // The view's format need not allow all that the image does.
        let mut usage = vk::ImageViewUsageCreateInfo::default().usage(usage);
        let info = info.image(self.raw);
        let info = if self.description.abilities.is_empty() { info } else { info.push_next(&mut usage) };
        // SAFETY: the state tracker asks only for formats, levels and layers that the image has.
        Ok(unsafe { self.device.raw.create_image_view(&info, None) }?)
    }
}
