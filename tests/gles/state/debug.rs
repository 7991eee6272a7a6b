//! `KHR_debug`, `EXT_debug_marker`, `KHR_no_error`, and what a context reports of its robustness.

use std::{
    ffi::{CStr, c_char, c_void},
    ptr,
};

use super::*;

/// The source, type and severity, and the text.
type Message = ([u32; 3], String);

fn context_with(attributes: &[i32]) -> TestContext {
    TestContext::with(Options { context: attributes, ..Options::default() })
}

fn debug_context() -> TestContext {
    context_with(&[EGL_CONTEXT_OPENGL_DEBUG, 1])
}

/// The oldest message and its id, if its text fits in `capacity`.
fn take_message(capacity: i32) -> Option<(Message, u32)> {
    let ([mut source, mut kind, mut id, mut severity], mut length, mut text) = ([0; 4], 0, [0; 4096]);
    let count = unsafe {
        glGetDebugMessageLogKHR(
            1,
            capacity,
            &mut source,
            &mut kind,
            &mut id,
            &mut severity,
            &mut length,
            text.as_mut_ptr(),
        )
    };
    let text = unsafe { CStr::from_ptr(text.as_ptr()) }.to_str().unwrap().to_owned();
    (count == 1).then(|| assert_eq!(length as usize, text.len() + 1))?;
    Some((([source, kind, severity], text), id))
}

fn take_messages() -> Vec<Message> {
    std::iter::from_fn(|| take_message(4096)).map(|(message, _)| message).collect()
}

fn take_texts() -> Vec<String> {
    take_messages().into_iter().map(|(_, text)| text).collect()
}

fn insert(id: u32, severity: u32, text: &CStr) {
    unsafe {
        glDebugMessageInsertKHR(GL_DEBUG_SOURCE_APPLICATION, GL_DEBUG_TYPE_MARKER, id, severity, -1, text.as_ptr())
    };
}

fn control([source, kind, severity]: [u32; 3], ids: &[u32], is_enabled: bool) {
    unsafe { glDebugMessageControlKHR(source, kind, severity, ids.len() as i32, ids.as_ptr(), is_enabled.into()) };
}

fn push_group(text: &CStr) {
    unsafe { glPushDebugGroupKHR(GL_DEBUG_SOURCE_APPLICATION, 1, -1, text.as_ptr()) };
}

#[test]
fn an_error_comes_with_its_command_and_reason_and_can_be_switched_off_by_id() {
    let gl = debug_context();
    glLineWidth(0.0);
    let text = "GL_INVALID_VALUE in glLineWidth: the width is not positive";
    assert_eq!(gl.integer(GL_DEBUG_NEXT_LOGGED_MESSAGE_LENGTH), text.len() as i32 + 1);
    assert_eq!(take_message(text.len() as i32), None);
    let (message, id) = take_message(text.len() as i32 + 1).unwrap();
    assert_eq!(message, ([GL_DEBUG_SOURCE_API, GL_DEBUG_TYPE_ERROR, GL_DEBUG_SEVERITY_HIGH], text.to_owned()));

    control([GL_DEBUG_SOURCE_API, GL_DEBUG_TYPE_ERROR, GL_DONT_CARE], &[id], false);
    glLineWidth(0.0);
    glCullFace(0);
    assert!(matches!(&take_texts()[..], [only] if only.starts_with("GL_INVALID_ENUM in glCullFace")));
    assert_error(GL_INVALID_VALUE);
}

#[test]
fn an_ordinary_context_is_silent_until_output_is_enabled() {
    let gl = TestContext::es3();
    insert(1, GL_DEBUG_SEVERITY_HIGH, c"lost");
    glEnable(GL_DEBUG_OUTPUT);
    insert(1, GL_DEBUG_SEVERITY_HIGH, c"kept");
    assert_eq!((take_texts(), gl.integer(GL_CONTEXT_FLAGS)), (vec!["kept".to_owned()], 0));
}

