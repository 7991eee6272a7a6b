//! The windows of Rust programs, which come as raw handles and are told their size by the program.

use std::sync::Arc;

use parking_lot::Mutex;
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use super::{Window, system};
use crate::egl::EglResult;

#[derive(Clone)]
pub struct RustWindow {
    handles: (RawDisplayHandle, RawWindowHandle),
    size: Arc<Mutex<[u32; 2]>>,
}

// SAFETY: XCB, Wayland and Win32, to which the handles belong, may be used from any thread.
unsafe impl Send for RustWindow {}
// SAFETY: as above.
unsafe impl Sync for RustWindow {}

impl RustWindow {
    /// # Safety
    /// The handles stay valid until the surface that is made for the result has been destroyed.
    pub unsafe fn new(handles: (RawDisplayHandle, RawWindowHandle), size: [u32; 2]) -> EglResult<Self> {
        // SAFETY: the caller vouches for the handles.
        let handles = unsafe { system::presentable(handles) }?;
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
