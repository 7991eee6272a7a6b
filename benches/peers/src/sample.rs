//! One measurement, the clocks that take it, and the line of JSON that carries it out of the client process.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

/// What can be measured of a workload.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Metric {
    Wall,
    Process,
    CallingThread,
    #[value(skip)]
    PeakMemory,
    /// How far the peak is above what the process had when its context was new.
    #[value(skip)]
    AddedMemory,
}

impl Metric {
    pub const TIMES: [Self; 3] = [Self::Wall, Self::Process, Self::CallingThread];
    const ALL: [Self; 5] = [Self::Wall, Self::Process, Self::CallingThread, Self::PeakMemory, Self::AddedMemory];

    pub fn name(self) -> &'static str {
        ["wall time", "process CPU", "calling thread", "peak memory", "added memory"][self as usize]
    }

    /// A value of this metric, to three digits, in the unit that suits it.
    pub fn display(self, value: f64) -> String {
        let (scaled, unit) = match value {
            _ if !Self::TIMES.contains(&self) => (value / f64::from(1 << 20), "MiB"),
            ..1e3 => (value, "ns"),
            ..1e6 => (value / 1e3, "µs"),
            _ => (value / 1e6, "ms"),
        };
        let decimals = usize::from(scaled < 100.0) + usize::from(scaled < 10.0);
        format!("{scaled:.decimals$} {unit}")
    }
}

/// Times in nanoseconds for one item of a workload, such as a draw, and memory in bytes.
#[derive(Clone, Copy, Default)]
pub struct Sample([Option<f64>; Metric::ALL.len()]);

impl Sample {
    pub fn get(&self, metric: Metric) -> Option<f64> {
        self.0[metric as usize]
    }

    pub fn with(mut self, metric: Metric, value: f64) -> Self {
        self.0[metric as usize] = Some(value);
        self
    }

    /// The greater of each metric.
    pub fn worst(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index].into_iter().chain(other.0[index]).reduce(f64::max)))
    }

    pub fn to_json(self) -> Value {
        Metric::ALL.into_iter().filter_map(|metric| Some((metric.name(), json!(self.get(metric)?)))).collect()
    }

    pub fn from_json(value: &Value) -> Self {
        Self(Metric::ALL.map(|metric| value[metric.name()].as_f64()))
    }
}

/// Reads the three clocks from the moment that it is started.
pub struct Stopwatch {
    wall: Instant,
    thread: Duration,
    process: Duration,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self {
            process: read_clock(libc::CLOCK_PROCESS_CPUTIME_ID),
            thread: read_clock(libc::CLOCK_THREAD_CPUTIME_ID),
            wall: Instant::now(),
        }
    }

    /// The time so far, shared among `items`.
    pub fn per_item(&self, items: usize) -> Sample {
        let share = |time: Duration| time.as_nanos() as f64 / items as f64;
        Sample::default()
            .with(Metric::Wall, share(self.wall.elapsed()))
            .with(Metric::CallingThread, share(read_clock(libc::CLOCK_THREAD_CPUTIME_ID) - self.thread))
            .with(Metric::Process, share(read_clock(libc::CLOCK_PROCESS_CPUTIME_ID) - self.process))
    }
}

fn read_clock(clock: libc::clockid_t) -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is valid to write.
    unsafe { libc::clock_gettime(clock, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The most memory that this process has had resident, in bytes.
pub fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().strip_suffix(" kB")?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0)
}
