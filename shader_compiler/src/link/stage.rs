//! Joins the shaders of one stage: desktop GLSL allows several, which share their globals and functions by name.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Linker;
use super::matching::{self, Key};
use super::usage::{self, Features, Path};
use crate::source::Span;
use crate::tree::{BuiltinVariable, Function, FunctionId, StageLayout, Storage, Unit, Variable, VariableId};
use crate::types::{Name, Type};
use crate::{Diagnostic, Shader, Stage, Subroutine, Version};

/// A function of one of a stage's shaders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FunctionRef {
    pub unit: usize,
    pub id: FunctionId,
}

/// A variable of global scope, however many shaders of the stage declare it.
#[derive(Clone, Debug)]
pub(crate) struct Global {
    /// All its declarations in one.
    pub variable: Variable,
    /// The shader that `variable`'s span and initializer belong to.
    pub unit: usize,
    /// Whether code that `main` can reach names it.
    pub active: bool,
    /// The parts of it that such code names, if it is an array or a struct.
    pub(super) paths: FxHashSet<Path>,
    /// The first location of a vertex input or a fragment output.
    pub location: Option<u32>,
    /// How many locations a fragment output is written to.
    pub location_count: u32,
    /// For a uniform or a block, its index among the program's resources.
    pub resource: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct LinkedStage {
    pub stage: Stage,
    /// Each with its position among all the shaders that were linked, and without its dead code.
    shaders: Vec<(usize, Arc<Unit>)>,
    pub layout: StageLayout,
    pub globals: Vec<Global>,
    /// For each shader and each of its variables, the index in `globals`.
    global_indices: Vec<Vec<Option<u32>>>,
    /// The definitions of functions that their own shader only declares.
    definitions: FxHashMap<FunctionRef, FunctionRef>,
    pub main: Option<FunctionRef>,
    /// The subroutine functions, with the values that select them.
    subroutines: Vec<(u32, FunctionRef)>,
    pub features: Features,
}

impl LinkedStage {
    pub fn unit(&self, index: usize) -> &Unit {
        &self.shaders[index].1
    }

    pub(super) fn unit_mut(&mut self, index: usize) -> &mut Arc<Unit> {
        &mut self.shaders[index].1
    }

    pub fn units(&self) -> impl Iterator<Item = &Unit> {
        self.shaders.iter().map(|(_, unit)| &**unit)
    }

    pub fn version(&self) -> Version {
        self.unit(0).version
    }

    pub fn function(&self, function: FunctionRef) -> &Function {
        &self.unit(function.unit)[function.id]
    }

    /// What a call of `function` runs, if any shader of the stage defines it.
    pub fn definition(&self, function: FunctionRef) -> Option<FunctionRef> {
        if self.function(function).body.is_some() { Some(function) } else { self.definitions.get(&function).copied() }
    }

    /// The functions that a subroutine uniform of this type can select.
    pub fn implementations(&self, subroutine_type: &Name) -> impl Iterator<Item = (u32, FunctionRef)> {
        let implements =
            |(_, function): &(u32, FunctionRef)| self.function(*function).subroutine_types.contains(subroutine_type);
        self.subroutines.iter().copied().filter(implements)
    }

    pub(super) fn subroutines(&self) -> impl Iterator<Item = Subroutine> {
        let name = |function| self.function(function).name.to_string();
        self.subroutines.iter().map(move |&(index, function)| Subroutine {
            name: name(function),
            stage: self.stage,
            index,
        })
    }

    /// The index in `globals` of a variable, unless it is a local or a parameter.
    pub fn global_index(&self, unit: usize, variable: VariableId) -> Option<usize> {
        self.global_indices[unit][variable.index()].map(|index| index as usize)
    }

    /// The globals that the shader itself declares with this storage, with their indices.
    pub fn declared(&self, storage: Storage) -> impl Iterator<Item = (usize, &Global)> {
        // Vulkan has no counterpart of `gl_NumSamples`, so it is an ordinary uniform.
        let ordinary = |global: &Global| matches!(global.variable.builtin, None | Some(BuiltinVariable::NumSamples));
        let wanted = move |(_, global): &(usize, &Global)| global.variable.storage == storage && ordinary(global);
        self.globals.iter().enumerate().filter(wanted)
    }

    /// Whether a global is an array with an element for each vertex of a primitive or a patch.
    pub fn is_per_vertex(&self, variable: &Variable) -> bool {
        let is_arrayed = match self.stage {
            Stage::TessellationControl => matches!(variable.storage, Storage::Input | Storage::Output),
            Stage::TessellationEvaluation | Stage::Geometry => variable.storage == Storage::Input,
            _ => false,
        };
        let is_ordinary = matches!(variable.builtin, None | Some(BuiltinVariable::PerVertex));
        is_arrayed && is_ordinary && !variable.qualifiers.patch && variable.ty.is_array()
    }

    /// The type of an input or an output for one vertex, which is what the stages on both sides must agree on.
    pub fn vertex_type<'a>(&self, variable: &'a Variable) -> &'a Type {
        match &variable.ty {
            Type::Array(array) if self.is_per_vertex(variable) => &array.element,
            ty => ty,
        }
    }

    /// The index in `globals` of a built-in variable that the shader names.
    pub fn builtin(&self, builtin: BuiltinVariable) -> Option<usize> {
        self.globals.iter().position(|global| global.variable.builtin == Some(builtin))
    }

    /// An error at a place in one of the shaders.
    pub fn error(&self, unit: usize, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { shader: Some(self.shaders[unit].0), ..self.unit(unit).error(span, message) }
    }

    /// An error at the declaration of a global.
    pub fn error_at(&self, global: &Global, message: impl Into<String>) -> Diagnostic {
        self.error(global.unit, global.variable.span, message)
    }

    fn all_functions(&self) -> impl Iterator<Item = (FunctionRef, &Function)> {
        let units = self.units().enumerate();
        units.flat_map(|(unit, tree)| {
            tree.functions.iter().map(move |(id, function)| (FunctionRef { unit, id }, function))
        })
    }
}

