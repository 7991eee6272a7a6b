//! Runs programs in job objects, which end their processes when we end, however that happens.

use std::{
    io,
    os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle},
    process::{self, Child, Command, ExitCode, ExitStatus},
    ptr,
    sync::atomic::{AtomicBool, Ordering},
};

use windows_sys::Win32::System::{
    Console::SetConsoleCtrlHandler,
    JobObjects::{
        AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE,
        JOB_OBJECT_LIMIT_SILENT_BREAKAWAY_OK, JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation,
        SetInformationJobObject,
    },
};

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Ctrl+C reaches every process of the console. The program decides what it means, and we outlive it.
fn outlive_interruptions() {
    extern "system" fn note_interruption(_: u32) -> i32 {
        IS_INTERRUPTED.store(true, Ordering::Relaxed);
        1
    }
    // SAFETY: the handler only stores to an atomic.
    unsafe { SetConsoleCtrlHandler(Some(note_interruption), 1) };
}

/// A job that holds `program`, and ends its processes when it is dropped. `None` if the system allows us none.
fn job_for(program: &Child, more_limits: u32) -> Option<OwnedHandle> {
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | more_limits;
    let (limits, size) = (ptr::from_ref(&limits).cast(), size_of_val(&limits) as u32);
    // SAFETY: the job's handle is new or null, the program's is open, and the structure is of the named class.
    unsafe {
        let job: OwnedHandle =
            HandleOrNull::from_raw_handle(CreateJobObjectW(ptr::null(), ptr::null())).try_into().ok()?;
        (SetInformationJobObject(job.as_raw_handle(), JobObjectExtendedLimitInformation, limits, size) != 0
            && AssignProcessToJobObject(job.as_raw_handle(), program.as_raw_handle()) != 0)
            .then_some(job)
    }
}

/// Runs a program so that, to whoever started us, we seem to be that program.
pub struct Supervisor(());

impl Supervisor {
    pub fn new() -> Self {
        Self(())
    }

    /// Runs `command` to its end. If we are killed, so is the program; what it has started lives on.
    pub fn run(&self, command: &mut Command) -> io::Result<ExitStatus> {
        outlive_interruptions();
        let mut program = command.spawn()?;
        let _job = job_for(&program, JOB_OBJECT_LIMIT_SILENT_BREAKAWAY_OK);
        program.wait()
    }
}

/// Ends as the program did. Its code may have more bits than an `ExitCode`, as that of a crash has.
pub fn end_like(status: ExitStatus) -> ExitCode {
    process::exit(status.code().unwrap_or(1))
}

/// A program and all that it starts. Dropping it ends them.
pub struct Group {
    pub leader: Child,
    _job: Option<OwnedHandle>,
}

impl Group {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        outlive_interruptions();
        let leader = command.spawn()?;
        Ok(Self { _job: job_for(&leader, 0), leader })
    }

    /// Whether we have been asked to stop since the first group started.
    pub fn is_interrupted() -> bool {
        IS_INTERRUPTED.load(Ordering::Relaxed)
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        let _ = self.leader.kill();
        let _ = self.leader.wait();
    }
}
