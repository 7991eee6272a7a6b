//! Draws with GLSL for Vulkan. Each stage is compiled alone, as an application's build does it.

use std::ops::Range;

use ash::prelude::VkResult;
use ash::vk;
use tachylite_glsl::{DescriptorKind, SpirvOptions, Stage};

use super::gpu::{Gpu, Resource, SIDE, submit};
use super::{linked, module};
use crate::support::{BLACK, Color};

const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;
const AREA: vk::Rect2D =
    vk::Rect2D { offset: vk::Offset2D { x: 0, y: 0 }, extent: vk::Extent2D { width: SIDE, height: SIDE } };

/// One draw into a black 4×4 target.
#[derive(Default)]
pub struct Scene<'a> {
    /// Each is GLSL 4.50. With tessellation all the vertices make one patch. With only a geometry shader they are points.
    pub shaders: &'a [(Stage, &'a str)],
    pub options: SpirvOptions,
    pub vertices: Range<u32>,
    pub push_constants: &'a [f32],
    /// By `constant_id`, from 0.
    pub constants: &'a [u32],
    /// What the buffers hold, and the colours of the textures and of the input attachment, by set, binding and element.
    pub buffers: &'a [([u32; 3], &'a [f32])],
    pub colours: &'a [([u32; 3], Color)],
}

