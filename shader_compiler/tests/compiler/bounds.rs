//! Past a stated limit a diagnostic names it; below, large shaders compile even on a small stack.

use crate::verdict::Setting;

fn on_small_stack(test: impl FnOnce(Setting) + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(|| test(Setting::vertex("310 es")));
    thread.unwrap().join().unwrap();
}

fn in_main(body: String) -> String {
    format!("uniform float u; void main() {{ float x = u; {body} }}")
}

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

/// Lines that each build on the one before.
fn chain(count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (0..count).map(|index| line(index + 1, index) + "\n").collect()
}

#[test]
fn large_shaders_compile() {
    on_small_stack(|setting| {
        setting.accepts(&[
            &in_main("x += u;".repeat(20_000)),
            &in_main("if (x < u) x++; else ".repeat(900) + ";"),
            &in_main(format!("x = u{};", " + u".repeat(9000))),
            &in_main(format!("x = {};", nest("sin(", "u", ")", 900))),
            &format!("int {};", "a".repeat(1024)),
            &format!("#define M0 1\n{}int a = M2000;", chain(2000, |new, old| format!("#define M{new} M{old}"))),
            &format!("void f0() {{}}{}", chain(5000, |new, old| format!("void f{new}() {{ f{old}(); }}"))),
        ]);
    });
}

#[test]
fn deep_nesting_names_its_limit() {
    on_small_stack(|setting| {
        let nesting = "nesting exceeds the limit of 1000 levels";
        setting.rejects(&[
            (&in_main(nest("(", "u", ")", 200_000)), nesting),
            (&in_main(nest("{", "", "}", 2000)), nesting),
            (&in_main(nest("- ", "u;", "", 2000)), nesting),
            (&in_main(nest("x = ", "u;", "", 2000)), nesting),
            (&format!("#if {}\n#endif", nest("(", "1", ")", 2000)), nesting),
            (&format!("#define f(x) x\n{}", nest("f(", "1", ")", 1100)), nesting),
            (&in_main(format!("x = u{};", " + u".repeat(11_000))), "expression depth"),
            (&format!("int a{};", "[1]".repeat(100)), "64 levels"),
            (
                &format!("struct S0 {{ int a; }};{}", chain(100, |new, old| format!("struct S{new} {{ S{old} a; }};"))),
                "64 levels",
            ),
        ]);
    });
}

#[test]
fn excessive_size_names_its_limit() {
    on_small_stack(|setting| {
        let doubling_structs = chain(40, |new, old| format!("struct S{new} {{ S{old} a, b; }};"));
        setting.rejects(&[
            (
                &format!("#define M0 x\n{}M40", chain(40, |new, old| format!("#define M{new} M{old} M{old}"))),
                "macro expansion",
            ),
            ("vec4 a[2000000000];", "variable size exceeds the limit of 1048576 scalars"),
            (&format!("struct S0 {{ int a; }};{doubling_structs}"), "variable size"),
            ("buffer B { vec4 a[2000000000]; };", "storage block size"),
            (&format!("int {};", "a".repeat(1025)), "1024 characters"),
            (&" ".repeat(9 << 20), "source size"),
        ]);
    });
}
