//! Tokens to a tree, by recursive descent.
//!
//! Both dialects are read with Lua's grammar, and what mini-lua lacks is reported on the way. A
//! mistake whose mending is plain is reported and read past; any other gives up its statement.

mod expression;
mod mini;
mod mistakes;
mod pairing;
mod recovery;
mod statement;

use crate::lexer::tokenize_for_parser;
use crate::tree::{Block, Name};
use crate::{
    Diagnostic, Dialect, LuaMessage, MAX_DIAGNOSTICS, Options, Span, Token, TokenKind, slips,
};

/// How deep blocks and expressions can nest, together.
pub const MAX_NESTING: usize = 200;
/// The most arguments, returned values, or targets or values of one assignment. Compiled code has
/// them all on the stack at once.
pub const MAX_LIST: usize = 1000;

/// A source as a tree.
#[derive(Clone, Debug)]
pub struct Parsed<'a> {
    /// The top level. If there are errors, it is what could be made out.
    pub block: Block<'a>,
    /// The comments in order.
    pub comments: Vec<Span>,
    /// The errors in order.
    pub diagnostics: Vec<Diagnostic>,
}

/// The tree of `source`, and its syntax errors.
pub fn parse<'a>(source: &'a [u8], options: &Options) -> Parsed<'a> {
    let lexed = tokenize_for_parser(source, options);
    let mut parser = Parser::new(source, &lexed.tokens, options.dialect, &[]);
    let block = parser.chunk();
    if lexed.diagnostics.is_empty() && parser.diagnostics.is_empty() {
        return Parsed { block, comments: lexed.comments, diagnostics: Vec::new() };
    }

    // That pass stopped being exact at its first error, as Lua does. A second one, on mended
    // tokens, finds the errors to show.
    let lexical =
        lexed.diagnostics.first().filter(|error| error.span.start < parser.first_error_end);
    let first = lexical.or(parser.diagnostics.first());
    let lua = first.and_then(|error| error.lua.clone());
    let is_unfinished = first.is_some_and(|error| error.is_unfinished);

    let mended = slips::mend(source, &lexed.tokens);
    let is_prose = |span: Span| {
        mended.prose.iter().any(|prose| prose.start <= span.start && span.start < prose.end)
    };
    let mut diagnostics = lexed.diagnostics;
    diagnostics.retain(|error| !is_prose(error.span));
    diagnostics.extend(mended.diagnostics);
    let mut parser = Parser::new(source, &mended.tokens, options.dialect, &diagnostics);
    let block = parser.chunk();
    diagnostics.append(&mut parser.diagnostics);
    diagnostics.sort_by_key(|error| error.span.start);
    diagnostics.truncate(MAX_DIAGNOSTICS);
    for error in &mut diagnostics {
        (error.lua, error.is_unfinished) = (None, false);
    }
    if let Some(error) = diagnostics.first_mut() {
        (error.lua, error.is_unfinished) = (lua, is_unfinished);
    }
    Parsed { block, comments: lexed.comments, diagnostics }
}

/// A mistake was reported, and the statement that holds it cannot be read on.
struct GaveUp;

type Parse<T> = Result<T, GaveUp>;

/// What the code being read is inside.
#[derive(Clone, Copy)]
struct Context {
    is_variadic: bool,
    in_loop: bool,
}

struct Parser<'a, 't> {
    source: &'a [u8],
    tokens: &'t [Token],
    dialect: Dialect,
    position: usize,
    /// The token at `position`.
    token: Token,
    /// The token before it.
    previous: Token,
    nesting: usize,
    context: Context,
    diagnostics: Vec<Diagnostic>,
    /// The offset that had been read when the first error was found.
    first_error_end: u32,
    recovery: recovery::Recovery,
}

impl<'a, 't> Parser<'a, 't> {
    /// `known` are the errors that were found in the tokens themselves.
    fn new(source: &'a [u8], tokens: &'t [Token], dialect: Dialect, known: &[Diagnostic]) -> Self {
        Self {
            source,
            tokens,
            dialect,
            position: 0,
            token: tokens[0],
            previous: Token { kind: TokenKind::EndOfInput, ..tokens[0] },
            nesting: 0,
            context: Context { is_variadic: dialect == Dialect::Lua, in_loop: false },
            diagnostics: Vec::new(),
            first_error_end: u32::MAX,
            recovery: recovery::Recovery::new(source, known),
        }
    }

    fn is_mini(&self) -> bool {
        matches!(self.dialect, Dialect::Mini)
    }

    fn at(&self, kind: TokenKind) -> bool {
        self.token.kind == kind
    }

    /// The token after the current one.
    fn next_token(&self) -> Token {
        self.tokens[(self.position + 1).min(self.tokens.len() - 1)]
    }

    fn advance(&mut self) {
        if self.position + 1 < self.tokens.len() {
            self.position += 1;
            self.previous = self.token;
            self.token = self.tokens[self.position];
        }
    }

    fn jump_to(&mut self, position: usize) {
        self.position = position;
        self.previous = self.tokens[position.saturating_sub(1)];
        self.token = self.tokens[position];
    }

    fn accept(&mut self, kind: TokenKind) -> bool {
        let is_there = self.token.kind == kind;
        if is_there {
            self.advance();
        }
        is_there
    }

    fn expect(&mut self, kind: TokenKind) -> Parse<()> {
        if self.accept(kind) { Ok(()) } else { Err(self.missing(kind)) }
    }

    fn name(&mut self) -> Parse<Name<'a>> {
        if self.at(TokenKind::Name) { Ok(self.take_name()) } else { Err(self.missing_name()) }
    }

    /// Takes the current token, which is a name or a capture.
    fn take_name(&mut self) -> Name<'a> {
        let name =
            Name { text: self.word(self.token), span: self.token.span, line: self.token.line };
        self.advance();
        name
    }

    /// The text of a token that is UTF-8.
    fn word(&self, token: Token) -> &'a str {
        str::from_utf8(token.text(self.source)).unwrap_or_default()
    }

    /// The line of the last token taken.
    fn line_reached(&self) -> u32 {
        self.previous.last_line
    }

    /// From `start` to the last token taken.
    fn span_from(&self, start: Span) -> Span {
        Span { start: start.start, end: self.previous.span.end.max(start.end) }
    }

    /// Goes one level deeper, which the caller undoes, or ends the parse at the limit.
    fn descend(&mut self) -> Parse<()> {
        if self.nesting == MAX_NESTING {
            return Err(self.too_deep());
        }
        self.nesting += 1;
        Ok(())
    }

    /// Ends the parse if a list that has `length` items may not get another.
    fn lengthen(&mut self, length: usize) -> Parse<()> {
        if length < MAX_LIST {
            return Ok(());
        }
        let mut error =
            Diagnostic::new(self.token.span, format!("the list has more than {MAX_LIST} items"))
                .with_help("put them in a table");
        let text = b"function or expression too complex".to_vec();
        error.lua = Some(LuaMessage { line: self.token.last_line, text });
        self.record(error);
        self.stop();
        Err(GaveUp)
    }

    fn too_deep(&mut self) -> GaveUp {
        let message = format!("the code nests more than {MAX_NESTING} levels deep");
        let mut error = Diagnostic::new(self.token.span, message)
            .with_help("move inner parts into local variables or functions");
        let text = b"chunk has too many syntax levels".to_vec();
        error.lua = Some(LuaMessage { line: self.token.last_line, text });
        self.record(error);
        self.stop();
        GaveUp
    }
}
