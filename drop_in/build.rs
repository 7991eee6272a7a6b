//! Generates the exported functions from the Khronos registry.

#[path = "../build/bindings.rs"]
mod bindings;
#[path = "../build/registry.rs"]
pub mod registry;

use std::{env, error::Error, fs, path::Path, str};

use registry::Registry;

/// Like the libraries that these stand in for, they export ES 3.2, so that a program that merely links to it starts.
const EXPORTS: [(&[u8], &str, &[&str]); 2] = [
    (
        khronos_api::GL_XML,
        "gles2",
        &["GL_ES_VERSION_2_0", "GL_ES_VERSION_3_0", "GL_ES_VERSION_3_1", "GL_ES_VERSION_3_2"],
    ),
    (
        khronos_api::EGL_XML,
        "egl",
        &["EGL_VERSION_1_0", "EGL_VERSION_1_1", "EGL_VERSION_1_2", "EGL_VERSION_1_4", "EGL_VERSION_1_5"],
    ),
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    // `tachylite drop-in` shortens this name in the copy that becomes libEGL.so.1.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libGLESv2.so.2");

    let mut source = String::new();
    for (xml, api, versions) in EXPORTS {
        let document = roxmltree::Document::parse(str::from_utf8(xml)?)?;
        source += &bindings::generate(&Registry::new(&document, api).commands(versions), "#[unsafe(no_mangle)]");
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("exports.rs"), source)?)
}
