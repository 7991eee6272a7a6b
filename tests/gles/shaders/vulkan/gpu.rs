//! A Vulkan device under the validation layer, with what both dispatching and drawing need of it.

use std::ffi::c_void;
use std::sync::LazyLock;

use ash::prelude::VkResult;
use ash::vk;
use parking_lot::Mutex;
use tachylite_glsl::{Descriptor, DescriptorKind, Stage};

/// The width and the height of each image.
pub const SIDE: u32 = 4;

/// It lasts as long as the process, and so does whatever is made from it.
static GPU: LazyLock<Mutex<Gpu>> = LazyLock::new(|| unsafe { Gpu::new() }.unwrap());
static MESSAGES: Mutex<Vec<String>> = Mutex::new(Vec::new());

pub struct Gpu {
    _entry: ash::Entry,
    pub device: ash::Device,
    memory: vk::PhysicalDeviceMemoryProperties,
    features: vk::PhysicalDeviceFeatures,
    has_half_floats: bool,
    family: u32,
}

/// What one element of a binding holds.
pub enum Resource {
    Buffer(vk::DescriptorBufferInfo),
    Image(vk::DescriptorImageInfo),
}

/// The device has every one of its features enabled.
pub fn features() -> vk::PhysicalDeviceFeatures {
    GPU.lock().features
}

pub fn has_half_floats() -> bool {
    GPU.lock().has_half_floats
}

/// Runs the commands that `record` makes to their end, and fails if the validation layer speaks.
pub fn submit<T>(record: impl FnOnce(&Gpu, vk::CommandBuffer) -> VkResult<T>) -> T {
    let result = unsafe { GPU.lock().submit(record) }.unwrap();
    std::assert_eq!(std::mem::take(&mut *MESSAGES.lock()), [""; 0]);
    result
}

unsafe extern "system" fn note(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    _: *mut c_void,
) -> vk::Bool32 {
    MESSAGES.lock().push(format!("{:?}", unsafe { (*data).message_as_c_str() }));
    vk::FALSE
}

