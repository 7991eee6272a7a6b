//! Images, buffers and semaphores that we share with other devices, processes and APIs.
//!
//! GL has no command that takes or gives back a dma-buf, so what is shared *visits* each batch that uses it. The batch
//! waits for the other side, takes the image from its queue family, and gives it back at the end. By the time that a
//! flush returns, the other side can wait for the batch in turn.
//!
//! Where the device cannot use the other side's memory as an image, we keep an image of our own, and a visit copies the
//! rows in and out. That is slower, but takes any pitch, and works for what only the host can reach.

mod dma_buf;
mod exchange;
mod memory;
mod modifiers;
mod opaque;
pub(super) mod probe;
mod semaphore;

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use ash::{ext, khr, vk};

pub use self::{
    dma_buf::{DmaBuf, Plane},
    modifiers::{LINEAR, Modifier},
    opaque::{OpaqueMemory, OutsideLayout, Tiling},
    semaphore::Semaphore,
};
pub(super) use self::{
    exchange::{Exchange, NamedLayouts, Receipt, Route, Visit},
    memory::Resident,
};
use super::{Buffer, Device, Error, Image, ImageDescription, Region, Result};

/// Why the other side's memory cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImportError {
    /// The device has no such format, or not with that modifier or tiling.
    Format,
    /// The planes are too few or too many for the modifier.
    Planes,
    /// An offset or a pitch does not suit the device, or the memory is too small.
    Layout,
    /// The descriptor is not one of such memory, or of such a semaphore.
    Descriptor,
    Device(Error),
}

impl From<Error> for ImportError {
    fn from(error: Error) -> Self {
        Self::Device(error)
    }
}

impl From<vk::Result> for ImportError {
    fn from(result: vk::Result) -> Self {
        match result {
            vk::Result::ERROR_FORMAT_NOT_SUPPORTED => Self::Format,
            vk::Result::ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT => Self::Layout,
            // Drivers hand on whatever the kernel made of a wrong descriptor.
            vk::Result::ERROR_INVALID_EXTERNAL_HANDLE | vk::Result::ERROR_UNKNOWN => Self::Descriptor,
            _ => Self::Device(result.into()),
        }
    }
}

/// Pixels that only the host can reach, such as an X11 pixmap's. Rows are packed, in the image's format and order.
pub trait HostImage: Send + Sync {
    /// False if they are gone.
    fn read(&self, pixels: &mut [u8]) -> bool;
    fn write(&self, pixels: &[u8]);
}

/// Who has memory between our batches.
#[derive(Clone)]
pub(super) struct Outside {
    pub queue_family: u32,
    /// Its fences order the two sides.
    pub dma_buf: Option<DmaBuf>,
}

/// How the other side sees an image.
#[derive(Clone)]
pub(super) enum Share {
    /// Not yet: the image's own memory is this dma-buf, which nobody has been given.
    Exportable(DmaBuf),
    /// It has the image's own memory.
    Memory(Outside),
    /// It has a buffer with a copy of a region.
    Rows {
        region: Region,
        buffer: Arc<Buffer>,
        offset: u32,
        row_length: u32,
    },
    Host(Arc<dyn HostImage>),
}

/// A device's part.
pub(super) struct State {
    memory: khr::external_memory_fd::Device,
    semaphores: khr::external_semaphore_fd::Device,
    modifiers: ext::image_drm_format_modifier::Device,
    /// Until it is set, no batch is searched for what is shared.
    has_shared: AtomicBool,
}

impl State {
    pub fn new(instance: &ash::Instance, device: &ash::Device) -> Self {
        Self {
            memory: khr::external_memory_fd::Device::new(instance, device),
            semaphores: khr::external_semaphore_fd::Device::new(instance, device),
            modifiers: ext::image_drm_format_modifier::Device::new(instance, device),
            has_shared: AtomicBool::new(false),
        }
    }

    #[inline]
    pub fn has_shared(&self) -> bool {
        self.has_shared.load(Ordering::Acquire)
    }

    fn note_shared(&self) {
        self.has_shared.store(true, Ordering::Release);
    }
}

impl Image {
    /// An image that follows the host's pixels, and gives them what is drawn.
    pub fn showing(
        device: &Arc<Device>,
        description: ImageDescription,
        is_flipped: bool,
        pixels: Arc<dyn HostImage>,
    ) -> Result<Arc<Self>> {
        let mut image = Self::new(device, description)?;
        Arc::get_mut(&mut image).expect("the image is new").is_flipped = is_flipped;
        image.add_share(Share::Host(pixels));
        Ok(image)
    }

    pub(super) fn add_share(&self, share: Share) {
        self.device.external.note_shared();
        self.shares.lock().push(share);
    }

    /// Whether its texels can be seen from outside, so that moving them would part the two sides.
    pub fn is_shared_outside(&self) -> bool {
        !self.shares.lock().is_empty()
    }
}
