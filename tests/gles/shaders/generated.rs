//! Properties of made-up shaders. `TACHYLITE_TEST_SEEDS=N` tries more of them.

use std::io::Write;
use std::process::{Command, Stdio};

use tachylite_glsl::{Capture, CompileOptions, LinkOptions, SpirvOptions, Stage, compile, link};

use super::generator::{Generator, Type, hide, reveal};
use super::run_checks;

fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("TACHYLITE_TEST_SEEDS").map_or(default, |count| count.parse().unwrap())
}

#[track_caller]
pub fn assert_valid(words: &[u32], source: &str) {
    if !crate::support::HAS_SPIRV_VAL {
        return;
    }
    let mut validator = Command::new("spirv-val");
    validator.args(["--target-env", "vulkan1.3", "-"]).stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut validator = validator.spawn().expect("spirv-val, of the package spirv-tools, is installed");
    validator.stdin.take().unwrap().write_all(bytemuck::cast_slice(words)).unwrap();
    let verdict = validator.wait_with_output().unwrap();
    assert!(verdict.status.success(), "{source}\n{}", String::from_utf8_lossy(&verdict.stderr));
}

#[test]
fn a_valid_program_gives_valid_spirv() {
    for seed in seeds(24) {
        let (sources, stages) = (Generator::new(seed).program(), [Stage::Vertex, Stage::Fragment]);
        let mut compile_options = CompileOptions::default();
        compile_options.limits.max_varying_vectors = 16;
        let shaders = [0, 1].map(|index| {
            compile(&sources[index], stages[index], &compile_options)
                .unwrap_or_else(|log| panic!("{}\n{log}", sources[index]))
        });
        let mut link_options = LinkOptions::default();
        link_options.limits = compile_options.limits;
        link_options.captured_varyings.push("gl_Position".into());
        let program = link(&shaders, &link_options).unwrap_or_else(|log| panic!("seed {seed}: {log}"));
        let mut options = SpirvOptions::default();
        (options.driver_values, options.demote_to_helper, options.line_information) =
            (seed % 2 == 0, true, seed % 4 == 3);
        options.capture = [Capture::None, Capture::Decorations, Capture::Stores][seed as usize % 3];
        for (stage, source) in stages.into_iter().zip(&sources) {
            assert_valid(&program.spirv(stage, &options).unwrap_or_else(|log| panic!("{source}\n{log}")), source);
        }
    }
}

#[test]
fn folded_constants_equal_what_the_device_computes() {
    for seed in seeds(2) {
        let checks = Generator::new(seed).constant_expressions().into_iter().map(|(ty, text, exact)| {
            let (name, columns) = (ty.name(), if let Type(_, 1, _) = ty { 0 } else { ty.1 });
            let near = |part: String| {
                format!("distance(folded{part}, computed{part}) <= 0.002 * (1.0 + length(folded{part}))")
            };
            let condition = match columns {
                _ if exact => "folded == computed".into(),
                0 => near(String::new()),
                _ => (0..columns).map(|column| near(format!("[{column}]"))).collect::<Vec<_>>().join(" && "),
            };
            format!(
                "{{ const {name} folded = {}; {name} computed = {}; check({condition}); }}\n",
                reveal(&text),
                hide(&text)
            )
        });
        run_checks(&format!("void test() {{ {} }}", checks.collect::<String>()));
    }
}
