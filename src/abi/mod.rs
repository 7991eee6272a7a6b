//! The C interface: entry points, and the ways in which a program finds them. Raw pointers end here.

mod gl;
mod unpack;
