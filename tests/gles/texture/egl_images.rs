//! Textures that share texels through `EGLImage`s and pbuffers.

use super::*;

fn export(gl: &TestContext, target: i32, texture: u32, attributes: &[i32]) -> usize {
    let attributes: Vec<isize> = attributes.iter().chain([&EGL_NONE]).map(|&value| value as isize).collect();
    let handle = unsafe { eglCreateImage(gl.display, gl.context, target, texture as usize, attributes.as_ptr()) };
    assert_ne!(handle, 0, "EGL error {:#x}", eglGetError());
    handle
}

fn import(gl: &TestContext, target: u32, handle: usize) -> u32 {
    let texture = bind_new_nearest(gl, target);
    glEGLImageTargetTexture2DOES(target, handle);
    texture
}

#[test]
fn siblings_share_texels_until_one_is_redefined() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    let source = gl.bind_new_texture_2d(1, 1, RED);
    let handle = export(&gl, EGL_GL_TEXTURE_2D, source, &[]);
    let target = import(&gl, GL_TEXTURE_2D, handle);
    eglDestroyImage(gl.display, handle);
    assert_eq!(drawn(&gl), RED);
    patch([0, 0, 1, 1], GREEN);
    glBindTexture(GL_TEXTURE_2D, source);
    assert_eq!(drawn(&gl), GREEN);
    solid(GL_TEXTURE_2D, 0, 1, BLUE);
    glBindTexture(GL_TEXTURE_2D, target);
    assert_eq!(drawn(&gl), GREEN);
}

#[test]
fn a_target_that_gains_a_mipmap_keeps_its_texels_and_stops_sharing() {
    let gl = TestContext::es3();
    use_level_lookup(&gl);
    let source = gl.bind_new_texture_2d(2, 2, RED);
    gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
    import(&gl, GL_TEXTURE_2D, export(&gl, EGL_GL_TEXTURE_2D, source, &[]));
    glGenerateMipmap(GL_TEXTURE_2D);
    set(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST_MIPMAP_NEAREST);
    assert_eq!(levels_shown(&gl), [RED; 2]);
    patch([0, 0, 2, 2], GREEN);
    glBindTexture(GL_TEXTURE_2D, source);
    assert_eq!(drawn(&gl), RED);
}

#[test]
fn a_level_a_face_or_a_slice_can_be_shared() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    let flat = bind_new(GL_TEXTURE_2D);
    solid(GL_TEXTURE_2D, 1, 1, GREEN);
    solid(GL_TEXTURE_2D, 0, 2, RED);
    let cube = bind_new(GL_TEXTURE_CUBE_MAP);
    CUBE_FACES.for_each(|face| solid(face, 0, 1, if face == GL_TEXTURE_CUBE_MAP_NEGATIVE_Y { GREEN } else { RED }));
    let volume = bind_new_nearest(&gl, GL_TEXTURE_3D);
    image(GL_TEXTURE_3D, 0, RGBA8, [1, 1, 2], &[RED, GREEN]);
    let handles = [
        export(&gl, EGL_GL_TEXTURE_2D, flat, &[EGL_GL_TEXTURE_LEVEL, 1]),
        export(&gl, EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_Y, cube, &[]),
        export(&gl, EGL_GL_TEXTURE_3D, volume, &[EGL_GL_TEXTURE_ZOFFSET, 1]),
    ];
    for handle in handles {
        import(&gl, GL_TEXTURE_2D, handle);
        assert_eq!(drawn(&gl), GREEN);
        patch([0, 0, 1, 1], BLUE);
        assert_eq!(drawn(&gl), BLUE);
    }
    use_lookup(&gl, "sampler3D", "texelFetch(image, ivec3(0, 0, 1), 0)");
    assert_eq!(drawn(&gl), BLUE);
}

#[test]
fn an_external_texture_shows_the_image_of_an_unrelated_context() {
    let producer = TestContext::es3();
    let handle = export(&producer, EGL_GL_TEXTURE_2D, producer.bind_new_texture_2d(1, 1, GREEN), &[]);
    let gl = TestContext::es3();
    gl.use_fullscreen_program(
        "#version 300 es
        #extension GL_OES_EGL_image_external_essl3 : require
        uniform samplerExternalOES image; in highp vec2 uv; out highp vec4 color;
        void main() { color = texture(image, uv); }",
    );
    assert_eq!(drawn(&gl), BLACK);
    import(&gl, GL_TEXTURE_EXTERNAL_OES, handle);
    assert_eq!(drawn(&gl), GREEN);
}

#[test]
fn a_view_of_an_images_texture_may_name_its_format_as_the_source_did() {
    let Some(gl) = with_extension("GL_OES_texture_view") else { return };
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    let (source, texel) = (bind_new_nearest(&gl, GL_TEXTURE_2D), GREEN.as_ptr().cast());
    unsafe { glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA as i32, 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, texel) };
    let handle = export(&gl, EGL_GL_TEXTURE_2D, source, &[]);
    let (target, view) = (bind_new_nearest(&gl, GL_TEXTURE_2D), generate(glGenTextures));
    unsafe { glEGLImageTargetTexStorageEXT(GL_TEXTURE_2D, handle, std::ptr::null()) };
    glTextureViewOES(view, GL_TEXTURE_2D, target, GL_RGB, 0, 1, 0, 1);
    assert_error(GL_INVALID_OPERATION);
    glTextureViewOES(view, GL_TEXTURE_2D, target, GL_RGBA, 0, 1, 0, 1);
    glBindTexture(GL_TEXTURE_2D, view);
    assert_eq!(drawn(&gl), GREEN);
}

#[test]
fn a_bound_pbuffer_is_a_texture_until_it_is_released() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    for (format, expected) in [(EGL_TEXTURE_RGBA, [10, 20, 30, 40]), (EGL_TEXTURE_RGB, [10, 20, 30, 255])] {
        let attributes = [EGL_TEXTURE_FORMAT, format, EGL_TEXTURE_TARGET, EGL_TEXTURE_2D];
        let pbuffer = TestContext::with(Options { surface: &attributes, ..Options::default() });
        pbuffer.clear([10, 20, 30, 40]);
        gl.make_current();
        bind_new_nearest(&gl, GL_TEXTURE_2D);
        assert_eq!(eglBindTexImage(gl.display, pbuffer.surface, EGL_BACK_BUFFER), 1);
        assert_eq!(drawn(&gl), expected);
        assert_eq!(eglReleaseTexImage(gl.display, pbuffer.surface, EGL_BACK_BUFFER), 1);
        assert_eq!(drawn(&gl), BLACK);
    }
}
