//! Finds the path by which an expansion names mua-lang.
//!
//! A user may rename that crate or reach it through a re-export. So its macros are `macro_rules!`
//! wrappers, which pass `$crate` to the procedural macros as the first token.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};

/// The path of mua-lang's hidden module, whatever the user calls the crate.
pub(crate) struct Runtime(TokenTree);

impl Runtime {
    /// Splits a macro's input into the path and what the user wrote.
    pub fn split(input: proc_macro::TokenStream) -> (Self, proc_macro::TokenStream) {
        let mut trees = input.into_iter();
        let first: proc_macro::TokenStream = trees.next().into_iter().collect();
        let root = TokenStream::from(first).into_iter().next();
        (Self(root.expect("mua-lang's macros pass `$crate`")), trees.collect())
    }
}

impl ToTokens for Runtime {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let root = &self.0;
        tokens.extend(quote!(#root::__private));
    }
}
