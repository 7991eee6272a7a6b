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
