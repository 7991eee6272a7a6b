//! The rules of each language, as the specifications state them.

use tachylite_glsl::{Extensions, Stage, Version};

use crate::verdict::Setting;

#[test]
fn scopes_nest_and_hide() {
    let es = Setting::vertex("100");
    es.accepts(&[
        "int x = 1; void f() { int x = x, y = x; }",
        "struct S { int a; }; void f() { S S = S(0); S.a; }",
        "void f(int a) { int a; }",
        "void f() { for (int i = 0; i < 1; i++) { { int i; } } }",
        "float sin(int x) { return sin(1.0); }",
    ]);
    es.rejects(&[
        ("void f() { int z = z; }", "'z' is not declared"),
        ("void f() { for (int i = 0; i < 1; i++) { int i; } }", "already declared"),
        ("void f() { if (true) int a; a = 1; }", "'a' is not declared"),
        ("void f(); void f();", "already has a prototype"),
        ("void f(int); struct f { int x; };", "'f' is already"),
        ("void f() { float sin; sin(1.0); }", "not a function"),
        ("float sin(float x) { return x; }", "cannot be redefined"),
        ("int gl_Mine;", "reserved"),
    ]);
    Setting::vertex("300 es")
        .rejects(&[("void f(int a) { int a; }", "already declared"), ("float sin(int x);", "cannot be overloaded")]);
}

#[test]
fn es_100_lacks_what_300_added() {
    let additions = [
        "int a = 1 % 2;",
        "int a = ~1;",
        "float a = 1.0f;",
        "uint a;",
        "mat2x3 a;",
        "in vec4 a;",
        "void f() { int a[2], b[2]; a = b; }",
        "void f() { int a[2]; a.length(); }",
        "void f() { int[1](1); }",
        "float a = round(1.0);",
        "int a = abs(1);",
        "int f() { return gl_VertexID; }",
        "void f() { switch (1) { default: break; } }",
    ];
    Setting::vertex("300 es").accepts(&additions);
    Setting::vertex("100").rejects(&additions.map(|code| (code, "'#version 300 es'")));
}

#[test]
fn es_never_converts_implicitly() {
    let conversions =
        ["float a = 1;", "float a = 1.0 + 1;", "float a = true ? 1 : 1.0;", "void f(float x); void g() { f(1); }"];
    Setting::vertex("120").accepts(&conversions);
    for version in ["100", "300 es", "310 es", "110"] {
        Setting::vertex(version).rejects(&conversions.map(|code| (code, "int")));
    }
}

#[test]
fn operators_and_constructors_check_their_operands() {
    Setting::vertex("300 es").rejects(&[
        ("vec3 a = mat4(1) * vec3(1);", "'*' cannot be applied to 'mat4' and 'vec3'"),
        ("bool a = vec2(1) < vec2(2);", "lessThan"),
        ("int a = 1 << ivec2(1);", "'<<' cannot"),
        ("bool a = !bvec2(true);", "'not'"),
        ("void f() { float a; a *= vec2(1); }", "cannot be stored in 'float'"),
        ("vec3 a = vec3(1, 2);", "needs 3 components"),
        ("vec2 a = vec2(1, 2, 3);", "not used"),
        ("mat3 a = mat3(mat2(1), 1, 2, 3, 4, 5);", "no other argument"),
        ("struct S { int a; float b; }; S s = S(1);", "needs 2 values"),
        ("float a[2] = float[](1.0);", "'float[1]' where 'float[2]'"),
        ("float a = vec2(1).z;", "no component 'z'"),
        ("vec2 a = vec4(1).xg;", "not a swizzle"),
        ("float a = vec2(1)[2];", "out of range"),
        ("uniform sampler2D s, t; bool f() { return s == t; }", "'==' cannot"),
    ]);
}

#[test]
fn only_variables_can_be_written_to() {
    Setting::vertex("300 es").rejects(&[
        ("uniform float u; void f() { u++; }", "it is a uniform"),
        ("in float a; void f() { modf(1.0, a); }", "it is an input"),
        ("void f(const int a) { a = 1; }", "it is const"),
        ("const int a = 1; void f() { a = 1; }", "a constant"),
        ("void f(vec2 v) { v.xx = v; }", "repeats a component"),
        ("void f(int a, int b) { (true ? a : b) = 1; }", "only a variable"),
        ("void f(int a) { +a = 1; }", "only a variable"),
    ]);
    Setting::fragment("100").rejects(&[("void f() { gl_FragColor = gl_FragData[0] = vec4(0); }", "cannot write both")]);
}

#[test]
fn constant_expressions_are_only_what_the_specification_lists() {
    Setting::vertex("100").accepts(&["const int a = (1, 2);", "float a[int(sqrt(4.0))];"]);
    Setting::vertex("300 es").rejects(&[
        ("const int a = (1, 2);", "constant expression"),
        ("uniform int u; float a[true ? 1 : u];", "constant expression"),
        ("void f(const int n) { float a[n]; }", "constant expression"),
        ("uniform float u; float g = u;", "constant expression"),
        ("const int a;", "needs an initializer"),
        ("float a[0];", "greater than zero"),
        ("float a[];", "needs a size"),
    ]);
}

