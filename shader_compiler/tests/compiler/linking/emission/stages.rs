//! Geometry and tessellation shaders.

use std::collections::HashSet;
use std::{env, fs};

use tachylite_glsl::{
    Capture, CompileOptions, Diagnostics, LinkOptions, Program, SpirvOptions, Stage, Version, compile, decode, link,
};

use super::{assembly, assert_has, names, shader, validate};

const VERTEX: &str = "out vec4 a; void main() { gl_Position = a = vec4(gl_VertexID); gl_ClipDistance[1] = 1.0; }";
const CONTROL: &str = "layout(vertices = 2) out; in vec4 a[]; out vec4 b[];
    void main() {
        b[gl_InvocationID] = a[0];
        gl_out[gl_InvocationID].gl_ClipDistance[1] = gl_in[gl_InvocationID].gl_ClipDistance[1];
    }";
const EVALUATION: &str = "layout(isolines, point_mode) in; in vec4 b[]; out vec4 c;
    void main() { gl_Position = c = b[1] * gl_in[0].gl_ClipDistance[1]; }";
const GEOMETRY: &str = "layout(points) in; layout(line_strip, max_vertices = 2) out; in vec4 c[]; out vec4 d;
    void main() { gl_Position = d = c[0]; EmitVertex(); gl_PrimitiveID = gl_PrimitiveIDIn; EmitVertex(); }";

/// The modules of a program that has the first `count` stages, and captures `captured`.
fn modules(count: usize, captured: &str) -> Vec<String> {
    use Stage::*;
    let sources =
        [(Vertex, VERTEX), (TessellationControl, CONTROL), (TessellationEvaluation, EVALUATION), (Geometry, GEOMETRY)];
    let shaders = sources.map(|(stage, source)| shader(stage, &format!("#version 400\n{source}")));
    let mut options = LinkOptions::default();
    options.captured_varyings = names([captured]);
    let program = link(&shaders[..count], &options).unwrap_or_else(|log| panic!("{log}"));
    let emit = |stage| assembly(&program, stage, |options| options.capture = Capture::Decorations);
    program.stages().iter().map(emit).collect()
}

#[test]
fn only_the_last_stage_before_the_rasterizer_remaps_depth_and_captures() {
    for (count, captured) in [(1, "a"), (3, "c"), (4, "d")] {
        for (index, text) in modules(count, captured).iter().enumerate() {
            let found = ["%float_0_5", "XfbBuffer", " Xfb\n"].map(|word| text.contains(word));
            assert_eq!(found, [index + 1 == count; 3], "{text}");
        }
    }
}

#[test]
fn a_point_size_is_written_wherever_points_may_be_drawn() {
    let writes =
        |modules: Vec<String>| modules.iter().map(|text| text.contains("BuiltIn PointSize")).collect::<Vec<_>>();
    assert_eq!(writes(modules(3, "c")), [false, false, true]);
    assert_eq!(writes(modules(4, "d")), [false; 4]);
}

#[test]
fn distances_keep_their_number_through_the_stages() {
    for text in &modules(3, "c")[1..] {
        assert_has(text, &["OpTypeArray %float %uint_2", "BuiltIn ClipDistance"]);
        assert!(!text.contains("%uint_8"), "{text}");
    }
}

/// Links a shader that must compile. Few of piglit's say all that linking needs, so another shader says the rest.
fn completed(source: &str, stage: Stage) -> Result<Program, Diagnostics> {
    let (mut options, mut link_options) = (CompileOptions::default(), LinkOptions::default());
    (options.default_version, link_options.separable) = (Version::from_number(150).unwrap(), true);
    let shader = compile(source, stage, &options)?;
    let inputs = ["points", "lines", "triangles", "lines_adjacency", "triangles_adjacency"];
    let layouts = match stage {
        Stage::Geometry => vec![
            inputs.map(|input| format!("layout({input}) in;")).into(),
            vec!["layout(points) out;".into()],
            vec!["layout(max_vertices = 3) out;".into()],
        ],
        Stage::TessellationControl => vec![(1..=4).map(|count| format!("layout(vertices = {count}) out;")).collect()],
        _ => vec![vec!["layout(triangles) in;".into()]],
    };
    let mut rests = vec![String::new()];
    for choices in layouts.into_iter().chain([vec!["void main() {}".into()]]) {
        let longer = choices.iter().flat_map(|choice| rests.iter().map(move |rest| format!("{rest}{choice}")));
        rests.extend(longer.collect::<Vec<_>>());
    }
    let completions = rests[1..].iter().map(|rest| compile(&format!("#version 400\n{rest}"), stage, &options).unwrap());
    let mut programs = completions.filter_map(|rest| link([&shader, &rest], &link_options).ok());
    // GLSL ES allows one shader for each stage, so there the rest is appended.
    let appended = rests[1..].iter().filter_map(|rest| compile(&format!("{source}\n{rest}"), stage, &options).ok());
    let mut appended = appended.filter_map(|whole| link([&whole], &link_options).ok());
    link([&shader], &link_options)
        .or_else(|log| if shader.version().is_es() { appended.next() } else { programs.next() }.ok_or(log))
}

/// One shader in eight is tried, or one in `TACHYLITE_PIGLIT_STRIDE`.
#[test]
fn piglits_shaders_that_must_compile_give_valid_spirv() {
    let stages =
        [("geom", Stage::Geometry), ("tesc", Stage::TessellationControl), ("tese", Stage::TessellationEvaluation)];
    let cases = crate::piglit::files().into_iter().filter_map(|path| {
        let (_, stage) = stages.into_iter().find(|(extension, _)| path.extension() == Some(extension.as_ref()))?;
        let source = decode(&fs::read(&path).unwrap()).into_owned();
        let setting = |key| source.split_once(key).and_then(|(_, rest)| rest.lines().next()).unwrap_or_default();
        let number: f32 = setting("glsl_version:").trim().trim_end_matches([' ', 'e', 's']).parse().ok()?;
        let version = Version::from_number((number * 100.0).round() as u16)?;
        let mut extensions = setting("require_extensions:").split_whitespace();
        let applies = extensions.all(|name| crate::piglit::is_supported(name, version));
        (applies && setting("expect_result:").trim() == "pass").then_some((path, stage, source))
    });
    let stride = env::var("TACHYLITE_PIGLIT_STRIDE").map_or(8, |stride| stride.parse().unwrap());
    let (mut validated, mut passed, mut total) = (HashSet::new(), 0, 0);
    for (path, stage, source) in cases.step_by(stride) {
        total += 1;
        match completed(&source, stage).and_then(|program| program.spirv(stage, &SpirvOptions::default())) {
            Ok(words) if validated.insert(words.clone()) => {
                validate(&words).unwrap_or_else(|log| panic!("{path:?}: {log}"))
            }
            Ok(_) => {}
            Err(log) => {
                print!("{}: {log}", path.display());
                continue;
            }
        }
        passed += 1;
    }
    println!("{passed} of {total}");
    assert!(total > 0 && passed * 100 >= total * 99);
}
