//! A call waits only for the work that it needs. The fault layer holds the rest back, so a needless wait fails the test.

use std::ptr;

use super::{workload::*, *};

/// Both kinds of memory that a buffer can be in.
pub(super) fn on_each_kind_of_memory(test: impl Fn(&Control, &TestContext)) {
    for disabled in ["", "unified_memory"] {
        with_fault_layer(&[("TACHYLITE_DISABLE", disabled)], |control| {
            let gl = TestContext::es3();
            glFinish();
            test(control, &gl);
        });
    }
}

fn mapped_color(target: u32) -> Color {
    let color = unsafe { *glMapBufferRange(target, 0, 4, GL_MAP_READ_BIT).cast::<Color>() };
    glUnmapBuffer(target);
    color
}

#[test]
fn mapping_a_buffer_waits_for_its_last_write_and_not_for_later_reads_or_draws() {
    on_each_kind_of_memory(|control, gl| {
        let buffer = bind_new_buffer(GL_PIXEL_PACK_BUFFER, &BLACK, GL_STREAM_READ);
        let gate = control.submissions.close();
        gl.clear(GREEN);
        unsafe { glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, ptr::null_mut()) };
        glFlush();
        glBindBuffer(GL_PIXEL_UNPACK_BUFFER, buffer);
        unsafe { glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA as i32, 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, ptr::null()) };
        gl.clear(RED);
        glFlush();
        gate.wait_until_holding(2);
        gate.release(1);
        assert_eq!((mapped_color(GL_PIXEL_PACK_BUFFER), gate.held()), (GREEN, 1));
    });
}

#[test]
fn reading_a_query_waits_for_no_later_batch() {
    on_each_kind_of_memory(|control, gl| {
        let (query, gate, mut passed) = (generate(glGenQueries), control.submissions.close(), 0);
        glBeginQuery(GL_ANY_SAMPLES_PASSED, query);
        gl.draw_color(GREEN);
        glEndQuery(GL_ANY_SAMPLES_PASSED);
        glFlush();
        gl.clear(RED);
        glFlush();
        gate.wait_until_holding(2);
        gate.release(1);
        unsafe { glGetQueryObjectuiv(query, GL_QUERY_RESULT, &mut passed) };
        assert_eq!((passed, gate.held()), (1, 1));
    });
}

#[test]
fn an_unsynchronized_map_and_a_map_of_new_storage_wait_for_nothing() {
    on_each_kind_of_memory(|control, _| {
        let (zeros, gate) = (vec![0_u8; 1 << 20], control.submissions.close());
        let write_green = |target, offset, access| {
            unsafe { *glMapBufferRange(target, offset, 4, GL_MAP_WRITE_BIT | access).cast() = GREEN };
            glUnmapBuffer(target);
        };
        glBindBuffer(GL_COPY_WRITE_BUFFER, generate(glGenBuffers));
        unsafe { glBufferData(GL_COPY_WRITE_BUFFER, 1 << 20, ptr::null(), GL_STATIC_DRAW) };
        write_green(GL_COPY_WRITE_BUFFER, 0, 0);

        bind_new_buffer(GL_COPY_READ_BUFFER, &zeros, GL_STREAM_DRAW);
        glCopyBufferSubData(GL_COPY_READ_BUFFER, GL_COPY_WRITE_BUFFER, 64, 64, 64);
        unsafe { glBufferSubData(GL_COPY_READ_BUFFER, 4096, 4, RED.as_ptr().cast()) };
        glFlush();
        write_green(GL_COPY_READ_BUFFER, 0, GL_MAP_UNSYNCHRONIZED_BIT);
        drop(gate);
        assert_eq!([GL_COPY_READ_BUFFER, GL_COPY_WRITE_BUFFER].map(mapped_color), [GREEN; 2]);
    });
}

#[test]
fn hundreds_of_fences_may_be_in_flight() {
    with_fault_layer(&[], |control| {
        let (gl, gate) = (TestContext::es3(), control.submissions.close());
        let fence_after = |color| {
            gl.clear(color);
            glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0)
        };
        let fences: Vec<_> = [RED, GREEN].into_iter().cycle().take(200).map(fence_after).collect();
        assert_eq!(glClientWaitSync(fences[0], 0, 0), GL_TIMEOUT_EXPIRED);
        drop(gate);
        gl.assert_pixels(|_, _| GREEN);
    });
}

#[test]
fn one_contexts_slow_pipeline_stalls_no_other() {
    with_fault_layer(&[], |control| {
        let [quick, slow] = [(); 2].map(|()| TestContext::es3());
        quick.make_current();
        quick.draw_color(RED);
        glFinish();

        let gate = control.pipelines.close();
        slow.make_current();
        slow.draw_fullscreen("void main() { color = vec4(0, 0, 1, 1); }");
        let fence = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
        glFlush();
        gate.wait_until_holding(1);

        quick.make_current();
        glUniform4f(quick.uniform("paint"), 0.0, 1.0, 0.0, 1.0);
        quick.draw();
        assert_eq!(quick.pixel(0, 0), GREEN);
        slow.make_current();
        assert_eq!(glClientWaitSync(fence, 0, 0), GL_TIMEOUT_EXPIRED);
        drop(gate);
        assert_eq!(slow.pixel(0, 0), BLUE);
    });
}
