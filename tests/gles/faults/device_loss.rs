//! Loses the device at each submission and wait in turn.

use std::thread;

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
