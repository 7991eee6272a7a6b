//! Declarations and definitions of functions (ES 3.00 §6.1), and subroutines.

use std::sync::Arc;

use super::Checker;
use super::layout::{Place, Site};
use super::qualifier::Written;
use super::scope::Meaning;
use crate::language::feature;
use crate::language::keywords::{QualifierKeyword, StorageKeyword};
use crate::source::Span;
use crate::syntax::ast;
use crate::tree::{Direction, Function, FunctionId, Layout, Precision, Qualifiers, Storage, Variable, VariableId};
use crate::types::{Contents, Type};
use crate::{Version, bounds};

#[derive(Clone)]
pub(super) struct Signature {
    pub result: Type,
    pub result_precision: Option<Precision>,
    pub parameters: Vec<VariableId>,
}

impl<'a> Checker<'a> {
    pub(super) fn function(&mut self, function: &'a ast::Function) {
        let written = self.written(&function.qualifiers);
        self.allow(&written, "a function's result", |keyword| match keyword {
            QualifierKeyword::Precision(_) | QualifierKeyword::Precise | QualifierKeyword::Subroutine => true,
            QualifierKeyword::Layout => written.subroutine.is_some(),
            _ => false,
        });
        if !self.scopes.is_global() && self.has(feature::ONE_NAME_SPACE) {
            self.error(function.name.span, "a function cannot be declared inside another");
        }
        let signature = self.signature(function, &written);
        if written.subroutine.is_some_and(|subroutine| subroutine.arguments.is_empty()) {
            return self.subroutine_type(function, signature);
        }
        let id = self.declare_function(function, &signature);
        if let Some(subroutine) = written.subroutine {
            self.implement_subroutines(id, &signature, subroutine);
            self.unit.functions[id].subroutine_index = self
                .layout(&written, Site::new(Place::Subroutine, Storage::Private, &Type::Void), Layout::default())
                .index;
        }
        let overloads = self.state.overloads.get(&function.name.symbol).filter(|overloads| overloads.len() > 1);
        if overloads.is_some_and(|overloads| overloads.iter().any(|&id| !self.unit[id].subroutine_types.is_empty())) {
            self.error(function.name.span, "a subroutine function cannot be overloaded");
        }
        let Some(body) = &function.body else {
            if written.subroutine.is_some() {
                self.error(function.name.span, "only the definition of a function can name its subroutine types");
            }
            return;
        };
        self.scoped(|this| {
            for (parameter, &variable) in function.parameters.iter().zip(&signature.parameters) {
                if let Some(declarator) = parameter.declarators.first() {
                    this.declare(declarator.name, Meaning::Variable(variable));
                }
            }
            this.unit.functions[id].parameters = signature.parameters;
            this.unit.functions[id].span = function.name.span;
            this.function_body(id, body);
        });
    }

    fn signature(&mut self, function: &'a ast::Function, written: &Written) -> Signature {
        let span = function.result.span;
        let mut result = self.type_specifier(&function.result);
        let result_precision = self.precision(written.qualifiers.precision, &result, span);
        if result != Type::Void {
            result = self.complete(result, span);
        }
        if result.holds(Contents::OPAQUE) {
            self.error(span, format!("a function cannot return '{result}'"));
        } else if result.is_array() || result.holds(Contents::ARRAY) && self.language.is_es() {
            self.require(feature::ARRAY_VALUES, span);
        }
        if self.has(feature::NO_STRUCTS_IN_SIGNATURES) {
            self.reject_definition(&function.result, "in a function's result");
        }
        if function.parameters.len() > bounds::PARAMETERS.most {
            self.error(function.name.span, bounds::PARAMETERS);
        }
        Signature {
            result,
            result_precision,
            parameters: function.parameters.iter().map(|parameter| self.parameter(parameter)).collect(),
        }
    }

