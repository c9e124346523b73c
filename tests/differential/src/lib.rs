//! Random programs, and three ways to run them: interpreted, compiled and under another Lua.
//!
//! Each way gives a *transcript*: what the program passed to `show`, and the error that ended it.
#![forbid(unsafe_code)]

pub mod batch;
pub mod compare;
mod grammar;
pub mod optimised;
pub mod oracle;
mod program;
pub mod shrink;
pub mod transcript;

pub use program::{File, Program};
