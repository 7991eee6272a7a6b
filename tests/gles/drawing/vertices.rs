//! Attribute formats, layouts and sources.

use std::ptr;

use super::*;

/// Where an array's bytes are put: `None` is client memory.
const PLACES: [Option<u32>; 3] = [None, Some(GL_STATIC_DRAW), Some(GL_STREAM_DRAW)];

/// Returns what to pass as the pointer to `bytes`.
fn place(bytes: &[u8], usage: Option<u32>) -> *const u8 {
    let Some(usage) = usage else {
        glBindBuffer(GL_ARRAY_BUFFER, 0);
        return bytes.as_ptr();
    };
    glBindBuffer(GL_ARRAY_BUFFER, generate(glGenBuffers));
    unsafe { glBufferData(GL_ARRAY_BUFFER, bytes.len() as isize, bytes.as_ptr().cast(), usage) };
    ptr::null()
}

fn bytes<T: bytemuck::Pod>(values: &[T]) -> Vec<u8> {
    bytemuck::cast_slice(values).to_vec()
}

#[test]
fn every_type_reads_the_same_at_any_offset_and_stride() {
    let packed = 0x201_u32 | 0x1ff << 20 | 1 << 30;
    let cases = [
        (GL_BYTE, 3, true, bytes(&[-128_i8, 0, 127]), [-1.0, 0.0, 1.0, 1.0]),
        (GL_BYTE, 2, false, bytes(&[-7_i8, 9]), [-7.0, 9.0, 0.0, 1.0]),
        (GL_UNSIGNED_BYTE, 4, true, bytes(&[255_u8, 51, 0, 102]), [1.0, 0.2, 0.0, 0.4]),
        (GL_SHORT, 3, false, bytes(&[-300_i16, 2, 3]), [-300.0, 2.0, 3.0, 1.0]),
        (GL_UNSIGNED_SHORT, 1, true, bytes(&[13107_u16]), [0.2, 0.0, 0.0, 1.0]),
        (GL_INT, 2, true, bytes(&[i32::MIN, i32::MAX]), [-1.0, 1.0, 0.0, 1.0]),
        (GL_UNSIGNED_INT, 1, false, bytes(&[70000_u32]), [70000.0, 0.0, 0.0, 1.0]),
        (GL_FIXED, 2, false, bytes(&[0x18000_i32, -0x4000]), [1.5, -0.25, 0.0, 1.0]),
        (GL_HALF_FLOAT, 3, false, bytes(&[0x3c00_u16, 0xc000, 0x3800]), [1.0, -2.0, 0.5, 1.0]),
        (GL_FLOAT, 4, true, bytes(&[2.5_f32, -3.0, 4.0, 5.0]), [2.5, -3.0, 4.0, 5.0]),
        (GL_INT_2_10_10_10_REV, 4, true, bytes(&[packed]), [-1.0, 0.0, 1.0, 1.0]),
        (GL_UNSIGNED_INT_2_10_10_10_REV, 4, false, bytes(&[packed]), [513.0, 0.0, 511.0, 1.0]),
    ];
    let gl = TestContext::es3();
    gl.use_new_program(
        "layout(location = 1) in vec4 value; uniform vec4 expected; flat out vec4 paint;
        void main() {
            gl_Position = vec4(-0.9375, -0.9375, 0.0, 1.0);
            gl_PointSize = 1.0;
            paint = vec4(lessThan(abs(value - expected), vec4(0.001)));
        }",
        "flat in vec4 paint; out vec4 color; void main() { color = paint; }",
    );
    glEnableVertexAttribArray(1);
    for (kind, size, normalized, element, expected) in cases {
        unsafe { glUniform4fv(gl.uniform("expected"), 1, expected.as_ptr()) };
        for (start, stride) in [(0, element.len()), (4, 32), (1, 17), (0, 4100)] {
            let array = [vec![0x55; start + 2 * stride], element.clone()].concat();
            for usage in PLACES {
                let pointer = place(&array, usage).wrapping_add(start);
                unsafe { glVertexAttribPointer(1, size, kind, normalized.into(), stride as i32, pointer.cast()) };
                gl.clear(TRANSPARENT);
                glDrawArrays(GL_POINTS, 2, 1);
                assert_eq!(gl.pixel(0, 0), WHITE, "type {kind:#x} at {start}, stride {stride}, in {usage:x?}");
            }
        }
    }
}

#[test]
fn integer_attributes_keep_their_sign() {
    let gl = TestContext::es3();
    use_point_program(&gl, "ivec4", "vec4(equal(value, ivec4(-2, 300, 7, 1)))");
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &[-2_i16, 300, 7]);
    unsafe { glVertexAttribIPointer(1, 3, GL_SHORT, 0, ptr::null()) };
    glEnableVertexAttribArray(1);
    glDrawArrays(GL_POINTS, 0, 1);
    glDisableVertexAttribArray(1);
    glVertexAttribI4i(1, -2, 300, 8, 1);
    glDrawArrays(GL_POINTS, 1, 1);
    assert_eq!(first_row(&gl, 2), [WHITE, [255, 255, 0, 255]]);
}

#[test]
fn the_current_value_can_change_between_draws() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    glDrawArrays(GL_POINTS, 0, 1);
    glVertexAttrib2f(1, 0.0, 1.0);
    glDrawArrays(GL_POINTS, 1, 2);
    assert_eq!(first_row(&gl, 3), [BLACK, GREEN, GREEN]);
}

