//! Openers and their closers: `then`, `do`, `end`, `until` and the brackets.

use super::{GaveUp, Parse, Parser};
use crate::{Diagnostic, TokenKind};

impl Parser<'_, '_> {
    /// Takes the `then` or `do` of the keyword at `opener`.
    pub(super) fn open_block(&mut self, word: TokenKind, opener: usize) -> Parse<()> {
        if self.accept(word) { Ok(()) } else { self.missing_block_word(word, opener) }
    }

    fn missing_block_word(&mut self, word: TokenKind, opener: usize) -> Parse<()> {
        let keyword = self.tokens[opener];
        let (name, text) = (self.word(keyword), word.spelling().unwrap_or_default());
        let mut error = self.expected(&format!("`{text}`"));
        if error.span == self.token.span && !self.at(TokenKind::Stray) {
            error.labels.clear();
            error = error.with_label(keyword.span, format!("this `{name}` needs a `{text}`"));
            error = error.with_help(format!("write `{name} ... {text} ... end`"));
        }
        self.reject(error, &format!("'{text}' expected"));
        let (kind, starts_line) = (self.token.kind, self.starts_line(self.position));
        if matches!(kind, TokenKind::Then | TokenKind::Do) {
            self.advance();
        } else if !starts_line && !kind.only_starts_statement() && self.skip_header(opener).is_err()
        {
            return Err(GaveUp);
        }
        Ok(())
    }

    /// At an `=` that follows a condition.
    pub(super) fn assignment_as_condition(&mut self) {
        let error = Diagnostic::new(self.token.span, "a condition cannot assign with `=`")
            .with_help("write `==` to compare");
        let keyword =
            self.tokens[..self.position].iter().rev().find_map(|token| match token.kind {
                TokenKind::If | TokenKind::Elseif => Some("'then' expected"),
                TokenKind::While => Some("'do' expected"),
                TokenKind::Until => Some("unexpected symbol"),
                _ => None,
            });
        self.reject(error, keyword.unwrap_or_default());
    }

    /// Takes the bracket that closes the one at `opener`.
    pub(super) fn close_bracket(&mut self, closer: TokenKind, opener: usize) -> Parse<()> {
        if self.accept(closer) { Ok(()) } else { Err(self.missing_bracket(closer, opener)) }
    }

    fn missing_bracket(&mut self, closer: TokenKind, opener: usize) -> GaveUp {
        if self.recovery.is_unsure_of_blocks && self.recovery.has_error_since(opener + 1) {
            return GaveUp;
        }
        let bracket = self.tokens[opener];
        let mut error = self.expected(&format!("`{}`", closer.spelling().unwrap_or_default()));
        if error.span == self.token.span && !self.at(TokenKind::Stray) {
            error.labels.clear();
            error =
                error.with_label(bracket.span, format!("to close this `{}`", self.word(bracket)));
            let is_item = closer == TokenKind::CloseBrace || !self.starts_line(self.position);
            if self.at(TokenKind::Assign) && closer == TokenKind::CloseBrace {
                error =
                    error.with_help("a key that is not a name goes in brackets: `[key] = value`");
            } else if self.at(TokenKind::Colon) && closer == TokenKind::CloseBrace {
                error = error.with_help("an item is `name = value` or `[key] = value`");
            } else if self.at(TokenKind::Assign) {
                error = error.with_help("`=` is not an operator; write `==` to compare");
            } else if self.token.kind.starts_value() && is_item && error.help.is_none() {
                error = error.with_help("a `,` or an operator may be missing before this");
            }
        }
        let line =
            if closer == TokenKind::CloseBracket { self.token.last_line } else { bracket.line };
        let lua = self.lua_unclosed(closer, opener, line);
        self.reject(error, &lua)
    }

    /// Takes the `end` or `until` of the keyword at `opener`, which Lua says is on `line`.
    pub(super) fn close_block(&mut self, closer: TokenKind, opener: usize, line: u32) {
        if self.at(closer) {
            self.recovery.closed_blocks.push((opener, self.position));
            self.advance();
        } else {
            self.missing_closer(closer, opener, line);
        }
    }

    fn missing_closer(&mut self, closer: TokenKind, opener: usize, line: u32) {
        if !self.recovery.is_unsure_of_blocks {
            let error = self.unclosed(closer, opener);
            let lua = self.lua_unclosed(closer, opener, line);
            self.reject(error, &lua);
        }
        self.recovery.is_unsure_of_blocks = true;
        if closer == TokenKind::Until {
            self.accept(TokenKind::End);
        }
    }

