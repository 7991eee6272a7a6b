//! The built-in functions, other than those of textures and images.
//!
//! Signatures are written much as the specifications write them. `genF`, `genD`, `genI`, `genU` and `genB` stand for a
//! scalar or vector; `vec`, `dvec`, `ivec`, `uvec` and `bvec` for a vector; `mat` and `dmat` for any matrix, with
//! `matT` its transpose and `column` and `row` its vectors. Within one signature they all have the same size.

use super::vocabulary::builtin_type;
use super::{
    ATOMIC_COUNTERS, Availability, COMPUTE, COMPUTE_SHADERS, DESKTOP_SHADER_5, DOUBLES, EVERYWHERE, FIXED_FUNCTION,
    FRAGMENT, GEOMETRY, GEOMETRY_SHADERS, IMAGES, MODERN, SAMPLE_INTERPOLATION, SHADER_5, STORAGE_BLOCKS, Stages,
    TESSELLATION_SHADERS, VERTEX, desktop, extension, since, textures,
};
use crate::Stage;
use crate::extension::Extension;
use crate::tree::{AtomicOperation as Operation, BuiltinFunction, DerivativeControl};
use crate::types::{Scalar, Type};

#[derive(Clone, Debug)]
pub(crate) struct Overload {
    /// Absent for `ftransform`, which the checker writes out.
    pub function: Option<BuiltinFunction>,
    pub availability: Availability,
    pub result: Type,
    pub parameters: Vec<Type>,
    /// The index of the first `out` parameter; all that follow it are `out` too.
    pub first_output: usize,
}

impl Overload {
    pub(super) fn new(
        function: BuiltinFunction,
        availability: Availability,
        result: Type,
        parameters: Vec<Type>,
    ) -> Self {
        Self { function: Some(function), availability, result, first_output: parameters.len(), parameters }
    }
}

/// Signatures, separated by semicolons, with where they exist.
type Forms = &'static [(Availability, &'static str)];

const BIT_FIELDS: Availability = since(310, 400).or(Extension::ARB_GPU_SHADER5);
const MEMORY: Availability = STORAGE_BLOCKS.or_with(COMPUTE_SHADERS);
const BIT_CASTS: Availability = since(300, 330).or(Extension::ARB_SHADER_BIT_ENCODING).or(Extension::ARB_GPU_SHADER5);
const PACKING: Availability = since(300, 420).or(Extension::ARB_SHADING_LANGUAGE_PACKING);
const UNORM_PACKING: Availability = PACKING.or_with(DESKTOP_SHADER_5);
const BYTE_PACKING: Availability = BIT_FIELDS.or(Extension::ARB_SHADING_LANGUAGE_PACKING);
const INTEGER_MIX: Availability =
    since(310, 450).or(Extension::EXT_SHADER_INTEGER_MIX).or(Extension::ARB_ES3_1_COMPATIBILITY);
const INTERPOLATION: Availability = SAMPLE_INTERPOLATION.only(FRAGMENT);
const NOISE: Availability = desktop(110).outside_vulkan();
const BARRIERS: Availability =
    TESSELLATION_SHADERS.or_with(COMPUTE_SHADERS).only(Stages::of(&[Stage::TessellationControl, Stage::Compute]));
const MATRICES: Availability = since(300, 120);
const DERIVATIVES: Availability = since(300, 110).or(Extension::OES_STANDARD_DERIVATIVES).only(FRAGMENT);

