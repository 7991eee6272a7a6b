//! Setting and reading the values of uniforms.

use super::*;

fn floats<const N: usize>(program: u32, location: i32) -> [f32; N] {
    let mut values = [f32::NAN; N];
    unsafe { glGetnUniformfvKHR(program, location, size_of_val(&values) as i32, values.as_mut_ptr()) };
    values
}

/// Uses a program that is green where `condition` holds.
fn use_condition(gl: &TestContext, declarations: &str, condition: &str) -> u32 {
    let main = format!("void main() {{ color = {condition} ? vec4(0, 1, 0, 1) : vec4(1, 0, 0, 1); }}");
    gl.use_fullscreen_program(&[declarations, &main].concat())
}

#[test]
fn every_kind_of_vector_reaches_the_shader() {
    let gl = TestContext::es3();
    use_condition(
        &gl,
        "uniform float f; uniform vec3 v; uniform ivec2 i; uniform uvec4 u; uniform bvec3 b;",
        "f == 0.5 && v == vec3(1, 2, 3) && i == ivec2(-4, 5) && u == uvec4(6, 7, 8, 4000000000u) && b == bvec3(1, 0, 1)",
    );
    glUniform1f(gl.uniform("f"), 0.5);
    glUniform3f(gl.uniform("v"), 1.0, 2.0, 3.0);
    glUniform2i(gl.uniform("i"), -4, 5);
    glUniform4ui(gl.uniform("u"), 6, 7, 8, 4_000_000_000);
    assert_draws(&gl, RED);
    glUniform3f(gl.uniform("b"), 0.25, -0.0, -3.0);
    assert_draws(&gl, GREEN);
}

#[test]
fn every_matrix_takes_columns_or_rows() {
    type Set = unsafe extern "system" fn(i32, i32, u8, *const f32);
    let commands: [[Set; 3]; 3] = [
        [glUniformMatrix2fv, glUniformMatrix2x3fv, glUniformMatrix2x4fv],
        [glUniformMatrix3x2fv, glUniformMatrix3fv, glUniformMatrix3x4fv],
        [glUniformMatrix4x2fv, glUniformMatrix4x3fv, glUniformMatrix4fv],
    ];
    let gl = TestContext::es3();
    let counting: Vec<f32> = (0..32_u8).map(f32::from).collect();
    for (columns, rows) in (2..=4).flat_map(|columns| (2..=4).map(move |rows| (columns, rows))) {
        let declarations = format!("uniform mat{columns}x{rows} m[2]; uniform vec2 expected;");
        use_condition(&gl, &declarations, &format!("vec2(m[0][1][0], m[1][0][{rows} - 1]) == expected"));
        let second = columns * rows;
        for (transpose, expected) in [(0, [rows, second + rows - 1]), (1, [1, second + (rows - 1) * columns])] {
            unsafe { commands[columns - 2][rows - 2](gl.uniform("m"), 2, transpose, counting.as_ptr()) };
            glUniform2f(gl.uniform("expected"), expected[0] as f32, expected[1] as f32);
            assert_draws(&gl, GREEN);
        }
    }
}

