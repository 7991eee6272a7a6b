//! `tachylite run`, `info`, `drop-in` and `completions`. The program is the C example, on the system's glvnd.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader},
    os::unix::process::ExitStatusExt,
    path::{Path, PathBuf},
    process::{Command, Output, Stdio},
    sync::LazyLock,
};

use tempfile::tempdir;

use crate::tachylite;

pub static TRIANGLE: LazyLock<PathBuf> = LazyLock::new(|| {
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join("triangle");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/c/triangle.c");
    succeed(Command::new("cc").args([source, "-Wall", "-Wextra", "-Werror", "-lEGL", "-lGLESv2", "-o"]).arg(&program));
    program
});

fn texts(output: &Output) -> [String; 2] {
    [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned())
}

/// Standard output and standard error.
#[track_caller]
pub fn succeed(command: &mut Command) -> [String; 2] {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}: {:?}", output.status, texts(&output));
    texts(&output)
}

/// Standard error.
#[track_caller]
pub fn fail(command: &mut Command, code: i32) -> String {
    let output = command.output().unwrap();
    let [_, errors] = texts(&output);
    assert_eq!(output.status.code(), Some(code), "{errors}");
    errors
}

#[track_caller]
pub fn assert_drew_triangle([printed, errors]: [String; 2]) {
    let lines: Vec<_> = printed.lines().collect();
    assert!(lines[0].starts_with("Tachylite ("), "{printed}");
    assert_eq!([lines[1], lines[12]], ["...............##...............", ".##############################."]);
    assert_eq!(errors, "");
}

#[test]
fn a_c_program_draws_through_glvnd_with_no_validation_message() {
    assert_drew_triangle(succeed(tachylite().args(["run", "--validate", "--"]).arg(&*TRIANGLE)));
}

#[test]
fn a_program_runs_even_where_no_cache_can_be_written() {
    // Mesa would complain of its own cache.
    let mut command = tachylite();
    command.env("XDG_CACHE_HOME", &*TRIANGLE).env("MESA_SHADER_CACHE_DISABLE", "true");
    assert_drew_triangle(succeed(command.arg("run").arg(&*TRIANGLE)));
}

#[test]
fn the_exit_status_and_a_fatal_signal_are_handed_on() {
    fail(tachylite().args(["run", "sh", "-c", "exit 42"]), 42);
    let status = tachylite().args(["run", "sh", "-c", "kill -ABRT $$"]).output().unwrap().status;
    assert_eq!(status.signal(), Some(libc::SIGABRT));
}

#[test]
fn a_signal_to_the_command_reaches_the_program() {
    let script = "trap 'exit 7' TERM; echo ready; for _ in $(seq 600); do sleep 0.1; done";
    let mut child =
        tachylite().args(["run", "sh", "-c", script]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    // SAFETY: the process is our own child.
    unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGTERM) };
    assert_eq!(child.wait().unwrap().code(), Some(7));
}

#[test]
fn a_program_that_never_uses_tachylite_or_cannot_start_is_reported() {
    assert!(succeed(tachylite().args(["run", "true"]))[1].contains("true did not use Tachylite"));
    assert!(fail(tachylite().args(["run", "/no/such/program"]), 127).contains("cannot run /no/such/program"));
    fail(tachylite().args(["run", "/"]), 126);
}

