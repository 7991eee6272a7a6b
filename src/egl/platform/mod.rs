//! Window systems. Each is a file that implements [`WindowSystem`], and a line of [`Platform`].
//!
//! Their libraries are loaded at run time, so that neither building nor a headless machine needs them.

mod frame_pacer;
mod library;
mod rust_window;
mod wayland;
mod x11;

use std::env;

use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

pub use self::{frame_pacer::FramePacer, rust_window::RustWindow};
use super::{Attribute, EglResult, Handle, device, error::fail, tokens::*};
use crate::vulkan::instance::Adapter;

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

    /// Turns the argument of `eglCreatePlatformWindowSurface` into that of `eglCreateWindowSurface`.
    ///
    /// # Safety
    /// `pointer` is not null, and points to what the platform defines.
    unsafe fn dereference(&self, pointer: usize) -> usize {
        pointer
    }
}

pub trait Window: Send + Sync {
    fn handles(&self) -> (RawDisplayHandle, RawWindowHandle);

    /// What tells it from the other windows of its display.
    fn identity(&self) -> usize {
        match self.handles().1 {
            RawWindowHandle::Xcb(handle) => handle.window.get() as usize,
            RawWindowHandle::Wayland(handle) => handle.surface.addr().get(),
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

/// What tells one display from another (§3.2). Native displays are addresses, or 0 for the default.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Platform {
    Xlib {
        display: usize,
        screen: Option<i32>,
    },
    Xcb {
        connection: usize,
        screen: Option<i32>,
    },
    Wayland {
        display: usize,
    },
    Surfaceless,
    Device(Handle),
    /// That of the Rust interface, whose windows each bring their own native display.
    Rust,
}

impl Platform {
    pub const EXTENSIONS: &str = "EGL_EXT_platform_device EGL_EXT_platform_wayland EGL_EXT_platform_x11 \
        EGL_EXT_platform_xcb EGL_KHR_platform_wayland EGL_KHR_platform_x11 EGL_MESA_platform_surfaceless";

    /// Reads the arguments of `eglGetPlatformDisplay`.
    pub fn new(platform: i32, native: usize, attributes: &[Attribute]) -> EglResult<Self> {
        let only = |allowed: Option<i32>| match attributes.iter().all(|attribute| Some(attribute.0) == allowed) {
            true => Ok(attributes.last().map(|attribute| attribute.1 as i32)),
            false => fail(BAD_ATTRIBUTE, "the platform has no such attribute"),
        };
        match platform {
            PLATFORM_X11_KHR => Ok(Self::Xlib { display: native, screen: only(Some(PLATFORM_X11_SCREEN_KHR))? }),
            PLATFORM_XCB_EXT => Ok(Self::Xcb { connection: native, screen: only(Some(PLATFORM_XCB_SCREEN_EXT))? }),
            PLATFORM_WAYLAND_KHR => only(None).and(Ok(Self::Wayland { display: native })),
            PLATFORM_DEVICE_EXT => only(None).and(device::find(native)).and(Ok(Self::Device(native))),
            PLATFORM_SURFACELESS_MESA if native == 0 => only(None).and(Ok(Self::Surfaceless)),
            PLATFORM_SURFACELESS_MESA => fail(BAD_PARAMETER, "the surfaceless platform has only the default display"),
            _ => fail(BAD_PARAMETER, "the platform is not supported"),
        }
    }

    /// The platform that `eglGetDisplay` means: the one that `EGL_PLATFORM` names, or that `native` belongs to, or
    /// that the environment offers.
    ///
    /// # Safety
    /// `native` is 0 or the address of a native display.
    pub unsafe fn guess(native: usize) -> i32 {
        let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
        match env::var("EGL_PLATFORM").unwrap_or_default().as_str() {
            "x11" => PLATFORM_X11_KHR,
            "xcb" => PLATFORM_XCB_EXT,
            "wayland" => PLATFORM_WAYLAND_KHR,
            "surfaceless" | "device" if native == 0 => PLATFORM_SURFACELESS_MESA,
            // SAFETY: the caller vouches for the address.
            _ if native != 0 && unsafe { wayland::is_display(native) } => PLATFORM_WAYLAND_KHR,
            _ if native != 0 || is_set("DISPLAY") => PLATFORM_X11_KHR,
            _ => PLATFORM_SURFACELESS_MESA,
        }
    }

    /// The address of the native display, or 0.
    pub fn native(self) -> usize {
        match self {
            Self::Xlib { display, .. } | Self::Xcb { connection: display, .. } | Self::Wayland { display } => display,
            Self::Surfaceless | Self::Device(_) | Self::Rust => 0,
        }
    }

    /// The window system, if the platform has one. `on_close` is called if the program closes its native display.
    ///
    /// # Safety
    /// The native display is open, and stays so until the result is dropped or `on_close` is called.
    pub unsafe fn connect(self, adapter: &Adapter, on_close: fn(Self)) -> EglResult<Option<Box<dyn WindowSystem>>> {
        let x11 = match self {
            // SAFETY: the caller vouches for the display.
            Self::Xlib { display, screen } => unsafe { x11::X11::from_xlib(display, screen, on_close) }?,
            // SAFETY: as above.
            Self::Xcb { connection, screen } => unsafe { x11::X11::from_xcb(connection, screen) }?,
            Self::Wayland { display } => return Ok(Some(Box::new(wayland::Wayland { display }))),
            Self::Surfaceless | Self::Device(_) | Self::Rust => return Ok(None),
        };
        Ok(Some(Box::new(x11.for_adapter(adapter))))
    }
}
