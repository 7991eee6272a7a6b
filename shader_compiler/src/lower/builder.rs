//! Appends expressions and statements to a function, and keeps the GLSL type of every expression.

use naga::{Block, Expression, Handle, Statement};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::place::Place;
use super::{GlobalHandle, Lowerer, TYPICAL_COUNT, Value};
use crate::source::Span;
use crate::spirv::Intrinsic;
use crate::tree::VariableId;
use crate::types::Type;

/// The most expressions that a module may have. A short shader can ask for far more by copying or comparing large
/// arrays, or by passing many textures down many calls.
const MAX_SIZE: usize = 1 << 22;

/// A function under construction.
pub(super) struct Body<'a> {
    pub function: naga::Function,
    /// The shader that it comes from, and the statement of it that is being translated.
    pub unit: usize,
    pub span: Span,
    pub variables: FxHashMap<VariableId, Place<'a>>,
    /// The variables that hold constant arrays, so that they can be indexed at run time.
    pub tables: FxHashMap<Value, Value>,
    /// How many loops surround the statement.
    pub loops: u32,
    /// For a pointer, the type that it points to.
    types: Vec<Type>,
    shared: FxHashMap<Shared, Value>,
    /// The first expression that no `Emit` covers yet.
    pending: usize,
    depth: usize,
}

/// An expression that holds throughout a function, so that one will do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Shared {
    Literal(crate::types::Scalar, u64),
    Constant(Handle<naga::Constant>),
    Global(GlobalHandle),
}

