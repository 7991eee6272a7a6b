//! The C entry points of GL.
