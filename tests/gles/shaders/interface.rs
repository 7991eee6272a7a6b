//! What goes into and out of the stages.

use crate::support::*;

const POINT: &str = "gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 16.0;";

/// Draws one point over the surface, with varyings that the vertex shader sets and the fragment shader tests.
#[track_caller]
fn assert_passes(gl: &TestContext, declarations: &str, set: &str, condition: &str) {
    gl.use_new_program(
        &format!("{} void main() {{ {POINT} {set} }}", declarations.replace("varying", "out")),
        &format!(
            "{} out vec4 color; void main() {{ color = vec4(0, {condition}, 0, 1); }}",
            declarations.replace("varying", "in")
        ),
    );
    glDrawArrays(GL_POINTS, 0, 1);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn matrices_arrays_and_structs_are_varyings() {
    assert_passes(
        &TestContext::es3(),
        "struct S { ivec2 i; float f; }; varying mat2x3 m; varying vec2 a[2]; flat centroid varying S s;",
        "m = mat2x3(1, 2, 3, 4, 5, 6); a = vec2[](vec2(7, 8), vec2(9, 10)); s = S(ivec2(-1, 1 << 30), 0.5);",
        "m == mat2x3(1, 2, 3, 4, 5, 6) && a == vec2[](vec2(7, 8), vec2(9, 10)) && s == S(ivec2(-1, 1 << 30), 0.5)",
    );
}

#[test]
fn varyings_fill_every_component_that_the_limit_allows() {
    let gl = TestContext::es3();
    let rows = gl.integer(GL_MAX_VARYING_VECTORS) - 1;
    assert_passes(
        &gl,
        &format!(
            "varying vec3 wide[{rows}]; centroid varying float narrow[{rows}]; flat varying int i; flat varying vec3 f;
            bool counts() {{
                for (int row = 0; row < {rows}; row++) if (vec4(wide[row], narrow[row]) != vec4(0, 1, 2, 3) + float(4 * row)) return false;
                return true;
            }}"
        ),
        &format!(
            "for (int row = 0; row < {rows}; row++) {{ wide[row] = vec3(0, 1, 2) + float(4 * row); narrow[row] = float(4 * row + 3); }}
            i = -1; f = vec3(0.5, 1, 2);"
        ),
        "counts() && i == -1 && f == vec3(0.5, 1, 2)",
    );
}

#[test]
fn a_matrix_attribute_takes_a_location_for_each_column() {
    let gl = TestContext::es3();
    gl.use_new_program(
        &format!("layout(location = 2) in mat2 m; invariant out vec4 v; void main() {{ {POINT} v = vec4(m); }}"),
        "in vec4 v; out vec4 color; void main() { color = v; }",
    );
    glVertexAttrib2f(2, 0.2, 0.4);
    glVertexAttrib2f(3, 0.6, 0.8);
    glDrawArrays(GL_POINTS, 0, 1);
    gl.assert_pixels(|_, _| [51, 102, 153, 204]);
}

#[test]
fn attributes_of_es_100_can_share_a_location() {
    let gl = TestContext::es3();
    let vertex = format!(
        "#version 100
        attribute float narrow; attribute vec4 wide; uniform bool use_narrow; varying vec4 v;
        void main() {{ {POINT} v = use_narrow ? vec4(narrow) : wide; }}"
    );
    let bind = |program| {
        [c"narrow", c"wide"].iter().for_each(|name| unsafe { glBindAttribLocation(program, 1, name.as_ptr()) })
    };
    let fragment = "#version 100\nvarying lowp vec4 v; void main() { gl_FragColor = v; }";
    glUseProgram(gl.try_program(&vertex, fragment, bind).unwrap());
    glVertexAttrib4f(1, 1.0, 0.0, 0.0, 1.0);
    for (use_narrow, expected) in [(0, RED), (1, WHITE)] {
        glUniform1i(gl.uniform("use_narrow"), use_narrow);
        glDrawArrays(GL_POINTS, 0, 1);
        gl.assert_pixels(|_, _| expected);
    }
}

#[test]
fn window_coordinates_run_upwards_and_point_coordinates_downwards() {
    let gl = TestContext::es3();
    glDepthRangef(0.25, 0.75);
    gl.use_new_program(
        "void main() { gl_Position = vec4(0, 0, -0.5, 1); gl_PointSize = 16.0; }",
        "out vec4 color;
        void main() {
            bool depth = gl_FragCoord.z == 0.375 && gl_DepthRange.near == 0.25 && gl_DepthRange.diff == 0.5;
            color = vec4(floor(vec2(gl_FragCoord.y, gl_PointCoord.y * 16.0)) / 255.0, dFdy(gl_FragCoord.y), depth);
        }",
    );
    glDrawArrays(GL_POINTS, 0, 1);
    gl.assert_pixels(|_, y| [y as u8, 15 - y as u8, 255, 255]);
}

#[test]
fn elements_and_built_in_outputs_are_captured_as_the_shader_wrote_them() {
    let test = || {
        let gl = TestContext::es3();
        let names = [c"weights[1]", c"gl_Position", c"shared_with_fragment", c"id"].map(|name| name.as_ptr());
        let program = gl.try_program(
            "out float weights[2]; out vec2 shared_with_fragment; flat out int id;
            void main() {
                weights = float[](1.0, 2.0); gl_Position = vec4(3, 4, 5, 6); shared_with_fragment = vec2(7, 8);
                id = floatBitsToInt(float(gl_VertexID + 10 * gl_InstanceID));
            }",
            "in vec2 shared_with_fragment; out vec4 color; void main() { color = shared_with_fragment.xyxy; }",
            |program| unsafe { glTransformFeedbackVaryings(program, 4, names.as_ptr(), GL_INTERLEAVED_ATTRIBS) },
        );
        glUseProgram(program.unwrap());
        glBindBufferBase(
            GL_TRANSFORM_FEEDBACK_BUFFER,
            0,
            gl.bind_new_buffer(GL_TRANSFORM_FEEDBACK_BUFFER, &[0.0_f32; 32]),
        );
        glBeginTransformFeedback(GL_POINTS);
        glDrawArraysInstanced(GL_POINTS, 3, 2, 2);
        glEndTransformFeedback();
        let records =
            unsafe { *glMapBufferRange(GL_TRANSFORM_FEEDBACK_BUFFER, 0, 128, GL_MAP_READ_BIT).cast::<[[f32; 8]; 4]>() };
        assert_eq!(records, [3.0, 4.0, 13.0, 14.0].map(|id| [2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, id]));
    };
    in_own_process(&[], test);
    in_own_process(&[("TACHYLITE_DISABLE", "all")], test);
}
