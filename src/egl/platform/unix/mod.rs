//! The window systems of Linux. Each is a file that implements [`WindowSystem`], and a line of [`Native`].
//!
//! Their libraries are loaded at run time, so that neither building nor a headless machine needs them.

mod frame_pacer;
mod gbm;
mod library;
mod wayland;
mod x11;
mod x11_pixmap;

use std::env;

use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

pub use self::frame_pacer::FramePacer;
use super::{Platform, Visual, Window, WindowSystem, only_attribute};
use crate::{
    egl::{Attribute, EglResult, error::fail, tokens::*},
    vulkan::instance::Adapter,
};

pub const EXTENSIONS: &[&str] = &[
    "EGL_EXT_platform_wayland",
    "EGL_EXT_platform_x11",
    "EGL_EXT_platform_xcb",
    "EGL_KHR_platform_gbm",
    "EGL_KHR_platform_wayland",
    "EGL_KHR_platform_x11",
    "EGL_MESA_platform_gbm",
];

/// A native display: an address, or 0 for the default.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Native {
    Xlib { display: usize, screen: Option<i32> },
    Xcb { connection: usize, screen: Option<i32> },
    Wayland { display: usize },
    Gbm { device: usize },
}

impl Native {
    /// Reads the arguments of `eglGetPlatformDisplay`.
    pub fn new(platform: i32, native: usize, attributes: &[Attribute]) -> EglResult<Self> {
        let only = |allowed| only_attribute(attributes, allowed);
        match platform {
            PLATFORM_X11_KHR => Ok(Self::Xlib { display: native, screen: only(Some(PLATFORM_X11_SCREEN_KHR))? }),
            PLATFORM_XCB_EXT => Ok(Self::Xcb { connection: native, screen: only(Some(PLATFORM_XCB_SCREEN_EXT))? }),
            PLATFORM_WAYLAND_KHR => only(None).and(Ok(Self::Wayland { display: native })),
            PLATFORM_GBM_KHR => only(None).and(Ok(Self::Gbm { device: native })),
            _ => fail(BAD_PARAMETER, "the platform is not supported"),
        }
    }

    pub fn address(self) -> usize {
        match self {
            Self::Xlib { display, .. } | Self::Xcb { connection: display, .. } | Self::Wayland { display } => display,
            Self::Gbm { device } => device,
        }
    }

    /// The major and minor numbers of the GPU's node, if the display names one.
    ///
    /// # Safety
    /// The native display is open.
    pub unsafe fn drm_node(self) -> Option<[u32; 2]> {
        let Self::Gbm { device: device @ 1.. } = self else { return None };
        // SAFETY: the caller vouches for the device.
        unsafe { gbm::node(device) }
    }

    /// `on_close` is given the address of the native display if the program closes it.
    ///
    /// # Safety
    /// The native display is open, and stays so until the result is dropped or `on_close` is called.
    pub unsafe fn connect(self, adapter: &Adapter, on_close: fn(usize)) -> EglResult<Box<dyn WindowSystem>> {
        let x11 = match self {
            // SAFETY: the caller vouches for the display.
            Self::Xlib { display, screen } => unsafe { x11::X11::from_xlib(display, screen, on_close) }?,
            // SAFETY: as above.
            Self::Xcb { connection, screen } => unsafe { x11::X11::from_xcb(connection, screen) }?,
            Self::Wayland { display } => return Ok(Box::new(wayland::Wayland { display })),
            Self::Gbm { .. } => return Ok(Box::new(gbm::Gbm)),
        };
        Ok(Box::new(x11.for_adapter(adapter)))
    }
}

/// The platform that `eglGetDisplay` means: the one that `EGL_PLATFORM` names, or that `native` belongs to, or that the
/// environment offers.
///
/// # Safety
/// `native` is 0 or the address of a native display.
pub unsafe fn guess(native: usize) -> EglResult<Platform> {
    let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
    let platform = match env::var("EGL_PLATFORM").unwrap_or_default().as_str() {
        "x11" => PLATFORM_X11_KHR,
        "xcb" => PLATFORM_XCB_EXT,
        "wayland" => PLATFORM_WAYLAND_KHR,
        "drm" | "gbm" => PLATFORM_GBM_KHR,
        "surfaceless" | "device" if native == 0 => PLATFORM_SURFACELESS_MESA,
        // SAFETY: the caller vouches for the address.
        _ if native != 0 && unsafe { wayland::is_display(native) } => PLATFORM_WAYLAND_KHR,
        // SAFETY: as above.
        _ if native != 0 && unsafe { gbm::is_device(native) } => PLATFORM_GBM_KHR,
        _ if native != 0 || is_set("DISPLAY") => PLATFORM_X11_KHR,
        _ => PLATFORM_SURFACELESS_MESA,
    };
    Platform::new(platform, native, &[])
}

/// A Rust program's window, in the form that Vulkan is given.
///
/// # Safety
/// The handles are valid.
pub unsafe fn presentable(
    handles: (RawDisplayHandle, RawWindowHandle),
) -> EglResult<(RawDisplayHandle, RawWindowHandle)> {
    match handles {
        // SAFETY: the caller vouches for the display.
        (RawDisplayHandle::Xlib(display), RawWindowHandle::Xlib(window)) => unsafe { x11::to_xcb(display, window) },
        (RawDisplayHandle::Xcb(display), RawWindowHandle::Xcb(_)) if display.connection.is_some() => Ok(handles),
        (RawDisplayHandle::Wayland(_), RawWindowHandle::Wayland(_)) => Ok(handles),
        _ => fail(BAD_NATIVE_WINDOW, "the window belongs to neither X11 nor Wayland"),
    }
}
