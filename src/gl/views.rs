//! A context's own table of the shared objects that it uses.
//!
//! Contexts share buffers, textures and programs, so each of those is behind a lock, and its life is counted
//! atomically. Either would cost a draw more than all else that it does. So a context keeps a *view* of each: a copy of
//! what draws need, which belongs to that context alone. A binding is an index into this table, and the share group is
//! asked only about a name that the table lacks.

use std::{
    collections::VecDeque,
    mem,
    num::NonZeroU32,
    ops::{Index, IndexMut},
    sync::atomic::{AtomicU64, Ordering},
};

use parking_lot::Mutex;

use super::objects::Names;

/// A context that is further behind than this looks through its whole table instead.
const REMEMBERED_DELETIONS: usize = 4096;

/// The names that a share group has lately deleted, of one kind of object, so that its contexts can drop their views.
#[derive(Default)]
pub struct Deletions {
    count: AtomicU64,
    recent: Mutex<VecDeque<u32>>,
}

pub trait View {
    /// Whether the object's name may now lead elsewhere.
    fn is_deleted(&self) -> bool;
}

/// A view's place in its table. It holds for as long as the view is bound, or kept under its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ViewId(NonZeroU32);

impl ViewId {
    #[inline(always)]
    fn index(self) -> usize {
        self.0.get() as usize
    }
}

struct Entry<V> {
    view: V,
    name: u32,
}

/// What counts among a view's holders if it stays while nothing binds it.
const KEPT: u32 = 1 << 31;

pub struct Views<V> {
    /// The first is always vacant, so that no index is zero.
    entries: Vec<Option<Entry<V>>>,
    /// For each entry, the number of its binding points, and perhaps `KEPT`. It goes when this is zero.
    holders: Vec<u32>,
    vacant: Vec<ViewId>,
    by_name: Names<ViewId>,
    /// The share group's count of deletions when `by_name` last led to no deleted object.
    deletions: u64,
}

impl<V> Default for Views<V> {
    fn default() -> Self {
        Self { entries: vec![None], holders: vec![0], vacant: Vec::new(), by_name: Names::default(), deletions: 0 }
    }
}

impl<V: View> Views<V> {
    /// The view that a name leads to, if the table has it.
    #[inline(always)]
    pub fn find(&mut self, name: u32, deletions: &Deletions) -> Option<ViewId> {
        self.drop_deleted(deletions);
        self.by_name.get(name).copied()
    }

