//! The logical device, and what all of its contexts share. Every resource keeps it alive.

use std::{ffi::CString, mem::ManuallyDrop, sync::Arc};

use ash::{ext, khr, vk};

use super::{
    Capabilities, Features, Result,
    capabilities::{with_core_features, with_extension_features},
    external,
    instance::{Adapter, Instance},
    layout::Layouts,
    memory::Memory,
    pipeline::Libraries,
    pipeline_cache::PipelineCache,
    progress::Progress,
    queue::Counters,
    sampler::SamplerCache,
    spares::AllSpares,
};

/// The commands of the optional extensions. Those of one that the device lacks panic if called.
pub(super) struct Extensions {
    pub push_descriptor: khr::push_descriptor::Device,
    pub transform_feedback: ext::transform_feedback::Device,
    pub vertex_input: ext::vertex_input_dynamic_state::Device,
    pub dynamic_state: ext::extended_dynamic_state3::Device,
    pub depth_bias: ext::depth_bias_control::Device,
    pub multi_draw: ext::multi_draw::Device,
    pub debug_utils: Option<ext::debug_utils::Device>,
}

pub struct Device {
    pub capabilities: Capabilities,
    pub(super) raw: ash::Device,
    pub(super) physical: vk::PhysicalDevice,
    pub(super) extensions: Extensions,
    pub(super) memory: ManuallyDrop<Memory>,
    pub(super) layouts: Layouts,
    pub(super) libraries: Libraries,
    pub(super) samplers: SamplerCache,
    pub(super) pipeline_cache: PipelineCache,
    pub(super) counters: Counters,
    pub(super) progress: Progress,
    pub(super) spares: AllSpares,
    pub(super) external: external::State,
    pub(super) instance: Arc<Instance>,
}

impl Device {
    pub(super) fn open(adapter: &Adapter) -> Result<Arc<Self>> {
        let capabilities = Capabilities::new(adapter)?;
        let instance = &adapter.instance.raw;
        let raw = create_device(adapter, &capabilities)?;
        // SAFETY: nothing has been made from the device yet.
        let memory = Memory::new(adapter, &raw).inspect_err(|_| unsafe { raw.destroy_device(None) })?;
        let mut device = Self {
            extensions: Extensions {
                push_descriptor: khr::push_descriptor::Device::new(instance, &raw),
                transform_feedback: ext::transform_feedback::Device::new(instance, &raw),
                vertex_input: ext::vertex_input_dynamic_state::Device::new(instance, &raw),
                dynamic_state: ext::extended_dynamic_state3::Device::new(instance, &raw),
                depth_bias: ext::depth_bias_control::Device::new(instance, &raw),
                multi_draw: ext::multi_draw::Device::new(instance, &raw),
                debug_utils: adapter.instance.has_debug_utils.then(|| ext::debug_utils::Device::new(instance, &raw)),
            },
            memory: ManuallyDrop::new(memory),
            layouts: Layouts::default(),
            libraries: Libraries::default(),
            samplers: SamplerCache::default(),
            pipeline_cache: PipelineCache::load(&raw, &capabilities.properties),
            counters: Counters::default(),
            progress: Progress::default(),
            spares: AllSpares::default(),
            external: external::State::new(instance, &raw),
            physical: adapter.raw,
            instance: Arc::clone(&adapter.instance),
            capabilities,
            raw,
        };
        device.layouts.create_fixed_sets(&device.raw, device.capabilities.limits.input_attachments)?;
        Ok(Arc::new(device))
    }

    /// Names an object for debuggers such as RenderDoc.
    pub(super) fn set_label(&self, object: impl vk::Handle, label: &str) {
        if let (Some(debug_utils), Ok(label)) = (&self.extensions.debug_utils, CString::new(label)) {
            let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(object).object_name(&label);
            // SAFETY: the object is one of this device's. A label that can't be set is no loss.
            let _ = unsafe { debug_utils.set_debug_utils_object_name(&info) };
        }
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: every resource and thread holds the device, so all of them are gone.
        unsafe {
            self.pipeline_cache.destroy(&self.raw);
            self.libraries.destroy(&self.raw);
            self.layouts.destroy(&self.raw);
            ManuallyDrop::take(&mut self.memory).destroy(&self.raw);
            self.raw.destroy_device(None);
        }
    }
}

fn create_device(adapter: &Adapter, capabilities: &Capabilities) -> Result<ash::Device> {
    let supported = &capabilities.core_features;
    let mut core = vk::PhysicalDeviceFeatures {
        robust_buffer_access: supported.robust_buffer_access,
        full_draw_index_uint32: supported.full_draw_index_uint32,
        independent_blend: supported.independent_blend,
        large_points: supported.large_points,
        shader_storage_image_extended_formats: supported.shader_storage_image_extended_formats,
        texture_compression_etc2: supported.texture_compression_etc2,
        texture_compression_astc_ldr: supported.texture_compression_astc_ldr,
        texture_compression_bc: supported.texture_compression_bc,
        ..Default::default()
    };
    macro_rules! enable_core {
        ($($feature:ident: $($field:ident),+;)+) => {
            $($(core.$field |= vk::Bool32::from(capabilities.has(Features::$feature));)+)+
        };
    }
    with_core_features!(enable_core);
    // Vulkan 1.3 requires each that is simply true.
    let mut version_1_1 = vk::PhysicalDeviceVulkan11Features::default()
        .multiview(true)
        .shader_draw_parameters(capabilities.has(Features::BASE_INSTANCE));
    let mut version_1_2 = vk::PhysicalDeviceVulkan12Features::default()
        .timeline_semaphore(true)
        .shader_float16(capabilities.has(Features::HALF_FLOATS))
        .sampler_mirror_clamp_to_edge(capabilities.has(Features::MIRROR_CLAMP));
    let mut version_1_3 = vk::PhysicalDeviceVulkan13Features::default()
        .dynamic_rendering(true)
        .synchronization2(true)
        .maintenance4(true)
        .robust_image_access(true)
        .shader_demote_to_helper_invocation(true)
        .shader_terminate_invocation(true);
    let queues =
        [vk::DeviceQueueCreateInfo::default().queue_family_index(capabilities.queue_family).queue_priorities(&[1.0])];
    let extensions: Vec<_> = capabilities.extensions().map(|name| name.as_ptr()).collect();
    let mut info = vk::DeviceCreateInfo::default()
        .queue_create_infos(&queues)
        .enabled_extension_names(&extensions)
        .enabled_features(&core)
        .push_next(&mut version_1_1)
        .push_next(&mut version_1_2)
        .push_next(&mut version_1_3);
    macro_rules! enable {
        ($($feature:ident: $extension:ident, $structure:ident { $($field:ident),+ $(; $extra:ident: $extra_field:ident)* })+) => {$(
            let mut $extension = vk::$structure::default()$(.$field(true))+$(.$extra_field(capabilities.has(Features::$extra)))*;
            if capabilities.has(Features::$feature) {
                info = info.push_next(&mut $extension);
            }
        )+};
    }
    with_extension_features!(enable);
    // SAFETY: only what the device reported is enabled.
    Ok(unsafe { adapter.instance.raw.create_device(adapter.raw, &info, None) }?)
}
