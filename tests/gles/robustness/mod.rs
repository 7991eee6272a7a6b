//! Draws that reach past their buffers.

use std::ptr;

use crate::support::*;

const SECRET: Color = [0, 0x5e, 0, 0];

/// Paints the first pixel with the greatest colour that any vertex reads from attribute 1.
fn robust_context() -> TestContext {
    let gl = TestContext::with(Options { context: &[EGL_CONTEXT_OPENGL_ROBUST_ACCESS, 1], ..Options::default() });
    gl.use_new_program(
        "layout(location = 1) in vec4 value; flat out vec4 paint;
        void main() { gl_Position = vec4(-0.9375, -0.9375, 0.0, 1.0); gl_PointSize = 1.0; paint = value; }",
        "flat in vec4 paint; out vec4 color; void main() { color = paint; }",
    );
    glEnable(GL_BLEND);
    glBlendEquation(GL_MAX);
    gl
}

/// Binds a buffer of `data` that was made between two full of `SECRET`.
fn bind_among_secrets<T: bytemuck::Pod>(gl: &TestContext, target: u32, data: &[T]) -> u32 {
    gl.bind_new_buffer(target, &[SECRET; 64]);
    let buffer = gl.bind_new_buffer(target, data);
    gl.bind_new_buffer(target, &[SECRET; 64]);
    glBindBuffer(target, buffer);
    buffer
}

fn feed_red_vertices(gl: &TestContext) {
    bind_among_secrets(gl, GL_ARRAY_BUFFER, &[RED; 16]);
    unsafe { glVertexAttribPointer(1, 4, GL_UNSIGNED_BYTE, 1, 0, ptr::null()) };
    glEnableVertexAttribArray(1);
}

#[test]
fn vertices_past_a_buffer_show_no_other() {
    let gl = robust_context();
    feed_red_vertices(&gl);
    glDrawArrays(GL_POINTS, 0, 1000);
    glDrawArrays(GL_POINTS, i32::MAX - 4, 4);
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[64_u32, 70, 1 << 20, (1 << 24) - 1]);
    unsafe { glDrawElements(GL_POINTS, 4, GL_UNSIGNED_INT, ptr::null()) };
    assert_eq!(gl.pixel(0, 0), RED);
}

#[test]
fn indices_past_their_buffer_are_not_drawn() {
    let gl = robust_context();
    feed_red_vertices(&gl);
    bind_among_secrets(&gl, GL_ELEMENT_ARRAY_BUFFER, &[0_u16; 2]);
    unsafe { glDrawElements(GL_POINTS, 3, GL_UNSIGNED_SHORT, 4 as _) };
    unsafe { glDrawElements(GL_POINTS, i32::MAX, GL_UNSIGNED_SHORT, (usize::MAX - 1) as _) };
    assert_eq!(gl.pixel(0, 0), TRANSPARENT);
    unsafe { glDrawElements(GL_POINTS, i32::MAX, GL_UNSIGNED_SHORT, ptr::null()) };
    assert_eq!(gl.pixel(0, 0), RED);
}

#[test]
fn an_array_that_starts_past_its_buffer_reads_zeros() {
    let gl = robust_context();
    feed_red_vertices(&gl);
    for start in [64, 256, usize::MAX] {
        unsafe { glVertexAttribPointer(1, 4, GL_UNSIGNED_BYTE, 1, 0, start as _) };
        glDrawArrays(GL_POINTS, 0, 8);
    }
    assert_eq!(gl.pixel(0, 0), TRANSPARENT);
}

#[test]
fn a_block_with_too_little_behind_it_shows_no_other_buffer() {
    let gl = robust_context();
    gl.use_fullscreen_program(
        "layout(std140) uniform Block { uvec4 words[64]; }; uniform int index;
        void main() { color = vec4(notEqual(words[index], uvec4(0))); }",
    );
    let draw_each_index = || {
        for index in [-1, 0, 1, 16, 17, 63, 64, i32::MAX] {
            glUniform1i(gl.uniform("index"), index);
            gl.draw();
        }
    };
    draw_each_index();
    assert_eq!(gl.pixel(0, 0), TRANSPARENT);
    glBindBufferBase(GL_UNIFORM_BUFFER, 0, bind_among_secrets(&gl, GL_UNIFORM_BUFFER, &[1_u32, 0, 0, 0]));
    draw_each_index();
    assert_eq!(gl.pixel(0, 0), [255, 0, 0, 0]);
}