const FLOAT: Forms = &[(EVERYWHERE, "genF(genF)")];
const HYPERBOLIC: Forms = &[(MODERN, "genF(genF)")];
const REAL: Forms = &[(EVERYWHERE, "genF(genF)"), (DOUBLES, "genD(genD)")];
const ROUNDING: Forms = &[(MODERN, "genF(genF)"), (DOUBLES, "genD(genD)")];
const SIGNED: Forms = &[(EVERYWHERE, "genF(genF)"), (MODERN, "genI(genI)"), (DOUBLES, "genD(genD)")];
const REAL_PAIR: Forms = &[(EVERYWHERE, "genF(genF, genF)"), (DOUBLES, "genD(genD, genD)")];
const MEASURE: Forms = &[(EVERYWHERE, "float(genF, genF)"), (DOUBLES, "double(genD, genD)")];
const CLASSIFY: Forms = &[(MODERN, "genB(genF)"), (DOUBLES, "genB(genD)")];
const EXTREMUM: Forms = &[
    (EVERYWHERE, "genF(genF, genF); vec(vec, float)"),
    (MODERN, "genI(genI, genI); ivec(ivec, int); genU(genU, genU); uvec(uvec, uint)"),
    (DOUBLES, "genD(genD, genD); dvec(dvec, double)"),
];
const ORDER: Forms =
    &[(EVERYWHERE, "bvec(vec, vec); bvec(ivec, ivec)"), (MODERN, "bvec(uvec, uvec)"), (DOUBLES, "bvec(dvec, dvec)")];
const EQUALITY: Forms = &[ORDER[0], ORDER[1], ORDER[2], (EVERYWHERE, "bvec(bvec, bvec)")];
const CARRY: Forms = &[(BIT_FIELDS, "genU(genU, genU, out genU)")];
const BIT_SEARCH: Forms = &[(BIT_FIELDS, "genI(genI); genI(genU)")];
const DERIVATIVE: Forms = &[(DERIVATIVES, "genF(genF)")];
const CONTROLLED_DERIVATIVE: Forms =
    &[(desktop(450).or(Extension::ARB_DERIVATIVE_CONTROL).only(FRAGMENT), "genF(genF)")];
const ATOMIC: Forms = &[(MEMORY, "uint(uint, uint); int(int, int)")];
const COUNTER: Forms = &[(ATOMIC_COUNTERS, "uint(atomic_uint)")];
const COUNTER_UPDATE: Forms = &[(desktop(460), "uint(atomic_uint, uint)")];
const VOTE: Forms = &[(desktop(460), "bool(bool)")];
const STREAM: Forms = &[(DESKTOP_SHADER_5.only(GEOMETRY), "void(int)")];
const PRIMITIVE: Forms = &[(GEOMETRY_SHADERS.only(GEOMETRY), "void()")];

