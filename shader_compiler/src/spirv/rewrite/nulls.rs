//! Spells out the zero of an array, element by element.
//!
//! SPIRV-Tools 2023.1, and so SwiftShader, crashes in folding an insertion into an `OpConstantNull` of such a type.

use rustc_hash::FxHashMap;
use spirv::Op;

use crate::spirv::module::{Id, Instruction, Module};

/// An instruction counts its words in 16 bits, so the zero of a longer array stays as it is.
const MAX_LENGTH: u32 = 65_000;

/// For each array type that is concerned, the type and the number of its elements.
type Arrays = FxHashMap<Id, (Id, u32)>;

pub(super) fn spell_out(module: &mut Module) {
    let (mut numbers, mut arrays) = (module.table::<Option<u32>>(), Arrays::default());
    for declaration in &module.declarations {
        match (declaration.op, &declaration.operands[..]) {
            (Op::Constant, &[number]) => numbers[declaration.result as usize] = Some(number),
            (Op::TypeArray, &[element, length]) => {
                let length = numbers[length as usize].filter(|&length| length <= MAX_LENGTH);
                arrays.extend(length.map(|length| (declaration.result, (element, length))));
            }
            _ => {}
        }
    }
    if arrays.is_empty() {
        return;
    }
    for declaration in std::mem::take(&mut module.declarations) {
        match declaration.op {
            Op::ConstantNull => declare_zero(module, &arrays, declaration.result_type, declaration.result),
            _ => module.declarations.push(declaration),
        }
    }
}

fn declare_zero(module: &mut Module, arrays: &Arrays, ty: Id, id: Id) {
    let zero = match arrays.get(&ty) {
        Some(&(element, length)) => {
            let part = module.new_id();
            declare_zero(module, arrays, element, part);
            Instruction::with_result(Op::ConstantComposite, ty, id, std::iter::repeat_n(part, length as usize))
        }
        None => Instruction::with_result(Op::ConstantNull, ty, id, []),
    };
    module.declarations.push(zero);
}
