//! The back end of mua that prints Rust. It decides nothing: `mua-optimizer` has done that.
//!
//! Each graph of the SSA form becomes one Rust function, with a line for each instruction. Baseline
//! code, frame states and sites become byte strings, which cost rustc almost nothing. All that the code
//! names comes from the runtime's module `compiled`, which it imports whole.
#![forbid(unsafe_code)]

mod data;
mod function;
mod program;

use mua_analysis::program::Program;
pub use mua_optimizer::Options;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

/// The sources of a program's modules, in their order.
#[derive(Clone, Copy, Default)]
pub struct Sources<'s> {
    /// The file of each, as errors name it. That of the script itself is given when it is loaded.
    pub files: &'s [&'s str],
    /// The text of each, if its lines are to be shown as comments.
    pub texts: &'s [&'s [u8]],
}

/// The items of a Rust module that has the runtime's `compiled` in scope. One is `static PROGRAM`.
pub fn print(program: &Program, sources: Sources<'_>, options: &Options) -> String {
    program::print(program, &mua_optimizer::optimize(program, options), sources)
}

/// A block expression of type `&'static Program`. `runtime` is the absolute path of the facade's
/// hidden module.
pub fn generate(
    program: &Program,
    sources: Sources<'_>,
    options: &Options,
    runtime: &TokenStream,
) -> TokenStream {
    let parse =
        |text: &str| text.parse::<TokenStream>().expect("generated code is made of Rust's tokens");
    let braced = |parts: [TokenStream; 3]| {
        TokenTree::from(Group::new(Delimiter::Brace, parts.into_iter().collect())).into()
    };
    let module = braced([
        parse("use"),
        runtime.clone(),
        parse(&format!("::*; {}", print(program, sources, options))),
    ]);
    braced([parse("mod compiled"), module, parse("&compiled::PROGRAM")])
}

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));
