//! The formats of vertex attributes.
