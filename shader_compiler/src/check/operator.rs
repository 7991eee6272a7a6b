//! Operators (ES 3.00 §5.8 and §5.9).

use super::{Checker, fold};
use crate::language::feature;
use crate::source::Span;
use crate::syntax::ast;
use crate::tree::BinaryOperator::{self, *};
use crate::tree::{Expression, ExpressionId, ExpressionKind, UnaryOperator};
use crate::types::{Contents, Scalar, Type};

fn symbol(operator: BinaryOperator) -> &'static str {
    match operator {
        Add => "+",
        Subtract => "-",
        Multiply => "*",
        Divide => "/",
        Remainder => "%",
        ShiftLeft => "<<",
        ShiftRight => ">>",
        BitAnd => "&",
        BitOr => "|",
        BitXor => "^",
        Less => "<",
        LessEqual => "<=",
        Greater => ">",
        GreaterEqual => ">=",
        Equal => "==",
        NotEqual => "!=",
        And => "&&",
        Or => "||",
        Xor => "^^",
    }
}

fn is_for_integers(operator: BinaryOperator) -> bool {
    matches!(operator, Remainder | ShiftLeft | ShiftRight | BitAnd | BitOr | BitXor)
}

/// The type of an operation, once its operands have been converted.
fn result_type(operator: BinaryOperator, left: &Type, right: &Type) -> Option<Type> {
    if let Equal | NotEqual = operator {
        return (left == right && *left != Type::Void && !left.holds(Contents::OPAQUE)).then_some(Type::BOOL);
    }
    let (scalar, other) = (left.scalar()?, right.scalar()?);
    match (operator, left, right) {
        (And | Or | Xor, ..) => (*left == Type::BOOL && left == right).then_some(Type::BOOL),
        _ if scalar == Scalar::Bool || is_for_integers(operator) && !(scalar.is_integer() && other.is_integer()) => {
            None
        }
        (ShiftLeft | ShiftRight, ..) => {
            (right.length().is_none() || right.length() == left.length()).then(|| left.clone())
        }
        _ if scalar != other => None,
        (Less | LessEqual | Greater | GreaterEqual, ..) => {
            (left.length().is_none() && left == right).then_some(Type::BOOL)
        }
        (_, Type::Scalar(_), other) | (_, other, Type::Scalar(_)) => Some(other.clone()),
        (Multiply, &Type::Matrix { columns: inner, rows, .. }, &Type::Matrix { columns, rows: other_inner, .. }) => {
            (inner == other_inner).then_some(Type::Matrix { scalar, columns, rows })
        }
        (Multiply, &Type::Matrix { columns, rows, .. }, &Type::Vector(_, size)) => {
            (columns == size).then_some(Type::Vector(scalar, rows))
        }
        (Multiply, &Type::Vector(_, size), &Type::Matrix { columns, rows, .. }) => {
            (rows == size).then_some(Type::Vector(scalar, columns))
        }
        _ => (left == right).then(|| left.clone()),
    }
}

