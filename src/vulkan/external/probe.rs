//! Finds which kinds of sharing a device can do.

use std::ffi::CStr;

use ash::{ext, khr, vk};

use crate::vulkan::{Features, Workarounds, instance::Adapter};

/// The extensions behind each feature.
pub(in crate::vulkan) const EXTENSIONS: &[(Features, &CStr)] = &[
    (Features::MEMORY_FD.union(Features::DMA_BUF), khr::external_memory_fd::NAME),
    (Features::DMA_BUF, ext::external_memory_dma_buf::NAME),
    (Features::DMA_BUF, ext::queue_family_foreign::NAME),
    (Features::DRM_MODIFIERS, ext::image_drm_format_modifier::NAME),
    (Features::SYNC_FILE.union(Features::SEMAPHORE_FD), khr::external_semaphore_fd::NAME),
];

/// The features that the device has, of those that are not `masked`. `has` knows its extensions.
pub(in crate::vulkan) fn features(
    adapter: &Adapter,
    has: impl Fn(&CStr) -> bool,
    masked: impl Fn(&str) -> bool,
) -> Features {
    use vk::{
        ExternalMemoryFeatureFlags as Memory, ExternalMemoryHandleTypeFlags as MemoryType,
        ExternalSemaphoreFeatureFlags as Semaphores, ExternalSemaphoreHandleTypeFlags as SemaphoreType,
    };
    let (instance, mut features) =
        (&adapter.instance.raw, EXTENSIONS.iter().map(|(users, _)| *users).collect::<Features>());
    EXTENSIONS.iter().filter(|(_, name)| !has(name)).for_each(|(users, _)| features -= *users);
    let buffers = |handle_type| {
        let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        let info = vk::PhysicalDeviceExternalBufferInfo::default().usage(usage).handle_type(handle_type);
        let mut answer = Default::default();
        // SAFETY: it is asked only about types of handle whose extensions it has.
        unsafe { instance.get_physical_device_external_buffer_properties(adapter.raw, &info, &mut answer) };
        answer.external_memory_properties.external_memory_features
    };
    let semaphores = |handle_type| {
        let (info, mut answer) =
            (vk::PhysicalDeviceExternalSemaphoreInfo::default().handle_type(handle_type), Default::default());
        // SAFETY: as above.
        unsafe { instance.get_physical_device_external_semaphore_properties(adapter.raw, &info, &mut answer) };
        answer.external_semaphore_features
    };
    let dma_bufs =
        if features.contains(Features::DMA_BUF) { buffers(MemoryType::DMA_BUF_EXT) } else { Memory::empty() };
    let are_sync_files_real = features.contains(Features::DRM_MODIFIERS)
        || !adapter.workarounds.contains(Workarounds::SYNC_FILES_NEED_MODIFIERS);
    features |= Features::DMA_BUF_EXPORT;
    for (feature, works) in [
        (Features::MEMORY_FD, buffers(MemoryType::OPAQUE_FD).contains(Memory::IMPORTABLE)),
        (Features::DMA_BUF, dma_bufs.contains(Memory::IMPORTABLE)),
        (Features::DMA_BUF_EXPORT, dma_bufs.contains(Memory::EXPORTABLE)),
        (Features::SEMAPHORE_FD, semaphores(SemaphoreType::OPAQUE_FD).contains(Semaphores::IMPORTABLE)),
        (
            Features::SYNC_FILE,
            are_sync_files_real
                && semaphores(SemaphoreType::SYNC_FD).contains(Semaphores::IMPORTABLE | Semaphores::EXPORTABLE),
        ),
    ] {
        features.set(feature, features.contains(feature) && works);
    }
    features =
        features.iter_names().filter(|(name, _)| !masked(&name.to_lowercase())).map(|(_, feature)| feature).collect();
    if !features.contains(Features::DMA_BUF) {
        features -= Features::DRM_MODIFIERS | Features::DMA_BUF_EXPORT;
    }
    features
}
