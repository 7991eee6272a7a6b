//! GBM, through which a compositor names its GPU. The display has contexts, pbuffers and images, but no windows: a
//! program allocates its buffers with GBM, and draws into them as dma-bufs.

use std::ffi::{c_int, c_void};

use super::{Visual, Window, WindowSystem, library::library};
use crate::{
    egl::{EglResult, error::fail, tokens::*},
    os::Descriptor,
};

const NO_WINDOWS: &str = "the program wants a window on GBM (a gbm_surface), and Tachylite has none; \
    it can draw into a gbm_bo that is imported as a dma-buf";

library!(Library, "libgbm.so.1", {
    fn gbm_device_get_fd(usize) -> c_int;
});

/// Whether a native display is a `gbm_device`, which starts with the address of the function that made it.
///
/// # Safety
/// A pointer can be read at `native`.
pub unsafe fn is_device(native: usize) -> bool {
    // SAFETY: with `RTLD_NOLOAD` no code runs; the symbol is only compared; the caller vouches for `native`.
    unsafe {
        libloading::os::unix::Library::open(Some("libgbm.so.1"), libc::RTLD_LAZY | libc::RTLD_NOLOAD)
            .and_then(|library| library.get::<*const c_void>(b"gbm_create_device").map(|symbol| *symbol as usize))
            .is_ok_and(|function| function == *(native as *const usize))
    }
}

/// The major and minor numbers of the DRM node that a device was made from.
///
/// # Safety
/// `device` is a `gbm_device`.
pub unsafe fn node(device: usize) -> Option<[u32; 2]> {
    // SAFETY: the caller vouches for the device.
    Descriptor::duplicate(unsafe { (Library::load().ok()?.gbm_device_get_fd)(device) })?.device_number()
}

pub struct Gbm;

impl WindowSystem for Gbm {
    fn visuals(&self) -> Vec<Visual> {
        Vec::new()
    }

    fn why_no_windows(&self) -> Option<&'static str> {
        Some(NO_WINDOWS)
    }

    unsafe fn window(&self, _: usize) -> EglResult<Box<dyn Window>> {
        fail(BAD_MATCH, NO_WINDOWS)
    }
}
