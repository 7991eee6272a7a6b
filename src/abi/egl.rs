//! The C entry points of EGL, and what they share: unpacking arguments, and turning results and panics into errors.

use std::{
    ffi::{CStr, c_char, c_void},
    mem,
    panic::{self, AssertUnwindSafe},
    ptr, slice,
};

use crate::{
    egl::{self, Attribute, DebugCallback, EglError, EglResult, Handle},
    registry::egl::{BAD_ALLOC, BAD_PARAMETER, NONE},
};

#[allow(non_snake_case, unused_unsafe, clippy::all, clippy::undocumented_unsafe_blocks, reason = "generated")]
mod generated {
    use super::*;

    /// The commands that need to know how the program reaches us.
    mod egl {
        use crate::abi::{glvnd, system_egl};
        pub use crate::egl::*;

        pub fn get_proc_address(name: &str) -> EglResult<usize> {
            Ok(system_egl::address_for_driver(name).unwrap_or_else(|| crate::abi::proc_address(name)) as usize)
        }

        pub fn choose_config(
            display: Handle,
            list: &[Attribute],
            configs: impl Output,
            count: impl Output,
        ) -> EglResult {
            glvnd::bound_api().map(assume_api);
            crate::egl::choose_config(display, list, configs, count)
        }

        pub fn create_context(display: Handle, config: Handle, share: Handle, list: &[Attribute]) -> EglResult<Handle> {
            glvnd::bound_api().map(assume_api);
            crate::egl::create_context(display, config, share, list)
        }
    }

    include!(concat!(env!("OUT_DIR"), "/egl_entry_points.rs"));

    pub(super) fn find(name: &str) -> Option<*const c_void> {
        ENTRY_POINTS.binary_search_by_key(&name, |entry| entry.0).ok().map(|index| ENTRY_POINTS[index].1)
    }
}

pub fn proc_address(name: &str) -> *const c_void {
    generated::find(name).unwrap_or(ptr::null())
}

/// Runs one command on its primary `object`, and records its error.
pub fn enter<T: Returned<C>, C>(name: &'static CStr, object: Handle, command: impl FnOnce() -> EglResult<T>) -> C {
    let result = panic::catch_unwind(AssertUnwindSafe(command))
        .unwrap_or(Err(EglError::new(BAD_ALLOC, "the driver failed internally")));
    egl::record_outcome(name, object, result.as_ref().err());
    result.map_or_else(T::failure, T::success)
}

/// A command's result, and how the C type `C` spells it.
pub trait Returned<C> {
    fn success(self) -> C;
    fn failure(error: EglError) -> C;
}

macro_rules! returned {
    ($($rust:ty => $c:ty, $success:expr, $failure:expr;)*) => {$(
        impl Returned<$c> for $rust {
            fn success(self) -> $c {
                $success(self)
            }

            fn failure(error: EglError) -> $c {
                $failure(error)
            }
        }
    )*};
}

returned! {
    () => (), |()| (), |_| ();
    () => u32, |()| 1, |_| 0;
    () => i32, |()| 1, |_| 0;
    i32 => i32, |value| value, |_| 0;
    Handle => usize, |value| value, |_| 0;
    &'static CStr => *const c_void, |text: &CStr| text.as_ptr().cast(), |_| ptr::null();
    Option<&'static CStr> => *const c_void, |text: Option<&CStr>| text.map_or(ptr::null(), |text| text.as_ptr().cast()), |_| ptr::null();
    egl::NewDescriptor => i32, |new: egl::NewDescriptor| new.0.into_raw(), |_| -1;
    egl::ErrorCode => i32, |_| crate::registry::egl::SUCCESS, |error: EglError| error.code;
}

/// The caller's room for results, which may be null.
struct Output<T> {
    first: *mut T,
    capacity: usize,
}

impl<T> Output<T> {
    /// # Safety
    /// `first` is null, or `capacity` values may be written there while the result lives.
    unsafe fn new(first: *mut T, capacity: i32) -> Self {
        Self { first, capacity: capacity.max(0) as usize }
    }

    fn store(&mut self, index: usize, value: Option<T>) {
        if let Some(value) = value.filter(|_| !self.first.is_null() && index < self.capacity) {
            // SAFETY: the place lies within the room that `new` was promised.
            unsafe { self.first.add(index).write_unaligned(value) }
        }
    }
}

impl<T: TryFrom<isize> + TryFrom<u64>> egl::Output for Output<T> {
    fn capacity(&self) -> Option<usize> {
        (!self.first.is_null()).then_some(self.capacity)
    }

    fn write(&mut self, index: usize, value: isize) {
        self.store(index, T::try_from(value).ok());
    }

    fn write_wide(&mut self, index: usize, value: u64) {
        self.store(index, T::try_from(value).ok());
    }
}

/// # Safety
/// `list` is null, or points to pairs that end with `EGL_NONE`.
pub unsafe fn attributes<T: Copy + TryInto<isize>>(list: *const T) -> Vec<Attribute> {
    // SAFETY: it is called only for places up to the end of the list.
    let read = |index: usize| unsafe { list.add(index).read() }.try_into().unwrap_or(-1);
    let mut pairs = Vec::new();
    while !list.is_null() && read(2 * pairs.len()) != NONE as isize {
        let index = 2 * pairs.len();
        pairs.push((i32::try_from(read(index)).unwrap_or(-1), read(index + 1)));
    }
    pairs
}

/// # Safety
/// `first` is null, or points to `count` rectangles that outlive the call.
unsafe fn rectangles<'a>(first: *const i32, count: i32) -> EglResult<&'a [[i32; 4]]> {
    match usize::try_from(count) {
        Ok(0) => Ok(&[]),
        // SAFETY: the caller vouches for the rectangles.
        Ok(count) if !first.is_null() => Ok(unsafe { slice::from_raw_parts(first.cast(), count) }),
        _ => Err(EglError::new(BAD_PARAMETER, "the damage is null, or its count is negative")),
    }
}

/// # Safety
/// `text` is null, or points to a terminated string that outlives the call.
pub unsafe fn text<'a>(text: *const c_char) -> &'a str {
    // SAFETY: the caller vouches for the string.
    if text.is_null() { "" } else { unsafe { CStr::from_ptr(text) }.to_str().unwrap_or_default() }
}

/// # Safety
/// `address` is null or an `EGLDEBUGPROCKHR`.
unsafe fn debug_callback(address: usize) -> Option<DebugCallback> {
    // SAFETY: the caller vouches for the function.
    unsafe { mem::transmute::<usize, Option<DebugCallback>>(address) }
}
