//! `tachylite compile`.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};
use tempfile::TempDir;

const VERTEX: &str = "attribute vec4 position; uniform mat4 view; varying vec2 at;
void main() { gl_Position = view * position; at = position.xy; }";
const FRAGMENT: &str = "varying lowp vec2 at; uniform sampler2D images[2];
void main() { gl_FragColor = texture2D(images[1], at); }";
const MISSPELT: &str = "uniform vec4 color;\nvoid main() { gl_Position = colour; }\n";
const SPIRV_MAGIC: [u8; 4] = 0x0723_0203_u32.to_le_bytes();

struct Folder(TempDir);

struct Outcome {
    status: i32,
    output: Vec<u8>,
    messages: String,
}

impl Folder {
    /// Holds `a.vert`, `a.frag` and `bad.vert`.
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        for (name, text) in [("a.vert", VERTEX), ("a.frag", FRAGMENT), ("bad.vert", MISSPELT)] {
            folder.write(name, text);
        }
        folder
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn file_count(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }

    fn pipe(&self, arguments: &str, input: &str) -> Outcome {
        let mut command = crate::tachylite();
        command.arg("compile").args(arguments.split(' ')).current_dir(self.0.path());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let result = child.wait_with_output().unwrap();
        Outcome {
            status: result.status.code().unwrap(),
            output: result.stdout,
            messages: String::from_utf8(result.stderr).unwrap(),
        }
    }

    fn run(&self, arguments: &str) -> Outcome {
        self.pipe(arguments, "")
    }

    #[track_caller]
    fn succeed(&self, arguments: &str) -> Vec<u8> {
        let outcome = self.run(arguments);
        assert_eq!((outcome.status, outcome.messages.as_str()), (0, ""));
        outcome.output
    }
}

#[test]
fn one_file_compiles_alone_to_the_same_bytes_from_anywhere() {
    let folder = Folder::new();
    folder.succeed("a.vert");
    folder.write("other_vs.glsl", &format!("\u{FEFF}// moved down\r\n{VERTEX}"));
    folder.succeed("other_vs.glsl -o other.spv");
    let spirv = folder.read("a.vert.spv");
    assert!(spirv.starts_with(&SPIRV_MAGIC));
    assert_eq!(folder.read("other.spv"), spirv);
    assert_eq!(folder.pipe("- --stage vert", VERTEX).output, spirv);
    assert!(folder.succeed("a.vert -g -o -").len() > spirv.len());
}

#[test]
fn two_files_are_linked_and_give_a_file_each() {
    let folder = Folder::new();
    folder.succeed("a.vert a.frag -o out.spv");
    folder.succeed("a.frag a.vert -o .");
    assert_eq!(folder.read("out.vert.spv"), folder.read("a.vert.spv"));
    assert_eq!(folder.read("out.frag.spv"), folder.read("a.frag.spv"));
    folder.write("b.frag", &FRAGMENT.replace("vec2 at", "vec3 at").replace("at);", "at.xy);"));
    let mismatch = folder.run("a.vert b.frag");
    assert_eq!(mismatch.status, 1);
    assert!(mismatch.messages.contains("at"), "{}", mismatch.messages);
}

#[test]
fn check_needs_no_main_and_writes_nothing() {
    let folder = Folder::new();
    folder.write("part.frag", "float twice(float x) { return x * 2; }");
    folder.succeed("--check --default-version 120 part.frag");
    assert_eq!(folder.run("--default-version 120 part.frag").status, 1);
    assert_eq!(folder.run("--check part.frag").status, 1);
    assert_eq!(folder.file_count(), 4);
}

#[test]
fn an_error_shows_the_line_a_caret_and_a_hint() {
    let Outcome { status, messages, .. } = Folder::new().run("bad.vert");
    assert_eq!(status, 1);
    let lines: Vec<&str> = messages.lines().collect();
    assert_eq!(lines[0], "error: 'colour' is not declared");
    assert!(lines[1].ends_with("bad.vert:2:29"), "{messages}");
    assert_eq!(lines[3].find("colour"), lines[4].find("^^^^^^"), "{messages}");
    assert!(messages.contains("hint: did you mean 'color'?"), "{messages}");
}

#[test]
fn a_huge_line_is_shown_in_part() {
    let outcome = Folder::new().pipe("--check --stage vertex -", &format!("int a = {}", "(".repeat(200_000)));
    assert!(outcome.messages.contains("nesting exceeds") && outcome.messages.len() < 1000, "{}", outcome.messages);
}

