//! Commands that make a list of draws (`EXT_multi_draw_arrays`, `ANGLE_multi_draw`).
//!
//! They go through the single draws, which the worker merges where it can. The whole list is checked first.

use super::{Call, Mode, Source};
use crate::{
    gl::{ClientMemory, Context, Gate, GlResult, Input, ensure, invalid_value},
    vulkan::IndexType,
};

impl Context {
    pub fn multi_draw_arrays(
        &mut self,
        mode: Mode,
        firsts: impl Input<i32>,
        counts: impl Input<i32>,
        draws: usize,
        memory: impl ClientMemory,
    ) -> GlResult {
        let sources = of_arrays(not_negative(&firsts, draws)?);
        self.multi_draw(mode, sources, not_negative(&counts, draws)?, None, memory)
    }

    pub fn multi_draw_arrays_instanced(
        &mut self,
        mode: Mode,
        firsts: impl Input<i32>,
        counts: impl Input<i32>,
        instances: impl Input<i32>,
        draws: usize,
        memory: impl ClientMemory,
    ) -> GlResult {
        let sources = of_arrays(not_negative(&firsts, draws)?);
        self.multi_draw(mode, sources, not_negative(&counts, draws)?, Some(not_negative(&instances, draws)?), memory)
    }

    pub fn multi_draw_elements(
        &mut self,
        mode: Mode,
        counts: impl Input<i32>,
        kind: IndexType,
        indices: impl Input<usize>,
        draws: usize,
        memory: impl ClientMemory,
    ) -> GlResult {
        let sources = of_elements(kind, array(&indices, draws)?, &[]);
        self.multi_draw(mode, sources, not_negative(&counts, draws)?, None, memory)
    }

    pub fn multi_draw_elements_instanced(
        &mut self,
        mode: Mode,
        counts: impl Input<i32>,
        kind: IndexType,
        indices: impl Input<usize>,
        instances: impl Input<i32>,
        draws: usize,
        memory: impl ClientMemory,
    ) -> GlResult {
        let sources = of_elements(kind, array(&indices, draws)?, &[]);
        self.multi_draw(mode, sources, not_negative(&counts, draws)?, Some(not_negative(&instances, draws)?), memory)
    }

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
        let sources = of_elements(kind, array(&indices, draws)?, array(&base_vertices, draws)?);
        self.multi_draw(mode, sources, not_negative(&counts, draws)?, None, memory)
    }

    fn multi_draw(
        &mut self,
        mode: Mode,
        source: impl Fn(usize) -> Source,
        counts: &[u32],
        instances: Option<&[u32]>,
        memory: impl ClientMemory,
    ) -> GlResult {
        let calls = counts.iter().enumerate().map(|(index, &count)| {
            let instances = instances.map_or(1, |instances| instances[index]).into();
            Call { mode, count, instances, source: source(index) }
        });
        if self.gate() == Gate::Guarded {
            calls.clone().try_for_each(|call| self.guard_call(call))?;
        }
        if self.captured_vertices().is_some() && !counts.is_empty() {
            self.prepare_draw()?;
            let mut captured =
                calls.clone().map(|call| Ok(self.validate_room(call)?.saturating_mul(call.instances.count)));
            let count =
                captured.try_fold(0, |sum: u32, count: GlResult<u32>| count.map(|count| sum.saturating_add(count)))?;
            self.validate_room(Call { mode, count, instances: 1.into(), source: source(0) })?;
        }
        let drawn = (0..).zip(calls).try_for_each(|(id, Call { count, instances, source, .. })| {
            self.prepare_draw()?;
            if self.programs.current().is_some_and(|program| program.reflection().uses_draw_id) {
                self.draws.draw_id = id;
                self.recorder.set_draw_id(id);
            }
            match source {
                Source::Arrays { first } => self.draw_arrays_instanced(mode, first, count, instances.count, memory),
                Source::Elements { index_type, address, base_vertex } => {
                    self.draw_indexed(mode, count, (index_type, address, base_vertex), instances, memory)
                }
            }
        });
        if std::mem::take(&mut self.draws.draw_id) != 0 {
            self.recorder.set_draw_id(0);
        }
        drawn
    }

    fn guard_call(&mut self, Call { mode, count, instances, source }: Call) -> GlResult {
        match source {
            Source::Arrays { first } => self.guard_arrays(mode, first, count, instances.count)?,
            Source::Elements { index_type, address, base_vertex } => {
                self.guard_indices(count, (index_type, address, base_vertex), instances.count)?
            }
        }
        // The next call then finds nothing dirty to check again.
        self.prepare_draw()
    }
}

fn of_arrays(firsts: &[u32]) -> impl Fn(usize) -> Source {
    |index| Source::Arrays { first: firsts[index] }
}

fn of_elements(index_type: IndexType, addresses: &[usize], base_vertices: &[i32]) -> impl Fn(usize) -> Source {
    move |index| {
        let base_vertex = base_vertices.get(index).copied().unwrap_or(0);
        Source::Elements { index_type, address: addresses[index], base_vertex }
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
