//! What reflection reports, against the specifications' rules.

use tachylite_glsl::{LinkOptions, Reflection, Stage, Uniform, link};

use super::{link_with, names, program, shader};

fn listed(uniforms: &[Uniform]) -> Vec<(&str, u32, u32, u32)> {
    uniforms
        .iter()
        .map(|uniform| (&*uniform.name, uniform.offset, uniform.array_stride, uniform.matrix_stride))
        .collect()
}

fn alone(stage: Stage, source: &str) -> Reflection {
    let mut options = LinkOptions::default();
    options.separable = true;
    link([&shader(stage, source)], &options).unwrap_or_else(|log| panic!("{log}")).reflection().clone()
}

#[test]
fn a_block_is_laid_out_by_the_rules_of_std140() {
    let reflection = alone(
        Stage::Vertex,
        "struct F { int d; bvec2 e; };
        struct O { uvec3 j; float l[2]; mat3 n[2]; };
        layout(std140) uniform Example { float a; vec2 b; vec3 c; F f; float g; layout(row_major) mat3x2 i; O o[2]; float z; } named[2];",
    );
    let expected = [
        ("Example.a", 0, 0, 0),
        ("Example.b", 8, 0, 0),
        ("Example.c", 16, 0, 0),
        ("Example.f.d", 32, 0, 0),
        ("Example.f.e", 40, 0, 0),
        ("Example.g", 48, 0, 0),
        ("Example.i", 64, 0, 16),
        ("Example.o[0].j", 96, 0, 0),
        ("Example.o[0].l[0]", 112, 16, 0),
        ("Example.o[0].n[0]", 144, 48, 16),
        ("Example.o[1].j", 240, 0, 0),
        ("Example.o[1].l[0]", 256, 16, 0),
        ("Example.o[1].n[0]", 288, 48, 16),
        ("Example.z", 384, 0, 0),
    ];
    assert_eq!(listed(&reflection.uniforms), expected);
    assert!(
        reflection
            .uniforms
            .iter()
            .all(|uniform| uniform.block == Some(0) && uniform.row_major == (uniform.name == "Example.i"))
    );
    let blocks =
        reflection.uniform_blocks.iter().map(|block| (&*block.name, block.binding, block.size, block.members.len()));
    assert_eq!(blocks.collect::<Vec<_>>(), [("Example[0]", 0, 400, 14), ("Example[1]", 1, 400, 14)]);
}

#[test]
fn only_what_main_can_reach_is_active() {
    let program = program(
        "struct S { float a, b; sampler2D image; samplerCube cube; }; uniform S s[2]; uniform float dead; in float idle;
        layout(packed) uniform Packed { float p; }; uniform Shared { float q; };
        float never() { return dead + idle + p; }
        void main() { gl_Position = vec4(s[0].b, s[1].b, gl_VertexID, 1); }",
        "struct S { float a, b; sampler2D image; samplerCube cube; }; uniform S s[2]; out vec4 color;
        void main() { color = texture(s[1].image, vec2(s[1].b)); }",
    );
    let reflection = program.reflection();
    let uniforms =
        reflection.uniforms.iter().map(|uniform| (&*uniform.name, uniform.stages.iter().collect::<Vec<_>>()));
    let (vertex, fragment) = (Stage::Vertex, Stage::Fragment);
    let expected =
        [("s[0].b", vec![vertex]), ("s[1].b", vec![vertex, fragment]), ("s[1].image", vec![fragment]), ("q", vec![])];
    assert_eq!(uniforms.collect::<Vec<_>>(), expected);
    assert_eq!(
        (reflection.samplers.len(), reflection.uniform_blocks[0].binding, reflection.first_capture_binding()),
        (1, 1, 2)
    );
    assert_eq!(
        reflection.attributes.iter().map(|attribute| (&*attribute.name, attribute.location)).collect::<Vec<_>>(),
        [("gl_VertexID", None)]
    );
    assert!(reflection.uses_vertex_id && !reflection.uses_discard && !reflection.writes_frag_depth);
}

#[test]
fn the_default_block_is_std430_and_holds_the_initializers() {
    let source = "#version 120\nuniform float a[2] = float[](1.0, 2.0); uniform mat2 m; uniform bvec3 b = bvec3(0, 1, 0); void main() { a[0], m, b; }";
    let reflection = alone(Stage::Vertex, source);
    assert_eq!(listed(&reflection.uniforms), [("a[0]", 0, 4, 0), ("m", 8, 0, 8), ("b", 32, 0, 0)]);
    let words: Vec<_> = reflection.default_block_data.as_chunks().0.iter().copied().map(u32::from_ne_bytes).collect();
    assert_eq!(words, [1_f32.to_bits(), 2_f32.to_bits(), 0, 0, 0, 0, 0, 0, 0, 1, 0, 0]);
}

#[test]
fn the_default_block_gives_up_its_padding_to_stay_within_64_kib() {
    let source = |name| {
        format!(
            "struct S {{ float a; vec3 b[1]; float c; }}; uniform S {name}[800]; uniform int i; void main() {{ {name}[i]; }}"
        )
    };
    let program = program(&source("first"), &source("second"));
    assert_eq!(program.reflection().default_block_size, 2 * 800 * 20 + 16);
    super::validate(&program.spirv(Stage::Fragment, &Default::default()).unwrap()).unwrap();
}

