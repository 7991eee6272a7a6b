//! X11. An Xlib display is used through the XCB connection beneath it, which any thread may use, and which reports
//! a bad window as a result instead of ending the program.

use std::{
    ffi::{c_int, c_ulong, c_void},
    num::NonZeroU32,
    ptr::NonNull,
    sync::{Arc, OnceLock},
};

use parking_lot::Mutex;
use raw_window_handle::{
    RawDisplayHandle, RawWindowHandle, XcbDisplayHandle, XcbWindowHandle, XlibDisplayHandle, XlibWindowHandle,
};
use x11rb::{
    connection::Connection as _,
    protocol::{
        xfixes::ConnectionExt as _,
        xproto::{ConfigureWindowAux, ConnectionExt as _, CreateWindowAux, VisualClass, WindowClass},
    },
    xcb_ffi::{self, XCBConnection},
};

use super::{Visual, Window, WindowSystem, library::library, x11_pixmap};
use crate::{
    egl::{EglError, EglResult, platform::Pixmap, tokens::*},
    format::Format,
    vulkan::{Workarounds, instance::Adapter},
};

const NO_SERVER: EglError = EglError::new(NOT_INITIALIZED, "the X server cannot be reached; check DISPLAY");
const NO_SUCH_WINDOW: EglError = EglError::new(BAD_NATIVE_WINDOW, "the X server has no such window");

library!(XlibXcb, "libX11-xcb.so.1", {
    fn XGetXCBConnection(usize) -> usize;
});

library!(Xlib, "libX11.so.6", {
    fn XDefaultScreen(usize) -> c_int;
    fn XAddExtension(usize) -> *const c_int;
    fn XESetCloseDisplay(usize, c_int, extern "C" fn(usize, usize) -> c_int) -> usize;
});

pub struct Connection {
    pub xcb: XCBConnection,
    screen: c_int,
    owner: Owner,
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Xlib,
    Program,
    Us,
}

pub struct X11 {
    connection: Arc<Connection>,
    visuals: Vec<Visual>,
    /// Whether a native window is Xlib's `Window`, which is wider than XCB's.
    has_wide_windows: bool,
    needs_depth_24: bool,
}

static ON_CLOSE: OnceLock<fn(usize)> = OnceLock::new();

extern "C" fn notice_closing(display: usize, _: usize) -> c_int {
    ON_CLOSE.get().inspect(|on_close| on_close(display));
    0
}

impl X11 {
    /// # Safety
    /// `display` is 0 or an open `Display`, and `on_close` ends all use of the result.
    pub unsafe fn from_xlib(display: usize, screen: Option<i32>, on_close: fn(usize)) -> EglResult<Self> {
        if display == 0 {
            // SAFETY: there is no connection to vouch for.
            return Ok(Self { has_wide_windows: true, ..unsafe { Self::from_xcb(0, screen) }? });
        }
        let (xlib, bridge) = (Xlib::load()?, XlibXcb::load()?);
        ON_CLOSE.get_or_init(|| on_close);
        // SAFETY: the caller vouches for the display. An extension's codes start with its number.
        unsafe {
            if let Some(&extension) = (xlib.XAddExtension)(display).as_ref() {
                (xlib.XESetCloseDisplay)(display, extension, notice_closing);
            }
            let screen = screen.unwrap_or_else(|| (xlib.XDefaultScreen)(display));
            Self::new((bridge.XGetXCBConnection)(display), Some(screen), Owner::Xlib)
        }
    }

    /// # Safety
    /// `raw` is 0 or an `xcb_connection_t` that outlives the result.
    pub unsafe fn from_xcb(raw: usize, screen: Option<i32>) -> EglResult<Self> {
        // SAFETY: the caller vouches for the connection.
        unsafe { Self::new(raw, screen, if raw == 0 { Owner::Us } else { Owner::Program }) }
    }

    /// # Safety
    /// Unless it is for us to open, `raw` is an `xcb_connection_t` that outlives the result.
    unsafe fn new(raw: usize, screen: Option<i32>, owner: Owner) -> EglResult<Self> {
        xcb_ffi::load_libxcb().or(Err(EglError::new(NOT_INITIALIZED, "libxcb.so.1 is missing")))?;
        let connected = match owner {
            Owner::Us => XCBConnection::connect(None),
            // SAFETY: the caller vouches for the connection.
            _ => unsafe { XCBConnection::from_raw_xcb_connection(raw as *mut c_void, false) }.map(|xcb| (xcb, 0)),
        };
        let (xcb, default_screen) = connected.or(Err(NO_SERVER))?;
        // Mesa's Vulkan drivers (22.3) enable XFIXES once for each address of a connection. On a new connection at the
        // address of a closed one, their first swapchain would be an X error, which ends an Xlib program.
        let _ = xcb.xfixes_query_version(6, 0).map(|request| request.reply());
        let connection = Connection { xcb, screen: screen.unwrap_or(default_screen as c_int), owner };
        let visuals = connection.visuals().ok_or(EglError::new(NOT_INITIALIZED, "the X server has no such screen"))?;
        Ok(Self {
            has_wide_windows: owner == Owner::Xlib,
            needs_depth_24: false,
            connection: Arc::new(connection),
            visuals,
        })
    }

    pub fn for_adapter(self, adapter: &Adapter) -> Self {
        Self { needs_depth_24: adapter.workarounds.contains(Workarounds::NO_ALPHA_WINDOWS), ..self }
    }
}

