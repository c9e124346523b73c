//! Habits from other languages, such as `!=` and `+=`. Once a source is known to be wrong, each is
//! reported and replaced by the tokens that were meant, so that the parser sees no false errors.
//! No pattern here may occur in correct code.

mod braces;

use crate::lexer::stray::{self, Lookalike};
use crate::span::line_end;
use crate::{Diagnostic, MAX_DIAGNOSTICS, Span, Token, TokenKind};

/// Text, the token that was meant, and help. A pattern comes before its own prefixes.
const OPERATORS: &[(&str, TokenKind, &str)] = &[
    ("!==", TokenKind::NotEqual, "write `~=` for \"not equal\""),
    ("!=", TokenKind::NotEqual, "write `~=` for \"not equal\""),
    ("<>", TokenKind::NotEqual, "write `~=` for \"not equal\""),
    ("===", TokenKind::Equal, "write `==`, which never converts its operands"),
    ("=>", TokenKind::GreaterOrEqual, "write `>=` for \"at least\""),
    ("=<", TokenKind::LessOrEqual, "write `<=` for \"at most\""),
    ("&&", TokenKind::And, "write `and`"),
    ("||", TokenKind::Or, "write `or`"),
    ("!", TokenKind::Not, "write `not`"),
    ("**", TokenKind::Caret, "write `^` for a power"),
    ("+=", TokenKind::Assign, "write it out: `x = x + y`"),
    ("-=", TokenKind::Assign, "write it out: `x = x - y`"),
    ("*=", TokenKind::Assign, "write it out: `x = x * y`"),
    ("/=", TokenKind::Assign, "write it out: `x = x / y`"),
    ("%=", TokenKind::Assign, "write it out: `x = x % y`"),
    ("^=", TokenKind::Assign, "write it out: `x = x ^ y`"),
    ("..=", TokenKind::Assign, "write it out: `x = x .. y`"),
    (":=", TokenKind::Assign, "write `=`"),
    ("<<", TokenKind::Star, "write `bit.lshift(a, b)`, with Lua's `bit` module"),
    (">>", TokenKind::Star, "write `bit.rshift(a, b)`, with Lua's `bit` module"),
    ("&", TokenKind::Star, "write `bit.band(a, b)`, with Lua's `bit` module"),
    ("|", TokenKind::Star, "write `bit.bor(a, b)`, with Lua's `bit` module"),
    ("~", TokenKind::Minus, "write `bit.bxor(a, b)` or `bit.bnot(a)`, with Lua's `bit` module"),
];

/// The tokens that were meant.
pub(crate) struct Mended {
    pub tokens: Vec<Token>,
    /// What was changed.
    pub diagnostics: Vec<Diagnostic>,
    /// Text that was meant as a comment or a string, so that mistakes inside it are none.
    pub prose: Vec<Span>,
}

/// Reports and replaces the slips in `tokens`.
pub(crate) fn mend(source: &[u8], tokens: &[Token]) -> Mended {
    let result = Mended { tokens: Vec::new(), diagnostics: Vec::new(), prose: Vec::new() };
    let mut mender = Mender { source, rest: tokens, result };
    while let Some((&token, rest)) = mender.rest.split_first() {
        let is_suspect = token.kind.is_symbol() || token.kind == TokenKind::Stray;
        let has_room = mender.result.diagnostics.len() < MAX_DIAGNOSTICS;
        if is_suspect
            && has_room
            && let Some(error) = mender.slip(token)
        {
            mender.result.diagnostics.push(error);
        } else {
            mender.result.tokens.push(token);
            mender.rest = rest;
        }
    }
    let mut result = mender.result;
    result.tokens = braces::mend(&result.tokens, &mut result.diagnostics);
    result
}

struct Mender<'a> {
    source: &'a [u8],
    rest: &'a [Token],
    result: Mended,
}

