//! Binary semaphores whose state comes from a descriptor, or goes to one.

use std::sync::Arc;

use ash::vk::{self, ExternalSemaphoreHandleTypeFlags as HandleType};

use super::ImportError;
use crate::{
    os::Descriptor,
    vulkan::{Device, Error, Result},
};

pub struct Semaphore {
    pub(super) raw: vk::Semaphore,
    device: Arc<Device>,
}

impl Semaphore {
    /// One that a Vulkan program has exported as an opaque descriptor.
    pub fn import(device: &Arc<Device>, descriptor: &Descriptor) -> Result<Arc<Self>, ImportError> {
        Self::from_descriptor(device, descriptor, HandleType::OPAQUE_FD, vk::SemaphoreImportFlags::empty())
    }

    /// One that can be waited for once, and is signaled with the sync file.
    pub(super) fn of_sync_file(device: &Arc<Device>, sync_file: &Descriptor) -> Result<Arc<Self>, ImportError> {
        Self::from_descriptor(device, sync_file, HandleType::SYNC_FD, vk::SemaphoreImportFlags::TEMPORARY)
    }

    fn from_descriptor(
        device: &Arc<Device>,
        descriptor: &Descriptor,
        handle_type: HandleType,
        flags: vk::SemaphoreImportFlags,
    ) -> Result<Arc<Self>, ImportError> {
        let (this, descriptor) =
            (Self::new(device, Default::default())?, descriptor.try_clone().ok_or(Error::OutOfMemory)?);
        let info = vk::ImportSemaphoreFdInfoKHR::default().semaphore(this.raw).handle_type(handle_type).flags(flags);
        // SAFETY: the semaphore is new, and the driver checks what the descriptor is.
        unsafe { device.external.semaphores.import_semaphore_fd(&info.fd(descriptor.raw())) }?;
        // Vulkan owns the descriptor once it has imported it.
        descriptor.into_raw();
        Ok(this)
    }

    /// One for a batch to signal, and for [`Self::sync_file`] then.
    pub(super) fn for_sync_file(device: &Arc<Device>) -> Result<Arc<Self>> {
        let mut export = vk::ExportSemaphoreCreateInfo::default().handle_types(HandleType::SYNC_FD);
        Self::new(device, vk::SemaphoreCreateInfo::default().push_next(&mut export))
    }

    fn new(device: &Arc<Device>, info: vk::SemaphoreCreateInfo) -> Result<Arc<Self>> {
        // SAFETY: the features for sharing are set only where the device has these types of handle.
        Ok(Arc::new(Self { raw: unsafe { device.raw.create_semaphore(&info, None) }?, device: Arc::clone(device) }))
    }

    /// `None` if it has signaled already.
    ///
    /// # Safety
    /// It is from [`Self::for_sync_file`], and its signal has been submitted.
    pub(super) unsafe fn sync_file(&self) -> Result<Option<Descriptor>> {
        let info = vk::SemaphoreGetFdInfoKHR::default().semaphore(self.raw).handle_type(HandleType::SYNC_FD);
        // SAFETY: the caller's promise; the descriptor is new.
        Ok(unsafe { Descriptor::from_raw(self.device.external.semaphores.get_semaphore_fd(&info)?) })
    }
}

impl Drop for Semaphore {
    fn drop(&mut self) {
        // SAFETY: any batch that used it held it until it finished.
        unsafe { self.device.raw.destroy_semaphore(self.raw, None) };
    }
}
