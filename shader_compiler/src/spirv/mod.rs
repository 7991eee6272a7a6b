//! Has naga validate a lowered stage and write its SPIR-V, then rewrites that as the stage's [`Plan`] says.

mod module;
mod options;
mod plan;
mod rewrite;
mod validation;

use naga::back::spv;

pub use options::{Capture, Fetch, FetchedSamples, SpirvOptions, TargetEnvironment};
pub(crate) use plan::*;
pub(crate) use validation::Exception;

use crate::{Diagnostic, Stage};
use module::Module;

/// The stack that naga needs for a flat function, and for each level of nesting, in an unoptimized build.
const BASE_STACK: usize = 192 << 10;
const STACK_PER_LEVEL: usize = 64 << 10;

/// One stage, ready for naga.
pub(crate) struct Lowered {
    pub module: naga::Module,
    pub plan: Plan,
    /// What it holds that naga's validator would wrongly reject.
    pub exceptions: Vec<Exception>,
    /// How deeply its blocks nest, which decides how much stack naga needs.
    pub depth: usize,
}

/// naga recurses through blocks with no limit, even to drop them.
pub(crate) fn with_stack_for<T>(lowered: Lowered, work: impl FnOnce(Lowered) -> T) -> T {
    let stack = BASE_STACK + STACK_PER_LEVEL * lowered.depth;
    crate::stack::maybe_grow(stack, stack, || work(lowered))
}

pub(crate) fn describe(lowered: Lowered) -> String {
    with_stack_for(lowered, |Lowered { module, plan, exceptions, .. }| {
        format!("Validation exceptions: {exceptions:?}\n{module:#?}\n{plan:#?}\n")
    })
}

pub(crate) fn emit(lowered: Lowered, stage: Stage) -> Result<Vec<u32>, Diagnostic> {
    let fault = |error: &dyn std::error::Error| {
        let causes: Vec<_> =
            std::iter::successors(Some(error), |error| error.source()).map(ToString::to_string).collect();
        Diagnostic::error(format!("internal error in translating the {stage} shader: {}", causes.join(": ")))
    };
    with_stack_for(lowered, |Lowered { module, plan, exceptions, .. }| {
        let info = validation::validate(&module, &exceptions).map_err(|error| fault(error.as_inner()))?;
        let ruler = " ".repeat(plan.notes.len());
        let words = spv::write_vec(&module, &info, &writer_options(&ruler), None).map_err(|error| fault(&error))?;
        let mut module = Module::parse(&words).map_err(|error| fault(&error))?;
        rewrite::apply(&mut module, &plan).map_err(|error| fault(&error))?;
        Ok(module.assemble())
    })
}

/// Debug information is how the plan's markers get through the writer: as names, and as columns in `ruler`.
fn writer_options(ruler: &str) -> spv::Options<'_> {
    let language = spv::SourceLanguage::Unknown;
    spv::Options {
        lang_version: (1, 0),
        flags: spv::WriterFlags::DEBUG,
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: false,
        emit_int_div_checks: false,
        debug_info: (ruler.len() > 1).then_some(spv::DebugInfo { source_code: ruler, file_name: "", language }),
        ..spv::Options::default()
    }
}