#[test]
fn precision_has_scoped_defaults() {
    let fragment = Setting::fragment("300 es");
    fragment.accepts(&["int a; uniform sampler2D s;", "void f() { precision lowp float; vec2 a; }"]);
    fragment.rejects(&[
        ("float a, b; vec2 c;", "precision mediump float;"),
        ("void f() { { precision lowp float; } vec2 a; }", "has no default"),
        ("uniform sampler3D s;", "has no default"),
        ("highp bool b;", "cannot have a precision"),
        ("precision highp vec2;", "default precision"),
    ]);
}

#[test]
fn interfaces_take_only_some_types_and_qualifiers() {
    Setting::vertex("300 es").rejects(&[
        ("in float a[2];", "vertex input to be an array"),
        ("out int a;", "declare it 'flat'"),
        ("out bool a;", "cannot have the type"),
        ("struct S { float a[2]; }; out S s;", "cannot have the type"),
        ("flat in int a;", "'flat'"),
        ("out flat int a;", "'flat' must come before 'out'"),
        ("layout(location = 0) out float a;", "310 es"),
        ("out float a; void f() { a = 1.0; } invariant a;", "before it is used"),
        ("uniform B { sampler2D s; };", "cannot hold"),
        ("uniform B { float a; } b[2]; float f(int i) { return b[i].a; }", "not constant"),
        ("uniform sampler2D s[2]; vec4 f(int i) { return texture(s[i], vec2(0)); }", "not constant"),
        ("layout(std430) uniform B { float a; };", "does not apply"),
    ]);
    Setting::fragment("300 es")
        .rejects(&[("out lowp mat2 a;", "cannot have the type"), ("invariant in lowp float a;", "'invariant'")]);
}

#[test]
fn control_flow_is_checked() {
    Setting::vertex("300 es").rejects(&[
        ("void f() { break; }", "inside a loop"),
        ("void f() { switch (1) { case 1: continue; } }", "inside a loop"),
        ("void f() { discard; }", "only a fragment shader"),
        ("void f() { if (1) {} }", "must be a 'bool'"),
        ("int f() {}", "no return statement"),
        ("void f() { switch (1) { case 1: case 1: break; } }", "already has this label"),
        ("void f() { switch (1) { case 1u: break; } }", "this label is 'uint'"),
        ("void f() { switch (1) { case 1: { case 2: break; } } }", "directly inside"),
        ("void f(); void g() { f(); } void f() { if (false) g(); }", "recursive"),
        ("int main() { return 0; }", "void main()"),
    ]);
}

