//! Makes and keeps pipelines.
//!
//! With pipeline libraries, a program's shaders are compiled once, and a new state only links them with small shared
//! parts. That pipeline is the final one: swapping in an optimized one later would break invariance.

use std::{hash::Hash, sync::atomic::Ordering};

use arrayvec::ArrayVec;
use ash::vk::{self, GraphicsPipelineLibraryFlagsEXT as Parts};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{
    Capabilities, Device, Error, Features, MAX_ATTRIBUTES, MAX_COLOR_TARGETS, Program, Result, Stages,
    fetch::RenderPass,
    pipeline_key::{BlendKey, InputKey, OutputKey, PipelineKey, locations},
};
use crate::format::{Format, vertex::VertexFormat};

const SHADER_PARTS: Parts =
    Parts::from_raw(Parts::PRE_RASTERIZATION_SHADERS.as_raw() | Parts::FRAGMENT_SHADER.as_raw());

/// One program's pipelines.
#[derive(Default)]
pub(super) struct Pipelines {
    /// The two last used, newest first. Most programs alternate between no more, and are never hashed.
    recent: [Option<(PipelineKey, vk::Pipeline)>; 2],
    all: FxHashMap<PipelineKey, vk::Pipeline>,
    /// By `PipelineKey::of_shaders`.
    shader_libraries: FxHashMap<PipelineKey, vk::Pipeline>,
}

/// The parts that no program owns.
#[derive(Default)]
pub(super) struct Libraries {
    inputs: Mutex<FxHashMap<InputKey, vk::Pipeline>>,
    outputs: Mutex<FxHashMap<OutputKey, vk::Pipeline>>,
    /// That of the last pipeline, if any program could have been drawn with it.
    last_output: Mutex<Option<OutputKey>>,
}

impl Libraries {
    /// # Safety
    /// No pipeline may be in the making.
    pub unsafe fn destroy(&mut self, device: &ash::Device) {
        for &library in self.inputs.get_mut().values().chain(self.outputs.get_mut().values()) {
            // SAFETY: the caller's promise.
            unsafe { device.destroy_pipeline(library, None) };
        }
    }
}

fn cached<K: Hash + Eq>(
    map: &mut FxHashMap<K, vk::Pipeline>,
    key: K,
    make: impl FnOnce() -> Result<vk::Pipeline>,
) -> Result<vk::Pipeline> {
    match map.get(&key) {
        Some(&pipeline) => Ok(pipeline),
        None => make().inspect(|&pipeline| _ = map.insert(key, pipeline)),
    }
}

impl Pipelines {
    #[inline]
    pub fn get(&mut self, program: &Program, key: &PipelineKey) -> Result<vk::Pipeline> {
        if let Some(&(_, pipeline)) = self.recent.iter().flatten().find(|(other, _)| other == key) {
            return Ok(pipeline);
        }
        let pipeline = match self.all.get(key) {
            Some(&pipeline) => pipeline,
            None => self.make(program, key)?,
        };
        self.recent = [Some((*key, pipeline)), self.recent[0]];
        Ok(pipeline)
    }

    #[cold]
    fn make(&mut self, program: &Program, key: &PipelineKey) -> Result<vk::Pipeline> {
        let device = &*program.device;
        let pipeline = if program.stages == Stages::COMPUTE {
            create_compute(program)?
        } else if device.capabilities.has(Features::PIPELINE_LIBRARY)
            && program.fetching.is_none()
            && !key.output.is_render_pass
        {
            let part = |parts| create(device, None, key, Some(parts));
            let libraries = [
                cached(&mut device.libraries.inputs.lock(), key.input, || part(Parts::VERTEX_INPUT_INTERFACE))?,
                self.shader_library(program, key)?,
                cached(&mut device.libraries.outputs.lock(), key.output, || part(Parts::FRAGMENT_OUTPUT_INTERFACE))?,
            ];
            let mut linked = vk::PipelineLibraryCreateInfoKHR::default().libraries(&libraries);
            submit(
                device,
                Some(program),
                vk::GraphicsPipelineCreateInfo::default().layout(program.layout.pipeline).push_next(&mut linked),
            )?
        } else {
            create(device, Some(program), key, None)?
        };
        if program.stages != Stages::COMPUTE && key.output.views == 0 && !key.output.is_render_pass {
            *device.libraries.last_output.lock() = Some(key.output);
        }
        device.counters.pipelines.fetch_add(1, Ordering::Relaxed);
        let label = program.label();
        if !label.is_empty() {
            device.set_label(pipeline, &label);
        }
        self.all.insert(*key, pipeline);
        Ok(pipeline)
    }

