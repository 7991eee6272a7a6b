//! Starting beside other EGL vendors and Vulkan drivers, and saying why when that fails.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::json;
use tempfile::tempdir;

use crate::{
    running::{TRIANGLE, assert_drew_triangle, fail, succeed},
    tachylite,
};

const DRIVER_LISTS: [&str; 2] = ["VK_ICD_FILENAMES", "VK_DRIVER_FILES"];
/// An extension of the device that Mesa's EGL always has.
const MESAS_DEVICE: &str = "EGL_MESA_device_software";

fn build(name: &str, folder: &Path, options: &[&str]) -> PathBuf {
    let source = format!("{}/tests/command/starting/fixtures/{name}.c", env!("CARGO_MANIFEST_DIR"));
    succeed(Command::new("cc").args([&source, "-Wall", "-Werror", "-o"]).arg(folder.join(name)).args(options));
    folder.join(name)
}

fn driver_manifest(library: &Path) -> String {
    let manifest =
        json!({ "file_format_version": "1.0.0", "ICD": { "library_path": library, "api_version": "1.3.0" } });
    let path = library.with_extension("json");
    fs::write(&path, manifest.to_string()).unwrap();
    path.to_str().unwrap().to_owned()
}

/// Runs `command` with a Vulkan driver that calls EGL as it loads. Each time, that must find Mesa's EGL device.
fn with_calling_driver(command: &mut Command) -> [String; 2] {
    let folder = tempdir().unwrap();
    let manifest = driver_manifest(&build("calling_driver", folder.path(), &["-shared", "-fPIC", "-ldl"]));
    match DRIVER_LISTS.iter().find_map(|name| env::var(name).ok()) {
        Some(others) => command.envs(DRIVER_LISTS.map(|name| (name, format!("{manifest}:{others}")))),
        None => command.env("VK_ADD_DRIVER_FILES", manifest),
    };
    let output = succeed(command.env("REPORT", folder.path().join("report")));
    let report = fs::read_to_string(folder.path().join("report")).unwrap();
    assert!(report.lines().all(|line| line.contains(MESAS_DEVICE)), "{report}");
    output
}

#[test]
fn a_vulkan_driver_may_call_egl_while_we_load_it() {
    assert_drew_triangle(with_calling_driver(tachylite().arg("run").arg(&*TRIANGLE)));
}

#[test]
fn a_vulkan_driver_may_call_egl_while_the_program_loads_it() {
    // The inner command starts Vulkan by itself, with a copy of Tachylite that is not the EGL vendor.
    let [printed, _] = with_calling_driver(tachylite().args(["run", env!("CARGO_BIN_EXE_tachylite"), "info"]));
    assert!(printed.contains("GL_RENDERER: Tachylite"), "{printed}");
}

#[test]
fn a_vulkan_driver_that_opens_the_drop_in_reaches_the_systems_egl() {
    let folder = tempdir().unwrap();
    succeed(tachylite().arg("drop-in").arg(folder.path()));
    let mut program = Command::new(&*TRIANGLE);
    program.env("LD_LIBRARY_PATH", folder.path()).env("XDG_RUNTIME_DIR", folder.path());
    assert_drew_triangle(with_calling_driver(program.env("TACHYLITE_CACHE_DIR", "")));
}

#[test]
fn the_drop_in_says_what_to_do_if_the_systems_gl_hides_it() {
    let folder = tempdir().unwrap();
    succeed(tachylite().arg("drop-in").arg(folder.path()));
    let mut program = Command::new(&*TRIANGLE);
    program.env("LD_LIBRARY_PATH", folder.path()).env("XDG_RUNTIME_DIR", folder.path()).env("TACHYLITE_CACHE_DIR", "");
    let errors = String::from_utf8(program.env("LD_PRELOAD", "libGL.so.1").output().unwrap().stderr).unwrap();
    let remedy = errors.lines().find_map(|line| line.split_once("LD_PRELOAD=")).expect(&errors).1;
    assert_drew_triangle(succeed(program.env("LD_PRELOAD", format!("{remedy}:libGL.so.1"))));
}

#[test]
fn other_vendors_are_listed_after_ours_in_glvnds_order() {
    let folder = tempdir().unwrap();
    ["50_b.json", "10_a.json", "notes.txt"].iter().for_each(|name| fs::write(folder.path().join(name), "").unwrap());
    let mut command = tachylite();
    command.env_remove("__EGL_VENDOR_LIBRARY_FILENAMES").env("__EGL_VENDOR_LIBRARY_DIRS", folder.path());
    let [printed, _] = succeed(command.args(["run", "printenv", "__EGL_VENDOR_LIBRARY_FILENAMES"]));
    let names: Vec<_> = printed.trim().split(':').map(|path| path.rsplit('/').next().unwrap()).collect();
    assert_eq!(names, ["vendor.json", "10_a.json", "50_b.json"]);
}

#[test]
fn a_program_that_asks_for_desktop_gl_gets_no_context_and_the_user_is_told() {
    let folder = tempdir().unwrap();
    let [_, errors] = succeed(tachylite().arg("run").arg(build("desktop_gl", folder.path(), &["-lEGL"])));
    assert!(errors.contains("it asked for desktop OpenGL"), "{errors}");
}

#[test]
fn a_driver_that_fails_to_load_is_not_called_missing() {
    let folder = tempdir().unwrap();
    let manifest = driver_manifest(&folder.path().join("libbroken.so"));
    let errors = fail(tachylite().envs(DRIVER_LISTS.map(|name| (name, &manifest))).arg("info"), 1);
    assert!(errors.contains("driver is installed, but failed to load") && errors.contains("libbroken.so"), "{errors}");
}

#[test]
fn a_layer_that_fails_to_load_is_not_called_missing() {
    let folder = tempdir().unwrap();
    let run = || fail(tachylite().env("VK_LAYER_PATH", folder.path()).args(["run", "--validate", "true"]), 1);
    assert!(run().contains("validation layer is not installed"));
    let layer = json!({
        "name": "VK_LAYER_KHRONOS_validation", "type": "GLOBAL", "library_path": "libbroken.so",
        "api_version": "1.3.0", "implementation_version": "1", "description": "Its library is missing",
        "instance_extensions": [{ "name": "VK_EXT_validation_features", "spec_version": "1" }],
    });
    let manifest = json!({ "file_format_version": "1.1.0", "layer": layer });
    fs::write(folder.path().join("layer.json"), manifest.to_string()).unwrap();
    let errors = run();
    assert!(errors.contains("layer is installed, but failed to load") && errors.contains("libbroken.so"), "{errors}");
}
