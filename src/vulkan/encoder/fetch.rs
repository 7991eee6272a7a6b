//! Encodes the passes and draws whose shaders read their own color targets.
//!
//! With rasterization-order access the device shows each fragment all that came before it. Without, a barrier does that
//! between draws, and a draw whose primitives must see each other is split into one for each.

use std::sync::Arc;

use arrayvec::ArrayVec;
use ash::vk;

use super::{
    Encoder,
    commands::{DrawState, Stale},
};
use crate::vulkan::{
    Attachments, Draw, Features, Image, ImageDescription, ImageKind, MAX_COLOR_TARGETS, Region, RenderTarget, Result,
    Targets, Topology,
    access::{Access, Scope},
    batch::ImageBox,
    fetch::{Fetching, PassAttachments, RenderPass, self_dependency},
    pipeline_key::OutputKey,
};

#[derive(Default)]
pub(super) struct FetchState {
    /// Set 2, which has the targets of the open pass.
    set: vk::DescriptorSet,
    /// Whether all that has been drawn since the last barrier was in rasterization order.
    pub is_ordered: bool,
    /// Whether the open pass is a render pass object.
    pub is_render_pass: bool,
}

fn slices_of<'a>(target: &'a RenderTarget, targets: &Targets) -> ImageBox<&'a Image> {
    let (origin, extent) = ([0, 0, target.first_layer], [targets.size[0], targets.size[1], targets.layers]);
    ImageBox { image: &target.image, region: Region { level: target.level, origin, extent } }
}

