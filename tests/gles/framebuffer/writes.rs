//! What stands between a draw and a texture: samples that are resolved unasked, and the sRGB encoding.

use super::*;

/// Binds a new framebuffer that draws with four samples into a new blue texture, which is bound too.
fn bind_multisampled_texture(gl: &TestContext) -> u32 {
    let (texture, framebuffer) = (gl.bind_new_texture_2d(SIZE, SIZE, BLUE), bind_new_framebuffer());
    gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
    glFramebufferTexture2DMultisampleEXT(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0, 4);
    framebuffer
}

/// Draws to half of the samples of each pixel, or to the other half.
fn draw_half(gl: &TestContext, color: Color, is_other_half: bool) {
    glEnable(GL_SAMPLE_COVERAGE);
    glSampleCoverage(0.5, is_other_half.into());
    gl.draw_color(color);
    glDisable(GL_SAMPLE_COVERAGE);
}

#[test]
fn samples_start_as_the_texture_and_end_averaged_in_it() {
    let gl = TestContext::es3();
    let framebuffer = bind_multisampled_texture(&gl);
    assert_eq!(gl.integer(GL_SAMPLES), 4);
    draw_half(&gl, RED, false);
    assert_near(gl.pixel(0, 0), [128, 0, 128, 255], 1);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    assert_near(gl.pixel(0, 0), [128, 0, 128, 255], 1);

    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    draw_half(&gl, GREEN, true);
    assert_near(gl.pixel(0, 0), [64, 128, 64, 255], 1);
    unsafe { glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, WHITE.as_ptr().cast()) };
    draw_half(&gl, BLACK, true);
    assert_near(gl.pixel(0, 0), [128, 128, 128, 255], 1);
}

#[test]
fn a_partial_clear_keeps_the_rest_of_the_texture() {
    let gl = TestContext::es3();
    bind_multisampled_texture(&gl);
    glEnable(GL_SCISSOR_TEST);
    glScissor(0, 0, SIZE, 4);
    gl.clear(GREEN);
    glDisable(GL_SCISSOR_TEST);
    blit_to_surface(WHOLE, [0, SIZE, SIZE, 0], GL_COLOR_BUFFER_BIT, GL_NEAREST);
    gl.assert_pixels(|_, y| if y >= SIZE - 4 { GREEN } else { BLUE });
}

#[test]
fn depth_is_tested_for_each_sample_of_a_renderbuffer_or_a_texture() {
    let gl = TestContext::es3();
    for is_texture in [false, true] {
        bind_multisampled_texture(&gl);
        attach_new_renderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT16, 4);
        assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_MULTISAMPLE);
        glRenderbufferStorageMultisampleEXT(GL_RENDERBUFFER, 4, GL_DEPTH_COMPONENT16, SIZE, SIZE);
        if is_texture {
            let depth = generate(glGenTextures);
            glBindTexture(GL_TEXTURE_2D, depth);
            glTexStorage2D(GL_TEXTURE_2D, 1, GL_DEPTH24_STENCIL8, SIZE, SIZE);
            glFramebufferTexture2DMultisampleEXT(
                GL_FRAMEBUFFER,
                GL_DEPTH_STENCIL_ATTACHMENT,
                GL_TEXTURE_2D,
                depth,
                0,
                4,
            );
        }
        glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
        glEnable(GL_DEPTH_TEST);
        draw_half(&gl, RED, false);
        gl.draw_color(GREEN);
        assert_near(gl.pixel(0, 0), [128, 128, 0, 255], 1);
    }
}

/// Checks that 50% grey is encoded, or not, by a clear and by a draw.
fn check_srgb_switch(gl: &TestContext) {
    const GREY: Color = [128, 128, 128, 255];
    for (switch, expected) in [(glDisable as extern "system" fn(u32), GREY), (glEnable, [188, 188, 188, 255])] {
        switch(GL_FRAMEBUFFER_SRGB_EXT);
        gl.clear(GREY);
        assert_near(gl.pixel(0, 0), expected, 1);
        gl.clear(RED);
        gl.draw_color(GREY);
        assert_near(gl.pixel(0, 0), expected, 1);
    }
}

#[test]
fn the_srgb_encoding_of_surfaces_and_attachments_can_be_switched_off() {
    let surface = &[EGL_GL_COLORSPACE, EGL_GL_COLORSPACE_SRGB];
    on_pbuffer_and_window(Options { surface, ..Options::default() }, |gl| {
        if !gl.has_extension("GL_EXT_sRGB_write_control") {
            return;
        }
        assert_eq!(glIsEnabled(GL_FRAMEBUFFER_SRGB_EXT), 1);
        check_srgb_switch(gl);
        bind_new_color_framebuffer(GL_SRGB8_ALPHA8, 0);
        check_srgb_switch(gl);
    });
}

#[test]
fn with_the_encoding_off_blits_and_resolves_move_bytes() {
    let Some(gl) = with_extension("GL_EXT_sRGB_write_control") else { return };
    glDisable(GL_FRAMEBUFFER_SRGB_EXT);
    let resolved = bind_new_color_framebuffer(GL_SRGB8_ALPHA8, 0);
    bind_new_color_framebuffer(GL_SRGB8_ALPHA8, 4);
    gl.clear(BLACK);
    draw_half(&gl, WHITE, false);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, resolved);
    blit(WHOLE, WHOLE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, resolved);
    blit_to_surface(WHOLE, WHOLE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    assert_near(gl.pixel(0, 0), [128, 128, 128, 255], 1);
}
