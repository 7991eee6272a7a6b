//! What makes a program stutter: compiling, linking, and the first draw with something new.

use std::ptr;

use super::scene::{self, *};
use super::{Client, gl};
use crate::Result;
use crate::sample::{Sample, Stopwatch};

const PROGRAMS: usize = 8;

/// The shaders of a program that draws `colour(seed)`, and shares no code with that of another seed.
fn sources(seed: usize) -> [String; 2] {
    let [red, green, blue, alpha] = to_floats(colour(seed));
    let header = format!("\n#define SEED vec4({red:?}, {green:?}, {blue:?}, {alpha:?})\n");
    [include_str!("lit.vert"), include_str!("lit.frag")].map(|source| source.replacen('\n', &header, 1))
}

fn draw_and_check(program: u32, seed: usize) -> Result<()> {
    unsafe { gl::UseProgram(program) };
    draw(seed);
    check(seed..seed + 1, colour)
}

/// Draws with one program, so that what a driver does only once counts as start-up and not here.
fn warm_up() -> Result<()> {
    set_up();
    solid_texture(WHITE);
    let [vertex, fragment] = sources(0);
    draw_and_check(scene::link(&vertex, &fragment)?, 0)
}

pub fn link(client: &Client) -> Result<Sample> {
    warm_up()?;
    let all: Vec<_> = (1..=PROGRAMS * client.scale).map(sources).collect();
    let stopwatch = Stopwatch::start();
    let programs = all.iter().map(|[vertex, fragment]| scene::link(vertex, fragment)).collect::<Result<Vec<_>>>()?;
    let sample = stopwatch.per_item(all.len());
    draw_and_check(programs[all.len() - 1], all.len())?;
    Ok(sample)
}

pub fn first_pixel(_: &Client) -> Result<Sample> {
    warm_up()?;
    let all: Vec<_> = (1..=PROGRAMS).map(sources).collect();
    let stopwatch = Stopwatch::start();
    for (seed, [vertex, fragment]) in (1..).zip(&all) {
        draw_and_check(scene::link(vertex, fragment)?, seed)?;
    }
    Ok(stopwatch.per_item(PROGRAMS))
}

pub fn new_state(_: &Client) -> Result<Sample> {
    // Each change adds to those before it, and leaves the colour of an opaque pixel as it is.
    let changes: [fn(); 7] = [
        || unsafe { gl::Enable(gl::DEPTH_TEST) },
        || unsafe { gl::Enable(gl::CULL_FACE) },
        || unsafe { gl::Enable(gl::BLEND) },
        || unsafe { gl::BlendFunc(gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA) },
        || unsafe { gl::VertexAttribPointer(1, 2, gl::SHORT, gl::TRUE, 12, ptr::null()) },
        || unsafe { gl::DisableVertexAttribArray(1) },
        || _ = target(gl::RGB10_A2, SIDE),
    ];
    warm_up()?;
    let mut worst = Sample::default();
    for (pixel, change) in (1..).zip(changes) {
        let stopwatch = Stopwatch::start();
        change();
        draw(pixel);
        unsafe { gl::Finish() };
        worst = worst.worst(stopwatch.per_item(1));
        check(pixel..pixel + 1, |_| colour(0))?;
    }
    Ok(worst)
}

pub fn start_up(client: &Client) -> Result<Sample> {
    set_up();
    shade("shade")?;
    draw(0);
    check(0..1, colour)?;
    Ok(client.since_start.per_item(1))
}
