//! Turns each call of a stand-in function into the instruction that it stands for, and removes the function.

use spirv::Op;

use super::markers::Marks;
use crate::spirv::module::{Id, Instruction, Module, Operands, Results, Surprise, results};
use crate::spirv::{Mark, RealInstruction, RealOperand};

pub(super) fn replace(module: &mut Module, marks: &Marks<'_>, specializations: &[Id]) -> Result<(), Surprise> {
    let [Instruction { result: extended_set, .. }] = module.imports[..] else {
        return Err(Surprise(format!("{} sets of extended instructions", module.imports.len())));
    };
    let code = &mut module.code;
    let mut in_stand_in = false;
    for position in 0..code.len() {
        let instruction = &mut code[position];
        match (instruction.op, &instruction.operands[..]) {
            (Op::Function, _) => in_stand_in = marks.get(instruction.result).is_some(),
            (Op::FunctionCall, &[callee, ..]) => match marks.get(callee) {
                Some(Mark::Instruction(real)) => {
                    replace_call(&mut code[..=position], real, extended_set, specializations)?;
                }
                Some(_) => return Err(instruction.unexpected("the call of a function")),
                None => {}
            },
            _ => {}
        }
        if in_stand_in {
            code[position].op = Op::Nop;
        }
    }
    code.retain(|instruction| instruction.op != Op::Nop);
    Ok(())
}

/// The call is the last instruction of `code`.
fn replace_call(
    code: &mut [Instruction],
    real: &RealInstruction,
    extended_set: Id,
    specializations: &[Id],
) -> Result<(), Surprise> {
    let [before @ .., call] = code else { return Ok(()) };
    let mut arguments = call.operands[1..].iter().copied();
    let mut argument = || arguments.next().ok_or_else(|| call.unexpected("a call with more arguments"));
    let operands = real.operands.iter().map(|&operand| match operand {
        RealOperand::Argument => argument(),
        RealOperand::Pointer => take_pointer(before, argument()?),
        RealOperand::Literal(word) => Ok(word),
        RealOperand::ExtendedSet => Ok(extended_set),
        RealOperand::Specialization(index) => Ok(specializations[index as usize]),
    });
    let operands = operands.collect::<Result<Operands, _>>()?;
    if arguments.next().is_some() {
        return Err(call.unexpected("a call with fewer arguments"));
    }
    if results(real.op) == Results::None {
        (call.result_type, call.result) = (0, 0);
    }
    (call.op, call.operands) = (real.op, operands);
    Ok(())
}

/// Removes the load that gave `value`, and returns what it loaded from.
fn take_pointer(code: &mut [Instruction], value: Id) -> Result<Id, Surprise> {
    match code.iter_mut().rfind(|instruction| instruction.result == value) {
        Some(load @ Instruction { op: Op::Load, .. }) => {
            load.op = Op::Nop;
            Ok(load.operands[0])
        }
        other => Err(Surprise(format!("{other:?} where the load of %{value} should be"))),
    }
}
