//! The cost of a draw as an SVG bar chart. Workloads differ a thousandfold, so each has its own scale.

use crate::results::Results;
use crate::runner::Gpu;
use crate::sample::Metric;
use crate::workloads::{Group, Workload};

const METRICS: [Metric; 2] = [Metric::Wall, Metric::CallingThread];
/// By driver; they can be told apart with any kind of colour blindness.
const COLOURS: [&str; 5] = ["#0072b2", "#009e73", "#999999", "#e69f00", "#56b4e9"];
const LABEL_WIDTH: usize = 120;
const PANEL_WIDTH: usize = 200;
const LONGEST_BAR: f64 = 140.0;
const BAR_HEIGHT: usize = 11;
const HEADER_HEIGHT: usize = 60;

pub fn svg(results: &Results, workloads: &[&Workload]) -> String {
    let workloads: Vec<_> = workloads.iter().filter(|workload| workload.group == Group::Draws).collect();
    let has_draws =
        |&gpu: &Gpu| workloads.iter().any(|workload| !bars(results, workload, gpu, METRICS[0], 0, 0).is_empty());
    let panels: Vec<_> =
        results.gpus().into_iter().filter(has_draws).flat_map(|gpu| METRICS.map(|it| (gpu, it))).collect();
    let row_height = (results.drivers().len() + 1) * BAR_HEIGHT;
    let (width, height) = (LABEL_WIDTH + panels.len() * PANEL_WIDTH, HEADER_HEIGHT + workloads.len() * row_height);
    let mut shapes = vec![rectangle(0, 0, width as f64, height, "white")];
    for (index, driver) in results.drivers().into_iter().enumerate() {
        let x = LABEL_WIDTH + index * 100;
        shapes.extend([rectangle(x, 10, 12.0, 12, COLOURS[driver as usize]), text(x + 17, 21, 13, driver.name())]);
    }
    for (panel, (gpu, metric)) in panels.into_iter().enumerate() {
        let x = LABEL_WIDTH + panel * PANEL_WIDTH;
        shapes.push(text(x, HEADER_HEIGHT - 12, 13, &format!("{}: {}", gpu.name(), metric.name())));
        for (row, workload) in workloads.iter().enumerate() {
            shapes.extend(bars(results, workload, gpu, metric, x, HEADER_HEIGHT + row * row_height));
        }
    }
    let label = |(row, workload): (usize, &&&Workload)| {
        text(10, HEADER_HEIGHT + row * row_height + row_height / 2, 13, workload.name)
    };
    shapes.extend(workloads.iter().enumerate().map(label));
    let size = format!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} font-family=\"sans-serif\">\n{}\n</svg>\n",
        shapes.join("\n")
    )
}

fn bars(results: &Results, workload: &Workload, gpu: Gpu, metric: Metric, x: usize, top: usize) -> Vec<String> {
    let median = |driver| Some((driver, results.median(workload, gpu, driver, metric)?));
    let medians: Vec<_> = results.drivers().into_iter().filter_map(median).collect();
    let greatest = medians.iter().map(|&(_, median)| median).fold(0.0, f64::max);
    let bar = |(index, (driver, median)): (usize, (_, f64))| {
        let (y, length) = (top + index * BAR_HEIGHT, (median / greatest * LONGEST_BAR).max(1.0));
        let value = text(x + length as usize + 4, y + BAR_HEIGHT - 2, 10, &metric.display(median));
        [rectangle(x, y, length, BAR_HEIGHT - 1, COLOURS[driver as usize]), value]
    };
    medians.into_iter().enumerate().flat_map(bar).collect()
}

fn rectangle(x: usize, y: usize, width: f64, height: usize, fill: &str) -> String {
    format!(r#"<rect x="{x}" y="{y}" width="{width:.1}" height="{height}" fill="{fill}"/>"#)
}

fn text(x: usize, y: usize, size: usize, words: &str) -> String {
    format!(r#"<text x="{x}" y="{y}" font-size="{size}">{words}</text>"#)
}
