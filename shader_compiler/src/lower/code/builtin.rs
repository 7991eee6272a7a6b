//! The built-in functions that compute a value from values.

use naga::{DerivativeAxis, Expression, MathFunction, RelationalFunction};
use spirv::{GlslStd450Op, Op};

use super::Lowerer;
use crate::lower::ir::{Builder, Operand, Value, Values};
use crate::lower::resources::{is_opaque, own_struct};
use crate::tree::{BinaryOperator, BuiltinFunction, DerivativeControl, ExpressionId};
use crate::types::{Scalar, Type};

/// The function of naga's that does the same, and whether a scalar among its arguments must be repeated to fit.
fn equivalent(function: BuiltinFunction) -> Option<(MathFunction, bool)> {
    macro_rules! table {
        ($($same:ident)*; $($glsl:ident => $naga:ident)*; $($widened:ident)*) => {
            match function {
                $(BuiltinFunction::$same => Some((MathFunction::$same, false)),)*
                $(BuiltinFunction::$glsl => Some((MathFunction::$naga, false)),)*
                $(BuiltinFunction::$widened => Some((MathFunction::$widened, true)),)*
                _ => None,
            }
        };
    }
    table! {
        Radians Degrees Sin Cos Tan Asin Acos Atan Atan2 Sinh Cosh Tanh Asinh Acosh Atanh Pow Exp Log Exp2 Log2 Sqrt
        InverseSqrt Abs Sign Floor Trunc Round Ceil Fract Fma Length Distance Cross Normalize Reflect Transpose Determinant Inverse;
        RoundEven => Round BitfieldReverse => ReverseBits
        PackSnorm2x16 => Pack2x16snorm PackUnorm2x16 => Pack2x16unorm PackHalf2x16 => Pack2x16float
        UnpackSnorm2x16 => Unpack2x16snorm UnpackUnorm2x16 => Unpack2x16unorm UnpackHalf2x16 => Unpack2x16float
        PackSnorm4x8 => Pack4x8snorm PackUnorm4x8 => Pack4x8unorm
        UnpackSnorm4x8 => Unpack4x8snorm UnpackUnorm4x8 => Unpack4x8unorm;
        Min Max Clamp Mix Step SmoothStep
    }
}

/// The instruction that does the same, where naga lacks an overload for scalars or for doubles.
fn extended(function: BuiltinFunction, ty: &Type) -> Option<GlslStd450Op> {
    Some(match function {
        BuiltinFunction::Normalize if ty.components() == 1 => GlslStd450Op::Normalize,
        BuiltinFunction::FaceForward => GlslStd450Op::FaceForward,
        BuiltinFunction::Reflect if ty.components() == 1 => GlslStd450Op::Reflect,
        BuiltinFunction::Refract => GlslStd450Op::Refract,
        BuiltinFunction::Ldexp => GlslStd450Op::Ldexp,
        _ => return None,
    })
}

/// The operator that does the same by component.
fn operator(function: BuiltinFunction) -> Option<BinaryOperator> {
    Some(match function {
        BuiltinFunction::LessThan => BinaryOperator::Less,
        BuiltinFunction::LessThanEqual => BinaryOperator::LessEqual,
        BuiltinFunction::GreaterThan => BinaryOperator::Greater,
        BuiltinFunction::GreaterThanEqual => BinaryOperator::GreaterEqual,
        BuiltinFunction::Equal => BinaryOperator::Equal,
        BuiltinFunction::NotEqual => BinaryOperator::NotEqual,
        _ => return None,
    })
}

