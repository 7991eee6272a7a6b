//! Encodes the beginning and end of a pass, and its clears.

use std::sync::atomic::Ordering::Relaxed;

use arrayvec::ArrayVec;
use ash::vk::{self, ImageAspectFlags as Aspects, ImageLayout as Layout};

use super::{Encoder, ending::Ending};
use crate::format::ScalarKind;
use crate::vulkan::{
    Attachments, Clear, Features, Image, MAX_COLOR_TARGETS, RenderTarget, Result, Targets,
    access::{Access, Scope},
    batch::{Batch, BufferUses, Operation, Pass, part},
    fetch::PassAttachments,
};

fn color_value(bits: [u32; 4]) -> vk::ClearValue {
    vk::ClearValue { color: vk::ClearColorValue { uint32: bits } }
}

fn depth_value(depth: f32) -> vk::ClearValue {
    vk::ClearValue {
        depth_stencil: vk::ClearDepthStencilValue { depth: if depth > 0.0 { depth.min(1.0) } else { 0.0 }, stencil: 0 },
    }
}

fn stencil_value(stencil: u8) -> vk::ClearValue {
    vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 0.0, stencil: stencil.into() } }
}

/// Each image that the shaders of a pass use, and how.
fn shader_images<'a>(batch: &'a Batch, pass: &Pass) -> impl Iterator<Item = (&'a Image, Scope)> + Clone {
    let (stages, stored) = (pass.readers.of_textures, part(&batch.stored_images, &pass.stored_images));
    part(&batch.sampled_images, &pass.sampled_images).iter().map(move |slot| {
        let (image, sampling) = (&*batch.images[*slot], Scope::from(Access::Sampled(stages)));
        match image.is_storage() {
            false => (image, sampling),
            true if stored.contains(slot) => (image, Access::Storage(stages).into()),
            true => (image, sampling.in_general_layout()),
        }
    })
}

/// How a pass uses one target.
#[derive(Clone, Copy)]
struct Attached {
    view: vk::ImageView,
    layout: Layout,
    was_defined: bool,
    is_discarded: bool,
}

impl Attached {
    fn describe(self, clear: Option<vk::ClearValue>) -> vk::RenderingAttachmentInfo<'static> {
        vk::RenderingAttachmentInfo::default()
            .image_view(self.view)
            .image_layout(self.layout)
            .load_op(if clear.is_none() && self.was_defined {
                vk::AttachmentLoadOp::LOAD
            } else {
                vk::AttachmentLoadOp::CLEAR
            })
            .store_op(if self.is_discarded { vk::AttachmentStoreOp::DONT_CARE } else { vk::AttachmentStoreOp::STORE })
            .clear_value(clear.unwrap_or_default())
    }
}