impl Connection {
    /// A true-colour visual of depth 24, the root's if it is one, and another of depth 32.
    fn visuals(&self) -> Option<Vec<Visual>> {
        let screen = self.xcb.setup().roots.get(usize::try_from(self.screen).ok()?)?;
        let of_depth = |bits: u8| {
            let visuals =
                screen.allowed_depths.iter().filter(|depth| depth.depth == bits).flat_map(|depth| &depth.visuals);
            visuals
                .filter(|visual| visual.class == VisualClass::TRUE_COLOR)
                .min_by_key(|visual| visual.visual_id != screen.root_visual)
                .map(|visual| Visual { id: visual.visual_id as i32, class: u8::from(visual.class).into() })
        };
        Some([24, 32].into_iter().filter_map(of_depth).collect())
    }

    /// A new child of `window` that has the root's visual. It selects no events, so they go on to its parent.
    fn cover(&self, window: NonZeroU32) -> Option<NonZeroU32> {
        let (xcb, screen) = (&self.xcb, self.xcb.setup().roots.get(self.screen as usize)?);
        let (id, class) = (xcb.generate_id().ok()?, WindowClass::INPUT_OUTPUT);
        let attributes = CreateWindowAux::new().border_pixel(0).colormap(screen.default_colormap);
        let created = xcb.create_window(
            screen.root_depth,
            id,
            window.get(),
            0,
            0,
            1,
            1,
            0,
            class,
            screen.root_visual,
            &attributes,
        );
        created.ok()?.check().ok()?;
        xcb.map_window(id).ok()?.check().ok()?;
        NonZeroU32::new(id)
    }
}

impl WindowSystem for X11 {
    fn visuals(&self) -> Vec<Visual> {
        self.visuals.clone()
    }

    unsafe fn window(&self, native: usize) -> EglResult<Box<dyn Window>> {
        let id = u32::try_from(native).ok().and_then(NonZeroU32::new).ok_or(NO_SUCH_WINDOW)?;
        let geometry = self.connection.xcb.get_geometry(id.get()).ok().and_then(|request| request.reply().ok());
        let needs_cover = geometry.ok_or(NO_SUCH_WINDOW)?.depth == 32 && self.needs_depth_24;
        let cover = needs_cover.then(|| self.connection.cover(id)).flatten();
        Ok(Box::new(X11Window { connection: self.connection.clone(), id, cover, cover_size: Mutex::default() }))
    }

    fn pixmap_formats(&self) -> Vec<Format> {
        x11_pixmap::depths(&self.connection).map(|(_, format)| format).collect()
    }

    fn pixmap(&self, native: usize) -> Option<Pixmap> {
        x11_pixmap::find(&self.connection, u32::try_from(native).ok()?)
    }

    unsafe fn dereference(&self, pointer: usize) -> usize {
        // An ID has 29 bits. Qt 6.12 points to just 32 of them even on Xlib, so the rest is read only if it comes first.
        let is_wide = self.has_wide_windows && cfg!(target_endian = "big");
        // SAFETY: the caller vouches for the pointer.
        unsafe { if is_wide { *(pointer as *const c_ulong) as usize } else { *(pointer as *const u32) as usize } }
    }
}

struct X11Window {
    connection: Arc<Connection>,
    id: NonZeroU32,
    /// An opaque child that fills the window and is drawn to instead, for a driver that cannot show the window's depth.
    cover: Option<NonZeroU32>,
    cover_size: Mutex<[u32; 2]>,
}

impl Drop for X11Window {
    fn drop(&mut self) {
        // It is gone already if its parent is.
        let _ = self.cover.map(|cover| self.connection.xcb.destroy_window(cover.get()).map(|request| request.check()));
    }
}

impl Window for X11Window {
    fn handles(&self) -> (RawDisplayHandle, RawWindowHandle) {
        let connection = NonNull::new(self.connection.xcb.get_raw_xcb_connection());
        let window = XcbWindowHandle::new(self.cover.unwrap_or(self.id));
        (XcbDisplayHandle::new(connection, self.connection.screen).into(), window.into())
    }

    fn identity(&self) -> usize {
        self.id.get() as usize
    }

    fn size(&self) -> Option<[u32; 2]> {
        let geometry = self.connection.xcb.get_geometry(self.id.get()).ok()?.reply().ok()?;
        let size = [geometry.width, geometry.height].map(u32::from);
        if let Some(cover) = self.cover.filter(|_| std::mem::replace(&mut *self.cover_size.lock(), size) != size) {
            let change = ConfigureWindowAux::new().width(size[0]).height(size[1]);
            self.connection.xcb.configure_window(cover.get(), &change).ok()?.ignore_error();
        }
        Some(size)
    }

    /// Only if the connection cannot be closed without our knowing.
    fn allows_late_presentation(&self) -> bool {
        self.connection.owner != Owner::Program
    }
}

/// The same window in XCB's terms: some Vulkan drivers, such as SwiftShader, have no Xlib surfaces.
///
/// # Safety
/// The display is open.
pub unsafe fn to_xcb(
    display: XlibDisplayHandle,
    window: XlibWindowHandle,
) -> EglResult<(RawDisplayHandle, RawWindowHandle)> {
    let (raw, id) = display.display.zip(NonZeroU32::new(window.window as u32)).ok_or(NO_SUCH_WINDOW)?;
    // SAFETY: the caller vouches for the display.
    let connection = unsafe { (XlibXcb::load()?.XGetXCBConnection)(raw.as_ptr() as usize) };
    let display = XcbDisplayHandle::new(NonNull::new(connection as *mut c_void), display.screen);
    Ok((display.into(), XcbWindowHandle::new(id).into()))
}
