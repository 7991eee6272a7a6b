//! Fixed state, queries and debug output.

mod allocation;
mod clipping;
mod debug;
mod extensions;
mod fragments;
mod get;
mod queries;
mod samples;
mod sync;
mod transform_feedback;

use crate::support::*;

/// Uses a program that covers the viewport, and gives a way to draw with it in a colour at a clip depth.
fn painter(gl: &TestContext) -> impl Fn(Color, f32) {
    gl.use_fullscreen_program("uniform vec4 paint; void main() { color = paint / 255.0; }");
    let (paint, depth) = (gl.uniform("paint"), gl.uniform("depth"));
    move |color, z| {
        unsafe { glUniform4fv(paint, 1, color.map(f32::from).as_ptr()) };
        glUniform1f(depth, z);
        gl.draw();
    }
}

/// The first `N` values of a `glGet*` command. It must write no more than those.
#[track_caller]
fn state<T: Copy + PartialEq + From<u8>, const N: usize>(
    get: unsafe extern "system" fn(u32, *mut T),
    name: u32,
) -> [T; N] {
    let mut values = [T::from(77); 8];
    unsafe { get(name, values.as_mut_ptr()) };
    assert!(values[N..].iter().all(|&value| value == T::from(77)), "{name:#x} has more than {N} values");
    std::array::from_fn(|index| values[index])
}
