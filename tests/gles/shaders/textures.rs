//! The texture functions, and samplers wherever GLSL lets them be kept.

use super::{assert_checks_hold, use_checks};
use crate::support::*;

/// Binds a complete texture with nearest filtering, whose levels halve from `size`. `texel` gets the level and x, y, z.
pub fn bind_texture<T: bytemuck::Pod>(
    target: u32,
    formats: [u32; 3],
    size: [i32; 3],
    texel: impl Fn(i32, [i32; 3]) -> T,
) {
    glBindTexture(target, generate(glGenTextures));
    glTexParameteri(target, GL_TEXTURE_MIN_FILTER, GL_NEAREST_MIPMAP_NEAREST as i32);
    glTexParameteri(target, GL_TEXTURE_MAG_FILTER, GL_NEAREST as i32);
    let [internal, format, kind] = formats;
    for level in 0..=size[0].ilog2() as i32 {
        let [width, height, layers] = [size[0] >> level, size[1] >> level, size[2]];
        let position = |index| [index % width, index / width % height, index / width / height];
        let texels: Vec<T> = (0..width * height * layers).map(|index| texel(level, position(index))).collect();
        let texels = texels.as_ptr().cast();
        match target {
            GL_TEXTURE_2D => unsafe {
                glTexImage2D(target, level, internal as i32, width, height, 0, format, kind, texels)
            },
            _ => unsafe {
                glTexImage3D(target, level, internal as i32, width, height, layers, 0, format, kind, texels)
            },
        }
    }
}

/// Runs checks with an integer texture on unit 0, each of whose texels holds its x, y, z and level.
fn check_with_coordinates(target: u32, layers: i32, source: &str) {
    let gl = TestContext::es3();
    bind_texture(target, [GL_RGBA32I, GL_RGBA_INTEGER, GL_INT], [4, 4, layers], |level, [x, y, z]| [x, y, z, level]);
    use_checks(&gl, source);
    assert_checks_hold(&gl, source);
}

#[test]
fn integer_textures_are_sampled_with_projections_and_offsets() {
    let source = "uniform highp isampler2D image;
        void test() {
            check(texture(image, vec2(0.6, 0.3)) == ivec4(2, 1, 0, 0));
            check(textureProj(image, vec3(1.2, 0.6, 2)) == ivec4(2, 1, 0, 0));
            check(textureProjLod(image, vec4(1.2, 0.6, 9, 2), 1.0) == ivec4(1, 0, 0, 1));
            check(textureOffset(image, vec2(0.6, 0.3), ivec2(-1, 2)) == ivec4(1, 3, 0, 0));
            check(textureGrad(image, vec2(0.6), vec2(1, 0), vec2(0, 1)).w == 2);
            check(texelFetchOffset(image, ivec2(zero, 1), 1, ivec2(1, -1)) == ivec4(1, 0, 0, 1));
            check(textureSize(image, zero + 1) == ivec2(2));
        }";
    check_with_coordinates(GL_TEXTURE_2D, 1, source);
}

#[test]
fn layers_are_rounded_clamped_and_counted() {
    let source = "uniform highp isampler2DArray image;
        void test() {
            check(texture(image, vec3(0, 0, 0.49)).z == 0 && texture(image, vec3(0, 0, 0.5)).z == 1);
            check(texture(image, vec3(0, 0, -3)).z == 0 && texture(image, vec3(0, 0, 9)).z == 2);
            check(texelFetchOffset(image, ivec3(1, 1, 2), 0, ivec2(1, 2)) == ivec4(2, 3, 2, 0));
            check(textureSize(image, 1) == ivec3(2, 2, 3));
        }";
    check_with_coordinates(GL_TEXTURE_2D_ARRAY, 3, source);
}

