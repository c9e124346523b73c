//! `#[derive(IntoLua)]` and `#[derive(FromLua)]`: a type as a plain table.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::members;
use super::model::{Body, Container, Field, Fields, Shape, Variant};

pub(crate) fn into_lua(container: &Container) -> syn::Result<TokenStream> {
    let arms = match &container.body {
        Body::Struct(fields) => {
            let (pattern, value) = (pattern(fields), to_value(fields));
            quote!(Self #pattern => #value)
        }
        Body::Enum(variants) => {
            let arm = |Variant { ident, name, fields }: &Variant| {
                let (pattern, value) = (pattern(fields), to_value(fields));
                let derived = quote!(_boundary::derived);
                match fields.shape {
                    Shape::Unit => {
                        quote!(Self::#ident #pattern => _mua::IntoLua::into_lua(#name, __lua),)
                    }
                    _ => {
                        quote!(Self::#ident #pattern => #derived::tagged(__lua, #name, #derived::in_variant(#name, || #value)?),)
                    }
                }
            };
            variants.iter().map(arm).collect()
        }
    };
    let (own_type, generics) = (container.own_type(), container.bounded(&quote!(_mua::IntoLua)));
    let (parameters, _, bounds) = generics.split_for_impl();
    let mut for_reference = generics.clone();
    // With `for`, a bound that does not hold is no error until the `impl` is used.
    let is_clone = syn::parse_quote!(for<'__any> #own_type: ::core::clone::Clone);
    for_reference.make_where_clause().predicates.push(is_clone);
    let reference_bounds = &for_reference.where_clause;
    let has_names =
        matches!(&container.body, Body::Struct(fields) if fields.shape == Shape::Record);
    let fields = has_names.then(|| members::fields(container));
    Ok(quote! {
        #[automatically_derived]
        impl #parameters _mua::IntoLua for #own_type #bounds {
            fn into_lua(self, __lua: &_mua::Lua) -> _mua::Result<_mua::Value> {
                match self { #arms }
            }
        }

        #[automatically_derived]
        impl #parameters _mua::IntoLua for &#own_type #reference_bounds {
            fn into_lua(self, __lua: &_mua::Lua) -> _mua::Result<_mua::Value> {
                _mua::IntoLua::into_lua(<#own_type as ::core::clone::Clone>::clone(self), __lua)
            }
        }

        #fields
    })
}

/// Binds `__0`, `__1` and so on to the fields that scripts see.
fn pattern(fields: &Fields) -> TokenStream {
    let members = fields.shown().map(|field| &field.member);
    let variables = (0_usize..).map(|position| format_ident!("__{position}"));
    let pairs = members.zip(variables).map(|(member, variable)| quote!(#member: #variable,));
    quote!({ #(#pairs)* .. })
}

/// The key of the field at `position`.
fn key(fields: &Fields, position: usize, field: &Field) -> TokenStream {
    let (name, index) = (&field.name, position + 1);
    if fields.shape == Shape::Record { quote!(#name) } else { quote!(#index) }
}

/// The `Result<Value>` for the variables that [`pattern`] binds.
fn to_value(fields: &Fields) -> TokenStream {
    if fields.shape == Shape::Newtype {
        let kind = &fields.all[0].kind;
        return quote!(<#kind as _mua::IntoLua>::into_lua(__0, __lua));
    }
    let stores = fields.shown().enumerate().map(|(position, field)| {
        let (key, variable, kind) =
            (key(fields, position, field), format_ident!("__{position}"), &field.kind);
        quote!(_boundary::derived::store::<#kind>(&__table, #key, #variable)?;)
    });
    quote!({
        let __table = __lua.create_table()?;
        #(#stores)*
        ::core::result::Result::Ok(_mua::Value::Table(__table))
    })
}

pub(crate) fn from_lua(container: &Container) -> syn::Result<TokenStream> {
    let mut bound = quote!(_mua::FromLua);
    let body = match &container.body {
        _ if container.options.is_userdata => {
            bound = quote!(::core::clone::Clone + 'static);
            quote!(_boundary::derived::cloned(__value, __lua))
        }
        Body::Struct(fields) => from_value(&quote!(Self), fields),
        Body::Enum(variants) => {
            let names = variants.iter().map(|variant| &variant.name);
            let arms =
                variants.iter().enumerate().map(|(position, Variant { ident, name, fields })| {
                    let value = from_value(&quote!(Self::#ident), fields);
                    match fields.shape {
                        Shape::Unit => {
                            quote!(#position => ::core::result::Result::Ok(Self::#ident),)
                        }
                        _ => quote!(#position => _boundary::derived::in_variant(#name, || #value),),
                    }
                });
            quote! {
                let (__position, __value) = _boundary::derived::variant::<Self>(__value, &[#(#names),*])?;
                match __position {
                    #(#arms)*
                    _ => _boundary::members::never_run(),
                }
            }
        }
    };
    let (own_type, generics) = (container.own_type(), container.bounded(&bound));
    let (parameters, _, bounds) = generics.split_for_impl();
    Ok(quote! {
        #[automatically_derived]
        impl #parameters _mua::FromLua for #own_type #bounds {
            fn from_lua(__value: _mua::Value, __lua: &_mua::Lua) -> _mua::Result<Self> {
                #body
            }
        }
    })
}

/// The `Result<Self>` that `constructor` makes of `__value`.
fn from_value(constructor: &TokenStream, fields: &Fields) -> TokenStream {
    let length = fields.all.len();
    let table = match fields.shape {
        Shape::Newtype => {
            let kind = &fields.all[0].kind;
            return quote!(<#kind as _mua::FromLua>::from_lua(__value, __lua).map(#constructor));
        }
        Shape::List => quote!(_boundary::derived::list_for::<Self>(__value, #length)),
        Shape::Unit | Shape::Record => quote!(_boundary::derived::table_for::<Self>(__value)),
    };
    let values = fields.all.iter().enumerate().map(|(position, field)| {
        let (member, key, kind) = (&field.member, key(fields, position, field), &field.kind);
        if field.options.is_skipped {
            quote!(#member: <#kind as ::core::default::Default>::default(),)
        } else if field.options.has_default {
            quote!(#member: __table.get::<::core::option::Option<#kind>>(#key)?.unwrap_or_default(),)
        } else {
            quote!(#member: __table.get::<#kind>(#key)?,)
        }
    });
    quote!({
        let __table = #table?;
        ::core::result::Result::Ok(#constructor { #(#values)* })
    })
}
