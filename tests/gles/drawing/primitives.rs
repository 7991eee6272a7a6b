//! Primitive types, indices, restart and the provoking vertex.

use std::ptr;

use super::*;

/// Uses a program that takes `points` as pixel coordinates, and paints flat with red set to the vertex's number plus one.
fn use_numbering_program(gl: &TestContext, points: &[[f32; 2]]) {
    gl.use_new_program(
        "in vec2 position; flat out float number;
        void main() { gl_Position = vec4(position / 8.0 - 1.0, 0.0, 1.0); number = float(gl_VertexID + 1); }",
        "flat in float number; out vec4 color; void main() { color = vec4(number / 255.0, 0.0, 0.0, 0.0); }",
    );
    gl.bind_new_buffer(GL_ARRAY_BUFFER, points);
    unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, ptr::null()) };
    glEnableVertexAttribArray(0);
}

/// The vertex that provoked each of some pixels.
fn provokers<const N: usize>(gl: &TestContext, pixels: [[i32; 2]; N]) -> [Option<u8>; N] {
    pixels.map(|[x, y]| gl.pixel(x, y)[0].checked_sub(1))
}

/// Draws with each index type, from client memory and from a buffer at an odd offset too. `None` restarts.
fn with_every_kind_of_indices(gl: &TestContext, mode: u32, indices: &[Option<u8>], check: impl Fn()) {
    for (kind, size) in [(GL_UNSIGNED_BYTE, 1), (GL_UNSIGNED_SHORT, 2), (GL_UNSIGNED_INT, 4)] {
        let encode = |index: &Option<u8>| index.map_or(u32::MAX, u32::from).to_le_bytes()[..size].to_vec();
        let bytes: Vec<u8> = indices.iter().flat_map(encode).collect();
        for start in [None, Some(0), Some(8), Some(1)] {
            glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, 0);
            let pointer = start.map_or(bytes.as_ptr().cast(), |start| {
                gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[vec![0; start], bytes.clone()].concat());
                offset(start)
            });
            gl.clear(TRANSPARENT);
            unsafe { glDrawElements(mode, indices.len() as i32, kind, pointer) };
            check();
        }
    }
}

const SQUARE: [[f32; 2]; 4] = [[0.5, 0.5], [15.5, 0.5], [15.5, 15.5], [0.5, 15.5]];
/// A pixel on each side of `SQUARE`, from the bottom one round.
const SIDES: [[i32; 2]; 4] = [[8, 0], [15, 8], [8, 15], [0, 8]];
/// A pixel below the diagonal of `SQUARE`, and one above.
const HALVES: [[i32; 2]; 2] = [[12, 6], [3, 9]];

#[test]
fn lines_take_flat_values_from_their_last_vertex() {
    let gl = TestContext::es3();
    use_numbering_program(&gl, &SQUARE);
    for (mode, expected) in [
        (GL_LINES, [Some(1), None, Some(3), None]),
        (GL_LINE_STRIP, [Some(1), Some(2), Some(3), None]),
        (GL_LINE_LOOP, [Some(1), Some(2), Some(3), Some(0)]),
    ] {
        gl.clear(TRANSPARENT);
        glDrawArrays(mode, 0, 4);
        assert_eq!(provokers(&gl, SIDES), expected, "mode {mode}");
        with_every_kind_of_indices(&gl, mode, &[0, 1, 2, 3].map(Some), || assert_eq!(provokers(&gl, SIDES), expected));
    }
}

#[test]
fn triangles_take_flat_values_from_their_last_vertex_and_keep_their_winding() {
    let gl = TestContext::es3();
    use_numbering_program(&gl, &SQUARE);
    glEnable(GL_CULL_FACE);
    glDrawArrays(GL_TRIANGLE_FAN, 0, 4);
    assert_eq!(provokers(&gl, HALVES), [Some(2), Some(3)]);
    for (mode, indices, expected) in
        [(GL_TRIANGLES, &[2, 0, 1, 2, 3, 0][..], [1, 0]), (GL_TRIANGLE_STRIP, &[1, 2, 0, 3], [0, 3])]
    {
        let indices: Vec<_> = indices.iter().copied().map(Some).collect();
        with_every_kind_of_indices(&gl, mode, &indices, || assert_eq!(provokers(&gl, HALVES), expected.map(Some)));
    }
}

