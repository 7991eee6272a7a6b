//! `glGenerateMipmap`.

use super::*;

const AVERAGE: Color = [128, 128, 128, 255];

/// Runs `test` with the device's blits, and again with mipmaps computed on the CPU.
fn with_and_without_blits(test: impl Fn(&TestContext)) {
    test(&TestContext::es3());
    in_own_process(&[("TACHYLITE_DISABLE", "format_blits")], || test(&TestContext::es3()));
}

fn last_level(gl: &TestContext) -> Color {
    drawn_at(gl, [0.5, 0.5, 0.5, 20.0])
}

#[test]
fn each_level_averages_the_one_above() {
    with_and_without_blits(|gl| {
        use_lookup(gl, "sampler2D", "textureLod(image, at.xy, at.w)");
        let cases = [
            (GL_RGBA8, GL_RGBA, AVERAGE),
            (GL_SRGB8_ALPHA8, GL_RGBA, AVERAGE),
            (GL_LUMINANCE_ALPHA, GL_LUMINANCE_ALPHA, [128, 128, 128, 128]),
        ];
        for (internal, format, expected) in cases {
            bind_new(GL_TEXTURE_2D);
            let texels = if format == GL_RGBA { FOUR_COLORS.concat() } else { vec![255, 0, 0, 255, 255, 255, 0, 0] };
            image(GL_TEXTURE_2D, 0, [internal, format, GL_UNSIGNED_BYTE], [2, 2, 1], &texels);
            glGenerateMipmap(GL_TEXTURE_2D);
            assert_near(last_level(gl), expected, 2);
        }
    });
}

#[test]
fn slices_are_averaged_but_layers_and_faces_are_not() {
    with_and_without_blits(|gl| {
        let texels = [[RED; 4], [GREEN; 4]].concat();
        let cases = [(GL_TEXTURE_3D, "sampler3D", [128, 128, 0, 255]), (GL_TEXTURE_2D_ARRAY, "sampler2DArray", GREEN)];
        for (target, sampler, expected) in cases {
            use_lookup(gl, sampler, "textureLod(image, vec3(at.xy, 0.9), at.w)");
            bind_new(target);
            image(target, 0, RGBA8, [2; 3], &texels);
            glGenerateMipmap(target);
            assert_near(last_level(gl), expected, 2);
        }
        use_lookup(gl, "samplerCube", "textureLod(image, vec3(0, -1, 0), at.w)");
        bind_new(GL_TEXTURE_CUBE_MAP);
        set(GL_TEXTURE_CUBE_MAP, GL_TEXTURE_MIN_FILTER, GL_NEAREST_MIPMAP_NEAREST);
        CUBE_FACES.for_each(|face| solid(face, 0, 5, if face == GL_TEXTURE_CUBE_MAP_NEGATIVE_Y { BLUE } else { RED }));
        glGenerateMipmap(GL_TEXTURE_CUBE_MAP);
        assert_eq!(last_level(gl), BLUE);
    });
}

#[test]
fn levels_outside_the_base_and_maximum_are_left_alone() {
    let gl = TestContext::es3();
    use_level_lookup(&gl);
    bind_new(GL_TEXTURE_2D);
    (0..4).for_each(|level| solid(GL_TEXTURE_2D, level, 8 >> level, FOUR_COLORS[level as usize]));
    set(GL_TEXTURE_2D, GL_TEXTURE_BASE_LEVEL, 1);
    set(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL, 2);
    glGenerateMipmap(GL_TEXTURE_2D);
    set(GL_TEXTURE_2D, GL_TEXTURE_BASE_LEVEL, 0);
    set(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL, 1000);
    assert_eq!(levels_shown(&gl), [RED, GREEN, GREEN, WHITE]);
}

#[test]
fn a_mipmap_is_made_from_what_was_drawn() {
    let gl = TestContext::es3();
    let texture = bind_new(GL_TEXTURE_2D);
    image::<u8>(GL_TEXTURE_2D, 0, RGBA8, [4, 2, 1], &[]);
    let framebuffer = bind_framebuffer_on(texture, 0);
    use_level_lookup(&gl);
    for color in [RED, GREEN] {
        glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
        gl.clear(color);
        glGenerateMipmap(GL_TEXTURE_2D);
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        assert_eq!(levels_shown(&gl), [color; 3]);
    }
}
