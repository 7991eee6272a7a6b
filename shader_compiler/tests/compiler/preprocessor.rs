//! The preprocessor, seen through the text that it gives.

use tachylite_glsl::{CompileOptions, Stage, preprocess};

use crate::verdict::Setting;

#[track_caller]
fn expands(source: &str, expected: &str) {
    let text =
        preprocess(source, Stage::Vertex, &CompileOptions::default()).unwrap_or_else(|log| panic!("{source}\n{log}"));
    let code = text.lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace);
    assert_eq!(code.collect::<Vec<_>>().join(" "), expected, "{source}");
}

#[test]
fn macros_expand_as_in_c() {
    expands("#define A B + 1\n#define B A * 2\nA", "A * 2 + 1");
    expands("#define f(x) x x\n#define g f\ng((1, 2)) g", "(1, 2) (1, 2) f");
    expands("#define f(x) [x]\nf(f(1)) f\n(\n) f", "[[1]] [] f");
    expands("#define f(a) a*g\n#define g(a) f(a)\nf(2)(9)", "2*9*g");
    expands("#define A (x)\nA\n#undef A\nA", "(x) A");
    expands("#define MINUS -\n-MINUS 1", "- - 1");
}

#[test]
fn desktop_glsl_pastes_tokens() {
    expands(
        "#version 130\n#define N 1\n#define J(a, b) a ## b\n#define K(a, b) J(a, b)\nJ(x, N) K(x, N) J(, y) J(+, =)",
        "xN x1 y +=",
    );
    Setting::vertex("300 es").rejects(&[("#define J(a, b) a ## b\nint J(x, y);", "'##'")]);
}

#[test]
fn conditionals_choose_one_branch() {
    expands("#if 0\n#bad ' \n#if\n#else junk\n#endif\n#elif 2 + 3 * 4 == 14\na\n#elif 1 / 0\nb\n#else\nc\n#endif", "a");
    expands("#if defined X && X > 1 || !defined(X)\na\n#endif", "a");
    expands("#version 110\n#if UNDEFINED == 0\na\n#endif", "a");
}

#[test]
fn lines_are_counted_as_each_version_says() {
    expands("/*\n*/ __LINE__ \\\n__LINE__\r\n__LINE__\r__LINE__", "2 3 4 5");
    expands("#define HERE __FILE__ __LINE__\n#line 2 * 5 3\n\nHERE", "3 11");
    expands("#version 150\n#line 10\n__LINE__ __VERSION__", "11 150");
    expands("#version 300 es\nva\\\nlue // a \\\n comment\nGL_ES", "value 1");
}

#[test]
fn options_define_macros() {
    let mut options = CompileOptions::default();
    options.defines = vec![("SIZE".into(), "(2 + 2)".into()), ("TWICE(x)".into(), "2 * x".into())];
    assert_eq!(preprocess("TWICE(SIZE)", Stage::Vertex, &options).unwrap(), "2 * (2 + 2)\n");
}

#[test]
fn faulty_directives_are_errors() {
    Setting::vertex("300 es").rejects(&[
        ("#error stop  here", "#error stop here"),
        ("#if X\n#else\n#error\n#endif", "defined(X)"),
        ("#if 1", "no '#endif'"),
        ("#if 1\n#else\n#elif 1\n#endif", "follows '#else'"),
        ("#if 1.0\n#endif", "integer"),
        ("#define A 1\n#define A 2", "already defined"),
        ("#define f(a, a)", "two parameters"),
        ("#define f(a)\nf(1, 2)", "takes 1 argument, not 2"),
        ("#define f(a)\nf(1", "no closing ')'"),
        ("#define GL_MINE", "reserved"),
        ("#undef __LINE__", "predefined"),
        ("#defin A", "did you mean 'define'?"),
        ("#version 300 es", "before everything else"),
        ("int a;\n#extension all : disable", "before all code"),
        ("#extension all : enable", "'warn' or 'disable'"),
        ("/* open", "no closing '*/'"),
    ]);
    Setting::vertex("300").rejects(&[("", "write '#version 300 es'")]);
}