#[test]
fn an_array_is_set_from_any_element_and_extra_values_are_ignored() {
    let gl = TestContext::es3();
    let program =
        use_condition(&gl, "uniform vec3 a[3]; uniform vec3 after;", "a[2] + a[1] + a[0] + after == vec3(5, 7, 9)");
    let counting: Vec<f32> = (1..=12_u8).map(f32::from).collect();
    unsafe { glUniform3fv(gl.uniform("a[1]"), 4, counting.as_ptr()) };
    let values = ["a", "a[1]", "a[2]", "after"].map(|name| floats(program, gl.uniform(name)));
    assert_eq!(values, [[0.0; 3], [1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [0.0; 3]]);
    assert_draws(&gl, GREEN);
}

#[test]
fn a_command_that_does_not_fit_the_uniform_changes_nothing() {
    let gl = TestContext::es3();
    glUniform1f(-1, 0.0);
    assert_error(GL_INVALID_OPERATION);
    let program = gl.use_new_program(COVER, PAINT);
    let paint = gl.uniform("paint");
    glUniform4f(paint, 0.0, 1.0, 0.0, 1.0);
    let misuses: [&dyn Fn(); 6] = [
        &|| glUniform3f(paint, 1.0, 1.0, 1.0),
        &|| glUniform4i(paint, 1, 1, 1, 1),
        &|| unsafe { glUniform4fv(paint, 2, [1.0; 8].as_ptr()) },
        &|| unsafe { glUniformMatrix2fv(paint, 1, 0, [1.0; 4].as_ptr()) },
        &|| glUniform4f(paint + 1, 1.0, 1.0, 1.0, 1.0),
        &|| glUniform4f(-2, 1.0, 1.0, 1.0, 1.0),
    ];
    for misuse in misuses {
        misuse();
        assert_error(GL_INVALID_OPERATION);
    }
    unsafe { glUniform4fv(paint, -1, [1.0; 4].as_ptr()) };
    assert_error(GL_INVALID_VALUE);
    glUniform4f(-1, 1.0, 1.0, 1.0, 1.0);
    assert_eq!(floats(program, paint), [0.0, 1.0, 0.0, 1.0]);
}

#[test]
fn values_are_converted_when_read_and_never_overrun_the_buffer() {
    let gl = TestContext::es3();
    let program = use_condition(&gl, "uniform vec2 v; uniform bool b;", "b && v.x > v.y");
    glUniform2f(gl.uniform("v"), 1.6, -2.4);
    glUniform1i(gl.uniform("b"), -7);
    let mut integers = [9; 3];
    unsafe { glGetUniformiv(program, gl.uniform("v"), integers.as_mut_ptr()) };
    assert_eq!(integers, [2, -2, 9]);
    assert_eq!(floats(program, gl.uniform("b")), [1.0]);
    assert!(floats::<1>(program, gl.uniform("v"))[0].is_nan());
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn each_program_keeps_its_own_values_between_draws_of_one_pass() {
    let gl = TestContext::es3();
    let programs = [[1.0, 0.0], [0.0, 1.0]].map(|[red, green]| {
        let program = gl.use_new_program(COVER, PAINT);
        glUniform4f(gl.uniform("paint"), red, green, 0.0, 1.0);
        program
    });
    glEnable(GL_SCISSOR_TEST);
    for x in 0..TestContext::SIZE {
        glScissor(x, 0, 1, TestContext::SIZE);
        glUseProgram(programs[x as usize % 2]);
        gl.draw();
    }
    gl.assert_pixels(|x, _| [RED, GREEN][x as usize % 2]);
}

#[test]
fn samplers_choose_their_units_all_or_none() {
    let gl = TestContext::es3();
    for (unit, color) in [(0, BLUE), (3, RED), (31, GREEN)] {
        glActiveTexture(GL_TEXTURE0 + unit);
        gl.bind_new_texture_2d(1, 1, color);
    }
    let program = gl.use_fullscreen_program(
        "uniform sampler2D images[2]; void main() { color = texture(images[0], uv) + texture(images[1], uv); }",
    );
    unsafe { glUniform1iv(gl.uniform("images"), 2, [3, gl.integer(GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS)].as_ptr()) };
    assert_error(GL_INVALID_VALUE);
    glUniform1ui(gl.uniform("images"), 3);
    assert_error(GL_INVALID_OPERATION);
    assert_draws(&gl, BLUE);
    unsafe { glUniform1iv(gl.uniform("images"), 2, [3, 31].as_ptr()) };
    assert_eq!(floats(program, gl.uniform("images[1]")), [31.0]);
    assert_draws(&gl, [255, 255, 0, 255]);
}

#[test]
fn a_block_reads_from_its_binding_point() {
    let gl = TestContext::es3();
    let program =
        gl.use_fullscreen_program("layout(std140) uniform Paint { vec4 paint; }; void main() { color = paint; }");
    let last = gl.integer(GL_MAX_UNIFORM_BUFFER_BINDINGS) as u32 - 1;
    for (point, paint) in [(0, [1.0_f32, 0.0, 0.0, 1.0]), (last, [0.0, 1.0, 0.0, 1.0])] {
        glBindBufferBase(GL_UNIFORM_BUFFER, point, gl.bind_new_buffer(GL_UNIFORM_BUFFER, &paint));
    }
    assert_draws(&gl, RED);
    glUniformBlockBinding(program, 0, last);
    glUniformBlockBinding(program, 0, last + 1);
    assert_error(GL_INVALID_VALUE);
    assert_draws(&gl, GREEN);
}

#[test]
fn both_stages_can_use_all_the_uniform_vectors_that_are_advertised() {
    let gl = TestContext::es3();
    let [vertex, fragment] =
        [GL_MAX_VERTEX_UNIFORM_VECTORS, GL_MAX_FRAGMENT_UNIFORM_VECTORS].map(|name| gl.integer(name));
    gl.use_new_program(
        &format!(
            "uniform vec4 a[{vertex}]; in vec4 position; out vec4 shade;
            void main() {{ gl_Position = position; shade = a[{vertex} - int(position.w)]; }}"
        ),
        &format!(
            "uniform vec4 b[{fragment}]; in vec4 shade; out vec4 color;
            void main() {{ color = shade + b[{fragment} - int(gl_FragCoord.w + 0.5)]; }}"
        ),
    );
    feed_corners(&gl, 0);
    glUniform4f(gl.uniform(&format!("a[{}]", vertex - 1)), 0.0, 1.0, 0.0, 0.0);
    glUniform4f(gl.uniform(&format!("b[{}]", fragment - 1)), 0.0, 0.0, 0.0, 1.0);
    assert_draws(&gl, GREEN);
}

#[test]
fn bound_locations_hold_even_for_arrays_side_by_side_and_in_a_binary() {
    let gl = TestContext::es3();
    let fragment = "uniform float red[2], green[2], blue; out vec4 color;
        void main() { color = vec4(red[0] * red[1], green[0] * green[1], blue, 1); }";
    let bind = |program, bindings: &[(i32, &std::ffi::CStr)]| {
        for (location, name) in bindings {
            unsafe { glBindUniformLocationCHROMIUM(program, *location, name.as_ptr()) };
        }
    };
    let bindings = [(0, c"green[0]"), (1, c"red"), (2, c"absent")];
    let original = gl.try_program(COVER, fragment, |program| bind(program, &bindings)).unwrap();
    let copy = glCreateProgram();
    std::assert!(binaries::load(copy, &binaries::save(original)));
    for program in [original, copy] {
        glUseProgram(program);
        std::assert_eq!([gl.uniform("green"), gl.uniform("red[0]")], [0, 1]);
        unsafe { glUniform1fv(0, 2, [1.0, 1.0].as_ptr()) };
        glUniform1f(2, 1.0);
        glUniform1f(1, 1.0);
        assert_draws(&gl, GREEN);
        glUniform1f(gl.uniform("red[1]"), 1.0);
        assert_draws(&gl, [255, 255, 0, 255]);
    }
    let log = gl.try_program(COVER, fragment, |program| bind(program, &[(4, c"red"), (4, c"blue")])).unwrap_err();
    std::assert!(log.contains("location of another"), "{log}");
    for (binding, error) in
        [((-1, c"red"), GL_INVALID_VALUE), ((3, c"red[1]"), GL_INVALID_VALUE), ((3, c"gl_X"), GL_INVALID_OPERATION)]
    {
        bind(original, &[binding]);
        assert_error(error);
    }
}
