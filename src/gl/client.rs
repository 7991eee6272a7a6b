//! The program's memory, as the C interface lends it to one command.
//!
//! How far some pointers reach depends on GL state, so they can't arrive as slices. A command validates first, and then
//! asks for exactly what the specification says that it uses.

use std::ffi::CStr;

use super::{GlError, invalid_operation};
use crate::os::Descriptor;

/// For the commands that are told how far a pointer reaches.
pub const TOO_SMALL: GlError = invalid_operation("the command needs more memory than the given size");

/// An argument that the command reads: client memory, or an offset into a bound buffer.
pub trait Input<T> {
    fn address(&self) -> usize;
    /// `None` if the pointer is null.
    fn read(&self, count: usize) -> Option<&[T]>;
    /// `length` bytes; or if that is negative, those before the first zero.
    fn read_text(&self, length: i32) -> Option<&[u8]>;
}

/// An argument that the command writes.
pub trait Output<T: Copy> {
    fn address(&self) -> usize;
    /// `None` if the pointer is null.
    fn elements(&mut self, count: usize) -> Option<&mut [T]>;

    /// Does nothing if the pointer is null.
    fn write(&mut self, values: &[T]) {
        if let Some(elements) = self.elements(values.len()) {
            elements.copy_from_slice(values);
        }
    }
}

/// A file descriptor that becomes GL's if the command succeeds.
pub trait GivenDescriptor {
    /// `None` if it is not open.
    fn duplicate(&self) -> Option<Descriptor>;
    fn close(self);
}

/// What a draw's client arrays and indices point into.
pub trait ClientMemory: Copy {
    /// `None` if the address can't be a pointer.
    fn read(&self, address: usize, length: usize) -> Option<&[u8]>;
}

/// Takes a message's source, type, id and severity, and its text.
type ReportMessage = dyn Fn([u32; 4], &CStr) + Send;

type SetBlob = dyn Fn(&[u8], &[u8]) + Send;
/// Gives the size of a key's value, and writes the value if it fits.
type GetBlob = dyn Fn(&[u8], &mut [u8]) -> usize + Send;

/// The arguments of `glBlobCacheCallbacksANGLE`. An address is zero if there is no function.
pub struct BlobCallbacks {
    pub set_address: usize,
    pub get_address: usize,
    pub user_parameter: usize,
    pub set: Box<SetBlob>,
    pub get: Box<GetBlob>,
}

/// The arguments of `glDebugMessageCallback`.
pub struct DebugCallback {
    /// Zero if the program removed its callback.
    pub address: usize,
    pub user_parameter: usize,
    pub call: Box<ReportMessage>,
}
