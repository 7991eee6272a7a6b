//! Turns the arguments of a GL command into safe values, and its result back into C's.

use std::{
    borrow::Cow,
    ffi::{CStr, c_void},
    marker::PhantomData,
    ptr,
};

use bytemuck::Pod;

use crate::gl::{Api, ClientMemory, DebugCallback, GlEnum, GlResult, Input, Output, invalid_value};
use crate::os::Descriptor;

/// A type that a C scalar can stand for, if its value is right.
pub trait Unpack<Raw>: Sized {
    fn unpack(raw: Raw, api: &Api) -> GlResult<Self>;
}

pub trait Pack<Raw> {
    fn pack(self) -> Raw;
}

#[inline(always)]
pub fn unpack<Raw, T: Unpack<Raw>>(raw: Raw, api: &Api) -> GlResult<T> {
    T::unpack(raw, api)
}

macro_rules! conversions {
    (same: $($same:ty),+; not negative: $($raw:ty => $unsigned:ty),+;) => {
        $(impl Unpack<$same> for $same {
            #[inline(always)]
            fn unpack(raw: $same, _: &Api) -> GlResult<Self> {
                Ok(raw)
            }
        })+
        $(impl Unpack<$raw> for $unsigned {
            #[inline(always)]
            fn unpack(raw: $raw, _: &Api) -> GlResult<Self> {
                Self::try_from(raw).map_err(|_| NEGATIVE)
            }
        })+
    };
}

const NEGATIVE: crate::gl::GlError = invalid_value("a size, count, offset or level is negative");

conversions! {
    same: u8, u32, i32, f32, u64, isize, usize;
    not negative: i32 => u32, i32 => usize, isize => usize, u32 => usize, u32 => i32;
}

impl Unpack<u8> for bool {
    #[inline(always)]
    fn unpack(raw: u8, _: &Api) -> GlResult<Self> {
        Ok(raw != 0)
    }
}

impl Unpack<Option<DebugProcedure>> for Option<DebugProcedure> {
    fn unpack(raw: Self, _: &Api) -> GlResult<Self> {
        Ok(raw)
    }
}

impl<E: GlEnum> Unpack<u32> for E {
    #[inline(always)]
    fn unpack(raw: u32, api: &Api) -> GlResult<Self> {
        api.decode(raw)
    }
}

impl<E: GlEnum> Unpack<i32> for E {
    #[inline(always)]
    fn unpack(raw: i32, api: &Api) -> GlResult<Self> {
        api.decode(raw as u32)
    }
}

impl<T> Pack<T> for T {
    fn pack(self) -> T {
        self
    }
}

impl Pack<u8> for bool {
    fn pack(self) -> u8 {
        self.into()
    }
}

impl Pack<*mut u8> for usize {
    fn pack(self) -> *mut u8 {
        ptr::with_exposed_provenance_mut(self)
    }
}

/// The text must outlive the context, as `glGetString` promises.
impl Pack<*const u8> for &CStr {
    fn pack(self) -> *const u8 {
        self.as_ptr().cast()
    }
}

#[inline(always)]
fn slice_length<T>(pointer: *const T, count: i32, factor: usize) -> GlResult<usize> {
    let length = usize::try_from(count).map_err(|_| NEGATIVE)? * factor;
    match length == 0 || (!pointer.is_null() && pointer.is_aligned()) {
        true => Ok(length),
        false => Err(invalid_value("an array's address is null or misaligned")),
    }
}

/// # Safety
/// `pointer` must lead to `count` times `factor` elements that stay unchanged for `'a`.
#[inline(always)]
pub unsafe fn slice<'a, T>(pointer: *const T, count: i32, factor: usize) -> GlResult<&'a [T]> {
    Ok(match slice_length(pointer, count, factor)? {
        0 => &[],
        // SAFETY: the caller's promise.
        length => unsafe { std::slice::from_raw_parts(pointer, length) },
    })
}

/// # Safety
/// `pointer` must lead to `count` times `factor` elements that nothing else uses for `'a`.
pub unsafe fn slice_mut<'a, T>(pointer: *mut T, count: i32, factor: usize) -> GlResult<&'a mut [T]> {
    Ok(match slice_length(pointer, count, factor)? {
        0 => &mut [],
        // SAFETY: the caller's promise.
        length => unsafe { std::slice::from_raw_parts_mut(pointer, length) },
    })
}

/// # Safety
/// `pointer` must be null, or lead to `length` bytes; if that is negative, to bytes that end with a zero.
unsafe fn bytes<'a>(pointer: *const u8, length: i32) -> GlResult<&'a [u8]> {
    match length {
        // SAFETY: the caller's promise.
        0.. => unsafe { slice(pointer, length, 1) },
        _ if pointer.is_null() => Err(invalid_value("a string's address is null")),
        // SAFETY: the caller's promise.
        _ => Ok(unsafe { CStr::from_ptr(pointer.cast()) }.to_bytes()),
    }
}

