//! Loses the device at each submission and wait in turn.

use std::{ptr::null, thread};

use super::{allocation::terminate_and_check_for_leaks, workload::*, *};

#[test]
fn a_lost_device_is_a_lost_context_that_can_be_replaced() {
    with_fault_layer(&[], |control| {
        for passing in 0.. {
            let session = Session::start().unwrap();
            control.device_loss.arm(passing, false);
            let outcome = run();
            if control.device_loss.disarm() == 0 {
                assert!(outcome == Outcome::Drawn && passing > 0);
                return eprintln!("{passing} faults injected");
            }
            assert_eq!(outcome, Outcome::Lost, "at call {passing}");
            glClear(GL_COLOR_BUFFER_BIT);
            assert_error(GL_CONTEXT_LOST_KHR);
            drop(session);

            let replacement = Session::start().unwrap();
            assert_eq!(run(), Outcome::Drawn);
            drop(replacement);
            terminate_and_check_for_leaks(control);
        }
    });
}

fn lose_the_device(control: &Control) {
    control.device_loss.arm(0, false);
    assert_eq!((run(), control.device_loss.disarm()), (Outcome::Lost, 1));
}

#[test]
fn an_image_of_a_lost_device_is_refused() {
    with_fault_layer(&[], |control| {
        let lost = Session::start().unwrap();
        let texture = bind_new_texture(1, RED) as usize;
        let image = unsafe { eglCreateImage(lost.display, eglGetCurrentContext(), EGL_GL_TEXTURE_2D, texture, null()) };
        assert_ne!(image, 0);
        lose_the_device(control);
        drop(lost);

        let _replacement = Session::start().unwrap();
        bind_new_texture(1, GREEN);
        glEGLImageTargetTexture2DOES(GL_TEXTURE_2D, image);
        assert_error(GL_INVALID_OPERATION);
        glBindRenderbuffer(GL_RENDERBUFFER, generate(glGenRenderbuffers));
        glEGLImageTargetRenderbufferStorageOES(GL_RENDERBUFFER, image);
        assert_error(GL_INVALID_OPERATION);
        assert_eq!(run(), Outcome::Drawn);
    });
}

#[test]
fn a_pbuffer_outlives_its_device_as_a_texture_of_new_contexts_only() {
    with_fault_layer(&[], |control| {
        let lost = Session::start().unwrap();
        let (display, config) = (lost.display, Options::default().config(lost.display));
        let size = [EGL_WIDTH, 1, EGL_HEIGHT, 1];
        let texture = [EGL_TEXTURE_FORMAT, EGL_TEXTURE_RGBA, EGL_TEXTURE_TARGET, EGL_TEXTURE_2D, EGL_NONE];
        let pbuffer = unsafe { eglCreatePbufferSurface(display, config, [&size[..], &texture].concat().as_ptr()) };
        lose_the_device(control);
        assert_eq!((eglBindTexImage(display, pbuffer, EGL_BACK_BUFFER), eglGetError()), (0, EGL_CONTEXT_LOST));
        drop(lost);

        let _replacement = Session::start().unwrap();
        let texture = bind_new_texture(1, RED);
        assert_eq!(eglBindTexImage(display, pbuffer, EGL_BACK_BUFFER), 1);
        bind_new_framebuffer();
        glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
        assert_eq!(first_pixel(), TRANSPARENT);
    });
}

#[test]
fn every_thread_learns_that_the_device_is_lost() {
    with_fault_layer(&[], |control| {
        let started = std::sync::Barrier::new(3);
        let work_until_lost = || {
            let _session = Session::start().unwrap();
            if started.wait().is_leader() {
                control.device_loss.arm(10, false);
            }
            (0..100).any(|_| run() == Outcome::Lost)
        };
        let threads =
            thread::scope(|scope| [(); 3].map(|()| scope.spawn(work_until_lost)).map(|thread| thread.join().unwrap()));
        assert_eq!((threads, control.device_loss.disarm()), ([true; 3], 1));
        terminate_and_check_for_leaks(control);
    });
}
