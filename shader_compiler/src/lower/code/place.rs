//! Places: variables and their parts, which can be read, written or passed on without being read first.

use super::Lowerer;
use crate::Stage;
use crate::lower::ir::Value;
use crate::lower::resources::{Index, Path, is_opaque};
use crate::tree::{self, BuiltinVariable, ExpressionId, ExpressionKind, Storage, Swizzle, VariableId};
use crate::types::{Contents, Scalar, Type};

#[derive(Clone)]
pub(super) struct Place {
    /// Before the swizzle, if there is one.
    pub ty: Type,
    pub root: Root,
    pub swizzle: Option<Swizzle>,
    /// Where it lies in a global, or for a copy of a struct that holds samplers, where those lie.
    pub path: Option<Path>,
    /// For a sampler that is constructed, its sampler state.
    pub state: Option<Box<Path>>,
}

#[derive(Clone, Copy)]
pub(super) enum Root {
    Pointer(Value),
    /// A value that nothing changes.
    Value(Value),
    /// What is at the end of the path, in a uniform or a buffer.
    Resource,
    /// `gl_in` or `gl_out`, or one vertex of it.
    Vertices,
}

impl Place {
    pub fn new(ty: &Type, root: Root) -> Self {
        Self { ty: ty.clone(), root, swizzle: None, path: None, state: None }
    }

    pub fn at(ty: &Type, root: Root, path: Path) -> Self {
        Self { path: Some(path), ..Self::new(ty, root) }
    }

    /// Its path, if it is a part of a uniform or a buffer.
    pub fn resource(&self) -> Option<&Path> {
        self.path.as_ref().filter(|_| matches!(self.root, Root::Resource))
    }
}

