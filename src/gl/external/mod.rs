//! Memory and semaphores of a Vulkan program (`EXT_external_objects`, `EXT_external_objects_fd`).

mod memory;
mod semaphore;

use std::sync::Arc;

use parking_lot::Mutex;

pub use self::memory::Backing;
use super::{
    Context, GlError, GlResult, Output, ensure, invalid_enum, invalid_operation, invalid_value, objects::Names,
};
use crate::{
    registry::gl,
    vulkan::external::{ImportError, Semaphore},
};

gl_enum!(HandleType, "GL_HANDLE_TYPE_OPAQUE_FD_EXT" { OpaqueFd = HANDLE_TYPE_OPAQUE_FD_EXT });

const NO_SUCH_PARAMETER: GlError = invalid_enum("the object has no such parameter");
const NOT_OPEN: GlError = invalid_value("the descriptor is not open");

#[derive(Default)]
pub struct Shared {
    memory: Mutex<Names<memory::MemoryObject>>,
    semaphores: Mutex<Names<Arc<Semaphore>>>,
}

impl From<ImportError> for GlError {
    fn from(error: ImportError) -> Self {
        match error {
            ImportError::Format => invalid_operation("the device cannot keep such a texture in imported memory"),
            ImportError::Planes | ImportError::Layout => {
                invalid_value("the offset is misaligned, or the memory is too small")
            }
            ImportError::Descriptor => {
                invalid_value("the descriptor is not one that this device has exported for that")
            }
            ImportError::Device(error) => error.into(),
        }
    }
}

impl Context {
    /// `glGetUnsignedBytevEXT`.
    pub fn get_unsigned_bytev(&mut self, name: u32, mut bytes: impl Output<u8>) -> GlResult {
        match name {
            gl::DRIVER_UUID_EXT => bytes.write(&self.recorder.device().uuids()[1]),
            _ => bytes.write(&self.state_as_bytes(name, None)?),
        }
        Ok(())
    }

    /// `glGetUnsignedBytei_vEXT`.
    pub fn get_unsigned_bytei_v(&mut self, name: u32, index: usize, mut bytes: impl Output<u8>) -> GlResult {
        if name != gl::DEVICE_UUID_EXT {
            return self.state_as_bytes(name, Some(index)).map(|state| bytes.write(&state));
        }
        ensure(index == 0, invalid_value("the index is not below GL_NUM_DEVICE_UUIDS_EXT"))?;
        bytes.write(&self.recorder.device().uuids()[0]);
        Ok(())
    }
}
