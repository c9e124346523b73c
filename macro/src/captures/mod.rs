//! Makes the Rust expression for each capture: a `$name` or a `$(expression)` in a script.
//!
//! A macro cannot see Rust's types. So `uses` lists what the script does with each capture, and
//! `checks` writes that as Rust code for rustc to type-check.

mod checks;
pub(crate) mod uses;

use mua_analysis::Span as TextSpan;
use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use crate::facade::Runtime;
use crate::report::Refusal;
use crate::snippet::{Origin, Snippet};
pub(crate) use checks::checks;
use uses::Use;

/// Whether a captured function may be called again while it runs, even if it takes no callback. That
/// is likely in a typed function, since two of them can call each other, and it rules out `FnMut`.
#[derive(Clone, Copy)]
pub(crate) enum Reentry {
    Unlikely,
    Likely,
}

/// The `Capture` for the token at `place`. `uses` are those of the whole snippet.
pub(crate) fn capture(
    runtime: &Runtime,
    snippet: &Snippet,
    place: TextSpan,
    uses: &[Use<'_>],
    reentry: Reentry,
) -> TokenStream {
    let name = String::from_utf8_lossy(&snippet.text[place.range()]);
    let is_this = |used: &&Use<'_>| {
        if name.starts_with("$(") { used.root.span == place } else { used.root.text == name }
    };
    let checks = checks(runtime, snippet, &quote!(kind.type_of()), uses.iter().filter(is_this));
    let (expression, span) = expression(snippet, place);
    let value = Ident::new("value", span);
    // rustc blames the call as a whole, so all of it has the span of the script's token.
    let call = quote_spanned!(span=> chosen.capture(#name, #value));
    let chosen = Ident::new("chosen", span);
    let kind = match reentry {
        Reentry::Unlikely => quote!(kind.by_parameters()),
        Reentry::Likely => quote!(kind.reentrant()),
    };
    // Unlike a `let`, a `match` keeps the expression's temporaries until the chunk has been used.
    quote!(match (#expression) {
        #value => {
            use #runtime::boundary::fallbacks::*;
            let kind = (&&&#runtime::boundary::probe::probe(&#value)).kind();
            #checks
            let #chosen = #kind;
            #call
        }
    })
}

fn variable(position: usize) -> Ident {
    format_ident!("__capture{position}", span = Span::mixed_site())
}

/// Evaluates `captures`, and then what `chunk` makes of the array of them. That may use [`type_of`].
pub(crate) fn bound(
    captures: &[TokenStream],
    chunk: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    let variables = Vec::from_iter((0..captures.len()).map(variable));
    let chunk = chunk(quote!([#(#variables.erased()),*]));
    if captures.is_empty() {
        return chunk;
    }
    quote!((match (#(#captures,)*) { (#(#variables,)*) => #chunk }))
}

/// What tells generated code which Rust function the capture at `position` is.
pub(crate) fn type_of(position: usize) -> TokenStream {
    let variable = variable(position);
    quote!(#variable.native())
}

/// What the capture at `place` stands for, resolved where that was written, and its span.
pub(crate) fn expression(snippet: &Snippet, place: TextSpan) -> (TokenStream, Span) {
    let text = String::from_utf8_lossy(&snippet.text[place.range()][1..]);
    if !text.starts_with('(') {
        let span = snippet.span_at(place.end - 1);
        return (identifier(&text, span).into_token_stream(), span);
    }
    let span = snippet.span_at(place.start + 1);
    let tokens = match &snippet.origin {
        Origin::Tokens(_) => {
            let found = snippet.expressions.iter().find(|(offset, _)| *offset == place.start + 1);
            found.map(|(_, tokens)| tokens.clone())
        }
        _ => text[1..text.len() - 1].parse().ok().map(|tokens| respan(tokens, span)),
    };
    let refusal = || Refusal::new(span, "expected a Rust expression in `$( )`").to_error();
    (tokens.filter(|tokens| !tokens.is_empty()).unwrap_or_else(refusal), span)
}

/// Whether Rust has no way to make a variable or a field of `name`.
pub(crate) fn is_path_keyword(name: &str) -> bool {
    matches!(name, "self" | "Self" | "super" | "crate" | "_")
}

/// A script's name, which may be a keyword of Rust such as `type`.
pub(crate) fn identifier(name: &str, span: Span) -> Ident {
    if is_path_keyword(name) { Ident::new(name, span) } else { Ident::new_raw(name, span) }
}

fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let each = |mut tree| {
        if let TokenTree::Group(group) = &mut tree {
            *group = Group::new(group.delimiter(), respan(group.stream(), span));
        }
        tree.set_span(span);
        tree
    };
    tokens.into_iter().map(each).collect()
}
