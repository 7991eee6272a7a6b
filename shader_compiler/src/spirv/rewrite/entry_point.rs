//! Gives the entry point its real stage, modes and interface, and the module its version and capabilities.

use spirv::{Capability, ExecutionModel, Op, StorageClass};

use crate::spirv::Plan;
use crate::spirv::module::{Instruction, Module, Surprise, text_words};

/// The capabilities that need an extension, each with the N of the SPIR-V 1.N that took it in.
const EXTENSIONS: [(Capability, &str, u32); 4] = [
    (Capability::DemoteToHelperInvocation, "SPV_EXT_demote_to_helper_invocation", 6),
    (Capability::DrawParameters, "SPV_KHR_shader_draw_parameters", 3),
    (Capability::MultiView, "SPV_KHR_multiview", 3),
    (Capability::ShaderViewportIndexLayerEXT, "SPV_EXT_shader_viewport_index_layer", u32::MAX),
];

pub(super) fn declare(module: &mut Module, plan: &Plan) -> Result<(), Surprise> {
    let minor = plan.target.spirv_minor();
    module.version = 1 << 16 | minor << 8;
    for &capability in &plan.capabilities {
        if module.capabilities.iter().all(|declared| declared.operands[..] != [capability as u32]) {
            module.capabilities.push(Instruction::new(Op::Capability, [capability as u32]));
        }
        let extension = EXTENSIONS.iter().find(|&&(listed, _, since)| listed == capability && minor < since);
        module.extensions.extend(extension.map(|(_, name, _)| Instruction::new(Op::Extension, text_words(name))));
    }

    let [entry_point] = &mut module.entry_points[..] else {
        return Err(Surprise(format!("{} entry points", module.entry_points.len())));
    };
    let &mut [ref mut model, function, _, _] = &mut entry_point.operands[..] else {
        return Err(entry_point.unexpected("'main', with no interface"));
    };
    if *model != plan.model as u32 {
        if *model != ExecutionModel::GLCompute as u32 {
            return Err(entry_point.unexpected("the compute shader that stands in for another stage"));
        }
        *model = plan.model as u32;
        module.modes.clear();
    }
    let is_listed = |variable: &&Instruction| {
        minor >= 4 || [StorageClass::Input as u32, StorageClass::Output as u32].contains(&variable.operands[0])
    };
    entry_point.operands.extend(module.variables.iter().filter(is_listed).map(|variable| variable.result));
    module.modes.extend(plan.modes.iter().map(|&(mode, operand)| {
        Instruction::new(Op::ExecutionMode, [function, mode as u32].into_iter().chain(operand))
    }));
    Ok(())
}
