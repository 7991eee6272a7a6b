//! Windows, where two rules shape how threads end.
//!
//! A thread's destructors, and those of a library's static objects, run under the loader lock. No thread can start or
//! end meanwhile, so waiting for one would hang: such work is handed to a new thread, which runs once the lock is free.
//! And an exiting process kills its other threads before it tells its libraries, so from then on nothing is done at all.

use std::{
    env,
    ffi::c_void,
    mem,
    path::PathBuf,
    ptr,
    sync::{Condvar, Mutex, Once, PoisonError},
    thread,
};

use libloading::Library;
use windows_sys::Win32::System::{
    LibraryLoader::{GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN, GetModuleHandleExW},
    Threading::GetCurrentThreadId,
};

pub const VULKAN_LOADER: &str = "vulkan-1.dll";
pub const HOW_TO_GET_VULKAN: &str = "it comes with the GPU maker's current driver";
pub const HOW_TO_GET_VALIDATION: &str = "it comes with the Vulkan SDK";

/// Whether an exit handler can count on our threads. A program that calls `ExitProcess` itself has killed them.
pub const HAS_THREADS_AT_EXIT: bool = false;

/// The start of the process environment block.
#[repr(C)]
struct Peb {
    _before: [u8; if size_of::<usize>() == 8 { 0x110 } else { 0xA0 }],
    loader_lock: *const c_void,
}

#[cfg_attr(target_arch = "x86", link(name = "ntdll", kind = "raw-dylib", import_name_type = "undecorated"))]
#[cfg_attr(not(target_arch = "x86"), link(name = "ntdll", kind = "raw-dylib"))]
unsafe extern "system" {
    safe fn RtlDllShutdownInProgress() -> u8;
    safe fn RtlGetCurrentPeb() -> *const Peb;
    fn RtlIsCriticalSectionLockedByThread(section: *const c_void) -> i32;
}

unsafe extern "C" {
    safe fn atexit(handler: extern "C" fn()) -> i32;
}

fn is_exiting() -> bool {
    RtlDllShutdownInProgress() != 0
}

/// The process in which something started threads.
#[derive(Clone, Copy)]
pub struct Process(());

impl Process {
    pub fn this() -> Self {
        Self(())
    }

    /// False once an exit has killed them.
    pub fn has_its_threads(self) -> bool {
        !is_exiting()
    }
}

/// Threads and exit handlers run our code, so `FreeLibrary` must leave it mapped.
fn stay_loaded() {
    static PINNED: Once = Once::new();
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with these flags the name is an address in the module, and is not read.
    PINNED.call_once(|| _ = unsafe { GetModuleHandleExW(flags, ptr::from_ref(&PINNED).cast(), &mut ptr::null_mut()) });
}

/// Runs `start`, which starts threads.
pub fn starting_threads<T>(start: impl FnOnce() -> T) -> T {
    stay_loaded();
    start()
}

/// What tells the calling thread from the others that are alive. It is never 0.
pub fn this_thread() -> usize {
    // SAFETY: the call has no preconditions.
    unsafe { GetCurrentThreadId() as usize }
}

/// No thread is special: the process goes on after its first one has ended.
pub fn thread_end_is_exit() -> bool {
    false
}

/// Whether the calling thread may wait for another.
pub fn may_wait() -> bool {
    // SAFETY: the block and its lock last as long as the process.
    !is_exiting() && unsafe { RtlIsCriticalSectionLockedByThread((*RtlGetCurrentPeb()).loader_lock) } == 0
}

static DEFERRED: Mutex<usize> = Mutex::new(0);
static HAS_FINISHED: Condvar = Condvar::new();

/// Counts one piece of deferred work while it lives.
struct Deferral;

impl Deferral {
    fn new() -> Self {
        *DEFERRED.lock().unwrap_or_else(PoisonError::into_inner) += 1;
        Self
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        *DEFERRED.lock().unwrap_or_else(PoisonError::into_inner) -= 1;
        HAS_FINISHED.notify_all();
    }
}

/// Runs `work`, which may wait for other threads: now if that is safe, else soon, or never if the process is exiting.
pub fn run_or_defer(work: impl FnOnce() + Send + 'static) {
    if may_wait() {
        return work();
    }
    // To drop what it holds could wait as well.
    let work = mem::ManuallyDrop::new(work);
    if !is_exiting() {
        let deferral = Deferral::new();
        let _ = thread::Builder::new().name("tachylite-defer".to_owned()).spawn(move || {
            mem::ManuallyDrop::into_inner(work)();
            drop(deferral);
        });
    }
}

/// Waits for what [`run_or_defer`] has deferred.
pub fn wait_for_deferred() {
    if may_wait() {
        let count = DEFERRED.lock().unwrap_or_else(PoisonError::into_inner);
        drop(HAS_FINISHED.wait_while(count, |count| *count > 0));
    }
}

/// Handlers run newest first, each once.
///
/// A DLL's own `atexit` comes only after the other threads have been killed. The program's comes before, so the shared
/// C libraries that it may be using are asked as well, and the first to call runs the handlers. They are asked only
/// once, because they hold a lock through the whole of an exit.
pub fn at_exit(handler: extern "C" fn()) {
    static HANDLERS: Mutex<Vec<extern "C" fn()>> = Mutex::new(Vec::new());
    extern "C" fn run_all() {
        // A thread that was killed may hold the lock.
        let handlers = HANDLERS.try_lock().map(|mut handlers| mem::take(&mut *handlers)).unwrap_or_default();
        handlers.into_iter().rev().for_each(|handler| handler());
    }

    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        stay_loaded();
        atexit(run_all);
        for (file, name) in [("ucrtbase.dll", "_crt_atexit"), ("msvcrt.dll", "atexit")] {
            let Ok(library) = libloading::os::windows::Library::open_already_loaded(file) else { continue };
            // SAFETY: this is the type of both functions, and our code stays loaded.
            let register = unsafe { library.get::<extern "C" fn(extern "C" fn()) -> i32>(name.as_bytes()) };
            let _ = register.map(|register| register(run_all));
        }
    });
    let mut handlers = HANDLERS.lock().unwrap_or_else(PoisonError::into_inner);
    if !handlers.iter().any(|&other| ptr::fn_addr_eq(other, handler)) {
        handlers.push(handler);
    }
}

/// # Safety
/// There are no forks, so anything is safe.
pub unsafe fn in_forked_child(_handler: extern "C" fn()) {}

/// The user's local application data.
pub fn cache_folder() -> Option<PathBuf> {
    env::var_os("LOCALAPPDATA").map(PathBuf::from).filter(|path| path.is_absolute())
}

/// Windows has no EGL of its own, so no Vulkan driver asks for one.
pub fn is_vulkan_loader_on_stack() -> bool {
    false
}

pub fn system_egl() -> Option<Library> {
    None
}
