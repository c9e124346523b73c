//! The lexer and parser of mua, for mini-lua and Lua 5.1.
//!
//! [`decode`] turns a file as it was saved into source, [`tokenize`] splits source into tokens,
//! and [`parse`] gives its [`tree`]. Mistakes come back as [`Diagnostic`]s; nothing here does I/O.
#![forbid(unsafe_code)]

mod diagnostic;
mod encoding;
mod lexer;
mod parser;
mod slips;
mod span;
mod token;
pub mod tree;

pub use diagnostic::{Diagnostic, Label, LuaMessage, MAX_DIAGNOSTICS};
pub use encoding::{DecodeError, decode};
pub use lexer::{Tokens, tokenize};
pub use parser::{MAX_LIST, MAX_NESTING, Parsed, parse};
pub use span::{Lines, Position, Span};
pub use token::{Token, TokenKind};

/// Which language a source is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    /// Mini-lua.
    Mini,
    /// Lua 5.1.
    Lua,
}

/// How to read a source.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Its language.
    pub dialect: Dialect,
    /// The number of its first line.
    pub first_line: u32,
    /// Whether `--[[` ends with its line like any other comment, as in the judge formats.
    pub line_comments_only: bool,
    /// Whether `$name` stands for a Rust variable.
    pub allows_captures: bool,
    /// Whether it is a whole file, whose first line Lua skips if it starts with `#`. A first line
    /// that starts with `#!` is skipped in any source.
    pub is_file: bool,
}

impl Options {
    /// Plain source that starts at line 1.
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            first_line: 1,
            line_comments_only: false,
            allows_captures: false,
            is_file: false,
        }
    }
}

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));
