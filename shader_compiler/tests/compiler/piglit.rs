//! Gives piglit's verdict on its compiler tests, from Debian's `piglit` package.
//!
//! A test is a shader whose leading comment says whether it must compile. Those that need an extension that we
//! lack are left out. `docs/compiler.md` lists each remaining difference with the rule that we follow.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tachylite_glsl::{CompileOptions, LinkOptions, Stage, Version, compile, decode, link, preprocess};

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
    let setting = |key: &str| Some(configuration.split_once(key)?.1.lines().next()?.split_whitespace());
    let number: f32 = setting("glsl_version:")?.next()?.trim_end_matches(char::is_alphabetic).parse().ok()?;
    let version = Version::from_number((number * 100.0).round() as u16)?;
    let extensions: Vec<&str> = setting("require_extensions:").into_iter().flatten().collect();
    let group = match stage {
        _ if !extensions.iter().all(|name| is_supported(name, version)) => return None,
        _ if version.is_es() => "GLSL ES",
        _ if !extensions.is_empty() => "desktop extensions",
        Stage::Vertex | Stage::Fragment | Stage::Compute => "desktop vertex, fragment and compute",
        _ => "desktop geometry and tessellation",
    };
    let (mut options, mut link_options) = (CompileOptions::default(), LinkOptions::default());
    if !version.is_es() {
        options.default_version = Version::from_number(110)?;
    }
    link_options.separable = true;
    let must_pass = setting("expect_result:")?.next()? == "pass";
    let may_fail_late = !must_pass && setting("check_link:").and_then(|mut words| words.next()) == Some("true");
    let passes =
        compile(&source, stage, &options).is_ok_and(|shader| !may_fail_late || link([&shader], &link_options).is_ok());
    Some((group, passes == must_pass))
}

pub fn is_supported(extension: &str, version: Version) -> bool {
    let mut options = CompileOptions::default();
    options.default_version = version;
    preprocess(&format!("#extension {extension} : require"), Stage::Vertex, &options).is_ok()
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
    assert_eq!(groups.len(), 4);
    for (group, (total, differences)) in &groups {
        println!("{group}: {} of {total}; differing: {differences:?}", total - differences.len());
    }
    for (group, (total, differences)) in groups {
        assert!(differences.len() * 50 <= total, "{group}: fewer than 98% agree");
        let unlisted: Vec<&String> =
            differences.iter().filter(|name| !DOCUMENTATION.contains(&format!("`{name}`"))).collect();
        assert!(unlisted.is_empty(), "{group}: these differ, and docs/compiler.md does not say why: {unlisted:#?}");
    }
}
