//! Runs a compute shader on Vulkan as any program might: with the default options, bound as the reflection says.

use std::ffi::c_void;
use std::sync::LazyLock;

use ash::prelude::VkResult;
use ash::vk;
use parking_lot::Mutex;
use tachylite_glsl::{CompileOptions, LinkOptions, Reflection, SpirvOptions, Stage, compile, link};

/// The words of each buffer.
pub const WORDS: usize = 64;

/// Dispatches `groups` work groups, with each storage and counter buffer starting as `initial`, and returns those
/// buffers. Each image is 4×4 and `R32_SINT`.
pub fn dispatch(source: &str, groups: u32, initial: [u32; WORDS]) -> Vec<[u32; WORDS]> {
    let shader = compile(source, Stage::Compute, &CompileOptions::default()).unwrap_or_else(|log| panic!("{log}"));
    let program = link([&shader], &LinkOptions::default()).unwrap_or_else(|log| panic!("{log}"));
    let words = program.spirv(Stage::Compute, &SpirvOptions::default()).unwrap_or_else(|log| panic!("{log}"));
    super::generated::assert_valid(&words, source);
    let gpu = GPU.lock();
    let buffers = unsafe { gpu.run(&words, program.reflection(), groups, initial) }.unwrap();
    assert_eq!(std::mem::take(&mut *MESSAGES.lock()), [""; 0]);
    buffers
}

