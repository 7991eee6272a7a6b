//! Files as people save them give the same SPIR-V as the clean file.

use tachylite_glsl::{CompileOptions, LinkOptions, SpirvOptions, Stage, compile, decode, link};

const CLEAN: &str =
    "#version 300 es\n#define HALF \\\n 0.5\n// a note\nvoid main() {\n    gl_Position = vec4(HALF);\n}\n";

fn spirv(bytes: &[u8]) -> Vec<u32> {
    let shader = compile(&decode(bytes), Stage::Vertex, &CompileOptions::default()).unwrap();
    let mut options = LinkOptions::default();
    options.separable = true;
    link([&shader], &options).unwrap().spirv(Stage::Vertex, &SpirvOptions::default()).unwrap()
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let (before, after) = CLEAN.split_once("note").unwrap();
    let commented = |note: &[u8]| [before.as_bytes(), note, after.as_bytes()].concat();
    let mut variants = vec![commented(b"caf\xE9"), commented("注释 🦀".as_bytes()), commented(b"\x93\xFA\x96\x7B")];
    // Shift JIS for a character whose second byte is that of a backslash.
    variants.push(commented(b"\x95\x5C"));
    let marked = format!("\u{FEFF}{CLEAN}");
    let texts = [CLEAN.replace('\n', "\r\n"), CLEAN.replace('\n', "\r"), CLEAN.trim_end().into(), format!("{CLEAN}\0")];
    for text in texts.into_iter().chain([marked, format!("\n/* licence */\n{CLEAN}"), format!("{CLEAN}\x1A")]) {
        variants.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        variants.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        variants.push(text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect());
        variants.push(text.into_bytes());
    }
    let expected = spirv(CLEAN.as_bytes());
    for variant in variants {
        assert_eq!(spirv(&variant), expected, "{}", variant.escape_ascii());
    }
}

#[test]
fn a_late_version_line_is_a_warning_unless_strict() {
    let (source, mut options) = (format!("// licence\n{CLEAN}"), CompileOptions::default());
    let warnings = compile(&source, Stage::Vertex, &options).unwrap().warnings().to_string();
    assert!(warnings.starts_with("WARNING: 0:2: in GLSL ES 3.00, '#version' must be on the first line"), "{warnings}");
    options.strict = true;
    assert!(compile(&source, Stage::Vertex, &options).is_err());
    assert!(compile("// licence\n#version 100\n", Stage::Vertex, &options).is_ok());
}
