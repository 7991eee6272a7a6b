//! Draws whose arguments are in a buffer. Each is compared with the direct draw that it stands for.

use super::*;

const CORNERS: [[f32; 2]; 6] = [[-0.9, -0.8], [0.8, -0.9], [0.1, 0.2], [0.9, 0.8], [-0.8, 0.9], [-0.4, 0.1]];
const MODES: [u32; 7] =
    [GL_POINTS, GL_LINES, GL_LINE_LOOP, GL_LINE_STRIP, GL_TRIANGLES, GL_TRIANGLE_STRIP, GL_TRIANGLE_FAN];

/// Draws [`CORNERS`] in flat colours, each instance a little to the right. Attribute 1 has the colours.
fn set_up(gl: &TestContext) {
    let vertex = "in vec2 position; layout(location = 1) in vec4 value; flat out vec4 paint;
        void main() {
            gl_Position = vec4(position.x + float(gl_InstanceID) / 4.0, position.y, 0, 1);
            gl_PointSize = 1.0;
            paint = value;
        }";
    gl.use_new_program(vertex, SHOW_PAINT);
    glBindVertexArray(generate(glGenVertexArrays));
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &CORNERS);
    unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, offset(0)) };
    glEnableVertexAttribArray(0);
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &[RED, GREEN, BLUE, WHITE, [9; 4], [99; 4]]);
    set_color_array(offset(0));
}

#[track_caller]
fn assert_same_picture(gl: &TestContext, arguments: &[u32], direct: impl FnOnce(), indirect: impl FnOnce()) {
    gl.clear(TRANSPARENT);
    direct();
    let expected = gl.pixels();
    assert!(expected.iter().any(|&pixel| pixel != TRANSPARENT));
    gl.clear(TRANSPARENT);
    gl.bind_new_buffer(GL_DRAW_INDIRECT_BUFFER, arguments);
    indirect();
    assert_eq!(gl.pixels(), expected, "with the arguments {arguments:?}");
}

#[test]
fn every_mode_takes_its_range_and_instances_from_the_buffer() {
    let Some(gl) = es31() else { return };
    set_up(&gl);
    for mode in MODES {
        let indirect = || unsafe { glDrawArraysIndirect(mode, offset(4)) };
        assert_same_picture(&gl, &[77, 5, 2, 1, 0], || glDrawArraysInstanced(mode, 1, 5, 2), indirect);
    }
}

#[test]
fn every_mode_and_index_type_restarts_and_takes_a_base_vertex() {
    let Some(gl) = es31() else { return };
    set_up(&gl);
    glEnable(GL_PRIMITIVE_RESTART_FIXED_INDEX);
    for (kind, size) in [(GL_UNSIGNED_BYTE, 1), (GL_UNSIGNED_SHORT, 2), (GL_UNSIGNED_INT, 4)] {
        let indices = [3, 0, 1, 2, 4, -1, 4, 3, 1, 2, 0_i32];
        let bytes: Vec<u8> = indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(size)).collect();
        gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &bytes);
        for mode in MODES {
            let direct = || unsafe { glDrawElementsBaseVertexEXT(mode, 9, kind, offset(size), 1) };
            let indirect = || unsafe { glDrawElementsIndirect(mode, kind, offset(0)) };
            assert_same_picture(&gl, &[9, 1, 1, 1, 0], direct, indirect);
        }
    }
}

#[test]
fn attributes_that_no_device_reads_are_converted_and_divisors_hold() {
    let Some(gl) = es31() else { return };
    set_up(&gl);
    let fixed: Vec<i32> = (0..26).map(|index| index * 2500).collect();
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &fixed);
    let layouts =
        [(GL_FIXED, 3, 0, 0, 0), (GL_SHORT, 3, 7, 1, 0), (GL_UNSIGNED_BYTE, 3, 5, 1, 0), (GL_FIXED, 4, 0, 4, 2)];
    for (kind, size, stride, start, divisor) in layouts {
        unsafe { glVertexAttribPointer(1, size, kind, 1, stride, offset(start)) };
        glVertexAttribDivisor(1, divisor);
        let indirect = || unsafe { glDrawArraysIndirect(GL_TRIANGLES, offset(0)) };
        assert_same_picture(&gl, &[6, 5, 0, 0], || glDrawArraysInstanced(GL_TRIANGLES, 0, 6, 5), indirect);
    }
}

