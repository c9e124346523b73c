//! The arguments of a file macro: the path, and then options by name.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::Token;
use syn::parse::ParseStream;

use super::path::{Text, text};

/// What a file macro compiles.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// Just the file that it names.
    File,
    /// That, and the modules that it requires.
    Program,
}

pub(crate) struct Arguments {
    pub script: Text,
    /// Where modules are looked for.
    pub path: Option<Text>,
    pub profile: Option<Text>,
    /// Items that make Cargo rebuild when a variable that `env!` reads changes.
    pub dependencies: TokenStream,
}

impl Arguments {
    /// arguments = text {"," NAME "=" text} [","]
    pub fn parse(input: ParseStream<'_>, extent: Extent) -> syn::Result<Self> {
        let mut dependencies = TokenStream::new();
        let mut tracked_text = || {
            let (mut cursor, value) = (input.cursor(), text(input)?);
            let mut written = TokenStream::new();
            while let Some((tree, rest)) = cursor.token_tree().filter(|_| cursor < input.cursor()) {
                written.extend([tree]);
                cursor = rest;
            }
            dependencies.extend(quote!(
                const _: &::core::primitive::str = ::core::concat!(#written);
            ));
            syn::Result::Ok(value)
        };
        let (script, mut path, mut profile) = (tracked_text()?, None, None);
        while input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
            let expected = match extent {
                Extent::File => "expected `profile = \"...\"`",
                Extent::Program => "expected `path = \"...\"` or `profile = \"...\"`",
            };
            let name: Ident =
                input.parse().map_err(|error| syn::Error::new(error.span(), expected))?;
            let option = match &*name.to_string() {
                "path" if extent == Extent::Program => &mut path,
                "profile" => &mut profile,
                _ => return Err(syn::Error::new(name.span(), expected)),
            };
            input.parse::<Token![=]>()?;
            if option.replace(tracked_text()?).is_some() {
                return Err(syn::Error::new(name.span(), format!("`{name}` is given twice")));
            }
        }
        Ok(Self { script, path, profile, dependencies })
    }
}
