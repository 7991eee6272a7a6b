//! Drops the statements whose results nothing uses.
//!
//! Each fact of the form "if this is needed, so is that" is an edge of a graph, and what the stage gives is needed. The
//! order of statements is ignored and a variable is needed whole, so nothing goes that could matter.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::link::stage::{FunctionRef, LinkedStage};
use crate::link::uniforms::memory_of;
use crate::stack;
use crate::tree::{
    BuiltinFunction, Direction, ExpressionId, ExpressionKind, List, Memory, StatementId, StatementKind, Storage, Unit,
    Variable, VariableId,
};
use crate::types::{Contents, Type};

/// Something that may be needed. A number before a handle is the shader that the handle belongs to.
#[derive(Clone, Copy)]
enum Node {
    /// What the stage gives.
    Result,
    Global(usize),
    Initializer(usize),
    Local(usize, VariableId),
    Statement(usize, StatementId),
    /// Some call of the function.
    Call(FunctionRef),
    /// Something that the function does besides giving its caller values.
    Effect(FunctionRef),
}

/// Gives each node of a stage a small number, so that the graph needs no hashing.
struct Numbering {
    /// For each shader, the first numbers of its variables, its statements and its functions.
    starts: Vec<[usize; 3]>,
    count: usize,
}

impl Numbering {
    fn new(stage: &LinkedStage) -> Self {
        let mut count = 1 + 2 * stage.globals.len();
        let mut take = |length: usize| {
            count += length;
            count - length
        };
        let lengths = |tree: &Unit| [tree.variables.len(), tree.statements.len(), 2 * tree.functions.len()];
        let starts = stage.units().map(|tree| lengths(tree).map(&mut take)).collect();
        Self { starts, count }
    }

    fn of(&self, node: Node) -> usize {
        match node {
            Node::Result => 0,
            Node::Global(index) => 1 + 2 * index,
            Node::Initializer(index) => 2 + 2 * index,
            Node::Local(unit, variable) => self.starts[unit][0] + variable.index(),
            Node::Statement(unit, statement) => self.starts[unit][1] + statement.index(),
            Node::Call(function) => self.starts[function.unit][2] + 2 * function.id.index(),
            Node::Effect(function) => self.of(Node::Call(function)) + 1,
        }
    }
}

struct Needed {
    numbering: Numbering,
    flags: Vec<bool>,
}

impl Needed {
    fn contains(&self, node: Node) -> bool {
        self.flags[self.numbering.of(node)]
    }
}

/// Prunes a stage, and says whether that changed it.
pub(super) fn prune(stage: &mut LinkedStage, is_read: &dyn Fn(usize) -> bool) -> bool {
    let (numbering, (functions, seen)) = (Numbering::new(stage), Default::default());
    let (latest, edges) = (vec![None; numbering.count], Vec::with_capacity(2 * numbering.count));
    let mut graph = Graph { stage, numbering, latest, edges, functions, seen };
    graph.build(is_read);
    let (functions, needed) = (std::mem::take(&mut graph.functions), graph.needed());
    let mut has_changed = false;
    for function in functions.into_iter().filter(|&function| needed.contains(Node::Call(function))) {
        let mut sweep = Sweep { tree: stage.unit_mut(function.unit), unit: function.unit, needed: &needed, edits: 0 };
        let body = sweep.tree[function.id].body;
        let swept = body.map(|body| sweep.list(body));
        if swept != body {
            sweep.edit().functions[function.id].body = swept;
        }
        has_changed |= sweep.edits > 0;
    }
    for (index, global) in stage.globals.iter_mut().enumerate() {
        if global.variable.storage == Storage::Private && !needed.contains(Node::Initializer(index)) {
            has_changed |= global.variable.initializer.take().is_some();
        }
    }
    has_changed
}

/// Where a statement or an initializer stands.
#[derive(Clone, Copy)]
struct Site {
    unit: usize,
    function: Option<FunctionRef>,
    /// The statement or the initializer itself.
    node: Node,
    /// The statements that `break` and `continue` would leave.
    broken: Node,
    continued: Node,
}

struct Graph<'a> {
    stage: &'a LinkedStage,
    numbering: Numbering,
    /// For each node, the last edge that was added from it.
    latest: Vec<Option<usize>>,
    /// Each edge's end, and the edge before it from the same node.
    edges: Vec<(usize, Option<usize>)>,
    /// The functions that `main` can reach.
    functions: Vec<FunctionRef>,
    seen: FxHashSet<FunctionRef>,
}

