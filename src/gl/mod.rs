//! The state tracker.
