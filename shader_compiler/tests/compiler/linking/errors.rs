//! Each reason for which linking fails, and the near misses for which it must not.

use tachylite_glsl::{CompileOptions, Diagnostics, LinkOptions, Program, Severity, SpirvOptions, Stage, link};

use super::{link_with, names, program, shader, shader_with};

#[track_caller]
fn assert_says(result: Result<Program, Diagnostics>, expected: &str) {
    let log = result.expect_err(expected).to_string();
    assert!(log.contains(expected), "{log}");
}

#[track_caller]
fn assert_fails(vertex: &str, fragment: &str, expected: &str) {
    assert_says(link_with(vertex, fragment, |_| {}), expected);
}

/// Declarations, and a `main` that names each of `used`.
fn using(declarations: &str, used: &str) -> String {
    format!("{declarations}\nvoid main() {{ {used}; }}")
}

fn es_100(source: &str) -> String {
    format!("#version 100\nprecision mediump float;\n{source}")
}

#[test]
fn the_stages_must_make_a_program() {
    let options = LinkOptions::default();
    let (vertex, fragment) = (shader(Stage::Vertex, ""), shader(Stage::Fragment, ""));
    assert_says(link([], &options), "no shaders");
    assert_says(link([&vertex], &options), "no fragment shader");
    assert_says(link([&vertex, &vertex, &fragment], &options), "one shader for each stage");
    assert_fails("", &es_100(""), "GLSL ES 3.00 shader cannot be linked with a GLSL ES 1.00");
    assert_fails("", "// no main", "fragment shader has no 'main'");
    assert_says(link([&shader(Stage::Compute, "#version 310 es")], &options), "no work group size");
}

#[test]
fn a_function_needs_a_definition_only_if_main_can_call_it() {
    assert_fails("void f();\nvoid main() { f(); }", "", "ERROR: 0:4: 'f' is called but never defined");
    program("void f(); void unused() { f(); }", "");
}

#[test]
fn an_error_names_the_shader_that_it_is_in() {
    let log = link_with("", &using("in float missing;", "missing"), |_| {}).unwrap_err();
    assert_eq!((log.len(), log[0].shader, log[0].location.as_ref().unwrap().line), (1, Some(1), 3));
}

#[test]
fn varyings_must_match() {
    assert_fails("", &using("in float v;", "v"), "reads 'v', which the vertex shader does not declare");
    assert_fails("out vec2 v;", "in vec3 v;", "'vec2' in one shader and as 'vec3'");
    assert_fails("out float v[2];", "in float v[3];", "'float[2]' in one shader and as 'float[3]'");
    assert_fails("struct S { float a; }; out S v;", "struct S { float b; }; in S v;", "members of 'v' differ");
    assert_fails("flat out float v;", "in float v;", "interpolation of 'v'");
    assert_fails(&es_100("invariant varying float v;"), &es_100("varying float v;"), "invariance of 'v'");
    assert_fails(&es_100(""), &es_100("invariant gl_FragCoord;"), "only if 'gl_Position' is");
    program("invariant centroid out highp float v; out float extra;", &using("in lowp float v; in float unread;", "v"));
}

#[test]
fn clip_and_cull_distances_have_one_length_in_both_stages() {
    let source = |declarations: &str, used| {
        using(&format!("#version 300 es\n#extension GL_EXT_clip_cull_distance : require\n{declarations}"), used)
    };
    let vertex = source("out highp float gl_ClipDistance[3];", "gl_ClipDistance[0] = gl_CullDistance[1] = 1.0");
    assert_fails(
        &vertex,
        &source("in highp float gl_ClipDistance[2];", "gl_ClipDistance[0]"),
        "'float[3]' in one shader",
    );
    assert_fails(&vertex, &source("", "gl_CullDistance[5]"), "9 clip and cull distances");
    let program = program(&vertex, &source("", "gl_ClipDistance[0], gl_CullDistance[2]"));
    let mut options = SpirvOptions::default();
    options.driver_values = true;
    program.stages().iter().for_each(|stage| super::validate(&program.spirv(stage, &options).unwrap()).unwrap());
}

