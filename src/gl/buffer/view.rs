//! A context's own view of the buffers that it binds.
//!
//! Contexts share a buffer, so its state is behind a lock and its life is counted atomically. Either would cost a draw
//! more than all else that it does. Bindings therefore hold a view, which belongs to one context and repeats what draws
//! need. It holds for as long as the buffer's generation is unchanged.

use std::{
    cell::{Cell, RefCell},
    ops::{Deref, DerefMut},
    rc::Rc,
    sync::{Arc, atomic::Ordering::Acquire},
};

use parking_lot::MutexGuard;

use super::{Buffer, BufferObject, contents::MAPPED};
use crate::{
    gl::{
        GlResult, ShareGroup, ensure,
        objects::{Names, Object},
    },
    vulkan::{self, BufferSpan, Recorder},
};

pub struct BufferView {
    pub(super) object: Arc<BufferObject>,
    /// The generation that the rest was copied at.
    generation: Cell<u64>,
    storage: RefCell<Option<Arc<vulkan::Buffer>>>,
    is_mapped: Cell<bool>,
}

impl BufferView {
    /// It starts as a buffer does, at generation zero.
    pub(super) fn new(object: Arc<BufferObject>) -> Self {
        Self { object, generation: Cell::new(0), storage: RefCell::new(None), is_mapped: Cell::new(false) }
    }

    #[inline]
    pub fn lock(&self) -> Locked<'_> {
        let buffer = self.object.lock();
        if self.is_stale() {
            self.copy_from(&buffer);
        }
        Locked { view: self, buffer }
    }

    /// Lets the open pass read the buffer.
    #[inline(always)]
    pub fn span(&self, recorder: &mut Recorder) -> GlResult<BufferSpan> {
        if self.is_stale() {
            self.catch_up();
        }
        ensure(!self.is_mapped.get(), MAPPED)?;
        Ok(self.storage.borrow().as_ref().map_or(BufferSpan::EMPTY, |storage| recorder.span_of(storage)))
    }

    #[inline(always)]
    fn is_stale(&self) -> bool {
        self.generation.get() != self.object.generation()
    }

    #[cold]
    fn catch_up(&self) {
        self.copy_from(&self.object.lock());
    }

    fn copy_from(&self, locked: &Buffer) {
        self.generation.set(self.object.generation());
        self.storage.replace(locked.storage().cloned());
        self.is_mapped.set(locked.is_mapped());
    }
}

/// A locked buffer. When it is let go, every view learns of any change that matters to draws.
pub struct Locked<'a> {
    view: &'a BufferView,
    buffer: MutexGuard<'a, Buffer>,
}

impl Deref for Locked<'_> {
    type Target = Buffer;

    fn deref(&self) -> &Buffer {
        &self.buffer
    }
}

impl DerefMut for Locked<'_> {
    fn deref_mut(&mut self) -> &mut Buffer {
        &mut self.buffer
    }
}

impl Drop for Locked<'_> {
    #[inline]
    fn drop(&mut self) {
        let Self { view, buffer } = self;
        let has_moved = view.storage.borrow().as_ref().map(Arc::as_ptr) != buffer.storage().map(Arc::as_ptr);
        if has_moved || view.is_mapped.get() != buffer.is_mapped() {
            view.object.advance_generation();
            view.copy_from(buffer);
        }
    }
}

/// The views that a context keeps by name, so that a bind need not ask the share group.
#[derive(Default)]
pub struct Views {
    by_name: Names<Rc<BufferView>>,
    /// The share group's count of deletions when `by_name` last had no deleted buffer.
    deletions: u64,
    /// A context that only uploads keeps no views: they would keep buffers alive after another has deleted them.
    has_drawn: bool,
}

impl Views {
    /// The view of a name other than zero. The buffer is created if this is its first bind.
    #[inline]
    pub(super) fn get(&mut self, group: &ShareGroup, name: u32) -> Rc<BufferView> {
        match self.by_name.get(name) {
            Some(view) if !view.object.is_deleted() => Rc::clone(view),
            _ => self.enter(group, name),
        }
    }

    #[cold]
    fn enter(&mut self, group: &ShareGroup, name: u32) -> Rc<BufferView> {
        let create = || Object::new(name, Buffer::default());
        let view = Rc::new(BufferView::new(Arc::clone(group.buffers.names.lock().get_or_create(name, create))));
        self.by_name.remove(name);
        if self.has_drawn || !group.is_shared() {
            self.by_name.get_or_create(name, || Rc::clone(&view));
        }
        view
    }

    /// Drops a buffer that this context has deleted, after `earlier_deletions` in the share group.
    pub(super) fn forget(&mut self, name: u32, earlier_deletions: u64) {
        self.by_name.remove(name);
        self.deletions += u64::from(self.deletions == earlier_deletions);
    }

    /// Call at the first draw of each batch. It lets go of the buffers that other contexts have deleted.
    pub fn begin_drawing(&mut self, group: &ShareGroup) {
        self.has_drawn = true;
        let deletions = group.buffers.deletions.load(Acquire);
        if deletions != self.deletions {
            self.deletions = deletions;
            self.by_name.remove_where(|view| view.object.is_deleted());
        }
    }
}
