//! The file form: finds the file as `include_str!` would, and reads it as it was saved.

use std::path::{Component, Path, PathBuf};

use mua_analysis::syntax::decode;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{LitStr, Token};

use crate::report::Refusal;
use crate::snippet::{LineMap, Origin, Snippet};

const EXPECTED_PATH: &str = "expected a path: a string literal, or `concat!` and `env!` of those";

/// The source that `input` names, and items that make Cargo rebuild when it changes.
pub(crate) fn read(input: TokenStream) -> Result<(Snippet, TokenStream), Refusal> {
    let whole = |input: ParseStream<'_>| {
        let path = path(input)?;
        input.parse::<Option<Token![,]>>().map(|_| path)
    };
    let (written, span) = whole
        .parse2(input.clone())
        .map_err(|error| Refusal::new(error.span(), error.to_string()))?;

    // A path that a macro made has no file of its own.
    let caller = span.unwrap();
    let on_disk = caller.local_file().unwrap_or_else(|| caller.file().into());
    let location = beside(&on_disk, &written);
    let file = tidy(&beside(Path::new(&caller.file()), &written)).display().to_string();

    let bytes = std::fs::read(&location).map_err(|error| {
        let message = if location.is_dir() {
            format!("`{file}` is a folder, not a script")
        } else {
            format!("cannot read `{file}`: {error}\nhelp: the path is relative to this Rust file")
        };
        Refusal::new(span, message)
    })?;
    let text = decode(&bytes).map_err(|error| Refusal::new(span, format!("`{file}` {error}")))?;

    let absolute = std::path::absolute(&location).ok();
    let tracked = absolute.as_deref().and_then(Path::to_str).unwrap_or(&written);
    // Unused constants leave nothing in the program. The second tracks what `env!` reads.
    let dependency = quote! {
        const _: &[::core::primitive::u8] = ::core::include_bytes!(#tracked);
        const _: &::core::primitive::str = ::core::concat!(#input);
    };
    let lines = LineMap::starting_at(1);
    Ok((Snippet { text: text.into_owned(), file, lines, origin: Origin::File(span) }, dependency))
}

/// path = STRING | "concat" "!" "(" paths ")" | "env" "!" "(" STRING ")"
///
/// Stable Rust cannot expand a macro's input first, so these two are worked out here.
fn path(input: ParseStream<'_>) -> syn::Result<(String, Span)> {
    if input.peek(LitStr) {
        let literal: LitStr = input.parse()?;
        return Ok((literal.value(), literal.span()));
    }
    if !input.peek(syn::Ident) || !input.peek2(Token![!]) {
        return Err(syn::Error::new(input.span(), EXPECTED_PATH));
    }
    let name: Ident = input.parse()?;
    input.parse::<Token![!]>()?;
    let arguments;
    syn::parenthesized!(arguments in input);
    let parts = Punctuated::<_, Token![,]>::parse_terminated_with(&arguments, path)?;
    let text = match parts.first() {
        _ if name == "concat" => parts.iter().map(|part| &*part.0).collect(),
        Some((variable, span)) if name == "env" => std::env::var(variable).map_err(|_| {
            syn::Error::new(*span, format!("the environment variable `{variable}` is not set"))
        })?,
        _ => return Err(syn::Error::new(name.span(), EXPECTED_PATH)),
    };
    Ok((text, name.span()))
}

fn beside(file: &Path, path: &str) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path)
}

/// `path` with no `.` and with each `folder/..` gone, for showing.
fn tidy(path: &Path) -> PathBuf {
    let mut parts = Vec::new();
    for part in path.components() {
        match (part, parts.last()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.into_iter().collect()
}
