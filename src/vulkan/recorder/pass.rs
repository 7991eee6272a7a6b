//! Records the open render pass: its targets, state changes, draws and clears.
//!
//! Each pass must hold the resources that it uses, and each batch starts with no state at all. The caller sets again
//! what `take_lost_state` says before it draws. Any transfer may end the pass, so do those first.

use std::{mem, ops::Range, sync::Arc};

use super::{Recorder, reads::PassReads};
use crate::vulkan::{
    Attachments, AttributeLayout, Blend, Buffer, Clear, Depth, Draw, Image, IndexType, Multisample, Program, Query,
    Raster, Rectangle, Result, SampledView, Sampler, Stencil, Targets, Viewport,
    batch::{Batch, Command, Operation, Pass},
    prefetch::prefetch_for_write,
    stream::Chunk,
    usage::{Held, PassId, Resource},
};

/// What must be set again before the next draw.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LostState {
    None,
    /// Textures, uniform buffers, attributes and indices.
    Resources,
    All,
}

pub(super) struct OpenPass {
    pub id: PassId,
    targets: Option<Arc<Targets>>,
    initial_clear: Option<u32>,
    discarded: Attachments,
    /// Whether anything but the initial clear has touched the targets.
    has_drawn: bool,
    lost: LostState,
    uniform_stages: u8,
    pub reads: PassReads,
    occlusion_query: Option<Arc<Query>>,
    /// The batch's slot that counts for `occlusion_query` in this pass.
    running_query: Option<u32>,
    /// Whether rasterizer discard is on.
    discards: bool,
    /// Whether the next draw must do more than append itself.
    needs_preamble: bool,
    starts: Starts,
}

/// Where the pass starts in each of the batch's lists.
#[derive(Default)]
struct Starts {
    commands: usize,
    read_buffers: usize,
    captured_buffers: usize,
    sampled_images: usize,
}

impl OpenPass {
    pub fn new() -> Self {
        Self {
            id: PassId::first(),
            targets: None,
            initial_clear: None,
            discarded: Attachments::default(),
            has_drawn: false,
            lost: LostState::All,
            uniform_stages: 0,
            reads: PassReads::default(),
            occlusion_query: None,
            running_query: None,
            discards: false,
            needs_preamble: true,
            starts: Starts::default(),
        }
    }

    pub fn has_work(&self) -> bool {
        self.has_drawn || self.initial_clear.is_some()
    }

    /// Begins an empty pass on the same targets, at the end of `batch`.
    pub fn restart(&mut self, batch: &Batch, lost: LostState) {
        self.id = self.id.next();
        self.initial_clear = None;
        self.discarded = Attachments::default();
        self.has_drawn = false;
        self.lost = self.lost.max(lost);
        self.reads.clear();
        self.needs_preamble = true;
        self.starts = Starts {
            commands: batch.commands.len(),
            read_buffers: batch.read_buffers.len(),
            captured_buffers: batch.captured_buffers.len(),
            sampled_images: batch.sampled_images.len(),
        };
    }

    fn draws_into(&self, image: &Arc<Image>) -> bool {
        self.targets.iter().flat_map(|targets| targets.all()).any(|target| Arc::ptr_eq(&target.image, image))
    }
}

impl Recorder {
    /// Chooses where later draws and clears go. Choosing the same targets again keeps the pass open.
    pub fn set_targets(&mut self, targets: &Arc<Targets>) {
        if !self.pass.targets.as_ref().is_some_and(|current| Arc::ptr_eq(current, targets) || current == targets) {
            self.switch_targets(Some(Arc::clone(targets)));
        }
    }

    /// Ends the pass and lets go of its targets, so that they can be freed.
    pub fn release_targets(&mut self) {
        self.switch_targets(None);
    }

    #[inline]
    pub fn targets(&self) -> Option<&Arc<Targets>> {
        self.pass.targets.as_ref()
    }

    /// Whether a new pass has begun since the last `take_lost_state`.
    #[inline]
    pub fn is_state_lost(&self) -> bool {
        self.pass.lost != LostState::None
    }

