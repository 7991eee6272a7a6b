//! The disk cache can be damaged in any way, and only ever costs time.

use std::{os::unix::fs::PermissionsExt, process::Command};

use super::{workload::*, *};

const CHILD: &str = "TACHYLITE_TEST_CACHE_USER";

/// Starts this test again as a process that only draws, with its cache in `folder`.
fn start_drawing(folder: &Path) -> std::process::Child {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", "--quiet", std::thread::current().name().unwrap()]);
    command.env(CHILD, "").env("TACHYLITE_CACHE_DIR", folder).stdout(std::process::Stdio::piped()).spawn().unwrap()
}

fn expect_success(child: std::process::Child, situation: &str) {
    let output = child.wait_with_output().unwrap();
    std::assert!(output.status.success(), "{situation}: {}", String::from_utf8_lossy(&output.stdout));
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().flatten().map(|entry| entry.path()).collect()
}

#[test]
fn a_damaged_locked_or_contended_cache_is_harmless() {
    if env::var_os(CHILD).is_some() {
        let _session = Session::start().unwrap();
        assert_eq!(run(), Outcome::Drawn);
        return assert_no_complaints();
    }
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for child in [(); 3].map(|()| start_drawing(folder)) {
        expect_success(child, "three processes write at once");
    }
    let [file] = &files_in(folder)[..] else { panic!("the writers left {:?}", files_in(folder)) };
    let intact = fs::read(file).unwrap();

    let flipped: Vec<u8> = intact.iter().map(|byte| byte ^ 0x40).collect();
    for (situation, contents) in [("empty", &[][..]), ("cut short", &intact[..intact.len() / 2]), ("garbled", &flipped)]
    {
        fs::write(file, contents).unwrap();
        expect_success(start_drawing(folder), situation);
        assert!(fs::read(file).unwrap() != contents, "a file that is {situation} is replaced");
    }

    fs::set_permissions(folder, PermissionsExt::from_mode(0o555)).unwrap();
    expect_success(start_drawing(folder), "the folder is read-only");
    fs::set_permissions(folder, PermissionsExt::from_mode(0o755)).unwrap();
    expect_success(start_drawing(file), "the folder is a file");
    fs::remove_file(file).unwrap();
    fs::create_dir(file).unwrap();
    expect_success(start_drawing(folder), "the file is a folder");
    assert_eq!(files_in(folder).len(), 1, "nothing half written is left");
}
