//! Collects the diagnostics of one compile.

use std::fmt::Display;

use crate::language::feature::Feature;
use crate::language::{Availability, Language};
use crate::source::{SourceMap, Span};
use crate::{Diagnostic, Diagnostics, Severity};

/// Past this many errors, or warnings, the rest are dropped: nobody reads them, and each costs a search for a hint.
const MOST_OF_ONE_SEVERITY: usize = 100;

pub(crate) struct Reporter {
    found: Vec<(Span, Diagnostic)>,
    errors: usize,
    strict: bool,
    /// Takes the hint of a diagnostic that was dropped.
    discarded: Option<String>,
}

/// The diagnostic just reported, to which a hint may be added.
pub(crate) struct Reported<'a>(&'a mut Option<String>);

impl Reported<'_> {
    pub fn hint(self, hint: impl Into<String>) {
        *self.0 = Some(hint.into());
    }

    pub fn maybe_hint(self, hint: Option<String>) {
        *self.0 = hint;
    }
}

impl Reporter {
    pub fn new(strict: bool) -> Self {
        Self { found: Vec::new(), errors: 0, strict, discarded: None }
    }

    pub fn error(&mut self, span: Span, message: impl Display) -> Reported<'_> {
        self.add(Severity::Error, span, &message)
    }

    pub fn warning(&mut self, span: Span, message: impl Display) -> Reported<'_> {
        self.add(Severity::Warning, span, &message)
    }

    /// Reports what the specification forbids but drivers forgive: an error only in strict mode.
    pub fn forgivable(&mut self, span: Span, message: impl Display) -> Reported<'_> {
        self.add(if self.strict { Severity::Error } else { Severity::Warning }, span, &message)
    }

    /// Returns whether the language has the feature, and reports it if not.
    pub fn require(&mut self, language: &Language, feature: Feature, span: Span) -> bool {
        let is_available = language.has(feature.availability);
        if !is_available {
            let message = format!("{} does not allow {}", language.version, feature.description);
            self.error(span, message).maybe_hint(language.remedy(feature.availability));
        }
        is_available
    }

    /// Reports a feature that the language lacks, but that drivers allow all the same.
    pub fn forgive(&mut self, language: &Language, feature: Feature, span: Span) {
        if !language.has(feature.availability) {
            let message = format!("{} does not allow {}", language.version, feature.description);
            self.forgivable(span, message).maybe_hint(language.remedy(feature.availability));
        }
    }

    /// Warns of a use of something that comes from an extension whose behaviour is `warn`.
    pub fn warn_of_extension(&mut self, language: &Language, availability: Availability, span: Span) {
        if let Some(extension) = language.warning(availability) {
            self.warning(span, format!("this uses the extension '{extension}'"));
        }
    }

    fn add(&mut self, severity: Severity, span: Span, message: &dyn Display) -> Reported<'_> {
        let is_error = severity == Severity::Error;
        let count = if is_error { self.errors } else { self.found.len() - self.errors };
        // A second complaint about the same place is an echo of the first.
        if count >= MOST_OF_ONE_SEVERITY || self.found.iter().any(|old| old.0 == span && old.1.severity == severity) {
            return Reported(&mut self.discarded);
        }
        self.errors += usize::from(is_error);
        let index = self.found.len();
        self.found.push((span, Diagnostic { severity, ..Diagnostic::error(message.to_string()) }));
        Reported(&mut self.found[index].1.hint)
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether further errors would be dropped.
    pub fn is_full(&self) -> bool {
        self.errors >= MOST_OF_ONE_SEVERITY
    }

    pub fn finish(mut self, source: &SourceMap) -> Diagnostics {
        self.found.sort_by_key(|(span, _)| span.start);
        self.found.into_iter().map(|(span, diagnostic)| diagnostic.at(source.locate(span))).collect()
    }
}

/// Suggests the candidate that `written` is most likely a misspelling of.
pub(crate) fn did_you_mean<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const LONGEST_COMPARED: usize = 64;
    if written.len() > LONGEST_COMPARED {
        return None;
    }
    let tolerance = (written.len() / 3).min(3);
    let folded = written.to_ascii_lowercase();
    let (_, best) = candidates
        .into_iter()
        .filter(|candidate| *candidate != written && candidate.len().abs_diff(written.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_ascii_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()?;
    Some(format!("did you mean '{best}'?"))
}