/// It lasts as long as the process, and so does whatever is made from it.
static GPU: LazyLock<Mutex<Gpu>> = LazyLock::new(|| unsafe { Gpu::new() }.unwrap());
static MESSAGES: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Gpu {
    _entry: ash::Entry,
    device: ash::Device,
    memory: vk::PhysicalDeviceMemoryProperties,
    family: u32,
    has_doubles: bool,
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

/// Whether the device that [`dispatch`] uses has doubles.
pub fn has_doubles() -> bool {
    GPU.lock().has_doubles
}

#[allow(unsafe_op_in_unsafe_fn, reason = "nothing but Vulkan calls, which the validation layer checks")]
impl Gpu {
    unsafe fn new() -> VkResult<Mutex<Self>> {
        let entry = ash::Entry::load().unwrap();
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
        let (layers, extensions) = ([c"VK_LAYER_KHRONOS_validation".as_ptr()], [ash::ext::debug_utils::NAME.as_ptr()]);
        let info = vk::InstanceCreateInfo::default().application_info(&application).enabled_layer_names(&layers);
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
        let family =
            families.iter().position(|family| family.queue_flags.contains(vk::QueueFlags::COMPUTE)).unwrap() as u32;
        let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
        let has_doubles = instance.get_physical_device_features(physical).shader_float64 != 0;
        let features = vk::PhysicalDeviceFeatures::default().shader_float64(has_doubles);
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_features(&features);
        let (device, memory) =
            (instance.create_device(physical, &info, None)?, instance.get_physical_device_memory_properties(physical));
        Ok(Mutex::new(Self { _entry: entry, device, memory, family, has_doubles }))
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

    unsafe fn buffer(&self, contents: &[u8]) -> VkResult<(vk::DescriptorBufferInfo, *mut u8)> {
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER | vk::BufferUsageFlags::UNIFORM_BUFFER;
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

    unsafe fn image(&self, commands: vk::CommandBuffer) -> VkResult<vk::DescriptorImageInfo> {
        let (format, layout) = (vk::Format::R32_SINT, vk::ImageLayout::GENERAL);
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .mip_levels(1)
            .array_layers(1);
        let info = info.extent(vk::Extent3D { width: 4, height: 4, depth: 1 }).samples(vk::SampleCountFlags::TYPE_1);
        let image = self.device.create_image(&info.usage(vk::ImageUsageFlags::STORAGE), None)?;
        let memory =
            self.allocate(self.device.get_image_memory_requirements(image), vk::MemoryPropertyFlags::empty())?;
        self.device.bind_image_memory(image, memory, 0)?;
        let range =
            vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(1);
        let barrier = vk::ImageMemoryBarrier::default().image(image).subresource_range(range).new_layout(layout);
        let barrier = barrier.dst_access_mask(vk::AccessFlags::SHADER_READ | vk::AccessFlags::SHADER_WRITE);
        let stage = vk::PipelineStageFlags::COMPUTE_SHADER;
        self.device.cmd_pipeline_barrier(commands, stage, stage, vk::DependencyFlags::empty(), &[], &[], &[barrier]);
        let view = vk::ImageViewCreateInfo::default().image(image).view_type(vk::ImageViewType::TYPE_2D).format(format);
        let image_view = self.device.create_image_view(&view.subresource_range(range), None)?;
        Ok(vk::DescriptorImageInfo { sampler: vk::Sampler::null(), image_view, image_layout: layout })
    }

    /// Binds a pipeline for the shader, and three sets that have these descriptors, each given as set, binding and type.
    unsafe fn bind(
        &self,
        commands: vk::CommandBuffer,
        words: &[u32],
        descriptors: &[(usize, u32, vk::DescriptorType)],
    ) -> VkResult<(vk::PipelineLayout, Vec<vk::DescriptorSet>)> {
        let (device, stage) = (&self.device, vk::ShaderStageFlags::COMPUTE);
        let layouts = [0, 1, 2].map(|set| {
            let bindings = descriptors.iter().filter(|descriptor| descriptor.0 == set).map(|&(_, binding, kind)| {
                vk::DescriptorSetLayoutBinding::default()
                    .binding(binding)
                    .descriptor_type(kind)
                    .descriptor_count(1)
                    .stage_flags(stage)
            });
            let bindings: Vec<_> = bindings.collect();
            device
                .create_descriptor_set_layout(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings), None)
                .unwrap()
        });
        let layout =
            device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&layouts), None)?;
        let module = device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(words), None)?;
        let shader = vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main");
        let info = vk::ComputePipelineCreateInfo::default().stage(shader).layout(layout);
        let pipeline =
            device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None).map_err(|(_, error)| error)?[0];
        device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::COMPUTE, pipeline);
        let sizes: Vec<_> =
            descriptors.iter().map(|&(_, _, ty)| vk::DescriptorPoolSize { ty, descriptor_count: 1 }).collect();
        let pool = device
            .create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(3).pool_sizes(&sizes), None)?;
        let sets = device.allocate_descriptor_sets(
            &vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts),
        )?;
        Ok((layout, sets))
    }

    unsafe fn run(
        &self,
        words: &[u32],
        reflection: &Reflection,
        groups: u32,
        initial: [u32; WORDS],
    ) -> VkResult<Vec<[u32; WORDS]>> {
        use vk::DescriptorType as Kind;
        let device = &self.device;
        let pool =
            device.create_command_pool(&vk::CommandPoolCreateInfo::default().queue_family_index(self.family), None)?;
        let commands = device.allocate_command_buffers(
            &vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1),
        )?;
        device.begin_command_buffer(commands[0], &vk::CommandBufferBeginInfo::default())?;

        let stored = reflection.storage_blocks.iter().chain(&reflection.counter_buffers);
        let mut descriptors: Vec<_> = stored.map(|block| (2, block.binding, Kind::STORAGE_BUFFER)).collect();
        descriptors.extend(reflection.images.iter().map(|image| (2, image.binding, Kind::STORAGE_IMAGE)));
        descriptors.extend(reflection.uniform_blocks.iter().map(|block| (1, block.binding, Kind::UNIFORM_BUFFER)));
        descriptors.extend((reflection.default_block_size > 0).then_some((0, 0, Kind::UNIFORM_BUFFER)));
        let (layout, sets) = self.bind(commands[0], words, &descriptors)?;
        let mut default_block = reflection.default_block_data.clone();
        default_block.resize(reflection.default_block_size as usize, 0);
        let mut results = Vec::new();
        for (set, binding, kind) in descriptors {
            let write = vk::WriteDescriptorSet::default().dst_set(sets[set]).dst_binding(binding).descriptor_type(kind);
            if kind == Kind::STORAGE_IMAGE {
                device.update_descriptor_sets(&[write.image_info(&[self.image(commands[0])?])], &[]);
                continue;
            }
            let (buffer, mapped) =
                self.buffer(if set == 0 { &default_block } else { bytemuck::cast_slice(&initial) })?;
            device.update_descriptor_sets(&[write.buffer_info(&[buffer])], &[]);
            results.extend((kind == Kind::STORAGE_BUFFER).then_some(mapped));
        }

        device.cmd_bind_descriptor_sets(commands[0], vk::PipelineBindPoint::COMPUTE, layout, 0, &sets, &[]);
        device.cmd_dispatch(commands[0], groups, 1, 1);
        let barrier = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::SHADER_WRITE)
            .dst_access_mask(vk::AccessFlags::HOST_READ);
        let (from, to) = (vk::PipelineStageFlags::COMPUTE_SHADER, vk::PipelineStageFlags::HOST);
        device.cmd_pipeline_barrier(commands[0], from, to, vk::DependencyFlags::empty(), &[barrier], &[], &[]);
        device.end_command_buffer(commands[0])?;
        let queue = device.get_device_queue(self.family, 0);
        device.queue_submit(queue, &[vk::SubmitInfo::default().command_buffers(&commands)], vk::Fence::null())?;
        device.queue_wait_idle(queue)?;
        Ok(results.into_iter().map(|mapped| mapped.cast::<[u32; WORDS]>().read_unaligned()).collect())
    }
}
