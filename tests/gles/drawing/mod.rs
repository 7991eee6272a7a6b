//! Buffers, vertex arrays and draws.

mod bindings;
mod buffers;
mod capture;
mod compute;
mod geometry;
mod indirect;
mod ordering;
mod primitives;
mod rebinding;
mod tessellation;
mod updates;
mod vertices;

use std::ffi::c_void;

use crate::support::*;

/// A vertex shader whose first three vertices cover the viewport.
const COVER: &str = "void main() { gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0, 1); }";
const SHOW_PAINT: &str = "flat in vec4 paint; out vec4 color; void main() { color = paint; }";

/// Uses a program that draws vertex `n` as the pixel `(n, 0)`, in the colour of the GLSL expression `color`, which may
/// use `value`: attribute 1, of type `input`.
fn use_point_program(gl: &TestContext, input: &str, color: &str) {
    gl.use_new_program(
        &format!(
            "layout(location = 1) in {input} value; flat out vec4 paint;
            void main() {{
                gl_Position = vec4((vec2(gl_VertexID, gl_InstanceID) + 0.5) / 8.0 - 1.0, 0.0, 1.0);
                gl_PointSize = 1.0;
                paint = {color};
            }}"
        ),
        SHOW_PAINT,
    );
}

/// Feeds attribute 1 from the bound array buffer, or from client memory.
fn set_color_array(pointer: *const c_void) {
    unsafe { glVertexAttribPointer(1, 4, GL_UNSIGNED_BYTE, 1, 0, pointer) };
    glEnableVertexAttribArray(1);
}

/// Binds a new buffer to a target and to its binding point `index`.
fn bind_new_at<T: bytemuck::Pod>(gl: &TestContext, target: u32, index: u32, data: &[T]) -> u32 {
    let buffer = gl.bind_new_buffer(target, data);
    glBindBufferBase(target, index, buffer);
    buffer
}

/// The result of a query around `work`.
fn count(target: u32, work: impl FnOnce()) -> u32 {
    let (query, mut result) = (generate(glGenQueries), 0);
    glBeginQuery(target, query);
    work();
    glEndQuery(target);
    unsafe { glGetQueryObjectuiv(query, GL_QUERY_RESULT, &mut result) };
    result
}

fn offset(bytes: usize) -> *const c_void {
    bytes as *const c_void
}

fn first_row(gl: &TestContext, count: usize) -> Vec<Color> {
    gl.pixels()[..count].to_vec()
}

fn contents<T: bytemuck::Pod>(target: u32, count: usize) -> Vec<T> {
    let mapped = glMapBufferRange(target, 0, (count * size_of::<T>()) as isize, GL_MAP_READ_BIT);
    assert!(!mapped.is_null());
    let bytes = unsafe { std::slice::from_raw_parts(mapped.cast::<u8>(), count * size_of::<T>()) };
    let values = bytes.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect();
    assert_eq!(glUnmapBuffer(target), 1);
    values
}

fn write<T: bytemuck::Pod>(target: u32, start: usize, data: &[T]) {
    unsafe { glBufferSubData(target, start as isize, size_of_val(data) as isize, data.as_ptr().cast()) };
}
