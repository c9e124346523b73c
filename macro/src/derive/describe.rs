//! `#[derive(LuaType)]`: a type's class or alias in a definition file.

use proc_macro2::TokenStream;
use quote::quote;

use super::model::{Body, Container, Field, Fields, Shape, Variant};

pub(crate) fn lua_type(container: &Container) -> syn::Result<TokenStream> {
    let documentation = &container.options.documentation;
    let class = {
        let lines = container.named_fields().into_iter().map(|field| {
            let (name, documentation, kind) =
                (&field.name, &field.options.documentation, field_type(field));
            quote!(_mua::__private::Classes::field(#name, #documentation, &#kind))
        });
        quote!({
            let __fields = [#(#lines),*];
            let __methods = _boundary::derived::of::<Self>().describe_methods(__classes, __name);
            _mua::__private::Classes::class(__name, #documentation, &[&__fields[..], &__methods[..]].concat())
        })
    };
    let alias = |choices: Vec<TokenStream>| quote!(_mua::__private::Classes::alias(__name, #documentation, &[#(#choices),*]));
    let definition = match &container.body {
        _ if container.options.is_userdata => class,
        Body::Struct(Fields { shape: Shape::Record | Shape::Unit, .. }) => class,
        Body::Struct(fields) => alias(vec![contents(fields)]),
        Body::Enum(variants) => alias(variants.iter().map(variant).collect()),
    };
    let (own_type, generics) = (container.own_type(), container.bounded(&quote!(_mua::LuaType)));
    let (parameters, _, bounds) = generics.split_for_impl();
    let name = container.options.name(&container.ident);
    Ok(quote! {
        #[automatically_derived]
        impl #parameters _mua::LuaType for #own_type #bounds {
            fn describe(__classes: &mut _mua::__private::Classes) -> ::std::string::String {
                __classes.named::<Self>(#name, |__classes, __name| #definition)
            }
        }
    })
}

/// The expression for the description of the Rust type `kind`.
pub(super) fn describe(kind: &TokenStream) -> TokenStream {
    quote!(_boundary::derived::of::<#kind>().describe(__classes))
}

fn field_type(field: &Field) -> TokenStream {
    let kind = describe(&field.kind);
    if field.options.has_default {
        quote!(_mua::__private::Classes::optional(&#kind))
    } else {
        kind
    }
}

fn contents(fields: &Fields) -> TokenStream {
    let (names, kinds) = (fields.shown().map(|field| &field.name), fields.shown().map(field_type));
    match fields.shape {
        Shape::Newtype => field_type(&fields.all[0]),
        Shape::List => quote!(_mua::__private::Classes::tuple(&[#(#kinds),*])),
        Shape::Unit | Shape::Record => {
            quote!(_mua::__private::Classes::record(&[#((#names, #kinds)),*]))
        }
    }
}

fn variant(Variant { name, fields, .. }: &Variant) -> TokenStream {
    let (quoted, contents) = (format!("{name:?}"), contents(fields));
    match fields.shape {
        Shape::Unit => quote!(::std::borrow::ToOwned::to_owned(#quoted)),
        _ => quote!(_mua::__private::Classes::record(&[(#name, #contents)])),
    }
}
