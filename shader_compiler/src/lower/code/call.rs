//! Calls, with GLSL's copying in and out, and the functions that they reach.
//!
//! A sampler, or an array or struct of a uniform that a function only reads, is not passed. The function is translated
//! once for each such thing that it is given, and takes only the indices on the way to it.

use super::place::{Place, Root};
use super::{Lowerer, Scope};
use crate::link::stage::FunctionRef;
use crate::lower::ir::{FunctionHandle, Origin, Value};
use crate::lower::resources::{Index, Path, is_opaque};
use crate::tree::{self, Direction, ExpressionId, FunctionId, Storage};
use crate::types::{Contents, Type};

/// Past this many functions, uniforms are passed by value, lest the copies for each of them multiply without end.
const MAX_OPTIONAL_INSTANCES: usize = 256;

/// A path without the indices that are known only at run time, which are passed as arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Route {
    global: usize,
    steps: Vec<Option<u32>>,
}

/// What a copy of a function knows of one argument.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Known {
    /// Whether the function reads the argument at the end of `path`. If not, only its samplers are there.
    in_place: bool,
    path: Option<Route>,
    state: Option<Route>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    function: FunctionRef,
    arguments: Vec<Known>,
}

/// The arguments of a call, evaluated.
#[derive(Default)]
struct Arguments {
    known: Vec<Known>,
    values: Vec<Value>,
    /// The temporaries that are copied out, with where to.
    results: Vec<(Value, Place)>,
}

impl Arguments {
    fn route(&mut self, path: &Path) -> Route {
        let steps = path.steps.iter().map(|&step| match step {
            Index::Known(index) => Some(index),
            Index::Dynamic(index) => {
                self.values.push(index);
                None
            }
        });
        Route { global: path.global, steps: steps.collect() }
    }
}