#[test]
fn a_client_array_is_read_at_the_draw() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    let colors = [RED; 3].map(std::cell::Cell::new);
    set_color_array(colors.as_ptr().cast());
    glDrawArrays(GL_POINTS, 0, 2);
    colors.iter().for_each(|color| color.set(GREEN));
    glDrawArrays(GL_POINTS, 2, 1);
    colors.iter().for_each(|color| color.set(BLUE));
    assert_eq!(first_row(&gl, 3), [RED, RED, GREEN]);
}

#[test]
fn client_and_buffer_arrays_agree_on_a_vertex_far_from_the_first() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4 other; layout(location = 2) in vec4", "value + other");
    let reds: Vec<Color> = (0..16).map(|index| [index, 0, 0, 0]).collect();
    let greens: Vec<Color> = (0..16).map(|index| [0, index, 0, 0]).collect();
    set_color_array(reds.as_ptr().cast());
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &greens);
    unsafe { glVertexAttribPointer(2, 4, GL_UNSIGNED_BYTE, 1, 0, ptr::null()) };
    glEnableVertexAttribArray(2);

    glDrawArrays(GL_POINTS, 5, 2);
    unsafe { glDrawElements(GL_POINTS, 2, GL_UNSIGNED_SHORT, [11_u16, 9].as_ptr().cast()) };
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[0_u8, 3, 4]);
    unsafe { glDrawElementsBaseVertexEXT(GL_POINTS, 2, GL_UNSIGNED_BYTE, offset(1), 10) };
    glDrawArrays(GL_POINTS, 0, 2);
    let is_drawn = |x, y| y == 0 && [0, 1, 5, 6, 9, 11, 13, 14].contains(&x);
    gl.assert_pixels(|x, y| if is_drawn(x, y) { [x as u8, x as u8, 0, 0] } else { TRANSPARENT });
}

#[test]
fn a_divisor_shares_each_element_among_that_many_instances() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    let colors: Vec<Color> = (1..=16).map(|index| [index, 0, 0, 255]).collect();
    for usage in PLACES {
        set_color_array(place(colors.as_flattened(), usage).cast());
        for divisor in [1, 3, 1000, u32::MAX] {
            gl.clear(TRANSPARENT);
            glVertexAttribDivisor(1, divisor);
            glDrawArraysInstanced(GL_POINTS, 2, 3, 16);
            gl.assert_pixels(
                |x, y| if (2..5).contains(&x) { colors[y as usize / divisor as usize] } else { TRANSPARENT },
            );
        }
    }
}

#[test]
fn a_converted_buffer_follows_a_write() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &[0x10000_i32, 0, 0x10000, 0]);
    unsafe { glVertexAttribPointer(1, 2, GL_FIXED, 0, 0, ptr::null()) };
    glEnableVertexAttribArray(1);
    glDrawArrays(GL_POINTS, 0, 1);
    write(GL_ARRAY_BUFFER, 8, &[0, 0x10000_i32]);
    glDrawArrays(GL_POINTS, 1, 1);
    assert_eq!(first_row(&gl, 2), [RED, GREEN]);
}

#[test]
fn an_enabled_array_with_no_source_is_an_error_and_not_a_crash() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    let buffer = gl.bind_new_buffer(GL_ARRAY_BUFFER, &[RED; 4]);
    set_color_array(offset(8));
    unsafe { glDeleteBuffers(1, &buffer) };
    glDrawArrays(GL_POINTS, 0, 1);
    assert_error(GL_INVALID_OPERATION);
    gl.assert_pixels(|_, _| TRANSPARENT);
}

#[test]
fn interleaved_client_arrays_read_right_from_any_address_and_first_vertex() {
    let gl = TestContext::es3();
    gl.use_new_program(
        "layout(location = 0) in float red; layout(location = 1) in float green; layout(location = 2) in float blue;
        flat out vec4 paint;
        void main() {
            gl_Position = vec4((vec2(gl_VertexID, 0) + 0.5) / 8.0 - 1.0, 0.0, 1.0);
            gl_PointSize = 1.0;
            paint = vec4(red, green, blue, 255.0) / 255.0;
        }",
        "flat in vec4 paint; out vec4 color; void main() { color = paint; }",
    );
    // Each vertex is a spare byte, then a byte, a short and a float. With `skew`, the last two are misaligned.
    for (skew, first, count) in [(0, 0, 8), (0, 3, 1), (0, 5, 3), (1, 2, 4), (2, 1, 2)] {
        let mut words = [0_u32; 17];
        let memory = &mut bytemuck::cast_slice_mut::<_, u8>(&mut words)[skew..];
        for (vertex, bytes) in (0_u8..).zip(memory.chunks_exact_mut(8)) {
            bytes[1] = 20 + vertex;
            bytes[2..4].copy_from_slice(&u16::from(40 + vertex).to_ne_bytes());
            bytes[4..].copy_from_slice(&f32::from(vertex).to_ne_bytes());
        }
        for (index, kind, start) in [(0, GL_FLOAT, 4), (1, GL_UNSIGNED_BYTE, 1), (2, GL_UNSIGNED_SHORT, 2)] {
            unsafe { glVertexAttribPointer(index, 1, kind, 0, 8, memory[start..].as_ptr().cast()) };
            glEnableVertexAttribArray(index);
        }
        gl.clear(RED);
        glDrawArrays(GL_POINTS, first.into(), count.into());
        let expected = |x: u8| if (first..first + count).contains(&x) { [x, 20 + x, 40 + x, 255] } else { RED };
        assert_eq!(first_row(&gl, 8), (0..8).map(expected).collect::<Vec<_>>(), "skew {skew}, from {first}");
    }
}
