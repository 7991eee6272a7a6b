//! Parameters of textures and of sampler objects.

use super::*;

fn red_and_green(gl: &TestContext) {
    bind_new_nearest(gl, GL_TEXTURE_2D);
    image(GL_TEXTURE_2D, 0, RGBA8, [2, 1, 1], &[RED, GREEN]);
    use_lookup(gl, "sampler2D", "texture(image, at.xy)");
}

fn along_row<const COUNT: usize>(gl: &TestContext, positions: [f32; COUNT]) -> [Color; COUNT] {
    positions.map(|s| drawn_at(gl, [s, 0.5, 0.0, 0.0]))
}

#[test]
fn wrap_modes_and_filters_take_effect_between_draws() {
    let gl = TestContext::es3();
    red_and_green(&gl);
    let modes = [(GL_REPEAT, [RED, GREEN]), (GL_MIRRORED_REPEAT, [GREEN, RED]), (GL_CLAMP_TO_EDGE, [GREEN, GREEN])];
    for (mode, expected) in modes {
        set(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, mode);
        assert_eq!(along_row(&gl, [1.25, 1.75]), expected);
    }
    gl.set_filter(GL_TEXTURE_2D, GL_LINEAR);
    assert_near(along_row(&gl, [0.5])[0], [128, 128, 0, 255], 2);
}

#[test]
fn the_border_color_is_read_as_the_format_would_hold_it() {
    let gl = TestContext::es3();
    red_and_green(&gl);
    set(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_BORDER_EXT);
    if !gl.has_extension("GL_EXT_texture_border_clamp") {
        return assert_error(GL_INVALID_ENUM);
    }
    assert_eq!(along_row(&gl, [0.75, 1.25]), [GREEN, TRANSPARENT]);
    unsafe { glTexParameterfv(GL_TEXTURE_2D, GL_TEXTURE_BORDER_COLOR_EXT, [0.2, 0.4, 7.0, 0.6].as_ptr()) };
    let formats = [(GL_RGBA, [51, 102, 255, 153]), (GL_RGB, [51, 102, 255, 255]), (GL_RED, [51, 0, 0, 255])];
    for (format, expected) in formats {
        image(GL_TEXTURE_2D, 0, [format, format, GL_UNSIGNED_BYTE], [1; 3], &[BLACK]);
        assert_near(along_row(&gl, [1.25])[0], expected, 1);
    }

    image(GL_TEXTURE_2D, 0, [GL_RGBA8UI, GL_RGBA_INTEGER, GL_UNSIGNED_BYTE], [1; 3], &[BLACK]);
    unsafe { glTexParameterIuivEXT(GL_TEXTURE_2D, GL_TEXTURE_BORDER_COLOR_EXT, [1, 2, 3, 1000].as_ptr()) };
    use_lookup(&gl, "usampler2D", "vec4(texture(image, at.xy)) / 255.0");
    assert_eq!(along_row(&gl, [1.25]), [[1, 2, 3, 255]]);
    let mut border = [0; 4];
    unsafe { glGetTexParameterIuivEXT(GL_TEXTURE_2D, GL_TEXTURE_BORDER_COLOR_EXT, border.as_mut_ptr()) };
    assert_eq!(border, [1, 2, 3, 1000]);
}

