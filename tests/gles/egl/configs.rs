//! Selecting and sorting configs (§3.4).

use super::*;

fn choose(pairs: &[i32]) -> Vec<usize> {
    let attributes =
        list(&[&[EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_ES3_BIT], pairs].concat());
    let (mut configs, mut count) = (vec![0; 256], 0);
    assert_eq!(
        unsafe { eglChooseConfig(surfaceless_display(), attributes.as_ptr(), configs.as_mut_ptr(), 256, &mut count) },
        1
    );
    configs.truncate(count as usize);
    configs
}

fn attribute(config: usize, name: i32) -> i32 {
    egl_value(eglGetConfigAttrib, surfaceless_display(), config, name)
}

#[test]
fn with_no_color_asked_for_the_smallest_buffers_come_first_in_each_group() {
    let names =
        [EGL_CONFIG_SELECT_GROUP_EXT, EGL_BUFFER_SIZE, EGL_SAMPLES, EGL_DEPTH_SIZE, EGL_STENCIL_SIZE, EGL_CONFIG_ID];
    let keys: Vec<_> = choose(&[]).into_iter().map(|config| names.map(|name| attribute(config, name))).collect();
    assert!(keys.is_sorted());
    assert_eq!(keys[0][..5], [0, 16, 0, 0, 0]);
}

#[test]
fn only_the_channels_that_were_asked_for_count_as_deeper_color() {
    let best = choose(&[EGL_RED_SIZE, 1, EGL_DEPTH_SIZE, 1])[0];
    assert_eq!([EGL_RED_SIZE, EGL_ALPHA_SIZE, EGL_DEPTH_SIZE].map(|name| attribute(best, name)), [8, 0, 16]);
}

#[test]
fn a_config_id_overrides_every_other_attribute() {
    let config = choose(&[])[3];
    assert_eq!(choose(&[EGL_RED_SIZE, 99, EGL_CONFIG_ID, attribute(config, EGL_CONFIG_ID)]), [config]);
}

#[test]
fn what_no_config_has_selects_none() {
    for pair in
        [[EGL_SAMPLES, 64], [EGL_SURFACE_TYPE, EGL_WINDOW_BIT], [EGL_RENDERABLE_TYPE, EGL_OPENVG_BIT], [EGL_LEVEL, 1]]
    {
        assert_eq!(choose(&pair), [], "{pair:x?}");
    }
}

#[test]
fn a_request_that_names_no_api_finds_the_configs_of_es_3() {
    let (attributes, mut count) = (list(&[EGL_SURFACE_TYPE, EGL_PBUFFER_BIT]), 0);
    unsafe { eglChooseConfig(surfaceless_display(), attributes.as_ptr(), std::ptr::null_mut(), 0, &mut count) };
    assert_eq!(count as usize, choose(&[]).len());
}

#[test]
fn no_more_configs_are_written_than_there_is_room_for() {
    let (mut configs, mut count) = ([0; 3], 0);
    unsafe { eglGetConfigs(surfaceless_display(), configs.as_mut_ptr(), 2, &mut count) };
    assert_eq!((count, configs.map(|config| config != 0)), (2, [true, true, false]));
}

#[test]
fn an_unknown_attribute_or_value_is_refused() {
    for pair in [[0x1234, 0], [EGL_RED_SIZE, -4], [EGL_LEVEL, EGL_DONT_CARE], [EGL_CONFIG_CAVEAT, 7]] {
        let chosen =
            unsafe { eglChooseConfig(surfaceless_display(), list(&pair).as_ptr(), std::ptr::null_mut(), 0, &mut 0) };
        assert_fails(chosen, EGL_BAD_ATTRIBUTE);
    }
}

#[test]
fn every_config_has_the_buffers_that_it_reports() {
    for config in choose(&[]) {
        let color = [EGL_RED_SIZE, EGL_GREEN_SIZE, EGL_BLUE_SIZE, EGL_ALPHA_SIZE].map(|name| attribute(config, name));
        let depth_stencil = [EGL_DEPTH_SIZE, EGL_STENCIL_SIZE].map(|name| attribute(config, name));
        let samples = attribute(config, EGL_SAMPLES);
        let gl = TestContext::with(Options { color, depth_stencil, samples, ..Options::default() });
        assert_eq!([GL_RED_BITS, GL_GREEN_BITS, GL_BLUE_BITS, GL_ALPHA_BITS].map(|name| gl.integer(name)), color);
        assert_eq!([GL_DEPTH_BITS, GL_STENCIL_BITS].map(|name| gl.integer(name)), depth_stencil);
        assert_eq!(gl.integer(GL_SAMPLES), samples);
        gl.clear([255, 0, 255, 0]);
        gl.assert_pixels(|_, _| [255, 0, 255, if color[3] > 0 { 0 } else { 255 }]);
    }
}
