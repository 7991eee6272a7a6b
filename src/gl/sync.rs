//! Fence syncs (ES 3.0 §5.2).
//!
//! A fence is the serial of a batch, on the one queue that all contexts share. Making one submits the work before it,
//! so no wait can hang on a missing flush.

use std::time::Duration;

use parking_lot::Mutex;

use super::{Context, GlError, GlResult, Output, ensure, invalid_enum, invalid_value, objects::Names};
use crate::{registry::gl, vulkan::Serial};

pub struct Fence {
    serial: Serial,
    pub label: String,
}

#[derive(Default)]
pub struct Shared(Mutex<Names<Fence>>);

const NO_SUCH_SYNC: GlError = invalid_value("the handle is not that of a sync object");
const NO_FLAGS: GlError = invalid_value("the flags are not zero");

impl Shared {
    pub fn with<R>(&self, handle: usize, act: impl FnOnce(&mut Fence) -> R) -> GlResult<R> {
        let name = u32::try_from(handle).map_err(|_| NO_SUCH_SYNC)?;
        self.0.lock().get_mut(name).map(act).ok_or(NO_SUCH_SYNC)
    }

    fn serial(&self, handle: usize) -> GlResult<Serial> {
        self.with(handle, |fence| fence.serial)
    }
}

impl Context {
    pub fn fence_sync(&mut self, condition: u32, flags: u32) -> GlResult<usize> {
        let is_known = condition == gl::SYNC_GPU_COMMANDS_COMPLETE;
        ensure(is_known, invalid_enum("the condition is not GL_SYNC_GPU_COMMANDS_COMPLETE"))?;
        ensure(flags == 0, NO_FLAGS)?;
        let serial = self.recorder.flush()?;
        let mut fences = self.shared.syncs.0.lock();
        let name = fences.reserve();
        fences.get_or_create(name, || Fence { serial, label: String::new() });
        Ok(name as usize)
    }

    pub fn is_sync(&mut self, handle: usize) -> GlResult<bool> {
        Ok(self.shared.syncs.serial(handle).is_ok())
    }

    pub fn delete_sync(&mut self, handle: usize) -> GlResult {
        let removed = u32::try_from(handle).ok().and_then(|name| self.shared.syncs.0.lock().remove(name));
        ensure(handle == 0 || removed.is_some(), NO_SUCH_SYNC)
    }

    pub fn client_wait_sync(&mut self, handle: usize, flags: u32, nanoseconds: u64) -> GlResult<u32> {
        if !self.is_lost() {
            let serial = self.shared.syncs.serial(handle)?;
            ensure(flags & !gl::SYNC_FLUSH_COMMANDS_BIT == 0, invalid_value("the flags have an unknown bit"))?;
            let queue = self.recorder.queue();
            if queue.is_complete(serial) {
                return Ok(gl::ALREADY_SIGNALED);
            }
            if let Ok(is_signaled) = queue.wait(serial, Duration::from_nanos(nanoseconds)) {
                return Ok(if is_signaled { gl::CONDITION_SATISFIED } else { gl::TIMEOUT_EXPIRED });
            }
        }
        // A program that loops until the fence is signalled must get out of its loop (`KHR_robustness`).
        self.fail("glClientWaitSync", GlError::CONTEXT_LOST);
        Ok(gl::CONDITION_SATISFIED)
    }

    pub fn wait_sync(&mut self, handle: usize, flags: u32, timeout: u64) -> GlResult {
        let serial = self.shared.syncs.serial(handle)?;
        ensure(flags == 0, NO_FLAGS)?;
        ensure(timeout == gl::TIMEOUT_IGNORED, invalid_value("the timeout is not GL_TIMEOUT_IGNORED"))?;
        self.recorder.follow(serial);
        Ok(())
    }

    /// `glGetSynciv` (ES 3.0 §6.1.8).
    pub fn get_synciv(
        &mut self,
        handle: usize,
        parameter: u32,
        capacity: usize,
        mut length: impl Output<i32>,
        mut values: impl Output<i32>,
    ) -> GlResult {
        let count = capacity.min(1);
        if self.is_lost() {
            if parameter == gl::SYNC_STATUS {
                values.write(&[gl::SIGNALED as i32][..count]);
            }
            return Err(GlError::CONTEXT_LOST);
        }
        let serial = self.shared.syncs.serial(handle)?;
        let value = match parameter {
            gl::OBJECT_TYPE => gl::SYNC_FENCE,
            gl::SYNC_STATUS if self.recorder.queue().is_complete(serial) => gl::SIGNALED,
            gl::SYNC_STATUS => gl::UNSIGNALED,
            gl::SYNC_CONDITION => gl::SYNC_GPU_COMMANDS_COMPLETE,
            gl::SYNC_FLAGS => 0,
            _ => return Err(invalid_enum("the value is not a parameter of a sync object")),
        };
        values.write(&[value as i32][..count]);
        length.write(&[count as i32]);
        Ok(())
    }
}
