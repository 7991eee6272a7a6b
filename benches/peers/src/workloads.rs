//! The table of workloads.

use crate::Result;
use crate::client::{Client, draws, programs, transfers};
use crate::sample::{Metric, Sample};

/// A family of workloads, which the report shows together and `--workloads` can name as one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Draws,
    Programs,
    Process,
    Transfers,
    /// Run at two sizes, and reported as the ratio of their costs.
    Scaling,
}

impl Group {
    pub const ALL: [Self; 5] = [Self::Draws, Self::Programs, Self::Process, Self::Transfers, Self::Scaling];

    pub fn name(self) -> &'static str {
        ["draws", "programs", "process", "transfers", "scaling"][self as usize]
    }
}

/// What runs.
#[derive(Clone, Copy)]
pub enum Body {
    /// Our client, with an empty disk cache.
    Cold(fn(&Client) -> Result<Sample>),
    /// Our client, after an identical run has filled the disk cache.
    Warm(fn(&Client) -> Result<Sample>),
    Glmark2,
}

pub struct Workload {
    pub name: &'static str,
    pub group: Group,
    pub body: Body,
    pub about: &'static str,
}

impl Workload {
    /// How often to run, when most run `usual` times. What is over in a moment varies most, and is cheap to repeat.
    pub fn repeats(&self, usual: u8) -> usize {
        match self.name {
            // One run of glmark2 is already a mean over thousands of frames.
            "glmark2" => 1,
            "start-up" => 16 * usize::from(usual),
            "link" | "link-warm" | "first-pixel" | "more-objects" | "more-programs" => 2 * usize::from(usual),
            _ => usual.into(),
        }
    }

    /// The metrics that are worth a row in the report.
    pub fn shows(&self, metric: Metric) -> bool {
        (metric == Metric::PeakMemory) == (self.name == "peak-memory")
    }
}

use {Body::*, Group::*};

const fn row(name: &'static str, group: Group, body: Body, about: &'static str) -> Workload {
    Workload { name, group, body, about }
}

#[rustfmt::skip]
pub const WORKLOADS: &[Workload] = &[
    row("unchanged", Draws, Cold(draws::unchanged), "a draw after no change"),
    row("uniform", Draws, Cold(draws::uniform), "a draw after glUniform4fv"),
    row("texture", Draws, Cold(draws::texture), "a draw after glBindTexture"),
    row("uniform-range", Draws, Cold(draws::uniform_range), "a draw after glBindBufferRange"),
    row("vertex-array", Draws, Cold(draws::vertex_array), "a draw after glBindVertexArray"),
    row("vertex-buffer", Draws, Cold(draws::vertex_buffer), "a draw after glBindBuffer and two glVertexAttribPointer"),
    row("blend-depth", Draws, Cold(draws::blend_depth), "a draw after a change of blend and depth state"),
    row("program", Draws, Cold(draws::program), "a draw after glUseProgram"),
    row("buffer-update", Draws, Cold(draws::buffer_update), "a draw after glBufferSubData on its vertices"),
    row("client-array", Draws, Cold(draws::client_array), "a draw from the program's own memory"),
    row("texture-upload", Draws, Cold(draws::texture_upload), "a draw after a 4 by 4 upload to its texture"),
    row("framebuffer", Draws, Cold(draws::framebuffer), "a draw after glBindFramebuffer"),
    row("game-mix", Draws, Cold(draws::game_mix), "an indexed draw among sorted materials and meshes"),
    row("link", Programs, Cold(programs::link), "source to link status, for a program never seen"),
    row("first-pixel", Programs, Cold(programs::first_pixel), "source to first pixel, for a program never seen"),
    row("link-warm", Programs, Warm(programs::link), "source to link status, with a warm disk cache"),
    row("first-pixel-warm", Programs, Warm(programs::first_pixel), "source to first pixel, with a warm disk cache"),
    row("new-state", Programs, Cold(programs::new_state), "the worst frame when a new state meets a linked program"),
    row("start-up", Process, Cold(programs::start_up), "loading EGL to the first pixel"),
    row("peak-memory", Process, Cold(draws::game_mix), "the most memory resident while game-mix runs"),
    row("two-threads", Process, Cold(draws::two_threads), "a draw, while two contexts run uniform on two threads"),
    row("glmark2", Process, Glmark2, "a frame of glmark2-es2: the geometric mean over its scenes"),
    row("upload-rgba", Transfers, Cold(transfers::upload_rgba), "a 2048 by 2048 RGBA8 upload, then a draw"),
    row("upload-rgb", Transfers, Cold(transfers::upload_rgb), "a 2048 by 2048 RGB8 upload, then a draw"),
    row("upload-etc2", Transfers, Cold(transfers::upload_etc2), "a 2048 by 2048 ETC2 upload, then a draw"),
    row("upload-buffer", Transfers, Cold(transfers::upload_buffer), "a 16 MiB glBufferData, then a draw"),
    row("read-back", Transfers, Cold(transfers::read_back), "a clear, then a 2048 by 2048 glReadPixels"),
    row("more-draws", Scaling, Cold(draws::uniform), "a frame of 2,048 draws, then of 20,480"),
    row("more-objects", Scaling, Cold(draws::objects), "creating, using and deleting 200 textures and buffers, then 2,000"),
    row("more-programs", Scaling, Cold(programs::link), "linking 8 programs, then 80"),
];
