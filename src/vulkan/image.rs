//! Images and their views.
//!
//! An image has the format that GL asked for, and the one that the device stores it in. Views add the swizzle that
//! makes up the difference. A level reads as zero until it is written: the worker clears it at its first use, unless
//! that use overwrites all of it.

use std::{
    collections::hash_map::Entry,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use ash::vk;
use gpu_allocator::vulkan::Allocation;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{
    BufferMemory, Device, Error, RenderTarget, Result,
    access::Scope,
    convert,
    formats::FormatSupport,
    usage::{Resource, Usage},
};
use crate::format::{Format, IDENTITY_SWIZZLE, Swizzle};

/// No image may be so large that it has more levels.
pub(super) const MAX_LEVELS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImageKind {
    Flat,
    Cube,
    Array,
    Volume,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageDescription {
    pub kind: ImageKind,
    pub format: Format,
    /// Width, height, and depth or layers: 1 if flat, 6 for a cube. None is zero.
    pub extent: [u32; 3],
    pub levels: u32,
    /// 1, unless multisampled.
    pub samples: u32,
}

/// A box of texels in one level, in the image's own row order. The third axis is depth, layer or face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub level: u32,
    pub origin: [u32; 3],
    pub extent: [u32; 3],
}

/// The part of an image that a shader samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ViewDescription {
    pub base_level: u32,
    pub levels: u32,
    /// Applied on top of the swizzle that the storage format needs.
    pub swizzle: Swizzle,
    /// Shows one layer or face as a flat image.
    pub layer: Option<u32>,
    /// Reads stencil instead of depth.
    pub stencil: bool,
    /// Reads sRGB texels without decoding them.
    pub skip_srgb_decode: bool,
}

impl Default for ViewDescription {
    fn default() -> Self {
        Self {
            base_level: 0,
            levels: 1,
            swizzle: IDENTITY_SWIZZLE,
            layer: None,
            stencil: false,
            skip_srgb_decode: false,
        }
    }
}

#[derive(Clone)]
pub struct SampledView {
    pub image: Arc<Image>,
    pub(super) raw: vk::ImageView,
}

/// Views live as long as their image, so that holding it holds them all.
#[derive(Default)]
struct Views {
    sampled: SampledViews,
    /// By level and layer.
    targets: FxHashMap<[u32; 2], vk::ImageView>,
}

/// Most images are sampled in one way.
type SampledViews = SmallVec<[(ViewDescription, vk::ImageView); 1]>;

/// What the workers know of one level.
#[derive(Clone, Copy, Default)]
pub(super) struct LevelState {
    /// The last write, or all the reads since.
    pub last_access: Scope,
    pub is_defined: bool,
}

pub struct Image {
    pub description: ImageDescription,
    pub support: FormatSupport,
    /// Whether row 0 is the top, as in a swapchain. Draws and clears allow for that; transfers do not.
    pub is_flipped: bool,
    pub(super) raw: vk::Image,
    pub(super) usage: Usage,
    pub(super) levels: Mutex<[LevelState; MAX_LEVELS]>,
    views: Mutex<Views>,
    is_ever_target: AtomicBool,
    owner: Owner,
    pub(super) device: Arc<Device>,
}

enum Owner {
    Ourselves(Option<Allocation>),
    Other { _keep_alive: Arc<dyn Send + Sync> },
}

impl Image {
    pub fn new(device: &Arc<Device>, description: ImageDescription) -> Result<Arc<Self>> {
        let support = support(device, description.format)?;
        let mut info = create_info(&description, &support)?;
        // Told which other format its views use, a GPU can keep the image compressed.
        let formats = [info.format, convert::without_srgb(info.format).unwrap_or(info.format)];
        let mut view_formats = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
        if formats[0] != formats[1] {
            info = info.flags(info.flags | vk::ImageCreateFlags::MUTABLE_FORMAT).push_next(&mut view_formats);
        }
        // SAFETY: GL's limits are the device's, and the format table allows the usage.
        let raw = unsafe { device.raw.create_image(&info, None) }?;
        let mut image = Self::with_owner(device, raw, description, support, Owner::Ourselves(None));
        // SAFETY: the image is new, and is bound once, to memory that meets its requirements.
        unsafe {
            let allocation =
                device.memory.allocate(device.raw.get_image_memory_requirements(raw), BufferMemory::Device, false)?;
            let bound = device.raw.bind_image_memory(raw, allocation.memory(), allocation.offset());
            device.counters.image_bytes.fetch_add(allocation.size(), Ordering::Relaxed);
            image.owner = Owner::Ourselves(Some(allocation));
            bound?;
        }
        Ok(Arc::new(image))
    }

