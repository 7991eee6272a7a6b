//! Programs with geometry and tessellation, separable programs, and the pipelines that combine those.

use tachylite_glsl::{
    DescriptorKind, Diagnostics, LinkOptions, Primitive, Program, Spacing, Stage, StageVariable, Winding, combine, link,
};

use super::{names, shader};
use Stage::{Fragment, Geometry, TessellationControl as Control, TessellationEvaluation as Evaluation, Vertex};

const POINTS: &str = "layout(points) in; layout(points, max_vertices = 1) out;";

/// Source without `#version` is GLSL 4.50.
#[track_caller]
fn link_stages(sources: &[(Stage, &str)], choose: impl FnOnce(&mut LinkOptions)) -> Result<Program, Diagnostics> {
    let mut options = LinkOptions::default();
    choose(&mut options);
    let version = |source: &str| if source.starts_with("#version") { "" } else { "#version 450\n" };
    let shaders: Vec<_> =
        sources.iter().map(|&(stage, source)| shader(stage, &[version(source), source].concat())).collect();
    link(&shaders, &options)
}

#[track_caller]
fn separable(sources: &[(Stage, &str)]) -> Program {
    link_stages(sources, |options| options.separable = true).unwrap_or_else(|log| panic!("{log}"))
}

#[track_caller]
fn assert_says(result: Result<Program, Diagnostics>, expected: &str) {
    let log = result.expect_err(expected).to_string();
    assert!(log.contains(expected), "{log}");
}

#[track_caller]
fn assert_fails(sources: &[(Stage, &str)], expected: &str) {
    assert_says(link_stages(sources, |_| {}), expected);
}

#[test]
fn a_value_is_followed_through_five_stages() {
    let program = link_stages(
        &[
            (Vertex, "in vec2 a, idle; out V { vec2 v; }; out vec2 w; void main() { v = a; w = idle; }"),
            (
                Control,
                "layout(vertices = 4) out; in V { vec2 v; } i[]; in vec2 w[]; patch out vec2 p; out vec2 unread[];
                void main() { p = i[0].v; unread[gl_InvocationID] = w[0]; }",
            ),
            (Evaluation, "layout(quads, fractional_odd_spacing, cw) in; patch in vec2 p; out vec2 e; void main() { e = p; }"),
            (
                Geometry,
                "layout(triangles, invocations = 2) in; layout(line_strip, max_vertices = 5) out; in vec2 e[]; out vec2 g, kept;
                void main() { g = e[2]; EmitVertex(); }",
            ),
            (Fragment, "in vec2 g; out vec2 o; void main() { o = g; }"),
        ],
        |options| options.captured_varyings = names(["kept", "gl_Position"]),
    );
    let program = program.unwrap_or_else(|log| panic!("{log}"));
    let reflection = program.reflection();
    assert_eq!(reflection.attributes.iter().map(|attribute| &*attribute.name).collect::<Vec<_>>(), ["a"]);
    assert_eq!(reflection.varyings.iter().map(|varying| &*varying.name).collect::<Vec<_>>(), ["g"]);
    assert_eq!((reflection.patch_vertices, &reflection.capture_strides[..]), (Some(4), &[24][..]));
    let (tessellation, geometry) = (reflection.tessellation.unwrap(), reflection.geometry.unwrap());
    assert_eq!(
        (tessellation.primitive, tessellation.spacing, tessellation.winding, tessellation.point_mode),
        (Primitive::Quads, Spacing::FractionalOdd, Winding::Clockwise, false)
    );
    assert_eq!(
        (geometry.input, geometry.output, geometry.max_vertices, geometry.invocations),
        (Primitive::Triangles, Primitive::LineStrip, 5, 2)
    );
}

