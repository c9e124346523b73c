//! From a macro's input to its expansion: the chunk, or errors and a value of the chunk's type.

use mua_analysis::syntax::{MAX_DIAGNOSTICS, TokenKind, tokenize};
use mua_analysis::{Analysis, Dialect, Options, WarningKind};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Token;
use syn::parse::{ParseStream, Parser};

use crate::driver::Driver;
use crate::facade::Runtime;
use crate::report::{self, Refusal};
use crate::snippet::Snippet;
use crate::{file, string, surprises, tokens};

/// `mua!` and `lua!`.
pub(crate) fn inline(input: proc_macro::TokenStream, dialect: Dialect) -> TokenStream {
    let (runtime, input) = Runtime::split(input);
    let (snippet, refusals) = match string::read(&input) {
        Some(snippet) => (snippet, Vec::new()),
        None => tokens::read(input, dialect),
    };
    if Driver::current() == Driver::Editor {
        stub(&runtime, &snippet, dialect, TokenStream::new())
    } else if refusals.is_empty() {
        compile(&runtime, &snippet, dialect)
    } else {
        stub(&runtime, &snippet, dialect, refusals.iter().map(Refusal::to_error).collect())
    }
}

/// `include_mua!` and `include_lua!`.
pub(crate) fn include(input: proc_macro::TokenStream, dialect: Dialect) -> TokenStream {
    let (runtime, input) = Runtime::split(input);
    if Driver::current() == Driver::Editor {
        return quote!(#runtime::stub());
    }
    let refuse = |error: TokenStream| quote!({ #error #runtime::stub() });
    let arguments = |input: ParseStream<'_>| {
        let path = file::path::text(input)?;
        input.parse::<Option<Token![,]>>().map(|_| path)
    };
    let path = match arguments.parse(input.clone()) {
        Ok(path) => path,
        Err(error) => return refuse(error.into_compile_error()),
    };
    let written = TokenStream::from(input.clone());
    let chunk = file::locate(&path, input, |location| match location.read() {
        Ok((snippet, dependency)) => {
            let chunk = compile(&runtime, &snippet, dialect);
            quote!({ #dependency #chunk })
        }
        Err(refusal) => refuse(refusal.to_error()),
    });
    // The constant makes Cargo rebuild when a variable that `env!` reads changes.
    quote!({ const _: &::core::primitive::str = ::core::concat!(#written); #chunk })
}

fn compile(runtime: &Runtime, snippet: &Snippet, dialect: Dialect) -> TokenStream {
    let options = snippet.options(dialect);
    let surprises = surprises::find(snippet, &options);
    let analysis = match mua_analysis::analyse(&snippet.text, &options) {
        Ok(analysis) => analysis,
        Err(errors) => {
            // A `//` that was meant to divide may have taken a `then` or a `)` with it.
            let causes =
                surprises.into_iter().filter(|found| found.kind == WarningKind::FloorDivision);
            let causes: Vec<_> = causes.map(|found| found.diagnostic).collect();
            let errors = if causes.is_empty() { errors } else { causes };
            return stub(runtime, snippet, dialect, report::errors(snippet, &errors));
        }
    };
    let mut warnings = mua_analysis::warnings_with(&snippet.text, &options, surprises);
    // The host may set any global.
    warnings.retain(|warning| warning.kind != WarningKind::UnsetGlobal);
    warnings.truncate(MAX_DIAGNOSTICS);
    let warnings = report::warnings(snippet, &warnings);
    let chunk = chunk(runtime, snippet, &options, analysis);
    if warnings.is_empty() { chunk } else { quote!({ #warnings #chunk }) }
}

fn chunk(
    runtime: &Runtime,
    snippet: &Snippet,
    options: &Options,
    mut analysis: Analysis,
) -> TokenStream {
    let captures = analysis.captures.iter().map(|capture| {
        let (name, variable) = (&capture.name, snippet.variable(capture.span));
        let runtime = runtime.at(variable.span());
        quote_spanned!(variable.span()=> #runtime::capture(#name, #variable))
    });
    let captures = quote!([#(#captures),*]);
    if Driver::current() != Driver::Compiler {
        return quote!(#runtime::checked_only(#captures));
    }
    snippet.renumber(&mut analysis.chunk, options.first_line);
    let program = mua_codegen::generate(&analysis.chunk, &quote!(#runtime));
    let file = &snippet.file;
    quote!(#runtime::chunk(#program, #file, #captures))
}

/// `errors`, then a chunk that is never run. It names each capture, so that none seems unused.
fn stub(
    runtime: &Runtime,
    snippet: &Snippet,
    dialect: Dialect,
    errors: TokenStream,
) -> TokenStream {
    let tokens = tokenize(&snippet.text, &snippet.options(dialect)).tokens;
    let mut captures: Vec<_> =
        tokens.iter().filter(|token| token.kind == TokenKind::Capture).collect();
    captures.sort_by_key(|token| token.text(&snippet.text));
    captures.dedup_by_key(|token| token.text(&snippet.text));
    let variables = captures.iter().map(|token| snippet.variable(token.span));
    quote!({ #errors #(let _ = &#variables;)* #runtime::stub() })
}
