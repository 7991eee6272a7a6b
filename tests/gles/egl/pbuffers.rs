//! Pbuffers (§3.5.2), their use as textures (§3.6), and images (§3.9).

use std::{ptr::null, thread};

use super::*;

fn texture_pbuffer(format: i32) -> TestContext {
    let surface = [EGL_TEXTURE_FORMAT, format, EGL_TEXTURE_TARGET, EGL_TEXTURE_2D];
    TestContext::with(Options { surface: &surface, ..Options::default() })
}

#[test]
fn a_pbuffer_starts_cleared_and_keeps_its_pixels_over_a_swap() {
    let gl = TestContext::with(Options { size: [5, 3], ..Options::default() });
    assert_eq!([EGL_WIDTH, EGL_HEIGHT].map(|name| egl_value(eglQuerySurface, gl.display, gl.surface, name)), [5, 3]);
    gl.assert_pixels(|_, _| TRANSPARENT);
    gl.clear(RED);
    assert_eq!(eglSwapBuffers(gl.display, gl.surface), 1);
    gl.assert_pixels(|_, _| RED);
}

#[test]
fn an_empty_pbuffer_can_be_drawn_to() {
    let gl = TestContext::with(Options { size: [0, 0], ..Options::default() });
    gl.draw_color(RED);
    assert_eq!(egl_value(eglQuerySurface, gl.display, gl.surface, EGL_WIDTH), 0);
}

#[test]
fn a_size_past_the_limit_fails_unless_the_largest_will_do() {
    let gl = TestContext::es3();
    assert_fails(new_pbuffer(gl.display, gl.config, &[EGL_WIDTH, -1]), EGL_BAD_PARAMETER);
    assert_fails(new_pbuffer(gl.display, gl.config, &[EGL_WIDTH, i32::MAX]), EGL_BAD_ALLOC);
    let largest = new_pbuffer(gl.display, gl.config, &[EGL_WIDTH, i32::MAX, EGL_HEIGHT, 1, EGL_LARGEST_PBUFFER, 1]);
    let limit = egl_value(eglGetConfigAttrib, gl.display, gl.config, EGL_MAX_PBUFFER_WIDTH);
    assert_eq!(egl_value(eglQuerySurface, gl.display, largest, EGL_WIDTH), limit);
    eglDestroySurface(gl.display, largest);
}

#[test]
fn an_srgb_pbuffer_encodes_what_is_drawn() {
    let gl = TestContext::with(Options { surface: &[EGL_GL_COLORSPACE, EGL_GL_COLORSPACE_SRGB], ..Options::default() });
    gl.draw_fullscreen("void main() { color = vec4(0.5); }");
    assert_near(gl.pixel(0, 0), [188, 188, 188, 128], 1);
}

#[test]
fn a_pbuffer_is_sampled_as_a_texture_until_it_is_released() {
    for (format, alpha) in [(EGL_TEXTURE_RGBA, 0), (EGL_TEXTURE_RGB, 255)] {
        let source = texture_pbuffer(format);
        source.draw_fullscreen("void main() { color = vec4(uv.y > 0.5, 1, 0, 0); }");
        let gl = TestContext::es3();
        gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
        assert_eq!(eglBindTexImage(gl.display, source.surface, EGL_BACK_BUFFER), 1);
        assert_fails(eglBindTexImage(gl.display, source.surface, EGL_BACK_BUFFER), EGL_BAD_ACCESS);
        gl.draw_fullscreen(SAMPLE_TEXTURE);
        gl.assert_pixels(|_, y| [if y >= TestContext::SIZE / 2 { 255 } else { 0 }, 255, 0, alpha]);

        assert_eq!(eglReleaseTexImage(gl.display, source.surface, EGL_BACK_BUFFER), 1);
        gl.draw();
        gl.assert_pixels(|_, _| BLACK);
        assert_fails(eglBindTexImage(gl.display, gl.surface, EGL_BACK_BUFFER), EGL_BAD_MATCH);
    }
}

#[test]
fn a_context_from_before_terminating_cannot_take_a_later_pbuffer() {
    in_own_process(&[], || {
        let earlier = TestContext::es3();
        eglTerminate(earlier.display);
        // The earlier context stays current here, so the later one is made on another thread.
        let draw = || {
            let later = texture_pbuffer(EGL_TEXTURE_RGBA);
            later.clear(GREEN);
            later
        };
        let later = thread::spawn(draw).join().unwrap();
        assert_fails(eglBindTexImage(later.display, later.surface, EGL_BACK_BUFFER), EGL_BAD_MATCH);
        later.make_current();
        later.assert_pixels(|_, _| GREEN);
    });
}

#[test]
fn an_image_can_be_made_from_a_context_that_is_not_current_and_only_once() {
    let source = TestContext::es3();
    let texture = source.bind_new_texture_2d(1, 1, BLUE) as usize;
    let gl = TestContext::es3();
    let create = |name| unsafe { eglCreateImage(gl.display, source.context, EGL_GL_TEXTURE_2D, name, null()) };
    let image = create(texture);
    assert_fails(create(texture), EGL_BAD_ACCESS);
    assert_fails(create(texture + 1), EGL_BAD_PARAMETER);

    glEGLImageTargetTexture2DOES(GL_TEXTURE_2D, image);
    assert_eq!(eglDestroyImage(gl.display, image), 1);
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    assert_eq!(gl.pixel(0, 0), BLUE);
}