#[test]
fn with_no_vulkan_driver_one_line_says_what_to_install() {
    for arguments in [&["info"][..], &["run", "true"]] {
        let no_driver = ["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name, "/nonexistent.json"));
        let errors = fail(tachylite().envs(no_driver).args(arguments), 1);
        assert!(errors.lines().count() == 1 && errors.contains("mesa-vulkan-drivers"), "{errors}");
    }
}

#[test]
fn info_shows_the_chosen_device_and_a_wrong_choice_lists_the_right_ones() {
    let [printed, _] = succeed(tachylite().args(["info", "--device", "0"]));
    let chosen = printed.lines().find_map(|line| line.strip_suffix("), chosen")?.strip_prefix("  0: ")).unwrap();
    let name = chosen.rsplit_once(" (").unwrap().0;
    assert!(printed.contains(&format!("GL_RENDERER: Tachylite ({name})\n")), "{printed}");
    assert!(["OpenGL ES 3.", "GL_MAX_TEXTURE_SIZE: ", "GL_KHR_debug"].iter().all(|text| printed.contains(text)));
    assert!(fail(tachylite().args(["info", "--device", "no such GPU"]), 1).contains(name));
}

#[test]
fn a_screenshot_shows_the_frame_right_side_up_beside_its_shaders_and_statistics() {
    let folder = tempdir().unwrap();
    let options = ["run", "--screenshot", "new folder/frame.png", "--dump-shaders", "shaders", "--stats"];
    let [_, errors] = succeed(tachylite().current_dir(&folder).args(options).arg(&*TRIANGLE));
    assert!(errors.starts_with("tachylite: frames 1, draws 1, passes 1, pipelines 1, "), "{errors}");

    let file = BufReader::new(File::open(folder.path().join("new folder/frame.png")).unwrap());
    let mut pixels = vec![0; 32 * 12 * 3];
    png::Decoder::new(file).read_info().unwrap().next_frame(&mut pixels).unwrap();
    let white_in_row = |row: usize| pixels[row * 32 * 3..][..32 * 3].iter().filter(|&&byte| byte == 255).count() / 3;
    assert_eq!([white_in_row(0), white_in_row(11)], [2, 30]);

    let dumped = fs::read_dir(folder.path().join("shaders")).unwrap();
    let mut extensions: Vec<_> = dumped.map(|file| file.unwrap().path().extension().unwrap().to_owned()).collect();
    extensions.sort();
    assert_eq!(extensions, ["frag", "log", "spv", "spv", "vert"]);
}

#[test]
fn a_frame_that_never_comes_is_an_error_and_leaves_the_old_file() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("old.png"), "old").unwrap();
    let options = ["run", "--screenshot", "old.png", "--frame", "2"];
    assert!(fail(tachylite().current_dir(&folder).args(options).arg(&*TRIANGLE), 1).contains("before frame 2"));
    assert_eq!(fs::read(folder.path().join("old.png")).unwrap(), b"old");
}

#[test]
fn drop_in_libraries_work_without_glvnd_and_keep_what_they_replace() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("libEGL.so"), "bundled").unwrap();
    for _ in 0..2 {
        succeed(tachylite().arg("drop-in").arg(folder.path()));
    }
    assert_eq!(fs::read(folder.path().join("libEGL.so.original")).unwrap(), b"bundled");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 6);

    let mut program = Command::new(&*TRIANGLE);
    program.env("LD_LIBRARY_PATH", folder.path()).env("XDG_RUNTIME_DIR", folder.path());
    assert_drew_triangle(succeed(program.env("TACHYLITE_VALIDATE", "1").env("TACHYLITE_CACHE_DIR", "")));
}

#[test]
fn drop_in_libraries_have_their_own_sonames_and_export_extension_commands() {
    let folder = tempdir().unwrap();
    succeed(tachylite().arg("drop-in").arg(folder.path()));
    for name in ["libEGL.so", "libEGL.so.1", "libGLESv2.so", "libGLESv2.so.2"] {
        let [tables, _] = succeed(Command::new("objdump").args(["-p", "-T"]).arg(folder.path().join(name)));
        assert_eq!(tables.lines().find_map(|line| line.trim().strip_prefix("SONAME")).map(str::trim), Some(name));
        for command in ["eglInitialize", "eglCreateImageKHR", "glDispatchCompute", "glDrawArraysInstancedANGLE"] {
            assert!(tables.lines().any(|line| line.ends_with(&format!(" {command}"))), "{name} lacks {command}");
        }
    }
}

#[test]
fn the_version_of_opengl_es_can_be_lowered() {
    let info = [env!("CARGO_BIN_EXE_tachylite"), "info"];
    let minor_version = |options: &[&str]| {
        let [printed, _] = succeed(tachylite().env_remove("TACHYLITE_GLES").arg("run").args(options).args(info));
        printed.split_once("GL_VERSION: OpenGL ES 3.").unwrap().1[..1].parse::<u32>().unwrap()
    };
    let highest = minor_version(&[]);
    for minor in 0..=2 {
        assert_eq!(minor_version(&["--gles", &format!("3.{minor}")]), minor.min(highest));
    }
    assert!(fail(tachylite().args(["run", "--gles", "3.3", "true"]), 2).contains("3.0, 3.1, 3.2"));
}

#[test]
fn completions_know_the_options() {
    assert!(succeed(tachylite().args(["completions", "bash"]))[0].contains("--dump-shaders"));
}
