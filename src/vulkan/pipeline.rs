//! Pipelines.
use super::{Program, Result};
#[derive(Default)]
pub struct Pipelines;
impl Pipelines {
    pub fn shader_library(&mut self, _: &Program, _: bool) -> Result {
        Ok(())
    }
    pub unsafe fn destroy(&mut self, _: &ash::Device) {}
}
