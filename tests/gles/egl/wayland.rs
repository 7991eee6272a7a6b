//! Wayland windows, on a headless Weston of the test's own.

use std::{
    ffi::{CStr, CString, c_char, c_int},
    os::unix::ffi::OsStringExt,
    process::{Child, Command, Stdio},
    ptr::{null, null_mut},
    sync::mpsc,
    thread,
    time::Duration,
};

use tempfile::TempDir;

use super::{
    native::{call, find},
    *,
};

struct Compositor {
    server: Child,
    _folder: TempDir,
    connection: usize,
}

impl Compositor {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let mut command = Command::new("weston");
        command.args(["--backend=headless-backend.so", "--shell=kiosk-shell.so", "--no-config", "--socket=test"]);
        command.env("XDG_RUNTIME_DIR", folder.path()).stderr(Stdio::null());
        let mut server = command.spawn().expect("weston is installed");
        let socket = CString::new(folder.path().join("test").into_os_string().into_vec()).unwrap();
        loop {
            match call!(wl_display_connect(socket.as_ptr() => *const c_char) -> usize) {
                0 => assert!(server.try_wait().unwrap().is_none(), "weston has ended"),
                connection => return Self { server, _folder: folder, connection },
            }
            thread::sleep(Duration::from_millis(20));
        }
    }

    /// A `wl_surface` with no role. Like a hidden window, it is never asked for a frame.
    fn hidden_surface(&self) -> usize {
        extern "C" fn note_global(found: &mut usize, _: usize, name: u32, interface: *const c_char, _: u32) {
            if unsafe { CStr::from_ptr(interface) } == c"wl_compositor" {
                *found = name as usize;
            }
        }
        let construct = |proxy, opcode, mut arguments: [usize; 4], interface: &str| {
            let interface = find::<*const u8>(&format!("{interface}_interface"));
            call!(wl_proxy_marshal_array_constructor_versioned(
                proxy => usize, opcode => u32, arguments.as_mut_ptr() => *mut usize, interface => *const u8, 4 => u32
            ) -> usize)
        };
        let (registry, mut name) = (construct(self.connection, 1, [0; 4], "wl_registry"), 0);
        let listener = Box::leak(Box::new([note_global as *const () as usize, 0]));
        call!(wl_proxy_add_listener(registry => usize, listener => *const [usize; 2], &raw mut name => *mut usize) -> c_int);
        call!(wl_display_roundtrip(self.connection => usize) -> c_int);
        let compositor = construct(registry, 0, [name, c"wl_compositor".as_ptr() as usize, 4, 0], "wl_compositor");
        construct(compositor, 0, [0; 4], "wl_surface")
    }
}

impl Drop for Compositor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

#[test]
fn a_hidden_window_takes_frames_and_stops_no_other_context() {
    let other = TestContext::es3();
    let compositor = Compositor::new();
    let display = unsafe { eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, compositor.connection as *mut _, null()) };
    assert_eq!(unsafe { eglInitialize(display, null_mut(), null_mut()) }, 1);
    let window = call!(wl_egl_window_create(compositor.hidden_surface() => usize, 16 => c_int, 16 => c_int) -> usize);
    let config = Options::default().config(display);
    let surface = unsafe { eglCreateWindowSurface(display, config, window, null()) };
    if surface == 0 && other.string(GL_RENDERER).contains("SwiftShader") {
        return eprintln!("skipped: this build of SwiftShader has no Wayland surfaces");
    }

    let (has_swapped, swapped) = mpsc::channel();
    let hidden = thread::spawn(move || {
        let gl = TestContext::on_surface(display, surface, Options::default());
        for _ in 0..3 {
            gl.clear(RED);
            assert_eq!(eglSwapBuffers(display, surface), 1);
            has_swapped.send(()).unwrap();
        }
    });
    swapped.recv().unwrap();
    // The same display, and so the same Vulkan queue. With the queue held, not one of these would finish.
    let gl = TestContext::on_surface(
        display,
        new_pbuffer(display, config, &[EGL_WIDTH, 1, EGL_HEIGHT, 1]),
        Options::default(),
    );
    for color in [GREEN, BLUE].repeat(10) {
        gl.clear(color);
        assert_eq!(gl.pixel(0, 0), color);
    }
    hidden.join().unwrap();
    drop(gl);
    eglTerminate(display);
    assert_eq!(call!(wl_display_get_error(compositor.connection => usize) -> c_int), 0);
}