#[test]
fn each_stage_needs_its_partners_and_its_layout() {
    assert_fails(&[(Geometry, POINTS)], "there is a geometry shader, but no vertex shader");
    assert_fails(&[(Vertex, ""), (Control, "layout(vertices = 1) out;")], "no tessellation evaluation shader");
    assert_fails(&[(Vertex, ""), (Control, ""), (Evaluation, "layout(quads) in;")], "declares no number of vertices");
    assert_fails(&[(Vertex, ""), (Evaluation, "")], "declares no primitive mode");
    assert_fails(
        &[(Vertex, ""), (Geometry, "layout(points) in; layout(points) out;")],
        "no greatest number of vertices",
    );
    let second = |source| [(Vertex, "out float v;"), (Geometry, POINTS), (Geometry, source)];
    assert_fails(&second("layout(lines) in; // main"), "different input primitives");
    assert_fails(&second("in float v[2]; // main"), "an element for each of the 1 vertices");
    assert_says(
        link_stages(&[(Control, "layout(vertices = 1) out;")], |options| {
            (options.separable, options.captured_varyings) = (true, names(["gl_Position"]))
        }),
        "no vertex, tessellation evaluation or geometry shader",
    );
}

#[test]
fn varyings_match_as_they_are_for_one_vertex() {
    let fails = |output, input: &str, expected| {
        assert_fails(&[(Vertex, output), (Geometry, &[POINTS, input].concat())], expected)
    };
    fails("out vec2 v[1];", "in vec2 v[];", "'vec2[1]' in one shader and as 'vec2'");
    fails("out B { float a; };", "in B { float b; } b[];", "members of 'B' differ");
    fails("out float B;", "in B { float b; } b[];", "a block in one shader");
    fails("", "in float v[]; void main() { v[0]; }", "geometry shader reads 'v', which the vertex shader does not");
    let control = "layout(vertices = 1) out; patch out float v;";
    assert_fails(
        &[(Vertex, ""), (Control, control), (Evaluation, "layout(quads) in; in float v[];")],
        "'patch' qualifier",
    );
}

#[test]
fn each_interface_has_the_limits_of_its_stages() {
    let floats = |count: usize| {
        let list = |suffix| (0..count).map(|index| format!("v{index}{suffix}")).collect::<Vec<_>>().join(", ");
        let geometry = format!("{POINTS} in float {}; void main() {{ {}; }}", list("[]"), list("[0]"));
        link_stages(&[(Vertex, &format!("out float {};", list(""))), (Geometry, &geometry)], |options| {
            options.limits.max_geometry_input_components = 16
        })
    };
    floats(16).unwrap();
    assert_says(floats(17), "the geometry shader's input needs 5 varying vectors, but the limit is 4");
    let wide = "layout(points) in; layout(points, max_vertices = 256) out; out float v; void main() { gl_Position = vec4(0); }";
    assert_fails(&[(Vertex, ""), (Geometry, wide)], "needs 1280 output components");
    let control = |outputs: &str| {
        link_stages(&[(Control, &format!("layout(vertices = 1) out; {outputs}"))], |options| options.separable = true)
    };
    control("patch out vec4 p[30]; out vec4 v[][32];").unwrap();
    assert_says(control("patch out vec4 p[31];"), "124 per-patch components");
}

#[test]
fn the_ends_of_a_separable_program_are_listed_as_gl_names_them() {
    let program = separable(&[(
        Control,
        "layout(vertices = 3) out; struct S { vec2 a; mat2 m[2]; };
        layout(location = 2) in vec3 v[]; in Named { float n; } named[]; layout(location = 4) patch out S s;
        void main() { s.a = v[0].xy + named[0].n; gl_out[gl_InvocationID].gl_Position = gl_in[0].gl_Position; }",
    )]);
    fn listed(list: &[StageVariable]) -> Vec<(&str, Option<u32>, bool)> {
        let mut listed: Vec<_> = list.iter().map(|entry| (&*entry.name, entry.location, entry.patch)).collect();
        listed.sort();
        listed
    }
    let position = ("gl_PerVertex.gl_Position", None, false);
    assert_eq!(
        listed(&program.reflection().stage_inputs),
        [("Named.n", None, false), ("gl_InvocationID", None, false), position, ("v[0]", Some(2), false)]
    );
    assert_eq!(
        listed(&program.reflection().stage_outputs),
        [position, ("s.a", Some(4), true), ("s.m[0]", Some(5), true)]
    );
}

