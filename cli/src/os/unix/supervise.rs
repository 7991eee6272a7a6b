//! Runs a program so that, to whoever started us, we seem to be that program.
//!
//! `exec` would do it better, but would leave nobody to notice that the program never used Tachylite.

use std::{
    io, mem,
    os::unix::process::{CommandExt, ExitStatusExt},
    process::{Command, ExitCode, ExitStatus},
    ptr,
};

use libc::{SIGALRM, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGWINCH, c_int, sigset_t};

const FORWARDED: [c_int; 8] = [SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGWINCH];

fn signal_set(signals: impl IntoIterator<Item = c_int>) -> sigset_t {
    // SAFETY: a set is plain data, which `sigemptyset` initializes.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        signals.into_iter().for_each(|signal| _ = libc::sigaddset(&mut set, signal));
        set
    }
}

/// Signals that wait to be handed to a program. Made before any other thread starts, so that none receives them.
pub struct Supervisor {
    awaited: sigset_t,
    original_mask: sigset_t,
}

impl Supervisor {
    pub fn new() -> Self {
        let awaited = signal_set(FORWARDED.into_iter().chain([SIGCHLD]));
        let mut original_mask = signal_set([]);
        // SAFETY: both sets are valid. A `SIGCHLD` that our parent left ignored would never be sent.
        unsafe {
            libc::signal(SIGCHLD, libc::SIG_DFL);
            libc::pthread_sigmask(libc::SIG_BLOCK, &awaited, &mut original_mask);
        }
        Self { awaited, original_mask }
    }

    /// Runs `command` to its end, handing on the signals that we are sent. If we are killed, so is the program.
    pub fn run(&self, command: &mut Command) -> io::Result<ExitStatus> {
        let mask = self.original_mask;
        // SAFETY: both calls are safe between `fork` and `exec`.
        unsafe {
            command.pre_exec(move || {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                libc::pthread_sigmask(libc::SIG_SETMASK, &mask, ptr::null_mut());
                Ok(())
            })
        };
        let mut child = command.spawn()?;
        loop {
            if let Some(status) = child.try_wait()? {
                return Ok(status);
            }
            // SAFETY: the structure is plain data, and the child's number is its own until we have waited for it.
            unsafe {
                let mut details: libc::siginfo_t = mem::zeroed();
                let signal = libc::sigwaitinfo(&self.awaited, &mut details);
                // What the terminal sends has reached the program already, except a hang-up to a session's leader.
                if FORWARDED.contains(&signal) && (details.si_code != libc::SI_KERNEL || signal == SIGHUP) {
                    libc::kill(child.id() as libc::pid_t, signal);
                }
            }
        }
    }
}

/// Ends as the program did: by its signal, or with its code.
pub fn end_like(status: ExitStatus) -> ExitCode {
    let Some(signal) = status.signal() else { return ExitCode::from(status.code().unwrap_or(1) as u8) };
    // SAFETY: the arguments are valid. A core file of ours would only overwrite the program's.
    unsafe {
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &signal_set([signal]), ptr::null_mut());
        libc::raise(signal);
    }
    ExitCode::from(128 + signal as u8)
}
