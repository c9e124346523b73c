//! Strings and long brackets: where one ends, and which bytes it stands for.

use super::{Lexer, stray};
use crate::span::{line_break_length, with_line_feeds};
use crate::{Diagnostic, LuaMessage, Span, TokenKind};

/// What follows a backslash.
enum Escape {
    /// One that both dialects have.
    Byte(u8),
    /// A line break, or a character with no special meaning. Lua takes it as itself.
    Literal(u8),
    /// Digits for more than 255.
    TooLarge,
}

/// The escape at the start of `text`, which is not empty, and its length.
fn escape(text: &[u8]) -> (Escape, usize) {
    let byte = match text[0] {
        b'a' => 0x07,
        b'b' => 0x08,
        b'f' => 0x0c,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'v' => 0x0b,
        b'\\' | b'"' | b'\'' => text[0],
        b'\n' | b'\r' => return (Escape::Literal(b'\n'), line_break_length(text, 0)),
        b'0'..=b'9' => {
            let length = text.iter().take(3).take_while(|byte| byte.is_ascii_digit()).count();
            let code = text[..length].iter().fold(0, |sum, byte| sum * 10 + u32::from(byte - b'0'));
            return (u8::try_from(code).map_or(Escape::TooLarge, Escape::Byte), length);
        }
        other => return (Escape::Literal(other), 1),
    };
    (Escape::Byte(byte), 1)
}

/// `text` with each escape replaced by its byte.
pub(crate) fn unescape(text: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    let mut offset = 0;
    while offset < text.len() {
        if text[offset] != b'\\' {
            bytes.push(text[offset]);
        } else if offset + 1 < text.len() {
            let (escape, length) = escape(&text[offset + 1..]);
            if let Escape::Byte(byte) | Escape::Literal(byte) = escape {
                bytes.push(byte);
            }
            offset += length;
        }
        offset += 1;
    }
    bytes
}

/// The number of `=` in the opening long bracket that `text` starts with, if it starts with one.
pub(crate) fn long_bracket_level(text: &[u8]) -> Option<usize> {
    let rest = text.strip_prefix(b"[")?;
    let level = rest.iter().take_while(|&&byte| byte == b'=').count();
    (rest.get(level) == Some(&b'[')).then_some(level)
}

/// The bytes that a string token stands for.
pub(crate) fn value(token: &[u8]) -> Vec<u8> {
    let level = long_bracket_level(token);
    let delimiter = level.map_or(1, |level| level + 2);
    let inside = token.get(delimiter..token.len() - delimiter).unwrap_or_default();
    match level {
        Some(_) => with_line_feeds(&inside[line_break_length(inside, 0)..]),
        None => unescape(inside),
    }
}

