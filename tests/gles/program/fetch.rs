//! Shaders that read the framebuffer: `EXT_shader_framebuffer_fetch` and the advanced blend equations.

use super::*;

/// Adds to red what the pixel had, doubled, so that the order of primitives shows.
const DOUBLING: &str = "#extension GL_EXT_shader_framebuffer_fetch : require
    precision highp float; flat in float step_; inout vec4 color;
    void main() { color.r = 2.0 * color.r + step_ / 255.0; }";
/// Each triangle of a list covers the viewport. Its `step_` is 1 for every other one, and for the first of instance 0.
const STACKED: &str = "flat out float step_;
    void main() {
        int corner = gl_VertexID % 3;
        step_ = float((gl_VertexID / 3 + gl_InstanceID + 1) & 1);
        gl_Position = vec4(vec2(corner & 1, corner >> 1) * 4.0 - 1.0, 0, 1);
    }";

/// Runs a test with the device's best way to read its targets, and with each lesser one.
fn in_every_way(test: fn()) {
    for mask in ["rasterization_order", "local_read", "local_read,rasterization_order,sample_shading"] {
        in_own_process(&[("TACHYLITE_DISABLE", mask)], test);
    }
    if std::env::var_os("TACHYLITE_TEST_IN_OWN_PROCESS").is_none() {
        test();
    }
}

fn es_30(source: &str) -> String {
    format!("#version 300 es\n{source}")
}

/// A shader that paints, and that `layout(blend_support_NAME)` lets blend.
fn use_blending_program(gl: &TestContext, name: &str, paint: [f32; 4]) {
    let source = format!(
        "#extension GL_KHR_blend_equation_advanced : require
        precision highp float; layout(blend_support_{name}) out; {PAINT}"
    );
    gl.use_new_program(COVER, &es_30(&source));
    unsafe { glUniform4fv(gl.uniform("paint"), 1, paint.as_ptr()) };
    glEnable(GL_BLEND);
}

fn bind_new_framebuffer(formats: &[u32], samples: i32) -> u32 {
    let framebuffer = generate(glGenFramebuffers);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    let points: Vec<_> = (GL_COLOR_ATTACHMENT0..).take(formats.len()).collect();
    for (&point, &format) in points.iter().zip(formats) {
        let renderbuffer = generate(glGenRenderbuffers);
        glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
        glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, TestContext::SIZE, TestContext::SIZE);
        glFramebufferRenderbuffer(GL_FRAMEBUFFER, point, GL_RENDERBUFFER, renderbuffer);
    }
    unsafe { glDrawBuffers(points.len() as i32, points.as_ptr()) };
    framebuffer
}