    /// Compiles a program's shaders before its first draw. Without libraries that takes a whole pipeline, which is
    /// made for the `likely` state and the targets of the device's last one. A wrong guess still warms the driver's caches.
    pub fn build_ahead(program: &Program, mut likely: PipelineKey) -> Result {
        let device = &*program.device;
        let last_output = device.libraries.last_output.lock().unwrap_or(likely.output);
        if program.stages == Stages::COMPUTE {
            program.pipelines.lock().get(program, &PipelineKey::default())?;
        } else if device.capabilities.has(Features::PIPELINE_LIBRARY) {
            likely.output.sampling.samples = last_output.sampling.samples;
            program.pipelines.lock().shader_library(program, &likely)?;
        } else if program.stages == Stages::VERTEX | Stages::FRAGMENT && likely.output.views == 0 {
            likely.output = last_output;
            for slot in locations((!program.outputs).into()) {
                likely.output.blends[slot] = BlendKey::default();
            }
            // With no lock, so that a draw in another state does not wait for it.
            let pipeline = create(device, Some(program), &likely, None)?;
            if *program.pipelines.lock().all.entry(likely).or_insert(pipeline) != pipeline {
                // SAFETY: a draw has made its like meanwhile, so nothing knows this one.
                unsafe { device.raw.destroy_pipeline(pipeline, None) };
            }
        }
        Ok(())
    }

    fn shader_library(&mut self, program: &Program, key: &PipelineKey) -> Result<vk::Pipeline> {
        let key = key.of_shaders(&program.device.capabilities);
        cached(&mut self.shader_libraries, key, || create(&program.device, Some(program), &key, Some(SHADER_PARTS)))
    }

    /// # Safety
    /// The GPU must be done with the pipelines.
    pub unsafe fn destroy(&mut self, device: &ash::Device) {
        for &pipeline in self.all.values().chain(self.shader_libraries.values()) {
            // SAFETY: the caller's promise.
            unsafe { device.destroy_pipeline(pipeline, None) };
        }
    }
}

fn submit(device: &Device, program: Option<&Program>, info: vk::GraphicsPipelineCreateInfo) -> Result<vk::Pipeline> {
    // SAFETY: the description uses only enabled features, and handles that outlive the call.
    let created =
        device.with_cache(program, |cache| unsafe { device.raw.create_graphics_pipelines(cache, &[info], None) });
    Ok(created.map_err(|(_, error)| error)?[0])
}

fn shader_stages(program: &Program) -> Result<Vec<vk::PipelineShaderStageCreateInfo<'static>>> {
    let describe = |(stage, &module)| {
        vk::PipelineShaderStageCreateInfo::default().module(module).name(c"main").stage(Stages::from(stage).vulkan())
    };
    Ok(program.modules()?.ok_or(Error::OutOfMemory)?.iter().map(describe).collect())
}

fn create_compute(program: &Program) -> Result<vk::Pipeline> {
    let info =
        vk::ComputePipelineCreateInfo::default().stage(shader_stages(program)?[0]).layout(program.layout.pipeline);
    let device = &*program.device;
    // SAFETY: linking has held the work group to the device's limits.
    let created =
        device.with_cache(Some(program), |cache| unsafe { device.raw.create_compute_pipelines(cache, &[info], None) });
    Ok(created.map_err(|(_, error)| error)?[0])
}

