//! Image units and buffer textures.

use super::*;

/// Runs `body` in `count` invocations, with `image` on unit 0 and the invocation's number in `index`.
fn dispatch(gl: &TestContext, declaration: &str, body: &str, count: u32) {
    let source = format!(
        "{ES31}layout(local_size_x = 1) in; {declaration} image;
        void main() {{ int index = int(gl_GlobalInvocationID.x); {body} }}"
    );
    let program = glCreateProgram();
    glAttachShader(program, gl.try_shader(GL_COMPUTE_SHADER, &source).unwrap());
    glLinkProgram(program);
    glUseProgram(program);
    glDispatchCompute(count, 1, 1);
    glMemoryBarrier(GL_ALL_BARRIER_BITS);
}

fn writable(kind: &str) -> String {
    format!("layout(rgba8) writeonly uniform highp {kind}")
}

#[test]
fn a_store_keeps_what_the_texture_had_and_its_framebuffer_sees_both() {
    let Some(gl) = es31() else { return };
    let texture = bind_new(GL_TEXTURE_2D);
    glTexStorage2D(GL_TEXTURE_2D, 2, GL_RGBA8, 2 * SIZE, 2 * SIZE);
    bind_framebuffer_on(texture, 1);
    gl.clear(BLUE);
    glBindImageTexture(0, texture, 1, 0, 0, GL_WRITE_ONLY, GL_RGBA8);
    // Half of the stores are past the edge.
    dispatch(&gl, &writable("image2D"), "imageStore(image, ivec2(index), vec4(0, 1, 0, 1));", 2 * SIZE as u32);
    gl.assert_pixels(|x, y| if x == y { GREEN } else { BLUE });
}

#[test]
fn a_unit_shows_one_layer_face_or_slice_or_all() {
    let Some(gl) = es31().filter(|gl| gl.integer(GL_MAX_FRAGMENT_IMAGE_UNIFORMS) > 0) else { return };
    let kinds = [(GL_TEXTURE_2D_ARRAY, "2DArray"), (GL_TEXTURE_3D, "3D"), (GL_TEXTURE_CUBE_MAP, "Cube")];
    for (target, kind) in kinds {
        let texture = bind_new(target);
        match target {
            GL_TEXTURE_CUBE_MAP => glTexStorage2D(target, 1, GL_RGBA8, 2, 2),
            _ => glTexStorage3D(target, 1, GL_RGBA8, 2, 2, 6),
        }
        glBindImageTexture(0, texture, 0, 1, 0, GL_WRITE_ONLY, GL_RGBA8);
        let store =
            "for (int x = 0; x < 2; ++x) imageStore(image, ivec3(x, 0, index), vec4(index, 0, 0, 255) / 255.0);";
        dispatch(&gl, &writable(&format!("image{kind}")), store, 6);
        glBindImageTexture(0, texture, 0, 0, 4, GL_WRITE_ONLY, GL_RGBA8);
        dispatch(&gl, &writable("image2D"), "imageStore(image, ivec2(0), vec4(1));", 1);

        glBindImageTexture(0, texture, 0, 1, 0, GL_READ_ONLY, GL_RGBA8);
        use_es31_program(
            &gl,
            &format!("layout(rgba8) readonly uniform highp image{kind} image;"),
            "imageLoad(image, ivec3(gl_FragCoord.x, 0, gl_FragCoord.y))",
        );
        gl.draw();
        let red = |layer| [layer, 0, 0, 255];
        assert_eq!(
            [(0, 3), (0, 4), (1, 4), (1, 5)].map(|(x, y)| gl.pixel(x, y)),
            [red(3), WHITE, red(4), red(5)],
            "{kind}"
        );
    }
}

#[test]
fn atomics_work_on_the_bits_of_another_format() {
    let Some(gl) = es31() else { return };
    let texture = bind_new(GL_TEXTURE_2D);
    glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, 1, 1);
    patch([0, 0, 1, 1], [1, 0, 0, 255]);
    glBindImageTexture(0, texture, 0, 0, 0, GL_READ_WRITE, GL_R32UI);
    dispatch(&gl, "layout(r32ui) uniform highp uimage2D", "imageAtomicAdd(image, ivec2(0), 0x0201u);", 100);
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    assert_eq!(gl.pixel(0, 0), [101, 200, 0, 255]);
    glBindImageTexture(0, texture, 0, 0, 0, GL_READ_WRITE, GL_R32F);
    dispatch(&gl, "layout(r32f) uniform highp image2D", "imageAtomicExchange(image, ivec2(0), 1.0);", 1);
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    assert_eq!(gl.pixel(0, 0), 1.0_f32.to_le_bytes());
}

