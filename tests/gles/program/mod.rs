//! Shaders, programs and uniforms.
