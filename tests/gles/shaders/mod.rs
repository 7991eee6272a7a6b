//! What shaders compute, checked by running them.

mod adapted;
mod blocks;
mod compute;
mod desktop;
mod for_vulkan;
mod generated;
mod generator;
mod interface;
mod language;
mod precision;
mod textures;
mod vulkan;

use crate::support::*;

/// `check(condition)` notes the first line where it is false. `zero` and `nought` are uniforms, which nothing can fold.
const CHECKING: &str = "uniform int zero; uniform float nought; int failed = 0;
#define check(condition) if (!(condition) && failed == 0) failed = __LINE__
#line 1
";

/// Uses a program that runs the function `test` of `source`.
#[track_caller]
fn use_checks(gl: &TestContext, source: &str) -> u32 {
    let main = "void main() { test(); color = vec4(float(failed) / 255.0, 1, 0, 1); }";
    gl.use_fullscreen_program(&format!("\n{CHECKING}{source}\n{main}"))
}

/// Draws with the program of [`use_checks`], and fails if any of its checks does.
#[track_caller]
fn assert_checks_hold(gl: &TestContext, source: &str) {
    gl.clear(BLACK);
    gl.draw();
    for [line, drawn, ..] in gl.pixels() {
        assert_eq!(drawn, 255, "the shader did not finish");
        assert!(line == 0, "{}", source.lines().nth(usize::from(line) - 1).unwrap());
    }
}

#[track_caller]
fn run_checks(source: &str) {
    let gl = TestContext::es3();
    use_checks(&gl, source);
    assert_checks_hold(&gl, source);
}
