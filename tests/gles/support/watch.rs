//! Watches every test for what its own assertions cannot see: messages of the validation layer, panics that the driver
//! caught, and SPIR-V that `spirv-val` rejects.
//!
//! These come from any thread, so when tests run side by side the one that fails may not be the one at fault. Run it
//! alone to be sure.

use std::{
    collections::BTreeSet,
    env, fs, mem, panic,
    path::{Path, PathBuf},
    process::{self, Command},
    sync::Once,
    thread,
};

use log::{LevelFilter, Log, Metadata, Record};
use parking_lot::Mutex;

/// A program under Wine can't read the answer of one for Linux. The SPIR-V is the same on both.
pub const HAS_SPIRV_VAL: bool = cfg!(unix);

static COMPLAINTS: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Listener;

impl Log for Listener {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("tachylite")
    }

    /// Cargo shows what is printed here only if the test fails, which then explains its GL errors.
    fn log(&self, record: &Record) {
        if record.target() == "tachylite::validation" {
            COMPLAINTS.lock().push(record.args().to_string());
        } else if self.enabled(record.metadata()) {
            eprintln!("{}", record.args());
        }
    }

    fn flush(&self) {}
}

fn shader_folder() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("shaders-{}", process::id()))
}

pub(super) fn start_watching() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        fs::create_dir_all(shader_folder()).unwrap();
        // No C code reads the environment meanwhile: every call of the driver waits for this block.
        unsafe {
            env::set_var("TACHYLITE_VALIDATE", env::var_os("TACHYLITE_VALIDATE").unwrap_or("1".into()));
            env::set_var("TACHYLITE_DUMP_SHADERS", shader_folder());
            env::set_var("TACHYLITE_CACHE_DIR", env::var_os("TACHYLITE_CACHE_DIR").unwrap_or_default());
        }
        log::set_logger(&Listener).unwrap();
        log::set_max_level(LevelFilter::Debug);
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if panic.location().is_some_and(|place| Path::new(place.file()).starts_with("src")) {
                COMPLAINTS.lock().push(format!("the driver {panic}"));
            }
            print(panic);
        }));
    });
}

/// The SPIR-V that the process has made since a context was last dropped.
pub fn dumped_modules() -> Vec<Vec<u32>> {
    let paths = fs::read_dir(shader_folder()).unwrap().flatten().map(|entry| entry.path());
    let modules = paths.filter(|path| path.extension() == Some("spv".as_ref())).map(|path| fs::read(path).unwrap());
    modules.map(|bytes| bytes.chunks(4).map(bytemuck::pod_read_unaligned).collect()).collect()
}

fn validate_new_shaders() {
    static VALIDATED: Mutex<BTreeSet<Vec<u8>>> = Mutex::new(BTreeSet::new());
    let mut validated = VALIDATED.lock();
    for path in fs::read_dir(shader_folder()).unwrap().flatten().map(|entry| entry.path()) {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("spv") if HAS_SPIRV_VAL && validated.insert(fs::read(&path).unwrap()) => {
                let mut validator = Command::new("spirv-val");
                let verdict = validator.args(["--target-env", "vulkan1.3"]).arg(&path).output();
                let verdict = verdict.expect("spirv-val, of the package spirv-tools, is installed");
                if verdict.status.success() {
                    fs::remove_file(path).unwrap();
                } else {
                    let kept = path.with_extension("rejected");
                    fs::rename(path, &kept).unwrap();
                    COMPLAINTS.lock().push(format!("{}: {}", kept.display(), String::from_utf8_lossy(&verdict.stderr)));
                }
            }
            Some("spv" | "vert" | "tesc" | "tese" | "geom" | "frag" | "comp" | "log") => fs::remove_file(path).unwrap(),
            _ => {}
        }
    }
}

/// Fails if anything has been seen since the last check. Dropping a [`super::TestContext`] calls it.
pub fn assert_no_complaints() {
    validate_new_shaders();
    let complaints = mem::take(&mut *COMPLAINTS.lock());
    std::assert!(complaints.is_empty() || thread::panicking(), "{}", complaints.join("\n\n"));
}

const OWN_PROCESS: &str = "TACHYLITE_TEST_IN_OWN_PROCESS";

/// Runs the calling test again in a new process with these variables set, where this calls `test`. It is for tests that
/// need another environment, or that end the display or the device, which all other tests share.
pub fn in_own_process(variables: &[(&str, &str)], test: impl FnOnce()) {
    start_watching();
    let identity = format!("{variables:?}");
    if let Ok(wanted) = env::var(OWN_PROCESS) {
        if wanted == identity {
            test();
            assert_no_complaints();
        }
        return;
    }
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", thread::current().name().unwrap(), "--nocapture"]);
    let output = command.envs(variables.iter().copied()).env(OWN_PROCESS, identity).output().unwrap();
    let [out, error] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    let has_passed = output.status.success() && out.contains("1 passed") && !error.contains("tachylite: validation:");
    std::assert!(has_passed, "with {variables:?}, {}:\n{out}\n{error}", output.status);
}
