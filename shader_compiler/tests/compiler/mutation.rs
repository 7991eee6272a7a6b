//! Damaged shaders are accepted or diagnosed, and never cause a panic.
//!
//! Most edits swap a word for one of its own kind, so that the shader still parses and the checker is reached. For a
//! long run, set `PROPTEST_CASES` and `PROPTEST_RNG_SEED`.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use tachylite_glsl::{CompileOptions, LinkOptions, Location, Shader, SpirvOptions, Stage, compile, decode, link};

use crate::corpus::SAMPLES;

/// Sets of words that can stand for each other without a syntax error.
const KINDS: [&str; 10] = [
    "void bool int uint float double vec2 vec3 vec4 ivec2 uvec3 bvec4 dvec2 mat2 mat3x2 mat4 dmat2 sampler2D image2D \
     sampler2DArrayShadow usampler2D atomic_uint float[] int[2] vec2[][2] Light Material Pair Shade \
     texture2D sampler samplerShadow subpassInput isubpassInputMS samplerCubeArrayShadow isamplerBuffer uimageBuffer",
    "const in out inout uniform buffer shared attribute varying flat centroid patch invariant precise highp lowp \
     sample noperspective readonly writeonly subroutine layout(location=1) layout(binding=2147483647) layout(offset=2147483644)",
    "0 1 2 3 -1 31 32 7u 0.0 1.5 1e39 2.0lf 65536 2147483647 2147483648 4294967295u 0xFFFFFFFFF true __LINE__",
    "+ - * / % << >> & | ^ < >= == != && || ^^ , = += *= <<= /=",
    "100 110 120 130 150 310 320 330 400 410 430 450 460",
    "abs min clamp mix mod dot cross refract smoothstep inverse transpose determinant outerProduct modf frexp ldexp \
     bitfieldExtract bitfieldInsert findMSB packSnorm2x16 unpackHalf2x16 texture textureProjOffset texelFetch any \
     fma subpassLoad textureLod textureGatherOffset interpolateAtOffset imageAtomicAdd",
    "define undef if ifdef ifndef elif else endif line pragma extension error version include",
    "location component index binding set offset align constant_id input_attachment_index local_size_x local_size_y \
     local_size_x_id num_views vertices max_vertices invocations stream xfb_offset xfb_buffer xfb_stride",
    "push_constant std140 std430 row_major noncoherent blend_support_screen early_fragment_tests r32ui points triangles",
    "COUNT TAPS SHADOWS GAIN GRID STEP gl_WorkGroupSize gl_SampleID gl_Layer gl_ViewIndex gl_InvocationID",
];

const FRAGMENTS: &str = "( ) [ ] { } ; . ? : # ## \\\n \n \r /* */ // \n# ++ ~ ! [] [0] .x .length() defined struct \
                         return break case default: switch(1) for(;;) do else \0 \u{FEFF} \u{4E16} \" 1e 0x 09";

/// Cuts text into words, runs of operator characters, and single other characters.
fn pieces(text: &str) -> Vec<&str> {
    let class = |byte: u8| match byte {
        b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_' => 1,
        _ if b"+-*/%<>=&|^!".contains(&byte) => 2,
        _ => 0,
    };
    let runs =
        text.as_bytes().chunk_by(|&a, &b| class(a) == class(b) && class(a) != 0 || a.is_ascii_digit() && b == b'.');
    runs.map(|run| str::from_utf8(run).expect("the corpus is ASCII")).collect()
}

static LINES: LazyLock<Vec<&str>> =
    LazyLock::new(|| SAMPLES.iter().flat_map(|sample| sample.2.split_inclusive('\n')).collect());
static WORDS: LazyLock<[Vec<&str>; KINDS.len()]> = LazyLock::new(|| KINDS.map(|kind| kind.split(' ').collect()));

