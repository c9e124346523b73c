//! Shows a run-time error. The state knows only its line; the rest is worked out from the source.

use std::borrow::Cow;
use std::path::Path;
use std::time::Duration;

use annotate_snippets::{Group, Level, Origin};
use mua::{Error, ErrorKind};
use mua_analysis::syntax::{Token, TokenKind, tokenize};
use mua_analysis::{Diagnostic, Dialect, Span, WarningKind};

use super::report::{self, Page};
use super::{Limits, Source};

/// What to say of a script that ran for too long.
pub fn timed_out(timeout: Duration) -> String {
    format!("timed out after {timeout:?}")
}

/// Shows `error`. `limits` has a timeout only if that has passed.
pub fn show(error: &Error, sources: &[Source], limits: Limits) {
    let has_shown_module = broken_module(error.message())
        .and_then(|file| find_source(file, &[], limits))
        .is_some_and(|module| module.analyse().is_err());
    if !has_shown_module {
        show_headline(error, sources, limits);
    }
    if !error.traceback().is_empty() {
        report::say("stack traceback:");
    }
    for call in error.traceback() {
        report::say(&format!("    {}", report::on_one_line(call)));
    }
}

/// The file that `require` could not load, whose own errors say more than `message` does.
fn broken_module(message: &str) -> Option<&str> {
    let (_, rest) = message.strip_prefix("error loading module '")?.split_once("' from file '")?;
    Some(rest.split_once("':\n")?.0)
}

fn show_headline(error: &Error, sources: &[Source], limits: Limits) {
    let message = match (error.kind(), limits.timeout) {
        (ErrorKind::Interrupted, Some(timeout)) => timed_out(timeout),
        // A message is plain text, in which a tab would be drawn as four spaces.
        _ => error.message().replace("\n\t", "\n  "),
    };
    let source = error.file().and_then(|file| find_source(file, sources, limits));
    let page = source.as_deref().map(Page::new);
    let mut diagnostic = Diagnostic::new(Span::default(), message);
    diagnostic.help = advice(error, limits);

    let quoted = source.as_deref().zip(page.as_ref()).zip(error.line());
    let quoted = quoted.and_then(|((source, page), number)| {
        point_at_cause(&mut diagnostic, source, page.line(number)?).then_some(page)
    });
    let headline = match (quoted, error.file().zip(error.line())) {
        (Some(page), _) => page.describe(Level::ERROR, None, &diagnostic),
        (None, Some((file, line))) => {
            Group::with_title(Level::ERROR.primary_title(&diagnostic.message))
                .element(Origin::path(file).line(line as usize))
                .elements(diagnostic.help.as_ref().map(|help| Level::HELP.message(help)))
        }
        (None, None) => {
            report::plain(Level::ERROR, &diagnostic.message, diagnostic.help.as_deref())
        }
    };
    report::show(&[headline]);
}

/// The source that an error calls `file`: one that was loaded here, or else a module on disk.
fn find_source<'a>(file: &str, sources: &'a [Source], limits: Limits) -> Option<Cow<'a, Source>> {
    // Lua keeps only the end of a long path.
    let is_named = |name: &str| {
        name == file
            || file
                .strip_prefix("...")
                .is_some_and(|tail| name.ends_with(tail.trim_start_matches('\u{fffd}')))
    };
    let mut named = sources.iter().filter(|source| is_named(&source.name));
    match (named.next(), named.next()) {
        (Some(source), None) => Some(Cow::Borrowed(source)),
        // A script can give a chunk any name, and must not get a file shown by doing so.
        (None, _) if !limits.is_sandboxed && Path::new(file).is_file() => {
            Source::read(Path::new(file), Some(Dialect::Lua)).ok().map(Cow::Owned)
        }
        _ => None,
    }
}

fn advice(error: &Error, limits: Limits) -> Option<String> {
    const OUTSIDE_SANDBOX: [&str; 5] = ["io", "package", "debug", "dofile", "loadfile"];
    let is_missing =
        |name: &&str| error.message().ends_with(&format!("global '{name}' (a nil value)"));
    match error.kind() {
        ErrorKind::Memory => {
            limits.max_memory.map(|bytes| format!("--max-memory allows {bytes} bytes"))
        }
        ErrorKind::StackOverflow => Some("look for a recursion that never ends".into()),
        _ if limits.is_sandboxed => {
            let name = OUTSIDE_SANDBOX.into_iter().find(is_missing)?;
            Some(format!("--sandbox leaves `{name}` out"))
        }
        _ => None,
    }
}

/// Puts `diagnostic` on the variable that its message names, or else on all the code in `line`. A
/// warning that foresaw the error lends its help. False if the line has no code.
fn point_at_cause(diagnostic: &mut Diagnostic, source: &Source, line: Span) -> bool {
    let mut tokens = tokenize(&source.text, &source.options).tokens;
    tokens.retain(|token| {
        token.span.end > line.start
            && token.span.start < line.end
            && token.kind != TokenKind::EndOfInput
    });
    let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { return false };
    let code = Span { start: first.span.start.max(line.start), end: last.span.end.min(line.end) };
    let culprit = named_token(&diagnostic.message, &tokens, &source.text);
    diagnostic.span = culprit.unwrap_or(code);

    let is_operation = ["attempt to ", "bad argument ", "wrong number of arguments"]
        .iter()
        .any(|start| diagnostic.message.starts_with(start));
    if is_operation && diagnostic.help.is_none() {
        let span = diagnostic.span;
        let mut foreseen = mua_analysis::warnings(&source.text, &source.options);
        foreseen.retain(|warning| {
            let place = warning.diagnostic.span;
            let is_cause = match warning.kind {
                WarningKind::UnknownLibraryName | WarningKind::UnsetGlobal => culprit.is_some(),
                kind => matches!(kind, WarningKind::WrongType | WarningKind::ArgumentCount),
            };
            is_cause && place.start < span.end && span.start < place.end
        });
        if let [warning] = &mut foreseen[..] {
            diagnostic.help = warning.diagnostic.help.take();
        }
    }
    true
}

/// The one token that `local 'x'`, `field 'x'` and the like in `message` can mean.
fn named_token(message: &str, tokens: &[Token], text: &[u8]) -> Option<Span> {
    let (before, rest) = message.split_once(" '")?;
    let (name, _) = rest.split_once('\'')?;
    let wants_field = match before.rsplit(' ').next()? {
        "field" | "method" => Some(true),
        "local" | "global" | "upvalue" => Some(false),
        "to" => None,
        _ => return None,
    };
    let mut matching = tokens.iter().enumerate().filter(|&(index, token)| {
        let is_field =
            index > 0 && matches!(tokens[index - 1].kind, TokenKind::Dot | TokenKind::Colon);
        token.text(text) == name.as_bytes() && wants_field.is_none_or(|wanted| wanted == is_field)
    });
    let (_, only) = matching.next()?;
    matching.next().is_none().then_some(only.span)
}
