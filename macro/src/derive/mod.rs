//! The derives, and the attribute `methods`.
//!
//! `model` reads a type's declaration, and each of the other modules writes one kind of `impl`.

mod convert;
mod describe;
mod members;
pub(crate) mod methods;
mod model;
mod userdata;

use proc_macro2::TokenStream;
use quote::quote;

pub(crate) use convert::{from_lua, into_lua};
pub(crate) use describe::lua_type;
use model::Container;
pub(crate) use userdata::user_data;

/// The items that `generate` makes for the type that `input` declares.
pub(crate) fn expand(
    input: proc_macro::TokenStream,
    generate: fn(&Container) -> syn::Result<TokenStream>,
) -> proc_macro::TokenStream {
    let items = syn::parse(input)
        .and_then(Container::read)
        .and_then(|container| Ok(in_own_scope(&container.root, &generate(&container)?)));
    items.unwrap_or_else(syn::Error::into_compile_error).into()
}

/// `items`, where `_mua` names the crate and `_boundary` its module for expansions.
fn in_own_scope(root: &syn::Path, items: &TokenStream) -> TokenStream {
    quote!(const _: () = {
        use #root as _mua;
        use #root::__private::boundary as _boundary;
        use #root::__private::boundary::fallbacks::*;
        #items
    };)
}
