//! The words for a token that does not fit: ours with their help, and Lua's.

use super::{GaveUp, Parser};
use crate::lexer::{number, stray, string};
use crate::tree::{Expression, ExpressionKind};
use crate::{Diagnostic, LuaMessage, TokenKind};

/// The longest token that a message quotes.
const MAX_QUOTED: usize = 30;

impl Parser<'_, '_> {
    /// `text near 'token'`, with the current token as Lua shows it.
    pub(super) fn lua_message(&self, text: &str) -> LuaMessage {
        let line = self.token.last_line;
        let written = self.token.text(self.source);
        let shown = match (self.token.kind, written) {
            (TokenKind::EndOfInput, _) => b"<eof>".to_vec(),
            (TokenKind::Stray, [0]) => return LuaMessage { line, text: text.into() },
            (TokenKind::Stray, [byte]) if byte.is_ascii_control() => format!("char({byte})").into(),
            (TokenKind::Stray, [byte, ..]) => vec![*byte],
            (TokenKind::String, _) => match string::long_bracket_level(written) {
                Some(level) => {
                    let signs = vec![b'='; level];
                    [b"[", &*signs, b"[", &string::value(written), b"]", &signs, b"]"].concat()
                }
                None => string::unescape(written),
            },
            _ => written.to_vec(),
        };
        LuaMessage::near(line, text, &shown)
    }

