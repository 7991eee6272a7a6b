//! X11 pixmaps, as surfaces, as images, and as the target of `eglCopyBuffers`.

use std::ptr::null;

use x11rb::{
    connection::Connection,
    protocol::xproto::{ConnectionExt, CreateGCAux, Rectangle},
    xcb_ffi::XCBConnection,
};

use super::*;
use crate::egl::x11::Desktop;

const RED_OVER_BLUE: &str = "void main() { color = uv.y > 0.5 ? vec4(1, 0, 0, 1) : vec4(0, 0, 1, 1); }";

fn connection(desktop: &Desktop) -> XCBConnection {
    unsafe { XCBConnection::from_raw_xcb_connection(desktop.xcb_connection() as *mut _, false) }.unwrap()
}

fn new_pixmap(desktop: &Desktop, depth: u8, [width, height]: [u16; 2]) -> usize {
    let connection = connection(desktop);
    let id = connection.generate_id().unwrap();
    connection.create_pixmap(depth, id, desktop.window as u32, width, height).unwrap().check().unwrap();
    id as usize
}

/// Has the server paint the top row.
fn paint_top(desktop: &Desktop, pixmap: usize, pixel: u32) {
    let connection = connection(desktop);
    let graphics = connection.generate_id().unwrap();
    connection.create_gc(graphics, pixmap as u32, &CreateGCAux::new().foreground(pixel)).unwrap();
    let row = Rectangle { x: 0, y: 0, width: 16, height: 1 };
    connection.poly_fill_rectangle(pixmap as u32, graphics, &[row]).unwrap().check().unwrap();
}

fn pixmap_surface(desktop: &Desktop, options: Options, pixmap: usize) -> usize {
    unsafe { eglCreatePixmapSurface(desktop.display, options.config(desktop.display), pixmap, null()) }
}

#[test]
fn gl_and_x_draw_into_one_pixmap_in_turn() {
    let desktop = Desktop::new();
    for (color, depth) in [([8, 8, 8, 0], 24), ([8; 4], 32), ([8; 4], 24)] {
        let (options, pixmap) = (Options { color, ..Options::default() }, new_pixmap(&desktop, depth, [16, 16]));
        let gl = TestContext::on_surface(desktop.display, pixmap_surface(&desktop, options, pixmap), options);
        std::assert_eq!(egl_value(eglQueryContext, gl.display, gl.context, EGL_RENDER_BUFFER), EGL_SINGLE_BUFFER);
        gl.draw_fullscreen(RED_OVER_BLUE);
        assert_eq!([desktop.pixel_of(pixmap, 0, 0), desktop.pixel_of(pixmap, 15, 15)], [RED, BLUE]);
        paint_top(&desktop, pixmap, 0xFF00_FF00);
        eglWaitNative(EGL_CORE_NATIVE_ENGINE);
        assert_eq!([gl.pixel(0, 15), gl.pixel(0, 14), gl.pixel(0, 0)], [GREEN, RED, BLUE]);
    }
}

#[test]
fn a_pixmap_of_depth_16_may_have_an_odd_width() {
    let desktop = Desktop::new();
    let (options, pixmap) = (Options { color: [5, 6, 5, 0], ..Options::default() }, new_pixmap(&desktop, 16, [15, 16]));
    if egl_value(eglGetConfigAttrib, desktop.display, options.config(desktop.display), EGL_SURFACE_TYPE)
        & EGL_PIXMAP_BIT
        == 0
    {
        return eprintln!("skipped: the device has no RGB565");
    }
    let gl = TestContext::on_surface(desktop.display, pixmap_surface(&desktop, options, pixmap), options);
    gl.draw_fullscreen(RED_OVER_BLUE);
    eglWaitClient();
    paint_top(&desktop, pixmap, 63 << 5);
    assert_eq!([gl.pixel(14, 15), gl.pixel(14, 8), gl.pixel(14, 7)], [GREEN, RED, BLUE]);
}

#[test]
fn a_texture_of_a_pixmap_follows_it_and_outlives_it() {
    let mut desktop = Desktop::new();
    let pixmap = new_pixmap(&desktop, 24, [16, 16]);
    let gl = desktop.context(Options::default());
    let image = unsafe { eglCreateImage(gl.display, 0, EGL_NATIVE_PIXMAP_KHR, pixmap, null()) };
    let texture = bind_image(&gl, GL_TEXTURE_2D, image);
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    for (pixel, color) in [(0xFF_0000, RED), (0xFF00, GREEN)] {
        paint_top(&desktop, pixmap, pixel);
        gl.draw();
        assert_eq!(gl.pixel(0, 0), color);
    }
    draw_into(texture);
    gl.clear(BLUE);
    assert_eq!(desktop.pixel_of(pixmap, 3, 3), BLUE);
    connection(&desktop).free_pixmap(pixmap as u32).unwrap().check().unwrap();
    assert_eq!(gl.pixel(3, 3), BLUE);
    desktop.close();
    gl.clear(WHITE);
    assert_eq!(gl.pixel(3, 3), WHITE);
}

#[test]
fn a_surface_is_copied_to_a_pixmap_of_its_size() {
    let desktop = Desktop::new();
    for samples in [0, 4] {
        let (gl, pixmap) =
            (desktop.context(Options { samples, ..Options::default() }), new_pixmap(&desktop, 24, [16, 16]));
        gl.draw_fullscreen(RED_OVER_BLUE);
        std::assert_eq!(eglCopyBuffers(gl.display, gl.surface, pixmap), 1);
        assert_eq!([desktop.pixel_of(pixmap, 0, 0), desktop.pixel_of(pixmap, 0, 15)], [RED, BLUE]);
        let small = new_pixmap(&desktop, 24, [4, 4]);
        std::assert_eq!((eglCopyBuffers(gl.display, gl.surface, small), eglGetError()), (0, EGL_BAD_MATCH));
    }
}

#[test]
fn a_pixmap_must_exist_match_its_config_and_have_one_surface() {
    let desktop = Desktop::new();
    let (options, pixmap) = (Options::default(), new_pixmap(&desktop, 24, [4, 4]));
    let error_of = |options, pixmap| (pixmap_surface(&desktop, options, pixmap), eglGetError()).1;
    std::assert_eq!(error_of(options, desktop.window), EGL_BAD_NATIVE_PIXMAP);
    std::assert_eq!(error_of(options, pixmap + 99), EGL_BAD_NATIVE_PIXMAP);
    std::assert_eq!(error_of(Options { samples: 4, ..options }, pixmap), EGL_BAD_MATCH);
    std::assert_eq!(error_of(Options { color: [5, 6, 5, 0], ..options }, pixmap), EGL_BAD_MATCH);
    std::assert_eq!([(); 2].map(|()| error_of(options, pixmap)), [EGL_SUCCESS, EGL_BAD_ALLOC]);

    let (mut config, mut count) = (0, 0);
    unsafe {
        eglChooseConfig(
            desktop.display,
            [EGL_MATCH_NATIVE_PIXMAP, pixmap as i32, EGL_NONE].as_ptr(),
            &mut config,
            1,
            &mut count,
        )
    };
    std::assert_eq!(egl_value(eglGetConfigAttrib, desktop.display, config, EGL_RED_SIZE), 8);
}
