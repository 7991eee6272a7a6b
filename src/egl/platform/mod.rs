//! What a display shows its windows on. The window systems are in one module for each operating system.

mod angle;
mod rust_window;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::sync::Arc;

use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

pub use self::{
    rust_window::RustWindow,
    system::{FramePacer, guess},
};
use super::{Attribute, EglResult, Handle, device, error::fail, tokens::*};
use crate::{
    format::Format,
    vulkan::{
        external::HostImage,
        instance::{Adapter, StartError},
    },
};

/// What a config tells a program to create its window with.
#[derive(Clone, Copy, Debug)]
pub struct Visual {
    pub id: i32,
    pub class: i32,
}

pub trait WindowSystem: Send + Sync {
    /// The usual visual, and then any whose windows are see-through.
    fn visuals(&self) -> Vec<Visual>;

    /// # Safety
    /// `native` is what the platform defines for `eglCreateWindowSurface`, and outlives the result.
    unsafe fn window(&self, native: usize) -> EglResult<Box<dyn Window>>;

    /// What to tell the user of a program that wants a window, if there are none.
    fn why_no_windows(&self) -> Option<&'static str> {
        None
    }

    fn pixmap_formats(&self) -> Vec<Format> {
        Vec::new()
    }

    /// `None` unless `native` is a pixmap of one of [`Self::pixmap_formats`].
    fn pixmap(&self, _native: usize) -> Option<Pixmap> {
        None
    }

    /// Turns the argument of `eglCreatePlatformWindowSurface` into that of `eglCreateWindowSurface`, and likewise for
    /// pixmaps.
    ///
    /// # Safety
    /// `pointer` is not null, and points to what the platform defines.
    unsafe fn dereference(&self, pointer: usize) -> usize {
        pointer
    }
}

/// Its row 0 is the top.
#[derive(Clone)]
pub struct Pixmap {
    pub format: Format,
    pub size: [u32; 2],
    pub pixels: Arc<dyn HostImage>,
}

pub trait Window: Send + Sync {
    fn handles(&self) -> (RawDisplayHandle, RawWindowHandle);

    /// What tells it from the other windows of its display.
    fn identity(&self) -> usize {
        match self.handles().1 {
            RawWindowHandle::Xcb(handle) => handle.window.get() as usize,
            RawWindowHandle::Wayland(handle) => handle.surface.addr().get(),
            RawWindowHandle::Win32(handle) => handle.hwnd.get() as usize,
            _ => std::ptr::from_ref(self).addr(),
        }
    }

    /// The size that the next frame should have, or `None` if the window is gone.
    fn size(&self) -> Option<[u32; 2]>;

    /// Whether a frame may reach the window system after `eglSwapBuffers` has returned.
    fn allows_late_presentation(&self) -> bool {
        false
    }

    /// Tells the window the size of the frame that it was given.
    fn note_presented(&self, _size: [u32; 2]) {}
}

/// What tells one display from another (§3.2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Platform {
    Native(system::Native),
    Surfaceless,
    Device(Handle),
    /// That of the Rust interface, whose windows each bring their own native display.
    Rust,
}

impl Platform {
    /// The names of the platforms' extensions, with spaces between.
    pub fn extensions() -> String {
        [&["EGL_EXT_platform_device"], system::EXTENSIONS, &["EGL_MESA_platform_surfaceless"]].concat().join(" ")
    }

    /// Reads the arguments of `eglGetPlatformDisplay`.
    pub fn new(platform: i32, native: usize, attributes: &[Attribute]) -> EglResult<Self> {
        let has_none = only_attribute(attributes, None);
        match platform {
            PLATFORM_ANGLE_ANGLE => Self::for_angle(native, attributes),
            // A master descriptor is for setting modes, which we never do.
            PLATFORM_DEVICE_EXT => only_attribute(attributes, Some(DRM_MASTER_FD_EXT))
                .and(device::find(native))
                .and(Ok(Self::Device(native))),
            PLATFORM_SURFACELESS_MESA if native == 0 => has_none.and(Ok(Self::Surfaceless)),
            PLATFORM_SURFACELESS_MESA => fail(BAD_PARAMETER, "the surfaceless platform has only the default display"),
            _ => system::Native::new(platform, native, attributes).map(Self::Native),
        }
    }

    /// The address of the native display, or 0.
    pub fn native(self) -> usize {
        if let Self::Native(native) = self { native.address() } else { 0 }
    }

    /// The Vulkan device to draw on.
    ///
    /// # Safety
    /// The native display is open.
    pub unsafe fn adapter(self) -> EglResult<Result<Adapter, StartError>> {
        Ok(match self {
            Self::Device(device) => device::find(device)?.adapter(),
            // SAFETY: the caller vouches for the display.
            Self::Native(native) => unsafe { native.drm_node() }.map_or_else(Adapter::choose, Adapter::of_drm_node),
            Self::Surfaceless | Self::Rust => Adapter::choose(),
        })
    }

    /// The window system, if the platform has one. `on_close` is given the address of the native display if the program
    /// closes it.
    ///
    /// # Safety
    /// The native display is open, and stays so until the result is dropped or `on_close` is called.
    pub unsafe fn connect(self, adapter: &Adapter, on_close: fn(usize)) -> EglResult<Option<Box<dyn WindowSystem>>> {
        let Self::Native(native) = self else { return Ok(None) };
        // SAFETY: the caller vouches for the display.
        unsafe { native.connect(adapter, on_close) }.map(Some)
    }
}

/// The value of the one attribute that a platform allows, if it was given.
fn only_attribute(attributes: &[Attribute], allowed: Option<i32>) -> EglResult<Option<i32>> {
    match attributes.iter().all(|attribute| Some(attribute.0) == allowed) {
        true => Ok(attributes.last().map(|attribute| attribute.1 as i32)),
        false => fail(BAD_ATTRIBUTE, "the platform has no such attribute"),
    }
}
