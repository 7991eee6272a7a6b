//! What reflection reports of GLSL for Vulkan (GLSL 4.60 §12.2).

use tachylite_glsl::{CompileOptions, DescriptorKind, Diagnostics, Limits, LinkOptions, Program, Stage, link};

use super::shader_with;

#[track_caller]
fn link_vulkan(sources: &[(Stage, &str)]) -> Result<Program, Diagnostics> {
    let (mut options, mut link_options) = (CompileOptions::default(), LinkOptions::default());
    (options.vulkan, options.limits, link_options.limits) = (true, Limits::vulkan(), Limits::vulkan());
    let compile = |&(stage, source): &(Stage, &str)| shader_with(stage, &format!("#version 450\n{source}"), &options);
    link(&sources.iter().map(compile).collect::<Vec<_>>(), &link_options)
}

#[test]
fn every_resource_keeps_its_set_and_binding_whether_used_or_not() {
    let program = link_vulkan(&[
        (Stage::Vertex, "layout(set = 1, binding = 2) uniform Camera { mat4 m; }; void main() { gl_Position = m[0]; }"),
        (
            Stage::Fragment,
            "layout(set = 1, binding = 2) uniform Renamed { mat4 view; };
            layout(binding = 0) uniform texture2D textures[3]; layout(binding = 9) uniform sampler state;
            layout(set = 2, binding = 0, input_attachment_index = 4) uniform isubpassInput before;
            layout(set = 2, binding = 1) buffer Idle { int idle; } blocks[2];
            uniform samplerBuffer unbound; layout(location = 0) out vec4 color;
            void main() { color = view[0] + texture(sampler2D(textures[1], state), vec2(0)) + subpassLoad(before); }",
        ),
    ]);
    let program = program.unwrap_or_else(|log| panic!("{log}"));
    let descriptors = program.reflection().descriptors.iter();
    let listed =
        descriptors.map(|entry| (entry.set, entry.binding, entry.count, entry.kind, entry.stages.iter().count()));
    use DescriptorKind::*;
    let expected = [
        (0, 0, 3, SampledImage, 1),
        (0, 1, 1, UniformTexelBuffer, 0),
        (0, 9, 1, Sampler, 1),
        (1, 2, 1, UniformBuffer, 2),
        (2, 0, 1, InputAttachment, 1),
        (2, 1, 2, StorageBuffer, 0),
    ];
    assert_eq!(listed.collect::<Vec<_>>(), expected);
    let state = program.reflection().uniforms.iter().find(|uniform| uniform.name == "state").unwrap();
    assert_eq!((state.ty.to_string(), state.descriptor), ("sampler".into(), Some((0, 9))));
    assert_eq!(program.reflection().input_attachments[0].index, 4);
}

#[test]
fn push_constants_and_specialization_constants_are_listed() {
    let source = "layout(push_constant) uniform Pushed { layout(offset = 16) float a[2]; layout(offset = 0) vec3 b; };
        layout(constant_id = 7) const float SCALE = 1.5; layout(constant_id = 2) const bool ON = false;
        layout(binding = 0) uniform sampler2D optional; layout(location = 0) out vec4 color;
        void main() { if (ON) color = texture(optional, b.xy) * SCALE; }";
    let program = link_vulkan(&[(Stage::Fragment, source)]).unwrap_or_else(|log| panic!("{log}"));
    let reflection = program.reflection();
    let pushed = reflection.push_constants.iter().map(|member| (&*member.name, member.offset, member.array_stride));
    assert_eq!(pushed.collect::<Vec<_>>(), [("a[0]", 16, 4), ("b", 0, 0)]);
    let constants = reflection.specialization_constants.iter().map(|constant| (constant.id, constant.default_bits));
    assert_eq!(constants.collect::<Vec<_>>(), [(7, 1.5_f32.to_bits().into()), (2, 0)]);
    // The default of a specialization constant makes no code dead.
    assert!(reflection.descriptors[0].stages.contains(Stage::Fragment));
    let log = link_vulkan(&[(Stage::Vertex, "layout(push_constant) uniform P { vec4 v[17]; };")]).unwrap_err();
    assert!(log.to_string().contains("272 bytes"), "{log}");
}

#[test]
fn varyings_match_by_location_and_not_by_name() {
    let pair = |input| link_vulkan(&[(Stage::Vertex, "layout(location = 3) out vec4 wide;"), (Stage::Fragment, input)]);
    let program = pair("layout(location = 3) flat in vec2 narrow;").unwrap();
    assert_eq!(program.reflection().varyings.iter().map(|varying| varying.location).collect::<Vec<_>>(), [3]);
    assert!(pair("layout(location = 3) flat in ivec4 other;").is_err());
    assert!(pair("layout(location = 2) in vec4 wide; void main() { wide; }").is_err());
}

#[test]
fn a_compute_shader_without_a_size_has_one_invocation_and_a_warning() {
    let program = link_vulkan(&[(Stage::Compute, "")]).unwrap();
    assert_eq!(program.reflection().work_group_size, Some([1; 3]));
    assert!(program.warnings().to_string().contains("no work group size"));
}
