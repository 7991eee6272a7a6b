//! Buffers, vertex arrays and draws.
