//! Occlusion and timer queries.

use super::*;

fn result(query: u32, parameter: u32) -> u32 {
    let mut value = u32::MAX;
    unsafe { glGetQueryObjectuiv(query, parameter, &mut value) };
    value
}

fn nanoseconds(query: u32) -> u64 {
    let (mut value, parameter) = (u64::MAX, GL_QUERY_RESULT);
    unsafe { glGetQueryObjectui64vEXT(query, parameter, &mut value) };
    value
}

fn current(target: u32) -> u32 {
    let mut name = -1;
    unsafe { glGetQueryiv(target, GL_CURRENT_QUERY, &mut name) };
    name as u32
}

fn measure(target: u32, work: impl FnOnce()) -> u32 {
    let query = generate(glGenQueries);
    glBeginQuery(target, query);
    work();
    glEndQuery(target);
    query
}

#[test]
fn an_occlusion_query_sees_only_samples_that_pass_while_it_is_active() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    glEnable(GL_DEPTH_TEST);
    for target in [GL_ANY_SAMPLES_PASSED, GL_ANY_SAMPLES_PASSED_CONSERVATIVE] {
        glClear(GL_DEPTH_BUFFER_BIT);
        paint(RED, 0.0);
        let queries = [0.5, -0.5, 0.0].map(|depth| measure(target, || paint(GREEN, depth)));
        paint(BLUE, -0.9);
        assert_eq!(queries.map(|query| result(query, GL_QUERY_RESULT)), [0, 1, 0]);
    }
}

#[test]
fn an_occlusion_query_spans_submissions_and_ignores_clears() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    let spanning = measure(GL_ANY_SAMPLES_PASSED, || {
        paint(GREEN, 0.0);
        glFinish();
        paint(RED, 2.0);
    });
    glColorMask(1, 0, 1, 1);
    let clearing = measure(GL_ANY_SAMPLES_PASSED, || gl.clear(WHITE));
    assert_eq!([spanning, clearing].map(|query| result(query, GL_QUERY_RESULT)), [1, 0]);
}

#[test]
fn polling_ends_and_results_arrive_in_order() {
    let gl = TestContext::es3();
    let paint = painter(&gl);
    let drawn = measure(GL_ANY_SAMPLES_PASSED, || paint(GREEN, 0.0));
    let empty = measure(GL_ANY_SAMPLES_PASSED, || ());
    while result(empty, GL_QUERY_RESULT_AVAILABLE) == 0 {
        std::thread::yield_now();
    }
    assert_eq!(result(drawn, GL_QUERY_RESULT_AVAILABLE), 1);
    assert_eq!([drawn, empty].map(|query| result(query, GL_QUERY_RESULT)), [1, 0]);
}

#[test]
fn one_occlusion_query_runs_at_a_time_and_keeps_its_target() {
    let _gl = TestContext::es3();
    let [first, second] = [(); 2].map(|()| generate(glGenQueries));
    assert_eq!(glIsQuery(first), 0);
    glBeginQuery(GL_ANY_SAMPLES_PASSED, first);
    assert_eq!([GL_ANY_SAMPLES_PASSED, GL_ANY_SAMPLES_PASSED_CONSERVATIVE].map(current), [first, 0]);
    let misuses: [&dyn Fn(); 5] = [
        &|| glBeginQuery(GL_ANY_SAMPLES_PASSED_CONSERVATIVE, second),
        &|| glBeginQuery(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, first),
        &|| glBeginQuery(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, 1000),
        &|| glEndQuery(GL_ANY_SAMPLES_PASSED_CONSERVATIVE),
        &|| assert_eq!(result(first, GL_QUERY_RESULT), u32::MAX),
    ];
    for misuse in misuses {
        misuse();
        assert_error(GL_INVALID_OPERATION);
    }
    glEndQuery(GL_ANY_SAMPLES_PASSED);
    glBeginQuery(GL_ANY_SAMPLES_PASSED_CONSERVATIVE, first);
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn a_query_deleted_while_active_can_be_ended_and_frees_its_name() {
    let gl = TestContext::es3();
    let query = generate(glGenQueries);
    glBeginQuery(GL_ANY_SAMPLES_PASSED, query);
    gl.draw_color(GREEN);
    unsafe { glDeleteQueries(1, &query) };
    let successor = measure(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, || ());
    glEndQuery(GL_ANY_SAMPLES_PASSED);
    assert_eq!((successor, result(successor, GL_QUERY_RESULT)), (query, 0));
}

#[test]
fn elapsed_time_lies_between_the_timestamps_around_it() {
    let gl = TestContext::es3();
    if !gl.has_extension("GL_EXT_disjoint_timer_query") {
        return;
    }
    let stamp = || {
        let query = generate(glGenQueries);
        glQueryCounterEXT(query, GL_TIMESTAMP_EXT);
        query
    };
    let before = stamp();
    let span = measure(GL_TIME_ELAPSED_EXT, || gl.draw_color(GREEN));
    let [before, span, after] = [before, span, stamp()].map(nanoseconds);
    let [now] = state(glGetInteger64v, GL_TIMESTAMP_EXT);
    assert!(0 < span && before.saturating_add(span) <= after && after <= now as u64, "{before} {span} {after} {now}");
    assert_eq!(gl.integer(GL_GPU_DISJOINT_EXT), 0);

    let mut bits = 0;
    unsafe { glGetQueryivEXT(GL_TIMESTAMP_EXT, GL_QUERY_COUNTER_BITS_EXT, &mut bits) };
    assert!(bits >= 30);
    glBeginQuery(GL_TIMESTAMP_EXT, generate(glGenQueries));
    assert_error(GL_INVALID_ENUM);
}
