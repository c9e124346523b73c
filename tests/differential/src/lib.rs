//! Random programs, and three ways to run them: interpreted, compiled and under `lua5.1`.
//!
//! Each way gives a *transcript*: what the program passed to `show`, and the error that ended it.
#![forbid(unsafe_code)]

pub mod batch;
mod grammar;
pub mod oracle;
mod program;
pub mod transcript;

use std::path::Path;

pub use program::Program;

/// One of this package's own files. They are read at run time, so that editing them needs no build.
fn read(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}
