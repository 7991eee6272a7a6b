//! Dispatches, and what the buffers that shaders write hold for each later use.

use super::*;

fn use_kernel(gl: &TestContext, declarations: &str, body: &str) -> u32 {
    let source = format!(
        "layout(local_size_x = 4) in; {declarations}
        void main() {{ uint index = gl_GlobalInvocationID.x; {body} }}"
    );
    gl.use_stages(&[(GL_COMPUTE_SHADER, &source)], &[])
}

const WORDS: &str = "layout(std430, binding = 0) buffer Words { uint words[]; };";

fn words(count: usize) -> Vec<u32> {
    glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
    contents(GL_SHADER_STORAGE_BUFFER, count)
}

#[test]
fn each_dispatch_sees_the_last_and_its_own_uniforms() {
    let Some(gl) = es31() else { return };
    bind_new_at(&gl, GL_SHADER_STORAGE_BUFFER, 0, &[1_u32; 8]);
    use_kernel(&gl, &format!("{WORDS} uniform uint factor;"), "words[index] = words[index] * factor + index;");
    for (factor, groups) in [(2, 2), (10, 1)] {
        glUniform1ui(gl.uniform("factor"), factor);
        glDispatchCompute(groups, 1, 1);
        glMemoryBarrier(GL_SHADER_STORAGE_BARRIER_BIT);
    }
    assert_eq!(words(8), [20, 31, 42, 53, 6, 7, 8, 9]);
}

#[test]
fn a_range_gives_an_open_array_its_start_and_length() {
    let Some(gl) = es31() else { return };
    let skipped = gl.integer(GL_SHADER_STORAGE_BUFFER_OFFSET_ALIGNMENT) as usize / 4;
    let buffer = gl.bind_new_buffer(GL_SHADER_STORAGE_BUFFER, &vec![9_u32; skipped + 8]);
    glBindBufferRange(GL_SHADER_STORAGE_BUFFER, 0, buffer, 4 * skipped as isize, 24);
    use_kernel(&gl, WORDS, "words[index] = uint(words.length());");
    glDispatchCompute(1, 1, 1);
    assert_eq!(words(skipped + 8)[skipped - 1..], [9, 6, 6, 6, 6, 9, 9, 9, 9]);
}

#[test]
fn a_dispatch_takes_its_counts_from_what_an_earlier_one_wrote() {
    let Some(gl) = es31() else { return };
    let arguments = bind_new_at(&gl, GL_SHADER_STORAGE_BUFFER, 0, &[0_u32; 4]);
    use_kernel(&gl, WORDS, "words[index] = 4u - index;");
    glDispatchCompute(1, 1, 1);
    glMemoryBarrier(GL_COMMAND_BARRIER_BIT);
    glBindBuffer(GL_DISPATCH_INDIRECT_BUFFER, arguments);
    bind_new_at(&gl, GL_ATOMIC_COUNTER_BUFFER, 0, &[100_u32]);
    use_kernel(&gl, "layout(binding = 0) uniform atomic_uint calls;", "atomicCounterIncrement(calls);");
    glDispatchComputeIndirect(4);
    glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
    assert_eq!(contents::<u32>(GL_ATOMIC_COUNTER_BUFFER, 1), [100 + 4 * 3 * 2]);
}

#[test]
fn computed_bytes_serve_as_vertices_uniforms_and_texels_between_draws() {
    let Some(gl) = es31() else { return };
    let buffer = bind_new_at(&gl, GL_SHADER_STORAGE_BUFFER, 0, &[RED; 4]);
    let kernel = use_kernel(&gl, &format!("{WORDS} uniform uint word;"), "words[index] = word;");
    let compute = |color: Color| {
        glUseProgram(kernel);
        glUniform1ui(gl.uniform("word"), u32::from_ne_bytes(color));
        glDispatchCompute(1, 1, 1);
        glMemoryBarrier(GL_ALL_BARRIER_BITS);
    };
    glBindBuffer(GL_ARRAY_BUFFER, buffer);
    set_color_array(offset(0));
    use_point_program(&gl, "vec4", "value");
    glDrawArrays(GL_POINTS, 0, 1);
    compute(GREEN);
    use_point_program(&gl, "vec4", "value");
    glDrawArrays(GL_POINTS, 1, 1);
    assert_eq!(first_row(&gl, 2), [RED, GREEN]);

    compute(BLUE);
    glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer);
    gl.draw_fullscreen(
        "uniform Block { uvec4 bits; }; void main() { color = vec4(bits >> uvec4(0, 8, 16, 24) & 1u); }",
    );
    gl.assert_pixels(|_, _| BLUE);

    compute(WHITE);
    gl.bind_new_texture_2d(1, 1, RED);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, buffer);
    unsafe { glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, offset(4)) };
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    gl.assert_pixels(|_, _| WHITE);
}