    fn unclosed(&self, closer: TokenKind, opener: usize) -> Diagnostic {
        let text = closer.spelling().unwrap_or_default();
        let mut error = self.expected(&format!("`{text}`"));
        error.labels.clear();
        let culprit = if closer == TokenKind::End { self.culprit(opener) } else { opener };
        let keyword = self.tokens[culprit];
        if self.is_else_if(culprit) {
            let span = self.tokens[culprit - 1].span.to(keyword.span);
            return error
                .with_label(span, "this `else if` opens a second `if`, which needs its own `end`")
                .with_help("write `elseif`, as one word");
        }
        let remark = format!("this `{}` has no `{text}`", self.word(keyword));
        error.with_label(keyword.span, remark)
    }

    /// The block at `opener` is open. Each `end` closes the innermost block, so the one that lacks
    /// its own may be inside: an `else if`, or the first whose `end` is left of its opener.
    fn culprit(&self, opener: usize) -> usize {
        let inside = self.recovery.closed_blocks.iter().filter(|&&(inner, _)| inner > opener);
        let mut suspects = inside.filter(|&&(inner, closer)| {
            let is_last = || self.tokens[closer + 1].kind != TokenKind::End;
            self.is_else_if(inner) && is_last()
                || self.starts_line(closer) && self.indentation(closer) < self.indentation(inner)
                || self.is_else_if(inner)
                    && self.starts_line(closer + 1)
                    && self.indentation(closer + 1) < self.indentation(inner)
        });
        suspects.next().map_or(opener, |&(inner, _)| inner)
    }

    fn is_else_if(&self, position: usize) -> bool {
        self.tokens[position].kind == TokenKind::If
            && !self.starts_line(position)
            && self.tokens[position - 1].kind == TokenKind::Else
    }

    fn lua_unclosed(&self, closer: TokenKind, opener: usize, line: u32) -> String {
        let expected = format!("'{}' expected", closer.spelling().unwrap_or_default());
        if line == self.token.last_line {
            return expected;
        }
        format!("{expected} (to close '{}' at line {line})", self.word(self.tokens[opener]))
    }

    /// At a closer on the top level, which this passes.
    pub(super) fn unopened_closer(&mut self) {
        let word = self.word(self.token);
        if !self.recovery.is_unsure_of_blocks {
            let opener = match self.token.kind {
                TokenKind::End => "block",
                TokenKind::Until => "`repeat`",
                _ => "`if`",
            };
            let message = format!("this `{word}` belongs to no {opener}");
            self.reject(Diagnostic::new(self.token.span, message), "'<eof>' expected");
        }
        let start = self.position;
        self.skip_statement(start);
    }

    /// More follows the `return` or `break` at `exit`. Reports that and says whether to read on,
    /// unless the indentation shows that the block of `opener` just lacks its closer.
    pub(super) fn goes_on_after_exit(&mut self, exit: usize, opener: Option<usize>) -> bool {
        let keyword = self.tokens[exit];
        let lua = match opener {
            None => "'<eof>' expected".to_owned(),
            Some(opener) => {
                let is_outside = self.indentation(self.position) <= self.indentation(opener)
                    && (self.indentation(exit) > self.indentation(opener)
                        || !self.starts_line(exit));
                let ends_operand = self.at(TokenKind::CloseParen) || self.at(TokenKind::CloseBrace);
                let is_function = self.tokens[opener].kind == TokenKind::Function;
                if self.starts_line(self.position) && is_outside || ends_operand && is_function {
                    return false;
                }
                let is_repeat = self.tokens[opener].kind == TokenKind::Repeat;
                let closer = if is_repeat { TokenKind::Until } else { TokenKind::End };
                self.lua_unclosed(closer, opener, self.tokens[opener].line)
            }
        };
        if opener.is_some() && self.recovery.is_unsure_of_blocks {
            return true;
        }
        let word = self.word(keyword);
        let mut error = self.expected("the end of the block");
        if error.span == self.token.span && !self.at(TokenKind::Stray) {
            error.labels.clear();
            error = error.with_label(keyword.span, format!("`{word}` must be last in its block"));
            if self.starts_line(self.position) {
                error = error.with_help(format!("to leave early, write `do {word} end`"));
            }
        }
        self.reject(error, &lua);
        if !self.starts_line(self.position) {
            self.skip_statement(exit);
        }
        true
    }
}