#[test]
fn uniforms_must_match() {
    assert_fails("uniform float u;", "uniform int u;", "'float' in one shader and as 'int'");
    assert_fails("uniform float u;", "uniform lowp float u;", "precision of 'u'");
    assert_fails("struct S { float a; }; uniform S u;", "struct S { lowp float a; }; uniform S u;", "precision of 'u'");
    assert_fails("uniform B { float a; };", "uniform B { float a, b; };", "members of 'B' differ");
    assert_fails("uniform B { float a; };", "uniform B { float a; } named;", "instance name");
    assert_fails("uniform B { mat2 a; };", "layout(row_major) uniform B { mat2 a; };", "layout of 'B'");
    assert_fails("uniform B { mat2 a; };", "layout(std140) uniform B { mat2 a; };", "layout of 'B'");
    assert_fails("uniform B { float a; };", "uniform float a;", "outside any block");
    program("uniform B { float a; } one;", "uniform B { float a; } other;");
}

#[test]
fn es_100_forgives_a_precision_that_one_stage_never_reads() {
    let vertex = es_100(&using("uniform highp float u;", "u"));
    assert_eq!(program(&vertex, &es_100("uniform float u;")).warnings()[0].severity, Severity::Warning);
    assert_fails(&vertex, &es_100(&using("uniform float u;", "u")), "precision of 'u'");
}

#[test]
fn attributes_must_fit_without_aliasing() {
    let bind = |bindings: [(&'static str, u32); 2]| {
        move |options: &mut LinkOptions| {
            options.attribute_bindings = bindings.map(|(name, at)| (name.into(), at)).into()
        }
    };
    let source = using("in mat2 a; in vec4 b;", "a, b");
    assert_says(link_with(&source, "", bind([("a", 0), ("b", 1)])), "'a' and 'b' share location 1");
    assert_says(link_with(&source, "", bind([("a", 15), ("b", 1)])), "'a' at location 15 does not fit");
    assert_says(link_with(&source, "", |options| options.limits.max_vertex_attribs = 2), "needs 3 attribute locations");
    link_with(&es_100(&source.replace("in ", "attribute ")), &es_100(""), bind([("a", 0), ("b", 1)])).unwrap();
}

#[test]
fn each_limit_holds_up_to_its_last_unit() {
    let cases: [(&str, &str, u32, &str); 5] = [
        ("uniform vec4 u[#];", "u[0]", 1024, "1025 uniform vectors"),
        ("uniform float u[#];", "u[0]", 4096, "1025 uniform vectors"),
        ("uniform sampler2D u[#];", "u[0]", 16, "17 samplers"),
        ("uniform B { float f; } u[#];", "u[0].f", 14, "15 uniform blocks"),
        ("uniform B { vec4 u[#]; };", "u[0]", 4096, "65552 bytes"),
    ];
    for (declaration, used, most, expected) in cases {
        let source = |count: u32| using(&declaration.replace('#', &count.to_string()), used);
        program(&source(most), &source(most));
        assert_fails("", &source(most + 1), expected);
    }
    program("out float v[124];", &using("in float v[124];", "v[0]"));
    assert_fails("out float v[125];", &using("in float v[125];", "v[0]"), "32 varying vectors");
    assert_fails("out vec4 v[200000];", &using("in vec4 v[200000];", "v[0]"), "200000 varying vectors");
}

#[test]
fn a_few_lines_cannot_declare_millions_of_uniforms() {
    let doubling: String = (1..20).map(|level| format!("struct S{level} {{ S{} a, b; }};", level - 1)).collect();
    let structs = format!("struct S0 {{ float f; }}; {doubling}");
    assert_fails(&using(&format!("{structs} uniform S19 u;"), "u"), "", "524288 components");
    assert_fails(&format!("{structs} uniform B {{ S19 u; }};"), "", "limit of 65536 members");
    assert_fails("uniform B { float f; } blocks[2000];", "", "2000 buffers");
}

#[test]
fn a_shader_that_is_too_large_to_translate_fails_its_link() {
    let doubling: String = (1..18)
        .map(|level| {
            format!(
                "vec4 f{level}(T) {{ return f{0}(b, c, d, e, f, g, h, a) + f{0}(b, a, c, d, e, f, g, h); }}",
                level - 1
            )
        })
        .collect();
    let source = format!(
        "#define S sampler2D\n#define T S a, S b, S c, S d, S e, S f, S g, S h
        uniform S t[8]; out vec4 o; vec4 f0(T) {{ return {} vec4(0); }} {doubling}
        void main() {{ o = f17(t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7]); }}",
        "texture(a, vec2(0)) + ".repeat(1000)
    );
    assert_fails("", &source, "cannot be translated");
}

