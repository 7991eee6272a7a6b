//! Any state may change between any two draws, however the work is batched and reordered.

use super::*;

fn select_pixel(index: i32) {
    glEnable(GL_SCISSOR_TEST);
    glScissor(index % 16, index / 16, 1, 1);
}

fn upload(color: Color) {
    unsafe { glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, color.as_ptr().cast()) };
}

#[test]
fn each_draw_sees_its_own_uniforms_block_range_texture_and_program() {
    let gl = TestContext::es3();
    let programs = [0, 1].map(|alpha| {
        gl.use_fullscreen_program(&format!(
            "uniform float red; layout(std140) uniform Block {{ float green; }}; uniform sampler2D blue;
            void main() {{ color = vec4(red / 255.0, green / 255.0, texture(blue, uv).b, {alpha}); }}"
        ))
    });
    let stride = gl.integer(GL_UNIFORM_BUFFER_OFFSET_ALIGNMENT) as usize;
    let greens: Vec<f32> = (0..5 * stride / 4).map(|word| (word * 4 / stride) as f32).collect();
    let block = gl.bind_new_buffer(GL_UNIFORM_BUFFER, &greens);
    let textures = [0, 1, 2].map(|blue| gl.bind_new_texture_2d(1, 1, [0, 0, blue, 0]));
    for index in 0..256 {
        select_pixel(index as i32);
        glUseProgram(programs[index / 7 % 2]);
        glUniform1f(gl.uniform("red"), (index / 2) as f32);
        glBindBufferRange(GL_UNIFORM_BUFFER, 0, block, (index / 3 % 5 * stride) as isize, 16);
        glBindTexture(GL_TEXTURE_2D, textures[index / 5 % 3]);
        gl.draw();
    }
    gl.assert_pixels(|x, y| {
        let index = (x + 16 * y) as u8;
        [index / 2, index / 3 % 5, index / 5 % 3, index / 7 % 2 * 255]
    });
}

#[test]
fn an_upload_reaches_only_later_draws() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    let unused = gl.bind_new_texture_2d(1, 1, WHITE);
    let used = gl.bind_new_texture_2d(1, 1, RED);
    for (index, (texture, color)) in (0..).zip([(used, GREEN), (unused, BLUE), (unused, RED), (used, BLACK)]) {
        select_pixel(index);
        gl.draw();
        glBindTexture(GL_TEXTURE_2D, texture);
        upload(color);
    }
    assert_eq!(first_row(&gl, 4), [RED, GREEN, BLUE, RED]);
}

#[test]
fn a_uniform_buffer_write_reaches_only_later_draws() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program("layout(std140) uniform Block { vec4 paint; }; void main() { color = paint; }");
    glBindBufferBase(GL_UNIFORM_BUFFER, 0, gl.bind_new_buffer(GL_UNIFORM_BUFFER, &[0.0_f32, 0.0, 0.0, 1.0]));
    for index in 0..256 {
        select_pixel(index);
        write(GL_UNIFORM_BUFFER, 4, &[index as f32 / 255.0]);
        gl.draw();
    }
    gl.assert_pixels(|x, y| [0, (x + 16 * y) as u8, 0, 255]);
}

#[test]
fn clears_keep_their_place_among_draws() {
    let gl = TestContext::es3();
    gl.clear(RED);
    gl.clear(BLUE);
    select_pixel(0);
    gl.draw_color(GREEN);
    select_pixel(1);
    gl.draw_color(GREEN);
    gl.clear(WHITE);
    assert_eq!(first_row(&gl, 3), [GREEN, WHITE, BLUE]);
}

#[test]
fn state_and_uniforms_outlast_many_batches_and_trips_round_the_ring() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program("uniform vec4 paints[64]; void main() { color = paints[int(gl_FragCoord.x)]; }");
    let (paints, draws) = (gl.uniform("paints"), 10_200);
    select_pixel(0);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE);
    for index in 0..draws {
        glUniform4f(paints, f32::from(index % 40 == 39) / 255.0, -index as f32, 0.0, 0.0);
        gl.draw();
    }
    assert_eq!(first_row(&gl, 2), [[255, 0, 0, 0], TRANSPARENT]);
}

#[test]
fn objects_deleted_after_a_draw_still_serve_it() {
    let gl = TestContext::es3();
    let program = gl.use_fullscreen_program(
        "uniform sampler2D image; layout(std140) uniform Block { vec4 paint; };
        void main() { color = paint + texture(image, uv); }",
    );
    let texture = gl.bind_new_texture_2d(1, 1, RED);
    let buffer = gl.bind_new_buffer(GL_UNIFORM_BUFFER, &[0.0_f32, 1.0, 0.0, 0.0]);
    glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer);
    gl.draw();
    glUseProgram(0);
    glDeleteProgram(program);
    unsafe { glDeleteTextures(1, &texture) };
    unsafe { glDeleteBuffers(1, &buffer) };
    gl.bind_new_texture_2d(1, 1, BLUE);
    gl.bind_new_buffer(GL_UNIFORM_BUFFER, &[0.0_f32; 4]);
    gl.assert_pixels(|_, _| [255, 255, 0, 255]);
}