    /// A swapchain's image, which is flipped.
    ///
    /// # Safety
    /// `raw` must match the description's storage format and extent, allow rendering, sampling and transfers, and
    /// live as long as `owner`.
    pub(super) unsafe fn wrap(
        device: &Arc<Device>,
        raw: vk::Image,
        description: ImageDescription,
        owner: Arc<dyn Send + Sync>,
    ) -> Result<Arc<Self>> {
        let support = support(device, description.format)?;
        let mut image = Self::with_owner(device, raw, description, support, Owner::Other { _keep_alive: owner });
        // Its first barrier must come after the wait for a semaphore.
        image.levels.get_mut()[0].last_access.stages = vk::PipelineStageFlags2::ALL_COMMANDS;
        Ok(Arc::new(image))
    }

    fn with_owner(
        device: &Arc<Device>,
        raw: vk::Image,
        description: ImageDescription,
        support: FormatSupport,
        owner: Owner,
    ) -> Self {
        Self {
            description,
            support,
            is_flipped: matches!(owner, Owner::Other { .. }),
            raw,
            usage: Usage::default(),
            levels: Mutex::default(),
            views: Mutex::default(),
            is_ever_target: AtomicBool::new(false),
            owner,
            device: Arc::clone(device),
        }
    }

    /// Makes an unused image as good as new. It keeps its views.
    pub(super) fn renew(&mut self) {
        self.levels.get_mut().iter_mut().for_each(|level| level.is_defined = false);
        *self.is_ever_target.get_mut() = false;
    }

    /// The size of its memory, unless that is a swapchain's.
    pub(super) fn memory_bytes(&self) -> usize {
        if let Owner::Ourselves(Some(allocation)) = &self.owner { allocation.size() as usize } else { 0 }
    }

    pub fn is_of(&self, device: &Arc<Device>) -> bool {
        Arc::ptr_eq(&self.device, device)
    }

    /// The whole of one level.
    pub fn level(&self, level: u32) -> Region {
        let [width, height, depth] = self.description.extent;
        let shrink = |size: u32| (size >> level).max(1);
        let depth = if self.description.kind == ImageKind::Volume { shrink(depth) } else { depth };
        Region { level, origin: [0; 3], extent: [shrink(width), shrink(height), depth] }
    }

    pub fn set_label(&self, label: &str) {
        self.device.set_label(self.raw, label);
    }

    pub fn sampled_view(self: &Arc<Self>, view: ViewDescription) -> Result<SampledView> {
        let sampled = &mut self.views.lock().sampled;
        let raw = match sampled.iter().find(|(other, _)| *other == view) {
            Some(&(_, raw)) => raw,
            None => self.create_sampled_view(view).inspect(|&raw| sampled.push((view, raw)))?,
        };
        Ok(SampledView { image: Arc::clone(self), raw })
    }

    fn create_sampled_view(&self, view: ViewDescription) -> Result<vk::ImageView> {
        let storage = self.support.storage;
        let swizzle = self.support.stored_swizzle(view.swizzle);
        let aspect_mask = match () {
            _ if view.stencil => vk::ImageAspectFlags::STENCIL,
            _ if storage.has_depth() => vk::ImageAspectFlags::DEPTH,
            _ => self.aspects(),
        };
        let linear = convert::without_srgb(storage.vulkan()).filter(|_| view.skip_srgb_decode && !self.is_flipped);
        let info = vk::ImageViewCreateInfo::default()
            .view_type(convert::view_type(if view.layer.is_some() { ImageKind::Flat } else { self.description.kind }))
            .format(linear.unwrap_or(storage.vulkan()))
            .components(convert::swizzle(swizzle))
            .subresource_range(vk::ImageSubresourceRange {
                aspect_mask,
                base_mip_level: view.base_level,
                level_count: view.levels,
                base_array_layer: view.layer.unwrap_or(0),
                layer_count: view.layer.map_or(self.layers(), |_| 1),
            });
        self.create_view(info)
    }

    /// Every view that `sampled_view` has made.
    pub(super) fn sampled_views(&self) -> SampledViews {
        self.views.lock().sampled.clone()
    }

