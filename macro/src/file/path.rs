//! The argument of a file macro. Stable Rust cannot expand a macro's input first, so the standard
//! macros that make strings are worked out here.

use proc_macro2::{Delimiter, Ident, Span, TokenStream};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Lit, Token};

const EXPECTED_PATH: &str =
    "expected a path: a string literal, or a call of `concat!`, `env!` or `stringify!`";

/// A string, and where it was written.
pub(crate) struct Text {
    pub value: String,
    pub span: Span,
}

/// text = STRING | ["::"] [("std" | "core") "::"] NAME "!" GROUP
pub(crate) fn text(input: ParseStream<'_>) -> syn::Result<Text> {
    if input.peek(syn::LitStr) {
        return part(input);
    }
    let (name, arguments) = macro_call(input).map_err(|_| input.error(EXPECTED_PATH))?;
    let list = |item: fn(ParseStream<'_>) -> syn::Result<Text>| {
        let items = |input: ParseStream<'_>| {
            Punctuated::<Text, Token![,]>::parse_terminated_with(input, item)
        };
        items.parse2(arguments.clone())
    };
    let value = match &*name.to_string() {
        "concat" => list(part)?.into_iter().map(|part| part.value).collect(),
        "stringify" => arguments.to_string(),
        "env" => {
            let (mut parts, span) = (list(text)?.into_iter(), name.span());
            let variable =
                parts.next().ok_or_else(|| syn::Error::new(span, "`env!` needs a name"))?;
            std::env::var(&variable.value).map_err(|_| {
                let default = format!("the environment variable `{}` is not set", variable.value);
                syn::Error::new(variable.span, parts.next().map_or(default, |own| own.value))
            })?
        }
        _ => return Err(syn::Error::new(name.span(), EXPECTED_PATH)),
    };
    Ok(Text { value, span: name.span() })
}

/// An argument of `concat!`.
fn part(input: ParseStream<'_>) -> syn::Result<Text> {
    if !input.peek(Lit) {
        return text(input);
    }
    let literal: Lit = input.parse()?;
    let value = match &literal {
        Lit::Str(text) => text.value(),
        Lit::Char(character) => character.value().into(),
        Lit::Int(number) => number.base10_digits().to_owned(),
        Lit::Float(number) => number.base10_digits().to_owned(),
        Lit::Bool(truth) => truth.value.to_string(),
        _ => return Err(syn::Error::new(literal.span(), EXPECTED_PATH)),
    };
    Ok(Text { value, span: literal.span() })
}

/// The name and the arguments of a call of one of the standard library's macros.
fn macro_call(input: ParseStream<'_>) -> syn::Result<(Ident, TokenStream)> {
    input.parse::<Option<Token![::]>>()?;
    let mut name = Ident::parse_any(input)?;
    if (name == "std" || name == "core") && input.parse::<Option<Token![::]>>()?.is_some() {
        name = input.parse()?;
    }
    input.parse::<Token![!]>()?;
    input.step(|cursor| {
        let delimiters = [Delimiter::Parenthesis, Delimiter::Bracket, Delimiter::Brace];
        match delimiters.into_iter().find_map(|delimiter| cursor.group(delimiter)) {
            Some((inside, _, rest)) => Ok(((name, inside.token_stream()), rest)),
            None => Err(cursor.error(EXPECTED_PATH)),
        }
    })
}
