//! Memory that a Vulkan program has exported as an opaque descriptor (`GL_EXT_memory_object_fd`).
//!
//! Vulkan imports it for one image or buffer at a time: only that resource tells which type of memory it must be.

use std::sync::Arc;

use ash::vk::{self, ExternalMemoryHandleTypeFlags as HandleType, FormatFeatureFlags as Can, ImageLayout as Layout};

use super::{
    ImportError, Outside,
    memory::{Resident, Source},
    modifiers::limited,
};
use crate::{
    os::Descriptor,
    vulkan::{Abilities, Buffer, Device, Image, ImageDescription, Result, formats::FormatSupport, image},
};

pub struct OpaqueMemory {
    pub descriptor: Descriptor,
    pub size: u64,
    /// Whether it was allocated for one image or buffer.
    pub is_dedicated: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tiling {
    #[default]
    Optimal,
    Linear,
}

/// The layout in which the Vulkan program leaves an image, or wants it back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutsideLayout {
    Undefined,
    General,
    ColorAttachment,
    DepthStencilAttachment,
    DepthStencilReadOnly,
    ShaderReadOnly,
    TransferSource,
    TransferDestination,
    DepthReadOnlyStencilAttachment,
    DepthAttachmentStencilReadOnly,
}

impl OutsideLayout {
    pub(in crate::vulkan) fn vulkan(self) -> Layout {
        match self {
            Self::Undefined => Layout::UNDEFINED,
            Self::General => Layout::GENERAL,
            Self::ColorAttachment => Layout::COLOR_ATTACHMENT_OPTIMAL,
            Self::DepthStencilAttachment => Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
            Self::DepthStencilReadOnly => Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
            Self::ShaderReadOnly => Layout::SHADER_READ_ONLY_OPTIMAL,
            Self::TransferSource => Layout::TRANSFER_SRC_OPTIMAL,
            Self::TransferDestination => Layout::TRANSFER_DST_OPTIMAL,
            Self::DepthReadOnlyStencilAttachment => Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
            Self::DepthAttachmentStencilReadOnly => Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
        }
    }

    /// Whether Vulkan lets the image have this layout.
    pub fn suits(self, image: &Image) -> bool {
        match self {
            Self::Undefined
            | Self::General
            | Self::ShaderReadOnly
            | Self::TransferSource
            | Self::TransferDestination => true,
            Self::ColorAttachment => image.support.renderable && image.support.storage.is_color(),
            _ => image.support.renderable && !image.support.storage.is_color(),
        }
    }
}

fn outside() -> Outside {
    Outside { queue_family: vk::QUEUE_FAMILY_EXTERNAL, dma_buf: None }
}

impl Device {
    /// Those of the device and of its driver. Opaque descriptors pass only between devices for which both agree.
    pub fn uuids(&self) -> [[u8; vk::UUID_SIZE]; 2] {
        let mut identity = vk::PhysicalDeviceIDProperties::default();
        let mut head = vk::PhysicalDeviceProperties2::default().push_next(&mut identity);
        // SAFETY: Vulkan 1.3 has the chained structure.
        unsafe { self.instance.raw.get_physical_device_properties2(self.physical, &mut head) };
        [identity.device_uuid, identity.driver_uuid]
    }

    /// Whether an image can live in opaque memory with this tiling.
    pub fn can_import_opaque(&self, description: ImageDescription, tiling: Tiling) -> bool {
        self.plan_opaque(description, tiling).is_some()
    }

    /// The extension has the Vulkan program ask for every usage that the format allows, so we do the same.
    fn plan_opaque(
        &self,
        mut description: ImageDescription,
        tiling: Tiling,
    ) -> Option<(ImageDescription, FormatSupport, vk::ImageCreateInfo<'static>)> {
        let usual = *self.capabilities.formats.get(description.format)?;
        // SAFETY: we only name formats of core Vulkan 1.3.
        let properties =
            unsafe { self.instance.raw.get_physical_device_format_properties(self.physical, usual.storage.vulkan()) };
        let (tiling, features) = match tiling {
            Tiling::Optimal => (vk::ImageTiling::OPTIMAL, properties.optimal_tiling_features),
            Tiling::Linear => (vk::ImageTiling::LINEAR, properties.linear_tiling_features),
        };
        let support = limited(usual, features)?;
        description.abilities = Abilities::empty();
        description
            .abilities
            .set(Abilities::STORAGE, features.contains(Can::STORAGE_IMAGE) && description.samples == 1);
        let info = image::create_info(&description, &support).ok()?.tiling(tiling);
        let (limits, _) = self.external_limits(&info, HandleType::OPAQUE_FD, None)?;
        let (most, wanted) = (limits.max_extent, info.extent);
        let fits = wanted.width <= most.width && wanted.height <= most.height && wanted.depth <= most.depth;
        let has_parts = info.mip_levels <= limits.max_mip_levels && info.array_layers <= limits.max_array_layers;
        (fits && has_parts && limits.sample_counts.contains(info.samples)).then_some((description, support, info))
    }
}

impl OpaqueMemory {
    fn at(&self, offset: u64) -> Source<'_> {
        Source::Opaque { descriptor: &self.descriptor, size: self.size, offset, is_dedicated: self.is_dedicated }
    }

    /// Until a semaphore says otherwise, the image is taken to be in the general layout.
    pub fn image(
        &self,
        device: &Arc<Device>,
        description: ImageDescription,
        tiling: Tiling,
        offset: u64,
    ) -> Result<Arc<Image>, ImportError> {
        let (description, support, info) = device.plan_opaque(description, tiling).ok_or(ImportError::Format)?;
        // SAFETY: the plan is one that the device allows, and the image is made from it.
        let image = unsafe {
            let resident = Resident::image(device, info, self.at(offset))?;
            Image::wrap(device, resident.image, description, support, false, Arc::new(resident))
        };
        image.start_outside(outside());
        Ok(image)
    }

    pub fn buffer(&self, device: &Arc<Device>, size: usize, offset: u64) -> Result<Arc<Buffer>, ImportError> {
        // Shaders read whole vectors.
        let capacity = (size as u64).next_multiple_of(16).min(self.size.saturating_sub(offset)).max(size as u64);
        Ok(Resident::buffer(device, capacity, device.buffer_usage(), self.at(offset))?.into_buffer(size, outside()))
    }
}
