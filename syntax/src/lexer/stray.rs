//! Names the characters that start no token, above all those that word processors put in.

use crate::{Diagnostic, Span};

/// The UTF-8 character that `text` starts with.
pub(crate) fn first_character(text: &[u8]) -> Option<char> {
    text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

/// What a stray character was probably meant to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lookalike {
    Quote,
    Space,
    Dash,
}

/// The likeness and the name of a stray token. A lone byte is read as Windows-1252.
pub(crate) fn lookalike(text: &[u8]) -> Option<(Lookalike, &'static str)> {
    Some(match first_character(text).ok_or(text[0]) {
        Ok('\u{2018}'..='\u{201f}') | Err(0x91..=0x94) => (Lookalike::Quote, "curly quote"),
        Ok('`') => (Lookalike::Quote, "backtick"),
        Ok('\u{a0}' | '\u{202f}') | Err(0xa0) => (Lookalike::Space, "no-break space"),
        Ok('\u{feff}') => (Lookalike::Space, "byte-order mark"),
        Ok('\u{200b}'..='\u{200f}' | '\u{2060}') => (Lookalike::Space, "zero-width character"),
        Ok(other) if other.is_whitespace() => (Lookalike::Space, "Unicode space"),
        Ok('\u{2010}'..='\u{2015}' | '\u{2212}') | Err(0x96 | 0x97) => {
            (Lookalike::Dash, "typographic dash")
        }
        _ => return None,
    })
}

/// The error for the stray token at `span`.
pub(crate) fn describe(source: &[u8], span: Span) -> Diagnostic {
    let text = &source[span.range()];
    let character = first_character(text);
    let code = match character {
        Some(character) => format!("U+{:04X}", u32::from(character)),
        None => format!("byte 0x{:02X}", text[0]),
    };
    if let Some((likeness, name)) = lookalike(text) {
        return Diagnostic::new(span, format!("unexpected {name} ({code})")).with_help(
            match likeness {
                Lookalike::Quote => "put a string between straight quotes, `\"` or `'`",
                Lookalike::Space => "delete it, or type an ordinary space in its place",
                Lookalike::Dash => "type `-` for a minus, and `--` for a comment",
            },
        );
    }
    let character = match character {
        None => return Diagnostic::new(span, format!("unexpected {code}")).with_help(ASCII_ONLY),
        Some(character) if character.is_control() => {
            return Diagnostic::new(span, format!("unexpected control character ({code})"));
        }
        Some(character) => character,
    };
    let error = Diagnostic::new(span, format!("unexpected character `{character}`"));
    match character {
        '$' => error.with_help("`$name` stands for a Rust variable only inside `mua!` and `lua!`"),
        '?' => error.with_help("there is no `?` operator; choose between values with `if`"),
        '\\' => error.with_help("a statement can go on to the next line with no `\\`"),
        _ if !character.is_ascii() => error.with_help(ASCII_ONLY),
        _ => error,
    }
}

const ASCII_ONLY: &str = "only strings and comments can hold text that is not ASCII";
