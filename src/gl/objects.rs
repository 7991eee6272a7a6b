//! Object names, and the objects that a share group's contexts have in common.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU64, Ordering},
};

use parking_lot::{Mutex, MutexGuard};
use rustc_hash::FxHashMap;

/// Names below this index a vector. A program may bind any other without generating it, so those are hashed.
const DENSE_NAMES: usize = 1 << 16;

enum Slot<T> {
    Free,
    /// Generated, but not yet bound.
    Reserved,
    Used(T),
}

/// One namespace. Zero is never a name.
pub struct Names<T> {
    dense: Vec<Slot<T>>,
    sparse: FxHashMap<u32, Slot<T>>,
    /// Deleted names to give out again. The program may have bound some of them since.
    freed: Vec<u32>,
    last_generated: u32,
}

impl<T> Default for Names<T> {
    fn default() -> Self {
        Self { dense: Vec::new(), sparse: FxHashMap::default(), freed: Vec::new(), last_generated: 0 }
    }
}

impl<T> Names<T> {
    #[inline]
    fn slot(&self, name: u32) -> Option<&Slot<T>> {
        self.dense.get(name as usize).or_else(|| Self::sparse_slot(&self.sparse, name))
    }

    #[cold]
    #[inline(never)]
    fn sparse_slot(sparse: &FxHashMap<u32, Slot<T>>, name: u32) -> Option<&Slot<T>> {
        sparse.get(&name)
    }

    #[cold]
    #[inline(never)]
    fn sparse_slot_mut(sparse: &mut FxHashMap<u32, Slot<T>>, name: u32) -> Option<&mut Slot<T>> {
        sparse.get_mut(&name)
    }

    fn slot_mut(&mut self, name: u32) -> &mut Slot<T> {
        let index = name as usize;
        if index >= DENSE_NAMES {
            return self.sparse.entry(name).or_insert(Slot::Free);
        }
        if index >= self.dense.len() {
            self.dense.resize_with(index + 1, || Slot::Free);
        }
        &mut self.dense[index]
    }

    /// Reserves an unused name.
    pub fn reserve(&mut self) -> u32 {
        loop {
            let name = self.freed.pop().unwrap_or_else(|| {
                self.last_generated += 1;
                self.last_generated
            });
            if !self.is_reserved(name) {
                *self.slot_mut(name) = Slot::Reserved;
                return name;
            }
        }
    }

    pub fn generate(&mut self, names: &mut [u32]) {
        names.fill_with(|| self.reserve());
    }

    /// Whether the name was generated or bound, and not deleted since.
    pub fn is_reserved(&self, name: u32) -> bool {
        matches!(self.slot(name), Some(Slot::Reserved | Slot::Used(_)))
    }

    #[inline]
    pub fn get(&self, name: u32) -> Option<&T> {
        match self.slot(name) {
            Some(Slot::Used(object)) => Some(object),
            _ => None,
        }
    }

    #[inline]
    pub fn get_mut(&mut self, name: u32) -> Option<&mut T> {
        match self.dense.get_mut(name as usize).or_else(|| Self::sparse_slot_mut(&mut self.sparse, name)) {
            Some(Slot::Used(object)) => Some(object),
            _ => None,
        }
    }

    /// The object of a name other than zero, which is made if this is its first bind.
    #[inline(never)]
    pub fn get_or_create(&mut self, name: u32, create: impl FnOnce() -> T) -> &mut T {
        let slot = self.slot_mut(name);
        if !matches!(slot, Slot::Used(_)) {
            *slot = Slot::Used(create());
        }
        match slot {
            Slot::Used(object) => object,
            _ => unreachable!("the slot was just filled"),
        }
    }

    /// Frees a name, and returns its object if it had one.
    pub fn remove(&mut self, name: u32) -> Option<T> {
        if !self.is_reserved(name) {
            return None;
        }
        let slot = std::mem::replace(self.slot_mut(name), Slot::Free);
        self.sparse.remove(&name);
        if name <= self.last_generated && self.freed.len() < self.last_generated as usize {
            self.freed.push(name);
        }
        if let Slot::Used(object) = slot { Some(object) } else { None }
    }
}

/// An object that several contexts may use. Bindings hold it in an `Arc`, so it outlives its name as GL requires.
pub struct Object<T> {
    pub name: u32,
    pub label: Mutex<String>,
    is_deleted: AtomicBool,
    generation: AtomicU64,
    state: Mutex<T>,
}

impl<T> Object<T> {
    pub fn new(name: u32, state: T) -> Arc<Self> {
        Arc::new(Self {
            name,
            label: Mutex::default(),
            is_deleted: AtomicBool::new(false),
            generation: AtomicU64::new(0),
            state: Mutex::new(state),
        })
    }

    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.state.lock()
    }

    /// Grows whenever what draws know of the object goes out of date, so that they can check it with no lock.
    #[inline]
    pub fn generation(&self) -> u64 {
        self.generation.load(Ordering::Acquire)
    }

    pub fn advance_generation(&self) {
        self.generation.fetch_add(1, Ordering::Release);
    }

    pub fn mark_deleted(&self) {
        self.is_deleted.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_deleted(&self) -> bool {
        self.is_deleted.load(Ordering::Relaxed)
    }
}
