//! Takes shared images and buffers from the other side when a batch begins, and gives them back when it ends.
//!
//! While the other side has an image, each level's state holds the layout that it is in there.

use ash::vk::{self, AccessFlags2 as Mask, ImageLayout as Layout, PipelineStageFlags2 as Stage};

use super::Encoder;
use crate::vulkan::{
    Image, Result,
    access::Scope,
    batch::ImageBox,
    external::{Exchange, Route},
};

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Acquire,
    Release,
}

/// The barriers that change who has memory.
struct Handover {
    direction: Direction,
    our_family: u32,
    images: Vec<vk::ImageMemoryBarrier2<'static>>,
    buffers: Vec<vk::BufferMemoryBarrier2<'static>>,
}

impl Handover {
    /// The queue families and the accesses, each before and after.
    fn sides(&self, their_family: u32) -> ([u32; 2], [Mask; 2]) {
        match self.direction {
            Direction::Acquire => {
                ([their_family, self.our_family], [Mask::NONE, Mask::MEMORY_READ | Mask::MEMORY_WRITE])
            }
            Direction::Release => ([self.our_family, their_family], [Mask::MEMORY_WRITE, Mask::NONE]),
        }
    }

    fn level(&mut self, image: &Image, level: u32, layouts: [Layout; 2], their_family: u32) {
        let (families, accesses) = self.sides(their_family);
        self.images.push(vk::ImageMemoryBarrier2 {
            src_stage_mask: Stage::ALL_COMMANDS,
            src_access_mask: accesses[0],
            dst_stage_mask: Stage::ALL_COMMANDS,
            dst_access_mask: accesses[1],
            old_layout: layouts[0],
            new_layout: layouts[1],
            src_queue_family_index: families[0],
            dst_queue_family_index: families[1],
            image: image.raw,
            subresource_range: image.subresources(level),
            ..Default::default()
        });
    }

    fn buffer(&mut self, buffer: vk::Buffer, their_family: u32) {
        let (families, accesses) = self.sides(their_family);
        self.buffers.push(vk::BufferMemoryBarrier2 {
            src_stage_mask: Stage::ALL_COMMANDS,
            src_access_mask: accesses[0],
            dst_stage_mask: Stage::ALL_COMMANDS,
            dst_access_mask: accesses[1],
            src_queue_family_index: families[0],
            dst_queue_family_index: families[1],
            buffer,
            size: vk::WHOLE_SIZE,
            ..Default::default()
        });
    }
}

impl Encoder<'_> {
    pub(super) fn begin_visits(&mut self, exchange: &Exchange) -> Result {
        let (batch, mut handover) = (self.batch, self.handover(exchange, Direction::Acquire));
        for visit in exchange.visits.iter().filter(|visit| !visit.is_first) {
            let (Route::Memory { outside, layouts }, image) = (&visit.route, &*batch.images[visit.image]) else {
                continue;
            };
            for (level, state) in (0..image.description.levels).zip(&mut *image.levels.lock()) {
                let theirs = layouts.arrives_in.unwrap_or(state.last_access.layout);
                // The validation layer (1.3.239) learns an image's layout only from a barrier that changes it.
                let likely = if image.description.samples == 1 {
                    Layout::SHADER_READ_ONLY_OPTIMAL
                } else {
                    Layout::TRANSFER_SRC_OPTIMAL
                };
                let layout = if theirs == likely { Layout::GENERAL } else { likely };
                state.is_defined = theirs != Layout::UNDEFINED;
                let layout = if state.is_defined { layout } else { theirs };
                state.last_access = Scope { stages: Stage::ALL_COMMANDS, layout, ..Scope::default() };
                if state.is_defined {
                    handover.level(image, level, [theirs, layout], outside.queue_family);
                }
            }
        }
        self.hand_over(&handover);
        for visit in exchange.visits.iter().filter(|visit| !visit.is_first) {
            if let Route::Rows { region, rows, .. } = &visit.route {
                self.upload_alone(rows, ImageBox { image: &batch.images[visit.image], region: *region })?;
            }
        }
        for visit in &exchange.visits {
            batch.images[visit.image].levels.lock().iter_mut().for_each(|level| level.is_written = false);
        }
        Ok(())
    }

    pub(super) fn end_visits(&mut self, exchange: &Exchange) -> Result {
        let (batch, mut handover) = (self.batch, self.handover(exchange, Direction::Release));
        for visit in exchange.visits.iter().filter(|visit| visit.gives_texels(batch)) {
            if let Route::Rows { region, rows, .. } = &visit.route {
                self.download(ImageBox { image: &batch.images[visit.image], region: *region }, rows)?;
            }
        }
        for visit in &exchange.visits {
            let (Route::Memory { outside, layouts }, image) = (&visit.route, &*batch.images[visit.image]) else {
                continue;
            };
            let layout = layouts.leaves_in.filter(|&layout| layout != Layout::UNDEFINED).unwrap_or(Layout::GENERAL);
            for level in 0..image.description.levels {
                if visit.is_first {
                    self.initialize(image, level)?;
                }
                self.barriers.image(image, level, Scope { stages: Stage::ALL_COMMANDS, layout, ..Scope::default() });
                self.barriers.flush();
                handover.level(image, level, [layout; 2], outside.queue_family);
            }
        }
        self.hand_over(&handover);
        Ok(())
    }

    /// It starts with the shared buffers.
    fn handover(&self, exchange: &Exchange, direction: Direction) -> Handover {
        let our_family = self.device.capabilities.queue_family;
        let mut handover = Handover { direction, our_family, images: Vec::new(), buffers: Vec::new() };
        for buffer in exchange.buffers.iter().map(|&slot| &self.batch.buffers[slot]) {
            if let Some(outside) = buffer.outside() {
                handover.buffer(buffer.range.raw, outside.queue_family);
            }
        }
        handover
    }

    fn hand_over(&mut self, Handover { images, buffers, .. }: &Handover) {
        self.barriers.flush();
        if !images.is_empty() || !buffers.is_empty() {
            let info = vk::DependencyInfo::default().image_memory_barriers(images).buffer_memory_barriers(buffers);
            // SAFETY: no pass is open.
            unsafe { self.device.raw.cmd_pipeline_barrier2(self.raw, &info) };
        }
    }
}