impl Body<'_> {
    pub fn new(unit: usize) -> Self {
        Self {
            function: naga::Function::default(),
            unit,
            span: Span::default(),
            variables: FxHashMap::default(),
            tables: FxHashMap::default(),
            loops: 0,
            types: Vec::with_capacity(2 * TYPICAL_COUNT),
            shared: FxHashMap::with_capacity_and_hasher(TYPICAL_COUNT, FxBuildHasher),
            pending: 0,
            depth: 0,
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn type_of(&self, value: Value) -> Type {
        self.body.types[value.index()].clone()
    }

    /// Appends an expression, which is evaluated at this point of the current block.
    pub(super) fn add(&mut self, expression: Expression, ty: Type) -> Value {
        let needs_no_emit = expression.needs_pre_emit() || matches!(expression, Expression::CallResult(_));
        if needs_no_emit {
            self.flush();
            self.body.pending += 1;
        }
        self.size += 1;
        if self.size == MAX_SIZE {
            self.refuse(&format!("a shader of more than {MAX_SIZE} operations"));
        }
        self.body.types.push(ty);
        self.body.function.expressions.append(expression, naga::Span::UNDEFINED)
    }

    pub(super) fn add_shared(&mut self, key: Shared, expression: Expression, ty: &Type) -> Value {
        self.body.shared.get(&key).copied().unwrap_or_else(|| {
            let value = self.add(expression, ty.clone());
            self.body.shared.insert(key, value);
            value
        })
    }

    /// A pointer to a global, or the image or sampler itself.
    pub(super) fn reference(&mut self, global: GlobalHandle, ty: &Type) -> Value {
        self.add_shared(Shared::Global(global), Expression::GlobalVariable(global), ty)
    }

    fn flush(&mut self) {
        let expressions = &self.body.function.expressions;
        if self.body.pending < expressions.len() {
            let emit = Statement::Emit(expressions.range_from(self.body.pending));
            self.body.pending = expressions.len();
            let span = self.line();
            self.body.function.body.push(emit, span);
        }
    }

    /// Where the statement is in the sources of the stage, laid end to end.
    fn line(&self) -> naga::Span {
        if !self.options.line_information {
            return naga::Span::UNDEFINED;
        }
        let before: usize = self.stage.units().take(self.body.unit).map(|unit| unit.source.text().len()).sum();
        naga::Span::new(before as u32 + self.body.span.start, before as u32 + self.body.span.end)
    }

    pub(super) fn push(&mut self, statement: Statement) {
        self.flush();
        let span = self.line();
        self.body.function.body.push(statement, span);
    }

    /// The statements that `build` appends, as a block of their own.
    pub(super) fn block(&mut self, build: impl FnOnce(&mut Self)) -> Block {
        self.flush();
        let outer = std::mem::take(&mut self.body.function.body);
        self.body.depth += 1;
        self.depth = self.depth.max(self.body.depth);
        crate::stack::recurse(|| build(self));
        self.body.depth -= 1;
        self.flush();
        std::mem::replace(&mut self.body.function.body, outer)
    }

    pub(super) fn when(&mut self, condition: Value, build: impl FnOnce(&mut Self)) {
        let accept = self.block(build);
        self.push(Statement::If { condition, accept, reject: Block::new() });
    }

    /// Runs `build` for whichever of `labels` the `uint` selector has; for the last, if it has none of them.
    pub(super) fn dispatch(
        &mut self,
        selector: Value,
        labels: &[u32],
        ty: &Type,
        build: &mut dyn FnMut(&mut Self, u32) -> Value,
    ) -> Value {
        match *labels {
            [] => return self.zero(ty),
            [only] => return build(self, only),
            _ => {}
        }
        let result = self.temporary(ty);
        let cases = labels.iter().enumerate().map(|(index, &label)| naga::SwitchCase {
            value: if index + 1 == labels.len() { naga::SwitchValue::Default } else { naga::SwitchValue::U32(label) },
            body: self.block(|this| {
                let value = build(this, label);
                this.store_pointer(result, value);
            }),
            fall_through: false,
        });
        let cases = cases.collect();
        self.push(Statement::Switch { selector, cases });
        self.load_pointer(result)
    }

    /// A pointer to a new variable, which is zero when the function starts.
    pub(super) fn temporary(&mut self, ty: &Type) -> Value {
        self.local("", ty, None)
    }

    pub(super) fn local(&mut self, name: &str, ty: &Type, init: Option<Value>) -> Value {
        let variable = naga::LocalVariable { name: self.name(name), ty: self.naga_type(ty), init };
        let handle = self.body.function.local_variables.append(variable, naga::Span::UNDEFINED);
        self.add(Expression::LocalVariable(handle), ty.clone())
    }

    pub(super) fn load_pointer(&mut self, pointer: Value) -> Value {
        self.add(Expression::Load { pointer }, self.type_of(pointer))
    }

    pub(super) fn store_pointer(&mut self, pointer: Value, value: Value) {
        self.push(Statement::Store { pointer, value });
    }

    pub(super) fn invoke(&mut self, function: Handle<naga::Function>, arguments: Vec<Value>, ty: &Type) -> Value {
        let result = (*ty != Type::Void).then(|| self.add(Expression::CallResult(function), ty.clone()));
        self.push(Statement::Call { function, arguments, result });
        result.unwrap_or_else(|| self.zero(ty))
    }

    /// A SPIR-V instruction that naga lacks: a call of an empty function, which the finishing pass replaces.
    pub(super) fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Value], ty: &Type) -> Value {
        let parameter = |&argument: &Value| {
            let base = self.naga_type(&self.type_of(argument));
            match self.body.function.expressions[argument] {
                Expression::GlobalVariable(_) => {
                    self.insert_type(naga::TypeInner::Pointer { base, space: naga::AddressSpace::Private })
                }
                _ => base,
            }
        };
        let key = (intrinsic, arguments.iter().map(parameter).collect::<Vec<_>>(), ty.clone());
        let function = self.intrinsics.get(&key).copied().unwrap_or_else(|| {
            let outer = std::mem::replace(&mut self.body, Body::new(0));
            self.body.function.arguments =
                key.1.iter().map(|&ty| naga::FunctionArgument { name: None, ty, binding: None }).collect();
            let function = self.finish_function(outer, ty);
            self.finishing.intrinsics.push((function.index(), intrinsic));
            self.intrinsics.insert(key, function);
            function
        });
        self.invoke(function, arguments.to_vec(), ty)
    }

    /// Takes the function that has been built.
    pub(super) fn take_function(&mut self) -> naga::Function {
        self.flush();
        std::mem::take(&mut self.body.function)
    }
}

impl<'a> Lowerer<'a> {
    /// Adds the function that has been built to the module, and goes back to `outer`.
    pub(super) fn finish_function(&mut self, outer: Body<'a>, result: &Type) -> Handle<naga::Function> {
        if *result != Type::Void {
            self.body.function.result = Some(naga::FunctionResult { ty: self.naga_type(result), binding: None });
            if !matches!(self.body.function.body.last(), Some(Statement::Return { .. })) {
                let value = Some(self.zero(result));
                self.push(Statement::Return { value });
            }
        }
        let function = self.take_function();
        self.body = outer;
        self.module.functions.append(function, naga::Span::UNDEFINED)
    }
}
