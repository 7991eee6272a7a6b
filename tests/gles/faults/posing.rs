//! The driver works on the hardware that the fault layer poses as, and the layer's counts can be trusted.

use std::sync::atomic::Ordering::SeqCst;

use super::{workload::*, *};

#[test]
fn a_discrete_gpu_keeps_textures_in_its_own_heap() {
    with_fault_layer(&[], |control| {
        let heap_bytes = Some([1 << 30, 256 << 20, 1 << 30]);
        control.pose_as(Hardware { heap_bytes, samplers: Some(4000), timestamp_bits: Some(36) });
        let _session = Session::start().unwrap();
        bind_new_texture(1024, RED);
        assert_eq!(run(), Outcome::Drawn);
        assert!(control.bytes_in(Heap::Device) >= 4 << 20);
        assert_eq!(control.refusals.load(SeqCst), 0);
    });
}

#[test]
fn each_fence_signals_when_its_own_submission_has_run() {
    with_fault_layer(&[], |control| {
        let gl = TestContext::es3();
        glFinish();
        let gate = control.submissions.close();
        let fences = [RED, GREEN].map(|color| {
            gl.clear(color);
            let fence = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
            glFlush();
            fence
        });
        gate.wait_until_holding(2);
        assert_eq!(glClientWaitSync(fences[0], 0, 0), GL_TIMEOUT_EXPIRED);
        gate.release(1);
        assert_ne!(glClientWaitSync(fences[0], 0, u64::MAX), GL_TIMEOUT_EXPIRED);
        assert_eq!(glClientWaitSync(fences[1], 0, 0), GL_TIMEOUT_EXPIRED);
        drop(gate);
        gl.assert_pixels(|_, _| GREEN);
    });
}

#[test]
fn when_the_devices_heaps_are_full_objects_go_to_system_memory() {
    with_fault_layer(&[("TACHYLITE_DISABLE", "unified_memory")], |control| {
        control.pose_as(Hardware { heap_bytes: Some([20 << 20, 4 << 20, 1 << 30]), ..Hardware::REAL });
        let _session = Session::start().unwrap();
        let textures = [RED, GREEN, BLUE].map(|color| (bind_new_texture(2048, color), color));
        bind_new_buffer(GL_ARRAY_BUFFER, &vec![0; 24 << 20], GL_STATIC_DRAW);
        assert_error(GL_NO_ERROR);
        bind_new_framebuffer();
        for (texture, color) in textures {
            glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
            assert_eq!(first_pixel(), color);
        }
        assert_eq!(run(), Outcome::Drawn);
        assert!(control.bytes_in(Heap::System) >= 48 << 20);
    });
}

#[test]
fn large_uploads_stay_out_of_the_small_heap_that_the_host_can_map() {
    with_fault_layer(&[("TACHYLITE_DISABLE", "unified_memory")], |control| {
        control.pose_as(Hardware { heap_bytes: Some([1 << 30, 256 << 20, 1 << 30]), ..Hardware::REAL });
        let _session = Session::start().unwrap();
        let (before, gate) = (control.bytes_in(Heap::Visible), control.submissions.close());
        bind_new_texture(2048, RED);
        bind_new_texture(2048, GREEN);
        assert_eq!(control.bytes_in(Heap::Visible), before);
        drop(gate);
        glFinish();
    });
}

#[test]
fn time_runs_on_when_a_narrow_clock_wraps() {
    with_fault_layer(&[("TACHYLITE_DISABLE", "")], |control| {
        control.pose_as(Hardware { timestamp_bits: Some(36), ..Hardware::REAL });
        let (gl, start) = (TestContext::es3(), std::time::Instant::now());
        let [first, span, last] = [(); 3].map(|()| generate(glGenQueries));
        glQueryCounterEXT(first, GL_TIMESTAMP_EXT);
        glBeginQuery(GL_TIME_ELAPSED_EXT, span);
        gl.draw_color(GREEN);
        glEndQuery(GL_TIME_ELAPSED_EXT);
        glQueryCounterEXT(last, GL_TIMESTAMP_EXT);
        let [first, span, last] = [first, span, last].map(|query| {
            let mut nanoseconds = 0;
            unsafe { glGetQueryObjectui64vEXT(query, GL_QUERY_RESULT, &mut nanoseconds) };
            nanoseconds
        });
        assert!(first < last && span <= last - first && u128::from(last - first) <= start.elapsed().as_nanos());
    });
}
