//! Blocks in braces, as in `if x { ... } else { ... }`.

use std::collections::HashMap;

use crate::{Diagnostic, MAX_DIAGNOSTICS, Token, TokenKind};

/// Puts `then`, `do` and `end` for the braces that are meant as blocks, and reports each statement
/// that has them.
pub(super) fn mend(tokens: &[Token], diagnostics: &mut Vec<Diagnostic>) -> Vec<Token> {
    use TokenKind::*;
    let closers = pair_braces(tokens);
    // What stands for the token at a position, where `None` drops it.
    let mut meant = HashMap::new();
    for (position, keyword) in tokens.iter().enumerate() {
        let (word, form) = match keyword.kind {
            If | Elseif => (Some(Then), "if ... then ... end"),
            While => (Some(Do), "while ... do ... end"),
            For => (Some(Do), "for ... do ... end"),
            Function => (None, "function f() ... end"),
            Else => (None, "else ... end"),
            _ => continue,
        };
        let Some(opener) = brace_after_header(tokens, position) else { continue };
        let Some(&closer) = closers.get(&opener) else { continue };
        let next = tokens[closer + 1];
        // In `if f{x} then` and `for k in f{x} do`, the braces are an argument.
        let goes_on = next.kind.is_symbol() && !matches!(next.kind, CloseBrace | Semicolon);
        if word.is_some() && (goes_on || matches!(next.kind, Then | Do | And | Or)) {
            continue;
        }
        let is_first_branch = position == 0
            || !matches!(tokens[position - 1].kind, CloseBrace | Else)
            || meant.get(&(position - 1)) != Some(&None);
        if is_first_branch && diagnostics.len() < MAX_DIAGNOSTICS {
            let error = Diagnostic::new(tokens[opener].span, "a block is not written in braces");
            diagnostics.push(error.with_help(format!("write `{form}`")));
        }
        meant.insert(opener, word);
        let has_more_branches = word == Some(Then) && matches!(next.kind, Else | Elseif);
        meant.insert(closer, if has_more_branches { None } else { Some(End) });
        if has_more_branches && next.kind == Else && tokens[closer + 2].kind == If {
            meant.extend([(closer + 1, None), (closer + 2, Some(Elseif))]);
        }
    }
    let mend = |(position, &token): (usize, &Token)| match meant.get(&position) {
        Some(kind) => kind.map(|kind| Token { kind, ..token }),
        None => Some(token),
    };
    tokens.iter().enumerate().filter_map(mend).collect()
}

/// The position of the `}` for each `{` that has one.
fn pair_braces(tokens: &[Token]) -> HashMap<usize, usize> {
    let (mut open, mut closers) = (Vec::new(), HashMap::new());
    for (position, token) in tokens.iter().enumerate() {
        match token.kind {
            TokenKind::OpenBrace => open.push(position),
            TokenKind::CloseBrace => closers.extend(open.pop().map(|opener| (opener, position))),
            _ => {}
        }
    }
    closers
}

/// The position of a `{` that stands where the header after the keyword at `keyword` could end.
fn brace_after_header(tokens: &[Token], keyword: usize) -> Option<usize> {
    use TokenKind::*;
    let is_brace = |position: usize| (tokens[position].kind == OpenBrace).then_some(position);
    let start = tokens[keyword].kind;
    if start == Else {
        return is_brace(keyword + 1);
    }
    let mut depth = 0usize;
    for position in keyword + 1..tokens.len() {
        match tokens[position].kind {
            CloseParen if start == Function => return is_brace(position + 1),
            OpenBrace if depth == 0 && tokens[position - 1].kind.ends_value() => {
                return Some(position);
            }
            OpenParen | OpenBracket | OpenBrace => depth += 1,
            CloseParen | CloseBracket | CloseBrace => depth = depth.checked_sub(1)?,
            Then | Function => break,
            kind if kind.ends_block() || kind.only_starts_statement() => break,
            _ => {}
        }
    }
    None
}
