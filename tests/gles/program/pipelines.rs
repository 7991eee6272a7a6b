//! Separable programs, and the pipelines that run them.

use super::*;

/// Covers the viewport, and passes its uniform on.
const TINTING: &str = "uniform vec4 paint; layout(location = 3) out vec4 tint;
    void main() { tint = paint; gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0, 1); }";
const ADDING: &str = "uniform vec4 paint; layout(location = 3) in vec4 base; out vec4 color;
    void main() { color = base + paint; }";

#[track_caller]
fn separable(kind: u32, source: &str) -> u32 {
    let program = unsafe { glCreateShaderProgramv(kind, 1, &CString::new(es_31(source)).unwrap().as_ptr()) };
    std::assert_eq!(parameter(glGetProgramiv, program, GL_LINK_STATUS), 1, "{}", program_log(program));
    program
}

fn bind_new_pipeline(vertex: u32, fragment: u32) -> u32 {
    let pipeline = generate(glGenProgramPipelines);
    glUseProgramStages(pipeline, GL_VERTEX_SHADER_BIT, vertex);
    glUseProgramStages(pipeline, GL_FRAGMENT_SHADER_BIT, fragment);
    glBindProgramPipeline(pipeline);
    pipeline
}

fn set_paint(program: u32, color: Color) {
    let [red, green, blue, alpha] = color.map(|channel| f32::from(channel) / 255.0);
    glProgramUniform4f(program, location(glGetUniformLocation, program, "paint"), red, green, blue, alpha);
}

#[test]
fn each_program_of_a_pipeline_keeps_its_own_uniforms() {
    let gl = es_31_context();
    let (vertex, fragment) = (separable(GL_VERTEX_SHADER, TINTING), separable(GL_FRAGMENT_SHADER, ADDING));
    let pipeline = bind_new_pipeline(vertex, fragment);
    set_paint(vertex, RED);
    assert_draws(&gl, RED);
    set_paint(fragment, BLUE);
    assert_draws(&gl, [255, 0, 255, 255]);
    glActiveShaderProgram(pipeline, vertex);
    glUniform4f(location(glGetUniformLocation, vertex, "paint"), 0.0, 1.0, 0.0, 0.0);
    assert_draws(&gl, [0, 255, 255, 255]);
}

#[test]
fn a_program_in_use_comes_before_the_pipeline() {
    let gl = es_31_context();
    let (vertex, fragment) = (separable(GL_VERTEX_SHADER, TINTING), separable(GL_FRAGMENT_SHADER, ADDING));
    set_paint(vertex, RED);
    gl.use_new_program(COVER, ALL_GREEN);
    bind_new_pipeline(vertex, fragment);
    assert_draws(&gl, GREEN);
    glUseProgram(0);
    assert_draws(&gl, RED);
}

#[test]
fn a_pipeline_follows_new_units_new_stages_and_new_links() {
    let gl = es_31_context();
    let sampling = "uniform sampler2D image; out vec4 color; void main() { color = texture(image, vec2(0)); }";
    let fragment = separable(GL_FRAGMENT_SHADER, sampling);
    let pipeline = bind_new_pipeline(separable(GL_VERTEX_SHADER, COVER), fragment);
    gl.bind_new_texture_2d(1, 1, RED);
    glActiveTexture(GL_TEXTURE5);
    gl.bind_new_texture_2d(1, 1, BLUE);
    assert_draws(&gl, RED);
    glProgramUniform1i(fragment, location(glGetUniformLocation, fragment, "image"), 5);
    assert_draws(&gl, BLUE);

    let painting = separable(GL_FRAGMENT_SHADER, PAINT);
    set_paint(painting, WHITE);
    glUseProgramStages(pipeline, GL_FRAGMENT_SHADER_BIT, painting);
    assert_draws(&gl, WHITE);
    glAttachShader(painting, gl.try_shader(GL_FRAGMENT_SHADER, &es_31(ALL_GREEN)).unwrap());
    glLinkProgram(painting);
    assert_draws(&gl, GREEN);
    glDeleteProgram(painting);
    assert_draws(&gl, GREEN);
    glUseProgramStages(pipeline, GL_FRAGMENT_SHADER_BIT, fragment);
    std::assert_eq!(glIsProgram(painting), 0);
    assert_draws(&gl, BLUE);
}

#[test]
fn programs_that_do_not_match_draw_nothing_and_validation_says_why() {
    let gl = es_31_context();
    let narrow = "layout(location = 3) in vec2 base; out vec4 color; void main() { color = base.xyxy; }";
    let pipeline = bind_new_pipeline(separable(GL_VERTEX_SHADER, TINTING), separable(GL_FRAGMENT_SHADER, narrow));
    gl.clear(BLUE);
    gl.draw();
    assert_error(GL_INVALID_OPERATION);
    gl.assert_pixels(|_, _| BLUE);
    glValidateProgramPipeline(pipeline);
    std::assert_eq!(parameter(glGetProgramPipelineiv, pipeline, GL_VALIDATE_STATUS), 0);
    let mut log = [0_u8; 256];
    unsafe { glGetProgramPipelineInfoLog(pipeline, 256, std::ptr::null_mut(), log.as_mut_ptr().cast()) };
    std::assert!(String::from_utf8_lossy(&log).contains("'vec2'"));
}

#[test]
fn a_program_is_separable_only_once_it_is_linked_so() {
    let Some(_gl) = es31() else { return };
    let (program, mut is_separable) = (glCreateProgram(), -1);
    glProgramParameteri(program, GL_PROGRAM_SEPARABLE, 1);
    unsafe { glGetProgramiv(program, GL_PROGRAM_SEPARABLE, &mut is_separable) };
    assert_eq!(is_separable, 0);
}

#[test]
fn only_a_separable_program_joins_a_pipeline() {
    let gl = es_31_context();
    let fragment = separable(GL_FRAGMENT_SHADER, ALL_GREEN);
    let pipeline = bind_new_pipeline(separable(GL_VERTEX_SHADER, COVER), fragment);
    glUseProgramStages(pipeline, GL_ALL_SHADER_BITS, gl.try_program(COVER, PAINT, |_| ()).unwrap());
    assert_error(GL_INVALID_OPERATION);
    glUseProgramStages(pipeline, 1 << 20, 0);
    assert_error(GL_INVALID_VALUE);
    std::assert_eq!(parameter(glGetProgramPipelineiv, pipeline, GL_FRAGMENT_SHADER), fragment as i32);
    assert_draws(&gl, GREEN);
}

#[test]
fn the_binary_of_a_separable_program_is_separable() {
    let gl = es_31_context();
    let copies = [(GL_VERTEX_SHADER, TINTING), (GL_FRAGMENT_SHADER, ADDING)].map(|(kind, source)| {
        let copy = glCreateProgram();
        std::assert!(binaries::load(copy, &binaries::save(separable(kind, source))));
        copy
    });
    bind_new_pipeline(copies[0], copies[1]);
    set_paint(copies[0], GREEN);
    assert_draws(&gl, GREEN);
}
