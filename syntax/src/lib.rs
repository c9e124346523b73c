//! The lexer and parser of mua, for mini-lua and Lua 5.1.
#![forbid(unsafe_code)]

/// Which language a source is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    /// Mini-lua.
    Mini,
    /// Lua 5.1.
    Lua,
}
