//! Starts our threads, out of the program's way.

use std::{
    mem::MaybeUninit,
    ptr,
    thread::{self, JoinHandle},
};

use crate::vulkan::{Error, Result};

/// Drivers compile shaders recursively, on the thread that asks.
const STACK_BYTES: usize = 64 << 20;

pub(in crate::vulkan) fn spawn(name: &str, run: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    let builder = thread::Builder::new().name(name.to_owned()).stack_size(STACK_BYTES);
    with_signals_blocked(|| builder.spawn(run)).map_err(|_| Error::OutOfMemory)
}

/// A thread inherits the signal mask, so one that `start` starts never takes a signal that is meant for the program.
/// The signals of a thread's own faults stay open, for crash handlers.
pub(super) fn with_signals_blocked<T>(start: impl FnOnce() -> T) -> T {
    let (mut blocked, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is filled by one call before another reads it.
    unsafe {
        libc::sigfillset(blocked.as_mut_ptr());
        for fault in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGSYS, libc::SIGTRAP] {
            libc::sigdelset(blocked.as_mut_ptr(), fault);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), before.as_mut_ptr());
        let result = start();
        libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), ptr::null_mut());
        result
    }
}
