//! The results as Markdown, which also reads well in a terminal.

use crate::results::{LARGE_SCALE, Results, geometric_mean};
use crate::runner::{Driver, Gpu};
use crate::sample::Metric;
use crate::workloads::{Group, Workload};

const TABLES: [(&str, &[Group]); 3] = [
    ("A draw", &[Group::Draws]),
    ("Frames, programs and transfers", &[Group::Frames, Group::Programs, Group::Process, Group::Transfers]),
    ("Patterns that invite a cliff", &[Group::Patterns]),
];
const GROWTHS: [(&str, Metric); 2] = [("time", Metric::Wall), ("memory", Metric::AddedMemory)];

/// The drivers' own columns hold the metric that is `shown`.
pub fn markdown(results: &Results, workloads: &[&Workload], shown: Metric) -> String {
    let mut text: String = results.renderers.values().map(|renderer| format!("- {renderer}\n")).collect();
    text +=
        &format!("\nUnder each driver is its median {}. A ratio is Tachylite's over the best other.\n", shown.name());
    for (title, groups) in TABLES {
        let members: Vec<_> = workloads.iter().copied().filter(|workload| groups.contains(&workload.group)).collect();
        if !members.is_empty() {
            text += &format!("\n## {title}\n\n{}", table(&rows(results, &members, shown)));
        }
    }
    text.extend(results.failures.iter().map(|failure| format!("\nFailed: {failure}\n")));
    text
}

fn rows(results: &Results, workloads: &[&Workload], shown: Metric) -> Vec<Vec<String>> {
    let (drivers, group) = (results.drivers(), workloads[0].group);
    let growths = if group == Group::Patterns { &GROWTHS[..] } else { &[] };
    let number = |value: Option<f64>, decimals| value.map(|value| format!("{value:.decimals$}")).unwrap_or_default();
    let start = |name: &str, gpu: Gpu| vec![name.to_owned(), gpu.name().to_owned()];

    let mut heading = vec!["Workload".to_owned(), "GPU".to_owned()];
    heading.extend(drivers.iter().map(|driver| driver.name().to_owned()));
    heading.extend(Metric::TIMES.map(|metric| format!("÷ {}", metric.name())));
    heading.extend(growths.iter().map(|(name, _)| format!("× {LARGE_SCALE}: {name}")));
    let mut rows = vec![heading];
    for gpu in results.gpus() {
        for workload in workloads {
            let metric = workload.only_metric.unwrap_or(shown);
            let median = |&driver: &Driver| results.median(workload, gpu, driver, metric);
            if drivers.iter().all(|driver| median(driver).is_none()) {
                continue;
            }
            let compared = workload.only_metric.map_or(Metric::TIMES.map(Some), |only| [Some(only), None, None]);
            let mut row = start(workload.name, gpu);
            row.extend(drivers.iter().map(|driver| median(driver).map_or_else(String::new, |it| metric.display(it))));
            row.extend(compared.map(|metric| number(metric.and_then(|it| results.ratio(workload, gpu, it)), 2)));
            row.extend(growths.iter().map(|&(_, metric)| number(results.growth(workload, gpu, metric), 1)));
            rows.push(row);
        }
        let mean = |metric| geometric_mean(workloads.iter().filter_map(|row| results.ratio(row, gpu, metric)));
        if group == Group::Draws && mean(Metric::Wall).is_some() {
            let mut row = start("**geometric mean**", gpu);
            row.extend(drivers.iter().map(|_| String::new()));
            row.extend(Metric::TIMES.map(|metric| number(mean(metric), 2)));
            rows.push(row);
        }
    }
    rows
}

/// The first row is the heading. The first column is aligned left, and the rest right.
fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(column, cell)| match column {
            0 => format!("| {cell:<0$} ", width(0)),
            _ => format!("| {cell:>0$} ", width(column)),
        });
        cells.collect::<String>() + "|\n"
    };
    let rule = (0..rows[0].len()).map(|column| "-".repeat(width(column) - 1) + if column == 0 { "-" } else { ":" });
    [&rows[0], &rule.collect()].into_iter().chain(&rows[1..]).map(line).collect()
}
