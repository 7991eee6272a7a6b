//! Vertex formats that are set apart from their buffers (ES 3.2 §10.3.1).

use super::*;

/// Attribute 1 reads colours from binding 3, four bytes into each element.
fn set_up(gl: &TestContext) -> u32 {
    use_point_program(gl, "vec4", "value");
    glBindVertexArray(generate(glGenVertexArrays));
    glVertexAttribFormat(1, 4, GL_UNSIGNED_BYTE, 1, 4);
    glVertexAttribBinding(1, 3);
    glEnableVertexAttribArray(1);
    gl.bind_new_buffer(GL_COPY_READ_BUFFER, &[BLACK, RED, GREEN, BLUE, WHITE])
}

#[test]
fn a_format_outlasts_changes_of_its_bindings_offset_and_stride() {
    let Some(gl) = es31() else { return };
    let buffer = set_up(&gl);
    for (start, stride, expected) in [(0, 4, [RED, GREEN]), (4, 8, [GREEN, WHITE]), (8, 0, [BLUE, BLUE])] {
        glBindVertexBuffer(3, buffer, start, stride);
        glDrawArrays(GL_POINTS, 0, 2);
        assert_eq!(first_row(&gl, 2), expected);
    }
}

#[test]
fn the_divisor_belongs_to_the_binding_and_a_pointer_takes_the_attribute_back() {
    let Some(gl) = es31() else { return };
    let buffer = set_up(&gl);
    glBindVertexBuffer(3, buffer, 0, 4);
    glVertexBindingDivisor(3, 1);
    glDrawArraysInstanced(GL_POINTS, 0, 2, 2);
    assert_eq!([gl.pixel(1, 0), gl.pixel(0, 1)], [RED, GREEN]);
    glBindBuffer(GL_ARRAY_BUFFER, buffer);
    set_color_array(offset(8));
    glDrawArrays(GL_POINTS, 0, 2);
    assert_eq!(first_row(&gl, 2), [GREEN, BLUE]);
}

#[test]
fn a_wrong_binding_gets_its_error_and_changes_nothing() {
    let Some(gl) = es31() else { return };
    glVertexAttribBinding(1, 3);
    assert_error(GL_INVALID_OPERATION);
    let buffer = set_up(&gl);
    glBindVertexBuffer(3, buffer, 0, 4);
    let (bindings, stride) =
        (gl.integer(GL_MAX_VERTEX_ATTRIB_BINDINGS) as u32, gl.integer(GL_MAX_VERTEX_ATTRIB_STRIDE));
    for (binding, name, start, stride, error) in [
        (bindings, buffer, 0, 4, GL_INVALID_VALUE),
        (3, buffer, -4, 4, GL_INVALID_VALUE),
        (3, buffer, 4, stride + 1, GL_INVALID_VALUE),
        (3, buffer + 1000, 4, 4, GL_INVALID_OPERATION),
    ] {
        glBindVertexBuffer(binding, name, start, stride);
        assert_error(error);
    }
    glVertexAttribFormat(1, 4, GL_FLOAT, 0, gl.integer(GL_MAX_VERTEX_ATTRIB_RELATIVE_OFFSET) as u32 + 1);
    assert_error(GL_INVALID_VALUE);
    glDrawArrays(GL_POINTS, 0, 2);
    assert_eq!(first_row(&gl, 2), [RED, GREEN]);
}
