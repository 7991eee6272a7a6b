//! Every way to change a buffer, in a random order with draws, against a model of its words.

use std::ptr;

use proptest::{
    collection::vec,
    prelude::*,
    test_runner::{Config, RngSeed, TestRunner},
};

use super::*;

/// Large enough for storage of its own.
const WORDS: usize = 32 << 10;
/// Steps keep to these, so that they meet.
const BUSY_WORDS: usize = 96;

#[derive(Clone, Copy, Debug)]
enum Step {
    Write,
    Copy,
    /// With these bits, for the whole buffer or only the words that are written.
    Map(u32, bool),
    Orphan,
    Finish,
    /// Reads a word as bytes, or as `GL_FIXED` with a stride of so many words.
    Draw(Option<usize>),
}

fn steps() -> impl Strategy<Value = Vec<(Step, usize, usize, u8)>> {
    let (explicit, discards) = (GL_MAP_FLUSH_EXPLICIT_BIT, GL_MAP_INVALIDATE_BUFFER_BIT);
    let access = prop::sample::select(vec![0, GL_MAP_READ_BIT, explicit, explicit, discards, discards | explicit]);
    let step = prop_oneof![
        6 => Just(Step::Write),
        1 => Just(Step::Copy),
        5 => (access, any::<bool>()).prop_map(|(access, is_whole)| Step::Map(access, is_whole)),
        1 => Just(Step::Orphan),
        1 => Just(Step::Finish),
        12 => prop::option::of(1..4_usize).prop_map(Step::Draw),
    ];
    vec((step, 0..BUSY_WORDS, 1..BUSY_WORDS, 1..=u8::MAX), 256)
}

fn write_mapped(start: usize, words: &[u32], access: u32, is_whole: bool) {
    let mapped = if is_whole { 0..WORDS } else { start..start + words.len() };
    let at = glMapBufferRange(
        GL_ARRAY_BUFFER,
        4 * mapped.start as isize,
        4 * mapped.len() as isize,
        GL_MAP_WRITE_BIT | access,
    );
    unsafe { at.cast::<u32>().add(start - mapped.start).copy_from(words.as_ptr(), words.len()) };
    if access & GL_MAP_FLUSH_EXPLICIT_BIT != 0 {
        glFlushMappedBufferRange(GL_ARRAY_BUFFER, 4 * (start - mapped.start) as isize, size_of_val(words) as isize);
    }
    glUnmapBuffer(GL_ARRAY_BUFFER);
}

/// Each draw shows one word in a pixel of its own. Returns what each should be, unless that is undefined.
fn take_steps(gl: &TestContext, usage: u32, steps: &[(Step, usize, usize, u8)]) -> Vec<Option<u8>> {
    let (mut model, mut expected) = (vec![Some(0); WORDS], Vec::new());
    let specify = |data| unsafe { glBufferData(GL_ARRAY_BUFFER, 4 * WORDS as isize, data, usage) };
    specify(vec![0_u32; WORDS].as_ptr().cast());
    for &(step, start, length, value) in steps {
        let words = vec![u32::from(value); length];
        if matches!(step, Step::Orphan)
            || matches!(step, Step::Map(bits, _) if bits & GL_MAP_INVALIDATE_BUFFER_BIT != 0)
        {
            model.fill(None);
        }
        match step {
            Step::Write => write(GL_ARRAY_BUFFER, 4 * start, &words),
            Step::Copy => {
                write(GL_COPY_READ_BUFFER, 0, &words);
                glCopyBufferSubData(GL_COPY_READ_BUFFER, GL_ARRAY_BUFFER, 0, 4 * start as isize, 4 * length as isize);
            }
            Step::Map(access, is_whole) => write_mapped(start, &words, access, is_whole),
            Step::Orphan => specify(ptr::null()),
            Step::Finish => glFinish(),
            Step::Draw(fixed) => {
                let (kind, scale) = if fixed.is_some() { (GL_FIXED, 65536.0) } else { (GL_UNSIGNED_BYTE, 1.0) };
                let (stride, first) = (fixed.unwrap_or(1), length % 8);
                unsafe { glVertexAttribPointer(1, 1, kind, 0, 4 * stride as i32, offset(4 * start)) };
                glUniform3f(gl.uniform("shown"), (expected.len() % 16) as f32, (expected.len() / 16) as f32, scale);
                glDrawArrays(GL_POINTS, first as i32, 1);
                expected.push(model[start + first * stride]);
            }
        }
        if matches!(step, Step::Write | Step::Copy | Step::Map(..)) {
            model[start..][..length].fill(Some(value));
        }
    }
    expected
}

#[test]
fn each_draw_sees_the_words_of_its_own_time() {
    for disabled in ["", "unified_memory"] {
        in_own_process(&[("TACHYLITE_DISABLE", disabled)], || {
            let gl = TestContext::es3();
            gl.use_new_program(
                "layout(location = 1) in float word; uniform vec3 shown; flat out float red;
                void main() {
                    gl_Position = vec4((shown.xy + 0.5) / 8.0 - 1.0, 0.0, 1.0);
                    gl_PointSize = 1.0;
                    red = word * shown.z / 255.0;
                }",
                "flat in float red; out vec4 color; void main() { color = vec4(red); }",
            );
            gl.bind_new_buffer(GL_COPY_READ_BUFFER, &[0_u32; BUSY_WORDS]);
            glBindBuffer(GL_ARRAY_BUFFER, generate(glGenBuffers));
            glEnableVertexAttribArray(1);
            let config =
                Config { cases: 4, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
            let check = |steps: Vec<_>| {
                for usage in [GL_STATIC_DRAW, GL_STREAM_DRAW] {
                    for (expected, [red, ..]) in take_steps(&gl, usage, &steps).into_iter().zip(gl.pixels()) {
                        assert_eq!(red, expected.unwrap_or(red), "usage {usage:#x}");
                    }
                }
                Ok(())
            };
            TestRunner::new(Config { max_shrink_iters: 0, ..config }).run(&steps(), check).unwrap();
        });
    }
}

#[test]
fn a_draw_from_new_storage_in_a_robust_context_sees_zeros_and_not_a_later_write() {
    let gl = TestContext::with(Options { context: &[EGL_CONTEXT_OPENGL_ROBUST_ACCESS, 1], ..Options::default() });
    use_point_program(&gl, "vec4", "value");
    glBindBuffer(GL_ARRAY_BUFFER, generate(glGenBuffers));
    unsafe { glBufferData(GL_ARRAY_BUFFER, 8, ptr::null(), GL_DYNAMIC_DRAW) };
    set_color_array(ptr::null());
    gl.clear(RED);
    glDrawArrays(GL_POINTS, 0, 1);
    write(GL_ARRAY_BUFFER, 0, &[GREEN; 2]);
    glDrawArrays(GL_POINTS, 1, 1);
    assert_eq!(first_row(&gl, 2), [TRANSPARENT, GREEN]);
}