impl Gpu {
    unsafe fn new() -> VkResult<Mutex<Self>> {
        let entry = ash::Entry::load().unwrap();
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        let (layers, extensions) = ([c"VK_LAYER_KHRONOS_validation".as_ptr()], [ash::ext::debug_utils::NAME.as_ptr()]);
        // Wine offers no layers, so there the tests run with validation turned off.
        let is_validated = std::env::var_os("TACHYLITE_VALIDATE").is_none_or(|value| value != "0");
        let layers = if is_validated { &layers[..] } else { &[] };
        let info = vk::InstanceCreateInfo::default().application_info(&application).enabled_layer_names(layers);
        let instance = entry.create_instance(&info.enabled_extension_names(&extensions), None)?;
        let messenger = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(
                vk::DebugUtilsMessageSeverityFlagsEXT::ERROR | vk::DebugUtilsMessageSeverityFlagsEXT::WARNING,
            )
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(note));
        ash::ext::debug_utils::Instance::new(&entry, &instance).create_debug_utils_messenger(&messenger, None)?;
        let physical = instance.enumerate_physical_devices()?[0];
        let families = instance.get_physical_device_queue_family_properties(physical);
        let needed = vk::QueueFlags::COMPUTE | vk::QueueFlags::GRAPHICS;
        let family = families.iter().position(|family| family.queue_flags.contains(needed)).unwrap() as u32;
        let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
        let features = instance.get_physical_device_features(physical);
        let mut narrow = vk::PhysicalDeviceShaderFloat16Int8Features::default();
        instance.get_physical_device_features2(
            physical,
            &mut vk::PhysicalDeviceFeatures2::default().push_next(&mut narrow),
        );
        let has_half_floats = narrow.shader_float16 == vk::TRUE;
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_features(&features);
        let info = info.push_next(&mut narrow);
        let (device, memory) =
            (instance.create_device(physical, &info, None)?, instance.get_physical_device_memory_properties(physical));
        Ok(Mutex::new(Self { _entry: entry, device, memory, features, has_half_floats, family }))
    }

    unsafe fn submit<T>(&self, record: impl FnOnce(&Self, vk::CommandBuffer) -> VkResult<T>) -> VkResult<T> {
        let device = &self.device;
        let pool =
            device.create_command_pool(&vk::CommandPoolCreateInfo::default().queue_family_index(self.family), None)?;
        let commands = device.allocate_command_buffers(
            &vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1),
        )?;
        device.begin_command_buffer(commands[0], &vk::CommandBufferBeginInfo::default())?;
        let result = record(self, commands[0])?;
        self.barrier(commands[0], &[]);
        device.end_command_buffer(commands[0])?;
        let queue = device.get_device_queue(self.family, 0);
        device.queue_submit(queue, &[vk::SubmitInfo::default().command_buffers(&commands)], vk::Fence::null())?;
        device.queue_wait_idle(queue)?;
        Ok(result)
    }

    /// Makes all that has been written visible to all that follows, the host included.
    pub unsafe fn barrier(&self, commands: vk::CommandBuffer, images: &[vk::ImageMemoryBarrier]) {
        let barrier = vk::MemoryBarrier::default().src_access_mask(vk::AccessFlags::MEMORY_WRITE);
        let barrier = barrier.dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE);
        let (from, flags) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::DependencyFlags::empty());
        let to = from | vk::PipelineStageFlags::HOST;
        self.device.cmd_pipeline_barrier(commands, from, to, flags, &[barrier], &[], images);
    }

    unsafe fn allocate(
        &self,
        needs: vk::MemoryRequirements,
        flags: vk::MemoryPropertyFlags,
    ) -> VkResult<vk::DeviceMemory> {
        let suits = |&index: &u32| {
            needs.memory_type_bits >> index & 1 != 0
                && self.memory.memory_types[index as usize].property_flags.contains(flags)
        };
        let index = (0..self.memory.memory_type_count).find(suits).unwrap();
        self.device.allocate_memory(
            &vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index),
            None,
        )
    }

    pub unsafe fn buffer(&self, contents: &[u8]) -> VkResult<(vk::DescriptorBufferInfo, *mut u8)> {
        use vk::BufferUsageFlags as Usage;
        let usage = Usage::STORAGE_BUFFER | Usage::UNIFORM_BUFFER | Usage::TRANSFER_DST;
        let buffer = self
            .device
            .create_buffer(&vk::BufferCreateInfo::default().size(contents.len() as u64).usage(usage), None)?;
        let flags = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let memory = self.allocate(self.device.get_buffer_memory_requirements(buffer), flags)?;
        self.device.bind_buffer_memory(buffer, memory, 0)?;
        let mapped = self.device.map_memory(memory, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty())?.cast::<u8>();
        mapped.copy_from(contents.as_ptr(), contents.len());
        Ok((vk::DescriptorBufferInfo { buffer, offset: 0, range: vk::WHOLE_SIZE }, mapped))
    }

    /// An image that is filled with one value, and is in the general layout.
    pub unsafe fn image(
        &self,
        commands: vk::CommandBuffer,
        (format, usage): (vk::Format, vk::ImageUsageFlags),
        fill: vk::ClearColorValue,
    ) -> VkResult<(vk::Image, vk::DescriptorImageInfo)> {
        let (device, image_layout) = (&self.device, vk::ImageLayout::GENERAL);
        let info = vk::ImageCreateInfo::default().image_type(vk::ImageType::TYPE_2D).format(format);
        let info = info.extent(vk::Extent3D { width: SIDE, height: SIDE, depth: 1 }).mip_levels(1).array_layers(1);
        let info = info.samples(vk::SampleCountFlags::TYPE_1).usage(usage | vk::ImageUsageFlags::TRANSFER_DST);
        let image = device.create_image(&info, None)?;
        let memory = self.allocate(device.get_image_memory_requirements(image), vk::MemoryPropertyFlags::empty())?;
        device.bind_image_memory(image, memory, 0)?;
        let range =
            vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(1);
        let transition = vk::ImageMemoryBarrier::default().image(image).subresource_range(range);
        self.barrier(commands, &[transition.new_layout(image_layout).dst_access_mask(vk::AccessFlags::MEMORY_WRITE)]);
        device.cmd_clear_color_image(commands, image, image_layout, &fill, &[range]);
        self.barrier(commands, &[]);
        let view = vk::ImageViewCreateInfo::default().image(image).view_type(vk::ImageViewType::TYPE_2D).format(format);
        let image_view = device.create_image_view(&view.subresource_range(range), None)?;
        let sampler = device.create_sampler(&vk::SamplerCreateInfo::default(), None)?;
        Ok((image, vk::DescriptorImageInfo { sampler, image_view, image_layout }))
    }

    /// Makes the layout that a reflection describes, and binds what `resource` gives for each element of each binding.
    pub unsafe fn bind(
        &self,
        (commands, point): (vk::CommandBuffer, vk::PipelineBindPoint),
        descriptors: &[Descriptor],
        mut resource: impl FnMut(&Descriptor, u32) -> VkResult<Resource>,
    ) -> VkResult<vk::PipelineLayout> {
        let (device, mut layouts) = (&self.device, Vec::new());
        for set in 0..4 {
            let bindings = descriptors.iter().filter(|descriptor| descriptor.set == set).map(|descriptor| {
                let stages = descriptor.stages.iter().map(stage_flag);
                vk::DescriptorSetLayoutBinding::default()
                    .binding(descriptor.binding)
                    .descriptor_type(descriptor_type(descriptor))
                    .descriptor_count(descriptor.count)
                    .stage_flags(stages.fold(vk::ShaderStageFlags::empty(), |all, stage| all | stage))
            });
            let bindings: Vec<_> = bindings.collect();
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            layouts.push(device.create_descriptor_set_layout(&info, None)?);
        }
        let constants = [vk::PushConstantRange { stage_flags: vk::ShaderStageFlags::ALL, offset: 0, size: 128 }];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&layouts).push_constant_ranges(&constants);
        let layout = device.create_pipeline_layout(&info, None)?;
        if descriptors.is_empty() {
            return Ok(layout);
        }
        let size = |one| vk::DescriptorPoolSize { ty: descriptor_type(one), descriptor_count: one.count };
        let sizes: Vec<_> = descriptors.iter().map(size).collect();
        let pool = device
            .create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(4).pool_sizes(&sizes), None)?;
        let sets = device.allocate_descriptor_sets(
            &vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts),
        )?;
        for (descriptor, element) in descriptors.iter().flat_map(|one| (0..one.count).map(move |index| (one, index))) {
            let write = vk::WriteDescriptorSet::default().dst_set(sets[descriptor.set as usize]);
            let write = write.dst_binding(descriptor.binding).dst_array_element(element);
            let write = write.descriptor_type(descriptor_type(descriptor));
            match resource(descriptor, element)? {
                Resource::Buffer(buffer) => device.update_descriptor_sets(&[write.buffer_info(&[buffer])], &[]),
                Resource::Image(image) => device.update_descriptor_sets(&[write.image_info(&[image])], &[]),
            }
        }
        device.cmd_bind_descriptor_sets(commands, point, layout, 0, &sets, &[]);
        Ok(layout)
    }

    pub unsafe fn stage(&self, stage: Stage, words: &[u32]) -> VkResult<vk::PipelineShaderStageCreateInfo<'static>> {
        let module = self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(words), None)?;
        Ok(vk::PipelineShaderStageCreateInfo::default().stage(stage_flag(stage)).module(module).name(c"main"))
    }
}

