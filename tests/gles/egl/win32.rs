//! A Win32 window, and a look at what the screen shows of it. The screen must be 1024 pixels square, or larger.

use std::{
    num::NonZeroIsize,
    ptr::{null, null_mut},
    sync::atomic::{AtomicI32, Ordering},
    thread,
};

use tachylite::raw_window_handle::*;
use windows_sys::{
    Win32::{
        Foundation::HWND,
        Graphics::Gdi::{GetDC, GetPixel, ReleaseDC},
        UI::WindowsAndMessaging::*,
    },
    w,
};

use super::*;

/// One window, which starts as large as a [`TestContext`]'s pbuffer, and the display of its device context.
pub struct Desktop {
    pub window: usize,
    pub display: usize,
    corner: [i32; 2],
}

impl Desktop {
    pub fn new() -> Self {
        // Tests that run side by side have their own squares of the screen.
        static COUNT: AtomicI32 = AtomicI32::new(0);
        let square = COUNT.fetch_add(1, Ordering::Relaxed) % 64;
        let ([x, y], size) = ([square % 8 * 128, square / 8 * 128], TestContext::SIZE);
        let (style, none) = (WS_POPUP | WS_VISIBLE, null_mut());
        let window = unsafe {
            CreateWindowExW(WS_EX_TOPMOST, w!("STATIC"), null(), style, x, y, size, size, none, none, none, null())
        };
        let display = eglGetDisplay(unsafe { GetDC(window) } as usize);
        assert_eq!(unsafe { eglInitialize(display, null_mut(), null_mut()) }, 1);
        Self { window: window as usize, display, corner: [x, y] }
    }

    pub fn context(&self, options: Options) -> TestContext {
        let (config, attributes) = (options.config(self.display), list(options.surface));
        let surface = unsafe { eglCreateWindowSurface(self.display, config, self.window, attributes.as_ptr()) };
        TestContext::on_surface(self.display, surface, options)
    }

    pub fn set_mapped(&self, is_mapped: bool) {
        unsafe { ShowWindow(self.window as HWND, if is_mapped { SW_SHOW } else { SW_HIDE }) };
    }

    pub fn resize(&self, [width, height]: [i32; 2]) {
        unsafe { SetWindowPos(self.window as HWND, null_mut(), 0, 0, width, height, SWP_NOMOVE | SWP_NOZORDER) };
    }

    pub fn destroy_window(&self) {
        unsafe { DestroyWindow(self.window as HWND) };
    }

    /// What the window shows once the current context has finished, counting rows from the top.
    pub fn shown(&self, x: i32, y: i32) -> Color {
        eglWaitClient();
        let screen = unsafe { GetDC(null_mut()) };
        let [red, green, blue, _] = unsafe { GetPixel(screen, self.corner[0] + x, self.corner[1] + y) }.to_le_bytes();
        unsafe { ReleaseDC(null_mut(), screen) };
        [red, green, blue, 255]
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        eglTerminate(self.display);
        self.destroy_window();
        assert_no_complaints();
    }
}

impl HasDisplayHandle for Desktop {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        Ok(DisplayHandle::windows())
    }
}

impl HasWindowHandle for Desktop {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        let handle = Win32WindowHandle::new(NonZeroIsize::new(self.window as isize).unwrap());
        Ok(unsafe { WindowHandle::borrow_raw(handle.into()) })
    }
}

#[test]
fn a_window_with_no_area_takes_frames_and_shows_them_again_once_it_has_one() {
    let desktop = Desktop::new();
    let gl = desktop.context(Options::default());
    for (size, color) in [(16, RED), (0, BLUE), (0, BLUE), (20, GREEN)] {
        desktop.resize([size; 2]);
        gl.clear(color);
        assert_eq!(eglSwapBuffers(gl.display, gl.surface), 1);
    }
    desktop.assert_shows([19, 19], GREEN);
}

#[test]
fn angles_names_for_the_default_display_mean_it_and_other_handles_are_refused() {
    assert_ne!(eglGetDisplay(0), 0);
    for native in [-1_isize, -2, -3] {
        assert_eq!(eglGetDisplay(native as usize), eglGetDisplay(0));
    }
    assert_fails(eglGetDisplay(0x1234), EGL_BAD_PARAMETER);
    assert_fails(unsafe { eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, null_mut(), null()) }, EGL_BAD_PARAMETER);
}

/// The compiler grows its stack in another way on Windows.
#[test]
fn a_deeply_nested_shader_compiles_on_a_small_stack() {
    let source = format!("void main() {{ color = {}vec4(0, 1, 0, 1){}; }}", "abs(".repeat(100), ")".repeat(100));
    let whole = format!("#version 300 es\nprecision highp float; out vec4 color; {source}");
    let compile = move || tachylite_glsl::compile(&whole, tachylite_glsl::Stage::Fragment, &Default::default()).is_ok();
    assert!(thread::Builder::new().stack_size(256 << 10).spawn(compile).unwrap().join().unwrap());
    let gl = TestContext::es3();
    gl.draw_fullscreen(&source);
    gl.assert_pixels(|_, _| GREEN);
}
