//! The results as Markdown, which also reads well in a terminal.

use crate::results::{LARGE_SCALE, Results, geometric_mean};
use crate::runner::Driver;
use crate::sample::Metric;
use crate::workloads::{Group, Workload};

const PEERS: [(&str, &[Driver]); 3] =
    [("÷ ANGLE", &[Driver::Angle]), ("÷ Zink", &[Driver::Zink]), ("÷ better", &[Driver::Angle, Driver::Zink])];

pub fn markdown(results: &Results, workloads: &[&Workload]) -> String {
    let mut text: String = results.renderers.values().map(|renderer| format!("- {renderer}\n")).collect();
    text += "\nEach cell is a median, ± half the range of its repeats. The ratios are Tachylite's: below 1 it is cheaper.\n";
    for group in Group::ALL {
        for metric in Metric::ALL {
            let measured = |workload: &&Workload| {
                results.renderers.keys().any(|&driver| results.summary(workload, driver, metric).is_some())
            };
            let shown = workloads.iter().copied().filter(|workload| workload.group == group && workload.shows(metric));
            let shown: Vec<_> = shown.filter(measured).collect();
            if !shown.is_empty() {
                text += &section(results, &shown, group, metric);
            }
        }
    }
    text.extend(results.failures.iter().map(|failure| format!("\nFailed: {failure}\n")));
    text
}

fn section(results: &Results, workloads: &[&Workload], group: Group, metric: Metric) -> String {
    let drivers = || results.renderers.keys().copied();
    let compared = group != Group::Scaling && results.renderers.len() > 1;
    let peers = || PEERS.iter().filter(|_| compared);
    let ratio = |value: Option<f64>| value.map(|value| format!("{value:.2}")).unwrap_or_default();
    let cell = |workload, driver| match group {
        Group::Scaling => results
            .growth(workload, driver, metric)
            .map(|(growth, each)| format!("{growth:.1} ×, {} each", metric.display(each))),
        _ => results
            .summary(workload, driver, metric)
            .map(|summary| format!("{} ±{:.0}%", metric.display(summary.median), summary.spread * 100.0)),
    };

    let headings = ["Workload"].into_iter().chain(drivers().map(Driver::name)).chain(peers().map(|peer| peer.0));
    let mut rows: Vec<Vec<String>> = vec![headings.map(str::to_owned).collect()];
    for &workload in workloads {
        let cells = drivers().map(|driver| cell(workload, driver).unwrap_or_default());
        let ratios = peers().map(|(_, peers)| ratio(results.ratio(workload, metric, peers)));
        rows.push([workload.name.to_owned()].into_iter().chain(cells).chain(ratios).collect());
    }
    if group == Group::Draws && compared {
        let mean =
            |peers| geometric_mean(workloads.iter().filter_map(|workload| results.ratio(workload, metric, peers)));
        let cells = drivers().map(|_| String::new()).chain(peers().map(|(_, peers)| ratio(mean(peers))));
        rows.push(["geometric mean".to_owned()].into_iter().chain(cells).collect());
    }
    let note = if group == Group::Scaling { format!(" of {LARGE_SCALE} times the work") } else { String::new() };
    format!("\n### {}: {}{note}\n\n{}", group.name(), metric.name(), table(&rows))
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