#[test]
fn an_invalid_access_stores_nothing_and_loads_zero() {
    let Some(gl) = es31().filter(|gl| gl.integer(GL_MAX_FRAGMENT_IMAGE_UNIFORMS) > 0) else { return };
    let texture = bind_new(GL_TEXTURE_2D_ARRAY);
    glTexStorage3D(GL_TEXTURE_2D_ARRAY, 1, GL_RGBA8, 1, 1, 1);
    unsafe { glClearTexImageEXT(texture, 0, GL_RGBA, GL_UNSIGNED_BYTE, pointer(&RED)) };
    for (name, level, is_layered, layer) in [(0, 0, 0, 0), (texture, 1, 0, 0), (texture, 0, 0, 1), (texture, 0, 1, 0)] {
        glBindImageTexture(0, name, level, is_layered, layer, GL_READ_WRITE, GL_RGBA8);
        dispatch(&gl, &writable("image2D"), "imageStore(image, ivec2(0), vec4(1));", 1);
        use_es31_program(
            &gl,
            "layout(rgba8) readonly uniform highp image2D image;",
            "imageLoad(image, ivec2(0)).rgb, 1",
        );
        gl.draw();
        assert_eq!(gl.pixel(0, 0), BLACK);
    }
    use_lookup(&gl, "sampler2DArray", "texture(image, vec3(0))");
    assert_eq!(drawn(&gl), RED);

    glBindImageTexture(0, gl.bind_new_texture_2d(1, 1, RED), 0, 0, 0, GL_READ_ONLY, GL_RGBA8);
    assert_error(GL_INVALID_OPERATION);
    let bound = || {
        let mut name = -1;
        unsafe { glGetIntegeri_v(GL_IMAGE_BINDING_NAME, 0, &mut name) };
        name as u32
    };
    assert_eq!(bound(), texture);
    unsafe { glDeleteTextures(1, &texture) };
    assert_eq!(bound(), 0);
}

#[test]
fn a_texture_that_egl_shares_takes_stores_and_stays_shared() {
    let Some(gl) = es31() else { return };
    let texture = bind_new(GL_TEXTURE_2D);
    glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, 2, 1);
    patch([0, 0, 2, 1], BLUE);
    let shared = unsafe { eglCreateImage(gl.display, gl.context, EGL_GL_TEXTURE_2D, texture as usize, ptr::null()) };
    bind_new_nearest(&gl, GL_TEXTURE_2D);
    glEGLImageTargetTexture2DOES(GL_TEXTURE_2D, shared);
    glBindImageTexture(0, texture, 0, 0, 0, GL_WRITE_ONLY, GL_RGBA8);
    dispatch(&gl, &writable("image2D"), "imageStore(image, ivec2(0), vec4(0, 1, 0, 1));", 1);
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    gl.assert_pixels(|x, _| if x < SIZE / 2 { GREEN } else { BLUE });
    eglDestroyImage(gl.display, shared);
}

#[test]
fn a_buffer_texture_shows_its_buffer_as_that_changes() {
    let Some(gl) = es31() else { return };
    bind_new(GL_TEXTURE_BUFFER);
    use_es31_lookup(&gl, "samplerBuffer", "texelFetch(image, int(at.x)).rgb, float(textureSize(image)) / 255.0");
    assert_eq!(drawn(&gl)[..3], [0; 3]);
    let buffer = gl.bind_new_buffer(GL_TEXTURE_BUFFER, &[RED, GREEN]);
    glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA8, buffer);
    assert_eq!(drawn_at(&gl, [1.0; 4]), [0, 255, 0, 2]);
    unsafe { glBufferSubData(GL_TEXTURE_BUFFER, 4, 4, pointer(&BLUE)) };
    assert_eq!(drawn(&gl), [0, 0, 255, 2]);
    unsafe { glBufferData(GL_TEXTURE_BUFFER, 13, pointer(&[WHITE; 4]), GL_STREAM_DRAW) };
    assert_eq!(drawn(&gl), [255, 255, 255, 3]);
    glTexBufferRange(GL_TEXTURE_BUFFER, GL_RGBA8, buffer, 0, 16);
    assert_error(GL_INVALID_VALUE);
    glTexBuffer(GL_TEXTURE_BUFFER, GL_RGB8, buffer);
    assert_error(GL_INVALID_ENUM);
}

#[test]
fn three_words_of_a_range_make_a_texel_and_follow_stores_to_it() {
    let Some(gl) = es31() else { return };
    let skipped = gl.integer(GL_TEXTURE_BUFFER_OFFSET_ALIGNMENT) as usize;
    let words: Vec<u32> = [vec![99; skipped / 4], (1..=9).collect()].concat();
    let buffer = gl.bind_new_buffer(GL_TEXTURE_BUFFER, &words);
    let [single, _] = [GL_R32UI, GL_RGB32UI].map(|format| {
        let texture = bind_new(GL_TEXTURE_BUFFER);
        glTexBufferRange(GL_TEXTURE_BUFFER, format, buffer, skipped as isize, 32);
        texture
    });
    let second_texel = || {
        use_es31_lookup(&gl, "usamplerBuffer", "vec4(texelFetch(image, textureSize(image) - 1)) / 255.0");
        drawn(&gl)
    };
    assert_eq!(second_texel(), [4, 5, 6, 1]);
    glBindImageTexture(0, single, 0, 0, 0, GL_READ_WRITE, GL_R32UI);
    dispatch(&gl, "layout(r32ui) uniform highp uimageBuffer", "imageAtomicAdd(image, index, 10u);", 64);
    assert_eq!(second_texel(), [14, 15, 16, 1]);
}