/// Applies the edit numbered `edit` at or after `place`, with what `choice` picks.
fn mutate(text: &mut Vec<&str>, edit: u8, place: Index, choice: Index) {
    let start = place.index(text.len());
    let is_name = |piece: &&str| piece.starts_with(|first: char| first.is_ascii_alphabetic());
    match edit {
        0..6 => {
            let found =
                (start..text.len()).find_map(|at| Some((at, WORDS.iter().find(|kind| kind.contains(&text[at]))?)));
            found.into_iter().for_each(|(at, kind)| text[at] = *choice.get(kind));
        }
        6..9 => {
            let names: Vec<&str> = text.iter().copied().filter(is_name).chain(["main"]).collect();
            text[start..]
                .iter_mut()
                .find(|piece| is_name(piece))
                .into_iter()
                .for_each(|piece| *piece = names[choice.index(names.len())]);
        }
        9..12 => {
            let line = text[..start].iter().rposition(|piece| *piece == "\n").map_or(0, |at| at + 1);
            text.splice(line..line, pieces(choice.get::<&str>(&LINES)));
        }
        12 => text.insert(start, *choice.get(&FRAGMENTS.split(' ').collect::<Vec<_>>())),
        13 => text[start..].iter_mut().take(1 + choice.index(8)).for_each(|piece| *piece = ""),
        14 => {
            let other = choice.index(text.len());
            text.swap(start, other);
        }
        _ => text.truncate(start + 1),
    }
}

/// Takes an accepted shader as far towards SPIR-V as it goes. It may be refused, but not for a fault of ours.
fn translate(shader: &Shader, is_for_driver: bool) {
    let (mut options, mut emission) = (LinkOptions::default(), SpirvOptions::default());
    options.separable = true;
    if is_for_driver {
        (emission.driver_values, emission.extended_driver_values, emission.clamp_references) = (true, true, true);
        emission.expand_mix = true;
        (emission.half_floats, emission.zero_variables, emission.line_information) = (true, true, true);
    }
    if let Err(log) = link([shader], &options).and_then(|program| program.spirv(shader.stage(), &emission)) {
        assert!(log.has_errors() && !log.to_string().contains("internal"), "{log}");
    }
}

fn configuration() -> ProptestConfig {
    let mut configuration = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    if configuration.rng_seed == RngSeed::Random {
        (configuration.rng_seed, configuration.cases) = (RngSeed::Fixed(1), 2000);
    }
    configuration
}

proptest! {
    #![proptest_config(configuration())]

    #[test]
    fn a_mutated_shader_is_accepted_or_gets_a_located_error(
        sample: Index,
        edits in prop::collection::vec((0..16_u8, any::<Index>(), any::<Index>()), 1..5),
        webgl in prop::bool::weighted(0.1),
        is_for_driver: bool,
    ) {
        let sample = *sample.get(&SAMPLES);
        let mut text = pieces(sample.2);
        for (edit, place, choice) in edits {
            mutate(&mut text, edit, place, choice);
        }
        let (source, mut options) = (text.concat(), sample.options());
        options.webgl = webgl;
        let outcome = std::panic::catch_unwind(|| {
            let compiled = sample.compile(&source, &options).inspect(|shader| translate(shader, is_for_driver));
            (compiled, sample.preprocess(&source, &options))
        });
        let Ok((compiled, preprocessed)) = outcome else { return Err(TestCaseError::fail(source)) };
        match compiled {
            Ok(_) => prop_assert!(preprocessed.is_ok(), "{source}"),
            Err(log) => {
                prop_assert!(log.has_errors(), "{source}");
                let is_located = |location: &Location| {
                    let text = location.included_file.as_ref().map_or(&*source, |file| file.text());
                    text.get(location.range.clone()).is_some()
                };
                prop_assert!(log.iter().all(|found| found.location.as_ref().is_some_and(is_located)), "{log}{source}");
            }
        }
    }

    #[test]
    fn any_bytes_are_accepted_or_get_an_error(bytes in prop::collection::vec(any::<u8>(), 0..64)) {
        let verdict = compile(&decode(&bytes), Stage::Vertex, &CompileOptions::default());
        prop_assert!(verdict.err().is_none_or(|log| log.has_errors()));
    }
}
