//! The code does no more than the shader asks for.

use tachylite_glsl::{CompileOptions, SpirvOptions, Stage};

use super::{alone, alone_with, assembly};

#[track_caller]
fn fragment(source: &str, choose: impl FnOnce(&mut SpirvOptions)) -> String {
    let source = format!("flat in int i; out vec4 color; {source}");
    assembly(&alone(Stage::Fragment, &source), Stage::Fragment, choose)
}

/// The opcodes of the instructions that have `RelaxedPrecision`, in order.
fn relaxed(text: &str) -> Vec<&str> {
    let instructions = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let is_relaxed = |words: &Vec<&str>| text.contains(&format!("OpDecorate {} RelaxedPrecision", words[0]));
    let opcodes = instructions.filter(is_relaxed).map(|words| words[2]);
    opcodes.filter(|opcode| !["OpLoad", "OpVariable", "OpCompositeConstruct"].contains(opcode)).collect()
}

#[test]
fn an_operation_is_relaxed_only_if_all_its_operands_are() {
    let relaxed_in = |statement: &str, on| {
        let source = format!(
            "in mediump vec4 m; in highp vec4 h; uniform lowp sampler2DArray low; uniform highp sampler2D high;
            uniform mediump vec4 table[4]; void main() {{ {statement}; }}"
        );
        relaxed(&fragment(&source, |options| options.relaxed_precision = on)).join(" ")
    };
    for (statement, expected) in [
        ("color = m * m + h", "OpFMul"),
        ("color = sin(m) - 1.0", "OpExtInst OpFSub"),
        ("mediump vec4 sum = m; sum += h; color = sum", ""),
        ("color = texture(low, h.xyz) / texture(high, m.xy + m.x)", "OpImageSampleImplicitLod OpVectorShuffle OpFAdd"),
        ("color = table[i]", ""),
        ("color = uintBitsToFloat(floatBitsToUint(m) + 1u)", ""),
    ] {
        assert_eq!(relaxed_in(statement, true), expected, "{statement}");
        assert_eq!(relaxed_in(statement, false), "", "{statement}");
    }
}

#[test]
fn half_floats_are_for_relaxed_arithmetic_on_texels() {
    let narrowed = |statement: &str| {
        let source = format!(
            "in mediump vec4 m; uniform lowp sampler2D low; uniform highp sampler2D high;
            void main() {{ mediump vec4 t = texture(low, m.xy); {statement}; }}"
        );
        assert!(!fragment(&source, |_| {}).contains("Float16"));
        let text = fragment(&source, |options| options.half_floats = true);
        let instructions = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let narrow = instructions.filter(|words| words.get(3) == Some(&"%v4half") && words[2] != "OpFConvert");
        let opcodes = narrow.map(|words| words[2]).collect::<Vec<_>>().join(" ");
        assert_eq!(text.contains("Float16"), !opcodes.is_empty());
        opcodes
    };
    assert_eq!(narrowed("color = t * t + texture(high, m.xy)"), "OpFMul");
    assert_eq!(narrowed("color = max(t * m.x, 0.5) - texture(low, m.zw)"), "OpVectorTimesScalar OpExtInst OpFSub");
    assert_eq!(narrowed("color = t * m + vec4(t.xyz * t.zyx, t.w + t.x)"), "");
}

/// How many zeroes of arrays a module has.
fn zeroed_arrays(text: &str) -> usize {
    text.matches("OpConstantComposite %_arr").count()
}

#[test]
fn a_large_array_is_zeroed_only_on_request_or_for_webgl() {
    let source = |length| format!("void main() {{ int a[{length}]; a[i] = 1; color = vec4(a[i + 1]); }}");
    assert_eq!(zeroed_arrays(&fragment(&source(8), |_| {})), 1);
    assert_eq!(zeroed_arrays(&fragment(&source(128), |_| {})), 0);
    assert_eq!(zeroed_arrays(&fragment(&source(128), |options| options.zero_variables = true)), 1);
    let mut options = CompileOptions::default();
    options.webgl = true;
    let program = alone_with(Stage::Fragment, &format!("flat in int i; out vec4 color; {}", source(128)), &options);
    assert_eq!(zeroed_arrays(&assembly(&program, Stage::Fragment, |_| {})), 1);
}

