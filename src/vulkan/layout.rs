//! How shaders reach their resources: descriptor set layouts and push constants.
//!
//! Set 0 is the default uniform block, at a dynamic offset. Set 1 holds everything else, and is pushed where it can be.
//! Only a program that reads its color targets has set 2, with those.
//! Programs with the same bindings share a layout, so that a change of program leaves their descriptors bound.

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{Device, ProgramDescription, Result, Stages};

/// The sets of stages that set 0 can be visible to, the smallest first. A change of uniforms then costs the other
/// stages nothing.
pub(super) const UNIFORM_STAGES: [Stages; 4] =
    [Stages::VERTEX, Stages::FRAGMENT, Stages::VERTEX.union(Stages::FRAGMENT), Stages::all()];

/// The push constants, as the compiler's driver values lay them out. Every stage sees them.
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
    pub sample_count: u32,
    pub clamped_references: [u32; 2],
    pub counter_offsets: [u8; 16],
    pub is_depth_from_zero: u32,
    pub fetched_sample: u32,
    pub ignores_layer: u32,
    pub draw_id: u32,
    pub instance_id_offset: i32,
}

/// One descriptor as update templates read it: a sampler, view and layout; a buffer, offset and range; or a view of a buffer.
pub(super) type Descriptor = [u64; 3];

const _: () =
    assert!(size_of::<vk::DescriptorImageInfo>() == size_of::<Descriptor>() && cfg!(target_endian = "little"));

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BindingKind {
    Texture,
    UniformBuffer,
    StorageBuffer,
    StorageImage,
    UniformTexelBuffer,
    StorageTexelBuffer,
    /// A transform feedback buffer that the vertex shader stores to. These are next to each other, in order.
    CaptureBuffer,
}

impl BindingKind {
    pub(super) const DESCRIPTOR_TYPES: [vk::DescriptorType; 6] = [
        vk::DescriptorType::COMBINED_IMAGE_SAMPLER,
        vk::DescriptorType::UNIFORM_BUFFER,
        vk::DescriptorType::STORAGE_BUFFER,
        vk::DescriptorType::STORAGE_IMAGE,
        vk::DescriptorType::UNIFORM_TEXEL_BUFFER,
        vk::DescriptorType::STORAGE_TEXEL_BUFFER,
    ];

    pub(super) fn is_image(self) -> bool {
        matches!(self, Self::Texture | Self::StorageImage)
    }

    fn descriptor_type(self) -> vk::DescriptorType {
        Self::DESCRIPTOR_TYPES[if self == Self::CaptureBuffer { Self::StorageBuffer } else { self } as usize]
    }
}

/// One descriptor of set 1. Its place in the program's list is its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binding {
    pub kind: BindingKind,
    pub stages: Stages,
}

/// What programs with the same bindings share. The device owns the handles.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Layout {
    pub pipeline: vk::PipelineLayout,
    pub set: vk::DescriptorSetLayout,
    /// Null if set 1 is empty.
    pub template: vk::DescriptorUpdateTemplate,
    pub bind_point: vk::PipelineBindPoint,
    pub descriptors: u16,
    pub first_capture_binding: u16,
    /// An index into `UNIFORM_STAGES`.
    pub uniform_stages: u8,
    pub is_pushed: bool,
    pub has_targets: bool,
}

/// The bind point, `Layout::uniform_stages`, set 1, and whether there is a set 2.
type LayoutKey = (vk::PipelineBindPoint, u8, Vec<Binding>, bool);

#[derive(Default)]
pub(super) struct Layouts {
    pub uniforms: [vk::DescriptorSetLayout; UNIFORM_STAGES.len()],
    /// Set 2.
    pub targets: vk::DescriptorSetLayout,
    known: Mutex<FxHashMap<LayoutKey, Layout>>,
}

