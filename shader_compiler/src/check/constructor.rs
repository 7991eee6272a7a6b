//! Constructors (ES 3.00 §5.4) and initializers.

use super::expression::Arguments;
use super::{Checker, fold};
use crate::language::feature;
use crate::source::Span;
use crate::syntax::ast;
use crate::tree::{ExpressionId, ExpressionKind};
use crate::types::{Contents, Type};
use crate::{bounds, stack};

/// Whether `actual` is `declared` with its missing array sizes filled in.
fn completes(actual: &Type, declared: &Type) -> bool {
    match (actual, declared) {
        (Type::Array(actual), Type::Array(declared)) => {
            (declared.length.is_none() || actual.length == declared.length)
                && completes(&actual.element, &declared.element)
        }
        _ => actual == declared,
    }
}

fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Checker<'_> {
    /// Makes a constructor whose arguments are known to be right.
    pub(super) fn construct(&mut self, ty: Type, arguments: &[ExpressionId], span: Span) -> Option<ExpressionId> {
        let precision = self.highest_precision(arguments).filter(|_| !ty.holds(Contents::STRUCT));
        if ty.components() > bounds::VARIABLE_SIZE.most as u64 {
            return self.exceed(span, bounds::VARIABLE_SIZE);
        }
        if arguments.iter().all(|&argument| self.unit.constant(argument).is_some()) {
            self.spend(ty.components(), span)?;
            let values = fold::construct(&ty, arguments.iter().filter_map(|&argument| self.operand(argument)));
            let constant = self.unit.values.add_all(values);
            return Some(self.add(ExpressionKind::Constant(constant), ty, precision, span));
        }
        let arguments = self.unit.expression_lists.add_all(arguments.iter().copied());
        Some(self.add(ExpressionKind::Construct(arguments), ty, precision, span))
    }

    pub(super) fn constructor(&mut self, ty: Type, arguments: &[ExpressionId], span: Span) -> Option<ExpressionId> {
        for &argument in arguments {
            self.read(argument)?;
        }
        match ty {
            Type::Error => None,
            Type::Sampler(shape) if self.language.vulkan => self.combine(shape, arguments, span),
            Type::Texture(_) => {
                let hint = Some("to read a texture, call the function 'texture'".to_owned());
                self.fail_with_hint(span, format!("for Vulkan, '{ty}' is a type, and has no constructor"), hint)
            }
            _ if ty == Type::Void || ty.holds(Contents::OPAQUE) => {
                self.fail(span, format!("'{ty}' has no constructor"))
            }
            _ if arguments.is_empty() => self.fail(span, format!("the constructor of '{ty}' needs arguments")),
            Type::Array(_) if !self.require(feature::ARRAY_CONSTRUCTORS, span) => None,
            Type::Array(_) | Type::Struct(_) => self.aggregate(&ty, arguments, span),
            _ => self.check_components(&ty, arguments, span).and_then(|()| self.construct(ty, arguments, span)),
        }
    }

    /// Checks the arguments that make a scalar, vector or matrix.
    fn check_components(&mut self, ty: &Type, arguments: &[ExpressionId], span: Span) -> Option<()> {
        let (needed, mut given) = (ty.components(), 0);
        for &argument in arguments {
            let (from, span) = (&self.unit[argument].ty, self.unit[argument].span);
            if from.scalar().is_none() {
                return self.fail(span, format!("'{ty}' cannot be made from '{from}'"));
            } else if given >= needed {
                return self.fail(
                    span,
                    format!("this argument is not used: '{ty}' has only {}", counted(needed, "component")),
                );
            } else if let (Type::Matrix { .. }, Type::Matrix { .. }) = (ty, from) {
                return match arguments.len() {
                    1 => self.require(feature::MATRIX_FROM_MATRIX, span).then_some(()),
                    _ => self.fail(span, "a matrix that is made from a matrix can have no other argument"),
                };
            }
            given += from.components();
        }
        if given < needed && given != 1 {
            return self.fail(span, format!("'{ty}' needs {needed} components, but the arguments have {given}"));
        }
        Some(())
    }

    /// Makes a value from one argument for each of its elements or members.
    fn aggregate(&mut self, ty: &Type, arguments: &[ExpressionId], span: Span) -> Option<ExpressionId> {
        self.reject_specialized_array(ty, span)?;
        let count = arguments.len() as u32;
        let mut ty = ty.clone();
        if let Type::Array(array) = &ty {
            let first = &self.unit[arguments[0]].ty;
            let element = if completes(first, &array.element) { first } else { &array.element };
            ty = Type::array(element.clone(), array.length.or(Some(count)));
        }
        let expected = if let Type::Struct(structure) = &ty { structure.members.len() as u32 } else { ty.length()? };
        if count != expected {
            return self.fail(span, format!("'{ty}' needs {}, not {count}", counted(expected, "value")));
        }
        let converted: Arguments = arguments
            .iter()
            .enumerate()
            .filter_map(|(index, &argument)| self.coerce(argument, &part_type(&ty, index)?, "use"))
            .collect();
        (converted.len() == arguments.len()).then(|| self.construct(ty, &converted, span))?
    }

    /// Checks the initializer of a variable. Its type supplies any array sizes that `ty` lacks.
    pub(super) fn initializer(&mut self, initializer: ast::ExpressionId, ty: &Type) -> Option<ExpressionId> {
        let ast::Expression { kind, span } = self.ast.expressions[initializer];
        let ast::ExpressionKind::InitializerList(items) = kind else {
            let value = self.value(initializer).filter(|_| !matches!(ty, Type::Error | Type::Void))?;
            self.reject_specialized_array(ty, span)?;
            self.reject_specialized_array(&self.unit[value].ty.clone(), span)?;
            return match () {
                () if ty.holds(Contents::OPAQUE) => self.fail(span, format!("'{ty}' cannot have an initializer")),
                () if ty.is_array() && !self.require(feature::ARRAY_CONSTRUCTORS, span) => None,
                () if completes(&self.unit[value].ty, ty) => Some(value),
                () => self.coerce(value, ty, "use"),
            };
        };
        if *ty == Type::Error {
            return None;
        } else if part_type(ty, 0).is_none() {
            return self.fail(span, format!("'{ty}' cannot have an initializer list"));
        }
        let items = &self.ast.expression_lists[items];
        let part = |index| part_type(ty, index).unwrap_or(Type::Error);
        if let Some(&extra) = (0..items.len()).find(|&index| part(index) == Type::Error).map(|index| &items[index]) {
            return self.fail(self.ast.expressions[extra].span, format!("'{ty}' has no member left for this value"));
        }
        let values: Arguments = items
            .iter()
            .enumerate()
            .filter_map(|(index, &item)| stack::recurse(|| self.initializer(item, &part(index))))
            .collect();
        (values.len() == items.len()).then(|| self.aggregate(ty, &values, span))?
    }
}

/// The type of a struct's member, or of any element.
fn part_type(ty: &Type, index: usize) -> Option<Type> {
    match ty {
        Type::Struct(structure) => structure.members.get(index).map(|member| member.ty.clone()),
        _ => ty.element(),
    }
}
