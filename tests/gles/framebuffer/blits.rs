//! `glBlitFramebuffer`.

use super::*;

/// The source pixel that destination pixel `at` takes along one axis, if it is written (ES 3.0 §4.3.3).
fn nearest(at: i32, from: [i32; 2], to: [i32; 2]) -> Option<i32> {
    let [from, to] = [from, to].map(|ends| ends.map(f64::from));
    let fraction = (f64::from(at) + 0.5 - to[0]) / (to[1] - to[0]);
    let source = (from[0] + fraction * (from[1] - from[0])).floor() as i32;
    ((0.0..1.0).contains(&fraction) && (0..SIZE).contains(&source)).then_some(source)
}

/// Moved, mirrored, scaled and overhanging. None puts a pixel's centre on the edge between two source pixels.
const BOUNDS: &[([i32; 4], [i32; 4])] = &[
    ([2, 3, 9, 8], [5, 1, 12, 6]),
    ([9, 3, 2, 8], [5, 6, 12, 1]),
    ([-3, -4, 20, 19], [-1, -7, 22, 16]),
    ([1, 2, 4, 7], [0, 0, 16, 16]),
    ([15, 0, 0, 15], [2, 2, 7, 7]),
    ([-5, 21, 20, -2], [-9, -3, 23, 29]),
    ([i32::MIN, i32::MIN, i32::MAX, i32::MAX], [i32::MIN, i32::MIN, i32::MAX, i32::MAX]),
];

fn source_of([x, y]: [i32; 2], from: [i32; 4], to: [i32; 4]) -> Option<(i32, i32)> {
    nearest(x, [from[0], from[2]], [to[0], to[2]]).zip(nearest(y, [from[1], from[3]], [to[1], to[3]]))
}

#[test]
fn a_nearest_blit_writes_exactly_the_pixels_that_have_a_source() {
    on_pbuffer_and_window(Options::default(), |gl| {
        for (format, alpha) in [(GL_RGBA8, 99), (GL_BGRA8_EXT, 99), (GL_RGB8, 255)] {
            let source = bind_new_color_framebuffer(format, 0);
            gl.draw_fullscreen(COORDINATES);
            for &(from, to) in BOUNDS {
                glBindFramebuffer(GL_FRAMEBUFFER, 0);
                gl.clear(WHITE);
                glBindFramebuffer(GL_READ_FRAMEBUFFER, source);
                blit_to_surface(from, to, GL_COLOR_BUFFER_BIT, GL_NEAREST);
                gl.assert_pixels(|x, y| {
                    source_of([x, y], from, to).map_or(WHITE, |(x, y)| [x as u8, y as u8, 7, alpha])
                });
            }
        }
    });
}

#[test]
fn a_surface_is_blitted_from_right_side_up() {
    on_pbuffer_and_window(Options::default(), |gl| {
        gl.draw_fullscreen(COORDINATES);
        let destination = bind_new_color_framebuffer(GL_RGBA8, 0);
        for &(from, to) in BOUNDS {
            gl.clear(WHITE);
            glBindFramebuffer(GL_READ_FRAMEBUFFER, 0);
            blit(from, to, GL_COLOR_BUFFER_BIT, GL_NEAREST);
            glBindFramebuffer(GL_READ_FRAMEBUFFER, destination);
            gl.assert_pixels(|x, y| source_of([x, y], from, to).map_or(WHITE, |(x, y)| coordinates(x, y)));
        }
    });
}

