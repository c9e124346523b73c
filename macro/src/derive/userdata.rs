//! `#[derive(UserData)]`: a getter and a setter for each field, and the methods if there are any.

use proc_macro2::TokenStream;
use quote::quote;

use super::members;
use super::model::{Container, Field};

pub(crate) fn user_data(container: &Container) -> syn::Result<TokenStream> {
    let accessors = container.named_fields().into_iter().map(accessors);
    let has_fields = !container.named_fields().is_empty();
    let bound = if has_fields {
        quote!(_mua::IntoLua + _mua::FromLua + ::core::clone::Clone + 'static)
    } else {
        quote!('static)
    };
    let (own_type, generics) = (container.own_type(), container.bounded(&bound));
    let (parameters, _, bounds) = generics.split_for_impl();
    let fields = members::fields(container);
    Ok(quote! {
        #[automatically_derived]
        impl #parameters _mua::UserData for #own_type #bounds {
            fn add_fields<__Fields: _mua::UserDataFields<Self>>(__fields: &mut __Fields) {
                #(#accessors)*
            }

            fn add_methods<__Methods: _mua::UserDataMethods<Self>>(__methods: &mut __Methods) {
                _boundary::derived::of::<Self>().add_methods(__methods);
            }
        }

        #fields
    })
}

fn accessors(Field { member, name, kind, options }: &Field) -> TokenStream {
    let getter = quote! {
        _mua::UserDataFields::add_field_method_get::<_, #kind>(__fields, #name, |_, __this| {
            ::core::result::Result::Ok(<#kind as ::core::clone::Clone>::clone(&__this.#member))
        });
    };
    let setter = (!options.is_read_only).then(|| {
        quote! {
            _mua::UserDataFields::add_field_method_set::<_, #kind>(__fields, #name, |_, __this, __value| {
                __this.#member = __value;
                ::core::result::Result::Ok(())
            });
        }
    });
    quote!(#getter #setter)
}
