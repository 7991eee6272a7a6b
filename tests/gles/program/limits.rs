//! A program may use all that the limits promise, and its link says which limit it has passed.

use super::*;

#[test]
fn every_sampler_of_both_stages_reads_its_own_unit() {
    let gl = TestContext::es3();
    let (count, units) = (gl.integer(GL_MAX_TEXTURE_IMAGE_UNITS), gl.integer(GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS));
    std::assert!(count > 16 && count == gl.integer(GL_MAX_VERTEX_TEXTURE_IMAGE_UNITS) && units >= 96);
    let matches = |array: &str, first: i32| {
        let test = |index| format!("int(texture({array}[{index}], vec2(0)).r * 255.0 + 0.5) == {}", first + index);
        (0..count).map(test).collect::<Vec<_>>().join(" && ")
    };
    let vertex = format!("uniform sampler2D early[{count}]; flat out int is_right; {COVER}")
        .replace("{ gl_", &format!("{{ is_right = int({}); gl_", matches("early", 0)));
    let fragment = format!(
        "uniform sampler2D late[{count}]; flat in int is_right; out vec4 color;
        void main() {{ color = vec4(0, is_right == 1 && {}, 0, 1); }}",
        matches("late", count)
    );
    gl.use_new_program(&vertex, &fragment);
    let last_units: Vec<_> = (units - 2 * count..units).collect();
    for (value, &unit) in (0..).zip(&last_units) {
        glActiveTexture(GL_TEXTURE0 + unit as u32);
        gl.bind_new_texture_2d(1, 1, [value, 0, 0, 0]);
    }
    unsafe { glUniform1iv(gl.uniform("early"), count, last_units.as_ptr()) };
    unsafe { glUniform1iv(gl.uniform("late"), count, last_units[count as usize..].as_ptr()) };
    assert_draws(&gl, GREEN);
}

#[test]
fn one_sampler_too_many_fails_the_link() {
    let gl = TestContext::es3();
    let count = gl.integer(GL_MAX_TEXTURE_IMAGE_UNITS) + 1;
    let sum: String = (0..count).map(|index| format!("color += texture(maps[{index}], vec2(0));")).collect();
    let fragment = format!("uniform sampler2D maps[{count}]; out vec4 color; void main() {{ {sum} }}");
    let log = gl.try_program(COVER, &fragment, |_| ()).unwrap_err();
    std::assert!(log.contains(&format!("the fragment shader needs {count} samplers")), "{log}");
}

#[test]
fn a_shader_sees_the_limits_that_the_queries_give() {
    let gl = es_31_context();
    let pairs = [
        ("gl_MaxCombinedTextureImageUnits", GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS),
        ("gl_MaxImageUnits", GL_MAX_IMAGE_UNITS),
        ("gl_MaxVertexImageUniforms", GL_MAX_VERTEX_IMAGE_UNIFORMS),
        ("gl_MaxFragmentAtomicCounterBuffers", GL_MAX_FRAGMENT_ATOMIC_COUNTER_BUFFERS),
        ("gl_MaxComputeUniformComponents", GL_MAX_COMPUTE_UNIFORM_COMPONENTS),
        ("gl_MaxCombinedShaderOutputResources", GL_MAX_COMBINED_SHADER_OUTPUT_RESOURCES),
    ];
    let all_agree = pairs.map(|(constant, name)| format!("{constant} == {}", gl.integer(name))).join(" && ");
    let fragment = format!("out vec4 color; void main() {{ color = vec4(0, {all_agree}, 0, 1); }}");
    gl.use_new_program(&es_31(COVER), &es_31(&fragment));
    assert_draws(&gl, GREEN);
}

#[test]
fn a_capped_context_refuses_later_shaders_and_their_limits() {
    in_own_process(&[("TACHYLITE_GLES", "3.0")], || {
        let gl = TestContext::es3();
        let log = gl.try_shader(GL_VERTEX_SHADER, &es_31(COVER)).unwrap_err();
        std::assert!(log.contains("3.10"), "{log}");
        let needs_later = format!("#version 300 es\n#extension GL_OES_shader_io_blocks : require\n{COVER}");
        gl.try_shader(GL_VERTEX_SHADER, &needs_later).unwrap_err();
        std::assert_eq!(glCreateShader(GL_COMPUTE_SHADER), 0);
        assert_error(GL_INVALID_ENUM);
        gl.integer(GL_MAX_IMAGE_UNITS);
        assert_error(GL_INVALID_ENUM);
        glProgramParameteri(gl.use_new_program(COVER, ALL_GREEN), GL_PROGRAM_SEPARABLE, 1);
        assert_error(GL_INVALID_ENUM);
        assert_draws(&gl, GREEN);
    });
}

#[test]
fn capture_on_a_device_that_cannot_fails_the_link_with_the_reason() {
    in_own_process(&[("TACHYLITE_DISABLE", "transform_feedback,vertex_stores")], || {
        let gl = es_31_context();
        let name = c"gl_Position".as_ptr();
        let capture = |program| unsafe { glTransformFeedbackVaryings(program, 1, &name, GL_INTERLEAVED_ATTRIBS) };
        let log = gl.try_program(COVER, ALL_GREEN, capture).unwrap_err();
        std::assert!(log.contains("VK_EXT_transform_feedback or stores"), "{log}");
        std::assert_eq!(gl.integer(GL_MAX_VERTEX_SHADER_STORAGE_BLOCKS), 0);
        gl.use_new_program(COVER, ALL_GREEN);
        assert_draws(&gl, GREEN);
    });
}
