//! Tests of the `mua` command, through the real binary.

mod build;
mod check;
mod errors;
mod files;
mod folder;
mod inspect;
mod judge;
mod lfs;
mod limits;
mod profile;
mod repl;
mod run;
#[cfg(unix)]
mod terminal;
