//! What the SPIR-V declares, and that it is valid for the features that no test device can run.

mod driver;
mod economy;
mod snapshots;
mod stages;

use std::fmt::Write;

use tachylite_glsl::{Capture, CompileOptions, LinkOptions, Program, SpirvOptions, Stage, TargetEnvironment, link};

use super::{link_with, names, program, shader, shader_with, spirv_tool, validate};

/// The validated module, as text.
#[track_caller]
fn assembly(program: &Program, stage: Stage, choose: impl FnOnce(&mut SpirvOptions)) -> String {
    let mut options = SpirvOptions::default();
    choose(&mut options);
    let words = program.spirv(stage, &options).unwrap_or_else(|log| panic!("{log}"));
    assert_eq!(words, program.spirv(stage, &options).unwrap());
    validate(&words).unwrap_or_else(|log| panic!("{log}"));
    spirv_tool("spirv-dis", &["--no-header"], &words).unwrap()
}

/// One stage, linked with no other.
#[track_caller]
fn alone_with(stage: Stage, source: &str, options: &CompileOptions) -> Program {
    let mut link_options = LinkOptions::default();
    link_options.separable = true;
    link([&shader_with(stage, source, options)], &link_options).unwrap_or_else(|log| panic!("{log}"))
}

#[track_caller]
fn alone(stage: Stage, source: &str) -> Program {
    alone_with(stage, source, &CompileOptions::default())
}

#[track_caller]
fn assert_has(text: &str, expected: &[&str]) {
    expected.iter().for_each(|expected| assert!(text.contains(expected), "no {expected} in\n{text}"));
}

#[track_caller]
fn assert_emits(stage: Stage, source: &str, expected: &[&str]) {
    let program = link([&shader(stage, &format!("#version 460 compatibility\n{source}"))], &LinkOptions::default())
        .unwrap_or_else(|log| panic!("{log}"));
    assert_has(&assembly(&program, stage, |_| {}), expected);
}

#[test]
fn the_default_options_need_no_push_constant_and_no_capability() {
    let program = program(
        "void main() { gl_Position = vec4(gl_VertexID); }",
        "out vec4 color; void main() { if (gl_FrontFacing) discard; color = vec4(dFdy(gl_FragCoord.y), gl_PointCoord, gl_DepthRange.far); }",
    );
    for stage in [Stage::Vertex, Stage::Fragment] {
        let text = assembly(&program, stage, |_| {});
        assert!(
            text.matches("OpCapability").count() == 1
                && ["PushConstant", "OpName", "OpLine"].iter().all(|word| !text.contains(word))
        );
        assert!(assembly(&program, stage, |options| options.driver_values = true).contains("PushConstant"));
    }
    assert!(assembly(&program, Stage::Vertex, |_| {}).contains("BuiltIn PointSize"));
    assert!(
        assembly(&program, Stage::Fragment, |options| options.demote_to_helper = true)
            .contains("OpDemoteToHelperInvocation")
    );
    assert!(program.spirv(Stage::Compute, &SpirvOptions::default()).is_err());
}

#[test]
fn names_and_lines_are_kept_on_request() {
    let program = program("in vec4 place;\nvoid main() {\ngl_Position = place; }", "");
    assert!(assembly(&program, Stage::Vertex, |options| options.debug_names = true).contains("\"place\""));
    let text = assembly(&program, Stage::Vertex, |options| options.line_information = true);
    assert!(text.lines().any(|line| line.contains("OpLine") && line.ends_with(" 5 1")), "{text}");
}

#[test]
fn only_webgl_zeroes_an_out_parameter() {
    let zeroes = |webgl| {
        let (mut options, mut link_options) = (CompileOptions::default(), LinkOptions::default());
        (options.webgl, link_options.separable) = (webgl, true);
        let source =
            "void leave(out vec4 unwritten) {} in vec4 given; void main() { gl_Position = given; leave(gl_Position); }";
        let program = link([&shader_with(Stage::Vertex, source, &options)], &link_options).unwrap();
        let text = assembly(&program, Stage::Vertex, |_| {});
        let result = |line: &str| line.split_whitespace().next().map(String::from);
        let nulls: Vec<_> = text.lines().filter(|line| line.contains("OpConstantNull")).filter_map(result).collect();
        text.lines().any(|line| line.contains("OpStore") && nulls.iter().any(|null| line.ends_with(null)))
    };
    assert_eq!([false, true].map(zeroes), [false, true]);
}

