//! X11. An Xlib display is used through the XCB connection beneath it, which any thread may use, and which reports
//! a bad window as a result instead of ending the program.

use std::{
    ffi::{c_char, c_int, c_void},
    iter,
    num::NonZeroU32,
    ptr::{self, NonNull},
    slice,
    sync::{Arc, OnceLock},
};

use libloading::Library;
use raw_window_handle::{
    RawDisplayHandle, RawWindowHandle, XcbDisplayHandle, XcbWindowHandle, XlibDisplayHandle, XlibWindowHandle,
};

use super::{Platform, Visual, Window, WindowSystem};
use crate::egl::{EglError, EglResult, error::ensure, tokens::*};

const TRUE_COLOR: u8 = 4;
const NO_SUCH_WINDOW: EglError = EglError::new(BAD_NATIVE_WINDOW, "the X server has no such window");

#[derive(Clone, Copy)]
#[repr(C)]
struct Cursor<T> {
    item: *const T,
    remaining: c_int,
    index: c_int,
}

/// The start of `xcb_screen_t`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Screen {
    _before: [u32; 8],
    root_visual: u32,
}

/// `xcb_visualtype_t`.
#[repr(C)]
struct VisualType {
    id: u32,
    class: u8,
    _bits_and_entries: [u8; 3],
    _masks_and_padding: [u32; 4],
}

/// The start of `xcb_get_geometry_reply_t`.
#[repr(C)]
struct Geometry {
    _before: [u32; 4],
    size: [u16; 2],
}

/// The start of `xcb_query_extension_reply_t`.
#[repr(C)]
struct Extension {
    _before: [u32; 2],
    is_present: u8,
}

/// Declares a table of a library's functions, which `load` fills once.
macro_rules! library {
    ($table:ident, $file:literal, { $(fn $name:ident($($parameter:ty),*) $(-> $result:ty)?;)* }) => {
        #[allow(non_snake_case, reason = "the library's own names")]
        struct $table {
            $($name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            _library: Library,
        }

        impl $table {
            fn load() -> EglResult<&'static Self> {
                static TABLE: OnceLock<Option<$table>> = OnceLock::new();
                // SAFETY: the types are those of the library's header, and the table keeps it loaded.
                let load = || unsafe {
                    let library = Library::new($file).ok()?;
                    Some(Self { $($name: *library.get(stringify!($name).as_bytes()).ok()?,)* _library: library })
                };
                TABLE.get_or_init(load).as_ref().ok_or(EglError::new(NOT_INITIALIZED, concat!($file, " is missing")))
            }
        }
    };
}

library!(Xcb, "libxcb.so.1", {
    fn xcb_connect(*const c_char, *mut c_int) -> usize;
    fn xcb_connection_has_error(usize) -> c_int;
    fn xcb_disconnect(usize);
    fn xcb_get_setup(usize) -> usize;
    fn xcb_setup_roots_iterator(usize) -> Cursor<Screen>;
    fn xcb_screen_next(*mut Cursor<Screen>);
    fn xcb_screen_allowed_depths_iterator(*const Screen) -> Cursor<u8>;
    fn xcb_depth_next(*mut Cursor<u8>);
    fn xcb_depth_visuals(*const u8) -> *const VisualType;
    fn xcb_depth_visuals_length(*const u8) -> c_int;
    fn xcb_query_extension(usize, u16, *const u8) -> u32;
    fn xcb_query_extension_reply(usize, u32, *mut *mut c_void) -> *mut Extension;
    fn xcb_discard_reply(usize, u32);
    fn xcb_get_geometry(usize, u32) -> u32;
    fn xcb_get_geometry_reply(usize, u32, *mut *mut c_void) -> *mut Geometry;
});

library!(Fixes, "libxcb-xfixes.so.0", {
    fn xcb_xfixes_query_version(usize, u32, u32) -> u32;
});

library!(XlibXcb, "libX11-xcb.so.1", {
    fn XGetXCBConnection(usize) -> usize;
});

