//! The constants of the Khronos registries, without their prefixes.

#![allow(non_upper_case_globals, dead_code, clippy::all, reason = "generated whole, in the registry's spelling")]

pub mod gl {
    include!(concat!(env!("OUT_DIR"), "/gl_constants.rs"));
}

pub mod egl {
    include!(concat!(env!("OUT_DIR"), "/egl_constants.rs"));
}
