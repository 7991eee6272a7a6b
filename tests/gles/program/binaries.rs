//! Program binaries.

use super::*;

const FORMAT: u32 = 0x5441_4348;

/// A binary in the first format. Every later release must load it, so it never changes.
const VERSION_1: &[u8] = include_bytes!("version_1.bin");

pub(super) fn save(program: u32) -> Vec<u8> {
    let mut binary = vec![0; parameter(glGetProgramiv, program, GL_PROGRAM_BINARY_LENGTH) as usize];
    let (mut length, mut format) = (0, 0);
    unsafe { glGetProgramBinary(program, binary.len() as i32, &mut length, &mut format, binary.as_mut_ptr().cast()) };
    assert_eq!((length as usize, format), (binary.len(), FORMAT));
    binary
}

/// Whether the program is linked afterwards.
pub(super) fn load(program: u32, binary: &[u8]) -> bool {
    unsafe { glProgramBinary(program, FORMAT, binary.as_ptr().cast(), binary.len() as i32) };
    parameter(glGetProgramiv, program, GL_LINK_STATUS) == 1
}

#[test]
fn a_binary_restores_the_link_and_not_what_was_set_after_it() {
    let gl = TestContext::es3();
    assert_eq!((gl.integer(GL_NUM_PROGRAM_BINARY_FORMATS), gl.integer(GL_PROGRAM_BINARY_FORMATS)), (1, FORMAT as i32));
    let bind = |program, index| unsafe { glBindAttribLocation(program, index, c"corner".as_ptr()) };
    let vertex = "in vec4 corner; void main() { gl_Position = corner; }";
    let original = gl.try_program(vertex, PAINT, |program| bind(program, 9)).unwrap();
    glUseProgram(original);
    glUniform4f(gl.uniform("paint"), 1.0, 0.0, 0.0, 1.0);
    bind(original, 4);

    let copy = glCreateProgram();
    bind(copy, 5);
    assert!(load(copy, &save(original)));
    assert_eq!(save(copy), save(original));
    glUseProgram(copy);
    feed_corners(&gl, 9);
    assert_draws(&gl, TRANSPARENT);
    glUniform4f(gl.uniform("paint"), 0.0, 1.0, 0.0, 1.0);
    assert_draws(&gl, GREEN);
}

#[test]
fn a_binary_holds_every_stage_of_the_pipeline() {
    let gl = TestContext::es3();
    if gl.integer(GL_MINOR_VERSION) < 2 {
        return;
    }
    // Each stage before the last adds its own bit to the red.
    let stages = [
        (GL_VERTEX_SHADER, "out float a; void main() { a = 1.0; }"),
        (
            GL_TESS_CONTROL_SHADER,
            "layout(vertices = 1) out; in float a[]; patch out float b;
            void main() { b = a[0] + 2.0; gl_TessLevelOuter = float[](1.0, 1.0, 1.0, 1.0); gl_TessLevelInner[0] = 1.0; }",
        ),
        (
            GL_TESS_EVALUATION_SHADER,
            "layout(triangles) in; patch in float b; out float c;
            void main() { c = b + 4.0; gl_Position = vec4(4.0 * gl_TessCoord.xy - 1.0, 0, 1); }",
        ),
        (
            GL_GEOMETRY_SHADER,
            "layout(triangles) in; layout(triangle_strip, max_vertices = 3) out; in float c[]; flat out float d;
            void main() { for (int i = 0; i < 3; i++) { d = c[i] + 8.0; gl_Position = gl_in[i].gl_Position; EmitVertex(); } }",
        ),
        (GL_FRAGMENT_SHADER, "flat in float d; out vec4 color; void main() { color = vec4(d / 255.0, 1, 0, 1); }"),
    ];
    let (original, copy) = (glCreateProgram(), glCreateProgram());
    for (stage, source) in stages {
        let source = format!("#version 320 es\nprecision highp float;\n{source}");
        glAttachShader(original, gl.try_shader(stage, &source).unwrap());
    }
    glLinkProgram(original);
    assert!(load(copy, &save(original)), "{}", program_log(copy));
    glUseProgram(copy);
    glDrawArrays(GL_PATCHES, 0, 3);
    gl.assert_pixels(|_, _| [15, 255, 0, 255]);
}

#[test]
fn a_binary_of_version_1_still_loads() {
    let gl = TestContext::es3();
    let program = glCreateProgram();
    assert!(load(program, VERSION_1), "{}", program_log(program));
    assert_eq!(location(glGetAttribLocation, program, "corner"), 6);
    assert_eq!(parameter(glGetProgramiv, program, GL_TRANSFORM_FEEDBACK_VARYINGS), 2);
    assert_eq!(parameter(glGetProgramiv, program, GL_TRANSFORM_FEEDBACK_BUFFER_MODE), GL_SEPARATE_ATTRIBS as i32);
    glUseProgram(program);
    feed_corners(&gl, 6);
    glUniform4f(gl.uniform("paint"), 0.0, 0.0, 1.0, 1.0);
    assert_draws(&gl, BLUE);
}

#[test]
fn a_damaged_binary_fails_to_link_with_no_error() {
    let gl = TestContext::es3();
    let program = gl.use_new_program(COVER, ALL_GREEN);
    for index in 0..VERSION_1.len() {
        let mut flipped = VERSION_1.to_vec();
        flipped[index] ^= 1 << (index % 8);
        assert!(!load(program, &flipped) && !load(program, &VERSION_1[..index]), "at byte {index}");
    }
    assert!(!load(program, &[VERSION_1, &[0]].concat()));
    assert!(program_log(program).contains("damaged"));
    assert_draws(&gl, GREEN);
}

#[test]
fn damage_under_a_right_checksum_is_harmless() {
    const HEADER: usize = 16;
    let _gl = TestContext::es3();
    let program = glCreateProgram();
    for index in HEADER..VERSION_1.len() {
        let mut binary = VERSION_1.to_vec();
        binary[index] = 0xFF;
        let checksum = crc32fast::hash(&binary[HEADER..]);
        binary[HEADER - 4..HEADER].copy_from_slice(&checksum.to_le_bytes());
        assert!(load(program, &binary) || program_log(program).starts_with("ERROR"), "at byte {index}");
    }
}

#[test]
fn a_short_buffer_or_another_format_is_an_error() {
    let gl = TestContext::es3();
    let program = gl.use_new_program(COVER, ALL_GREEN);
    let mut binary = vec![0_u8; save(program).len() - 1];
    let (length, address) = (binary.len() as i32, binary.as_mut_ptr().cast());
    unsafe { glGetProgramBinary(program, length, &mut 0, &mut 0, address) };
    assert_error(GL_INVALID_OPERATION);
    unsafe { glProgramBinary(program, FORMAT + 1, address, length) };
    assert_error(GL_INVALID_ENUM);
    assert!(binary.iter().all(|&byte| byte == 0));
    assert_eq!(parameter(glGetProgramiv, program, GL_LINK_STATUS), 1);
}
