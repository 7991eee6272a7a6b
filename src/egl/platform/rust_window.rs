//! The windows of Rust programs, which come as raw handles and are told their size by the program.

use std::sync::Arc;

use parking_lot::Mutex;
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use super::{Window, x11};
use crate::egl::{EglResult, error::fail, tokens::*};

#[derive(Clone)]
pub struct RustWindow {
    handles: (RawDisplayHandle, RawWindowHandle),
    size: Arc<Mutex<[u32; 2]>>,
}

// SAFETY: XCB and Wayland, to which the handles belong, may be used from any thread.
unsafe impl Send for RustWindow {}
// SAFETY: as above.
unsafe impl Sync for RustWindow {}

impl RustWindow {
    /// # Safety
    /// The handles stay valid until the surface that is made for the result has been destroyed.
    pub unsafe fn new(handles: (RawDisplayHandle, RawWindowHandle), size: [u32; 2]) -> EglResult<Self> {
        let handles = match handles {
            (RawDisplayHandle::Xlib(display), RawWindowHandle::Xlib(window)) => {
                // SAFETY: the caller vouches for the display.
                unsafe { x11::to_xcb(display, window) }?
            }
            (RawDisplayHandle::Xcb(display), RawWindowHandle::Xcb(_)) if display.connection.is_some() => handles,
            (RawDisplayHandle::Wayland(_), RawWindowHandle::Wayland(_)) => handles,
            _ => return fail(BAD_NATIVE_WINDOW, "the window belongs to neither X11 nor Wayland"),
        };
        Ok(Self { handles, size: Arc::new(Mutex::new(size)) })
    }

    pub fn set_size(&self, size: [u32; 2]) {
        *self.size.lock() = size;
    }
}

impl Window for RustWindow {
    fn handles(&self) -> (RawDisplayHandle, RawWindowHandle) {
        self.handles
    }

    fn size(&self) -> Option<[u32; 2]> {
        Some(*self.size.lock())
    }

    fn allows_late_presentation(&self) -> bool {
        matches!(self.handles.1, RawWindowHandle::Xcb(_))
    }
}
