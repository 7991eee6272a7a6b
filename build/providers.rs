//! Writes which versions and extensions of GL provide each constant, so that a context can refuse those it lacks.

use std::collections::BTreeSet;

use crate::registry::Registry;

/// What every context has, so its constants need no check.
pub const OLDEST_VERSION: &str = "GL_ES_VERSION_2_0";

/// The Rust path of a version or an extension.
pub fn path(provider: &str) -> String {
    format!("Provider::{}", provider.trim_start_matches("GL_"))
}

/// The enum `Provider`, its `NAMES`, and each of `VALUES` beside one of its `PROVIDERS`, sorted by value.
pub fn generate(registry: &Registry) -> String {
    let (names, constants) = (registry.providers(), registry.provided_constants());
    let oldest: BTreeSet<_> = constants.iter().filter(|(_, by)| *by == OLDEST_VERSION).map(|row| row.0).collect();
    let rows: Vec<_> = constants.iter().filter(|(value, _)| !oldest.contains(value)).collect();
    let list = |items: Vec<String>| items.join(",\n");
    format!(
        "#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provider {{ {} }}
pub const NAMES: &[&CStr] = &[{}];
const VALUES: &[u32] = &[{}];
const PROVIDERS: &[Provider] = &[{}];\n",
        list(names.iter().map(|name| name.trim_start_matches("GL_").to_owned()).collect()),
        list(names.iter().map(|name| format!("c{name:?}")).collect()),
        list(rows.iter().map(|(value, _)| format!("{value:#x}")).collect()),
        list(rows.iter().map(|(_, provider)| path(provider)).collect()),
    )
}
