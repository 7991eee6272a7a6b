//! Errors and warnings, as data for tools and as the text of a GL info log.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::SourceFile;

/// Whether a diagnostic stops the compile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The shader is accepted all the same.
    Warning,
    /// The shader is rejected.
    Error,
}

/// A place in a shader.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The source string number: 0, unless `#line` has set another.
    pub source_string: u32,
    pub(crate) source_name: Option<Arc<String>>,
    /// The line number, counted from 1 or from the last `#line`.
    pub line: u32,
    /// The file that it is in, unless that is the shader's own.
    pub included_file: Option<SourceFile>,
    /// The bytes at fault, in the text of that file.
    pub range: Range<usize>,
}

impl Location {
    /// The name that stands for the source string number: one that `#line` has set, or that of an included file.
    pub fn source_name(&self) -> Option<&str> {
        self.source_name.as_deref().map(String::as_str)
    }
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether this is an error.
    pub severity: Severity,
    /// What is wrong, in one line.
    pub message: String,
    /// What might put it right. May have several lines.
    pub hint: Option<String>,
    /// Where it is wrong, unless the fault lies with the program as a whole.
    pub location: Option<Location>,
    /// For a diagnostic from linking, which of the shaders `location` is in, counted in the order they were given.
    pub shader: Option<usize>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), hint: None, location: None, shader: None }
    }

    pub(crate) fn at(self, location: Location) -> Self {
        Self { location: Some(location), ..self }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

/// One line of a GL info log, `ERROR: 0:LINE: text`, with the hint in parentheses if it fits on the line.
impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.severity == Severity::Error { "ERROR: " } else { "WARNING: " })?;
        match &self.location {
            Some(Location { source_name: Some(name), line, .. }) => write!(formatter, "{name}:{line}: ")?,
            Some(Location { source_string, line, .. }) => write!(formatter, "{source_string}:{line}: ")?,
            None => {}
        }
        formatter.write_str(&self.message)?;
        match &self.hint {
            Some(hint) if !hint.contains('\n') => write!(formatter, " ({hint})"),
            _ => Ok(()),
        }
    }
}

/// The errors and warnings of one compile or link. Displays as a GL info log, one line each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    /// Whether any of them is an error.
    pub fn has_errors(&self) -> bool {
        self.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        self.0.push(diagnostic);
    }
}

impl std::ops::Deref for Diagnostics {
    type Target = [Diagnostic];

    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl FromIterator<Diagnostic> for Diagnostics {
    fn from_iter<I: IntoIterator<Item = Diagnostic>>(diagnostics: I) -> Self {
        Self(diagnostics.into_iter().collect())
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|diagnostic| writeln!(formatter, "{diagnostic}"))
    }
}

impl std::error::Error for Diagnostics {}
