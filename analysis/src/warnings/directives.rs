//! The comments that start with `mua:`, and the code that they cover.

use std::ops::Range;

use mua_syntax::{Lines, Options, Span, Token, tokenize};

use super::spelling::{closest, listed};
use super::{Warning, WarningKind};

const DIRECTIVES: [&str; 5] = ["allow", "definitions", "globals", "interruptible", "strict"];

/// One `word` or `word(argument, ...)` in such a comment.
struct Directive {
    word: String,
    arguments: Vec<String>,
    comment: Span,
}

pub(super) struct Directives<'s> {
    source: &'s [u8],
    tokens: Vec<Token>,
    all: Vec<Directive>,
}

impl<'s> Directives<'s> {
    pub fn read(source: &'s [u8], options: &Options) -> Self {
        if !source.windows(3).any(|word| word == b"mua") {
            return Self { source, tokens: Vec::new(), all: Vec::new() };
        }
        let lexed = tokenize(source, options);
        let mut all = Vec::new();
        for &comment in &lexed.comments {
            let text = String::from_utf8_lossy(&source[comment.range()]);
            let rest = text.trim_start_matches(['-', '[', '=']).trim_start().strip_prefix("mua");
            let mut rest = rest.and_then(|rest| rest.trim_start().strip_prefix(':'));
            while let Some((directive, after)) = rest.and_then(|text| directive(text, comment)) {
                all.push(directive);
                rest = after.trim_start().strip_prefix(',');
            }
        }
        Self { source, tokens: lexed.tokens, all }
    }

    fn arguments(&self, word: &'static str) -> impl Iterator<Item = (&str, Span)> {
        let directives = self.all.iter().filter(move |directive| directive.word == word);
        directives
            .flat_map(|found| found.arguments.iter().map(|argument| (&**argument, found.comment)))
    }

    pub fn is_interruptible(&self) -> bool {
        self.all.iter().any(|directive| directive.word == "interruptible")
    }

    pub fn is_strict(&self) -> bool {
        self.all.iter().any(|directive| directive.word == "strict")
    }

    pub fn globals(&self) -> impl Iterator<Item = &str> {
        self.arguments("globals").map(|(name, _)| name)
    }

    pub fn definition_files(&self) -> Vec<(String, Span)> {
        let paths = self.arguments("definitions");
        paths.map(|(path, comment)| (path.trim_matches(['"', '\'']).to_owned(), comment)).collect()
    }

    /// Drops the warnings that comments allow, and makes errors of the rest in a strict source.
    /// `statements` are in order of their starts.
    pub fn apply(&self, warnings: &mut Vec<Warning>, statements: &[Span]) {
        if self.all.is_empty() {
            return;
        }
        let lines = Lines::new(self.source);
        let mut allowed = Vec::new();
        for (name, comment) in self.arguments("allow") {
            let spelling = name.replace('-', "_");
            match WarningKind::ALL.iter().find(|kind| kind.name() == spelling) {
                Some(&kind) => allowed.push((
                    kind,
                    cover(comment, self.source, &self.tokens, lines.spans(), statements),
                )),
                None => warnings.push(unknown_name(name, comment)),
            }
        }
        for Directive { word, comment, .. } in &self.all {
            // Any other word may be the start of a sentence.
            if let Some(other) = closest(word, DIRECTIVES.into_iter()) {
                let message = format!("`{word}` is not one of {}", listed(&DIRECTIVES));
                let help = Some(format!("did you mean `{other}`?"));
                warnings.push(Warning::new(WarningKind::UnknownWarning, *comment, message, help));
            }
        }
        warnings.retain(|warning| {
            let start = warning.diagnostic.span.start;
            !allowed.iter().any(|(kind, range)| *kind == warning.kind && range.contains(&start))
        });
        let is_strict = self.is_strict();
        warnings.iter_mut().for_each(|warning| warning.is_error = is_strict);
    }
}

/// The directive at the start of `text`, and what follows it.
fn directive(text: &str, comment: Span) -> Option<(Directive, &str)> {
    let text = text.trim_start();
    let (word, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let (list, rest) = match rest.trim_start().strip_prefix('(') {
        Some(rest) => rest.split_once(')')?,
        None if rest.trim_start().starts_with(char::is_alphabetic) => return None,
        None => ("", rest),
    };
    let arguments = list.split(',').map(str::trim).filter(|argument| !argument.is_empty());
    Some((
        Directive {
            word: word.to_owned(),
            arguments: arguments.map(str::to_owned).collect(),
            comment,
        },
        rest,
    ))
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
    let names: Vec<_> = WarningKind::ALL.iter().map(|kind| kind.name()).collect();
    let help = match closest(name, names.iter().copied()) {
        Some(other) => format!("did you mean `{other}`?"),
        None => format!("the warnings are {}", names.join(", ")),
    };
    let message = format!("no warning is named `{name}`");
    Warning::new(WarningKind::UnknownWarning, comment, message, Some(help))
}