library!(Xlib, "libX11.so.6", {
    fn XDefaultScreen(usize) -> c_int;
    fn XAddExtension(usize) -> *const c_int;
    fn XESetCloseDisplay(usize, c_int, extern "C" fn(usize, usize) -> c_int) -> usize;
});

struct Connection {
    xcb: &'static Xcb,
    raw: usize,
    screen: c_int,
    owner: Owner,
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Xlib,
    Program,
    Us,
}

impl Drop for Connection {
    fn drop(&mut self) {
        if self.owner == Owner::Us {
            // SAFETY: we opened it, and nothing else holds it.
            unsafe { (self.xcb.xcb_disconnect)(self.raw) }
        }
    }
}

pub struct X11 {
    connection: Arc<Connection>,
    visuals: Vec<Visual>,
    /// Whether a native window is Xlib's `Window`, which is wider than XCB's.
    has_wide_windows: bool,
}

static ON_CLOSE: OnceLock<fn(Platform)> = OnceLock::new();

extern "C" fn notice_closing(display: usize, _: usize) -> c_int {
    ON_CLOSE.get().inspect(|on_close| on_close(Platform::Xlib { display, screen: None }));
    0
}

impl X11 {
    /// # Safety
    /// `display` is 0 or an open `Display`, and `on_close` ends all use of the result.
    pub unsafe fn from_xlib(display: usize, screen: Option<i32>, on_close: fn(Platform)) -> EglResult<Self> {
        if display == 0 {
            // SAFETY: there is no connection to vouch for.
            return Ok(Self { has_wide_windows: true, ..unsafe { Self::from_xcb(0, screen) }? });
        }
        let (xlib, xcb) = (Xlib::load()?, Xcb::load()?);
        ON_CLOSE.get_or_init(|| on_close);
        // SAFETY: the caller vouches for the display. An extension's codes start with its number.
        unsafe {
            if let Some(&extension) = (xlib.XAddExtension)(display).as_ref() {
                (xlib.XESetCloseDisplay)(display, extension, notice_closing);
            }
            let screen = screen.unwrap_or_else(|| (xlib.XDefaultScreen)(display));
            Self::new(Connection {
                xcb,
                raw: (XlibXcb::load()?.XGetXCBConnection)(display),
                screen,
                owner: Owner::Xlib,
            })
        }
    }

    /// # Safety
    /// `raw` is 0 or an `xcb_connection_t` that outlives the result.
    pub unsafe fn from_xcb(raw: usize, screen: Option<i32>) -> EglResult<Self> {
        let xcb = Xcb::load()?;
        let mut default_screen = 0;
        let (raw, owner) = match raw {
            // SAFETY: a null name means `DISPLAY`.
            0 => (unsafe { (xcb.xcb_connect)(ptr::null(), &mut default_screen) }, Owner::Us),
            _ => (raw, Owner::Program),
        };
        Self::new(Connection { xcb, raw, screen: screen.unwrap_or(default_screen), owner })
    }

    fn new(connection: Connection) -> EglResult<Self> {
        // SAFETY: the connection exists.
        let is_connected = unsafe { (connection.xcb.xcb_connection_has_error)(connection.raw) } == 0;
        ensure(is_connected, NOT_INITIALIZED, "the X server cannot be reached; check DISPLAY")?;
        connection.enable_fixes();
        let visuals = connection.visuals().ok_or(EglError::new(NOT_INITIALIZED, "the X server has no such screen"))?;
        Ok(Self { has_wide_windows: connection.owner == Owner::Xlib, connection: Arc::new(connection), visuals })
    }
}

/// # Safety
/// `cursor` comes from XCB, and `next` is the function that advances it.
unsafe fn items<T>(
    mut cursor: Cursor<T>,
    next: unsafe extern "C" fn(*mut Cursor<T>),
) -> impl Iterator<Item = *const T> {
    iter::from_fn(move || {
        let item = (cursor.remaining > 0).then_some(cursor.item)?;
        // SAFETY: an item remains.
        unsafe { next(&mut cursor) };
        Some(item)
    })
}

