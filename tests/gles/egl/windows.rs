//! Window surfaces (§3.5.1, §3.10), on X11 or Win32. The pixels that are checked are those that the window shows.

use std::{ptr::null, sync::atomic::Ordering::SeqCst, thread};

use super::*;

const RED_OVER_BLUE: &str = "void main() { color = uv.y > 0.5 ? vec4(1, 0, 0, 1) : vec4(0, 0, 1, 1); }";

fn swap(gl: &TestContext) {
    assert_eq!(eglSwapBuffers(gl.display, gl.surface), 1, "EGL error {:#x}", eglGetError());
}

fn query(gl: &TestContext, name: i32) -> i32 {
    egl_value(eglQuerySurface, gl.display, gl.surface, name)
}

#[test]
fn every_kind_of_window_shows_its_frame_right_side_up() {
    let desktop = Desktop::new();
    for (color, samples) in [
        ([8; 4], 0),
        ([8; 4], 4),
        ([8, 8, 8, 0], 0),
        ([5, 6, 5, 0], 0),
        ([5, 6, 5, 0], 4),
        ([10, 10, 10, 2], 0),
        ([16; 4], 0),
    ] {
        eprintln!("{color:?}, {samples} samples");
        let gl = desktop.context(Options { color, samples, ..Options::default() });
        gl.clear(GREEN);
        swap(&gl);
        desktop.assert_shows([0, 0], GREEN);
        gl.draw_fullscreen(RED_OVER_BLUE);
        // Half floats cannot be read as bytes.
        if color[0] != 16 {
            assert_eq!([gl.pixel(0, 15), gl.pixel(0, 0)], [RED, BLUE]);
        }
        swap(&gl);
        desktop.assert_shows([0, 0], RED);
        desktop.assert_shows([0, 15], BLUE);
    }
}

#[test]
fn a_window_and_a_pbuffer_agree_on_coordinates_scissor_winding_and_copies() {
    let scene = |gl: TestContext| {
        gl.clear(BLACK);
        glEnable(GL_CULL_FACE);
        glEnable(GL_SCISSOR_TEST);
        glScissor(1, 2, 11, 9);
        glViewport(0, 3, 16, 8);
        gl.draw_fullscreen(
            "void main() { color = vec4(floor(gl_FragCoord.xy) / 15.0, dFdy(uv.y) > 0.0, gl_FrontFacing); }",
        );
        glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 0, 0, 8, 8, 0);
        gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
        glDisable(GL_SCISSOR_TEST);
        glViewport(8, 8, 8, 8);
        gl.draw_fullscreen(SAMPLE_TEXTURE);
        gl.pixels()
    };
    let expected = scene(TestContext::es3());
    assert_eq!(expected[5 * 16 + 3], [3 * 17, 5 * 17, 255, 255]);
    let desktop = Desktop::new();
    assert_eq!(scene(desktop.context(Options::default())), expected);
}

#[test]
fn an_srgb_window_shows_encoded_colors() {
    let desktop = Desktop::new();
    let gl = desktop.context(Options { surface: &[EGL_GL_COLORSPACE, EGL_GL_COLORSPACE_SRGB], ..Options::default() });
    gl.draw_fullscreen("void main() { color = vec4(0.5, 0, 1, 1); }");
    swap(&gl);
    assert_becomes(|| desktop.shown(0, 0), [188, 0, 255, 255], 1);
}

#[test]
fn the_next_frame_follows_a_resize_at_either_swap_interval() {
    let desktop = Desktop::new();
    let gl = desktop.context(Options::default());
    gl.use_fullscreen_program(RED_OVER_BLUE);
    glEnable(GL_DEPTH_TEST);
    for (interval, [width, height]) in [(1, [40, 30]), (0, [7, 90]), (0, [100, 2]), (1, [100, 2])] {
        desktop.resize([width, height]);
        assert_eq!(eglSwapInterval(gl.display, interval), 1);
        assert_eq!([query(&gl, EGL_WIDTH), query(&gl, EGL_HEIGHT)], [width, height]);
        glViewport(0, 0, width, height);
        for _ in 0..5 {
            glClear(GL_DEPTH_BUFFER_BIT);
            gl.draw();
            swap(&gl);
        }
        desktop.assert_shows([width - 1, 0], RED);
        desktop.assert_shows([width - 1, height - 1], BLUE);
    }
}

