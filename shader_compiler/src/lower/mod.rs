//! Lowers the typed tree to naga IR.