/// # Safety
/// `pointer` must be null, or lead to bytes that end with a zero.
pub unsafe fn text<'a>(pointer: *const u8) -> GlResult<Cow<'a, str>> {
    // SAFETY: the caller's promise.
    unsafe { bytes(pointer, -1) }.map(String::from_utf8_lossy)
}

/// # Safety
/// The arguments must be as `glShaderSource` takes them.
pub unsafe fn strings<'a>(count: i32, pointers: *const *const u8, lengths: *const i32) -> GlResult<Vec<&'a [u8]>> {
    // SAFETY: the caller's promise.
    unsafe {
        let lengths = if lengths.is_null() { &[] } else { slice(lengths, count, 1)? };
        let length = |index: usize| lengths.get(index).copied().unwrap_or(-1);
        slice(pointers, count, 1)?.iter().enumerate().map(|(index, &pointer)| bytes(pointer, length(index))).collect()
    }
}

/// A pointer whose extent depends on GL state, or a file descriptor, lent for one command.
pub struct Lent<P>(P);

impl<P> Lent<P> {
    /// # Safety
    /// The pointer must be null, or valid for as many elements as the specification has the command use. It must be
    /// given only to the state tracker's method for that command, which asks for no more.
    #[inline(always)]
    pub unsafe fn new(pointer: P) -> Self {
        Self(pointer)
    }
}

fn is_usable<T>(pointer: *const T, count: usize) -> bool {
    !pointer.is_null() && pointer.is_aligned() && count <= isize::MAX as usize / size_of::<T>()
}

impl<T: Pod> Input<T> for Lent<*const T> {
    #[inline(always)]
    fn address(&self) -> usize {
        self.0.expose_provenance()
    }

    #[inline(always)]
    fn read(&self, count: usize) -> Option<&[T]> {
        // SAFETY: the promise made to `new`.
        is_usable(self.0, count).then(|| unsafe { std::slice::from_raw_parts(self.0, count) })
    }

    fn read_text(&self, length: i32) -> Option<&[u8]> {
        // SAFETY: the promise made to `new`.
        unsafe { bytes(self.0.cast(), length) }.ok()
    }
}

impl<T: Pod> Output<T> for Lent<*mut T> {
    fn address(&self) -> usize {
        self.0.expose_provenance()
    }

    fn elements(&mut self, count: usize) -> Option<&mut [T]> {
        // SAFETY: the promise made to `new`.
        is_usable(self.0, count).then(|| unsafe { std::slice::from_raw_parts_mut(self.0, count) })
    }

    /// Chromium 156 has 64-bit answers written to addresses that are multiples of only 4.
    fn write(&mut self, values: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(values);
        Lent(self.0.cast::<u8>()).elements(bytes.len()).into_iter().for_each(|room| room.copy_from_slice(bytes));
    }
}

impl crate::gl::GivenDescriptor for Lent<i32> {
    fn duplicate(&self) -> Option<Descriptor> {
        Descriptor::duplicate(self.0)
    }

    fn close(self) {
        // SAFETY: the promise made to `new`: the specification has the command take the descriptor.
        let _closed = unsafe { Descriptor::from_raw(self.0) };
    }
}

/// Leave to read the client arrays and indices of one draw.
#[derive(Clone, Copy)]
pub struct ClientArrays(PhantomData<*const ()>);

impl ClientArrays {
    /// # Safety
    /// Each enabled client array must be valid for the elements that the draw uses, and so must its indices.
    #[inline(always)]
    pub unsafe fn new() -> Self {
        Self(PhantomData)
    }
}

impl ClientMemory for ClientArrays {
    #[inline]
    fn read(&self, address: usize, length: usize) -> Option<&[u8]> {
        let pointer = ptr::with_exposed_provenance::<u8>(address);
        // An address in the first page is an offset whose buffer has been deleted or was never bound.
        let is_plausible = address >= 4096 && is_usable(pointer, length);
        // SAFETY: the promise made to `new`.
        is_plausible.then(|| unsafe { std::slice::from_raw_parts(pointer, length) })
    }
}

pub type DebugProcedure = unsafe extern "system" fn(u32, u32, u32, u32, i32, *const u8, *const c_void);

/// # Safety
/// `procedure` must accept `user_parameter` for as long as it is the context's callback.
pub unsafe fn debug_callback(procedure: Option<DebugProcedure>, user_parameter: *const u8) -> DebugCallback {
    let user_parameter = user_parameter.expose_provenance();
    DebugCallback {
        address: procedure.map_or(0, |procedure| procedure as usize),
        user_parameter,
        call: Box::new(move |[source, kind, id, severity], message| {
            if let Some(procedure) = procedure {
                let (length, user) = (message.count_bytes() as i32, ptr::with_exposed_provenance(user_parameter));
                // SAFETY: the promise made above; the message is as the extension describes it.
                unsafe { procedure(source, kind, id, severity, length, message.as_ptr().cast(), user) };
            }
        }),
    }
}