impl Lexer<'_> {
    pub(super) fn quoted_string(&mut self, quote: u8) -> TokenKind {
        let start = self.offset;
        self.offset += 1;
        loop {
            match self.peek(0) {
                None | Some(b'\n' | b'\r') => {
                    self.unfinished_string(start);
                    return TokenKind::String;
                }
                Some(b'\\') if self.peek(1).is_some() => self.check_escape(start),
                Some(byte) => {
                    self.offset += 1;
                    if byte == quote {
                        return TokenKind::String;
                    }
                }
            }
        }
    }

    fn check_escape(&mut self, string_start: usize) {
        let start = self.offset;
        let rest = &self.source[start + 1..];
        let (escape, length) = escape(rest);
        self.offset += 1;
        match escape {
            Escape::Byte(_) => self.offset += length,
            Escape::Literal(_) if self.is_lua() => self.step(),
            // Mini-lua's strings stop at a line end, which is the error to report.
            Escape::Literal(b'\n') => {}
            Escape::Literal(_) => {
                self.offset += stray::first_character(rest).map_or(1, char::len_utf8);
                let help = r#"the escapes are \a \b \f \n \r \t \v \\ \" \' and \0 to \255"#;
                self.bad_escape(string_start, start, "is not an escape", help);
            }
            Escape::TooLarge => {
                self.offset += length;
                let help = r"an escape of up to three digits is one byte, from \0 to \255";
                self.bad_escape(string_start, start, "is too large for a byte", help);
            }
        }
    }

    fn bad_escape(&mut self, string_start: usize, start: usize, fault: &str, help: &str) {
        if self.has_room_for_errors() {
            let text = String::from_utf8_lossy(&self.source[start..self.offset]);
            let error = Diagnostic::new(Span::new(start, self.offset), format!("`{text}` {fault}"));
            let before = unescape(&self.source[string_start..start]);
            let lua = LuaMessage::near(self.line, "escape sequence too large", &before);
            self.report(error.with_help(help), lua);
        }
    }

    fn unfinished_string(&mut self, start: usize) {
        let text = &self.source[start..self.offset];
        let at_end = self.offset == self.source.len();
        let help = if self.is_lua() {
            r"a string ends on its own line; write `\n` for a line break, or use `[[ ]]`"
        } else {
            r"a string ends on its own line; write `\n` for a line break"
        };
        let message = format!("this string has no closing `{}`", char::from(text[0]));
        let mut error = Diagnostic::new(Span::new(start, self.offset), message).with_help(help);
        error.is_unfinished =
            at_end && self.is_lua() && matches!(text.last(), Some(b'\\' | b'\n' | b'\r'));
        let near = if at_end { b"<eof>".to_vec() } else { unescape(text) };
        self.report(error, LuaMessage::near(self.line, "unfinished string", &near));
    }

    /// At `[[` or `[=`.
    pub(super) fn long_string(&mut self) -> TokenKind {
        let start = self.offset;
        if let Some(level) = long_bracket_level(&self.source[start..]) {
            self.long_text(start, level, "string");
            return TokenKind::String;
        }
        self.offset += 1;
        if self.is_lua() {
            while self.peek(0) == Some(b'=') {
                self.offset += 1;
            }
            let span = Span::new(start, self.offset);
            let error = Diagnostic::new(span, "this long bracket lacks its second `[`")
                .with_help("a long string looks like `[[text]]` or `[=[text]=]`");
            let near = &self.source[span.range()];
            self.report(error, LuaMessage::near(self.line, "invalid long string delimiter", near));
        }
        TokenKind::OpenBracket
    }

    /// From an opening long bracket to its match. `what` is "string" or "comment".
    pub(super) fn long_text(&mut self, start: usize, level: usize, what: &str) {
        self.offset += level + 2;
        let opener = Span::new(start, self.offset);
        let closer = format!("]{}]", "=".repeat(level));
        let mut depth = 1;
        let mut inner = None;
        while let Some(byte) = self.peek(0) {
            if byte == b']' && self.source[self.offset..].starts_with(closer.as_bytes()) {
                self.offset += closer.len();
                depth -= 1;
                if depth == 0 {
                    return;
                }
            } else if byte == b'[' && level == 0 && self.peek(1) == Some(b'[') {
                let span = Span::new(self.offset, self.offset + 2);
                if self.is_lua() {
                    self.nested_bracket(span, what);
                } else {
                    inner = Some(span);
                    depth += 1;
                }
                self.offset += 2;
            } else {
                self.step();
            }
        }
        let mut error = Diagnostic::new(opener, format!("this {what} has no closing `{closer}`"));
        if let Some(span) = inner {
            error = error.with_label(span, "in mini-lua, this `[[` needs a `]]` of its own");
        }
        error.is_unfinished = true;
        let lua = LuaMessage::near(self.line, &format!("unfinished long {what}"), b"<eof>");
        self.report(error, lua);
    }

    fn nested_bracket(&mut self, span: Span, what: &str) {
        let error = Diagnostic::new(span, format!("`[[` cannot be inside a `[[ ]]` {what}"))
            .with_help("write the outer brackets as `[=[` and `]=]`");
        self.report(error, LuaMessage::near(self.line, "nesting of [[...]] is deprecated", b"["));
    }
}