#[test]
fn only_a_cheap_operand_is_evaluated_when_it_is_not_needed() {
    let branches = |value: &str| {
        let source = format!(
            "uniform mat4 m, n; uniform vec4 a[2], b[2]; uniform bool c; in vec4 p;
            void main() {{ gl_Position = {value}; }}"
        );
        assembly(&program(&source, ""), Stage::Vertex, |_| {}).contains("OpBranchConditional")
    };
    for cheap in ["c ? a[0] + p : p", "c ? m[1] * p.x : -p", "vec4(c && p == b[1])"] {
        assert!(!branches(cheap), "{cheap}");
    }
    for dear in ["c ? m * p : p", "c ? p : p * m", "c ? p / p.w : p", "vec4(c && m == n)", "vec4(c || a == b)"] {
        assert!(branches(dear), "{dear}");
    }
}

#[test]
fn invariance_reaches_every_output() {
    let count = |vertex| {
        assembly(&program(vertex, "in mat2 v; void main() { v; }"), Stage::Vertex, |_| {}).matches("Invariant").count()
    };
    assert_eq!(count("out mat2 v;"), 0);
    assert_eq!(count("invariant out mat2 v; invariant gl_Position;"), 3);
    assert_eq!(count("#version 300 es\n#pragma STDGL invariant(all)\nout mat2 v;"), 4);
}

#[test]
fn a_captured_varying_that_is_also_passed_on_takes_no_second_location() {
    let program = link_with("out vec3 v; out float a, b;", "in vec3 v; void main() { v; }", |options| {
        options.captured_varyings = names(["a", "b", "v"])
    });
    let program = program.unwrap();
    let [vertex, fragment] = [Stage::Vertex, Stage::Fragment]
        .map(|stage| assembly(&program, stage, |options| options.capture = Capture::Decorations));
    assert_eq!(
        [
            vertex.matches("XfbStride 20").count(),
            vertex.matches("Location").count(),
            fragment.matches("Location").count()
        ],
        [2; 3]
    );
}

#[test]
fn large_and_deep_shaders_are_translated_on_a_small_stack() {
    let mut source = String::from("uniform float u; float f0() { return u; }\n");
    (1..2000).for_each(|index| writeln!(source, "float f{index}() {{ return f{}(); }}", index - 1).unwrap());
    let branches: String = (0..400).map(|index| format!("if (u == {index}.0) x = u; else ")).collect();
    let (sum, choices) = (["u"; 5000].join(" + "), "u > 0.0 ? sin(u) : ".repeat(300));
    write!(
        source,
        "void main() {{ float x = {sum}; {branches} x = {choices} f1999(); {} gl_Position = vec4(x); }}",
        "x += u;".repeat(20_000)
    )
    .unwrap();
    let translate = move || program(&source, "").spirv(Stage::Vertex, &SpirvOptions::default()).unwrap();
    let words = std::thread::Builder::new().stack_size(256 << 10).spawn(translate).unwrap().join().unwrap();
    assert!(words.len() > 20_000 * 5);
}

#[test]
fn desktop_textures_of_every_kind_are_valid() {
    let source = "uniform sampler1DArray line; uniform sampler2DRect rectangle; uniform usamplerBuffer texels; uniform isampler2DMSArray samples;
        uniform samplerCubeArrayShadow cubes; uniform sampler2DShadow depths; uniform sampler2D images[3]; uniform sampler1DShadow old;
        in vec4 p; flat in ivec4 i; out vec4 color;
        void main() {
            color = texture(line, p.xy) + textureProj(rectangle, p) + textureGrad(rectangle, p.xy, p.yz, p.zw) + texelFetch(rectangle, i.xy);
            color += texelFetch(texels, i.x) + texelFetch(samples, i.xyz, i.w) + texture(cubes, p, p.x) + shadow1DProj(old, p);
            color += textureGather(cubes, p, p.x) + textureGatherOffset(depths, p.xy, p.z, i.xy) + textureGatherOffset(images[i.x], p.xy, i.xy, 2);
            color += textureGatherOffsets(images[0], p.xy, ivec2[](ivec2(0), ivec2(1), ivec2(2), ivec2(3)));
            color.xy += textureSize(line, 0) + textureSize(rectangle) + textureSize(texels) + textureSize(samples).yz + textureSamples(samples);
            color.xy += textureQueryLod(depths, p.xy) + textureQueryLod(cubes, p.xyz) + textureQueryLevels(line);
        }";
    assert_emits(Stage::Fragment, source, &[" Buffer 0 0 0 1", "OpImageQueryLod", "ImageGatherExtended"]);
}

