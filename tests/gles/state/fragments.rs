//! What fixed-function state does to pixels.

use super::*;

fn is_inside(x: i32, y: i32, [left, bottom, width, height]: [i32; 4]) -> bool {
    (left..left + width).contains(&x) && (bottom..bottom + height).contains(&y)
}

#[test]
fn the_viewport_and_the_scissor_box_count_rows_from_the_bottom() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    gl.clear(BLACK);
    glViewport(-2, 1, 10, 8);
    glScissor(5, -3, 100, 7);
    paint(RED, 0.0);
    glEnable(GL_SCISSOR_TEST);
    paint(GREEN, 0.0);
    gl.assert_pixels(|x, y| match is_inside(x, y, [0, 1, 8, 8]) {
        true if is_inside(x, y, [5, 0, 3, 4]) => GREEN,
        true => RED,
        false => BLACK,
    });
}

#[test]
fn empty_and_extreme_rectangles_draw_nothing() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    gl.clear(GREEN);
    glEnable(GL_SCISSOR_TEST);
    for set in [glViewport, glScissor] {
        for [x, y, width, height] in [[0, 0, 0, 4], [i32::MAX; 4], [i32::MIN, i32::MIN, i32::MAX, i32::MAX]] {
            set(x, y, width, height);
            paint(RED, 0.0);
        }
        set(0, 0, TestContext::SIZE, TestContext::SIZE);
    }
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn faces_are_culled_by_their_winding() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    glEnable(GL_CULL_FACE);
    for (front, culled, expected) in [
        (GL_CCW, GL_BACK, GREEN),
        (GL_CCW, GL_FRONT, BLACK),
        (GL_CW, GL_BACK, BLACK),
        (GL_CW, GL_FRONT, GREEN),
        (GL_CW, GL_FRONT_AND_BACK, BLACK),
    ] {
        gl.clear(BLACK);
        glFrontFace(front);
        glCullFace(culled);
        paint(GREEN, 0.0);
        assert_eq!(gl.pixel(3, 3), expected, "{front:#x} {culled:#x}");
    }
}

#[test]
fn blending_follows_its_equations() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    glEnable(GL_BLEND);
    glBlendColor(0.5, 0.25, 1.0, 0.5);
    for (equations, factors, expected) in [
        ([GL_FUNC_ADD; 2], [GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ONE, GL_ZERO], [120, 100, 168, 51]),
        ([GL_FUNC_SUBTRACT, GL_FUNC_REVERSE_SUBTRACT], [GL_ONE; 4], [100, 0, 0, 153]),
        ([GL_MIN, GL_MAX], [GL_ZERO; 4], [100, 100, 40, 204]),
        ([GL_FUNC_ADD; 2], [GL_CONSTANT_COLOR, GL_ZERO, GL_ZERO, GL_CONSTANT_ALPHA], [100, 25, 40, 102]),
        ([GL_FUNC_ADD; 2], [GL_SRC_ALPHA_SATURATE, GL_ZERO, GL_DST_ALPHA, GL_ZERO], [40, 20, 8, 41]),
    ] {
        gl.clear([100, 100, 200, 204]);
        glBlendEquationSeparate(equations[0], equations[1]);
        glBlendFuncSeparate(factors[0], factors[1], factors[2], factors[3]);
        paint([200, 100, 40, 51], 0.0);
        assert_near(gl.pixel(3, 3), expected, 1);
    }
}

#[test]
fn the_color_mask_and_rasterizer_discard_protect_pixels() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    gl.clear(TRANSPARENT);
    glColorMask(0, 1, 0, 1);
    paint(WHITE, 0.0);
    glColorMask(1, 1, 1, 1);
    glEnable(GL_RASTERIZER_DISCARD);
    paint(RED, 0.0);
    gl.clear(RED);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn each_depth_function_passes_the_depths_that_it_names() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    glEnable(GL_DEPTH_TEST);
    glClear(GL_DEPTH_BUFFER_BIT);
    paint(BLACK, 0.0);
    glDepthMask(0);
    // From `GL_NEVER` on, the three low bits of a function stand for less, equal and greater.
    for function in GL_NEVER..=GL_ALWAYS {
        glDepthFunc(function);
        for (bit, depth) in [-0.5, 0.0, 0.5].into_iter().enumerate() {
            gl.clear(BLACK);
            paint(GREEN, depth);
            assert_eq!(gl.pixel(3, 3) == GREEN, function >> bit & 1 == 1, "{function:#x} at {depth}");
        }
    }
}

