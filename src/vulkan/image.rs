//! Images, and their memory.
//!
//! An image has the format that GL asked for, and the one that the device stores it in. A level reads as zero until it
//! is written: the worker clears it at its first use, unless that use overwrites all of it.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use ash::vk;
use parking_lot::Mutex;

use super::{
    BufferMemory, Device, Error, Features, Limits, Result,
    access::Scope,
    convert,
    external::Share,
    formats::FormatSupport,
    image_views::Views,
    memory::Allocation,
    usage::{Resource, Usage},
};
use crate::format::{Format, Originals};

/// No image may be so large that it has more levels.
pub(super) const MAX_LEVELS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImageKind {
    Flat,
    Cube,
    Array,
    CubeArray,
    Volume,
}

bitflags::bitflags! {
    /// What an image can do only if it is made so. On some GPUs each costs the image its compression.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Abilities: u8 {
        /// Shaders can load from it and store to it.
        const STORAGE = 1 << 0;
        /// Views can have any format of its size.
        const OTHER_FORMATS = 1 << 1;
        /// Views can show an array's layers as cubes.
        const CUBE_VIEWS = 1 << 2;
        /// A tiler can keep it in its tile alone. It can then only be the target of passes that cover it.
        const TRANSIENT = 1 << 3;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageDescription {
    pub kind: ImageKind,
    pub format: Format,
    /// Width, height, and depth or layers: 1 if flat, 6 for each cube. None is zero.
    pub extent: [u32; 3],
    pub levels: u32,
    /// 1, unless multisampled.
    pub samples: u32,
    pub abilities: Abilities,
}

impl ImageDescription {
    /// One layer of one level.
    pub fn flat(format: Format, [width, height]: [u32; 2], samples: u32) -> Self {
        let (kind, abilities) = (ImageKind::Flat, Abilities::empty());
        Self { kind, format, extent: [width, height, 1], levels: 1, samples, abilities }
    }
}

/// A box of texels in one level, in the image's own row order. The third axis is depth, layer or face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub level: u32,
    pub origin: [u32; 3],
    pub extent: [u32; 3],
}

/// What the workers know of one level.
#[derive(Clone, Copy, Default)]
pub(super) struct LevelState {
    /// The last write, or all the reads since.
    pub last_access: Scope,
    pub is_defined: bool,
    /// The place of its last barrier among those that were recorded with it. Another may be there now.
    pub barrier: u32,
    /// Of a shared image: whether the batch that is visiting it has written the level.
    pub is_written: bool,
}

pub struct Image {
    pub description: ImageDescription,
    pub support: FormatSupport,
    /// Whether row 0 is the top, as in a swapchain. Draws and clears allow for that; transfers do not.
    pub is_flipped: bool,
    pub(super) raw: vk::Image,
    pub(super) usage: Usage,
    pub(super) levels: Mutex<[LevelState; MAX_LEVELS]>,
    /// What the program gave, if the support `loses_bits`.
    pub originals: Mutex<Originals>,
    pub(super) views: Mutex<Views>,
    /// Whether a draw or a dispatch may write it.
    pub(super) is_ever_target: AtomicBool,
    pub(super) shares: Mutex<Vec<Share>>,
    owner: Owner,
    pub(super) device: Arc<Device>,
}

enum Owner {
    Ourselves(Option<Allocation>),
    Other { _keep_alive: Arc<dyn Send + Sync> },
}

impl Image {
    pub fn new(device: &Arc<Device>, description: ImageDescription) -> Result<Arc<Self>> {
        Self::with_row_order(device, description, false)
    }

    pub fn with_row_order(device: &Arc<Device>, description: ImageDescription, is_flipped: bool) -> Result<Arc<Self>> {
        let support = support(device, description.format)?;
        let mut info = create_info(&description, &support)?;
        // Told which other format its views use, a GPU can keep the image compressed.
        let formats = [info.format, convert::without_srgb(info.format).unwrap_or(info.format)];
        let mut view_formats = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
        if formats[0] != formats[1] && !description.abilities.contains(Abilities::OTHER_FORMATS) {
            info = info.flags(info.flags | vk::ImageCreateFlags::MUTABLE_FORMAT).push_next(&mut view_formats);
        }
        // SAFETY: GL's limits are the device's, and the format table allows the usage.
        let raw = unsafe { device.raw.create_image(&info, None) }?;
        let mut image = Self::with_owner(device, raw, description, support, Owner::Ourselves(None));
        image.is_flipped = is_flipped;
        // SAFETY: the image is new, and is bound once, to memory that meets its requirements.
        unsafe {
            let requirements = device.raw.get_image_memory_requirements(raw);
            let allocation = match description.abilities.contains(Abilities::TRANSIENT) {
                true => device.memory.allocate_transient(requirements),
                false => device.memory.allocate(requirements, BufferMemory::Device, false),
            }?;
            let bound = device.raw.bind_image_memory(raw, allocation.memory, allocation.offset);
            device.counters.image_bytes.fetch_add(allocation.size, Ordering::Relaxed);
            image.owner = Owner::Ourselves(Some(allocation));
            bound?;
        }
        Ok(Arc::new(image))
    }

