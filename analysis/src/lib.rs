//! Name resolution, type inference and warnings for mua.
#![forbid(unsafe_code)]

pub mod ir;

pub use mua_syntax as syntax;
