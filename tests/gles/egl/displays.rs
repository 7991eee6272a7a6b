//! Displays (§3.2), devices, and debug output.

use std::{
    ffi::c_char,
    ptr::{null, null_mut},
};

use parking_lot::Mutex;

use super::*;

#[test]
fn terminating_ends_every_handle_but_not_what_is_current() {
    in_own_process(&[], || {
        let gl = TestContext::es3();
        assert_eq!(eglTerminate(gl.display), 1);
        assert_fails(eglSwapBuffers(gl.display, gl.surface), EGL_NOT_INITIALIZED);
        gl.draw_color(GREEN);
        assert_eq!(gl.pixel(0, 0), GREEN);

        assert_eq!(surfaceless_display(), gl.display);
        assert_fails(eglSwapBuffers(gl.display, gl.surface), EGL_BAD_SURFACE);
        drop(gl);
        TestContext::es3().clear(RED);
        assert_eq!(eglTerminate(surfaceless_display()), 1);
    });
}

#[test]
fn the_default_display_follows_egl_platform() {
    in_own_process(&[("EGL_PLATFORM", "surfaceless"), ("DISPLAY", "no such server")], || {
        assert_eq!(eglGetDisplay(0), surfaceless_display());
    });
}

#[test]
fn with_no_usable_device_initializing_fails() {
    let no_driver = [("VK_ICD_FILENAMES", "/nonexistent.json"), ("VK_DRIVER_FILES", "/nonexistent.json")];
    // Under Wine, a new process's variables do not reach the Vulkan loader.
    for variables in [&no_driver[..], &[("TACHYLITE_DEVICE", "no such device")]].into_iter().skip(cfg!(windows).into())
    {
        in_own_process(variables, || unsafe {
            let display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, null_mut(), null());
            assert_fails(eglInitialize(display, null_mut(), null_mut()), EGL_NOT_INITIALIZED);
        });
    }
}

#[test]
fn a_display_tells_its_version_and_needs_none_for_client_extensions() {
    let mut version = [0; 2];
    let [major, minor] = &mut version;
    unsafe { eglInitialize(surfaceless_display(), major, minor) };
    assert_eq!(version, [1, 5]);
    assert!(text(eglQueryString(surfaceless_display(), EGL_VERSION)).starts_with("1.5 "));
    let has_wayland = text(eglQueryString(0, EGL_EXTENSIONS)).split(' ').any(|name| name == "EGL_KHR_platform_wayland");
    assert!(has_wayland == cfg!(unix));
    assert_fails(eglQueryString(0, EGL_VENDOR) as usize, EGL_BAD_DISPLAY);
}

#[test]
fn the_first_device_has_a_display_that_draws_on_it() {
    let (mut device, mut count, mut queried) = (0, 0, 0);
    assert_eq!(unsafe { eglQueryDevicesEXT(1, &mut device, &mut count) }, 1);
    let display = unsafe { eglGetPlatformDisplayEXT(EGL_PLATFORM_DEVICE_EXT, device as *mut _, null()) };
    unsafe { eglInitialize(display, null_mut(), null_mut()) };
    unsafe { eglQueryDisplayAttribEXT(display, EGL_DEVICE_EXT, &mut queried) };
    assert_eq!((count, queried as usize), (1, device));

    let surface = new_pbuffer(display, Options::default().config(display), &[EGL_WIDTH, 1, EGL_HEIGHT, 1]);
    let gl = TestContext::on_surface(display, surface, Options::default());
    assert_eq!(
        gl.string(GL_RENDERER),
        format!("Tachylite ({})", text(eglQueryDeviceStringEXT(device, EGL_RENDERER_EXT)))
    );
    gl.clear(BLUE);
    assert_eq!(gl.pixel(0, 0), BLUE);
    assert_fails(eglQueryDeviceStringEXT(device + 999, EGL_EXTENSIONS) as usize, EGL_BAD_DEVICE_EXT);
}

#[test]
fn an_error_reaches_the_debug_callback_with_its_labels() {
    static HEARD: Mutex<Vec<(i32, String, [usize; 2])>> = Mutex::new(Vec::new());
    extern "system" fn hear(
        error: i32,
        command: *const c_char,
        _: i32,
        thread: usize,
        object: usize,
        why: *const c_char,
    ) {
        assert!(text(why.cast()).contains(' '));
        HEARD.lock().push((error, text(command.cast()), [thread, object]));
    }

    in_own_process(&[], || {
        let gl = TestContext::es3();
        let control = |pairs: [i32; 3]| unsafe {
            eglDebugMessageControlKHR(hear as *const () as usize, pairs.map(|value| value as isize).as_ptr())
        };
        assert_eq!(control([EGL_DEBUG_MSG_ERROR_KHR, 1, EGL_NONE]), EGL_SUCCESS);
        assert_eq!(eglLabelObjectKHR(0, EGL_OBJECT_THREAD_KHR, 0, 11), EGL_SUCCESS);
        assert_eq!(eglLabelObjectKHR(gl.display, EGL_OBJECT_SURFACE_KHR, gl.surface, 22), EGL_SUCCESS);
        assert_fails(eglSurfaceAttrib(gl.display, gl.surface, 0, 0), EGL_BAD_ATTRIBUTE);
        control([EGL_DEBUG_MSG_ERROR_KHR, 0, EGL_NONE]);
        assert_fails(eglBindAPI(EGL_OPENGL_API), EGL_BAD_PARAMETER);
        assert_eq!(*HEARD.lock(), [(EGL_BAD_ATTRIBUTE, "eglSurfaceAttrib".to_owned(), [11, 22])]);
    });
}

#[test]
fn a_layer_that_lowers_the_vulkan_version_is_named() {
    with_fault_layer(&[], |control| {
        control.lowers_version.store(true, std::sync::atomic::Ordering::SeqCst);
        let reason = tachylite::devices().unwrap_err().to_string();
        assert!(reason.contains("a layer lowered") && reason.contains(tachylite_fault_layer::LAYER_NAME), "{reason}");
    });
}