#[test]
fn webgl_rejects_what_the_packing_rules_cannot_place() {
    let mut options = CompileOptions::default();
    options.webgl = true;
    let link_webgl = |declarations: &str, used| {
        let source = es_100(&using(declarations, used));
        link(
            &[Stage::Vertex, Stage::Fragment].map(|stage| shader_with(stage, &source, &options)),
            &LinkOptions::default(),
        )
    };
    link_webgl("varying vec3 a[15]; varying vec2 b[16], c[16]; varying float d[15];", "a[0], b[0], c[0], d[0]")
        .unwrap();
    assert_says(link_webgl("varying float a[32];", "a[0]"), "varyings do not pack into 31 vectors");
    assert_says(link_webgl("uniform mat2 a[513];", "a[0]"), "do not pack into 1024 vectors");
}

#[test]
fn captured_names_must_be_distinct_outputs_that_fit() {
    let vertex = "struct S { float f; }; out S s; out vec4 v[17]; out mat2x3 m; in float a;";
    let capture = |captured: Vec<String>, separate| {
        link_with(vertex, "", |options| {
            (options.captured_varyings, options.separate_capture_buffers) = (captured, separate)
        })
    };
    for name in ["a", "nothing", "v[17]", "v[-1]", "v[01]", "v[1", "m[0]", "s.g", ""] {
        assert_says(capture(names([name]), false), "has no such output");
    }
    assert_says(capture(names(["s"]), false), "name its members");
    assert_says(capture(names(["v[1]", "v[1]"]), false), "more than once");
    assert_says(capture(names(["v"]), false), "68 components");
    assert_says(capture(names(["m"]), true), "6 components");
    assert_says(capture(names(["v[0]", "v[1]", "v[2]", "v[3]", "v[4]"]), true), "5 buffers");
    capture(names(["gl_Position", "gl_PointSize", "s.f"]), false).unwrap();
}

#[test]
fn shaders_of_one_stage_must_agree() {
    let link_two = |first: &str, second: &str| {
        link(
            &[first, second].map(|source| shader(Stage::Vertex, &format!("#version 120\n{source} // main"))),
            &LinkOptions::default(),
        )
    };
    assert_says(link_two("void main() {}", "void main() {}"), "'main' is defined in more than one");
    assert_says(
        link_two("void f(); void g() { f(); } void main() { g(); }", "void g(); void f() { g(); }"),
        "recursive",
    );
    assert_says(link_two("int f(); void main() {}", "float f() { return 1.0; }"), "does not match its definition");
    assert_says(link_two("float g = 1.0; void main() {}", "float g = 2.0;"), "initializer of 'g'");
    assert_says(link_two("uniform float g; void main() {}", "float g;"), "storage qualifier of 'g'");
    assert_says(link_two("float a[]; void main() { a[3]; }", "float a[2];"), "'float[4]' in one shader");
}

#[test]
fn what_nothing_uses_can_still_fail_the_link() {
    assert_fails("layout(std140) uniform B { float f; } idle[15];", "", "15 uniform blocks");
    program("layout(packed) uniform B { float f; } idle[15];", "");
    let vertex = "#version 310 es\nlayout(location = 1) out mat2 a; layout(location = 2) out vec4 b;";
    assert_fails(vertex, "#version 310 es", "'a' and 'b' share location 2");
}