impl Checker<'_> {
    pub(super) fn unary(
        &mut self,
        operator: Option<UnaryOperator>,
        operand: ast::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let operand = self.value(operand)?;
        let Expression { ty, precision, .. } = self.unit[operand].clone();
        let is_numeric = ty.scalar().is_some_and(|scalar| scalar != Scalar::Bool);
        let (symbol, is_defined) = match operator {
            None => ("+", is_numeric),
            Some(UnaryOperator::Negate) => ("-", is_numeric),
            Some(UnaryOperator::Not) => ("!", ty == Type::BOOL),
            Some(UnaryOperator::Complement) => {
                self.require(feature::INTEGER_OPERATORS, span);
                ("~", ty.scalar().is_some_and(Scalar::is_integer))
            }
        };
        if !is_defined {
            let hint =
                (symbol == "!" && ty.scalar() == Some(Scalar::Bool)).then(|| "use the function 'not'".to_owned());
            return self.fail_with_hint(span, format!("'{symbol}' cannot be applied to '{ty}'"), hint);
        }
        let Some(operator) = operator else { return self.construct(ty, &[operand], span) };
        match self.unit.constant(operand) {
            Some(values) => self.add_constant(&fold::unary(operator, values), ty, precision, span),
            None => Some(self.add(ExpressionKind::Unary { operator, operand }, ty, precision, span)),
        }
    }

    /// Converts whichever operand can take the other's component type.
    fn unify(&mut self, left: ExpressionId, right: ExpressionId) -> Option<(ExpressionId, ExpressionId)> {
        let (left_type, right_type) = (&self.unit[left].ty, &self.unit[right].ty);
        Some(match left_type.scalar().zip(right_type.scalar()) {
            Some((from, to)) if from != to && self.can_convert_scalar(from, to) => {
                (self.convert(left, &left_type.with_scalar(to))?, right)
            }
            Some((to, from)) if from != to && self.can_convert_scalar(from, to) => {
                (left, self.convert(right, &right_type.with_scalar(to))?)
            }
            _ => (left, right),
        })
    }

    /// The operands, converted, and the type of the result.
    fn operation(
        &mut self,
        operator: BinaryOperator,
        left: ExpressionId,
        right: ExpressionId,
        span: Span,
    ) -> Option<(ExpressionId, ExpressionId, Type)> {
        let (new_left, new_right) =
            if let ShiftLeft | ShiftRight = operator { (left, right) } else { self.unify(left, right)? };
        if let Some(ty) = result_type(operator, &self.unit[new_left].ty, &self.unit[new_right].ty) {
            if is_for_integers(operator) {
                self.require(feature::INTEGER_OPERATORS, span);
            }
            return Some((new_left, new_right, ty));
        }
        let (left_type, right_type) = (&self.unit[left].ty, &self.unit[right].ty);
        let hint = match operator {
            Remainder if left_type.scalar().is_some_and(Scalar::is_floating) => {
                Some("use the function 'mod'".to_owned())
            }
            Less | LessEqual | Greater | GreaterEqual if matches!(left_type, Type::Vector(..)) => {
                Some("compare vectors with 'lessThan' and its kin".to_owned())
            }
            _ => self.literal_hint(left, right_type).or_else(|| self.literal_hint(right, left_type)),
        };
        self.fail_with_hint(
            span,
            format!("'{}' cannot be applied to '{left_type}' and '{right_type}'", symbol(operator)),
            hint,
        )
    }

    /// Checks that a value of this type can be assigned, compared or selected as a whole.
    fn check_aggregate(&mut self, ty: &Type, span: Span) {
        self.reject_specialized_array(ty, span);
        if ty.is_array() {
            self.require(feature::ARRAY_VALUES, span);
        } else if self.language.is_es() && !self.has(feature::ARRAY_VALUES.availability) && ty.holds(Contents::ARRAY) {
            self.reporter.forgivable(
                span,
                format!("{} does not define this for a struct that holds an array", self.language.version),
            );
        }
    }

    pub(super) fn binary(
        &mut self,
        operator: BinaryOperator,
        left: ast::ExpressionId,
        right: ast::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let (left, right) = (self.value(left), self.value(right));
        let (left, right, ty) = self.operation(operator, left?, right?, span)?;
        if let Equal | NotEqual = operator {
            self.check_aggregate(&self.unit[left].ty.clone(), span);
        }
        let precision = if let ShiftLeft | ShiftRight = operator {
            self.unit[left].precision
        } else {
            self.highest_precision(&[left, right])
        };
        if self.unit.constant(left).is_none() || self.unit.constant(right).is_none() {
            return Some(self.add(ExpressionKind::Binary { operator, left, right }, ty, precision, span));
        }
        self.spend(self.unit[left].ty.components(), span)?;
        let (left, right) = (self.operand(left)?, self.operand(right)?);
        let values = fold::binary(operator, left, right);
        if matches!(operator, Divide | Remainder)
            && right.values.iter().any(|value| value.scalar().is_integer() && value.to_i64() == 0)
        {
            self.reporter.warning(span, "dividing an integer by zero gives an undefined value");
        }
        self.add_constant(&values, ty, precision, span)
    }

    /// A constant, as folding takes it.
    pub(super) fn operand(&self, id: ExpressionId) -> Option<fold::Operand<'_>> {
        Some(fold::Operand { ty: &self.unit[id].ty, values: self.unit.constant(id)? })
    }

    pub(super) fn assign(
        &mut self,
        operator: Option<BinaryOperator>,
        target: ast::ExpressionId,
        value: ast::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let target = if operator.is_some() { self.value(target) } else { self.expression(target) };
        let (target, value) = (target.filter(|&target| self.write(target).is_some()), self.value(value));
        let (target, value) = (target?, value?);
        let Expression { ty, precision, .. } = self.unit[target].clone();
        let value = match operator {
            None => self.coerce(value, &ty, "assign")?,
            Some(operator) => match self.operation(operator, target, value, span)? {
                (_, value, result) if result == ty => value,
                (.., result) => {
                    return self.fail(
                        span,
                        format!("'{}=' gives '{result}' here, which cannot be stored in '{ty}'", symbol(operator)),
                    );
                }
            },
        };
        self.check_aggregate(&ty, span);
        Some(self.add(ExpressionKind::Assign { operator, target, value }, ty, precision, span))
    }

    pub(super) fn step(
        &mut self,
        target: ast::ExpressionId,
        increment: bool,
        postfix: bool,
        span: Span,
    ) -> Option<ExpressionId> {
        let target = self.value(target)?;
        let Expression { ty, precision, .. } = self.unit[target].clone();
        if ty.scalar().is_none_or(|scalar| scalar == Scalar::Bool) {
            return self.fail(span, format!("'{}' cannot be applied to '{ty}'", if increment { "++" } else { "--" }));
        }
        self.write(target)?;
        Some(self.add(ExpressionKind::Step { target, increment, postfix }, ty, precision, span))
    }

    pub(super) fn conditional(
        &mut self,
        condition: ast::ExpressionId,
        accept: ast::ExpressionId,
        reject: ast::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let (condition, accept, reject) = (self.condition(condition), self.value(accept), self.value(reject));
        let (condition, (accept, reject)) = (condition?, self.unify(accept?, reject?)?);
        let (ty, other) = (self.unit[accept].ty.clone(), &self.unit[reject].ty);
        if ty != *other {
            let hint = self.literal_hint(accept, other).or_else(|| self.literal_hint(reject, &ty));
            return self.fail_with_hint(
                span,
                format!("the two sides of '?:' must have one type, not '{ty}' and '{other}'"),
                hint,
            );
        } else if ty.holds(Contents::OPAQUE) {
            return self.fail(span, format!("'?:' cannot select '{ty}'"));
        }
        self.check_aggregate(&ty, span);
        self.check_webgl_operand(&ty, "?:", span);
        let kind = match [condition, accept, reject].map(|operand| self.unit.constant(operand)) {
            [Some(chosen), Some(_), Some(_)] => self.unit[if chosen[0].to_i64() != 0 { accept } else { reject }].kind,
            _ => ExpressionKind::Conditional { condition, accept, reject },
        };
        Some(self.add(kind, ty, self.highest_precision(&[accept, reject]), span))
    }

    pub(super) fn sequence(
        &mut self,
        first: ast::ExpressionId,
        second: ast::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let (first, second) = (self.value(first), self.value(second));
        let (first, second) = (first?, second?);
        let Expression { kind, ty, precision, .. } = self.unit[second].clone();
        if ty.holds(Contents::OPAQUE) {
            return self.fail(span, format!("',' cannot give '{ty}'"));
        }
        if !self.is_webgl_1() {
            self.check_webgl_operand(&self.unit[first].ty.clone(), ",", span);
            self.check_webgl_operand(&ty, ",", span);
        }
        let is_constant = !self.has(feature::RUN_TIME_SEQUENCE)
            && self.unit.constant(first).and(self.unit.constant(second)).is_some();
        Some(self.add(if is_constant { kind } else { ExpressionKind::Sequence { first, second } }, ty, precision, span))
    }
}