impl Lowerer<'_> {
    pub(super) fn builtin(&mut self, id: ExpressionId, function: BuiltinFunction, arguments: &[ExpressionId]) -> Value {
        use BuiltinFunction::*;
        let (tree, ty) = (self.tree(), &self.tree()[id].ty);
        match function {
            Texture(function) => self.texture(id, function, arguments),
            _ if arguments.first().is_some_and(|&first| is_opaque(&tree[first].ty)) => {
                self.use_opaque(id, function, arguments)
            }
            Atomic(operation) => self.atomic(operation, arguments, ty),
            Barrier | MemoryBarrier | GroupMemoryBarrier | MemoryBarrierShared => self.barrier(function),
            MemoryBarrierAtomicCounter | MemoryBarrierBuffer | MemoryBarrierImage => self.barrier(function),
            EmitVertex | EndPrimitive => self.emit(function, arguments),
            InterpolateAtCentroid | InterpolateAtSample | InterpolateAtOffset => self.interpolate(function, arguments),
            Modf | Frexp => self.with_outputs(function, arguments.split_at(1), ty),
            UaddCarry | UsubBorrow | MulExtended => self.with_outputs(function, arguments.split_at(2), ty),
            _ => {
                let arguments = self.expressions(arguments);
                let outer = self.ir.set_relaxed(self.is_relaxed(id));
                let mut value = match (function, &arguments[..]) {
                    (Mix, &[x, y, a]) if self.expands_mix(ty, a) => weighted_sum(&mut self.ir, x, y, a),
                    _ => compute(&mut self.ir, function, arguments, ty),
                };
                if let Dfdy(_) = function {
                    value = self.interface.resources.flip(&mut self.ir, value);
                }
                self.ir.set_relaxed(outer);
                value
            }
        }
    }

    /// Only for vectors that have one weight, since all of their components then share its complement.
    fn expands_mix(&self, ty: &Type, weight: Value) -> bool {
        self.interface.resources.options.expand_mix && *ty != Type::FLOAT && self.ir.type_of(weight) == Type::FLOAT
    }

    /// The functions whose last arguments are `out` parameters.
    fn with_outputs(
        &mut self,
        function: BuiltinFunction,
        (inputs, outputs): (&[ExpressionId], &[ExpressionId]),
        ty: &Type,
    ) -> Value {
        let inputs = self.expressions(inputs);
        let places: Vec<_> = outputs.iter().map(|&output| self.place(output)).collect();
        let operand = self.ir.type_of(inputs[0]);
        let second =
            if function == BuiltinFunction::Frexp { operand.with_scalar(Scalar::Int) } else { operand.clone() };
        let pair = own_struct("", &[("", operand.clone()), ("", second)]);
        let pair = match function {
            BuiltinFunction::Modf => self.ir.extended(GlslStd450Op::ModfStruct, [Operand::Value(inputs[0])], &pair),
            BuiltinFunction::Frexp => self.ir.extended(GlslStd450Op::FrexpStruct, [Operand::Value(inputs[0])], &pair),
            BuiltinFunction::UaddCarry => self.ir.operation(Op::IAddCarry, &inputs, &pair),
            BuiltinFunction::UsubBorrow => self.ir.operation(Op::ISubBorrow, &inputs, &pair),
            _ if operand.scalar() == Some(Scalar::Int) => self.ir.operation(Op::SMulExtended, &inputs, &pair),
            _ => self.ir.operation(Op::UMulExtended, &inputs, &pair),
        };
        let results = self.ir.parts(pair);
        // The second result is the first output: the whole part, the exponent, the carry or the high half.
        places.iter().zip(results.iter().rev()).for_each(|(place, &result)| self.store_converted(place, result));
        if *ty == Type::Void { self.ir.zero(ty) } else { results[0] }
    }
}

/// `mix`, by the formula that defines it.
fn weighted_sum(ir: &mut Builder, x: Value, y: Value, a: Value) -> Value {
    let one = ir.number(1.0, &Type::FLOAT);
    let complement = ir.binary(BinaryOperator::Subtract, one, a);
    let [x, y] = [(x, complement), (y, a)].map(|(value, weight)| ir.binary(BinaryOperator::Multiply, value, weight));
    ir.binary(BinaryOperator::Add, x, y)
}

