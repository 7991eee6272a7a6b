//! What a program reports of its attributes, uniforms, blocks and outputs.

use std::{collections::BTreeSet, ffi::c_char};

use super::*;

type Describe = unsafe extern "system" fn(u32, u32, i32, *mut i32, *mut i32, *mut u32, *mut c_char);

/// The name, size and type of each variable in one of a program's lists.
fn variables(program: u32, count: u32, describe: Describe) -> BTreeSet<(String, i32, u32)> {
    let variable = |index| {
        let (mut name, mut length, mut size, mut kind) = ([0_u8; 64], 0, 0, 0);
        unsafe { describe(program, index, 64, &mut length, &mut size, &mut kind, name.as_mut_ptr().cast()) };
        (String::from_utf8_lossy(&name[..length as usize]).into_owned(), size, kind)
    };
    (0..parameter(glGetProgramiv, program, count) as u32).map(variable).collect()
}

fn set<const N: usize>(variables: [(&str, i32, u32); N]) -> BTreeSet<(String, i32, u32)> {
    variables.map(|(name, size, kind)| (name.to_owned(), size, kind)).into()
}

const LIGHTS: &str = "struct Light { vec3 tint; float weights[2]; };
    uniform Light lights[2]; uniform highp usampler3D volume; uniform float unused;
    void main() {
        int i = int(uv.x);
        color = vec4(lights[i].tint * lights[i].weights[i], texture(volume, uv.xyy).x);
    }";

#[test]
fn uniforms_are_listed_by_their_full_names() {
    let gl = TestContext::es3();
    let program = gl.use_fullscreen_program(LIGHTS);
    let expected = set([
        ("depth", 1, GL_FLOAT),
        ("lights[0].tint", 1, GL_FLOAT_VEC3),
        ("lights[0].weights[0]", 2, GL_FLOAT),
        ("lights[1].tint", 1, GL_FLOAT_VEC3),
        ("lights[1].weights[0]", 2, GL_FLOAT),
        ("volume", 1, GL_UNSIGNED_INT_SAMPLER_3D),
    ]);
    assert_eq!(variables(program, GL_ACTIVE_UNIFORMS, glGetActiveUniform), expected);
    assert_eq!(parameter(glGetProgramiv, program, GL_ACTIVE_UNIFORM_MAX_LENGTH), 21);
}

#[test]
fn only_whole_names_and_plain_subscripts_have_locations() {
    let gl = TestContext::es3();
    let program = gl.use_fullscreen_program(LIGHTS);
    assert_eq!(gl.uniform("lights[1].weights"), gl.uniform("lights[1].weights[0]"));
    assert_ne!(gl.uniform("lights[1].weights"), gl.uniform("lights[1].weights[1]"));
    let subscripts = ["[2]", "[01]", "[+1]", "[-1]", "[ 1]", "[]", "[1", "[99999999999]", "[0][0]"];
    let subscripted = subscripts.map(|subscript| format!("lights[0].weights{subscript}"));
    for name in
        ["", "lights", "lights[0]", "volume[0]", "unused"].into_iter().chain(subscripted.iter().map(String::as_str))
    {
        assert_eq!(location(glGetUniformLocation, program, name), -1, "{name}");
    }
}

#[test]
fn a_block_reports_the_std140_layout() {
    let gl = TestContext::es3();
    let program = gl.use_fullscreen_program(
        "layout(std140) uniform Block { float a; vec2 b[2]; layout(row_major) mat2x3 c; } blocks[2];
        void main() { color = vec4(blocks[0].a + blocks[1].a); }",
    );
    let (names, mut indices) = ([c"Block.a", c"Block.b", c"Block.c", c"depth", c"a"].map(|name| name.as_ptr()), [0; 5]);
    unsafe { glGetUniformIndices(program, 5, names.as_ptr(), indices.as_mut_ptr()) };
    assert_eq!(indices[4], GL_INVALID_INDEX);
    let first = unsafe { glGetUniformBlockIndex(program, c"Block[0]".as_ptr()) };
    for (name, expected) in [
        (GL_UNIFORM_OFFSET, [0, 16, 48, -1]),
        (GL_UNIFORM_ARRAY_STRIDE, [0, 16, 0, -1]),
        (GL_UNIFORM_MATRIX_STRIDE, [0, 0, 16, -1]),
        (GL_UNIFORM_IS_ROW_MAJOR, [0, 0, 1, 0]),
        (GL_UNIFORM_BLOCK_INDEX, [first as i32, first as i32, first as i32, -1]),
    ] {
        let mut values = [i32::MIN; 4];
        unsafe { glGetActiveUniformsiv(program, 4, indices.as_ptr(), name, values.as_mut_ptr()) };
        assert_eq!(values, expected, "{name:#x}");
    }
    let second = unsafe { glGetUniformBlockIndex(program, c"Block[1]".as_ptr()) };
    for (name, expected) in [
        (GL_UNIFORM_BLOCK_DATA_SIZE, 96),
        (GL_UNIFORM_BLOCK_ACTIVE_UNIFORMS, 3),
        (GL_UNIFORM_BLOCK_NAME_LENGTH, 9),
        (GL_UNIFORM_BLOCK_REFERENCED_BY_VERTEX_SHADER, 0),
        (GL_UNIFORM_BLOCK_REFERENCED_BY_FRAGMENT_SHADER, 1),
    ] {
        let mut value = i32::MIN;
        unsafe { glGetActiveUniformBlockiv(program, second, name, &mut value) };
        assert_eq!(value, expected, "{name:#x}");
    }
    assert_eq!(location(glGetUniformLocation, program, "Block.a"), -1);
}