#[test]
fn a_resize_in_the_middle_of_a_frame_costs_at_most_that_frame() {
    let desktop = Desktop::new();
    for samples in [0, 4] {
        let gl = desktop.context(Options { samples, ..Options::default() });
        gl.clear(RED);
        desktop.resize([50 + samples, 50]);
        swap(&gl);
        gl.clear(GREEN);
        swap(&gl);
        desktop.assert_shows([49 + samples, 49], GREEN);
    }
}

#[test]
fn a_preserved_frame_outlasts_swaps_and_a_resize() {
    let desktop = Desktop::new();
    let gl = desktop.context(Options::default());
    gl.draw_fullscreen(RED_OVER_BLUE);
    assert_eq!(eglSurfaceAttrib(gl.display, gl.surface, EGL_SWAP_BEHAVIOR, EGL_BUFFER_PRESERVED), 1);
    (0..5).for_each(|_| swap(&gl));
    desktop.assert_shows([0, 0], RED);
    desktop.assert_shows([0, 15], BLUE);
    assert_eq!(query(&gl, EGL_BUFFER_AGE_EXT), 1);
    swap(&gl);
    desktop.resize([32, 32]);
    assert_eq!([gl.pixel(0, 15), gl.pixel(0, 0)], [RED, BLUE]);
}

#[test]
fn the_age_of_a_buffer_names_the_frame_that_it_holds() {
    let desktop = Desktop::new();
    let gl = desktop.context(Options::default());
    let mut has_been_reused = false;
    for frame in 0..12_u8 {
        let age = query(&gl, EGL_BUFFER_AGE_EXT) as u8;
        assert!(age == 0 || gl.pixel(0, 0) == [frame - age, 0, 0, 255], "frame {frame}, age {age}");
        has_been_reused |= age > 0;
        gl.clear([frame, 0, 0, 255]);
        swap(&gl);
    }
    assert!(has_been_reused);
}

#[test]
fn a_damage_region_is_set_once_a_frame_after_the_age_is_asked_for() {
    let desktop = Desktop::new();
    let gl = desktop.context(Options::default());
    let set_region = || unsafe { eglSetDamageRegionKHR(gl.display, gl.surface, [0, 0, 4, 4].as_mut_ptr(), 1) };
    for _ in 0..2 {
        assert_fails(set_region(), EGL_BAD_ACCESS);
        query(&gl, EGL_BUFFER_AGE_KHR);
        assert_eq!(set_region(), 1);
        assert_fails(set_region(), EGL_BAD_ACCESS);
        glViewport(0, 0, 4, 4);
        gl.draw_color(GREEN);
        swap(&gl);
        desktop.assert_shows([0, 15], GREEN);
    }
    eglSurfaceAttrib(gl.display, gl.surface, EGL_SWAP_BEHAVIOR, EGL_BUFFER_PRESERVED);
    assert_fails(set_region(), EGL_BAD_MATCH);
}

#[test]
fn damage_is_shown_and_may_reach_past_the_window() {
    let desktop = Desktop::new();
    let gl = desktop.context(Options::default());
    gl.clear(GREEN);
    let mut damage = [0, 12, 4, 4, -5, -5, 1000, 6];
    let mut swap_damaged =
        |count| unsafe { eglSwapBuffersWithDamageKHR(gl.display, gl.surface, damage.as_mut_ptr(), count) };
    assert_fails(swap_damaged(-1), EGL_BAD_PARAMETER);
    assert_eq!(swap_damaged(2), 1);
    desktop.assert_shows([0, 0], GREEN);
    desktop.assert_shows([15, 15], GREEN);
}

