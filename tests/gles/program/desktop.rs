//! Desktop GLSL, which the driver takes only under `TACHYLITE_DESKTOP_GLSL=1`.

use std::ptr;

use super::*;

const PASS_THROUGH: &str = "#version 330\nin vec4 position; void main() { gl_Position = position; }";

fn with_desktop_glsl(test: impl FnOnce(&TestContext)) {
    in_own_process(&[("TACHYLITE_DESKTOP_GLSL", "1")], || test(&TestContext::es3()));
}

/// Links sources exactly as they are, and uses the program.
fn use_sources(sources: &[(u32, &str)]) -> u32 {
    let program = glCreateProgram();
    for &(stage, source) in sources {
        let shader = glCreateShader(stage);
        unsafe { glShaderSource(shader, 1, &CString::new(source).unwrap().as_ptr(), ptr::null()) };
        glCompileShader(shader);
        glAttachShader(program, shader);
    }
    glLinkProgram(program);
    assert_eq!(parameter(glGetProgramiv, program, GL_LINK_STATUS), 1, "{}", program_log(program));
    glUseProgram(program);
    program
}

#[test]
fn it_is_off_by_default() {
    assert!(TestContext::es3().try_shader(GL_VERTEX_SHADER, PASS_THROUGH).is_err());
}

#[test]
fn shaders_with_no_version_take_the_language_that_they_all_can() {
    with_desktop_glsl(|gl| {
        let vertex = (GL_VERTEX_SHADER, "attribute vec4 corner; void main() { gl_Position = corner; }");
        let es = "precision mediump float; void main() { gl_FragColor = vec4(0.0, 0.0, 1.0, 1.0); }";
        let desktop = "uniform float red; void main() { gl_FragColor = vec4(red, 1.0, 0.0, 1.0); }";
        for (fragment, expected) in [(es, BLUE), (desktop, GREEN)] {
            let program = use_sources(&[vertex, (GL_FRAGMENT_SHADER, fragment)]);
            feed_corners(gl, location(glGetAttribLocation, program, "corner"));
            assert_draws(gl, expected);
        }
    });
}

#[test]
fn built_in_state_is_set_through_its_uniform_names() {
    with_desktop_glsl(|gl| {
        let program = use_sources(&[
            (GL_VERTEX_SHADER, "vec4 lit(); void main() { gl_Position = ftransform(); gl_FrontColor = lit(); }"),
            (GL_VERTEX_SHADER, "vec4 lit() { return gl_LightSource[1].diffuse * gl_Color; }"),
            (GL_FRAGMENT_SHADER, "void main() { gl_FragColor = gl_Color + gl_Fog.color; }"),
        ]);
        feed_corners(gl, location(glGetAttribLocation, program, "gl_Vertex"));
        glVertexAttrib4f(location(glGetAttribLocation, program, "gl_Color") as u32, 0.0, 1.0, 1.0, 1.0);
        let identity: [f32; 16] = std::array::from_fn(|index| f32::from(index % 5 == 0));
        unsafe { glUniformMatrix4fv(gl.uniform("gl_ModelViewProjectionMatrix"), 1, 0, identity.as_ptr()) };
        glUniform4f(gl.uniform("gl_LightSource[1].diffuse"), 1.0, 1.0, 0.0, 0.0);
        glUniform4f(gl.uniform("gl_Fog.color"), 0.0, 0.0, 0.0, 1.0);
        assert_draws(gl, GREEN);
    });
}

#[test]
fn initializers_and_explicit_locations_hold() {
    with_desktop_glsl(|gl| {
        let fragment = "#version 430\nlayout(location = 5) uniform vec4 paint = vec4(0, 1, 0, 1); out vec4 color;
            void main() { color = paint; }";
        gl.use_new_program(PASS_THROUGH, fragment);
        feed_corners(gl, 0);
        assert_draws(gl, GREEN);
        glUniform4f(5, 0.0, 0.0, 1.0, 1.0);
        assert_draws(gl, BLUE);
    });
}

#[test]
fn what_no_command_can_feed_fails_the_link() {
    with_desktop_glsl(|gl| {
        for (declaration, value, reason) in [
            ("uniform sampler1D line;", "texture(line, 0.5)", "texture target"),
            ("uniform dvec4 wide;", "vec4(wide)", "no command"),
            ("uniform float narrow;", "vec4(double(narrow) / 3.0lf)", "double precision"),
        ] {
            let fragment = format!("#version 430\n{declaration} out vec4 color; void main() {{ color = {value}; }}");
            let log = gl.try_program(PASS_THROUGH, &fragment, |_| ()).unwrap_err();
            assert!(log.contains(reason), "{log}");
        }
    });
}
