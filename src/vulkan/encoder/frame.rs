//! The Vulkan objects that one submission uses up: its command buffer, descriptor sets, views and queries.
//! They are reset together when it has finished, and serve another.

use std::sync::Arc;

use ash::vk;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Barriers, DrawState, Encoder, overwrites::Versions, queries::QueryPools};
use crate::{
    format::Format,
    vulkan::{BindingKind, Buffer, Device, Image, Result, batch::Batch, image::LevelState, queue::Clock},
};

const SETS_PER_POOL: u32 = 512;
/// Enough of each type for the largest set, and for `SETS_PER_POOL` typical ones.
const DESCRIPTORS_PER_POOL: u32 = 2048;

pub struct Frame {
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    scratch: Scratch,
    /// The state of each level of each of the batch's images, before it was encoded.
    levels_before: Vec<LevelState>,
    device: Arc<Device>,
}

#[derive(Default)]
pub(super) struct Scratch {
    pub queries: QueryPools,
    /// The views of texel buffers, by buffer, offset, size and format. They cost less to make again than to keep track of.
    buffer_views: FxHashMap<(vk::Buffer, u32, u32, Format), vk::BufferView>,
    /// Buffers that the worker itself made for this submission.
    pub buffers: Vec<Arc<Buffer>>,
    pub versions: Versions,
    pub render_passes: Vec<vk::RenderPass>,
    pub framebuffers: Vec<vk::Framebuffer>,
    /// What stood in for slices of 3D textures that shaders fetched from.
    pub images: Vec<Arc<Image>>,
    descriptor_pools: Vec<vk::DescriptorPool>,
    full_descriptor_pools: usize,
    sets_in_pool: u32,
    descriptors_in_pool: u32,
}

impl Frame {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(device.capabilities.queue_family);
        // SAFETY: the family is that of the device's queue.
        unsafe {
            let pool = device.raw.create_command_pool(&info, None)?;
            let mut frame = Self {
                pool,
                commands: vk::CommandBuffer::null(),
                scratch: Scratch::default(),
                levels_before: Vec::new(),
                device: Arc::clone(device),
            };
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            frame.commands = device.raw.allocate_command_buffers(&info)?[0];
            Ok(frame)
        }
    }

    pub(in crate::vulkan) fn encode(&mut self, batch: &Batch) -> Result {
        self.levels_before.clear();
        for image in batch.images.iter() {
            self.levels_before.extend_from_slice(&image.levels.lock()[..image.description.levels as usize]);
        }
        let (device, raw) = (&*self.device, self.commands);
        let begin = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the frame is new or retired, so its command buffer is in the initial state.
        unsafe { device.raw.begin_command_buffer(raw, &begin) }?;
        self.scratch.queries.prepare(device, raw, batch)?;
        let (barriers, state) = (Barriers::new(device, raw), DrawState::new());
        Encoder { device, raw, batch, scratch: &mut self.scratch, barriers, state, open_groups: 0 }.encode()?;
        // SAFETY: every pass, query and group that was begun has ended.
        Ok(unsafe { device.raw.end_command_buffer(raw) }?)
    }

    /// Undoes what `encode` has noted in the batch's images, as its commands will not run.
    pub(in crate::vulkan) fn take_back(&self, batch: &Batch) {
        let mut before = self.levels_before.iter();
        for image in batch.images.iter() {
            let levels = &mut image.levels.lock()[..image.description.levels as usize];
            levels.iter_mut().zip(&mut before).for_each(|(level, before)| *level = *before);
        }
    }

    pub(in crate::vulkan) fn submit(
        &self,
        queue: vk::Queue,
        batch: &Batch,
        (timeline, value): (vk::Semaphore, u64),
    ) -> Result {
        let semaphore =
            |raw| vk::SemaphoreSubmitInfo::default().semaphore(raw).stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
        let exchange = batch.exchange.iter();
        let waits: Vec<_> = batch
            .waits
            .iter()
            .copied()
            .chain(exchange.clone().flat_map(|exchange| exchange.raw_waits()))
            .map(semaphore)
            .collect();
        let present = batch.present.as_ref().map(|present| present.semaphore());
        let mut signals = SmallVec::<[_; 2]>::from_slice(&[semaphore(timeline).value(value)]);
        signals.extend(exchange.flat_map(|exchange| exchange.raw_signals()).chain(present).map(semaphore));
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(self.commands)];
        let submit = vk::SubmitInfo2::default()
            .wait_semaphore_infos(&waits)
            .command_buffer_infos(&commands)
            .signal_semaphore_infos(&signals);
        // SAFETY: the caller has the queue to itself, and the values only grow.
        Ok(unsafe { self.device.raw.queue_submit2(queue, &[submit], vk::Fence::null()) }?)
    }

    /// Gives the finished submission's results to its queries.
    pub(in crate::vulkan) fn collect_queries(&self, batch: &Batch, clock: &mut Clock) -> Result {
        self.scratch.queries.collect(&self.device, batch, clock)
    }

    /// Readies the frame of a finished submission for another.
    pub(in crate::vulkan) fn reset(mut self) -> Result<Self> {
        let (device, scratch) = (&*self.device, &mut self.scratch);
        scratch.buffers.clear();
        scratch.destroy_render_passes(&device.raw);
        scratch.images.clear();
        scratch.versions.retire();
        scratch.destroy_buffer_views(&device.raw);
        // SAFETY: the submission that used the pools has finished.
        unsafe {
            for &pool in scratch.descriptor_pools.iter().take(scratch.full_descriptor_pools + 1) {
                device.raw.reset_descriptor_pool(pool, vk::DescriptorPoolResetFlags::empty())?;
            }
            device.raw.reset_command_pool(self.pool, vk::CommandPoolResetFlags::empty())?;
        }
        (scratch.full_descriptor_pools, scratch.sets_in_pool, scratch.descriptors_in_pool) = (0, 0, 0);
        Ok(self)
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        let device = &self.device.raw;
        // SAFETY: a frame is dropped unsubmitted, retired, or with the queue idle.
        unsafe {
            device.destroy_command_pool(self.pool, None);
            self.scratch.queries.destroy(device);
            self.scratch.destroy_buffer_views(device);
            self.scratch.destroy_render_passes(device);
            self.scratch.descriptor_pools.iter().for_each(|&pool| device.destroy_descriptor_pool(pool, None));
        }
    }
}

