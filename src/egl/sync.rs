//! Sync objects (§3.8.1, `EGL_KHR_reusable_sync`, `EGL_ANDROID_native_fence_sync`).
//!
//! A fence is a serial number of the display's one queue. It is flushed when it is made, so no wait can be in vain.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex};

use super::{
    Attribute, EglError, EglResult, Handle, Output,
    current::{self, with_current_gl},
    display::Session,
    error::{ensure, fail},
    tokens::*,
};
use crate::{
    os::Descriptor,
    vulkan::{Features, Queue, Serial},
};

const NO_CONTEXT: EglError = EglError::new(BAD_MATCH, "the thread has no current context of this display");

const NO_DESCRIPTOR: EglError = EglError::new(BAD_ALLOC, "the process may open no more descriptors");

/// A result that the caller owns.
pub struct NewDescriptor(pub Descriptor);

pub enum SyncObject {
    Fence { queue: Arc<Queue>, serial: Serial },
    Native { sync_file: Descriptor, is_imported: bool },
    Reusable { state: Mutex<Signal>, has_changed: Condvar },
}

#[derive(Default)]
pub struct Signal {
    is_set: bool,
    /// Lets a waiter see a signal that was taken back before it woke.
    times_set: u64,
}

impl SyncObject {
    /// Whether it was signaled in time. On a lost device every fence is.
    fn wait(&self, timeout: Duration) -> bool {
        match self {
            Self::Fence { queue, serial } => queue.wait(*serial, timeout).unwrap_or(true),
            Self::Native { sync_file, .. } => sync_file.wait(timeout),
            Self::Reusable { state, has_changed } => {
                let mut state = state.lock();
                let times_set = state.times_set;
                let is_waiting = |state: &mut Signal| !state.is_set && state.times_set == times_set;
                match Instant::now().checked_add(timeout) {
                    Some(deadline) => _ = has_changed.wait_while_until(&mut state, is_waiting, deadline),
                    None => has_changed.wait_while(&mut state, is_waiting),
                }
                !is_waiting(&mut state)
            }
        }
    }

    fn signal(&self, is_set: bool) -> EglResult {
        let Self::Reusable { state, has_changed } = self else { return fail(BAD_MATCH, "only GL signals a fence") };
        let mut state = state.lock();
        *state = Signal { is_set, times_set: state.times_set + u64::from(is_set) };
        has_changed.notify_all();
        Ok(())
    }

    /// Wakes whoever waits for a signal that can now never come.
    pub fn abandon(&self) {
        let _ = self.signal(true);
    }
}

/// # Safety
/// A descriptor among the attributes is the caller's to give. It is taken only if this succeeds.
unsafe fn create_native(display: Handle, attributes: &[Attribute]) -> EglResult<SyncObject> {
    let is_known = attributes.iter().all(|attribute| attribute.0 == SYNC_NATIVE_FENCE_FD_ANDROID);
    ensure(is_known, BAD_ATTRIBUTE, "a native fence takes no attribute but its descriptor")?;
    ensure(current::is_display(display), NO_CONTEXT.code, NO_CONTEXT.reason)?;
    let given = attributes.last().map(|attribute| attribute.1 as i32).filter(|&raw| raw != NO_NATIVE_FENCE_FD_ANDROID);
    let sync_file = match given {
        Some(raw) => {
            // SAFETY: the caller's promise.
            unsafe { Descriptor::from_raw(raw) }.ok_or(EglError::new(BAD_ATTRIBUTE, "the descriptor is not open"))?
        }
        None => {
            let running = with_current_gl(|gl| gl.recorder().flush_to_sync_file()).ok_or(NO_CONTEXT)??;
            running.or_else(Descriptor::signaled).ok_or(NO_DESCRIPTOR)?
        }
    };
    Ok(SyncObject::Native { sync_file, is_imported: given.is_some() })
}

/// # Safety
/// As for [`create_native`].
unsafe fn create(display: Handle, kind: i32, attributes: &[Attribute], unknown_kind: i32) -> EglResult<Handle> {
    let session = Session::find(display)?;
    if kind == SYNC_NATIVE_FENCE_ANDROID && session.queue()?.device().capabilities.has(Features::SYNC_FILE) {
        // SAFETY: the caller's promise.
        return Ok(session.syncs.insert(Arc::new(unsafe { create_native(display, attributes) }?)));
    }
    ensure([SYNC_FENCE, SYNC_REUSABLE_KHR].contains(&kind), unknown_kind, "there is no such type of sync object")?;
    ensure(attributes.is_empty(), BAD_ATTRIBUTE, "sync objects take no attributes")?;
    let sync = if kind == SYNC_FENCE {
        ensure(current::is_display(display), NO_CONTEXT.code, NO_CONTEXT.reason)?;
        let fence = with_current_gl(|gl| (gl.recorder().queue().clone(), gl.recorder().flush().unwrap_or(0)));
        fence.map(|(queue, serial)| SyncObject::Fence { queue, serial }).ok_or(NO_CONTEXT)?
    } else {
        SyncObject::Reusable { state: Mutex::default(), has_changed: Condvar::new() }
    };
    Ok(session.syncs.insert(Arc::new(sync)))
}

