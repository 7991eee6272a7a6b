//! Random sequences of calls.
