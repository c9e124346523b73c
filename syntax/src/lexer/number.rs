//! Numbers: where one ends, and what it is worth.

use super::Lexer;
use crate::{Diagnostic, LuaMessage, Span, TokenKind};

impl Lexer<'_> {
    pub(super) fn number(&mut self) -> TokenKind {
        if self.is_lua() {
            self.lua_number();
        } else {
            self.mini_number();
        }
        TokenKind::Number
    }

    /// The longest text that is a number.
    fn mini_number(&mut self) {
        if let [b'0', b'x' | b'X', digit, ..] = self.source[self.offset..]
            && digit.is_ascii_hexdigit()
        {
            self.offset += 2;
            while self.peek(0).is_some_and(|byte| byte.is_ascii_hexdigit()) {
                self.offset += 1;
            }
            return;
        }
        self.skip_digits();
        if self.peek(0) == Some(b'.') {
            self.offset += 1;
            self.skip_digits();
        }
        self.offset += match self.source[self.offset..] {
            [b'e' | b'E', b'0'..=b'9', ..] => 1,
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 2,
            _ => return,
        };
        self.skip_digits();
    }

    /// Lua takes in every dot and letter that touches the digits, and then judges the whole.
    fn lua_number(&mut self) {
        let start = self.offset;
        while matches!(self.peek(0), Some(b'0'..=b'9' | b'.')) {
            self.offset += 1;
        }
        if let [b'e' | b'E', b'+' | b'-', ..] = self.source[self.offset..] {
            self.offset += 2;
        }
        self.skip_word();
        let text = &self.source[start..self.offset];
        if value(text).is_none() {
            let lua = LuaMessage::near(self.line, "malformed number", text);
            self.report(malformed(self.source, Span::new(start, self.offset)), lua);
        }
    }

    fn skip_digits(&mut self) {
        while matches!(self.peek(0), Some(b'0'..=b'9')) {
            self.offset += 1;
        }
    }
}

/// The error for text that starts as a number and is not one.
pub(crate) fn malformed(source: &[u8], span: Span) -> Diagnostic {
    let text = String::from_utf8_lossy(&source[span.range()]);
    let help = if text.contains("..") {
        "put a space between a number and `..`"
    } else if text.contains('_') {
        "write the digits with no `_` between them"
    } else {
        "numbers look like `12`, `1.5`, `2e-3` or `0xFF`, and a name cannot start with a digit"
    };
    Diagnostic::new(span, format!("`{text}` is not a number")).with_help(help)
}

/// The double nearest to a number token.
pub(crate) fn value(text: &[u8]) -> Option<f64> {
    let text = str::from_utf8(text).ok()?;
    match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => hexadecimal(&text[2..]),
        _ => text.parse().ok(),
    }
}

/// Hexadecimal digits, with the power of two that Lua lets follow a `p`.
fn hexadecimal(text: &str) -> Option<f64> {
    let (digits, power) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    if digits.is_empty() || power.is_empty() || !power.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let mut exponent = power.parse().unwrap_or(i32::MAX);
    let mut mantissa = 0u64;
    for digit in digits.chars() {
        let digit = u64::from(digit.to_digit(16)?);
        if mantissa >> 60 == 0 {
            mantissa = mantissa << 4 | digit;
        } else {
            // Digits past the precision only break ties, which the lowest bit can do for them.
            mantissa |= u64::from(digit != 0);
            exponent = exponent.saturating_add(4);
        }
    }
    Some(if mantissa == 0 { 0.0 } else { mantissa as f64 * 2f64.powi(exponent) })
}
