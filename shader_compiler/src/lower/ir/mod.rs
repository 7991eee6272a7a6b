//! Builds naga's IR, and the plan for what that cannot say. It knows types and values, but nothing of any shader.

mod arithmetic;
mod constants;
mod constructor;
mod formula;
mod stand_in;
mod types;
mod values;

use naga::{Block, Expression, Handle, Statement};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(super) use formula::Term;
pub(super) use stand_in::{Operand, Variable};
pub(super) use types::TypeHandle;
pub(super) use values::{Values, Word};

use crate::source::Span;
use crate::spirv::{Exception, Lowered, Note, Plan, RealInstruction, RealType};
use crate::tree::VariableId;
use crate::types::{Scalar, Type};

/// The most expressions that a module may have. A short shader can ask for far more by copying or comparing large
/// arrays, or by passing many textures down many calls.
const MAX_SIZE: usize = 1 << 22;

/// The room that a table starts with, so that a small shader never has to grow it.
const TYPICAL_COUNT: usize = 28;

/// An expression of the function that is being built.
pub(super) type Value = Handle<Expression>;
pub(super) type FunctionHandle = Handle<naga::Function>;

/// The source that is being translated: which of the stage's shaders, and where in it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Origin {
    pub unit: usize,
    pub span: Span,
}

/// How much of the source a module tells of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Detail {
    Nothing,
    /// The names of types and global variables.
    Interface,
    Names,
    Lines,
}

pub(super) struct Builder {
    module: naga::Module,
    pub plan: Plan,
    exceptions: Vec<Exception>,
    pub detail: Detail,
    pub origin: Origin,
    /// For each constant that may size an array, its index among the plan's specializations.
    pub specialized_lengths: FxHashMap<VariableId, usize>,
    layouter: naga::proc::Layouter,
    types: FxHashMap<Type, TypeHandle>,
    stand_in_types: FxHashMap<(naga::TypeInner, RealType), TypeHandle>,
    stand_in_functions: FxHashMap<(RealInstruction, stand_in::Signature), FunctionHandle>,
    body: Body,
    /// Whether the expressions that are added now may be computed in 16 bits.
    relaxed: bool,
    /// Where each of the plan's notes is from, if lines are kept.
    origins: Vec<Origin>,
    /// How many expressions the module has, and how deeply its blocks nest.
    size: usize,
    depth: usize,
    /// The first feature that could not be translated. From then on, lowering only unwinds.
    refusal: Option<(String, Origin)>,
}

/// What a builder has made.
pub(super) struct Built {
    pub lowered: Lowered,
    /// Where each of the plan's notes but the first is from, if lines are kept.
    pub origins: Vec<Origin>,
    pub refusal: Option<(String, Origin)>,
}

/// A function under construction.
pub(super) struct Body {
    function: naga::Function,
    /// The type of each expression. For a pointer, the type that it points to.
    types: Vec<Type>,
    shared: FxHashMap<Shared, Value>,
    /// The first expression that no `Emit` covers yet.
    pending: usize,
    depth: usize,
}

/// An expression that holds throughout a function, so that one will do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared {
    Literal(Scalar, u64),
    Constant(Handle<naga::Constant>),
    Global(Handle<naga::GlobalVariable>),
    /// The variable that holds a constant array, so that it can be indexed at run time.
    Table(Value),
}

impl Body {
    fn new() -> Self {
        Self {
            function: naga::Function { body: Block::with_capacity(TYPICAL_COUNT), ..naga::Function::default() },
            types: Vec::with_capacity(2 * TYPICAL_COUNT),
            shared: FxHashMap::with_capacity_and_hasher(TYPICAL_COUNT, FxBuildHasher),
            pending: 0,
            depth: 0,
        }
    }
}

impl Builder {
    /// The function that it starts in is the entry point.
    pub fn new(plan: Plan, detail: Detail) -> Self {
        Self {
            module: naga::Module::default(),
            plan,
            exceptions: Vec::new(),
            detail,
            origin: Origin::default(),
            specialized_lengths: FxHashMap::default(),
            layouter: naga::proc::Layouter::default(),
            types: FxHashMap::with_capacity_and_hasher(TYPICAL_COUNT, FxBuildHasher),
            stand_in_types: FxHashMap::default(),
            stand_in_functions: FxHashMap::default(),
            body: Body::new(),
            relaxed: false,
            origins: Vec::new(),
            size: 0,
            depth: 0,
            refusal: None,
        }
    }

