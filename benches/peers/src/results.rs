//! The samples of a whole run, and the statistics that the report and the chart draw from them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::runner::Driver;
use crate::sample::{Metric, Sample};
use crate::workloads::Workload;

/// How much more a scaling workload does in its second run.
pub const LARGE_SCALE: usize = 10;

#[derive(Default)]
pub struct Results {
    samples: BTreeMap<(&'static str, Driver, usize), Vec<Sample>>,
    pub renderers: BTreeMap<Driver, String>,
    pub failures: BTreeSet<String>,
}

/// The repeats of one measurement.
#[derive(Clone, Copy)]
pub struct Summary {
    pub median: f64,
    /// Half the distance from the least to the greatest, as a share of the median.
    pub spread: f64,
}

impl Summary {
    fn of(mut values: Vec<f64>) -> Option<Self> {
        values.sort_by(f64::total_cmp);
        let range = values.last()? - values.first()?;
        let median = values[values.len() / 2].midpoint(values[(values.len() - 1) / 2]);
        Some(Self { median, spread: range / 2.0 / median })
    }
}

impl Results {
    pub fn add(&mut self, workload: &Workload, driver: Driver, scale: usize, sample: Sample) {
        self.samples.entry((workload.name, driver, scale)).or_default().push(sample);
    }

    fn at_scale(&self, workload: &Workload, driver: Driver, metric: Metric, scale: usize) -> Option<Summary> {
        let samples = self.samples.get(&(workload.name, driver, scale))?;
        Summary::of(samples.iter().filter_map(|sample| sample.get(metric)).collect())
    }

    pub fn summary(&self, workload: &Workload, driver: Driver, metric: Metric) -> Option<Summary> {
        self.at_scale(workload, driver, metric, 1)
    }

    /// Tachylite's median over the least median among `peers`.
    pub fn ratio(&self, workload: &Workload, metric: Metric, peers: &[Driver]) -> Option<f64> {
        let median = |driver| Some(self.summary(workload, driver, metric)?.median);
        Some(median(Driver::Tachylite)? / peers.iter().filter_map(|&peer| median(peer)).reduce(f64::min)?)
    }

    /// How many times as much the large run costs as the small one, and what each of its items costs.
    pub fn growth(&self, workload: &Workload, driver: Driver, metric: Metric) -> Option<(f64, f64)> {
        let per_item = |scale| Some(self.at_scale(workload, driver, metric, scale)?.median);
        let large = per_item(LARGE_SCALE)?;
        Some((large * LARGE_SCALE as f64 / per_item(1)?, large))
    }

    pub fn to_json(&self) -> Value {
        let runs = self.samples.iter().map(|((workload, driver, scale), samples)| {
            let samples: Value = samples.iter().map(|sample| sample.to_json()).collect();
            json!({ "workload": workload, "driver": driver.name(), "scale": scale, "samples": samples })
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

    #[test]
    fn ratios_compare_medians_with_the_better_peer() {
        let (mut results, workload) = (Results::default(), &WORKLOADS[0]);
        let runs = [(Driver::Tachylite, [1.0, 9.0, 2.0]), (Driver::Angle, [8.0; 3]), (Driver::Zink, [4.0; 3])];
        for (driver, times) in runs {
            times.iter().for_each(|&time| results.add(workload, driver, 1, Sample::default().with(Metric::Wall, time)));
        }
        assert_eq!(results.ratio(workload, Metric::Wall, &[Driver::Angle, Driver::Zink]), Some(0.5));
        assert_eq!(results.summary(workload, Driver::Tachylite, Metric::Wall).map(|summary| summary.spread), Some(2.0));
        assert_eq!(results.ratio(workload, Metric::Process, &[Driver::Zink]), None);
    }
}
