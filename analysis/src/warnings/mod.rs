//! Finds code that will surely fail or is almost surely a slip.
//!
//! This reads the syntax tree, which has the spans, and is apart from [`analyse`](crate::analyse),
//! so that loading a chunk pays nothing for it.

mod allow;
mod facts;
mod library;
mod names;
mod operands;
mod walk;

use mua_syntax::{Diagnostic, Options, Span};

use facts::Facts;
use walk::Walker;

/// Each walk knows what the one before it learned: the first finds how variables are used, and the
/// second their types, where those come from other variables.
const LEARNING_WALKS: usize = 2;
/// Comparing two names takes the product of their lengths, so longer ones get no suggestion.
const MAX_SUGGESTED_LENGTH: usize = 40;

/// Something legal that is probably wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// Which warning it is.
    pub kind: WarningKind,
    /// Its message, place and help.
    pub diagnostic: Diagnostic,
}

/// The kinds of [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// An operation on a value of a type that it refuses.
    WrongType,
    /// A name that the library does not have, such as `math.flor`.
    UnknownLibraryName,
    /// A library function with too few or too many arguments.
    ArgumentCount,
    /// Mini-lua's `and` or `or` used as if it gave one of its operands.
    LogicAsValue,
    /// A local that nothing reads.
    UnusedLocal,
    /// A global that is read and never set. It holds only for a script with no host.
    UnsetGlobal,
    /// An `allow` comment that names no warning.
    UnknownWarning,
    /// In a macro, a `//` comment that reads as a division.
    FloorDivision,
    /// In a macro, `\x41` or `\u{41}`, which are escapes in Rust but not in Lua 5.1.
    RustEscape,
    /// In a macro, a long string whose lines rustfmt may indent.
    IndentedString,
}

impl WarningKind {
    const ALL: [Self; 10] = [
        Self::WrongType,
        Self::UnknownLibraryName,
        Self::ArgumentCount,
        Self::LogicAsValue,
        Self::UnusedLocal,
        Self::UnsetGlobal,
        Self::UnknownWarning,
        Self::FloorDivision,
        Self::RustEscape,
        Self::IndentedString,
    ];

    /// Its name in `-- mua: allow(name)`.
    pub fn name(self) -> &'static str {
        match self {
            Self::WrongType => "wrong_type",
            Self::UnknownLibraryName => "unknown_library_name",
            Self::ArgumentCount => "argument_count",
            Self::LogicAsValue => "logic_as_value",
            Self::UnusedLocal => "unused_local",
            Self::UnsetGlobal => "unset_global",
            Self::UnknownWarning => "unknown_warning",
            Self::FloorDivision => "floor_division",
            Self::RustEscape => "rust_escape",
            Self::IndentedString => "indented_string",
        }
    }
}

impl Warning {
    /// A warning of `kind` about `span`.
    pub fn new(kind: WarningKind, span: Span, message: String, help: Option<String>) -> Self {
        let mut diagnostic = Diagnostic::new(span, message);
        diagnostic.help = help;
        Self { kind, diagnostic }
    }
}

/// The warnings for `source` that no comment allows, in order; none if it has syntax errors.
/// A caller whose host may set globals drops those of [`WarningKind::UnsetGlobal`].
pub fn warnings(source: &[u8], options: &Options) -> Vec<Warning> {
    warnings_with(source, options, Vec::new())
}

/// As [`warnings`], together with those that the caller has `found`, which comments can allow too.
pub fn warnings_with(source: &[u8], options: &Options, found: Vec<Warning>) -> Vec<Warning> {
    let parsed = mua_syntax::parse(source, options);
    if !parsed.diagnostics.is_empty() {
        return Vec::new();
    }
    let mut known = Facts::default();
    for _ in 0..LEARNING_WALKS {
        known = Walker::run(&parsed.block, options.dialect, &known).learned;
    }
    let Walker { mut warnings, statements, .. } =
        Walker::run(&parsed.block, options.dialect, &known);
    warnings.extend(found);
    allow::apply(&mut warnings, source, options, &statements);
    warnings.sort_by_key(|warning| warning.diagnostic.span.start);
    warnings
}

/// The candidate that `name` is most likely a misspelling of.
fn closest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > MAX_SUGGESTED_LENGTH {
        return None;
    }
    let limit = (name.len() / 3).min(2);
    let near =
        candidates.filter(|other| *other != name && other.len().abs_diff(name.len()) <= limit);
    let scored = near.map(|other| (edit_distance(name.as_bytes(), other.as_bytes()), other));
    scored.filter(|&(distance, _)| distance <= limit).min().map(|(_, other)| other)
}

/// How many insertions, deletions, changes and swaps turn one name into the other. Case is free.
fn edit_distance(from: &[u8], to: &[u8]) -> usize {
    let mut older: Vec<usize> = Vec::new();
    let mut above: Vec<usize> = (0..=to.len()).collect();
    for i in 0..from.len() {
        let mut row = vec![i + 1];
        for j in 0..to.len() {
            let change = above[j] + usize::from(!from[i].eq_ignore_ascii_case(&to[j]));
            let mut best = change.min(above[j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && from[i] == to[j - 1] && from[i - 1] == to[j] {
                best = best.min(older[j - 1] + 1);
            }
            row.push(best);
        }
        older = std::mem::replace(&mut above, row);
    }
    above[to.len()]
}
