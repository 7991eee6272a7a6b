//! The rules of the language that differ between versions.

use super::{
    Availability, COMPUTE_SHADERS, DESKTOP_SHADER_5, DOUBLES, ENHANCED_LAYOUTS, EVERYWHERE, GEOMETRY_SHADERS, MODERN,
    NEVER, SHADER_5, TESSELLATION_SHADERS, desktop, since,
};
use crate::Stage;
use crate::extension::Extension;

/// Something that a shader may be told it cannot use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Feature {
    /// Completes "GLSL ES 1.00 does not allow …".
    pub description: &'static str,
    pub availability: Availability,
}

const PACK_420: Extension = Extension::ARB_SHADING_LANGUAGE_420PACK;

macro_rules! features {
    ($($name:ident: $availability:expr, $description:literal;)*) => {
        $(pub(crate) const $name: Feature = Feature { description: $description, availability: $availability };)*
    };
}

features! {
    LINE_CONTINUATION: since(300, 420).or(PACK_420), "line continuation";
    TOKEN_PASTING: desktop(110), "the '##' operator";
    UNSIGNED_LITERALS: MODERN, "unsigned literals";
    FLOAT_SUFFIX: since(300, 120), "the suffix 'f'";
    DOUBLE_LITERALS: DOUBLES, "double-precision literals";
    INTEGER_OPERATORS: MODERN, "the operators %, ~, &, |, ^, << and >>";
    ARRAY_VALUES: since(300, 120), "arrays to be assigned, compared, selected or returned";
    ARRAY_CONSTRUCTORS: since(300, 120), "array constructors and initializers";
    ARRAY_TYPES: since(100, 120), "an array size after a type";
    ARRAYS_OF_ARRAYS: since(310, 430).or(Extension::ARB_ARRAYS_OF_ARRAYS), "arrays of arrays";
    ARRAY_LENGTH: since(300, 120), "the 'length' method";
    VECTOR_LENGTH: since(310, 420).or(PACK_420), "the 'length' method on vectors and matrices";
    SCALAR_SWIZZLES: desktop(420).or(PACK_420), "swizzling a scalar";
    MATRIX_FROM_MATRIX: since(100, 120), "constructing a matrix from a matrix";
    INITIALIZER_LISTS: desktop(420).or(PACK_420), "initializer lists";
    UNIFORM_INITIALIZERS: desktop(120), "a uniform to have an initializer";
    RUN_TIME_GLOBAL_INITIALIZERS: desktop(110).or(Extension::EXT_SHADER_NON_CONSTANT_GLOBAL_INITIALIZERS),
        "a global's initializer to be anything but a constant expression";
    RUN_TIME_CONST: desktop(420).or(PACK_420),
        "a const variable's initializer to be anything but a constant expression";
    GLOBAL_IN_OUT: MODERN.or(Extension::ARB_EXPLICIT_ATTRIB_LOCATION).or(Extension::ARB_SEPARATE_SHADER_OBJECTS)
        .or(Extension::ARB_FRAGMENT_COORD_CONVENTIONS).or(Extension::ARB_CONSERVATIVE_DEPTH),
        "'in' and 'out' on global variables";
    REPEATED_LAYOUT: since(310, 420).or(PACK_420).or(Extension::ARB_ENHANCED_LAYOUTS), "more than one layout qualifier";
    LAYOUT_EXPRESSIONS: ENHANCED_LAYOUTS, "a layout qualifier's value to be anything but a literal";
    UNIFORM_BLOCKS: since(300, 140).or(Extension::ARB_UNIFORM_BUFFER_OBJECT), "uniform blocks";
    BLOCK_INSTANCE_NAMES: since(300, 150), "a block to have an instance name";
    VARYING_BLOCKS: since(320, 150).or(Extension::OES_SHADER_IO_BLOCKS), "input and output blocks";
    VARYING_STRUCTS: since(300, 150), "a struct to pass between stages";
    INTEGER_INTERFACE: MODERN, "integer inputs and outputs";
    VERTEX_INPUT_ARRAYS: desktop(150), "a vertex input to be an array";
    DOUBLE_VERTEX_INPUTS: desktop(410).or(Extension::ARB_VERTEX_ATTRIB_64BIT), "a vertex input to hold doubles";
    DYNAMIC_OPAQUE_INDEX: SHADER_5, "an array of samplers or uniform blocks to have an index that is not constant";
    DYNAMIC_STORAGE_INDEX: desktop(110), "an array of images or storage blocks to have an index that is not constant";
    DYNAMIC_OUTPUT_INDEX: desktop(110), "an array of fragment outputs to have an index that is not constant";
    DYNAMIC_GATHER_OFFSET: SHADER_5, "a texel offset that is not constant";
    EMPTY_DECLARATIONS: desktop(460), "a stray ';' outside a function";
}

