//! What shaders of ES 3.1 and 3.2 must do differently from Vulkan's, and the extensions that only add to the language.

use crate::support::*;

const VERTEX: &str =
    "void main() { gl_Position = vec4(gl_VertexID & 1, gl_VertexID >> 1, 0.25, 0.25) - vec4(0.25, 0.25, 0, 0); }";

/// Uses a program of GLSL ES 3.10 that enables `extension`, unless the context lacks either.
fn use_program(gl: &TestContext, extension: &str, sources: &[(u32, &str)]) -> bool {
    if gl.integer(GL_MINOR_VERSION) < 1 || !extension.is_empty() && !gl.has_extension(extension) {
        return false;
    }
    let directive = if extension.is_empty() { String::new() } else { format!("#extension {extension} : enable") };
    let program = glCreateProgram();
    for &(stage, source) in sources {
        let source = format!("#version 310 es\n{directive}\nprecision highp float; precision highp int;\n{source}");
        glAttachShader(program, gl.try_shader(stage, &source).unwrap_or_else(|log| panic!("{log}")));
    }
    glLinkProgram(program);
    glUseProgram(program);
    assert_error(GL_NO_ERROR);
    true
}

/// Draws with a fragment shader that must give green everywhere.
#[track_caller]
fn assert_green(gl: &TestContext, extension: &str, vertex: &str, fragment: &str) {
    if use_program(gl, extension, &[(GL_VERTEX_SHADER, vertex), (GL_FRAGMENT_SHADER, fragment)]) {
        gl.clear(RED);
        gl.draw();
        gl.assert_pixels(|_, _| GREEN);
    }
}

fn words<const N: usize>(target: u32) -> [u32; N] {
    glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
    let words = unsafe { glMapBufferRange(target, 0, 4 * N as isize, GL_MAP_READ_BIT).cast::<[u32; N]>().read() };
    glUnmapBuffer(target);
    words
}

#[test]
fn a_sample_mask_counts_only_where_there_are_samples() {
    let fragment = "out vec4 color; void main() { gl_SampleMask[0] = 0; color = vec4(0, gl_NumSamples, 0, 1); }";
    assert_green(&TestContext::es3(), "GL_OES_sample_variables", VERTEX, fragment);
    let gl = TestContext::with(Options { samples: 4, ..Options::default() });
    if use_program(&gl, "GL_OES_sample_variables", &[(GL_VERTEX_SHADER, VERTEX), (GL_FRAGMENT_SHADER, fragment)]) {
        gl.clear(RED);
        gl.draw();
        gl.assert_pixels(|_, _| RED);
    }
}

#[test]
fn without_samples_each_is_at_the_centre_and_offsets_count_from_there() {
    let vertex = "out vec2 pixel;
        void main() { pixel = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 32.0; gl_Position = vec4(pixel / 8.0 - 1.0, 0, 1); }";
    let fragment = "in vec2 pixel; out vec4 color;
        void main() {
            float error = distance(interpolateAtSample(pixel, 3), gl_FragCoord.xy)
                + distance(interpolateAtOffset(pixel, vec2(0.25, -0.375)), gl_FragCoord.xy + vec2(0.25, -0.375));
            color = vec4(0, error < 0.05, 0, 1);
        }";
    assert_green(&TestContext::es3(), "GL_OES_shader_multisample_interpolation", vertex, fragment);
}

#[test]
fn a_varying_can_be_interpolated_without_perspective() {
    let vertex = "noperspective out float linear; out float correct;
        void main() {
            vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0;
            linear = correct = 8.0 * corner.x + 8.0;
            gl_Position = vec4(corner, 0, 1) * (gl_VertexID == 1 ? 4.0 : 1.0);
        }";
    let fragment = "noperspective in float linear; in float correct; out vec4 color;
        void main() { color = vec4(correct > 0.5 * linear, abs(linear - gl_FragCoord.x) < 0.05, 0, 1); }";
    assert_green(&TestContext::es3(), "GL_NV_shader_noperspective_interpolation", vertex, fragment);
}

#[test]
fn the_layer_is_ignored_by_a_target_that_has_none() {
    let geometry = "layout(triangles) in; layout(triangle_strip, max_vertices = 3) out;
        void main() { for (int i = 0; i < 3; i++) { gl_Position = gl_in[i].gl_Position; gl_Layer = 5; EmitVertex(); } }";
    let fragment = "out vec4 color; void main() { color = vec4(0, 1, 0, 1); }";
    let gl = TestContext::es3();
    let sources = [(GL_VERTEX_SHADER, VERTEX), (GL_GEOMETRY_SHADER, geometry), (GL_FRAGMENT_SHADER, fragment)];
    if use_program(&gl, "GL_OES_geometry_shader", &sources) {
        gl.clear(RED);
        gl.draw();
        gl.assert_pixels(|_, _| GREEN);
    }
}

