//! Multisample textures, stencil textures, cube map arrays, and other ways to sample that came after ES 3.0.

use super::*;

fn level_parameter(target: u32, level: i32, name: u32) -> u32 {
    let mut value = -1;
    unsafe { glGetTexLevelParameteriv(target, level, name, &mut value) };
    value as u32
}

/// Binds a new texture of the surface's size with four samples, and a new framebuffer on it.
fn attach_multisampled(point: u32, format: u32) {
    let texture = bind_new(GL_TEXTURE_2D_MULTISAMPLE);
    glTexStorage2DMultisample(GL_TEXTURE_2D_MULTISAMPLE, 4, format, SIZE, SIZE, 1);
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    glFramebufferTexture2D(GL_FRAMEBUFFER, point, GL_TEXTURE_2D_MULTISAMPLE, texture, 0);
}

#[test]
fn each_sample_is_where_the_query_says() {
    let Some(gl) = es31() else { return };
    for (axis, corner) in [(0, "vec2(0.5, 1.0)"), (1, "vec2(1.0, 0.5)")] {
        attach_multisampled(GL_COLOR_ATTACHMENT0, GL_RGBA8);
        gl.clear(BLACK);
        let is_covered = |index| {
            let mut position = [0.0; 2];
            unsafe { glGetMultisamplefv(GL_SAMPLE_POSITION, index, position.as_mut_ptr()) };
            if position[axis] < 0.5 { 255 } else { 0 }
        };
        let expected = [0, 1, 2, 3].map(is_covered);
        // Half of the first pixel.
        gl.use_new_program(
            &format!("void main() {{ gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * {corner} / 8.0 - 1.0, 0, 1); }}"),
            "out vec4 color; void main() { color = vec4(1); }",
        );
        glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        let samples = [0, 1, 2, 3].map(|sample| format!("texelFetch(image, ivec2(0), {sample}).r"));
        use_es31_lookup(&gl, "sampler2DMS", &samples.join(", "));
        assert_eq!(drawn(&gl), expected);
        assert_eq!(expected.iter().filter(|&&value| value == 255).count(), 2);
    }
}

#[test]
fn integers_and_depth_may_have_samples() {
    let Some(gl) = es31() else { return };
    attach_multisampled(GL_COLOR_ATTACHMENT0, GL_RGBA8UI);
    unsafe { glClearBufferuiv(GL_COLOR, 0, [1, 2, 3, 4].as_ptr()) };
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    use_es31_lookup(&gl, "usampler2DMS", "vec4(texelFetch(image, ivec2(3), 2)) / 255.0");
    assert_eq!(drawn(&gl), [1, 2, 3, 4]);

    attach_multisampled(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT16);
    glClearDepthf(0.2);
    glClear(GL_DEPTH_BUFFER_BIT);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    use_es31_lookup(&gl, "sampler2DMS", "texelFetch(image, ivec2(3), 2)");
    assert_eq!(drawn(&gl), [51, 0, 0, 255]);
}

#[test]
fn a_layer_of_a_multisample_array_is_drawn_into_alone() {
    let Some(gl) = es31() else { return };
    let texture = bind_new(GL_TEXTURE_2D_MULTISAMPLE_ARRAY);
    glTexStorage3DMultisample(GL_TEXTURE_2D_MULTISAMPLE_ARRAY, 1, GL_RGBA8, 4, 4, 3, 0);
    let asked = [GL_TEXTURE_DEPTH, GL_TEXTURE_FIXED_SAMPLE_LOCATIONS, GL_TEXTURE_INTERNAL_FORMAT];
    assert_eq!(asked.map(|name| level_parameter(GL_TEXTURE_2D_MULTISAMPLE_ARRAY, 0, name)), [3, 0, GL_RGBA8]);
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    glFramebufferTextureLayer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0, 1);
    gl.draw_color(GREEN);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    use_es31_lookup(&gl, "sampler2DMSArray", "texelFetch(image, ivec3(at.xyz), 0)");
    assert_eq!([0.0, 1.0, 2.0].map(|layer| drawn_at(&gl, [0.0, 0.0, layer, 0.0])), [TRANSPARENT, GREEN, TRANSPARENT]);
}

