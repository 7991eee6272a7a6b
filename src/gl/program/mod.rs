//! Shaders and programs.

mod executable;

use std::sync::Arc;

pub use executable::{BlockSlot, Executable, SamplerSlot};

use super::Setup;

#[derive(Default)]
pub struct Shared {}

pub struct State {
    current: Option<Arc<Executable>>,
}

impl State {
    pub fn new(_: &Setup) -> Self {
        Self { current: None }
    }

    #[inline]
    pub fn current(&self) -> Option<&Arc<Executable>> {
        self.current.as_ref()
    }
}