impl Graph<'_> {
    fn needs(&mut self, first: Node, second: Node) {
        let earlier = self.latest[self.numbering.of(first)].replace(self.edges.len());
        self.edges.push((self.numbering.of(second), earlier));
    }

    fn build(&mut self, is_read: &dyn Fn(usize) -> bool) {
        let stage = self.stage;
        let site = |unit, function, node| Site { unit, function, node, broken: node, continued: node };
        for (index, global) in stage.globals.iter().enumerate() {
            match (global.variable.storage, global.variable.initializer) {
                (Storage::Output, _) if global.variable.builtin.is_none() && !is_read(index) => {}
                (Storage::Output | Storage::Buffer, _) => self.needs(Node::Result, Node::Global(index)),
                (Storage::Private, Some(initializer)) => {
                    self.needs(Node::Global(index), Node::Initializer(index));
                    self.expression(site(global.unit, None, Node::Initializer(index)), initializer);
                }
                _ => {}
            }
        }
        stage.main.into_iter().for_each(|main| self.call(site(main.unit, None, Node::Result), main));
        let mut next = 0;
        while let Some(&function) = self.functions.get(next) {
            next += 1;
            let (tree, call) = (stage.unit(function.unit), Node::Call(function));
            for &parameter in &tree[function.id].parameters {
                if tree[parameter].storage != Storage::Parameter(Direction::In) {
                    self.needs(call, Node::Local(function.unit, parameter));
                }
            }
            let body = tree[function.id].body.unwrap_or(List::EMPTY);
            self.list(site(function.unit, Some(function), call), body);
        }
    }

    fn needed(mut self) -> Needed {
        let (mut flags, mut open) = (vec![false; self.numbering.count], vec![self.numbering.of(Node::Result)]);
        while let Some(node) = open.pop() {
            flags[node] = true;
            // Taking a node's edges leaves none for a second visit.
            while let Some(edge) = self.latest[node] {
                open.push(self.edges[edge].0);
                self.latest[node] = self.edges[edge].1;
            }
        }
        Needed { numbering: self.numbering, flags }
    }

    fn list(&mut self, outer: Site, list: List<StatementId>) {
        for &id in &self.stage.unit(outer.unit)[list] {
            let site = Site { node: Node::Statement(outer.unit, id), ..outer };
            self.needs(site.node, outer.node);
            stack::recurse(|| self.statement(site, &self.stage.unit(site.unit)[id].kind));
        }
    }

    fn statement(&mut self, site: Site, statement: &StatementKind) {
        let call = site.function.map_or(Node::Result, Node::Call);
        match *statement {
            StatementKind::Declare(variable, value) => {
                self.needs(Node::Local(site.unit, variable), site.node);
                value.into_iter().for_each(|value| self.expression(site, value));
            }
            StatementKind::Expression(expression) => {
                if only_names(self.stage.unit(site.unit), expression) {
                    self.effect(site, Node::Result);
                }
                self.expression(site, expression);
            }
            StatementKind::If { condition, accept, reject } => {
                self.expression(site, condition);
                [accept, reject].into_iter().for_each(|list| self.list(site, list));
            }
            StatementKind::Loop { condition, step, body, .. } => {
                condition.into_iter().chain(step).for_each(|expression| self.expression(site, expression));
                self.list(Site { broken: site.node, continued: site.node, ..site }, body);
            }
            StatementKind::Switch { selector, ref cases } => {
                self.expression(site, selector);
                cases.iter().for_each(|case| self.list(Site { broken: site.node, ..site }, case.body));
            }
            StatementKind::Break => self.needs(site.broken, site.node),
            StatementKind::Continue => self.needs(site.continued, site.node),
            StatementKind::Discard => self.effect(site, Node::Result),
            StatementKind::Return(value) => {
                self.needs(call, site.node);
                value.into_iter().for_each(|value| self.expression(site, value));
            }
        }
    }

    /// Notes that if `cause` is needed, so are the statement at `site` and every call that leads to it.
    fn effect(&mut self, site: Site, cause: Node) {
        self.needs(cause, site.node);
        site.function.into_iter().for_each(|function| self.needs(cause, Node::Effect(function)));
    }

    fn call(&mut self, site: Site, declared: FunctionRef) {
        let Some(function) = self.stage.definition(declared) else { return };
        self.needs(site.node, Node::Call(function));
        self.effect(site, Node::Effect(function));
        if self.seen.insert(function) {
            self.functions.push(function);
        }
    }

    fn variable(&self, unit: usize, variable: VariableId) -> Node {
        self.stage.global_index(unit, variable).map_or(Node::Local(unit, variable), Node::Global)
    }

    fn write(&mut self, site: Site, target: ExpressionId) {
        let tree = self.stage.unit(site.unit);
        match root_variable(tree, target).map(|variable| self.variable(site.unit, variable)) {
            Some(local @ Node::Local(..)) => self.needs(local, site.node),
            global => self.effect(site, global.unwrap_or(Node::Result)),
        }
    }

    fn expression(&mut self, site: Site, whole: ExpressionId) {
        let (stage, tree) = (self.stage, self.stage.unit(site.unit));
        let mut open: SmallVec<[ExpressionId; 16]> = smallvec::smallvec![whole];
        while let Some(id) = open.pop() {
            open.extend_from_slice(&tree.operands(id));
            match tree[id].kind {
                ExpressionKind::Variable(variable) => {
                    self.needs(site.node, self.variable(site.unit, variable));
                    if can_be_awaited(&tree[variable]) {
                        self.effect(site, Node::Result);
                    }
                }
                ExpressionKind::Assign { target, .. } | ExpressionKind::Step { target, .. } => self.write(site, target),
                ExpressionKind::Call { function, arguments } => {
                    self.call(site, FunctionRef { unit: site.unit, id: function });
                    for (&parameter, &argument) in tree[function].parameters.iter().zip(&tree[arguments]) {
                        if tree[parameter].storage != Storage::Parameter(Direction::In) {
                            self.write(site, argument);
                        }
                    }
                }
                ExpressionKind::SubroutineCall { selector, .. } => {
                    self.effect(site, Node::Result);
                    if let Type::Subroutine(name) = &tree[selector].ty {
                        stage.implementations(name).for_each(|(_, function)| self.call(site, function));
                    }
                }
                ExpressionKind::Builtin { function, arguments } => match first_out_argument(function) {
                    Some(first) => tree[arguments][first..].iter().for_each(|&argument| self.write(site, argument)),
                    None if tree[id].ty == Type::Void || is_atomic(function) => self.effect(site, Node::Result),
                    None => {}
                },
                _ => {}
            }
        }
    }
}

