//! Fails each Vulkan allocation in turn.

use std::sync::atomic::Ordering::SeqCst;

use super::{workload::*, *};

/// Ends the display, after which the driver must hold nothing of Vulkan's.
pub fn terminate_and_check_for_leaks(control: &Control) {
    eglTerminate(unsafe {
        eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, std::ptr::null_mut(), std::ptr::null())
    });
    assert_eq!(
        [&control.live_objects, &control.live_bytes].map(|count| count.load(SeqCst)),
        [0, 0],
        "objects and bytes left"
    );
}

/// Calls `attempt` with each number of allocations to let through, until it says that none failed.
fn at_each_allocation(control: &Control, mut attempt: impl FnMut(u32) -> u64) {
    // The shim of AMD's kernel driver never frees memory, and has room for only about forty devices.
    let injected = (0..).step_by(if has_pixels() { 1 } else { 5 }).take_while(|&passing| {
        eprintln!("failing allocation {passing}");
        let failures = attempt(passing);
        terminate_and_check_for_leaks(control);
        assert_no_complaints();
        failures > 0
    });
    let injected = injected.count();
    assert!(injected > 0, "the layer saw no allocation");
    eprintln!("{injected} faults injected");
}

#[test]
fn starting_without_memory_fails_cleanly_and_can_be_tried_again() {
    with_fault_layer(&[], |control| {
        at_each_allocation(control, |passing| {
            control.allocations.arm(passing, false);
            let session = Session::start();
            let failures = control.allocations.disarm();
            let _session = session.unwrap_or_else(|error| {
                assert!([EGL_BAD_ALLOC, EGL_NOT_INITIALIZED].contains(&error), "EGL error {error:#x}");
                Session::start().unwrap()
            });
            glClearColor(0.0, 1.0, 0.0, 1.0);
            glClear(GL_COLOR_BUFFER_BIT);
            assert_eq!(first_pixel(), GREEN);
            failures
        });
    });
}

/// After a fault in the workload, either older objects are intact and it works when tried again, or a new context does.
fn survive_fault(control: &Control, passing: u32, keeps_failing: bool) -> u64 {
    let mut session = Session::start().unwrap();
    let (texture, buffer) = (bind_new_texture(1, BLUE), bind_new_buffer(GL_COPY_READ_BUFFER, &RED, GL_STATIC_READ));
    glFinish();
    control.allocations.arm(passing, keeps_failing);
    let outcome = run();
    let failures = control.allocations.disarm();
    eprintln!("{outcome:?}");
    if outcome == Outcome::Lost {
        std::assert!(keeps_failing, "a worker tries again after one failure");
        drop(session);
        session = Session::start().unwrap();
    } else {
        glBindBuffer(GL_COPY_READ_BUFFER, buffer);
        assert_eq!(unsafe { *glMapBufferRange(GL_COPY_READ_BUFFER, 0, 4, GL_MAP_READ_BIT).cast::<Color>() }, RED);
        bind_new_framebuffer();
        glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
        assert_eq!(first_pixel(), BLUE);
    }
    assert_eq!(run(), Outcome::Drawn);
    drop(session);
    failures
}

#[test]
fn one_failed_allocation_is_at_worst_out_of_memory() {
    with_fault_layer(&[], |control| at_each_allocation(control, |passing| survive_fault(control, passing, false)));
}

#[test]
fn a_lasting_shortage_is_out_of_memory_or_a_lost_context() {
    with_fault_layer(&[("TACHYLITE_DISABLE", "all")], |control| {
        at_each_allocation(control, |passing| survive_fault(control, passing, true));
    });
}
