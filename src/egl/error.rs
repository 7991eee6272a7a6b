//! Errors, and how a program hears of them: `eglGetError`, and `EGL_KHR_debug` with its labels.

use std::{
    cell::Cell,
    collections::BTreeMap,
    ffi::{CStr, CString, c_char},
};

use parking_lot::Mutex;

use super::{Attribute, Handle, Output, display::Display, tokens::*};
use crate::vulkan;

/// An error's code, and its reason as a sentence.
#[derive(Clone, Copy, Debug)]
pub struct EglError {
    pub code: i32,
    pub reason: &'static str,
}

pub type EglResult<T = ()> = Result<T, EglError>;

impl EglError {
    pub const fn new(code: i32, reason: &'static str) -> Self {
        Self { code, reason }
    }
}

impl From<vulkan::Error> for EglError {
    fn from(error: vulkan::Error) -> Self {
        match error {
            vulkan::Error::OutOfMemory => Self::new(BAD_ALLOC, "the Vulkan device is out of memory"),
            vulkan::Error::DeviceLost => Self::new(CONTEXT_LOST, "the Vulkan device is lost"),
        }
    }
}

pub fn fail<T>(code: i32, reason: &'static str) -> EglResult<T> {
    Err(EglError::new(code, reason))
}

pub fn ensure(condition: bool, code: i32, reason: &'static str) -> EglResult {
    if condition { Ok(()) } else { fail(code, reason) }
}

/// The result of a command that returns `EGL_SUCCESS` or its error's code.
pub struct ErrorCode;

/// `EGLDEBUGPROCKHR`: the error, the command, the message's type, the thread's and the object's labels, the message.
pub type DebugCallback = extern "system" fn(i32, *const c_char, i32, usize, usize, *const c_char);

const MESSAGE_TYPES: [i32; 4] = [DEBUG_MSG_CRITICAL_KHR, DEBUG_MSG_ERROR_KHR, DEBUG_MSG_WARN_KHR, DEBUG_MSG_INFO_KHR];

#[derive(Clone, Copy)]
struct DebugOutput {
    callback: Option<DebugCallback>,
    /// For each of [`MESSAGE_TYPES`].
    enabled: [bool; 4],
}

const NO_DEBUG_OUTPUT: DebugOutput = DebugOutput { callback: None, enabled: [true, true, false, false] };

static DEBUG_OUTPUT: Mutex<DebugOutput> = Mutex::new(NO_DEBUG_OUTPUT);
static LABELS: Mutex<BTreeMap<Handle, usize>> = Mutex::new(BTreeMap::new());

thread_local! {
    static LAST_ERROR: Cell<i32> = const { Cell::new(SUCCESS) };
    static THREAD_LABEL: Cell<usize> = const { Cell::new(0) };
}

/// Notes how `command` ended. `object` is its primary object, or 0 for the thread.
pub fn record_outcome(command: &CStr, object: Handle, error: Option<&EglError>) {
    LAST_ERROR.set(error.map_or(SUCCESS, |error| error.code));
    let Some(&EglError { code, reason }) = error else { return };
    log::debug!("{} failed with {code:#x}: {reason}", command.to_string_lossy());

    let severity = if [BAD_ALLOC, CONTEXT_LOST].contains(&code) { 0 } else { 1 };
    let output = *DEBUG_OUTPUT.lock();
    if let Some(callback) = output.callback.filter(|_| output.enabled[severity]) {
        let thread_label = THREAD_LABEL.get();
        let label = if object == 0 { thread_label } else { LABELS.lock().get(&object).copied().unwrap_or(0) };
        let message = CString::new(reason).unwrap_or_default();
        callback(code, command.as_ptr(), MESSAGE_TYPES[severity], thread_label, label, message.as_ptr());
    }
}

/// `eglGetError` (§3.1).
pub fn get_error() -> EglResult<i32> {
    Ok(LAST_ERROR.get())
}

fn message_type_index(name: i32) -> EglResult<usize> {
    let index = MESSAGE_TYPES.iter().position(|&message_type| message_type == name);
    index.ok_or(EglError::new(BAD_ATTRIBUTE, "the attribute is no type of debug message"))
}

/// `eglDebugMessageControlKHR`.
pub fn debug_message_control(callback: Option<DebugCallback>, attributes: &[Attribute]) -> EglResult<ErrorCode> {
    let mut output = DEBUG_OUTPUT.lock();
    let mut enabled = output.enabled;
    for &(name, value) in attributes {
        enabled[message_type_index(name)?] = super::boolean(value)?;
    }
    *output = if callback.is_some() { DebugOutput { callback, enabled } } else { NO_DEBUG_OUTPUT };
    Ok(ErrorCode)
}

/// `eglQueryDebugKHR`.
pub fn query_debug(attribute: i32, value: impl Output) -> EglResult {
    let output = *DEBUG_OUTPUT.lock();
    value.set(match attribute {
        DEBUG_CALLBACK_KHR => output.callback.map_or(0, |callback| callback as usize as isize),
        _ => output.enabled[message_type_index(attribute)?].into(),
    })
}

/// `eglLabelObjectKHR`.
pub fn label_object(display: Handle, object_type: i32, object: Handle, label: usize) -> EglResult<ErrorCode> {
    if object_type == OBJECT_THREAD_KHR {
        THREAD_LABEL.set(label);
        return Ok(ErrorCode);
    }
    let owner = Display::find(display)?;
    let exists = match object_type {
        OBJECT_DISPLAY_KHR => object == display,
        OBJECT_CONTEXT_KHR => owner.session()?.contexts.get(object).is_ok(),
        OBJECT_SURFACE_KHR => owner.session()?.surfaces.get(object).is_ok(),
        OBJECT_IMAGE_KHR => owner.session()?.images.get(object).is_ok(),
        OBJECT_SYNC_KHR => owner.session()?.syncs.get(object).is_ok(),
        _ => false,
    };
    ensure(exists, BAD_PARAMETER, "the display has no such object of that type")?;
    LABELS.lock().insert(object, label);
    Ok(ErrorCode)
}

pub fn forget_label(object: Handle) {
    LABELS.lock().remove(&object);
}
