//! Win32. A native display is a device context or the default, and a native window is an `HWND`.
//!
//! Vulkan needs neither a device context nor a pixel format, so any window takes any config, on any display.

use std::{env, num::NonZeroIsize};

use raw_window_handle::{RawDisplayHandle, RawWindowHandle, Win32WindowHandle, WindowsDisplayHandle};
use windows_sys::Win32::{
    Foundation::{HWND, RECT},
    Graphics::Gdi::{GetObjectType, HGDIOBJ, OBJ_DC, OBJ_MEMDC},
    System::LibraryLoader::GetModuleHandleW,
    UI::WindowsAndMessaging::{GetClientRect, IsWindow},
};

use super::{Platform, Visual, Window, WindowSystem};
use crate::{
    egl::{Attribute, EglResult, error::fail, tokens::*},
    vulkan::instance::Adapter,
};

/// Khronos defines no platform for Win32.
pub const EXTENSIONS: &[&str] = &[];

/// A device context, or 0 for the default display.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Native(usize);

impl Native {
    /// Reads the arguments of `eglGetPlatformDisplay`.
    pub fn new(_platform: i32, _native: usize, _attributes: &[Attribute]) -> EglResult<Self> {
        fail(BAD_PARAMETER, "the platform is not supported")
    }

    pub fn address(self) -> usize {
        self.0
    }

    /// # Safety
    /// Windows has no DRM nodes, so anything is safe.
    pub unsafe fn drm_node(self) -> Option<[u32; 2]> {
        None
    }

    /// # Safety
    /// The device context is never used, so anything is safe.
    pub unsafe fn connect(self, _: &Adapter, _on_close: fn(usize)) -> EglResult<Box<dyn WindowSystem>> {
        Ok(Box::new(Win32))
    }
}

/// The platform that `eglGetDisplay` means.
///
/// # Safety
/// Windows checks the handle, so anything is safe.
pub unsafe fn guess(native: usize) -> EglResult<Platform> {
    // SAFETY: the call takes any value.
    let is_device_context = || [OBJ_DC, OBJ_MEMDC].contains(&(unsafe { GetObjectType(native as HGDIOBJ) } as i32));
    match native as isize {
        0 if env::var("EGL_PLATFORM").is_ok_and(|name| name == "surfaceless") => Ok(Platform::Surfaceless),
        // With -1 to -3, a program asks ANGLE for the default display on one of its renderers.
        -3..=0 => Ok(Platform::Native(Native(0))),
        _ if is_device_context() => Ok(Platform::Native(Native(native))),
        _ => fail(BAD_PARAMETER, "the native display is no device context"),
    }
}

/// A Rust program's window, in the form that Vulkan is given.
///
/// # Safety
/// Windows checks the handle, so anything is safe.
pub unsafe fn presentable(
    handles: (RawDisplayHandle, RawWindowHandle),
) -> EglResult<(RawDisplayHandle, RawWindowHandle)> {
    match handles.1 {
        RawWindowHandle::Win32(window) => Ok(Win32Window::new(window.hwnd.get())?.handles()),
        _ => fail(BAD_NATIVE_WINDOW, "the window does not belong to Win32"),
    }
}

struct Win32;

impl WindowSystem for Win32 {
    fn visuals(&self) -> Vec<Visual> {
        vec![Visual { id: 0, class: NONE }]
    }

    unsafe fn window(&self, native: usize) -> EglResult<Box<dyn Window>> {
        Ok(Box::new(Win32Window::new(native as isize)?))
    }
}

struct Win32Window(NonZeroIsize);

impl Win32Window {
    fn new(handle: isize) -> EglResult<Self> {
        // SAFETY: the call takes any value.
        let handle = NonZeroIsize::new(handle).filter(|handle| unsafe { IsWindow(handle.get() as HWND) } != 0);
        handle.map_or(fail(BAD_NATIVE_WINDOW, "there is no such window"), |handle| Ok(Self(handle)))
    }
}

impl Window for Win32Window {
    fn handles(&self) -> (RawDisplayHandle, RawWindowHandle) {
        let mut window = Win32WindowHandle::new(self.0);
        // SAFETY: null names the program itself.
        window.hinstance = NonZeroIsize::new(unsafe { GetModuleHandleW(std::ptr::null()) } as isize);
        (WindowsDisplayHandle::new().into(), window.into())
    }

    /// A minimised window has no area, and so no swapchain: its frames are drawn, and not shown.
    fn size(&self) -> Option<[u32; 2]> {
        let mut area = RECT::default();
        // SAFETY: the call takes any handle.
        let exists = unsafe { GetClientRect(self.0.get() as HWND, &mut area) } != 0;
        exists.then(|| [area.right, area.bottom].map(|length| length.max(0) as u32))
    }
}

/// There is none, since the swapchain paces the frames.
pub enum FramePacer {}

impl FramePacer {
    /// # Safety
    /// The handles are not used, so anything is safe.
    pub unsafe fn new(_handles: (RawDisplayHandle, RawWindowHandle)) -> Option<Self> {
        None
    }

    pub fn is_turn(&mut self) -> bool {
        match *self {}
    }

    pub fn take_turn(&mut self) {
        match *self {}
    }
}