#[test]
fn a_callback_takes_the_place_of_the_log() {
    extern "system" fn receive(
        source: u32,
        kind: u32,
        _: u32,
        severity: u32,
        length: i32,
        text: *const u8,
        user: *mut Vec<Message>,
    ) {
        let text = String::from_utf8_lossy(unsafe { std::slice::from_raw_parts(text, length as usize) });
        unsafe { (*user).push(([source, kind, severity], text.into_owned())) };
    }
    let gl = debug_context();
    let mut received: Vec<Message> = Vec::new();
    let (callback, user) = (receive as *const () as usize, (&raw mut received).cast::<c_void>());
    unsafe { glDebugMessageCallbackKHR(callback, user) };
    let pointers = [GL_DEBUG_CALLBACK_FUNCTION, GL_DEBUG_CALLBACK_USER_PARAM].map(|name| {
        let mut pointer = ptr::null_mut();
        unsafe { glGetPointervKHR(name, &mut pointer) };
        pointer as usize
    });
    assert_eq!(pointers, [callback, user as usize]);
    let log = gl.try_shader(GL_VERTEX_SHADER, "nonsense").unwrap_err();
    unsafe { glDebugMessageCallbackKHR(0, ptr::null()) };
    insert(1, GL_DEBUG_SEVERITY_HIGH, c"logged");

    let topic = [GL_DEBUG_SOURCE_SHADER_COMPILER, GL_DEBUG_TYPE_ERROR, GL_DEBUG_SEVERITY_HIGH];
    assert_eq!(received, [(topic, log.trim_end().to_owned())]);
    assert_eq!(take_texts(), ["logged"]);
}

