//! Misuse and faults.
