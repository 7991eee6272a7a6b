//! Generates the exported functions from the Khronos registry.

#[path = "../build/bindings.rs"]
mod bindings;
#[path = "../build/egl_entry_points.rs"]
pub mod egl_entry_points;
#[path = "../build/entry_points.rs"]
pub mod entry_points;
#[path = "../build/guards.rs"]
pub mod guards;
#[path = "../build/providers.rs"]
pub mod providers;
#[path = "../build/registry.rs"]
pub mod registry;
#[path = "../build/robust.rs"]
pub mod robust;

use std::{env, error::Error, fs, path::Path, slice, str};

use registry::{Command, Registry};

/// All of ES 3.2 is exported, whatever the driver has, so that a program that merely links to it starts.
const VERSIONS: &[&str] = &["GL_ES_VERSION_2_0", "GL_ES_VERSION_3_0", "GL_ES_VERSION_3_1", "GL_ES_VERSION_3_2"];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_CFG_UNIX").is_some() {
        // `tachylite drop-in` shortens this name in the copies that get other names.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libGLESv2.so.2");
    }

    let gl = roxmltree::Document::parse(str::from_utf8(khronos_api::GL_XML)?)?;
    let gl = Registry::new(&gl, "gles2");
    let mut gl: Vec<_> = gl.commands(VERSIONS).into_iter().chain(entry_points::commands(&gl)).collect();
    gl.sort_by_key(|command| command.prototype.name);
    gl.dedup_by_key(|command| command.prototype.name);
    let egl = roxmltree::Document::parse(str::from_utf8(khronos_api::EGL_XML)?)?;
    let egl = egl_entry_points::commands(&Registry::new(&egl, "egl"));

    let source = [
        exporter("export_gl", &bindings::generate(&gl, "#[unsafe(no_mangle)]")),
        exporter("export_egl", &bindings::generate(&egl, "#[unsafe(no_mangle)]")),
        exporter("export_angle_names", &gl.iter().chain(&egl).map(under_angle_name).collect::<String>()),
    ];
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("exports.rs"), source.concat())?)
}

/// A macro that defines `functions`.
fn exporter(name: &str, functions: &str) -> String {
    let lints = r#"#[allow(non_snake_case, clippy::all, clippy::undocumented_unsafe_blocks, reason = "generated")]"#;
    format!(
        "#[macro_export] macro_rules! {name} {{ ($find:path) => {{ {lints} mod {name} {{
            use $find as find;
            use $crate::address;
            {functions}
        }} }} }}\n"
    )
}

/// `glClear` as `GL_Clear`, and `eglInitialize` as `EGL_Initialize`.
fn under_angle_name(command: &Command) -> String {
    let name = command.prototype.name;
    let (api, rest) = name.split_at(name.find(char::is_uppercase).unwrap_or_default());
    bindings::generate(slice::from_ref(command), &format!("#[unsafe(export_name = \"{}_{rest}\")]", api.to_uppercase()))
}
