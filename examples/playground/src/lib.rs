//! What the playground does with a script. `page/worker.js` calls each export in a new instance.
#![cfg(target_family = "wasm")]

mod page;

use std::io::Write;

use mua::{ErrorKind, Lua};
use mua_analysis::syntax::Lines;
use mua_analysis::{Diagnostic, Dialect, Options};

use page::Pane;

/// A script that takes more is taken to be endless.
const STEPS: u64 = 20_000_000;
const MEMORY: usize = 128 << 20;

fn options(is_mini: bool) -> Options {
    Options::new(if is_mini { Dialect::Mini } else { Dialect::Lua })
}

/// Shows the script's errors and warnings, and tells whether it can run.
#[unsafe(no_mangle)]
pub extern "C" fn check(is_mini: bool) -> bool {
    let source = page::source();
    let lines = Lines::new(&source);
    let show = |mut pane: Pane, found: &Diagnostic| {
        let line = lines.position(found.span.start).line;
        let help = found.help.as_ref().map(|help| format!("\n  {help}")).unwrap_or_default();
        _ = writeln!(pane, "line {line}: {}{help}", found.message);
    };
    let errors = mua_analysis::analyse(&source, &options(is_mini)).err().unwrap_or_default();
    for error in &errors {
        show(Pane::Errors, error);
    }
    for warning in mua_analysis::warnings(&source, &options(is_mini)) {
        show(Pane::Warnings, &warning.diagnostic);
    }
    errors.is_empty()
}

/// Interprets the script.
#[unsafe(no_mangle)]
pub extern "C" fn run(is_mini: bool) {
    let lua = if is_mini { Lua::mini() } else { Lua::new() };
    lua.set_output(Pane::Output);
    lua.set_step_budget(Some(STEPS));
    let script = lua.load(page::source()).set_name("=script");
    let prepared = lua.set_memory_limit(MEMORY).and_then(|_| lua.set_clock(page::time));
    _ = match prepared.and_then(|()| script.exec()) {
        Ok(()) => Ok(()),
        Err(error) if error.kind() == ErrorKind::StepLimit => {
            writeln!(Pane::Errors, "Stopped after {} million steps.\n{error}", STEPS / 1_000_000)
        }
        Err(error) => writeln!(Pane::Errors, "{error}"),
    };
}

/// Shows the Rust that the macros would make of the script.
#[unsafe(no_mangle)]
pub extern "C" fn emit(is_mini: bool) {
    let Ok(analysis) = mua_analysis::analyse(&page::source(), &options(is_mini)) else { return };
    let (program, text) = (mua_analysis::program::Program::new(analysis.chunk), page::source());
    let sources = mua_codegen::Sources { files: &[], texts: &[&text] };
    _ = write!(Pane::Rust, "{}", mua_codegen::print(&program, sources, &Default::default()));
}
