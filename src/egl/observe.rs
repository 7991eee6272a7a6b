//! What `tachylite run` asks to be told, through the environment: screenshots, statistics, and that we were used.

use std::{
    env,
    error::Error,
    fs::{self, File},
    io::BufWriter,
    path::{Path, PathBuf},
    process,
    sync::{
        Arc, LazyLock, Once,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use crate::{
    format::{self, Format, Layout},
    logging::announce,
    os,
    vulkan::{self, Image, Queue, Recorder, Statistics},
};

/// Statistics are also printed while the program runs, since many are ended by a signal.
const STATISTICS_PERIOD: Duration = Duration::from_secs(5);

/// Calls of `eglSwapBuffers`, on any surface.
static FRAMES: AtomicU64 = AtomicU64::new(0);

/// Creates the file that `TACHYLITE_WITNESS` names, with `suffix` added to its name.
fn testify(once: &Once, suffix: &str) {
    once.call_once(|| {
        let Some(mut path) = env::var_os("TACHYLITE_WITNESS") else { return };
        path.push(suffix);
        // The folder is gone if this process has outlived `tachylite run`.
        let _ = File::create_new(path);
    });
}

pub fn context_made_current() {
    static ONCE: Once = Once::new();
    testify(&ONCE, "");
}

/// Many programs go on to use OpenGL ES, so `tachylite run` tells the user only if this one never does.
pub fn desktop_gl_asked_for() {
    static ONCE: Once = Once::new();
    testify(&ONCE, ".desktop-gl");
}

/// Counts a frame, and saves its `color` if that was asked for.
pub fn frame(
    recorder: &mut Recorder,
    color: impl FnOnce(&mut Recorder) -> vulkan::Result<Arc<Image>>,
) -> vulkan::Result {
    let number = FRAMES.fetch_add(1, Ordering::Relaxed) + 1;
    if let Some(path) = SCREENSHOT.as_ref().and_then(|screenshot| screenshot.path(number)) {
        let image = color(recorder)?;
        let rows = read_top_down(recorder, &image)?;
        if let Err(error) = write_png(&path, image.description.extent, &rows) {
            announce(format_args!("cannot write {}: {error}", path.display()));
        }
    }
    if let Some(tally) = &*TALLY
        && tally.lock().last_printed.elapsed() >= STATISTICS_PERIOD
    {
        print_statistics();
    }
    Ok(())
}

struct Screenshot {
    path: PathBuf,
    frame: u64,
}

static SCREENSHOT: LazyLock<Option<Screenshot>> = LazyLock::new(|| {
    let path = env::var_os("TACHYLITE_SCREENSHOT").filter(|path| !path.is_empty())?.into();
    let frame = env::var("TACHYLITE_FRAME").map_or(Ok(1), |frame| frame.trim().parse());
    let frame = frame.inspect_err(|_| announce("TACHYLITE_FRAME is not a number, so no frame is saved")).ok()?;
    Some(Screenshot { path, frame })
});

impl Screenshot {
    /// Where frame `number` goes, if anywhere.
    fn path(&self, number: u64) -> Option<PathBuf> {
        match self.path.to_str().filter(|path| path.contains("{frame}")) {
            Some(pattern) => (number <= self.frame).then(|| pattern.replace("{frame}", &number.to_string()).into()),
            None => (number == self.frame).then(|| self.path.clone()),
        }
    }
}

/// Red, green and blue, as a window shows them.
fn read_top_down(recorder: &mut Recorder, image: &Arc<Image>) -> vulkan::Result<Vec<u8>> {
    let extent = image.description.extent;
    let layout = Layout::tight(Format::Rgb8, extent);
    let mut rows = vec![0; layout.image_stride];
    recorder.download(image, image.level(0), |_, stored| {
        format::convert(extent, stored, Layout::tight(image.support.storage, extent), &mut rows, layout);
    })?;
    Ok(if image.is_flipped { rows } else { rows.rchunks(layout.row_stride).collect::<Vec<_>>().concat() })
}

/// Whoever watches for the file never sees a part of it.
fn write_png(path: &Path, [width, height, _]: [u32; 3], rows: &[u8]) -> Result<(), Box<dyn Error>> {
    let partial = path.with_extension(format!("{}.partial", process::id()));
    let write = || -> Result<(), Box<dyn Error>> {
        let mut encoder = png::Encoder::new(BufWriter::new(File::create(&partial)?), width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(rows)?;
        writer.finish()?;
        Ok(fs::rename(&partial, path)?)
    };
    write().inspect_err(|_| _ = fs::remove_file(&partial))
}

const COUNTS: [&str; 5] = ["draws", "passes", "pipelines", "submissions", "stalls"];

struct Tally {
    queues: Vec<Arc<Queue>>,
    /// The counts of the queues that nothing uses any more.
    earlier: [u64; COUNTS.len()],
    last_printed: Instant,
}

/// A forked child does not repeat its parent's counts.
static TALLIED_PROCESS: LazyLock<u32> = LazyLock::new(process::id);

static TALLY: LazyLock<Option<Mutex<Tally>>> = LazyLock::new(|| {
    env::var_os("TACHYLITE_STATS").filter(|value| !value.is_empty() && value != "0")?;
    LazyLock::force(&TALLIED_PROCESS);
    os::at_exit(print_statistics);
    Some(Mutex::new(Tally { queues: Vec::new(), earlier: [0; COUNTS.len()], last_printed: Instant::now() }))
});

fn add(counts: [u64; COUNTS.len()], queue: &Arc<Queue>) -> [u64; COUNTS.len()] {
    let Statistics { draws, passes, pipelines, submissions, stalls } = queue.statistics();
    std::array::from_fn(|index| counts[index] + [draws, passes, pipelines, submissions, stalls][index])
}

pub fn queue_opened(queue: &Arc<Queue>) {
    drop_unused_queues();
    TALLY.iter().for_each(|tally| tally.lock().queues.push(queue.clone()));
}

/// Keeps the counts of the queues that nothing else holds, and lets their threads end.
pub fn drop_unused_queues() {
    let Some(mut tally) = TALLY.as_ref().map(Mutex::lock) else { return };
    let ended: Vec<_> = tally.queues.extract_if(.., |queue| Arc::strong_count(queue) == 1).collect();
    tally.earlier = ended.iter().fold(tally.earlier, add);
    // A driver that is shutting down may call EGL.
    drop(tally);
}

extern "C" fn print_statistics() {
    let tally = TALLY.as_ref().filter(|_| *TALLIED_PROCESS == process::id());
    // A thread that an exit has killed may hold the lock.
    let Some(mut tally) = tally.and_then(|tally| tally.try_lock_for(Duration::from_secs(1))) else { return };
    tally.last_printed = Instant::now();
    let counts = COUNTS.iter().zip(tally.queues.iter().fold(tally.earlier, add));
    let counts: String = counts.map(|(name, count)| format!(", {name} {count}")).collect();
    announce(format_args!("frames {}{counts}", FRAMES.load(Ordering::Relaxed)));
}
