//! Drawing commands (ES 3.2 §10.5), and dispatches.
//!
//! A draw after no change tests two words and appends one command. Whatever is dirty is first validated and recorded
//! by `prepare`. What Vulkan can't draw as it stands goes the long way round, through `emulate`.

mod blocks;
mod capture;
mod conversions;
mod dispatch;
mod emulate;
mod indices;
mod indirect;
mod kernels;
mod mode;
mod multi;
mod prepare;
mod streams;
mod variant;
mod vertices;

pub use indices::{IndexRewrite, bounds as index_bounds};
pub use mode::{Mode, native_modes};
pub use vertices::RecordedAttributes;

use super::{ClientMemory, Context, Dirty, GlResult, Input, ensure, invalid_value};
use crate::vulkan::{Draw, Features, IndexType};

gl_values!(IndexType, "an index type" { U8 = UNSIGNED_BYTE, U16 = UNSIGNED_SHORT, U32 = UNSIGNED_INT });

/// The arguments of any drawing command.
#[derive(Clone, Copy)]
struct Call {
    mode: Mode,
    count: u32,
    instances: Instances,
    source: Source,
}

#[derive(Clone, Copy)]
struct Instances {
    count: u32,
    /// The element that instanced arrays begin with.
    base: u32,
}

impl From<u32> for Instances {
    #[inline(always)]
    fn from(count: u32) -> Self {
        Self { count, base: 0 }
    }
}

#[derive(Clone, Copy)]
enum Source {
    Arrays { first: u32 },
    Elements { index_type: IndexType, address: usize, base_vertex: i32 },
}

/// What `prepare` has found out, and which holds until something is dirty.
#[derive(Default)]
pub struct State {
    /// One bit for each mode that Vulkan can draw as it stands, with the current program and no streams.
    program_modes: u16,
    streamed: vertices::Streamed,
    /// The kinds of resource that the recorded program has.
    reads: Dirty,
    /// Whether it fetches from its targets.
    reads_targets: bool,
    /// Its `output_masks` and `views`.
    written_outputs: [u8; 3],
    views: u8,
    /// `gl_DrawID`, while a list of draws is being made.
    draw_id: u32,
    /// Counts the times that `Dirty::VERTICES` was seen, each of which outdates all `RecordedAttributes`.
    vertex_epoch: u64,
    /// For each `ScalarKind`, one bit for each color target that holds it.
    pub(super) target_kinds: [u8; 3],
    /// The color targets that draws write, as recorded.
    outputs: u8,
    /// The inputs of the program that the attributes were recorded for.
    attribute_signature: Option<u64>,
    /// The type that the element buffer is recorded with, and its number of indices.
    elements: Option<(IndexType, usize)>,
    /// The shaders that draws use in place of the program's own.
    variant: Option<super::program::Variant>,
    kernels: kernels::Kernels,
}

impl Context {
    #[inline(always)]
    pub fn draw_arrays(&mut self, mode: Mode, first: u32, count: u32, memory: impl ClientMemory) -> GlResult {
        self.draw_arrays_instanced(mode, first, count, 1, memory)
    }

    #[inline(always)]
    pub fn draw_arrays_instanced(
        &mut self,
        mode: Mode,
        first: u32,
        count: u32,
        instances: u32,
        memory: impl ClientMemory,
    ) -> GlResult {
        self.draw_arrays_instanced_base_instance(mode, first, count, instances, 0, memory)
    }

    /// `glDrawArraysInstancedBaseInstanceEXT`.
    #[inline(always)]
    pub fn draw_arrays_instanced_base_instance(
        &mut self,
        mode: Mode,
        first: u32,
        count: u32,
        instances: u32,
        base: u32,
        memory: impl ClientMemory,
    ) -> GlResult {
        self.prepare_draw()?;
        if self.is_direct(mode) && count > 0 && instances > 0 {
            let draw = Draw { instances, ..Draw::vertices(mode.topology(), first, count) };
            return Ok(self.recorder.draw_shifted(draw, 0, base)?);
        }
        self.emulate_arrays(mode, (first, count), Instances { count: instances, base }, memory)
    }

    #[inline(always)]
    pub fn draw_elements(
        &mut self,
        mode: Mode,
        count: u32,
        kind: IndexType,
        indices: impl Input<u8>,
        memory: impl ClientMemory,
    ) -> GlResult {
        self.draw_indexed(mode, count, (kind, indices.address(), 0), 1, memory)
    }

    pub fn draw_elements_instanced(
        &mut self,
        mode: Mode,
        count: u32,
        kind: IndexType,
        indices: impl Input<u8>,
        instances: u32,
        memory: impl ClientMemory,
    ) -> GlResult {
        self.draw_indexed(mode, count, (kind, indices.address(), 0), instances, memory)
    }

    pub fn draw_elements_base_vertex(
        &mut self,
        mode: Mode,
        count: u32,
        kind: IndexType,
        indices: impl Input<u8>,
        base_vertex: i32,
        memory: impl ClientMemory,
    ) -> GlResult {
        self.draw_indexed(mode, count, (kind, indices.address(), base_vertex), 1, memory)
    }

    pub fn draw_elements_instanced_base_vertex(
        &mut self,
        mode: Mode,
        count: u32,
        kind: IndexType,
        indices: impl Input<u8>,
        instances: u32,
        base_vertex: i32,
        memory: impl ClientMemory,
    ) -> GlResult {
        self.draw_indexed(mode, count, (kind, indices.address(), base_vertex), instances, memory)
    }

