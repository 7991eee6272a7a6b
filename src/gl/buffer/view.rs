//! A context's view of a buffer: the storage that draws read, and whether it is mapped.
//!
//! It holds for as long as the buffer's generation is unchanged.

use std::{
    cell::{Cell, RefCell},
    ops::{Deref, DerefMut},
    sync::Arc,
};

use parking_lot::MutexGuard;

use super::{Buffer, BufferObject, Shared, contents::MAPPED};
use crate::{
    gl::{GlResult, ensure, views::View},
    vulkan::{self, BufferSpan, Recorder},
};

#[derive(Clone)]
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

    pub fn name(&self) -> u32 {
        self.object.name
    }

    #[inline]
    pub fn lock(&self) -> Locked<'_> {
        let buffer = self.object.lock();
        if self.is_stale() {
            self.copy_from(&buffer);
        }
        Locked { view: self, buffer }
    }

    pub fn size(&self) -> usize {
        if self.is_stale() {
            self.catch_up();
        }
        self.storage.borrow().as_ref().map_or(0, |storage| storage.size())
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

    #[inline(never)]
    fn announce(&self, changed: &Buffer) {
        self.object.advance_generation();
        self.copy_from(changed);
    }

    fn copy_from(&self, locked: &Buffer) {
        self.generation.set(self.object.generation());
        self.storage.replace(locked.storage().cloned());
        self.is_mapped.set(locked.is_mapped());
    }
}

impl View for BufferView {
    fn is_deleted(&self) -> bool {
        self.object.is_deleted()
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
    #[inline(always)]
    fn drop(&mut self) {
        let Self { view, buffer } = self;
        let has_moved = view.storage.borrow().as_ref().map(Arc::as_ptr) != buffer.storage().map(Arc::as_ptr);
        if has_moved || view.is_mapped.get() != buffer.is_mapped() {
            view.announce(buffer);
        }
    }
}

impl Shared {
    /// A view that is in no context's table, for a buffer texture to keep.
    pub fn view_by_name(&self, name: u32) -> Option<BufferView> {
        self.names.lock().get(name).cloned().map(BufferView::new)
    }
}
