//! Types, variables and instructions that naga lacks. Each has a stand-in in the IR and a mark in the plan.

use naga::{AddressSpace, Expression, Handle, TypeInner};
use smallvec::SmallVec;
use spirv::{Decoration, GlslStd450Op, Op, StorageClass};

use super::{Builder, Detail, Shared, TypeHandle, Value};
use crate::spirv::{Decorations, Mark, RealInstruction, RealOperand, RealType, RealVariable, TypeKind};
use crate::types::Type;

/// The types of a function's parameters, and of its result.
pub(super) type Signature = (SmallVec<[TypeHandle; 6]>, Option<TypeHandle>);

/// A global variable of any storage class.
#[derive(Clone, Copy)]
pub(in crate::lower) struct Variable {
    handle: Handle<naga::GlobalVariable>,
    mark: usize,
    pub ty: TypeHandle,
}

/// An operand of [`Builder::instruction`].
#[derive(Clone, Copy)]
pub(in crate::lower) enum Operand {
    Value(Value),
    /// A value with the type that it must have, which the validator checks.
    Typed(Value, TypeHandle),
    /// A pointer, with the type that it points to.
    Pointer(Value, TypeHandle),
    Literal(u32),
    ExtendedSet,
    Specialization(usize),
}

impl Builder {
    pub(super) fn stand_in_type(&mut self, inner: TypeInner, real: RealType) -> TypeHandle {
        *self.stand_in_types.entry((inner, real)).or_insert_with_key(|(inner, real)| {
            let name = Some(self.plan.mark(Mark::Type(real.clone())));
            self.module.types.insert(naga::Type { name, inner: inner.clone() }, naga::Span::UNDEFINED)
        })
    }

    /// A struct that has decorations.
    pub fn decorated_struct<'m>(
        &mut self,
        members: impl Iterator<Item = (&'m str, TypeHandle)>,
        real: RealType,
    ) -> TypeHandle {
        let inner = self.struct_of(members);
        self.stand_in_type(inner, real)
    }

    /// An image, a sampler or a texel pointer. [`TypeKind`] says what `part` is to each.
    pub fn opaque_type(&mut self, kind: TypeKind, part: TypeHandle) -> TypeHandle {
        self.decorated_struct([("", part)].into_iter(), RealType { kind, ..RealType::default() })
    }

    /// A variable that is undefined until it is written, or that something outside the shader fills.
    pub fn global(&mut self, name: &str, ty: TypeHandle, class: StorageClass, decorations: Decorations) -> Variable {
        let name = self.name(name, Detail::Interface);
        let name = Some(self.plan.mark(Mark::Variable(RealVariable { name, class, decorations, zeroed: false })));
        let space = if class == StorageClass::Workgroup { AddressSpace::WorkGroup } else { AddressSpace::Private };
        let memory_decorations = naga::MemoryDecorations::empty();
        let variable = naga::GlobalVariable { name, space, binding: None, ty, init: None, memory_decorations };
        let handle = self.module.global_variables.append(variable, naga::Span::UNDEFINED);
        Variable { handle, mark: self.plan.marks.len() - 1, ty }
    }

    /// Changes what the plan says of a variable.
    pub fn amend(&mut self, variable: Variable, change: impl FnOnce(&mut RealVariable)) {
        if let Mark::Variable(real) = &mut self.plan.marks[variable.mark] {
            change(real);
        }
    }

    pub(super) fn mark_relaxed_local(&mut self, name: Option<String>) -> String {
        let decorations = Decorations::from_slice(&[(Decoration::RelaxedPrecision, None)]);
        self.plan.mark(Mark::Variable(RealVariable { name, class: StorageClass::Function, decorations, zeroed: false }))
    }

    /// A pointer to a variable, whose parts are to be those of `ty`.
    pub fn pointer(&mut self, variable: Variable, ty: &Type) -> Value {
        let handle = variable.handle;
        self.add_shared(Shared::Global(handle), |this| this.add(Expression::GlobalVariable(handle), ty.clone()))
    }

    /// The variable that a value was loaded from, whole.
    pub fn loaded_from(&self, value: Value, variable: Variable) -> bool {
        let expressions = &self.body.function.expressions;
        matches!(expressions[value], Expression::Load { pointer }
            if expressions[pointer] == Expression::GlobalVariable(variable.handle))
    }

    /// Any SPIR-V instruction.
    pub fn instruction(&mut self, op: Op, operands: &[Operand], ty: &Type) -> Value {
        let result = (*ty != Type::Void).then(|| self.naga_type(ty));
        self.stand_in_call(op, operands, result, ty)
    }

    /// An instruction whose result is an image, a sampler or a texel pointer.
    pub fn opaque_instruction(&mut self, op: Op, operands: &[Operand], ty: TypeHandle) -> Operand {
        Operand::Typed(self.stand_in_call(op, operands, Some(ty), &Type::UINT), ty)
    }

    /// An instruction whose operands are all values.
    pub fn operation(&mut self, op: Op, values: &[Value], ty: &Type) -> Value {
        self.instruction(op, &values.iter().copied().map(Operand::Value).collect::<SmallVec<[_; 4]>>(), ty)
    }

    /// An instruction of `GLSL.std.450`.
    pub fn extended(&mut self, op: GlslStd450Op, operands: impl IntoIterator<Item = Operand>, ty: &Type) -> Value {
        let operands = [Operand::ExtendedSet, Operand::Literal(op as u32)].into_iter().chain(operands);
        self.instruction(Op::ExtInst, &operands.collect::<SmallVec<[_; 6]>>(), ty)
    }

    /// A pointer to a scalar or a vector, as an operand.
    pub fn pointer_operand(&mut self, pointer: Value) -> Operand {
        Operand::Pointer(pointer, self.naga_type(&self.type_of(pointer)))
    }

    fn stand_in_call(&mut self, op: Op, operands: &[Operand], result: Option<TypeHandle>, ty: &Type) -> Value {
        let (mut arguments, mut parameters) = (Vec::with_capacity(operands.len()), SmallVec::new());
        let operands = operands.iter().map(|&operand| {
            let (real, argument, parameter) = match operand {
                Operand::Value(value) => (RealOperand::Argument, value, self.naga_type(&self.type_of(value))),
                Operand::Typed(value, ty) => (RealOperand::Argument, value, ty),
                Operand::Pointer(pointer, ty) => (RealOperand::Pointer, self.load(pointer), ty),
                Operand::Literal(word) => return RealOperand::Literal(word),
                Operand::ExtendedSet => return RealOperand::ExtendedSet,
                Operand::Specialization(index) => return RealOperand::Specialization(index as u32),
            };
            arguments.push(argument);
            parameters.push(parameter);
            real
        });
        let real = RealInstruction { op, operands: operands.collect() };
        let entry = self.stand_in_functions.entry((real, (parameters, result)));
        let function = *entry.or_insert_with_key(|(real, (parameters, result))| {
            let parameter = |&ty| naga::FunctionArgument { name: None, ty, binding: None };
            let function = naga::Function {
                name: Some(self.plan.mark(Mark::Instruction(real.clone()))),
                arguments: parameters.iter().map(parameter).collect(),
                result: result.map(|ty| naga::FunctionResult { ty, binding: None }),
                ..naga::Function::default()
            };
            self.module.functions.append(function, naga::Span::UNDEFINED)
        });
        self.call(function, arguments, ty)
    }
}
