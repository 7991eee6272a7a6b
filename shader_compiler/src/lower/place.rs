//! Places: variables and their parts, which can be read, written or passed on without being read first.

use std::rc::Rc;

use naga::Expression;

use super::buffer::Address;
use super::{GlobalKey, Lowerer, Value};
use crate::link::layout::{element_count, part_type, texture_count};
use crate::link::uniforms::Home;
use crate::tree::{self, BinaryOperator, ExpressionId, ExpressionKind, Storage, Swizzle, VariableId};
use crate::types::{Contents, Scalar, Type};

#[derive(Clone)]
pub(super) struct Place<'a> {
    /// Before the swizzle, if there is one.
    pub ty: Type,
    pub root: Root<'a>,
    swizzle: Option<Swizzle>,
    /// The samplers and images inside it.
    pub textures: Option<Textures>,
}

#[derive(Clone)]
pub(super) enum Root<'a> {
    Pointer(Value),
    /// A value that nothing changes.
    Value(Value),
    Buffer(Address<'a>),
    /// A sampler, an image or an array of them, which has no data.
    Opaque,
}

/// A position in a list of descriptors, which may depend on indices that are known only at run time.
#[derive(Clone, Default)]
pub(super) struct Choice {
    pub first: u32,
    /// What is added to `first`, with the values that it can have.
    pub dynamic: Option<(Value, Vec<u32>)>,
}

#[derive(Clone)]
pub(super) struct Textures {
    /// The textures of the whole variable, as indices into the reflection's samplers or images. Some may be inactive.
    pub all: Rc<[Option<u32>]>,
    pub choice: Choice,
}

/// Which element of an array, column of a matrix or component of a vector.
#[derive(Clone, Copy)]
pub(super) enum Index {
    Known(u32),
    /// A `uint` that has been clamped, with the number of values that it can have.
    Dynamic(Value, u32),
}

impl<'a> Place<'a> {
    pub fn new(ty: &Type, root: Root<'a>) -> Self {
        Self { ty: ty.clone(), root, swizzle: None, textures: None }
    }

    pub fn with_textures(self, all: &[Option<u32>]) -> Self {
        Self { textures: (!all.is_empty()).then(|| Textures { all: all.into(), choice: Choice::default() }), ..self }
    }
}

/// Whether a value is nothing but samplers or images.
pub(super) fn is_opaque(ty: &Type) -> bool {
    matches!(ty.innermost(), Type::Sampler(_) | Type::Image(_))
}