    /// Ends the entry point. naga sees a compute shader in place of any stage but the fragment shader, whose
    /// derivatives and discards it must allow.
    pub fn finish(mut self, work_group_size: Option<[u32; 3]>) -> Built {
        self.flush();
        let (stage, workgroup_size) = match self.plan.model {
            spirv::ExecutionModel::Fragment => (naga::ShaderStage::Fragment, [0; 3]),
            _ => (naga::ShaderStage::Compute, work_group_size.unwrap_or([1; 3])),
        };
        let Self { mut module, plan, exceptions, body, origins, depth, refusal, .. } = self;
        module.entry_points.push(naga::EntryPoint {
            name: "main".into(),
            stage,
            early_depth_test: None,
            workgroup_size,
            workgroup_size_overrides: None,
            function: body.function,
            mesh_info: None,
            task_payload: None,
            incoming_ray_payload: None,
        });
        Built { lowered: Lowered { module, plan, exceptions, depth }, origins, refusal }
    }

    /// Records that `feature` cannot be translated, at the current origin.
    pub fn refuse(&mut self, feature: &str) {
        self.refusal.get_or_insert_with(|| (format!("{feature} cannot be translated to SPIR-V"), self.origin));
    }

    pub fn has_refused(&self) -> bool {
        self.refusal.is_some()
    }

    fn allow(&mut self, exception: Exception) {
        if !self.exceptions.contains(&exception) {
            self.exceptions.push(exception);
        }
    }

    /// A name for the module, if it is to have that much detail.
    pub fn name(&self, name: &str, detail: Detail) -> Option<String> {
        (self.detail >= detail && !name.is_empty()).then(|| name.into())
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.body.types[value.index()].clone()
    }

