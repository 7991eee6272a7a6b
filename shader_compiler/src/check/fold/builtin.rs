//! Evaluates built-in functions on constants, by the formulas of ES 3.00 §8.

use half::f16;
use smallvec::smallvec;

use super::{Operand, Values, integer, real, scalar_binary};
use crate::tree::BuiltinFunction::{self, *};
use crate::tree::{BinaryOperator, Value};
use crate::types::{Scalar, Type};

/// Gives nothing for a function whose call is never a constant expression.
pub(in crate::check) fn builtin(function: BuiltinFunction, arguments: &[Operand], result: &Type) -> Option<Values> {
    let (scalar, first) = (result.scalar()?, arguments.first()?);
    if let Some(values) = packing(function, first.values) {
        return Some(values);
    }
    if let Some(values) = whole(function, arguments) {
        return Some(values.into_iter().map(|value| real(value, scalar)).collect());
    }
    let component = |index| {
        let values: Values = arguments.iter().map(|argument| argument.at(index)).collect();
        exact(function, &values, scalar).or_else(|| {
            let number = |position: usize| values.get(position).map_or(0.0, |value| value.to_f64());
            arithmetic(function, number(0), number(1), number(2)).map(|value| real(value, scalar))
        })
    };
    (0..result.components() as usize).map(component).collect()
}

/// The functions that work on each component, and on bits or truth values.
fn exact(function: BuiltinFunction, values: &[Value], scalar: Scalar) -> Option<Value> {
    let compare = |operator| scalar_binary(operator, values[0], values[1]);
    let bits = values[0].to_i64() as u32;
    Some(match (function, values[0]) {
        (LessThan, _) => compare(BinaryOperator::Less),
        (LessThanEqual, _) => compare(BinaryOperator::LessEqual),
        (GreaterThan, _) => compare(BinaryOperator::Greater),
        (GreaterThanEqual, _) => compare(BinaryOperator::GreaterEqual),
        (Equal, _) => compare(BinaryOperator::Equal),
        (NotEqual, _) => compare(BinaryOperator::NotEqual),
        (Not, _) => Value::Bool(bits == 0),
        (Select, _) => values[usize::from(values[2] == Value::Bool(true))],
        (IsNan, value) => Value::Bool(value.to_f64().is_nan()),
        (IsInf, value) => Value::Bool(value.to_f64().is_infinite()),
        (BitCast, Value::Float(value)) => integer(value.to_bits().into(), scalar),
        (BitCast, _) => Value::Float(f32::from_bits(bits)),
        (BitfieldReverse, _) => integer(bits.reverse_bits().into(), scalar),
        (BitCount, _) => Value::Int(bits.count_ones() as i32),
        (FindLsb, _) => Value::Int(if bits == 0 { -1 } else { bits.trailing_zeros() as i32 }),
        (FindMsb, Value::Int(..0)) => Value::Int(31 - bits.leading_ones() as i32),
        (FindMsb, _) => Value::Int(31 - bits.leading_zeros() as i32),
        (BitfieldExtract, value) => {
            let (offset, count) = (values[1].to_i64().clamp(0, 32), values[2].to_i64().clamp(0, 32));
            let field = (value.to_i64() >> offset) & ((1 << count) - 1);
            let is_negative = scalar == Scalar::Int && count > 0 && field >> (count - 1) == 1;
            integer(if is_negative { field - (1 << count) } else { field }, scalar)
        }
        (BitfieldInsert, base) => {
            let (offset, count) = (values[2].to_i64().clamp(0, 32), values[3].to_i64().clamp(0, 32));
            let mask = ((1_i64 << count) - 1) << offset;
            integer((base.to_i64() & !mask) | ((values[1].to_i64() << offset) & mask), scalar)
        }
        _ => return None,
    })
}

/// The functions that work on each component as a number. A double holds every 32-bit integer, so these serve them too.
fn arithmetic(function: BuiltinFunction, x: f64, y: f64, z: f64) -> Option<f64> {
    Some(match function {
        Radians => x.to_radians(),
        Degrees => x.to_degrees(),
        Sin => x.sin(),
        Cos => x.cos(),
        Tan => x.tan(),
        Asin => x.asin(),
        Acos => x.acos(),
        Atan => x.atan(),
        Atan2 => x.atan2(y),
        Sinh => x.sinh(),
        Cosh => x.cosh(),
        Tanh => x.tanh(),
        Asinh => x.asinh(),
        Acosh => x.acosh(),
        Atanh => x.atanh(),
        Pow => x.powf(y),
        Exp => x.exp(),
        Log => x.ln(),
        Exp2 => x.exp2(),
        Log2 => x.log2(),
        Sqrt => x.sqrt(),
        InverseSqrt => x.sqrt().recip(),
        Abs => x.abs(),
        Sign => f64::from(i8::from(x > 0.0) - i8::from(x < 0.0)),
        Floor => x.floor(),
        Trunc => x.trunc(),
        Round | RoundEven => x.round_ties_even(),
        Ceil => x.ceil(),
        Fract => x - x.floor(),
        Mod => x - y * (x / y).floor(),
        Min => x.min(y),
        Max => x.max(y),
        Clamp => x.max(y).min(z),
        Mix => x * (1.0 - z) + y * z,
        Step => f64::from(u8::from(y >= x)),
        SmoothStep => {
            let t = ((z - x) / (y - x)).clamp(0.0, 1.0);
            t * t * (3.0 - 2.0 * t)
        }
        Fma => x.mul_add(y, z),
        Ldexp => x * (y / 2.0).floor().exp2() * (y / 2.0).ceil().exp2(),
        MatrixCompMult => x * y,
        Dfdx(_) | Dfdy(_) | Fwidth(_) => 0.0,
        _ => return None,
    })
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(x, y)| x * y).sum()
}

