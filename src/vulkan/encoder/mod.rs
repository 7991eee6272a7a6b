//! Turns a batch into Vulkan commands.
use super::{Device, Error, Result, batch::Batch};
pub struct Frame;
impl Frame {
    pub fn new(_: &std::sync::Arc<Device>) -> Result<Self> {
        Err(Error::DeviceLost)
    }
    pub fn encode(&mut self, _: &Batch, _: &mut u64) -> Result {
        Ok(())
    }
    pub fn submit(&mut self, _: ash::vk::Queue, _: &Batch, _: ash::vk::Semaphore) -> Result {
        Ok(())
    }
    pub fn retire(&mut self, _: &Batch) -> Result {
        Ok(())
    }
}