#[test]
fn a_layout_outranks_a_binding_and_a_binding_waits_for_the_next_link() {
    let gl = TestContext::es3();
    let vertex = "layout(location = 7) in mat2x4 turn; in vec4 position; in uint unused;
        void main() { gl_Position = position + turn[gl_InstanceID] * 0.0; }";
    let program = gl.use_new_program(vertex, ALL_GREEN);
    let expected = set([("gl_InstanceID", 1, GL_INT), ("position", 1, GL_FLOAT_VEC4), ("turn", 1, GL_FLOAT_MAT2x4)]);
    assert_eq!(variables(program, GL_ACTIVE_ATTRIBUTES, glGetActiveAttrib), expected);

    let locations =
        || ["position", "turn", "unused", "gl_InstanceID"].map(|name| location(glGetAttribLocation, program, name));
    unsafe { glBindAttribLocation(program, 15, c"position".as_ptr()) };
    unsafe { glBindAttribLocation(program, 2, c"turn".as_ptr()) };
    assert_eq!(locations(), [0, 7, -1, -1]);
    glLinkProgram(program);
    assert_eq!(locations(), [15, 7, -1, -1]);
    feed_corners(&gl, 15);
    assert_draws(&gl, GREEN);
}

#[test]
fn attributes_may_alias_only_in_glsl_es_100() {
    let gl = TestContext::es3();
    let alias =
        |program| [c"a", c"b"].into_iter().for_each(|name| unsafe { glBindAttribLocation(program, 3, name.as_ptr()) });
    let main = "uniform bool first; void main() { gl_Position = first ? a : vec4(b, 0.0, 1.0); }";
    assert!(gl.try_program(&format!("in vec4 a; in vec2 b; {main}"), ALL_GREEN, alias).is_err());

    let vertex = format!("#version 100\nattribute vec4 a; attribute vec2 b; {main}");
    glUseProgram(
        gl.try_program(&vertex, "#version 100\nvoid main() { gl_FragColor = vec4(0, 1, 0, 1); }", alias).unwrap(),
    );
    feed_corners(&gl, 3);
    for first in [0, 1] {
        glUniform1i(gl.uniform("first"), first);
        assert_draws(&gl, GREEN);
    }
}

#[test]
fn outputs_and_captured_varyings_are_reported() {
    let gl = TestContext::es3();
    let names = [c"gl_Position", c"pair", c"single[1]"].map(|name| name.as_ptr());
    let capture = |program| unsafe { glTransformFeedbackVaryings(program, 3, names.as_ptr(), GL_SEPARATE_ATTRIBS) };
    let vertex = "flat out ivec2 pair[2]; out float single[2];
        void main() { gl_Position = vec4(0); pair[0] = ivec2(1); single[1] = 2.0; }";
    let fragment = "layout(location = 1) out vec4 colors[2]; void main() { colors[0] = colors[1] = vec4(1); }";
    let program = gl.try_program(vertex, fragment, capture).unwrap();
    let expected = set([("gl_Position", 1, GL_FLOAT_VEC4), ("pair", 2, GL_INT_VEC2), ("single[1]", 1, GL_FLOAT)]);
    assert_eq!(variables(program, GL_TRANSFORM_FEEDBACK_VARYINGS, glGetTransformFeedbackVarying), expected);
    assert_eq!(parameter(glGetProgramiv, program, GL_TRANSFORM_FEEDBACK_BUFFER_MODE), GL_SEPARATE_ATTRIBS as i32);
    assert_eq!(
        ["colors", "colors[1]", "colors[2]"].map(|name| location(glGetFragDataLocation, program, name)),
        [1, 2, -1]
    );
}

#[test]
fn all_the_varyings_that_are_advertised_can_be_used() {
    let gl = TestContext::es3();
    let count = gl.integer(GL_MAX_VARYING_VECTORS);
    let fill = format!("gl_PointSize = 1.0; for (int i = 0; i < {count}; i++) v[i] = vec4(i); }}");
    gl.use_new_program(
        &format!("out vec4 v[{count}]; {} {fill}", COVER.trim_end_matches('}')),
        &format!(
            "in vec4 v[{count}]; out vec4 color;
            void main() {{
                color = vec4(0, 1, 0, 1);
                for (int i = 0; i < {count}; i++) color.r += floor(distance(v[i], vec4(i)) + 0.9);
            }}"
        ),
    );
    assert_draws(&gl, GREEN);
}

#[test]
fn the_depth_range_is_listed_among_the_uniforms_and_has_no_location() {
    let gl = TestContext::es3();
    let program = gl.use_fullscreen_program("void main() { color = vec4(gl_DepthRange.far); }");
    let (name, mut index, mut count) = (c"gl_DepthRange.far", 0, 0);
    unsafe {
        glGetProgramiv(program, GL_ACTIVE_UNIFORMS, &mut count);
        glGetUniformIndices(program, 1, &name.as_ptr(), &mut index);
        assert_eq!((count, index, glGetUniformLocation(program, name.as_ptr())), (4, 2, -1));
    }
}

#[test]
fn too_many_separate_varyings_are_refused_before_their_names_are_read() {
    let gl = TestContext::es3();
    let (count, names) = (gl.integer(GL_MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS) + 1, [std::ptr::dangling(); 8]);
    unsafe { glTransformFeedbackVaryings(glCreateProgram(), count, names.as_ptr(), GL_SEPARATE_ATTRIBS) };
    assert_error(GL_INVALID_VALUE);
}

#[test]
fn an_atomic_counter_has_only_high_precision() {
    let Some(gl) = es31() else { return };
    let source = "#version 310 es\nlayout(binding = 0) mediump uniform atomic_uint counter; void main() {}";
    assert!(gl.try_shader(GL_COMPUTE_SHADER, source).unwrap_err().contains("highp"));
}
