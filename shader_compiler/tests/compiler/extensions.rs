//! What each extension brings to the versions before the one that took it in.

use tachylite_glsl::Stage::{self, Compute, Fragment, Geometry, TessellationControl, Vertex};

use crate::verdict::Setting;

/// An extension, a stage, and code that needs it.
type Use = (&'static str, Stage, &'static str);

#[track_caller]
fn needs_its_extension(version: &str, (extension, stage, code): Use) {
    let setting = Setting::new(stage, version);
    setting.accepts(&[&format!("#extension GL_{extension} : require\n{code}")]);
    assert!(setting.compile(code).is_err(), "{version} accepts this without {extension}: {code}");
}

#[test]
fn es_320_is_310_with_its_extensions() {
    for (extension, stage, code) in [
        ("OES_geometry_shader", Geometry, "layout(points, invocations = 2) in; void f() { gl_Layer = 1; }"),
        ("EXT_geometry_shader", Fragment, "int f() { return gl_Layer + gl_PrimitiveID; }"),
        ("EXT_tessellation_shader", TessellationControl, "layout(vertices = 3) out; patch out float a;"),
        ("EXT_shader_io_blocks", Vertex, "layout(location = 1) out B { vec4 a; } b;"),
        ("EXT_gpu_shader5", Vertex, "precise float a = 1.0; float f() { return fma(a, a, a); }"),
        ("OES_gpu_shader5", Vertex, "uniform sampler2D s[2]; vec4 f(int i) { return texture(s[i], vec2(0)); }"),
        ("EXT_texture_buffer", Vertex, "uniform highp samplerBuffer s; vec4 f() { return texelFetch(s, 1); }"),
        ("OES_texture_cube_map_array", Vertex, "uniform highp samplerCubeArrayShadow s;"),
        ("OES_texture_storage_multisample_2d_array", Vertex, "uniform highp isampler2DMSArray s;"),
        ("OES_sample_variables", Fragment, "void f() { gl_SampleMask[0] = gl_SampleID + gl_NumSamples; }"),
        (
            "OES_shader_multisample_interpolation",
            Fragment,
            "sample in lowp float a; void f() { interpolateAtSample(a, 0); }",
        ),
        (
            "OES_shader_image_atomic",
            Compute,
            "layout(r32i) uniform highp iimage2D i; void f() { imageAtomicOr(i, ivec2(0), 1); }",
        ),
        ("KHR_blend_equation_advanced", Fragment, "layout(blend_support_multiply, blend_support_hsl_hue) out;"),
        ("ANDROID_extension_pack_es31a", Geometry, "layout(lines) in; in B { vec4 a; } b[];"),
    ] {
        needs_its_extension("310 es", (extension, stage, code));
        Setting::new(stage, "320 es").accepts(&[code]);
    }
}

#[test]
fn desktop_versions_are_earlier_ones_with_their_extensions() {
    for (extension, stage, code) in [
        ("ARB_gpu_shader5", Vertex, "void f(uint a) { a = bitCount(a); }"),
        ("ARB_gpu_shader_fp64", Vertex, "dvec2 a = dvec2(1.0lf);"),
        ("ARB_tessellation_shader", TessellationControl, "layout(vertices = 3) out;"),
        ("ARB_shader_subroutine", Vertex, "subroutine void S(); subroutine uniform S s;"),
        ("ARB_texture_gather", Vertex, "uniform sampler2D s; vec4 f() { return textureGather(s, vec2(0)); }"),
        ("ARB_viewport_array", Geometry, "void f() { gl_ViewportIndex = 1; }"),
        ("ARB_shader_image_load_store", Fragment, "layout(early_fragment_tests) in;"),
        ("ARB_shader_atomic_counters", Vertex, "layout(binding = 0, offset = 4) uniform atomic_uint c;"),
        ("ARB_conservative_depth", Fragment, "layout(depth_less) out float gl_FragDepth;"),
        ("ARB_arrays_of_arrays", Vertex, "int a[2][3];"),
        ("ARB_compute_shader", Compute, "layout(local_size_x = 8) in; shared int a;"),
        ("ARB_shader_storage_buffer_object", Vertex, "layout(std430) buffer B { int a[]; };"),
        ("ARB_enhanced_layouts", Vertex, "layout(location = 1 + 1, component = 2) in vec2 a;"),
        ("ARB_cull_distance", Vertex, "void f() { gl_CullDistance[0] = 1.0; }"),
        ("ARB_derivative_control", Fragment, "float f(float a) { return dFdxFine(a); }"),
    ] {
        needs_its_extension("330", (extension, stage, code));
        Setting::new(stage, "460").accepts(&[code]);
    }
}

#[test]
fn es_has_extensions_that_no_version_took_in() {
    for case in [
        ("EXT_shader_framebuffer_fetch", Fragment, "inout lowp vec4 c;"),
        ("EXT_shader_framebuffer_fetch_non_coherent", Fragment, "layout(noncoherent) inout lowp vec4 c;"),
        ("OVR_multiview", Vertex, "layout(num_views = 2) in; uint f() { return gl_ViewID_OVR; }"),
        ("OVR_multiview2", Fragment, "uint f() { return gl_ViewID_OVR; }"),
        ("EXT_blend_func_extended", Fragment, "layout(location = 0, index = 1) out lowp vec4 c;"),
        (
            "EXT_texture_shadow_lod",
            Vertex,
            "uniform lowp samplerCubeShadow s; void f() { textureLod(s, vec4(0), 1.0); }",
        ),
        ("NV_shader_noperspective_interpolation", Vertex, "noperspective out float a;"),
    ] {
        needs_its_extension("300 es", case);
        needs_its_extension("320 es", case);
    }
    for case in [
        ("EXT_shader_framebuffer_fetch", Fragment, "void f() { gl_FragColor = gl_LastFragData[0]; }"),
        ("EXT_blend_func_extended", Fragment, "void f() { gl_FragColor = gl_SecondaryFragColorEXT = vec4(0); }"),
        ("ANGLE_multi_draw", Vertex, "int f() { return gl_DrawID; }"),
    ] {
        needs_its_extension("100", case);
    }
}

#[test]
fn extensions_bring_rules_of_their_own() {
    let with = |extension: &str, code: &str| format!("#extension GL_{extension} : require\n{code}");
    let (fetch, relaxed) = ("EXT_shader_framebuffer_fetch", "EXT_shader_framebuffer_fetch_non_coherent");
    Setting::fragment("300 es").rejects(&[
        (&with(relaxed, "inout lowp vec4 c;"), "layout(noncoherent)"),
        (&with(relaxed, "layout(noncoherent) out lowp vec4 c;"), "does not apply"),
        (&with(fetch, "void f() { gl_LastFragData[0]; }"), "not available"),
        (&with("EXT_blend_func_extended", "layout(location = 0, index = 2) out lowp vec4 c;"), "0 or 1"),
    ]);
    Setting::fragment("100").rejects(&[
        (&with(fetch, "void f() { gl_LastFragData[0] = vec4(0); }"), "cannot be written"),
        (&with("EXT_blend_func_extended", "void f() { gl_FragData[0] = gl_SecondaryFragColorEXT = vec4(0); }"), "both"),
    ]);
    Setting::vertex("300 es").rejects(&[
        (&with("OVR_multiview", "layout(num_views = 0) in;"), "from 1 to"),
        (&with("OVR_multiview", "layout(num_views = 2) in; layout(num_views = 3) in;"), "declared differently"),
    ]);
    Setting::new(Geometry, "320 es").rejects(&[("void f() { gl_PointSize = 1.0; }", "GL_OES_geometry_point_size")]);
}
