//! Compiling, linking, and how long shaders and programs live.

use std::{collections::BTreeSet, env, fs, ptr};

use super::*;

#[test]
fn source_is_joined_by_its_lengths_and_read_back_cut_to_the_buffer() {
    let _gl = TestContext::es3();
    let shader = glCreateShader(GL_VERTEX_SHADER);
    let strings = [c"void main()ignored".as_ptr(), c" {".as_ptr(), c"}".as_ptr()];
    // The second length counts the terminator, as `sizeof` does.
    unsafe { glShaderSource(shader, 3, strings.as_ptr(), [11, 3, -1].as_ptr()) };
    assert_eq!(parameter(glGetShaderiv, shader, GL_SHADER_SOURCE_LENGTH), 15);
    let (mut text, mut length) = ([b'#'; 8], 0);
    unsafe { glGetShaderSource(shader, 5, &mut length, text.as_mut_ptr().cast()) };
    assert_eq!((&text, length), (b"void\0###", 4));
    glCompileShader(shader);
    assert_eq!(parameter(glGetShaderiv, shader, GL_COMPILE_STATUS), 1);
}

#[test]
fn a_failed_compile_names_its_line_and_fails_the_link() {
    let gl = TestContext::es3();
    let log = gl.try_shader(GL_FRAGMENT_SHADER, "#version 100\n\nvoid main() { missing; }").unwrap_err();
    assert!(log.starts_with("ERROR: 0:3:") && log.contains("missing"), "{log}");

    let program = glCreateProgram();
    glAttachShader(program, gl.try_shader(GL_VERTEX_SHADER, COVER).unwrap());
    glLinkProgram(program);
    assert!(program_log(program).contains("no fragment shader"));
    glAttachShader(program, glCreateShader(GL_FRAGMENT_SHADER));
    glLinkProgram(program);
    assert!(program_log(program).contains("is not compiled"));
    glUseProgram(program);
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn new_source_counts_only_once_it_is_compiled() {
    let gl = TestContext::es3();
    let program = gl.use_new_program(COVER, ALL_GREEN);
    unsafe { glShaderSource(attached_shaders(program)[1], 1, &c"nonsense".as_ptr(), ptr::null()) };
    glLinkProgram(program);
    assert_eq!(parameter(glGetProgramiv, program, GL_LINK_STATUS), 1);
    assert_draws(&gl, GREEN);
}

#[test]
fn a_name_of_the_wrong_kind_is_told_from_an_unknown_one() {
    let _gl = TestContext::es3();
    let (shader, program) = (glCreateShader(GL_VERTEX_SHADER), glCreateProgram());
    for (command, wrong_kind) in [(glCompileShader as extern "system" fn(u32), program), (glUseProgram, shader)] {
        command(wrong_kind);
        assert_error(GL_INVALID_OPERATION);
        command(u32::MAX);
        assert_error(GL_INVALID_VALUE);
    }
    glAttachShader(program, shader);
    glAttachShader(program, glCreateShader(GL_VERTEX_SHADER));
    assert_error(GL_INVALID_OPERATION);
    assert_eq!(attached_shaders(program), [shader, 0]);
}

#[test]
fn a_deleted_program_and_its_shaders_last_until_it_is_no_longer_in_use() {
    let gl = TestContext::es3();
    let program = gl.use_new_program(COVER, ALL_GREEN);
    let shaders = attached_shaders(program);
    glDeleteProgram(program);
    glUseProgram(program);
    assert_eq!(parameter(glGetProgramiv, program, GL_DELETE_STATUS), 1);
    assert_eq!(shaders.map(|shader| glIsShader(shader)), [1, 1]);
    assert_draws(&gl, GREEN);

    glUseProgram(0);
    glUseProgram(program);
    assert_error(GL_INVALID_VALUE);
    assert_eq!((glIsProgram(program), shaders.map(|shader| glIsShader(shader))), (0, [0, 0]));
}

#[test]
fn a_reused_name_does_not_lead_to_the_deleted_program() {
    let gl = TestContext::es3();
    for color in [RED, GREEN, BLUE] {
        let [red, green, blue, _] = color;
        let fragment = format!("out vec4 color; void main() {{ color = vec4({red}, {green}, {blue}, 1); }}");
        let program = gl.use_new_program(COVER, &fragment);
        assert_draws(&gl, color);
        glUseProgram(0);
        glDeleteProgram(program);
    }
}

#[test]
fn a_relink_takes_effect_at_once_and_resets_uniforms() {
    let gl = TestContext::es3();
    let program = gl.use_new_program(COVER, PAINT);
    glUniform4f(gl.uniform("paint"), 1.0, 0.0, 0.0, 1.0);
    assert_draws(&gl, RED);
    relink(&gl, program, "uniform vec4 paint; out vec4 color; void main() { color = paint + vec4(0, 0, 1, 1); }");
    assert_draws(&gl, BLUE);
}

#[test]
fn a_relink_is_seen_by_the_next_use() {
    let gl = TestContext::es3();
    let program = gl.use_new_program(COVER, PAINT);
    gl.use_new_program(COVER, PAINT);
    relink(&gl, program, ALL_GREEN);
    glUseProgram(program);
    assert_draws(&gl, GREEN);
}

#[test]
fn after_a_failed_relink_the_old_executable_stays_until_it_is_left() {
    let gl = TestContext::es3();
    let program = gl.use_new_program(COVER, PAINT);
    let paint = gl.uniform("paint");
    relink(&gl, program, "in vec4 unwritten; out vec4 color; void main() { color = unwritten; }");
    assert_eq!(parameter(glGetProgramiv, program, GL_LINK_STATUS), 0);
    glUniform4f(paint, 0.0, 1.0, 0.0, 1.0);
    glUseProgram(program);
    assert_error(GL_INVALID_OPERATION);
    assert_draws(&gl, GREEN);
    glUseProgram(0);
    glUseProgram(program);
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn validation_fails_while_two_sampler_types_share_a_unit() {
    let gl = TestContext::es3();
    let program = gl.use_fullscreen_program(
        "uniform sampler2D flat_image; uniform samplerCube cube;
        void main() { color = texture(flat_image, uv) + texture(cube, uv.xyy); }",
    );
    glValidateProgram(program);
    assert_eq!(parameter(glGetProgramiv, program, GL_VALIDATE_STATUS), 0);
    assert!(program_log(program).contains("same texture unit"));
    gl.draw();
    assert_error(GL_INVALID_OPERATION);

    glUniform1i(gl.uniform("cube"), 1);
    glValidateProgram(program);
    assert_eq!((parameter(glGetProgramiv, program, GL_VALIDATE_STATUS), program_log(program)), (1, String::new()));
    assert_draws(&gl, BLACK);
}

#[test]
fn a_program_completes_in_the_background_or_at_once_if_asked() {
    let gl = TestContext::es3();
    assert_eq!(gl.integer(GL_MAX_SHADER_COMPILER_THREADS_KHR) as u32, u32::MAX);
    let program = gl.use_new_program(COVER, ALL_GREEN);
    assert_eq!(parameter(glGetShaderiv, attached_shaders(program)[0], GL_COMPLETION_STATUS_KHR), 1);
    while parameter(glGetProgramiv, program, GL_COMPLETION_STATUS_KHR) == 0 {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    assert_draws(&gl, GREEN);

    glMaxShaderCompilerThreadsKHR(0);
    let program = gl.use_new_program(COVER, ALL_GREEN);
    assert_eq!(parameter(glGetProgramiv, program, GL_COMPLETION_STATUS_KHR), 1);
    assert_draws(&gl, GREEN);
}

#[test]
fn a_long_shader_compiles_in_the_background_and_keeps_the_source_that_it_had() {
    let gl = TestContext::es3();
    let compile = |end: &str| {
        let padding: String = (0..500).map(|index| format!("float f{index}() {{ return {index}.0; }}\n")).collect();
        let shader = glCreateShader(GL_FRAGMENT_SHADER);
        let source = CString::new(format!("#version 300 es\nprecision highp float;\n{padding}{end}")).unwrap();
        unsafe { glShaderSource(shader, 1, &source.as_ptr(), std::ptr::null()) };
        glCompileShader(shader);
        unsafe { glShaderSource(shader, 1, &c"no shader".as_ptr(), std::ptr::null()) };
        shader
    };
    let (polled, faulty) = (compile(ALL_GREEN), compile("void main() { missing(); }"));
    while parameter(glGetShaderiv, polled, GL_COMPLETION_STATUS_KHR) == 0 {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    std::assert_eq!([polled, faulty].map(|shader| parameter(glGetShaderiv, shader, GL_COMPILE_STATUS)), [1, 0]);
    std::assert!(parameter(glGetShaderiv, faulty, GL_INFO_LOG_LENGTH) > 0);

    let program = gl.use_new_program(COVER, PAINT);
    glDetachShader(program, attached_shaders(program)[1]);
    glAttachShader(program, compile(ALL_GREEN));
    glLinkProgram(program);
    assert_draws(&gl, GREEN);

    // The link of a program that is not in use waits for the compile, with the shaders that it had at the time.
    let vertex = attached_shaders(program)[0];
    for (end, is_linked) in [(ALL_GREEN, 1), ("void main() { missing(); }", 0)] {
        let (waiting, fragment) = (glCreateProgram(), compile(end));
        [vertex, fragment].into_iter().for_each(|shader| glAttachShader(waiting, shader));
        glLinkProgram(waiting);
        glCompileShader(fragment);
        glDetachShader(waiting, fragment);
        while parameter(glGetProgramiv, waiting, GL_COMPLETION_STATUS_KHR) == 0 {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        std::assert_eq!(parameter(glGetProgramiv, waiting, GL_LINK_STATUS), is_linked);
        std::assert_eq!(program_log(waiting).contains("not compiled"), is_linked == 0);
    }
}

#[test]
fn the_translated_source_is_that_of_the_last_good_compile() {
    let gl = TestContext::es3();
    let shader = gl.try_shader(GL_VERTEX_SHADER, "#define W 42\nvoid main() { gl_Position = vec4(W); }").unwrap();
    let (mut text, mut length) = ([0_u8; 256], 0);
    unsafe { glGetTranslatedShaderSourceANGLE(shader, 256, &mut length, text.as_mut_ptr().cast()) };
    std::assert_eq!(parameter(glGetShaderiv, shader, GL_TRANSLATED_SHADER_SOURCE_LENGTH_ANGLE), length + 1);
    std::assert!(String::from_utf8_lossy(&text).replace(' ', "").contains("vec4(42)"));
    let uncompiled = glCreateShader(GL_VERTEX_SHADER);
    std::assert_eq!(parameter(glGetShaderiv, uncompiled, GL_TRANSLATED_SHADER_SOURCE_LENGTH_ANGLE), 0);
}

#[test]
fn programs_that_several_threads_build_all_draw() {
    let gl = TestContext::es3();
    glMaxShaderCompilerThreadsKHR(4);
    let shade =
        |red: u8| gl.use_fullscreen_program(&format!("void main() {{ color = vec4({red}.0 / 255.0, 0, 0, 1); }}"));
    let programs: Vec<_> = (0..24).map(shade).collect();
    // The last may be unbuilt, being built or done when its draw comes, and a deleted one is skipped.
    glDeleteProgram(programs[22]);
    for red in [23, 0, 11] {
        glUseProgram(programs[usize::from(red)]);
        gl.draw();
        assert_eq!(gl.pixel(0, 0), [red, 0, 0, 255]);
    }
    for &program in &programs[..22] {
        while parameter(glGetProgramiv, program, GL_COMPLETION_STATUS_KHR) == 0 {
            std::thread::yield_now();
        }
    }
}

#[test]
fn links_and_failed_compiles_are_dumped() {
    in_own_process(&[], || {
        let gl = TestContext::es3();
        // Nothing builds this program or draws with it, and it is dumped all the same.
        glMaxShaderCompilerThreadsKHR(0);
        glDeleteProgram(gl.try_program(COVER, ALL_GREEN, |_| ()).unwrap());
        let log = gl.try_shader(GL_FRAGMENT_SHADER, "#version 100\nnonsense").unwrap_err();

        let folder = std::path::PathBuf::from(env::var_os("TACHYLITE_DUMP_SHADERS").unwrap());
        let file = |name: &str| folder.join(format!("{}-{name}", std::process::id()));
        let expected =
            ["0000.vert", "0000.frag", "0000.vert.spv", "0000.frag.spv", "0000.log", "0001.frag", "0001.log"];
        let found: BTreeSet<_> = fs::read_dir(&folder).unwrap().flatten().map(|entry| entry.path()).collect();
        assert_eq!(found, expected.map(file).into());
        assert!(fs::read_to_string(file("0000.frag")).unwrap().ends_with(ALL_GREEN));
        assert_eq!(fs::read(file("0000.vert.spv")).unwrap()[..4], 0x0723_0203_u32.to_ne_bytes());
        assert_eq!(fs::read_to_string(file("0001.log")).unwrap(), log);
    });
}
