//! `ANGLE_multi_draw` and `CHROMIUM_sync_query`.

use super::*;

/// Draws a point in the column of `gl_DrawID` and the row of `gl_InstanceID`.
fn use_counting_program(gl: &TestContext) {
    gl.use_new_program(
        "#version 300 es\n#extension GL_ANGLE_multi_draw : require
        void main() { gl_Position = vec4((vec2(gl_DrawID, gl_InstanceID) + 0.5) / 8.0 - 1.0, 0, 1); gl_PointSize = 1.0; }",
        "out vec4 color; void main() { color = vec4(0, 1, 0, 1); }",
    );
}

#[test]
fn each_draw_of_a_list_knows_its_number() {
    let gl = TestContext::es3();
    use_counting_program(&gl);
    unsafe {
        glMultiDrawArraysInstancedANGLE(GL_POINTS, [0; 4].as_ptr(), [0, 1, 0, 1].as_ptr(), [1, 2, 1, 1].as_ptr(), 4)
    };
    glDrawArrays(GL_POINTS, 0, 1);
    gl.assert_pixels(|x, y| if [(0, 0), (1, 0), (1, 1), (3, 0)].contains(&(x, y)) { GREEN } else { TRANSPARENT });
}

#[test]
fn webgl_draws_none_of_a_list_that_has_a_fault() {
    let gl = context_with(&[EGL_CONTEXT_WEBGL_COMPATIBILITY_ANGLE, 1, EGL_EXTENSIONS_ENABLED_ANGLE, 1]);
    use_counting_program(&gl);
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[0_u8]);
    for (last, error, color) in [(2, GL_INVALID_OPERATION, TRANSPARENT), (1, GL_NO_ERROR, GREEN)] {
        unsafe {
            glMultiDrawElementsANGLE(GL_POINTS, [1, last].as_ptr(), GL_UNSIGNED_BYTE, [ptr::null(); 2].as_ptr(), 2)
        };
        assert_error(error);
        assert_eq!([gl.pixel(0, 0), gl.pixel(1, 0)], [color; 2]);
    }
}

#[test]
fn a_query_tells_that_earlier_commands_are_complete() {
    let gl = TestContext::es3();
    if gl.has_extension("GL_CHROMIUM_sync_query") {
        let (query, mut result, mut status) = (generate(glGenQueries), 0, 0);
        glBeginQuery(GL_COMMANDS_COMPLETED_CHROMIUM, query);
        gl.draw_color(GREEN);
        let fence = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
        glEndQuery(GL_COMMANDS_COMPLETED_CHROMIUM);
        unsafe { glGetQueryObjectuiv(query, GL_QUERY_RESULT, &mut result) };
        unsafe { glGetSynciv(fence, GL_SYNC_STATUS, 1, ptr::null_mut(), &mut status) };
        assert_eq!((result, status as u32), (1, GL_SIGNALED));
    }
}