    /// Adds a view under a name that the table lacks; zero is no name. Unless the view `is_kept`, bind it at once: it
    /// goes with its last binding. A context that only uploads should keep none, or it would keep objects alive after
    /// another has deleted them.
    pub fn insert(&mut self, name: u32, view: V, is_kept: bool) -> ViewId {
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(None);
            self.holders.push(0);
            ViewId(NonZeroU32::new(self.entries.len() as u32 - 1).expect("the first entry is never given out"))
        });
        self.entries[id.index()] = Some(Entry { view, name });
        self.holders[id.index()] = if is_kept { KEPT } else { 0 };
        if name != 0 {
            self.by_name.get_or_create(name, || id);
        }
        id
    }

    /// Makes a binding point hold `id`, and says whether that is a change. Every change of a binding point must come
    /// through here, and so must the end of whatever contains one.
    #[inline(always)]
    pub fn bind(&mut self, binding: &mut Option<ViewId>, id: Option<ViewId>) -> bool {
        let previous = mem::replace(binding, id);
        if previous == id {
            return false;
        }
        if let Some(id) = id {
            self.holders[id.index()] += 1;
        }
        if let Some(previous) = previous {
            let holders = &mut self.holders[previous.index()];
            *holders -= 1;
            if *holders == 0 {
                self.vacate(previous);
            }
        }
        true
    }

    /// Keeps a view while nothing binds it, unless its object has been deleted.
    pub fn keep(&mut self, id: ViewId) {
        if !self[id].is_deleted() {
            self.holders[id.index()] |= KEPT;
        }
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.entries.iter_mut().flatten().map(|entry| &mut entry.view)
    }

    /// The views in so many places from `next` on. That moves past them, or back to the start.
    pub fn in_turn(&self, next: &mut usize, count: usize) -> impl Iterator<Item = &V> + use<'_, V> {
        let first = mem::replace(next, if *next + count < self.entries.len() { *next + count } else { 0 });
        self.entries[first..].iter().take(count).flatten().map(|entry| &entry.view)
    }

    /// How many binding points hold a view.
    pub fn bindings(&self, id: ViewId) -> u32 {
        self.holders[id.index()] & !KEPT
    }

    /// Tells the share group that this context has deleted the object of a name, which must already say so. Its view
    /// stays for as long as it is bound.
    pub fn delete(&mut self, name: u32, deletions: &Deletions) {
        self.forget_if_deleted(name);
        let mut recent = deletions.recent.lock();
        if recent.len() == REMEMBERED_DELETIONS {
            recent.pop_front();
        }
        recent.push_back(name);
        self.deletions += u64::from(self.deletions == deletions.count.fetch_add(1, Ordering::Release));
    }

    /// Lets go of the objects that other contexts have deleted, unless they are bound.
    #[inline]
    pub fn drop_deleted(&mut self, deletions: &Deletions) {
        if deletions.count.load(Ordering::Acquire) != self.deletions {
            self.catch_up(deletions);
        }
    }

    #[cold]
    #[inline(never)]
    fn catch_up(&mut self, deletions: &Deletions) {
        let recent = deletions.recent.lock();
        let count = deletions.count.load(Ordering::Acquire);
        let missed = (count - mem::replace(&mut self.deletions, count)) as usize;
        let names: Vec<u32> = match recent.len().checked_sub(missed) {
            Some(seen) => recent.range(seen..).copied().collect(),
            None => self.entries.iter().flatten().map(|entry| entry.name).collect(),
        };
        drop(recent);
        names.into_iter().for_each(|name| self.forget_if_deleted(name));
    }

    fn forget_if_deleted(&mut self, name: u32) {
        let Some(id) = self.by_name.get(name).copied().filter(|&id| self[id].is_deleted()) else { return };
        self.by_name.remove(name);
        self.holders[id.index()] &= !KEPT;
        if self.holders[id.index()] == 0 {
            self.vacate(id);
        }
    }

    #[cold]
    #[inline(never)]
    fn vacate(&mut self, id: ViewId) {
        let name = self.entry(id).name;
        self.entries[id.index()] = None;
        if self.by_name.get(name) == Some(&id) {
            self.by_name.remove(name);
        }
        self.vacant.push(id);
    }

    #[inline(always)]
    fn entry(&self, id: ViewId) -> &Entry<V> {
        self.entries[id.index()].as_ref().expect("a view in use is in the table")
    }

    #[inline(always)]
    fn entry_mut(&mut self, id: ViewId) -> &mut Entry<V> {
        self.entries[id.index()].as_mut().expect("a view in use is in the table")
    }
}

impl<V: View> Index<ViewId> for Views<V> {
    type Output = V;

    #[inline(always)]
    fn index(&self, id: ViewId) -> &V {
        &self.entry(id).view
    }
}

impl<V: View> IndexMut<ViewId> for Views<V> {
    #[inline(always)]
    fn index_mut(&mut self, id: ViewId) -> &mut V {
        &mut self.entry_mut(id).view
    }
}

#[cfg(test)]
mod tests {
    use std::{cell::Cell, rc::Rc};

    use super::*;

    impl View for Rc<Cell<bool>> {
        fn is_deleted(&self) -> bool {
            self.get()
        }
    }

    #[test]
    fn a_view_that_another_context_deletes_loses_its_name_and_goes_with_its_last_binding() {
        for other_deletions in [0, REMEMBERED_DELETIONS] {
            let (deletions, object) = (Deletions::default(), Rc::new(Cell::new(false)));
            let (mut ours, mut theirs, mut binding) = (Views::default(), Views::<Rc<_>>::default(), None);
            let id = ours.insert(7, Rc::clone(&object), true);
            ours.bind(&mut binding, Some(id));
            assert_eq!(ours.find(7, &deletions), Some(id));

            object.set(true);
            theirs.delete(7, &deletions);
            (0..other_deletions).for_each(|_| theirs.delete(8, &deletions));
            assert_eq!((ours.find(7, &deletions), Rc::strong_count(&object)), (None, 2));
            ours.bind(&mut binding, None);
            assert_eq!(Rc::strong_count(&object), 1);
        }
    }

    #[test]
    fn only_a_kept_view_outlasts_its_bindings() {
        let (deletions, mut views, mut binding) = (Deletions::default(), Views::default(), None);
        for (name, is_kept) in [(1, true), (2, false)] {
            let id = views.insert(name, Rc::new(Cell::new(false)), is_kept);
            views.bind(&mut binding, Some(id));
            views.bind(&mut binding, None);
            assert_eq!(views.find(name, &deletions).is_some(), is_kept);
        }
    }
}
