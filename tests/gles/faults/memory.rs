//! Memory stays flat however long a program runs.
//!
//! `TACHYLITE_TEST_FRAMES` sets the number of frames, for a longer run.

use std::sync::atomic::Ordering::SeqCst;

use super::{workload::*, *};

/// Room for what is in flight at the moment of measuring, which the driver bounds.
const OBJECT_SLACK: i64 = 200;

/// Bytes of the C heap, which has the driver's own and Vulkan's; bytes of device memory; and Vulkan objects.
fn in_use(control: &Control) -> [i64; 3] {
    let heap = unsafe { libc::mallinfo2() };
    [(heap.uordblks + heap.hblkhd) as i64, control.live_bytes.load(SeqCst), control.live_objects.load(SeqCst)]
}

/// Repeats `step`, and compares the peak of the later four fifths with that of the first. The heap may differ by
/// `heap_slack`: as much as the commands of the batches in flight can take.
fn assert_flat(control: &Control, steps: u32, heap_slack: i64, mut step: impl FnMut(u32)) {
    let mut peaks = [[0; 3]; 2];
    for index in 0..steps {
        step(index);
        if index % (steps / 500).max(1) == 0 {
            let (peak, now) = (&mut peaks[usize::from(index >= steps / 5)], in_use(control));
            *peak = std::array::from_fn(|kind| now[kind].max(peak[kind]));
        }
    }
    assert_eq!((first_pixel(), glGetError()), (GREEN, GL_NO_ERROR));
    let [early, late] = peaks;
    eprintln!("over {steps} steps, heap bytes, device bytes and objects peaked at {early:?}, then at {late:?}");
    assert!(late[0] <= early[0] + heap_slack && late[1] <= early[1] && late[2] <= early[2] + OBJECT_SLACK);
}

/// The validation layer remembers too much for the heap to be flat under it.
const UNVALIDATED: &[(&str, &str)] = &[("TACHYLITE_VALIDATE", "0")];

#[test]
fn frames_that_create_and_delete_objects() {
    with_fault_layer(UNVALIDATED, |control| {
        let session = Session::start().unwrap();
        let mut program = use_new_program();
        let frames = env::var("TACHYLITE_TEST_FRAMES").map_or(2000, |frames| frames.parse().unwrap());
        assert_flat(control, frames, 8 << 20, |frame| {
            if frame % 200 == 0 {
                glDeleteProgram(std::mem::replace(&mut program, use_new_program()));
            }
            let [array, sampler, query] = [glGenVertexArrays, glGenSamplers, glGenQueries].map(generate);
            glBindVertexArray(array);
            glBindSampler(0, sampler);
            glSamplerParameterf(sampler, GL_TEXTURE_MAX_LOD, 1000.0 + frame as f32);
            let buffer = bind_new_triangle();
            let texture = bind_new_texture(64, RED);
            let framebuffer = bind_new_framebuffer();
            glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
            glClearColor(0.0, 1.0, 0.0, 1.0);
            glClear(GL_COLOR_BUFFER_BIT);
            glGenerateMipmap(GL_TEXTURE_2D);
            glBindFramebuffer(GL_FRAMEBUFFER, 0);
            glBeginQuery(GL_ANY_SAMPLES_PASSED, query);
            glDrawArrays(GL_TRIANGLES, 0, 3);
            glEndQuery(GL_ANY_SAMPLES_PASSED);
            glDeleteSync(glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0));
            let commands = [
                glDeleteVertexArrays,
                glDeleteSamplers,
                glDeleteQueries,
                glDeleteBuffers,
                glDeleteTextures,
                glDeleteFramebuffers,
            ];
            for (delete, name) in commands.into_iter().zip([array, sampler, query, buffer, texture, framebuffer]) {
                unsafe { delete(1, &name) };
            }
            eglSwapBuffers(session.display, eglGetCurrentSurface(EGL_DRAW));
        });
    });
}

#[test]
fn draws_with_no_flush() {
    with_fault_layer(UNVALIDATED, |control| {
        let _session = Session::start().unwrap();
        let shift = unsafe { glGetUniformLocation(use_new_program(), c"shift".as_ptr()) };
        bind_new_triangle();
        bind_new_texture(1, GREEN);
        assert_flat(control, 1_000_000, 128 << 20, |draw| {
            glUniform4f(shift, 0.0, (draw / 16 % 2) as f32, 0.0, 0.0);
            glDrawArrays(GL_TRIANGLES, 0, 3);
        });
    });
}

#[test]
fn deleted_small_buffers_give_their_memory_back() {
    with_fault_layer(&[UNVALIDATED[0], ("TACHYLITE_DISABLE", "")], |control| {
        let _session = Session::start().unwrap();
        for size in [64 << 10, 16 << 10, 4 << 10] {
            let data = vec![0; size];
            let buffers: Vec<_> =
                (0..(100 << 20) / size).map(|_| bind_new_buffer(GL_ARRAY_BUFFER, &data, GL_STATIC_DRAW)).collect();
            unsafe { glDeleteBuffers(buffers.len() as i32, buffers.as_ptr()) };
            glFinish();
        }
        let kept = control.live_bytes.load(SeqCst) >> 20;
        assert!(kept <= 64, "{kept} MiB are kept of the 300 that were used");
    });
}