#[test]
fn a_hidden_window_takes_frames_and_a_destroyed_one_is_an_error() {
    let desktop = Desktop::new();
    let gl = desktop.context(Options::default());
    desktop.set_mapped(false);
    for _ in 0..8 {
        gl.clear(RED);
        swap(&gl);
    }
    gl.clear(RED);
    desktop.destroy_window();
    eglSwapBuffers(gl.display, gl.surface);
    gl.draw_color(GREEN);
    assert_fails(eglSwapBuffers(gl.display, gl.surface), EGL_BAD_NATIVE_WINDOW);
}

#[test]
fn a_window_has_one_surface_at_a_time_and_must_exist() {
    let desktop = Desktop::new();
    let gl = desktop.context(Options::default());
    let create = |window| unsafe { eglCreateWindowSurface(gl.display, gl.config, window, null()) };
    assert_fails(create(desktop.window), EGL_BAD_ALLOC);
    assert_fails(create(desktop.window + 99), EGL_BAD_NATIVE_WINDOW);
    gl.clear(RED);
    eglDestroySurface(gl.display, gl.surface);
    gl.clear(RED);

    let second = TestContext::on_surface(gl.display, create(desktop.window), Options::default());
    second.clear(GREEN);
    swap(&second);
    desktop.assert_shows([0, 0], GREEN);
}

#[test]
#[cfg(unix)]
fn closing_the_x_display_first_terminates_its_egl_display() {
    let mut desktop = Desktop::new();
    let gl = desktop.context(Options::default());
    gl.clear(RED);
    swap(&gl);
    gl.clear(GREEN);
    desktop.close();
    assert_fails(eglSwapBuffers(gl.display, gl.surface), EGL_NOT_INITIALIZED);
}

#[test]
#[cfg(unix)]
fn an_xcb_window_shows_its_frame() {
    let desktop = Desktop::new();
    let mut window = desktop.window as u32;
    let display = unsafe { eglGetPlatformDisplay(EGL_PLATFORM_XCB_EXT, desktop.xcb_connection() as *mut _, null()) };
    unsafe { eglInitialize(display, &mut 0, &mut 0) };
    let config = Options::default().config(display);
    let surface = unsafe { eglCreatePlatformWindowSurface(display, config, (&raw mut window).cast(), null()) };
    let gl = TestContext::on_surface(display, surface, Options::default());
    gl.clear(BLUE);
    swap(&gl);
    desktop.assert_shows([0, 0], BLUE);
    drop(gl);
    eglTerminate(display);
}

#[test]
fn a_suboptimal_swapchain_is_replaced_but_not_in_every_frame() {
    for suboptimal in ["1", "1000"] {
        with_fault_layer(&[("TACHYLITE_TEST_ROUND", suboptimal)], |control| {
            control.suboptimal_swapchains.store(suboptimal.parse().unwrap(), SeqCst);
            let desktop = Desktop::new();
            let gl = desktop.context(Options::default());
            for color in [RED, GREEN, BLUE].repeat(2) {
                gl.clear(color);
                swap(&gl);
                desktop.assert_shows([0, 0], color);
            }
            assert_eq!(control.swapchains_created.load(SeqCst), 2);
        });
    }
}

#[test]
fn a_window_that_yields_no_image_stops_no_other_context() {
    with_fault_layer(&[], |control| {
        let desktop = Desktop::new();
        let options = Options::default();
        let pbuffer = new_pbuffer(desktop.display, options.config(desktop.display), &[EGL_WIDTH, 1, EGL_HEIGHT, 1]);
        let other = TestContext::on_surface(desktop.display, pbuffer, options);
        let gate = control.acquisitions.close();
        thread::scope(|scope| {
            scope.spawn(|| {
                let gl = desktop.context(options);
                gl.clear(RED);
                swap(&gl);
            });
            gate.wait_until_holding(1);
            other.clear(GREEN);
            assert_eq!(other.pixel(0, 0), GREEN);
            drop(gate);
        });
    });
}
