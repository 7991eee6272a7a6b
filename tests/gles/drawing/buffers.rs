//! Buffer contents, copies and mapping.

use std::ptr;

use super::*;

const USAGES: [u32; 3] = [GL_STATIC_DRAW, GL_DYNAMIC_DRAW, GL_STREAM_READ];
/// Small enough to be copied on the host, the largest slab range, and a buffer of its own.
const SIZES: [usize; 3] = [16, 64 << 10, 1 << 20];

fn bind_filled(size: usize, usage: u32, color: Color) {
    glBindBuffer(GL_ARRAY_BUFFER, generate(glGenBuffers));
    unsafe { glBufferData(GL_ARRAY_BUFFER, size as isize, vec![color; size / 4].as_ptr().cast(), usage) };
    set_color_array(ptr::null());
}

/// Draws vertex 0, changes vertices 0 and 1 to green, and draws vertices 1 and 2.
fn assert_draws_see_their_own_contents(change: impl Fn(), third: Option<Color>) {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    for usage in USAGES {
        for size in SIZES {
            gl.clear(TRANSPARENT);
            bind_filled(size, usage, RED);
            glDrawArrays(GL_POINTS, 0, 1);
            change();
            glDrawArrays(GL_POINTS, 1, 2);
            let row = first_row(&gl, 3);
            assert_eq!(row, [RED, GREEN, third.unwrap_or(row[2])], "{size} bytes, usage {usage:#x}");
        }
    }
}

fn paint_through_mapping(access: u32) {
    let mapped = glMapBufferRange(GL_ARRAY_BUFFER, 0, 8, GL_MAP_WRITE_BIT | access);
    unsafe { mapped.cast::<[Color; 2]>().write([GREEN; 2]) };
    if access & GL_MAP_FLUSH_EXPLICIT_BIT != 0 {
        glFlushMappedBufferRange(GL_ARRAY_BUFFER, 0, 8);
    }
    glUnmapBuffer(GL_ARRAY_BUFFER);
}

#[test]
fn a_write_between_draws_reaches_only_the_later_one() {
    assert_draws_see_their_own_contents(|| write(GL_ARRAY_BUFFER, 0, &[GREEN; 2]), Some(RED));
}

#[test]
fn new_data_between_draws_reaches_only_the_later_one() {
    let replace = || unsafe { glBufferData(GL_ARRAY_BUFFER, 12, [GREEN; 3].as_ptr().cast(), GL_STREAM_DRAW) };
    assert_draws_see_their_own_contents(replace, Some(GREEN));
}

#[test]
fn a_mapping_between_draws_reaches_only_the_later_one() {
    for access in [0, GL_MAP_READ_BIT, GL_MAP_INVALIDATE_RANGE_BIT, GL_MAP_FLUSH_EXPLICIT_BIT] {
        assert_draws_see_their_own_contents(|| paint_through_mapping(access), Some(RED));
    }
    assert_draws_see_their_own_contents(|| paint_through_mapping(GL_MAP_INVALIDATE_BUFFER_BIT), None);
}

#[test]
fn a_copy_between_draws_reaches_only_the_later_one() {
    let copy = || {
        glBindBuffer(GL_COPY_READ_BUFFER, generate(glGenBuffers));
        unsafe { glBufferData(GL_COPY_READ_BUFFER, 12, [BLUE, GREEN, GREEN].as_ptr().cast(), GL_STATIC_COPY) };
        glCopyBufferSubData(GL_COPY_READ_BUFFER, GL_ARRAY_BUFFER, 4, 0, 8);
    };
    assert_draws_see_their_own_contents(copy, Some(RED));
}

#[test]
fn a_write_after_a_copy_wins() {
    let gl = TestContext::es3();
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &[1_u8, 2, 3, 4, 5, 6, 7, 8]);
    glCopyBufferSubData(GL_ARRAY_BUFFER, GL_ARRAY_BUFFER, 0, 4, 4);
    write(GL_ARRAY_BUFFER, 5, &[9_u8]);
    assert_eq!(contents::<u8>(GL_ARRAY_BUFFER, 8), [1, 2, 3, 4, 1, 9, 3, 4]);
}