/// For the built-in functions whose only effect is on their last arguments.
fn first_out_argument(function: BuiltinFunction) -> Option<usize> {
    use BuiltinFunction::*;
    match function {
        Modf | Frexp => Some(1),
        UaddCarry | UsubBorrow | MulExtended => Some(2),
        _ => None,
    }
}

fn is_atomic(function: BuiltinFunction) -> bool {
    use BuiltinFunction::*;
    matches!(
        function,
        Atomic(_) | ImageAtomic(_) | AtomicCounterIncrement | AtomicCounterDecrement | AtomicCounterUpdate(_)
    )
}

/// Whether other invocations can change it, so that a loop which does nothing but read it may be waiting for them.
fn can_be_awaited(variable: &Variable) -> bool {
    variable.storage == Storage::Shared
        || variable.ty.holds(Contents::ATOMIC_COUNTER)
        || memory_of(variable).intersects(Memory::COHERENT | Memory::VOLATILE)
}

/// The variable that an expression is a part of.
fn root_variable(tree: &Unit, mut id: ExpressionId) -> Option<VariableId> {
    use ExpressionKind::*;
    loop {
        match tree[id].kind {
            Index { base, .. } | Field { base, .. } | Swizzle { base, .. } => id = base,
            Variable(variable) => return Some(variable),
            _ => return None,
        }
    }
}

/// Whether a statement is like `light;` or `a[0], b;`. It can have no purpose but to keep those active, so it stays.
fn only_names(tree: &Unit, mut id: ExpressionId) -> bool {
    while let ExpressionKind::Sequence { first, second } = tree[id].kind {
        if root_variable(tree, second).is_none() {
            return false;
        }
        id = first;
    }
    root_variable(tree, id).is_some()
}

/// Takes the statements that are not needed out of one shader's lists.
struct Sweep<'a> {
    tree: &'a mut Arc<Unit>,
    unit: usize,
    needed: &'a Needed,
    edits: usize,
}

impl Sweep<'_> {
    fn edit(&mut self) -> &mut Unit {
        self.edits += 1;
        Arc::make_mut(self.tree)
    }

    fn list(&mut self, list: List<StatementId>) -> List<StatementId> {
        let is_needed = |id: &StatementId| self.needed.contains(Node::Statement(self.unit, *id));
        let kept: SmallVec<[_; 16]> = self.tree[list].iter().copied().filter(is_needed).collect();
        kept.iter().for_each(|&id| stack::recurse(|| self.statement(id)));
        if kept.len() == list.len() { list } else { self.edit().statement_lists.add_all(kept) }
    }

    fn statement(&mut self, id: StatementId) {
        let (mut kind, edits) = (self.tree[id].kind.clone(), self.edits);
        match &mut kind {
            StatementKind::If { accept, reject, .. } => (*accept, *reject) = (self.list(*accept), self.list(*reject)),
            StatementKind::Loop { body, .. } => *body = self.list(*body),
            StatementKind::Switch { cases, .. } => cases.iter_mut().for_each(|case| case.body = self.list(case.body)),
            _ => {}
        }
        if self.edits != edits {
            self.edit().statements[id].kind = kind;
        }
    }
}
