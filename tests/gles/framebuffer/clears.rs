//! `glClear` and `glClearBuffer*`.

use super::*;

#[test]
fn a_clear_obeys_the_scissor_box_and_the_color_mask() {
    for samples in [0, 4] {
        on_pbuffer_and_window(Options { samples, ..Options::default() }, |gl| {
            gl.clear(BLUE);
            glEnable(GL_SCISSOR_TEST);
            glScissor(2, -3, 4, 8);
            gl.clear(TRANSPARENT);
            glScissor(4, 3, 100, 100);
            glColorMask(1, 0, 0, 0);
            gl.clear([9; 4]);
            gl.assert_pixels(|x, y| {
                let [_, green, blue, alpha] = if (2..6).contains(&x) && y < 5 { TRANSPARENT } else { BLUE };
                [if x >= 4 && y >= 3 { 9 } else { 0 }, green, blue, alpha]
            });
        });
    }
}

#[test]
fn a_masked_clear_ignores_the_state_of_draws_and_leaves_it_in_place() {
    let gl = TestContext::es3();
    gl.clear(BLACK);
    glViewport(0, 0, 4, 4);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE);
    gl.draw_color([10, 0, 0, 0]);
    glColorMask(0, 1, 0, 0);
    gl.clear([20; 4]);
    glColorMask(1, 1, 1, 1);
    gl.draw();
    gl.assert_pixels(|x, y| [if x < 4 && y < 4 { 20 } else { 0 }, 20, 0, 255]);
}

#[test]
fn a_masked_clear_adds_nothing_to_an_occlusion_query() {
    let gl = TestContext::es3();
    let (query, mut passed) = (generate(glGenQueries), 7);
    glBeginQuery(GL_ANY_SAMPLES_PASSED, query);
    glColorMask(1, 0, 0, 1);
    gl.clear(WHITE);
    glEndQuery(GL_ANY_SAMPLES_PASSED);
    unsafe { glGetQueryObjectuiv(query, GL_QUERY_RESULT, &mut passed) };
    assert_eq!(passed, 0);
}

#[test]
fn depth_and_stencil_clears_obey_their_masks() {
    let gl = TestContext::es3();
    gl.clear(RED);
    glClearBufferfi(GL_DEPTH_STENCIL, 0, 7.0, 0x135);
    glDepthMask(0);
    glStencilMaskSeparate(GL_FRONT, 0x0F);
    glClearBufferfi(GL_DEPTH_STENCIL, 0, 0.0, 0xCA);
    glEnable(GL_DEPTH_TEST);
    glEnable(GL_STENCIL_TEST);
    glStencilFunc(GL_EQUAL, 0x3A, 0xFF);
    gl.draw_color(GREEN);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn rasterizer_discard_stops_a_clear() {
    let gl = TestContext::es3();
    gl.clear(GREEN);
    glEnable(GL_RASTERIZER_DISCARD);
    gl.clear(RED);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn each_draw_buffer_is_cleared_with_values_of_its_own_type() {
    let _gl = TestContext::es3();
    bind_new_color_framebuffer(GL_RGBA32UI, 0);
    attach_new_renderbuffer(GL_COLOR_ATTACHMENT1, GL_RG16I, 0);
    draw_buffers(&[GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1]);
    let clear = |unsigned: [u32; 4], signed: [i32; 4]| unsafe {
        glClearBufferuiv(GL_COLOR, 0, unsigned.as_ptr());
        glClearBufferiv(GL_COLOR, 1, signed.as_ptr());
    };
    clear([u32::MAX, 2, 3, 4], [-100_000, 6, 7, 8]);
    glColorMask(0, 1, 0, 0);
    clear([u32::MAX - 1; 4], [-5; 4]);
    assert_first_pixel(GL_RGBA_INTEGER, GL_UNSIGNED_INT, [u32::MAX, u32::MAX - 1, 3, 4]);
    glReadBuffer(GL_COLOR_ATTACHMENT1);
    assert_first_pixel(GL_RGBA_INTEGER, GL_INT, [-32768, -5, 0, 1]);
}

#[test]
fn an_srgb_buffer_is_cleared_to_the_encoded_color() {
    let gl = TestContext::es3();
    bind_new_color_framebuffer(GL_SRGB8_ALPHA8, 0);
    gl.clear([55; 4]);
    glColorMask(0, 1, 0, 0);
    gl.clear([13; 4]);
    assert_near(gl.pixel(0, 0), [128, 64, 128, 55], 1);
}

#[test]
fn a_refused_clear_changes_nothing() {
    let gl = TestContext::es3();
    gl.clear(GREEN);
    glClearColor(1.0, 0.0, 0.0, 0.0);
    glClear(GL_COLOR_BUFFER_BIT | 1);
    assert_error(GL_INVALID_VALUE);
    for (buffer, index, error) in
        [(GL_COLOR, -1, GL_INVALID_VALUE), (GL_DEPTH, 1, GL_INVALID_VALUE), (GL_STENCIL, 0, GL_INVALID_ENUM)]
    {
        unsafe { glClearBufferfv(buffer, index, [0.0; 4].as_ptr()) };
        assert_error(error);
    }
    gl.assert_pixels(|_, _| GREEN);
}