    fn parameter(&mut self, parameter: &'a ast::Variables) -> VariableId {
        let written = self.written(&parameter.qualifiers);
        let direction = match written.storage {
            Some((StorageKeyword::Out, _)) => Direction::Out,
            Some((StorageKeyword::InOut, _)) => Direction::InOut,
            _ => Direction::In,
        };
        if self.has(feature::NO_STRUCTS_IN_SIGNATURES) || self.options.webgl {
            self.reject_definition(&parameter.ty, "in a parameter list");
        }
        let declarator = parameter.declarators.first();
        let span = declarator.map_or(parameter.ty.span, |declarator| declarator.name.span);
        let base = self.type_specifier(&parameter.ty);
        let ty = self.array_of(base, declarator.map_or(&[], |declarator| &declarator.dimensions));
        let ty = self.complete(ty, span);
        self.allow(&written, "this parameter", |keyword| match keyword {
            QualifierKeyword::Storage(storage) => {
                matches!(storage, StorageKeyword::In | StorageKeyword::Out | StorageKeyword::InOut)
            }
            QualifierKeyword::Const => direction == Direction::In,
            QualifierKeyword::Memory(_) => ty.holds(Contents::IMAGE | Contents::ERROR),
            other => matches!(other, QualifierKeyword::Precision(_) | QualifierKeyword::Precise),
        });
        if direction != Direction::In && ty.holds(Contents::OPAQUE) || ty.holds(Contents::SUBROUTINE) {
            self.error(span, format!("such a parameter cannot have the type '{ty}'"));
        }
        if direction != Direction::In && ty.is_array() && !self.language.is_es() {
            self.require(feature::ARRAY_VALUES, span);
        }
        let precision = self.precision(written.qualifiers.precision, &ty, parameter.ty.span);
        let qualifiers = Qualifiers { precision, read_only: written.is_const, ..written.qualifiers };
        let name = declarator.map_or("", |declarator| self.text(declarator.name.symbol));
        self.unit.variables.add(Variable::new(name.into(), ty, Storage::Parameter(direction), qualifiers, span))
    }

    fn have_same_types(&self, first: &[VariableId], second: &[VariableId]) -> bool {
        let types = |parameters: &'_ [VariableId], index: usize| &self.unit[parameters[index]].ty;
        first.len() == second.len()
            && (0..first.len())
                .all(|index| types(first, index) == types(second, index) && *types(first, index) != Type::Error)
    }

    fn have_same_qualifiers(&self, first: &[VariableId], second: &[VariableId]) -> bool {
        let qualifiers = |&id: &VariableId| {
            (self.unit[id].storage, self.unit[id].qualifiers.read_only, self.unit[id].qualifiers.memory)
        };
        first.iter().map(qualifiers).eq(second.iter().map(qualifiers))
    }

    /// Finds the overload that this declares again, or adds it.
    fn declare_function(&mut self, function: &ast::Function, signature: &Signature) -> FunctionId {
        let (name, span) = (self.text(function.name.symbol), function.name.span);
        self.check_function_name(function.name, signature);
        let known = self.state.overloads.get(&function.name.symbol).map_or(&[][..], Vec::as_slice);
        let is_crowded = known.len() >= bounds::OVERLOADS.most;
        let earlier =
            known.iter().copied().find(|&id| self.have_same_types(&self.unit[id].parameters, &signature.parameters));
        if let Some(id) = earlier.filter(|&id| self.agrees_with_earlier(id, function, signature)) {
            return id;
        }
        let Signature { result, result_precision, parameters } = signature.clone();
        let id = self.unit.functions.add(Function {
            name: name.into(),
            result,
            result_precision,
            parameters,
            body: None,
            calls: Vec::new(),
            subroutine_types: Vec::new(),
            subroutine_index: None,
            span,
        });
        if is_crowded {
            self.exceed::<()>(span, bounds::OVERLOADS);
        } else if earlier.is_none() {
            self.state.overloads.entry(function.name.symbol).or_default().push(id);
        }
        id
    }

    fn check_function_name(&mut self, name: ast::Identifier, signature: &Signature) {
        let text = self.text(name.symbol);
        match self.scopes.find_here(name.symbol) {
            Some(Meaning::Function) => {}
            None | Some(Meaning::Variable(_)) if !self.has(feature::ONE_NAME_SPACE) => self.check_spelling(name),
            _ => self.declare(name, Meaning::Function),
        }
        if text == "main" && (!matches!(signature.result, Type::Void | Type::Error) || !signature.parameters.is_empty())
        {
            self.error(name.span, "'main' must be declared as 'void main()'");
        }
        let Some(word) = name.symbol.word().filter(|_| self.language.is_es()) else { return };
        let mut builtins = word.overloads().iter().filter(|overload| self.has(overload.availability));
        if self.language.version != Version::ES_100 && builtins.next().is_some() {
            self.error(
                name.span,
                format!(
                    "in {}, the built-in function '{text}' cannot be overloaded or redefined",
                    self.language.version
                ),
            );
        } else if builtins
            .any(|overload| overload.parameters.iter().eq(signature.parameters.iter().map(|&id| &self.unit[id].ty)))
        {
            self.error(name.span, format!("the built-in function '{text}' cannot be redefined"));
        }
    }

