//! Linux. A process may fork, its threads live on while its exit handlers run, and glvnd is its EGL.

use std::{
    env,
    ffi::{CStr, OsStr, c_void},
    mem::{self, MaybeUninit},
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
    process, ptr,
};

use libloading::Library;

pub const VULKAN_LOADER: &str = "libvulkan.so.1";
pub const HOW_TO_GET_VULKAN: &str = "on Debian and Ubuntu: apt install libvulkan1 mesa-vulkan-drivers";
pub const HOW_TO_GET_VALIDATION: &str = "on Debian and Ubuntu: apt install vulkan-validationlayers";

/// Whether an exit handler can count on our threads.
pub const HAS_THREADS_AT_EXIT: bool = true;

/// The process in which something started threads.
#[derive(Clone, Copy)]
pub struct Process(u32);

impl Process {
    pub fn this() -> Self {
        Self(process::id())
    }

    /// False in a forked child, which has its parent's memory but only the thread that forked.
    pub fn has_its_threads(self) -> bool {
        self.0 == process::id()
    }
}

/// Runs `start`, which starts threads, so that they keep out of the program's way.
///
/// A thread inherits the signal mask, so these never take a signal that is meant for the program. The signals of a
/// thread's own faults stay open, for crash handlers.
pub fn starting_threads<T>(start: impl FnOnce() -> T) -> T {
    let (mut blocked, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is filled by one call before another reads it.
    unsafe {
        libc::sigfillset(blocked.as_mut_ptr());
        for fault in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGSYS, libc::SIGTRAP] {
            libc::sigdelset(blocked.as_mut_ptr(), fault);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), before.as_mut_ptr());
        let result = start();
        libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), ptr::null_mut());
        result
    }
}

/// What tells the calling thread from the others that are alive. It is never 0.
pub fn this_thread() -> usize {
    // SAFETY: the call has no preconditions.
    unsafe { libc::pthread_self() as usize }
}

/// Whether the calling thread's destructors run only as the first step of `exit`, as the main thread's do.
pub fn thread_end_is_exit() -> bool {
    // SAFETY: neither call has preconditions.
    unsafe { libc::gettid() == libc::getpid() }
}

/// Whether the calling thread may wait for another.
pub fn may_wait() -> bool {
    true
}

/// Runs `work`, which may wait for other threads. Nothing here has to be deferred.
pub fn run_or_defer(work: impl FnOnce() + Send + 'static) {
    work();
}

/// Waits for what [`run_or_defer`] has deferred.
pub fn wait_for_deferred() {}

/// Handlers run newest first.
pub fn at_exit(handler: extern "C" fn()) {
    // SAFETY: the library is linked so that it is never unloaded.
    unsafe { libc::atexit(handler) };
}

/// # Safety
/// `handler` neither waits nor allocates.
pub unsafe fn in_forked_child(handler: extern "C" fn()) {
    // SAFETY: the caller vouches for the handler, and the library is linked so that it is never unloaded.
    unsafe { libc::pthread_atfork(None, None, Some(handler)) };
}

/// Where the user's programs keep what they can make again.
pub fn cache_folder() -> Option<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))
}

/// Whether the Vulkan loader is among the callers.
pub fn is_vulkan_loader_on_stack() -> bool {
    let is_loader = |file: &OsStr| file.as_bytes().starts_with(b"libvulkan.so");
    callers().into_iter().filter_map(library_at).any(|path| path.file_name().is_some_and(is_loader))
}

#[cfg(target_env = "gnu")]
fn callers() -> Vec<*mut c_void> {
    let mut frames = vec![ptr::null_mut(); 64];
    // SAFETY: there is room for as many frames as are asked for.
    let count = unsafe { libc::backtrace(frames.as_mut_ptr(), frames.len() as i32) };
    frames.truncate(count as usize);
    frames
}

#[cfg(not(target_env = "gnu"))]
fn callers() -> Vec<*mut c_void> {
    Vec::new()
}

fn library_at(address: *mut c_void) -> Option<PathBuf> {
    // SAFETY: the structure is plain data, and `dladdr` gives a terminated name or null.
    unsafe {
        let mut place: libc::Dl_info = mem::zeroed();
        let is_found = libc::dladdr(address, &mut place) != 0 && !place.dli_fname.is_null();
        is_found.then(|| Path::new(OsStr::from_bytes(CStr::from_ptr(place.dli_fname).to_bytes())).to_owned())
    }
}

/// glvnd's EGL library. The name `libEGL.so.1` may lead to the drop-in, so it is looked for beside glvnd's other one.
pub fn system_egl() -> Option<Library> {
    // SAFETY: these are glvnd's libraries, and the symbol is only used as an address.
    unsafe {
        let dispatch = Library::new("libGLdispatch.so.0").ok()?;
        let symbol = *dispatch.get::<*mut c_void>(b"__glDispatchInit").ok()?;
        let egl = Library::new(library_at(symbol)?.with_file_name("libEGL.so.1")).ok()?;
        // Only glvnd's library depends on that symbol. Any other at this path could be the drop-in itself.
        egl.get::<*const c_void>(b"__glDispatchInit").is_ok().then_some(egl)
    }
}
