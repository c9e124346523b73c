//! Going on after a mistake, so that later ones are found and no false ones are.

use super::{GaveUp, Parse, Parser};
use crate::{Diagnostic, MAX_DIAGNOSTICS, Span, Token, TokenKind};

/// What the parser remembers for the sake of its errors.
#[derive(Default)]
pub(super) struct Recovery {
    /// The errors that were found in the tokens themselves.
    known: Vec<Span>,
    /// The position of the token at which the last error was found.
    last_error: Option<usize>,
    is_stopped: bool,
    /// Whether an error may have left openers and `end`s wrongly paired.
    pub is_unsure_of_blocks: bool,
    /// The positions of each block's opener and closer, in the order of the closers.
    pub closed_blocks: Vec<(usize, usize)>,
    /// Mini-lua's function statements below the top level.
    pub nested_functions: Vec<Span>,
}

impl Recovery {
    pub fn new(source: &[u8], known: &[Diagnostic]) -> Self {
        let known: Vec<Span> = known.iter().map(|error| error.span).collect();
        // An unclosed string takes in the rest of its line.
        let hides_block_word = |span: &Span| {
            let mut words = source[span.range()].split(|byte| !byte.is_ascii_alphabetic());
            words.any(|word| is_block_word(TokenKind::of_word(word)))
        };
        Self { is_unsure_of_blocks: known.iter().any(hides_block_word), known, ..Self::default() }
    }

    /// Whether `span` overlaps an error that was found before parsing.
    pub fn is_known(&self, span: Span) -> bool {
        self.known.iter().any(|known| known.start < span.end && span.start < known.end)
    }

    /// Whether a token from `position` on did not fit.
    pub fn has_error_since(&self, position: usize) -> bool {
        self.last_error.is_some_and(|last| last >= position)
    }

    /// Whether a known error lies after the start of `span`, where an unclosed comment would.
    fn is_known_after(&self, span: Span) -> bool {
        self.known.iter().any(|known| known.end > span.start)
    }
}

impl Parser<'_, '_> {
    /// Keeps an error that cannot be the echo of another.
    pub(super) fn record(&mut self, mut error: Diagnostic) {
        if self.recovery.is_stopped {
            return;
        }
        if self.diagnostics.is_empty() && !self.at(TokenKind::EndOfInput) {
            self.first_error_end = self.token.span.end;
        }
        if self.is_mini() {
            error.lua = None;
        }
        self.diagnostics.push(error);
        if self.diagnostics.len() == MAX_DIAGNOSTICS {
            self.stop();
        }
    }

    /// Reports that the current token does not fit, unless an earlier error explains that.
    /// `lua` is how Lua starts its message.
    pub(super) fn reject(&mut self, mut error: Diagnostic, lua: &str) -> GaveUp {
        let at_end = self.at(TokenKind::EndOfInput);
        let nearby = self.position - usize::from(!self.starts_line(self.position));
        let is_echo = self.recovery.has_error_since(nearby)
            || self.is_before_unclosed_string()
            || at_end && self.recovery.is_unsure_of_blocks
            || self.recovery.is_known(self.previous.span.to(self.token.span))
            || at_end && self.recovery.is_known_after(self.previous.span);
        self.recovery.last_error = Some(self.position);
        if is_echo {
            self.recovery.is_unsure_of_blocks |= at_end;
        } else {
            error.lua = Some(self.lua_message(lua));
            error.is_unfinished = at_end && error.span == self.token.span;
            self.record(error);
        }
        GaveUp
    }

    /// Whether this line ends in an unclosed string, so that any of its quotes may be the odd one.
    fn is_before_unclosed_string(&self) -> bool {
        let line =
            self.tokens[self.position..].iter().take_while(|token| token.line == self.token.line);
        let mut strings = line.filter(|token| token.kind == TokenKind::String);
        self.previous.kind == TokenKind::String
            && strings.any(|string| self.recovery.known.contains(&string.span))
    }

    /// Ends the parse, with no more errors.
    pub(super) fn stop(&mut self) {
        self.recovery.is_stopped = true;
        self.jump_to(self.tokens.len() - 1);
    }

