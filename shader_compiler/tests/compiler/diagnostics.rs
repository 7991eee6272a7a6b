//! Diagnostics name each fault once, at its place, with a hint.

use crate::verdict::Setting;

fn log(code: &str) -> String {
    Setting::vertex("300 es").compile(code).unwrap_err().to_string()
}

#[test]
fn the_info_log_has_the_form_that_tools_parse() {
    assert_eq!(
        log("\nint a = b;\n#line 40 7\nint c = d;"),
        "ERROR: 0:3: 'b' is not declared\nERROR: 7:40: 'd' is not declared\n"
    );
}

#[test]
fn a_diagnostic_points_at_the_bytes_at_fault() {
    let code = "void f() { float a = 1.0 + \\\n vec2(1).z; }";
    let range = Setting::vertex("300 es").compile(code).unwrap_err()[0].location.clone().unwrap().range;
    assert_eq!(&format!("#version 300 es\n{code}")[range], "z");
}

#[test]
fn each_broken_statement_is_reported() {
    let log =
        log("void f() {\nint a = ;\nfor (int i = 0; i <; i++) { a++; }\nif (a +) a++; else a--;\na = 1\n}\nint 4;");
    let lines: Vec<&str> = log.lines().map(|line| line.split(':').nth(2).unwrap()).collect();
    assert_eq!(lines, ["3", "4", "5", "6", "8"], "{log}");
}

#[test]
fn no_error_echoes_another() {
    Setting::vertex("300 es").rejects(&[
        ("void f() { float a = b * 2.0 + b; a += sin(b); }", "'b' is not declared"),
        ("Thing a; Thing f(Thing b) { return a.x + f(b); }", "'Thing' is not declared"),
        ("struct S { Thing a; }; uniform S s; float f() { return s.a; }", "'Thing' is not declared"),
        ("const int n = m; float a[n]; float f() { return a[1]; }", "'m' is not declared"),
        ("float a = 1; float f() { return a; }", "write '1.0'"),
        ("void f() { if (true) { int a;", "expected '}'"),
        ("struct S { int a }; void f() {}", "expected ';'"),
        ("void f() { { int a; }\nvoid g() {}\nvoid h() {}", "is a '}' missing"),
        ("void f() { do { } while (+); }", "expected an expression"),
        ("void f() { do int 4; while (true); }", "expected a name"),
    ]);
}

#[test]
fn hints_teach() {
    Setting::fragment("100").rejects(&[("void f() { gl_FragData[1] = vec4(0); }", "GL_EXT_draw_buffers")]);
    Setting::fragment("300 es").rejects(&[
        ("int color; int f() { return colour; }", "did you mean 'color'?"),
        ("void f() { normalise(vec2(1)); }", "did you mean 'normalize'?"),
        ("void f() { gl_fragCoord; }", "did you mean 'gl_FragCoord'?"),
        ("struct S { int width; } s; int f() { return s.widht; }", "did you mean 'width'?"),
        ("void f() { cross(vec2(1), vec2(1)); }", "vec3 cross(vec3, vec3)"),
        ("void f() { pow(2.0, 2); }", "float pow(float, float)\nvec2 pow(vec2, vec2)"),
        ("void f() { gl_FragColor = vec4(1); }", "out vec4"),
        ("uniform sampler2D s; void f() { texture2D(s, vec2(0)); }", "use 'texture'"),
        ("void f() { bitCount(1); }", "'#version 310 es'"),
        ("void f() { gl_Position; }", "fragment shaders do not have it"),
        ("varying int a;", "'in' in a fragment shader"),
        ("int a = 1\u{A0}+ 2;", "kind of space"),
        ("void f() { 2.5 % 2.0; }", "'mod'"),
    ]);
}
