//! The built-in functions that compute a value from values.

use naga::{DerivativeAxis, Expression, MathFunction, RelationalFunction};
use spirv::{GlslStd450Op, Op};

use super::arithmetic::Values;
use super::entry::DriverValue;
use super::{Lowerer, Value};
use crate::spirv::Intrinsic;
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
    pub(super) fn builtin(&mut self, function: BuiltinFunction, arguments: &[ExpressionId], ty: &Type) -> Value {
        use BuiltinFunction::*;
        match function {
            Texture(function) => self.texture(function, arguments, ty),
            TextureSize | TextureQueryLod | TextureQueryLevels | TextureSamples => {
                self.texture_query(function, arguments, ty)
            }
            ImageSize | ImageSamples | ImageLoad | ImageStore | ImageAtomic(_) => self.image(function, arguments, ty),
            Atomic(operation) => self.atomic(operation, arguments, ty),
            AtomicCounter | AtomicCounterIncrement | AtomicCounterDecrement | AtomicCounterUpdate(_) => {
                self.counter(function, arguments)
            }
            Barrier
            | MemoryBarrier
            | MemoryBarrierAtomicCounter
            | MemoryBarrierBuffer
            | MemoryBarrierImage
            | MemoryBarrierShared
            | GroupMemoryBarrier => self.barrier(function),
            InterpolateAtCentroid | InterpolateAtSample | InterpolateAtOffset => self.interpolate(function, arguments),
            Modf | Frexp => self.with_outputs(function, arguments.split_at(1), ty),
            UaddCarry | UsubBorrow | MulExtended => self.with_outputs(function, arguments.split_at(2), ty),
            _ => {
                let arguments = self.expressions(arguments);
                self.compute(function, arguments, ty)
            }
        }
    }

    fn compute(&mut self, function: BuiltinFunction, mut arguments: Values, ty: &Type) -> Value {
        use BuiltinFunction::*;
        if let Some(instruction) = extended(function, ty) {
            return self.intrinsic(Intrinsic::extended(instruction), &arguments, ty);
        }
        if let Some((math, widens)) = equivalent(function) {
            if widens {
                arguments.iter_mut().for_each(|argument| *argument = self.splat(*argument, ty.components() as u8));
            }
            return self.math(math, &arguments, ty);
        }

        if let Some(operator) = operator(function) {
            return self.binary(operator, arguments[0], arguments[1]);
        }
        match (function, &arguments[..]) {
            // naga's remainder takes the sign of the dividend.
            (Mod, &[x, y]) => {
                let quotient = self.binary(BinaryOperator::Divide, x, y);
                let whole = self.math(MathFunction::Floor, &[quotient], ty);
                let multiple = self.binary(BinaryOperator::Multiply, whole, y);
                self.binary(BinaryOperator::Subtract, x, multiple)
            }
            (Dot, &[x, y]) if self.size_of(x) == 1 => self.binary(BinaryOperator::Multiply, x, y),
            (Dot, _) => self.math(MathFunction::Dot, &arguments, ty),
            (MatrixCompMult, &[x, y]) => self.by_column(x, y, |this, x, y| this.binary(BinaryOperator::Multiply, x, y)),
            (OuterProduct, &[column, row]) => {
                let columns: Values = self
                    .parts(row)
                    .into_iter()
                    .map(|factor| self.binary(BinaryOperator::Multiply, column, factor))
                    .collect();
                self.compose(ty, &columns)
            }
            (Select, &[reject, accept, condition]) => self.select(condition, accept, reject),
            (IsNan, &[x]) => self.relational(RelationalFunction::IsNan, x),
            (IsInf, &[x]) => self.relational(RelationalFunction::IsInf, x),
            (Any, &[x]) => self.relational(RelationalFunction::Any, x),
            (All, &[x]) => self.relational(RelationalFunction::All, x),
            (Not, &[x]) => self.not(x),
            (BitCast | PackDouble2x32 | UnpackDouble2x32, &[x]) => self.bitcast(x, ty),
            (BitCount, &[x]) => self.count_bits(MathFunction::CountOneBits, x, ty),
            (FindLsb, &[x]) => self.count_bits(MathFunction::FirstTrailingBit, x, ty),
            (FindMsb, &[x]) => self.count_bits(MathFunction::FirstLeadingBit, x, ty),
            (BitfieldExtract, _) if ty.scalar() == Some(Scalar::Int) => {
                self.intrinsic(Intrinsic::new(Op::BitFieldSExtract), &arguments, ty)
            }
            (BitfieldExtract, _) => self.intrinsic(Intrinsic::new(Op::BitFieldUExtract), &arguments, ty),
            (BitfieldInsert, _) => self.intrinsic(Intrinsic::new(Op::BitFieldInsert), &arguments, ty),
            (Dfdx(control), &[x]) => self.derivative(DerivativeAxis::X, control, x),
            (Dfdy(control), &[x]) => {
                let derivative = self.derivative(DerivativeAxis::Y, control, x);
                self.flip(derivative)
            }
            (Fwidth(control), &[x]) => self.derivative(DerivativeAxis::Width, control, x),
            (Noise, _) => self.zero(ty),
            // GLSL lets the group that votes be any set of invocations, so it can be this one alone.
            (AnyInvocation | AllInvocations, &[x]) => x,
            (AllInvocationsEqual, _) => self.number(1.0, ty),
            _ => {
                self.refuse(&format!("the built-in function {function:?}"));
                self.zero(ty)
            }
        }
    }

    /// naga's result has the type of the argument, where GLSL's is signed.
    fn count_bits(&mut self, function: MathFunction, value: Value, ty: &Type) -> Value {
        let count = self.math(function, &[value], &self.type_of(value));
        self.bitcast(count, ty)
    }

    fn derivative(&mut self, axis: DerivativeAxis, control: DerivativeControl, value: Value) -> Value {
        let ctrl = match control {
            DerivativeControl::Any => naga::DerivativeControl::None,
            DerivativeControl::Coarse => naga::DerivativeControl::Coarse,
            DerivativeControl::Fine => naga::DerivativeControl::Fine,
        };
        self.add(Expression::Derivative { axis, ctrl, expr: value }, self.type_of(value))
    }

    /// Turns a distance along Vulkan's y axis into one along GL's, or back.
    pub(super) fn flip(&mut self, value: Value) -> Value {
        if !self.options.driver_values {
            return value;
        }
        let sign = self.driver_value(DriverValue::YSign);
        self.binary(BinaryOperator::Multiply, value, sign)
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
        let operand = self.type_of(inputs[0]);
        let (intrinsic, second) = match function {
            BuiltinFunction::Modf => (Intrinsic::extended(GlslStd450Op::ModfStruct), operand.clone()),
            BuiltinFunction::Frexp => {
                (Intrinsic::extended(GlslStd450Op::FrexpStruct), operand.with_scalar(Scalar::Int))
            }
            BuiltinFunction::UaddCarry => (Intrinsic::new(Op::IAddCarry), operand.clone()),
            BuiltinFunction::UsubBorrow => (Intrinsic::new(Op::ISubBorrow), operand.clone()),
            _ if operand.scalar() == Some(Scalar::Int) => (Intrinsic::new(Op::SMulExtended), operand.clone()),
            _ => (Intrinsic::new(Op::UMulExtended), operand.clone()),
        };
        let pair = self.intrinsic(intrinsic, &inputs, &pair_type(operand, second));
        let results = self.parts(pair);
        // The second result is the first output: the whole part, the exponent, the carry or the high half.
        places.iter().zip(results.iter().rev()).for_each(|(place, &result)| self.store_converted(place, result));
        if *ty == Type::Void { self.zero(ty) } else { results[0] }
    }
}

fn pair_type(first: Type, second: Type) -> Type {
    let member =
        |ty| crate::types::Member { name: "".into(), ty, qualifiers: Default::default(), span: Default::default() };
    Type::Struct(crate::types::StructType::new("".into(), vec![member(first), member(second)]).into())
}