#[test]
fn a_multisample_texture_has_no_sampler_state_and_is_incomplete_until_it_has_storage() {
    let Some(gl) = es31() else { return };
    bind_new(GL_TEXTURE_2D_MULTISAMPLE);
    set(GL_TEXTURE_2D_MULTISAMPLE, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    assert_error(GL_INVALID_ENUM);
    set(GL_TEXTURE_2D_MULTISAMPLE, GL_TEXTURE_BASE_LEVEL, 1);
    assert_error(GL_INVALID_OPERATION);
    for (samples, format, error) in
        [(0, GL_RGBA8, GL_INVALID_VALUE), (999, GL_RGBA8, GL_INVALID_OPERATION), (4, GL_RGB9_E5, GL_INVALID_ENUM)]
    {
        glTexStorage2DMultisample(GL_TEXTURE_2D_MULTISAMPLE, samples, format, 4, 4, 1);
        assert_error(error);
    }
    use_es31_lookup(&gl, "sampler2DMS", "texelFetch(image, ivec2(0), 0)");
    assert_eq!(drawn(&gl), BLACK);
}

#[test]
fn a_texture_of_depth_and_stencil_is_sampled_for_either() {
    let Some(gl) = es31() else { return };
    bind_new_nearest(&gl, GL_TEXTURE_2D);
    image(GL_TEXTURE_2D, 0, [GL_DEPTH24_STENCIL8, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8], [1; 3], &[0x3333_3307_u32]);
    use_lookup(&gl, "sampler2D", "texture(image, uv)");
    assert_eq!(drawn(&gl), [0x33, 0, 0, 255]);
    set(GL_TEXTURE_2D, GL_DEPTH_STENCIL_TEXTURE_MODE, GL_STENCIL_INDEX);
    use_lookup(&gl, "usampler2D", "vec4(texture(image, uv)) / 255.0");
    assert_eq!(drawn(&gl), [7, 0, 0, 1]);
    gl.set_filter(GL_TEXTURE_2D, GL_LINEAR);
    assert_eq!(drawn(&gl), [0, 0, 0, 1]);
}

#[test]
fn a_stencil_texture_is_uploaded_drawn_into_and_sampled() {
    let Some(gl) = es31() else { return };
    let texture = bind_new_nearest(&gl, GL_TEXTURE_2D);
    image(GL_TEXTURE_2D, 0, [GL_STENCIL_INDEX8, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE], [4, 1, 1], &[1_u8, 2, 3, 4]);
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_STENCIL_ATTACHMENT, GL_TEXTURE_2D, texture, 0);
    glEnable(GL_STENCIL_TEST);
    glStencilFunc(GL_LESS, 2, 0xFF);
    glStencilOp(GL_KEEP, GL_KEEP, GL_INCR);
    gl.draw_color(RED);
    glDisable(GL_STENCIL_TEST);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    use_lookup(&gl, "usampler2D", "vec4(texture(image, uv)) / 255.0");
    gl.draw();
    gl.assert_pixels(|x, _| [[1, 2, 4, 5][x as usize / 4], 0, 0, 1]);
}

#[test]
fn a_cube_map_array_has_six_faces_in_each_layer() {
    let Some(gl) = with_extension("GL_OES_texture_cube_map_array") else { return };
    const TARGET: u32 = GL_TEXTURE_CUBE_MAP_ARRAY;
    bind_new(TARGET);
    image::<u8>(TARGET, 0, RGBA8, [2, 2, 7], &[]);
    assert_error(GL_INVALID_VALUE);
    let texels: Vec<Color> = (0..12).flat_map(|face| [[face, 0, 0, 255]; 4]).collect();
    image(TARGET, 0, RGBA8, [2, 2, 12], &texels);
    glGenerateMipmap(TARGET);
    assert_eq!(level_parameter(TARGET, 1, GL_TEXTURE_DEPTH), 12);
    use_es31_lookup(&gl, "samplerCubeArray", "textureLod(image, at, 1.0)");
    set(TARGET, GL_TEXTURE_MIN_FILTER, GL_NEAREST_MIPMAP_NEAREST);
    assert_eq!(drawn_at(&gl, [1.0, 0.0, 0.0, 0.0]), [0, 0, 0, 255]);
    assert_eq!(drawn_at(&gl, [0.0, -1.0, 0.0, 1.0]), [9, 0, 0, 255]);
}

#[test]
fn a_gather_takes_one_swizzled_channel_of_four_texels() {
    let Some(gl) = es31() else { return };
    bind_new_nearest(&gl, GL_TEXTURE_2D);
    let texels: [[u8; 2]; 4] = [[1, 11], [2, 12], [3, 13], [4, 14]];
    image(GL_TEXTURE_2D, 0, [GL_LUMINANCE_ALPHA, GL_LUMINANCE_ALPHA, GL_UNSIGNED_BYTE], [2, 2, 1], &texels);
    use_es31_lookup(&gl, "sampler2D", "textureGather(image, vec2(0.5), 2)");
    assert_eq!(drawn(&gl), [3, 4, 2, 1]);
    set(GL_TEXTURE_2D, GL_TEXTURE_SWIZZLE_B, GL_ALPHA);
    assert_eq!(drawn(&gl), [13, 14, 12, 11]);
}

#[test]
fn a_level_reports_its_size_and_format() {
    let Some(_gl) = es31() else { return };
    bind_new(GL_TEXTURE_CUBE_MAP);
    glTexStorage2D(GL_TEXTURE_CUBE_MAP, 2, GL_RGB9_E5, 8, 8);
    let names =
        [GL_TEXTURE_WIDTH, GL_TEXTURE_GREEN_SIZE, GL_TEXTURE_SHARED_SIZE, GL_TEXTURE_RED_TYPE, GL_TEXTURE_ALPHA_TYPE];
    let level = |level| names.map(|name| level_parameter(GL_TEXTURE_CUBE_MAP_NEGATIVE_Y, level, name));
    assert_eq!([level(1), level(2)], [[4, 9, 5, GL_FLOAT, GL_NONE], [0; 5]]);
    level_parameter(GL_TEXTURE_CUBE_MAP, 0, GL_TEXTURE_WIDTH);
    assert_error(GL_INVALID_ENUM);
}

#[test]
fn a_mirror_clamp_reflects_once() {
    let Some(gl) = with_extension("GL_EXT_texture_mirror_clamp_to_edge") else { return };
    bind_new_nearest(&gl, GL_TEXTURE_2D);
    image(GL_TEXTURE_2D, 0, RGBA8, [2, 1, 1], &[RED, GREEN]);
    set(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_MIRROR_CLAMP_TO_EDGE_EXT);
    use_lookup(&gl, "sampler2D", "texture(image, at.xy)");
    assert_eq!([-1.75, -0.75, -0.25, 1.75].map(|s| drawn_at(&gl, [s, 0.0, 0.0, 0.0])), [GREEN, GREEN, RED, GREEN]);
}