/// Makes a library of some parts of a pipeline, or a whole one.
fn create(
    device: &Device,
    program: Option<&Program>,
    key: &PipelineKey,
    library: Option<Parts>,
) -> Result<vk::Pipeline> {
    let capabilities = &device.capabilities;
    let has = |part| library.is_none_or(|parts| parts.contains(part));
    let dynamic_states = dynamic_states(capabilities, key.input.attributes != 0);
    let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&dynamic_states);
    let mut info = vk::GraphicsPipelineCreateInfo::default().dynamic_state(&dynamic);

    let vertices = VertexInput::new(&key.input);
    let mut divisors =
        vk::PipelineVertexInputDivisorStateCreateInfoEXT::default().vertex_binding_divisors(&vertices.divisors);
    let mut vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
        .vertex_binding_descriptions(&vertices.bindings)
        .vertex_attribute_descriptions(&vertices.attributes);
    if !vertices.divisors.is_empty() {
        vertex_input = vertex_input.push_next(&mut divisors);
    }
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
        .topology(vk::PrimitiveTopology::from_raw(key.input.topology.into()));
    if has(Parts::VERTEX_INPUT_INTERFACE) {
        info = info.vertex_input_state(&vertex_input).input_assembly_state(&assembly);
    }

    let mut rules = RasterRules::new();
    let (viewport, raster) = rules.describe(capabilities, key);
    let mut origin = vk::PipelineTessellationDomainOriginStateCreateInfo::default()
        .domain_origin(vk::TessellationDomainOrigin::LOWER_LEFT);
    let tessellation = vk::PipelineTessellationStateCreateInfo::default()
        .patch_control_points(key.shaders.patch_vertices.into())
        .push_next(&mut origin);
    let depth_stencil = vk::PipelineDepthStencilStateCreateInfo::default();
    let mut robustness = vk::PipelineRobustnessCreateInfoEXT::default()
        .uniform_buffers(vk::PipelineRobustnessBufferBehaviorEXT::DISABLED);
    let stages;
    if let Some(program) = program {
        if key.shaders.trusts_blocks {
            info = info.push_next(&mut robustness);
        }
        stages = shader_stages(program)?;
        info = info.stages(&stages).layout(program.layout.pipeline);
        info = info.viewport_state(&viewport).rasterization_state(&raster).depth_stencil_state(&depth_stencil);
        if key.shaders.patch_vertices > 0 {
            info = info.tessellation_state(&tessellation);
        }
    }

    let (output, sampling) = (&key.output, key.output.sampling);
    let sample_mask = [!sampling.dropped_samples, u32::MAX];
    let multisample = vk::PipelineMultisampleStateCreateInfo::default()
        .rasterization_samples(vk::SampleCountFlags::from_raw(sampling.samples.into()))
        .sample_shading_enable(sampling.shaded_samples > 0)
        .min_sample_shading(f32::from(sampling.shaded_samples) / f32::from(sampling.samples.max(1)))
        .alpha_to_coverage_enable(sampling.alpha_to_coverage)
        .sample_mask(&sample_mask);
    if has(Parts::FRAGMENT_OUTPUT_INTERFACE) || sampling.shaded_samples > 0 {
        info = info.multisample_state(&multisample);
    }
    let blends = blend_attachments(output);
    let mut blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
    if program.is_some_and(|program| program.fetching.is_some()) && capabilities.has(Features::RASTERIZATION_ORDER) {
        blend = blend.flags(vk::PipelineColorBlendStateCreateFlags::RASTERIZATION_ORDER_ATTACHMENT_ACCESS_EXT);
    }
    let vulkan = |format: Option<Format>| format.map_or(vk::Format::UNDEFINED, Format::vulkan);
    let colors = output.colors.map(vulkan);
    let mut rendering = vk::PipelineRenderingCreateInfo::default().view_mask(((1_u64 << output.views) - 1) as u32);
    if has(Parts::FRAGMENT_OUTPUT_INTERFACE) {
        rendering = rendering
            .color_attachment_formats(&colors[..blends.len()])
            .depth_attachment_format(vulkan(output.depth_stencil.filter(|format| format.has_depth())))
            .stencil_attachment_format(vulkan(output.depth_stencil.filter(|format| format.has_stencil())));
        info = info.color_blend_state(&blend);
    }

    let mut parts = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(library.unwrap_or_default());
    if library.is_some() {
        info = info.flags(vk::PipelineCreateFlags::LIBRARY_KHR).push_next(&mut parts);
    }
    if !output.is_render_pass {
        return submit(device, program, info.push_next(&mut rendering));
    }
    let pass = RenderPass::for_pipeline(device, output)?.raw;
    let pipeline = submit(device, program, info.render_pass(pass));
    // SAFETY: a pipeline keeps no hold on the pass that it was made with.
    unsafe { device.raw.destroy_render_pass(pass, None) };
    pipeline
}

fn dynamic_states(capabilities: &Capabilities, has_attributes: bool) -> Vec<vk::DynamicState> {
    use vk::DynamicState as State;
    let mut states = vec![
        State::VIEWPORT,
        State::SCISSOR,
        State::LINE_WIDTH,
        State::DEPTH_BIAS,
        State::DEPTH_BIAS_ENABLE,
        State::BLEND_CONSTANTS,
        State::CULL_MODE,
        State::FRONT_FACE,
        State::RASTERIZER_DISCARD_ENABLE,
        State::PRIMITIVE_TOPOLOGY,
        State::PRIMITIVE_RESTART_ENABLE,
        State::DEPTH_TEST_ENABLE,
        State::DEPTH_WRITE_ENABLE,
        State::DEPTH_COMPARE_OP,
        State::STENCIL_TEST_ENABLE,
        State::STENCIL_OP,
        State::STENCIL_COMPARE_MASK,
        State::STENCIL_WRITE_MASK,
        State::STENCIL_REFERENCE,
    ];
    if capabilities.has(Features::DYNAMIC_VERTEX_INPUT) {
        states.push(State::VERTEX_INPUT_EXT);
    } else if has_attributes {
        states.push(State::VERTEX_INPUT_BINDING_STRIDE);
    }
    if capabilities.has(Features::DYNAMIC_BLEND) {
        states.extend([State::COLOR_BLEND_ENABLE_EXT, State::COLOR_BLEND_EQUATION_EXT, State::COLOR_WRITE_MASK_EXT]);
    }
    if capabilities.has(Features::DYNAMIC_LINE_MODE) {
        states.push(State::LINE_RASTERIZATION_MODE_EXT);
    }
    states
}