    /// After an error in the header of the `if`, `while` or `for` at `opener`, goes past its `then`
    /// or `do`, so that the body is still checked.
    pub(super) fn skip_header(&mut self, opener: usize) -> Parse<()> {
        let line = self.token.line;
        for position in opener + 1..self.tokens.len() {
            let token = self.tokens[position];
            if matches!(token.kind, TokenKind::Then | TokenKind::Do) && position >= self.position {
                self.jump_to(position + 1);
                return Ok(());
            }
            let is_astray = token.kind.ends_block() || token.kind.only_starts_statement();
            if token.kind == TokenKind::Function || is_astray && token.line >= line {
                break;
            }
        }
        Err(GaveUp)
    }

    /// After an error in the statement that starts at `start`, goes to the next one.
    pub(super) fn skip_statement(&mut self, start: usize) {
        // A statement that fails at once may be a misspelled keyword.
        self.recovery.is_unsure_of_blocks |= self.position <= start + 1;
        let earliest = self.position.max(start + 1);
        let mut nesting = Nesting::default();
        let mut position = start;
        while position + 1 < self.tokens.len() {
            if position >= earliest && nesting.blocks == 0 && self.is_boundary(position, &nesting) {
                break;
            }
            self.recovery.is_unsure_of_blocks |= is_block_word(self.tokens[position].kind);
            nesting.pass(self.tokens[position]);
            position += 1;
        }
        self.jump_to(position);
    }

    /// Whether the token at `position` is surely not part of the statement before it.
    fn is_boundary(&self, position: usize, nesting: &Nesting) -> bool {
        let (previous, token) = (self.tokens[position - 1], self.tokens[position]);
        let starts_line = previous.last_line < token.line;
        let follows_whole = previous.kind.ends_value()
            || matches!(previous.kind, TokenKind::End | TokenKind::Semicolon | TokenKind::Stray);
        match token.kind {
            TokenKind::Name | TokenKind::Capture => {
                let is_assigned = self.tokens[position + 1].kind == TokenKind::Assign;
                let is_outside = nesting.braces == 0 && (nesting.brackets == 0 || is_assigned);
                starts_line && follows_whole && is_outside
            }
            TokenKind::Function => starts_line && self.tokens[position + 1].kind == TokenKind::Name,
            // On the line of the error, a reserved word may have been meant as a name.
            kind if kind.ends_block() && !starts_line => {
                self.nesting > 1
                    && !matches!(
                        previous.kind,
                        TokenKind::Dot | TokenKind::Colon | TokenKind::Local
                    )
                    && self.tokens[position + 1].kind != TokenKind::Assign
            }
            kind => starts_line && (kind.ends_block() || kind.only_starts_statement()),
        }
    }

    /// The width of the white space that starts the line of the token at `position`.
    pub(super) fn indentation(&self, position: usize) -> usize {
        let before = &self.source[..self.tokens[position].span.start as usize];
        let line = before.rsplit(|byte| matches!(byte, b'\n' | b'\r')).next().unwrap_or_default();
        let blanks = line.iter().take_while(|byte| matches!(byte, b' ' | b'\t'));
        blanks.map(|&byte| if byte == b'\t' { 4 } else { 1 }).sum()
    }

    pub(super) fn starts_line(&self, position: usize) -> bool {
        position == 0 || self.tokens[position - 1].last_line < self.tokens[position].line
    }
}

/// Whether the token is part of how a block opens or closes.
fn is_block_word(kind: TokenKind) -> bool {
    use TokenKind::{Do, For, Function, If, Repeat, Then, While};
    kind.ends_block() || matches!(kind, Do | For | Function | If | Repeat | Then | While)
}

/// How many blocks and brackets the skipped tokens have left open.
#[derive(Default)]
struct Nesting {
    blocks: usize,
    braces: usize,
    brackets: usize,
    /// Whether a `for` or `while` is yet to meet its `do`.
    awaits_do: bool,
}

impl Nesting {
    fn pass(&mut self, token: Token) {
        use TokenKind::*;
        match token.kind {
            Do if self.awaits_do => self.awaits_do = false,
            For | While => {
                self.blocks += 1;
                self.awaits_do = true;
            }
            Do | If | Function | Repeat => self.blocks += 1,
            End | Until => self.blocks = self.blocks.saturating_sub(1),
            OpenBrace => self.braces += 1,
            CloseBrace => self.braces = self.braces.saturating_sub(1),
            OpenParen | OpenBracket => self.brackets += 1,
            CloseParen | CloseBracket => self.brackets = self.brackets.saturating_sub(1),
            _ => {}
        }
    }
}
