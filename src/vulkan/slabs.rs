//! Hands out small things as the equal *cells* of larger *slabs*, at a cost that does not depend on their number.
//!
//! Small buffers are cells of a Vulkan buffer, and small allocations are cells of a larger one. Each slab serves one
//! class of cell, and is freed with its last cell.

use std::{collections::BTreeSet, hash::Hash};

use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub(super) struct Cell {
    slab: usize,
    /// Its place in the slab.
    pub index: usize,
}

struct Slab<C, T> {
    whole: T,
    class: C,
    cells: usize,
    free: Vec<u16>,
}

pub(super) struct Slabs<C, T> {
    all: Vec<Option<Slab<C, T>>>,
    vacant: Vec<usize>,
    /// The slabs that have a free cell. The first is used first, so that the others can become empty.
    with_room: FxHashMap<C, BTreeSet<usize>>,
    /// The one slab that may be kept empty. Each keeps a whole block of memory from going back, so no class has its own.
    last_emptied: Option<usize>,
}

impl<C, T> Default for Slabs<C, T> {
    fn default() -> Self {
        Self { all: Vec::new(), vacant: Vec::new(), with_room: FxHashMap::default(), last_emptied: None }
    }
}

impl<C: Copy + Eq + Hash, T> Slabs<C, T> {
    /// A cell, and its slab. If none has room, `create` makes one of so many `cells`.
    pub fn take<E>(&mut self, class: C, cells: usize, create: impl FnOnce() -> Result<T, E>) -> Result<(Cell, &T), E> {
        let with_room = self.with_room.entry(class).or_default();
        let number = match with_room.first() {
            Some(&number) => number,
            None => {
                let slab = Slab { whole: create()?, class, cells, free: (0..cells as u16).rev().collect() };
                let number = self.vacant.pop().unwrap_or(self.all.len());
                self.all.resize_with(self.all.len().max(number + 1), || None);
                self.all[number] = Some(slab);
                with_room.insert(number);
                number
            }
        };
        let slab = self.all[number].as_mut().expect("a slab with room exists");
        let index = slab.free.pop().expect("a slab with room has a free cell").into();
        if slab.free.is_empty() {
            with_room.remove(&number);
        }
        Ok((Cell { slab: number, index }, &slab.whole))
    }

    /// Takes a cell back. Returns a slab that should be freed.
    pub fn give(&mut self, cell: Cell) -> Option<T> {
        let slab = self.all[cell.slab].as_mut()?;
        slab.free.push(cell.index as u16);
        if slab.free.len() == 1 {
            self.with_room.get_mut(&slab.class)?.insert(cell.slab);
        }
        if slab.free.len() < slab.cells {
            return None;
        }
        let number = self.last_emptied.replace(cell.slab).filter(|&number| number != cell.slab)?;
        let slab = self.all[number].take_if(|slab| slab.free.len() == slab.cells)?;
        self.with_room.get_mut(&slab.class)?.remove(&number);
        self.vacant.push(number);
        Some(slab.whole)
    }

    pub fn into_wholes(self) -> impl Iterator<Item = T> {
        self.all.into_iter().flatten().map(|slab| slab.whole)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holes_are_filled_before_a_slab_is_made_and_empty_slabs_are_freed() {
        let (mut slabs, mut made) = (Slabs::default(), 0);
        let mut make = || {
            made += 1;
            Ok::<_, ()>(())
        };
        let mut take = |slabs: &mut Slabs<u8, ()>| slabs.take(0, 4, &mut make).unwrap().0;
        let mut cells: Vec<_> = (0..400).map(|_| take(&mut slabs)).collect();
        cells.iter().step_by(2).for_each(|&cell| assert!(slabs.give(cell).is_none()));
        cells.iter_mut().step_by(2).for_each(|cell| *cell = take(&mut slabs));
        assert_eq!(cells.iter().map(|cell| (cell.slab, cell.index)).collect::<BTreeSet<_>>().len(), 400);
        assert_eq!((made, cells.into_iter().filter_map(|cell| slabs.give(cell)).count()), (100, 99));
    }
}
