//! Records the open render pass: its targets, draws and clears.
//!
//! Each pass must stamp the resources that it uses, and each batch starts with no state at all. The caller sets again
//! what `take_lost_state` says before it draws. Any transfer may end the pass, so do those first.

use std::{mem, ops::Range, sync::Arc};

use super::{COMMAND_BYTES, Recorder, reads::PassReads};
use crate::vulkan::{
    Attachments, Buffer, Clear, Draw, Image, Query, Raster, Result, Targets, Workarounds,
    batch::{Batch, Command, Operation, Pass, Readers},
    prefetch::prefetch_for_write,
    usage::PassId,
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
    pub reads: PassReads,
    /// Those of the programs that the pass has used, and of the current one.
    readers: Readers,
    program_readers: Readers,
    occlusion_query: Option<Arc<Query>>,
    /// The batch's slot that counts for `occlusion_query` in this pass.
    running_query: Option<u32>,
    /// Whether draws are kept out of the query, as rasterizer discard leaves them no samples to count.
    pauses_query: bool,
    /// Whether the next draw must do more than append itself.
    needs_preamble: bool,
    starts: Lengths,
}

/// The lengths of the batch's lists that passes have parts of.
#[derive(Clone, Copy, Default)]
struct Lengths {
    commands: u32,
    captured_buffers: u32,
    sampled_images: u32,
    overwrites: u32,
}

impl Lengths {
    #[inline]
    fn of(batch: &Batch) -> Self {
        Self {
            commands: batch.commands.len() as u32,
            captured_buffers: batch.captured_buffers.len() as u32,
            sampled_images: batch.sampled_images.len() as u32,
            overwrites: batch.overwrites.len() as u32,
        }
    }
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
            reads: PassReads::default(),
            readers: Readers::default(),
            program_readers: Readers::default(),
            occlusion_query: None,
            running_query: None,
            pauses_query: false,
            needs_preamble: true,
            starts: Lengths::default(),
        }
    }

    pub fn has_work(&self) -> bool {
        self.has_drawn || self.initial_clear.is_some()
    }

    /// Begins an empty pass on the same targets, at the end of `batch`.
    #[inline]
    pub fn restart(&mut self, batch: &Batch, lost: LostState) {
        self.id = self.id.next();
        self.initial_clear = None;
        self.discarded = Attachments::default();
        self.has_drawn = false;
        self.lost = self.lost.max(lost);
        self.reads.clear();
        self.readers = self.program_readers;
        self.needs_preamble = true;
        self.starts = Lengths::of(batch);
    }

    #[inline(always)]
    pub fn use_program(&mut self, readers: Readers) {
        self.program_readers = readers;
        self.readers.of_textures |= readers.of_textures;
        self.readers.of_buffers |= readers.of_buffers;
    }

    pub fn draws_into(&self, image: &Arc<Image>) -> bool {
        self.targets.iter().flat_map(|targets| targets.all()).any(|target| Arc::ptr_eq(&target.image, image))
    }
}

