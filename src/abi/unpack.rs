//! Turns C arguments into Rust values.
