//! What the WebGL profile forbids.

use tachylite_glsl::{CompileOptions, LinkOptions, Stage, WebGlVersion, compile, link};

use crate::verdict::Setting;

/// Each case must be valid GLSL ES that WebGL alone rejects.
#[track_caller]
fn only_webgl_rejects(mut setting: Setting, cases: &[(&str, &str)]) {
    setting.accepts(&cases.iter().map(|case| case.0).collect::<Vec<_>>());
    setting.options.webgl = true;
    setting.rejects(cases);
}

#[test]
fn webgl_1_allows_the_loops_and_indices_of_appendix_a() {
    let mut vertex = Setting::vertex("100");
    vertex.options.webgl = true;
    vertex.accepts(&[
        "void f(vec4 v) { for (int i = 0; i < 2; i++) for (int j = 1; j >= 0; j -= 1) v[i * 2 + j] = 0.0; }",
        "void f() { for (float x = 0.0; x != 1.0; x += 0.5) {} }",
        "uniform vec4 u[4]; vec4 f(int i) { return u[i]; }",
    ]);
}

#[test]
fn webgl_1_rejects_other_loops_and_indices() {
    only_webgl_rejects(
        Setting::vertex("100"),
        &[
            ("void f() { while (true) {} }", "only 'for' loops"),
            ("void f() { do {} while (true); }", "only 'for' loops"),
            ("void f(int i) { for (i = 0; i < 2; i++) {} }", "declare one index"),
            ("void f(int n) { for (int i = n; i < 2; i++) {} }", "start at"),
            ("void f(int n) { for (int i = 0; i < n; i++) {} }", "be compared with"),
            ("void f() { for (int i = 1; i < 9; i *= 2) {} }", "change by"),
            ("void g(out int a); void f() { for (int i = 0; i < 2; i++) g(i); }", "loop's header"),
            ("float f(vec4 v, int i) { return v[i]; }", "constants and loop indices"),
            (
                "uniform sampler2D s[2]; vec4 f(int i) { return texture2D(s[i], vec2(0)); }",
                "constants and loop indices",
            ),
        ],
    );
    only_webgl_rejects(
        Setting::fragment("100"),
        &[("uniform int u[4]; int f(int i) { return u[i]; }", "constants and loop indices")],
    );
}

#[test]
fn webgl_reserves_names_and_has_limits() {
    only_webgl_rejects(
        Setting::vertex("100"),
        &[
            ("int webgl_a;", "reserves"),
            ("struct S { int _webgl_a; };", "reserves"),
            ("int a__b;", "reserves"),
            ("void f(int a) { int a; }", "already declared"),
            ("void f(struct S { int a; } s) {}", "in a parameter list"),
            (&format!("int {};", "a".repeat(257)), "256 characters"),
            (
                "struct A { int a; }; struct B { A a; }; struct C { B a; }; struct D { C a[2]; }; struct E { D a; };",
                "4 levels",
            ),
        ],
    );
    only_webgl_rejects(
        Setting::vertex("300 es"),
        &[
            ("layout(shared) uniform B { int a; };", "std140"),
            ("void f(int a[2]) { a = true ? a : a; }", "'?:' on 'int[2]'"),
            ("void g(); void f() { g(), 1; }", "',' on 'void'"),
        ],
    );
    only_webgl_rejects(Setting::vertex("310 es"), &[("", "not supported")]);
}

fn in_webgl(mut setting: Setting, version: WebGlVersion) -> Setting {
    (setting.options.webgl, setting.options.webgl_version) = (true, Some(version));
    setting
}

#[test]
fn webgl_allows_what_glsl_es_100_does_not() {
    let fragment = in_webgl(Setting::fragment("100"), WebGlVersion::One);
    fragment.accepts(&[
        "uniform int u; int a = u * 2, b = int(abs(float(a)));",
        "#define K \\\n 1\n// a comment that goes \\\n on\nint a = K;",
        "void f() { gl_FragDepthEXT = 1.0; }\n#extension GL_EXT_frag_depth : enable",
    ]);
    fragment.rejects(&[
        ("varying lowp float v; lowp float a = v;", "constant expression"),
        ("int f(); int a = f();", "constant expression"),
        ("uniform sampler2D s; lowp vec4 a = texture2D(s, vec2(0));", "constant expression"),
        ("int a; int b = a++;", "constant expression"),
        ("int a;\n#extension all : disable", "before all code"),
        ("#define D defined(X)\n#if D\n#endif", "come from a macro"),
    ]);
    in_webgl(Setting::vertex("300 es"), WebGlVersion::Two).rejects(&[
        ("uniform int u; int a = u;", "constant expression"),
        ("int a;\n#extension all : warn", "before all code"),
    ]);
}

#[test]
fn each_version_of_webgl_has_its_own_languages_extensions_and_lengths() {
    let [one, two] = [WebGlVersion::One, WebGlVersion::Two].map(|version| in_webgl(Setting::fragment("100"), version));
    let long = [format!("#define A {}", "B".repeat(257)), format!("lowp float a = 1.{};", "0".repeat(255))];
    for code in &long {
        one.rejects(&[(code, "256 characters")]);
        two.accepts(&[code]);
    }
    let derivatives = "#extension GL_OES_standard_derivatives : require";
    let looped = "void f() { for (int i = 0; i < 1; i++) gl_FragData[i] = vec4(0); }";
    one.accepts(&[derivatives, looped]);
    two.rejects(&[(derivatives, "not supported"), (looped, "the constant 0")]);
    in_webgl(Setting::vertex("300 es"), WebGlVersion::One).rejects(&[("", "the supported versions are 100")]);
}

#[test]
fn webgl_matches_stages_more_strictly() {
    for (vertex, fragment, words) in [
        ("#pragma STDGL invariant(all)\nvarying lowp float a;", "varying lowp float a;", "invariance"),
        ("#version 300 es\nuniform B { lowp int a; };", "#version 300 es\nuniform B { highp int a; };", "precision"),
    ] {
        let [plain, webgl] = [false, true].map(|webgl| {
            let mut options = CompileOptions::default();
            options.webgl = webgl;
            let shader = |stage, text| compile(&format!("{text}\nvoid main() {{ a; }}"), stage, &options).unwrap();
            link(&[shader(Stage::Vertex, vertex), shader(Stage::Fragment, fragment)], &LinkOptions::default()).map(drop)
        });
        plain.unwrap();
        assert!(webgl.unwrap_err().to_string().contains(words));
    }
}