fn resolve_to_surface() {
    let size = TestContext::SIZE;
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
    glBlitFramebuffer(0, 0, size, size, 0, 0, size, size, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
}

#[test]
fn a_fetch_sees_every_earlier_primitive_in_order() {
    in_every_way(|| {
        let gl = es_31_context();
        let program = gl.use_new_program(STACKED, &es_30(DOUBLING));
        let assert_red = |draw: &dyn Fn(), red: u8| {
            gl.draw_color([1, 7, 9, 255]);
            glUseProgram(program);
            draw();
            gl.assert_pixels(|_, _| [red, 7, 9, 255]);
        };
        assert_red(&|| (0..3).for_each(|_| gl.draw()), 0b1111);
        assert_red(&|| glDrawArrays(GL_TRIANGLES, 0, 12), 0b1_1010);
        assert_red(&|| glDrawArraysInstanced(GL_TRIANGLES, 0, 6, 3), 0b110_0110);
        glEnable(GL_PRIMITIVE_RESTART_FIXED_INDEX);
        let strips = [3_u8, 4, 5, 0, 255, 0, 1, 2];
        let draw_strips = || unsafe { glDrawElements(GL_TRIANGLE_STRIP, 8, GL_UNSIGNED_BYTE, strips.as_ptr().cast()) };
        assert_red(&draw_strips, 0b1011);
    });
}

#[test]
fn instanced_attributes_keep_their_divisors_under_a_fetch() {
    in_own_process(&[("TACHYLITE_DISABLE", "rasterization_order")], || {
        let gl = es_31_context();
        let vertex = STACKED.replace("float((gl_VertexID / 3 + gl_InstanceID + 1) & 1)", "position");
        gl.use_new_program(&format!("in float position; {vertex}"), &es_30(DOUBLING));
        gl.bind_new_buffer(GL_ARRAY_BUFFER, &[1.0_f32, 0.0, 1.0]);
        unsafe { glVertexAttribPointer(0, 1, GL_FLOAT, 0, 0, std::ptr::null()) };
        glEnableVertexAttribArray(0);
        glVertexAttribDivisor(0, 2);
        gl.clear(BLACK);
        glDrawArraysInstanced(GL_TRIANGLES, 0, 3, 5);
        gl.draw();
        gl.assert_pixels(|_, _| [0b11_0011, 0, 0, 255]);
    });
}

#[test]
fn each_sample_is_fetched_for_itself() {
    in_every_way(|| {
        let gl = es_31_context();
        bind_new_framebuffer(&[GL_RGBA8], 4);
        gl.clear(BLACK);
        glEnable(GL_SAMPLE_COVERAGE);
        glSampleCoverage(0.25, 0);
        gl.draw_color(RED);
        glDisable(GL_SAMPLE_COVERAGE);
        let marking = "#extension GL_EXT_shader_framebuffer_fetch : require
            inout highp vec4 color; void main() { color = color.r > 0.9 ? vec4(0, 1, 0, 1) : vec4(0, 0, 1, 1); }";
        gl.use_new_program(COVER, &es_30(marking));
        gl.draw();
        resolve_to_surface();
        assert_near(gl.pixel(5, 5), [0, 64, 191, 255], 1);
    });
}

#[test]
fn a_fetch_reads_each_kind_of_target_and_survives_a_missing_one() {
    in_every_way(|| {
        let gl = es_31_context();
        bind_new_framebuffer(&[GL_RGBA8, GL_RGBA16UI, GL_RGB8], 0);
        unsafe { glClearBufferuiv(GL_COLOR, 1, [1000, 40, 0, 0].as_ptr()) };
        unsafe { glClearBufferfv(GL_COLOR, 2, [0.0, 0.0, 1.0, 0.0].as_ptr()) };
        let gathering = "#extension GL_EXT_shader_framebuffer_fetch : require
            precision highp float; precision highp int;
            layout(location = 0) out vec4 color; layout(location = 1) inout uvec4 count;
            layout(location = 2) inout vec4 opaque; layout(location = 3) inout vec4 missing;
            void main() { color = vec4(vec2(count.xy / 10u) / 255.0, opaque.ba); count++; opaque.a = 0.0; missing++; }";
        gl.use_new_program(COVER, &es_30(gathering));
        (0..11).for_each(|_| gl.draw());
        gl.assert_pixels(|_, _| [101, 5, 255, 255]);
    });
}

#[test]
fn es_2_shaders_and_noncoherent_ones_fetch_too() {
    let gl = es_31_context();
    let swapping = "#version 100\n#extension GL_EXT_shader_framebuffer_fetch : require
        void main() { gl_FragColor = gl_LastFragData[0].gbra; }";
    gl.use_new_program("#version 100\nattribute vec4 position; void main() { gl_Position = position; }", swapping);
    feed_corners(&gl, 0);
    gl.clear(RED);
    gl.draw();
    gl.assert_pixels(|_, _| BLUE);
    let noncoherent = "#extension GL_EXT_shader_framebuffer_fetch_non_coherent : require
        layout(noncoherent) inout highp vec4 color; void main() { color = color.gbra; }";
    gl.use_new_program(COVER, &es_30(noncoherent));
    for _ in 0..4 {
        glFramebufferFetchBarrierEXT();
        gl.draw();
    }
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn each_layer_and_each_slice_of_a_volume_is_fetched_for_itself() {
    in_every_way(|| {
        let gl = es_31_context();
        let size = TestContext::SIZE;
        for target in [GL_TEXTURE_2D_ARRAY, GL_TEXTURE_3D] {
            let texture = generate(glGenTextures);
            glBindTexture(target, texture);
            glTexStorage3D(target, 1, GL_RGBA8, size, size, 2);
            bind_new_framebuffer(&[GL_RGBA8], 0);
            let attach = |layer| glFramebufferTextureLayer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0, layer);
            gl.use_new_program(STACKED, &es_30(DOUBLING));
            for layer in [0, 1] {
                attach(layer);
                gl.clear([10 + 10 * layer as u8, 0, 0, 255]);
            }
            for (layer, red) in [(0, 21), (1, 41), (0, 43)] {
                attach(layer);
                gl.draw();
                gl.assert_pixels(|_, _| [red, 0, 0, 255]);
            }
        }
    });
}

#[test]
fn a_geometry_shader_sends_each_fetch_to_its_layer() {
    in_every_way(|| {
        let (gl, size) = (es_31_context(), TestContext::SIZE);
        if !gl.has_extension("GL_EXT_geometry_shader") {
            return;
        }
        let texture = generate(glGenTextures);
        glBindTexture(GL_TEXTURE_2D_ARRAY, texture);
        glTexStorage3D(GL_TEXTURE_2D_ARRAY, 1, GL_RGBA8, size, size, 2);
        bind_new_framebuffer(&[GL_RGBA8], 0);
        let attach = |layer| glFramebufferTextureLayer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0, layer);
        for (layer, color) in [(0, RED), (1, GREEN)] {
            attach(layer);
            gl.clear(color);
        }
        let geometry = "#version 310 es\n#extension GL_EXT_geometry_shader : require
            layout(triangles, invocations = 2) in; layout(triangle_strip, max_vertices = 3) out;
            void main() {
                for (int i = 0; i < 3; i++) { gl_Layer = gl_InvocationID; gl_Position = gl_in[i].gl_Position; EmitVertex(); }
            }";
        let fragment = "#version 310 es\n#extension GL_EXT_shader_framebuffer_fetch : require
            inout highp vec4 color; void main() { color = color.brga; }";
        let add = |program| glAttachShader(program, gl.try_shader(GL_GEOMETRY_SHADER, geometry).unwrap());
        glUseProgram(gl.try_program(&es_31(COVER), fragment, add).unwrap());
        glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0);
        gl.draw();
        for (layer, color) in [(0, GREEN), (1, BLUE)] {
            attach(layer);
            gl.assert_pixels(|_, _| color);
        }
    });
}

