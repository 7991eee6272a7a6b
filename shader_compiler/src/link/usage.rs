//! Finds what `main` can reach: the parts of each global, and any call that has no definition or recurses.
//!
//! The order of the visits does not matter, so they come off work lists and nothing here recurses.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::layout::texture_count;
use super::stage::{FunctionRef, LinkedStage};
use crate::Diagnostics;
use crate::source::Span;
use crate::tree::{
    BuiltinFunction, ExpressionId, ExpressionKind, List, StatementId, StatementKind, Storage, TextureAccess, Unit,
};
use crate::types::Type;

/// The way from a variable to a part of it: members and elements by position. An index that is not constant is absent.
pub(super) type Path = SmallVec<[Option<u32>; 3]>;

/// What the reachable code of a stage does.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Features {
    pub discards: bool,
    pub loops: bool,
    /// Whether it takes derivatives, on its own or to choose a texture's level.
    pub derivatives: bool,
    /// The scalars that its expressions give, in all.
    pub(super) computed: u64,
    /// The scalars in its locals.
    pub(super) local: u64,
    /// The most samplers and images that one function takes.
    pub(super) texture_parameters: u32,
}

/// Marks the stage's active globals.
pub(super) fn find(stage: &mut LinkedStage, main: FunctionRef, log: &mut Diagnostics) {
    let mut walk = Walk {
        stage,
        log,
        statements: Vec::new(),
        expressions: Vec::new(),
        calls: Vec::new(),
        uses: Vec::new(),
        features: Features::default(),
    };
    // The initializers run before `main`, as if they were its first statements.
    for global in &walk.stage.globals {
        if global.variable.storage == Storage::Private {
            walk.expressions.extend(global.variable.initializer);
            walk.drain(global.unit);
        }
    }
    walk.follow_calls(main);
    let Walk { uses, features, .. } = walk;
    stage.features = features;
    for global in &mut stage.globals {
        global.active = false;
        global.paths.clear();
    }
    for (index, path) in uses {
        let global = &mut stage.globals[index];
        global.active = true;
        if matches!(global.variable.ty, Type::Array(_) | Type::Struct(_)) {
            global.paths.insert(path);
        }
    }
}

struct Walk<'a> {
    stage: &'a LinkedStage,
    log: &'a mut Diagnostics,
    statements: Vec<List<StatementId>>,
    expressions: Vec<ExpressionId>,
    /// The calls that are still to be followed: the callee, then the caller's shader and the place in it.
    calls: Vec<(FunctionRef, usize, Span)>,
    uses: Vec<(usize, Path)>,
    features: Features,
}

impl Walk<'_> {
    /// A depth-first search of the call graph.
    fn follow_calls(&mut self, main: FunctionRef) {
        let mut finished: FxHashMap<FunctionRef, bool> = FxHashMap::default();
        // Each open function, with the length of `calls` below its own.
        let mut open: Vec<(FunctionRef, usize)> = Vec::new();
        self.calls.insert(0, (main, main.unit, Span::default()));
        loop {
            if let Some((function, _)) = open.pop_if(|(_, base)| *base == self.calls.len()) {
                finished.insert(function, true);
                continue;
            }
            let Some((callee, unit, span)) = self.calls.pop() else { return };
            let name = &self.stage.function(callee).name;
            let Some(function) = self.stage.definition(callee) else {
                if finished.insert(callee, true).is_none() {
                    self.log.push(self.stage.error(unit, span, format!("'{name}' is called but never defined")));
                }
                continue;
            };
            match finished.get(&function) {
                Some(true) => {}
                Some(false) => {
                    self.log.push(self.stage.error(unit, span, format!("this call makes '{name}' recursive")))
                }
                None => {
                    finished.insert(function, false);
                    open.push((function, self.calls.len()));
                    let (tree, definition) = (self.stage.unit(function.unit), self.stage.function(function));
                    let textures = definition.parameters.iter().map(|&parameter| texture_count(&tree[parameter].ty));
                    let most = &mut self.features.texture_parameters;
                    *most = textures.fold(0, u32::saturating_add).max(*most);
                    self.statements.extend(definition.body);
                    self.drain(function.unit);
                }
            }
        }
    }

    fn drain(&mut self, unit: usize) {
        let tree = self.stage.unit(unit);
        while let Some(list) = self.statements.pop() {
            tree[list].iter().for_each(|&statement| self.statement(tree, &tree[statement].kind));
        }
        while let Some(expression) = self.expressions.pop() {
            self.expression(unit, tree, expression);
        }
    }

    fn statement(&mut self, tree: &Unit, statement: &StatementKind) {
        match *statement {
            StatementKind::Declare(variable, value) => {
                self.features.local += tree[variable].ty.components();
                self.expressions.extend(value);
            }
            StatementKind::Return(value) => self.expressions.extend(value),
            StatementKind::Expression(expression) => self.expressions.push(expression),
            StatementKind::If { condition, accept, reject } => {
                self.expressions.push(condition);
                self.statements.extend([accept, reject]);
            }
            StatementKind::Loop { condition, step, body, .. } => {
                self.features.loops = true;
                self.expressions.extend(condition.into_iter().chain(step));
                self.statements.push(body);
            }
            StatementKind::Switch { selector, ref cases } => {
                self.expressions.push(selector);
                self.statements.extend(cases.iter().map(|case| case.body));
            }
            StatementKind::Discard => self.features.discards = true,
            StatementKind::Break | StatementKind::Continue => {}
        }
    }

    fn expression(&mut self, unit: usize, tree: &Unit, expression: ExpressionId) {
        use ExpressionKind::*;
        let span = tree[expression].span;
        self.features.computed += tree[expression].ty.components();
        match tree[expression].kind {
            Variable(_) | Index { .. } | Field { .. } => return self.access(unit, tree, expression),
            Call { function, .. } => self.calls.push((FunctionRef { unit, id: function }, unit, span)),
            Builtin { function, .. } => self.features.derivatives |= takes_derivatives(function),
            SubroutineCall { selector, .. } => {
                if let Type::Subroutine(name) = &tree[selector].ty {
                    self.calls.extend(self.stage.implementations(name).map(|(_, callee)| (callee, unit, span)));
                }
            }
            _ => {}
        }
        self.expressions.extend_from_slice(&tree.operands(expression));
    }

    fn access(&mut self, unit: usize, tree: &Unit, mut expression: ExpressionId) {
        let mut path = Path::new();
        loop {
            expression = match tree[expression].kind {
                ExpressionKind::Field { base, member } => {
                    path.push(Some(member));
                    base
                }
                ExpressionKind::Index { base, index } => {
                    path.push(tree.constant(index).map(|value| value[0].to_i64() as u32));
                    self.expressions.push(index);
                    base
                }
                ExpressionKind::Variable(variable) => {
                    path.reverse();
                    return self.uses.extend(self.stage.global_index(unit, variable).map(|global| (global, path)));
                }
                _ => return self.expressions.push(expression),
            };
        }
    }
}

fn takes_derivatives(function: BuiltinFunction) -> bool {
    use BuiltinFunction::*;
    match function {
        Texture(texture) => texture.access == TextureAccess::Sample,
        _ => matches!(function, Dfdx(_) | Dfdy(_) | Fwidth(_) | TextureQueryLod),
    }
}