#[test]
fn desktop_images_of_every_kind_are_valid() {
    let source = "layout(local_size_x = 1) in;
        writeonly uniform image2D any_format; layout(rg16_snorm) readonly uniform image2D rare; layout(r32f) uniform image3D floats;
        layout(r32ui) uniform uimageBuffer texels; layout(rgba8i) uniform iimage2DMSArray samples; layout(r32ui) uniform uimageCubeArray cubes;
        layout(r32ui) uniform uimage2DMS counts;
        void main() {
            imageStore(any_format, imageSize(rare), imageLoad(rare, ivec2(0)) + imageAtomicExchange(floats, ivec3(0), 1.0));
            imageAtomicAdd(texels, imageSize(texels), imageAtomicMax(cubes, imageSize(cubes), 1u));
            imageAtomicOr(counts, ivec2(0), 1, 2u);
            imageStore(samples, imageSize(samples), imageSamples(samples), imageLoad(samples, ivec3(0), 1));
        }";
    assert_emits(
        Stage::Compute,
        source,
        &["2D 0 0 0 2 Unknown", "2 Rg16Snorm", "Buffer 0 0 0 2 R32ui", "2D 0 1 1 2 Rgba8i", "NonWritable"],
    );
}

#[test]
fn desktop_built_in_variables_and_qualifiers_are_declared() {
    let vertex = "in dvec3 wide; layout(location = 4, component = 2) in vec2 half_used; layout(location = 3, component = 1) out float y;
        out dmat2x3 doubles; sample out vec2 each;
        void main() {
            precise float exact = half_used.x * half_used.y + gl_BaseVertex + gl_BaseInstance + gl_DrawID;
            doubles[1] = wide; gl_ClipDistance[1] = gl_CullDistance[0] = y = exact; gl_ClipVertex = gl_Vertex;
        }";
    assert_emits(
        Stage::Vertex,
        vertex,
        &["NoContraction", "ClipDistance", "CullDistance", "DrawIndex", "Component 2", "Sample"],
    );
    let fragment = "layout(early_fragment_tests) in; layout(depth_greater) out float gl_FragDepth; in vec4 v[2]; flat in int i;
        layout(location = 0, index = 1) out vec4 second; layout(location = 0) out vec4 first;
        void main() {
            first = interpolateAtCentroid(v[i]) + interpolateAtSample(v[0], gl_SampleID) + interpolateAtOffset(v[1], gl_SamplePosition);
            second = vec4(gl_PrimitiveID, gl_Layer + gl_ViewportIndex, gl_HelperInvocation, gl_NumSamples);
            gl_SampleMask[0] = gl_SampleMaskIn[0]; gl_FragDepth = dFdxFine(gl_ClipDistance[0]); memoryBarrier();
        }";
    assert_emits(
        Stage::Fragment,
        fragment,
        &["EarlyFragmentTests", "DepthGreater", "Index 1", "InterpolateAtOffset", "OpMemoryBarrier"],
    );
}

#[test]
fn what_cannot_be_translated_is_refused_by_name() {
    let refusal = |source: &str, options: &SpirvOptions| {
        let program =
            link([&shader(Stage::Fragment, &format!("#version 450\n{source}"))], &LinkOptions::default()).unwrap();
        program.spirv(Stage::Fragment, options).unwrap_err().to_string()
    };
    let mut options = SpirvOptions::default();
    let source = "#version 450\nlayout(xfb_offset = 4) out float recorded;";
    let capturing = link([&shader(Stage::Vertex, source)], &LinkOptions::default()).unwrap();
    assert!(
        capturing
            .spirv(Stage::Vertex, &options)
            .unwrap_err()
            .to_string()
            .contains("0:2: the layout qualifier 'xfb_offset'")
    );
    options.driver_values = true;
    assert!(
        refusal("layout(origin_upper_left) in vec4 gl_FragCoord; void main() { gl_FragCoord; }", &options)
            .contains("'origin_upper_left'")
    );
}

