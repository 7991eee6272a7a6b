//! The Vulkan program of the tests of memory objects: a device of its own, with one image and one buffer to share.

use ash::{khr, vk};

use crate::support::*;

const OPAQUE: vk::ExternalMemoryHandleTypeFlags = vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD;
pub const BUFFER_BYTES: u64 = 4096;

/// What GL is given of some memory.
#[derive(Clone, Copy)]
pub struct Allocation {
    raw: vk::DeviceMemory,
    pub size: u64,
}

/// Its objects last as long as the process.
pub struct VulkanProgram {
    instance: ash::Instance,
    physical: vk::PhysicalDevice,
    pub device: ash::Device,
    pool: vk::CommandPool,
}

impl VulkanProgram {
    /// On the device of the current GL context.
    pub fn new(has_semaphores: bool) -> Self {
        let mut wanted = [[0; 16]; 2];
        unsafe {
            glGetUnsignedBytei_vEXT(GL_DEVICE_UUID_EXT, 0, wanted[0].as_mut_ptr());
            glGetUnsignedBytevEXT(GL_DRIVER_UUID_EXT, wanted[1].as_mut_ptr());
            let entry = Box::leak(Box::new(ash::Entry::load().unwrap()));
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
            let instance =
                entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None).unwrap();
            let is_wanted = |&physical: &vk::PhysicalDevice| {
                let mut identity = vk::PhysicalDeviceIDProperties::default();
                instance.get_physical_device_properties2(
                    physical,
                    &mut vk::PhysicalDeviceProperties2::default().push_next(&mut identity),
                );
                [identity.device_uuid, identity.driver_uuid] == wanted
            };
            let physical = instance
                .enumerate_physical_devices()
                .unwrap()
                .into_iter()
                .find(is_wanted)
                .expect("the UUIDs are a device's");
            let extensions = [khr::external_memory_fd::NAME.as_ptr(), khr::external_semaphore_fd::NAME.as_ptr()];
            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let info = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&extensions[..1 + usize::from(has_semaphores)]);
            let device = instance.create_device(physical, &info, None).unwrap();
            let pool = device.create_command_pool(&Default::default(), None).unwrap();
            Self { instance, physical, device, pool }
        }
    }

    fn allocate(
        &self,
        needs: vk::MemoryRequirements,
        wanted: vk::MemoryPropertyFlags,
        info: vk::MemoryAllocateInfo,
    ) -> Allocation {
        let properties = unsafe { self.instance.get_physical_device_memory_properties(self.physical) };
        let suits = |&index: &u32| {
            needs.memory_type_bits >> index & 1 != 0
                && properties.memory_types[index as usize].property_flags.contains(wanted)
        };
        let info = info.allocation_size(needs.size).memory_type_index((0..32).find(suits).unwrap());
        Allocation { raw: unsafe { self.device.allocate_memory(&info, None) }.unwrap(), size: needs.size }
    }

    /// An RGBA8 image of 16 by 16 texels, in dedicated memory.
    pub fn shared_image(&self) -> (vk::Image, Allocation) {
        use vk::ImageUsageFlags as Usage;
        let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(OPAQUE);
        let targets = Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT | Usage::STORAGE;
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(vk::Format::R8G8B8A8_UNORM)
            .extent(vk::Extent3D { width: 16, height: 16, depth: 1 })
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED | targets)
            .push_next(&mut external);
        unsafe {
            let image = self.device.create_image(&info, None).unwrap();
            let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(OPAQUE);
            let mut dedicated = vk::MemoryDedicatedAllocateInfo::default().image(image);
            let info = vk::MemoryAllocateInfo::default().push_next(&mut export).push_next(&mut dedicated);
            let memory = self.allocate(
                self.device.get_image_memory_requirements(image),
                vk::MemoryPropertyFlags::DEVICE_LOCAL,
                info,
            );
            self.device.bind_image_memory(image, memory.raw, 0).unwrap();
            (image, memory)
        }
    }

    /// A buffer that can be exported, or else one that the host can read.
    pub fn buffer(&self, is_shared: bool) -> (vk::Buffer, Allocation) {
        use vk::MemoryPropertyFlags as Properties;
        let mut external = vk::ExternalMemoryBufferCreateInfo::default().handle_types(OPAQUE);
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(OPAQUE);
        let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        let (mut info, mut allocation) =
            (vk::BufferCreateInfo::default().size(BUFFER_BYTES).usage(usage), vk::MemoryAllocateInfo::default());
        if is_shared {
            (info, allocation) = (info.push_next(&mut external), allocation.push_next(&mut export));
        }
        let wanted =
            if is_shared { Properties::DEVICE_LOCAL } else { Properties::HOST_VISIBLE | Properties::HOST_COHERENT };
        unsafe {
            let buffer = self.device.create_buffer(&info, None).unwrap();
            let needs = self.device.get_buffer_memory_requirements(buffer);
            let memory = self.allocate(needs, wanted, allocation);
            self.device.bind_buffer_memory(buffer, memory.raw, 0).unwrap();
            (buffer, memory)
        }
    }

    pub fn read(&self, memory: Allocation, offset: u64) -> Color {
        unsafe {
            let color = *self.device.map_memory(memory.raw, offset, 4, Default::default()).unwrap().cast();
            self.device.unmap_memory(memory.raw);
            color
        }
    }

    pub fn descriptor(&self, memory: Allocation) -> i32 {
        let info = vk::MemoryGetFdInfoKHR::default().memory(memory.raw).handle_type(OPAQUE);
        unsafe { khr::external_memory_fd::Device::new(&self.instance, &self.device).get_memory_fd(&info) }.unwrap()
    }

    /// A semaphore, and its descriptor.
    pub fn shared_semaphore(&self) -> (vk::Semaphore, i32) {
        let opaque = vk::ExternalSemaphoreHandleTypeFlags::OPAQUE_FD;
        let mut export = vk::ExportSemaphoreCreateInfo::default().handle_types(opaque);
        unsafe {
            let semaphore =
                self.device.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut export), None).unwrap();
            let info = vk::SemaphoreGetFdInfoKHR::default().semaphore(semaphore).handle_type(opaque);
            let raw =
                khr::external_semaphore_fd::Device::new(&self.instance, &self.device).get_semaphore_fd(&info).unwrap();
            // The shims give no descriptor, and take any.
            (semaphore, if raw > 0 { raw } else { libc::eventfd(0, 0) })
        }
    }

    /// Submits commands, and waits for them unless they signal a semaphore.
    pub fn run(&self, waits: &[vk::Semaphore], signals: &[vk::Semaphore], record: impl FnOnce(vk::CommandBuffer)) {
        let info = vk::CommandBufferAllocateInfo::default().command_pool(self.pool).command_buffer_count(1);
        unsafe {
            let (commands, queue) =
                (self.device.allocate_command_buffers(&info).unwrap(), self.device.get_device_queue(0, 0));
            self.device.begin_command_buffer(commands[0], &Default::default()).unwrap();
            record(commands[0]);
            self.device.end_command_buffer(commands[0]).unwrap();
            let submit = vk::SubmitInfo::default()
                .wait_dst_stage_mask(&[vk::PipelineStageFlags::ALL_COMMANDS])
                .wait_semaphores(waits)
                .command_buffers(&commands)
                .signal_semaphores(signals);
            self.device.queue_submit(queue, &[submit], vk::Fence::null()).unwrap();
            if signals.is_empty() {
                self.device.queue_wait_idle(queue).unwrap();
            }
        }
    }

    /// Changes an image's layout, or its queue family: each before and after.
    pub fn barrier(
        &self,
        commands: vk::CommandBuffer,
        image: vk::Image,
        layouts: [vk::ImageLayout; 2],
        families: [u32; 2],
    ) {
        let (stage, access) =
            (vk::PipelineStageFlags::ALL_COMMANDS, vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE);
        let barrier = vk::ImageMemoryBarrier::default()
            .image(image)
            .subresource_range(WHOLE)
            .src_access_mask(access)
            .dst_access_mask(access)
            .old_layout(layouts[0])
            .new_layout(layouts[1])
            .src_queue_family_index(families[0])
            .dst_queue_family_index(families[1]);
        unsafe { self.device.cmd_pipeline_barrier(commands, stage, stage, Default::default(), &[], &[], &[barrier]) };
    }
}

pub const WHOLE: vk::ImageSubresourceRange = vk::ImageSubresourceRange {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    base_mip_level: 0,
    level_count: 1,
    base_array_layer: 0,
    layer_count: 1,
};