#[test]
fn shadow_lookups_take_levels_biases_and_gradients() {
    let source = "uniform highp sampler2DShadow depths;
        void test() {
            check(texture(depths, vec3(0, 0, 0.2)) == 1.0 && texture(depths, vec3(0, 0, 0.3)) == 0.0);
            check(textureLod(depths, vec3(0, 0, 0.4), 0.9) == 1.0 && textureLod(depths, vec3(0, 0, 0.4), 0.1) == 0.0);
            check(textureProjLodOffset(depths, vec4(0, 0, 1.4, 2), 2.0, ivec2(1)) == 1.0);
            check(textureGrad(depths, vec3(0, 0, 0.7), vec2(1, 0), vec2(0, 1)) == 1.0);
            check(texture(depths, vec3(uv * 4.0, 0.4)) == 0.0 && texture(depths, vec3(uv * 4.0, 0.4), 1.0) == 1.0);
        }";
    let gl = TestContext::es3();
    let formats = [GL_DEPTH_COMPONENT32F, GL_DEPTH_COMPONENT, GL_FLOAT];
    bind_texture(GL_TEXTURE_2D, formats, [4, 4, 1], |level, _| 0.25 * (level + 1) as f32);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE as i32);
    use_checks(&gl, source);
    assert_checks_hold(&gl, source);
}

#[test]
fn a_reference_is_clamped_for_fixed_point_depth_however_that_is_stored() {
    let source = "uniform highp sampler2DShadow depths;
        void test() { check(texture(depths, vec3(0, 0, 1.5)) == FIXED_POINT); }";
    let draw = || {
        let gl = TestContext::es3();
        let fixed_point = ([GL_DEPTH_COMPONENT24, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT], u32::MAX, "1.0");
        let float = ([GL_DEPTH_COMPONENT32F, GL_DEPTH_COMPONENT, GL_FLOAT], 1.0_f32.to_bits(), "0.0");
        for (formats, one, expected) in [fixed_point, float] {
            bind_texture(GL_TEXTURE_2D, formats, [1, 1, 1], |_, _| one);
            glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE as i32);
            use_checks(&gl, &source.replace("FIXED_POINT", expected));
            assert_checks_hold(&gl, source);
        }
    };
    in_own_process(&[("TACHYLITE_DISABLE", "depth24")], draw);
}

#[test]
fn a_vertex_shader_samples_the_base_level() {
    let gl = TestContext::es3();
    bind_texture(GL_TEXTURE_2D, [GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE], [2, 2, 1], |level, _| {
        [GREEN, RED][level as usize]
    });
    gl.use_new_program(
        "uniform sampler2D image; out vec4 texel;
        void main() { texel = texture(image, vec2(0)); gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 16.0; }",
        "in vec4 texel; out vec4 color; void main() { color = texel; }",
    );
    glDrawArrays(GL_POINTS, 0, 1);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn samplers_are_passed_in_structs_and_arrays_and_indexed_by_loops() {
    let gl = TestContext::es3();
    gl.use_new_program(
        "#version 100
        void main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 16.0; }",
        "#version 100
        precision mediump float;
        struct Layer { float weight; sampler2D images[2]; samplerCube unused; };
        uniform Layer layers[2];
        vec4 read(sampler2D image) { return texture2D(image, vec2(0)); }
        vec4 both(sampler2D images[2]) { return read(images[0]) + read(images[1]); }
        void main() {
            gl_FragColor = both(layers[0].images) * layers[0].weight;
            for (int i = 0; i < 2; i++) gl_FragColor += read(layers[1].images[i]) * float(i + 1);
        }",
    );
    let colors = [[100, 0, 0, 0], [0, 60, 0, 0], [0, 0, 70, 0], [0, 0, 0, 40]];
    for (unit, color) in (0..).zip(colors) {
        glActiveTexture(GL_TEXTURE0 + unit);
        gl.bind_new_texture_2d(1, 1, color);
        glUniform1i(gl.uniform(&format!("layers[{}].images[{}]", unit / 2, unit % 2)), unit as i32);
    }
    glUniform1f(gl.uniform("layers[0].weight"), 2.0);
    glDrawArrays(GL_POINTS, 0, 1);
    gl.assert_pixels(|_, _| [200, 120, 70, 80]);
}
