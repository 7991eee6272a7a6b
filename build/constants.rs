//! Writes a registry's constants as Rust.

use crate::registry::Registry;

/// One `pub const` of type `integer` for each constant, without its `prefix`. Values that do not fit are 64-bit.
pub fn generate(registry: &Registry, prefix: &str, integer: &str) -> String {
    let mut source = String::new();
    for (name, value) in registry.constants() {
        // Null handles are spelt as casts; they are no integers, so they are left out.
        let value = value.strip_prefix("EGL_CAST(EGLint,").map_or(value, |rest| rest.trim_end_matches(')'));
        let name = name.trim_start_matches(prefix);
        let parsed = match value.strip_prefix("0x") {
            Some(digits) => i128::from_str_radix(digits, 16),
            None => value.parse(),
        };
        if let Ok(number) = parsed
            && !name.starts_with(char::is_numeric)
        {
            let kind = if number > i128::from(u32::MAX) { "u64" } else { integer };
            source += &format!("pub const {name}: {kind} = {value}_i128 as {kind};\n");
        }
    }
    source
}
