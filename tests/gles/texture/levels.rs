//! Levels defined one by one, and completeness.

use super::*;

fn context() -> TestContext {
    let gl = TestContext::es3();
    use_level_lookup(&gl);
    bind_new(GL_TEXTURE_2D);
    gl
}

fn define(order: &[i32]) {
    for &level in order {
        solid(GL_TEXTURE_2D, level, 8 >> level, FOUR_COLORS[level as usize]);
    }
}

#[test]
fn levels_may_be_defined_in_any_order() {
    let gl = context();
    for order in [[0, 1, 2, 3], [3, 2, 1, 0], [2, 0, 3, 1], [1, 3, 0, 2]] {
        for first_filter in [GL_NEAREST, GL_NEAREST_MIPMAP_NEAREST] {
            bind_new(GL_TEXTURE_2D);
            set(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, first_filter);
            define(&order);
            set(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST_MIPMAP_NEAREST);
            assert_eq!(levels_shown(&gl), FOUR_COLORS, "in the order {order:?}");
        }
    }
}

#[test]
fn a_level_of_the_wrong_size_or_format_is_incomplete_but_loses_no_other() {
    let gl = context();
    define(&[0, 1, 2, 3]);
    for level in 0..4 {
        solid(GL_TEXTURE_2D, level, 5 + 16 * level, YELLOW);
        assert_eq!(drawn(&gl), BLACK);
        image(GL_TEXTURE_2D, level, [GL_R8, GL_RED, GL_UNSIGNED_BYTE], [8 >> level, 8 >> level, 1], &[255_u8; 64]);
        assert_eq!(drawn(&gl), BLACK);
        define(&[level]);
        assert_eq!(levels_shown(&gl), FOUR_COLORS);
    }
}

#[test]
fn moving_the_base_level_shows_levels_of_another_mipmap() {
    let gl = context();
    solid(GL_TEXTURE_2D, 0, 2, RED);
    solid(GL_TEXTURE_2D, 1, 1, GREEN);
    solid(GL_TEXTURE_2D, 2, 2, BLUE);
    solid(GL_TEXTURE_2D, 3, 1, WHITE);
    for (base, expected) in [(0, [RED, GREEN]), (2, [BLUE, WHITE]), (1, [GREEN; 2]), (0, [RED, GREEN]), (4, [BLACK; 2])]
    {
        set(GL_TEXTURE_2D, GL_TEXTURE_BASE_LEVEL, base);
        assert_eq!(levels_shown(&gl), expected, "from level {base}");
    }
}

#[test]
fn the_maximum_level_ends_the_mipmap() {
    let gl = context();
    define(&[0, 1]);
    assert_eq!(drawn(&gl), BLACK);
    set(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL, 1);
    assert_eq!(levels_shown(&gl), [RED, GREEN, GREEN]);
    set(GL_TEXTURE_2D, GL_TEXTURE_BASE_LEVEL, 1);
    set(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL, 0);
    assert_eq!(drawn(&gl), BLACK);
}

#[test]
fn immutable_storage_clamps_the_base_and_maximum_levels() {
    let gl = context();
    glTexStorage2D(GL_TEXTURE_2D, 2, GL_RGBA8, 4, 4);
    unsafe { glTexSubImage2D(GL_TEXTURE_2D, 1, 0, 0, 2, 2, GL_RGBA, GL_UNSIGNED_BYTE, pointer(&[GREEN; 4])) };
    assert_eq!(levels_shown(&gl), [TRANSPARENT, GREEN, GREEN]);
    set(GL_TEXTURE_2D, GL_TEXTURE_BASE_LEVEL, 7);
    set(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL, 0);
    assert_eq!(levels_shown(&gl), [GREEN]);
    let state = [GL_TEXTURE_IMMUTABLE_FORMAT, GL_TEXTURE_IMMUTABLE_LEVELS, GL_TEXTURE_BASE_LEVEL];
    assert_eq!(state.map(|name| parameter(GL_TEXTURE_2D, name)), [1, 2, 7]);
}