impl<'a> Lowerer<'a> {
    /// Evaluates the indices of an expression that names a variable or a part of one. Any other is evaluated whole.
    pub(super) fn place(&mut self, id: ExpressionId) -> Place<'a> {
        let tree = self.tree();
        let mut base = |base| crate::stack::recurse(|| self.place(base));
        match tree[id].kind {
            ExpressionKind::Variable(variable) => self.variable(variable),
            ExpressionKind::Field { base: whole, member } => {
                let whole = base(whole);
                self.place_part(whole, Index::Known(member))
            }
            ExpressionKind::Index { base: whole, index } => {
                let whole = base(whole);
                self.place_element(whole, index)
            }
            ExpressionKind::Swizzle { base: whole, swizzle } => {
                let whole = base(whole);
                self.place_swizzle(whole, swizzle.components())
            }
            ExpressionKind::Sequence { first, second } if tree[id].ty.holds(Contents::OPAQUE) => {
                self.expression(first);
                crate::stack::recurse(|| self.place(second))
            }
            _ if is_opaque(&tree[id].ty) => {
                self.refuse("computing with a sampler or an image");
                Place::new(&tree[id].ty, Root::Opaque)
            }
            _ => {
                let value = self.expression(id);
                Place::new(&self.type_of(value), Root::Value(value))
            }
        }
    }

    pub(super) fn variable(&mut self, id: VariableId) -> Place<'a> {
        if let Some(place) = self.body.variables.get(&id) {
            return place.clone();
        }
        let (variable, global) = (&self.tree()[id], self.stage.global_index(self.body.unit, id));
        if let Some(&input) = global.and_then(|global| self.direct_inputs.get(&global)) {
            let pointer = self.reference(input, &variable.ty);
            return Place::new(&variable.ty, Root::Value(self.load_pointer(pointer)));
        }
        // A local is made when it is first named, since a `switch` can jump over its declaration.
        let place = match global {
            Some(index) => self.global_place(index),
            None => Place::new(&variable.ty, Root::Pointer(self.local(&variable.name, &variable.ty, None))),
        };
        self.body.variables.insert(id, place.clone());
        place
    }

    fn global_place(&mut self, index: usize) -> Place<'a> {
        let global = &self.stage.globals[index];
        let Some(resource) = global.resource.map(|resource| &self.program.resources[resource]) else {
            return Place::new(&global.variable.ty, Root::Pointer(self.global_pointer(index)));
        };
        let ty = &resource.ty;
        match resource.home {
            Home::DefaultBlock { ref textures, .. } if is_opaque(ty) => {
                Place::new(ty, Root::Opaque).with_textures(textures)
            }
            Home::DefaultBlock { ref textures, .. } => {
                Place::new(ty, Root::Buffer(Address::of(resource))).with_textures(textures)
            }
            Home::UniformBlock(_) | Home::StorageBlock(_) => Place::new(ty, Root::Buffer(Address::of(resource))),
            Home::Descriptor { .. } | Home::PushConstants => {
                self.refuse("a resource of GLSL for Vulkan");
                Place::new(ty, Root::Opaque)
            }
            Home::Counters { buffer, offset } => {
                let counter = |element| tree::Value::Uint(super::image::counter_handle(buffer, offset / 4 + element));
                let counters: Vec<_> = (0..element_count(ty)).map(counter).collect();
                Place::new(ty, Root::Value(self.constant(&counters, ty)))
            }
        }
    }

    /// A pointer to the variable that holds a global of the stage that is no resource.
    pub(super) fn global_pointer(&mut self, index: usize) -> Value {
        let variable = &self.stage.globals[index].variable;
        let handle = self.global(GlobalKey::Variable(index), |this| {
            let space = if variable.storage == Storage::Shared {
                naga::AddressSpace::WorkGroup
            } else {
                naga::AddressSpace::Private
            };
            let ty = this.naga_type(&variable.ty);
            this.declare_global(&variable.name, ty, space, None)
        });
        self.reference(handle, &variable.ty)
    }

    fn place_swizzle(&mut self, mut whole: Place<'a>, selected: &[u8]) -> Place<'a> {
        let inner = whole.swizzle.take();
        let through = |&component: &u8| inner.map_or(component, |inner| inner.components()[usize::from(component)]);
        match selected {
            [_] if matches!(whole.ty, Type::Scalar(_)) => whole,
            [only] => self.place_part(whole, Index::Known(through(only).into())),
            _ => Place { swizzle: Some(Swizzle::new(selected.iter().map(through))), ..whole },
        }
    }

    fn place_element(&mut self, mut whole: Place<'a>, index: ExpressionId) -> Place<'a> {
        let length = whole.swizzle.map_or(whole.ty.length(), |swizzle| Some(swizzle.components().len() as u32));
        if let Some(constant) = self.tree().constant(index) {
            let index = constant[0].to_i64().clamp(0, length.map_or(u32::MAX, |length| length - 1).into()) as u32;
            return match whole.swizzle {
                Some(_) => self.place_swizzle(whole, &[index as u8]),
                None => self.place_part(whole, Index::Known(index)),
            };
        }
        let mut index = self.expression(index);
        if let Some(length) = length {
            index = self.clamp_index(index, length);
        }
        index = self.bitcast(index, &Type::UINT);
        if let Some(swizzle) = whole.swizzle.take() {
            let components: Vec<_> =
                swizzle.components().iter().map(|&component| tree::Value::Uint(component.into())).collect();
            let base = self.constant(&components, &Type::Vector(Scalar::Uint, components.len() as u8));
            index = self.add(Expression::Access { base, index }, Type::UINT);
        }
        self.place_part(whole, Index::Dynamic(index, length.unwrap_or(0)))
    }

    pub(super) fn place_part(&mut self, whole: Place<'a>, index: Index) -> Place<'a> {
        let ty = part_type(&whole.ty, if let Index::Known(index) = index { index } else { 0 });
        let textures = whole.textures.filter(|_| texture_count(&ty) > 0).map(|mut textures| {
            match (&whole.ty, index) {
                (Type::Struct(structure), Index::Known(index)) => {
                    textures.choice.first +=
                        structure.members[..index as usize].iter().map(|member| texture_count(&member.ty)).sum::<u32>();
                }
                _ => self.advance(&mut textures.choice, index, texture_count(&ty)),
            }
            textures
        });
        let root = match (whole.root, index) {
            _ if is_opaque(&ty) => Root::Opaque,
            (Root::Opaque, _) => Root::Opaque,
            (Root::Buffer(address), _) => Root::Buffer(self.address_part(address, &whole.ty, index)),
            (Root::Pointer(base), Index::Known(index)) => Root::Pointer(self.part(base, index)),
            (Root::Value(base), Index::Known(index)) => Root::Value(self.part(base, index)),
            (Root::Pointer(base), Index::Dynamic(index, _)) => {
                Root::Pointer(self.add(Expression::Access { base, index }, ty.clone()))
            }
            (Root::Value(base), Index::Dynamic(index, _)) if matches!(whole.ty, Type::Vector(..)) => {
                Root::Value(self.add(Expression::Access { base, index }, ty.clone()))
            }
            (Root::Value(value), Index::Dynamic(index, _)) => {
                let base = self.spill(value);
                Root::Pointer(self.add(Expression::Access { base, index }, ty.clone()))
            }
        };
        Place { ty, root, swizzle: None, textures }
    }

    /// A pointer to a copy of `value`, since only a variable can be indexed at run time.
    fn spill(&mut self, value: Value) -> Value {
        let ty = self.type_of(value);
        if let Expression::Constant(_) = self.body.function.expressions[value] {
            let table = self.body.tables.get(&value).copied().unwrap_or_else(|| self.local("", &ty, Some(value)));
            self.body.tables.insert(value, table);
            return table;
        }
        let pointer = self.temporary(&ty);
        self.store_pointer(pointer, value);
        pointer
    }

    /// Moves a choice on by `index` steps of `stride` descriptors.
    pub(super) fn advance(&mut self, choice: &mut Choice, index: Index, stride: u32) {
        match index {
            Index::Known(index) => choice.first += index * stride,
            Index::Dynamic(index, length) => {
                let (sum, before) = choice.dynamic.take().map_or((None, vec![0]), |(sum, before)| (Some(sum), before));
                let possible = before.iter().flat_map(|before| (0..length).map(move |index| before + index * stride));
                choice.dynamic = Some((self.add_scaled(sum, index, stride), possible.collect()));
            }
        }
    }

    /// `sum + index * scale`.
    pub(super) fn add_scaled(&mut self, sum: Option<Value>, index: Value, scale: u32) -> Value {
        let step = if scale == 1 { index } else { self.binary_with(BinaryOperator::Multiply, index, scale) };
        sum.map_or(step, |sum| self.binary(BinaryOperator::Add, sum, step))
    }

    /// Runs `build` with the position that a choice comes to. Vulkan needs no feature to index descriptors this way.
    pub(super) fn choose(
        &mut self,
        choice: &Choice,
        ty: &Type,
        build: &mut dyn FnMut(&mut Self, u32) -> Value,
    ) -> Value {
        match &choice.dynamic {
            Some((selector, possible)) => {
                self.dispatch(*selector, possible, ty, &mut |this, offset| build(this, choice.first + offset))
            }
            None => build(self, choice.first),
        }
    }

    pub(super) fn load(&mut self, place: &Place<'a>) -> Value {
        let whole = match &place.root {
            &Root::Pointer(pointer) => self.load_pointer(pointer),
            &Root::Value(value) => value,
            Root::Buffer(address) => self.load_buffer(address, &place.ty),
            Root::Opaque => self.zero(&place.ty),
        };
        place.swizzle.map_or(whole, |swizzle| self.swizzle(whole, swizzle.components()))
    }

    pub(super) fn store(&mut self, place: &Place<'a>, value: Value) {
        if let Some(swizzle) = place.swizzle {
            for (&component, value) in swizzle.components().iter().zip(self.parts(value)) {
                let part = self.place_part(Place { swizzle: None, ..place.clone() }, Index::Known(component.into()));
                self.store(&part, value);
            }
            return;
        }
        match &place.root {
            &Root::Pointer(pointer) => self.store_pointer(pointer, value),
            Root::Buffer(address) => self.store_buffer(address, value),
            Root::Value(_) | Root::Opaque => self.refuse("writing to a value that cannot change"),
        }
    }
}
