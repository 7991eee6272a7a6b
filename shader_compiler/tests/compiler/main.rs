//! The compiler's tests. They are one binary, because each binary is a link.

mod linking;