fn compute(ir: &mut Builder, function: BuiltinFunction, mut arguments: Values, ty: &Type) -> Value {
    use BuiltinFunction::*;
    if let Some(instruction) = extended(function, ty) {
        return ir.extended(instruction, arguments.into_iter().map(Operand::Value), ty);
    }
    if let Some((math, widens)) = equivalent(function) {
        if widens {
            arguments.iter_mut().for_each(|argument| *argument = ir.splat(*argument, ty.components() as u8));
        }
        return ir.math(math, &arguments, ty);
    }

    if let Some(operator) = operator(function) {
        return ir.binary(operator, arguments[0], arguments[1]);
    }
    match (function, &arguments[..]) {
        // naga's remainder takes the sign of the dividend.
        (Mod, &[x, y]) => {
            let quotient = ir.binary(BinaryOperator::Divide, x, y);
            let whole = ir.math(MathFunction::Floor, &[quotient], ty);
            let multiple = ir.binary(BinaryOperator::Multiply, whole, y);
            ir.binary(BinaryOperator::Subtract, x, multiple)
        }
        (Dot, &[x, y]) if ir.size_of(x) == 1 => ir.binary(BinaryOperator::Multiply, x, y),
        (Dot, _) => ir.math(MathFunction::Dot, &arguments, ty),
        (MatrixCompMult, &[x, y]) => ir.by_column(x, y, |ir, x, y| ir.binary(BinaryOperator::Multiply, x, y)),
        (OuterProduct, &[column, row]) => {
            let columns: Values =
                ir.parts(row).into_iter().map(|factor| ir.binary(BinaryOperator::Multiply, column, factor)).collect();
            ir.compose(ty, &columns)
        }
        (Select, &[reject, accept, condition]) => ir.select(condition, accept, reject),
        (IsNan, &[x]) => ir.relational(RelationalFunction::IsNan, x),
        (IsInf, &[x]) => ir.relational(RelationalFunction::IsInf, x),
        (Any, &[x]) => ir.relational(RelationalFunction::Any, x),
        (All, &[x]) => ir.relational(RelationalFunction::All, x),
        (Not, &[x]) => ir.not(x),
        (BitCast | PackDouble2x32 | UnpackDouble2x32, &[x]) => ir.bitcast(x, ty),
        (BitCount, &[x]) => count_bits(ir, MathFunction::CountOneBits, x, ty),
        (FindLsb, &[x]) => count_bits(ir, MathFunction::FirstTrailingBit, x, ty),
        (FindMsb, &[x]) => count_bits(ir, MathFunction::FirstLeadingBit, x, ty),
        (BitfieldExtract, _) if ty.scalar() == Some(Scalar::Int) => ir.operation(Op::BitFieldSExtract, &arguments, ty),
        (BitfieldExtract, _) => ir.operation(Op::BitFieldUExtract, &arguments, ty),
        (BitfieldInsert, _) => ir.operation(Op::BitFieldInsert, &arguments, ty),
        (Dfdx(control), &[x]) => derivative(ir, DerivativeAxis::X, control, x),
        (Dfdy(control), &[x]) => derivative(ir, DerivativeAxis::Y, control, x),
        (Fwidth(control), &[x]) => derivative(ir, DerivativeAxis::Width, control, x),
        (Noise, _) => ir.zero(ty),
        // GLSL lets the group that votes be any set of invocations, so it can be this one alone.
        (AnyInvocation | AllInvocations, &[x]) => x,
        (AllInvocationsEqual, _) => ir.number(1.0, ty),
        _ => {
            ir.refuse(&format!("the built-in function {function:?}"));
            ir.zero(ty)
        }
    }
}

/// naga's result has the type of the argument, where GLSL's is signed.
fn count_bits(ir: &mut Builder, function: MathFunction, value: Value, ty: &Type) -> Value {
    let count = ir.relaxed_if(false, |ir| ir.math(function, &[value], &ir.type_of(value)));
    ir.bitcast(count, ty)
}

fn derivative(ir: &mut Builder, axis: DerivativeAxis, control: DerivativeControl, value: Value) -> Value {
    let ctrl = match control {
        DerivativeControl::Any => naga::DerivativeControl::None,
        DerivativeControl::Coarse => naga::DerivativeControl::Coarse,
        DerivativeControl::Fine => naga::DerivativeControl::Fine,
    };
    ir.add(Expression::Derivative { axis, ctrl, expr: value }, ir.type_of(value))
}
