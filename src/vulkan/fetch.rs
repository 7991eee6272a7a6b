//! Lets a fragment shader read the color targets of its own pass, for framebuffer fetch and advanced blending.
//!
//! They are input attachments, which a tiler reads from its tile. Dynamic rendering has those only with
//! `VK_KHR_dynamic_rendering_local_read`. Without it such a pass is a render pass object of one subpass that depends on
//! itself, which every device has, so the shaders and the barriers are the same either way.

use arrayvec::ArrayVec;
use ash::vk;

use super::{Device, Features, MAX_COLOR_TARGETS, Result, pipeline_key::OutputKey};
use crate::format::Format;

/// How the draws of a program that reads its targets must be made.
#[derive(Clone, Copy, Debug)]
pub struct Fetching {
    /// Whether each primitive is a draw of its own, so that a barrier can show it the one before.
    pub is_split: bool,
    /// Whether there is a draw for each sample, as the device cannot run a shader for each.
    pub is_by_sample: bool,
}

/// What puts a read of the targets after the writes before it, within a pass.
pub(super) fn self_dependency(views: u32) -> (vk::MemoryBarrier2<'static>, vk::DependencyFlags) {
    let barrier = vk::MemoryBarrier2::default()
        .src_stage_mask(vk::PipelineStageFlags2::COLOR_ATTACHMENT_OUTPUT)
        .src_access_mask(vk::AccessFlags2::COLOR_ATTACHMENT_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags2::FRAGMENT_SHADER)
        .dst_access_mask(vk::AccessFlags2::INPUT_ATTACHMENT_READ);
    let by_view = if views > 0 { vk::DependencyFlags::VIEW_LOCAL } else { vk::DependencyFlags::empty() };
    (barrier, vk::DependencyFlags::BY_REGION | by_view)
}

/// The layout of set 2, which has an input attachment for each color target that a shader can read.
pub(super) fn create_set_layout(device: &ash::Device, count: u32) -> Result<vk::DescriptorSetLayout> {
    let binding = vk::DescriptorSetLayoutBinding::default()
        .descriptor_type(vk::DescriptorType::INPUT_ATTACHMENT)
        .descriptor_count(1)
        .stage_flags(vk::ShaderStageFlags::FRAGMENT);
    let bindings: Vec<_> = (0..count).map(|number| binding.binding(number)).collect();
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
    // SAFETY: the count is within the device's limit.
    Ok(unsafe { device.create_descriptor_set_layout(&info, None) }?)
}

/// The attachments of a pass, as dynamic rendering takes them.
#[derive(Clone, Copy)]
pub(super) struct PassAttachments<'a> {
    /// By slot.
    pub colors: &'a [vk::RenderingAttachmentInfo<'a>],
    pub depth: vk::RenderingAttachmentInfo<'a>,
    pub stencil: vk::RenderingAttachmentInfo<'a>,
}

/// A render pass object, with the views of its attachments in order.
pub(super) struct RenderPass {
    pub raw: vk::RenderPass,
    pub views: ArrayVec<vk::ImageView, MAX_ATTACHMENTS>,
    pub clear_values: ArrayVec<vk::ClearValue, MAX_ATTACHMENTS>,
}

/// Each color target, what that resolves to, and depth and stencil.
const MAX_ATTACHMENTS: usize = 2 * MAX_COLOR_TARGETS + 1;

impl RenderPass {
    /// One that only a pipeline is made with. That then suits every pass with the same `output`.
    pub fn for_pipeline(device: &Device, output: &OutputKey) -> Result<Self> {
        let any = vk::RenderingAttachmentInfo::default().image_layout(vk::ImageLayout::GENERAL);
        Self::new(device, output, PassAttachments { colors: &[any; MAX_COLOR_TARGETS], depth: any, stencil: any })
    }

