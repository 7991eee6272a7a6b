//! A program in a process group of its own, so that ending a wrapper script ends what the script started.

use std::{
    io,
    os::unix::process::CommandExt,
    process::{Child, Command},
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

/// How long a program may take to end after it is asked to.
const GRACE: Duration = Duration::from_secs(2);

/// The terminal's signals miss the program's group, so we must live to end it.
static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

extern "C" fn note_interruption(_: libc::c_int) {
    IS_INTERRUPTED.store(true, Ordering::Relaxed);
}

/// Dropping it ends all of its processes.
pub struct Group {
    pub leader: Child,
}

impl Group {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            // SAFETY: the handler only stores to an atomic.
            unsafe { libc::signal(signal, note_interruption as extern "C" fn(_) as libc::sighandler_t) };
        }
        Ok(Self { leader: command.process_group(0).spawn()? })
    }

    /// Whether we have been asked to stop since the first group started.
    pub fn is_interrupted() -> bool {
        IS_INTERRUPTED.load(Ordering::Relaxed)
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        let group = self.leader.id() as libc::pid_t;
        // SAFETY: the group is the one made for the program, and its number is not reused while it has a member.
        let signal_group = |signal| unsafe { libc::killpg(group, signal) } == 0;
        let start = Instant::now();
        let mut has_members = signal_group(libc::SIGTERM);
        while has_members && start.elapsed() < GRACE {
            thread::sleep(GRACE / 200);
            let _ = self.leader.try_wait();
            has_members = signal_group(0);
        }
        if has_members {
            signal_group(libc::SIGKILL);
        }
        let _ = self.leader.wait();
    }
}