    fn agrees_with_earlier(&mut self, id: FunctionId, function: &ast::Function, signature: &Signature) -> bool {
        let (earlier, span) = (&self.unit[id], function.name.span);
        let precisions = |parameters: &[VariableId]| -> Vec<_> {
            parameters.iter().map(|&id| self.unit[id].qualifiers.precision).collect()
        };
        let problem = match () {
            () if earlier.result == Type::Error || signature.result == Type::Error => return false,
            () if earlier.body.is_some() && function.body.is_some() => "is already defined with these parameter types",
            () if earlier.result != signature.result => "was declared with another result type",
            () if !self.have_same_qualifiers(&earlier.parameters, &signature.parameters) => {
                "was declared with other parameter qualifiers"
            }
            () if earlier.result_precision != signature.result_precision => {
                "was declared with another precision for its result"
            }
            () if self.language.version == Version::ES_100 && function.body.is_none() && earlier.body.is_none() => {
                "already has a prototype"
            }
            () => {
                if precisions(&earlier.parameters) != precisions(&signature.parameters) {
                    self.reporter.forgivable(
                        span,
                        format!("'{}' was declared with other precisions for its parameters", earlier.name),
                    );
                }
                return true;
            }
        };
        self.error(span, format!("'{}' {problem}", earlier.name));
        false
    }

    fn subroutine_type(&mut self, function: &ast::Function, signature: Signature) {
        if function.body.is_some() {
            self.error(function.name.span, "a subroutine type cannot have a body");
        }
        let ty = Type::Subroutine(Arc::new(self.text(function.name.symbol).into()));
        self.state.subroutine_types.insert(ty.clone(), signature);
        self.declare(function.name, Meaning::Type(ty));
    }

    fn implement_subroutines(&mut self, id: FunctionId, signature: &Signature, subroutine: &ast::Qualifier) {
        for &(name, _) in &subroutine.arguments {
            let text = self.text(name.symbol);
            let expected = match self.lookup(name.symbol) {
                Some(Meaning::Type(ty)) => self.state.subroutine_types.get(&ty),
                _ => None,
            };
            let Some(expected) = expected else {
                self.error(name.span, format!("'{text}' is not a subroutine type"));
                continue;
            };
            let (first, second) = (&expected.parameters, &signature.parameters);
            if expected.result != signature.result
                || !self.have_same_types(first, second)
                || !self.have_same_qualifiers(first, second)
            {
                self.error(name.span, format!("the function does not have the signature of '{text}'"));
            }
            self.unit.functions[id].subroutine_types.push(text.into());
        }
    }

    /// Reports each call that closes a cycle.
    pub(super) fn reject_recursion(&mut self) {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            Never,
            OnPath,
            Done,
        }
        let mut visits = vec![Visit::Never; self.unit.functions.len()];
        let mut path: Vec<(FunctionId, usize)> = Vec::new();
        for start in self.unit.functions.ids() {
            path.extend((visits[start.index()] == Visit::Never).then_some((start, 0)));
            while let Some((caller, next)) = path.pop() {
                let call: Option<(FunctionId, Span)> = self.unit[caller].calls.get(next).copied();
                visits[caller.index()] = if call.is_some() { Visit::OnPath } else { Visit::Done };
                let Some((callee, span)) = call else { continue };
                path.push((caller, next + 1));
                match visits[callee.index()] {
                    Visit::Never => path.push((callee, 0)),
                    Visit::OnPath => self.error(
                        span,
                        format!("this call makes '{}' recursive, which GLSL does not allow", self.unit[callee].name),
                    ),
                    Visit::Done => {}
                }
            }
        }
    }
}