#[test]
fn a_blit_obeys_the_scissor_box_and_no_other_state() {
    on_pbuffer_and_window(Options::default(), |gl| {
        gl.clear(WHITE);
        bind_new_color_framebuffer(GL_RGBA8, 0);
        gl.draw_fullscreen(COORDINATES);
        for capability in [GL_SCISSOR_TEST, GL_BLEND, GL_CULL_FACE, GL_DEPTH_TEST] {
            glEnable(capability);
        }
        glScissor(3, 0, 5, SIZE);
        glBlendFunc(GL_ZERO, GL_ZERO);
        glCullFace(GL_FRONT_AND_BACK);
        glDepthFunc(GL_NEVER);
        glColorMask(0, 0, 0, 0);
        blit_to_surface([0, 0, SIZE / 2, SIZE / 2], WHOLE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
        gl.assert_pixels(|x, y| if (3..8).contains(&x) { coordinates(x / 2, y / 2) } else { WHITE });
    });
}

#[test]
fn a_linear_blit_averages_decoded_srgb() {
    let gl = TestContext::es3();
    bind_new_color_framebuffer(GL_SRGB8_ALPHA8, 0);
    gl.draw_fullscreen("void main() { color = vec4(int(gl_FragCoord.x) & 1, 0.2, 0, 1); }");
    blit_to_surface(WHOLE, [0, 0, SIZE / 2, SIZE], GL_COLOR_BUFFER_BIT, GL_LINEAR);
    assert_near(gl.pixel(3, 3), [128, 51, 0, 255], 1);
}

#[test]
fn integers_reach_every_draw_buffer_unchanged() {
    let _gl = TestContext::es3();
    let source = bind_new_color_framebuffer(GL_RG32I, 0);
    unsafe { glClearBufferiv(GL_COLOR, 0, [i32::MIN + 1, 77, 5, 5].as_ptr()) };
    let destination = bind_new_color_framebuffer(GL_RGBA32I, 0);
    attach_new_renderbuffer(GL_COLOR_ATTACHMENT1, GL_R32I, 0);
    draw_buffers(&[GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1]);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, source);
    blit([0, 0, 3, 3], WHOLE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, destination);
    assert_first_pixel(GL_RGBA_INTEGER, GL_INT, [i32::MIN + 1, 77, 0, 1]);
    glReadBuffer(GL_COLOR_ATTACHMENT1);
    assert_first_pixel(GL_RGBA_INTEGER, GL_INT, [i32::MIN + 1, 0, 0, 1]);
}

/// Gives a corner, 4 by 12, depth 0.75 and stencil 0xA5, and the rest 0.25 and 0x5A.
fn bind_new_depth_stencil_source(samples: i32) -> u32 {
    let framebuffer = bind_new_framebuffer();
    attach_new_renderbuffer(GL_DEPTH_STENCIL_ATTACHMENT, GL_DEPTH24_STENCIL8, samples);
    glClearBufferfi(GL_DEPTH_STENCIL, 0, 0.25, 0x5A);
    glEnable(GL_SCISSOR_TEST);
    glScissor(0, 0, 4, 12);
    glClearBufferfi(GL_DEPTH_STENCIL, 0, 0.75, 0xA5);
    glDisable(GL_SCISSOR_TEST);
    framebuffer
}

/// Red where the depth is above 0.5, and green where the stencil value is 0xA5.
fn show_depth_and_stencil(gl: &TestContext) {
    gl.clear(BLACK);
    glStencilFunc(GL_EQUAL, 0xA5, 0xFF);
    for (test, is_depth) in [(GL_DEPTH_TEST, 1), (GL_STENCIL_TEST, 0)] {
        glEnable(test);
        glColorMask(is_depth, 1 - is_depth, 0, 0);
        gl.draw_color(WHITE);
        glDisable(test);
    }
    glColorMask(1, 1, 1, 1);
}