#[test]
fn combined_programs_keep_their_own_uniforms() {
    let vertex = "uniform float u; uniform sampler2D t; out vec4 v; void main() { v = u * texture(t, vec2(0)); }";
    let fragment = "uniform vec2 u; uniform sampler2D t; uniform B { vec4 b; }; in vec4 v; out vec4 o;
        void main() { o = v + b + texture(t, u); }";
    let program = combine(&[&separable(&[(Vertex, vertex)]), &separable(&[(Fragment, fragment)])]).unwrap();
    let reflection = program.reflection();
    let uniforms = reflection.uniforms.iter().map(|uniform| (&*uniform.name, uniform.offset, uniform.resource));
    assert_eq!(
        uniforms.collect::<Vec<_>>(),
        [("u", 0, None), ("t", 0, Some(0)), ("u", 16, None), ("t", 0, Some(1)), ("b", 0, None)]
    );
    use DescriptorKind::{CombinedImageSampler as Texture, UniformBuffer};
    assert_eq!(
        reflection.descriptors.iter().map(|entry| (entry.set, entry.binding, entry.kind)).collect::<Vec<_>>(),
        [(0, 0, UniformBuffer), (1, 0, Texture), (1, 1, Texture), (1, 2, UniformBuffer)]
    );
    program
        .stages()
        .iter()
        .for_each(|stage| super::validate(&program.spirv(stage, &Default::default()).unwrap()).unwrap());
}

#[test]
fn programs_of_glsl_es_combine_only_if_they_match_exactly() {
    let pair = |output: &str, input: &str| {
        let alone = |stage, source| separable(&[(stage, &format!("#version 310 es\nprecision highp float; {source}"))]);
        combine(&[&alone(Vertex, output), &alone(Fragment, input)])
    };
    pair("layout(location = 1) out vec2 a;", "layout(location = 1) centroid in vec2 b;").unwrap();
    assert_says(pair("out vec2 v;", ""), "no input for the vertex shader's 'v'");
    assert_says(pair("", "in vec2 v;"), "does not declare");
    assert_says(pair("out vec2 v;", "in mediump vec2 v;"), "precision of 'v'");
    assert_says(pair("layout(location = 0) out vec2 v;", "in vec2 v;"), "does not declare");
    let (ends, middle) = (separable(&[(Vertex, ""), (Fragment, "")]), separable(&[(Geometry, POINTS)]));
    assert_says(combine(&[&ends, &middle]), "lies among the stages of another");
    assert_says(combine(&[&middle]), "no vertex shader");
}

#[test]
fn storage_resources_and_variables_have_limits() {
    let compute = |source: &str| {
        link_stages(&[(Stage::Compute, &format!("layout(local_size_x = 1) in; {source}"))], |options| {
            (options.limits.max_compute_shader_storage_blocks, options.limits.max_compute_shared_memory_size) = (2, 64);
            options.max_variable_bytes = Some(400);
        })
    };
    compute("buffer B { int i; } b[2]; shared vec4 s[4]; void main() { int a[100]; b[0].i = a[int(s[0])]; }").unwrap();
    assert_says(compute("buffer B { int i; } b[3]; void main() { b[0].i = 1; }"), "3 storage blocks");
    assert_says(compute("shared vec4 s[5]; void main() { s[0].x = 1; }"), "80 bytes of shared memory");
    assert_says(compute("void main() { int a[101]; a[0]; }"), "404 bytes for its variables");
    assert_says(
        compute("layout(location = 1) uniform int a[2]; layout(location = 2) uniform int b;"),
        "share uniform location 2",
    );
}