#[rustfmt::skip]
const FUNCTIONS: &[(&str, BuiltinFunction, Forms)] = {
    use BuiltinFunction::*;
    &[
        ("radians", Radians, FLOAT),
        ("degrees", Degrees, FLOAT),
        ("sin", Sin, FLOAT),
        ("cos", Cos, FLOAT),
        ("tan", Tan, FLOAT),
        ("asin", Asin, FLOAT),
        ("acos", Acos, FLOAT),
        ("atan", Atan, FLOAT),
        ("atan", Atan2, &[(EVERYWHERE, "genF(genF, genF)")]),
        ("sinh", Sinh, HYPERBOLIC),
        ("cosh", Cosh, HYPERBOLIC),
        ("tanh", Tanh, HYPERBOLIC),
        ("asinh", Asinh, HYPERBOLIC),
        ("acosh", Acosh, HYPERBOLIC),
        ("atanh", Atanh, HYPERBOLIC),
        ("pow", Pow, &[(EVERYWHERE, "genF(genF, genF)")]),
        ("exp", Exp, FLOAT),
        ("log", Log, FLOAT),
        ("exp2", Exp2, FLOAT),
        ("log2", Log2, FLOAT),
        ("sqrt", Sqrt, REAL),
        ("inversesqrt", InverseSqrt, REAL),
        ("abs", Abs, SIGNED),
        ("sign", Sign, SIGNED),
        ("floor", Floor, REAL),
        ("trunc", Trunc, ROUNDING),
        ("round", Round, ROUNDING),
        ("roundEven", RoundEven, ROUNDING),
        ("ceil", Ceil, REAL),
        ("fract", Fract, REAL),
        ("mod", Mod, &[EXTREMUM[0], EXTREMUM[2]]),
        ("modf", Modf, &[(MODERN, "genF(genF, out genF)"), (DOUBLES, "genD(genD, out genD)")]),
        ("min", Min, EXTREMUM),
        ("max", Max, EXTREMUM),
        ("clamp", Clamp, &[
            (EVERYWHERE, "genF(genF, genF, genF); vec(vec, float, float)"),
            (MODERN, "genI(genI, genI, genI); ivec(ivec, int, int); genU(genU, genU, genU); uvec(uvec, uint, uint)"),
            (DOUBLES, "genD(genD, genD, genD); dvec(dvec, double, double)"),
        ]),
        ("mix", Mix, &[
            (EVERYWHERE, "genF(genF, genF, genF); vec(vec, vec, float)"),
            (DOUBLES, "genD(genD, genD, genD); dvec(dvec, dvec, double)"),
        ]),
        ("mix", Select, &[
            (MODERN, "genF(genF, genF, genB)"),
            (DOUBLES, "genD(genD, genD, genB)"),
            (INTEGER_MIX, "genI(genI, genI, genB); genU(genU, genU, genB); genB(genB, genB, genB)"),
        ]),
        ("step", Step,
            &[(EVERYWHERE, "genF(genF, genF); vec(float, vec)"), (DOUBLES, "genD(genD, genD); dvec(double, dvec)")]),
        ("smoothstep", SmoothStep, &[
            (EVERYWHERE, "genF(genF, genF, genF); vec(float, float, vec)"),
            (DOUBLES, "genD(genD, genD, genD); dvec(double, double, dvec)"),
        ]),
        ("isnan", IsNan, CLASSIFY),
        ("isinf", IsInf, CLASSIFY),
        ("floatBitsToInt", BitCast, &[(BIT_CASTS, "genI(genF)")]),
        ("floatBitsToUint", BitCast, &[(BIT_CASTS, "genU(genF)")]),
        ("intBitsToFloat", BitCast, &[(BIT_CASTS, "genF(genI)")]),
        ("uintBitsToFloat", BitCast, &[(BIT_CASTS, "genF(genU)")]),
        ("fma", Fma, &[(SHADER_5, "genF(genF, genF, genF)"), (DOUBLES, "genD(genD, genD, genD)")]),
        ("frexp", Frexp, &[(BIT_FIELDS, "genF(genF, out genI)"), (DOUBLES, "genD(genD, out genI)")]),
        ("ldexp", Ldexp, &[(BIT_FIELDS, "genF(genF, genI)"), (DOUBLES, "genD(genD, genI)")]),
        ("packSnorm2x16", PackSnorm2x16, &[(PACKING, "uint(vec2)")]),
        ("unpackSnorm2x16", UnpackSnorm2x16, &[(PACKING, "vec2(uint)")]),
        ("packUnorm2x16", PackUnorm2x16, &[(UNORM_PACKING, "uint(vec2)")]),
        ("unpackUnorm2x16", UnpackUnorm2x16, &[(UNORM_PACKING, "vec2(uint)")]),
        ("packHalf2x16", PackHalf2x16, &[(PACKING, "uint(vec2)")]),
        ("unpackHalf2x16", UnpackHalf2x16, &[(PACKING, "vec2(uint)")]),
        ("packSnorm4x8", PackSnorm4x8, &[(BYTE_PACKING, "uint(vec4)")]),
        ("unpackSnorm4x8", UnpackSnorm4x8, &[(BYTE_PACKING, "vec4(uint)")]),
        ("packUnorm4x8", PackUnorm4x8, &[(BYTE_PACKING, "uint(vec4)")]),
        ("unpackUnorm4x8", UnpackUnorm4x8, &[(BYTE_PACKING, "vec4(uint)")]),
        ("packDouble2x32", PackDouble2x32, &[(DOUBLES, "double(uvec2)")]),
        ("unpackDouble2x32", UnpackDouble2x32, &[(DOUBLES, "uvec2(double)")]),
        ("length", Length, &[(EVERYWHERE, "float(genF)"), (DOUBLES, "double(genD)")]),
        ("distance", Distance, MEASURE),
        ("dot", Dot, MEASURE),
        ("cross", Cross, &[(EVERYWHERE, "vec3(vec3, vec3)"), (DOUBLES, "dvec3(dvec3, dvec3)")]),
        ("normalize", Normalize, REAL),
        ("faceforward", FaceForward, &[(EVERYWHERE, "genF(genF, genF, genF)"), (DOUBLES, "genD(genD, genD, genD)")]),
        ("reflect", Reflect, REAL_PAIR),
        ("refract", Refract, &[(EVERYWHERE, "genF(genF, genF, float)"), (DOUBLES, "genD(genD, genD, double)")]),
        ("matrixCompMult", MatrixCompMult, &[(EVERYWHERE, "mat(mat, mat)"), (DOUBLES, "dmat(dmat, dmat)")]),
        ("outerProduct", OuterProduct, &[(MATRICES, "mat(column, row)"), (DOUBLES, "dmat(dcolumn, drow)")]),
        ("transpose", Transpose, &[(MATRICES, "matT(mat)"), (DOUBLES, "dmatT(dmat)")]),
        ("determinant", Determinant, &[
            (since(300, 150), "float(mat2); float(mat3); float(mat4)"),
            (DOUBLES, "double(dmat2); double(dmat3); double(dmat4)"),
        ]),
        ("inverse", Inverse, &[
            (since(300, 140), "mat2(mat2); mat3(mat3); mat4(mat4)"),
            (DOUBLES, "dmat2(dmat2); dmat3(dmat3); dmat4(dmat4)"),
        ]),
        ("lessThan", LessThan, ORDER),
        ("lessThanEqual", LessThanEqual, ORDER),
        ("greaterThan", GreaterThan, ORDER),
        ("greaterThanEqual", GreaterThanEqual, ORDER),
        ("equal", Equal, EQUALITY),
        ("notEqual", NotEqual, EQUALITY),
        ("any", Any, &[(EVERYWHERE, "bool(bvec)")]),
        ("all", All, &[(EVERYWHERE, "bool(bvec)")]),
        ("not", Not, &[(EVERYWHERE, "bvec(bvec)")]),
        ("uaddCarry", UaddCarry, CARRY),
        ("usubBorrow", UsubBorrow, CARRY),
        ("umulExtended", MulExtended, &[(BIT_FIELDS, "void(genU, genU, out genU, out genU)")]),
        ("imulExtended", MulExtended, &[(BIT_FIELDS, "void(genI, genI, out genI, out genI)")]),
        ("bitfieldExtract", BitfieldExtract, &[(BIT_FIELDS, "genI(genI, int, int); genU(genU, int, int)")]),
        ("bitfieldInsert", BitfieldInsert, &[(BIT_FIELDS, "genI(genI, genI, int, int); genU(genU, genU, int, int)")]),
        ("bitfieldReverse", BitfieldReverse, &[(BIT_FIELDS, "genI(genI); genU(genU)")]),
        ("bitCount", BitCount, BIT_SEARCH),
        ("findLSB", FindLsb, BIT_SEARCH),
        ("findMSB", FindMsb, BIT_SEARCH),
        ("dFdx", Dfdx(DerivativeControl::Any), DERIVATIVE),
        ("dFdy", Dfdy(DerivativeControl::Any), DERIVATIVE),
        ("fwidth", Fwidth(DerivativeControl::Any), DERIVATIVE),
        ("dFdxCoarse", Dfdx(DerivativeControl::Coarse), CONTROLLED_DERIVATIVE),
        ("dFdyCoarse", Dfdy(DerivativeControl::Coarse), CONTROLLED_DERIVATIVE),
        ("fwidthCoarse", Fwidth(DerivativeControl::Coarse), CONTROLLED_DERIVATIVE),
        ("dFdxFine", Dfdx(DerivativeControl::Fine), CONTROLLED_DERIVATIVE),
        ("dFdyFine", Dfdy(DerivativeControl::Fine), CONTROLLED_DERIVATIVE),
        ("fwidthFine", Fwidth(DerivativeControl::Fine), CONTROLLED_DERIVATIVE),
        ("interpolateAtCentroid", InterpolateAtCentroid, &[(INTERPOLATION, "genF(genF)")]),
        ("interpolateAtSample", InterpolateAtSample, &[(INTERPOLATION, "genF(genF, int)")]),
        ("interpolateAtOffset", InterpolateAtOffset, &[(INTERPOLATION, "genF(genF, vec2)")]),
        ("noise1", Noise, &[(NOISE, "float(genF)")]),
        ("noise2", Noise, &[(NOISE, "vec2(genF)")]),
        ("noise3", Noise, &[(NOISE, "vec3(genF)")]),
        ("noise4", Noise, &[(NOISE, "vec4(genF)")]),
        ("atomicAdd", Atomic(Operation::Add), ATOMIC),
        ("atomicMin", Atomic(Operation::Min), ATOMIC),
        ("atomicMax", Atomic(Operation::Max), ATOMIC),
        ("atomicAnd", Atomic(Operation::And), ATOMIC),
        ("atomicOr", Atomic(Operation::Or), ATOMIC),
        ("atomicXor", Atomic(Operation::Xor), ATOMIC),
        ("atomicExchange", Atomic(Operation::Exchange), ATOMIC),
        ("atomicCompSwap", Atomic(Operation::CompareSwap), &[(MEMORY, "uint(uint, uint, uint); int(int, int, int)")]),
        ("atomicCounter", AtomicCounter, COUNTER),
        ("atomicCounterIncrement", AtomicCounterIncrement, COUNTER),
        ("atomicCounterDecrement", AtomicCounterDecrement, COUNTER),
        ("atomicCounterAdd", AtomicCounterUpdate(Operation::Add), COUNTER_UPDATE),
        ("atomicCounterSubtract", AtomicCounterUpdate(Operation::Subtract), COUNTER_UPDATE),
        ("atomicCounterMin", AtomicCounterUpdate(Operation::Min), COUNTER_UPDATE),
        ("atomicCounterMax", AtomicCounterUpdate(Operation::Max), COUNTER_UPDATE),
        ("atomicCounterAnd", AtomicCounterUpdate(Operation::And), COUNTER_UPDATE),
        ("atomicCounterOr", AtomicCounterUpdate(Operation::Or), COUNTER_UPDATE),
        ("atomicCounterXor", AtomicCounterUpdate(Operation::Xor), COUNTER_UPDATE),
        ("atomicCounterExchange", AtomicCounterUpdate(Operation::Exchange), COUNTER_UPDATE),
        ("atomicCounterCompSwap", AtomicCounterUpdate(Operation::CompareSwap),
            &[(desktop(460), "uint(atomic_uint, uint, uint)")]),
        ("barrier", Barrier, &[(BARRIERS, "void()")]),
        ("memoryBarrier", MemoryBarrier, &[(IMAGES.or_with(MEMORY), "void()")]),
        ("memoryBarrierAtomicCounter", MemoryBarrierAtomicCounter, &[(MEMORY.outside_vulkan(), "void()")]),
        ("memoryBarrierBuffer", MemoryBarrierBuffer, &[(MEMORY, "void()")]),
        ("memoryBarrierImage", MemoryBarrierImage, &[(MEMORY, "void()")]),
        ("memoryBarrierShared", MemoryBarrierShared, &[(MEMORY.only(COMPUTE), "void()")]),
        ("groupMemoryBarrier", GroupMemoryBarrier, &[(MEMORY.only(COMPUTE), "void()")]),
        ("anyInvocation", AnyInvocation, VOTE),
        ("allInvocations", AllInvocations, VOTE),
        ("allInvocationsEqual", AllInvocationsEqual, VOTE),
        ("EmitVertex", EmitVertex, PRIMITIVE),
        ("EndPrimitive", EndPrimitive, PRIMITIVE),
        ("EmitStreamVertex", EmitVertex, STREAM),
        ("EndStreamPrimitive", EndPrimitive, STREAM),
    ]
};

