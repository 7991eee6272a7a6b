//! Starts our threads.

use std::thread::{self, JoinHandle};

use crate::{
    os,
    vulkan::{Error, Result},
};

/// Drivers compile shaders recursively, on the thread that asks.
const STACK_BYTES: usize = 64 << 20;

pub(in crate::vulkan) fn spawn(name: &str, run: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    let builder = thread::Builder::new().name(name.to_owned()).stack_size(STACK_BYTES);
    os::starting_threads(|| builder.spawn(run)).map_err(|_| Error::OutOfMemory)
}
