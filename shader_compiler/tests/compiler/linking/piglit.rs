//! The shaders of piglit's execution and linker tests (Debian's package `piglit`) that need no extension.
//!
//! One execution test in sixteen is tried, or one in `TACHYLITE_PIGLIT_STRIDE`.

use std::collections::HashSet;
use std::path::PathBuf;
use std::{env, fs};

use tachylite_glsl::{
    CompileOptions, Diagnostics, LinkOptions, Program, SpirvOptions, Stage, Version, compile, decode, link,
};

/// What piglit's runner puts for `[vertex shader passthrough]`.
const PASSTHROUGH: &str = "#if __VERSION__ >= 130\n#define attribute in\n#endif\nattribute vec4 piglit_vertex; void main() { gl_Position = piglit_vertex; }";

struct Case {
    path: PathBuf,
    version: Version,
    shaders: Vec<(Stage, String)>,
    links: bool,
}

/// The tests of the language versions themselves.
fn paths() -> impl Iterator<Item = PathBuf> {
    let is_of_version =
        |path: &PathBuf| ["/spec/glsl-", "/tests/shaders/"].iter().any(|part| path.to_string_lossy().contains(part));
    crate::piglit::files()
        .into_iter()
        .filter(|path| path.extension() == Some("shader_test".as_ref()))
        .filter(is_of_version)
}

impl Case {
    /// Absent if the test needs an extension.
    fn read(path: PathBuf) -> Option<Self> {
        let text = format!("\n{}", decode(&fs::read(&path).unwrap()));
        let (mut version, mut shaders, mut links) = (None, Vec::new(), true);
        for (title, body) in text.split("\n[").filter_map(|section| section.split_once(']')) {
            let mut lines = body.lines().map(str::trim);
            match title {
                "require" if lines.clone().any(|line| line.starts_with("GL_") && !line.starts_with("GL_MAX")) => {
                    return None;
                }
                "require" => {
                    version =
                        lines.find_map(|line| line.strip_prefix("GLSL")?.rsplit(['=', ' ']).next()?.parse::<f32>().ok())
                }
                "vertex shader" => shaders.push((Stage::Vertex, body.into())),
                "vertex shader passthrough" => shaders.push((Stage::Vertex, PASSTHROUGH.into())),
                "fragment shader" => shaders.push((Stage::Fragment, body.into())),
                "tessellation control shader" => shaders.push((Stage::TessellationControl, body.into())),
                "tessellation evaluation shader" => shaders.push((Stage::TessellationEvaluation, body.into())),
                "geometry shader" => shaders.push((Stage::Geometry, body.into())),
                "compute shader" => shaders.push((Stage::Compute, body.into())),
                "test" => links = !lines.any(|line| line == "link error"),
                "vertex data" => {}
                _ => return None,
            }
        }
        let version = Version::from_number((version? * 100.0).round() as u16)?;
        (!text.contains("#extension") && !shaders.is_empty()).then_some(Self { path, version, shaders, links })
    }

    fn link(&self) -> Result<Program, Diagnostics> {
        let (mut options, mut link_options) = (CompileOptions::default(), LinkOptions::default());
        (options.default_version, options.limits.max_vertex_attribs) = (self.version, 64);
        link_options.limits = options.limits.clone();
        let shaders = self.shaders.iter().map(|(stage, source)| compile(source, *stage, &options));
        link(&shaders.collect::<Result<Vec<_>, _>>()?, &link_options)
    }
}

/// Fails unless `check` passes at least `percent` of the cases. Prints the rest, and the count.
fn assert_mostly(
    percent: usize,
    cases: impl Iterator<Item = Case>,
    mut check: impl FnMut(&Case) -> Result<(), String>,
) {
    let (mut passed, mut total) = (0, 0);
    for case in cases {
        total += 1;
        match check(&case) {
            Ok(()) => passed += 1,
            Err(reason) => println!("{}: {}", case.path.display(), reason.trim_end()),
        }
    }
    println!("{passed} of {total}");
    assert!(total > 0 && passed * 100 >= total * percent);
}

#[test]
fn the_shaders_of_execution_tests_give_valid_spirv() {
    let stride = env::var("TACHYLITE_PIGLIT_STRIDE").map_or(16, |stride| stride.parse().unwrap());
    let mut validated = HashSet::new();
    assert_mostly(98, paths().step_by(stride).filter_map(Case::read).filter(|case| case.links), |case| {
        let program = case.link().map_err(|log| log.to_string())?;
        for stage in program.stages().iter() {
            let words = program.spirv(stage, &SpirvOptions::default()).map_err(|log| log.to_string());
            assert!(
                !words.as_ref().is_err_and(|log| log.contains("internal error")),
                "{}: {words:?}",
                case.path.display()
            );
            let words = words?;
            if !validated.contains(&words) {
                super::validate(&words).unwrap_or_else(|log| panic!("{}: {log}", case.path.display()));
                validated.insert(words);
            }
        }
        Ok(())
    });
}

#[test]
fn programs_that_must_not_link_do_not() {
    let linker_tests = paths().filter(|path| path.iter().any(|folder| folder == "linker"));
    assert_mostly(97, linker_tests.filter_map(Case::read).filter(|case| !case.links), |case| {
        case.link().map_or(Ok(()), |_| Err("it links".into()))
    });
}