const FTRANSFORM: &str = "ftransform";

/// The functions that an extension spells otherwise than the version that took them in, which has no `ARB` or `LOD`.
const RESPELT: [(&str, Availability); 3] = [
    (
        "atomicCounterAddARB atomicCounterSubtractARB atomicCounterMinARB atomicCounterMaxARB atomicCounterAndARB \
         atomicCounterOrARB atomicCounterXorARB atomicCounterExchangeARB atomicCounterCompSwapARB",
        extension(Extension::ARB_SHADER_ATOMIC_COUNTER_OPS),
    ),
    ("anyInvocationARB allInvocationsARB allInvocationsEqualARB", extension(Extension::ARB_SHADER_GROUP_VOTE)),
    ("textureQueryLOD", extension(Extension::ARB_TEXTURE_QUERY_LOD).only(FRAGMENT)),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    let respelt = RESPELT.iter().flat_map(|row| row.0.split(' '));
    FUNCTIONS.iter().map(|(name, ..)| *name).chain(textures::names()).chain(respelt).chain([FTRANSFORM])
}

pub(super) fn overloads(name: &str) -> Vec<Overload> {
    if let Some(&(_, availability)) = RESPELT.iter().find(|row| row.0.split(' ').any(|listed| listed == name)) {
        let originals = overloads(&name.trim_end_matches("ARB").replace("LOD", "Lod"));
        return originals.into_iter().map(|original| Overload { availability, ..original }).collect();
    }
    let mut overloads = textures::overloads(name);
    for (_, function, forms) in FUNCTIONS.iter().filter(|row| row.0 == name) {
        for (availability, signatures) in *forms {
            overloads.extend(signatures.split("; ").flat_map(|signature| expand(*function, *availability, signature)));
        }
    }
    if name == FTRANSFORM {
        let (availability, result) = (FIXED_FUNCTION.only(VERTEX), Type::Vector(Scalar::Float, 4));
        overloads.push(Overload { function: None, availability, result, parameters: Vec::new(), first_output: 0 });
    }
    overloads
}

