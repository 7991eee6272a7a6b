//! Calls with no context, exit while threads work, and unloading.

use std::{
    ffi::{CStr, c_char, c_void},
    mem, ptr,
    sync::mpsc,
    thread,
};

use super::{workload::*, *};

#[test]
fn calls_with_no_current_context_do_nothing() {
    let gl = TestContext::es3();
    gl.clear(GREEN);
    let call_without_context = || {
        let mut untouched = 77;
        unsafe { glGetIntegerv(GL_MAX_TEXTURE_SIZE, &mut untouched) };
        use_new_program();
        bind_new_triangle();
        glClear(GL_COLOR_BUFFER_BIT);
        glDrawArrays(GL_TRIANGLES, 0, 3);
        glFinish();
        let results = (bind_new_texture(1, RED), first_pixel(), glGetString(GL_VERSION), glGetError());
        assert_eq!((untouched, results), (77, (0, TRANSPARENT, ptr::null(), GL_NO_ERROR)));
    };
    thread::spawn(call_without_context).join().unwrap();
    eglReleaseThread();
    call_without_context();
    gl.make_current();
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn a_thread_may_end_with_its_context_current_and_work_unsubmitted() {
    with_fault_layer(&[], |control| {
        let leave_work = || {
            mem::forget(Session::start().unwrap());
            bind_new_texture(4, RED);
            glClear(GL_COLOR_BUFFER_BIT);
        };
        thread::spawn(leave_work).join().unwrap();
        super::allocation::terminate_and_check_for_leaks(control);
    });
}

#[test]
fn the_process_may_exit_while_threads_draw() {
    for round in ["1", "2", "3"] {
        // The validation layer frees its own state at exit, whoever is still calling it.
        in_own_process(&[("TACHYLITE_VALIDATE", "0"), ("TACHYLITE_TEST_ROUND", round)], || {
            let (has_drawn, drawn) = mpsc::channel();
            for has_drawn in [has_drawn.clone(), has_drawn] {
                thread::spawn(move || {
                    let _session = Session::start().unwrap();
                    _ = has_drawn.send(run());
                    loop {
                        glDeleteProgram(use_new_program());
                        unsafe { glDeleteTextures(1, &bind_new_texture(1, RED)) };
                        glDrawArrays(GL_TRIANGLES, 0, 3);
                        glFlush();
                    }
                });
            }
            assert!(drawn.iter().take(2).all(|outcome| outcome == Outcome::Drawn));
        });
    }
}

/// Loads the system's EGL, which loads the driver; leaves work unfinished; and unloads both.
unsafe fn use_and_unload_egl() {
    type GetAddress = unsafe extern "system" fn(*const c_char) -> *const c_void;
    let library = unsafe { Library::new("libEGL.so.1") }.expect("glvnd is installed");
    let address = *unsafe { library.get::<GetAddress>(b"eglGetProcAddress") }.unwrap();
    // Each of these commands takes at most five words, and returns at most one.
    let call = |name: &CStr, [a, b, c, d, e]: [usize; 5]| unsafe {
        mem::transmute::<*const c_void, extern "system" fn(usize, usize, usize, usize, usize) -> usize>(address(
            name.as_ptr(),
        ))(a, b, c, d, e)
    };
    let display = call(c"eglGetPlatformDisplay", [EGL_PLATFORM_SURFACELESS_MESA as usize, 0, 0, 0, 0]);
    call(c"eglInitialize", [display, 0, 0, 0, 0]);
    let attributes = [EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE];
    let context = call(c"eglCreateContext", [display, 0, 0, attributes.as_ptr().expose_provenance(), 0]);
    call(c"eglMakeCurrent", [display, 0, 0, context, 0]);
    let renderer = ptr::with_exposed_provenance(call(c"glGetString", [GL_RENDERER as usize, 0, 0, 0, 0]));
    assert!(unsafe { CStr::from_ptr(renderer) }.to_bytes().starts_with(b"Tachylite"));
    call(c"glBindTexture", [GL_TEXTURE_2D as usize, 1, 0, 0, 0]);
    call(c"glTexStorage2D", [GL_TEXTURE_2D as usize, 9, GL_RGBA8 as usize, 256, 256]);
    call(c"glGenerateMipmap", [GL_TEXTURE_2D as usize, 0, 0, 0, 0]);
    call(c"eglMakeCurrent", [display, 0, 0, 0, 0]);
}

#[test]
fn the_library_may_be_unloaded_while_it_has_work_and_loaded_again() {
    let vendor_file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("unloaded-vendor.json");
    let driver = built_library("tachylite");
    replace_file(
        &vendor_file,
        &format!(r#"{{ "file_format_version": "1.0.0", "ICD": {{ "library_path": {driver:?} }} }}"#),
    );
    in_own_process(&[("__EGL_VENDOR_LIBRARY_FILENAMES", vendor_file.to_str().unwrap())], || {
        for _ in 0..3 {
            // The thread's destructors run after the library is gone.
            thread::spawn(|| unsafe { use_and_unload_egl() }).join().unwrap();
        }
    });
}

#[test]
fn our_threads_take_none_of_the_programs_signals() {
    in_own_process(&[], || {
        let gl = TestContext::es3();
        gl.draw_color(GREEN);
        gl.assert_pixels(|_, _| GREEN);
        let tasks = fs::read_dir("/proc/self/task").unwrap();
        let statuses = tasks.flatten().map(|task| fs::read_to_string(task.path().join("status")).unwrap());
        let masks: Vec<_> = statuses
            .filter(|status| status.starts_with("Name:\ttachylite-"))
            .map(|status| u64::from_str_radix(&status.split_once("SigBlk:\t").unwrap().1[..16], 16).unwrap())
            .collect();
        std::assert!(masks.len() >= 3);
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGALRM, libc::SIGCHLD, libc::SIGUSR1, libc::SIGSEGV] {
            std::assert!(masks.iter().all(|mask| (mask >> (signal - 1) & 1 == 0) == (signal == libc::SIGSEGV)));
        }
    });
}
