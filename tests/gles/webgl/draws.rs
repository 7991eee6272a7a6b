//! What a draw needs of its arrays, its program and its textures.

use super::*;

fn draw_elements(count: i32, kind: u32, offset: usize) -> u32 {
    unsafe { glDrawElements(GL_TRIANGLES, count, kind, ptr::without_provenance(offset)) };
    glGetError()
}

#[test]
fn a_draw_past_the_end_of_an_array_draws_nothing() {
    let gl = webgl(1);
    use_triangle(&gl, PAINT_GREEN);
    for (first, count) in [(0, 4), (1, 3), (i32::MAX, i32::MAX)] {
        glDrawArrays(GL_TRIANGLES, first, count);
        assert_error(GL_INVALID_OPERATION);
    }
    gl.assert_pixels(|_, _| TRANSPARENT);
    glDrawArrays(GL_TRIANGLES, 100, 0);
    assert_drawn(&gl);
    gl.assert_pixels(|_, _| GREEN);

    unsafe { glBufferData(GL_ARRAY_BUFFER, 23, ptr::null(), GL_STATIC_DRAW) };
    assert_refused(&gl);
}

#[test]
fn indices_are_checked_against_the_arrays_after_every_change() {
    let gl = webgl(1);
    use_triangle(&gl, PAINT_GREEN);
    std::assert_eq!(draw_elements(3, GL_UNSIGNED_SHORT, 0), GL_INVALID_OPERATION, "there is no buffer");
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[0_u16, 1, 2, 3]);
    assert_eq!(draw_elements(3, GL_UNSIGNED_SHORT, 0), GL_NO_ERROR);
    for (count, offset) in [(3, 2), (3, 1), (5, 0), (1, 1 << 40)] {
        assert_eq!(draw_elements(count, GL_UNSIGNED_SHORT, offset), GL_INVALID_OPERATION, "{count} from {offset}");
    }
    unsafe { glBufferSubData(GL_ELEMENT_ARRAY_BUFFER, 2, 2, [0xFFFF_u16].as_ptr().cast()) };
    assert_eq!(draw_elements(3, GL_UNSIGNED_SHORT, 0), GL_INVALID_OPERATION, "WebGL 1 has no restart");
}

#[test]
fn webgl_2_always_restarts_and_checks_instances() {
    let gl = webgl(2);
    use_triangle(&gl, PAINT_GREEN);
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[0xFF_u8, 0, 1, 2]);
    assert_eq!(draw_elements(4, GL_UNSIGNED_BYTE, 0), GL_NO_ERROR);
    gl.assert_pixels(|_, _| GREEN);

    glVertexAttribDivisor(0, 2);
    glDrawArraysInstanced(GL_TRIANGLES, 0, 30, 6);
    assert_error(GL_NO_ERROR);
    glDrawArraysInstanced(GL_TRIANGLES, 0, 3, 7);
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn arrays_are_aligned_and_in_buffers() {
    let gl = webgl(1);
    use_triangle(&gl, PAINT_GREEN);
    let cases = [
        (GL_FLOAT, 0, 2, GL_INVALID_OPERATION),
        (GL_SHORT, 3, 0, GL_INVALID_OPERATION),
        (GL_BYTE, 256, 0, GL_INVALID_VALUE),
        (GL_FIXED, 0, 0, GL_INVALID_ENUM),
        (GL_INT, 0, 0, GL_INVALID_ENUM),
        (GL_BYTE, 255, 1, GL_NO_ERROR),
    ];
    for (kind, stride, offset, error) in cases {
        unsafe { glVertexAttribPointer(1, 1, kind, 0, stride, ptr::without_provenance(offset)) };
        assert_error(error);
    }
    glBindBuffer(GL_ARRAY_BUFFER, 0);
    unsafe { glVertexAttribPointer(2, 1, GL_FLOAT, 0, 0, [0.0_f32; 3].as_ptr().cast()) };
    assert_error(GL_INVALID_OPERATION);
    // Even one that the program does not read.
    glEnableVertexAttribArray(2);
    assert_refused(&gl);
}

