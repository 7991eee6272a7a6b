//! Times source to SPIR-V, beside glslang. Run it with `cargo bench -p tachylite-glsl`.
//!
//! glslang's time comes from `glslang.cpp`, which is built here against its library (Debian's `glslang-dev`). The
//! shaders are GLSL ES 3.10, the oldest that it translates.

use std::ffi::c_long;
use std::hint::black_box;
use std::io::Write;
use std::process::{Command, Stdio};

use tachylite_glsl::{CompileOptions, LinkOptions, Program, SpirvOptions, Stage, compile, link};

const SHADERS: [(&str, Stage, &str); 4] = [
    ("sprite", Stage::Fragment, include_str!("sprite.frag")),
    ("skinning", Stage::Vertex, include_str!("skinning.vert")),
    ("lighting", Stage::Fragment, include_str!("lighting.frag")),
    ("reduction", Stage::Compute, include_str!("reduction.comp")),
];

/// A shader with `copies` of everything after its `// Code` line, where each function's name ends in `_0`.
fn enlarged(source: &str, copies: usize) -> String {
    let (declarations, code) = source.split_once("// Code\n").expect("the shader marks where its code starts");
    let copy = |index: usize| code.replace("_0(", &format!("_{index}("));
    let calls: String = (0..copies).map(|index| format!("    run_{index}();\n")).collect();
    format!("{declarations}{}void main() {{\n{calls}}}\n", (0..copies).map(copy).collect::<String>())
}

const GLSLANG_TIMER: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/time_glslang");
const GLSLANG_LIBRARIES: &str = "-lglslang -lMachineIndependent -lOSDependent -lHLSL -lOGLCompiler -lGenericCodeGen \
    -lSPIRV -lglslang-default-resource-limits -lSPIRV-Tools-opt -lSPIRV-Tools -lpthread";

unsafe extern "C" {
    /// The processor time that this process has used, which POSIX counts in microseconds.
    safe fn clock() -> c_long;
}

/// How many times each compiler has its turn, so that both meet the same changes in the machine's speed. The best counts.
const ROUNDS: usize = 5;
/// In microseconds.
const ROUND: c_long = 50_000;

/// The mean processor time of the runs that fit in a round, in microseconds. The clock is too coarse for a single run.
fn mean_time<T>(task: impl Fn() -> T) -> f64 {
    let (start, mut runs) = (clock(), 0);
    while clock() - start < ROUND {
        black_box(task());
        runs += 1;
    }
    (clock() - start) as f64 / f64::from(runs)
}

fn build_glslang_timer() -> bool {
    let mut compiler = Command::new("c++");
    compiler.args([concat!(env!("CARGO_MANIFEST_DIR"), "/benches/compile/glslang.cpp"), "-o", GLSLANG_TIMER]);
    compiler.args(GLSLANG_LIBRARIES.split_whitespace()).status().is_ok_and(|status| status.success())
}

fn glslang_time(source: &str, stage: Stage) -> f64 {
    let mut timer = Command::new(GLSLANG_TIMER)
        .arg(stage.to_string())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    timer.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    String::from_utf8_lossy(&timer.wait_with_output().unwrap().stdout).parse().expect("glslang accepts the shader")
}

fn linked(source: &str, stage: Stage) -> Program {
    let mut options = LinkOptions::default();
    options.separable = true;
    let shader = compile(source, stage, &CompileOptions::default()).unwrap_or_else(|log| panic!("{log}"));
    link([&shader], &options).unwrap_or_else(|log| panic!("{log}"))
}

fn main() {
    let has_glslang = build_glslang_timer();
    if !has_glslang {
        eprintln!("glslang is left out: it needs a C++ compiler, and the packages glslang-dev and spirv-tools");
    }
    println!(
        "| Shader | Lines | To link status, µs | To SPIR-V, µs | glslang, µs | Ratio |\n|---|--:|--:|--:|--:|--:|"
    );
    let mut ratios = Vec::new();
    for (name, stage, source) in SHADERS {
        for copies in [1, 10] {
            let source = enlarged(source, copies);
            let (mut status, mut ours, mut theirs) = (f64::MAX, f64::MAX, has_glslang.then_some(f64::MAX));
            for _ in 0..ROUNDS {
                status = status.min(mean_time(|| linked(&source, stage)));
                ours = ours.min(mean_time(|| linked(&source, stage).spirv(stage, &SpirvOptions::default()).unwrap()));
                theirs = theirs.map(|least| least.min(glslang_time(&source, stage)));
            }
            ratios.extend(theirs.map(|theirs| theirs / ours));
            let comparison = theirs.map_or(" | ".into(), |theirs| format!("{theirs:.0} | {:.1}", theirs / ours));
            println!("| {name} ×{copies} | {} | {status:.0} | {ours:.0} | {comparison} |", source.lines().count());
        }
    }
    if has_glslang {
        println!("Geometric mean: {:.1}", ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64));
    }
}