impl Scratch {
    fn destroy_render_passes(&mut self, device: &ash::Device) {
        // SAFETY: the submission that used them has finished, or was never made.
        unsafe {
            self.framebuffers.drain(..).for_each(|framebuffer| device.destroy_framebuffer(framebuffer, None));
            self.render_passes.drain(..).for_each(|pass| device.destroy_render_pass(pass, None));
        }
    }

    pub fn buffer_view(
        &mut self,
        device: &Device,
        key @ (buffer, offset, size, format): (vk::Buffer, u32, u32, Format),
    ) -> Result<vk::BufferView> {
        if let Some(&view) = self.buffer_views.get(&key) {
            return Ok(view);
        }
        let info = vk::BufferViewCreateInfo::default().buffer(buffer).offset(offset.into()).range(size.into());
        // SAFETY: the state tracker keeps to the device's formats, alignment and number of texels.
        let view = unsafe { device.raw.create_buffer_view(&info.format(format.vulkan()), None) }?;
        self.buffer_views.insert(key, view);
        Ok(view)
    }

    /// Only for a frame that the GPU is done with.
    fn destroy_buffer_views(&mut self, device: &ash::Device) {
        // SAFETY: no other frame knows the views.
        self.buffer_views.drain().for_each(|(_, view)| unsafe { device.destroy_buffer_view(view, None) });
    }

    /// A set of `descriptors` descriptors. We count what a pool has left, as some drivers never say that it is full.
    pub fn descriptor_set(
        &mut self,
        device: &Device,
        layout: vk::DescriptorSetLayout,
        descriptors: u32,
    ) -> Result<vk::DescriptorSet> {
        if self.sets_in_pool == SETS_PER_POOL || self.descriptors_in_pool + descriptors > DESCRIPTORS_PER_POOL {
            self.full_descriptor_pools += 1;
            (self.sets_in_pool, self.descriptors_in_pool) = (0, 0);
        }
        self.sets_in_pool += 1;
        self.descriptors_in_pool += descriptors;
        // SAFETY: the pool has room, as counted above; it is this frame's, and so this thread's.
        unsafe {
            if self.full_descriptor_pools == self.descriptor_pools.len() {
                let types = BindingKind::DESCRIPTOR_TYPES.into_iter().chain([vk::DescriptorType::INPUT_ATTACHMENT]);
                let sizes: Vec<_> =
                    types.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: DESCRIPTORS_PER_POOL }).collect();
                let info = vk::DescriptorPoolCreateInfo::default().max_sets(SETS_PER_POOL).pool_sizes(&sizes);
                self.descriptor_pools.push(device.raw.create_descriptor_pool(&info, None)?);
            }
            let layouts = [layout];
            let pool = self.descriptor_pools[self.full_descriptor_pools];
            Ok(device.raw.allocate_descriptor_sets(
                &vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts),
            )?[0])
        }
    }
}
