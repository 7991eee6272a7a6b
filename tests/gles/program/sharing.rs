//! Programs in a share group whose contexts are on different threads.

use std::thread;

use super::*;

#[test]
fn another_contexts_changes_show_at_the_next_use() {
    let gl = TestContext::es3();
    let program = gl.use_new_program(COVER, PAINT);
    assert_draws(&gl, TRANSPARENT);
    gl.on_sharing_thread(|other| {
        glUseProgram(program);
        glUniform4f(other.uniform("paint"), 0.0, 0.0, 1.0, 1.0);
    });
    glUseProgram(program);
    assert_draws(&gl, BLUE);
    gl.on_sharing_thread(|other| relink(other, program, ALL_GREEN));
    glUseProgram(program);
    assert_draws(&gl, GREEN);
}

#[test]
fn a_program_deleted_elsewhere_lasts_while_it_is_current_here() {
    let gl = TestContext::es3();
    let program = gl.use_new_program(COVER, ALL_GREEN);
    gl.on_sharing_thread(|_| {
        glDeleteProgram(program);
        assert_eq!(glIsProgram(program), 1);
    });
    assert_draws(&gl, GREEN);
    glUseProgram(0);
    assert_eq!(gl.on_sharing_thread(|_| glIsProgram(program)), 0);
}

#[test]
fn destroying_a_context_lets_its_deleted_program_go() {
    let gl = TestContext::es3();
    let program = gl.on_sharing_thread(|other| {
        let program = other.use_new_program(COVER, ALL_GREEN);
        glDeleteProgram(program);
        program
    });
    assert_eq!(glIsProgram(program), 0);
}

#[test]
fn threads_link_use_and_delete_programs_side_by_side() {
    let gl = TestContext::es3();
    let share = gl.context;
    let work = move |color: Color| {
        let gl = TestContext::with(Options { share, ..Options::default() });
        for _ in 0..8 {
            gl.draw_color(color);
            glDeleteProgram(gl.integer(GL_CURRENT_PROGRAM) as u32);
            gl.assert_pixels(|_, _| color);
        }
    };
    thread::scope(|scope| [RED, GREEN, BLUE].into_iter().for_each(|color| _ = scope.spawn(move || work(color))));
}