#[test]
fn an_array_of_depths_is_compared_at_a_chosen_level() {
    let gl = TestContext::es3();
    let formats = [GL_DEPTH_COMPONENT32F, GL_DEPTH_COMPONENT, GL_FLOAT];
    super::textures::bind_texture(GL_TEXTURE_2D_ARRAY, formats, [2, 2, 2], |level, [.., z]| {
        0.2 * (2 * z + level) as f32
    });
    glTexParameteri(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE as i32);
    let fragment = "uniform highp sampler2DArrayShadow depths; out vec4 color;
        void main() {
            vec4 place = vec4(gl_FragCoord.xy / 2.0, 1, 0.5);
            color = vec4(textureLod(depths, place, 0.0), textureLodOffset(depths, place, 1.0, ivec2(1)),
                texture(depths, place), texture(depths, place, 1.0));
        }";
    assert_green(&gl, "GL_EXT_texture_shadow_lod", VERTEX, fragment);
}

#[test]
fn a_gather_takes_an_offset_that_varies_or_one_for_each_texel() {
    let gl = TestContext::es3();
    super::textures::bind_texture(GL_TEXTURE_2D, [GL_R32I, GL_RED_INTEGER, GL_INT], [4, 4, 1], |_, [x, y, _]| {
        10 * y + x
    });
    let fragment = "uniform highp isampler2D image; uniform int zero; out vec4 color;
        void main() {
            const ivec2 offsets[4] = ivec2[](ivec2(0), ivec2(1, 0), ivec2(0, 2), ivec2(3));
            bool varies = textureGatherOffset(image, vec2(0.25), ivec2(zero + 1, 2)) == ivec4(31, 32, 22, 21);
            color = vec4(!varies, textureGatherOffsets(image, vec2(0.25), offsets) == ivec4(0, 1, 20, 33), 0, 1);
        }";
    assert_green(&gl, "GL_OES_gpu_shader5", VERTEX, fragment);
}

#[test]
fn counters_start_at_any_multiple_of_four_bytes() {
    let source = "layout(local_size_x = 3) in; layout(binding = 0, offset = 4) uniform atomic_uint up[2];
        void main() { atomicCounterIncrement(up[1]); }";
    let gl = TestContext::es3();
    if use_program(&gl, "", &[(GL_COMPUTE_SHADER, source)]) {
        let buffer = gl.bind_new_buffer(GL_ATOMIC_COUNTER_BUFFER, &[0_u32; 72]);
        let mut expected = [0; 72];
        for first in [0, 1, 7, 63, 65] {
            glBindBufferRange(GL_ATOMIC_COUNTER_BUFFER, 0, buffer, 4 * first as isize, 12);
            glDispatchCompute(1, 1, 1);
            expected[first + 2] = 3;
        }
        assert_eq!(words(GL_ATOMIC_COUNTER_BUFFER), expected);
    }
}

#[test]
fn a_store_past_the_bound_range_stays_inside_it() {
    let source =
        "layout(local_size_x = 32) in; layout(std430, binding = 0) buffer Data { uint sized[2]; uint open[]; };
        void main() {
            int far = 5 << gl_LocalInvocationIndex;
            sized[far] = sized[-far] = open[far] = open[-far] = 0u;
            atomicAnd(open[far + 1], 0u);
        }";
    let gl = TestContext::es3();
    if use_program(&gl, "", &[(GL_COMPUTE_SHADER, source)]) {
        let buffer = gl.bind_new_buffer(GL_SHADER_STORAGE_BUFFER, &[7_u32; 256]);
        glBindBufferRange(GL_SHADER_STORAGE_BUFFER, 0, buffer, 256, 16);
        glDispatchCompute(1, 1, 1);
        let mut found = words(GL_SHADER_STORAGE_BUFFER);
        found[64..68].fill(7);
        assert_eq!(found, [7; 256]);
    }
}

#[test]
fn a_fragment_shader_reads_the_clip_distances_that_are_disabled() {
    let vertex = VERTEX.replace("main() {", "main() { gl_ClipDistance[0] = -2.0; gl_ClipDistance[1] = 3.0;");
    let fragment = "out vec4 color; void main() { color = vec4(0, gl_ClipDistance[0] + gl_ClipDistance[1], 0, 1); }";
    assert_green(&TestContext::es3(), "GL_EXT_clip_cull_distance", &vertex, fragment);
}
