//! The samples of a whole run, and the statistics that the report and the chart draw from them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde_json::{Value, json};

use crate::runner::{Driver, Gpu};
use crate::sample::{Metric, Sample};
use crate::workloads::Workload;

/// How much more a pattern does in its larger run.
pub const LARGE_SCALE: usize = 10;

/// What one process measures.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub workload: &'static str,
    pub gpu: Gpu,
    pub driver: Driver,
    pub scale: usize,
}

impl fmt::Display for Run {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} on {} for {}", self.workload, self.driver.name(), self.gpu.name())
    }
}

#[derive(Default)]
pub struct Results {
    samples: BTreeMap<Run, Vec<Sample>>,
    pub renderers: BTreeMap<(Gpu, Driver), String>,
    pub failures: BTreeSet<String>,
}

impl Results {
    pub fn add(&mut self, run: Run, sample: Sample, renderer: String) {
        self.samples.entry(run).or_default().push(sample);
        self.renderers.insert((run.gpu, run.driver), renderer);
    }

    pub fn gpus(&self) -> BTreeSet<Gpu> {
        self.renderers.keys().map(|&(gpu, _)| gpu).collect()
    }

    pub fn drivers(&self) -> BTreeSet<Driver> {
        self.renderers.keys().map(|&(_, driver)| driver).collect()
    }

    fn median_of(&self, run: Run, metric: Metric) -> Option<f64> {
        let mut values: Vec<_> = self.samples.get(&run)?.iter().filter_map(|sample| sample.get(metric)).collect();
        values.sort_by(f64::total_cmp);
        Some(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2]))
    }

    pub fn median(&self, workload: &Workload, gpu: Gpu, driver: Driver, metric: Metric) -> Option<f64> {
        self.median_of(Run { workload: workload.name, gpu, driver, scale: workload.compared_scale }, metric)
    }

    /// Tachylite's median over the least median among the other drivers.
    pub fn ratio(&self, workload: &Workload, gpu: Gpu, metric: Metric) -> Option<f64> {
        let median = |driver| self.median(workload, gpu, driver, metric);
        let peers = self.drivers().into_iter().filter(|&driver| driver != Driver::Tachylite);
        Some(median(Driver::Tachylite)? / peers.filter_map(median).reduce(f64::min)?)
    }

    /// How many times as much Tachylite's larger run costs as its smaller one.
    pub fn growth(&self, workload: &Workload, gpu: Gpu, metric: Metric) -> Option<f64> {
        let at = |scale| self.median_of(Run { workload: workload.name, gpu, driver: Driver::Tachylite, scale }, metric);
        // Times are for one item.
        let items = if Metric::TIMES.contains(&metric) { LARGE_SCALE as f64 } else { 1.0 };
        Some(at(LARGE_SCALE)? * items / at(1)?)
    }

    pub fn to_json(&self) -> Value {
        let runs = self.samples.iter().map(|(Run { workload, gpu, driver, scale }, samples)| {
            let samples: Value = samples.iter().map(|sample| sample.to_json()).collect();
            json!({ "workload": workload, "gpu": gpu.name(), "driver": driver.name(), "scale": scale, "samples": samples })
        });
        let renderers: Vec<_> = self.renderers.values().collect();
        json!({ "renderers": renderers, "runs": runs.collect::<Value>(), "failures": self.failures })
    }
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0), |(sum, count), value: f64| (sum + value.ln(), count + 1));
    (count > 0).then(|| (sum / f64::from(count)).exp())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workloads::WORKLOADS;

    fn results_of(runs: &[(Gpu, Driver, usize, [f64; 3])]) -> Results {
        let mut results = Results::default();
        for &(gpu, driver, scale, times) in runs {
            let run = Run { workload: WORKLOADS[0].name, gpu, driver, scale };
            times.iter().for_each(|&time| results.add(run, Sample::default().with(Metric::Wall, time), String::new()));
        }
        results
    }

    #[test]
    fn ratios_compare_medians_with_the_best_peer_on_the_same_gpu() {
        let results = results_of(&[
            (Gpu::Amd, Driver::Tachylite, 1, [1.0, 9.0, 2.0]),
            (Gpu::Amd, Driver::Angle, 1, [8.0; 3]),
            (Gpu::Amd, Driver::Mesa, 1, [4.0; 3]),
            (Gpu::Adreno, Driver::Zink, 1, [1.0; 3]),
        ]);
        assert_eq!(results.ratio(&WORKLOADS[0], Gpu::Amd, Metric::Wall), Some(0.5));
        assert_eq!(results.ratio(&WORKLOADS[0], Gpu::Amd, Metric::Process), None);
    }

    #[test]
    fn growth_counts_every_item_of_the_larger_run() {
        let results =
            results_of(&[(Gpu::Amd, Driver::Tachylite, 1, [2.0; 3]), (Gpu::Amd, Driver::Tachylite, 10, [3.0; 3])]);
        assert_eq!(results.growth(&WORKLOADS[0], Gpu::Amd, Metric::Wall), Some(15.0));
    }
}