impl Encoder<'_> {
    /// How such a pass uses its color targets.
    pub(super) fn fetched_target(&self) -> Scope {
        let scope = Scope::from(Access::FetchedTarget);
        if self.device.capabilities.has(Features::LOCAL_READ) { scope } else { scope.in_general_layout() }
    }

    /// Vulkan has no input attachment on slices of a 3D image. So a pass that fetches from some draws into a copy of them.
    pub(super) fn copy_out_slices(&mut self, targets: &Targets) -> Result<Option<Targets>> {
        let mut copies = None;
        for (slot, target) in targets.colors.iter().enumerate() {
            let Some(target) = target.as_ref().filter(|target| target.image.description.kind == ImageKind::Volume)
            else {
                continue;
            };
            let slices = slices_of(target, targets);
            let description = ImageDescription {
                kind: ImageKind::Array,
                extent: slices.region.extent,
                levels: 1,
                ..target.image.description
            };
            let image = Image::new(&target.image.device, description)?;
            self.scratch.images.push(Arc::clone(&image));
            self.copy_image(slices, ImageBox { image: &image, region: image.level(0) }, Attachments::default())?;
            let copy = image.render_target(target.format, 0, 0..targets.layers)?;
            copies.get_or_insert_with(|| targets.clone()).colors[slot] = Some(copy);
        }
        Ok(copies)
    }

    pub(super) fn copy_back_slices(&mut self, copies: &Targets, targets: &Targets) -> Result {
        let pairs = copies.colors.iter().flatten().zip(targets.colors.iter().flatten());
        pairs.filter(|(copy, target)| copy != target).try_for_each(|(copy, target)| {
            let whole = ImageBox { image: &*copy.image, region: copy.image.level(0) };
            self.copy_image(whole, slices_of(target, targets), Attachments::default())
        })
    }

    pub(super) fn describe_targets(&mut self, colors: &[vk::RenderingAttachmentInfo]) -> Result {
        let (device, count) = (self.device, self.device.capabilities.limits.input_attachments);
        let set = self.scratch.descriptor_set(device, device.layouts.targets, count)?;
        let image = |color: &vk::RenderingAttachmentInfo| {
            [vk::DescriptorImageInfo::default().image_view(color.image_view).image_layout(color.image_layout)]
        };
        let images: ArrayVec<_, MAX_COLOR_TARGETS> = colors.iter().map(image).collect();
        let write =
            vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(vk::DescriptorType::INPUT_ATTACHMENT);
        let present = (0..count).zip(&images).filter(|(_, [image])| image.image_view != vk::ImageView::null());
        let writes: ArrayVec<_, MAX_COLOR_TARGETS> =
            present.map(|(slot, image)| write.dst_binding(slot).image_info(image)).collect();
        // SAFETY: the set is new, and every color target can be an input attachment. No shader reads one that is absent.
        unsafe { device.raw.update_descriptor_sets(&writes, &[]) };
        (self.state.fetch.set, self.state.fetch.is_ordered) = (set, false);
        Ok(())
    }

    /// Begins the pass as a render pass object, which lasts as long as the submission.
    pub(super) fn begin_render_pass(&mut self, targets: &Targets, attachments: PassAttachments) -> Result {
        let (device, [width, height]) = (&self.device.raw, targets.size);
        let pass = RenderPass::new(self.device, &OutputKey::new(targets), attachments)?;
        self.scratch.render_passes.push(pass.raw);
        let info = vk::FramebufferCreateInfo::default().render_pass(pass.raw).attachments(&pass.views);
        // SAFETY: the views are those that the pass was described with, and each is in its layout and covers the area.
        unsafe {
            let framebuffer =
                device.create_framebuffer(&info.width(width).height(height).layers(targets.layer_count()), None)?;
            self.scratch.framebuffers.push(framebuffer);
            let begin = vk::RenderPassBeginInfo::default().render_pass(pass.raw).framebuffer(framebuffer);
            let begin = begin.render_area(targets.clip(None)).clear_values(&pass.clear_values);
            device.cmd_begin_render_pass(self.raw, &begin, vk::SubpassContents::INLINE);
        }
        Ok(())
    }

    #[cold]
    pub(super) fn draw_fetching(&mut self, targets: &Targets, fetching: Fetching, draw: Draw) -> Result {
        let assembly = (draw.topology, draw.restart);
        let Some(count) = self.vertices_of_part(draw).filter(|_| fetching.is_split) else {
            return self.fetch(targets, fetching, assembly, |this| this.issue(draw));
        };
        let (vertices, first_id) = (self.state.vertices.clone(), self.state.values.instance_id_offset);
        let start_at = |state: &mut DrawState, instance: u32| {
            state.start_at_instance(&vertices, instance);
            let id = first_id.wrapping_add_unsigned(instance);
            state.stale.update(&mut state.values.instance_id_offset, id, Stale::DRIVER_VALUES);
        };
        for instance in 0..draw.instances {
            start_at(&mut self.state, instance);
            for index in 0..draw.count / count {
                let part = Draw { first: draw.first + index * count, count, instances: 1, ..draw };
                self.fetch(targets, fetching, assembly, |this| this.issue(part))?;
            }
        }
        start_at(&mut self.state, 0);
        Ok(())
    }

    /// The vertices of one primitive, if the draw can be split. Capture would start over with each part.
    fn vertices_of_part(&self, draw: Draw) -> Option<u32> {
        let count = match draw.topology {
            Topology::Points => 1,
            Topology::Lines => 2,
            Topology::Triangles => 3,
            Topology::LinesAdjacency => 4,
            Topology::TrianglesAdjacency => 6,
            Topology::Patches => self.state.fixed.primitives.patch_vertices.into(),
            _ => return None,
        };
        (!draw.restart && self.state.capture.is_none()).then_some(count)
    }

    /// Calls `draw` with all state set, and with what was drawn before visible to its shader.
    pub(super) fn fetch(
        &mut self,
        targets: &Targets,
        fetching: Fetching,
        (topology, restart): (Topology, bool),
        draw: impl Fn(&Self),
    ) -> Result {
        let multisample = self.state.fixed.multisample;
        for sample in 0..if fetching.is_by_sample { targets.samples } else { 1 } {
            if fetching.is_by_sample {
                self.state.fixed.multisample.dropped_samples |= !(1 << sample);
                self.state.values.fetched_sample = sample;
                self.state.stale |= Stale::MULTISAMPLE | Stale::DRIVER_VALUES;
            }
            if self.prepare_draw(targets, topology, restart)? {
                self.show_targets(targets);
                draw(self);
            }
            self.state.stale.update(&mut self.state.fixed.multisample, multisample, Stale::MULTISAMPLE);
        }
        Ok(())
    }

    fn show_targets(&mut self, targets: &Targets) {
        let (device, layout, state) = (&self.device.raw, &self.state.layout, &mut self.state.fetch);
        let (barrier, flags) = self_dependency(targets.views);
        let barriers = [barrier];
        // SAFETY: the layout has set 2, and the pass allows this barrier by local read or by its own dependency.
        unsafe {
            device.cmd_bind_descriptor_sets(self.raw, layout.bind_point, layout.pipeline, 2, &[state.set], &[]);
            if !state.is_ordered {
                let info = vk::DependencyInfo::default().dependency_flags(flags).memory_barriers(&barriers);
                device.cmd_pipeline_barrier2(self.raw, &info);
            }
        }
        state.is_ordered = self.device.capabilities.has(Features::RASTERIZATION_ORDER);
    }
}
