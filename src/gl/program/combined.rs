//! The executables that a context has combined from the programs of its pipelines.
//!
//! Programs switch the stages of one pipeline as often as they would switch programs, so each set is combined only once.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tachylite_glsl as glsl;

use super::{
    Executable, Work,
    compiler::{Compiler, LinkFailure},
    dump::Dump,
    executable::{Parts, check_graphics_stages},
};
use crate::{
    gl::{GlError, invalid_operation},
    vulkan::Queue,
};

/// Why programs cannot run together.
#[derive(Clone)]
pub enum Failure {
    Error(GlError),
    /// The linker's log says why.
    Mismatch(String),
}

impl Failure {
    pub fn error(self) -> GlError {
        match self {
            Self::Error(error) => error,
            Self::Mismatch(_) => invalid_operation(
                "the programs of the pipeline do not match, or pass a limit together; glValidateProgramPipeline logs why",
            ),
        }
    }
}

impl From<GlError> for Failure {
    fn from(error: GlError) -> Self {
        Self::Error(error)
    }
}

struct Combination {
    /// Held so that the addresses in the key stay theirs.
    parts: Parts,
    result: Result<Arc<Executable>, String>,
}

#[derive(Default)]
pub struct Combinations(FxHashMap<SmallVec<[usize; 5]>, Combination>);

impl Combinations {
    /// The executable that draws with `parts`, with the units and binding points that they have now. There is none without
    /// a vertex shader.
    pub fn get(
        &mut self,
        compiler: &Compiler,
        queue: &Queue,
        parts: &Parts,
    ) -> Result<Option<Arc<Executable>>, Failure> {
        check_graphics_stages(parts.iter().map(|part| part.stages).collect())?;
        match &parts[..] {
            [] => return Ok(None),
            [only] => return Ok(only.for_work(Work::Draw)?.cloned()),
            _ => {}
        }
        let key: SmallVec<_> = parts.iter().map(|part| Arc::as_ptr(part) as usize).collect();
        if !self.0.contains_key(&key) {
            let result = match combine(compiler, queue, parts) {
                Ok(executable) => Ok(Arc::new(executable)),
                Err(LinkFailure::Rejected(log)) => Err(log),
                Err(LinkFailure::Device(error)) => return Err(Failure::Error(error.into())),
            };
            self.0.insert(key.clone(), Combination { parts: parts.clone(), result });
        }
        let executable = self.0[&key].result.clone().map_err(Failure::Mismatch)?;
        copy_bindings(&executable);
        Ok(Some(executable))
    }

    /// Lets go of those with a program that has been deleted or linked again, unless that `is_attached` still.
    pub fn drop_unused(&mut self, is_attached: impl Fn(&Arc<Executable>) -> bool) {
        self.0.retain(|_, combination| combination.parts.iter().all(|part| !part.is_retired() || is_attached(part)));
    }
}

fn combine(compiler: &Compiler, queue: &Queue, parts: &Parts) -> Result<Executable, LinkFailure> {
    let linked = glsl::combine(&parts.iter().map(|part| &*part.linked).collect::<Vec<_>>())?;
    let compiler = Compiler { cache: parts[0].shaders.cache.clone(), ..compiler.clone() };
    let mut executable = compiler.build(queue, linked, Dump::begin([]).as_ref(), false)?;
    (executable.uniforms, executable.parts) = (Box::default(), parts.clone());
    Ok(executable)
}

fn copy_bindings(whole: &Executable) {
    let units = whole.parts.iter().flat_map(|part| &part.samplers).map(|sampler| &sampler.unit);
    let points = whole.parts.iter().flat_map(|part| &part.blocks).map(|block| &block.binding_point);
    let copies =
        whole.samplers.iter().map(|sampler| &sampler.unit).chain(whole.blocks.iter().map(|block| &block.binding_point));
    copies.zip(units.chain(points)).for_each(|(copy, original)| copy.store(original.load(Relaxed), Relaxed));
}
