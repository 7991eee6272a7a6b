//! Cuts source text into tokens.
//!
//! Continued lines are joined first, in a copy that only shaders with such lines pay for. Spans still refer to the
//! text as it was given.

use std::borrow::Cow;

use super::token::{Punctuator, Token, TokenKind};
use crate::language::vocabulary::Names;
use crate::source::Span;

/// Source text with each backslash-newline taken out.
pub(crate) struct Spliced<'s> {
    text: Cow<'s, str>,
    /// For each splice, its offset in `text` and how many bytes have gone up to and including it.
    splices: Vec<(u32, u32)>,
}

impl<'s> Spliced<'s> {
    pub fn new(source: &'s str) -> Self {
        let (mut text, mut splices, mut copied) = (String::new(), Vec::new(), 0);
        for (at, _) in source.match_indices('\\') {
            let length = match source.as_bytes()[at + 1..] {
                [b'\r', b'\n', ..] => 3,
                [b'\r' | b'\n', ..] => 2,
                _ => continue,
            };
            text.push_str(&source[copied..at]);
            copied = at + length;
            splices.push((text.len() as u32, (copied - text.len()) as u32));
        }
        let text = if splices.is_empty() { Cow::Borrowed(source) } else { Cow::Owned(text + &source[copied..]) };
        Self { text, splices }
    }

    pub fn into_owned(self) -> Spliced<'static> {
        Spliced { text: self.text.into_owned().into(), splices: self.splices }
    }

    /// Its spans count from `base`.
    pub fn lexer(&self, base: u32) -> Lexer<'_> {
        Lexer { splices: &self.splices, base, ..Lexer::new(&self.text) }
    }
}

#[derive(Clone)]
pub(crate) struct Lexer<'s> {
    text: &'s str,
    splices: &'s [(u32, u32)],
    base: u32,
    position: usize,
    /// The characters that open a file name in the line being read.
    pub name_openers: &'static [u8],
    /// The opening of a comment that ran to the end of the text.
    pub unclosed_comment: Option<Span>,
}

impl<'s> Lexer<'s> {
    pub fn new(text: &'s str) -> Self {
        Self { text, splices: &[], base: 0, position: 0, name_openers: &[], unclosed_comment: None }
    }

    /// The backslash of the first continued line.
    pub fn first_splice(&self) -> Option<Span> {
        self.splices.first().map(|&(start, _)| Span { start: self.base + start, end: self.base + start + 1 })
    }

    /// Where the next byte is in the original text.
    pub fn offset(&self) -> u32 {
        self.original(self.position, false)
    }

    /// A splice exactly at `position` lies before a token that starts there, and after one that ends there.
    fn original(&self, position: usize, is_start: bool) -> u32 {
        let passed = self.splices.partition_point(|&(at, _)| (at as usize) < position + usize::from(is_start));
        self.base + position as u32 + passed.checked_sub(1).map_or(0, |last| self.splices[last].1)
    }

    fn span(&self, start: usize, end: usize) -> Span {
        if self.splices.is_empty() {
            return Span { start: self.base + start as u32, end: self.base + end as u32 };
        }
        let start = self.original(start, true);
        Span { start, end: self.original(end, false).max(start) }
    }

