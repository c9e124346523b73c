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

use function::Generics;

/// The sources of a program's modules, in their order.
#[derive(Clone, Copy, Default)]
pub struct Sources<'s> {
    /// The file of each, as errors name it. That of the script itself is given when it is loaded.
    pub files: &'s [&'s str],
    /// The text of each, if its lines are to be shown as comments.
    pub texts: &'s [&'s [u8]],
}

/// The items of a Rust module that has the runtime's `compiled` in scope. One is `static PROGRAM`,
/// or a generic `fn program` if a loop calls a capture directly.
pub fn print(program: &Program, sources: Sources<'_>, options: &Options) -> String {
    let optimized = mua_optimizer::optimize(program, options);
    program::print(program, &optimized, sources, &Generics::of(&optimized.graphs))
}

/// A block expression of type `&'static Program`. `runtime` is the absolute path of the facade's
/// hidden module. `type_of` gives the expression for the `PhantomData` of a capture's `Native` type.
pub fn generate(
    program: &Program,
    sources: Sources<'_>,
    options: &Options,
    runtime: &TokenStream,
    type_of: fn(usize) -> TokenStream,
) -> TokenStream {
    let optimized = mua_optimizer::optimize(program, options);
    let generics = Generics::of(&optimized.graphs);
    let items = program::print(program, &optimized, sources, &generics);
    let types = generics.captures.iter().flat_map(|&capture| [type_of(capture.into()), parse(",")]);
    let types = Group::new(Delimiter::Parenthesis, types.collect());
    let value = match generics.captures.is_empty() {
        true => parse("&compiled::PROGRAM"),
        false => parse("compiled::program").into_iter().chain([types.into()]).collect(),
    };
    in_module(&items, runtime, value)
}

/// An expression for the form of the program's typed function that needs no state, if it has one. That
/// takes a `stateless::View` for each parameter and capture, and gives so many `results` or else `None`.
pub fn generate_stateless(
    program: &Program,
    results: usize,
    runtime: &TokenStream,
) -> Option<TokenStream> {
    let items = program::print_stateless(program, &mua_optimizer::stateless(program, results)?);
    Some(in_module(&items, runtime, parse("compiled::stateless")))
}

fn parse(text: &str) -> TokenStream {
    text.parse().expect("generated code is made of Rust's tokens")
}

/// A block that has `items` in the module `compiled`, and then `value`.
fn in_module(items: &str, runtime: &TokenStream, value: TokenStream) -> TokenStream {
    let braced = |parts: [TokenStream; 3]| {
        TokenTree::from(Group::new(Delimiter::Brace, parts.into_iter().collect())).into()
    };
    let module = braced([parse("use"), runtime.clone(), parse(&format!("::*; {items}"))]);
    braced([parse("mod compiled"), module, value])
}

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));