#[test]
fn a_variable_that_is_written_before_it_is_read_is_not_zeroed() {
    let zeroed = |statements: &str| {
        let source = format!("void main() {{ int a[2]; {statements}; color = vec4(a[i]); }}");
        zeroed_arrays(&fragment(&source, |options| options.zero_variables = true))
    };
    assert_eq!(zeroed("a = int[](i, 2)"), 0);
    assert_eq!(zeroed("a = int[](a[i], 2)"), 1);
    assert_eq!(zeroed("if (i > 0) a = int[](i, 2)"), 1);
}

#[test]
fn a_uniform_that_a_function_only_reads_is_not_copied() {
    let loads = |source: &str| fragment(source, |_| {}).matches("OpLoad").count();
    for source in [
        "uniform vec4 v[64]; vec4 at(vec4 a[64]) { return a[i]; } void main() { color = at(v); }",
        "struct S { vec4 v[64]; }; uniform S s[2]; vec4 at(S a) { return a.v[i]; } void main() { color = at(s[i]); }",
        "uniform B { vec4 v[64]; }; vec4 at(const in vec4 a[64]) { return a[i]; } void main() { color = at(v); }",
        "uniform vec4 v[64]; void main() { vec4 a[64] = v; color = a[i]; }",
    ] {
        assert!(loads(source) <= 4, "{source}");
    }
    assert!(
        loads("uniform vec4 v[64]; vec4 at(vec4 a[64]) { a[0].x++; return a[i]; } void main() { color = at(v); }") > 64
    );
}

#[test]
fn a_vector_in_a_buffer_is_read_and_written_whole() {
    let source = "#version 310 es\nlayout(local_size_x = 1) in; layout(std430) buffer B { vec4 v[]; };
        void main() { v[gl_LocalInvocationIndex] *= 2.0; }";
    let text = assembly(&alone(Stage::Compute, source), Stage::Compute, |_| {});
    assert_eq!(["OpLoad %v4float", "OpStore"].map(|word| text.matches(word).count()), [1, 1]);
}

#[test]
fn robust_buffer_access_stands_in_for_the_clamps_of_reads_alone() {
    let is_clamped = |(declaration, access): (&str, &str), robust| {
        let source = format!(
            "#version 320 es\nprecision highp float; flat in highp int i; out vec4 c; {declaration}; void main() {{ {access}; }}"
        );
        let program = alone(Stage::Fragment, &source);
        let text = assembly(&program, Stage::Fragment, |options| options.robust_buffer_access = robust);
        text.contains("Min ") || text.contains("OpULessThan")
    };
    for read in [
        ("uniform vec4 v[8]", "c = v[i]"),
        ("readonly buffer B { vec4 v[]; }", "c = v[i]"),
        ("uniform highp samplerBuffer texels", "c = texelFetch(texels, i)"),
    ] {
        assert!(is_clamped(read, false) && !is_clamped(read, true), "{read:?}");
    }
    for write in [
        ("buffer B { vec4 v[8]; }", "v[i] = vec4(1)"),
        ("buffer B { vec4 v[]; }", "v[i] = vec4(1)"),
        ("layout(rgba8) writeonly uniform highp imageBuffer texels", "imageStore(texels, i, vec4(1))"),
    ] {
        assert!(is_clamped(write, true), "{write:?}");
    }
}

#[test]
fn a_conversion_to_an_integer_is_one_instruction() {
    let text = fragment("in vec4 v; void main() { color = vec4(ivec4(v) & i); }", |_| {});
    assert!(text.contains("OpConvertFToS") && !text.contains("OpExtInst "), "{text}");
}