#[test]
fn an_extension_works_only_where_it_is_supported_and_enabled() {
    let (mut fragment, code) = (Setting::fragment("100"), "lowp float f(lowp float x) { return dFdx(x); }");
    let with = |behavior| format!("#extension GL_OES_standard_derivatives : {behavior}\n{code}");
    assert_eq!(fragment.compile(&with("require")).unwrap().len(), 0);
    assert!(fragment.compile(&with("warn")).unwrap()[0].message.contains("uses the extension"));
    fragment.rejects(&[
        (code, "add '#extension GL_OES_standard_derivatives : enable'"),
        (&with("disable"), "not available"),
    ]);
    fragment.options.extensions = Extensions::empty();
    fragment.rejects(&[(&with("require"), "not supported")]);
    fragment.accepts(&["#ifdef GL_OES_standard_derivatives\n#error\n#endif"]);
    Setting::vertex("300 es")
        .accepts(&["#extension GL_OES_EGL_image_external_essl3 : require\nuniform samplerExternalOES s;
        vec4 f() { return texelFetch(s, textureSize(s, 0), 0) + texture(s, vec2(0)); }"]);
}

#[test]
fn es_has_clip_and_cull_distances_by_extension() {
    let (vertex, fragment) = (Setting::vertex("300 es"), Setting::fragment("300 es"));
    let with = |code: &str| format!("#extension GL_EXT_clip_cull_distance : require\n{code}");
    vertex.accepts(&[
        &with("void f() { gl_ClipDistance[3] = gl_CullDistance[3] = 1.0; }"),
        &with("out highp float gl_ClipDistance[gl_MaxClipDistances]; void f(int i) { gl_ClipDistance[i] = 1.0; }"),
    ]);
    fragment
        .accepts(&[&with("in highp float gl_CullDistance[2]; highp float f(int i) { return gl_CullDistance[i]; }")]);
    vertex.rejects(&[
        ("void f() { gl_ClipDistance[0] = 1.0; }", "GL_EXT_clip_cull_distance"),
        (&with("void f(int i) { gl_ClipDistance[i] = 1.0; }"), "needs a size"),
        (&with("out float gl_CullDistance[9];"), "gl_MaxCullDistances"),
        (&with("void f() { gl_ClipDistance[4] = gl_CullDistance[3] = 1.0; }"), "gl_MaxCombinedClipAndCullDistances"),
        (&with("out vec4 gl_Position;"), "cannot be redeclared"),
        (&with("float a[]; void f() { a[0] = 1.0; }"), "needs a size"),
    ]);
}

#[test]
fn the_caller_chooses_the_versions() {
    for version in ["300 es", "120"] {
        let mut setting = Setting::vertex(version);
        (setting.options.desktop, setting.options.newest_es_version) = (false, Version::ES_100);
        setting.rejects(&[("", "the supported versions are 100")]);
    }
    Setting::new(Stage::Compute, "300 es").rejects(&[("", "no compute shaders")]);
}

#[test]
fn desktop_arrays_take_their_size_from_use() {
    let desktop = Setting::vertex("120");
    desktop.accepts(&["float a[]; void f() { a[2] = 1; } float a[3]; int n = a.length();"]);
    desktop.rejects(&[
        ("float a[]; void f() { a[2] = 1; } float a[2];", "indexed with 2"),
        ("float a[]; float f(int i) { return a[i]; }", "needs a size"),
        ("void f() { gl_TexCoord[8] = vec4(0); }", "gl_MaxTextureCoords"),
    ]);
}

#[test]
fn desktop_overloads_are_ranked_from_400_on() {
    let code = "int f(float a, int b); bool f(float a, float b); int g() { return f(1, 1); }";
    Setting::vertex("330").rejects(&[(code, "ambiguous")]);
    Setting::vertex("400").accepts(&[code, "int f(float a); bool f(double a); int g() { return f(1); }"]);
    Setting::vertex("400").rejects(&[("void f(uint a); void f(float a); void g() { f(1); }", "ambiguous")]);
    Setting::vertex("120")
        .rejects(&[("float sin(int a, int b); float f() { return sin(1.0); }", "no function matches")]);
    Setting::vertex("150").rejects(&[("vec4 f() { return gl_Vertex; }", "compatibility profile")]);
    Setting::vertex("150 compatibility").accepts(&["vec4 f() { return gl_Vertex; }"]);
}

#[test]
fn memory_qualifiers_and_atomics_are_checked() {
    Setting::new(Stage::Compute, "430").rejects(&[
        ("readonly buffer B { int a; }; void f() { a = 1; }", "'readonly'"),
        ("buffer B { writeonly int a; }; int f() { return a; }", "'writeonly'"),
        ("void f(int a) { atomicAdd(a, 1); }", "buffer variable or a shared variable"),
        ("uniform image2D i;", "needs a format"),
        ("layout(r32i) uniform image2D i;", "does not suit"),
        ("layout(r32f) coherent uniform image2D i; void f(image2D j); void g() { f(i); }", "memory qualifier"),
        ("uniform atomic_uint c;", "needs a 'binding'"),
        ("uvec3 s = gl_WorkGroupSize;", "local size"),
        ("layout(local_size_x = 64, local_size_y = 64) in;", "at most 1024"),
    ]);
}

#[test]
fn explicit_offsets_must_fit() {
    let vertex = Setting::vertex("440");
    vertex.accepts(&[
        "layout(std430) buffer B { float a[3]; layout(offset = 12) int b; };",
        "layout(xfb_stride = 16, xfb_offset = 0) out vec4 a;",
    ]);
    vertex.rejects(&[
        ("layout(std140) buffer B { float a[3]; layout(offset = 12) int b; };", "ends at 48"),
        ("layout(std140) uniform B { layout(offset = 8) vec4 a; };", "multiple of 16"),
        ("layout(xfb_stride = 16) out; layout(xfb_stride = 32) out vec4 a;", "already has the stride 16"),
        ("layout(xfb_offset = 4) out vec4 a; layout(xfb_stride = 16) out;", "does not fit in 16 bytes"),
        ("layout(xfb_offset = 0) out vec4 a; layout(xfb_offset = 12) out float b;", "overlaps"),
        ("layout(xfb_buffer = 1) out; out B { layout(xfb_buffer = 0) vec4 a; };", "those of its block"),
    ]);
}

#[test]
fn per_vertex_arrays_agree_with_their_layout() {
    Setting::new(Stage::Geometry, "150")
        .rejects(&[("in float a[2]; layout(triangles) in;", "already has 2"), ("in float a;", "must be an array")]);
    Setting::new(Stage::TessellationControl, "400").rejects(&[
        ("out float a[]; void main() { a[0] = 1; }", "gl_InvocationID"),
        ("void f() { barrier(); }", "from 'main'"),
    ]);
}

#[test]
fn forgiven_faults_are_warnings_unless_strict() {
    for (version, code, words) in [
        ("100", "int a = \\\n1;", "line continuation"),
        ("300 es", "void f() {};", "stray ';'"),
        ("100", "int a = 4294967296;", "32 bits"),
        ("100", "void f(lowp int a); void f(highp int a) {}", "other precisions"),
        ("100", "struct S { int a[2]; }; void f(S s) { s = s; }", "holds an array"),
        ("120", "int a;\n#extension all : warn", "before all code"),
    ] {
        let mut setting = Setting::vertex(version);
        assert!(setting.compile(code).unwrap().to_string().contains(words), "{code}");
        setting.options.strict = true;
        setting.rejects(&[(code, words)]);
    }
}
