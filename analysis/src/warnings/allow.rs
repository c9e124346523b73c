//! The comment `-- mua: allow(name, ...)`, and the code that it covers.

use std::ops::Range;

use mua_syntax::{Lines, Options, Span, Token, tokenize};

use super::{Warning, WarningKind, closest};

/// Drops the warnings that comments allow. `statements` are in order of their starts.
pub(super) fn apply(
    warnings: &mut Vec<Warning>,
    source: &[u8],
    options: &Options,
    statements: &[Span],
) {
    let lexed = tokenize(source, options);
    let lines = Lines::new(source);
    let mut allowed = Vec::new();
    for &comment in &lexed.comments {
        let text = String::from_utf8_lossy(&source[comment.range()]);
        for name in allowed_names(&text) {
            let spelling = name.replace('-', "_");
            match WarningKind::ALL.into_iter().find(|kind| kind.name() == spelling) {
                Some(kind) => allowed
                    .push((kind, cover(comment, source, &lexed.tokens, lines.spans(), statements))),
                None => warnings.push(unknown_name(name, comment)),
            }
        }
    }
    warnings.retain(|warning| {
        let start = warning.diagnostic.span.start;
        !allowed.iter().any(|(kind, range)| *kind == warning.kind && range.contains(&start))
    });
}

fn allowed_names(comment: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(comment.trim_start_matches(['-', '[', '=']));
    for part in ["mua", ":", "allow", "("] {
        rest = rest.and_then(|text| text.trim_start().strip_prefix(part));
    }
    let list = rest.and_then(|text| text.split_once(')')).map_or("", |(list, _)| list);
    list.split(',').map(str::trim).filter(|name| !name.is_empty())
}

/// After code, a comment covers its line. Alone, it covers the next line of code and all of the
/// statement that starts there; or, at the top with a blank line under it, the whole source.
fn cover(
    comment: Span,
    source: &[u8],
    tokens: &[Token],
    lines: &[Span],
    statements: &[Span],
) -> Range<u32> {
    let line_of = |offset| lines.partition_point(|line| line.start <= offset) - 1;
    let own = line_of(comment.start);
    let following = tokens.partition_point(|token| token.span.start < comment.start);
    if following > 0 && tokens[following - 1].span.end > lines[own].start {
        return lines[own].start..lines[own].end;
    }
    let Some(next) = tokens.get(following).map(|token| token.span.start) else {
        return comment.start..comment.end;
    };
    let is_blank = |line: &Span| source[line.range()].trim_ascii().is_empty();
    if following == 0 && lines[own..line_of(next)].iter().any(is_blank) {
        return 0..u32::MAX;
    }
    let statement = statements.binary_search_by_key(&next, |statement| statement.start);
    let end = statement.map_or(0, |position| statements[position].end);
    comment.start..end.max(lines[line_of(next)].end)
}

fn unknown_name(name: &str, comment: Span) -> Warning {
    let names = WarningKind::ALL.map(WarningKind::name);
    let help = match closest(name, names.into_iter()) {
        Some(other) => format!("did you mean `{other}`?"),
        None => format!("the warnings are {}", names.join(", ")),
    };
    let message = format!("no warning is named `{name}`");
    Warning::new(WarningKind::UnknownWarning, comment, message, Some(help))
}
