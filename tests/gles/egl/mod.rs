//! EGL.
