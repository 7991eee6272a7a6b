//! Memory that comes from a descriptor or goes to one, with the one image or buffer that lives in it.

use std::sync::Arc;

use ash::vk::{self, ExternalMemoryHandleTypeFlags as HandleType, MemoryPropertyFlags as Properties};

use super::{ImportError, Outside};
use crate::{
    os::Descriptor,
    vulkan::{Buffer, Device, Error, Result, memory::BufferRange},
};

/// Where the memory comes from.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    DmaBuf(&'a Descriptor),
    /// Another Vulkan device's allocation of `size` bytes.
    Opaque {
        descriptor: &'a Descriptor,
        size: u64,
        offset: u64,
        is_dedicated: bool,
    },
    /// It is new, and can be exported as a dma-buf.
    Exportable,
}

impl Source<'_> {
    pub fn handle_type(self) -> HandleType {
        if matches!(self, Self::Opaque { .. }) { HandleType::OPAQUE_FD } else { HandleType::DMA_BUF_EXT }
    }

    /// The size of the allocation, and the place in it of a resource with these requirements.
    fn place(self, needs: vk::MemoryRequirements) -> Result<[u64; 2], ImportError> {
        match self {
            Self::DmaBuf(descriptor) if descriptor.size() < needs.size => Err(ImportError::Layout),
            Self::DmaBuf(_) | Self::Exportable => Ok([needs.size, 0]),
            Self::Opaque { size, offset, is_dedicated, .. } => {
                let fits = offset.checked_add(needs.size).is_some_and(|end| end <= size);
                let is_aligned = if is_dedicated { offset == 0 } else { offset % needs.alignment == 0 };
                if fits && is_aligned { Ok([size, offset]) } else { Err(ImportError::Layout) }
            }
        }
    }
}

/// Owns an image or a buffer, and its memory. The other of the two is null.
pub(in crate::vulkan) struct Resident {
    pub(super) image: vk::Image,
    buffer: vk::Buffer,
    buffer_bytes: usize,
    memory: vk::DeviceMemory,
    device: Arc<Device>,
}

impl Resident {
    fn empty(device: &Arc<Device>) -> Self {
        let (image, buffer, buffer_bytes, memory) = Default::default();
        Self { image, buffer, buffer_bytes, memory, device: Arc::clone(device) }
    }

    /// # Safety
    /// The device must allow such an image for the source's type of handle.
    pub(super) unsafe fn image(
        device: &Arc<Device>,
        info: vk::ImageCreateInfo,
        source: Source,
    ) -> Result<Self, ImportError> {
        let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(source.handle_type());
        let mut this = Self::empty(device);
        // SAFETY: the caller's promise. The image is bound once, to memory that meets its requirements.
        unsafe {
            this.image = device.raw.create_image(&info.push_next(&mut external), None)?;
            let offset = this.allocate(device.raw.get_image_memory_requirements(this.image), source)?;
            device.raw.bind_image_memory(this.image, this.memory, offset)?;
        }
        Ok(this)
    }

    pub(super) fn buffer(
        device: &Arc<Device>,
        size: u64,
        usage: vk::BufferUsageFlags,
        source: Source,
    ) -> Result<Self, ImportError> {
        if !(1..1 << 31).contains(&size) {
            return Err(ImportError::Layout);
        }
        let mut external = vk::ExternalMemoryBufferCreateInfo::default().handle_types(source.handle_type());
        let info = vk::BufferCreateInfo::default().size(size).usage(usage).push_next(&mut external);
        let mut this = Self::empty(device);
        this.buffer_bytes = size as usize;
        // SAFETY: the features for sharing are set only where buffers can be shared. It is bound as an image is.
        unsafe {
            this.buffer = device.raw.create_buffer(&info, None)?;
            let offset = this.allocate(device.raw.get_buffer_memory_requirements(this.buffer), source)?;
            device.raw.bind_buffer_memory(this.buffer, this.memory, offset)?;
        }
        Ok(this)
    }

