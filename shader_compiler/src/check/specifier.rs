//! Turns written types into types.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Checker;
use super::scope::Meaning;
use crate::language::feature;
use crate::language::keywords::QualifierKeyword;
use crate::source::Span;
use crate::syntax::ast::{self, BaseType, Identifier, TypeSpecifier};
use crate::tree::Qualifiers;
use crate::types::{ArrayType, Contents, Member, StructType, Type};
use crate::{bounds, stack};

impl<'a> Checker<'a> {
    pub(super) fn type_specifier(&mut self, specifier: &'a TypeSpecifier) -> Type {
        let base = match &specifier.base {
            BaseType::Named(name) => self.named_type(*name).unwrap_or(Type::Error),
            BaseType::Struct { name, members } => stack::recurse(|| self.structure(*name, members, specifier.span)),
        };
        if let Some(first) = specifier.dimensions.first() {
            self.require(feature::ARRAY_TYPES, first.span);
        }
        self.array_of(base, &specifier.dimensions)
    }

    fn named_type(&mut self, name: Identifier) -> Option<Type> {
        match self.lookup(name.symbol) {
            Some(Meaning::Type(ty)) => Some(ty),
            Some(_) => self.fail(name.span, format!("'{}' is not a type", self.text(name.symbol))),
            None => match name.symbol.word().and_then(|word| word.keyword.filter(|_| word.ty.is_some())) {
                // Such as `texture2D`, which is also a function.
                Some(entry) if entry.available.needs_vulkan() => {
                    self.unavailable(name.span, format!("the type '{}'", self.text(name.symbol)), entry.available)
                }
                _ => self.undeclared(name),
            },
        }
    }

    /// Wraps a type in array dimensions, which are given outermost first.
    pub(super) fn array_of(&mut self, element: Type, dimensions: &[ast::Dimension]) -> Type {
        dimensions
            .iter()
            .rev()
            .try_fold(element, |element, dimension| self.dimension(element, *dimension))
            .unwrap_or(Type::Error)
    }

    fn dimension(&mut self, element: Type, dimension: ast::Dimension) -> Option<Type> {
        let (length, specialized) = match dimension.length {
            Some(length) => match self.array_size(length)? {
                (positive @ 1.., specialized) => (Some(positive as u32), specialized),
                (other, _) => {
                    return self.fail(dimension.span, format!("an array size must be greater than zero, not {other}"));
                }
            },
            None => (None, None),
        };
        match element {
            Type::Error => None,
            Type::Void => self.fail(dimension.span, "an array cannot hold 'void'"),
            Type::Array(_) if !self.require(feature::ARRAYS_OF_ARRAYS, dimension.span) => None,
            _ if element.depth() as usize >= bounds::TYPE_DEPTH.most => self.exceed(dimension.span, bounds::TYPE_DEPTH),
            _ => Some(Type::Array(Arc::new(ArrayType { element, length, specialized }))),
        }
    }

    /// Checks a type that nothing will complete, and that a value is to be stored in.
    pub(super) fn complete(&mut self, ty: Type, span: Span) -> Type {
        match ty {
            Type::Void => self.fail(span, "only a function can have the type 'void'"),
            _ if ty.holds(Contents::UNSIZED_ARRAY) => self.fail(span, "this array needs a size"),
            _ if ty.components() > bounds::VARIABLE_SIZE.most as u64 => self.exceed(span, bounds::VARIABLE_SIZE),
            _ => Some(ty),
        }
        .unwrap_or(Type::Error)
    }

    fn structure(&mut self, name: Option<Identifier>, declarations: &'a [ast::Variables], span: Span) -> Type {
        let mut members = Vec::new();
        let mut seen = FxHashSet::default();
        for declaration in declarations {
            let written = self.written(&declaration.qualifiers);
            self.allow(&written, "a member of a struct", |keyword| matches!(keyword, QualifierKeyword::Precision(_)));
            if self.has(feature::NO_EMBEDDED_STRUCTS) {
                self.reject_definition(&declaration.ty, "inside another");
            }
            let base = self.type_specifier(&declaration.ty);
            let precision = self.precision(written.qualifiers.precision, &base, declaration.ty.span);
            for declarator in &declaration.declarators {
                let ty = self.array_of(base.clone(), &declarator.dimensions);
                let ty = self.complete(ty, declarator.name.span);
                let (name, span) = (self.text(declarator.name.symbol), declarator.name.span);
                self.check_spelling(declarator.name);
                if !seen.insert(declarator.name.symbol) {
                    self.error(span, format!("the struct already has a member named '{name}'"));
                } else if ty.holds(Contents::ATOMIC_COUNTER) {
                    self.error(span, "a struct cannot hold an atomic counter");
                }
                members.push(Member {
                    name: name.into(),
                    ty,
                    qualifiers: Qualifiers { precision, ..Qualifiers::default() },
                    span,
                });
            }
        }
        let ty = self.struct_type(name.map_or("", |name| self.text(name.symbol)), members, span);
        if let Some(name) = name {
            // GLSL 1.10 keeps functions out of the scopes, yet a constructor cannot share its name with one.
            if self.scopes.is_global() && self.state.overloads.contains_key(&name.symbol) {
                self.error(name.span, format!("'{}' is already the name of a function", self.text(name.symbol)));
            }
            self.declare(name, Meaning::Type(ty.clone()));
        }
        ty
    }

    pub(super) fn struct_type(&mut self, name: &str, members: Vec<Member>, span: Span) -> Type {
        let count = members.len();
        let ty = Type::Struct(Arc::new(StructType::new(name.into(), members)));
        let exceeded = match () {
            () if ty.holds(Contents::ERROR) => return Type::Error,
            () if count > bounds::MEMBERS.most => bounds::MEMBERS,
            () if ty.depth() as usize > bounds::TYPE_DEPTH.most => bounds::TYPE_DEPTH,
            () if self.options.webgl && ty.struct_depth() as usize > bounds::WEBGL_STRUCT_DEPTH.most => {
                bounds::WEBGL_STRUCT_DEPTH
            }
            () => return ty,
        };
        self.exceed(span, exceeded).unwrap_or(Type::Error)
    }

    pub(super) fn reject_definition(&mut self, specifier: &TypeSpecifier, place: &str) {
        if matches!(specifier.base, BaseType::Struct { .. }) {
            self.reporter
                .error(specifier.span, format!("a struct cannot be defined {place}"))
                .hint("define it first, and use its name here");
        }
    }
}