    /// One layer, face or slice of a level, to draw into. The format must be renderable.
    pub fn render_target(self: &Arc<Self>, level: u32, layer: u32) -> Result<RenderTarget> {
        self.is_ever_target.store(true, Ordering::Relaxed);
        let range = vk::ImageSubresourceRange { base_array_layer: layer, layer_count: 1, ..self.subresources(level) };
        let info = vk::ImageViewCreateInfo::default()
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(self.support.storage.vulkan())
            .subresource_range(range);
        let raw = match self.views.lock().targets.entry([level, layer]) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(vacant) => *vacant.insert(self.create_view(info)?),
        };
        Ok(RenderTarget { image: Arc::clone(self), level, raw })
    }

    fn create_view(&self, info: vk::ImageViewCreateInfo) -> Result<vk::ImageView> {
        // SAFETY: the state tracker asks only for levels and layers that the image has.
        Ok(unsafe { self.device.raw.create_image_view(&info.image(self.raw), None) }?)
    }

    #[inline]
    pub(super) fn is_ever_target(&self) -> bool {
        self.is_ever_target.load(Ordering::Relaxed)
    }

    pub(super) fn aspects(&self) -> vk::ImageAspectFlags {
        convert::aspects(self.support.storage)
    }

    pub(super) fn layers(&self) -> u32 {
        if self.description.kind == ImageKind::Volume { 1 } else { self.description.extent[2] }
    }

    pub(super) fn subresources(&self, level: u32) -> vk::ImageSubresourceRange {
        vk::ImageSubresourceRange {
            aspect_mask: self.aspects(),
            base_mip_level: level,
            level_count: 1,
            base_array_layer: 0,
            layer_count: vk::REMAINING_ARRAY_LAYERS,
        }
    }
}

impl Resource for Image {
    const IS_MUTABLE: bool = true;

    fn usage(&self) -> &Usage {
        &self.usage
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        // SAFETY: any batch that used the image held it until it finished.
        unsafe {
            let Views { sampled, targets } = self.views.get_mut();
            for &view in sampled.iter().map(|(_, view)| view).chain(targets.values()) {
                self.device.raw.destroy_image_view(view, None);
            }
            if let Owner::Ourselves(allocation) = &mut self.owner {
                self.device.raw.destroy_image(self.raw, None);
                if let Some(allocation) = allocation.take() {
                    self.device.memory.free(allocation);
                }
            }
        }
    }
}

fn support(device: &Device, format: Format) -> Result<FormatSupport> {
    device.capabilities.formats.get(format).copied().ok_or(Error::OutOfMemory)
}

fn create_info(description: &ImageDescription, support: &FormatSupport) -> Result<vk::ImageCreateInfo<'static>> {
    use vk::{ImageCreateFlags as Flags, ImageUsageFlags as Usage};
    let storage = support.storage;
    let [width, height, depth] = description.extent;
    // Vulkan promises no resource of 2 GiB or more.
    let row_bytes = storage.image_bytes([width, 1, 1]) as u64 * u64::from(description.samples);
    let rows = u64::from(height.div_ceil(storage.block_extent()[1])) * u64::from(depth);
    if row_bytes.saturating_mul(rows) >= 1 << 31 || description.levels as usize > MAX_LEVELS {
        return Err(Error::OutOfMemory);
    }
    let mut usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
    if description.samples == 1 {
        usage |= Usage::SAMPLED;
    }
    if support.renderable {
        let is_color = convert::aspects(storage) == vk::ImageAspectFlags::COLOR;
        usage |= if is_color { Usage::COLOR_ATTACHMENT } else { Usage::DEPTH_STENCIL_ATTACHMENT };
    }
    let flags = match description.kind {
        ImageKind::Cube => Flags::CUBE_COMPATIBLE,
        ImageKind::Volume if support.renderable => Flags::TYPE_2D_ARRAY_COMPATIBLE,
        _ => Flags::empty(),
    };
    let is_volume = description.kind == ImageKind::Volume;
    Ok(vk::ImageCreateInfo::default()
        .flags(flags)
        .image_type(if is_volume { vk::ImageType::TYPE_3D } else { vk::ImageType::TYPE_2D })
        .format(storage.vulkan())
        .extent(vk::Extent3D { width, height, depth: if is_volume { depth } else { 1 } })
        .mip_levels(description.levels)
        .array_layers(if is_volume { 1 } else { depth })
        .samples(vk::SampleCountFlags::from_raw(description.samples))
        .usage(usage))
}