impl Layouts {
    pub fn create_fixed_sets(&mut self, device: &ash::Device, input_attachments: u32) -> Result {
        self.targets = super::fetch::create_set_layout(device, input_attachments)?;
        for (layout, stages) in self.uniforms.iter_mut().zip(UNIFORM_STAGES) {
            let binding =
                vk::DescriptorSetLayoutBinding::default().descriptor_type(vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC);
            let bindings = [binding.descriptor_count(1).stage_flags(stages.vulkan())];
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            // SAFETY: one dynamic uniform buffer is within every device's limits.
            *layout = unsafe { device.create_descriptor_set_layout(&info, None) }?;
        }
        Ok(())
    }

    pub fn get(&self, device: &Device, program: &ProgramDescription) -> Result<Layout> {
        let (uniform_stages, bindings) = (program.uniform_stages, &program.bindings[..]);
        let bind_point = match program.stages {
            Stages::COMPUTE => vk::PipelineBindPoint::COMPUTE,
            _ => vk::PipelineBindPoint::GRAPHICS,
        };
        let uniform_stages = UNIFORM_STAGES.iter().take_while(|stages| !stages.contains(uniform_stages)).count() as u8;
        let (mut known, key) =
            (self.known.lock(), (bind_point, uniform_stages, bindings.to_vec(), program.fetching.is_some()));
        if let Some(&layout) = known.get(&key) {
            return Ok(layout);
        }
        let before_captures = bindings.iter().take_while(|binding| binding.kind != BindingKind::CaptureBuffer);
        let mut layout = Layout {
            bind_point,
            uniform_stages,
            has_targets: program.fetching.is_some(),
            descriptors: bindings.len() as u16,
            is_pushed: !bindings.is_empty() && bindings.len() as u32 <= device.capabilities.push_descriptors,
            first_capture_binding: before_captures.count() as u16,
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
            self.uniforms
                .iter()
                .chain([&self.targets])
                .for_each(|&layout| device.destroy_descriptor_set_layout(layout, None));
        }
    }
}

impl Layout {
    /// The stages that get the push constants. Lavapipe 22.3 crashes if those of a dispatch reach the others.
    pub fn stages(&self) -> vk::ShaderStageFlags {
        let is_compute = self.bind_point == vk::PipelineBindPoint::COMPUTE;
        if is_compute { Stages::COMPUTE } else { Stages::all() - Stages::COMPUTE }.vulkan()
    }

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
            [vk::PushConstantRange { stage_flags: self.stages(), offset: 0, size: size_of::<DriverValues>() as u32 }];
        // SAFETY: linking has held the bindings to limits that derive from the device's.
        unsafe {
            let info = vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&slots);
            self.set = device.raw.create_descriptor_set_layout(&info, None)?;
            let sets = [device.layouts.uniforms[usize::from(self.uniform_stages)], self.set, device.layouts.targets];
            let sets = &sets[..2 + usize::from(self.has_targets)];
            let info = vk::PipelineLayoutCreateInfo::default().set_layouts(sets).push_constant_ranges(&constants);
            self.pipeline = device.raw.create_pipeline_layout(&info, None)?;
            if !bindings.is_empty() {
                let info = vk::DescriptorUpdateTemplateCreateInfo::default()
                    .descriptor_update_entries(&entries)
                    .template_type(template_type)
                    .descriptor_set_layout(self.set)
                    .pipeline_bind_point(self.bind_point)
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
    let descriptor_type = binding.kind.descriptor_type();
    let slot = vk::DescriptorSetLayoutBinding::default().binding(number).descriptor_type(descriptor_type);
    let entry = vk::DescriptorUpdateTemplateEntry::default()
        .dst_binding(number)
        .descriptor_count(1)
        .descriptor_type(descriptor_type)
        .offset(number as usize * size_of::<Descriptor>())
        .stride(size_of::<Descriptor>());
    (slot.descriptor_count(1).stage_flags(binding.stages.vulkan()), entry)
}
