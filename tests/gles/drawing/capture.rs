//! What draws write through transform feedback.

use std::{ffi::CStr, ptr};

use super::*;

/// Vertex `n` of instance `i` gives `number = n + 100 i` and `pair = (value.x, -n)`. Three vertices cover the viewport.
fn use_capturing_program(gl: &TestContext, names: &[&CStr], mode: u32) {
    let vertex = "layout(location = 1) in vec4 value; flat out int number; out vec2 pair;
        void main() {
            gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0.0, 1.0);
            gl_PointSize = 1.0;
            number = gl_VertexID + 100 * gl_InstanceID;
            pair = vec2(value.x, -gl_VertexID);
        }";
    let fragment = "flat in int number; out vec4 color; void main() { color = vec4(float(number) / 255.0); }";
    let names: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
    let choose = |program| unsafe { glTransformFeedbackVaryings(program, names.len() as i32, names.as_ptr(), mode) };
    glUseProgram(gl.try_program(vertex, fragment, choose).unwrap());
}

fn bind_output(gl: &TestContext, index: u32, words: usize) -> u32 {
    bind_new_at(gl, GL_TRANSFORM_FEEDBACK_BUFFER, index, &vec![-1_i32; words])
}

#[test]
fn draws_append_whole_primitives_in_order_and_still_rasterize() {
    let gl = TestContext::es3();
    use_capturing_program(&gl, &[c"number"], GL_INTERLEAVED_ATTRIBS);
    let buffer = bind_output(&gl, 0, 12);
    glBindBufferRange(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer, 4, 40);
    glBeginTransformFeedback(GL_TRIANGLES);
    glDrawArraysInstanced(GL_TRIANGLES, 7, 4, 2);
    glPauseTransformFeedback();
    glDrawArrays(GL_TRIANGLES, 20, 3);
    glResumeTransformFeedback();
    glDrawArrays(GL_TRIANGLES, 0, 3);
    glEndTransformFeedback();
    assert_eq!(contents::<i32>(GL_TRANSFORM_FEEDBACK_BUFFER, 12), [-1, 7, 8, 9, 107, 108, 109, 0, 1, 2, -1, -1]);
    gl.assert_pixels(|_, _| [2; 4]);
}

#[test]
fn separate_buffers_capture_from_a_client_array() {
    let gl = TestContext::es3();
    use_capturing_program(&gl, &[c"pair", c"number"], GL_SEPARATE_ATTRIBS);
    let (pairs, _) = (bind_output(&gl, 0, 4), bind_output(&gl, 1, 2));
    let colors = [BLUE, BLUE, RED, GREEN];
    set_color_array(colors.as_ptr().cast());
    glEnable(GL_RASTERIZER_DISCARD);
    glBeginTransformFeedback(GL_POINTS);
    glDrawArrays(GL_POINTS, 2, 2);
    glEndTransformFeedback();
    assert_eq!(contents::<i32>(GL_TRANSFORM_FEEDBACK_BUFFER, 2), [2, 3]);
    glBindBuffer(GL_TRANSFORM_FEEDBACK_BUFFER, pairs);
    assert_eq!(contents::<f32>(GL_TRANSFORM_FEEDBACK_BUFFER, 4), [1.0, -2.0, 0.0, -3.0]);
}

#[test]
fn in_es_3_0_a_draw_that_does_not_fit_writes_nothing() {
    let gl = TestContext::exactly_es30();
    use_capturing_program(&gl, &[c"number"], GL_INTERLEAVED_ATTRIBS);
    bind_output(&gl, 0, 3);
    glBeginTransformFeedback(GL_LINES);
    glDrawArrays(GL_LINES, 0, 4);
    assert_error(GL_INVALID_OPERATION);
    glDrawArrays(GL_LINE_STRIP, 0, 2);
    assert_error(GL_INVALID_OPERATION);
    unsafe { glDrawElements(GL_LINES, 2, GL_UNSIGNED_BYTE, [0_u8, 1].as_ptr().cast()) };
    assert_error(GL_INVALID_OPERATION);
    glDrawArrays(GL_LINES, 4, 3);
    glEndTransformFeedback();
    assert_eq!(contents::<i32>(GL_TRANSFORM_FEEDBACK_BUFFER, 3), [4, 5, -1]);
}

#[test]
fn draws_before_and_after_a_capture_read_the_buffer_as_it_was_then() {
    let gl = TestContext::es3();
    let buffer = bind_output(&gl, 0, 2);
    let show = |vertex| {
        use_point_program(&gl, "int", "vec4(value == -1, value == 41, 0.0, 1.0)");
        glBindBuffer(GL_ARRAY_BUFFER, buffer);
        unsafe { glVertexAttribIPointer(1, 1, GL_INT, 0, ptr::null()) };
        glEnableVertexAttribArray(1);
        glDrawArrays(GL_POINTS, vertex, 1);
        glDisableVertexAttribArray(1);
    };
    show(0);
    use_capturing_program(&gl, &[c"number"], GL_INTERLEAVED_ATTRIBS);
    glBeginTransformFeedback(GL_POINTS);
    glDrawArrays(GL_POINTS, 40, 2);
    glEndTransformFeedback();
    show(1);
    assert_eq!(first_row(&gl, 2), [RED, GREEN]);
}

#[test]
fn in_es_3_2_strips_and_indices_are_captured_and_what_does_not_fit_is_dropped() {
    let Some(gl) = es32() else { return };
    use_capturing_program(&gl, &[c"number"], GL_INTERLEAVED_ATTRIBS);
    bind_output(&gl, 0, 9);
    glBeginTransformFeedback(GL_LINES);
    let written = count(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, || {
        glDrawArrays(GL_LINE_STRIP, 4, 3);
        glFlush();
        unsafe { glDrawElements(GL_LINE_LOOP, 3, GL_UNSIGNED_BYTE, [9_u8, 7, 8].as_ptr().cast()) };
    });
    glEndTransformFeedback();
    assert_eq!(contents::<i32>(GL_TRANSFORM_FEEDBACK_BUFFER, 9), [4, 5, 5, 6, 9, 7, 7, 8, -1]);
    assert_eq!(written, 4);
}
