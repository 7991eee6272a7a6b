//! Memory objects, which textures and buffers can live in.

use std::sync::Arc;

use super::{HandleType, NO_SUCH_PARAMETER, NOT_OPEN};
use crate::{
    gl::{Context, GivenDescriptor, GlError, GlResult, Input, Output, ensure, invalid_operation, invalid_value},
    registry::gl,
    vulkan::external::{OpaqueMemory, Tiling},
};

gl_values!(Tiling, "a tiling" { Optimal = OPTIMAL_TILING_EXT, Linear = LINEAR_TILING_EXT });

const NO_SUCH_OBJECT: GlError = invalid_value("the name is not that of a memory object");
const IMMUTABLE: GlError = invalid_operation("the memory object has its memory already");

#[derive(Default)]
pub struct MemoryObject {
    is_dedicated: bool,
    memory: Option<Arc<OpaqueMemory>>,
}

/// Where in a memory object a texture or a buffer is to live.
pub struct Backing {
    pub memory: Arc<OpaqueMemory>,
    pub offset: u64,
}

impl Context {
    /// `glCreateMemoryObjectsEXT`.
    pub fn create_memory_objects(&mut self, count: usize, mut names: impl Output<u32>) -> GlResult {
        let mut objects = self.shared.external.memory.lock();
        for name in names.elements(count).unwrap_or_default() {
            *name = objects.reserve();
            objects.get_or_create(*name, MemoryObject::default);
        }
        Ok(())
    }

    /// `glDeleteMemoryObjectsEXT`. What lives in the memory keeps it.
    pub fn delete_memory_objects(&mut self, names: &[u32]) -> GlResult {
        names.iter().for_each(|&name| _ = self.shared.external.memory.lock().remove(name));
        Ok(())
    }

    pub fn is_memory_object(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.shared.external.memory.lock().get(name).is_some())
    }

    /// `glMemoryObjectParameterivEXT`. Protected memory needs `EXT_protected_textures`, which we lack.
    pub fn memory_object_parameteriv(&mut self, name: u32, parameter: u32, value: impl Input<i32>) -> GlResult {
        let mut objects = self.shared.external.memory.lock();
        let object = objects.get_mut(name).ok_or(NO_SUCH_OBJECT)?;
        ensure(object.memory.is_none(), IMMUTABLE)?;
        let is_set = value.read(1).ok_or(invalid_value("the value's address is null or misaligned"))? != [0];
        match parameter {
            gl::DEDICATED_MEMORY_OBJECT_EXT => object.is_dedicated = is_set,
            gl::PROTECTED_MEMORY_OBJECT_EXT => {
                ensure(!is_set, invalid_operation("the context has no protected memory"))?
            }
            _ => return Err(NO_SUCH_PARAMETER),
        }
        Ok(())
    }

    pub fn get_memory_object_parameteriv(
        &mut self,
        name: u32,
        parameter: u32,
        mut value: impl Output<i32>,
    ) -> GlResult {
        let is_dedicated = self.shared.external.memory.lock().get(name).ok_or(NO_SUCH_OBJECT)?.is_dedicated;
        value.write(&[match parameter {
            gl::DEDICATED_MEMORY_OBJECT_EXT => is_dedicated.into(),
            gl::PROTECTED_MEMORY_OBJECT_EXT => 0,
            _ => return Err(NO_SUCH_PARAMETER),
        }]);
        Ok(())
    }

    /// `glImportMemoryFdEXT`. The driver sees the descriptor only when something is put in the memory.
    pub fn import_memory_fd(&mut self, name: u32, size: u64, _: HandleType, given: impl GivenDescriptor) -> GlResult {
        let mut objects = self.shared.external.memory.lock();
        let object = objects.get_mut(name).ok_or(NO_SUCH_OBJECT)?;
        ensure(object.memory.is_none(), IMMUTABLE)?;
        let descriptor = given.duplicate().ok_or(NOT_OPEN)?;
        object.memory = Some(Arc::new(OpaqueMemory { descriptor, size, is_dedicated: object.is_dedicated }));
        given.close();
        Ok(())
    }

    pub(in crate::gl) fn backing(&self, name: u32, offset: u64) -> GlResult<Backing> {
        let memory = self.shared.external.memory.lock().get(name).ok_or(NO_SUCH_OBJECT)?.memory.clone();
        Ok(Backing { memory: memory.ok_or(invalid_operation("the memory object has no memory"))?, offset })
    }
}