/// `eglCreateSync` (§3.8.1).
///
/// # Safety
/// A descriptor among the attributes is the caller's to give.
pub unsafe fn create_sync(display: Handle, kind: i32, attributes: &[Attribute]) -> EglResult<Handle> {
    // SAFETY: the caller's promise.
    unsafe { create(display, kind, attributes, BAD_PARAMETER) }
}

/// `eglCreateSyncKHR`.
///
/// # Safety
/// As for [`create_sync`].
pub unsafe fn create_sync_khr(display: Handle, kind: i32, attributes: &[Attribute]) -> EglResult<Handle> {
    // SAFETY: the caller's promise.
    unsafe { create(display, kind, attributes, BAD_ATTRIBUTE) }
}

/// `eglDupNativeFenceFDANDROID`.
pub fn dup_native_fence_fd(display: Handle, sync: Handle) -> EglResult<NewDescriptor> {
    match &*Session::find(display)?.syncs.get(sync)? {
        SyncObject::Native { sync_file, .. } => sync_file.try_clone().map(NewDescriptor).ok_or(NO_DESCRIPTOR),
        _ => fail(BAD_PARAMETER, "the sync object is no native fence"),
    }
}

/// `eglClientWaitSync` (§3.8.1.3).
pub fn client_wait_sync(display: Handle, sync: Handle, flags: i32, timeout: u64) -> EglResult<i32> {
    let sync = Session::find(display)?.syncs.get(sync)?;
    if flags & SYNC_FLUSH_COMMANDS_BIT != 0 && !sync.wait(Duration::ZERO) {
        with_current_gl(|gl| gl.flush());
    }
    let timeout = if timeout == FOREVER { Duration::MAX } else { Duration::from_nanos(timeout) };
    Ok(if sync.wait(timeout) { CONDITION_SATISFIED } else { TIMEOUT_EXPIRED })
}

/// `eglWaitSync` (§3.8.1.3). The GPU cannot wait for a reusable sync object, so the calling thread does.
pub fn wait_sync(display: Handle, sync: Handle, flags: i32) -> EglResult {
    let sync = Session::find(display)?.syncs.get(sync)?;
    ensure(current::is_display(display), NO_CONTEXT.code, NO_CONTEXT.reason)?;
    ensure(flags == 0, BAD_PARAMETER, "the flags are not 0")?;
    match &*sync {
        SyncObject::Reusable { .. } => _ = sync.wait(Duration::MAX),
        SyncObject::Native { sync_file, .. } => {
            let sync_file = sync_file.try_clone().ok_or(NO_DESCRIPTOR)?;
            with_current_gl(|gl| gl.recorder().wait_for_sync_file(sync_file));
        }
        // A context that has stayed current since before `eglTerminate` has another queue.
        SyncObject::Fence { queue, serial } => {
            with_current_gl(|gl| Arc::ptr_eq(gl.recorder().queue(), queue).then(|| gl.recorder().follow(*serial)));
        }
    }
    Ok(())
}

/// `eglSignalSyncKHR`.
pub fn signal_sync(display: Handle, sync: Handle, mode: i32) -> EglResult {
    let sync = Session::find(display)?.syncs.get(sync)?;
    ensure([SIGNALED, UNSIGNALED].contains(&mode), BAD_PARAMETER, "the mode is neither signaled nor unsignaled")?;
    sync.signal(mode == SIGNALED)
}

/// `eglGetSyncAttrib` (§3.8.1.4).
pub fn get_sync_attrib(display: Handle, sync: Handle, attribute: i32, value: impl Output) -> EglResult {
    let sync = Session::find(display)?.syncs.get(sync)?;
    value.set(match (attribute, &*sync) {
        (SYNC_TYPE, SyncObject::Fence { .. }) => SYNC_FENCE,
        (SYNC_TYPE, SyncObject::Native { .. }) => SYNC_NATIVE_FENCE_ANDROID,
        (SYNC_TYPE, SyncObject::Reusable { .. }) => SYNC_REUSABLE_KHR,
        (SYNC_STATUS, _) if sync.wait(Duration::ZERO) => SIGNALED,
        (SYNC_STATUS, _) => UNSIGNALED,
        (SYNC_CONDITION, SyncObject::Native { is_imported: true, .. }) => SYNC_NATIVE_FENCE_SIGNALED_ANDROID,
        (SYNC_CONDITION, SyncObject::Fence { .. } | SyncObject::Native { .. }) => SYNC_PRIOR_COMMANDS_COMPLETE,
        (SYNC_CONDITION, _) => return fail(BAD_MATCH, "only a fence has a condition"),
        _ => return fail(BAD_ATTRIBUTE, "sync objects have no such attribute"),
    } as isize)
}

/// `eglDestroySync` (§3.8.1.4).
pub fn destroy_sync(display: Handle, sync: Handle) -> EglResult {
    Session::find(display)?.syncs.remove(sync).map(|sync| sync.abandon())
}