    pub fn next(&mut self, names: &mut Names<'s>) -> Token {
        let before = self.position;
        self.skip_space();
        let start = self.position;
        let rest = &self.text.as_bytes()[start..];
        let (kind, length) = match rest {
            [] => (TokenKind::End, 0),
            [b'\r', b'\n', ..] => (TokenKind::Newline, 2),
            [b'\r' | b'\n', ..] => (TokenKind::Newline, 1),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                let length = rest.iter().position(|&byte| !is_word_byte(byte)).unwrap_or(rest.len());
                (TokenKind::Identifier(names.intern(self.text[start..start + length].into())), length)
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                let length = number_length(rest);
                (TokenKind::Number(names.intern(self.text[start..start + length].into())), length)
            }
            _ => match (self.file_name_length(rest), punctuator(rest)) {
                (Some(length), _) => {
                    (TokenKind::FileName(names.intern(self.text[start..start + length].into())), length)
                }
                (_, Some(punctuator)) => (TokenKind::Punctuator(punctuator), punctuator.text().len()),
                _ => {
                    let character = self.text[start..].chars().next().unwrap_or_default();
                    (TokenKind::Stray(character), character.len_utf8())
                }
            },
        };
        self.position += length;
        Token { kind, span: self.span(start, self.position), follows_space: start > before, is_inert: false }
    }

    fn file_name_length(&mut self, text: &[u8]) -> Option<usize> {
        let opener = text.first().filter(|first| !self.name_openers.is_empty() && self.name_openers.contains(first))?;
        let closer = if *opener == b'<' { b'>' } else { *opener };
        // A line has one name, so an unclosed one is searched only once.
        self.name_openers = &[];
        let mut line = text[1..].iter().take_while(|byte| !matches!(byte, b'\n' | b'\r'));
        line.position(|&byte| byte == closer).map(|inner| inner + 2)
    }

    fn skip_space(&mut self) {
        loop {
            let rest = &self.text.as_bytes()[self.position..];
            self.position += match rest {
                [b' ', ..] => rest.iter().take_while(|&&byte| byte == b' ').count(),
                [b'\t' | 0x0B | 0x0C, ..] => 1,
                // A byte-order mark, which concatenating files can leave anywhere.
                [0xEF, 0xBB, 0xBF, ..] => 3,
                [b'/', b'/', ..] => rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(rest.len()),
                [b'/', b'*', ..] => match self.text[self.position + 2..].find("*/") {
                    Some(length) => length + 4,
                    None => {
                        self.unclosed_comment = Some(self.span(self.position, self.position + 2));
                        rest.len()
                    }
                },
                _ => return,
            };
        }
    }
}

fn is_word_byte(byte: u8) -> bool {
    const TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0_u8);
        while byte.is_ascii() {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

/// Takes digits, a fraction and an exponent, then any letters: the parser judges those as a suffix.
fn number_length(text: &[u8]) -> usize {
    let skip =
        |from: usize, accept: fn(u8) -> bool| from + text[from..].iter().take_while(|&&byte| accept(byte)).count();
    let mut length = skip(0, |byte| byte.is_ascii_digit());
    if text.get(length) == Some(&b'.') {
        length = skip(length + 1, |byte| byte.is_ascii_digit());
    }
    if let [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = text[length..] {
        length += 2;
    }
    skip(length, is_word_byte)
}

fn punctuator(text: &[u8]) -> Option<Punctuator> {
    use Punctuator::*;
    Some(match text {
        [b'(', ..] => LeftParenthesis,
        [b')', ..] => RightParenthesis,
        [b'[', ..] => LeftBracket,
        [b']', ..] => RightBracket,
        [b'{', ..] => LeftBrace,
        [b'}', ..] => RightBrace,
        [b'.', ..] => Dot,
        [b',', ..] => Comma,
        [b':', ..] => Colon,
        [b';', ..] => Semicolon,
        [b'?', ..] => Question,
        [b'~', ..] => Tilde,
        _ => {
            let longest_first: &[Punctuator] = match text.first()? {
                b'#' => &[HashHash, Hash],
                b'+' => &[Increment, PlusAssign, Plus],
                b'-' => &[Decrement, MinusAssign, Minus],
                b'*' => &[StarAssign, Star],
                b'/' => &[SlashAssign, Slash],
                b'%' => &[PercentAssign, Percent],
                b'!' => &[NotEqual, Bang],
                b'=' => &[Equal, Assign],
                b'&' => &[And, AmpersandAssign, Ampersand],
                b'|' => &[Or, BarAssign, Bar],
                b'^' => &[Xor, CaretAssign, Caret],
                b'<' => &[ShiftLeftAssign, ShiftLeft, LessEqual, Less],
                b'>' => &[ShiftRightAssign, ShiftRight, GreaterEqual, Greater],
                _ => return None,
            };
            // Comparing so few bytes one by one is quicker than the call that `starts_with` makes.
            let is_next = |candidate: &&Punctuator| {
                candidate.text().bytes().enumerate().all(|(at, byte)| text.get(at) == Some(&byte))
            };
            *longest_first.iter().find(is_next)?
        }
    })
}