#[test]
fn the_newest_control_wins_and_a_group_undoes_its_own() {
    let _gl = debug_context();
    let say = || {
        insert(1, GL_DEBUG_SEVERITY_LOW, c"low");
        insert(2, GL_DEBUG_SEVERITY_HIGH, c"high");
    };
    say();
    push_group(c"group");
    control([GL_DONT_CARE; 3], &[], false);
    control([GL_DEBUG_SOURCE_APPLICATION, GL_DEBUG_TYPE_MARKER, GL_DONT_CARE], &[1], true);
    say();
    control([GL_DONT_CARE, GL_DONT_CARE, GL_DEBUG_SEVERITY_LOW], &[], false);
    say();
    glPopDebugGroupKHR();
    say();
    assert_eq!(take_texts(), ["high", "group", "low", "group", "high"]);
    control([GL_DONT_CARE; 3], &[1], true);
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn the_group_stack_and_the_log_are_bounded() {
    let gl = debug_context();
    glPopDebugGroupKHR();
    assert_error(GL_STACK_UNDERFLOW);
    let [depth, capacity] = [GL_MAX_DEBUG_GROUP_STACK_DEPTH, GL_MAX_DEBUG_LOGGED_MESSAGES].map(|name| gl.integer(name));
    (1..depth).for_each(|_| push_group(c"group"));
    assert_error(GL_NO_ERROR);
    push_group(c"one too many");
    assert_error(GL_STACK_OVERFLOW);
    assert_eq!(gl.integer(GL_DEBUG_GROUP_STACK_DEPTH), depth);
    (0..capacity).for_each(|_| insert(1, GL_DEBUG_SEVERITY_HIGH, c"filler"));
    assert_eq!(gl.integer(GL_DEBUG_LOGGED_MESSAGES), capacity);

    let long = std::ffi::CString::new("x".repeat(gl.integer(GL_MAX_DEBUG_MESSAGE_LENGTH) as usize)).unwrap();
    insert(1, GL_DEBUG_SEVERITY_HIGH, &long);
    assert_error(GL_INVALID_VALUE);
}

#[test]
fn groups_and_markers_may_span_passes_and_submissions() {
    let gl = debug_context();
    let paint = painter(&gl);
    push_group(c"frame");
    paint(RED, 0.0);
    unsafe { glPushGroupMarkerEXT(0, c"pass".as_ptr()) };
    glFlush();
    unsafe { glInsertEventMarkerEXT(-1, ptr::null()) };
    paint(GREEN, 0.0);
    (0..3).for_each(|_| glPopGroupMarkerEXT());
    glPopDebugGroupKHR();
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn a_slow_path_warns_a_few_times() {
    let gl = debug_context();
    let (paint, query) = (painter(&gl), generate(glGenQueries));
    for _ in 0..10 {
        glBeginQuery(GL_ANY_SAMPLES_PASSED, query);
        paint(GREEN, 0.0);
        glEndQuery(GL_ANY_SAMPLES_PASSED);
        unsafe { glGetQueryObjectuiv(query, GL_QUERY_RESULT, &mut 0) };
    }
    let topic = [GL_DEBUG_SOURCE_API, GL_DEBUG_TYPE_PERFORMANCE, GL_DEBUG_SEVERITY_MEDIUM];
    let warning = (topic, "reading a query's result before it is available waits for the GPU".to_owned());
    assert_eq!(take_messages(), vec![warning; 4]);
}

fn read_label(get: impl Fn(i32, *mut i32, *mut c_char)) -> String {
    let (mut text, mut length, mut needed) = ([0_u8; 64], 0, -1);
    get(0, &mut needed, ptr::null_mut());
    get(64, &mut length, text.as_mut_ptr().cast());
    assert_eq!(length, needed);
    String::from_utf8_lossy(&text[..length as usize]).into_owned()
}

#[test]
fn every_kind_of_object_takes_a_label() {
    let gl = debug_context();
    let bound = |generator, bind: extern "system" fn(u32, u32), target| {
        let name = generate(generator);
        bind(target, name);
        name
    };
    let vertex_array = generate(glGenVertexArrays);
    glBindVertexArray(vertex_array);
    let objects = [
        (GL_BUFFER, gl.bind_new_buffer(GL_ARRAY_BUFFER, &[0_u8; 4])),
        (GL_TEXTURE, gl.bind_new_texture_2d(1, 1, GREEN)),
        (GL_SHADER, glCreateShader(GL_VERTEX_SHADER)),
        (GL_PROGRAM, gl.use_fullscreen_program(SAMPLE_TEXTURE)),
        (GL_VERTEX_ARRAY, vertex_array),
        (GL_SAMPLER, generate(glGenSamplers)),
        (GL_QUERY, bound(glGenQueries, glBeginQuery, GL_ANY_SAMPLES_PASSED)),
        (GL_TRANSFORM_FEEDBACK, bound(glGenTransformFeedbacks, glBindTransformFeedback, GL_TRANSFORM_FEEDBACK)),
        (GL_RENDERBUFFER, bound(glGenRenderbuffers, glBindRenderbuffer, GL_RENDERBUFFER)),
        (GL_FRAMEBUFFER, bound(glGenFramebuffers, glBindFramebuffer, GL_READ_FRAMEBUFFER)),
    ];
    for (kind, name) in objects {
        let label =
            || read_label(|capacity, length, text| unsafe { glGetObjectLabelKHR(kind, name, capacity, length, text) });
        unsafe { glObjectLabelKHR(kind, name, 5, c"label and more".as_ptr()) };
        gl.draw();
        unsafe { glObjectLabelKHR(kind, name, 256, [65; 256].as_ptr()) };
        assert_error(GL_INVALID_VALUE);
        assert_eq!(label(), "label", "{kind:#x}");
        unsafe { glObjectLabelKHR(kind, name, 0, ptr::null()) };
        assert_eq!(label(), "");
        unsafe { glObjectLabelKHR(kind, 1000, -1, c"nobody".as_ptr()) };
        assert_error(GL_INVALID_VALUE);
    }
    let sync = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0) as *const c_void;
    unsafe { glObjectPtrLabelKHR(sync, -1, c"fence".as_ptr()) };
    assert_eq!(
        read_label(|capacity, length, text| unsafe { glGetObjectPtrLabelKHR(sync, capacity, length, text) }),
        "fence"
    );
}

#[test]
fn a_no_error_context_reports_no_misuse_and_still_survives_it() {
    let gl = context_with(&[EGL_CONTEXT_OPENGL_NO_ERROR_KHR, 1]);
    assert_eq!(gl.integer(GL_CONTEXT_FLAGS) as u32, GL_CONTEXT_FLAG_NO_ERROR_BIT_KHR);
    glUseProgram(1000);
    gl.draw_color(GREEN);
    assert_error(GL_NO_ERROR);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn a_context_reports_the_robustness_that_it_was_made_with() {
    let report = |gl: TestContext| {
        let [access, strategy] =
            [GL_CONTEXT_ROBUST_ACCESS_KHR, GL_RESET_NOTIFICATION_STRATEGY].map(|name| gl.integer(name) as u32);
        (access, strategy, glGetGraphicsResetStatusKHR())
    };
    assert_eq!(report(TestContext::es3()), (0, GL_NO_RESET_NOTIFICATION, GL_NO_ERROR));
    let robust = [
        EGL_CONTEXT_OPENGL_ROBUST_ACCESS,
        1,
        EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY,
        EGL_LOSE_CONTEXT_ON_RESET,
    ];
    assert_eq!(report(context_with(&robust)), (1, GL_LOSE_CONTEXT_ON_RESET, GL_NO_ERROR));
}
