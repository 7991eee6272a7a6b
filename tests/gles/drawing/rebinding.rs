//! What a draw remembers of a buffer or a vertex array never outlasts a change to it.

use super::*;

fn context() -> TestContext {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    gl
}

/// A new vertex array over a new buffer of one colour, both left bound.
fn mesh(gl: &TestContext, color: Color) -> (u32, u32) {
    let array = generate(glGenVertexArrays);
    glBindVertexArray(array);
    let buffer = gl.bind_new_buffer(GL_ARRAY_BUFFER, &[color; 8]);
    set_color_array(offset(0));
    (array, buffer)
}

fn draw_at(pixel: i32, array: u32) {
    glBindVertexArray(array);
    glDrawArrays(GL_POINTS, pixel, 1);
}

fn respecify(colors: &[Color]) {
    unsafe { glBufferData(GL_ARRAY_BUFFER, size_of_val(colors) as isize, colors.as_ptr().cast(), GL_STATIC_DRAW) };
}

#[test]
fn a_vertex_array_that_is_bound_again_shows_what_changed_meanwhile() {
    let changes: [(_, fn(_)); 6] = [
        ("a write", |_| write(GL_ARRAY_BUFFER, 0, &[BLUE; 4])),
        ("new data", |_| respecify(&[BLUE; 8])),
        ("new data, then a flush", |_| {
            respecify(&[BLUE; 8]);
            glFlush();
        }),
        ("a mapping", |_| {
            let mapped = glMapBufferRange(GL_ARRAY_BUFFER, 0, 32, GL_MAP_WRITE_BIT | GL_MAP_INVALIDATE_BUFFER_BIT);
            unsafe { mapped.cast::<[Color; 8]>().write([BLUE; 8]) };
            glUnmapBuffer(GL_ARRAY_BUFFER);
        }),
        ("another buffer", |array| {
            glBindBuffer(GL_ARRAY_BUFFER, generate(glGenBuffers));
            respecify(&[BLUE; 8]);
            glBindVertexArray(array);
            set_color_array(offset(0));
        }),
        ("a current value", |array| {
            glBindVertexArray(array);
            glDisableVertexAttribArray(1);
            glVertexAttrib4f(1, 0.0, 0.0, 1.0, 1.0);
        }),
    ];
    for (name, change) in changes {
        let gl = context();
        let [(other, _), (array, _)] = [GREEN, RED].map(|color| mesh(&gl, color));
        draw_at(0, array);
        draw_at(1, other);
        change(array);
        for (pixel, array) in (2..).zip([other, array, other]) {
            draw_at(pixel, array);
        }
        assert_eq!(first_row(&gl, 5), [RED, GREEN, GREEN, BLUE, GREEN], "after {name}");
    }
}

#[test]
fn a_vertex_array_that_is_bound_again_follows_one_with_client_arrays() {
    let gl = context();
    let colors = [BLUE; 8];
    set_color_array(colors.as_ptr().cast());
    let (array, _) = mesh(&gl, RED);
    for (pixel, array) in (0..).zip([array, 0, array, 0, array]) {
        draw_at(pixel, array);
    }
    assert_eq!(first_row(&gl, 5), [RED, BLUE, RED, BLUE, RED]);
}

#[test]
fn a_write_waits_for_the_draws_of_a_vertex_array_that_was_bound_again() {
    let gl = context();
    let [(other, _), (array, _)] = [GREEN, RED].map(|color| mesh(&gl, color));
    // Too large to move, so the write is a copy, which may come ahead of the pass only if no draw has read the bytes.
    respecify(&vec![RED; 1 << 16]);
    for (pixel, array) in (0..).zip([array, other, array]) {
        draw_at(pixel, array);
    }
    write(GL_ARRAY_BUFFER, 8, &[BLUE; 2]);
    draw_at(3, array);
    assert_eq!(first_row(&gl, 4), [RED, GREEN, RED, BLUE]);
}

#[test]
fn a_vertex_array_shows_another_contexts_new_data_when_it_is_bound_again() {
    let gl = context();
    let [(other, _), (array, buffer)] = [GREEN, RED].map(|color| mesh(&gl, color));
    draw_at(0, array);
    draw_at(1, other);
    gl.on_sharing_thread(|_| {
        glBindBuffer(GL_ARRAY_BUFFER, buffer);
        respecify(&[BLUE; 8]);
        glFinish();
    });
    draw_at(2, array);
    assert_eq!(first_row(&gl, 3), [RED, GREEN, BLUE]);
}

#[test]
fn a_name_that_another_context_deletes_and_reuses_leads_to_the_new_buffer() {
    let gl = context();
    let (old, name) = mesh(&gl, RED);
    draw_at(0, old);
    gl.on_sharing_thread(|_| {
        unsafe { glDeleteBuffers(1, &name) };
        glBindBuffer(GL_ARRAY_BUFFER, name);
        respecify(&[BLUE; 8]);
        glFinish();
    });
    glBindVertexArray(0);
    glBindBuffer(GL_ARRAY_BUFFER, name);
    set_color_array(offset(0));
    draw_at(1, 0);
    draw_at(2, old);
    assert_eq!(first_row(&gl, 3), [RED, BLUE, RED]);
}

#[test]
fn a_buffer_can_be_drawn_from_once_another_context_unmaps_it() {
    let gl = context();
    let (array, buffer) = mesh(&gl, RED);
    assert!(!glMapBufferRange(GL_ARRAY_BUFFER, 0, 32, GL_MAP_READ_BIT).is_null());
    draw_at(0, array);
    assert_error(GL_INVALID_OPERATION);
    gl.on_sharing_thread(|_| {
        glBindBuffer(GL_ARRAY_BUFFER, buffer);
        assert_eq!(glUnmapBuffer(GL_ARRAY_BUFFER), 1);
    });
    draw_at(0, array);
    assert_eq!(gl.pixel(0, 0), RED);
}
