//! Texture views.

use super::*;

/// Binds a new view of some levels and layers, each given as the first and the count.
fn bind_view(gl: &TestContext, target: u32, original: u32, format: u32, levels: [u32; 2], layers: [u32; 2]) -> u32 {
    let view = generate(glGenTextures);
    glTextureViewOES(view, target, original, format, levels[0], levels[1], layers[0], layers[1]);
    glBindTexture(target, view);
    gl.set_filter(target, GL_NEAREST);
    view
}

/// Two levels of eight layers. Level 1 has its layer's number in red.
fn numbered_layers() -> u32 {
    let texture = bind_new(GL_TEXTURE_2D_ARRAY);
    glTexStorage3D(GL_TEXTURE_2D_ARRAY, 2, GL_RGBA8, 2, 2, 8);
    let texels: Vec<Color> = (0..8).map(|layer| [layer, 0, 0, 255]).collect();
    unsafe { glTexSubImage3D(GL_TEXTURE_2D_ARRAY, 1, 0, 0, 0, 1, 1, 8, GL_RGBA, GL_UNSIGNED_BYTE, pointer(&texels)) };
    texture
}

#[test]
fn a_view_shows_some_levels_and_layers_and_outlives_its_original() {
    let Some(gl) = with_extension("GL_OES_texture_view") else { return };
    let original = numbered_layers();
    let cube = bind_view(&gl, GL_TEXTURE_CUBE_MAP, original, GL_RGBA8, [1, 9], [2, 9]);
    bind_view(&gl, GL_TEXTURE_2D, cube, GL_RGBA8, [0, 1], [3, 1]);
    let names = [
        GL_TEXTURE_VIEW_MIN_LEVEL_OES,
        GL_TEXTURE_VIEW_NUM_LEVELS_OES,
        GL_TEXTURE_VIEW_MIN_LAYER_OES,
        GL_TEXTURE_IMMUTABLE_LEVELS,
    ];
    assert_eq!(names.map(|name| parameter(GL_TEXTURE_2D, name)), [1, 1, 5, 2]);
    unsafe { glDeleteTextures(1, &original) };
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    assert_eq!(gl.pixel(0, 0), [5, 0, 0, 255]);
    patch([0, 0, 1, 1], GREEN);
    use_lookup(&gl, "samplerCube", "texture(image, at.xyz)");
    assert_eq!([1.0, -1.0].map(|y| drawn_at(&gl, [0.0, y, 0.0, 0.0])), [[4, 0, 0, 255], GREEN]);
}

#[test]
fn earlier_views_and_attachments_follow_when_a_later_view_has_another_format() {
    let Some(gl) = with_extension("GL_OES_texture_view") else { return };
    let original = numbered_layers();
    let plain = bind_view(&gl, GL_TEXTURE_2D, original, GL_RGBA8, [1, 1], [6, 1]);
    let framebuffer = bind_framebuffer_on(plain, 0);
    gl.clear([1, 2, 3, 4]);
    let words = bind_view(&gl, GL_TEXTURE_2D, original, GL_R32UI, [1, 1], [6, 1]);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    use_lookup(&gl, "usampler2D", "texture(image, uv).r == 0x04030201u");
    assert_eq!(drawn(&gl), WHITE);

    bind_framebuffer_on(words, 0);
    unsafe { glClearBufferuiv(GL_COLOR, 0, [0x0807_0605, 0, 0, 0].as_ptr()) };
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    assert_eq!(gl.pixel(0, 0), [5, 6, 7, 8]);
}

#[test]
fn mipmaps_and_blits_of_a_view_use_its_format_and_only_its_layers() {
    let Some(gl) = with_extension("GL_OES_texture_view") else { return };
    let original = numbered_layers();
    let view = bind_view(&gl, GL_TEXTURE_2D, original, GL_SRGB8_ALPHA8, [0, 2], [3, 1]);
    patch([0, 0, 2, 1], BLACK);
    patch([0, 1, 2, 1], RED);
    glGenerateMipmap(GL_TEXTURE_2D);
    bind_framebuffer_on(view, 1);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
    glBlitFramebuffer(0, 0, 1, 1, 0, 0, 1, 1, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    assert_near(gl.pixel(0, 0), [128, 0, 0, 255], 1);
    use_lookup(&gl, "sampler2DArray", "texelFetch(image, ivec3(0, 0, at.x), 1)");
    assert_near(drawn_at(&gl, [3.0; 4]), [188, 0, 0, 255], 1);
    assert_eq!(drawn_at(&gl, [4.0; 4]), [4, 0, 0, 255]);
}

#[test]
fn a_view_that_cannot_be_is_refused_and_its_name_stays_free() {
    let Some(gl) = with_extension("GL_OES_texture_view") else { return };
    let (original, mutable, view) = (numbered_layers(), gl.bind_new_texture_2d(1, 1, RED), generate(glGenTextures));
    let cases = [
        (GL_TEXTURE_2D, mutable, GL_RGBA8, [0, 0, 1], GL_INVALID_OPERATION),
        (GL_TEXTURE_3D, original, GL_RGBA8, [0, 0, 1], GL_INVALID_OPERATION),
        (GL_TEXTURE_2D, original, GL_RG8, [0, 0, 1], GL_INVALID_OPERATION),
        (GL_TEXTURE_2D, original, GL_RGBA8, [2, 0, 1], GL_INVALID_VALUE),
        (GL_TEXTURE_2D, original, GL_RGBA8, [0, 8, 1], GL_INVALID_VALUE),
        (GL_TEXTURE_2D, original, GL_RGBA8, [0, 0, 2], GL_INVALID_VALUE),
        (GL_TEXTURE_CUBE_MAP, original, GL_RGBA8, [0, 3, 6], GL_INVALID_VALUE),
    ];
    for (target, original, format, [level, layer, layers], error) in cases {
        glTextureViewOES(view, target, original, format, level, 1, layer, layers);
        assert_error(error);
        assert_eq!(glIsTexture(view), 0);
    }
}
