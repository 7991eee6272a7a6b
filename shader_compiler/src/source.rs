//! Turns bytes into source text, and positions in that text into line numbers.
//!
//! Tokens and tree nodes carry only byte offsets. Lines are counted when somebody asks, which a clean compile never
//! does.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use crate::Location;

/// Reads a shader's bytes as text, however an editor saved them.
///
/// Takes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and drops trailing NULs. Bytes in any other
/// encoding become U+FFFD, which is harmless in a comment and an error anywhere else.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, 1..=0x7F, ..] => decode_utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => decode_utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => decode_utf16(bytes, u16::from_be_bytes),
        _ => str::from_utf8(bytes).map_or_else(|_| decode_legacy(bytes), Cow::Borrowed),
    };
    match text {
        Cow::Borrowed(text) => Cow::Borrowed(trim(text)),
        Cow::Owned(text) => Cow::Owned(trim(&text).to_owned()),
    }
}

/// Drops byte-order marks, and the NUL or DOS end-of-file mark that some tools append.
fn trim(text: &str) -> &str {
    text.trim_start_matches('\u{FEFF}').trim_end_matches(['\0', '\u{1A}'])
}

/// In Shift JIS, GBK and Big5 a character's second byte can be that of a backslash, which must not continue a comment.
fn decode_legacy(bytes: &[u8]) -> Cow<'static, str> {
    let previous = std::iter::once(&0).chain(bytes);
    let masked: Vec<u8> = bytes
        .iter()
        .zip(previous)
        .map(|(&byte, before)| if byte == b'\\' && !before.is_ascii() { 0xFF } else { byte })
        .collect();
    String::from_utf8_lossy(&masked).into_owned().into()
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Cow<'static, str> {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn decode_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// A range of bytes in the source text. What a macro produced has the span of the macro's name where it was used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The smallest span that holds both.
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// A shader's text, or that of a file that it includes. Clones share the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceFile(Arc<(Box<str>, Box<str>)>);

impl SourceFile {
    /// The name is what diagnostics and debug information call the file, and tells included files apart.
    pub fn new(name: &str, text: &str) -> Self {
        Self(Arc::new((name.into(), text.trim_end_matches('\0').into())))
    }

    /// The name that it was given.
    pub fn name(&self) -> &str {
        &self.0.0
    }

    /// Its text.
    pub fn text(&self) -> &str {
        &self.0.1
    }
}

/// What a `#line` directive said about the text from `offset` on.
#[derive(Clone, Debug)]
pub(crate) struct Renumbering {
    pub offset: u32,
    pub source_string: u32,
    pub source_name: Option<Arc<String>>,
    pub line: u32,
}

/// One reading of a file: a file that is included twice has two.
#[derive(Clone, Debug)]
struct Reading {
    file: SourceFile,
    /// The offset that spans give its first byte.
    start: u32,
    renumberings: Vec<Renumbering>,
    line_starts: OnceLock<Vec<u32>>,
}

/// A shader's files with their `#line` directives. Spans count through the files as if each followed the one before.
#[derive(Clone, Debug)]
pub(crate) struct SourceMap {
    /// The shader's own file is the first.
    readings: Vec<Reading>,
}

/// Where a span begins, as an editor counts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Position<'a> {
    pub file: &'a SourceFile,
    /// Both count from 1, columns in bytes.
    pub line: u32,
    pub column: u32,
}

impl SourceMap {
    pub fn new(file: SourceFile) -> Self {
        let mut map = Self { readings: Vec::with_capacity(1) };
        map.add(file);
        map
    }

    /// Adds a reading of a file, and gives the offset of its first byte.
    pub fn add(&mut self, file: SourceFile) -> u32 {
        let start = self.size() as u32;
        self.readings.push(Reading { file, start, renumberings: Vec::new(), line_starts: OnceLock::new() });
        start
    }

    /// The offsets in use. A byte is left after each file, for the span of its end.
    pub fn size(&self) -> usize {
        self.readings.last().map_or(0, |last| last.start as usize + last.file.text().len() + 1)
    }

    /// The text of the shader's own file.
    pub fn text(&self) -> &str {
        self.readings[0].file.text()
    }

    /// The shader's own file, whose name is empty if it was given none, then those that it includes, with repeats.
    pub fn files(&self) -> impl Iterator<Item = &SourceFile> {
        self.readings.iter().map(|reading| &reading.file)
    }

    fn index(&self, offset: u32) -> usize {
        self.readings.partition_point(|reading| reading.start <= offset) - 1
    }

    /// The text between two offsets, which is empty if they are out of order, or absent if they are in different files.
    pub fn between(&self, start: u32, end: u32) -> Option<&str> {
        let reading = &self.readings[self.index(start)];
        let range = (start - reading.start) as usize..end.saturating_sub(reading.start) as usize;
        (self.index(start) == self.index(end)).then(|| reading.file.text().get(range).unwrap_or_default())
    }

    /// Gives the line that starts at its offset a new number. Calls for one reading come in source order.
    pub fn renumber(&mut self, renumbering: Renumbering) {
        let index = self.index(renumbering.offset);
        self.readings[index].renumberings.push(renumbering);
    }

    /// Where `span` is in its file, whatever `#line` says.
    pub fn position(&self, span: Span) -> Position<'_> {
        let reading = &self.readings[self.index(span.start)];
        let (line, line_start) = reading.line(span.start);
        Position { file: &reading.file, line: line + 1, column: span.start - reading.start - line_start + 1 }
    }

    /// Where `span` is, as `__FILE__` and `__LINE__` count.
    pub fn locate(&self, span: Span) -> Location {
        let index = self.index(span.start);
        let reading = &self.readings[index];
        let included_file = (index > 0).then(|| reading.file.clone());
        let source_name = included_file.as_ref().map(|file| Arc::new(file.name().to_owned()));
        let first = Renumbering { offset: reading.start, source_string: 0, source_name, line: 1 };
        let preceding = reading.renumberings.partition_point(|renumbering| renumbering.offset <= span.start);
        let base = preceding.checked_sub(1).map_or(&first, |index| &reading.renumberings[index]);
        let within = |offset: u32| ((offset - reading.start) as usize).min(reading.file.text().len());
        Location {
            source_string: base.source_string,
            source_name: base.source_name.clone(),
            line: base.line.wrapping_add(reading.line(span.start).0 - reading.line(base.offset).0),
            included_file,
            range: within(span.start)..within(span.end.max(span.start)),
        }
    }
}

impl Reading {
    /// How many lines precede the one that holds an offset, and where in the file that one starts.
    fn line(&self, offset: u32) -> (u32, u32) {
        let starts = self.line_starts.get_or_init(|| {
            let bytes = self.file.text().as_bytes();
            let ends_line = |&at: &usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
            (0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1).collect()
        });
        let line = starts.partition_point(|&start| start <= offset - self.start);
        (line as u32, line.checked_sub(1).map_or(0, |before| starts[before]))
    }
}

impl Default for SourceMap {
    fn default() -> Self {
        Self::new(SourceFile::new("", ""))
    }
}
