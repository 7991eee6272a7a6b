//! A linked program's shaders and layout, and the pipelines made from them.
//!
//! Set 0 is the default uniform block, at a dynamic offset. Set 1 holds everything else, and is pushed where it can
//! be. Translation to SPIR-V runs on one of the queue's builders, or on the worker if a draw gets there first.

use std::{
    panic::{self, AssertUnwindSafe},
    sync::{Arc, OnceLock},
};

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{
    Device, Features, Queue, Result,
    pipeline::Pipelines,
    stream::UniformSet,
    usage::{Resource, Usage},
};

pub(super) const BOTH_STAGES: vk::ShaderStageFlags =
    vk::ShaderStageFlags::from_raw(vk::ShaderStageFlags::VERTEX.as_raw() | vk::ShaderStageFlags::FRAGMENT.as_raw());

/// The stages that set 0 can be visible to. A change of uniforms then costs the other stage nothing.
pub(super) const UNIFORM_STAGES: [vk::ShaderStageFlags; 3] =
    [BOTH_STAGES, vk::ShaderStageFlags::VERTEX, vk::ShaderStageFlags::FRAGMENT];

/// The push constants, as the compiler's driver values lay them out.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub(super) struct DriverValues {
    pub depth_range: [f32; 3],
    pub y_sign: f32,
    pub y_offset: f32,
    pub vertex_id_offset: i32,
    pub capture_first_vertex: i32,
    pub capture_vertices_per_instance: u32,
    pub capture_word_offsets: [u32; 4],
    pub clip_distances: u32,
    padding: [u32; 3],
}

/// One descriptor as update templates read it: a sampler, view and layout, or a buffer, offset and range.
pub(super) type Descriptor = [u64; 3];

const _: () =
    assert!(size_of::<vk::DescriptorImageInfo>() == size_of::<Descriptor>() && cfg!(target_endian = "little"));

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BindingKind {
    Texture,
    UniformBuffer,
    /// A transform feedback buffer that the vertex shader stores to. These come last.
    CaptureBuffer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binding {
    pub kind: BindingKind,
    pub readers: Readers,
}

/// The stages that use something.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Readers {
    pub vertex: bool,
    pub fragment: bool,
}

