//! Gives piglit's verdict on its compiler tests, from Debian's `piglit` package.
//!
//! A test is a shader whose leading comment says whether it must compile. Those that need an extension, or GLSL ES
//! 3.20, are left out. `docs/compiler.md` lists each remaining difference with the rule that we follow.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tachylite_glsl::{CompileOptions, Stage, Version, compile, decode};

const DOCUMENTATION: &str = include_str!("../../../docs/compiler.md");

/// Every file of piglit's test suites: under `PIGLIT_DIR`, or where Debian puts them.
pub fn files() -> Vec<PathBuf> {
    let installed = format!("/usr/lib/{}-linux-gnu/piglit", std::env::consts::ARCH);
    let root = PathBuf::from(std::env::var_os("PIGLIT_DIR").unwrap_or_else(|| installed.into()));
    let (mut directories, mut files) = (vec![root.join("tests"), root.join("generated_tests")], Vec::new());
    while let Some(directory) = directories.pop() {
        let entries = fs::read_dir(&directory)
            .unwrap_or_else(|error| panic!("install piglit, or set PIGLIT_DIR: {directory:?}: {error}"));
        for entry in entries.map(Result::unwrap) {
            if entry.file_type().unwrap().is_dir() { &mut directories } else { &mut files }.push(entry.path());
        }
    }
    files.sort();
    files
}

/// The group that a test counts towards, and whether we agree with it.
fn judge(path: &Path) -> Option<(&'static str, bool)> {
    let stage = match path.extension()?.to_str()? {
        "vert" => Stage::Vertex,
        "frag" => Stage::Fragment,
        "comp" => Stage::Compute,
        "geom" => Stage::Geometry,
        "tesc" => Stage::TessellationControl,
        "tese" => Stage::TessellationEvaluation,
        _ => return None,
    };
    let bytes = fs::read(path).unwrap();
    let source = decode(&bytes);
    let configuration = source.split_once("[config]")?.1.split_once("[end config]")?.0;
    let setting = |key: &str| configuration.split_once(key)?.1.lines().next()?.split_whitespace().next();
    let mut options = CompileOptions::default();
    let group = match (setting("glsl_version:")?, stage) {
        _ if setting("require_extensions:").is_some() => return None,
        ("3.20", _) => return None,
        ("1.00" | "3.00" | "3.10", _) => "GLSL ES",
        (_, Stage::Vertex | Stage::Fragment | Stage::Compute) => "desktop vertex, fragment and compute",
        _ => "desktop geometry and tessellation",
    };
    if group != "GLSL ES" {
        options.default_version = Version::from_number(110)?;
    }
    Some((group, compile(&source, stage, &options).is_ok() == (setting("expect_result:")? == "pass")))
}

#[test]
fn verdicts_agree_with_piglit() {
    let mut groups: BTreeMap<&str, (usize, Vec<String>)> = BTreeMap::new();
    for path in files() {
        let Some((group, agrees)) = judge(&path) else { continue };
        let (total, differences) = groups.entry(group).or_default();
        *total += 1;
        differences.extend((!agrees).then(|| path.file_name().unwrap().display().to_string()));
    }
    assert_eq!(groups.len(), 3);
    for (group, (total, differences)) in groups {
        println!("{group}: {} of {total}; differing: {differences:?}", total - differences.len());
        assert!(differences.len() * 50 <= total, "{group}: fewer than 98% agree");
        let unlisted: Vec<&String> =
            differences.iter().filter(|name| !DOCUMENTATION.contains(&format!("`{name}`"))).collect();
        assert!(unlisted.is_empty(), "{group}: these differ, and docs/compiler.md does not say why: {unlisted:#?}");
    }
}
