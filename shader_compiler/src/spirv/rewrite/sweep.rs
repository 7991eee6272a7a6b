//! Removes the types and constants that nothing uses any more. Some, such as the null of an image, are not even valid.

use spirv::Op;

use crate::spirv::module::{Instruction, Module};

pub(super) fn remove_unused(module: &mut Module) {
    fn keep(instruction: &Instruction, used: &mut [bool]) {
        used[instruction.result_type as usize] = true;
        used[instruction.result as usize] = true;
        instruction.uses().for_each(|id| used[id as usize] = true);
    }
    let mut used = module.table();
    module.variables.iter().chain(&module.code).for_each(|instruction| keep(instruction, &mut used));
    for declaration in module.declarations.iter().rev() {
        let is_settable = matches!(
            declaration.op,
            Op::SpecConstant | Op::SpecConstantTrue | Op::SpecConstantFalse | Op::SpecConstantComposite
        );
        if is_settable || used[declaration.result as usize] {
            keep(declaration, &mut used);
        }
    }
    module.declarations.retain(|declaration| used[declaration.result as usize]);
    module.names.retain(|name| used[name.operands[0] as usize]);
    module.decorations.retain(|decoration| used[decoration.operands[0] as usize]);
}
