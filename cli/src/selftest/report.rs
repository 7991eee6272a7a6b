//! Writes the results for a CI system and for a person.

use std::path::Path;

use anyhow::Result;

use super::{Outcome, scenes::TOLERANCE};
use crate::markup::{self, Page, escape};

fn failures(outcomes: &[Outcome]) -> usize {
    outcomes.iter().filter(|outcome| outcome.failure.is_some()).count()
}

fn skips(outcomes: &[Outcome]) -> usize {
    outcomes.iter().filter(|outcome| outcome.lacking.is_some()).count()
}

pub fn summary(outcomes: &[Outcome]) -> String {
    let tried = outcomes.len() - skips(outcomes);
    let skipped = if tried < outcomes.len() { format!(" ({} skipped)", skips(outcomes)) } else { String::new() };
    format!("{} of {tried} scenes passed{skipped}", tried - failures(outcomes))
}

fn explanation(outcome: &Outcome) -> Option<String> {
    Some(format!("{}\nIt {}.", outcome.failure.as_ref()?, outcome.cure.as_ref()?))
}

pub fn save_junit(path: &Path, renderer: &str, outcomes: &[Outcome]) -> Result<()> {
    let (tests, failures, skips) = (outcomes.len(), failures(outcomes), skips(outcomes));
    let time: f32 = outcomes.iter().map(|outcome| outcome.time.as_secs_f32()).sum();
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  \
         <testsuite name=\"{}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"0\" skipped=\"{skips}\" \
         time=\"{time:.3}\">\n",
        escape(renderer)
    );
    for outcome in outcomes {
        let (group, name) = outcome.scene.name.split_once('.').unwrap_or(("", outcome.scene.name));
        xml +=
            &format!("    <testcase classname=\"{group}\" name=\"{name}\" time=\"{:.3}\">", outcome.time.as_secs_f32());
        if let Some((failure, explanation)) = outcome.failure.as_ref().zip(explanation(outcome)) {
            xml += &format!("<failure message=\"{}\">{}</failure>", escape(failure), escape(&explanation));
        } else if let Some(lacking) = &outcome.lacking {
            xml += &format!("<skipped message=\"{lacking}\"/>");
        }
        xml += "</testcase>\n";
    }
    markup::save(path, (xml + "  </testsuite>\n</testsuites>\n").as_bytes())
}

/// The failures come first.
pub fn save_page(path: &Path, renderer: &str, outcomes: &[Outcome]) -> Result<()> {
    let mut page = Page::new(&format!("Self-test of {renderer}"));
    page.paragraph(&summary(outcomes));
    let (failed, passed): (Vec<_>, Vec<_>) = outcomes.iter().partition(|outcome| outcome.failure.is_some());
    for outcome in failed.into_iter().chain(passed) {
        if let Some(lacking) = &outcome.lacking {
            page.paragraph(&format!("{}: skipped: {lacking}", outcome.scene.name));
            continue;
        }
        let has_passed = outcome.failure.is_none();
        page.verdict(&format!("{}: {}", outcome.scene.name, if has_passed { "passed" } else { "failed" }), has_passed);
        if let Some(explanation) = explanation(outcome) {
            page.paragraph(&explanation);
        }
        let expected = outcome.scene.expected();
        page.figure("Expected", &expected)?;
        if let Some(actual) = &outcome.actual {
            page.figure("Actual", actual)?;
            expected.heat_map(actual, TOLERANCE).map(|map| page.figure("Difference", &map)).transpose()?;
        }
    }
    page.save(path)
}
