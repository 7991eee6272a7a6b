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
