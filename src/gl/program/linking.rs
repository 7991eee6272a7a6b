//! One link, which can be put off while its shaders compile (`KHR_parallel_shader_compile`).
//!
//! It holds all that it needs, so that whichever command first looks at the program can finish it, in any context.

use std::sync::Arc;

use super::{
    Executable,
    binary::Recipe,
    compilation::Compilation,
    compiler::{Compiled, Compiler, LinkFailure, LinkSettings},
};
use crate::{gl::Context, vulkan::Queue};

/// Shaders by name, each with its last compile.
type Shaders = Vec<(u32, Option<Arc<Compilation>>)>;

pub struct Linking {
    pub compiler: Compiler,
    queue: Arc<Queue>,
    shaders: Shaders,
    settings: LinkSettings,
}

impl Linking {
    pub fn must_wait(&self) -> bool {
        self.shaders.iter().flat_map(|(_, compilation)| compilation).any(|compilation| !compilation.is_complete())
    }

    pub fn finish(self) -> Result<(Executable, Recipe), LinkFailure> {
        let compiled = |(shader, compilation): &(u32, Option<Arc<Compilation>>)| {
            let compiled = compilation.as_ref().and_then(|compilation| compilation.compiled().cloned());
            compiled.ok_or_else(|| LinkFailure::because(&format!("shader {shader} is not compiled")))
        };
        let shaders = self.shaders.iter().map(compiled).collect::<Result<Vec<_>, _>>()?;
        link_shaders(&self.compiler, &self.queue, shaders, self.settings)
    }
}

pub fn link_shaders(
    compiler: &Compiler,
    queue: &Queue,
    shaders: Vec<Compiled>,
    settings: LinkSettings,
) -> Result<(Executable, Recipe), LinkFailure> {
    let executable = compiler.link(queue, &shaders, &settings)?;
    let recipe = Recipe::new(shaders, settings, executable.reflection());
    Ok((executable, recipe))
}

impl Context {
    pub(super) fn begin_linking(&mut self, shaders: Shaders, settings: LinkSettings) -> Linking {
        let sources = shaders.iter().flat_map(|(_, compilation)| compilation).map(|compilation| &compilation.source);
        let queue = Arc::clone(self.recorder.queue());
        Linking { compiler: self.programs.compiler_for(queue.device(), sources), queue, shaders, settings }
    }
}