#[test]
fn attributes_take_written_then_bound_then_free_locations() {
    let vertex = "in float a; in mat3 m; layout(location = 3) in vec2 written; in vec4 bound; void main() { a, m, written, bound; }";
    let locations = |limit| {
        let program = link_with(vertex, "", |options| {
            options.limits.max_vertex_attribs = limit;
            options.attribute_bindings = vec![("bound".into(), 0), ("written".into(), 1), ("bound".into(), 5)];
        });
        program.unwrap().reflection().attributes.iter().map(|attribute| attribute.location.unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(locations(16), [0, 6, 3, 5]);
    assert_eq!(locations(6), [4, 0, 3, 5]);
}

#[test]
fn outputs_say_which_draw_buffers_are_written() {
    let outputs = |source: &str| {
        let outputs = alone(Stage::Fragment, source).outputs;
        outputs.iter().map(|output| (output.ty.to_string(), output.location, output.location_count)).collect::<Vec<_>>()
    };
    let with_extension = |statement| {
        outputs(&format!(
            "#version 100\n#extension GL_EXT_draw_buffers : enable\nvoid main() {{ {statement} = vec4(0); }}"
        ))
    };
    assert_eq!(
        outputs("layout(location = 2) out ivec2 o[3]; void main() { o[0] = ivec2(0); }"),
        [("ivec2".into(), 2, 3)]
    );
    assert_eq!(outputs("#version 100\nvoid main() { gl_FragColor = vec4(0); }"), [("vec4".into(), 0, 1)]);
    assert_eq!(with_extension("gl_FragColor"), [("vec4".into(), 0, 8)]);
    assert_eq!(with_extension("gl_FragData[2]"), [("vec4".into(), 0, 3)]);
}

#[test]
fn captured_varyings_follow_each_other_or_have_a_buffer_each() {
    let capture = |separate| {
        let program = link_with("out vec2 a[2]; out mat2 m; flat out int b[3];", "", |options| {
            (options.captured_varyings, options.separate_capture_buffers) = (names(["b[1]", "a", "m"]), separate);
        });
        let reflection = program.unwrap().reflection().clone();
        let captured =
            reflection.captured_varyings.iter().map(|varying| (varying.size, varying.buffer, varying.offset));
        (captured.collect::<Vec<_>>(), reflection.capture_strides)
    };
    assert_eq!(capture(false), (vec![(1, 0, 0), (2, 0, 4), (1, 0, 20)], vec![36]));
    assert_eq!(capture(true), (vec![(1, 0, 0), (2, 1, 0), (1, 2, 0)], vec![4, 16, 16]));
}

#[test]
fn stages_that_are_linked_alone_agree_if_their_declarations_do() {
    let varyings = |stage, source| {
        alone(stage, source).varyings.into_iter().map(|varying| (varying.name, varying.location)).collect::<Vec<_>>()
    };
    let expected = [("m".into(), 0), ("v".into(), 3)];
    assert_eq!(varyings(Stage::Vertex, "out mat3 m; out float v; void main() { m = mat3(1); }"), expected);
    assert_eq!(varyings(Stage::Fragment, "in mat3 m; in float v; void main() { v; }"), expected);
    let placed = "#version 410\nin float free; layout(location = 0) in vec2 placed[2];";
    assert_eq!(varyings(Stage::Fragment, placed), [("free".into(), 2), ("placed".into(), 0)]);
}

#[test]
fn storage_resources_are_numbered_in_set_two() {
    let reflection = alone(
        Stage::Compute,
        "#version 430
        layout(local_size_x = 2, local_size_z = 3) in;
        layout(binding = 4) uniform atomic_uint counter; layout(binding = 2) writeonly uniform image2D images[2];
        struct S { vec2 v; float f[3]; }; layout(std430, binding = 7) buffer B { int first; S items[]; };
        void main() { first = int(atomicCounter(counter)) + imageSize(images[1]).x; }",
    );
    assert_eq!(
        listed(&reflection.buffer_variables),
        [("first", 0, 0, 0), ("items[0].v", 8, 0, 0), ("items[0].f[0]", 16, 4, 0)]
    );
    assert_eq!(
        reflection.buffer_variables.iter().map(|variable| variable.top_level_array_stride).collect::<Vec<_>>(),
        [0, 24, 24]
    );
    let buffers = [&reflection.storage_blocks[0], &reflection.counter_buffers[0]];
    assert_eq!(
        buffers.map(|buffer| (buffer.binding, buffer.initial_binding_point, buffer.size)),
        [(0, 7, 32), (3, 4, 4)]
    );
    assert_eq!(
        reflection.images.iter().map(|image| (image.binding, image.initial_unit)).collect::<Vec<_>>(),
        [(1, 2), (2, 3)]
    );
    assert_eq!(reflection.work_group_size, Some([2, 1, 3]));
}