#[test]
fn a_clear_may_follow_a_dispatch_with_no_draw_between() {
    let Some(gl) = es31() else { return };
    bind_new_at(&gl, GL_SHADER_STORAGE_BUFFER, 0, &[0_u32; 4]);
    use_kernel(&gl, WORDS, "words[index] = 1u;");
    glDispatchCompute(1, 1, 1);
    gl.clear(GREEN);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn a_write_by_the_program_comes_between_the_dispatches_around_it() {
    let Some(gl) = es31() else { return };
    bind_new_at(&gl, GL_SHADER_STORAGE_BUFFER, 0, &[0_u32; 4]);
    use_kernel(&gl, WORDS, "words[index] += 1u;");
    glDispatchCompute(1, 1, 1);
    glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
    write(GL_SHADER_STORAGE_BUFFER, 4, &[50_u32]);
    glDispatchCompute(1, 1, 1);
    assert_eq!(words(4), [2, 51, 2, 2]);
}

#[test]
fn a_draw_sees_what_the_fragments_of_the_last_one_stored() {
    let Some(gl) = es31().filter(|gl| gl.integer(GL_MAX_FRAGMENT_SHADER_STORAGE_BLOCKS) > 0) else { return };
    bind_new_at(&gl, GL_SHADER_STORAGE_BUFFER, 0, &[0_u32]);
    let draw = |body: &str| {
        let fragment = format!("{WORDS} out vec4 color; void main() {{ {body} }}");
        gl.use_stages(&[(GL_VERTEX_SHADER, COVER), (GL_FRAGMENT_SHADER, &fragment)], &[]);
        gl.draw();
    };
    draw("atomicAdd(words[0], 1u); color = vec4(0);");
    glMemoryBarrierByRegion(GL_SHADER_STORAGE_BARRIER_BIT);
    glMemoryBarrier(GL_SHADER_STORAGE_BARRIER_BIT);
    draw("color = vec4(0, words[0] == 256u, 0, 1);");
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn a_block_with_no_buffer_and_an_index_far_past_one_harm_nothing() {
    let Some(gl) = es31() else { return };
    let neighbours = [0, 1].map(|_| gl.bind_new_buffer(GL_COPY_READ_BUFFER, &[7_u32; 4]));
    let unbound = "layout(std430, binding = 1) buffer Missing { uint missing[]; };";
    use_kernel(&gl, &format!("{WORDS} {unbound}"), "missing[index] = 1u; words[index * 0x10000001u + 4u] = 1u;");
    glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0, neighbours[0]);
    glDispatchCompute(64, 1, 1);
    glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
    assert_eq!(contents::<u32>(GL_COPY_READ_BUFFER, 4), [7; 4]);
}

#[test]
fn a_wrong_dispatch_gets_its_error_and_runs_nothing() {
    let Some(gl) = es31() else { return };
    glDispatchCompute(1, 1, 1);
    assert_error(GL_INVALID_OPERATION);
    bind_new_at(&gl, GL_SHADER_STORAGE_BUFFER, 0, &[0_u32; 4]);
    use_kernel(&gl, WORDS, "words[index] = 1u;");
    glDispatchCompute(1, u32::MAX, 1);
    assert_error(GL_INVALID_VALUE);
    glDispatchComputeIndirect(0);
    assert_error(GL_INVALID_OPERATION);
    gl.bind_new_buffer(GL_DISPATCH_INDIRECT_BUFFER, &[1_u32; 3]);
    for (offset, error) in [(-4, GL_INVALID_VALUE), (2, GL_INVALID_VALUE), (4, GL_INVALID_OPERATION)] {
        glDispatchComputeIndirect(offset);
        assert_error(error);
    }
    glMemoryBarrierByRegion(GL_COMMAND_BARRIER_BIT);
    assert_error(GL_INVALID_VALUE);
    assert_eq!(words(4), [0; 4]);
}