impl Mender<'_> {
    /// Mends the slip that starts with `token`, if one does.
    fn slip(&mut self, token: Token) -> Option<Diagnostic> {
        let start = token.span.start as usize;
        let text = &self.source[start..];
        if let Some(error) = self.foreign_comment(token) {
            return Some(error);
        }
        if text.starts_with(b"++") {
            let span = Span::new(start, start + 2);
            let previous = self.result.tokens.last();
            let follows_value =
                previous.is_some_and(|last| last.kind.ends_value() && last.line == token.line);
            match self.rest {
                _ if follows_value => self.replace(span, &[TokenKind::Assign, TokenKind::Nil]),
                // `++x` alone on its line.
                [_, _, name, next, ..] if self.starts_line(token) && next.line > token.line => {
                    self.replace(span.to(name.span), &[]);
                }
                _ => self.replace(span, &[]),
            }
            return Some(no_operator(span, "++", "write it out: `x = x + 1`"));
        }
        if let Some(&(pattern, meant, help)) =
            OPERATORS.iter().find(|(pattern, ..)| text.starts_with(pattern.as_bytes()))
            && token.kind != TokenKind::NotEqual
        {
            let span = Span::new(start, start + pattern.len());
            self.replace(span, &[meant]);
            return Some(no_operator(span, pattern, help));
        }
        if token.kind != TokenKind::Stray {
            return None;
        }
        match stray::lookalike(token.text(self.source))?.0 {
            Lookalike::Space => self.replace(token.span, &[]),
            Lookalike::Dash => self.replace(token.span, &[TokenKind::Minus]),
            Lookalike::Quote => {
                let span = Span::new(start, self.closing_quote(token)?);
                self.result.prose.push(span);
                self.replace(span, &[TokenKind::Nil]);
            }
        }
        Some(stray::describe(self.source, token.span))
    }

    /// The offset past the next odd quote on the line of `opener`.
    fn closing_quote(&self, opener: Token) -> Option<usize> {
        let closer =
            self.rest[1..].iter().take_while(|token| token.line == opener.line).find(|token| {
                token.kind == TokenKind::Stray
                    && matches!(
                        stray::lookalike(token.text(self.source)),
                        Some((Lookalike::Quote, _))
                    )
            });
        closer.map(|token| token.span.end as usize)
    }

    fn foreign_comment(&mut self, token: Token) -> Option<Diagnostic> {
        let start = token.span.start as usize;
        let text = &self.source[start..];
        let starts_line = self.starts_line(token);
        let (opener, end) = match text {
            [b'/', b'/', ..] => ("//", line_end(self.source, start)),
            [b'/', b'*', ..] => {
                ("/*", start + text.windows(2).skip(2).position(|pair| pair == b"*/")? + 4)
            }
            [b'#', b' ', ..]
                if starts_line
                    && self.result.tokens.last().is_none_or(|last| last.kind.ends_value()) =>
            {
                ("#", line_end(self.source, start))
            }
            _ => return None,
        };
        let span = Span::new(start, start + opener.len());
        if opener == "//" && !starts_line && self.reads_as_division() {
            self.replace(span, &[TokenKind::Slash]);
            let help = "write `math.floor(a / b)` to divide, or `--` to start a comment";
            return Some(no_operator(span, opener, help));
        }
        self.result.prose.push(Span::new(start, end));
        self.replace(Span::new(start, end), &[]);
        let help = if opener == "/*" { "write `--[[ ... ]]`" } else { "write `--`" };
        Some(Diagnostic::new(span, format!("`{opener}` does not start a comment")).with_help(help))
    }

    /// At `//`: whether an operand comes before it, and code rather than words after it.
    fn reads_as_division(&self) -> bool {
        use TokenKind::{Hash, Minus, Name, Number, OpenParen};
        let follows_value = self.result.tokens.last().is_some_and(|last| last.kind.ends_value());
        let [slash, _, operand, after, ..] = self.rest else { return false };
        let goes_on = after.line > slash.line
            || after.kind.is_symbol()
            || after.kind.ends_block()
            || matches!(
                after.kind,
                TokenKind::Then | TokenKind::Do | TokenKind::And | TokenKind::Or
            );
        let is_code = match operand.kind {
            Number | OpenParen => true,
            Name => goes_on,
            Minus | Hash => {
                after.span.start == operand.span.end
                    && matches!(after.kind, Name | Number | OpenParen)
            }
            _ => false,
        };
        follows_value && operand.line == slash.line && is_code
    }

    fn starts_line(&self, token: Token) -> bool {
        self.result.tokens.last().is_none_or(|last| last.last_line < token.line)
    }

    /// Puts `meant` in place of the tokens that start within `span`.
    fn replace(&mut self, span: Span, meant: &[TokenKind]) {
        let first = self.rest[0];
        self.result.tokens.extend(meant.iter().map(|&kind| Token { kind, span, ..first }));
        while self.rest[0].kind != TokenKind::EndOfInput && self.rest[0].span.start < span.end {
            self.rest = &self.rest[1..];
        }
    }
}

fn no_operator(span: Span, text: &str, help: &str) -> Diagnostic {
    Diagnostic::new(span, format!("there is no `{text}` operator")).with_help(help)
}