    /// Appends an expression, which is evaluated at this point of the current block.
    pub fn add(&mut self, expression: Expression, ty: Type) -> Value {
        if expression.needs_pre_emit() || matches!(expression, Expression::CallResult(_)) {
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

    fn add_shared(&mut self, key: Shared, add: impl FnOnce(&mut Self) -> Value) -> Value {
        self.body.shared.get(&key).copied().unwrap_or_else(|| {
            let value = add(self);
            self.body.shared.insert(key, value);
            value
        })
    }

    /// Says whether what is added from now on may be computed in 16 bits, and gives the previous setting.
    pub fn set_relaxed(&mut self, relaxed: bool) -> bool {
        if relaxed != self.relaxed {
            self.flush();
        }
        std::mem::replace(&mut self.relaxed, relaxed)
    }

    /// Runs `build` with that setting.
    pub fn relaxed_if<T>(&mut self, relaxed: bool, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.set_relaxed(relaxed);
        let result = build(self);
        self.set_relaxed(outer);
        result
    }

    fn flush(&mut self) {
        let expressions = &self.body.function.expressions;
        if self.body.pending < expressions.len() {
            let emit = Statement::Emit(expressions.range_from(self.body.pending));
            self.body.pending = expressions.len();
            let note = self.note();
            self.body.function.body.push(emit, note);
        }
    }

    /// The marker of the note for a statement that is appended now. Without lines, two notes serve for all.
    fn note(&mut self) -> naga::Span {
        let (notes, note) = (&mut self.plan.notes, Note { relaxed: self.relaxed, line: None });
        let index = if self.detail == Detail::Lines {
            if notes.last() != Some(&note) || self.origins.last() != Some(&self.origin) {
                notes.push(note);
                self.origins.push(self.origin);
            }
            notes.len() as u32 - 1
        } else {
            if note.relaxed && notes.len() == 1 {
                notes.push(note);
            }
            note.relaxed.into()
        };
        naga::Span::new(index, index)
    }

    pub fn push(&mut self, statement: Statement) {
        self.flush();
        let note = self.note();
        self.body.function.body.push(statement, note);
    }

    /// How many statements the current block has.
    pub fn position(&self) -> usize {
        self.body.function.body.len()
    }

    /// Takes back a statement of the current block, and leaves the others where they are.
    pub fn cancel(&mut self, position: usize) {
        let expressions = &self.body.function.expressions;
        self.body.function.body[position] = Statement::Emit(expressions.range_from(expressions.len()));
    }

    /// Whether the current block has ended with a jump.
    pub fn has_jumped(&self) -> bool {
        self.body.function.body.last().is_some_and(Statement::is_terminator)
    }

    /// How many blocks of the function lie around the current one.
    pub fn depth(&self) -> usize {
        self.body.depth
    }

    /// Starts a block, and gives the one around it.
    pub fn begin_block(&mut self) -> Block {
        self.flush();
        self.body.depth += 1;
        self.depth = self.depth.max(self.body.depth);
        std::mem::take(&mut self.body.function.body)
    }

    /// Goes back to `outer`, and gives the block that has been built.
    pub fn end_block(&mut self, outer: Block) -> Block {
        self.flush();
        self.body.depth -= 1;
        std::mem::replace(&mut self.body.function.body, outer)
    }

    pub fn when(&mut self, condition: Value, build: impl FnOnce(&mut Self)) {
        let outer = self.begin_block();
        build(self);
        let accept = self.end_block(outer);
        self.push(Statement::If { condition, accept, reject: Block::new() });
    }

    /// What `build` gives if the condition holds, and otherwise `value`.
    pub fn replace_if(&mut self, condition: Value, value: Value, build: impl FnOnce(&mut Self) -> Value) -> Value {
        let result = self.temporary(&self.type_of(value));
        self.store(result, value);
        self.when(condition, |this| {
            let value = build(this);
            this.store(result, value);
        });
        self.load(result)
    }

    /// Runs `build` for whichever of `labels` the `uint` selector has; for the last, if it has none of them.
    pub fn dispatch(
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
        let cases = labels.iter().enumerate().map(|(index, &label)| {
            let outer = self.begin_block();
            let value = build(self, label);
            self.store(result, value);
            let is_last = index + 1 == labels.len();
            let value = if is_last { naga::SwitchValue::Default } else { naga::SwitchValue::U32(label) };
            naga::SwitchCase { value, body: self.end_block(outer), fall_through: false }
        });
        let cases = cases.collect();
        self.push(Statement::Switch { selector, cases });
        self.load(result)
    }

    /// A pointer to a new variable, which is undefined until it is written.
    pub fn temporary(&mut self, ty: &Type) -> Value {
        self.local("", ty, false)
    }

    pub fn local(&mut self, name: &str, ty: &Type, relaxed: bool) -> Value {
        let name = self.name(name, Detail::Names);
        let name = if relaxed { Some(self.mark_relaxed_local(name)) } else { name };
        self.declare_local(name, ty, None)
    }

    fn declare_local(&mut self, name: Option<String>, ty: &Type, init: Option<Value>) -> Value {
        let variable = naga::LocalVariable { name, ty: self.naga_type(ty), init };
        let handle = self.body.function.local_variables.append(variable, naga::Span::UNDEFINED);
        self.add(Expression::LocalVariable(handle), ty.clone())
    }

    /// A pointer to a copy of `value`, since only a variable can be indexed at run time.
    pub fn spill(&mut self, value: Value) -> Value {
        let ty = self.type_of(value);
        if self.is_constant(value) {
            return self.add_shared(Shared::Table(value), |this| this.declare_local(None, &ty, Some(value)));
        }
        let pointer = self.temporary(&ty);
        self.store(pointer, value);
        pointer
    }

    pub fn load(&mut self, pointer: Value) -> Value {
        self.add(Expression::Load { pointer }, self.type_of(pointer))
    }

    pub fn store(&mut self, pointer: Value, value: Value) {
        self.push(Statement::Store { pointer, value });
    }

    pub fn call(&mut self, function: FunctionHandle, arguments: Vec<Value>, ty: &Type) -> Value {
        let result = (*ty != Type::Void).then(|| self.add(Expression::CallResult(function), ty.clone()));
        self.push(Statement::Call { function, arguments, result });
        result.unwrap_or_else(|| self.zero(ty))
    }

    /// Starts a function, and gives the one that is put aside for it.
    pub fn begin_function(&mut self, name: &str) -> Body {
        let outer = std::mem::replace(&mut self.body, Body::new());
        self.body.function.name = self.name(name, Detail::Names);
        outer
    }

    /// Adds a parameter to the function: a value, or a pointer to a variable of the caller's.
    pub fn parameter(&mut self, name: &str, ty: &Type, is_pointer: bool) -> Value {
        let mut handle = self.naga_type(ty);
        if is_pointer {
            handle = self.insert_type(naga::TypeInner::Pointer { base: handle, space: naga::AddressSpace::Function });
        }
        let (name, position) = (self.name(name, Detail::Names), self.body.function.arguments.len() as u32);
        self.body.function.arguments.push(naga::FunctionArgument { name, ty: handle, binding: None });
        self.add(Expression::FunctionArgument(position), ty.clone())
    }

    /// Adds the function to the module, and goes back to `outer`. So a callee comes before its caller, as naga needs.
    pub fn end_function(&mut self, outer: Body, result: &Type) -> FunctionHandle {
        if *result != Type::Void {
            self.body.function.result = Some(naga::FunctionResult { ty: self.naga_type(result), binding: None });
            if !self.has_jumped() {
                let value = Some(self.zero(result));
                self.push(Statement::Return { value });
            }
        }
        self.flush();
        let function = std::mem::replace(&mut self.body, outer).function;
        self.module.functions.append(function, naga::Span::UNDEFINED)
    }
}