    #[inline]
    pub fn take_lost_state(&mut self) -> LostState {
        mem::replace(&mut self.pass.lost, LostState::None)
    }

    pub fn end_pass(&mut self) {
        self.switch_targets(self.pass.targets.clone());
    }

    /// Ends the pass, and begins one on `next`.
    fn switch_targets(&mut self, next: Option<Arc<Targets>>) {
        self.stop_query();
        let (pass, batch) = (&mut self.pass, &mut *self.batch);
        let (targets, starts) = (mem::replace(&mut pass.targets, next), &pass.starts);
        let Some(targets) = targets.filter(|_| pass.has_work()) else {
            let lost = if batch.commands.len() > starts.commands { LostState::All } else { LostState::Resources };
            batch.commands.truncate(starts.commands);
            batch.read_buffers.truncate(starts.read_buffers);
            batch.captured_buffers.truncate(starts.captured_buffers);
            batch.sampled_images.truncate(starts.sampled_images);
            return pass.restart(batch, lost);
        };
        batch.operations.push(Operation::Pass(Pass {
            targets,
            initial_clear: pass.initial_clear,
            discarded: pass.discarded,
            commands: starts.commands..batch.commands.len(),
            read_buffers: starts.read_buffers..batch.read_buffers.len(),
            captured_buffers: starts.captured_buffers..batch.captured_buffers.len(),
            sampled_images: starts.sampled_images..batch.sampled_images.len(),
        }));
        prefetch_for_write(batch.operations.as_ptr_range().end.addr());
        pass.restart(batch, LostState::Resources);
    }

    /// Whether a write to `bytes` of a buffer has to come after the pass.
    #[inline]
    pub(super) fn pass_may_read(&mut self, buffer: &Buffer, bytes: Range<usize>) -> bool {
        let commands = &self.batch.commands[self.pass.starts.commands..];
        buffer.usage.may_be_in(self.pass.id) && self.pass.reads.may_include(commands, buffer, bytes)
    }

    /// Ends the pass if a transfer could not move ahead of it.
    pub(super) fn end_pass_before_access(&mut self, image: &Arc<Image>, writes: bool) {
        // Even a read may change the layout, but the pass sets that again as it begins.
        if (writes && image.usage.may_be_in(self.pass.id)) || (self.pass.has_work() && self.pass.draws_into(image)) {
            self.end_pass();
        }
    }

    #[inline(always)]
    fn push(&mut self, command: Command) {
        self.batch.commands.push(command);
        prefetch_for_write(self.batch.commands.as_ptr_range().end.addr());
    }

    /// Holds a buffer for the pass, and returns its handle and the offset of `offset` in that.
    #[inline(always)]
    fn read(&mut self, buffer: &Arc<Buffer>, offset: usize) -> (ash::vk::Buffer, u32) {
        if buffer.usage.claim(self.pass.id) {
            self.batch.read_buffers.push(buffer.into());
        }
        (buffer.range.raw, buffer.range.offset as u32 + offset as u32)
    }

    #[inline]
    pub fn set_program(&mut self, program: &Arc<Program>) {
        self.pass.uniform_stages = program.layout.uniform_stages;
        let programs = &mut self.batch.programs;
        let recent = programs.iter().enumerate().rev().take(8).find(|(_, other)| Arc::ptr_eq(other, program));
        let index = recent.map(|(index, _)| index).unwrap_or_else(|| {
            programs.push(Arc::clone(program));
            programs.len() - 1
        });
        self.push(Command::Program(index as u32));
    }

    /// Streams the default uniform block: `fill` writes its `size` bytes.
    #[inline]
    pub fn set_uniforms(&mut self, size: usize, fill: impl FnOnce(&mut [u8])) -> Result {
        let range = Chunk::uniform_range(size);
        let offset = self.ring.take(size, range, self.device.capabilities.limits.uniform_buffer_alignment as usize)?;
        let chunk = &self.ring.current;
        if chunk.usage().claim(self.pass.id) {
            self.batch.others.push(Held::new(chunk.clone()));
        }
        // SAFETY: the ring hands each range out once, until the GPU is done with its chunk.
        fill(unsafe { chunk.buffer.bytes_mut(offset..offset + size) });
        self.retained_bytes += size;
        self.push(Command::Uniforms {
            set: self.ring.current.uniform_set(self.pass.uniform_stages, range),
            offset: offset as u32,
        });
        Ok(())
    }