    /// Another image on the same device.
    pub fn new_beside(&self, description: ImageDescription) -> Result<Arc<Self>> {
        Self::new(&self.device, description)
    }

    /// An image that something else owns.
    ///
    /// # Safety
    /// `raw` must match the description, allow all that the support says, and live as long as `owner`.
    pub(super) unsafe fn wrap(
        device: &Arc<Device>,
        raw: vk::Image,
        description: ImageDescription,
        support: FormatSupport,
        is_flipped: bool,
        owner: Arc<dyn Send + Sync>,
    ) -> Arc<Self> {
        let mut image = Self::with_owner(device, raw, description, support, Owner::Other { _keep_alive: owner });
        image.is_flipped = is_flipped;
        // Its first barrier must come after the wait for a semaphore.
        image.levels.get_mut()[0].last_access.stages = vk::PipelineStageFlags2::ALL_COMMANDS;
        Arc::new(image)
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
            is_flipped: false,
            raw,
            usage: Usage::default(),
            levels: Mutex::default(),
            originals: Mutex::default(),
            views: Mutex::default(),
            is_ever_target: AtomicBool::new(false),
            shares: Mutex::default(),
            owner,
            device: Arc::clone(device),
        }
    }

    /// Makes an unused image as good as new. It keeps its views.
    pub(super) fn renew(&mut self) {
        self.levels.get_mut().iter_mut().for_each(|level| level.is_defined = false);
        *self.is_ever_target.get_mut() = false;
        self.shares.get_mut().clear();
        *self.originals.get_mut() = Originals::default();
    }

    /// The size of its memory, if that is our own.
    pub(super) fn memory_bytes(&self) -> usize {
        if let Owner::Ourselves(Some(allocation)) = &self.owner { allocation.size as usize } else { 0 }
    }

    pub fn limits(&self) -> &Limits {
        &self.device.capabilities.limits
    }

    /// Such an image stays in the general layout for all shaders, so that one pass can both sample it and load from it.
    #[inline]
    pub(super) fn is_storage(&self) -> bool {
        self.description.abilities.contains(Abilities::STORAGE)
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

    /// Whether no command has named it yet, so that all of it is zero.
    pub fn is_untouched(&self) -> bool {
        !self.usage.users.are_recording() && self.usage.users.last() == 0 && !self.is_shared_outside()
    }

    /// Whether a view can leave its sRGB texels undecoded.
    pub(super) fn has_linear_views(&self) -> bool {
        self.is_ours() || (self.is_flipped && self.device.capabilities.has(Features::LINEAR_WINDOW_VIEWS))
    }

    pub(super) fn is_ours(&self) -> bool {
        matches!(self.owner, Owner::Ourselves(_))
    }

    #[inline]
    pub(super) fn is_ever_target(&self) -> bool {
        self.is_ever_target.load(Ordering::Relaxed)
    }

    pub(super) fn aspects(&self) -> vk::ImageAspectFlags {
        convert::aspects(self.support.storage)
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
            for view in self.views.get_mut().all() {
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

pub(super) fn support(device: &Device, format: Format) -> Result<FormatSupport> {
    device.capabilities.formats.get(format).copied().ok_or(Error::OutOfMemory)
}

pub(super) fn create_info(
    description: &ImageDescription,
    support: &FormatSupport,
) -> Result<vk::ImageCreateInfo<'static>> {
    use vk::{ImageCreateFlags as Flags, ImageUsageFlags as Usage};
    let storage = support.storage;
    let [width, height, depth] = description.extent;
    // Vulkan promises no resource of 2 GiB or more.
    let row_bytes = storage.image_bytes([width, 1, 1]) as u64 * u64::from(description.samples);
    let rows = u64::from(height.div_ceil(storage.block_extent()[1])) * u64::from(depth);
    if row_bytes.saturating_mul(rows) >= 1 << 31 || description.levels as usize > MAX_LEVELS {
        return Err(Error::OutOfMemory);
    }
    let has = |ability| description.abilities.contains(ability);
    // A format that can't be drawn into may have views that can.
    let is_target = support.renderable || (has(Abilities::OTHER_FORMATS) && !description.format.is_compressed());
    let mut usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
    let mut flags = Flags::empty();
    if description.samples == 1 || support.texture_sample_counts & description.samples != 0 {
        usage |= Usage::SAMPLED;
    }
    if is_target {
        usage |= convert::target_usage(storage);
    }
    if has(Abilities::STORAGE) {
        usage |= Usage::STORAGE;
    }
    if has(Abilities::TRANSIENT) {
        usage = convert::target_usage(storage) | Usage::TRANSIENT_ATTACHMENT;
    }
    if has(Abilities::OTHER_FORMATS) {
        flags |= Flags::MUTABLE_FORMAT | Flags::EXTENDED_USAGE;
    }
    flags |= match description.kind {
        ImageKind::Cube | ImageKind::CubeArray => Flags::CUBE_COMPATIBLE,
        ImageKind::Array if has(Abilities::CUBE_VIEWS) => Flags::CUBE_COMPATIBLE,
        ImageKind::Volume if is_target => Flags::TYPE_2D_ARRAY_COMPATIBLE,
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
