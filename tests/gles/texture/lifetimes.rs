//! Names, deletion and share groups.

use super::*;

fn context() -> TestContext {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    gl
}

fn delete(texture: u32) {
    unsafe { glDeleteTextures(1, &texture) };
}

#[test]
fn a_name_becomes_a_texture_at_its_first_bind() {
    let gl = context();
    for name in [generate(glGenTextures), 77, u32::MAX] {
        assert_eq!(glIsTexture(name), 0);
        glBindTexture(GL_TEXTURE_2D, name);
        solid(GL_TEXTURE_2D, 0, 1, GREEN);
        assert_eq!((glIsTexture(name), drawn(&gl)), (1, GREEN));
        glBindTexture(GL_TEXTURE_3D, name);
        assert_error(GL_INVALID_OPERATION);
        delete(name);
        assert_eq!(glIsTexture(name), 0);
    }
}

#[test]
fn a_new_texture_shows_nothing_of_a_deleted_one_and_spares_one_that_is_still_attached() {
    let gl = context();
    let storage = || {
        let texture = generate(glGenTextures);
        glBindTexture(GL_TEXTURE_2D, texture);
        glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, 1, 1);
        texture
    };
    let fill = |color: Color| unsafe {
        glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, color.as_ptr().cast());
    };
    let (framebuffer, attached) = (generate(glGenFramebuffers), storage());
    fill(BLUE);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, attached, 0);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    glFinish();
    delete(attached);
    for _ in 0..3 {
        let texture = storage();
        assert_eq!(drawn(&gl), [0; 4]);
        fill(RED);
        assert_eq!(drawn(&gl), RED);
        delete(texture);
    }
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    assert_eq!(gl.pixel(0, 0), BLUE);
}

#[test]
fn deleting_a_texture_binds_the_default_one_on_every_unit() {
    let gl = context();
    solid(GL_TEXTURE_2D, 0, 1, BLUE);
    let texture = gl.bind_new_texture_2d(1, 1, RED);
    assert_eq!(drawn(&gl), RED);
    glActiveTexture(GL_TEXTURE5);
    glBindTexture(GL_TEXTURE_2D, texture);
    delete(texture);
    assert_eq!((gl.integer(GL_TEXTURE_BINDING_2D), drawn(&gl)), (0, BLUE));
}

#[test]
fn a_texture_that_another_context_deletes_lives_while_it_is_bound() {
    let gl = context();
    let texture = gl.bind_new_texture_2d(1, 1, RED);
    gl.on_sharing_thread(|_| {
        delete(texture);
        glBindTexture(GL_TEXTURE_2D, texture);
        solid(GL_TEXTURE_2D, 0, 1, GREEN);
    });
    glBindTexture(GL_TEXTURE_3D, 0);
    assert_eq!(drawn(&gl), RED);
    glBindTexture(GL_TEXTURE_2D, texture);
    assert_eq!(drawn(&gl), GREEN, "the name now leads to the new texture");
}

#[test]
fn another_contexts_changes_show_after_a_new_bind() {
    let gl = context();
    let texture = gl.bind_new_texture_2d(1, 1, RED);
    assert_eq!(drawn(&gl), RED);
    let changes: [(fn(), Color); 3] = [
        (|| patch([0, 0, 1, 1], GREEN), GREEN),
        (|| set(GL_TEXTURE_2D, GL_TEXTURE_SWIZZLE_R, GL_ONE), YELLOW),
        (|| solid(GL_TEXTURE_2D, 0, 2, WHITE), BLACK),
    ];
    for (change, expected) in changes {
        gl.on_sharing_thread(|_| {
            glBindTexture(GL_TEXTURE_2D, texture);
            change();
        });
        glBindTexture(GL_TEXTURE_2D, texture);
        assert_eq!(drawn(&gl), expected);
    }
}

#[test]
fn levels_that_one_contexts_draw_gathers_are_there_for_another() {
    let gl = context();
    let texture = bind_new(GL_TEXTURE_2D);
    solid(GL_TEXTURE_2D, 1, 1, GREEN);
    solid(GL_TEXTURE_2D, 0, 2, RED);
    gl.on_sharing_thread(|_| ());
    glFinish();
    gl.draw();
    let shown = gl.on_sharing_thread(|other| {
        use_level_lookup(other);
        glBindTexture(GL_TEXTURE_2D, texture);
        levels_shown(other)
    });
    assert_eq!(shown, [RED, GREEN]);
}