impl Readers {
    fn stages(self) -> vk::ShaderStageFlags {
        match (self.vertex, self.fragment) {
            (true, true) => BOTH_STAGES,
            (true, false) => vk::ShaderStageFlags::VERTEX,
            (false, true) => vk::ShaderStageFlags::FRAGMENT,
            (false, false) => vk::ShaderStageFlags::empty(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct ProgramDescription {
    /// Set 1, by binding number; at most 256.
    pub bindings: Vec<Binding>,
    /// The size of the default block, which is set 0.
    pub uniform_bytes: usize,
    pub uniform_readers: Readers,
    /// One bit for each vertex input location that the shader reads.
    pub attributes: u16,
    /// How many threads may translate in the background; the greatest number is as many as suit the machine. With
    /// none, that waits for the first draw.
    pub threads: u32,
}

/// Makes the vertex and fragment SPIR-V.
type Translate = Box<dyn FnOnce() -> Option<[Vec<u32>; 2]> + Send>;

pub struct Program {
    pub(super) attributes: u16,
    pub(super) layout: Layout,
    pub(super) uniform_bytes: usize,
    pub(super) uniform_set: UniformSet,
    usage: Usage,
    pub(super) pipelines: Mutex<Pipelines>,
    translate: Mutex<Option<Translate>>,
    modules: OnceLock<Result<Option<[vk::ShaderModule; 2]>>>,
    label: Mutex<String>,
    pub(super) device: Arc<Device>,
}

impl Program {
    /// If `translate` gives nothing, draws with the program are dropped.
    pub fn new(
        queue: &Queue,
        description: &ProgramDescription,
        translate: impl FnOnce() -> Option<[Vec<u32>; 2]> + Send + 'static,
    ) -> Result<Arc<Self>> {
        let device = queue.device();
        let readers = description.uniform_readers.stages();
        let uniform_stages = UNIFORM_STAGES.iter().position(|&stages| stages == readers).unwrap_or(0) as u8;
        let program = Arc::new(Self {
            attributes: description.attributes,
            layout: device.layouts.get(device, uniform_stages, &description.bindings)?,
            uniform_bytes: description.uniform_bytes,
            uniform_set: UniformSet::new(uniform_stages, description.uniform_bytes),
            usage: Usage::default(),
            pipelines: Mutex::default(),
            translate: Mutex::new(Some(Box::new(translate))),
            modules: OnceLock::new(),
            label: Mutex::default(),
            device: Arc::clone(device),
        });
        if description.threads > 0 {
            queue.build_in_background(&program, description.threads);
        }
        Ok(program)
    }

    /// Whether a draw would not have to wait for translation.
    pub fn is_built(&self) -> bool {
        self.modules.get().is_some()
    }

    /// Names the pipelines that are made from now on, for debuggers.
    pub fn set_label(&self, label: &str) {
        label.clone_into(&mut self.label.lock());
    }

    pub(super) fn label(&self) -> String {
        self.label.lock().clone()
    }

    /// Does what can be done before the state of a draw is known.
    pub(super) fn build(&self) {
        if matches!(self.modules(), Ok(Some(_))) && self.device.capabilities.has(Features::PIPELINE_LIBRARY) {
            // A failure recurs at the first draw, which reports it.
            let _ = self.pipelines.lock().shader_library(self, false);
        }
    }

    /// The vertex and fragment modules; `None` if translation failed.
    pub(super) fn modules(&self) -> Result<Option<[vk::ShaderModule; 2]>> {
        *self.modules.get_or_init(|| {
            let translate = self.translate.lock().take();
            let words = translate.and_then(|translate| panic::catch_unwind(AssertUnwindSafe(translate)).ok().flatten());
            let Some([vertex, fragment]) = words else {
                log::error!("a program could not be translated to SPIR-V, so it draws nothing");
                return Ok(None);
            };
            let device = &self.device.raw;
            // SAFETY: the compiler has validated what it emits.
            unsafe {
                let create =
                    |code: &[u32]| device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None);
                let vertex = create(&vertex)?;
                let fragment = create(&fragment).inspect_err(|_| device.destroy_shader_module(vertex, None))?;
                Ok(Some([vertex, fragment]))
            }
        })
    }
}

impl Resource for Program {
    fn usage(&self) -> &Usage {
        &self.usage
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: any batch that used the program held it until it finished.
        unsafe {
            self.pipelines.get_mut().destroy(&self.device.raw);
            for &module in self.modules.get().into_iter().flatten().flatten().flatten() {
                self.device.raw.destroy_shader_module(module, None);
            }
        }
    }
}

/// What programs with the same bindings share. The device owns the handles.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Layout {
    pub pipeline: vk::PipelineLayout,
    pub set: vk::DescriptorSetLayout,
    /// Null if set 1 is empty.
    pub template: vk::DescriptorUpdateTemplate,
    pub descriptors: u32,
    /// An index into `UNIFORM_STAGES`.
    pub uniform_stages: u8,
    pub is_pushed: bool,
    /// How many of the descriptors, from the first on, are textures.
    pub textures: u8,
    pub first_capture_binding: u8,
}

#[derive(Default)]
pub(super) struct Layouts {
    pub uniforms: [vk::DescriptorSetLayout; UNIFORM_STAGES.len()],
    known: Mutex<FxHashMap<(u8, Vec<Binding>), Layout>>,
}

impl Layouts {
    pub fn create_uniform_layouts(&mut self, device: &ash::Device) -> Result {
        for (layout, stages) in self.uniforms.iter_mut().zip(UNIFORM_STAGES) {
            let binding =
                vk::DescriptorSetLayoutBinding::default().descriptor_type(vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC);
            let bindings = [binding.descriptor_count(1).stage_flags(stages)];
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            // SAFETY: one dynamic uniform buffer is within every device's limits.
            *layout = unsafe { device.create_descriptor_set_layout(&info, None) }?;
        }
        Ok(())
    }

    fn get(&self, device: &Device, uniform_stages: u8, bindings: &[Binding]) -> Result<Layout> {
        let (mut known, key) = (self.known.lock(), (uniform_stages, bindings.to_vec()));
        if let Some(&layout) = known.get(&key) {
            return Ok(layout);
        }
        let mut layout = Layout {
            uniform_stages,
            descriptors: bindings.len() as u32,
            is_pushed: !bindings.is_empty() && bindings.len() as u32 <= device.capabilities.push_descriptors,
            textures: bindings.iter().take_while(|binding| binding.kind == BindingKind::Texture).count() as u8,
            first_capture_binding: bindings
                .iter()
                .take_while(|binding| binding.kind != BindingKind::CaptureBuffer)
                .count() as u8,
            ..Layout::default()
        };
        // SAFETY: nothing uses the unfinished layout.
        layout.create(device, bindings).inspect_err(|_| unsafe { layout.destroy(&device.raw) })?;
        known.insert(key, layout);
        Ok(layout)
    }

    /// # Safety
    /// No program or command buffer may remain.
    pub unsafe fn destroy(&mut self, device: &ash::Device) {
        // SAFETY: the caller's promise.
        unsafe {
            self.known.get_mut().values().for_each(|layout| layout.destroy(device));
            self.uniforms.iter().for_each(|&layout| device.destroy_descriptor_set_layout(layout, None));
        }
    }
}

impl Layout {
    fn create(&mut self, device: &Device, bindings: &[Binding]) -> Result {
        let (slots, entries): (Vec<_>, Vec<_>) =
            (0..).zip(bindings).map(|(number, binding)| describe(number, binding)).unzip();
        let (flags, template_type) = match self.is_pushed {
            true => (
                vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR,
                vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS_KHR,
            ),
            false => (vk::DescriptorSetLayoutCreateFlags::empty(), vk::DescriptorUpdateTemplateType::DESCRIPTOR_SET),
        };
        let constants =
            [vk::PushConstantRange { stage_flags: BOTH_STAGES, offset: 0, size: size_of::<DriverValues>() as u32 }];
        // SAFETY: linking has held the bindings to limits that derive from the device's.
        unsafe {
            let info = vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&slots);
            self.set = device.raw.create_descriptor_set_layout(&info, None)?;
            let sets = [device.layouts.uniforms[usize::from(self.uniform_stages)], self.set];
            let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&constants);
            self.pipeline = device.raw.create_pipeline_layout(&info, None)?;
            if !bindings.is_empty() {
                let info = vk::DescriptorUpdateTemplateCreateInfo::default()
                    .descriptor_update_entries(&entries)
                    .template_type(template_type)
                    .descriptor_set_layout(self.set)
                    .pipeline_bind_point(vk::PipelineBindPoint::GRAPHICS)
                    .pipeline_layout(self.pipeline)
                    .set(1);
                self.template = device.raw.create_descriptor_update_template(&info, None)?;
            }
        }
        Ok(())
    }

