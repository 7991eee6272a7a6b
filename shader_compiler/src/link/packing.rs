//! The packing algorithm of the specifications (ES 1.00 Appendix A §7).
//!
//! We pack more tightly than it does, so it lays nothing out. WebGL demands that what it cannot place be rejected.

use std::cmp::Reverse;

use crate::{ScalarKind, ValueType};

/// A rectangle of the grid.
pub(super) struct Item {
    width: usize,
    height: u64,
    /// What it really holds.
    pub components: u64,
}

impl Item {
    /// Absent for an opaque type.
    pub fn new(ty: ValueType, elements: u32) -> Option<Self> {
        let ValueType::Numeric { scalar, columns, rows } = ty else { return None };
        let (width, height) = match columns.max(rows) {
            _ if columns == 1 => (rows, 1),
            2 => (4, 2),
            side => (side, side),
        };
        let words = if scalar == ScalarKind::Double { 2 } else { 1 };
        let elements = u64::from(elements);
        Some(Self {
            width: width.into(),
            height: u64::from(height) * elements,
            components: u64::from(columns * rows * words) * elements,
        })
    }
}

/// Whether the algorithm places every item in a grid of `rows` by four.
pub(super) fn fits(mut items: Vec<Item>, rows: u32) -> bool {
    items.sort_by_key(|item| Reverse((item.width, item.height)));
    // The free rows of a column always stay together, so their number is all that matters.
    let mut free = [u64::from(rows); 4];
    items.iter().all(|&Item { width, height, .. }| {
        let has_room = |&column: &usize| free[column..column + width].iter().all(|&rows| rows >= height);
        let column = match width {
            1 => (0..4).filter(has_room).min_by_key(|&column| free[column]),
            // The third column is no freer than the first of a `vec3`'s rows, so a pair never lands beside one.
            2 => [0, 2].into_iter().find(has_room),
            _ => Some(0).filter(has_room),
        };
        column.map(|column| free[column..column + width].iter_mut().for_each(|rows| *rows -= height)).is_some()
    })
}