#[test]
fn depth_and_stencil_are_blitted_together_or_alone() {
    on_pbuffer_and_window(Options::default(), |gl| {
        let (depth, stencil) = (GL_DEPTH_BUFFER_BIT, GL_STENCIL_BUFFER_BIT);
        let cases =
            [(0, WHOLE, 0..4), (0, [SIZE, 0, 0, SIZE], 12..16), (0, [0, 0, SIZE / 2, SIZE], 0..8), (4, WHOLE, 0..4)];
        for (samples, from, columns) in cases {
            let source = bind_new_depth_stencil_source(samples);
            for mask in [depth, stencil, depth | stencil] {
                glBindFramebuffer(GL_FRAMEBUFFER, 0);
                glClearBufferfi(GL_DEPTH_STENCIL, 0, 0.0, 0xFF);
                glBindFramebuffer(GL_READ_FRAMEBUFFER, source);
                blit_to_surface(from, WHOLE, mask, GL_NEAREST);
                show_depth_and_stencil(gl);
                let shown =
                    |bit: u32, x: i32, y: i32| if mask & bit != 0 && columns.contains(&x) && y < 12 { 255 } else { 0 };
                gl.assert_pixels(|x, y| [shown(depth, x, y), shown(stencil, x, y), 0, 255]);
            }
        }
    });
}

#[test]
fn a_resolve_averages_the_samples_of_its_rectangle() {
    on_pbuffer_and_window(Options::default(), |gl| {
        for format in [GL_RGBA8, GL_BGRA8_EXT] {
            gl.clear(BLUE);
            bind_new_color_framebuffer(format, 4);
            gl.clear(BLACK);
            glEnable(GL_SAMPLE_COVERAGE);
            glSampleCoverage(0.5, 0);
            gl.draw_color([200, 100, 0, 255]);
            blit_to_surface([4, 9, 99, 99], [4, 9, 99, 99], GL_COLOR_BUFFER_BIT, GL_NEAREST);
            assert_eq!([gl.pixel(3, 9), gl.pixel(4, 8)], [BLUE; 2]);
            assert_near(gl.pixel(4, 9), [100, 50, 0, 255], 1);
        }
    });
}

#[test]
fn one_slice_of_a_texture_can_be_blitted_to_another() {
    let gl = TestContext::es3();
    for (target, scale) in [(GL_TEXTURE_3D, 1), (GL_TEXTURE_3D, 2), (GL_TEXTURE_2D_ARRAY, 1), (GL_TEXTURE_2D_ARRAY, 2)]
    {
        let texture = generate(glGenTextures);
        glBindTexture(target, texture);
        glTexStorage3D(target, 1, GL_RGBA8, SIZE, SIZE, 3);
        let [destination, _] = [2, 1].map(|layer| {
            let framebuffer = bind_new_framebuffer();
            glFramebufferTextureLayer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0, layer);
            framebuffer
        });
        gl.draw_fullscreen(COORDINATES);
        glBindFramebuffer(GL_DRAW_FRAMEBUFFER, destination);
        blit([0, 0, SIZE / scale, SIZE], WHOLE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
        glBindFramebuffer(GL_READ_FRAMEBUFFER, destination);
        gl.assert_pixels(|x, y| coordinates(x / scale, y));
    }
}

#[test]
fn a_refused_blit_writes_nothing() {
    let gl = TestContext::es3();
    gl.clear(GREEN);
    let (color, depth) = (GL_COLOR_BUFFER_BIT, GL_DEPTH_BUFFER_BIT);
    blit([0, 0, 4, 4], [8, 8, 12, 12], color, GL_NEAREST);
    assert_error(GL_INVALID_OPERATION);
    let refused = [
        (GL_RGBA8UI, 0, WHOLE, color, GL_NEAREST),
        (GL_RGBA8, 0, WHOLE, color | depth, GL_NEAREST),
        (GL_RGBA8, 0, WHOLE, color | GL_STENCIL_BUFFER_BIT, GL_LINEAR),
        (GL_RGBA8, 4, [1, 0, SIZE, SIZE], color, GL_NEAREST),
        (GL_RGB565, 4, WHOLE, color, GL_NEAREST),
    ];
    for (format, samples, from, mask, filter) in refused {
        bind_new_color_framebuffer(format, samples);
        attach_new_renderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT16, samples);
        blit_to_surface(from, WHOLE, mask, filter);
        assert_error(GL_INVALID_OPERATION);
    }
    gl.assert_pixels(|_, _| GREEN);
}
