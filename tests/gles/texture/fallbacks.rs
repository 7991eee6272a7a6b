//! A format that is stored as another behaves as itself, and few samplers serve many textures.

use std::sync::atomic::Ordering::SeqCst;

use super::*;

/// Runs a test on the device's own formats, and on their fallbacks.
fn with_and_without_formats(test: impl Fn(&TestContext)) {
    for masks in ["", "depth24,packed_formats,stencil8"] {
        in_own_process(&[("TACHYLITE_DISABLE", masks)], || test(&TestContext::es3()));
    }
}

#[test]
fn one_unit_of_polygon_offset_separates_two_polygons_at_any_depth() {
    with_and_without_formats(|gl| {
        glEnable(GL_DEPTH_TEST);
        glEnable(GL_POLYGON_OFFSET_FILL);
        gl.use_fullscreen_program("uniform vec4 paint; void main() { color = paint; }");
        for depth in [-0.99, 0.1, 0.99] {
            glClear(GL_DEPTH_BUFFER_BIT);
            glUniform1f(gl.uniform("depth"), depth);
            for (units, [red, green]) in [(0.0, [1.0, 0.0]), (-1.0, [0.0, 1.0]), (0.0, [1.0, 0.0])] {
                glPolygonOffset(0.0, units);
                glUniform4f(gl.uniform("paint"), red, green, 0.0, 1.0);
                gl.draw();
            }
            assert_eq!(gl.pixel(3, 3), GREEN, "at {depth}");
        }
    });
}

#[test]
fn a_missing_alpha_is_one_to_blending_blits_and_reads() {
    with_and_without_formats(|gl| {
        for format in [GL_RGB565, GL_RGB8] {
            let texture = bind_new(GL_TEXTURE_2D);
            glTexStorage2D(GL_TEXTURE_2D, 1, format, 1, 1);
            bind_framebuffer_on(texture, 0);
            gl.clear(TRANSPARENT);
            glEnable(GL_BLEND);
            glBlendFunc(GL_DST_ALPHA, GL_ZERO);
            gl.draw_color([0, 255, 0, 0]);
            assert_eq!(gl.pixel(0, 0), GREEN);
            glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
            glBlitFramebuffer(0, 0, 1, 1, 0, 0, 1, 1, GL_COLOR_BUFFER_BIT, GL_NEAREST);
            glBindFramebuffer(GL_FRAMEBUFFER, 0);
            assert_eq!(gl.pixel(0, 0), GREEN);
        }
    });
}

#[test]
fn a_format_with_no_sign_is_not_cleared_below_zero() {
    with_and_without_formats(|_| {
        let texture = bind_new(GL_TEXTURE_2D);
        glTexStorage2D(GL_TEXTURE_2D, 1, GL_R11F_G11F_B10F, 1, 1);
        bind_framebuffer_on(texture, 0);
        let mut pixel = [7.0_f32; 4];
        unsafe { glClearBufferfv(GL_COLOR, 0, [-2.0, 2.0, 0.5, 0.0].as_ptr()) };
        unsafe { glReadPixels(0, 0, 1, 1, GL_RGBA, GL_FLOAT, pixel.as_mut_ptr().cast()) };
        assert_eq!(pixel, [0.0, 2.0, 0.5, 1.0]);
    });
}

#[test]
fn a_border_color_follows_the_swizzles_of_the_format_and_the_texture() {
    let gl = TestContext::es3();
    if !gl.has_extension("GL_EXT_texture_border_clamp") {
        return;
    }
    use_lookup(&gl, "sampler2D", "texture(image, vec2(2))");
    bind_new_nearest(&gl, GL_TEXTURE_2D);
    set(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_BORDER_EXT);
    let cases = [
        (GL_ALPHA, [0.2, 0.4, 0.8, 0.6], GL_RED, [0, 0, 0, 153]),
        (GL_LUMINANCE_ALPHA, [0.2, 0.4, 0.8, 0.6], GL_RED, [51, 51, 51, 153]),
        (GL_RGBA, [0.2, 0.4, 0.8, 0.6], GL_ALPHA, [153, 102, 204, 153]),
        (GL_RGB, [0.0; 4], GL_RED, BLACK),
        (GL_RED, [1.0; 4], GL_RED, RED),
    ];
    for (format, border, red, expected) in cases {
        image(GL_TEXTURE_2D, 0, [format, format, GL_UNSIGNED_BYTE], [1; 3], &[GREEN]);
        unsafe { glTexParameterfv(GL_TEXTURE_2D, GL_TEXTURE_BORDER_COLOR_EXT, border.as_ptr()) };
        set(GL_TEXTURE_2D, GL_TEXTURE_SWIZZLE_R, red);
        assert_near(drawn(&gl), expected, 1);
    }
}

#[test]
fn changing_lod_clamps_never_need_more_samplers_than_the_device_has() {
    with_fault_layer(&[], |control| {
        control.pose_as(Hardware { samplers: Some(24), ..Hardware::REAL });
        let gl = TestContext::es3();
        use_level_lookup(&gl);
        // Each pixel of two rows is drawn from a texture of its own, and each of two more from the last of those.
        for step in 0..64 {
            if step < 32 {
                bind_new(GL_TEXTURE_2D);
                solid(GL_TEXTURE_2D, 0, 2, BLACK);
                solid(GL_TEXTURE_2D, 1, 1, RED);
            }
            glTexParameterf(GL_TEXTURE_2D, GL_TEXTURE_MIN_LOD, step as f32 / 64.0);
            glViewport(step % 16, step / 16, 1, 1);
            gl.draw();
        }
        for (step, &pixel) in (0..64).zip(&gl.pixels()) {
            assert_near(pixel, [step * 4, 0, 0, 255], 16);
        }
        std::assert_eq!(control.refusals.load(SeqCst), 0);
    });
}
