//! Displays and contexts as ANGLE's users ask for them.

use super::*;

#[test]
fn the_angle_platform_takes_vulkan_and_no_other_back_end() {
    let display = |kind: i32| {
        let native = [EGL_PLATFORM_ANGLE_NATIVE_PLATFORM_TYPE_ANGLE, EGL_PLATFORM_SURFACELESS_MESA];
        let attributes = [EGL_PLATFORM_ANGLE_TYPE_ANGLE, kind, native[0], native[1], EGL_NONE].map(|it| it as isize);
        unsafe { eglGetPlatformDisplay(EGL_PLATFORM_ANGLE_ANGLE, ptr::null_mut(), attributes.as_ptr()) }
    };
    const OPENGL: i32 = 0x320D;
    std::assert_eq!(display(EGL_PLATFORM_ANGLE_TYPE_VULKAN_ANGLE), surfaceless_display());
    std::assert_eq!((display(OPENGL), eglGetError()), (0, EGL_BAD_ATTRIBUTE));
}

#[test]
fn an_exact_es_2_context_has_nothing_of_es_3() {
    let gl = context_with(&[EGL_CONTEXT_MAJOR_VERSION, 2, EGL_CONTEXT_OPENGL_BACKWARDS_COMPATIBLE_ANGLE, 0]);
    std::assert!(gl.string(GL_VERSION).starts_with("OpenGL ES 2.0 "));
    std::assert_eq!(gl.string(GL_SHADING_LANGUAGE_VERSION), "OpenGL ES GLSL ES 1.00");
    std::assert_eq!(egl_value(eglQueryContext, gl.display, gl.context, EGL_CONTEXT_CLIENT_VERSION), 2);
    std::assert!(gl.try_shader(GL_VERTEX_SHADER, "void main() {}").is_err());
    generate(glGenSamplers);
    assert_error(GL_INVALID_OPERATION);
    gl.integer(GL_MAJOR_VERSION);
    assert_error(GL_INVALID_ENUM);
    glBindBuffer(GL_UNIFORM_BUFFER, 0);
    assert_error(GL_INVALID_ENUM);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_BASE_LEVEL, 0);
    assert_error(GL_INVALID_ENUM);

    gl.use_new_program(
        "#version 100\nattribute vec4 position; void main() { gl_Position = position; }",
        "#version 100\nvoid main() { gl_FragColor = vec4(0, 1, 0, 1); }",
    );
    let corners = [-1.0_f32, -1.0, 3.0, -1.0, -1.0, 3.0];
    unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, corners.as_ptr().cast()) };
    glEnableVertexAttribArray(0);
    gl.draw();
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn an_exact_es_3_context_is_of_that_version() {
    let gl = context_with(&[EGL_CONTEXT_OPENGL_BACKWARDS_COMPATIBLE_ANGLE, 0]);
    std::assert!(gl.string(GL_VERSION).starts_with("OpenGL ES 3.0 "));
    generate(glGenProgramPipelines);
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn the_options_of_a_context_can_be_read_but_not_set() {
    let names = [GL_CLIENT_ARRAYS_ANGLE, GL_BIND_GENERATES_RESOURCE_CHROMIUM, GL_ROBUST_RESOURCE_INITIALIZATION_ANGLE];
    let gl = TestContext::es3();
    std::assert_eq!(names.map(|name| glIsEnabled(name)), [1, 1, 0]);
    std::assert!(!gl.has_extension("GL_ANGLE_webgl_compatibility"));
    glDisable(GL_CLIENT_ARRAYS_ANGLE);
    assert_error(GL_INVALID_ENUM);
    let gl = context_with(&[EGL_CONTEXT_CLIENT_ARRAYS_ENABLED_ANGLE, 0, EGL_ROBUST_RESOURCE_INITIALIZATION_ANGLE, 1]);
    std::assert_eq!(names.map(|name| gl.integer(name)), [0, 1, 1]);
}

#[test]
fn client_arrays_can_be_turned_off() {
    let gl = context_with(&[EGL_CONTEXT_CLIENT_ARRAYS_ENABLED_ANGLE, 0]);
    gl.draw_color(GREEN);
    unsafe { glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_BYTE, [0_u8, 1, 2].as_ptr().cast()) };
    assert_error(GL_INVALID_OPERATION);
    unsafe { glVertexAttribPointer(0, 1, GL_FLOAT, 0, 0, [0.0_f32; 3].as_ptr().cast()) };
    assert_error(GL_INVALID_OPERATION);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn a_bind_can_be_kept_from_making_an_object() {
    let _gl = context_with(&[EGL_CONTEXT_BIND_GENERATES_RESOURCE_CHROMIUM, 0]);
    type Bind = extern "system" fn(u32, u32);
    let kinds: [(Bind, _, unsafe extern "system" fn(_, _)); 4] = [
        (glBindBuffer, GL_ARRAY_BUFFER, glGenBuffers),
        (glBindTexture, GL_TEXTURE_2D, glGenTextures),
        (glBindFramebuffer, GL_FRAMEBUFFER, glGenFramebuffers),
        (glBindRenderbuffer, GL_RENDERBUFFER, glGenRenderbuffers),
    ];
    for (bind, target, generate_names) in kinds {
        bind(target, 7);
        assert_error(GL_INVALID_OPERATION);
        bind(target, generate(generate_names));
        assert_error(GL_NO_ERROR);
    }
}

#[test]
fn contexts_of_a_display_can_share_textures_and_nothing_else() {
    let attributes = [EGL_DISPLAY_TEXTURE_SHARE_GROUP_ANGLE, 1];
    let first = context_with(&attributes);
    let (texture, buffer) = (first.bind_new_texture_2d(1, 1, GREEN), first.bind_new_buffer(GL_ARRAY_BUFFER, &[0]));
    let second = context_with(&attributes);
    drop(first);
    glBindTexture(GL_TEXTURE_2D, texture);
    second.draw_fullscreen(SAMPLE_TEXTURE);
    second.assert_pixels(|_, _| GREEN);
    std::assert_eq!(glIsBuffer(buffer), 0);

    drop(second);
    let _third = context_with(&attributes);
    std::assert_eq!(glIsTexture(texture), 0);
}

#[test]
fn objects_tell_their_size_in_memory() {
    let gl = TestContext::es3();
    let mut sizes = [0; 3];
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &[0_u8; 100]);
    gl.bind_new_texture_2d(2, 2, RED);
    glGenerateMipmap(GL_TEXTURE_2D);
    glBindRenderbuffer(GL_RENDERBUFFER, generate(glGenRenderbuffers));
    glRenderbufferStorageMultisample(GL_RENDERBUFFER, 4, GL_RGBA8, 2, 2);
    unsafe {
        glGetBufferParameteriv(GL_ARRAY_BUFFER, GL_MEMORY_SIZE_ANGLE, &mut sizes[0]);
        glGetTexParameteriv(GL_TEXTURE_2D, GL_MEMORY_SIZE_ANGLE, &mut sizes[1]);
        glGetRenderbufferParameteriv(GL_RENDERBUFFER, GL_MEMORY_SIZE_ANGLE, &mut sizes[2]);
    }
    std::assert_eq!(sizes, [100, 20, 64]);
}
