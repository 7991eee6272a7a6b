//! Geometry shaders, with their primitives, queries and capture.

use std::ffi::CStr;

use super::*;

/// `put(x, y, number)` emits a point at a pixel, whose red is the number. `id[i]` is the ID of the input vertex `i`.
fn use_geometry(gl: &TestContext, input: &str, body: &str, captured: &[&CStr]) {
    let vertex = "flat out int id; void main() { id = gl_VertexID; }";
    let geometry = format!(
        "#extension GL_EXT_geometry_point_size : require
        layout({input}) in; layout(points, max_vertices = 6) out;
        flat in int id[]; flat out vec4 paint; flat out int number;
        void put(int x, int y, int value) {{
            gl_Position = vec4((vec2(x, y) + 0.5) / 8.0 - 1.0, 0, 1);
            gl_PointSize = 1.0;
            paint = vec4(float(value) / 255.0, 0, 0, 1);
            number = value;
            EmitVertex();
        }}
        void main() {{ {body} }}"
    );
    let stages = [(GL_VERTEX_SHADER, vertex), (GL_GEOMETRY_SHADER, &geometry), (GL_FRAGMENT_SHADER, SHOW_PAINT)];
    gl.use_stages(&stages, captured);
}

fn reds(gl: &TestContext, row: i32, count: i32) -> Vec<u8> {
    (0..count).map(|x| gl.pixel(x, row)[0]).collect()
}

#[test]
fn each_kind_of_primitive_arrives_with_its_vertices_in_order() {
    let Some(gl) = es32() else { return };
    // The second primitive of each, by the tables of ES 3.2 §10.1.
    let kinds: [(_, _, &[u8]); 5] = [
        (GL_LINE_LOOP, "lines", &[1, 2]),
        (GL_TRIANGLES, "triangles", &[3, 4, 5]),
        (GL_LINES_ADJACENCY, "lines_adjacency", &[4, 5, 6, 7]),
        (GL_LINE_STRIP_ADJACENCY, "lines_adjacency", &[1, 2, 3, 4]),
        (GL_TRIANGLES_ADJACENCY, "triangles_adjacency", &[6, 7, 8, 9, 10, 11]),
    ];
    for (mode, input, expected) in kinds {
        use_geometry(&gl, input, "for (int i = 0; i < id.length(); i++) put(i, gl_PrimitiveIDIn, id[i]);", &[]);
        glDrawArrays(mode, 0, 12);
        assert_eq!(reds(&gl, 1, expected.len() as i32), expected, "{input}");
    }
}

#[test]
fn invocations_are_counted_and_captured_in_order() {
    let Some(gl) = es32() else { return };
    let body = "for (int i = 0; i <= id[0]; i++) put(id[0], gl_InvocationID, 100 * id[0] + 10 * gl_InvocationID + i);";
    use_geometry(&gl, "points, invocations = 2", body, &[c"number"]);
    bind_new_at(&gl, GL_TRANSFORM_FEEDBACK_BUFFER, 0, &[-1; 5]);
    glBeginTransformFeedback(GL_POINTS);
    let mut generated = 0;
    let written = count(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, || {
        generated = count(GL_PRIMITIVES_GENERATED, || (0..2).for_each(|first| glDrawArrays(GL_POINTS, first, 1)));
    });
    glEndTransformFeedback();
    assert_eq!((generated, written), (6, 5));
    assert_eq!(contents::<i32>(GL_TRANSFORM_FEEDBACK_BUFFER, 5), [0, 10, 100, 101, 110]);
    assert_eq!(reds(&gl, 1, 2), [10, 111]);
}

#[test]
fn primitives_are_counted_though_discarded_and_clears_are_not() {
    let Some(gl) = es32() else { return };
    gl.use_fullscreen_program("void main() { color = vec4(1); }");
    let generated = count(GL_PRIMITIVES_GENERATED, || {
        glColorMask(1, 0, 1, 1);
        gl.clear(WHITE);
        glEnable(GL_RASTERIZER_DISCARD);
        glDrawArraysInstanced(GL_TRIANGLE_STRIP, 0, 5, 2);
    });
    assert_eq!(generated, 6);
    gl.assert_pixels(|_, _| [255, 0, 255, 255]);
}

#[test]
fn a_mode_that_the_shader_or_the_capture_does_not_take_is_refused() {
    let Some(gl) = es32() else { return };
    use_geometry(&gl, "lines", "put(0, 0, 1);", &[c"number"]);
    for mode in [GL_POINTS, GL_TRIANGLES, GL_LINES_ADJACENCY, GL_PATCHES] {
        glDrawArrays(mode, 0, 12);
        assert_error(GL_INVALID_OPERATION);
    }
    bind_new_at(&gl, GL_TRANSFORM_FEEDBACK_BUFFER, 0, &[-1; 5]);
    glBeginTransformFeedback(GL_LINES);
    glDrawArrays(GL_LINES, 0, 2);
    assert_error(GL_INVALID_OPERATION);
    glEndTransformFeedback();
    gl.assert_pixels(|_, _| TRANSPARENT);
}
