//! Runs a test under `tests/fault_layer`.

use std::{
    env::{self, consts},
    fs,
    path::{Path, PathBuf},
    sync::LazyLock,
};

use libloading::Library;
use tachylite_fault_layer::{CONTROL_SYMBOL, LAYER_NAME};
pub use tachylite_fault_layer::{Control, Hardware, Heap, Tally};

use super::in_own_process;

/// A shared library that Cargo built for the tests.
pub fn built_library(name: &str) -> PathBuf {
    let folder = env::current_exe().unwrap().parent().unwrap().to_owned();
    let (stem, suffix) = (format!("{}{name}", consts::DLL_PREFIX), consts::DLL_SUFFIX);
    // Cargo may add a hash to the name, and keeps older builds.
    let is_it = |path: &PathBuf| {
        let rest = path.file_name().and_then(|file| file.to_str()?.strip_prefix(&stem)?.strip_suffix(suffix));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
    };
    // Under Mesa's drm-shim the end of a folder can look like an error, so listings here pass over errors.
    let paths = fs::read_dir(folder).unwrap().flatten().map(|entry| entry.path()).filter(is_it);
    paths.max_by_key(|path| fs::metadata(path).unwrap().modified().unwrap()).expect("the library is built")
}

/// Writes a file that other processes may be reading.
pub fn replace_file(path: &Path, text: &str) {
    let folder = path.parent().unwrap();
    fs::create_dir_all(folder).unwrap();
    let unfinished = tempfile::NamedTempFile::new_in(folder).unwrap();
    fs::write(&unfinished, text).unwrap();
    unfinished.persist(path).unwrap();
}

/// Runs `test` in a process whose Vulkan calls pass through the fault layer, with `variables` set as well.
pub fn with_fault_layer(variables: &[(&str, &str)], test: impl FnOnce(&Control)) {
    if cfg!(windows) {
        return eprintln!("skipped: Wine loads no Vulkan layers");
    }
    static LAYER: LazyLock<Library> =
        LazyLock::new(|| unsafe { Library::new(built_library("tachylite_fault_layer")) }.unwrap());
    let data_folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("fault-layer");
    let manifest = format!(
        r#"{{ "file_format_version": "1.1.0", "layer": {{
            "name": "{LAYER_NAME}", "type": "GLOBAL", "library_path": {:?}, "api_version": "1.3.0",
            "implementation_version": "1", "description": "Fails calls on request",
            "functions": {{
                "vkGetInstanceProcAddr": "faultLayerGetInstanceProcAddr",
                "vkGetDeviceProcAddr": "faultLayerGetDeviceProcAddr"
            }}
        }} }}"#,
        built_library("tachylite_fault_layer"),
    );
    replace_file(&data_folder.join("vulkan/explicit_layer.d/faults.json"), &manifest);
    let layer = [
        ("XDG_DATA_HOME", data_folder.to_str().unwrap()),
        ("VK_INSTANCE_LAYERS", LAYER_NAME),
        ("TACHYLITE_CACHE_DIR", ""),
    ];
    in_own_process(&[&layer, variables].concat(), || {
        let control = unsafe { &**LAYER.get::<*const Control>(CONTROL_SYMBOL).unwrap() };
        test(control);
        control.wait_for_threads();
    });
}
