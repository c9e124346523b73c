//! Refuses a snippet in which Rust and Lua disagree about what is a comment or a string.
//!
//! Rust has already split the text by its own rules, so such a snippet would silently lose code.

use mua_analysis::Dialect;
use mua_analysis::syntax::{Span, TokenKind, tokenize};

use super::leaves::Leaf;
use crate::report::Refusal;
use crate::snippet::Snippet;

const USE_RUST_COMMENT: &str = "write the comment with `//`, or pass the script as one string";

/// A comment that Rust removed.
pub(crate) struct RustComment {
    /// Where it stood in the text.
    pub offset: u32,
    pub text: String,
}

/// Finds each place where what Rust made of the text is not what Lua would.
pub(super) fn check(
    snippet: &Snippet,
    dialect: Dialect,
    leaves: &[Leaf],
    offsets: &[u32],
) -> Vec<Refusal> {
    let lexed = tokenize(&snippet.text, &snippet.options(dialect));
    let strings = lexed.tokens.iter().filter(|token| token.kind == TokenKind::String);
    let strings: Vec<Span> = strings.map(|token| token.span).collect();
    let mut faults = Vec::new();

    for (position, (leaf, &offset)) in leaves.iter().zip(offsets).enumerate() {
        let Some(comment) = holder(&lexed.comments, offset) else { continue };
        let end = offset as usize + leaf.text.len();
        let is_laid_out = snippet.text[offset as usize..].starts_with(leaf.text.as_bytes());
        if is_laid_out && leaf.text.contains('\n') && end > comment.end as usize {
            let fault =
                "this `\"` in a comment starts a Rust string, which swallows the next lines";
            faults.push((offset, fault, USE_RUST_COMMENT));
        } else if offset == comment.start && has_no_end(&leaves[position..]) {
            let fault = "these tokens have no line numbers, so this `--` comment has no end";
            faults.push((offset, fault, "leave the comment out, or pass the script as one string"));
        }
    }
    for RustComment { offset, text } in &snippet.rust_comments {
        let before = offset.saturating_sub(1);
        if holder(&strings, before).is_some_and(|string| string.end > *offset) {
            let fault = "Rust removes the `//` or `/*` comment that follows this from the string";
            faults.push((*offset, fault, "use quotes, or pass the script as one string"));
        } else if let Some(comment) = holder(&lexed.comments, before) {
            let is_long = is_long_comment(&snippet.text[comment.range()], dialect);
            if !is_long && text.contains('\n') {
                let fault =
                    "a `/*` in this comment starts a Rust one, which swallows the next lines";
                faults.push((comment.start, fault, USE_RUST_COMMENT));
            } else if is_long && comment.end > *offset && has_long_bracket(text) {
                let fault = "a `//` or `/*` in this comment hides one of its brackets from Lua";
                faults.push((comment.start, fault, USE_RUST_COMMENT));
            }
        }
    }
    faults.sort_unstable();
    faults.dedup();
    let refuse = |(offset, fault, help)| {
        Refusal::new(snippet.span_at(offset), format!("{fault}\nhelp: {help}"))
    };
    faults.into_iter().map(refuse).collect()
}

/// The one of `spans`, which are in order, that holds `offset`.
fn holder(spans: &[Span], offset: u32) -> Option<Span> {
    let span = *spans.get(spans.partition_point(|span| span.end <= offset))?;
    (span.start <= offset).then_some(span)
}

/// Whether the `--` that `leaves` start with is in the same place as the token after it, as when a
/// procedural macro made them.
fn has_no_end(leaves: &[Leaf]) -> bool {
    let place = |leaf: &Leaf| (leaf.span.line(), leaf.span.column());
    matches!(leaves, [first, _, third, ..] if third.text != "[" && place(first) == place(third))
}

pub(super) fn is_long_comment(comment: &[u8], dialect: Dialect) -> bool {
    let Some(rest) = comment.strip_prefix(b"--[") else { return false };
    let level = rest.iter().take_while(|&&byte| byte == b'=').count();
    rest.get(level) == Some(&b'[') && (level == 0 || dialect == Dialect::Lua)
}

fn has_long_bracket(text: &str) -> bool {
    ["]]", "=]", "[["].iter().any(|bracket| text.contains(bracket))
}
