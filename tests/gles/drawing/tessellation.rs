//! Patches and their shaders.

use super::*;

/// A patch covers the viewport. Its red is the sum of its vertices' IDs, and its green their number.
fn use_tessellation(gl: &TestContext, layout: &str) -> u32 {
    let vertex = "out int id; void main() { id = gl_VertexID; }";
    let control = "layout(vertices = 2) out; in int id[]; out int part[]; patch out ivec2 total; uniform float level;
        void main() {
            int sum = 0;
            for (int i = gl_InvocationID; i < gl_PatchVerticesIn; i += 2) sum += id[i];
            part[gl_InvocationID] = sum;
            barrier();
            if (gl_InvocationID == 0) total = ivec2(part[0] + part[1], gl_PatchVerticesIn);
            gl_TessLevelOuter = float[](level, level, level, level);
            gl_TessLevelInner = float[](level, level);
        }";
    let evaluation = format!(
        "layout({layout}) in; patch in ivec2 total; flat out vec4 paint;
        void main() {{
            gl_Position = vec4(gl_TessCoord.xy * 2.0 - 1.0, 0, 1);
            paint = vec4(vec2(total) / 255.0, 0, 1);
        }}"
    );
    let stages = [
        (GL_VERTEX_SHADER, vertex),
        (GL_TESS_CONTROL_SHADER, control),
        (GL_TESS_EVALUATION_SHADER, &evaluation),
        (GL_FRAGMENT_SHADER, SHOW_PAINT),
    ];
    let program = gl.use_stages(&stages, &[]);
    glUniform1f(gl.uniform("level"), 3.0);
    program
}

#[test]
fn the_size_of_a_patch_can_change_between_draws() {
    let Some(gl) = es32() else { return };
    use_tessellation(&gl, "quads");
    glPrimitiveBoundingBox(-1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0);
    for (vertices, sum) in [(3, 3), (1, 0), (20, 190)] {
        glPatchParameteri(GL_PATCH_VERTICES, vertices);
        glDrawArrays(GL_PATCHES, 0, vertices);
        gl.assert_pixels(|_, _| [sum, vertices as u8, 0, 255]);
    }
}

#[test]
fn the_levels_decide_how_many_primitives_there_are() {
    let Some(gl) = es32() else { return };
    for (layout, expected) in [("quads", 18), ("quads, point_mode", 16), ("triangles", 13), ("isolines", 9)] {
        use_tessellation(&gl, layout);
        assert_eq!(count(GL_PRIMITIVES_GENERATED, || glDrawArrays(GL_PATCHES, 0, 7)), 2 * expected, "{layout}");
    }
}

#[test]
fn the_winding_is_that_of_the_layout_in_a_window_too() {
    let check = |gl: &TestContext| {
        glEnable(GL_CULL_FACE);
        for (layout, expected) in [("quads, ccw", [3, 3, 0, 255]), ("quads, cw", BLUE)] {
            use_tessellation(gl, layout);
            gl.clear(BLUE);
            glDrawArrays(GL_PATCHES, 0, 3);
            gl.assert_pixels(|_, _| expected);
        }
    };
    let Some(gl) = es32() else { return };
    check(&gl);
    check(&crate::egl::Desktop::new().context(Options::default()));
}

#[test]
fn a_program_binary_holds_the_tessellation_stages() {
    let Some(gl) = es32() else { return };
    let (original, copy) = (use_tessellation(&gl, "quads"), glCreateProgram());
    let (mut binary, mut length, mut format) = (vec![0_u8; 1 << 16], 0, 0);
    unsafe { glGetProgramBinary(original, 1 << 16, &mut length, &mut format, binary.as_mut_ptr().cast()) };
    unsafe { glProgramBinary(copy, format, binary.as_ptr().cast(), length) };
    glUseProgram(copy);
    glUniform1f(gl.uniform("level"), 1.0);
    glDrawArrays(GL_PATCHES, 0, 3);
    gl.assert_pixels(|_, _| [3, 3, 0, 255]);
}

#[test]
fn patches_and_tessellation_need_each_other() {
    let Some(gl) = es32() else { return };
    use_tessellation(&gl, "triangles");
    gl.draw();
    assert_error(GL_INVALID_OPERATION);
    gl.use_fullscreen_program("void main() { color = vec4(1); }");
    glDrawArrays(GL_PATCHES, 0, 3);
    assert_error(GL_INVALID_OPERATION);
    for vertices in [0, gl.integer(GL_MAX_PATCH_VERTICES) + 1] {
        glPatchParameteri(GL_PATCH_VERTICES, vertices);
        assert_error(GL_INVALID_VALUE);
    }
    assert_eq!(gl.integer(GL_PATCH_VERTICES), 3);
    gl.assert_pixels(|_, _| TRANSPARENT);
}
