//! Evaluates the integer expressions of `#if`, `#elif` and `#line`.

use super::{Preprocessor, Punctuator, Token, TokenKind};
use crate::syntax::{binary_operator, integer_literal};
use crate::tree::BinaryOperator;
use crate::{bounds, stack};

impl Preprocessor<'_, '_> {
    pub(super) fn condition(&mut self, line: &[Token]) -> Option<bool> {
        self.evaluate_line(line, |this| this.expression(0, true)).map(|value| value != 0)
    }

    /// The line number, and the source string number if there is one.
    pub(super) fn line_numbers(&mut self, line: &[Token]) -> Option<(u32, Option<u32>)> {
        self.evaluate_line(line, |this| {
            let number = this.expression(0, true)?;
            let source_string = if this.peek().ends_line() { None } else { Some(this.expression(0, true)?) };
            if number < 0 || source_string.is_some_and(i64::is_negative) {
                this.error(line[0].span, "'#line' takes no negative numbers");
                return None;
            }
            Some((number as u32, source_string.map(|value| value as u32)))
        })
    }

    /// Lets `read` take the tokens of `line`, and checks that it takes them all. Directives are met only when no
    /// expansion is under way, so what it leaves can simply be dropped.
    fn evaluate_line<T>(&mut self, line: &[Token], read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.pending.extend(line.iter().rev());
        let result = read(self).and_then(|value| {
            let next = self.peek();
            self.expect_line_end(next).map(|()| value)
        });
        self.pending.clear();
        self.expanding.clear();
        result
    }

    fn peek(&mut self) -> Token {
        let token = self.next_expanded();
        self.pending.push(Token { is_inert: true, ..token });
        token
    }

    /// An operand that `&&` or `||` passes over is not `live`: it must parse, but cannot fail to evaluate.
    fn expression(&mut self, least_precedence: u8, live: bool) -> Option<i64> {
        let mut left = self.operand(live)?;
        loop {
            let token = self.peek();
            let found =
                binary_operator(token).filter(|found| found.1 >= least_precedence && found.0 != BinaryOperator::Xor);
            let Some((operator, precedence)) = found else { return Some(left) };
            self.pending.pop();
            let is_decided =
                operator == BinaryOperator::And && left == 0 || operator == BinaryOperator::Or && left != 0;
            let right = self.expression(precedence + 1, live && !is_decided)?;
            left = match apply(operator, left, right) {
                Err(problem) if live => {
                    self.error(token.span, problem);
                    return None;
                }
                result => result.unwrap_or(0),
            };
        }
    }

    fn operand(&mut self, live: bool) -> Option<i64> {
        let token = self.next_expanded();
        if self.depth == bounds::NESTING.most {
            self.stop(token.span, bounds::NESTING);
            return None;
        }
        self.depth += 1;
        let value = stack::recurse(|| self.operand_from(token, live));
        self.depth -= 1;
        value
    }

    fn operand_from(&mut self, token: Token, live: bool) -> Option<i64> {
        match token.kind {
            TokenKind::Punctuator(Punctuator::Plus) => self.operand(live),
            TokenKind::Punctuator(Punctuator::Minus) => self.operand(live).map(i64::wrapping_neg),
            TokenKind::Punctuator(Punctuator::Tilde) => self.operand(live).map(|value| !value),
            TokenKind::Punctuator(Punctuator::Bang) => self.operand(live).map(|value| (value == 0).into()),
            TokenKind::Punctuator(Punctuator::LeftParenthesis) => {
                let value = self.expression(0, live)?;
                let close = self.next_expanded();
                if close.is(Punctuator::RightParenthesis) { Some(value) } else { self.expected("')'", close) }
            }
            TokenKind::Number(number) => match integer_literal(self.text(number)) {
                Some((value, _)) if value <= u32::MAX.into() => Some(value as i64),
                _ => self.expected("a 32-bit integer", token),
            },
            TokenKind::Identifier(name) if self.text(name) == "defined" => {
                if self.options.webgl && !self.expanding.is_empty() {
                    self.error(token.span, "WebGL does not allow 'defined' to come from a macro");
                }
                self.defined_operator()
            }
            TokenKind::Identifier(name) if live && self.output.language.is_es() => {
                let name = self.text(name).to_owned();
                let hint = format!("GLSL ES does not read an undefined name as 0: test 'defined({name})' first");
                self.reporter.error(token.span, format!("'{name}' is not a macro with a value")).hint(hint);
                None
            }
            TokenKind::Identifier(_) => Some(0),
            _ => self.expected("an integer expression", token),
        }
    }

    fn defined_operator(&mut self) -> Option<i64> {
        let first = self.next_unexpanded();
        let is_parenthesized = first.is(Punctuator::LeftParenthesis);
        let operand = if is_parenthesized { self.next_unexpanded() } else { first };
        let Some(name) = operand.identifier() else { return self.expected("the name of a macro", operand) };
        if is_parenthesized {
            let close = self.next_unexpanded();
            if !close.is(Punctuator::RightParenthesis) {
                return self.expected("')'", close);
            }
        }
        Some(self.is_defined(name).into())
    }
}

fn apply(operator: BinaryOperator, left: i64, right: i64) -> Result<i64, &'static str> {
    use BinaryOperator::*;
    Ok(match operator {
        Divide | Remainder if right == 0 => return Err("division by zero in a preprocessor expression"),
        ShiftLeft | ShiftRight if !(0..64).contains(&right) => return Err("the shift count is out of range"),
        Add => left.wrapping_add(right),
        Subtract => left.wrapping_sub(right),
        Multiply => left.wrapping_mul(right),
        Divide => left.wrapping_div(right),
        Remainder => left.wrapping_rem(right),
        ShiftLeft => left << right,
        ShiftRight => left >> right,
        BitAnd => left & right,
        BitOr => left | right,
        BitXor => left ^ right,
        Less => (left < right).into(),
        LessEqual => (left <= right).into(),
        Greater => (left > right).into(),
        GreaterEqual => (left >= right).into(),
        Equal => (left == right).into(),
        NotEqual => (left != right).into(),
        And => (left != 0 && right != 0).into(),
        Or => (left != 0 || right != 0).into(),
        Xor => ((left != 0) != (right != 0)).into(),
    })
}