    /// Returns the offset to bind at.
    fn allocate(&mut self, needs: vk::MemoryRequirements, source: Source) -> Result<u64, ImportError> {
        let (device, handle_type, [size, offset]) = (&self.device, source.handle_type(), source.place(needs)?);
        let mut allowed = vk::MemoryFdPropertiesKHR::default().memory_type_bits(!0);
        let imported = match source {
            Source::DmaBuf(descriptor) | Source::Opaque { descriptor, .. } => {
                Some(descriptor.try_clone().ok_or(Error::OutOfMemory)?)
            }
            Source::Exportable => None,
        };
        if let Source::DmaBuf(descriptor) = source {
            // SAFETY: the descriptor is open, and the driver checks what it is.
            unsafe { device.external.memory.get_memory_fd_properties(handle_type, descriptor.raw(), &mut allowed) }?;
        }
        // Rows that we export are for any device to read, and for the host to map.
        let is_for_anyone = imported.is_none() && self.image == vk::Image::null();
        let wanted = if is_for_anyone { Properties::HOST_CACHED } else { Properties::DEVICE_LOCAL };
        let kind = memory_type(device, needs.memory_type_bits & allowed.memory_type_bits, wanted);

        let mut info = vk::MemoryAllocateInfo::default()
            .allocation_size(size)
            .memory_type_index(kind.ok_or(ImportError::Descriptor)?);
        let mut dedicated = vk::MemoryDedicatedAllocateInfo::default().image(self.image).buffer(self.buffer);
        let mut import = vk::ImportMemoryFdInfoKHR::default().handle_type(handle_type);
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(handle_type);
        if !matches!(source, Source::Opaque { is_dedicated: false, .. }) {
            info = info.push_next(&mut dedicated);
        }
        info = match &imported {
            Some(descriptor) => {
                import.fd = descriptor.raw();
                info.push_next(&mut import)
            }
            None => info.push_next(&mut export),
        };
        // SAFETY: the type and the size are ones that the resource allows.
        self.memory = unsafe { device.raw.allocate_memory(&info, None) }?;
        // Vulkan owns the descriptor once it has imported it.
        imported.map(Descriptor::into_raw);
        Ok(offset)
    }

    /// The dma-buf of memory that is `Source::Exportable`.
    pub(super) fn export(&self) -> Result<Descriptor> {
        let info = vk::MemoryGetFdInfoKHR::default().memory(self.memory).handle_type(HandleType::DMA_BUF_EXT);
        // SAFETY: the memory was made for this, and the descriptor is new.
        unsafe { Descriptor::from_raw(self.device.external.memory.get_memory_fd(&info)?) }.ok_or(Error::OutOfMemory)
    }

    /// The buffer, for commands to use.
    pub(super) fn into_buffer(self, size: usize, outside: Outside) -> Arc<Buffer> {
        let capacity = self.buffer_bytes;
        let (device, range) =
            (self.device.clone(), BufferRange { raw: self.buffer, offset: 0, capacity, mapping: None });
        device.external.note_shared();
        Buffer::shared(&device, range, size, Box::new((outside, self)))
    }
}

impl Drop for Resident {
    fn drop(&mut self) {
        // SAFETY: whatever commands name holds this, and destroying a null handle does nothing.
        unsafe {
            self.device.raw.destroy_image(self.image, None);
            self.device.raw.destroy_buffer(self.buffer, None);
            self.device.raw.free_memory(self.memory, None);
        }
    }
}

/// The first of the `allowed` types that has what is `wanted`, or else the first at all.
fn memory_type(device: &Device, allowed: u32, wanted: Properties) -> Option<u32> {
    // SAFETY: the physical device belongs to the instance.
    let properties = unsafe { device.instance.raw.get_physical_device_memory_properties(device.physical) };
    let ordinary =
        Properties::DEVICE_LOCAL | Properties::HOST_VISIBLE | Properties::HOST_COHERENT | Properties::HOST_CACHED;
    let types = (0..).zip(properties.memory_types_as_slice());
    let usable = types.filter(|(index, kind)| allowed >> index & 1 != 0 && ordinary.contains(kind.property_flags));
    usable.min_by_key(|(_, kind)| !kind.property_flags.contains(wanted)).map(|(index, _)| index)
}
