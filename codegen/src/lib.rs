//! The back end of mua that emits Rust.
//!
//! ```text
//! ir::Chunk ─► lower ─► flat::Body ─► regions ─► emit ─► tokens
//! ```
//!
//! `lower` moves each call into a statement of its own. `regions` gathers the runs of statements
//! between calls. `emit` writes each run twice: a *fast* form, which borrows the state, counts no
//! references and gives up on anything unusual; and a small *general* form, which takes over from
//! the statement at which the fast one gave up.
#![forbid(unsafe_code)]

mod classes;
mod effects;
mod emit;
mod flat;
mod inline;
mod kernels;
mod lower;
mod plan;
mod regions;
mod walk;

use mua_analysis::ir::Chunk;
use proc_macro2::TokenStream;

/// Turns a chunk into a block expression of type `&'static Program`. `runtime` is the absolute path
/// of the facade's hidden module.
pub fn generate(chunk: &Chunk, runtime: &TokenStream) -> TokenStream {
    emit::program(&plan::Plan::new(chunk), runtime)
}

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));
