//! Prints diagnostics: for people with the line and a caret, or for editors as JSON.
//!
//! Both give the line as the file has it, since that is where an editor must go. What `#line` calls it is added.

use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use codespan_reporting::diagnostic::{self, Label};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor};
use serde_json::json;
use tachylite_glsl::{Diagnostic, Diagnostics, Location, Severity, SourceFile};

use super::input::Input;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum MessageFormat {
    /// The source line, a caret and a hint
    Human,
    /// One JSON object on each line
    Json,
}

/// How this run tells of what is wrong with shaders. `inputs` are those that were compiled or linked, in order.
pub struct Messages {
    pub format: MessageFormat,
    pub warnings_are_errors: bool,
}

impl Messages {
    /// The value, or nothing once the errors have been printed.
    pub fn report<T>(&self, result: Result<T, Diagnostics>, inputs: &[&Input]) -> Option<T> {
        result.inspect_err(|diagnostics| self.print(diagnostics, inputs)).ok()
    }

    /// Prints warnings, and returns whether to go on.
    pub fn warn(&self, warnings: &Diagnostics, inputs: &[&Input]) -> bool {
        self.print(warnings, inputs);
        warnings.is_empty() || !self.warnings_are_errors
    }

    fn print(&self, diagnostics: &Diagnostics, inputs: &[&Input]) {
        for mut diagnostic in diagnostics.iter().cloned() {
            if self.warnings_are_errors {
                diagnostic.severity = Severity::Error;
            }
            let input = diagnostic.shader.or((inputs.len() == 1).then_some(0)).and_then(|index| inputs.get(index));
            let location = diagnostic.location.as_ref();
            let file = location.and_then(|location| location.included_file.as_ref()).or(input.map(|input| &input.file));
            let excerpt = file.zip(location).map(|(file, location)| Excerpt::new(file, location));
            match self.format {
                MessageFormat::Human => print_for_people(&diagnostic, excerpt.as_ref()),
                MessageFormat::Json => print_line(&to_json(&diagnostic, file, excerpt.as_ref())),
            }
        }
    }
}

impl MessageFormat {
    /// Prints an error that is not about a shader's text.
    pub fn print_failure(self, error: &anyhow::Error) {
        match self {
            Self::Human => print_line(&format_args!("tachylite: {error:#}")),
            Self::Json => print_line(&json!({ "severity": "error", "message": format!("{error:#}") })),
        }
    }
}

/// A closed standard error is no reason to fail: the exit status still tells.
fn print_line(line: &dyn std::fmt::Display) {
    _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

fn to_json(diagnostic: &Diagnostic, file: Option<&SourceFile>, excerpt: Option<&Excerpt>) -> serde_json::Value {
    json!({
        "severity": if diagnostic.severity == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message,
        "hint": diagnostic.hint,
        "file": file.map(SourceFile::name),
        "line": excerpt.map(|excerpt| excerpt.start.0),
        "column": excerpt.map(|excerpt| excerpt.start.1),
        "end_line": excerpt.map(|excerpt| excerpt.end.0),
        "end_column": excerpt.map(|excerpt| excerpt.end.1),
        "log": diagnostic.to_string(),
    })
}

fn print_for_people(found: &Diagnostic, excerpt: Option<&Excerpt>) {
    let severity =
        if found.severity == Severity::Error { diagnostic::Severity::Error } else { diagnostic::Severity::Warning };
    let mut notes = Vec::from_iter(found.hint.iter().map(|hint| format!("hint: {hint}")));
    if let Some((excerpt, location)) = excerpt.zip(found.location.as_ref()) {
        let is_renamed = location.source_name().map_or(location.source_string != 0, |name| name != excerpt.name);
        if is_renamed || location.line as usize != excerpt.start.0 {
            let name = location.source_name().map_or(location.source_string.to_string(), str::to_owned);
            notes.push(format!("'#line' calls this {name}:{}", location.line));
        }
    }
    let labels = Vec::from_iter(excerpt.map(|excerpt| Label::primary((), excerpt.marked.clone())));
    let message =
        diagnostic::Diagnostic::new(severity).with_message(&found.message).with_labels(labels).with_notes(notes);
    let colors = if io::stderr().is_terminal() { termcolor::ColorChoice::Auto } else { termcolor::ColorChoice::Never };
    let mut stream = termcolor::BufferedStandardStream::stderr(colors);
    _ = term::emit_to_write_style(
        &mut stream,
        &term::Config::default(),
        excerpt.unwrap_or(&Excerpt::default()),
        &message,
    );
    _ = stream.flush();
}

/// The part of one line that a diagnostic shows. Generated shaders can be a single line of megabytes.
#[derive(Default)]
struct Excerpt<'i> {
    name: &'i str,
    text: String,
    marked: Range<usize>,
    /// Line and column, from 1, with columns counted in characters. The end is just past the last.
    start: (usize, usize),
    end: (usize, usize),
}

/// How many characters are shown on each side of the marked ones, and of those.
const CONTEXT: usize = 100;

fn position(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..offset];
    let breaks = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
    let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
    (breaks + 1, line.chars().count() + 1)
}

/// The characters up to the end of the line, with none that could drive a terminal.
fn visible(characters: impl Iterator<Item = char>) -> Vec<char> {
    let line = characters.take_while(|character| !matches!(character, '\n' | '\r'));
    let mut shown: Vec<char> = line
        .take(CONTEXT + 1)
        .map(|found| if found.is_control() && found != '\t' { '\u{FFFD}' } else { found })
        .collect();
    shown.iter_mut().skip(CONTEXT).for_each(|last| *last = '…');
    shown
}

impl<'i> Excerpt<'i> {
    fn new(file: &'i SourceFile, location: &Location) -> Self {
        let text = file.text();
        let Range { start, end } =
            if text.get(location.range.clone()).is_some() { location.range.clone() } else { 0..0 };
        let before: String = visible(text[..start].chars().rev()).iter().rev().collect();
        let marked = visible(text[start..end].chars());
        let is_whole = marked.len() == text[start..end].chars().count();
        let after = if is_whole { visible(text[end..].chars()) } else { Vec::new() };
        let marked = String::from_iter(marked);
        Self {
            name: file.name(),
            marked: before.len()..before.len() + marked.len(),
            text: before + &marked + &String::from_iter(after),
            start: position(text, start),
            end: position(text, end),
        }
    }
}

impl<'a> Files<'a> for Excerpt<'_> {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(self.name)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_number(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(self.start.0)
    }

    fn column_number(&'a self, (): (), _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.start.1)
    }

    fn line_range(&'a self, (): (), _: usize) -> Result<Range<usize>, files::Error> {
        Ok(0..self.text.len())
    }
}