impl Lowerer<'_> {
    /// Evaluates the indices of an expression that names a variable or a part of one. Any other is evaluated whole.
    pub(super) fn place(&mut self, id: ExpressionId) -> Place {
        let tree = self.tree();
        let mut base = |base| crate::stack::recurse(|| self.place(base));
        match tree[id].kind {
            ExpressionKind::Variable(variable) => self.variable(variable),
            ExpressionKind::Field { base: whole, member } => {
                let whole = base(whole);
                self.place_part(whole, Index::Known(member))
            }
            ExpressionKind::Index { base: array, index } => {
                let whole = base(array);
                self.place_element(whole, index, self.is_own_vertex(array, index))
            }
            ExpressionKind::Swizzle { base: whole, swizzle } => {
                let whole = base(whole);
                self.place_swizzle(whole, swizzle.components())
            }
            ExpressionKind::Sequence { first, second } if tree[id].ty.holds(Contents::OPAQUE) => {
                self.expression(first);
                crate::stack::recurse(|| self.place(second))
            }
            ExpressionKind::Construct(arguments) if matches!(tree[id].ty, Type::Sampler(_)) && arguments.len() == 2 => {
                let (texture, state) = (base(tree[arguments][0]), base(tree[arguments][1]));
                Place { ty: tree[id].ty.clone(), state: state.path.map(Box::new), ..texture }
            }
            _ if is_opaque(&tree[id].ty) => {
                self.ir.refuse("computing with a sampler or an image");
                Place::new(&tree[id].ty, Root::Resource)
            }
            _ => {
                let value = self.expression(id);
                Place::new(&self.ir.type_of(value), Root::Value(value))
            }
        }
    }

    pub(super) fn variable(&mut self, id: VariableId) -> Place {
        if !self.scope.zeroed.is_empty() {
            self.scope.zeroed.remove(&id);
        }
        if let Some(place) = self.scope.variables.get(&id) {
            return place.clone();
        }
        let variable = &self.tree()[id];
        let place = match self.stage.global_index(self.ir.origin.unit, id) {
            Some(global) => match self.interface.resources.specialization(&mut self.ir, global) {
                Some(value) => return Place::new(&variable.ty, Root::Value(value)),
                None => self.global_place(global),
            },
            None => Place::new(&variable.ty, Root::Pointer(self.local(variable))),
        };
        self.scope.variables.insert(id, place.clone());
        place
    }

    /// A pointer to a new variable of the function.
    pub(super) fn local(&mut self, variable: &tree::Variable) -> Value {
        self.ir.local(&variable.name, &variable.ty, self.interface.resources.relaxes(variable.qualifiers.precision))
    }

    fn global_place(&mut self, index: usize) -> Place {
        let global = &self.stage.globals[index];
        let ty = &global.variable.ty;
        match global.resource.filter(|_| self.interface.is_resource(index)) {
            Some(resource) => {
                Place::at(&self.interface.resources.program.resources[resource].ty, Root::Resource, Path::to(index))
            }
            None if global.variable.builtin == Some(BuiltinVariable::PerVertex) => {
                Place::at(ty, Root::Vertices, Path::to(index))
            }
            None => Place::new(ty, Root::Pointer(self.interface.pointer(&mut self.ir, index))),
        }
    }

    /// Whether this is `varying[gl_InvocationID]`, which needs no clamp, and which drivers must be able to recognize.
    fn is_own_vertex(&self, array: ExpressionId, index: ExpressionId) -> bool {
        let tree = self.tree();
        let (ExpressionKind::Variable(array), ExpressionKind::Variable(index)) = (tree[array].kind, tree[index].kind)
        else {
            return false;
        };
        self.stage.stage == Stage::TessellationControl
            && tree[index].builtin == Some(BuiltinVariable::InvocationId)
            && matches!(tree[array].storage, Storage::Input | Storage::Output)
            && matches!(tree[array].builtin, None | Some(BuiltinVariable::PerVertex))
            && !tree[array].qualifiers.patch
    }

    fn place_swizzle(&mut self, mut whole: Place, selected: &[u8]) -> Place {
        let inner = whole.swizzle.take();
        let through = |&component: &u8| inner.map_or(component, |inner| inner.components()[usize::from(component)]);
        match selected {
            [_] if matches!(whole.ty, Type::Scalar(_)) => whole,
            // A uniform vector is read whole, so that a driver sees one load where several components are used.
            [only] if !self.is_uniform(&whole) => self.place_part(whole, Index::Known(through(only).into())),
            _ => Place { swizzle: Some(Swizzle::new(selected.iter().map(through))), ..whole },
        }
    }

    fn place_element(&mut self, mut whole: Place, index: ExpressionId, is_in_range: bool) -> Place {
        let length = whole.swizzle.map_or(whole.ty.length(), |swizzle| Some(swizzle.components().len() as u32));
        let is_specialized = matches!(&whole.ty, Type::Array(array) if array.specialized.is_some());
        if let Some(constant) = self.tree().constant(index).filter(|_| !is_specialized) {
            let index = constant[0].to_i64().clamp(0, length.map_or(u32::MAX, |length| length - 1).into()) as u32;
            return match whole.swizzle {
                Some(_) => self.place_swizzle(whole, &[index as u8]),
                None => self.place_part(whole, Index::Known(index)),
            };
        }
        let may_count = self.scope.loops > 0 && matches!(self.tree()[index].kind, ExpressionKind::Variable(_));
        let mut index = self.expression(index);
        let resources = &self.interface.resources;
        let is_robust = whole.resource().is_some_and(|path| resources.is_robust(path, &whole.ty));
        match length.filter(|_| !is_in_range && !resources.is_vulkan()) {
            Some(length) if !is_robust => index = self.ir.clamp_index(index, length),
            // If a loop of unknown length indexes an array by its bare counter, Mesa copies it once for each element.
            Some(length) if may_count => {
                let unsigned = self.ir.bitcast(index, &Type::UINT);
                index = self.ir.clamp_index(unsigned, length);
            }
            _ => {}
        }
        index = self.ir.bitcast(index, &Type::UINT);
        if let Some(swizzle) = whole.swizzle.take() {
            let components: Vec<_> =
                swizzle.components().iter().map(|&component| tree::Value::Uint(component.into())).collect();
            let ty = Type::Vector(Scalar::Uint, components.len() as u8);
            let components = self.ir.declare_constant(&components, &ty);
            let components = self.ir.constant(components, &ty);
            index = self.ir.element(components, index);
        }
        self.place_part(whole, Index::Dynamic(index))
    }

    fn place_part(&mut self, mut place: Place, index: Index) -> Place {
        let ty = index.part_of(&place.ty);
        place.path.iter_mut().for_each(|path| path.steps.push(index));
        let root = match (place.root, index) {
            _ if is_opaque(&ty) => Root::Resource,
            (Root::Resource, _) => Root::Resource,
            (Root::Vertices, _) => {
                match place.path.as_ref().and_then(|path| self.interface.vertex_member(&mut self.ir, path)) {
                    Some(pointer) => return Place::new(&self.ir.type_of(pointer), Root::Pointer(pointer)),
                    None => Root::Vertices,
                }
            }
            (Root::Pointer(base), _) => Root::Pointer(index.apply(&mut self.ir, base)),
            (Root::Value(value), Index::Dynamic(_)) if !matches!(place.ty, Type::Vector(..)) => {
                let base = self.ir.spill(value);
                Root::Pointer(index.apply(&mut self.ir, base))
            }
            (Root::Value(base), _) => Root::Value(index.apply(&mut self.ir, base)),
        };
        Place { ty, root, swizzle: None, ..place }
    }

    /// `relaxed` says whether the value may have 16 bits.
    pub(super) fn load(&mut self, place: &Place, relaxed: bool) -> Value {
        let whole = match (place.root, &place.path) {
            (Root::Pointer(pointer), _) => self.ir.relaxed_if(relaxed, |ir| ir.load(pointer)),
            (Root::Value(value), _) => value,
            (Root::Resource, Some(path)) => self.interface.resources.load(&mut self.ir, path, &place.ty),
            (Root::Resource, None) => self.ir.zero(&place.ty),
            (Root::Vertices, _) => {
                self.ir.refuse("reading a whole vertex");
                self.ir.zero(&place.ty)
            }
        };
        place.swizzle.map_or(whole, |swizzle| self.ir.relaxed_if(relaxed, |ir| ir.swizzle(whole, swizzle.components())))
    }

    pub(super) fn store(&mut self, place: &Place, value: Value) {
        if let Some(swizzle) = place.swizzle {
            for (&component, value) in swizzle.components().iter().zip(self.ir.parts(value)) {
                let part = self.place_part(Place { swizzle: None, ..place.clone() }, Index::Known(component.into()));
                self.store(&part, value);
            }
            return;
        }
        match (place.root, &place.path) {
            (Root::Pointer(pointer), _) => self.ir.store(pointer, value),
            (Root::Resource, Some(path)) => self.interface.resources.store(&mut self.ir, path, value),
            _ => self.ir.refuse("writing to a value that cannot change"),
        }
    }

    /// Whether a place can stand for a copy of itself: it is an array or a struct in a uniform, which nothing changes.
    pub(super) fn needs_no_copy(&self, place: &Place) -> bool {
        matches!(place.ty, Type::Array(_) | Type::Struct(_)) && self.is_uniform(place)
    }

    fn is_uniform(&self, place: &Place) -> bool {
        place.resource().is_some_and(|path| self.interface.resources.is_read_only(path))
    }
}
