//! Framebuffers, clears, blits and read-back.