impl Lowerer<'_> {
    pub(super) fn call(&mut self, id: FunctionId, arguments: &[ExpressionId]) -> Value {
        let declared = FunctionRef { unit: self.ir.origin.unit, id };
        let function = self.stage.definition(declared).unwrap_or(declared);
        let Arguments { known, values, results } = self.arguments(function, arguments, true);
        let handle = self.instance(Instance { function, arguments: known });
        let result = self.ir.call(handle, values, &self.stage.function(function).result);
        self.copy_out(results);
        result
    }

    pub(super) fn call_main(&mut self, main: FunctionRef) {
        self.ir.origin = Origin { unit: main.unit, span: self.stage.function(main).span };
        self.call(main.id, &[]);
    }

    pub(super) fn call_subroutine(&mut self, selector: ExpressionId, arguments: &[ExpressionId], ty: &Type) -> Value {
        let (labels, functions): (Vec<_>, Vec<_>) = match &self.tree()[selector].ty {
            Type::Subroutine(name) => self.stage.implementations(name).unzip(),
            _ => Default::default(),
        };
        let Some(&any) = functions.first() else { return self.ir.zero(ty) };
        let (selector, arguments) = (self.expression(selector), self.arguments(any, arguments, false));
        let instance = |function| self.instance(Instance { function, arguments: arguments.known.clone() });
        let handles: Vec<_> = functions.into_iter().map(instance).collect();
        let result = self.ir.dispatch(selector, &labels, ty, &mut |ir, label| {
            let handle = handles[labels.iter().position(|&other| other == label).unwrap_or(0)];
            ir.call(handle, arguments.values.clone(), ty)
        });
        self.copy_out(arguments.results);
        result
    }

    /// `is_callee` is false if `function` only has the same parameters as the one that will be called.
    fn arguments(&mut self, function: FunctionRef, expressions: &[ExpressionId], is_callee: bool) -> Arguments {
        let (callee, mut arguments) = (self.stage.unit(function.unit), Arguments::default());
        let may_specialize = is_callee && self.functions.len() < MAX_OPTIONAL_INSTANCES;
        for (&parameter, &expression) in callee[function.id].parameters.iter().zip(expressions) {
            let (parameter, place) = (&callee[parameter], self.place(expression));
            let is_in = parameter.storage == Storage::Parameter(Direction::In);
            let in_place =
                is_opaque(&parameter.ty) || is_in && may_specialize && !parameter.written && self.needs_no_copy(&place);
            let path = place.path.as_ref().filter(|_| in_place || parameter.ty.holds(Contents::OPAQUE));
            let (path, state) =
                (path.map(|path| arguments.route(path)), place.state.as_ref().map(|path| arguments.route(path)));
            arguments.known.push(Known { in_place, path, state });
            if in_place {
                continue;
            }
            if is_in {
                arguments.values.push(self.load(&place, self.is_relaxed(expression)));
                continue;
            }
            // An `out` parameter starts undefined. Shaders that leave one unwritten expect a variable to survive.
            let is_out = parameter.storage == Storage::Parameter(Direction::Out);
            let zeroed = is_out && (callee.webgl || place.resource().is_some());
            let value = if zeroed { self.ir.zero(&parameter.ty) } else { self.load(&place, false) };
            let (temporary, value) = (self.ir.temporary(&parameter.ty), self.ir.convert(value, parameter.ty.scalar()));
            self.ir.store(temporary, value);
            arguments.values.push(temporary);
            arguments.results.push((temporary, place));
        }
        arguments
    }

    fn copy_out(&mut self, results: Vec<(Value, Place)>) {
        for (temporary, place) in results {
            let value = self.ir.load(temporary);
            self.store_converted(&place, value);
        }
    }

    /// Desktop GLSL converts an `out` argument on its way back.
    pub(super) fn store_converted(&mut self, place: &Place, value: Value) {
        let value = self.ir.convert(value, place.ty.scalar());
        self.store(place, value);
    }

    fn instance(&mut self, instance: Instance) -> FunctionHandle {
        self.functions.get(&instance).copied().unwrap_or_else(|| {
            let handle = crate::stack::recurse(|| self.define(&instance));
            self.functions.insert(instance, handle);
            handle
        })
    }

    fn define(&mut self, Instance { function: reference, arguments }: &Instance) -> FunctionHandle {
        let function = self.stage.function(*reference);
        let (outer, scope, origin) =
            (self.ir.begin_function(&function.name), std::mem::take::<Scope>(&mut self.scope), self.ir.origin);
        self.ir.origin = Origin { unit: reference.unit, span: function.span };
        for (&id, known) in function.parameters.iter().zip(arguments) {
            let parameter = &self.tree()[id];
            let [path, state] = [&known.path, &known.state].map(|route| route.as_ref().map(|route| self.follow(route)));
            let root = if known.in_place { Root::Resource } else { self.parameter(parameter) };
            self.scope
                .variables
                .insert(id, Place { path, state: state.map(Box::new), ..Place::new(&parameter.ty, root) });
        }
        if let Some(body) = function.body.filter(|_| !self.ir.has_refused()) {
            self.statements(&self.tree()[body], false);
        }
        let handle = self.ir.end_function(outer, &function.result);
        (self.scope, self.ir.origin) = (scope, origin);
        handle
    }

    /// Gives the function a parameter for each index that a route lacks.
    fn follow(&mut self, route: &Route) -> Path {
        let step = |step: &Option<u32>| {
            step.map_or_else(|| Index::Dynamic(self.ir.parameter("", &Type::UINT, false)), Index::Known)
        };
        Path { global: route.global, steps: route.steps.iter().map(step).collect() }
    }

    fn parameter(&mut self, parameter: &tree::Variable) -> Root {
        let by_value = parameter.storage == Storage::Parameter(Direction::In);
        let argument = self.ir.parameter(&parameter.name, &parameter.ty, !by_value);
        if !by_value {
            return Root::Pointer(argument);
        }
        if !parameter.written && !parameter.ty.holds(Contents::ARRAY) {
            return Root::Value(argument);
        }
        let copy = self.local(parameter);
        self.ir.store(copy, argument);
        Root::Pointer(copy)
    }
}