impl Linker<'_> {
    pub(super) fn link_stage(&mut self, stage: Stage, shaders: &[&Shader]) -> LinkedStage {
        let shaders = shaders.iter().enumerate().filter(|(_, shader)| shader.stage() == stage);
        let mut linked = LinkedStage {
            stage,
            shaders: shaders.map(|(index, &shader)| (index, Arc::clone(&shader.unit))).collect(),
            layout: StageLayout::default(),
            globals: Vec::new(),
            global_indices: Vec::new(),
            definitions: FxHashMap::default(),
            main: None,
            subroutines: Vec::new(),
            features: Features::default(),
        };
        self.join_globals(&mut linked);
        self.join_layouts(&mut linked);
        if linked.shaders.len() > 1 {
            linked.definitions = self.join_functions(&linked);
        }
        linked.subroutines = self.number_subroutines(&linked);
        let main = linked.units().enumerate().find_map(|(unit, tree)| Some(FunctionRef { unit, id: tree.main()? }));
        linked.main = main;
        match main {
            Some(main) => usage::find(&mut linked, main, &mut self.log),
            None => self.error(format!("the {stage} shader has no 'main' function")),
        }
        linked
    }

    fn join_globals(&mut self, linked: &mut LinkedStage) {
        let mut globals: Vec<Global> = Vec::with_capacity(linked.unit(0).globals.len());
        let mut by_name: FxHashMap<Key<'_>, usize> = FxHashMap::default();
        let mut global_indices = Vec::new();
        for (unit, tree) in linked.units().enumerate() {
            let mut indices = vec![None; tree.variables.len()];
            for &id in &tree.globals {
                let variable = &tree[id];
                let alone = linked.shaders.len() == 1;
                let index =
                    if alone { globals.len() } else { *by_name.entry(Key::of(variable)).or_insert(globals.len()) };
                indices[id.index()] = Some(index as u32);
                let Some(global) = globals.get_mut(index) else {
                    globals.push(Global::new(variable.clone(), unit));
                    continue;
                };
                match matching::join((&mut global.variable, linked.unit(global.unit)), (variable, tree), true) {
                    Ok(()) if variable.initializer.is_some() => global.unit = unit,
                    Ok(()) => {}
                    Err(message) => self.log.push(linked.error(unit, variable.span, message)),
                }
            }
            global_indices.push(indices);
        }
        (linked.globals, linked.global_indices) = (globals, global_indices);
    }

    fn join_functions(&mut self, linked: &LinkedStage) -> FxHashMap<FunctionRef, FunctionRef> {
        let parameters = |function: FunctionRef| {
            linked.function(function).parameters.iter().map(move |&id| &linked.unit(function.unit)[id])
        };
        let same_overload = |first: FunctionRef, second: FunctionRef| {
            parameters(first).len() == parameters(second).len()
                && parameters(first)
                    .zip(parameters(second))
                    .all(|(first, second)| matching::same_type(&first.ty, &second.ty))
        };
        let mut defined: FxHashMap<&str, Vec<FunctionRef>> = FxHashMap::default();
        for (this, function) in linked.all_functions().filter(|(_, function)| function.body.is_some()) {
            let overloads = defined.entry(&function.name).or_default();
            if overloads.iter().any(|&other| same_overload(this, other)) {
                let message = format!("'{}' is defined in more than one {} shader", function.name, linked.stage);
                self.log.push(linked.error(this.unit, function.span, message));
            }
            overloads.push(this);
        }
        let mut definitions = FxHashMap::default();
        for (this, function) in linked.all_functions().filter(|(_, function)| function.body.is_none()) {
            let mut overloads = defined.get(&*function.name).into_iter().flatten();
            let Some(&definition) = overloads.find(|&&other| same_overload(this, other)) else { continue };
            let same_directions =
                parameters(this).zip(parameters(definition)).all(|(first, second)| first.storage == second.storage);
            if !same_directions || !matching::same_type(&function.result, &linked.function(definition).result) {
                let message = format!("the declaration of '{}' does not match its definition", function.name);
                self.log.push(linked.error(this.unit, function.span, message));
            }
            definitions.insert(this, definition);
        }
        definitions
    }

    fn number_subroutines(&mut self, linked: &LinkedStage) -> Vec<(u32, FunctionRef)> {
        let subroutines = || {
            linked
                .all_functions()
                .filter(|(_, function)| !function.subroutine_types.is_empty() && function.body.is_some())
        };
        let taken: FxHashSet<u32> = subroutines().filter_map(|(_, function)| function.subroutine_index).collect();
        let mut free = (0..).filter(|index| !taken.contains(index));
        let mut numbered: Vec<(u32, FunctionRef)> = Vec::new();
        for (this, function) in subroutines() {
            let index = function.subroutine_index.or_else(|| free.next()).unwrap_or_default();
            if function.subroutine_index.is_some() && numbered.iter().any(|&(other, _)| other == index) {
                self.log.push(linked.error(this.unit, function.span, format!("two subroutines have index {index}")));
            }
            numbered.push((index, this));
        }
        numbered
    }
}

impl Global {
    pub(super) fn new(variable: Variable, unit: usize) -> Self {
        Self {
            variable,
            unit,
            active: false,
            paths: FxHashSet::default(),
            location: None,
            location_count: 0,
            resource: None,
        }
    }
}
