//! `mua tokens`, `mua ast` and `mua emit`: a script as one stage of the compiler leaves it.

mod compiled;
mod tree;

use std::path::Path;

use mua_analysis::syntax::{TokenKind, parse, tokenize};
use mua_analysis::{Diagnostic, Dialect};

use crate::host::report::Page;
use crate::host::{Outcome, Source, Stop};
use crate::linked::Linked;
use crate::output::print;

/// The stage to stop after.
#[derive(Clone, Copy)]
pub enum Stage {
    Tokens,
    Tree,
    /// The SSA form, after this pass or at the end.
    Form(Option<mua_optimizer::Pass>),
    Explanation,
    Rust,
}

/// Prints `file` as `stage` leaves it.
pub fn inspect(
    stage: Stage,
    file: &Path,
    dialect: Option<Dialect>,
    profile: Option<&Path>,
) -> Outcome {
    let source = Source::open(file, dialect)?;
    match stage {
        Stage::Tokens => tokens(&source),
        Stage::Tree => {
            let parsed = parse(&source.text, &source.options);
            refuse(&source, &parsed.diagnostics)?;
            print(|output| output.write_all(&tree::write(&parsed.block, &source.text)))
        }
        Stage::Form(pass) => show(&compiled::form(&Linked::load(source, profile)?, pass)),
        Stage::Explanation => show(&compiled::explanation(&Linked::load(source, profile)?)),
        Stage::Rust => show(&compiled::rust(&Linked::load(source, profile)?)),
    }
}

fn show(text: &str) -> Outcome {
    print(|output| output.write_all(text.as_bytes()))
}

fn tokens(source: &Source) -> Outcome {
    let lexed = tokenize(&source.text, &source.options);
    print(|output| {
        // Columns are counted on from the token before, since a line may be very long.
        let (mut offset, mut column) = (0, 1);
        for token in &lexed.tokens {
            let Some(class) = class(token.kind) else { continue };
            for run in source.text[offset..token.span.start as usize].utf8_chunks() {
                for character in run.valid().chars() {
                    column = if character == '\n' { 1 } else { column + 1 };
                }
                column += run.invalid().len();
            }
            offset = token.span.start as usize;
            write!(output, "{:<8} {class:<8} ", format!("{}:{column}", token.line))?;
            output.write_all(token.text(&source.text))?;
            writeln!(output)?;
        }
        Ok(())
    })?;
    refuse(source, &lexed.diagnostics)
}

/// What the judges call a token of this kind.
pub fn class(kind: TokenKind) -> Option<&'static str> {
    match kind {
        TokenKind::Name => Some("NAME"),
        TokenKind::Number => Some("NUMBER"),
        TokenKind::String => Some("STRING"),
        _ if kind.is_reserved() => Some("RESERVED"),
        _ if kind.is_symbol() => Some("SYMBOL"),
        _ => None,
    }
}

/// Reports `errors` and fails, if there are any.
pub fn refuse(source: &Source, errors: &[Diagnostic]) -> Outcome {
    if errors.is_empty() {
        return Ok(());
    }
    Page::new(source).show_errors(errors);
    Err(Stop::Failed)
}
