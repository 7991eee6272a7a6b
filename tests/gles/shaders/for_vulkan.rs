//! GLSL for Vulkan, drawn with on Vulkan.

use tachylite_glsl::Stage::{Fragment, Geometry, TessellationControl, TessellationEvaluation, Vertex};

use super::vulkan::{Scene, features, has_half_floats};
use crate::support::*;

const COVERING: &str =
    "void main() { gl_Position = vec4(gl_VertexIndex & 1, gl_VertexIndex >> 1, 0, 0.25) - vec4(0.25, 0.25, 0, 0); }";
const PASSING: &str =
    "layout(location = 2) flat in vec4 paint; layout(location = 0) out vec4 color; void main() { color = paint; }";

#[test]
fn the_vertex_index_counts_from_the_first_vertex_and_depth_is_vulkans() {
    let vertex = "layout(location = 2) flat out vec4 paint;
        const vec2 corners[6] = vec2[](vec2(0), vec2(0), vec2(0), vec2(-1), vec2(3, -1), vec2(-1, 3));
        void main() { gl_Position = vec4(corners[gl_VertexIndex].xy, corners[gl_VertexIndex].y / 4, 1); paint = vec4(0, 1, 0, 1); }";
    Scene { shaders: &[(Vertex, vertex), (Fragment, PASSING)], vertices: 3..6, ..Scene::default() }
        .assert_draws(|_, y| if y < 2 { BLACK } else { GREEN });
}

#[test]
fn blocks_and_constants_are_where_the_shader_puts_them() {
    let fragment = "layout(constant_id = 0) const int COUNT = 1; layout(constant_id = 1) const bool IS_OPAQUE = false;
        layout(constant_id = 7) const float UNSET = 0.2;
        layout(push_constant) uniform Pushed { layout(offset = 8) float red[2]; };
        layout(set = 3, binding = 5) uniform Material { float skipped; layout(row_major) mat2 greens; } materials[2];
        layout(set = 1, binding = 0) readonly buffer Steps { float steps[]; };
        layout(location = 0) out vec4 color;
        void main() {
            float sums[COUNT + 1];
            sums[0] = UNSET;
            for (int i = 1; i < sums.length(); i++) sums[i] = sums[i - 1] + steps[steps.length() - i];
            color = vec4(red[1], materials[1].greens[1][0], sums[COUNT], IS_OPAQUE);
        }";
    let material = [9.0, 9.0, 9.0, 9.0, 9.0, 0.4, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0];
    Scene {
        shaders: &[(Vertex, COVERING), (Fragment, fragment)],
        vertices: 0..3,
        push_constants: &[9.0, 9.0, 9.0, 0.2],
        constants: &[2, 1],
        buffers: &[([3, 5, 0], &[0.0; 12]), ([3, 5, 1], &material), ([1, 0, 0], &[9.0, 9.0, 0.1, 0.3])],
        ..Scene::default()
    }
    .assert_draws(|_, _| [51, 102, 153, 255]);
}

#[test]
fn textures_samplers_and_subpass_inputs_are_read_from_their_bindings() {
    let fragment = "layout(set = 0, binding = 4) uniform texture2D textures[2]; layout(set = 2, binding = 1) uniform sampler nearest;
        layout(set = 0, binding = 9) uniform sampler2D combined;
        layout(input_attachment_index = 0, set = 1, binding = 3) uniform subpassInput earlier;
        layout(location = 0) out vec4 color;
        vec4 look_up(texture2D image, sampler state) { return texture(sampler2D(image, state), vec2(0.5)); }
        void main() { color = vec4(look_up(textures[1], nearest).r, texture(combined, vec2(0)).g, subpassLoad(earlier).ba); }";
    let colours = [([0, 4, 1], [10, 1, 1, 1]), ([0, 9, 0], [2, 20, 2, 2]), ([1, 3, 0], [3, 3, 30, 40])];
    Scene {
        shaders: &[(Vertex, COVERING), (Fragment, fragment)],
        vertices: 0..3,
        colours: &colours,
        ..Scene::default()
    }
    .assert_draws(|_, _| [10, 20, 30, 40]);
}

#[test]
fn each_invocation_of_a_geometry_shader_makes_a_square_of_a_point() {
    let vertex = "layout(location = 1) out Point { float size; vec2 tint; } point;
        void main() { gl_Position = vec4(gl_VertexIndex - 1, -1, 0, 1); point.size = 0.5; point.tint = vec2(0.2, 1); }";
    let geometry = "layout(points, invocations = 2) in; layout(triangle_strip, max_vertices = 4) out;
        layout(location = 1) in Point { float size; vec2 tint; } points[];
        layout(location = 2) flat out vec4 paint;
        void main() {
            for (int corner = 0; corner < 4; corner++) {
                vec2 offset = vec2(corner & 1, corner >> 1) * points[0].size + vec2(0, gl_InvocationID);
                gl_Position = gl_in[0].gl_Position + vec4(offset, 0, 0);
                paint = vec4(gl_PrimitiveIDIn, gl_InvocationID, points[0].tint);
                EmitVertex();
            }
        }";
    if features().geometry_shader != 0 {
        let shaders = [(Vertex, vertex), (Geometry, geometry), (Fragment, PASSING)];
        Scene { shaders: &shaders, vertices: 0..2, ..Scene::default() }.assert_draws(|x, y| {
            if (x | y) & 1 == 0 { [x as u8 / 2 * 255, y as u8 / 2 * 255, 51, 255] } else { BLACK }
        });
    }
}