#[test]
fn anisotropy_keeps_detail_across_a_long_footprint() {
    let gl = TestContext::es3();
    bind_new(GL_TEXTURE_2D);
    for level in 0..6 {
        solid(GL_TEXTURE_2D, level, 32 >> level, if level < 2 { GREEN } else { RED });
    }
    set(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
    // Each pixel covers one texel by eight.
    use_lookup(&gl, "sampler2D", "texture(image, uv * vec2(0.5, 4))");
    assert_eq!(drawn(&gl), RED);
    glTexParameterf(GL_TEXTURE_2D, GL_TEXTURE_MAX_ANISOTROPY_EXT, 16.0);
    match gl.has_extension("GL_EXT_texture_filter_anisotropic") {
        true => assert_near(drawn(&gl), GREEN, 2),
        false => assert_error(GL_INVALID_ENUM),
    }
}

#[test]
fn a_swizzle_applies_after_the_formats_own() {
    let gl = TestContext::es3();
    use_lookup(&gl, "sampler2D", "texture(image, uv)");
    bind_new(GL_TEXTURE_2D);
    for (name, source) in (GL_TEXTURE_SWIZZLE_R..).zip([GL_ALPHA, GL_ONE, GL_ZERO, GL_BLUE]) {
        set(GL_TEXTURE_2D, name, source);
    }
    let formats = [(GL_RGBA, [40, 255, 0, 30]), (GL_RGB, [255, 255, 0, 30]), (GL_LUMINANCE_ALPHA, [20, 255, 0, 10])];
    for (format, expected) in formats {
        image(GL_TEXTURE_2D, 0, [format, format, GL_UNSIGNED_BYTE], [1; 3], &[10_u8, 20, 30, 40]);
        assert_eq!(drawn(&gl), expected);
    }
}

#[test]
fn shadow_samplers_compare_with_each_function() {
    let gl = TestContext::es3();
    bind_new_nearest(&gl, GL_TEXTURE_2D);
    image(GL_TEXTURE_2D, 0, [GL_DEPTH_COMPONENT32F, GL_DEPTH_COMPONENT, GL_FLOAT], [1; 3], &[0.5_f32]);
    set(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
    let lookups = ["0.25", "0.5", "0.75"].map(|reference| format!("texture(image, vec3(uv, {reference}))"));
    use_lookup(&gl, "sampler2DShadow", &format!("{}, 1", lookups.join(", ")));
    // From `GL_NEVER` on, the three low bits of a function stand for less, equal and greater.
    for function in GL_NEVER..=GL_ALWAYS {
        set(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_FUNC, function);
        let passes = |bit: u32| if function & bit != 0 { 255 } else { 0 };
        assert_eq!(drawn(&gl), [passes(1), passes(2), passes(4), 255]);
    }
}

#[test]
fn a_sampler_object_overrides_its_units_texture_until_it_is_deleted() {
    let gl = TestContext::es3();
    red_and_green(&gl);
    let sampler = generate(glGenSamplers);
    glBindSampler(0, sampler);
    assert_eq!(along_row(&gl, [1.25]), [BLACK], "its default filter needs a mipmap");
    glSamplerParameteri(sampler, GL_TEXTURE_MIN_FILTER, GL_NEAREST as i32);
    glSamplerParameteri(sampler, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE as i32);
    assert_eq!(along_row(&gl, [1.25]), [GREEN]);
    unsafe { glDeleteSamplers(1, &sampler) };
    assert_eq!((along_row(&gl, [1.25]), gl.integer(GL_SAMPLER_BINDING)), ([RED], 0));
}

#[test]
fn one_draw_reads_a_texture_through_many_samplers() {
    let gl = TestContext::es3();
    let texture = bind_new(GL_TEXTURE_2D);
    for level in (0..8).rev() {
        solid(GL_TEXTURE_2D, level, 128 >> level, [1 << level, 0, 0, 0]);
    }
    let sum: Vec<_> = (0..8).map(|unit| format!("textureLod(images[{unit}], uv, 0.0)")).collect();
    gl.use_fullscreen_program(&format!("uniform sampler2D images[8]; void main() {{ color = {}; }}", sum.join(" + ")));
    for unit in 0..8 {
        let sampler = generate(glGenSamplers);
        glSamplerParameterf(sampler, GL_TEXTURE_MIN_LOD, unit as f32);
        glActiveTexture(GL_TEXTURE0 + unit);
        glBindTexture(GL_TEXTURE_2D, texture);
        glBindSampler(unit, sampler);
        glUniform1i(gl.uniform(&format!("images[{unit}]")), unit as i32);
    }
    assert_eq!(drawn(&gl), [255, 0, 0, 0]);
}

#[test]
fn samplers_of_two_types_may_not_share_a_unit() {
    let gl = TestContext::es3();
    gl.draw_fullscreen(
        "uniform sampler2D a; uniform samplerCube b; void main() { color = texture(a, uv) + texture(b, uv.xyx); }",
    );
    assert_error(GL_INVALID_OPERATION);
    glUniform1i(gl.uniform("b"), 1);
    assert_eq!(drawn(&gl), BLACK);
}

#[test]
fn parameters_convert_between_integers_and_floats() {
    let _gl = TestContext::es3();
    glTexParameterf(GL_TEXTURE_3D, GL_TEXTURE_BASE_LEVEL, 2.7);
    glTexParameterf(GL_TEXTURE_3D, GL_TEXTURE_MIN_LOD, 4.6);
    glTexParameterf(GL_TEXTURE_3D, GL_TEXTURE_WRAP_R, GL_MIRRORED_REPEAT as f32);
    let names =
        [GL_TEXTURE_BASE_LEVEL, GL_TEXTURE_MIN_LOD, GL_TEXTURE_WRAP_R, GL_TEXTURE_MAX_LEVEL, GL_TEXTURE_COMPARE_FUNC];
    assert_eq!(names.map(|name| parameter(GL_TEXTURE_3D, name)), [3, 5, GL_MIRRORED_REPEAT, 1000, GL_LEQUAL]);
    let (sampler, mut lod) = (generate(glGenSamplers), 0.0);
    glSamplerParameteri(sampler, GL_TEXTURE_MAX_LOD, -3);
    unsafe { glGetSamplerParameterfv(sampler, GL_TEXTURE_MAX_LOD, &mut lod) };
    assert_eq!(lod, -3.0);
}
