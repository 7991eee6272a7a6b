//! Where a thread keeps the GL state of its current context. Every GL command looks here.

use std::cell::Cell;

use crate::{gl, os};

/// It has no destructor, so exit handlers may still use GL.
pub type Slot = Cell<Option<Box<gl::Context>>>;

#[inline(always)]
pub fn of_this_thread() -> &'static Slot {
    // SAFETY: a slot is one word, and holds `None` while that is zero. Nothing else uses the word, it lasts as long as
    // the thread, and a reference to a `Cell` can't leave that.
    unsafe { &*os::thread_word().cast() }
}
