//! Rust code that never runs, and compiles only if a script's uses of a Rust value fit its type.
//! mua-lang's `boundary::members` and `boundary::arguments` have the other half.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

use super::uses::{Given, Literal, Step, Use};
use super::{identifier, is_path_keyword};
use crate::facade::Runtime;
use crate::snippet::Snippet;

/// A statement that checks `uses` of one value. `root` is an expression of type `Of<T>`, where `T` is
/// that value's type.
pub(crate) fn checks<'a>(
    runtime: &Runtime,
    snippet: &Snippet,
    root: &TokenStream,
    uses: impl Iterator<Item = &'a Use<'a>>,
) -> TokenStream {
    let mut names = BTreeSet::new();
    let mut statements = TokenStream::new();
    for used in uses {
        statements.extend(quote!(let it = #root;));
        for step in &used.steps {
            let name = match step {
                Step::Field(name) if is_path_keyword(name.text) => break,
                Step::Field(name) => Some(name.text),
                _ => None,
            };
            names.extend(name);
            statements.extend(check(snippet, step));
        }
        statements.extend(quote!(let _ = it;));
    }
    if statements.is_empty() {
        return statements;
    }
    let names = names.into_iter().map(|name| identifier(name, Span::call_site()));
    quote!(let _ = || {
        use #runtime::boundary::fallbacks::*;
        struct Any {
            #(#names: #runtime::boundary::members::Of<#runtime::boundary::arguments::Unchecked>),*
        }
        #statements
    };)
}

/// The statements that check one step. The variable `it` stands for the value so far.
fn check(snippet: &Snippet, step: &Step<'_>) -> TokenStream {
    // rustc blames the method's call as a whole, so all of that has the span of the script's token.
    let call = |method: &str, offset: u32| {
        let place = snippet.span_at(offset);
        let (receiver, method) = (Ident::new("checked", place), Ident::new(method, place));
        let call = quote_spanned!(place=> #receiver.#method());
        quote!(let it = { let #receiver = it; #call };)
    };
    let give = |given: &Given| call(given.kind.method(), given.start);
    match step {
        Step::Field(name) => {
            let field = identifier(name.text, snippet.span_at(name.span.start));
            quote!(let it = it.fields::<Any, _>(it.methods::<Any>()).#field;)
        }
        Step::Element => quote!(let it = it.element();),
        Step::Assign { target, value } => {
            [call("assign", *target), give(value)].into_iter().collect()
        }
        Step::Call { is_method, arguments, is_open, end } => {
            let may_give_object =
                arguments.first().map_or(*is_open, |first| matches!(first.kind, Literal::Unknown));
            let mut statements = match (is_method, may_give_object) {
                (true, _) => call("call_method", *end),
                (false, true) => call("call", *end),
                (false, false) => call("call_without_object", *end),
            };
            for given in arguments {
                statements.extend([call("argument", given.start), give(given)]);
            }
            statements.extend(call(if *is_open { "open_end" } else { "end" }, *end));
            statements
        }
    }
}
