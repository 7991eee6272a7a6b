//! The rules of GLSL for Vulkan, and the hints that lead to it.

use tachylite_glsl::Stage;

use crate::verdict::Setting;

#[test]
fn each_vulkan_construct_names_the_flag_that_it_needs() {
    let constructs = [
        (Stage::Fragment, "layout(set = 1, binding = 0) uniform sampler2D s;"),
        (Stage::Fragment, "layout(push_constant) uniform P { vec4 a; };"),
        (Stage::Fragment, "layout(constant_id = 3) const int n = 4;"),
        (Stage::Fragment, "layout(binding = 0) uniform texture2D t;"),
        (Stage::Fragment, "layout(binding = 0) uniform sampler s;"),
        (Stage::Fragment, "layout(input_attachment_index = 0, binding = 0) uniform subpassInput s;"),
        (Stage::Fragment, "layout(binding = 500) uniform sampler2D s;"),
        (Stage::Fragment, "#extension GL_EXT_multiview : require"),
        (Stage::Vertex, "#ifndef VULKAN\n#error\n#endif"),
        (Stage::Vertex, "int f() { return gl_VertexIndex; }"),
        (Stage::Vertex, "int f() { return gl_InstanceIndex; }"),
        (Stage::Compute, "layout(local_size_x_id = 0) in;"),
    ];
    for (stage, code) in constructs {
        Setting::new(stage, "450").for_vulkan().accepts(&[code]);
        Setting::new(stage, "450").rejects(&[(code, "'--vulkan'")]);
    }
}

#[test]
fn only_vulkan_defines_its_macro_and_reserves_its_words() {
    Setting::vertex("450").for_vulkan().accepts(&["#if VULKAN != 100\n#error\n#endif"]);
    Setting::vertex("450").accepts(&["#ifdef VULKAN\n#error\n#endif", "int sampler, texture3D, subpassInput;"]);
}

#[test]
fn vulkan_lacks_what_only_opengl_has() {
    Setting::vertex("450").for_vulkan().rejects(&[
        ("uniform float u;", "inside a block"),
        ("out float a;", "needs a location"),
        ("int f() { return gl_VertexID; }", "use 'gl_VertexIndex'"),
        ("layout(shared) uniform B { int a; };", "Vulkan does not have it"),
        ("float f() { return gl_DepthRange.far; }", "Vulkan does not have it"),
        ("struct S { sampler2D s; }; uniform S s;", "cannot hold an opaque type"),
    ]);
    Setting::vertex("300 es").for_vulkan().rejects(&[("", "not supported for Vulkan")]);
    Setting::vertex("450 compatibility").for_vulkan().rejects(&[("", "no compatibility profile")]);
}

#[test]
fn resources_are_checked() {
    let fragment = Setting::fragment("450").for_vulkan();
    let separate = "uniform texture2D t; uniform sampler s;";
    fragment.accepts(&[
        &format!("{separate} float f() {{ return texture(sampler2DShadow(t, s), vec3(0)); }}"),
        "layout(push_constant) uniform P { layout(offset = 16) int a; layout(offset = 0) int b; };",
    ]);
    fragment.rejects(&[
        (&format!("{separate} void f() {{ texture(sampler3D(t, s), vec3(0)); }}"), "from a 'texture3D'"),
        (&format!("{separate} void f() {{ textureSize(t, 0); }}"), "GL_EXT_samplerless_texture_functions"),
        ("layout(push_constant) uniform P { int a; }; layout(push_constant) uniform Q { int b; };", "only one"),
        ("layout(push_constant, binding = 0) uniform P { int a; };", "no 'set' or 'binding'"),
        ("uniform B { layout(offset = 4) int a; layout(offset = 0) vec2 b; };", "overlaps"),
        ("layout(set = 32) uniform sampler2D s;", "out of range"),
        ("uniform subpassInput s;", "needs an attachment"),
        ("layout(input_attachment_index = 0) uniform subpassInput a[2], b;", "already has"),
    ]);
}

#[test]
fn specialization_constants_are_not_folded() {
    let (vertex, n) = (Setting::vertex("450").for_vulkan(), "layout(constant_id = 0) const int n = 2;");
    vertex.accepts(&[
        &format!("{n} const int m = n * 2 + 1; float a[m]; float f() {{ return a[7] + a.length(); }}"),
        &format!("{n} const float half_n = float(n) / 2.0;"),
    ]);
    vertex.rejects(&[
        (&format!("{n} layout(constant_id = 0) const int m = 1;"), "already has the 'constant_id' 0"),
        (&format!("{n} layout(constant_id = 1) const int m = n;"), "plain constant"),
        (&format!("{n} layout(binding = n) uniform sampler2D s;"), "specialization constant will not do"),
        (&format!("{n} void f() {{ n = 1; }}"), "it is const"),
        (&format!("{n} void f() {{ int a[n], b[n]; a = b; }}"), "can only be indexed"),
        ("layout(constant_id = 0) const vec2 v = vec2(0);", "does not apply"),
    ]);
}