#[test]
fn json_messages_give_the_place_in_the_file() {
    let folder = Folder::new();
    folder.write("moved.vert", &format!("#line 50\r{}", MISSPELT.replace('\n', "\r\n")));
    let found: Value = serde_json::from_str(&folder.run("--message-format json moved.vert").messages).unwrap();
    let fields = ["severity", "file", "line", "column", "end_column", "hint"].map(|key| &found[key]);
    assert_eq!(json!(fields), json!(["error", "moved.vert", 3, 29, 35, "did you mean 'color'?"]));
    assert!(found["log"].as_str().unwrap().starts_with("ERROR: 0:51:"));
}

#[test]
fn a_failed_run_changes_no_file() {
    let folder = Folder::new();
    folder.write("out.vert.spv", "precious");
    assert_eq!(folder.run("bad.vert -o out.vert.spv").status, 1);
    fs::create_dir(folder.0.path().join("out.frag.spv")).unwrap();
    assert_eq!(folder.run("a.vert a.frag -o out.spv").status, 2);
    assert_eq!(folder.run("a.vert -o ./a.vert").status, 2);
    assert_eq!((folder.read("out.vert.spv"), folder.read("a.vert")), ("precious".into(), VERTEX.into()));
    assert_eq!(folder.file_count(), 5);
}

#[test]
fn wrong_usage_exits_with_2() {
    let folder = Folder::new();
    folder.write("plain.glsl", VERTEX);
    for (arguments, words) in [
        ("absent.vert", "cannot read absent.vert"),
        ("plain.glsl", "--stage"),
        ("a.vert --default-version 200", "the versions are"),
        ("a.vert -D GL_ES=0", "predefined"),
        ("a.vert -D =1", "cannot be the name"),
        ("a.vert --check -o out.spv", "cannot be used with"),
        ("a.vert a.frag -o -", "a file of its own"),
        ("a.vert a.frag --separate -o out.spv", "give -o a directory"),
        ("a.vert --limit max_draw_bufers=1", "did you mean 'max_draw_buffers'?"),
        ("a.vert --limit max_draw_buffers=-1", "not a value"),
        ("a.vert --target-env opengl", "vulkan1.0"),
        ("a.vert --emit ir --depfile a.d", "give -o"),
        ("a.vert -o absent/out.spv", "cannot write absent/out.spv"),
    ] {
        let outcome = folder.run(arguments);
        assert!(outcome.status == 2 && outcome.messages.contains(words), "{arguments}: {}", outcome.messages);
    }
}

#[test]
fn strict_and_webgl_turn_a_late_version_into_an_error() {
    let folder = Folder::new();
    folder.write("late.vert", "\n#version 300 es\n");
    let lenient = folder.run("--check late.vert");
    assert!(lenient.status == 0 && lenient.messages.starts_with("warning:"));
    assert_eq!(["--strict", "--webgl"].map(|flag| folder.run(&format!("--check {flag} late.vert")).status), [1, 1]);
}

#[test]
fn it_emits_preprocessed_text_and_ir() {
    let folder = Folder::new();
    folder.write("macros.vert", "#version 100\n#if ON\nint a[SIZE]; // gone\n#endif\n");
    assert_eq!(folder.succeed("macros.vert -DON -D SIZE=4 --emit preprocessed"), b"#version 100\nint a[4];\n");
    assert!(folder.succeed("a.frag --emit ir").starts_with(b"// The fragment shader\n"));
}

#[test]
fn reflection_gives_bindings_locations_and_offsets() {
    let found: Value = serde_json::from_slice(&Folder::new().succeed("a.vert a.frag --emit reflection")).unwrap();
    let (attribute, view, image) =
        (&found["attributes"][0], &found["default_block"]["members"][0], &found["samplers"][1]);
    assert_eq!(json!([attribute["name"], attribute["location"]]), json!(["position", 0]));
    assert_eq!(json!([view["type"], view["offset"], view["matrix_stride"]]), json!(["mat4", 0, 16]));
    assert_eq!(json!([image["name"], image["set"], image["binding"]]), json!(["images[1]", 1, 1]));
}

fn holds(bytes: &[u8], text: &str) -> bool {
    bytes.windows(text.len()).any(|window| window == text.as_bytes())
}

