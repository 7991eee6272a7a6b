//! What only dead code names costs a program nothing, and what is too large says so at its link.

use super::*;

#[test]
fn resources_behind_a_false_constant_count_against_no_limit() {
    let gl = TestContext::es3();
    let units = 0..=gl.integer(GL_MAX_TEXTURE_IMAGE_UNITS);
    let samplers: String = units.clone().map(|unit| format!("uniform sampler2D t{unit};")).collect();
    let lookups: String = units.map(|unit| format!("color += texture(t{unit}, uv);")).collect();
    let vectors = gl.integer(GL_MAX_FRAGMENT_UNIFORM_VECTORS);
    let program = gl.use_fullscreen_program(&format!(
        "const bool ON = false; {samplers} uniform vec4 live[{vectors}], dead[{vectors}];
        void main() {{
            color = vec4(0, 1, 0, 1) + live[int(uv.x)];
            if (ON) {{ {lookups} }}
            vec4 unused = dead[int(uv.y)];
        }}"
    ));
    assert_eq!(["t0", "dead"].map(|name| location(glGetUniformLocation, program, name)), [-1; 2]);
    assert_draws(&gl, GREEN);
}

#[test]
fn the_array_of_a_dead_attribute_is_never_read() {
    let gl = TestContext::es3();
    let vertex = "in vec4 position; layout(location = 1) in vec4 weights; out vec4 unread;
        void main() { gl_Position = position; for (int i = 0; i < 0; i++) gl_Position += weights; unread = weights; }";
    gl.use_new_program(vertex, ALL_GREEN);
    let not_memory = 16 as *const std::ffi::c_void;
    unsafe { glVertexAttribPointer(1, 4, GL_FLOAT, 0, 0, not_memory) };
    glEnableVertexAttribArray(1);
    feed_corners(&gl, 0);
    assert_draws(&gl, GREEN);
}

#[test]
fn variables_that_no_invocation_has_room_for_fail_the_link() {
    let gl = TestContext::es3();
    let fragment = "uniform int n; out vec4 color; void main() { float a[500000]; a[n] = 1.0; color = vec4(a[0]); }";
    let log = gl.try_program(COVER, fragment, |_| ()).unwrap_err();
    assert!(log.contains("needs 2000000 bytes for its variables"), "{log}");
}
