//! Generates constants and entry points from the Khronos registry, so that none is typed in.

mod bindings;
mod constants;
mod egl_entry_points;
mod entry_points;
mod guards;
mod providers;
mod registry;
mod robust;

use std::{env, error::Error, fs, path::PathBuf, str};

use registry::Registry;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build");
    if env::var_os("CARGO_CFG_UNIX").is_some() {
        // Worker threads and exit handlers run our code, so `dlclose` must leave it mapped.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }

    let out = PathBuf::from(env::var("OUT_DIR")?);
    let gl = roxmltree::Document::parse(str::from_utf8(khronos_api::GL_XML)?)?;
    let gl = Registry::new(&gl, "gles2");
    let egl = roxmltree::Document::parse(str::from_utf8(khronos_api::EGL_XML)?)?;
    let egl = Registry::new(&egl, "egl");

    fs::write(out.join("gl_constants.rs"), constants::generate(&gl, "GL_", "u32"))?;
    fs::write(out.join("gl_providers.rs"), providers::generate(&gl))?;
    fs::write(out.join("egl_constants.rs"), constants::generate(&egl, "EGL_", "i32"))?;
    fs::write(out.join("gl_entry_points.rs"), entry_points::generate(&gl))?;
    fs::write(out.join("egl_entry_points.rs"), egl_entry_points::generate(&egl))?;
    fs::write(out.join("egl_dispatch.rs"), egl_entry_points::generate_dispatch(&egl))?;
    let bindings = [
        constants::generate(&gl, "", "u32"),
        constants::generate(&egl, "", "i32"),
        bindings::generate(&entry_points::commands(&gl), ""),
        bindings::generate(&egl_entry_points::commands(&egl), ""),
    ];
    fs::write(out.join("bindings.rs"), bindings.concat())?;
    Ok(())
}
