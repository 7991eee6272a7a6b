//! An X server of the test's own, and a client of it that can see what a window shows.

use std::{
    ffi::{CString, c_char, c_int, c_uint, c_void},
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    ptr::{self, NonNull},
};

use tachylite::raw_window_handle::*;
use x11rb::{
    connection::Connection,
    protocol::xproto::{ColormapAlloc, ConnectionExt, CreateWindowAux, WindowClass},
    xcb_ffi::XCBConnection,
};

use super::native::call;
use crate::support::*;

/// One server with one window, which starts as large as a [`TestContext`]'s pbuffer.
pub struct Desktop {
    server: Child,
    /// 0 once it has been closed.
    pub native: usize,
    pub window: usize,
    pub display: usize,
}

impl Desktop {
    pub fn new() -> Self {
        // The first call of EGL sets up the environment, which Xlib must not read meanwhile.
        eglGetError();
        call!(XInitThreads() -> c_int);
        let mut command = Command::new("Xvfb");
        command.args(["-displayfd", "1", "-screen", "0", "128x128x24", "-nolisten", "tcp", "-terminate"]);
        let mut server = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is installed");
        let number = BufReader::new(server.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
        let name = CString::new(format!(":{number}")).unwrap();

        let native = call!(XOpenDisplay(name.as_ptr() => *const c_char) -> usize);
        let (root, size) = (call!(XDefaultRootWindow(native => usize) -> usize), TestContext::SIZE);
        let window = call!(XCreateSimpleWindow(
            native => usize, root => usize, 0 => c_int, 0 => c_int, size => c_int, size => c_int, 0 => c_uint, 0 => usize, 0 => usize
        ) -> usize);
        let display = unsafe { eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, native as *mut c_void, ptr::null()) };
        assert_eq!(unsafe { eglInitialize(display, ptr::null_mut(), ptr::null_mut()) }, 1);
        let desktop = Self { server, native, window, display };
        desktop.set_mapped(true);
        desktop
    }

    /// Replaces the window by one of depth 32, as toolkits make for see-through corners.
    pub fn use_deep_window(&mut self, visual_id: i32) {
        let connection =
            unsafe { XCBConnection::from_raw_xcb_connection(self.xcb_connection() as *mut _, false) }.unwrap();
        let [window, colors] = [(); 2].map(|()| connection.generate_id().unwrap());
        let (root, visual, size) = (connection.setup().roots[0].root, visual_id as u32, TestContext::SIZE as u16);
        connection.create_colormap(ColormapAlloc::NONE, colors, root, visual).unwrap();
        let attributes = CreateWindowAux::new().border_pixel(0).colormap(colors);
        let class = WindowClass::INPUT_OUTPUT;
        connection.create_window(32, window, root, 0, 0, size, size, 0, class, visual, &attributes).unwrap();
        self.window = window as usize;
        self.set_mapped(true);
    }

    pub fn context(&self, options: Options) -> TestContext {
        let (config, attributes) = (options.config(self.display), super::list(options.surface));
        let surface = unsafe { eglCreateWindowSurface(self.display, config, self.window, attributes.as_ptr()) };
        TestContext::on_surface(self.display, surface, options)
    }

    pub fn xcb_connection(&self) -> usize {
        call!(XGetXCBConnection(self.native => usize) -> usize)
    }

    pub fn set_mapped(&self, is_mapped: bool) {
        match is_mapped {
            true => call!(XMapWindow(self.native => usize, self.window => usize) -> c_int),
            false => call!(XUnmapWindow(self.native => usize, self.window => usize) -> c_int),
        };
    }

    pub fn resize(&self, [width, height]: [i32; 2]) {
        call!(XResizeWindow(self.native => usize, self.window => usize, width => c_int, height => c_int) -> c_int);
    }

    pub fn destroy_window(&self) {
        call!(XDestroyWindow(self.native => usize, self.window => usize) -> c_int);
    }

    pub fn close(&mut self) {
        if self.native != 0 {
            call!(XCloseDisplay(std::mem::take(&mut self.native) => usize) -> c_int);
        }
    }

    /// What the window shows once the current context has finished, counting rows from the top.
    pub fn shown(&self, x: i32, y: i32) -> Color {
        self.pixel_of(self.window, x, y)
    }

    /// The same, as the screen has it. The window lies in the screen's corner.
    pub fn shown_on_screen(&self, x: i32, y: i32) -> Color {
        self.pixel_of(call!(XDefaultRootWindow(self.native => usize) -> usize), x, y)
    }

    pub fn pixel_of(&self, drawable: usize, x: i32, y: i32) -> Color {
        const Z_PIXMAP: c_int = 2;
        eglWaitClient();
        let image = call!(XGetImage(
            self.native => usize, drawable => usize, x => c_int, y => c_int, 1 => c_uint, 1 => c_uint, !0 => usize, Z_PIXMAP => c_int
        ) -> usize);
        let [blue, green, red, ..] = call!(XGetPixel(image => usize, 0 => c_int, 0 => c_int) -> usize).to_le_bytes();
        call!(XDestroyImage(image => usize) -> c_int);
        [red, green, blue, 255]
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        self.close();
        // The server ends with its last client.
        let _ = self.server.wait();
        assert_no_complaints();
    }
}

impl HasDisplayHandle for Desktop {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        Ok(unsafe { DisplayHandle::borrow_raw(XlibDisplayHandle::new(NonNull::new(self.native as *mut _), 0).into()) })
    }
}

impl HasWindowHandle for Desktop {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        Ok(unsafe { WindowHandle::borrow_raw(XlibWindowHandle::new(self.window as _).into()) })
    }
}