#[test]
fn a_restart_splits_strips_loops_and_lists() {
    let gl = TestContext::es3();
    use_numbering_program(&gl, &SQUARE);
    glEnable(GL_PRIMITIVE_RESTART_FIXED_INDEX);
    let split = [Some(0), Some(1), None, Some(2), Some(3)];
    with_every_kind_of_indices(&gl, GL_LINE_STRIP, &split, || {
        assert_eq!(provokers(&gl, SIDES), [Some(1), None, Some(3), None])
    });
    with_every_kind_of_indices(&gl, GL_LINE_LOOP, &split, || {
        assert_eq!(provokers(&gl, SIDES), [Some(0), None, Some(2), None])
    });
    let unfinished = [Some(0), Some(1), None, Some(0), Some(2), Some(3)];
    with_every_kind_of_indices(&gl, GL_TRIANGLES, &unfinished, || assert_eq!(provokers(&gl, HALVES), [None, Some(3)]));
}

#[test]
fn rewritten_indices_follow_a_write_to_their_buffer() {
    let gl = TestContext::es3();
    use_numbering_program(&gl, &SQUARE);
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[0_u8, 1]);
    unsafe { glDrawElements(GL_LINE_LOOP, 2, GL_UNSIGNED_BYTE, ptr::null()) };
    write(GL_ELEMENT_ARRAY_BUFFER, 0, &[2_u8, 3]);
    unsafe { glDrawElements(GL_LINE_LOOP, 2, GL_UNSIGNED_BYTE, ptr::null()) };
    assert_eq!(provokers(&gl, SIDES), [Some(0), None, Some(2), None]);
}

#[test]
fn multi_draws_draw_each_range() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[6_u16, 8]);
    let starts = [offset(0), offset(2)];
    unsafe {
        glMultiDrawArraysEXT(GL_POINTS, [0, 3].as_ptr(), [1, 2].as_ptr(), 2);
        glMultiDrawElementsEXT(GL_POINTS, [1, 1].as_ptr(), GL_UNSIGNED_SHORT, starts.as_ptr().cast(), 2);
        glMultiDrawElementsBaseVertexEXT(
            GL_POINTS,
            [1, 1].as_ptr(),
            GL_UNSIGNED_SHORT,
            starts.as_ptr().cast(),
            2,
            [4, 7].as_ptr(),
        );
    }
    gl.assert_pixels(|x, y| if y == 0 && [0, 3, 4, 6, 8, 10, 15].contains(&x) { BLACK } else { TRANSPARENT });
}

#[test]
fn the_viewport_may_be_empty_or_far_away() {
    let gl = TestContext::es3();
    for [x, y, width, height] in
        [[0, 0, 0, 16], [0, 0, 16, 0], [i32::MAX, 0, 16, 16], [0, i32::MIN, i32::MAX, i32::MAX]]
    {
        glViewport(x, y, width, height);
        gl.draw_color(RED);
    }
    glViewport(-8, -8, 16, 16);
    gl.draw_color(GREEN);
    gl.assert_pixels(|x, y| if x < 8 && y < 8 { GREEN } else { TRANSPARENT });
}

#[test]
fn clip_depth_runs_from_minus_one_to_one() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program("void main() { color = vec4(gl_FragCoord.z, 0.0, 0.0, 1.0); }");
    for (depth, expected) in [(-0.6, [51, 0, 0, 255]), (0.6, [204, 0, 0, 255]), (-1.1, TRANSPARENT), (1.1, TRANSPARENT)]
    {
        gl.clear(TRANSPARENT);
        glUniform1f(gl.uniform("depth"), depth);
        gl.draw();
        assert_eq!(gl.pixel(3, 3), expected, "at depth {depth}");
    }
}
