//! Wayland. Vulkan speaks the protocol; all that is left is `wl_egl_window`, through which a program sets the size.

use std::{
    ffi::{c_int, c_void},
    ptr::{self, NonNull},
};

use parking_lot::Mutex;
use raw_window_handle::{RawDisplayHandle, RawWindowHandle, WaylandDisplayHandle, WaylandWindowHandle};

use super::{Visual, Window, WindowSystem};
use crate::egl::{
    EglResult,
    error::{ensure, fail},
    tokens::*,
};

/// `struct wl_egl_window` (`wayland-egl-backend.h`), from version 3 on.
#[repr(C)]
struct EglWindow {
    version: isize,
    size: [c_int; 2],
    offset: [c_int; 2],
    attached_size: [c_int; 2],
    driver_private: *const Link,
    resize_callback: *const c_void,
    destroy_callback: Option<unsafe extern "C" fn(*const Link)>,
    surface: Option<NonNull<c_void>>,
}

/// The program's window, until the program destroys it.
type Link = Mutex<Option<NonNull<EglWindow>>>;

/// Whether a native display is a `wl_display`, which starts with the address of its interface.
///
/// # Safety
/// A pointer can be read at `native`.
pub unsafe fn is_display(native: usize) -> bool {
    // SAFETY: with `RTLD_NOLOAD` no code runs; the symbol is only compared; the caller vouches for `native`.
    unsafe {
        libloading::os::unix::Library::open(Some("libwayland-client.so.0"), libc::RTLD_LAZY | libc::RTLD_NOLOAD)
            .and_then(|library| library.get::<*const c_void>(b"wl_display_interface").map(|symbol| *symbol as usize))
            .is_ok_and(|interface| interface == *(native as *const usize))
    }
}

pub struct Wayland {
    pub display: usize,
}

impl WindowSystem for Wayland {
    fn visuals(&self) -> Vec<Visual> {
        vec![Visual { id: 0, class: NONE }]
    }

    unsafe fn window(&self, native: usize) -> EglResult<Box<dyn Window>> {
        let (Some(display), Some(mut address)) =
            (NonNull::new(self.display as *mut c_void), NonNull::new(native as *mut EglWindow))
        else {
            return fail(BAD_NATIVE_WINDOW, "the window is null, or the display is not the program's own");
        };
        // SAFETY: the caller vouches for the window.
        let window = unsafe { address.as_mut() };
        // Before version 3 the structure started with the surface's address.
        let Some(surface) = (3..4096).contains(&window.version).then_some(window).and_then(|window| window.surface)
        else {
            return fail(BAD_NATIVE_WINDOW, "the window is no wl_egl_window of version 3 or later");
        };
        // SAFETY: as above.
        let window = unsafe { address.as_mut() };
        ensure(window.driver_private.is_null(), BAD_ALLOC, "the window already has a surface")?;
        let link = Box::new(Mutex::new(Some(address)));
        window.driver_private = &*link;
        window.destroy_callback = Some(unlink);
        Ok(Box::new(WaylandWindow { display, surface, link }))
    }
}

unsafe extern "C" fn unlink(link: *const Link) {
    // SAFETY: the callback is removed before the link is freed.
    *unsafe { &*link }.lock() = None;
}

struct WaylandWindow {
    display: NonNull<c_void>,
    surface: NonNull<c_void>,
    link: Box<Link>,
}

// SAFETY: libwayland's objects may be used from any thread, and the window is reached under its lock.
unsafe impl Send for WaylandWindow {}
// SAFETY: as above.
unsafe impl Sync for WaylandWindow {}

impl WaylandWindow {
    fn with<R>(&self, access: impl FnOnce(&mut EglWindow) -> R) -> Option<R> {
        // SAFETY: the link is cleared before the window is freed.
        self.link.lock().as_mut().map(|window| access(unsafe { window.as_mut() }))
    }
}

impl Window for WaylandWindow {
    fn handles(&self) -> (RawDisplayHandle, RawWindowHandle) {
        (WaylandDisplayHandle::new(self.display).into(), WaylandWindowHandle::new(self.surface).into())
    }

    fn size(&self) -> Option<[u32; 2]> {
        self.with(|window| window.size.map(|length| length.max(0) as u32))
    }

    fn note_presented(&self, size: [u32; 2]) {
        self.with(|window| window.attached_size = size.map(|length| length as c_int));
    }
}

impl Drop for WaylandWindow {
    fn drop(&mut self) {
        self.with(|window| (window.driver_private, window.destroy_callback) = (ptr::null(), None));
    }
}
