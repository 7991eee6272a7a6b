//! State queries.
