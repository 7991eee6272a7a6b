//! What shaders compute.
