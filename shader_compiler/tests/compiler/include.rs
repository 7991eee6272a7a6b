//! `#include`, file names in `#line`, and `#pragma shader_stage`.

use tachylite_glsl::{CompileOptions, Diagnostics, Include, SourceFile, Stage, compile_file, declared_stage};

use crate::verdict::Setting;

/// Compiles the first of some named files, which may include any of them.
fn compile(files: &[(&str, &str)]) -> Result<(), Diagnostics> {
    let find = |include: &Include| match files.iter().find(|file| file.0 == include.path) {
        Some((name, text)) => Ok(SourceFile::new(name, text)),
        None => Err("no such file".to_owned()),
    };
    compile_file(&SourceFile::new(files[0].0, files[0].1), Stage::Vertex, &CompileOptions::default(), Some(&find))
        .map(drop)
}

fn log(files: &[(&str, &str)]) -> String {
    compile(files).unwrap_err().to_string()
}

#[test]
fn a_file_is_read_each_time_unless_it_guards_itself() {
    let main = ("main", "#include \"a\"\n#include <a>\nint b = a;");
    assert!(log(&[main, ("a", "const int a = 1;")]).contains("already declared"));
    compile(&[main, ("a", "#pragma once\nconst int a = 1;")]).unwrap();
    compile(&[main, ("a", "#ifndef A\n#define A\n#include \"a\"\nconst int a = 1;\n#endif")]).unwrap();
    compile(&[("main", "#if 0\n#include \"absent\"\n#endif")]).unwrap();
}

#[test]
fn an_error_is_placed_in_its_own_file() {
    let log = compile(&[("main", "#include \"a\"\nint b = y;"), ("a", "\n\nint a = x;")]).unwrap_err();
    assert_eq!(log.to_string(), "ERROR: 0:2: 'y' is not declared\nERROR: a:3: 'x' is not declared\n");
    let location = log[1].location.as_ref().unwrap();
    assert_eq!(&location.included_file.as_ref().unwrap().text()[location.range.clone()], "x");
}

#[test]
fn cycles_and_depth_are_refused_by_name() {
    let cycle = log(&[("main", "#include \"a\""), ("a", "#include \"b\""), ("b", "#include \"a\"")]);
    assert!(cycle.contains("a -> b -> a"), "{cycle}");
    let deeper = |include: &Include| {
        let name = format!("{}x", include.including_file);
        Ok(SourceFile::new(&name, "#include \"next\""))
    };
    let main = SourceFile::new("", "#include \"next\"");
    let log = compile_file(&main, Stage::Vertex, &CompileOptions::default(), Some(&deeper)).unwrap_err().to_string();
    assert!(log.contains(&format!("'{}', nesting of '#include'", "x".repeat(65))), "{log}");
}

#[test]
fn a_file_must_end_what_it_begins() {
    for (text, words) in
        [("#if 1", "a:1: this conditional"), ("#endif", "a:1: '#endif' has no"), ("/*", "a:1: this comment")]
    {
        let log = log(&[("main", "#if 1\n#include \"a\"\n#endif"), ("a", text)]);
        assert!(log.contains(words) && log.lines().count() == 1, "{log}");
    }
    assert!(log(&[("main", "#include \"a\"")]).contains("cannot include 'a' (no such file)"));
    Setting::vertex("450").rejects(&[("#include \"a\"", "no files to include")]);
}

#[test]
fn line_takes_a_file_name_by_extension() {
    let (setting, code) = (Setting::vertex("450"), "#line 7 \"water.glsl\"\nint a = b;");
    setting.rejects(&[(code, "GL_GOOGLE_")]);
    let log = setting.compile(&format!("#extension GL_GOOGLE_cpp_style_line_directive : enable\n{code}")).unwrap_err();
    assert_eq!(log.to_string(), "ERROR: water.glsl:7: 'b' is not declared\n");
}

#[test]
fn a_pragma_names_the_stage() {
    let stage = |text| declared_stage(&SourceFile::new("", text), &CompileOptions::default(), None);
    assert_eq!(stage("#version 450\n#pragma shader_stage(tesseval)"), Ok(Some(Stage::TessellationEvaluation)));
    assert_eq!(stage("#if 0\n#pragma shader_stage(vertex)\n#endif"), Ok(None));
    assert!(stage("#pragma shader_stage(pixel)").unwrap_err().to_string().contains("names no stage"));
    assert!(stage("#pragma shader_stage(vertex)\n#pragma shader_stage(fragment)").is_err());
}