/// `src/b.vert` includes a file beside it, which includes one from `my lib`.
fn folder_with_includes() -> Folder {
    let folder = Folder::new();
    folder.write("src/b.vert", "#include \"near.glsl\"\nvoid main() { gl_Position = far(); }");
    folder.write("src/near.glsl", "#include <far away.glsl>\n#include \"../lib/far away.glsl\"");
    folder.write("lib/far away.glsl", "#pragma once\nvec4 far() { return vec4(FAR); }");
    folder
}

#[test]
fn includes_are_found_beside_their_file_and_then_by_directory() {
    let folder = folder_with_includes();
    assert!(folder.run("src/b.vert").messages.contains("give its directory with -I"));
    let Outcome { status, messages, .. } = folder.run("src/b.vert -I lib -DFAR -UFAR");
    assert!(status == 1 && messages.contains("far away.glsl:2:26"), "{messages}");
    let spirv = folder.succeed("src/b.vert -Ilib -DFAR -g -o -");
    assert!(holds(&spirv, "src/b.vert") && holds(&spirv, "far away.glsl"));
    assert_eq!(folder.run("src/b.vert -Ilib -DFAR -o src/near.glsl").status, 2);
}

#[test]
#[cfg(unix)]
fn a_depfile_names_what_each_output_was_made_from() {
    let folder = folder_with_includes();
    folder.succeed("src/b.vert a.frag --separate -Ilib -DFAR --depfile all.d");
    let rules = "src/b.vert.spv: src/b.vert src/near.glsl lib/far\\ away.glsl\na.frag.spv: a.frag\n";
    assert_eq!(folder.read("all.d"), format!("{rules}lib/far\\ away.glsl:\nsrc/near.glsl:\n").as_bytes());
}

#[test]
fn unrelated_files_compile_in_one_call_or_not_at_all() {
    let folder = Folder::new();
    folder.write("b.glsl", &format!("#pragma shader_stage(vertex)\n{VERTEX}"));
    assert_eq!((folder.run("--separate a.vert bad.vert b.glsl").status, folder.file_count()), (1, 4));
    folder.succeed("--separate a.vert a.frag b.glsl");
    assert_eq!(folder.read("a.vert.spv"), folder.read("b.glsl.spv"));
}

#[test]
fn options_set_warnings_limits_and_the_target() {
    let folder = Folder::new();
    folder.write("late.vert", "\n#version 300 es\nvoid main() {}");
    let outcome = folder.run("-Werror late.vert");
    assert!(outcome.status == 1 && outcome.messages.starts_with("error:") && folder.file_count() == 4);
    assert_eq!(folder.run("a.frag --limit max_texture_image_units=1").status, 1);
    assert!(holds(&folder.succeed("--list-limits --limit MAX_SAMPLES=16"), "\nmax_samples=16\n"));
    for (target, minor_version) in [("1.0", 0), ("1.1", 3), ("1.2", 5), ("1.3", 6)] {
        assert_eq!(folder.succeed(&format!("a.vert -o - --target-env vulkan{target}"))[4..8], [0, minor_version, 1, 0]);
    }
    assert_ne!(folder.succeed("a.frag -o -"), folder.succeed("a.frag -o - --no-relaxed-precision"));
}

#[test]
fn vulkan_keeps_sets_and_bindings() {
    let folder = Folder::new();
    folder.write(
        "b.vert",
        "#version 450\nlayout(set = 2, binding = 3) uniform U { mat4 view; }; layout(push_constant) uniform P { vec4 at; };
         layout(constant_id = 7) const int N = 4; void main() { gl_Position = view * at * (N + gl_VertexIndex); }",
    );
    assert!(folder.run("b.vert").messages.contains("compile with '--vulkan'"));
    let found: Value = serde_json::from_slice(&folder.succeed("b.vert --vulkan --emit reflection")).unwrap();
    let (block, constant) = (&found["descriptors"][0], &found["specialization_constants"][0]);
    assert_eq!(json!([block["name"], block["set"], block["binding"]]), json!(["U", 2, 3]));
    assert_eq!(json!([constant["id"], constant["default_bits"], found["push_constants"]["size"]]), json!([7, 4, 16]));
}

#[test]
fn desktop_glsl_without_a_version_gets_a_hint() {
    let folder = Folder::new();
    folder.write("old.frag", "void main() { gl_FragColor = gl_TexCoord[0]; }");
    assert!(folder.run("old.frag").messages.contains("--default-version 110"));
    folder.succeed("old.frag --default-version 110");
}
