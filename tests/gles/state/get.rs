//! `glGet*`: initial values, limits, conversions and strings.

use super::*;

#[test]
fn state_starts_as_the_specification_says() {
    let gl = TestContext::es3();
    for (name, expected) in [
        (GL_BLEND_SRC_RGB, GL_ONE),
        (GL_BLEND_DST_ALPHA, GL_ZERO),
        (GL_BLEND_EQUATION_RGB, GL_FUNC_ADD),
        (GL_CULL_FACE_MODE, GL_BACK),
        (GL_FRONT_FACE, GL_CCW),
        (GL_DEPTH_FUNC, GL_LESS),
        (GL_DEPTH_WRITEMASK, 1),
        (GL_STENCIL_BACK_FUNC, GL_ALWAYS),
        (GL_STENCIL_WRITEMASK, u32::MAX),
        (GL_STENCIL_PASS_DEPTH_PASS, GL_KEEP),
        (GL_GENERATE_MIPMAP_HINT, GL_DONT_CARE),
        (GL_DITHER, 1),
        (GL_BLEND, 0),
        (GL_CURRENT_PROGRAM, 0),
        (GL_ACTIVE_TEXTURE, GL_TEXTURE0),
        (GL_UNPACK_ALIGNMENT, 4),
        (GL_READ_BUFFER, GL_BACK),
        (GL_SHADER_COMPILER, 1),
    ] {
        assert_eq!(gl.integer(name) as u32, expected, "{name:#x}");
    }
    for name in [GL_VIEWPORT, GL_SCISSOR_BOX] {
        assert_eq!(state(glGetIntegerv, name), [0, 0, TestContext::SIZE, TestContext::SIZE]);
    }
}

#[test]
fn limits_reach_the_least_that_es_3_allows() {
    let gl = TestContext::es3();
    for (name, least) in [
        (GL_SUBPIXEL_BITS, 4),
        (GL_MAX_ELEMENT_INDEX, (1 << 24) - 1),
        (GL_MAX_TEXTURE_SIZE, 2048),
        (GL_MAX_DRAW_BUFFERS, 4),
        (GL_MAX_SAMPLES, 4),
        (GL_MAX_VERTEX_ATTRIBS, 16),
        (GL_MAX_VERTEX_UNIFORM_COMPONENTS, 1024),
        (GL_MAX_VERTEX_UNIFORM_BLOCKS, 12),
        (GL_MAX_VERTEX_OUTPUT_COMPONENTS, 64),
        (GL_MAX_VERTEX_TEXTURE_IMAGE_UNITS, 16),
        (GL_MAX_FRAGMENT_UNIFORM_VECTORS, 224),
        (GL_MAX_FRAGMENT_UNIFORM_BLOCKS, 12),
        (GL_MAX_FRAGMENT_INPUT_COMPONENTS, 60),
        (GL_MAX_PROGRAM_TEXEL_OFFSET, 7),
        (GL_MAX_UNIFORM_BUFFER_BINDINGS, 24),
        (GL_MAX_UNIFORM_BLOCK_SIZE, 16384),
        (GL_MAX_COMBINED_UNIFORM_BLOCKS, 24),
        (GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS, 32),
        (GL_MAX_VARYING_VECTORS, 15),
        (GL_MAX_TRANSFORM_FEEDBACK_INTERLEAVED_COMPONENTS, 64),
        (GL_MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS, 4),
    ] {
        assert!(gl.integer(name) >= least, "{name:#x}");
    }
}

#[test]
fn shaders_see_the_limits_that_queries_give() {
    let gl = TestContext::es3();
    let limits = [
        ("gl_MaxVertexAttribs", GL_MAX_VERTEX_ATTRIBS),
        ("gl_MaxVertexUniformVectors", GL_MAX_VERTEX_UNIFORM_VECTORS),
        ("gl_MaxVertexOutputVectors * 4", GL_MAX_VERTEX_OUTPUT_COMPONENTS),
        ("gl_MaxCombinedTextureImageUnits", GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS),
        ("gl_MaxDrawBuffers", GL_MAX_DRAW_BUFFERS),
        ("gl_MinProgramTexelOffset", GL_MIN_PROGRAM_TEXEL_OFFSET),
    ];
    let agree = limits.map(|(constant, name)| format!("{constant} == {}", gl.integer(name))).join(" && ");
    gl.draw_fullscreen(&format!("void main() {{ color = vec4(0, {agree}, 0, 1); }}"));
    assert_eq!(gl.pixel(0, 0), GREEN);
}

