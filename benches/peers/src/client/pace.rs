//! Runs and times frames.

use std::time::{Duration, Instant};

use super::{Client, gl};
use crate::sample::{Sample, Stopwatch};

const WARM_UP_FRAMES: usize = 2;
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

    /// Returns how many frames that took.
    fn run_for(&mut self, least_time: Duration, least_frames: usize, frame: &mut impl FnMut()) -> usize {
        let (start, mut count) = (Instant::now(), 0);
        while count < least_frames || start.elapsed() < least_time {
            self.run(frame);
            count += 1;
        }
        count
    }

    /// The first frame compiles shaders. The next let every driver's buffers grow to their size.
    pub fn warm_up(pace: Pace, frame: &mut impl FnMut()) -> Self {
        let mut frames = Self { pace, previous: None };
        frames.run(frame);
        unsafe { gl::Finish() };
        frames.run_for(Duration::from_millis(pace.milliseconds / 2), WARM_UP_FRAMES, frame);
        unsafe { gl::Finish() };
        frames
    }
}

/// The cost of one of the `items` in a frame, up to the end of the last frame's rendering.
pub(super) fn time_frames(client: &Client, items: usize, mut frame: impl FnMut()) -> Sample {
    let mut frames = Frames::warm_up(client.pace, &mut frame);
    let stopwatch = Stopwatch::start();
    let count = frames.run_for(Duration::from_millis(client.pace.milliseconds), LEAST_FRAMES, &mut frame);
    unsafe { gl::Finish() };
    stopwatch.per_item(count * items)
}

/// As `time_frames`, for at most three frames after one, each of which is finished.
pub(super) fn time_few_frames(client: &Client, items: usize, mut frame: impl FnMut()) -> Sample {
    let mut frames = Frames { pace: Pace { finish: true, ..client.pace }, previous: None };
    frames.run(&mut frame);
    let (stopwatch, start, mut count) = (Stopwatch::start(), Instant::now(), 0);
    while count == 0 || (count < 3 && start.elapsed() < Duration::from_millis(client.pace.milliseconds)) {
        frames.run(&mut frame);
        count += 1;
    }
    stopwatch.per_item(count * items)
}
