//! Turns bytes into source text, and positions in that text into line numbers.
//!
//! Tokens and tree nodes carry only byte offsets. Lines are counted when somebody asks, which a clean compile never
//! does.

use std::borrow::Cow;
use std::sync::OnceLock;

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

/// What a `#line` directive said about the text from `offset` on.
#[derive(Clone, Copy, Debug)]
struct Renumbering {
    offset: u32,
    source_string: u32,
    line: u32,
}

/// A shader's text with its `#line` directives.
#[derive(Debug, Default)]
pub(crate) struct SourceMap {
    text: Box<str>,
    renumberings: Vec<Renumbering>,
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceMap {
    pub fn new(text: &str) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Gives the line that starts at `offset` a new number. Calls come in source order.
    pub fn renumber(&mut self, offset: u32, source_string: u32, line: u32) {
        self.renumberings.push(Renumbering { offset, source_string, line });
    }

    /// Where `span` is, as `__FILE__` and `__LINE__` count.
    pub fn locate(&self, span: Span) -> Location {
        let preceding = self.renumberings.partition_point(|renumbering| renumbering.offset <= span.start);
        let first = Renumbering { offset: 0, source_string: 0, line: 1 };
        let base = preceding.checked_sub(1).map_or(first, |index| self.renumberings[index]);
        let line = base.line.wrapping_add(self.physical_line(span.start) - self.physical_line(base.offset));
        Location { source_string: base.source_string, line, range: span.start as usize..span.end as usize }
    }

    fn physical_line(&self, offset: u32) -> u32 {
        let starts = self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends_line = |&at: &usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
            (0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1).collect()
        });
        starts.partition_point(|&start| start <= offset) as u32
    }
}
