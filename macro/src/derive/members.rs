//! The structs through which rustc checks a script's use of a type's members. mua-lang's
//! `boundary::members` says how.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::model::Container;
use crate::captures::{identifier, is_path_keyword};

/// The field for the member `name`, if a script can write that after a dot.
pub(super) fn member(name: &str, is_read_only: bool, kind: &TokenStream) -> Option<TokenStream> {
    let is_word = name.starts_with(|first: char| !first.is_ascii_digit())
        && name.bytes().all(|byte| byte == b'_' || byte.is_ascii_alphanumeric());
    (is_word && !is_path_keyword(name)).then(|| {
        let wrapper = Ident::new(if is_read_only { "ReadOnly" } else { "Of" }, Span::call_site());
        let name = identifier(name, Span::call_site());
        quote!(pub #name: _boundary::members::#wrapper<#kind>,)
    })
}

/// `impl HasFields`.
pub(super) fn fields(container: &Container) -> TokenStream {
    let (name, own_type) = (
        format_ident!("FieldsOf{}", container.ident, span = Span::call_site()),
        container.own_type(),
    );
    let members = container.named_fields().into_iter();
    let members =
        members.filter_map(|field| member(&field.name, field.options.is_read_only, &field.kind));
    let (parameters, _, bounds) = container.generics.split_for_impl();
    let mut extended = container.generics.clone();
    extended.params.push(syn::parse_quote!(__Methods));
    let (all_parameters, all_arguments, _) = extended.split_for_impl();
    quote! {
        pub struct #name #all_parameters #bounds {
            #(#members)*
            __methods: (__Methods, _boundary::members::Of<#own_type>),
        }

        impl #all_parameters ::core::ops::Deref for #name #all_arguments #bounds {
            type Target = __Methods;

            fn deref(&self) -> &__Methods {
                &self.__methods.0
            }
        }

        impl #parameters _boundary::members::HasFields for #own_type #bounds {
            type Fields<__Methods> = #name #all_arguments;
        }
    }
}
