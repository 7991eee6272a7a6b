//! Transform feedback objects: their state, and what they forbid while active.

use super::*;

/// Uses a program that captures `gl_VertexID`.
fn use_capturing_program(gl: &TestContext) -> u32 {
    let capture = |program| unsafe { glTransformFeedbackVaryings(program, 1, &c"id".as_ptr(), GL_INTERLEAVED_ATTRIBS) };
    let vertex = "flat out int id; void main() { id = gl_VertexID; gl_Position = vec4(0); gl_PointSize = 1.0; }";
    let program = gl.try_program(vertex, "void main() {}", capture).unwrap();
    glUseProgram(program);
    program
}

/// Binds a new object with a buffer of four values, and gives both.
fn bind_new_object(gl: &TestContext) -> (u32, u32) {
    let object = generate(glGenTransformFeedbacks);
    glBindTransformFeedback(GL_TRANSFORM_FEEDBACK, object);
    let buffer = gl.bind_new_buffer(GL_TRANSFORM_FEEDBACK_BUFFER, &[-1; 4]);
    glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
    (object, buffer)
}

fn contents(buffer: u32) -> [i32; 4] {
    glBindBuffer(GL_COPY_READ_BUFFER, buffer);
    unsafe { glMapBufferRange(GL_COPY_READ_BUFFER, 0, 16, GL_MAP_READ_BIT).cast::<[i32; 4]>().read() }
}

#[test]
fn paused_objects_take_turns_and_a_query_counts_for_both() {
    let gl = TestContext::es3();
    use_capturing_program(&gl);
    let query = generate(glGenQueries);
    glBeginQuery(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, query);
    let objects = [10, 20].map(|first| {
        let object = bind_new_object(&gl);
        glBeginTransformFeedback(GL_POINTS);
        glDrawArrays(GL_POINTS, first, 2);
        glPauseTransformFeedback();
        glDrawArrays(GL_POINTS, 99, 1);
        object
    });
    let flags = || [GL_TRANSFORM_FEEDBACK_ACTIVE, GL_TRANSFORM_FEEDBACK_PAUSED].map(|name| gl.integer(name));
    for (object, _) in objects {
        glBindTransformFeedback(GL_TRANSFORM_FEEDBACK, object);
        assert_eq!((gl.integer(GL_TRANSFORM_FEEDBACK_BINDING), flags()), (object as i32, [1, 1]));
        glResumeTransformFeedback();
        glDrawArrays(GL_POINTS, 30, 1);
        glEndTransformFeedback();
        assert_eq!(flags(), [0, 0]);
    }
    glEndQuery(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN);
    let mut primitives = 0;
    unsafe { glGetQueryObjectuiv(query, GL_QUERY_RESULT, &mut primitives) };
    assert_eq!(primitives, 6);
    assert_eq!(objects.map(|(_, buffer)| contents(buffer)), [[10, 11, 30, -1], [20, 21, 30, -1]]);
}

#[test]
fn an_active_object_holds_on_to_its_program_even_when_it_is_not_bound() {
    let gl = TestContext::es3();
    let (other, program) = (use_capturing_program(&gl), use_capturing_program(&gl));
    let refuses = |misuse: &dyn Fn()| {
        misuse();
        assert_error(GL_INVALID_OPERATION);
    };
    refuses(&|| glBeginTransformFeedback(GL_POINTS));
    let (object, _) = bind_new_object(&gl);
    glBeginTransformFeedback(GL_POINTS);
    refuses(&|| glUseProgram(other));
    refuses(&|| glBindTransformFeedback(GL_TRANSFORM_FEEDBACK, 0));
    glPauseTransformFeedback();
    glUseProgram(other);
    refuses(&|| glResumeTransformFeedback());
    glBindTransformFeedback(GL_TRANSFORM_FEEDBACK, 0);
    refuses(&|| glLinkProgram(program));
    refuses(&|| unsafe { glDeleteTransformFeedbacks(1, &object) });

    glBindTransformFeedback(GL_TRANSFORM_FEEDBACK, object);
    glEndTransformFeedback();
    glLinkProgram(program);
    unsafe { glDeleteTransformFeedbacks(1, &object) };
    assert_eq!((glIsTransformFeedback(object), gl.integer(GL_TRANSFORM_FEEDBACK_BINDING)), (0, 0));
}

#[test]
fn an_executable_that_outlived_a_failed_link_cannot_be_replaced_while_it_captures() {
    let gl = TestContext::es3();
    let program = use_capturing_program(&gl);
    let (_, buffer) = bind_new_object(&gl);
    unsafe { glTransformFeedbackVaryings(program, 1, &c"missing".as_ptr(), GL_INTERLEAVED_ATTRIBS) };
    glLinkProgram(program);
    glBeginTransformFeedback(GL_POINTS);
    unsafe { glTransformFeedbackVaryings(program, 0, std::ptr::null(), GL_INTERLEAVED_ATTRIBS) };
    glLinkProgram(program);
    assert_error(GL_INVALID_OPERATION);
    glDrawArrays(GL_POINTS, 5, 1);
    glEndTransformFeedback();
    assert_eq!(contents(buffer), [5, -1, -1, -1]);
}