#[test]
fn the_depth_range_maps_clip_depth_and_may_be_reversed() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(
        "void main() { color = vec4(gl_FragCoord.z, gl_DepthRange.near, gl_DepthRange.far, 1); }",
    );
    glUniform1f(gl.uniform("depth"), 0.5);
    for ([near, far], expected) in [([0.2, 0.6], [128, 51, 153, 255]), ([2.0, -1.0], [64, 255, 0, 255])] {
        glDepthRangef(near, far);
        gl.draw();
        assert_near(gl.pixel(3, 3), expected, 1);
    }
}

#[test]
fn polygon_offset_decides_between_equal_depths() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    glEnable(GL_DEPTH_TEST);
    glClear(GL_DEPTH_BUFFER_BIT);
    paint(RED, 0.25);
    glPolygonOffset(0.0, -4.0);
    paint(BLUE, 0.25);
    assert_eq!(gl.pixel(3, 3), RED);
    glEnable(GL_POLYGON_OFFSET_FILL);
    paint(GREEN, 0.25);
    assert_eq!(gl.pixel(3, 3), GREEN);
}

#[test]
fn stencil_operations_change_the_side_that_faces_us() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    glEnable(GL_STENCIL_TEST);
    for (start, operation, write_mask, expected) in [
        (7, GL_KEEP, 0xFF, 7),
        (7, GL_ZERO, 0x03, 4),
        (7, GL_REPLACE, 0xFF, 255),
        (255, GL_INCR, 0xFF, 255),
        (255, GL_INCR_WRAP, 0xFF, 0),
        (0, GL_DECR, 0xFF, 0),
        (0, GL_DECR_WRAP, 0xFF, 255),
        (7, GL_INVERT, 0x0F, 8),
    ] {
        glStencilMask(0xFF);
        glClearStencil(start);
        glClear(GL_STENCIL_BUFFER_BIT);
        glStencilMask(write_mask);
        glStencilFunc(GL_ALWAYS, 1000, 0xFF);
        glStencilOp(GL_KEEP, GL_KEEP, operation);
        glStencilFuncSeparate(GL_BACK, GL_NEVER, 0, 0xFF);
        paint(RED, 0.0);
        glStencilFuncSeparate(GL_FRONT, GL_EQUAL, expected, 0xFF);
        paint(GREEN, 0.0);
        assert_eq!(gl.pixel(3, 3), GREEN, "{operation:#x}");
    }
}

#[test]
fn coverage_keeps_a_share_of_the_samples_and_inverts_to_the_rest() {
    let gl = TestContext::with(Options { samples: 4, ..Options::default() });
    let paint = painter(&gl);
    gl.clear(BLACK);
    glEnable(GL_SAMPLE_COVERAGE);
    for (invert, color) in [(0, RED), (1, GREEN)] {
        glSampleCoverage(0.25, invert);
        paint(color, 0.0);
    }
    assert_near(gl.pixel(3, 3), [64, 191, 0, 255], 1);

    glDisable(GL_SAMPLE_COVERAGE);
    glEnable(GL_SAMPLE_ALPHA_TO_COVERAGE);
    paint(BLUE, 0.0);
    paint([255, 0, 0, 0], 0.0);
    assert_eq!(gl.pixel(3, 3), BLUE);
}

#[test]
fn a_line_is_as_wide_as_asked_within_the_advertised_range() {
    let gl = TestContext::es3();
    gl.use_new_program(
        "void main() { gl_Position = vec4(gl_VertexID * 2 - 1, 1.0 / 16.0, 0, 1); }",
        "out vec4 color; void main() { color = vec4(0, 1, 0, 1); }",
    );
    gl.clear(BLACK);
    glLineWidth(3.0);
    glDrawArrays(GL_LINES, 0, 2);
    let [_, widest] = state(glGetFloatv, GL_ALIASED_LINE_WIDTH_RANGE);
    let rows: Vec<_> = (0..TestContext::SIZE).filter(|&y| gl.pixel(8, y) == GREEN).collect();
    assert_eq!(rows, if widest >= 3.0 { vec![7, 8, 9] } else { vec![8] });
}
