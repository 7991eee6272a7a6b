//! The compiler's tests. They are one binary, because each binary is a link.

mod bounds;
mod corpus;
mod diagnostics;
mod encodings;
mod extensions;
mod folding;
mod include;
mod linking;
mod mutation;
mod piglit;
mod preprocessor;
mod rules;
mod verdict;
mod vulkan;
mod webgl;