    /// The caller destroys it.
    pub fn new(device: &Device, output: &OutputKey, attachments: PassAttachments) -> Result<Self> {
        let (mut descriptions, mut views, mut clear_values) =
            (ArrayVec::<_, MAX_ATTACHMENTS>::new(), ArrayVec::new(), ArrayVec::new());
        let mut attach = |format: Format, samples: u8, main: vk::RenderingAttachmentInfo| {
            let stencil = if format.has_stencil() { attachments.stencil } else { main };
            descriptions.push(
                vk::AttachmentDescription2::default()
                    .format(format.vulkan())
                    .samples(vk::SampleCountFlags::from_raw(samples.into()))
                    .load_op(main.load_op)
                    .store_op(main.store_op)
                    .stencil_load_op(stencil.load_op)
                    .stencil_store_op(stencil.store_op)
                    .initial_layout(main.image_layout)
                    .final_layout(main.image_layout),
            );
            views.push(main.image_view);
            let mut clear_value = main.clear_value;
            if format.has_stencil() {
                // SAFETY: every value of the union has these bytes, and any are valid.
                clear_value.depth_stencil.stencil = unsafe { stencil.clear_value.depth_stencil.stencil };
            }
            clear_values.push(clear_value);
            vk::AttachmentReference2::default().attachment(views.len() as u32 - 1).layout(main.image_layout)
        };
        let (samples, unused) =
            (output.sampling.samples, vk::AttachmentReference2::default().attachment(vk::ATTACHMENT_UNUSED));
        let slots = || output.colors[..output.color_count()].iter().zip(attachments.colors);
        let colors: ArrayVec<_, MAX_COLOR_TARGETS> = slots()
            .map(|(format, &color)| format.map_or(unused, |format| attach(format, samples, color)))
            .map(|reference| reference.aspect_mask(vk::ImageAspectFlags::COLOR))
            .collect();
        let depth_stencil = output.depth_stencil.map_or(unused, |format| attach(format, samples, attachments.depth));
        let resolves: ArrayVec<_, MAX_COLOR_TARGETS> = slots()
            .map(|(format, color)| match format.filter(|_| !color.resolve_mode.is_empty()) {
                Some(format) => {
                    let resolved = color.image_view(color.resolve_image_view).image_layout(color.resolve_image_layout);
                    let whole =
                        resolved.load_op(vk::AttachmentLoadOp::DONT_CARE).store_op(vk::AttachmentStoreOp::STORE);
                    attach(format, 1, whole)
                }
                None => unused,
            })
            .collect();

        let capabilities = &device.capabilities;
        let mut subpass = vk::SubpassDescription2::default()
            .view_mask(((1_u64 << output.views) - 1) as u32)
            .input_attachments(&colors[..colors.len().min(capabilities.limits.input_attachments as usize)])
            .color_attachments(&colors)
            .depth_stencil_attachment(&depth_stencil);
        if resolves.iter().any(|resolve| resolve.attachment != unused.attachment) {
            subpass = subpass.resolve_attachments(&resolves);
        }
        if capabilities.has(Features::RASTERIZATION_ORDER) {
            subpass = subpass.flags(vk::SubpassDescriptionFlags::RASTERIZATION_ORDER_ATTACHMENT_COLOR_ACCESS_EXT);
        }
        let (barrier, flags) = self_dependency(output.views.into());
        // The stages and accesses have the same numbers in their older types.
        let dependency = vk::SubpassDependency2::default()
            .src_stage_mask(vk::PipelineStageFlags::from_raw(barrier.src_stage_mask.as_raw() as u32))
            .src_access_mask(vk::AccessFlags::from_raw(barrier.src_access_mask.as_raw() as u32))
            .dst_stage_mask(vk::PipelineStageFlags::from_raw(barrier.dst_stage_mask.as_raw() as u32))
            .dst_access_mask(vk::AccessFlags::from_raw(barrier.dst_access_mask.as_raw() as u32))
            .dependency_flags(flags);
        let (subpasses, dependencies) = ([subpass], [dependency]);
        let info = vk::RenderPassCreateInfo2::default()
            .attachments(&descriptions)
            .subpasses(&subpasses)
            .dependencies(&dependencies);
        // SAFETY: each reference is to an attachment of the list, whose format can be drawn into.
        let raw = unsafe { device.raw.create_render_pass2(&info, None) }?;
        Ok(Self { raw, views, clear_values })
    }
}
