//! What only dead code names is not active, and nothing that can matter is dropped (ES 3.2 §7.3.1).

use tachylite_glsl::{LinkOptions, Program, SpirvOptions, Stage, link};

use super::{link_with, names, program, shader, validate};

/// The active attributes and uniforms.
fn active(program: &Program) -> String {
    let reflection = program.reflection();
    let attributes = reflection.attributes.iter().map(|attribute| &*attribute.name);
    attributes.chain(reflection.uniforms.iter().map(|uniform| &*uniform.name)).collect::<Vec<_>>().join(" ")
}

/// Checks which of the uniforms `a`, `b` and `c` each fragment shader leaves active. It has the output `o`.
#[track_caller]
fn assert_active(cases: &[(&str, &str, &str)]) {
    for (globals, body, expected) in cases {
        let program = program("", &format!("uniform float a, b, c; out float o; {globals} void main() {{ {body} }}"));
        assert_eq!(active(&program), *expected, "{globals} {body}");
        program.spirv(Stage::Fragment, &SpirvOptions::default()).unwrap();
    }
}

#[test]
fn a_branch_that_is_never_taken_is_dead() {
    assert_active(&[
        ("const bool ON = false;", "if (ON) o = a; else o = b;", "b"),
        ("", "if (1 < 2) o = a; else if (b > 0.0) o = c;", "a"),
        ("bool on = false;", "if (on) o = a; o += b;", "b"),
        ("bool on() { return false; }", "int n = 2; if (on() || n - 2 > 0) o = a; o += b;", "b"),
        ("", "o = false ? a : b;", "b"),
        ("", "if (a > 0.0 && false) o = b; if (true || b > 0.0) o = c;", "c"),
        ("", "switch (1) { case 0: o = a; case 1: o = b; case 2: o += c; break; default: o = a; }", "b c"),
        ("", "switch (7) { case 0: o = a; break; default: o = b; }", "b"),
        ("bool on = false; void set() { on = true; }", "set(); if (on) o = a;", "a"),
    ]);
}

#[test]
fn what_follows_a_jump_is_dead() {
    assert_active(&[
        ("", "o = a; return; o = b;", "a"),
        ("", "if (a > 0.0) { discard; o = b; } else { o = a; return; } o = c;", "a"),
        ("", "for (int i = 0; i < 2; i++) { o += a; continue; o += b; } o += c;", "a c"),
        ("", "if (a > 0.0) return; o = b;", "a b"),
    ]);
}

#[test]
fn a_loop_that_never_runs_is_dead() {
    assert_active(&[
        ("const int LIGHTS = 0;", "for (int i = 0; i < LIGHTS; i++) o += a; o += b;", "b"),
        ("", "int i; for (i = 3; i < 3 && a > 0.0; i++) o += b; o += c;", "c"),
        ("", "while (false) o += a; do o += b; while (false);", "b"),
        ("", "int i = 3; i -= 3; for (; i < 3; i++) o += a;", "a"),
    ]);
}

#[test]
fn an_unused_result_is_dead() {
    assert_active(&[
        ("", "float x = a, y = x * b; sin(y); o = c;", "c"),
        ("float g = 0.0; void f(float v) { g = v * a; }", "f(b); o = c;", "c"),
        ("void f(out float v) { v = a; }", "float x; f(x); o = b;", "b"),
        ("", "float x = 0.0; for (int i = 0; i < int(a); i++) if (b > 0.0) x += b; else break; o = c;", "c"),
    ]);
}

#[test]
fn whatever_can_reach_an_output_stays() {
    assert_active(&[
        ("float g; void f() { g = a; } void h() { if (b > 0.0) f(); }", "h(); o = g;", "a b"),
        ("void f(inout float v) { if (a > 0.0) return; v = b; }", "float x = c; f(x); o = x;", "a b c"),
        ("", "float whole; modf(a, whole); o = whole;", "a"),
        ("float f() { o = a; return 0.0; }", "float unused = f();", "a"),
        ("void f() { if (a > 0.0) discard; }", "f();", "a"),
        ("", "for (int i = 0; i < 4; i++) { switch (i) { case 1: if (a > 0.0) continue; } o += b; }", "a b"),
        ("", "float x[2]; x[int(a)] = b; int i = 0; float unused = float(i++); o = x[i];", "a b"),
        ("", "a;", "a"),
    ]);
}

#[test]
fn an_output_is_dead_unless_something_reads_it() {
    let vertex = "in float a, b, c; out float x, y, z; void main() { x = a; y = b; z = c; }";
    let fragment = "in float x, y; out float o; void main() { o = x; if (false) o = y; }";
    assert_eq!(active(&program(vertex, fragment)), "a");
    let capturing = link_with(vertex, fragment, |options| options.captured_varyings = names(["z"])).unwrap();
    assert_eq!(active(&capturing), "a c");
    validate(&capturing.spirv(Stage::Vertex, &SpirvOptions::default()).unwrap()).unwrap();
    let mut options = LinkOptions::default();
    options.separable = true;
    assert_eq!(active(&link([&shader(Stage::Vertex, vertex)], &options).unwrap()), "a b c");
}

#[test]
fn pruning_for_one_program_leaves_the_shader_whole_for_another() {
    let vertex = shader(Stage::Vertex, "in float a; out float x; void main() { x = a; }");
    let with =
        |fragment| active(&link([&vertex, &shader(Stage::Fragment, fragment)], &LinkOptions::default()).unwrap());
    assert_eq!([with(""), with("in float x; out float o; void main() { o = x; }")], ["", "a"]);
}

#[test]
fn the_rules_of_static_use_still_hold_in_dead_code() {
    let dead = |declaration: &str, used: &str| format!("{declaration} void main() {{ if (false) {used}; }}");
    assert!(link_with("", &dead("in float missing;", "missing"), |_| {}).is_err());
    assert!(link_with(&dead("void f();", "f()"), "", |_| {}).is_err());
    let blocks = program(&dead("layout(std140) uniform B { float m; };", "m"), "");
    assert_eq!((active(&blocks), blocks.reflection().uniform_blocks[0].stages.is_empty()), ("m".into(), true));
}

#[test]
fn memory_that_others_see_keeps_its_reads_and_writes() {
    let source = "#version 310 es
        layout(local_size_x = 2) in; uniform uint a, b, c; layout(binding = 0) coherent buffer B { uint flag; }; shared uint s;
        void main() { while (flag != a); uint unused = atomicAdd(flag, b); s = c; barrier(); }";
    assert_eq!(active(&link([&shader(Stage::Compute, source)], &LinkOptions::default()).unwrap()), "a b c");
}
