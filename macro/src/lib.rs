//! The procedural macros of mua; use them through mua-lang, which documents them.
//!
//! A macro's input goes through these steps:
//!
//! 1. `tokens`, `string` or `file` turns it into a `Snippet`: the script's source text, with a map
//!    from each part of that text back to a Rust span.
//! 2. `form` decides whether the text is statements or an expression. For a typed function,
//!    `function` wraps it in a Lua function.
//! 3. `check` runs the checker, and `report` turns its diagnostics into errors and warnings of rustc's.
//! 4. `captures` makes the Rust expression for each `$name`, and code with which rustc checks its uses.
//! 5. `expand` calls the compiler, and puts the expansion together.
//!
//! A macro that fails still expands to a value of the right type, its *stub*, so that no false error
//! follows the real ones. The derives, in `derive`, involve no script.
#![forbid(unsafe_code)]

mod captures;
mod check;
#[cfg(feature = "derive")]
mod derive;
mod driver;
mod expand;
mod facade;
mod file;
mod form;
mod function;
mod program;
mod report;
mod rust_file;
mod snippet;
mod string;
mod surprises;
mod tokens;

use mua_analysis::Dialect;
use proc_macro::TokenStream;
use program::Extent;

/// Gives a `Chunk` of mini-lua, from tokens or from one string literal.
#[proc_macro]
pub fn mua(input: TokenStream) -> TokenStream {
    expand::inline(input, Dialect::Mini).into()
}

/// Gives a `Chunk` of Lua 5.1, from tokens or from one string literal.
#[proc_macro]
pub fn lua(input: TokenStream) -> TokenStream {
    expand::inline(input, Dialect::Lua).into()
}

/// Gives a `Chunk` of mini-lua, from a file.
#[proc_macro]
pub fn include_mua(input: TokenStream) -> TokenStream {
    program::include(input, Dialect::Mini, Extent::File).into()
}

/// Gives a `Chunk` of Lua 5.1, from a file.
#[proc_macro]
pub fn include_lua(input: TokenStream) -> TokenStream {
    program::include(input, Dialect::Lua, Extent::File).into()
}

/// Gives a `Chunk` of Lua 5.1, from a file and the modules that it requires.
#[proc_macro]
pub fn include_program(input: TokenStream) -> TokenStream {
    program::include(input, Dialect::Lua, Extent::Program).into()
}

/// Declares Rust functions whose bodies are mini-lua.
#[proc_macro]
pub fn mua_fn(input: TokenStream) -> TokenStream {
    function::declare(input, Dialect::Mini).into()
}

/// Declares Rust functions whose bodies are Lua 5.1.
#[proc_macro]
pub fn lua_fn(input: TokenStream) -> TokenStream {
    function::declare(input, Dialect::Lua).into()
}

/// Implements `IntoLua`.
#[cfg(feature = "derive")]
#[proc_macro_derive(IntoLua, attributes(mua))]
pub fn into_lua(input: TokenStream) -> TokenStream {
    derive::expand(input, derive::into_lua)
}

/// Implements `FromLua`.
#[cfg(feature = "derive")]
#[proc_macro_derive(FromLua, attributes(mua))]
pub fn from_lua(input: TokenStream) -> TokenStream {
    derive::expand(input, derive::from_lua)
}

/// Implements `UserData`.
#[cfg(feature = "derive")]
#[proc_macro_derive(UserData, attributes(mua))]
pub fn user_data(input: TokenStream) -> TokenStream {
    derive::expand(input, derive::user_data)
}

/// Implements `LuaType`.
#[cfg(feature = "derive")]
#[proc_macro_derive(LuaType, attributes(mua))]
pub fn lua_type(input: TokenStream) -> TokenStream {
    derive::expand(input, derive::lua_type)
}

/// Makes the functions of an `impl` block the methods of a derived `UserData`.
#[cfg(feature = "derive")]
#[proc_macro_attribute]
pub fn methods(arguments: TokenStream, input: TokenStream) -> TokenStream {
    derive::methods::expand(arguments.into(), input.into()).into()
}

/// This crate's manifest and sources, for `mua build`. A crate of macros can export nothing else.
#[cfg(feature = "__sources")]
#[doc(hidden)]
#[proc_macro]
pub fn sources(_: TokenStream) -> TokenStream {
    let manifest = include_str!("../Cargo.toml");
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/src");
    quote::quote!((#manifest, ::include_dir::include_dir!(#folder))).into()
}