impl Scene<'_> {
    /// Checks each pixel against `expected(x, y)`, where row 0 is at y = −1.
    #[track_caller]
    pub fn assert_draws(&self, expected: impl Fn(u32, u32) -> Color) {
        let mapped = submit(|gpu, commands| unsafe { self.record(gpu, commands) });
        for (x, y) in (0..SIDE * SIDE).map(|index| (index % SIDE, index / SIDE)) {
            let pixel = unsafe { mapped.cast::<Color>().add((y * SIDE + x) as usize).read() };
            assert_eq!(pixel, expected(x, y), "at ({x}, {y})");
        }
    }

    /// Gives where the pixels will be.
    unsafe fn record(&self, gpu: &Gpu, commands: vk::CommandBuffer) -> VkResult<*mut u8> {
        use vk::ImageUsageFlags as Usage;
        let (device, point) = (&gpu.device, vk::PipelineBindPoint::GRAPHICS);
        let image = |usage, colour: Color| {
            let float32 = colour.map(|channel| f32::from(channel) / 255.0);
            gpu.image(commands, (FORMAT, usage), vk::ClearColorValue { float32 })
        };
        let (target, target_view) = image(Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC, BLACK)?;
        let mut views = vec![target_view.image_view];
        let sources: Vec<_> = self.shaders.iter().map(|(_, source)| format!("#version 450\n{source}")).collect();
        let sources: Vec<_> =
            self.shaders.iter().zip(&sources).map(|(&(stage, _), source)| (stage, &**source)).collect();
        let program = linked(&sources, true);
        let layout = gpu.bind((commands, point), &program.reflection().descriptors, |descriptor, element| {
            let place = [descriptor.set, descriptor.binding, element];
            if let Some((_, contents)) = self.buffers.iter().find(|buffer| buffer.0 == place) {
                return Ok(Resource::Buffer(gpu.buffer(bytemuck::cast_slice(contents))?.0));
            }
            let colour = self.colours.iter().find(|colour| colour.0 == place).map_or(BLACK, |colour| colour.1);
            let (_, view) = image(Usage::SAMPLED | Usage::INPUT_ATTACHMENT, colour)?;
            views.extend((descriptor.kind == DescriptorKind::InputAttachment).then_some(view.image_view));
            Ok(Resource::Image(view))
        })?;
        let pass = begin_pass(gpu, commands, &views)?;
        device.cmd_bind_pipeline(commands, point, self.pipeline(gpu, &sources, layout, pass)?);
        let mut constants = self.push_constants.to_vec();
        constants.resize(32, 0.0);
        device.cmd_push_constants(commands, layout, vk::ShaderStageFlags::ALL, 0, bytemuck::cast_slice(&constants));
        device.cmd_draw(commands, self.vertices.len() as u32, 1, self.vertices.start, 0);
        device.cmd_end_render_pass(commands);
        gpu.barrier(commands, &[]);
        let (pixels, mapped) = gpu.buffer(&[0; (4 * SIDE * SIDE) as usize])?;
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let region = vk::BufferImageCopy::default().image_subresource(layers).image_extent(AREA.extent.into());
        device.cmd_copy_image_to_buffer(commands, target, vk::ImageLayout::GENERAL, pixels.buffer, &[region]);
        Ok(mapped)
    }

    unsafe fn pipeline(
        &self,
        gpu: &Gpu,
        sources: &[(Stage, &str)],
        layout: vk::PipelineLayout,
        pass: vk::RenderPass,
    ) -> VkResult<vk::Pipeline> {
        let entry = |constant_id| vk::SpecializationMapEntry { constant_id, offset: 4 * constant_id, size: 4 };
        let entries: Vec<_> = (0..self.constants.len() as u32).map(entry).collect();
        let constants =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(self.constants));
        let stages = sources.iter().map(|&source| {
            Ok(gpu
                .stage(source.0, &module(&linked(&[source], true), source, &self.options))?
                .specialization_info(&constants))
        });
        let stages = stages.collect::<VkResult<Vec<_>>>()?;
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(match sources[1].0 {
            Stage::TessellationControl => vk::PrimitiveTopology::PATCH_LIST,
            Stage::Geometry => vk::PrimitiveTopology::POINT_LIST,
            _ => vk::PrimitiveTopology::TRIANGLE_LIST,
        });
        let patches =
            vk::PipelineTessellationStateCreateInfo::default().patch_control_points(self.vertices.len() as u32);
        let viewports = [vk::Viewport::default().width(SIDE as f32).height(SIDE as f32).max_depth(1.0)];
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&[AREA]);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let writes = [vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA)];
        let (input, blend) =
            (Default::default(), vk::PipelineColorBlendStateCreateInfo::default().attachments(&writes));
        let info = vk::GraphicsPipelineCreateInfo::default().stages(&stages).layout(layout).render_pass(pass);
        let info = info.vertex_input_state(&input).input_assembly_state(&assembly).tessellation_state(&patches);
        let info = info.viewport_state(&viewport).rasterization_state(&raster).multisample_state(&samples);
        let pipelines =
            gpu.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info.color_blend_state(&blend)], None);
        Ok(pipelines.map_err(|(_, error)| error)?[0])
    }
}

/// The first view is drawn to, and the rest are input attachments.
unsafe fn begin_pass(gpu: &Gpu, commands: vk::CommandBuffer, views: &[vk::ImageView]) -> VkResult<vk::RenderPass> {
    let (device, layout) = (&gpu.device, vk::ImageLayout::GENERAL);
    let attachment = vk::AttachmentDescription::default().format(FORMAT).samples(vk::SampleCountFlags::TYPE_1);
    let attachments = vec![attachment.initial_layout(layout).final_layout(layout); views.len()];
    let references: Vec<_> =
        (0..views.len() as u32).map(|attachment| vk::AttachmentReference { attachment, layout }).collect();
    let subpasses =
        [vk::SubpassDescription::default().color_attachments(&references[..1]).input_attachments(&references[1..])];
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    let pass = device.create_render_pass(&info, None)?;
    let info = vk::FramebufferCreateInfo::default().render_pass(pass).attachments(views);
    let framebuffer = device.create_framebuffer(&info.width(SIDE).height(SIDE).layers(1), None)?;
    let info = vk::RenderPassBeginInfo::default().render_pass(pass).framebuffer(framebuffer).render_area(AREA);
    device.cmd_begin_render_pass(commands, &info, vk::SubpassContents::INLINE);
    Ok(pass)
}