#[test]
fn values_convert_to_the_type_that_is_asked_for() {
    let _gl = TestContext::es3();
    glClearColor(1.0, 0.5, 0.0, -1.0);
    assert_eq!(state(glGetIntegerv, GL_COLOR_CLEAR_VALUE), [i32::MAX, 1 << 30, 0, -i32::MAX]);
    assert_eq!(state(glGetBooleanv, GL_COLOR_CLEAR_VALUE), [1, 1, 0, 1]);
    glPolygonOffset(2.6, -1e20);
    assert_eq!(state(glGetInteger64v, GL_POLYGON_OFFSET_FACTOR), [3]);
    assert_eq!(state(glGetIntegerv, GL_POLYGON_OFFSET_UNITS), [i32::MIN]);
    glColorMask(0, 2, 0, 1);
    assert_eq!(state(glGetFloatv, GL_COLOR_WRITEMASK), [0.0, 1.0, 0.0, 1.0]);
    glStencilMaskSeparate(GL_BACK, 0xFFFF_FF0F);
    assert_eq!(state(glGetIntegerv, GL_STENCIL_BACK_WRITEMASK), [0xFFFF_FF0F_u32 as i32]);
    assert_eq!(state(glGetInteger64v, GL_STENCIL_BACK_WRITEMASK), [0xFFFF_FF0F]);
}

#[test]
fn depths_coverage_and_the_viewport_are_clamped_when_set() {
    let _gl = TestContext::es3();
    glDepthRangef(f32::NAN, 7.0);
    glClearDepthf(-1.0);
    glSampleCoverage(2.0, 1);
    glViewport(-5, 6, i32::MAX, 1);
    assert_eq!(state(glGetFloatv, GL_DEPTH_RANGE), [0.0, 1.0]);
    assert_eq!(state(glGetFloatv, GL_DEPTH_CLEAR_VALUE), [0.0]);
    assert_eq!(state(glGetFloatv, GL_SAMPLE_COVERAGE_VALUE), [1.0]);
    let [widest, _] = state(glGetIntegerv, GL_MAX_VIEWPORT_DIMS);
    assert_eq!(state(glGetIntegerv, GL_VIEWPORT), [-5, 6, widest, 1]);
}

#[test]
fn a_bad_argument_changes_and_returns_nothing() {
    let gl = TestContext::es3();
    glBlendFuncSeparate(GL_ZERO, GL_ONE, GL_ZERO, GL_TEXTURE_2D);
    assert_error(GL_INVALID_ENUM);
    assert_eq!(gl.integer(GL_BLEND_SRC_RGB), GL_ONE as i32);
    glScissor(1, 1, 1, -1);
    assert_error(GL_INVALID_VALUE);
    assert_eq!(gl.integer(GL_SCISSOR_BOX), 0);
    glLineWidth(f32::NAN);
    assert_error(GL_INVALID_VALUE);
    assert_eq!(glIsEnabled(GL_DEPTH_WRITEMASK), 0);
    assert_error(GL_INVALID_ENUM);
    state::<_, 0>(glGetIntegerv, GL_TEXTURE_2D);
    assert_error(GL_INVALID_ENUM);
}

#[test]
fn indexed_bindings_report_their_ranges() {
    let gl = TestContext::es3();
    let buffer = gl.bind_new_buffer(GL_UNIFORM_BUFFER, &[0_u8; 1024]);
    glBindBufferRange(GL_UNIFORM_BUFFER, 2, buffer, 256, 48);
    let indexed = |name, index| {
        let mut value = -1;
        unsafe { glGetInteger64i_v(name, index, &mut value) };
        value
    };
    let names = [GL_UNIFORM_BUFFER_BINDING, GL_UNIFORM_BUFFER_START, GL_UNIFORM_BUFFER_SIZE];
    assert_eq!(names.map(|name| indexed(name, 2)), [buffer.into(), 256, 48]);
    assert_eq!(names.map(|name| indexed(name, 1)), [0; 3]);
    assert_eq!(indexed(GL_TRANSFORM_FEEDBACK_BUFFER_BINDING, 4), -1);
    assert_error(GL_INVALID_VALUE);
}

#[test]
fn a_request_for_es_2_gets_the_highest_version() {
    let highest = TestContext::es3().integer(GL_MINOR_VERSION);
    let gl = TestContext::with(Options { context: &[EGL_CONTEXT_MAJOR_VERSION, 2], ..Options::default() });
    assert!(gl.string(GL_VERSION).starts_with(&format!("OpenGL ES 3.{highest} ")));
    assert_eq!(gl.string(GL_SHADING_LANGUAGE_VERSION), format!("OpenGL ES GLSL ES 3.{highest}0"));
    assert!(gl.string(GL_RENDERER).starts_with("Tachylite ("));
    assert_eq!([GL_MAJOR_VERSION, GL_MINOR_VERSION].map(|name| gl.integer(name)), [3, highest]);
    // Every driver that the tests run on can carry ES 3.1, whatever is masked.
    std::assert!(highest >= 1);
}
