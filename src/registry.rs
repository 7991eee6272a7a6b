//! The constants of the Khronos registries, without their prefixes.

#![allow(non_upper_case_globals, dead_code, clippy::all, reason = "generated whole, in the registry's spelling")]

pub mod gl {
    include!(concat!(env!("OUT_DIR"), "/gl_constants.rs"));
}

pub mod egl {
    include!(concat!(env!("OUT_DIR"), "/egl_constants.rs"));
}

/// The versions and extensions of GL.
#[allow(non_camel_case_types, reason = "the registry's spelling")]
pub mod providers {
    use std::ffi::CStr;

    include!(concat!(env!("OUT_DIR"), "/gl_providers.rs"));

    /// Those that have a constant of this value. There are none if ES 2.0 has one.
    pub const fn of(value: u32) -> &'static [Provider] {
        let (mut start, mut end) = (0, VALUES.len());
        while start < end {
            let middle = (start + end) / 2;
            if VALUES[middle] < value { start = middle + 1 } else { end = middle }
        }
        while end < VALUES.len() && VALUES[end] == value {
            end += 1;
        }
        PROVIDERS.split_at(end).0.split_at(start).1
    }
}
