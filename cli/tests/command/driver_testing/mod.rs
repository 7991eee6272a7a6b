//! `tachylite selftest` and `tachylite diff`, on a sound Vulkan driver and on one with a deliberate fault.

use std::{
    env, fs,
    io::BufReader,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use tempfile::TempDir;

/// What the faulty driver calls its device.
const MARKUP_NAME: &str = "<script>\"Faulty\" & Co</script>";

fn build_fixture(name: &str, crate_type: &str) -> PathBuf {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/command/driver_testing/fixtures/{name}.rs"));
    let built = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let mut compiler = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    compiler.args(["--edition=2024", "--crate-type", crate_type, "-o"]).args([&built, &source]);
    assert!(compiler.status().unwrap().success());
    built
}

static PROGRAM: LazyLock<String> = LazyLock::new(|| build_fixture("three_frames", "bin").display().to_string());

/// The path of the faulty driver's manifest.
static FAULTY_DRIVER: LazyLock<String> = LazyLock::new(|| {
    let library = build_fixture("faulty_driver", "cdylib");
    let driver = serde_json::json!({ "library_path": library, "api_version": "1.3.0" });
    let manifest = library.with_extension("json");
    fs::write(&manifest, serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver }).to_string()).unwrap();
    manifest.display().to_string()
});

struct Run {
    code: i32,
    /// Standard output, then standard error.
    text: String,
    /// The working directory.
    folder: TempDir,
}

impl Run {
    fn new(arguments: &[&str], variables: &[(&str, &str)]) -> Run {
        let folder = TempDir::new().unwrap();
        let mut command = crate::tachylite();
        command.args(arguments).current_dir(&folder);
        let output = command.envs(variables.iter().copied()).output().unwrap();
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        Run { code: output.status.code().unwrap(), text, folder }
    }

    fn on_driver(manifest: &str, fault: &str, arguments: &[&str]) -> Run {
        let drivers = [("VK_DRIVER_FILES", manifest), ("VK_ICD_FILENAMES", manifest)];
        let others = [("TACHYLITE_DISABLE", ""), ("TACHYLITE_DEVICE", "0"), ("BLIT_FAULT", fault)];
        Run::new(arguments, &[&drivers[..], &others].concat())
    }

    #[track_caller]
    fn assert(&self, code: i32, phrases: &[&str]) {
        let is_as_expected = self.code == code && phrases.iter().all(|phrase| self.text.contains(phrase));
        assert!(is_as_expected, "wanted {code} and {phrases:?}, not {}:\n{}", self.code, self.text);
    }

    fn file(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }
}

#[test]
fn every_scene_passes_with_no_validation_message() {
    let count = Run::new(&["selftest", "--list"], &[]).text.lines().count();
    let run = Run::new(&["selftest"], &[("TACHYLITE_VALIDATE", "1")]);
    let count = count - run.text.matches("skipped: needs").count();
    run.assert(0, &[&format!("{count} of {count} scenes passed")]);
    assert!(!run.text.contains("validation:"), "{}", run.text);
}

#[test]
fn selftest_catches_a_wrong_blit_and_names_the_feature() {
    let arguments = ["selftest", "--junit", "out.xml", "--html", "out.html", "blits.mirrored", "blits.nearest"];
    let run = Run::on_driver(&FAULTY_DRIVER, "nothing", &arguments);
    run.assert(1, &["1024 pixels differ", "passes with TACHYLITE_DISABLE=format_blits\n", "1 of 2 scenes passed"]);

    let xml = run.file("out.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let named = |tag| document.descendants().filter(move |node| node.has_tag_name(tag));
    assert!(named("testsuite").next().unwrap().attribute("name").unwrap().contains(MARKUP_NAME));
    let failed: Vec<_> = named("failure").map(|failure| failure.parent().unwrap().attribute("name")).collect();
    assert_eq!((named("testcase").count(), failed), (2, vec![Some("mirrored")]));

    let page = run.file("out.html");
    assert!(page.contains("Faulty") && !page.contains("<script"));
    assert_eq!(page.matches("<img").count(), 6);
}

#[test]
fn selftest_goes_on_after_a_crash() {
    let run = Run::on_driver(&FAULTY_DRIVER, "crash", &["selftest", "blits.mirrored", "blits.nearest"]);
    run.assert(1, &["SIGABRT", "TACHYLITE_DISABLE=format_blits\n", "1 of 2 scenes passed"]);
}

#[test]
fn selftest_without_a_driver_names_vulkan() {
    Run::on_driver("absent.json", "", &["selftest"]).assert(1, &["Vulkan"]);
}

#[test]
fn selftest_refuses_a_name_that_selects_nothing() {
    Run::new(&["selftest", "blits", "no_such_scene"], &[]).assert(1, &["no_such_scene"]);
}

#[test]
fn diff_finds_the_first_wrong_frame_and_maps_it() {
    let arguments = ["diff", "--disable-a", "format_blits", "--html", "out.html", &PROGRAM, MARKUP_NAME];
    let run = Run::on_driver(&FAULTY_DRIVER, "nothing", &arguments);
    run.assert(1, &["Frame 3 differs: 4 pixels differ, most at (0, 6)"]);

    let heat_map = BufReader::new(fs::File::open(run.folder.path().join("tachylite-diff.png")).unwrap());
    let mut pixels = [[0; 4]; 64];
    png::Decoder::new(heat_map).read_info().unwrap().next_frame(pixels.as_flattened_mut()).unwrap();
    let lit: Vec<usize> = (0..64).filter(|&index| pixels[index][0] == 255).collect();
    assert_eq!(lit, [48, 49, 56, 57]);

    let page = run.file("out.html");
    assert!(page.contains("Faulty") && !page.contains("<script"));
    assert_eq!(page.matches("<img").count(), 3);
}

#[test]
fn diff_compares_two_drivers_within_its_tolerance() {
    let arguments = ["--driver-b", &FAULTY_DRIVER, "--device-b", "Faulty", "--disable-b", "", &PROGRAM];
    Run::new(&[&["diff"], &arguments[..]].concat(), &[]).assert(1, &["Frame 3 differs"]);
    Run::new(&[&["diff", "--tolerance", "255"], &arguments[..]].concat(), &[]).assert(0, &["3 frames agree"]);
}

#[test]
fn diff_ends_a_program_that_would_go_on() {
    let script = format!("'{}' endless; true", *PROGRAM);
    let run = Run::new(&["diff", "--disable-b", "all", "--frames", "4", "sh", "-c", &script], &[]);
    run.assert(0, &["4 frames agree"]);
    assert!(!run.folder.path().join("tachylite-diff.png").exists());
}

#[test]
fn diff_reports_a_run_that_crashes_or_hangs() {
    for (fault, phrase) in [("crash", "SIGABRT"), ("hang", "showed nothing for 5 s")] {
        let run =
            Run::on_driver(&FAULTY_DRIVER, fault, &["diff", "--disable-a", "format_blits", "--timeout", "5", &PROGRAM]);
        run.assert(1, &["Only A has frame 3", phrase]);
    }
}

#[test]
fn diff_never_calls_a_comparison_that_it_could_not_make_a_match() {
    Run::new(&["diff", "true"], &[]).assert(2, &["showed no frame"]);
    Run::new(&["diff", "./absent"], &[]).assert(2, &["cannot run ./absent"]);
    Run::new(&["diff", "--disable-b", "etc3", "true"], &[]).assert(2, &["\"etc3\""]);
    Run::new(&["diff", "--driver-a", "absent.json", "true"], &[]).assert(2, &["absent.json"]);
}
