//! Runs and times frames.

use std::time::Duration;

use super::{Client, gl};
use crate::sample::{Sample, Stopwatch};

const WARM_UP_FRAMES: usize = 3;
const LEAST_FRAMES: usize = 4;

#[derive(Clone, Copy, clap::Args)]
pub struct Pace {
    /// The least time to run frames for, in each repeat
    #[arg(short, long, value_name = "N", default_value_t = 80)]
    milliseconds: u64,
    /// End each frame with glFinish, so that no work overlaps the next frame
    #[arg(long)]
    finish: bool,
}

impl Pace {
    /// The options that give a client the same.
    pub fn words(self) -> impl Iterator<Item = String> {
        [format!("--milliseconds={}", self.milliseconds)].into_iter().chain(self.finish.then(|| "--finish".into()))
    }
}

/// Ends frames as a swap does: it submits the frame, and waits for the one before.
pub(super) struct Frames {
    pace: Pace,
    previous: Option<gl::types::GLsync>,
}

impl Frames {
    pub fn run(&mut self, frame: &mut impl FnMut()) {
        frame();
        unsafe {
            if self.pace.finish {
                return gl::Finish();
            }
            let fence = gl::FenceSync(gl::SYNC_GPU_COMMANDS_COMPLETE, 0);
            gl::Flush();
            if let Some(previous) = self.previous.replace(fence) {
                gl::ClientWaitSync(previous, 0, 60_000_000_000);
                gl::DeleteSync(previous);
            }
        }
    }

    pub fn warm_up(pace: Pace, frame: &mut impl FnMut()) -> Self {
        let mut frames = Self { pace, previous: None };
        (0..WARM_UP_FRAMES).for_each(|_| frames.run(frame));
        unsafe { gl::Finish() };
        frames
    }
}

/// The cost of one of the `items` in a frame, up to the end of the last frame's rendering.
pub(super) fn time_frames(client: &Client, items: usize, mut frame: impl FnMut()) -> Sample {
    let mut frames = Frames::warm_up(client.pace, &mut frame);
    let (stopwatch, mut count) = (Stopwatch::start(), 0);
    while count < LEAST_FRAMES || stopwatch.elapsed() < Duration::from_millis(client.pace.milliseconds) {
        frames.run(&mut frame);
        count += 1;
    }
    unsafe { gl::Finish() };
    stopwatch.per_item(count * items)
}
