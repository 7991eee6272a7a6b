//! Commands that must fail, and leave the texture as it was.

use super::*;

const TARGET: u32 = GL_TEXTURE_2D;

fn sub_image(level: i32, [x, y, width, height]: [i32; 4], format: u32, kind: u32) {
    unsafe { glTexSubImage2D(TARGET, level, x, y, width, height, format, kind, pointer(&[RED; 16])) };
}

fn from_buffer(offset: usize, kind: u32, width: i32) {
    let buffer = generate(glGenBuffers);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, buffer);
    unsafe {
        glBufferData(GL_PIXEL_UNPACK_BUFFER, 8, ptr::null(), GL_STATIC_DRAW);
        glTexImage2D(TARGET, 0, GL_RGBA as i32, width, 1, 0, GL_RGBA, kind, ptr::without_provenance(offset));
        glDeleteBuffers(1, &buffer);
    }
}

const FAILURES: &[(u32, fn())] = &[
    (GL_INVALID_ENUM, || solid(GL_TEXTURE_CUBE_MAP, 0, 1, RED)),
    (GL_INVALID_ENUM, || solid(GL_TEXTURE_EXTERNAL_OES, 0, 1, RED)),
    (GL_INVALID_ENUM, || image(TARGET, 0, [GL_RGBA, GL_RGBA, GL_RGBA], [1; 3], &[RED])),
    (GL_INVALID_ENUM, || set(TARGET, GL_TEXTURE_MAG_FILTER, GL_LINEAR_MIPMAP_LINEAR)),
    (GL_INVALID_ENUM, || set(TARGET, GL_TEXTURE_IMMUTABLE_FORMAT, 1)),
    (GL_INVALID_ENUM, || set(TARGET, GL_TEXTURE_BORDER_COLOR_EXT, 1)),
    (GL_INVALID_ENUM, || set(GL_TEXTURE_EXTERNAL_OES, GL_TEXTURE_WRAP_S, GL_REPEAT)),
    (GL_INVALID_ENUM, || glSamplerParameteri(generate(glGenSamplers), GL_TEXTURE_BASE_LEVEL, 1)),
    (GL_INVALID_ENUM, || glTexStorage2D(TARGET, 1, GL_RGBA, 1, 1)),
    (GL_INVALID_ENUM, || glActiveTexture(GL_TEXTURE0 + 1000)),
    (GL_INVALID_VALUE, || solid(TARGET, -1, 1, RED)),
    (GL_INVALID_VALUE, || solid(TARGET, 40, 1, RED)),
    (GL_INVALID_VALUE, || image::<u8>(TARGET, 0, RGBA8, [i32::MAX, 1, 1], &[])),
    (GL_INVALID_VALUE, || image::<u8>(GL_TEXTURE_CUBE_MAP_POSITIVE_X, 0, RGBA8, [2, 1, 1], &[])),
    (GL_INVALID_VALUE, || image(TARGET, 0, [GL_TEXTURE_2D, GL_RGBA, GL_UNSIGNED_BYTE], [1; 3], &[RED])),
    (GL_INVALID_VALUE, || sub_image(0, [1, 0, 1, 1], GL_RGBA, GL_UNSIGNED_BYTE)),
    (GL_INVALID_VALUE, || sub_image(0, [i32::MAX, 0, i32::MAX, 1], GL_RGBA, GL_UNSIGNED_BYTE)),
    (GL_INVALID_VALUE, || glTexParameteri(TARGET, GL_TEXTURE_BASE_LEVEL, -1)),
    (GL_INVALID_VALUE, || glPixelStorei(GL_UNPACK_ALIGNMENT, 3)),
    (GL_INVALID_VALUE, || glEGLImageTargetTexture2DOES(TARGET, 0x1234)),
    (GL_INVALID_OPERATION, || image(TARGET, 0, [GL_RGB, GL_RGBA, GL_UNSIGNED_BYTE], [1; 3], &[RED])),
    (GL_INVALID_OPERATION, || {
        image(GL_TEXTURE_3D, 0, [GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT], [1; 3], &[RED])
    }),
    (GL_INVALID_OPERATION, || image(TARGET, 0, [GL_RGBA, GL_RGBA, GL_HALF_FLOAT], [1; 3], &[0_u16; 4])),
    (GL_INVALID_OPERATION, || {
        bind_framebuffer_on(0, 0);
        glFramebufferTexture3DOES(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, TARGET, 1, 0, 0);
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
    }),
    (GL_INVALID_OPERATION, || sub_image(1, [0, 0, 1, 1], GL_RGBA, GL_UNSIGNED_BYTE)),
    (GL_INVALID_OPERATION, || sub_image(0, [0, 0, 1, 1], GL_RGB, GL_UNSIGNED_BYTE)),
    (GL_INVALID_OPERATION, || from_buffer(0, GL_UNSIGNED_BYTE, 3)),
    (GL_INVALID_OPERATION, || from_buffer(usize::MAX, GL_UNSIGNED_BYTE, 1)),
    (GL_INVALID_OPERATION, || from_buffer(1, GL_UNSIGNED_SHORT_4_4_4_4, 1)),
    (GL_INVALID_OPERATION, || glTexStorage2D(TARGET, 4, GL_RGBA8, 4, 4)),
    (GL_INVALID_OPERATION, || glTexStorage3D(GL_TEXTURE_3D, 1, GL_RGBA8, 1, 1, 1)),
    (GL_INVALID_OPERATION, || glGenerateMipmap(GL_TEXTURE_CUBE_MAP)),
    (GL_INVALID_OPERATION, || glBindSampler(0, 1234)),
];

#[test]
fn a_failed_command_names_its_error_and_changes_no_texel() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    gl.bind_new_texture_2d(1, 1, GREEN);
    for (row, (error, command)) in FAILURES.iter().enumerate() {
        command();
        assert_eq!((glGetError(), drawn(&gl)), (*error, GREEN), "in row {row}");
    }
}

#[test]
fn immutable_storage_is_never_redefined() {
    let _gl = TestContext::es3();
    bind_new(TARGET);
    glTexStorage2D(TARGET, 1, GL_RGBA8, 1, 1);
    let commands: [fn(); 3] = [
        || solid(TARGET, 0, 1, RED),
        || glCopyTexImage2D(TARGET, 0, GL_RGBA, 0, 0, 1, 1, 0),
        || glTexStorage2D(TARGET, 1, GL_RGBA8, 1, 1),
    ];
    for command in commands {
        command();
        assert_error(GL_INVALID_OPERATION);
    }
}

#[test]
fn a_texture_too_large_for_memory_leaves_the_old_one() {
    let gl = TestContext::es3();
    use_lookup(&gl, "sampler3D", "texture(image, uv.xyx)");
    bind_new(GL_TEXTURE_3D);
    image(GL_TEXTURE_3D, 0, RGBA8, [1; 3], &[GREEN]);
    image::<u8>(GL_TEXTURE_3D, 0, [GL_RGBA32F, GL_RGBA, GL_FLOAT], [gl.integer(GL_MAX_3D_TEXTURE_SIZE); 3], &[]);
    assert_error(GL_OUT_OF_MEMORY);
    assert_eq!(drawn(&gl), GREEN);
}