#[test]
fn a_large_buffer_can_be_written_before_each_draw_that_reads_it() {
    let gl = TestContext::es3();
    use_point_program(&gl, "vec4", "value");
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &vec![WHITE; 1 << 16]);
    set_color_array(offset(0));
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE);
    // Writes that follow one another, skip ahead, go back, and hit what a draw has read.
    for vertex in [0, 1, 2, 9, 5, 1, 12, 12] {
        write(GL_ARRAY_BUFFER, 4 * vertex, &[[10_u8, 0, 0, 0]]);
        glDrawArrays(GL_POINTS, vertex as i32, 1);
        write(GL_ARRAY_BUFFER, 4 * vertex + 1, &[99_u8]);
    }
    unsafe { glDrawElements(GL_POINTS, 1, GL_UNSIGNED_SHORT, [15_u16].as_ptr().cast()) };
    write(GL_ARRAY_BUFFER, 4 * 15, &[BLUE]);
    let reds: Vec<u8> = first_row(&gl, 15).iter().map(|color| color[0] + color[1]).collect();
    assert_eq!(reds, [10, 20, 10, 0, 0, 10, 0, 0, 0, 10, 0, 0, 20, 0, 0]);
    assert_eq!(gl.pixel(15, 0), WHITE);
}

#[test]
fn large_uniform_and_index_buffers_can_be_written_before_each_draw() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program("layout(std140) uniform Block { vec4 paint; }; void main() { color = paint; }");
    let block = gl.bind_new_buffer(GL_UNIFORM_BUFFER, &vec![0_u32; 1 << 16]);
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &vec![0_u16; 1 << 17]);
    for index in 0..256 {
        let (block_start, index_start) = (index % 7 * 256, index % 5 * 6);
        select_pixel(index as i32);
        write(GL_UNIFORM_BUFFER, block_start, &[index as f32 / 255.0, 0.0, 0.0, 1.0]);
        write(GL_ELEMENT_ARRAY_BUFFER, index_start, &[0_u16, 1, if index % 3 == 0 { 1 } else { 2 }]);
        glBindBufferRange(GL_UNIFORM_BUFFER, 0, block, block_start as isize, 16);
        unsafe { glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_SHORT, offset(index_start)) };
    }
    gl.assert_pixels(|x, y| if (x + 16 * y) % 3 == 0 { TRANSPARENT } else { [(x + 16 * y) as u8, 0, 0, 255] });
}

#[test]
fn a_query_counts_the_draws_around_one_that_is_discarded() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program("void main() { color = vec4(1.0); }");
    for (discards, expected) in [([true, true], 0), ([true, false], 1), ([false, true], 1)] {
        let (query, mut passed) = (generate(glGenQueries), 7);
        glBeginQuery(GL_ANY_SAMPLES_PASSED, query);
        for discard in discards {
            if discard {
                glEnable(GL_RASTERIZER_DISCARD)
            } else {
                glDisable(GL_RASTERIZER_DISCARD)
            }
            gl.draw();
        }
        glEndQuery(GL_ANY_SAMPLES_PASSED);
        unsafe { glGetQueryObjectuiv(query, GL_QUERY_RESULT, &mut passed) };
        assert_eq!(passed, expected, "{discards:?}");
    }
}

#[test]
fn textures_can_be_replaced_before_each_draw_and_keep_their_last_texels() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(
        "uniform sampler2D first, second; layout(std140) uniform Block { float blue; };
        void main() { color = vec4(texture(first, uv).r, texture(second, uv).r, blue, 1.0); }",
    );
    let block = gl.bind_new_buffer(GL_UNIFORM_BUFFER, &[1.0_f32; 4]);
    glBindBufferBase(GL_UNIFORM_BUFFER, 0, block);
    glUniform1i(gl.uniform("second"), 1);
    for unit in [GL_TEXTURE0, GL_TEXTURE1] {
        glActiveTexture(unit);
        glBindTexture(GL_TEXTURE_2D, generate(glGenTextures));
        glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, 1, 1);
    }
    // Each draw replaces one of the two. After draw 100, a swizzle makes the second show its green.
    for index in 0..255_u8 {
        glActiveTexture(GL_TEXTURE0 + u32::from(index % 2));
        upload([index, !index, 0, 0]);
        match index {
            101 => glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_SWIZZLE_R, GL_GREEN as i32),
            150 | 151 => glFlush(),
            _ => {}
        }
        select_pixel(index.into());
        gl.draw();
    }
    glFinish();
    select_pixel(255);
    gl.draw();
    gl.assert_pixels(|x, y| {
        let index = (x + 16 * y).min(254) as u8;
        let odd = if index == 0 { 0 } else { (index - 1) | 1 };
        [index & !1, if index > 100 { !odd } else { odd }, 255, 255]
    });
}

#[test]
fn a_texture_that_was_replaced_between_draws_can_be_read_and_changed_in_part() {
    for reads in [true, false] {
        let gl = TestContext::es3();
        gl.use_fullscreen_program(
            "uniform sampler2D image; void main() { color = texelFetch(image, ivec2(1, 0), 0); }",
        );
        let texture = generate(glGenTextures);
        glBindTexture(GL_TEXTURE_2D, texture);
        glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, 2, 1);
        for (index, color) in (0..).zip([RED, GREEN, BLUE]) {
            unsafe {
                glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 2, 1, GL_RGBA, GL_UNSIGNED_BYTE, [color; 2].as_ptr().cast())
            };
            select_pixel(index);
            gl.draw();
        }
        if reads {
            glBindFramebuffer(GL_READ_FRAMEBUFFER, generate(glGenFramebuffers));
            glFramebufferTexture2D(GL_READ_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
            assert_eq!(gl.pixel(1, 0), BLUE);
            glBindFramebuffer(GL_READ_FRAMEBUFFER, 0);
        } else {
            upload(WHITE);
        }
        select_pixel(3);
        gl.draw();
        assert_eq!(first_row(&gl, 4), [RED, GREEN, BLUE, BLUE]);
    }
}
