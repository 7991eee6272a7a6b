//! Reading uniforms, from the default block and from buffers.

use super::{assert_checks_hold, use_checks};
use crate::support::*;

/// Runs checks with a buffer in which each float is its own offset in words, plus 1000 for each binding before it.
fn check_with_counting_buffers(source: &str, blocks: u32) {
    let gl = TestContext::es3();
    let program = use_checks(&gl, source);
    for block in 0..blocks {
        let words: Vec<f32> = (0..256).map(|word| (1000 * block + word) as f32).collect();
        glBindBufferBase(GL_UNIFORM_BUFFER, block, gl.bind_new_buffer(GL_UNIFORM_BUFFER, &words));
        glUniformBlockBinding(program, block, block);
    }
    assert_checks_hold(&gl, source);
}

#[test]
fn two_row_matrices_have_columns_sixteen_bytes_apart() {
    let source = "layout(std140) uniform Block { mat2 a; mat3x2 b[2]; };
        void test() {
            check(a == mat2(0, 1, 4, 5));
            check(b[zero + 1] == mat3x2(20, 21, 24, 25, 28, 29));
            check(b[0][zero + 2][zero + 1] == 17.0);
        }";
    check_with_counting_buffers(source, 1);
}

#[test]
fn row_major_matrices_are_read_by_rows() {
    let source = "struct Holder { mat2x3 m; };
        layout(std140, row_major) uniform Block { mat3x2 a; Holder held[2]; layout(column_major) mat2 c; };
        void test() {
            check(a == mat3x2(0, 4, 1, 5, 2, 6));
            check(a[zero + 2] == vec2(2, 6) && a[1][zero + 1] == 5.0 && a[zero + 1].yx == vec2(5, 1));
            check(held[zero + 1].m == mat2x3(20, 24, 28, 21, 25, 29));
            check(c == mat2(32, 33, 36, 37));
        }";
    check_with_counting_buffers(source, 1);
}

#[test]
fn a_struct_is_the_same_in_a_block_and_in_a_variable() {
    let source = "struct Item { bvec2 flags; float weights[2]; vec3 v; float after; };
        layout(std140) uniform Block { Item items[2]; };
        float sum(Item item) { return item.weights[0] + item.weights[1]; }
        void test() {
            Item copy = items[zero];
            check(copy == Item(bvec2(false, true), float[](4.0, 8.0), vec3(12, 13, 14), 15.0));
            check(sum(items[zero + 9]) == 44.0);
        }";
    check_with_counting_buffers(source, 1);
}

#[test]
fn each_element_of_a_block_array_has_its_own_buffer() {
    let source = "layout(std140) uniform Block { float first; vec2 second; } blocks[3];
        void test() { check(blocks[2].second == vec2(2002, 2003) && blocks[0].first + blocks[1].first == 1000.0); }";
    check_with_counting_buffers(source, 3);
}

#[test]
fn small_elements_of_the_default_block_are_indexed_at_run_time() {
    let source = "uniform float floats[6]; uniform vec2 pairs[3]; uniform mat2 matrices[2]; uniform bool flags[3];
        void test() {
            for (int i = zero; i < 6; i++) { check(floats[i] == float(i) && pairs[i / 2][i % 2] == float(i)); }
            check(matrices[zero + 1] == mat2(4, 5, 6, 7) && matrices[1][zero + 1] == vec2(6, 7));
            check(!flags[zero] && flags[zero + 2]);
        }";
    let (gl, values) = (TestContext::es3(), [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    use_checks(&gl, source);
    unsafe {
        glUniform1fv(gl.uniform("floats"), 6, values.as_ptr());
        glUniform2fv(gl.uniform("pairs"), 3, values.as_ptr());
        glUniformMatrix2fv(gl.uniform("matrices"), 2, 0, values.as_ptr());
        glUniform1fv(gl.uniform("flags"), 3, values.as_ptr());
    }
    assert_checks_hold(&gl, source);
}

#[test]
fn an_index_far_past_a_uniform_array_harms_nothing() {
    let source = "uniform vec4 loose[4]; uniform float words[5]; layout(std140) uniform Block { vec4 kept[4]; };
        void test() {
            for (int shift = zero; shift < 32; shift++) {
                int far = (int(gl_FragCoord.x) + 1) << shift, same = (zero - 5) << shift;
                vec4 sum = loose[far] + kept[far] + words[far] + loose[same] + kept[same] + words[same];
                check(sum.x != 12345.0);
            }
        }";
    for robust in [0, 1] {
        let gl =
            TestContext::with(Options { context: &[EGL_CONTEXT_OPENGL_ROBUST_ACCESS, robust], ..Options::default() });
        glBindBufferBase(GL_UNIFORM_BUFFER, 0, gl.bind_new_buffer(GL_UNIFORM_BUFFER, &[0.0_f32; 16]));
        use_checks(&gl, source);
        assert_checks_hold(&gl, source);
    }
}
