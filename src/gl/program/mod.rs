//! Shaders and programs (ES 3.0 §2.12).
//!
//! The objects live behind one lock of the share group, and only their executables are on the hot path. Each context
//! keeps the executables that it has used, by name, so `glUseProgram` takes no lock and changes no reference count.

mod binary;
mod compiler;
mod dump;
mod executable;
mod introspection;
mod link;
mod locations;
mod namespace;
mod shader;
mod uniform;

use std::{
    mem,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
};

pub use executable::{CaptureClaim, Executable};
pub use namespace::Shared;

use super::{Context, Dirty, GlResult, Setup, ensure, invalid_operation};
use compiler::Compiler;

/// The values of `GL_PROGRAM_BINARY_FORMATS`.
pub const BINARY_FORMATS: [u32; 1] = [binary::FORMAT];

pub struct State {
    current: Option<Arc<Executable>>,
    /// The name of the current program. Other contexts read it, to learn when a deleted program can go.
    current_name: Arc<AtomicU32>,
    /// Executables that have been current, by the name of their program. The current one is moved out of its slot.
    used: Vec<Option<Arc<Executable>>>,
    compiler: Compiler,
}

impl State {
    pub fn new(setup: &Setup) -> Self {
        let compiler = Compiler::for_context(setup);
        Self { current: None, current_name: Arc::default(), used: Vec::new(), compiler }
    }

    #[inline]
    pub fn current(&self) -> Option<&Arc<Executable>> {
        self.current.as_ref()
    }

    #[inline]
    pub fn current_name(&self) -> u32 {
        self.current_name.load(Relaxed)
    }

    pub fn compiler_threads(&self) -> u32 {
        self.compiler.threads
    }

    #[inline]
    fn install(&mut self, name: u32, executable: Option<Arc<Executable>>) {
        let previous_name = self.current_name() as usize;
        let previous = mem::replace(&mut self.current, executable).filter(|previous| !previous.is_retired());
        if let Some(slot) = self.used.get_mut(previous_name) {
            *slot = previous;
        }
        self.current_name.store(name, Relaxed);
    }

    /// Lets go of the executable that a program had, unless it is current.
    fn forget(&mut self, name: u32) {
        self.used.get_mut(name as usize).map(Option::take);
    }
}

impl Context {
    /// `glUseProgram` (ES 3.0 §2.12.3).
    #[inline]
    pub fn use_program(&mut self, name: u32) -> GlResult {
        ensure(!self.transform_feedback.is_capturing(), invalid_operation("transform feedback is active"))?;
        let state = &mut self.programs;
        if name == state.current_name() && state.current.as_ref().is_none_or(|current| !current.is_retired()) {
            if self.shared.is_shared() {
                self.dirty |= Dirty::PROGRAM;
            }
            return Ok(());
        }
        match state.used.get_mut(name as usize).and_then(Option::take).filter(|used| !used.is_retired()) {
            None if name != 0 => self.use_program_afresh(name)?,
            executable => state.install(name, executable),
        }
        self.dirty |= Dirty::PROGRAM;
        Ok(())
    }

    #[cold]
    fn use_program_afresh(&mut self, name: u32) -> GlResult {
        let (state, mut objects) = (&mut self.programs, self.shared.programs.lock());
        let executable = Arc::clone(objects.program(name)?.linked()?);
        objects.watch(&state.current_name);
        if state.used.len() <= name as usize {
            state.used.resize(name as usize + 1, None);
        }
        state.install(name, Some(executable));
        Ok(())
    }
}
