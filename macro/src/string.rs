//! The string form: source in one literal, for what Rust's tokenizer refuses.

use proc_macro2::Span;
use syn::parse::{ParseStream, Parser};
use syn::{Lit, Token};

use crate::snippet::{LineMap, Origin, Snippet};

/// The source in `input`, if that is one string literal. No script is only a string.
pub(crate) fn read(input: &proc_macro::TokenStream) -> Option<Snippet> {
    // More than a literal and a comma cannot be this form, and syn would copy all of it to find out.
    if input.clone().into_iter().nth(2).is_some() {
        return None;
    }
    let literal = |input: ParseStream<'_>| {
        let literal: Lit = input.parse()?;
        input.parse::<Option<Token![,]>>().map(|_| literal)
    };
    let (text, token) = match literal.parse(input.clone()).ok()? {
        Lit::Str(literal) => (literal.value().into_bytes(), literal.token()),
        Lit::ByteStr(literal) => (literal.value(), literal.token()),
        _ => return None,
    };
    let span = token.span();
    let lines = lines_of(&token.to_string(), span);
    Some(Snippet::inline(text, span.unwrap(), lines, Origin::String(span)))
}

/// In a literal that is not raw, `\n` starts a line of the source but not of the Rust file, and a
/// `\` before a line break does the opposite.
fn lines_of(written: &str, span: Span) -> LineMap {
    let mut line = span.unwrap().line();
    let mut lines = LineMap::starting_at(line);
    if written.trim_start_matches('b').starts_with('r') {
        return lines;
    }
    let mut rest = &written.as_bytes()[written.find('"').map_or(0, |quote| quote + 1)..];
    let mut is_line_empty = true;
    while let [first, after @ ..] = rest {
        rest = match (first, after) {
            (b'\\', [b'\n', ..]) => {
                let next = after.trim_ascii_start();
                line += after[..after.len() - next.len()].split(|&byte| byte == b'\n').count() - 1;
                if is_line_empty {
                    lines.replace_last(line);
                }
                next
            }
            (b'\\', [b'n', next @ ..]) | (b'\n', next) => {
                line += usize::from(*first == b'\n');
                lines.push(line);
                is_line_empty = true;
                next
            }
            (b'\\', [_, next @ ..]) | (_, next) => {
                is_line_empty = false;
                next
            }
        };
    }
    lines
}