    /// `glDrawElementsInstancedBaseInstanceEXT`.
    pub fn draw_elements_instanced_base_instance(
        &mut self,
        mode: Mode,
        count: u32,
        kind: IndexType,
        indices: impl Input<u8>,
        instances: u32,
        base: u32,
        memory: impl ClientMemory,
    ) -> GlResult {
        self.draw_elements_instanced_base_vertex_base_instance(mode, count, kind, indices, instances, 0, base, memory)
    }

    /// `glDrawElementsInstancedBaseVertexBaseInstanceEXT`.
    pub fn draw_elements_instanced_base_vertex_base_instance(
        &mut self,
        mode: Mode,
        count: u32,
        kind: IndexType,
        indices: impl Input<u8>,
        instances: u32,
        base_vertex: i32,
        base: u32,
        memory: impl ClientMemory,
    ) -> GlResult {
        let instances = Instances { count: instances, base };
        self.draw_indexed(mode, count, (kind, indices.address(), base_vertex), instances, memory)
    }

    pub fn draw_range_elements(
        &mut self,
        mode: Mode,
        start: u32,
        end: u32,
        count: u32,
        kind: IndexType,
        indices: impl Input<u8>,
        memory: impl ClientMemory,
    ) -> GlResult {
        self.draw_range_elements_base_vertex(mode, start, end, count, kind, indices, 0, memory)
    }

    /// Programs get the range wrong often enough that it is checked, but never relied on.
    pub fn draw_range_elements_base_vertex(
        &mut self,
        mode: Mode,
        start: u32,
        end: u32,
        count: u32,
        kind: IndexType,
        indices: impl Input<u8>,
        base_vertex: i32,
        memory: impl ClientMemory,
    ) -> GlResult {
        ensure(start <= end, invalid_value("the range ends before it starts"))?;
        self.draw_indexed(mode, count, (kind, indices.address(), base_vertex), 1, memory)
    }

    #[inline(always)]
    fn is_native(&self, mode: Mode) -> bool {
        u32::from(self.draws.program_modes) >> mode as u8 & 1 != 0
    }

    #[inline(always)]
    fn is_direct(&self, mode: Mode) -> bool {
        self.is_native(mode) && self.draws.streamed.all() == 0
    }

    #[inline(always)]
    fn draw_indexed(
        &mut self,
        mode: Mode,
        count: u32,
        (index_type, address, base_vertex): (IndexType, usize, i32),
        instances: impl Into<Instances>,
        memory: impl ClientMemory,
    ) -> GlResult {
        self.prepare_draw()?;
        let instances = instances.into();
        let (restart, first) = (self.raster.primitive_restart, address >> index_type as u8);
        if self.is_direct(mode)
            && count > 0
            && instances.count > 0
            && first << index_type as u8 == address
            && self.can_restart(mode)
            && first.saturating_add(count as usize) <= self.record_elements(index_type)?
        {
            let plain = Draw::vertices(mode.topology(), first as u32, count);
            let draw = Draw { is_indexed: true, restart, instances: instances.count, base_vertex, ..plain };
            return Ok(self.recorder.draw_shifted(draw, 0, instances.base)?);
        }
        self.emulate_draw(
            Call { mode, count, instances, source: Source::Elements { index_type, address, base_vertex } },
            memory,
        )
    }

    /// Whether the device can be given the switch for primitive restart as it is.
    #[inline]
    fn can_restart(&self, mode: Mode) -> bool {
        let has_feature = || mode != Mode::Patches && self.recorder.capabilities().has(Features::LIST_RESTART);
        !self.raster.primitive_restart || !mode.is_list() || has_feature()
    }

    /// What must be done to indices of a type, which is `None` for a draw that has none, before the device can draw.
    fn rewrite_for(&self, mode: Mode, index_type: Option<IndexType>) -> (IndexRewrite, bool) {
        // GL allows that patches have no restart, and so do many devices.
        let restart = index_type.is_some() && self.raster.primitive_restart && mode != Mode::Patches;
        let (program, capabilities) = (self.programs.current(), self.recorder.capabilities());
        let rotate = mode != Mode::Points
            && program.is_some_and(|program| mode::must_move_provoking_vertex(program, capabilities));
        let is_unreadable = index_type.is_some_and(|index_type| !self.reads_index_type(index_type));
        // Only a plain list can be split. A strip with adjacency cannot be made one.
        let is_split = program.is_some_and(|program| program.is_split);
        let is_unsplittable = is_split && (restart || !mode.is_list()) && mode as u8 <= Mode::TriangleFan as u8;
        let is_needed = is_unsplittable
            || rotate
            || mode == Mode::LineLoop
            || is_unreadable
            || (restart && !self.can_restart(mode));
        (IndexRewrite { mode, restart, rotate }, is_needed)
    }

    fn reads_index_type(&self, index_type: IndexType) -> bool {
        index_type != IndexType::U8 || self.recorder.capabilities().has(Features::INDEX_TYPE_UINT8)
    }

    /// Records the element buffer, and returns how many indices the GPU can read from it.
    #[inline(always)]
    fn record_elements(&mut self, index_type: IndexType) -> GlResult<usize> {
        if let Some((recorded, count)) = self.draws.elements
            && recorded == index_type
        {
            return Ok(count);
        }
        let binding = self.vertex_arrays.bound().elements.filter(|_| self.reads_index_type(index_type));
        let Some(buffer) = self.buffers.view(binding) else { return Ok(0) };
        let span = buffer.span(&mut self.recorder)?;
        if span.size() == 0 {
            return Ok(0);
        }
        self.recorder.set_indices(index_type, span);
        Ok(self.draws.elements.insert((index_type, span.size() >> index_type as u8)).1)
    }
}