#[test]
fn an_attribute_has_the_type_of_its_input() {
    let gl = webgl(2);
    use_triangle(&gl, PAINT_GREEN);
    unsafe { glVertexAttribIPointer(0, 2, GL_INT, 0, ptr::null()) };
    assert_refused(&gl);
    glDisableVertexAttribArray(0);
    assert_drawn(&gl);
    glVertexAttribI4ui(0, 0, 0, 0, 1);
    assert_refused(&gl);
}

#[test]
fn a_failed_link_ends_the_use_of_a_program() {
    let gl = webgl(1);
    assert_refused(&gl);
    use_triangle(&gl, PAINT_GREEN);
    assert_drawn(&gl);
    let (program, mut shader) = (gl.integer(GL_CURRENT_PROGRAM) as u32, 0);
    unsafe { glGetAttachedShaders(program, 1, ptr::null_mut(), &mut shader) };
    glDetachShader(program, shader);
    glLinkProgram(program);
    assert_refused(&gl);
}

#[test]
fn a_uniform_block_needs_a_whole_buffer() {
    let gl = webgl(2);
    gl.use_fullscreen_program("uniform Block { vec4 paint; }; void main() { color = paint; }");
    assert_refused(&gl);
    let buffer = gl.bind_new_buffer(GL_UNIFORM_BUFFER, &[0.0_f32, 1.0, 0.0, 1.0]);
    glBindBufferRange(GL_UNIFORM_BUFFER, 0, buffer, 0, 12);
    assert_refused(&gl);
    glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer);
    assert_drawn(&gl);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn a_level_that_is_drawn_into_is_not_sampled() {
    let gl = webgl(2);
    use_triangle(&gl, SAMPLE_MIDDLE);
    let texture = gl.bind_new_texture_2d(2, 2, GREEN);
    draw_into(texture, 0);
    // An incomplete texture is not read.
    assert_drawn(&gl);
    define_level(1, 1, RGBA_BYTES);
    assert_refused(&gl);
    glCopyTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, 1, 1);
    assert_error(GL_INVALID_OPERATION);
    draw_into(texture, 1);
    assert_refused(&gl);
    gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
    assert_drawn(&gl);
    assert_eq!(gl.pixel(0, 0), BLACK);
}

#[test]
fn a_sampler_has_the_type_of_its_texture() {
    let gl = webgl(2);
    use_triangle(&gl, SAMPLE_MIDDLE);
    gl.bind_new_texture_2d(1, 1, GREEN);
    gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
    define_level(0, 1, [GL_RGBA8UI, GL_RGBA_INTEGER, GL_UNSIGNED_BYTE]);
    assert_refused(&gl);
    // Though this filter makes it incomplete.
    gl.set_filter(GL_TEXTURE_2D, GL_LINEAR);
    assert_refused(&gl);
    gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
    define_level(0, 1, [GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT]);
    assert_drawn(&gl);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE as i32);
    assert_refused(&gl);
}

#[test]
fn both_faces_have_the_same_stencil_masks() {
    let gl = webgl(1);
    use_triangle(&gl, PAINT_GREEN);
    glStencilMaskSeparate(GL_BACK, 1);
    assert_drawn(&gl);
    glEnable(GL_STENCIL_TEST);
    assert_refused(&gl);
    // Only the bits that the buffer has are compared.
    glStencilMaskSeparate(GL_FRONT, 0x101);
    assert_drawn(&gl);
}

#[test]
fn state_that_webgl_forbids_is_not_set() {
    let gl = webgl(1);
    glDepthRangef(1.0, 0.0);
    assert_error(GL_INVALID_OPERATION);
    glBlendFunc(GL_CONSTANT_COLOR, GL_ONE_MINUS_CONSTANT_ALPHA);
    assert_error(GL_INVALID_OPERATION);
    glLineWidth(f32::NAN);
    assert_error(GL_INVALID_VALUE);
    assert_eq!([GL_DEPTH_RANGE, GL_BLEND_SRC_RGB, GL_LINE_WIDTH].map(|name| gl.integer(name)), [0, GL_ONE as i32, 1]);
}
