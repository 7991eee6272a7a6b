//! Has naga validate a lowered stage and write its SPIR-V, then finishes the words.

mod finish;

use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ValidationFlags, Validator};

pub(crate) use finish::{Finishing, ImageType, Intrinsic};

use crate::link::stage::LinkedStage;
use crate::lower::Lowered;
use crate::{Diagnostic, SpirvOptions};

/// The stack that naga needs for a flat function, and for each level of nesting, in an unoptimized build.
const BASE_STACK: usize = 192 << 10;
const STACK_PER_LEVEL: usize = 64 << 10;

/// naga recurses through blocks with no limit, even to drop them.
pub(crate) fn with_stack_for<T>(lowered: Lowered, work: impl FnOnce(Lowered) -> T) -> T {
    let stack = BASE_STACK + STACK_PER_LEVEL * lowered.depth;
    stacker::maybe_grow(stack, stack, || work(lowered))
}

pub(crate) fn describe(lowered: Lowered) -> String {
    with_stack_for(lowered, |lowered| format!("{:#?}\n", lowered.module))
}

pub(crate) fn emit(lowered: Lowered, stage: &LinkedStage, options: &SpirvOptions) -> Result<Vec<u32>, Diagnostic> {
    let fault = |error: &dyn std::error::Error| {
        let causes: Vec<_> =
            std::iter::successors(Some(error), |error| error.source()).map(ToString::to_string).collect();
        Diagnostic::error(format!("internal error in translating the {} shader: {}", stage.stage, causes.join(": ")))
    };
    with_stack_for(lowered, |Lowered { module, finishing, .. }| {
        // This checks handles, types and the entry point. The optional checks hold code to WGSL's rules, which reject
        // much that is sound SPIR-V, such as sampling an integer texture. Our tests use `spirv-val` in their place.
        let mut validator = Validator::new(ValidationFlags::empty(), Capabilities::all());
        let info = validator.validate(&module).map_err(|error| fault(error.as_inner()))?;
        let source: String =
            stage.units().filter(|_| options.line_information).map(|unit| unit.source.text()).collect();
        let words = spv::write_vec(&module, &info, &writer_options(stage, options, &source), None)
            .map_err(|error| fault(&error))?;
        Ok(finishing.apply(&words))
    })
}

fn writer_options<'a>(stage: &LinkedStage, options: &SpirvOptions, source: &'a str) -> spv::Options<'a> {
    let language = if stage.version().is_es() { spv::SourceLanguage::ESSL } else { spv::SourceLanguage::GLSL };
    // Lowering has clamped every index. Only WebGL says what a texel outside its texture reads as.
    let image_load =
        if stage.unit(0).webgl { BoundsCheckPolicy::ReadZeroSkipWrite } else { BoundsCheckPolicy::Unchecked };
    spv::Options {
        lang_version: (1, 0),
        flags: if options.keeps_names() { spv::WriterFlags::DEBUG } else { spv::WriterFlags::empty() },
        bounds_check_policies: BoundsCheckPolicies { image_load, ..BoundsCheckPolicies::default() },
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: false,
        emit_int_div_checks: false,
        debug_info: options.line_information.then_some(spv::DebugInfo {
            source_code: source,
            file_name: "shader",
            language,
        }),
        ..spv::Options::default()
    }
}
