//! Calls, with GLSL's copying in and out, and the functions that they reach.

use naga::{Expression, Handle};

use super::builder::Body;
use super::place::{Place, Root, Textures, is_opaque};
use super::{Lowerer, Value};
use crate::link::layout::texture_count;
use crate::link::stage::FunctionRef;
use crate::tree::{Direction, ExpressionId, FunctionId, Storage};
use crate::types::Type;

/// A function, with the samplers and images of all its arguments in order.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    function: FunctionRef,
    textures: Vec<Option<u32>>,
}

/// The arguments of a call, evaluated.
#[derive(Default)]
struct Arguments<'a> {
    values: Vec<Value>,
    /// Each with the number that the argument holds.
    textures: Vec<(Textures, u32)>,
    /// The temporaries that are copied out, with where to.
    results: Vec<(Value, Place<'a>)>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, id: FunctionId, arguments: &[ExpressionId]) -> Value {
        let declared = FunctionRef { unit: self.body.unit, id };
        let function = self.stage.definition(declared).unwrap_or(declared);
        let arguments = self.arguments(function, arguments);
        let result = self.call_instance(function, &arguments, &[], 0);
        self.copy_out(arguments);
        result
    }

    pub(super) fn call_main(&mut self, main: FunctionRef) {
        self.call_instance(main, &Arguments::default(), &[], 0);
    }

    pub(super) fn call_subroutine(&mut self, selector: ExpressionId, arguments: &[ExpressionId], ty: &Type) -> Value {
        let functions: Vec<_> = match &self.tree()[selector].ty {
            Type::Subroutine(name) => self.stage.implementations(name).collect(),
            _ => Vec::new(),
        };
        let Some(&(_, any)) = functions.first() else { return self.zero(ty) };
        let (selector, arguments) = (self.expression(selector), self.arguments(any, arguments));
        let labels: Vec<_> = functions.iter().map(|&(label, _)| label).collect();
        let result = self.dispatch(selector, &labels, ty, &mut |this, label| {
            let function = functions.iter().find(|(other, _)| *other == label).map_or(any, |&(_, function)| function);
            this.call_instance(function, &arguments, &[], 0)
        });
        self.copy_out(arguments);
        result
    }

    fn arguments(&mut self, function: FunctionRef, expressions: &[ExpressionId]) -> Arguments<'a> {
        let (callee, mut arguments) = (self.stage.unit(function.unit), Arguments::default());
        for (&parameter, &expression) in callee[function.id].parameters.iter().zip(expressions) {
            let (parameter, place) = (&callee[parameter], self.place(expression));
            arguments.textures.extend(place.textures.clone().map(|textures| (textures, texture_count(&parameter.ty))));
            if is_opaque(&parameter.ty) {
                continue;
            }
            if parameter.storage == Storage::Parameter(Direction::In) {
                arguments.values.push(self.load(&place));
                continue;
            }
            // An `out` parameter starts undefined. Shaders that leave one unwritten expect the argument to survive.
            let zeroed = parameter.storage == Storage::Parameter(Direction::Out) && callee.webgl;
            let value = if zeroed { self.zero(&parameter.ty) } else { self.load(&place) };
            let (temporary, value) = (self.temporary(&parameter.ty), self.convert(value, parameter.ty.scalar()));
            self.store_pointer(temporary, value);
            arguments.values.push(temporary);
            arguments.results.push((temporary, place));
        }
        arguments
    }

    fn copy_out(&mut self, arguments: Arguments<'a>) {
        for (temporary, place) in arguments.results {
            let value = self.load_pointer(temporary);
            self.store_converted(&place, value);
        }
    }

    /// Desktop GLSL converts an `out` argument on its way back.
    pub(super) fn store_converted(&mut self, place: &Place<'a>, value: Value) {
        let value = self.convert(value, place.ty.scalar());
        self.store(place, value);
    }

    /// Settles the textures of the arguments from `next` on, then calls the copy of the function that has them.
    fn call_instance(
        &mut self,
        function: FunctionRef,
        arguments: &Arguments<'a>,
        settled: &[Option<u32>],
        next: usize,
    ) -> Value {
        let result = &self.stage.function(function).result;
        if self.refusal.is_some() {
            return self.zero(result);
        }
        if let Some((textures, count)) = arguments.textures.get(next) {
            return self.choose(&textures.choice, result, &mut |this, first| {
                let settled = [settled, &textures.all[first as usize..][..*count as usize]].concat();
                this.call_instance(function, arguments, &settled, next + 1)
            });
        }
        let instance = Instance { function, textures: settled.to_vec() };
        let handle =
            self.functions.get(&instance).copied().unwrap_or_else(|| crate::stack::recurse(|| self.define(instance)));
        self.invoke(handle, arguments.values.clone(), result)
    }

    /// A callee joins the module before its caller is finished, which is the order that naga needs.
    fn define(&mut self, instance: Instance) -> Handle<naga::Function> {
        let function = self.stage.function(instance.function);
        let outer = std::mem::replace(&mut self.body, Body::new(instance.function.unit));
        (self.body.function.name, self.body.span) = (self.name(&function.name), function.span);
        let mut textures = &instance.textures[..];
        for &id in &function.parameters {
            let parameter = &self.tree()[id];
            let root = if is_opaque(&parameter.ty) { Root::Opaque } else { self.parameter(parameter) };
            let own = textures.split_off(..texture_count(&parameter.ty) as usize).unwrap_or_default();
            self.body.variables.insert(id, Place::new(&parameter.ty, root).with_textures(own));
        }
        function.body.into_iter().for_each(|body| self.statements(body, false));
        let handle = self.finish_function(outer, &function.result);
        self.functions.insert(instance, handle);
        handle
    }

    fn parameter(&mut self, parameter: &crate::tree::Variable) -> Root<'a> {
        let (base, by_value) = (self.naga_type(&parameter.ty), parameter.storage == Storage::Parameter(Direction::In));
        let ty = if by_value {
            base
        } else {
            self.insert_type(naga::TypeInner::Pointer { base, space: naga::AddressSpace::Function })
        };
        let argument =
            self.add(Expression::FunctionArgument(self.body.function.arguments.len() as u32), parameter.ty.clone());
        let name = self.name(&parameter.name);
        self.body.function.arguments.push(naga::FunctionArgument { name, ty, binding: None });
        if !by_value {
            return Root::Pointer(argument);
        }
        if !parameter.written && !parameter.ty.holds(crate::types::Contents::ARRAY) {
            return Root::Value(argument);
        }
        let copy = self.local(&parameter.name, &parameter.ty, None);
        self.store_pointer(copy, argument);
        Root::Pointer(copy)
    }
}
