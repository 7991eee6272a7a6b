//! What is current to the calling thread.

use std::{cell::Cell, ptr};

use crate::gl;

thread_local! {
    static GL: Cell<*mut gl::Context> = const { Cell::new(ptr::null_mut()) };
}

/// Runs `command` on the calling thread's current context, if it has one.
///
/// The context is taken out of its slot meanwhile, so a debug callback that calls GL finds none.
#[inline(always)]
pub fn with_current_gl<R>(command: impl FnOnce(&mut gl::Context) -> R) -> Option<R> {
    GL.with(|slot| {
        let context = slot.replace(ptr::null_mut());
        // SAFETY: the slot holds null or a context that this thread alone may use, and is empty while it is borrowed.
        let result = command(unsafe { context.as_mut() }?);
        slot.set(context);
        Some(result)
    })
}
