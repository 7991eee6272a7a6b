//! An X server of the test's own, and a client of it that can see what a window shows.

use std::{
    ffi::{CString, c_char, c_int, c_uint, c_void},
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    ptr,
    sync::LazyLock,
};

use libloading::Library;

use crate::support::*;

/// Calls a function of Xlib, whose parameters have the types of the arguments.
macro_rules! xlib {
    ($name:ident($($argument:expr => $type:ty),*) -> $result:ty) => {
        {
            let function = find::<unsafe extern "C" fn($($type),*) -> $result>(stringify!($name));
            unsafe { function($($argument),*) }
        }
    };
}

fn find<Function: Copy>(name: &str) -> Function {
    static XLIB: LazyLock<[Library; 2]> =
        LazyLock::new(|| ["libX11.so.6", "libX11-xcb.so.1"].map(|file| unsafe { Library::new(file) }.unwrap()));
    *XLIB.iter().find_map(|library| unsafe { library.get(name.as_bytes()) }.ok()).unwrap()
}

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
        xlib!(XInitThreads() -> c_int);
        let mut command = Command::new("Xvfb");
        command.args(["-displayfd", "1", "-screen", "0", "128x128x24", "-nolisten", "tcp", "-terminate"]);
        let mut server = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is installed");
        let number = BufReader::new(server.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
        let name = CString::new(format!(":{number}")).unwrap();

        let native = xlib!(XOpenDisplay(name.as_ptr() => *const c_char) -> usize);
        let (root, size) = (xlib!(XDefaultRootWindow(native => usize) -> usize), TestContext::SIZE);
        let window = xlib!(XCreateSimpleWindow(
            native => usize, root => usize, 0 => c_int, 0 => c_int, size => c_int, size => c_int, 0 => c_uint, 0 => usize, 0 => usize
        ) -> usize);
        let display = unsafe { eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, native as *mut c_void, ptr::null()) };
        assert_eq!(unsafe { eglInitialize(display, ptr::null_mut(), ptr::null_mut()) }, 1);
        let desktop = Self { server, native, window, display };
        desktop.set_mapped(true);
        desktop
    }

    pub fn context(&self, options: Options) -> TestContext {
        let (config, attributes) = (options.config(self.display), super::list(options.surface));
        let surface = unsafe { eglCreateWindowSurface(self.display, config, self.window, attributes.as_ptr()) };
        TestContext::on_surface(self.display, surface, options)
    }

    pub fn xcb_connection(&self) -> usize {
        xlib!(XGetXCBConnection(self.native => usize) -> usize)
    }

    pub fn set_mapped(&self, is_mapped: bool) {
        match is_mapped {
            true => xlib!(XMapWindow(self.native => usize, self.window => usize) -> c_int),
            false => xlib!(XUnmapWindow(self.native => usize, self.window => usize) -> c_int),
        };
    }

    pub fn resize(&self, [width, height]: [i32; 2]) {
        xlib!(XResizeWindow(self.native => usize, self.window => usize, width => c_int, height => c_int) -> c_int);
    }

    pub fn destroy_window(&self) {
        xlib!(XDestroyWindow(self.native => usize, self.window => usize) -> c_int);
    }

    pub fn close(&mut self) {
        if self.native != 0 {
            xlib!(XCloseDisplay(std::mem::take(&mut self.native) => usize) -> c_int);
        }
    }

    /// What the window shows once the current context has finished, counting rows from the top.
    pub fn shown(&self, x: i32, y: i32) -> Color {
        const Z_PIXMAP: c_int = 2;
        eglWaitClient();
        let image = xlib!(XGetImage(
            self.native => usize, self.window => usize, x => c_int, y => c_int, 1 => c_uint, 1 => c_uint, !0 => usize, Z_PIXMAP => c_int
        ) -> usize);
        let [blue, green, red, ..] = xlib!(XGetPixel(image => usize, 0 => c_int, 0 => c_int) -> usize).to_le_bytes();
        xlib!(XDestroyImage(image => usize) -> c_int);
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
