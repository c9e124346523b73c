//! Warnings for source that is legal, but that a Rust programmer would read in another way.

use std::collections::HashSet;

use mua_analysis::syntax::{MAX_DIAGNOSTICS, Token, TokenKind, parse, tokenize};
use mua_analysis::{Options, Span, Warning, WarningKind};

use crate::rust_file::RustFile;
use crate::snippet::{Origin, Snippet};
use crate::tokens::RustComment;

pub(crate) fn find(snippet: &Snippet, options: &Options) -> Vec<Warning> {
    let tokens = tokenize(&snippet.text, options).tokens;
    let mut warnings = divisions(snippet, options, &tokens);
    for string in tokens.iter().filter(|token| token.kind == TokenKind::String) {
        warnings.extend(match snippet.text[string.span.range()][0] {
            b'[' => long_string(snippet, string),
            _ => rust_escape(&snippet.text, string.span),
        });
    }
    warnings
}

/// Each `//` comment that reads as the rest of a division.
fn divisions(snippet: &Snippet, options: &Options, tokens: &[Token]) -> Vec<Warning> {
    // The last token only marks the end.
    let (text, tokens) = (&snippet.text, &tokens[..tokens.len() - 1]);
    let names = tokens.iter().filter(|token| token.kind == TokenKind::Name);
    let names: HashSet<&[u8]> = names.map(|token| token.text(text)).collect();
    let suspects = snippet.rust_comments.iter().filter_map(|RustComment { offset, text }| {
        let divisor = text.strip_prefix("//")?.as_bytes();
        let before = tokens[..tokens.partition_point(|token| token.span.start < *offset)].last()?;
        // A comment that is set off by more than a space is meant as one.
        let is_close = before.span.end + 1 >= *offset;
        (is_close && has_no_prose(divisor, &names, options)).then_some((before, divisor))
    });
    let divides = |&(before, divisor): &(&Token, &[u8])| {
        let (head, tail) = text.split_at(before.span.end as usize);
        parse(&[head, b" /", divisor, tail].concat(), options).diagnostics.is_empty()
    };
    let warn = |(before, _): (&Token, _)| {
        let message = "the `//` after this starts a Rust comment, and does not divide".to_owned();
        let help = "write `math.floor(a / b)`; if it is a comment, put two spaces before it";
        Warning::new(WarningKind::FloorDivision, before.span, message, Some(help.to_owned()))
    };
    suspects.take(MAX_DIAGNOSTICS).filter(divides).map(warn).collect()
}

/// Whether each variable in `comment` is one that the script uses, or a module of the library.
fn has_no_prose(comment: &[u8], names: &HashSet<&[u8]>, options: &Options) -> bool {
    let tokens = tokenize(comment, options).tokens;
    let is_field_access = |position: usize| {
        tokens
            .get(position)
            .is_some_and(|token| matches!(token.kind, TokenKind::Dot | TokenKind::Colon))
    };
    tokens.len() > 1
        && tokens.iter().enumerate().all(|(position, token)| {
            token.kind != TokenKind::Name
                || names.contains(token.text(comment))
                || token.text(comment) == b"math"
                || is_field_access(position.wrapping_sub(1))
        })
}

/// rustfmt indents the lines of a macro's call without knowing that some are in a string.
fn long_string(snippet: &Snippet, string: &Token) -> Option<Warning> {
    if string.line == string.last_line || !matches!(snippet.origin, Origin::Tokens(_)) {
        return None;
    }
    let place = snippet.span_at(string.span.start).unwrap();
    let file = RustFile::around(place)?;
    (!file.is_skipped_by_rustfmt(file.offset(place))).then(|| {
        let message = "rustfmt would change this string by indenting its lines".to_owned();
        let help = "pass the script as one string, or put `#[rustfmt::skip]` on the function";
        Warning::new(WarningKind::IndentedString, string.span, message, Some(help.to_owned()))
    })
}

/// The first `\x41` or `\u{41}` in a quoted string. Lua 5.1 drops the `\` and keeps the rest.
fn rust_escape(source: &[u8], string: Span) -> Option<Warning> {
    let mut rest = &source[string.range()];
    let (length, bytes) = loop {
        rest = &rest[rest.iter().position(|&byte| byte == b'\\')?..];
        match escaped_bytes(rest) {
            Some(escape) => break escape,
            None => rest = rest.get(2..)?,
        }
    };
    let start = string.end as usize - rest.len();
    let escape = String::from_utf8_lossy(&rest[..length]);
    let message = format!("Lua 5.1 has no escape `{escape}`, and reads it as `{}`", &escape[1..]);
    let decimal: String = bytes.iter().map(|byte| format!("\\{byte:03}")).collect();
    let help = format!("write the character itself, or `{decimal}` in a script that is one string");
    Some(Warning::new(
        WarningKind::RustEscape,
        Span::new(start, start + length),
        message,
        Some(help),
    ))
}

/// The length of the Rust escape that `text` starts with, and the bytes that it stands for in Rust.
fn escaped_bytes(text: &[u8]) -> Option<(usize, Vec<u8>)> {
    let hexadecimal = |digits| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    match text {
        [_, b'x', digits @ ..] => Some((4, vec![hexadecimal(digits.get(..2)?)? as u8])),
        [_, b'u', b'{', rest @ ..] => {
            let count = rest.iter().take(7).position(|&byte| byte == b'}')?;
            Some((count + 4, char::from_u32(hexadecimal(&rest[..count])?)?.to_string().into()))
        }
        _ => None,
    }
}