    #[inline(always)]
    pub fn set_texture(&mut self, binding: u8, view: &SampledView, sampler: &Arc<Sampler>) {
        if view.image.usage.claim(self.pass.id) {
            self.batch.sampled_images.push((&view.image).into());
        }
        if sampler.usage().claim(self.pass.id) {
            self.batch.others.push(Held::new(sampler.clone()));
        }
        self.push(Command::Texture {
            binding,
            is_also_target: view.image.is_ever_target() && self.pass.draws_into(&view.image),
            view: view.raw,
            sampler: sampler.raw,
        });
    }

    /// The range must be aligned, not empty, and inside the buffer; so must those of the setters below.
    #[inline(always)]
    pub fn set_uniform_buffer(&mut self, binding: u8, buffer: &Arc<Buffer>, offset: usize, size: usize) {
        let (buffer, offset) = self.read(buffer, offset);
        self.push(Command::UniformBuffer { binding, buffer, offset, size: size as u32 });
    }

    #[inline(always)]
    pub fn set_attribute(&mut self, location: u8, layout: AttributeLayout, buffer: &Arc<Buffer>, range: Range<usize>) {
        let (offset, size) = (range.start, range.len() as u32);
        let (buffer, offset) = self.read(buffer, offset);
        self.push(Command::Attribute { location, layout, buffer, offset, size });
    }

    #[inline(always)]
    pub fn set_indices(&mut self, index_type: IndexType, buffer: &Arc<Buffer>, offset: usize) {
        let (buffer, offset) = self.read(buffer, offset);
        self.push(Command::Indices { index_type, buffer, offset });
    }

    /// What the shader adds to Vulkan's vertex index to get `gl_VertexID`; zero in a new pass.
    pub fn set_vertex_id_offset(&mut self, offset: i32) {
        self.push(Command::VertexIdOffset(offset));
    }

    /// One bit for each clip distance that is enabled; none in a new batch.
    pub fn set_clip_distances(&mut self, enabled: u8) {
        self.push(Command::ClipDistances(enabled.into()));
    }

    pub fn set_viewport(&mut self, viewport: Viewport) {
        self.push(Command::Viewport(viewport.area));
        self.push(Command::DepthRange([viewport.near, viewport.far]));
    }

    #[inline]
    pub fn set_scissor(&mut self, scissor: Option<Rectangle>) {
        self.push(Command::Scissor(scissor));
    }

    #[inline]
    pub fn set_blend(&mut self, blend: Blend) {
        self.push(Command::Blend(blend));
    }

    pub fn set_blend_color(&mut self, color: [f32; 4]) {
        self.push(Command::BlendColor(color));
    }

    /// One bit for each color target that the program writes with values of its type. The others are left alone.
    #[inline]
    pub fn set_outputs(&mut self, outputs: u8) {
        self.push(Command::Outputs(outputs));
    }

    #[inline]
    pub fn set_depth(&mut self, depth: Depth) {
        self.push(Command::Depth(depth));
    }

    #[inline]
    pub fn set_stencil(&mut self, stencil: Stencil) {
        self.push(Command::Stencil(stencil));
    }

    #[inline]
    pub fn set_raster(&mut self, raster: Raster) {
        // Such draws have no samples, and inside a query they hang SwiftShader (Chromium 156).
        if mem::replace(&mut self.pass.discards, raster.discard) != raster.discard {
            self.stop_query();
            self.pass.needs_preamble = true;
        }
        self.push(Command::Raster(raster));
    }

    pub fn set_multisample(&mut self, multisample: Multisample) {
        self.push(Command::Multisample(multisample));
    }