#[test]
fn a_list_of_draws_follows_its_stride() {
    let Some(gl) = es31() else { return };
    set_up(&gl);
    for mode in [GL_TRIANGLES, GL_LINE_LOOP] {
        let direct = || [0, 3].into_iter().for_each(|first| glDrawArrays(mode, first, 3));
        let indirect = || unsafe { glMultiDrawArraysIndirectEXT(mode, offset(0), 2, 20) };
        assert_same_picture(&gl, &[3, 1, 0, 0, 77, 3, 1, 3, 0], direct, indirect);
    }
}

#[test]
fn a_base_instance_moves_the_arrays_but_not_the_id() {
    let Some(gl) = with_extension("GL_EXT_base_instance") else { return };
    set_up(&gl);
    use_point_program(&gl, "vec4", "value");
    glVertexAttribDivisor(1, 2);
    let direct = || glDrawArraysInstancedBaseInstanceEXT(GL_POINTS, 0, 1, 3, 1);
    assert_same_picture(&gl, &[1, 3, 0, 1], direct, || unsafe { glDrawArraysIndirect(GL_POINTS, offset(0)) });
    assert_eq!([0, 1, 2, 3].map(|instance| gl.pixel(0, instance)), [GREEN, GREEN, BLUE, TRANSPARENT]);
}

#[test]
fn arguments_and_indices_may_come_from_a_dispatch() {
    let Some(gl) = es31() else { return };
    let buffer = bind_new_at(&gl, GL_SHADER_STORAGE_BUFFER, 0, &[0_u32; 6]);
    let kernel = "layout(local_size_x = 1) in; layout(std430) buffer Words { uint words[6]; };
        void main() { words = uint[](3u, 1u, 20u, 0u, 0u, 0x030100u); }";
    let kernel = gl.use_stages(&[(GL_COMPUTE_SHADER, kernel)], &[]);
    set_up(&gl);
    let program = gl.integer(GL_CURRENT_PROGRAM) as u32;
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[0_u8, 1, 3]);
    let direct = || unsafe { glDrawElements(GL_LINE_LOOP, 3, GL_UNSIGNED_BYTE, offset(0)) };
    assert_same_picture(&gl, &[], direct, || {
        glUseProgram(kernel);
        glDispatchCompute(1, 1, 1);
        glMemoryBarrier(GL_COMMAND_BARRIER_BIT | GL_ELEMENT_ARRAY_BARRIER_BIT);
        glUseProgram(program);
        glBindBuffer(GL_DRAW_INDIRECT_BUFFER, buffer);
        glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, buffer);
        unsafe { glDrawElementsIndirect(GL_LINE_LOOP, GL_UNSIGNED_BYTE, offset(0)) };
    });
}

#[test]
fn a_wrong_indirect_draw_gets_its_error_and_draws_nothing() {
    let Some(gl) = es31() else { return };
    set_up(&gl);
    let assert_refused = |start, error| {
        unsafe { glDrawArraysIndirect(GL_TRIANGLES, offset(start)) };
        assert_error(error);
    };
    assert_refused(0, GL_INVALID_OPERATION);
    gl.bind_new_buffer(GL_DRAW_INDIRECT_BUFFER, &[3_u32, 1, 0, 0, 0]);
    assert_refused(2, GL_INVALID_VALUE);
    assert_refused(8, GL_INVALID_OPERATION);
    unsafe { glDrawElementsIndirect(GL_TRIANGLES, GL_UNSIGNED_BYTE, offset(0)) };
    assert_error(GL_INVALID_OPERATION);
    glEnableVertexAttribArray(2);
    assert_refused(0, GL_INVALID_OPERATION);
    glBindVertexArray(0);
    assert_refused(0, GL_INVALID_OPERATION);
    gl.assert_pixels(|_, _| TRANSPARENT);
}