#[test]
fn each_separable_equation_gives_the_specifications_colour() {
    type Mix = fn(f32, f32) -> f32;
    let hard_light: Mix = |s, d| if s <= 0.5 { 2.0 * s * d } else { 1.0 - 2.0 * (1.0 - s) * (1.0 - d) };
    let equations: [(u32, Mix); 9] = [
        (GL_MULTIPLY, |s, d| s * d),
        (GL_SCREEN, |s, d| s + d - s * d),
        (GL_DARKEN, f32::min),
        (GL_LIGHTEN, f32::max),
        (GL_COLORDODGE, |s, d| (d / (1.0 - s)).min(1.0)),
        (GL_COLORBURN, |s, d| 1.0 - ((1.0 - d) / s).min(1.0)),
        (GL_HARDLIGHT, hard_light),
        (GL_DIFFERENCE, |s, d| (d - s).abs()),
        (GL_EXCLUSION, |s, d| s + d - 2.0 * s * d),
    ];
    let gl = es_31_context();
    let (source, destination) = ([0.1, 0.3, 0.45, 0.5], [153, 102, 51, 204]);
    use_blending_program(&gl, "all_equations", source);
    for (equation, mix) in equations {
        gl.clear(destination);
        glBlendEquation(equation);
        glBlendBarrier();
        gl.draw();
        let channel = |index: usize| {
            let (s, d) = (source[index] / 0.5, f32::from(destination[index]) / 204.0);
            (255.0 * (mix(s, d) * 0.4 + s * 0.1 + d * 0.4)).round() as u8
        };
        assert_near(gl.pixel(3, 3), [channel(0), channel(1), channel(2), 230], 1);
        std::assert_eq!(
            [GL_BLEND_EQUATION_RGB, GL_BLEND_EQUATION_ALPHA].map(|name| gl.integer(name)),
            [equation as i32; 2]
        );
    }
}

#[test]
fn advanced_blending_comes_and_goes_within_a_multisampled_pass() {
    in_every_way(|| {
        let gl = es_31_context();
        bind_new_framebuffer(&[GL_RGBA8], 4);
        gl.draw_color([200, 100, 40, 255]);
        use_blending_program(&gl, "multiply", [0.5, 0.5, 2.0, 1.0]);
        glBlendEquation(GL_MULTIPLY);
        for _ in 0..2 {
            glBlendBarrier();
            gl.draw();
        }
        glBlendEquationSeparate(GL_FUNC_ADD, GL_MAX);
        glBlendFuncSeparate(GL_ONE, GL_ONE, GL_ONE, GL_ONE);
        glColorMask(1, 0, 0, 1);
        gl.draw();
        resolve_to_surface();
        assert_near(gl.pixel(8, 8), [178, 25, 40, 255], 1);
    });
}

#[test]
fn advanced_blending_needs_the_shaders_consent_and_one_draw_buffer() {
    let gl = es_31_context();
    gl.clear(BLUE);
    use_blending_program(&gl, "screen", [1.0, 0.0, 0.0, 1.0]);
    glBlendEquationSeparate(GL_SCREEN, GL_SCREEN);
    assert_error(GL_INVALID_ENUM);
    glBlendEquation(GL_OVERLAY);
    gl.draw();
    assert_error(GL_INVALID_OPERATION);
    gl.assert_pixels(|_, _| BLUE);
    glBlendEquation(GL_SCREEN);
    gl.draw();
    gl.assert_pixels(|_, _| [255, 0, 255, 255]);

    bind_new_framebuffer(&[GL_RGBA8; 2], 0);
    gl.draw();
    assert_error(GL_INVALID_OPERATION);
    glDisable(GL_BLEND);
    assert_draws(&gl, RED);
}
