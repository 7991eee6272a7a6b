//! Fixed state, queries and debug output.
