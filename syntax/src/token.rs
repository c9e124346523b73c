//! The tokens of both dialects.

use crate::Span;

/// One token. Its text stays in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    /// What it is.
    pub kind: TokenKind,
    /// Where it is.
    pub span: Span,
    /// The line that it starts on.
    pub line: u32,
    /// The line that it ends on; only a Lua string can end on a later one.
    pub last_line: u32,
}

impl Token {
    /// The token as written.
    pub fn text<'a>(&self, source: &'a [u8]) -> &'a [u8] {
        &source[self.span.range()]
    }
}

macro_rules! token_kinds {
    (reserved { $($word:ident $word_text:literal)* } symbols { $($symbol:ident $text:literal)* }) => {
        /// The kinds of [`Token`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum TokenKind {
            /// A name.
            Name,
            /// `$name` or `$(expression)`.
            Capture,
            /// A number.
            Number,
            /// A string, in quotes or in long brackets.
            String,
            /// A character that starts no token.
            Stray,
            /// The end of the source.
            EndOfInput,
            $(#[doc = concat!("`", $word_text, "`.")] $word,)*
            $(#[doc = concat!("`", $text, "`.")] $symbol,)*
        }

        impl TokenKind {
            /// The text of a reserved word or a symbol.
            pub fn spelling(self) -> Option<&'static str> {
                match self {
                    $(Self::$word => Some($word_text),)*
                    $(Self::$symbol => Some($text),)*
                    _ => None,
                }
            }

            /// Whether it is a reserved word.
            pub fn is_reserved(self) -> bool {
                matches!(self, $(Self::$word)|*)
            }

            /// Whether it is an operator or a punctuation mark.
            pub fn is_symbol(self) -> bool {
                matches!(self, $(Self::$symbol)|*)
            }
        }
    };
}

token_kinds! {
    reserved {
        And "and" Break "break" Do "do" Else "else" Elseif "elseif" End "end" False "false"
        For "for" Function "function" If "if" In "in" Local "local" Nil "nil" Not "not" Or "or"
        Repeat "repeat" Return "return" Then "then" True "true" Until "until" While "while"
    }
    symbols {
        Plus "+" Minus "-" Star "*" Slash "/" Percent "%" Caret "^" Hash "#"
        Equal "==" NotEqual "~=" LessOrEqual "<=" GreaterOrEqual ">=" Less "<" Greater ">"
        Assign "=" OpenParen "(" CloseParen ")" OpenBrace "{" CloseBrace "}"
        OpenBracket "[" CloseBracket "]" Semicolon ";" Colon ":" Comma ","
        Dot "." Concat ".." Ellipsis "..."
    }
}

impl TokenKind {
    /// The reserved word that `word` spells, or `Name`.
    pub(crate) fn of_word(word: &[u8]) -> Self {
        match word {
            b"and" => Self::And,
            b"break" => Self::Break,
            b"do" => Self::Do,
            b"else" => Self::Else,
            b"elseif" => Self::Elseif,
            b"end" => Self::End,
            b"false" => Self::False,
            b"for" => Self::For,
            b"function" => Self::Function,
            b"if" => Self::If,
            b"in" => Self::In,
            b"local" => Self::Local,
            b"nil" => Self::Nil,
            b"not" => Self::Not,
            b"or" => Self::Or,
            b"repeat" => Self::Repeat,
            b"return" => Self::Return,
            b"then" => Self::Then,
            b"true" => Self::True,
            b"until" => Self::Until,
            b"while" => Self::While,
            _ => Self::Name,
        }
    }

    /// The longest symbol that `text` starts with, and its length.
    pub(crate) fn of_symbol(text: &[u8]) -> Option<(Self, usize)> {
        Some(match text {
            [b'.', b'.', b'.', ..] => (Self::Ellipsis, 3),
            [b'.', b'.', ..] => (Self::Concat, 2),
            [b'=', b'=', ..] => (Self::Equal, 2),
            [b'~', b'=', ..] => (Self::NotEqual, 2),
            [b'<', b'=', ..] => (Self::LessOrEqual, 2),
            [b'>', b'=', ..] => (Self::GreaterOrEqual, 2),
            [b'+', ..] => (Self::Plus, 1),
            [b'-', ..] => (Self::Minus, 1),
            [b'*', ..] => (Self::Star, 1),
            [b'/', ..] => (Self::Slash, 1),
            [b'%', ..] => (Self::Percent, 1),
            [b'^', ..] => (Self::Caret, 1),
            [b'#', ..] => (Self::Hash, 1),
            [b'<', ..] => (Self::Less, 1),
            [b'>', ..] => (Self::Greater, 1),
            [b'=', ..] => (Self::Assign, 1),
            [b'(', ..] => (Self::OpenParen, 1),
            [b')', ..] => (Self::CloseParen, 1),
            [b'{', ..] => (Self::OpenBrace, 1),
            [b'}', ..] => (Self::CloseBrace, 1),
            [b'[', ..] => (Self::OpenBracket, 1),
            [b']', ..] => (Self::CloseBracket, 1),
            [b';', ..] => (Self::Semicolon, 1),
            [b':', ..] => (Self::Colon, 1),
            [b',', ..] => (Self::Comma, 1),
            [b'.', ..] => (Self::Dot, 1),
            _ => return None,
        })
    }

    /// Whether a block stops before it.
    pub(crate) fn ends_block(self) -> bool {
        matches!(self, Self::End | Self::Else | Self::Elseif | Self::Until | Self::EndOfInput)
    }

    /// Whether it starts a statement and cannot be in an expression, outside a function's body.
    pub(crate) fn only_starts_statement(self) -> bool {
        use TokenKind::{Break, Do, For, If, Local, Repeat, Return, While};
        matches!(self, Break | Do | For | If | Local | Repeat | Return | While)
    }

    /// Whether an expression can end with it.
    pub(crate) fn ends_value(self) -> bool {
        use TokenKind::*;
        matches!(self, Name | Capture | Number | String | Nil | True | False | Ellipsis)
            || matches!(self, CloseParen | CloseBracket | CloseBrace)
    }

    /// Whether an expression can start with it.
    pub(crate) fn starts_value(self) -> bool {
        use TokenKind::*;
        matches!(self, Name | Capture | Number | String | Nil | True | False | Ellipsis)
            || matches!(self, OpenParen | OpenBrace | Function | Not | Minus | Hash)
    }
}