/// `int` becomes `float` where one is needed.
pub(crate) const CONVERSION_TO_FLOAT: Availability = desktop(120).or(Extension::EXT_SHADER_IMPLICIT_CONVERSIONS);
/// `int` becomes `uint`.
pub(crate) const CONVERSION_TO_UINT: Availability = DESKTOP_SHADER_5.or(Extension::EXT_SHADER_IMPLICIT_CONVERSIONS);
/// Overloads are ranked by their conversions.
pub(crate) const RANKED_CONVERSIONS: Availability = CONVERSION_TO_UINT.or_with(DOUBLES);
/// An array that has no size yet has a `length`, though not a constant one.
pub(crate) const LENGTH_OF_IMPLICIT_ARRAYS: Availability = desktop(430).or(Extension::ARB_SHADER_STORAGE_BUFFER_OBJECT);
pub(crate) const RETURN_CONVERSION: Availability = desktop(420).or(PACK_420);
/// Arrays of samplers need a constant index, where earlier versions left any other to the driver.
pub(crate) const CONSTANT_SAMPLER_INDEX: Availability = MODERN;
pub(crate) const IMPLICIT_ARRAY_SIZES: Availability = desktop(110);
pub(crate) const ANY_QUALIFIER_ORDER: Availability = since(310, 420).or(PACK_420);
/// A literal that does not fit 32 bits is an error, where earlier versions left it undefined.
pub(crate) const CHECKED_LITERALS: Availability = MODERN;
/// An identifier has at most 1,024 characters, where earlier versions set no limit.
pub(crate) const SHORT_IDENTIFIERS: Availability = since(100, 450);
/// The comma operator never gives a constant expression.
pub(crate) const RUN_TIME_SEQUENCE: Availability = since(300, 430);
/// A built-in function of constants gives a constant expression.
pub(crate) const CONSTANT_BUILTIN_CALLS: Availability = since(100, 120);
/// A function's parameters are in the scope of its body.
pub(crate) const PARAMETERS_IN_BODY_SCOPE: Availability = since(300, 110);
/// Functions share their name space with variables, and cannot be declared inside one another.
pub(crate) const ONE_NAME_SPACE: Availability = since(100, 120);
/// A function with a built-in function's name adds an overload, where earlier versions hid the built-in ones.
pub(crate) const BUILTINS_STAY_VISIBLE: Availability = since(100, 130);
/// A struct cannot be defined inside another.
pub(crate) const NO_EMBEDDED_STRUCTS: Availability = since(100, 120);
/// Nor in the result or the parameters of a function.
pub(crate) const NO_STRUCTS_IN_SIGNATURES: Availability = since(300, NEVER);
/// `#line N` names the next line N, where earlier versions named it N + 1.
pub(crate) const LINE_NAMES_NEXT_LINE: Availability = since(100, 330);
/// Only outputs can be invariant.
pub(crate) const NO_INVARIANT_INPUTS: Availability = since(300, NEVER);
/// Fragment outputs can be invariant.
pub(crate) const INVARIANT_FRAGMENT_OUTPUTS: Availability = since(100, 130);

/// Integer outputs of a vertex shader must be `flat`, where later versions ask it only of fragment inputs.
pub(crate) const FLAT_VERTEX_OUTPUTS: Availability = since(300, NEVER).until(320, NEVER);
/// The versions that GLSL for Vulkan can be written in.
pub(crate) const VULKAN_VERSIONS: Availability = since(310, 140);

/// The versions that have a stage.
pub(crate) fn stage(stage: Stage) -> Availability {
    match stage {
        Stage::Vertex | Stage::Fragment => EVERYWHERE,
        Stage::Geometry => GEOMETRY_SHADERS,
        Stage::TessellationControl | Stage::TessellationEvaluation => TESSELLATION_SHADERS,
        Stage::Compute => COMPUTE_SHADERS,
    }
}
