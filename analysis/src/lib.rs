//! The middle of mua's front end: name resolution, flow analysis and warnings.
//!
//! [`analyse`] turns one source into the tree-shaped [`ir`] that both back ends read. [`program`]
//! links a script and its modules, [`flow`] finds which values may reach each place in them, and
//! [`check()`] reports mistakes from that. Nothing here reads a file or runs a script.
#![forbid(unsafe_code)]

#[cfg(feature = "whole-program")]
mod check;
#[cfg(feature = "whole-program")]
mod definitions;
#[cfg(feature = "whole-program")]
pub mod flow;
pub mod ir;
mod kinds;
#[cfg(feature = "whole-program")]
mod library;
#[cfg(feature = "whole-program")]
mod pattern;
pub mod profile;
#[cfg(feature = "whole-program")]
pub mod program;
#[cfg(feature = "whole-program")]
pub mod reach;
mod resolve;
#[cfg(feature = "whole-program")]
mod visit;
#[cfg(feature = "whole-program")]
mod warnings;

#[cfg(feature = "whole-program")]
pub use check::{Checked, Setting, check};
#[cfg(feature = "whole-program")]
pub use definitions::Definitions;
pub use kinds::Kinds;
pub use mua_intrinsics::{Event, Intrinsic};
pub use mua_syntax as syntax;
pub use mua_syntax::{Diagnostic, Dialect, Options, Span};
#[cfg(feature = "whole-program")]
pub use warnings::{Host, Warning, WarningKind, is_interruptible, program_warnings, warnings};

/// A source with no errors.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Analysis {
    /// Its code.
    pub chunk: ir::Chunk,
    /// The Rust variables that it uses, in the order of the top level's upvalues.
    pub captures: Vec<Capture>,
}

/// A `$name`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Capture {
    /// The name, without the `$`.
    pub name: String,
    /// Its first use, with the `$`.
    pub span: Span,
}

/// Parses `source` and resolves its names.
///
/// # Errors
/// The source's errors in order, at least one. For Lua, the first has [`Diagnostic::lua`].
pub fn analyse(source: &[u8], options: &Options) -> Result<Analysis, Vec<Diagnostic>> {
    analyse_marking(source, options, None)
}

/// As [`analyse`], and marks each line for the interpreter's hooks. No other pass reads the marks.
///
/// # Errors
/// As for [`analyse`].
pub fn analyse_with_lines(source: &[u8], options: &Options) -> Result<Analysis, Vec<Diagnostic>> {
    analyse_marking(source, options, Some((syntax::Lines::new(source), options.first_line)))
}

fn analyse_marking(
    source: &[u8],
    options: &Options,
    lines: Option<resolve::Numbering<'_>>,
) -> Result<Analysis, Vec<Diagnostic>> {
    let parsed = syntax::parse(source, options);
    let mut errors = parsed.diagnostics;
    // A broken tree is resolved too, since Lua may meet a limit before the first syntax error.
    match resolve::resolve(&parsed.block, options.dialect, lines) {
        Ok(analysis) if errors.is_empty() => return Ok(analysis),
        Ok(_) => {}
        Err(limit) => {
            let position = errors.partition_point(|error| error.span.start < limit.span.start);
            errors.insert(position, *limit);
        }
    }
    Err(errors)
}

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));