/// One binding for each attribute, as GL has it.
#[derive(Default)]
struct VertexInput {
    bindings: ArrayVec<vk::VertexInputBindingDescription, MAX_ATTRIBUTES>,
    attributes: ArrayVec<vk::VertexInputAttributeDescription, MAX_ATTRIBUTES>,
    divisors: ArrayVec<vk::VertexInputBindingDivisorDescriptionEXT, MAX_ATTRIBUTES>,
}

impl VertexInput {
    fn new(key: &InputKey) -> Self {
        let mut input = Self::default();
        for location in locations(key.attributes) {
            let (binding, divisor) = (location as u32, key.divisors[location]);
            let format = VertexFormat::from_index(key.formats[location]).vulkan().unwrap_or_default();
            let input_rate = super::convert::input_rate(divisor);
            input.bindings.push(vk::VertexInputBindingDescription { binding, stride: 0, input_rate });
            input.attributes.push(vk::VertexInputAttributeDescription {
                location: binding,
                binding,
                format,
                offset: 0,
            });
            if divisor > 1 {
                input.divisors.push(vk::VertexInputBindingDivisorDescriptionEXT { binding, divisor: divisor.into() });
            }
        }
        input
    }
}

/// The extension structures that make Vulkan rasterize as GL does.
struct RasterRules {
    clip: vk::PipelineViewportDepthClipControlCreateInfoEXT<'static>,
    provoking: vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT<'static>,
    lines: vk::PipelineRasterizationLineStateCreateInfoEXT<'static>,
}

impl RasterRules {
    fn new() -> Self {
        Self {
            clip: vk::PipelineViewportDepthClipControlCreateInfoEXT::default().negative_one_to_one(true),
            provoking: vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT::default()
                .provoking_vertex_mode(vk::ProvokingVertexModeEXT::LAST_VERTEX),
            lines: vk::PipelineRasterizationLineStateCreateInfoEXT::default()
                .line_rasterization_mode(vk::LineRasterizationModeEXT::BRESENHAM),
        }
    }

    fn describe(
        &mut self,
        capabilities: &Capabilities,
        key: &PipelineKey,
    ) -> (vk::PipelineViewportStateCreateInfo<'_>, vk::PipelineRasterizationStateCreateInfo<'_>) {
        let mut viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let mut raster = vk::PipelineRasterizationStateCreateInfo::default()
            .line_width(1.0)
            .depth_clamp_enable(key.shaders.clamps_depth);
        if capabilities.has(Features::DEPTH_CLIP_CONTROL) && !key.shaders.is_depth_from_zero {
            viewport = viewport.push_next(&mut self.clip);
        }
        if capabilities.has(Features::PROVOKING_VERTEX) {
            raster = raster.push_next(&mut self.provoking);
        }
        if capabilities.has_fixed_line_mode() && key.output.sampling.samples == 1 {
            raster = raster.push_next(&mut self.lines);
        }
        (viewport, raster)
    }
}

fn blend_attachments(output: &OutputKey) -> ArrayVec<vk::PipelineColorBlendAttachmentState, MAX_COLOR_TARGETS> {
    let attachment = |blend: &BlendKey| {
        let equation = blend.equation();
        vk::PipelineColorBlendAttachmentState {
            blend_enable: blend.is_blended().into(),
            src_color_blend_factor: equation.src_color_blend_factor,
            dst_color_blend_factor: equation.dst_color_blend_factor,
            color_blend_op: equation.color_blend_op,
            src_alpha_blend_factor: equation.src_alpha_blend_factor,
            dst_alpha_blend_factor: equation.dst_alpha_blend_factor,
            alpha_blend_op: equation.alpha_blend_op,
            color_write_mask: blend.write_mask(),
        }
    };
    output.blends[..output.color_count()].iter().map(attachment).collect()
}
