//! Turns one stage of a linked program into naga's IR, with a plan for what that cannot say.
//!
//! Each layer uses only those before it:
//!
//! 1. [`ir`] appends expressions and statements, and makes stand-ins for what naga lacks.
//! 2. [`resources`] reads and writes uniforms, buffers, textures and images.
//! 3. [`interface`] holds the stage's global variables, and moves its inputs and outputs.
//!
//! [`code`] walks the shader's tree, and hands each part of it to one of them.

mod code;
mod interface;
mod ir;
mod resources;

use spirv::SourceLanguage;

use crate::link::stage::LinkedStage;
use crate::spirv::{Line, Lowered, Plan, SourceFile};
use crate::{Capture, Diagnostic, Program, SpirvOptions};
use interface::Interface;
use ir::{Builder, Built, Detail, Origin};
use resources::Resources;

pub(crate) fn lower(program: &Program, stage: &LinkedStage, options: &SpirvOptions) -> Result<Lowered, Diagnostic> {
    let options = options_for(stage, options);
    let detail = match options {
        SpirvOptions { line_information: true, .. } => Detail::Lines,
        SpirvOptions { debug_names: true, .. } => Detail::Names,
        // Tools that reflect a module go by these.
        _ if stage.unit(0).vulkan => Detail::Interface,
        _ => Detail::Nothing,
    };
    let mut plan = Plan::new(options.target, interface::execution_model(stage.stage));
    plan.exact = stage.units().any(|unit| unit.variables.iter().any(|(_, variable)| is_precise(variable)));
    plan.packs_halves = options.half_floats && stage.stage == crate::Stage::Fragment;
    let interface = Interface::new(Resources::new(program, stage, &options));
    let ir = crate::stack::recurse(|| code::translate(Builder::new(plan, detail), interface));
    let Built { mut lowered, origins, refusal } = ir.finish(stage.layout.local_size);
    if let Some((message, Origin { unit, span })) = refusal {
        return crate::spirv::with_stack_for(lowered, |_| Err(stage.error(unit, span, message)));
    }
    if detail == Detail::Lines {
        add_lines(&mut lowered.plan, stage, &origins);
    }
    Ok(lowered)
}

/// The options as they apply to the stage's language.
fn options_for(stage: &LinkedStage, options: &SpirvOptions) -> SpirvOptions {
    match stage.unit(0) {
        unit if unit.webgl => SpirvOptions { zero_variables: true, robust_buffer_access: false, ..options.clone() },
        unit if unit.vulkan => SpirvOptions {
            driver_values: false,
            extended_driver_values: false,
            remap_clip_depth: false,
            capture: Capture::None,
            clamp_references: false,
            r32f_images_as_uint: false,
            ..options.clone()
        },
        _ => options.clone(),
    }
}

fn is_precise(variable: &crate::tree::Variable) -> bool {
    let members = match variable.ty.innermost() {
        crate::types::Type::Struct(block) if variable.block.is_some() => &block.members[..],
        _ => &[],
    };
    variable.qualifiers.precise || members.iter().any(|member| member.qualifiers.precise)
}

/// Gives the plan the stage's source files, and each of its notes a place in them.
fn add_lines(plan: &mut Plan, stage: &LinkedStage, origins: &[Origin]) {
    let mut files = Vec::new();
    for unit in stage.units() {
        for file in unit.source.files() {
            if files.contains(&file) {
                continue;
            }
            files.push(file);
            plan.files.push(SourceFile {
                name: if file.name().is_empty() { "shader" } else { file.name() }.into(),
                text: file.text().into(),
                language: if unit.version.is_es() { SourceLanguage::ESSL } else { SourceLanguage::GLSL },
                version: unit.version.number().into(),
            });
        }
    }
    for (note, origin) in plan.notes[1..].iter_mut().zip(origins) {
        let position = stage.unit(origin.unit).source.position(origin.span);
        let file = files.iter().position(|&file| file == position.file);
        note.line = file.map(|file| Line { file, line: position.line, column: position.column });
    }
}

#[cfg(test)]
mod tests {
    use naga::{BinaryOperator, Expression};
    use spirv::{ExecutionModel, Op};

    use super::ir::{Builder, Detail, Operand};
    use crate::spirv::{Plan, emit};
    use crate::types::{Scalar, Type};
    use crate::{Stage, TargetEnvironment};

    /// Why the module that `build` makes is not emitted, if it is not.
    fn complaint(build: impl FnOnce(&mut Builder)) -> Option<String> {
        let mut ir = Builder::new(Plan::new(TargetEnvironment::default(), ExecutionModel::GLCompute), Detail::Nothing);
        build(&mut ir);
        emit(ir.finish(None).lowered, Stage::Compute).err().map(|error| error.message)
    }

    #[track_caller]
    fn assert_caught(expected: &str, build: impl FnOnce(&mut Builder)) {
        let complaint = complaint(build).expect("the wrong module was emitted");
        assert!(complaint.contains("is invalid") && complaint.contains(expected), "{complaint}");
    }

    fn add_to_float(ir: &mut Builder, ty: &Type) {
        let (left, right) = (ir.number(1.0, &Type::FLOAT), ir.number(2.0, ty));
        ir.add(Expression::Binary { op: BinaryOperator::Add, left, right }, Type::FLOAT);
    }

    #[test]
    fn the_validator_catches_operands_of_the_wrong_type() {
        assert_eq!(complaint(|ir| add_to_float(ir, &Type::FLOAT)), None);
        assert_caught("Add", |ir| add_to_float(ir, &Type::INT));
    }

    #[test]
    fn the_validator_catches_a_value_that_is_used_outside_its_block() {
        assert_caught("scope", |ir| {
            let (variable, condition) = (ir.temporary(&Type::FLOAT), ir.number(1.0, &Type::BOOL));
            let mut inner = variable;
            ir.when(condition, |ir| inner = ir.load(variable));
            ir.store(variable, inner);
        });
    }

    #[test]
    fn the_validator_catches_a_wrong_operand_of_a_stand_in() {
        assert_caught("type", |ir| {
            let (given, needed) = (ir.uint(1), ir.naga_type(&Type::Vector(Scalar::Float, 2)));
            ir.instruction(Op::CopyObject, &[Operand::Typed(given, needed)], &Type::UINT);
        });
    }
}