/// `left * a + right * b`.
fn combine(left: &[f64], a: f64, right: &[f64], b: f64) -> Vec<f64> {
    left.iter().zip(right).map(|(x, y)| x * a + y * b).collect()
}

/// The functions of whole vectors and matrices.
fn whole(function: BuiltinFunction, arguments: &[Operand]) -> Option<Vec<f64>> {
    let numbers = |index: usize| {
        arguments
            .get(index)
            .map_or_else(Vec::new, |argument| argument.values.iter().map(|value| value.to_f64()).collect())
    };
    let (x, y, z): (Vec<f64>, Vec<f64>, Vec<f64>) = (numbers(0), numbers(1), numbers(2));
    let scaled = |factor: f64| x.iter().map(|value| value * factor).collect();
    let columns = arguments[0].ty.length().unwrap_or(1) as usize;
    Some(match function {
        Any => vec![x.contains(&1.0).into()],
        All => vec![(!x.contains(&0.0)).into()],
        Length => vec![dot(&x, &x).sqrt()],
        Distance => {
            let difference = combine(&x, 1.0, &y, -1.0);
            vec![dot(&difference, &difference).sqrt()]
        }
        Dot => vec![dot(&x, &y)],
        Cross => [(1, 2), (2, 0), (0, 1)].map(|(i, j)| x[i] * y[j] - y[i] * x[j]).to_vec(),
        Normalize => scaled(dot(&x, &x).sqrt().recip()),
        FaceForward => scaled(if dot(&z, &y) < 0.0 { 1.0 } else { -1.0 }),
        Reflect => combine(&x, 1.0, &y, -2.0 * dot(&y, &x)),
        Refract => {
            let (eta, cosine) = (z[0], dot(&y, &x));
            let k = 1.0 - eta * eta * (1.0 - cosine * cosine);
            if k < 0.0 { vec![0.0; x.len()] } else { combine(&x, eta, &y, -(eta * cosine + k.sqrt())) }
        }
        OuterProduct => y.iter().flat_map(|&factor| scaled(factor)).collect(),
        Transpose => (0..x.len()).map(|index| x[index % columns * (x.len() / columns) + index / columns]).collect(),
        Determinant => vec![determinant(&x, columns)],
        Inverse => (0..x.len())
            .map(|index| cofactor(&x, columns, index % columns, index / columns) / determinant(&x, columns))
            .collect(),
        _ => return None,
    })
}

fn determinant(matrix: &[f64], size: usize) -> f64 {
    if size == 0 { 1.0 } else { (0..size).map(|row| matrix[row] * cofactor(matrix, size, 0, row)).sum() }
}

fn cofactor(matrix: &[f64], size: usize, column: usize, row: usize) -> f64 {
    let minor: Vec<f64> = (0..matrix.len())
        .filter(|index| index / size != column && index % size != row)
        .map(|index| matrix[index])
        .collect();
    determinant(&minor, size - 1) * if (column + row).is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The functions that put several numbers into one word, or take them out.
fn packing(function: BuiltinFunction, values: &[Value]) -> Option<Values> {
    let pack = |width: u32, encode: &dyn Fn(f64) -> i64| {
        let fields = values.iter().rev().map(|value| encode(value.to_f64()) as u32 & ((1 << width) - 1));
        smallvec![Value::Uint(fields.fold(0, |word, field| word << width | field))]
    };
    let unpack = |width: u32, decode: &dyn Fn(u32) -> f32| {
        (0..32 / width)
            .map(|index| Value::Float(decode((values[0].to_i64() as u32 >> (index * width)) & ((1 << width) - 1))))
            .collect()
    };
    // In single precision, as the GPU does it: the product may round to the other side of a half.
    let normalized =
        |least: f32, scale: f32| move |value: f64| ((value as f32).clamp(least, 1.0) * scale).round_ties_even() as i64;
    Some(match function {
        PackSnorm2x16 => pack(16, &normalized(-1.0, 32767.0)),
        PackUnorm2x16 => pack(16, &normalized(0.0, 65535.0)),
        PackSnorm4x8 => pack(8, &normalized(-1.0, 127.0)),
        PackUnorm4x8 => pack(8, &normalized(0.0, 255.0)),
        PackHalf2x16 => pack(16, &|value| f16::from_f32(value as f32).to_bits().into()),
        UnpackSnorm2x16 => unpack(16, &|field| (f32::from(field as i16) / 32767.0).max(-1.0)),
        UnpackUnorm2x16 => unpack(16, &|field| field as f32 / 65535.0),
        UnpackSnorm4x8 => unpack(8, &|field| (f32::from(field as i8) / 127.0).max(-1.0)),
        UnpackUnorm4x8 => unpack(8, &|field| field as f32 / 255.0),
        UnpackHalf2x16 => unpack(16, &|field| f16::from_bits(field as u16).to_f32()),
        PackDouble2x32 => {
            smallvec![Value::Double(f64::from_bits((values[1].to_i64() as u64) << 32 | values[0].to_i64() as u64))]
        }
        UnpackDouble2x32 => {
            [0, 32].map(|shift| Value::Uint((values[0].to_f64().to_bits() >> shift) as u32)).into_iter().collect()
        }
        _ => return None,
    })
}