const CORNERS: &str = "layout(location = 0) out float weight;
    void main() { gl_Position = vec4(vec2(gl_VertexIndex * 2 - 1), 0, 1); weight = 0.1 + 0.2 * gl_VertexIndex; }";

/// Cuts the patch into 4×2 cells. Each invocation reads what the other has written.
const CONTROL: &str = "layout(vertices = 2) out; layout(location = 0) in float weight[];
    layout(location = 0) out float doubled[]; layout(location = 1) patch out float others[2];
    void main() {
        gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
        doubled[gl_InvocationID] = 2 * weight[gl_InvocationID];
        barrier();
        others[gl_InvocationID] = doubled[1 - gl_InvocationID];
        gl_TessLevelOuter = float[](2, 4, 2, 4);
        gl_TessLevelInner = float[](4, 2);
    }";

const EVALUATION: &str =
    "layout(quads) in; layout(location = 0) in float doubled[]; layout(location = 1) patch in float others[2];
    layout(location = 2) out vec4 paint;
    void main() {
        gl_Position = vec4(mix(gl_in[0].gl_Position.xy, gl_in[1].gl_Position.xy, gl_TessCoord.xy), 0, 1);
        paint = vec4(others[0], others[1], doubled[0] + doubled[1], gl_PatchVerticesIn - 1);
    }";

#[test]
fn the_invocations_of_a_patch_share_their_outputs() {
    if features().tessellation_shader != 0 {
        let shaders = [
            (Vertex, CORNERS),
            (TessellationControl, CONTROL),
            (TessellationEvaluation, EVALUATION),
            (Fragment, PASSING),
        ];
        Scene { shaders: &shaders, vertices: 0..2, ..Scene::default() }.assert_draws(|_, _| [153, 51, 204, 255]);
    }
}

#[test]
fn a_geometry_shader_sees_the_triangles_that_tessellation_makes() {
    let geometry = "layout(triangles) in; layout(triangle_strip, max_vertices = 3) out;
        layout(location = 2) in vec4 given[]; layout(location = 2) flat out vec4 paint;
        void main() {
            vec2 corner = min(min(gl_in[0].gl_Position.xy, gl_in[1].gl_Position.xy), gl_in[2].gl_Position.xy);
            for (int i = 0; i < gl_in.length(); i++) {
                gl_Position = gl_in[i].gl_Position;
                paint = vec4(round((corner + 1) * 2) / 255, given[i].ba);
                EmitVertex();
            }
        }";
    if features().tessellation_shader != 0 && features().geometry_shader != 0 {
        let shaders = [
            (Vertex, CORNERS),
            (TessellationControl, CONTROL),
            (TessellationEvaluation, EVALUATION),
            (Geometry, geometry),
            (Fragment, PASSING),
        ];
        Scene { shaders: &shaders, vertices: 0..2, ..Scene::default() }
            .assert_draws(|x, y| [x as u8, y as u8 & 2, 204, 255]);
    }
}

#[test]
fn half_floats_serve_for_mediump_texels_and_for_nothing_of_highp() {
    // 16 bits cannot hold 2049, so it loses its 1.
    let fragment =
        "layout(binding = 0) uniform mediump sampler2D medium; layout(binding = 1) uniform highp sampler2D high;
        layout(push_constant) uniform Pushed { mediump float large; mediump float less; };
        layout(location = 0) out vec4 color;
        void main() {
            mediump vec4 texel = texture(medium, vec2(0));
            mediump vec4 blend = clamp(mix(-texel, max(texel, 0.5) * 2.0, 0.5), 0.0, 0.48);
            color = vec4((texel * large - less).x, (texture(high, vec2(0)) * large - less).x, blend.zw);
        }";
    let mut scene = Scene {
        shaders: &[(Vertex, COVERING), (Fragment, fragment)],
        vertices: 0..3,
        push_constants: &[2049.0, 2048.0],
        colours: &[([0, 0, 0], [255, 0, 51, 255]), ([0, 1, 0], [255; 4])],
        ..Scene::default()
    };
    scene.options.half_floats = true;
    if has_half_floats() {
        scene.assert_draws(|_, _| [0, 255, 102, 122]);
    }
}

#[test]
fn an_expanded_mix_weighs_its_first_vector_by_the_complement() {
    let fragment =
        "layout(push_constant) uniform Pushed { vec4 first; float weight; }; layout(location = 0) out vec4 color;
        void main() { color = mix(first, vec4(0, 1, 1, 0), weight); }";
    let (shaders, push_constants) = (&[(Vertex, COVERING), (Fragment, fragment)], &[1.0, 0.0, 1.0, 0.5, 0.2]);
    let mut scene = Scene { shaders, vertices: 0..3, push_constants, ..Scene::default() };
    scene.options.expand_mix = true;
    scene.assert_draws(|_, _| [204, 51, 255, 102]);
}