    /// # Safety
    /// Nothing may use the layout. Null handles are fine.
    unsafe fn destroy(&self, device: &ash::Device) {
        // SAFETY: the caller's promise.
        unsafe {
            device.destroy_descriptor_update_template(self.template, None);
            device.destroy_pipeline_layout(self.pipeline, None);
            device.destroy_descriptor_set_layout(self.set, None);
        }
    }
}

fn describe(
    number: u32,
    binding: &Binding,
) -> (vk::DescriptorSetLayoutBinding<'static>, vk::DescriptorUpdateTemplateEntry) {
    let descriptor_type = match binding.kind {
        BindingKind::Texture => vk::DescriptorType::COMBINED_IMAGE_SAMPLER,
        BindingKind::UniformBuffer => vk::DescriptorType::UNIFORM_BUFFER,
        BindingKind::CaptureBuffer => vk::DescriptorType::STORAGE_BUFFER,
    };
    let slot = vk::DescriptorSetLayoutBinding::default().binding(number).descriptor_type(descriptor_type);
    let entry = vk::DescriptorUpdateTemplateEntry::default()
        .dst_binding(number)
        .descriptor_count(1)
        .descriptor_type(descriptor_type)
        .offset(number as usize * size_of::<Descriptor>())
        .stride(size_of::<Descriptor>());
    (slot.descriptor_count(1).stage_flags(binding.readers.stages()), entry)
}