impl Connection {
    /// Mesa's Vulkan drivers (22.3) enable XFIXES once for each address of a connection. On a new connection at the
    /// address of a closed one, their first swapchain would be an X error, which ends an Xlib program.
    fn enable_fixes(&self) {
        const NAME: &[u8] = b"XFIXES";
        let (Self { xcb, raw, .. }, Ok(fixes)) = (self, Fixes::load()) else { return };
        // SAFETY: the connection works. The reply is null, or ours to free.
        unsafe {
            let request = (xcb.xcb_query_extension)(*raw, NAME.len() as u16, NAME.as_ptr());
            let reply = (xcb.xcb_query_extension_reply)(*raw, request, ptr::null_mut());
            if reply.as_ref().is_some_and(|extension| extension.is_present != 0) {
                (xcb.xcb_discard_reply)(*raw, (fixes.xcb_xfixes_query_version)(*raw, 6, 0));
            }
            libc::free(reply.cast());
        }
    }

    /// A true-colour visual of depth 24, the root's if it is one, and another of depth 32.
    fn visuals(&self) -> Option<Vec<Visual>> {
        let xcb = self.xcb;
        // SAFETY: the connection works, so its setup is there for as long as it lives. A depth starts with its bits.
        unsafe {
            let mut screens = items((xcb.xcb_setup_roots_iterator)((xcb.xcb_get_setup)(self.raw)), xcb.xcb_screen_next);
            let screen = screens.nth(self.screen.try_into().ok()?)?;
            let of_depth = |bits: u8| {
                items((xcb.xcb_screen_allowed_depths_iterator)(screen), xcb.xcb_depth_next)
                    .filter(|depth| **depth == bits)
                    .map(|depth| ((xcb.xcb_depth_visuals)(depth), (xcb.xcb_depth_visuals_length)(depth)))
                    .flat_map(|(first, count)| slice::from_raw_parts(first, count as usize))
                    .filter(|visual| visual.class == TRUE_COLOR)
                    .min_by_key(|visual| visual.id != (*screen).root_visual)
                    .map(|visual| Visual { id: visual.id as i32, class: TRUE_COLOR.into() })
            };
            Some([24, 32].into_iter().filter_map(of_depth).collect())
        }
    }
}

impl WindowSystem for X11 {
    fn visuals(&self) -> Vec<Visual> {
        self.visuals.clone()
    }

    unsafe fn window(&self, native: usize) -> EglResult<Box<dyn Window>> {
        let id = u32::try_from(native).ok().and_then(NonZeroU32::new);
        let window = id.map(|id| X11Window { connection: self.connection.clone(), id });
        match window.filter(|window| window.size().is_some()) {
            Some(window) => Ok(Box::new(window)),
            None => Err(NO_SUCH_WINDOW),
        }
    }

    unsafe fn dereference(&self, pointer: usize) -> usize {
        // SAFETY: the caller vouches for the pointer.
        unsafe { if self.has_wide_windows { *(pointer as *const usize) } else { *(pointer as *const u32) as usize } }
    }
}

struct X11Window {
    connection: Arc<Connection>,
    id: NonZeroU32,
}

impl Window for X11Window {
    fn handles(&self) -> (RawDisplayHandle, RawWindowHandle) {
        let connection = NonNull::new(self.connection.raw as *mut c_void);
        (XcbDisplayHandle::new(connection, self.connection.screen).into(), XcbWindowHandle::new(self.id).into())
    }

    fn size(&self) -> Option<[u32; 2]> {
        let Connection { xcb, raw, .. } = *self.connection;
        let mut error = ptr::null_mut();
        // SAFETY: the connection is open. The reply and the error are null, or ours to free.
        unsafe {
            let reply = (xcb.xcb_get_geometry_reply)(raw, (xcb.xcb_get_geometry)(raw, self.id.get()), &mut error);
            let size = reply.as_ref().map(|geometry| geometry.size.map(u32::from));
            libc::free(reply.cast());
            libc::free(error);
            size
        }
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
