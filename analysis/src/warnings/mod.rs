//! Finds code that will surely fail, or is almost surely a mistake.
//!
//! `walk` reads the syntax tree, for what concerns names and scopes, and `values` reads the
//! [facts](crate::flow) of the whole program. Neither is part of [`analyse`](crate::analyse), so
//! loading a chunk pays nothing for them. A false alarm is worse than a miss.

mod directives;
mod facts;
mod globals;
mod kinds;
mod library;
mod names;
mod operands;
mod spelling;
mod values;
mod walk;

use std::collections::HashSet;

use mua_syntax::tree::Block;
use mua_syntax::{Diagnostic, Options, Span};

use crate::program::{Program, Source};
use crate::{Definitions, flow};
use directives::Directives;
use facts::Facts;
use globals::Surroundings;
pub use kinds::WarningKind;
use walk::Walker;

/// Each walk knows what the one before it learned: the first finds how variables are used, and the
/// second their types, where those come from other variables.
const LEARNING_WALKS: usize = 2;

/// Something legal that is probably wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// Which warning it is.
    pub kind: WarningKind,
    /// Its message, place and help.
    pub diagnostic: Diagnostic,
    /// Whether its source says `-- mua: strict`, and so must be refused.
    pub is_error: bool,
    /// Whether the code would be right in a later version of Lua.
    is_for_later_lua: bool,
}

impl Warning {
    /// A warning of `kind` about `span`.
    pub fn new(kind: WarningKind, span: Span, message: String, help: Option<String>) -> Self {
        let mut diagnostic = Diagnostic::new(span, message);
        diagnostic.help = help;
        Self { kind, diagnostic, is_error: false, is_for_later_lua: false }
    }

    /// Marks code that a later version of Lua accepts, and that a portable source may thus have.
    pub(crate) fn for_later_lua(self) -> Self {
        Self { is_for_later_lua: true, ..self }
    }
}

/// What sets the globals that a program does not.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Host<'a> {
    /// Nothing: the `mua` command runs it.
    None,
    /// A Rust program, which may set any.
    Unknown,
    /// A Rust program that sets these. The facts must be [for them](flow::analyse_with).
    Defined(&'a Definitions),
}

impl Host<'_> {
    /// The facts of `program` under this host.
    pub(crate) fn analyse(self, program: &Program) -> flow::Facts {
        match self {
            Self::Defined(definitions) => flow::analyse_with(program, definitions),
            Self::None | Self::Unknown => flow::analyse(program),
        }
    }
}

/// The warnings for a script with no host and no modules, in order, but for those that comments
/// allow; none if it has errors.
pub fn warnings(text: &[u8], options: &Options) -> Vec<Warning> {
    let Ok(analysis) = crate::analyse(text, options) else { return Vec::new() };
    let program = Program::new(analysis.chunk);
    let sources = [Source { name: String::new(), text: text.to_vec(), options: *options }];
    let facts = flow::analyse(&program);
    program_warnings(&program, &facts, &sources, Host::None, Vec::new()).swap_remove(0)
}

/// The warnings for each module of `program`, whose sources are `sources`. `found` are the
/// caller's own for the main script. [`check`](crate::check()) loads a program and then calls this.
pub fn program_warnings(
    program: &Program,
    facts: &flow::Facts,
    sources: &[Source],
    host: Host<'_>,
    mut found: Vec<Warning>,
) -> Vec<Vec<Warning>> {
    let trees: Vec<Block<'_>> = sources
        .iter()
        .map(|source| mua_syntax::parse(&source.text, &source.options).block)
        .collect();
    let directives: Vec<_> =
        sources.iter().map(|source| Directives::read(&source.text, &source.options)).collect();
    let declared: HashSet<&str> = directives.iter().flat_map(Directives::globals).collect();
    let usage = values::Usage::of(program, facts);
    let functions = trees.iter().flat_map(globals::top_level_functions).collect();
    let mut surroundings = Surroundings {
        facts,
        usage: &usage,
        host,
        declared,
        functions,
        is_strict: false,
        allows_captures: false,
    };
    let mut of_values = if facts.is_complete() || sources.len() == 1 {
        values::check(program, facts, &usage, &trees, host)
    } else {
        sources.iter().zip(&trees).map(|(source, tree)| check_alone(source, tree, host)).collect()
    };
    of_values.resize(sources.len(), Vec::new());

    let modules = sources.iter().zip(&trees).zip(&directives).zip(of_values);
    let modules = modules.map(|(((source, tree), directives), of_values)| {
        surroundings.is_strict = directives.is_strict();
        surroundings.allows_captures = source.options.allows_captures;
        let (dialect, mut known) = (source.options.dialect, Facts::default());
        for _ in 0..LEARNING_WALKS {
            known = Walker::run(tree, dialect, &known, None).learned;
        }
        let mut walker = Walker::run(tree, dialect, &known, Some(&surroundings));
        let mut warnings = merge(std::mem::take(&mut walker.warnings), of_values, &source.text);
        warnings.append(&mut found);
        warnings.retain(|warning| {
            !(warning.is_for_later_lua && walker.may_be_for_other_version(warning.diagnostic.span))
        });
        directives.apply(&mut warnings, &walker.statements);
        warnings.sort_by_key(|warning| warning.diagnostic.span.start);
        warnings
    });
    modules.collect()
}

/// The warnings about one module's values, for a program that is too tangled to analyse in full.
fn check_alone(source: &Source, tree: &Block<'_>, host: Host<'_>) -> Vec<Warning> {
    let Ok(analysis) = crate::analyse(&source.text, &source.options) else { return Vec::new() };
    let program = Program::new(analysis.chunk);
    let facts = host.analyse(&program);
    let usage = values::Usage::of(&program, &facts);
    values::check(&program, &facts, &usage, std::slice::from_ref(tree), host)
        .pop()
        .unwrap_or_default()
}

/// Adds the warnings about values, but for those on a line that has one of their kind already.
fn merge(mut warnings: Vec<Warning>, mut of_values: Vec<Warning>, source: &[u8]) -> Vec<Warning> {
    if !of_values.is_empty() {
        let lines = mua_syntax::Lines::new(source);
        let place = |warning: &Warning| {
            let start = warning.diagnostic.span.start;
            (lines.spans().partition_point(|line| line.start <= start), warning.kind.name())
        };
        let taken: HashSet<_> = warnings.iter().map(place).collect();
        of_values.retain(|warning| !taken.contains(&place(warning)));
    }
    warnings.append(&mut of_values);
    warnings
}

/// The paths in a source's `-- mua: definitions("path")` comments, each with its comment.
pub(crate) fn definition_files(source: &[u8], options: &Options) -> Vec<(String, Span)> {
    Directives::read(source, options).definition_files()
}

/// Whether `source` has the comment `-- mua: interruptible`, which makes its compiled form take steps.
pub fn is_interruptible(source: &[u8], options: &Options) -> bool {
    Directives::read(source, options).is_interruptible()
}