#[test]
fn each_target_gets_its_own_version_of_spirv() {
    let source =
        "#version 450\nlayout(std430) buffer Data { float values[]; }; uniform samplerBuffer texels; out vec4 c;
        void main() { if (c.x > 1.0) discard; values[1] = dFdx(texelFetch(texels, 0).x); }";
    let program = alone(Stage::Fragment, source);
    for (name, minor) in [("vulkan1.0", 0), ("vulkan1.1", 3), ("vulkan1.2", 5), ("vulkan1.3", 6)] {
        let mut options = SpirvOptions::default();
        (options.target, options.demote_to_helper) = (name.parse().unwrap(), true);
        let words = program.spirv(Stage::Fragment, &options).unwrap();
        assert_eq!(words[1], 0x1_0000 | minor << 8);
        spirv_tool("spirv-val", &["--target-env", name], &words).unwrap_or_else(|log| panic!("{name}: {log}"));
    }
    assert!("opengl".parse::<TargetEnvironment>().unwrap_err().contains("vulkan1.3"));
}

#[test]
fn a_check_of_the_validator_is_dropped_only_for_what_needs_that() {
    let exceptions = |value: &str| {
        let program = alone(Stage::Vertex, &format!("in int i; void main() {{ gl_Position = vec4({value}); }}"));
        assembly(&program, Stage::Vertex, |_| {});
        let text = program.intermediate_representation(Stage::Vertex, &SpirvOptions::default()).unwrap();
        text.lines().next().unwrap().strip_prefix("Validation exceptions: ").unwrap().to_owned()
    };
    assert_eq!(exceptions("i / 2 << 31"), "[]");
    assert_eq!(exceptions("float(i) + uintBitsToFloat(0x7F800000u)"), "[NonFiniteConstant]");
    assert_eq!(exceptions("ivec4(i) % ivec4(1, 0, 1, 1)"), "[DivisionByZero]");
    assert_eq!(exceptions("i >> 32"), "[OversizedShift]");
}

#[test]
fn glsl_for_vulkan_says_itself_what_is_captured() {
    let source = "#version 450
        layout(xfb_buffer = 2, xfb_stride = 64) out;
        layout(location = 0, xfb_offset = 16) out vec2 declared;
        layout(location = 1, xfb_buffer = 1, xfb_offset = 8) out Whole { float a; double b; float c; } whole;
        layout(xfb_buffer = 0) out gl_PerVertex { layout(xfb_offset = 4) vec4 gl_Position; };
        layout(location = 4) out float idle;
        void main() { gl_Position = vec4(1); }";
    let mut options = CompileOptions::default();
    options.vulkan = true;
    let text = assembly(&alone_with(Stage::Vertex, source, &options), Stage::Vertex, |_| {});
    assert_has(&text, &["OpCapability TransformFeedback", " Xfb\n"]);
    assert_has(&text, &["%declared XfbBuffer 2", "%declared XfbStride 64", "%declared Offset 16"]);
    assert_has(&text, &["%whole XfbBuffer 1", "%whole XfbStride 32"]);
    assert_has(&text, &["%Whole 0 Offset 8", "%Whole 1 Offset 16", "%Whole 2 Offset 24"]);
    assert_has(&text, &["%gl_Position XfbBuffer 0", "%gl_Position XfbStride 20", "%gl_Position Offset 4"]);
    assert!(!text.contains("%idle Xfb"), "{text}");
}

#[test]
fn the_optimizer_of_spirv_tools_survives_stores_into_zeroed_arrays() {
    let mut options = SpirvOptions::default();
    options.zero_variables = true;
    for source in [
        "out lowp vec4 c[3]; void main() { c[0] = c[1] = c[2] = vec4(0.2); }",
        "out lowp vec4 c[3]; void main() { c[0].x = c[1].y = 0.2; }",
        "out vec4 c; vec4 a[200]; void main() { a[0] = a[1] = vec4(0.2); a[5].y = 1.0; c = a[0] + a[5]; }",
        "out vec4 c; void main() { vec4 a[200]; a[0] = a[1] = vec4(0.2); c = a[0] + a[5]; }",
        "out vec4 c; float a[200]; void main() { a[0] = a[1] = 0.2; c = vec4(a[0] + a[5]); }",
        "out vec4 c; lowp mat2 a[3]; void main() { a[0] = mat2(0.2); a[1][1] = vec2(1); c = vec4(a[0] + a[1]); }",
    ] {
        let words = alone(Stage::Fragment, source).spirv(Stage::Fragment, &options).unwrap();
        validate(&words).unwrap_or_else(|log| panic!("{source}\n{log}"));
        spirv_tool("spirv-opt", &["-O", "-o", "/dev/null"], &words).unwrap_or_else(|log| panic!("{source}\n{log}"));
    }
}
