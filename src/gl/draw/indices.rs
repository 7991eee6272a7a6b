//! Scans and rewrites indices.
//!
//! One rewrite serves for everything that a device may lack: line loops, byte indices, restart in lists, and the last
//! vertex as the provoking one. It spells the primitives out as a plain list of 32-bit indices.

use super::Mode;
use crate::{
    gl::GlResult,
    vulkan::{IndexType, Topology},
};

#[derive(Clone, Copy, PartialEq)]
pub struct IndexRewrite {
    pub(super) mode: Mode,
    pub(super) restart: bool,
    /// Whether each primitive's last vertex must come first.
    pub(super) rotate: bool,
}

/// Calls `$body` with `$indices` bound to an iterator over the indices in `$bytes`, which need not be aligned.
macro_rules! with_indices {
    ($bytes:expr, $index_type:expr, |$indices:ident| $body:expr) => {
        match $index_type {
            IndexType::U8 => {
                let $indices = $bytes.iter().map(|&index| u32::from(index));
                $body
            }
            IndexType::U16 => {
                let $indices = $bytes.as_chunks().0.iter().map(|&index| u32::from(u16::from_ne_bytes(index)));
                $body
            }
            IndexType::U32 => {
                let $indices = $bytes.as_chunks().0.iter().map(|&index| u32::from_ne_bytes(index));
                $body
            }
        }
    };
}

fn restart_index(index_type: IndexType) -> u32 {
    u32::MAX >> (32 - (8 << index_type as u32))
}

/// The least and the greatest index, if there is any.
pub fn bounds(bytes: &[u8], index_type: IndexType, restart: bool) -> Option<[u32; 2]> {
    let skipped = restart.then(|| restart_index(index_type));
    // Branch-free, so that it vectorizes.
    let widen = |[least, greatest]: [u32; 2], index: u32| match Some(index) == skipped {
        true => [least, greatest],
        false => [least.min(index), greatest.max(index)],
    };
    let [least, greatest] = with_indices!(bytes, index_type, |indices| indices.fold([u32::MAX, 0], widen));
    (least <= greatest).then_some([least, greatest])
}

impl IndexRewrite {
    /// Patches, and primitives with adjacency, come here only to be aligned. Their indices are copied as they are.
    pub(super) fn only_copies(self) -> bool {
        self.mode as u8 >= Mode::LinesAdjacency as u8
    }

    pub(super) fn topology(self) -> Topology {
        if self.only_copies() { self.mode.topology() } else { self.mode.topology().list() }
    }

    /// How many indices the list can have for each that is given.
    pub(super) fn growth(self) -> usize {
        match self.mode {
            Mode::LineLoop | Mode::LineStrip => 2,
            Mode::TriangleStrip | Mode::TriangleFan => 3,
            _ => 1,
        }
    }

    /// The list for the indices in `bytes`.
    pub(super) fn of_elements(self, bytes: &[u8], index_type: IndexType) -> GlResult<Vec<u32>> {
        let skipped = self.restart.then(|| restart_index(index_type));
        with_indices!(bytes, index_type, |indices| self.spell_out(indices, skipped))
    }

    /// The list for `count` vertices in order, from zero.
    pub(super) fn of_vertices(self, count: u32) -> GlResult<Vec<u32>> {
        self.spell_out(0..count, None)
    }

    fn spell_out(self, indices: impl ExactSizeIterator<Item = u32>, restart: Option<u32>) -> GlResult<Vec<u32>> {
        let capacity = indices.len() * self.growth();
        let mut list = Vec::new();
        // No buffer could hold more.
        list.try_reserve_exact(if capacity < 1 << 29 { capacity } else { usize::MAX })?;
        if self.only_copies() {
            list.extend(indices.map(|index| if Some(index) == restart { u32::MAX } else { index }));
            return Ok(list);
        }
        let mut emit = |primitive: &[u32]| match primitive {
            [rest @ .., last] if self.rotate => list.extend([last].into_iter().chain(rest)),
            _ => list.extend_from_slice(primitive),
        };
        // The run's first index, its last two, and its length so far.
        let (mut first, mut older, mut previous, mut length) = (0, 0, 0, 0_u32);
        for index in indices.map(|index| (Some(index) != restart).then_some(index)).chain([None]) {
            let Some(index) = index else {
                if self.mode == Mode::LineLoop && length >= 2 {
                    emit(&[previous, first]);
                }
                length = 0;
                continue;
            };
            match self.mode {
                Mode::Points => emit(&[index]),
                Mode::Lines if length % 2 == 1 => emit(&[previous, index]),
                Mode::LineLoop | Mode::LineStrip if length >= 1 => emit(&[previous, index]),
                Mode::Triangles if length % 3 == 2 => emit(&[older, previous, index]),
                Mode::TriangleStrip if length >= 2 && length % 2 == 0 => emit(&[older, previous, index]),
                Mode::TriangleStrip if length >= 2 => emit(&[previous, older, index]),
                Mode::TriangleFan if length >= 2 => emit(&[first, previous, index]),
                _ => {}
            }
            first = if length == 0 { index } else { first };
            (older, previous, length) = (previous, index, length + 1);
        }
        Ok(list)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rewritten(mode: Mode, rotate: bool, indices: &[u8]) -> Vec<u32> {
        IndexRewrite { mode, restart: true, rotate }.of_elements(indices, IndexType::U8).unwrap()
    }

    #[test]
    fn each_run_of_a_line_loop_closes() {
        assert_eq!(rewritten(Mode::LineLoop, false, &[0, 1, 2, 255, 7, 255, 3, 4]), [0, 1, 1, 2, 2, 0, 3, 4, 4, 3]);
    }

    #[test]
    fn a_restart_drops_an_unfinished_primitive_of_a_list() {
        assert_eq!(rewritten(Mode::Triangles, false, &[0, 1, 255, 2, 3, 4, 5]), [2, 3, 4]);
    }

    #[test]
    fn rotation_puts_the_last_vertex_first_and_keeps_the_winding() {
        assert_eq!(rewritten(Mode::TriangleStrip, true, &[0, 1, 2, 3]), [2, 0, 1, 3, 2, 1]);
        assert_eq!(rewritten(Mode::TriangleFan, true, &[0, 1, 2, 3]), [2, 0, 1, 3, 0, 2]);
    }

    #[test]
    fn the_restart_index_is_outside_the_bounds_only_while_restart_is_on() {
        assert_eq!(bounds(&[9, 255, 4], IndexType::U8, true), Some([4, 9]));
        assert_eq!(bounds(&[9, 255, 4], IndexType::U8, false), Some([4, 255]));
        assert_eq!(bounds(&[255], IndexType::U8, true), None);
    }
}
