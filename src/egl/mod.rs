//! EGL 1.5: displays, configs, contexts, surfaces, syncs and images.

mod current;
pub use current::with_current_gl;