    /// Ends the pass if it reads a buffer that the next draw is to capture into. Call this before setting state.
    pub fn prepare_capture(&mut self, buffer: &Buffer) {
        if buffer.usage.may_be_in(self.pass.id) {
            self.end_pass();
        }
    }

    pub fn set_capture_buffer(&mut self, index: u8, buffer: &Arc<Buffer>, offset: usize, size: usize) {
        buffer.note_device_write();
        self.batch.captured_buffers.push(buffer.into());
        let offset = buffer.range.offset as u32 + offset as u32;
        self.push(Command::CaptureBuffer { index, buffer: buffer.range.raw, offset, size: size as u32 });
    }

    /// Draws whole primitives without indices, and captures them. The pass ends, so that later draws can read them.
    pub fn draw_capturing(&mut self, draw: Draw) -> Result {
        self.push(Command::Capture { first: draw.first as i32, count: draw.count });
        self.append_draw(draw);
        self.end_pass();
        self.flush_if_full()
    }

    /// Draws with the state that is set. The pass may end afterwards.
    #[inline(always)]
    pub fn draw(&mut self, draw: Draw) -> Result {
        self.append_draw(draw);
        self.flush_if_full()
    }

    #[inline(always)]
    fn append_draw(&mut self, draw: Draw) {
        if self.pass.needs_preamble {
            self.record_preamble();
        }
        self.push(Command::Draw(draw));
    }

    #[cold]
    fn record_preamble(&mut self) {
        self.count_new_images();
        self.pass.needs_preamble = false;
        self.pass.has_drawn = true;
        self.pass.discarded = Attachments::default();
        if let (Some(query), None, false) = (&self.pass.occlusion_query, self.pass.running_query, self.pass.discards) {
            let slot = self.batch.occlusion_queries.len() as u32;
            self.batch.occlusion_queries.push(query.into());
            self.pass.running_query = Some(slot);
            self.push(Command::BeginQuery(slot));
        }
    }

    /// Chooses the query that counts the samples of later draws, and returns the one that did.
    pub fn set_occlusion_query(&mut self, query: Option<Arc<Query>>) -> Option<Arc<Query>> {
        self.stop_query();
        self.pass.needs_preamble = true;
        mem::replace(&mut self.pass.occlusion_query, query)
    }

    fn stop_query(&mut self) {
        if let Some(slot) = self.pass.running_query.take() {
            self.push(Command::EndQuery(slot));
        }
    }

    /// Clears the current targets. A whole clear before any draw costs nothing: it becomes the load operation.
    pub fn clear(&mut self, clear: &Clear) -> Result {
        let Some(targets) = &self.pass.targets else { return Ok(()) };
        let area = targets.clip(clear.area);
        if area.extent.width == 0 || area.extent.height == 0 {
            return Ok(());
        }
        let is_initial = !self.pass.has_drawn && area == targets.clip(None);
        let clears = &mut self.batch.clears;
        self.pass.discarded = Attachments::default();
        match self.pass.initial_clear {
            Some(index) if is_initial => {
                let earlier = &mut clears[index as usize];
                earlier.colors = std::array::from_fn(|slot| clear.colors[slot].or(earlier.colors[slot]));
                earlier.depth = clear.depth.or(earlier.depth);
                earlier.stencil = clear.stencil.or(earlier.stencil);
            }
            None if is_initial => {
                self.pass.initial_clear = Some(clears.len() as u32);
                clears.push(*clear);
            }
            _ => {
                self.batch.commands.push(Command::Clear(clears.len() as u32));
                clears.push(*clear);
                self.pass.has_drawn = true;
            }
        }
        self.count_new_images();
        self.flush_if_full()
    }

    /// Says that the contents of some current targets are not wanted. Unless more is drawn, they are not stored.
    pub fn invalidate(&mut self, attachments: Attachments) {
        let discarded = &mut self.pass.discarded;
        discarded.colors |= attachments.colors;
        discarded.depth |= attachments.depth;
        discarded.stencil |= attachments.stencil;
        self.pass.needs_preamble = true;
    }
}
