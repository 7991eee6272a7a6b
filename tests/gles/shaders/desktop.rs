//! Desktop GLSL, drawn through the driver.

use crate::support::*;

/// The customary locations of two fixed-function attributes.
const NORMAL: u32 = 2;
const MULTI_TEX_COORD_1: u32 = 9;

fn with_desktop_glsl(test: impl FnOnce(&TestContext)) {
    in_own_process(&[("TACHYLITE_DESKTOP_GLSL", "1")], || test(&TestContext::es3()));
}

fn set(gl: &TestContext, name: &str, [x, y, z, w]: [f32; 4]) {
    glUniform4f(gl.uniform(name), x, y, z, w);
}

/// Covers the surface from `gl_Vertex`, at a depth of −0.5 in eye space, which the projection leaves as it is.
fn draw_fixed_function(gl: &TestContext) {
    let moved_back: [f32; 16] = [1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1., 0., 0., 0., -0.5, 1.];
    for name in ["gl_ModelViewProjectionMatrix", "gl_ModelViewMatrix"] {
        unsafe { glUniformMatrix4fv(gl.uniform(name), 1, 0, moved_back.as_ptr()) };
    }
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &[-1.0_f32, -1.0, 3.0, -1.0, -1.0, 3.0]);
    unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, std::ptr::null()) };
    glEnableVertexAttribArray(0);
    gl.draw();
}

#[test]
fn glsl_110_lights_a_surface_from_built_in_state() {
    with_desktop_glsl(|gl| {
        gl.use_new_program(
            "#version 110
            void main() {
                gl_Position = ftransform();
                vec3 normal = normalize(gl_NormalMatrix * gl_Normal + 0.0 * vec3(gl_ModelViewMatrix[3]));
                float diffuse = max(dot(normal, normalize(gl_LightSource[1].position.xyz)), 0.0);
                gl_FrontColor = gl_LightModel.ambient + gl_FrontMaterial.diffuse * gl_LightSource[1].diffuse * diffuse;
            }",
            "#version 110
            void main() { gl_FragColor = gl_Color * 0.5; }",
        );
        let doubling: [f32; 9] = [2., 0., 0., 0., 2., 0., 0., 0., 2.];
        unsafe { glUniformMatrix3fv(gl.uniform("gl_NormalMatrix"), 1, 0, doubling.as_ptr()) };
        glVertexAttrib3f(NORMAL, 0.0, 0.0, 1.0);
        set(gl, "gl_LightSource[1].position", [3.0, 0.0, 4.0, 0.0]);
        set(gl, "gl_LightSource[1].diffuse", [1.0, 0.5, 0.0, 5.0]);
        set(gl, "gl_FrontMaterial.diffuse", [1.0; 4]);
        set(gl, "gl_LightModel.ambient", [0.0, 0.0, 0.2, 0.0]);
        draw_fixed_function(gl);
        // The cosine is 0.8, and alpha is clamped to 1 before it is halved.
        assert_near(gl.pixel(5, 5), [102, 51, 26, 128], 1);
    });
}

#[test]
fn glsl_110_blends_fog_by_distance() {
    with_desktop_glsl(|gl| {
        gl.use_new_program(
            "#version 110
            void main() {
                gl_Position = ftransform();
                gl_FogFragCoord = abs((gl_ModelViewMatrix * gl_Vertex).z);
                gl_TexCoord[0] = vec4(0); gl_TexCoord[2] = gl_MultiTexCoord1; gl_TexCoord[3] = vec4(0);
            }",
            "#version 110
            void main() { gl_FragColor = mix(gl_Fog.color, gl_TexCoord[2], (gl_Fog.end - gl_FogFragCoord) * gl_Fog.scale); }",
        );
        glVertexAttrib4f(MULTI_TEX_COORD_1, 1.0, 0.0, 0.0, 1.0);
        set(gl, "gl_Fog.color", [0.0, 0.0, 1.0, 1.0]);
        glUniform1f(gl.uniform("gl_Fog.end"), 2.5);
        glUniform1f(gl.uniform("gl_Fog.scale"), 0.4);
        draw_fixed_function(gl);
        assert_near(gl.pixel(5, 5), [204, 0, 51, 255], 1);
    });
}

#[test]
fn glsl_120_joins_several_shaders_of_a_stage() {
    with_desktop_glsl(|gl| {
        let helper = "#version 120
            uniform vec2 weights[2] = vec2[](vec2(0.2, 0.4), vec2(0.6, 0.8));
            float total[]; int calls = 1;
            vec4 shade(out int count) { count = ++calls; return vec4(weights[0], weights[1]) + total[0]; }";
        let attach = |program| glAttachShader(program, gl.try_shader(GL_FRAGMENT_SHADER, helper).unwrap());
        let program = gl.try_program(
            "#version 120\nvoid main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 16; }",
            "#version 120
            float total[]; int calls;
            vec4 shade(out int);
            void main() { total[0] = 0; total[3] = 1; float count; gl_FragColor = shade(count) * (count - calls + total[3]); }",
            attach,
        );
        glUseProgram(program.unwrap());
        glDrawArrays(GL_POINTS, 0, 1);
        gl.assert_pixels(|_, _| [51, 102, 153, 204]);
    });
}

#[test]
fn glsl_330_passes_blocks_between_stages() {
    with_desktop_glsl(|gl| {
        gl.use_new_program(
            "#version 330 core
            layout(location = 3) in uvec2 bits;
            out Vertex { noperspective vec2 place; flat uvec2 bits; } vertex;
            void main() {
                vertex.place = vec2(gl_VertexID & 1, gl_VertexID >> 1);
                vertex.bits = bits;
                gl_Position = vec4(vertex.place * 2 - 1, 0, 1) * (gl_VertexID + 1);
            }",
            "#version 330 core
            layout(pixel_center_integer) in vec4 gl_FragCoord;
            in Vertex { noperspective vec2 place; flat uvec2 bits; };
            layout(location = 0) out vec4 color;
            void main() { color = vec4(floor(place * 16), gl_FragCoord.x * 2, bits.x ^ bits.y) / 255; }",
        );
        glVertexAttribI4ui(3, 0xFFFF_FF00, 0xFFFF_FF55, 0, 0);
        glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
        gl.assert_pixels(|x, y| [x as u8, y as u8, 2 * x as u8, 0x55]);
    });
}
