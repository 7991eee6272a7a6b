//! Gives declarations and expressions their precisions (GLSL ES 3.20 §4.7).
//!
//! An operation takes the highest precision of its operands as it is checked. One whose operands have none, such as
//! `float(flag) * 2.0`, must wait for what consumes it, so a last pass hands precisions down.

use super::Checker;
use crate::source::Span;
use crate::syntax::ast::TypeSpecifier;
use crate::tree::{BinaryOperator, BuiltinFunction, ExpressionId, ExpressionKind, Precision};
use crate::types::{Dimension, Scalar, Type};
use crate::{Stage, Version};

const ALWAYS_HIGH: &str = "atomic counters are always 'highp'";

impl<'a> Checker<'a> {
    /// The precision of something declared with this type: the written one, or else the default (ES 3.00 §4.5.4).
    pub(super) fn precision(&mut self, written: Option<Precision>, ty: &Type, span: Span) -> Option<Precision> {
        let Some(class) = precision_class(ty.innermost()) else {
            if written.is_some() && *ty != Type::Error {
                self.error(span, format!("'{ty}' cannot have a precision"));
            }
            return None;
        };
        if !self.language.has_precisions() {
            return None;
        }
        if class == Type::AtomicCounter && self.language.is_es() && written.is_some_and(|it| it != Precision::High) {
            self.error(span, ALWAYS_HIGH);
        }
        let precision =
            written.or_else(|| self.scopes.precision(&class)).or_else(|| self.predeclared_precision(&class));
        if precision.is_none() {
            let mut hint = format!("add 'precision mediump {class};' near the top of the shader");
            hint.extend(self.language.desktop_hint(110).map(|desktop| format!("; or, {desktop}")));
            self.reporter.error(span, format!("'{ty}' needs a precision, and '{class}' has no default")).hint(hint);
            self.scopes.assume_precision(class);
        }
        precision
    }

    fn predeclared_precision(&self, class: &Type) -> Option<Precision> {
        let is_fragment = self.language.stage == Stage::Fragment;
        match class {
            _ if !self.language.is_es() => Some(Precision::High),
            Type::SamplerState { .. } => Some(Precision::High),
            &Type::Texture(texture) => {
                let sampler = Type::Sampler(texture);
                self.scopes.precision(&sampler).or_else(|| self.predeclared_precision(&sampler))
            }
            Type::Scalar(scalar) if is_fragment => scalar.is_integer().then_some(Precision::Medium),
            Type::Scalar(_) | Type::AtomicCounter => Some(Precision::High),
            Type::Sampler(texture) => {
                let is_plain =
                    texture.scalar == Scalar::Float && !(texture.arrayed || texture.shadow || texture.multisampled);
                (is_plain && !matches!(texture.dimension, Dimension::D3 | Dimension::Buffer)
                    || self.language.version == Version::ES_100)
                    .then_some(Precision::Low)
            }
            _ => None,
        }
    }

    pub(super) fn default_precision(&mut self, precision: Precision, specifier: &'a TypeSpecifier) {
        let ty = self.type_specifier(specifier);
        if ty == Type::AtomicCounter && precision != Precision::High {
            self.error(specifier.span, ALWAYS_HIGH);
        } else if precision_class(&ty).as_ref() == Some(&ty) {
            self.scopes.set_precision(ty, precision);
        } else if ty != Type::Error {
            self.error(
                specifier.span,
                format!("only 'float', 'int' and opaque types have a default precision, not '{ty}'"),
            );
        }
    }

    /// The precision of a built-in function's result (GLSL ES 3.20 §8).
    pub(super) fn result_precision(&self, function: BuiltinFunction, arguments: &[ExpressionId]) -> Option<Precision> {
        use BuiltinFunction::*;
        match function {
            _ if !self.language.has_precisions() => None,
            UnpackHalf2x16 | UnpackSnorm4x8 | UnpackUnorm4x8 if self.language.is_es() => Some(Precision::Medium),
            BitCount | FindLsb | FindMsb if self.language.is_es() => Some(Precision::Low),
            PackSnorm2x16 | PackUnorm2x16 | PackHalf2x16 | PackSnorm4x8 | PackUnorm4x8 | TextureSize | ImageSize
            | TextureQueryLod | TextureQueryLevels | TextureSamples | ImageSamples => Some(Precision::High),
            _ if function.is_always_high() => Some(Precision::High),
            _ => self.highest_precision(function.deciding_arguments(arguments)),
        }
    }

    /// Gives an expression that has no precision of its own that of what consumes it.
    pub(super) fn offer_precision(&mut self, id: ExpressionId, precision: Option<Precision>) {
        let expression = &mut self.unit.expressions[id];
        if expression.precision.is_none()
            && expression.ty.innermost().scalar().is_some_and(|scalar| scalar != Scalar::Bool)
        {
            expression.precision = precision;
        }
    }

    pub(super) fn spread_precisions(&mut self) {
        use BinaryOperator::{ShiftLeft, ShiftRight};
        use ExpressionKind::*;
        if !self.language.has_precisions() {
            return;
        }
        // Operands precede the expressions that use them, so one pass backwards reaches every depth.
        for id in self.unit.expressions.ids().rev() {
            let operands = self.unit.operands(id);
            if operands.iter().all(|&operand| self.unit[operand].precision.is_some()) {
                continue;
            }
            let own = self.unit.operation_precision(id);
            for (index, &operand) in operands.iter().enumerate() {
                let precision = match (self.unit[id].kind, &self.unit[id].ty) {
                    (Index { .. } | Binary { operator: ShiftLeft | ShiftRight, .. }, _) if index == 1 => None,
                    (Sequence { .. }, _) if index == 0 => None,
                    (SubroutineCall { .. }, _) => None,
                    (Construct(_), Type::Struct(structure)) => structure.members[index].qualifiers.precision,
                    (Call { function, .. }, _) => self.unit[self.unit[function].parameters[index]].qualifiers.precision,
                    (Builtin { function, .. }, _) => {
                        own.filter(|_| index < function.deciding_arguments(&operands).len())
                    }
                    _ => own,
                };
                self.offer_precision(operand, precision);
            }
        }
    }
}

/// The type whose `precision` statement applies to this one.
fn precision_class(ty: &Type) -> Option<Type> {
    match ty.scalar() {
        Some(Scalar::Float) => Some(Type::FLOAT),
        Some(Scalar::Int | Scalar::Uint) => Some(Type::INT),
        _ => (ty.texture().is_some() || matches!(ty, Type::SamplerState { .. } | Type::AtomicCounter))
            .then(|| ty.clone()),
    }
}