/// The overloads that one signature stands for.
fn expand(function: BuiltinFunction, availability: Availability, signature: &str) -> Vec<Overload> {
    let words: Vec<&str> = signature.split(['(', ',', ')']).map(str::trim).filter(|word| !word.is_empty()).collect();
    let first_output = words[1..].iter().take_while(|word| !word.starts_with("out ")).count();
    let mut overloads: Vec<Overload> = Vec::new();
    for (columns, rows) in (1..=4).flat_map(|columns| (1..=4).map(move |rows| (columns, rows))) {
        let types = words.iter().map(|word| instantiate(word.trim_start_matches("out "), columns, rows));
        let Some(mut parameters) = types.collect::<Option<Vec<Type>>>() else { continue };
        let result = parameters.remove(0);
        if overloads.iter().all(|known| known.parameters != parameters) {
            overloads.push(Overload { first_output, ..Overload::new(function, availability, result, parameters) });
        }
    }
    overloads
}

/// The type that a word of a signature stands for at one size, if it has that size. Vectors take `rows`.
fn instantiate(word: &str, columns: u8, rows: u8) -> Option<Type> {
    let scalar = match word.strip_prefix("gen").unwrap_or(word).as_bytes().first() {
        Some(b'B' | b'b') => Scalar::Bool,
        Some(b'I' | b'i') => Scalar::Int,
        Some(b'U' | b'u') => Scalar::Uint,
        Some(b'D' | b'd') => Scalar::Double,
        _ => Scalar::Float,
    };
    let is_matrix = columns > 1 && rows > 1;
    match word {
        "genF" | "genD" | "genI" | "genU" | "genB" => Some(Type::vector(scalar, rows)),
        "vec" | "dvec" | "ivec" | "uvec" | "bvec" | "column" | "dcolumn" => {
            (rows > 1).then_some(Type::Vector(scalar, rows))
        }
        "row" | "drow" => is_matrix.then_some(Type::Vector(scalar, columns)),
        "mat" | "dmat" => is_matrix.then_some(Type::Matrix { scalar, columns, rows }),
        "matT" | "dmatT" => is_matrix.then_some(Type::Matrix { scalar, columns: rows, rows: columns }),
        _ => builtin_type(word),
    }
}