impl Recorder {
    /// Chooses where later draws and clears go. Choosing the same targets again keeps the pass open.
    #[inline]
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
        let (starts, ends) = (self.pass.starts, Lengths::of(&self.batch));
        let Some(targets) = mem::replace(&mut self.pass.targets, next).filter(|_| self.pass.has_work()) else {
            return self.drop_pass();
        };
        targets.all().for_each(|target| _ = self.batch.images.hold(&target.image));
        self.push_operation(Operation::Pass(Pass {
            targets,
            initial_clear: self.pass.initial_clear,
            discarded: self.pass.discarded,
            readers: self.pass.readers,
            commands: starts.commands..ends.commands,
            captured_buffers: starts.captured_buffers..ends.captured_buffers,
            sampled_images: starts.sampled_images..ends.sampled_images,
            overwrites: starts.overwrites..ends.overwrites,
        }));
        self.pass.restart(&self.batch, LostState::Resources);
    }

    /// Takes back the state that was recorded for a pass in which nothing was drawn.
    fn drop_pass(&mut self) {
        let (batch, starts) = (&mut self.batch, self.pass.starts);
        let dropped = batch.commands.drain(starts.commands as usize..).len();
        batch.captured_buffers.truncate(starts.captured_buffers as usize);
        batch.sampled_images.truncate(starts.sampled_images as usize);
        // The batch still holds what the commands named, so they still count towards filling it.
        self.retained_bytes += dropped * COMMAND_BYTES;
        self.pass.restart(batch, if dropped > 0 { LostState::All } else { LostState::Resources });
    }

    /// Whether a write to `bytes` of a buffer has to come after the pass.
    #[inline]
    pub(super) fn pass_may_read(&mut self, buffer: &Buffer, bytes: Range<usize>) -> bool {
        let commands = &self.batch.commands[self.pass.starts.commands as usize..];
        buffer.usage.may_be_in(self.pass.id) && self.pass.reads.may_include(commands, buffer, bytes)
    }

    /// Whether a draw of the pass may have sampled the image, and none can write it.
    #[inline]
    pub(super) fn pass_only_samples(&self, image: &Image) -> bool {
        self.pass.has_drawn && image.usage.is_in(self.pass.id) && !image.is_ever_target()
    }

    /// Ends the pass if a transfer could not move ahead of it.
    pub(super) fn end_pass_before_access(&mut self, image: &Arc<Image>, writes: bool) {
        // Even a read may change the layout, but the pass sets that again as it begins.
        let has_overwrites = self.batch.overwrites.len() as u32 > self.pass.starts.overwrites;
        if ((writes || has_overwrites) && image.usage.may_be_in(self.pass.id))
            || (self.pass.has_work() && self.pass.draws_into(image))
        {
            self.end_pass();
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, command: Command) {
        prefetch_for_write(self.batch.commands.as_ptr_range().end.addr());
        self.batch.commands.push(command);
    }

    #[inline]
    pub fn set_raster(&mut self, raster: Raster) {
        if raster.discard != self.pass.pauses_query && self.capabilities().needs(Workarounds::NO_DISCARD_IN_QUERY) {
            self.pass.pauses_query = raster.discard;
            self.stop_query();
            self.pass.needs_preamble = true;
        }
        self.push(Command::Raster(raster));
    }

    /// Ends the pass if it reads a buffer that the next draw is to capture into. Call this before setting state.
    pub fn prepare_capture(&mut self, buffer: &Buffer) {
        if buffer.usage.may_be_in(self.pass.id) {
            self.end_pass();
        }
    }

    pub fn set_capture_buffer(&mut self, index: u8, buffer: &Arc<Buffer>, offset: usize, size: usize) {
        let slot = self.hold_to_write(buffer, offset, size);
        self.batch.captured_buffers.push(slot);
        let offset = buffer.range.offset as u32 + offset as u32;
        self.push(Command::CaptureBuffer { index, buffer: buffer.range.raw, offset, size: size as u32 });
    }

    /// Draws whole primitives without indices, and captures them. The pass ends, so that later draws can read them.
    pub fn draw_capturing(&mut self, draw: Draw, vertex_id_offset: i32) -> Result {
        self.push(Command::VertexIdOffset(vertex_id_offset));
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

    /// As `draw`, but the shader adds `vertex_id_offset` to Vulkan's vertex index to get `gl_VertexID`.
    #[inline(always)]
    pub fn draw_shifted(&mut self, draw: Draw, vertex_id_offset: i32) -> Result {
        if vertex_id_offset != 0 {
            self.push(Command::VertexIdOffset(vertex_id_offset));
        }
        self.append_draw(draw);
        if vertex_id_offset != 0 {
            self.push(Command::VertexIdOffset(0));
        }
        self.flush_if_full()
    }

    #[inline(always)]
    fn append_draw(&mut self, draw: Draw) {
        if self.pass.needs_preamble {
            self.record_preamble();
        }
        self.push(Command::Draw(draw));
    }

    #[inline(never)]
    fn record_preamble(&mut self) {
        self.count_new_images();
        self.pass.needs_preamble = false;
        self.pass.has_drawn = true;
        self.pass.discarded = Attachments::default();
        if let (Some(query), None, false) =
            (&self.pass.occlusion_query, self.pass.running_query, self.pass.pauses_query)
        {
            let slot = self.batch.occlusion_queries.len() as u32;
            self.batch.occlusion_queries.push(self.batch.queries.hold(query));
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

    #[inline]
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