impl Encoder<'_> {
    /// Returns how many of the `later` operations it has done too.
    pub(super) fn pass(&mut self, pass: &Pass, later: &[Operation]) -> Result<usize> {
        let batch = self.batch;
        let Some(targets) = pass.targets.as_deref() else {
            self.prepare_resources(pass, &Targets::default())?;
            self.barriers.flush();
            return self.dispatch(part(&batch.commands, &pass.commands)).map(|()| 0);
        };
        let Ending { targets, discarded, folded } = self.plan_ending(pass, targets, later)?;
        match if pass.readers.fetches { self.copy_out_slices(&targets)? } else { None } {
            Some(copies) => {
                self.render(pass, &copies, discarded).and_then(|()| self.copy_back_slices(&copies, &targets))
            }
            None => self.render(pass, &targets, discarded),
        }?;
        Ok(folded)
    }

    fn render(&mut self, pass: &Pass, targets: &Targets, unwanted: Attachments) -> Result {
        let (batch, fetches) = (self.batch, pass.readers.fetches);
        let as_color = if fetches { self.fetched_target() } else { Access::ColorTarget.into() };
        let overwrites = part(&batch.overwrites, &pass.overwrites);
        self.upload_versions(overwrites)?;
        self.prepare_resources(pass, targets)?;
        self.show_versions(overwrites.len(), pass.readers.of_textures);

        let clear = pass.initial_clear.map_or_else(Clear::default, |index| batch.clears[index as usize]);
        let mut discarded = ArrayVec::<&RenderTarget, { MAX_COLOR_TARGETS + 1 }>::new();
        let mut attach = |target, access: Scope, is_unwanted: bool| {
            let is_discarded = is_unwanted && targets.covers(target);
            discarded.extend(is_discarded.then_some(target));
            let by_shaders = shader_images(batch, pass).find(|(image, _)| image.raw == target.image.raw);
            let scope = by_shaders.map_or(access, |(_, scope)| scope | access);
            let was_defined = target.image.levels.lock()[target.level as usize].is_defined;
            self.barriers.image(&target.image, target.level, scope);
            Attached { view: target.raw, layout: scope.layout, was_defined, is_discarded }
        };
        let mut colors = ArrayVec::<_, MAX_COLOR_TARGETS>::new();
        for (slot, target) in targets.color_slots().iter().enumerate() {
            colors.push(target.as_ref().map_or_else(Default::default, |target| {
                let is_unwanted = unwanted.colors >> slot & 1 != 0;
                let info = attach(target, as_color, is_unwanted).describe(clear.colors[slot].map(color_value));
                let Some(resolved) = &target.resolved else { return info };
                with_resolve(info, resolved, attach(resolved, Access::ColorTarget.into(), false).layout)
            }));
        }
        let mut info = vk::RenderingInfo::default()
            .render_area(targets.clip(None))
            .layer_count(targets.layer_count())
            .view_mask(targets.view_mask())
            .color_attachments(&colors);
        let (mut depth, mut stencil) = Default::default();
        if let Some(target) = &targets.depth_stencil {
            let format = target.image.description.format;
            let is_unwanted = (unwanted.depth || !format.has_depth()) && (unwanted.stencil || !format.has_stencil());
            let attached = attach(target, Access::DepthTarget.into(), is_unwanted);
            let initial_depth = (!attached.was_defined).then_some(1.0);
            depth = attached.describe(clear.depth.filter(|_| targets.has_depth).or(initial_depth).map(depth_value));
            stencil = attached.describe(clear.stencil.filter(|_| targets.has_stencil).map(stencil_value));
            info = with_depth_stencil(info, &target.image, &depth, &stencil);
        }
        self.barriers.flush();

        let is_render_pass = fetches && !self.device.capabilities.has(Features::LOCAL_READ);
        self.state.fetch.is_render_pass = is_render_pass;
        if fetches {
            self.describe_targets(&colors)?;
        }
        if is_render_pass {
            self.begin_render_pass(targets, PassAttachments { colors: &colors, depth, stencil })?;
        } else {
            // SAFETY: each target is in its layout, and covers the render area.
            unsafe { self.device.raw.cmd_begin_rendering(self.raw, &info) };
        }
        self.commands(targets, part(&batch.commands, &pass.commands))?;
        // SAFETY: the pass is open, and its queries have ended.
        unsafe {
            match is_render_pass {
                true => self.device.raw.cmd_end_render_pass(self.raw),
                false => self.device.raw.cmd_end_rendering(self.raw),
            }
        }
        for target in discarded {
            target.image.discard(target.level);
        }
        self.device.counters.passes.fetch_add(1, Relaxed);
        self.settle_versions(overwrites)
    }

    /// Readies what the shaders read and write. An image that is also a target stays in the general layout.
    fn prepare_resources(&mut self, pass: &Pass, targets: &Targets) -> Result {
        let batch = self.batch;
        let levels = shader_images(batch, pass)
            .flat_map(|(image, scope)| (0..image.description.levels).map(move |level| (image, level, scope)));
        for (image, level, _) in levels.clone() {
            self.initialize(image, level)?;
        }
        for target in targets.all().filter(|target| !targets.covers(target)) {
            self.initialize(&target.image, target.level)?;
        }
        for (image, level, scope) in levels {
            let is_target = targets.all().any(|target| target.image.raw == image.raw);
            self.barriers.image(image, level, if is_target { scope.in_general_layout() } else { scope });
        }
        let listed = part(&batch.pass_buffers, &pass.pass_buffers).iter();
        let listed = listed.map(|buffer| (&*batch.buffers[buffer.slot], buffer.is_written));
        if pass.targets.is_none() {
            self.barriers.dispatch_buffers(listed);
            return Ok(());
        }
        let stages = pass.readers.of_buffers;
        let others = [
            (BufferUses::INDIRECT, Access::Indirect),
            (BufferUses::STORES, Access::Storage(stages)),
            (BufferUses::CAPTURE, Access::Capture),
        ];
        let others = others.into_iter().filter(|&(kind, _)| pass.buffer_uses.contains(kind));
        let always = Scope::from(Access::VertexInput) | Access::Uniforms(stages);
        let scope = others.fold(always, |scope, (_, access)| scope | access);
        self.barriers.pass_buffers(scope, listed.map(|(buffer, _)| buffer));
        Ok(())
    }

    pub(super) fn clear(&self, targets: &Targets, clear: &Clear) {
        let attachment = |aspect_mask, slot, clear_value| vk::ClearAttachment {
            aspect_mask,
            color_attachment: slot as u32,
            clear_value,
        };
        let mut attachments = ArrayVec::<_, { MAX_COLOR_TARGETS + 2 }>::new();
        for (slot, color) in clear.colors.iter().enumerate().filter(|&(slot, _)| targets.colors[slot].is_some()) {
            attachments.extend(color.map(|bits| attachment(Aspects::COLOR, slot, color_value(bits))));
        }
        attachments.extend(
            clear.depth.filter(|_| targets.has_depth).map(|depth| attachment(Aspects::DEPTH, 0, depth_value(depth))),
        );
        attachments.extend(
            clear
                .stencil
                .filter(|_| targets.has_stencil)
                .map(|value| attachment(Aspects::STENCIL, 0, stencil_value(value))),
        );
        if !attachments.is_empty() {
            let area = vk::ClearRect {
                rect: targets.clip(clear.area),
                base_array_layer: 0,
                layer_count: targets.layer_count(),
            };
            // SAFETY: the pass has these attachments, and the recorder drops clears of no area.
            unsafe { self.device.raw.cmd_clear_attachments(self.raw, &attachments, &[area]) };
        }
    }

    /// Vulkan resolves depth, stencil and views of another format only at the end of a pass, so this is an empty one.
    pub(super) fn resolve_target(&mut self, source: &RenderTarget, destination: &RenderTarget) -> Result {
        let access = if source.format.is_color() { Access::ColorTarget } else { Access::DepthResolve };
        let layout = Scope::from(access).layout;
        self.initialize(&source.image, source.level)?;
        self.initialize(&destination.image, destination.level)?;
        self.barriers.image(&source.image, source.level, access);
        self.barriers.image(&destination.image, destination.level, access);
        self.barriers.flush();
        let attachment = Attached { view: source.raw, layout, was_defined: true, is_discarded: false }.describe(None);
        let attachment = [with_resolve(attachment, destination, layout)];
        let [width, height] = source.size();
        let info = vk::RenderingInfo::default().render_area(vk::Extent2D { width, height }.into()).layer_count(1);
        let info = match source.format.is_color() {
            true => info.color_attachments(&attachment),
            false => with_depth_stencil(info, &source.image, &attachment[0], &attachment[0]),
        };
        // SAFETY: both targets are in `layout`.
        unsafe {
            self.device.raw.cmd_begin_rendering(self.raw, &info);
            self.device.raw.cmd_end_rendering(self.raw);
        }
        Ok(())
    }
}

/// Every device averages colors, and takes sample 0 of integers, depth and stencil.
fn with_resolve<'a>(
    info: vk::RenderingAttachmentInfo<'a>,
    into: &RenderTarget,
    layout: Layout,
) -> vk::RenderingAttachmentInfo<'a> {
    let is_averaged = into.format.is_color() && into.format.scalar_kind() == ScalarKind::Float;
    info.resolve_mode(if is_averaged { vk::ResolveModeFlags::AVERAGE } else { vk::ResolveModeFlags::SAMPLE_ZERO })
        .resolve_image_view(into.raw)
        .resolve_image_layout(layout)
}

/// Attaches every aspect that the storage has, so that pipelines depend on its format alone.
fn with_depth_stencil<'a>(
    mut info: vk::RenderingInfo<'a>,
    image: &Image,
    depth: &'a vk::RenderingAttachmentInfo<'a>,
    stencil: &'a vk::RenderingAttachmentInfo<'a>,
) -> vk::RenderingInfo<'a> {
    if image.support.storage.has_depth() {
        info = info.depth_attachment(depth);
    }
    if image.support.storage.has_stencil() {
        info = info.stencil_attachment(stencil);
    }
    info
}
