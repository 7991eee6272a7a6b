//! The layouts in which the device can share an image of some format. Linux names each by a DRM format modifier.

use ash::vk::{self, ExternalMemoryFeatureFlags as Direction, FormatFeatureFlags as Can};

use crate::{
    format::Format,
    vulkan::{Abilities, Device, Features, ImageDescription, formats::FormatSupport, image},
};

/// Row after row, with nothing but a pitch to know.
pub const LINEAR: u64 = 0;

#[derive(Clone, Copy)]
pub struct Modifier {
    pub code: u64,
    /// More than one if it keeps data about the compression apart.
    pub planes: u32,
    /// What an image in this layout can do.
    pub support: FormatSupport,
    pub(super) abilities: Abilities,
    pub(super) greatest_size: [u32; 2],
    pub(super) can_export: bool,
}

impl Device {
    /// The support for a format that the device stores with the same bits, as it must to share it.
    pub fn unconverted(&self, format: Format) -> Option<FormatSupport> {
        self.capabilities.formats.get(format).copied().filter(|support| support.storage == format)
    }

    /// Every layout that can be imported. Rows can be copied, so [`LINEAR`] is always one.
    pub fn importable_modifiers(&self, format: Format) -> Vec<Modifier> {
        let Some(support) = self.unconverted(format).filter(|_| self.capabilities.has(Features::DMA_BUF)) else {
            return Vec::new();
        };
        let mut modifiers = self.direct_modifiers(format);
        modifiers.retain(|modifier| modifier.code != LINEAR);
        let (abilities, greatest_size) = (Abilities::empty(), [self.capabilities.limits.image_size_2d; 2]);
        modifiers.push(Modifier { code: LINEAR, planes: 1, support, abilities, greatest_size, can_export: false });
        modifiers
    }

    /// The layouts that the device can use in place.
    pub(super) fn direct_modifiers(&self, format: Format) -> Vec<Modifier> {
        let Some(support) = self.unconverted(format).filter(|_| self.capabilities.has(Features::DRM_MODIFIERS)) else {
            return Vec::new();
        };
        let ask = |room: &mut [vk::DrmFormatModifierPropertiesEXT]| {
            let mut list = vk::DrmFormatModifierPropertiesListEXT::default();
            if !room.is_empty() {
                list = list.drm_format_modifier_properties(room);
            }
            let mut head = vk::FormatProperties2::default().push_next(&mut list);
            // SAFETY: the device has the extension, and the list has the room that it says.
            unsafe {
                self.instance.raw.get_physical_device_format_properties2(self.physical, format.vulkan(), &mut head)
            };
            list.drm_format_modifier_count as usize
        };
        let mut listed = vec![Default::default(); ask(&mut [])];
        ask(&mut listed);
        listed.iter().filter_map(|listed| self.try_modifier(listed, support)).collect()
    }

    fn try_modifier(&self, listed: &vk::DrmFormatModifierPropertiesEXT, usual: FormatSupport) -> Option<Modifier> {
        let can = |features| listed.drm_format_modifier_tiling_features.contains(features);
        let support = limited(usual, listed.drm_format_modifier_tiling_features)?;
        let with = |abilities| {
            let description = ImageDescription { abilities, ..ImageDescription::flat(usual.storage, [1; 2], 1) };
            let info =
                image::create_info(&description, &support).ok()?.tiling(vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT);
            let handle_type = vk::ExternalMemoryHandleTypeFlags::DMA_BUF_EXT;
            let (limits, directions) = self.external_limits(&info, handle_type, Some(listed.drm_format_modifier))?;
            Some(Modifier {
                code: listed.drm_format_modifier,
                planes: listed.drm_format_modifier_plane_count,
                support,
                abilities,
                greatest_size: [limits.max_extent.width, limits.max_extent.height],
                can_export: directions.contains(Direction::EXPORTABLE),
            })
        };
        // A shared image cannot move to gain an ability, so it has this one from the start if it can.
        can(Can::STORAGE_IMAGE).then(|| with(Abilities::STORAGE)).flatten().or_else(|| with(Abilities::empty()))
    }

    /// `None` unless an image that is made so can be imported.
    pub(super) fn external_limits(
        &self,
        image: &vk::ImageCreateInfo,
        handle_type: vk::ExternalMemoryHandleTypeFlags,
        modifier: Option<u64>,
    ) -> Option<(vk::ImageFormatProperties, Direction)> {
        let mut external = vk::PhysicalDeviceExternalImageFormatInfo::default().handle_type(handle_type);
        let mut layout =
            vk::PhysicalDeviceImageDrmFormatModifierInfoEXT::default().drm_format_modifier(modifier.unwrap_or(LINEAR));
        let mut info = vk::PhysicalDeviceImageFormatInfo2::default()
            .format(image.format)
            .ty(image.image_type)
            .tiling(image.tiling)
            .usage(image.usage)
            .flags(image.flags)
            .push_next(&mut external);
        if modifier.is_some() {
            info = info.push_next(&mut layout);
        }
        let mut sharing = vk::ExternalImageFormatProperties::default();
        let mut head = vk::ImageFormatProperties2::default().push_next(&mut sharing);
        // SAFETY: the query accepts any combination, and answers an unsupported one with an error.
        unsafe { self.instance.raw.get_physical_device_image_format_properties2(self.physical, &info, &mut head) }
            .ok()?;
        let (limits, directions) =
            (head.image_format_properties, sharing.external_memory_properties.external_memory_features);
        directions.contains(Direction::IMPORTABLE).then_some((limits, directions))
    }
}

/// What is left of the `usual` support in a layout with only these features. `None` if that is too little for a texture.
pub(super) fn limited(mut usual: FormatSupport, features: Can) -> Option<FormatSupport> {
    usual.filterable &= features.contains(Can::SAMPLED_IMAGE_FILTER_LINEAR);
    usual.renderable &= features.intersects(Can::COLOR_ATTACHMENT | Can::DEPTH_STENCIL_ATTACHMENT);
    usual.blendable &= usual.renderable && features.contains(Can::COLOR_ATTACHMENT_BLEND);
    usual.blittable &= features.contains(Can::BLIT_SRC | Can::BLIT_DST);
    features.contains(Can::SAMPLED_IMAGE | Can::TRANSFER_SRC | Can::TRANSFER_DST).then_some(usual)
}
