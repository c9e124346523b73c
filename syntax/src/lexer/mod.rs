//! Splits source into tokens. A mistake is recorded and passed over, so there is always a result.

pub(crate) mod number;
mod rust;
pub(crate) mod stray;
pub(crate) mod string;

use crate::span::{line_break_length, line_end};
use crate::{Diagnostic, Dialect, LuaMessage, MAX_DIAGNOSTICS, Options, Span, Token, TokenKind};

/// A source as tokens.
#[derive(Clone, Debug, Default)]
pub struct Tokens {
    /// The tokens in order. The last is [`TokenKind::EndOfInput`], on the source's last line.
    pub tokens: Vec<Token>,
    /// The comments in order.
    pub comments: Vec<Span>,
    /// The mistakes in order.
    pub diagnostics: Vec<Diagnostic>,
}

/// The tokens of `source`.
pub fn tokenize(source: &[u8], options: &Options) -> Tokens {
    let mut result = Lexer::new(source, options).run();
    let strays = result.tokens.iter().filter(|token| token.kind == TokenKind::Stray);
    let strays = strays.take(MAX_DIAGNOSTICS).map(|token| stray::describe(source, token.span));
    result.diagnostics.extend(strays);
    result.diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    result.diagnostics.truncate(MAX_DIAGNOSTICS);
    result
}

/// The tokens for the parser, which reports stray characters itself, and which wants to see a long
/// string whole even in mini-lua, to name it.
pub(crate) fn tokenize_for_parser(source: &[u8], options: &Options) -> Tokens {
    Lexer { reads_long_strings: true, ..Lexer::new(source, options) }.run()
}

struct Lexer<'a> {
    source: &'a [u8],
    options: Options,
    reads_long_strings: bool,
    offset: usize,
    line: u32,
    result: Tokens,
}

impl<'a> Lexer<'a> {
    fn new(source: &'a [u8], options: &Options) -> Self {
        Self {
            source,
            options: *options,
            reads_long_strings: options.dialect == Dialect::Lua,
            offset: 0,
            line: options.first_line,
            result: Tokens::default(),
        }
    }

    fn run(mut self) -> Tokens {
        if u32::try_from(self.source.len()).is_err() {
            let lua = LuaMessage { line: self.line, text: b"chunk is too long".to_vec() };
            self.report(Diagnostic::new(Span::default(), "the source is longer than 4 GiB"), lua);
            self.source = &[];
        }
        let skips_any_hash = self.options.is_file && self.is_lua();
        if self.source.starts_with(if skips_any_hash { b"#" } else { b"#!" }) {
            self.offset = line_end(self.source, 0);
        }
        while self.offset < self.source.len() {
            match self.source[self.offset] {
                b' ' | b'\t' | 0x0b | 0x0c => self.offset += 1,
                b'\n' | b'\r' => self.step(),
                b'-' if self.peek(1) == Some(b'-') => self.comment(),
                first => {
                    let (start, line) = (self.offset, self.line);
                    let kind = self.token(first);
                    let span = Span::new(start, self.offset);
                    self.result.tokens.push(Token { kind, span, line, last_line: self.line });
                }
            }
        }
        let end = self.result.tokens.last().map_or(0, |token| token.span.end);
        self.result.tokens.push(Token {
            kind: TokenKind::EndOfInput,
            span: Span { start: end, end },
            line: self.line,
            last_line: self.line,
        });
        self.result
    }

    fn token(&mut self, first: u8) -> TokenKind {
        let start = self.offset;
        match first {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => {
                self.skip_word();
                TokenKind::of_word(&self.source[start..self.offset])
            }
            b'0'..=b'9' => self.number(),
            b'.' if matches!(self.peek(1), Some(b'0'..=b'9')) => self.number(),
            b'"' | b'\'' => self.quoted_string(first),
            b'[' if self.reads_long_strings && matches!(self.peek(1), Some(b'[' | b'=')) => {
                self.long_string()
            }
            b'$' if self.options.allows_captures
                && matches!(self.peek(1), Some(b'a'..=b'z' | b'A'..=b'Z' | b'_')) =>
            {
                self.offset += 1;
                self.skip_word();
                TokenKind::Capture
            }
            _ => {
                let rest = &self.source[start..];
                if let [b'$', after @ ..] = rest
                    && self.options.allows_captures
                    && let Some(length) = rust::group_length(after)
                {
                    while self.offset <= start + length {
                        self.step();
                    }
                    return TokenKind::Capture;
                }
                let (kind, length) = TokenKind::of_symbol(rest).unwrap_or_else(|| {
                    (TokenKind::Stray, stray::first_character(rest).map_or(1, char::len_utf8))
                });
                self.offset += length;
                kind
            }
        }
    }

    fn comment(&mut self) {
        let start = self.offset;
        self.offset += 2;
        match string::long_bracket_level(&self.source[self.offset..]) {
            Some(level) if !self.options.line_comments_only && (level == 0 || self.is_lua()) => {
                self.long_text(start, level, "comment");
            }
            _ => self.offset = line_end(self.source, self.offset),
        }
        self.result.comments.push(Span::new(start, self.offset));
    }

    fn is_lua(&self) -> bool {
        self.options.dialect == Dialect::Lua
    }

    fn peek(&self, ahead: usize) -> Option<u8> {
        let offset = self.offset + ahead;
        if offset < self.source.len() { Some(self.source[offset]) } else { None }
    }

    /// Passes one byte, or one line break.
    fn step(&mut self) {
        if matches!(self.source[self.offset], b'\n' | b'\r') {
            self.offset += line_break_length(self.source, self.offset);
            self.line = self.line.saturating_add(1);
        } else {
            self.offset += 1;
        }
    }

    fn skip_word(&mut self) {
        while matches!(self.peek(0), Some(b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_')) {
            self.offset += 1;
        }
    }

    fn has_room_for_errors(&self) -> bool {
        self.result.diagnostics.len() < MAX_DIAGNOSTICS
    }

    fn report(&mut self, mut diagnostic: Diagnostic, lua: LuaMessage) {
        if self.has_room_for_errors() {
            diagnostic.lua = self.is_lua().then_some(lua);
            self.result.diagnostics.push(diagnostic);
        }
    }
}
