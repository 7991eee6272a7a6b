//! Drawing commands (ES 3.0 §2.9.3).
//!
//! A draw after no change tests two words and appends one command. Whatever is dirty is first validated and recorded
//! by `prepare`. What Vulkan can't draw as it stands goes the long way round, through `emulate`.

mod capture;
mod emulate;
mod indices;
mod prepare;
mod streams;
mod vertices;

pub use indices::IndexRewrite;
pub use vertices::RecordedAttributes;

use super::{ClientMemory, Context, GlResult, Input, ensure, invalid_operation, invalid_value};
use crate::vulkan::{Draw, Features, IndexType, Topology};

gl_enum!(Mode, "a primitive type" {
    Points = POINTS,
    Lines = LINES,
    LineLoop = LINE_LOOP,
    LineStrip = LINE_STRIP,
    Triangles = TRIANGLES,
    TriangleStrip = TRIANGLE_STRIP,
    TriangleFan = TRIANGLE_FAN,
});

gl_values!(IndexType, "an index type" { U8 = UNSIGNED_BYTE, U16 = UNSIGNED_SHORT, U32 = UNSIGNED_INT });

impl Mode {
    /// A line loop has none of its own, and is always rewritten.
    #[inline]
    fn topology(self) -> Topology {
        match self {
            Self::Points => Topology::Points,
            Self::Lines | Self::LineLoop => Topology::Lines,
            Self::LineStrip => Topology::LineStrip,
            Self::Triangles => Topology::Triangles,
            Self::TriangleStrip => Topology::TriangleStrip,
            Self::TriangleFan => Topology::TriangleFan,
        }
    }

    fn is_list(self) -> bool {
        matches!(self, Self::Points | Self::Lines | Self::Triangles)
    }
}

/// The arguments of any drawing command.
#[derive(Clone, Copy)]
struct Call {
    mode: Mode,
    count: u32,
    instances: u32,
    source: Source,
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
    program_modes: u8,
    streamed: vertices::Streamed,
    /// Counts the times that `Dirty::VERTICES` was seen, each of which outdates all `RecordedAttributes`.
    vertex_epoch: u64,
    /// For each `ScalarKind`, one bit for each color target that holds it.
    target_kinds: [u8; 3],
    /// The color targets that draws write, as recorded.
    outputs: u8,
    /// The inputs of the program that the attributes were recorded for.
    attribute_signature: Option<u64>,
    /// The type that the element buffer is recorded with, and its number of indices.
    elements: Option<(IndexType, usize)>,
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
        self.prepare_draw()?;
        if self.is_direct(mode) && count > 0 && instances > 0 {
            return Ok(self.recorder.draw(Draw { instances, ..Draw::vertices(mode.topology(), first, count) })?);
        }
        self.emulate_draw(Call { mode, count, instances, source: Source::Arrays { first } }, memory)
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

    /// `glMultiDrawArraysEXT`.
    pub fn multi_draw_arrays(
        &mut self,
        mode: Mode,
        firsts: impl Input<i32>,
        counts: impl Input<i32>,
        draws: usize,
        memory: impl ClientMemory,
    ) -> GlResult {
        let (firsts, counts) = (not_negative(&firsts, draws)?, not_negative(&counts, draws)?);
        firsts.iter().zip(counts).try_for_each(|(&first, &count)| self.draw_arrays(mode, first, count, memory))
    }

    /// `glMultiDrawElementsEXT`.
    pub fn multi_draw_elements(
        &mut self,
        mode: Mode,
        counts: impl Input<i32>,
        kind: IndexType,
        indices: impl Input<usize>,
        draws: usize,
        memory: impl ClientMemory,
    ) -> GlResult {
        let mut draws = not_negative(&counts, draws)?.iter().zip(array(&indices, draws)?);
        draws.try_for_each(|(&count, &address)| self.draw_indexed(mode, count, (kind, address, 0), 1, memory))
    }

    /// `glMultiDrawElementsBaseVertexEXT`.
    pub fn multi_draw_elements_base_vertex(
        &mut self,
        mode: Mode,
        counts: impl Input<i32>,
        kind: IndexType,
        indices: impl Input<usize>,
        draws: usize,
        base_vertices: impl Input<i32>,
        memory: impl ClientMemory,
    ) -> GlResult {
        let mut draws =
            not_negative(&counts, draws)?.iter().zip(array(&indices, draws)?).zip(array(&base_vertices, draws)?);
        draws.try_for_each(|((&count, &address), &base)| {
            self.draw_indexed(mode, count, (kind, address, base), 1, memory)
        })
    }

    #[inline]
    fn is_direct(&self, mode: Mode) -> bool {
        self.draws.program_modes >> mode as u8 & 1 != 0 && self.draws.streamed.all() == 0
    }

    #[inline(always)]
    fn draw_indexed(
        &mut self,
        mode: Mode,
        count: u32,
        (index_type, address, base_vertex): (IndexType, usize, i32),
        instances: u32,
        memory: impl ClientMemory,
    ) -> GlResult {
        self.prepare_draw()?;
        let (restart, first) = (self.raster.primitive_restart, address >> index_type as u8);
        if self.is_direct(mode)
            && count > 0
            && instances > 0
            && first << index_type as u8 == address
            && self.can_restart(mode)
            && first.saturating_add(count as usize) <= self.record_elements(index_type)?
        {
            let topology = mode.topology();
            return Ok(self.recorder.draw(Draw {
                topology,
                is_indexed: true,
                restart,
                first: first as u32,
                count,
                instances,
                base_vertex,
            })?);
        }
        ensure(
            self.active_capture().is_none(),
            invalid_operation("indexed draws can't be captured by transform feedback"),
        )?;
        self.emulate_draw(
            Call { mode, count, instances, source: Source::Elements { index_type, address, base_vertex } },
            memory,
        )
    }

    /// Whether the device can do what primitive restart asks of a mode, if it is on.
    #[inline]
    fn can_restart(&self, mode: Mode) -> bool {
        !self.raster.primitive_restart || !mode.is_list() || self.recorder.capabilities().has(Features::LIST_RESTART)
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

fn array<T>(input: &impl Input<T>, count: usize) -> GlResult<&[T]> {
    if count == 0 { Ok(&[]) } else { input.read(count).ok_or(invalid_value("an array's address is null")) }
}

fn not_negative(input: &impl Input<i32>, count: usize) -> GlResult<&[u32]> {
    let values = array(input, count)?;
    ensure(values.iter().all(|&value| value >= 0), invalid_value("a count or a first vertex is negative"))?;
    Ok(bytemuck::cast_slice(values))
}