#[test]
fn the_level_of_detail_is_clamped() {
    let gl = context();
    define(&[0, 1, 2, 3]);
    glTexParameterf(GL_TEXTURE_2D, GL_TEXTURE_MIN_LOD, 1.0);
    glTexParameterf(GL_TEXTURE_2D, GL_TEXTURE_MAX_LOD, 2.0);
    assert_eq!(levels_shown(&gl), [GREEN, GREEN, BLUE, BLUE]);
}

#[test]
fn what_was_drawn_into_a_level_follows_it_to_a_new_image() {
    let gl = context();
    let texture = bind_new(GL_TEXTURE_2D);
    image::<u8>(GL_TEXTURE_2D, 0, RGBA8, [2, 2, 1], &[]);
    let framebuffer = bind_framebuffer_on(texture, 0);
    gl.clear(RED);
    solid(GL_TEXTURE_2D, 1, 1, GREEN);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    assert_eq!(levels_shown(&gl), [RED, GREEN]);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    gl.clear(BLUE);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    assert_eq!(levels_shown(&gl), [BLUE, GREEN]);
}

#[test]
fn draws_keep_the_texels_that_they_were_given() {
    let gl = context();
    gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
    for (quarter, color) in (0..).zip(FOUR_COLORS) {
        match quarter {
            2 => patch([0, 0, 1, 1], color),
            _ => solid(GL_TEXTURE_2D, 0, 1 + quarter / 3, color),
        }
        glViewport(quarter % 2 * 8, quarter / 2 * 8, 8, 8);
        gl.draw();
    }
    gl.assert_pixels(quarters(FOUR_COLORS));
}

#[test]
fn a_cube_map_needs_six_faces_alike() {
    let gl = TestContext::es3();
    use_lookup(&gl, "samplerCube", "texture(image, at.xyz)");
    bind_new_nearest(&gl, GL_TEXTURE_CUBE_MAP);
    let color = |face: u32| [40 * face as u8, 255, 0, 255];
    for (face, target) in (0..).zip(CUBE_FACES) {
        assert_eq!(drawn_at(&gl, [1.0, 0.0, 0.0, 0.0]), BLACK);
        solid(target, 0, 2, color(face));
    }
    solid(GL_TEXTURE_CUBE_MAP_POSITIVE_X, 0, 4, RED);
    assert_eq!(drawn(&gl), BLACK);
    solid(GL_TEXTURE_CUBE_MAP_POSITIVE_X, 0, 2, color(0));
    for face in 0..6 {
        let mut direction = [0.0; 4];
        direction[face as usize / 2] = if face % 2 == 0 { 1.0 } else { -1.0 };
        assert_eq!(drawn_at(&gl, direction), color(face));
    }
}

#[test]
fn every_type_of_sampler_reads_an_incomplete_texture_as_opaque_black() {
    let gl = TestContext::es3();
    let lookups = [
        ("sampler2D", "texture(image, uv)"),
        ("isampler3D", "texture(image, uv.xyx)"),
        ("usampler2DArray", "texture(image, uv.xyx)"),
        ("samplerCube", "texture(image, uv.xyx)"),
        ("sampler2DShadow", "texture(image, uv.xyx), 0, 0, 1"),
        ("samplerCubeShadow", "texture(image, uv.xyxy), 0, 0, 1"),
    ];
    for (sampler, expression) in lookups {
        gl.clear(GREEN);
        use_lookup(&gl, sampler, expression);
        assert_eq!(drawn(&gl), BLACK, "{sampler}");
    }
}

#[test]
fn integers_and_sized_depth_are_incomplete_when_filtered() {
    let gl = TestContext::es3();
    let cases = [
        ("usampler2D", [GL_R32UI, GL_RED_INTEGER, GL_UNSIGNED_INT], 1),
        ("sampler2D", [GL_DEPTH_COMPONENT24, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT], u32::MAX),
    ];
    for (sampler, formats, texel) in cases {
        use_lookup(&gl, sampler, "texture(image, uv)");
        bind_new_nearest(&gl, GL_TEXTURE_2D);
        image(GL_TEXTURE_2D, 0, formats, [1; 3], &[texel]);
        assert_eq!(drawn(&gl), RED);
        set(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_LINEAR);
        assert_eq!(drawn(&gl), BLACK);
    }
}
