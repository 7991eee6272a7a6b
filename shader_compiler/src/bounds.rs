//! The compiler's own limits, which keep its time, memory and stack in proportion to the source.

use std::fmt;

/// One limit, with the words that name it in a diagnostic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bound {
    pub most: usize,
    subject: &'static str,
    unit: &'static str,
}

const fn bound(subject: &'static str, most: usize, unit: &'static str) -> Bound {
    Bound { most, subject, unit }
}

pub(crate) const SOURCE_SIZE: Bound = bound("source size", 8 << 20, "bytes");
pub(crate) const INCLUDED_SIZE: Bound = bound("included text", 64 << 20, "bytes");
pub(crate) const INCLUSIONS: Bound = bound("use of '#include'", 16_384, "inclusions");
pub(crate) const INCLUDE_DEPTH: Bound = bound("nesting of '#include'", 64, "levels");
pub(crate) const TOKENS: Bound = bound("shader length", 1 << 21, "tokens");
pub(crate) const IDENTIFIER_LENGTH: Bound = bound("identifier length", 1024, "characters");
pub(crate) const OLD_IDENTIFIER_LENGTH: Bound = bound("identifier length", 32_768, "characters");
pub(crate) const MACRO_EXPANSION: Bound = bound("macro expansion", 1 << 21, "tokens");
pub(crate) const NESTING: Bound = bound("nesting", 1000, "levels");
pub(crate) const EXPRESSION_DEPTH: Bound = bound("expression depth", 10_000, "operators");
pub(crate) const TYPE_DEPTH: Bound = bound("nesting of structs and arrays", 64, "levels");
pub(crate) const MEMBERS: Bound = bound("struct size", 16_383, "members");
pub(crate) const PARAMETERS: Bound = bound("parameter count", 255, "parameters");
pub(crate) const OVERLOADS: Bound = bound("overloading", 1024, "functions of one name");
pub(crate) const VARIABLE_SIZE: Bound = bound("variable size", 1 << 20, "scalars");
pub(crate) const STORAGE_BLOCK_SIZE: Bound = bound("storage block size", 1 << 27, "scalars");
pub(crate) const CONSTANT_FOLDING: Bound = bound("constant data", 1 << 23, "scalars");
pub(crate) const WEBGL_1_TOKEN_LENGTH: Bound = bound("token length in WebGL 1", 256, "characters");
pub(crate) const WEBGL_2_TOKEN_LENGTH: Bound = bound("token length in WebGL 2", 1024, "characters");
pub(crate) const WEBGL_STRUCT_DEPTH: Bound = bound("struct nesting in WebGL", 4, "levels");

impl fmt::Display for Bound {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} exceeds the limit of {} {}", self.subject, self.most, self.unit)
    }
}
