//! Applies each statement's note to its instructions: their precision, and their place in the source.
//!
//! naga starts every statement with an `OpLine`, whose column is here the index of the note.

use spirv::{Decoration, GlslStd450Op, Op};

use crate::spirv::module::{Id, Instruction, Module, Surprise, text_words};
use crate::spirv::{Line, Plan, SourceFile};

/// The most bytes of source in one instruction, which counts its words in 16 bits.
const MAX_TEXT: usize = 250_000;

pub(super) fn apply(module: &mut Module, plan: &Plan) -> Result<(), Surprise> {
    if plan.notes.len() == 1 && !plan.exact {
        return Ok(());
    }
    module.sources.clear();
    let files: Vec<Id> = plan.files.iter().map(|file| include(module, file)).collect();
    let mut code = std::mem::take(&mut module.code);
    let mut current = plan.notes[0];
    for instruction in &mut code {
        match instruction.op {
            Op::Label => current = plan.notes[0],
            Op::Line => {
                let note = instruction.operands.get(2).and_then(|&column| plan.notes.get(column as usize - 1));
                let note = *note.ok_or_else(|| instruction.unexpected("the marker of a note"))?;
                *instruction = match note.line.filter(|_| note.line != current.line) {
                    Some(Line { file, line, column }) => Instruction::new(Op::Line, [files[file], line, column]),
                    None => Instruction::new(Op::Nop, []),
                };
                current = note;
            }
            op => {
                if current.relaxed && has_precision(op) {
                    module.decorate(instruction.result, (Decoration::RelaxedPrecision, None));
                }
                if plan.exact && is_contractible(instruction) {
                    module.decorate(instruction.result, (Decoration::NoContraction, None));
                }
            }
        }
    }
    code.retain(|instruction| instruction.op != Op::Nop);
    module.code = code;
    Ok(())
}

/// Adds a source file to the module, and gives the id of its name.
fn include(module: &mut Module, file: &SourceFile) -> Id {
    let id = module.new_id();
    module.sources.push(Instruction::with_result(Op::String, 0, id, text_words(&file.name)));
    let mut start = Instruction::new(Op::Source, [file.language as u32, file.version, id]);
    // A NUL, which a comment may hold, would end the text.
    let text = file.text.replace('\0', " ");
    let mut rest = &text[..];
    loop {
        let length = (0..=rest.len().min(MAX_TEXT)).rfind(|&length| rest.is_char_boundary(length)).unwrap_or(0);
        start.operands.extend(text_words(&rest[..length]));
        module.sources.push(std::mem::replace(&mut start, Instruction::new(Op::SourceContinued, [])));
        rest = &rest[length..];
        if rest.is_empty() {
            return id;
        }
    }
}

/// Whether an instruction computes with numbers, or passes them on. Those that take bits apart are left exact.
fn has_precision(op: Op) -> bool {
    use Op::*;
    is_float_arithmetic(op)
        || matches!(op, Load | VectorShuffle | CompositeConstruct | CompositeExtract | VectorExtractDynamic | Select)
        || matches!(op, ExtInst | Transpose | ConvertFToS | ConvertFToU | ConvertSToF | ConvertUToF)
        || matches!(op, SNegate | IAdd | ISub | IMul | SDiv | UDiv | UMod)
        || matches!(op, FOrdEqual | FOrdLessThan | FOrdLessThanEqual | FOrdGreaterThan | FOrdGreaterThanEqual)
        || matches!(
            op,
            DPdx | DPdy | Fwidth | DPdxFine | DPdyFine | FwidthFine | DPdxCoarse | DPdyCoarse | FwidthCoarse
        )
        || matches!(op, ImageSampleImplicitLod | ImageSampleExplicitLod | ImageFetch | ImageGather | ImageRead)
        || matches!(op, ImageSampleDrefImplicitLod | ImageSampleDrefExplicitLod | ImageDrefGather)
}

fn is_float_arithmetic(op: Op) -> bool {
    use Op::*;
    matches!(op, FAdd | FSub | FMul | FDiv | FNegate | Dot | VectorTimesScalar)
        || matches!(op, MatrixTimesScalar | VectorTimesMatrix | MatrixTimesVector | MatrixTimesMatrix)
}

/// Whether a driver might fuse, split or reorder an instruction.
fn is_contractible(instruction: &Instruction) -> bool {
    is_float_arithmetic(instruction.op)
        || instruction.op == Op::ExtInst && instruction.operands[1] == GlslStd450Op::Fma as u32
}
