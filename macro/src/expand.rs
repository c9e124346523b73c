//! From a macro's input to its expansion: the chunk, or errors and a value of the chunk's type.

use mua_analysis::syntax::{MAX_DIAGNOSTICS, TokenKind, tokenize};
use mua_analysis::{Analysis, Dialect, Options, WarningKind};
use proc_macro_crate::FoundCrate;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

use crate::report::{self, Refusal};
use crate::snippet::Snippet;
use crate::{file, string, tokens};

/// `mua!` and `lua!`.
pub(crate) fn inline(input: proc_macro::TokenStream, dialect: Dialect) -> TokenStream {
    let (snippet, refusals) = match string::read(&input) {
        Some(snippet) => (snippet, Vec::new()),
        None => tokens::read(input, dialect),
    };
    if is_in_editor() {
        stub(&snippet, dialect, TokenStream::new())
    } else if refusals.is_empty() {
        compile(&snippet, dialect)
    } else {
        stub(&snippet, dialect, refusals.iter().map(Refusal::to_error).collect())
    }
}

/// `include_mua!` and `include_lua!`.
pub(crate) fn include(input: proc_macro::TokenStream, dialect: Dialect) -> TokenStream {
    let runtime = runtime_path(Span::call_site());
    if is_in_editor() {
        return quote!(#runtime::stub());
    }
    match file::read(input.into()) {
        Ok((snippet, dependency)) => {
            let chunk = compile(&snippet, dialect);
            quote!({ #dependency #chunk })
        }
        Err(refusal) => {
            let error = refusal.to_error();
            quote!({ #error #runtime::stub() })
        }
    }
}

/// rust-analyzer gives every span the same place, so that even the macro's call seems empty. With
/// no lines, a `--` comment has no end, and any error that we reported could be false.
fn is_in_editor() -> bool {
    let (start, end) = (proc_macro::Span::call_site(), proc_macro::Span::call_site().end());
    start.line() <= 1 && (start.line(), start.column()) == (end.line(), end.column())
}

fn compile(snippet: &Snippet, dialect: Dialect) -> TokenStream {
    let options = snippet.options(dialect);
    match mua_analysis::analyse(&snippet.text, &options) {
        Ok(analysis) => chunk(snippet, &options, analysis),
        Err(errors) => stub(snippet, dialect, report::errors(snippet, &errors)),
    }
}

fn chunk(snippet: &Snippet, options: &Options, mut analysis: Analysis) -> TokenStream {
    snippet.renumber(&mut analysis.chunk, options.first_line);
    let runtime = runtime_path(Span::call_site());
    let program = mua_codegen::generate(&analysis.chunk, &runtime);
    let captures = analysis.captures.iter().map(|capture| {
        let (name, variable) = (&capture.name, snippet.variable(capture.span));
        let runtime = runtime_path(Span::call_site().located_at(variable.span()));
        quote_spanned!(variable.span()=> #runtime::capture(#name, #variable))
    });
    let file = &snippet.file;
    let chunk = quote!(#runtime::chunk(#program, #file, [#(#captures),*]));

    let mut warnings = mua_analysis::warnings(&snippet.text, options);
    // The host may set any global.
    warnings.retain(|warning| warning.kind != WarningKind::UnsetGlobal);
    warnings.truncate(MAX_DIAGNOSTICS);
    if warnings.is_empty() {
        return chunk;
    }
    let warnings = report::warnings(snippet, &warnings);
    quote!({ #warnings #chunk })
}

/// `errors`, then a chunk that is never run. It names each capture, so that none seems unused.
fn stub(snippet: &Snippet, dialect: Dialect, errors: TokenStream) -> TokenStream {
    let runtime = runtime_path(Span::call_site());
    let tokens = tokenize(&snippet.text, &snippet.options(dialect)).tokens;
    let mut captures: Vec<_> =
        tokens.iter().filter(|token| token.kind == TokenKind::Capture).collect();
    captures.sort_by_key(|token| token.text(&snippet.text));
    captures.dedup_by_key(|token| token.text(&snippet.text));
    let variables = captures.iter().map(|token| snippet.variable(token.span));
    quote!({ #errors #(let _ = &#variables;)* #runtime::stub() })
}

/// The facade's hidden module, under the name that the user's manifest gives the crate.
fn runtime_path(span: Span) -> TokenStream {
    let name = match proc_macro_crate::crate_name("mua-lang") {
        // Unless it is renamed, a dependency goes by the name of its library, not of its package.
        Ok(FoundCrate::Name(name)) if name != "mua_lang" => name,
        _ => "mua".to_owned(),
    };
    let name = Ident::new(&name, span);
    quote_spanned!(span=> ::#name::__private)
}
