//! The table of workloads.

use crate::client::{Body, crowds, draws, frames, patterns, programs, transfers};
use crate::results::LARGE_SCALE;
use crate::runner::Gpu;
use crate::sample::Metric;

/// A family of workloads, which `--workloads` can name as one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Draws,
    Frames,
    Programs,
    Process,
    Transfers,
    /// Run at two scales. The larger has ten times the calls, on objects that are ten times as large or as many.
    Patterns,
}

impl Group {
    pub fn name(self) -> &'static str {
        ["draws", "frames", "programs", "process", "transfers", "patterns"][self as usize]
    }
}

pub struct Workload {
    pub name: &'static str,
    pub group: Group,
    pub body: Body,
    pub about: &'static str,
    /// Whether an identical run fills the disk cache first.
    pub has_warm_cache: bool,
    /// How many times the usual number of repeats it has. What is over in a moment varies most.
    pub repeats: usize,
    /// The scale that `about` describes, and that every driver runs.
    pub compared_scale: usize,
    /// What it measures, if that is not time.
    pub only_metric: Option<Metric>,
}

impl Workload {
    pub fn usual_gpus(&self) -> &'static [Gpu] {
        if self.name == "scene" { &[Gpu::Amd, Gpu::Adreno, Gpu::Lavapipe] } else { &[Gpu::Amd, Gpu::Adreno] }
    }

    const fn warm(self) -> Self {
        Self { has_warm_cache: true, ..self }
    }

    const fn repeated(self, repeats: usize) -> Self {
        Self { repeats, ..self }
    }

    const fn large(self) -> Self {
        Self { compared_scale: LARGE_SCALE, ..self }
    }

    const fn only(self, metric: Metric) -> Self {
        Self { only_metric: Some(metric), ..self }
    }
}

use Group::*;

const fn row(name: &'static str, group: Group, body: Body, about: &'static str) -> Workload {
    Workload { name, group, body, about, has_warm_cache: false, repeats: 1, compared_scale: 1, only_metric: None }
}

#[rustfmt::skip]
pub const WORKLOADS: &[Workload] = &[
    row("unchanged", Draws, draws::unchanged, "a draw after no change"),
    row("uniform", Draws, draws::uniform, "a draw after glUniform4fv"),
    row("texture", Draws, draws::texture, "a draw after glBindTexture"),
    row("uniform-range", Draws, draws::uniform_range, "a draw after glBindBufferRange"),
    row("vertex-array", Draws, draws::vertex_array, "a draw after glBindVertexArray"),
    row("vertex-buffer", Draws, draws::vertex_buffer, "a draw after glBindBuffer and two glVertexAttribPointer"),
    row("blend-depth", Draws, draws::blend_depth, "a draw after a change of blend and depth state"),
    row("program", Draws, draws::program, "a draw after glUseProgram"),
    row("buffer-update", Draws, draws::buffer_update, "a draw after glBufferSubData on its vertices"),
    row("client-array", Draws, draws::client_array, "a draw from the program's own memory"),
    row("texture-upload", Draws, draws::texture_upload, "a draw after a 4 by 4 upload to its texture"),
    row("framebuffer", Draws, draws::framebuffer, "a draw after glBindFramebuffer"),
    row("game-mix", Draws, draws::game_mix, "an indexed draw among sorted materials and meshes"),
    row("interface", Frames, frames::interface, "a 2D interface: new glyphs in an atlas, and 200 clipped batches"),
    row("scene", Frames, frames::scene, "a 3D scene: 400 objects, their shadows, and three passes of post-processing"),
    row("emulator", Frames, frames::emulator, "an emulator: 500 draws that each stream their vertices and uniforms"),
    row("video", Frames, frames::video, "a video player: three planes of a 1080p picture"),
    row("compute", Frames, frames::compute, "a simulation: 32 dependent dispatches, and an indirect draw"),
    row("link", Programs, programs::link, "source to link status, for a program never seen"),
    row("first-pixel", Programs, programs::first_pixel, "source to first pixel, for a program never seen"),
    row("link-warm", Programs, programs::link, "source to link status, with a warm disk cache").warm(),
    row("first-pixel-warm", Programs, programs::first_pixel, "source to first pixel, with a warm disk cache").warm(),
    row("new-state", Programs, programs::new_state, "the worst frame when a new state meets a linked program"),
    row("start-up", Process, programs::start_up, "loading EGL to the first pixel").repeated(3),
    row("peak-memory", Process, draws::game_mix, "the most memory resident while game-mix runs").only(Metric::PeakMemory),
    row("two-threads", Process, draws::two_threads, "a draw, while two contexts run uniform on two threads"),
    row("upload-rgba", Transfers, transfers::upload_rgba, "a 2048 by 2048 RGBA8 upload, then a draw"),
    row("upload-rgb", Transfers, transfers::upload_rgb, "a 2048 by 2048 RGB8 upload, then a draw"),
    row("upload-etc2", Transfers, transfers::upload_etc2, "a 2048 by 2048 ETC2 upload, then a draw"),
    row("upload-buffer", Transfers, transfers::upload_buffer, "a 16 MiB glBufferData, then a draw"),
    row("read-back", Transfers, transfers::read_back, "a clear, then a 2048 by 2048 glReadPixels"),
    row("converted-meshes", Patterns, patterns::converted_meshes, "a draw among 70 GL_FIXED meshes in one 8 MiB buffer"),
    row("converted-edit", Patterns, patterns::converted_edit, "the same, after a write of 48 bytes to that buffer"),
    row("orphan", Patterns, patterns::orphan, "a draw after glBufferData(NULL) of 8 MiB, and a write of 48 bytes").repeated(2),
    row("map-discard", Patterns, patterns::map_discard, "a draw after mapping 48 bytes of 8 MiB, and invalidating all").repeated(2),
    row("map-flush", Patterns, patterns::map_flush, "a draw after mapping 8 MiB, and flushing 48 bytes"),
    row("line-loops", Patterns, patterns::line_loops, "a draw among 100 static loops of 1,000 indices"),
    row("index-ranges", Patterns, patterns::index_ranges, "a draw from client arrays, by one of 100 ranges of indices"),
    row("uniform-rewrite", Patterns, patterns::uniform_rewrite, "a draw after a write to its 8 KiB uniform buffer"),
    row("replace-texture", Patterns, crowds::replace_texture, "replacing and drawing a texture, among 40,000").large(),
    row("shared-delete", Patterns, crowds::shared_delete, "a draw after another context's delete, among 30,000").large(),
    row("egl-image", Patterns, crowds::egl_image, "making and destroying an EGLImage, among 4,000").large(),
    row("more-draws", Patterns, draws::uniform, "a draw, in a frame of 2,048"),
    row("more-objects", Patterns, draws::objects, "creating, using and deleting a texture and a buffer, among 200"),
    row("more-programs", Patterns, programs::link, "linking a program, among 8"),
];
