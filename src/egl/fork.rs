//! What EGL must know of a Unix process: which thread is its first, and that it has forked.
//!
//! A forked child has its parent's displays and contexts, but none of the threads that serve them, ours or the Vulkan
//! driver's. It therefore forgets them. Its calls then fail instead of hanging, and it may initialize EGL afresh.

use std::sync::Once;

use super::{current, display};

pub fn watch() {
    extern "C" fn in_child() {
        current::forget();
        display::forget_sessions();
    }
    static ONCE: Once = Once::new();
    // SAFETY: the handler neither waits nor allocates, and the library is linked so that it is never unloaded.
    ONCE.call_once(|| _ = unsafe { libc::pthread_atfork(None, None, Some(in_child)) });
}

/// The destructors of that thread run only when the process exits.
pub fn is_main_thread() -> bool {
    // SAFETY: neither call has preconditions.
    unsafe { libc::gettid() == libc::getpid() }
}
