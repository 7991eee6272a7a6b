//! Generates constants and entry points from the Khronos registry.

fn main() {}
