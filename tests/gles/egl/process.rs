//! Forked children, threads after `eglTerminate`, and drawing while the process exits.

use std::{
    fs, panic,
    ptr::null_mut,
    sync::{Mutex, mpsc},
    thread,
    time::{Duration, Instant},
};

use super::*;

/// The validation layer keeps threads and state of its own, which neither a fork nor exit handlers spare.
const NO_LAYER: (&str, &str) = ("TACHYLITE_VALIDATE", "0");

fn draw_and_terminate() {
    let gl = TestContext::es3();
    gl.draw_color(GREEN);
    assert_eq!(gl.pixel(0, 0), GREEN);
    eglReleaseThread();
    eglTerminate(gl.display);
    // Its checks look in a folder that only the parent has.
    std::mem::forget(gl);
}

fn list_devices() {
    let mut count = 0;
    unsafe { eglQueryDevicesEXT(0, null_mut(), &mut count) };
    assert!(count > 0);
}

/// Runs `child` in a forked process, which then calls `exit`. An alarm ends one that hangs.
#[track_caller]
fn assert_child_succeeds(child: fn()) {
    let mut status = -1;
    unsafe {
        match libc::fork() {
            0 => {
                libc::alarm(60);
                libc::exit(panic::catch_unwind(child).is_err().into())
            }
            process => libc::waitpid(process, &mut status, 0),
        }
    };
    assert_eq!(status, 0, "the child's wait status");
}

#[test]
fn a_child_can_draw_once_its_parent_has_terminated_or_only_listed_devices() {
    in_own_process(&[NO_LAYER], || {
        for parent in [list_devices, draw_and_terminate] {
            parent();
            assert_child_succeeds(draw_and_terminate);
        }
    });
}

#[test]
fn a_child_has_no_context_and_exits_while_its_parent_has_work() {
    in_own_process(&[NO_LAYER], || {
        let gl = TestContext::es3();
        gl.draw_color(RED);
        glFlush();
        gl.draw_color(GREEN);
        assert_child_succeeds(|| {
            glFinish();
            assert_eq!(eglGetCurrentContext(), 0);
        });
        assert_eq!(gl.pixel(0, 0), GREEN);
    });
}

#[test]
fn no_thread_outlives_terminating_or_listing_devices() {
    for statistics in ["0", "1"] {
        in_own_process(&[NO_LAYER, ("TACHYLITE_STATS", statistics)], || {
            let count_threads = || fs::read_dir("/proc/self/task").unwrap().flatten().count();
            let before = count_threads();
            for work in [list_devices, draw_and_terminate] {
                work();
                // The kernel lists a thread for a moment after it has been joined.
                let deadline = Instant::now() + Duration::from_secs(10);
                while count_threads() > before && Instant::now() < deadline {
                    thread::sleep(Duration::from_millis(10));
                }
                assert_eq!(count_threads(), before);
            }
        });
    }
}

#[test]
fn a_render_thread_that_an_exit_handler_joins_draws_its_last_frame() {
    static RENDERER: Mutex<Option<(mpsc::Sender<()>, thread::JoinHandle<bool>)>> = Mutex::new(None);
    extern "C" fn join_renderer() {
        let (stop, renderer) = RENDERER.lock().unwrap().take().unwrap();
        drop(stop);
        if !renderer.join().unwrap_or(false) {
            unsafe { libc::_exit(1) };
        }
    }

    in_own_process(&[NO_LAYER], || {
        let ((stop, stopped), (has_started, started)) = (mpsc::channel(), mpsc::channel());
        let renderer = thread::spawn(move || {
            let gl = std::mem::ManuallyDrop::new(TestContext::es3());
            gl.draw_color(RED);
            glFinish();
            has_started.send(()).unwrap();
            _ = stopped.recv();
            glUniform4f(gl.uniform("paint"), 0.0, 1.0, 0.0, 1.0);
            gl.draw();
            (gl.pixel(0, 0) == GREEN || !has_pixels()) && glGetError() == GL_NO_ERROR
        });
        started.recv().unwrap();
        *RENDERER.lock().unwrap() = Some((stop, renderer));
        unsafe { libc::atexit(join_renderer) };
    });
}