#[test]
fn a_buffer_without_data_never_shows_an_earlier_one() {
    let _gl = TestContext::es3();
    for usage in USAGES {
        for size in SIZES {
            bind_filled(size, usage, WHITE);
            for _ in 0..3 {
                unsafe { glBufferData(GL_ARRAY_BUFFER, size as isize, ptr::null(), usage) };
                assert!(contents::<u32>(GL_ARRAY_BUFFER, size / 4).iter().all(|&word| word == 0));
            }
        }
    }
}

#[test]
fn a_persistent_mapping_feeds_draws_while_it_is_mapped() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    let access = GL_MAP_WRITE_BIT | GL_MAP_PERSISTENT_BIT_EXT | GL_MAP_COHERENT_BIT_EXT;
    glBindBuffer(GL_ARRAY_BUFFER, generate(glGenBuffers));
    unsafe { glBufferStorageEXT(GL_ARRAY_BUFFER, 12, ptr::null(), access | GL_DYNAMIC_STORAGE_BIT_EXT) };
    set_color_array(ptr::null());
    let mapped = glMapBufferRange(GL_ARRAY_BUFFER, 0, 12, access).cast::<Color>();
    unsafe { mapped.write(RED) };
    glDrawArrays(GL_POINTS, 0, 1);
    write(GL_ARRAY_BUFFER, 4, &[GREEN]);
    unsafe { mapped.add(2).write(BLUE) };
    glDrawArrays(GL_POINTS, 1, 2);
    assert_eq!(first_row(&gl, 3), [RED, GREEN, BLUE]);

    unsafe { glBufferData(GL_ARRAY_BUFFER, 4, ptr::null(), GL_STATIC_DRAW) };
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn a_failed_call_leaves_the_contents() {
    let gl = TestContext::es3();
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &[1_u8, 2, 3, 4]);
    write(GL_ARRAY_BUFFER, 2, &[0_u8; 3]);
    assert_error(GL_INVALID_VALUE);
    glCopyBufferSubData(GL_ARRAY_BUFFER, GL_ARRAY_BUFFER, 0, 1, 2);
    assert_error(GL_INVALID_VALUE);
    unsafe { glBufferData(GL_ARRAY_BUFFER, isize::MAX, ptr::null(), GL_STATIC_DRAW) };
    assert_error(GL_OUT_OF_MEMORY);
    assert_eq!(contents::<u8>(GL_ARRAY_BUFFER, 4), [1, 2, 3, 4]);
}

#[test]
fn a_mapped_buffer_can_not_be_drawn_from() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    bind_filled(16, GL_STATIC_DRAW, RED);
    glDrawArrays(GL_POINTS, 0, 1);
    glMapBufferRange(GL_ARRAY_BUFFER, 0, 4, GL_MAP_READ_BIT);
    glDrawArrays(GL_POINTS, 1, 1);
    assert_error(GL_INVALID_OPERATION);
    glUnmapBuffer(GL_ARRAY_BUFFER);
    glDrawArrays(GL_POINTS, 2, 1);
    assert_eq!(first_row(&gl, 3), [RED, TRANSPARENT, RED]);
}

#[test]
fn a_vertex_array_that_is_not_bound_keeps_a_deleted_buffer() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    let array = generate(glGenVertexArrays);
    glBindVertexArray(array);
    let buffer = gl.bind_new_buffer(GL_ARRAY_BUFFER, &[BLUE]);
    set_color_array(ptr::null());
    glBindVertexArray(0);
    unsafe { glDeleteBuffers(1, &buffer) };
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &[RED]);
    glBindVertexArray(array);
    glDrawArrays(GL_POINTS, 0, 1);
    assert_eq!(gl.pixel(0, 0), BLUE);
}

#[test]
fn another_contexts_write_shows_after_a_new_bind() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    let buffer = gl.bind_new_buffer(GL_ARRAY_BUFFER, &[RED; 2]);
    set_color_array(ptr::null());
    glDrawArrays(GL_POINTS, 0, 1);
    gl.on_sharing_thread(|_| {
        glBindBuffer(GL_ARRAY_BUFFER, buffer);
        write(GL_ARRAY_BUFFER, 0, &[GREEN; 2]);
        glFinish();
    });
    glBindBuffer(GL_ARRAY_BUFFER, buffer);
    glDrawArrays(GL_POINTS, 1, 1);
    assert_eq!(first_row(&gl, 2), [RED, GREEN]);
}
