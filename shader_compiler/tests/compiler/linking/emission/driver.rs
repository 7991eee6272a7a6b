//! What only a GL driver asks for. The root package's tests draw with it.

use tachylite_glsl::{FetchedSamples, SpirvOptions, Stage};

use super::{alone, assembly, assert_has};

fn for_driver(stage: Stage, source: &str, choose: impl FnOnce(&mut SpirvOptions)) -> String {
    assembly(&alone(stage, source), stage, |options| {
        (options.driver_values, options.extended_driver_values) = (true, true);
        choose(options);
    })
}

#[test]
fn a_fetched_colour_has_a_subpass_input_if_it_has_an_attachment() {
    let source = "#version 300 es\n#extension GL_EXT_shader_framebuffer_fetch : require
        layout(location = 0) inout highp vec3 a[2]; layout(location = 3) inout highp uvec4 b;
        void main() { a[0] += a[1]; b++; }";
    let text = for_driver(Stage::Fragment, source, |options| (options.fetch.absent, options.fetch.opaque) = (2, 8));
    assert_has(&text, &["InputAttachmentIndex 0", "InputAttachmentIndex 3", "%uint SubpassData 0 0 0"]);
    assert!(!text.contains("InputAttachmentIndex 1"));
    for (samples, runs_per_sample) in [(FetchedSamples::Each, true), (FetchedSamples::Given, false)] {
        let text = for_driver(Stage::Fragment, source, |options| options.fetch.samples = samples);
        assert_has(&text, &["SubpassData 0 0 1"]);
        assert_eq!(text.contains("SampleRateShading"), runs_per_sample);
    }
    let old = "#version 100\n#extension GL_EXT_shader_framebuffer_fetch : require
        void main() { gl_FragColor = gl_LastFragData[0].wzyx; }";
    assert_eq!(for_driver(Stage::Fragment, old, |_| {}).matches("OpImageRead").count(), 1);
}

#[test]
fn a_shader_reads_its_target_only_while_it_blends() {
    let source = "#version 320 es\nlayout(blend_support_all_equations) out; in highp vec3 given; out highp vec3 colour;
        void main() { colour = given; }";
    for equation in (0..15).map(Some).chain([None]) {
        let text = for_driver(Stage::Fragment, source, |options| options.fetch.blend_equation = equation);
        assert_eq!(text.contains("SubpassData"), equation.is_some());
    }
}

#[test]
fn an_image_of_floats_can_be_exchanged_as_integers() {
    let source = "#version 320 es\nlayout(local_size_x = 1) in; layout(r32f) uniform highp image2D image;
        layout(r32f) uniform mediump imageBuffer texels;
        void main() {
            imageStore(image, imageSize(image), imageLoad(texels, 1) + imageAtomicExchange(image, ivec2(0), 1.0));
        }";
    let text = for_driver(Stage::Compute, source, |options| options.r32f_images_as_uint = true);
    assert_has(&text, &["%uint 2D 0 0 0 2 R32ui", "%uint Buffer 0 0 0 2 R32ui", "OpAtomicExchange %uint"]);
}

#[test]
fn each_driver_value_is_where_the_manual_says() {
    let source = "#version 460\nlayout(points) in; layout(points, max_vertices = 1) out;
        void main() { gl_Layer = 1; EmitVertex(); }";
    let offsets = [0, 4, 8, 12, 16, 20, 24, 28, 32, 48, 52, 56, 64, 80, 84, 88, 92, 96];
    let text = for_driver(Stage::Geometry, source, |_| {});
    let found = text.lines().filter_map(|line| line.split_once(" Offset ")?.1.parse::<u32>().ok());
    assert_eq!(found.collect::<Vec<_>>(), offsets);
}
