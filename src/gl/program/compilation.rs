//! One `glCompileShader`, which may run on a builder (`KHR_parallel_shader_compile`).
//!
//! Whichever thread needs the outcome first makes it, so a query never waits behind the builders' other work.

use std::{
    panic::{self, AssertUnwindSafe},
    sync::{Arc, OnceLock},
};

use super::compiler::{Compiled, Compiler, Source};
use crate::{gl::Context, vulkan::Job};

/// A shorter source is checked in little more time than it takes to wake a thread.
const LEAST_DEFERRED_BYTES: usize = 2048;

pub struct Compilation {
    compiler: Compiler,
    pub(super) source: Source,
    /// The shader if it is valid, and the info log.
    outcome: OnceLock<(Option<Compiled>, String)>,
    is_deferred: bool,
}

impl Compilation {
    fn outcome(&self) -> &(Option<Compiled>, String) {
        self.outcome.get_or_init(|| {
            let result = self.compiler.compile(self.source.clone());
            let log = result.as_ref().map_or_else(String::clone, |compiled| compiled.shader.warnings().to_string());
            if self.is_deferred && !log.is_empty() {
                log::info!("{}", log.trim_end());
            }
            (result.ok(), log)
        })
    }

    pub fn is_complete(&self) -> bool {
        self.outcome.get().is_some()
    }

    pub fn compiled(&self) -> Option<&Compiled> {
        self.outcome().0.as_ref()
    }

    pub fn log(&self) -> &str {
        &self.outcome().1
    }

    /// `ANGLE_translated_shader_source`. SPIR-V comes only with a link, so this is the source as the parser saw it.
    pub fn translated_source(&self) -> String {
        self.compiled().and_then(|_| self.compiler.preprocess(&self.source)).unwrap_or_default()
    }
}

impl Job for Compilation {
    fn run(&self) {
        // A panic recurs in the command that asks for the outcome, which reports it.
        let _ = panic::catch_unwind(AssertUnwindSafe(|| self.outcome()));
    }
}

impl Context {
    /// Whether debug output takes the compiler's messages, which belong to the command, so that it must not return first.
    /// A browser listens to all errors, but its pages read the info log.
    pub(super) fn must_report_compiler(&self) -> bool {
        !self.is_webgl() && self.debug.hears_compiler()
    }

    pub(super) fn begin_compilation(&mut self, source: Source) -> Arc<Compilation> {
        let compiler = self.programs.compiler.clone();
        let threads = compiler.threads;
        let is_deferred = threads > 0 && source.text.len() >= LEAST_DEFERRED_BYTES && !self.must_report_compiler();
        let compilation = Arc::new(Compilation { compiler, source, outcome: OnceLock::new(), is_deferred });
        if !is_deferred {
            self.report_compiler_log(compilation.log(), compilation.compiled().is_some());
        } else if !self.recorder.queue().run_in_background(&compilation, threads) {
            compilation.outcome();
        }
        compilation
    }
}