    /// "expected `what`, found" the current token, unless the token is a mistake of its own.
    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let (previous, token) = (self.previous, self.token);
        if token.kind == TokenKind::Stray {
            return stray::describe(self.source, token.span);
        }
        if let Some(error) = self.split_number(self.position) {
            return error;
        }
        let text = token.text(self.source);
        let found = match token.kind {
            TokenKind::EndOfInput => "the end of the input".to_owned(),
            TokenKind::String => "a string".to_owned(),
            _ if text.len() > MAX_QUOTED => {
                format!("`{}...`", String::from_utf8_lossy(&text[..MAX_QUOTED]))
            }
            _ => format!("`{}`", String::from_utf8_lossy(text)),
        };
        let error = Diagnostic::new(token.span, format!("expected {what}, found {found}"));
        if token.kind == TokenKind::Number
            && text[0] == b'.'
            && previous.span.end == token.span.start
        {
            return error.with_help("index with a number in brackets, as in `t[1]`");
        }
        if previous.last_line < token.line && token.kind != TokenKind::EndOfInput {
            return error.with_label(previous.span, format!("{what} should follow this"));
        }
        error
    }

    /// Mini-lua reads `1..2` and `3x` as two tokens, of which the second is at `position`.
    fn split_number(&self, position: usize) -> Option<Diagnostic> {
        let (first, second) = (self.tokens[position.checked_sub(1)?], self.tokens[position]);
        let touches = first.kind == TokenKind::Number && first.span.end == second.span.start;
        (touches && matches!(second.kind, TokenKind::Name | TokenKind::Number | TokenKind::Dot))
            .then(|| number::malformed(self.source, first.span.to(second.span)))
    }

    pub(super) fn missing(&mut self, kind: TokenKind) -> GaveUp {
        let text = kind.spelling().unwrap_or_default();
        let mut error = self.expected(&format!("`{text}`"));
        if kind == TokenKind::Comma {
            error.help.get_or_insert_with(|| "a loop that counts is `for i = 1, 10 do`".into());
        }
        self.reject(error, &format!("'{text}' expected"))
    }

    pub(super) fn missing_name(&mut self) -> GaveUp {
        let mut error = self.expected_name("a name");
        match (self.previous.kind, self.token.kind) {
            (TokenKind::For, TokenKind::OpenParen) => {
                error = error.with_help("a loop that counts is `for i = 1, 10 do`");
            }
            (TokenKind::Colon, _) if error.help.is_none() => error = error.with_help(USE_OF_COLON),
            _ => {}
        }
        self.reject(error, "'<name>' expected")
    }

    pub(super) fn missing_parameter(&mut self) -> GaveUp {
        let error = self.expected_name("a parameter's name");
        self.reject(error, "<name> or '...' expected")
    }

    fn expected_name(&self, what: &str) -> Diagnostic {
        let error = self.expected(what);
        let word = self.word(self.token);
        if !self.token.kind.is_reserved() || self.starts_line(self.position) {
            error
        } else if self.previous.kind == TokenKind::Dot {
            error.with_help(format!("`{word}` is a reserved word; write the key as `[\"{word}\"]`"))
        } else {
            error.with_help(format!("`{word}` is a reserved word; choose another name"))
        }
    }

    pub(super) fn missing_expression(&mut self) -> GaveUp {
        let mut error = self.expected("an expression");
        let help = match (self.previous.kind, self.token.kind) {
            (TokenKind::Comma, TokenKind::CloseParen) => Some("remove the last `,`"),
            (_, TokenKind::OpenBracket) => Some("a list is a table, and is written with `{ }`"),
            (_, TokenKind::Plus) => Some("there is no unary `+`"),
            (TokenKind::Assign, TokenKind::If) if !self.starts_line(self.position) => {
                Some("`if` is a statement, and gives no value; assign in each branch")
            }
            _ => None,
        };
        if let Some(help) = help {
            error = error.with_help(help);
        }
        self.reject(error, "unexpected symbol")
    }

    pub(super) fn missing_statement(&mut self) -> GaveUp {
        let mut error = self.expected("a statement");
        error.labels.clear();
        if self.at(TokenKind::Assign) && self.position >= 2 && self.starts_line(self.position - 1) {
            let remark = "this takes the name on the next line as its operand";
            error = error.with_label(self.tokens[self.position - 2].span, remark);
        }
        let help = match (self.previous.kind, self.token.kind) {
            (_, TokenKind::Semicolon) => Some("one `;` can follow a statement; remove this one"),
            (TokenKind::CloseParen, TokenKind::Assign) => Some("a call cannot be assigned to"),
            (TokenKind::Name, TokenKind::Less) if self.word(self.next_token()) == "const" => {
                Some("`<const>` came with Lua 5.4; leave it out")
            }
            (TokenKind::Name, TokenKind::Less) if self.word(self.next_token()) == "close" => {
                Some("`<close>` came with Lua 5.4; close the value yourself, after a `pcall`")
            }
            (TokenKind::Else, TokenKind::Then) => Some("`else` takes no `then`"),
            (TokenKind::String, TokenKind::Colon) => {
                Some("put the string in parentheses, as in `(\"text\"):upper()`")
            }
            _ => None,
        };
        if let Some(help) = help {
            error = error.with_help(help);
        }
        self.reject(error, "unexpected symbol")
    }

    /// The statement at `start` began with a variable, and is neither a call nor an assignment.
    pub(super) fn missing_assignment(&mut self, start: usize) -> GaveUp {
        let first = self.tokens[start];
        let word = self.word(first);
        let foreign = if self.position == start + 1 { foreign_word(word) } else { None };
        let span = self.span_from(first.span);
        let error = if let Some(error) = self.split_number(start) {
            error
        } else if let Some(help) = foreign {
            Diagnostic::new(span, format!("`{word}` is not a keyword")).with_help(help)
        } else if self.at(TokenKind::Equal) {
            self.expected("`=`").with_help("`==` compares; write `=` to assign")
        } else if self.source[span.end as usize..].starts_with(b"--") {
            Diagnostic::new(span, "there is no `--` operator; that starts a comment")
                .with_help("write it out: `x = x - 1`")
        } else if self.starts_line(self.position) && !self.at(TokenKind::EndOfInput) {
            Diagnostic::new(span, "this expression is not a statement").with_help(USE_THE_VALUE)
        } else {
            let mut error = self.expected("`=` or a call");
            error.help.get_or_insert_with(|| USE_THE_VALUE.into());
            error
        };
        self.reject(error, "'=' expected")
    }

    pub(super) fn bad_target(&mut self, target: &Expression<'_>) -> GaveUp {
        let is_assignment = self.at(TokenKind::Assign) || self.at(TokenKind::Comma);
        let error = match target.kind {
            ExpressionKind::Capture(name) if is_assignment || self.at(TokenKind::OpenParen) => {
                Diagnostic::new(target.span, format!("cannot assign to `{}`", name.text)).with_help(
                    format!("copy the Rust value into a variable: `local x = {}`", name.text),
                )
            }
            _ if is_assignment => Diagnostic::new(target.span, "cannot assign to this expression")
                .with_help("only a variable, a field or an index can be assigned to"),
            _ => Diagnostic::new(target.span, "this expression is not a statement")
                .with_help(USE_THE_VALUE),
        };
        self.reject(error, "syntax error")
    }

    pub(super) fn missing_arguments(&mut self) -> GaveUp {
        let error = self.expected("the method's arguments").with_help(USE_OF_COLON);
        self.reject(error, "function arguments expected")
    }

    pub(super) fn missing_loop_kind(&mut self) -> GaveUp {
        let error = self.expected("`=` or `in`");
        self.reject(error, "'=' or 'in' expected")
    }

    pub(super) fn ambiguous_call(&mut self) {
        let error = Diagnostic::new(self.token.span, "this `(` could start a call or a statement")
            .with_help("for a call, move it to the line above; otherwise end that line with `;`");
        self.reject(error, "ambiguous syntax (function call x new statement)");
    }

    pub(super) fn varargs_outside_variadic(&mut self) {
        if !self.recovery.is_unsure_of_blocks {
            let error = Diagnostic::new(self.token.span, "this function does not take `...`")
                .with_help("add `...` to its parameters; it cannot see those of an outer function");
            self.reject(error, "cannot use '...' outside a vararg function");
        }
    }

    pub(super) fn break_outside_loop(&mut self) {
        if !self.recovery.is_unsure_of_blocks {
            let error = Diagnostic::new(self.previous.span, "`break` is not inside a loop")
                .with_help("write `return` to leave a function or the chunk");
            self.reject(error, "no loop to break");
        }
    }
}

const USE_OF_COLON: &str =
    "`a:b()` calls a method; write `a.b` to read a field, and `b = value` in a table";
const USE_THE_VALUE: &str = "a statement assigns or calls, as in `x = 1` or `print(x)`";

/// Help for a word that starts a statement in another language.
fn foreign_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "continue" => "put the rest of the loop's body in an `if`",
        "goto" => "a jump names its label, as in `goto done`",
        "elif" | "elsif" | "elseIf" => "write `elseif`",
        "let" | "var" | "const" => "declare a variable with `local`",
        "def" | "fn" | "func" => "declare a function with `function`",
        "endif" | "endfor" | "endwhile" | "fi" | "done" => "every block closes with `end`",
        "If" | "For" | "While" | "Function" | "Local" | "Return" | "End" | "Else" => {
            "keywords are in lower case"
        }
        _ => return None,
    })
}
