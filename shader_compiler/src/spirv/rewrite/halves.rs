//! Does relaxed arithmetic on looked-up colours in 16-bit floats, for drivers that ignore `RelaxedPrecision`.
//!
//! A GPU can give a texel in 16 bits, and computes with such components in pairs, so a filter needs half the registers.
//! Any other value would first have to be converted, which costs more than it saves. Variables keep their 32 bits: each
//! instruction converts its operands and its result, and the driver drops the conversions that cancel.

use spirv::{Capability, Decoration, GlslStd450Op, Op};

use crate::spirv::module::{Id, Instruction, Module, Surprise};

pub(super) fn narrow(module: &mut Module) -> Result<(), Surprise> {
    let declared = |op, operands: &[u32]| {
        let found = module.declarations.iter().find(|found| found.op == op && found.operands[..] == *operands);
        found.map(|found| found.result)
    };
    let Some(float) = declared(Op::TypeFloat, &[32]) else { return Ok(()) };
    let Some(vector) = declared(Op::TypeVector, &[float, 4]) else { return Ok(()) };
    let chosen = choose(module, vector);
    if !chosen.contains(&true) {
        return Ok(());
    }

    let [half, half_vector] = [(); 2].map(|()| module.new_id());
    module.capabilities.push(Instruction::new(Op::Capability, [Capability::Float16 as u32]));
    module.declarations.push(Instruction::with_result(Op::TypeFloat, 0, half, [16]));
    module.declarations.push(Instruction::with_result(Op::TypeVector, 0, half_vector, [half, 4]));
    let mut types: Vec<Id> = module.table();
    for value in module.declarations.iter().chain(&module.code) {
        types[value.result as usize] = value.result_type;
    }
    for mut instruction in std::mem::take(&mut module.code) {
        let Some(first) = first_value(&instruction).filter(|_| chosen[instruction.result as usize]) else {
            module.code.push(instruction);
            continue;
        };
        for position in first..instruction.operands.len() {
            let (wide, narrow) = (instruction.operands[position], module.new_id());
            let ty = match types[wide as usize] {
                ty if ty == float => half,
                ty if ty == vector => half_vector,
                _ => return Err(instruction.unexpected("arithmetic on floats")),
            };
            module.code.push(Instruction::with_result(Op::FConvert, ty, narrow, [wide]));
            instruction.operands[position] = narrow;
        }
        let (wide, narrow) = (instruction.result, module.new_id());
        module.code.push(Instruction { result_type: half_vector, result: narrow, ..instruction });
        module.code.push(Instruction::with_result(Op::FConvert, vector, wide, [narrow]));
    }
    Ok(())
}

/// What it would cost to have a value in 16 bits.
#[derive(Clone, Copy, Default, PartialEq)]
enum Cost {
    /// A conversion of each component.
    #[default]
    Whole,
    /// One conversion at most: it is a constant, a scalar, or a scalar repeated.
    Slight,
    /// Nothing: it is a texel, or was computed from texels.
    Free,
}

/// For each id, whether its instruction is to be narrowed. `vector` is the type `vec4`.
fn choose(module: &Module, vector: Id) -> Vec<bool> {
    let (mut relaxed, mut chosen, mut costs) = (module.table::<bool>(), module.table(), module.table::<Cost>());
    for decoration in &module.decorations {
        if let (Op::Decorate, &[id, kind]) = (decoration.op, &decoration.operands[..]) {
            relaxed[id as usize] |= kind == Decoration::RelaxedPrecision as u32;
        }
    }
    module.declarations.iter().for_each(|constant| costs[constant.result as usize] = Cost::Slight);
    for instruction in &module.code {
        let result = instruction.result as usize;
        costs[result] = match (instruction.op, &instruction.operands[..]) {
            // A variable is taken to hold what the text last stored. A wrong guess only costs a conversion.
            (Op::Store, &[pointer, value]) => {
                costs[pointer as usize] = costs[value as usize];
                continue;
            }
            (Op::Variable | Op::AccessChain | Op::FunctionParameter, _) => Cost::Whole,
            _ if instruction.result_type != vector => Cost::Slight,
            (Op::CompositeConstruct, &[x, y, z, w]) if [y, z, w] == [x; 3] => Cost::Slight,
            _ if !relaxed[result] => Cost::Whole,
            (Op::Load, &[pointer]) => costs[pointer as usize],
            (Op::ImageSampleImplicitLod | Op::ImageSampleExplicitLod | Op::ImageFetch, _) => Cost::Free,
            (_, operands) => {
                let values = &operands[first_value(instruction).unwrap_or(operands.len())..];
                let has = |cost| values.iter().any(|&value| costs[value as usize] == cost);
                chosen[result] = has(Cost::Free) && !has(Cost::Whole);
                if chosen[result] { Cost::Free } else { Cost::Whole }
            }
        };
    }
    chosen
}

/// Where the values start among the operands, if GPUs do the instruction for two components at once.
fn first_value(instruction: &Instruction) -> Option<usize> {
    use GlslStd450Op::{FClamp, FMax, FMin, FMix, Fma};
    match instruction.op {
        Op::FAdd | Op::FSub | Op::FMul | Op::FNegate | Op::VectorTimesScalar => Some(0),
        Op::ExtInst => {
            matches!(GlslStd450Op::from_u32(instruction.operands[1])?, FMin | FMax | FClamp | FMix | Fma).then_some(2)
        }
        _ => None,
    }
}