fn descriptor_type(descriptor: &Descriptor) -> vk::DescriptorType {
    match descriptor.kind {
        DescriptorKind::CombinedImageSampler => vk::DescriptorType::COMBINED_IMAGE_SAMPLER,
        DescriptorKind::SampledImage => vk::DescriptorType::SAMPLED_IMAGE,
        DescriptorKind::Sampler => vk::DescriptorType::SAMPLER,
        DescriptorKind::StorageImage => vk::DescriptorType::STORAGE_IMAGE,
        DescriptorKind::UniformBuffer => vk::DescriptorType::UNIFORM_BUFFER,
        DescriptorKind::StorageBuffer => vk::DescriptorType::STORAGE_BUFFER,
        DescriptorKind::InputAttachment => vk::DescriptorType::INPUT_ATTACHMENT,
        other => panic!("no test binds a {other:?}"),
    }
}

fn stage_flag(stage: Stage) -> vk::ShaderStageFlags {
    match stage {
        Stage::Vertex => vk::ShaderStageFlags::VERTEX,
        Stage::TessellationControl => vk::ShaderStageFlags::TESSELLATION_CONTROL,
        Stage::TessellationEvaluation => vk::ShaderStageFlags::TESSELLATION_EVALUATION,
        Stage::Geometry => vk::ShaderStageFlags::GEOMETRY,
        Stage::Fragment => vk::ShaderStageFlags::FRAGMENT,
        _ => vk::ShaderStageFlags::COMPUTE,
    }
}
