//! Tells which program is expanding the macro: rustc, Clippy or rust-analyzer.
//!
//! Only rustc's output is ever run, so the other two are given no generated code.

use std::path::Path;

/// The program that the macro runs in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Driver {
    /// rustc, or anything else whose output may be run.
    Compiler,
    /// Clippy, when nothing is built. It is shown no generated code: many of its lints look inside
    /// macros, and an `allow` for them is an error in a crate that forbids one.
    Linter,
    /// rust-analyzer.
    Editor,
}

impl Driver {
    pub fn current() -> Self {
        if has_no_places() {
            Self::Editor
        } else if is_only_linting() {
            Self::Linter
        } else {
            Self::Compiler
        }
    }
}

/// rust-analyzer gives every span the same place, so that even the macro's call seems empty.
fn has_no_places() -> bool {
    let (start, end) = (proc_macro::Span::call_site(), proc_macro::Span::call_site().end());
    start.line() <= 1 && (start.line(), start.column()) == (end.line(), end.column())
}

/// Clippy also builds a workspace's build scripts, and those are run.
fn is_only_linting() -> bool {
    let mut arguments = std::env::args_os();
    let program = arguments.next().unwrap_or_default();
    Path::new(&program).file_stem().is_some_and(|name| name == "clippy-driver")
        && arguments.any(|argument| argument == "--emit=dep-info,metadata")
}
