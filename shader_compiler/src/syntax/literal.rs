//! Reads numbers.

use super::Parser;
use crate::language::feature;
use crate::source::Span;
use crate::tree::Value;

/// The value of an integer literal, saturated, and whether it has the suffix `u`.
pub(crate) fn integer_literal(text: &str) -> Option<(u64, bool)> {
    let (number, is_unsigned) = text.strip_suffix(['u', 'U']).map_or((text, false), |number| (number, true));
    let (digits, radix) = match number.as_bytes() {
        [b'0', b'x' | b'X', _, ..] => (&number[2..], 16),
        [b'0', ..] => (number, 8),
        _ => (number, 10),
    };
    let append = |value: u64, digit: char| {
        Some(value.saturating_mul(radix.into()).saturating_add(digit.to_digit(radix)?.into()))
    };
    digits.chars().try_fold(0, append).map(|value| (value, is_unsigned))
}

impl Parser<'_> {
    /// The value of a number token. Parsing goes on past a malformed one.
    pub(super) fn number(&mut self, text: &str, span: Span) -> Value {
        if let Some((value, is_unsigned)) = integer_literal(text) {
            if is_unsigned {
                self.require(feature::UNSIGNED_LITERALS, span);
            }
            if value > u32::MAX.into() {
                let message = "this integer does not fit in 32 bits";
                match self.language.has(feature::CHECKED_LITERALS) {
                    true => self.reporter.error(span, message),
                    false => self.reporter.forgivable(span, message),
                };
            }
            let is_unsigned = is_unsigned && self.language.has(feature::UNSIGNED_LITERALS.availability);
            return if is_unsigned { Value::Uint(value as u32) } else { Value::Int(value as i32) };
        }
        self.float(text, span).unwrap_or_else(|| {
            let hint = match text.strip_suffix(['f', 'F']).unwrap_or(text) {
                digits if !digits.bytes().all(|byte| byte.is_ascii_digit()) => None,
                digits if digits == text => Some("a leading 0 makes a number octal".to_owned()),
                digits => Some(format!("write '{digits}.0'")),
            };
            self.reporter.error(span, format!("'{text:.40}' is not a valid number")).maybe_hint(hint);
            self.is_incomplete = true;
            Value::Int(0)
        })
    }

    fn float(&mut self, text: &str, span: Span) -> Option<Value> {
        if !text.contains(['.', 'e', 'E']) {
            return None;
        }
        if let Some(digits) = text.strip_suffix("lf").or_else(|| text.strip_suffix("LF")) {
            let value = Value::Double(digits.parse().ok()?);
            self.require(feature::DOUBLE_LITERALS, span);
            self.is_incomplete |= !self.language.has(feature::DOUBLE_LITERALS.availability);
            return Some(value);
        }
        let digits = text.strip_suffix(['f', 'F']);
        let value = Value::Float(digits.unwrap_or(text).parse().ok()?);
        let suffix = feature::FLOAT_SUFFIX;
        if digits.is_some() && self.language.is_es() {
            self.require(suffix, span);
        } else if digits.is_some() {
            self.reporter.forgive(self.language, suffix, span);
        }
        Some(value)
    }
}
