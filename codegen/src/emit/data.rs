//! Constant tables, as data for the runtime to build.

use mua_analysis::ir::{Constructor, Expression, Item};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::function::Function;
use super::number;
use super::operand::float_literal;

impl Function<'_, '_> {
    /// The name of a static with the data of `constructor`. Every form of the code shares it.
    pub fn data(&mut self, constructor: &Constructor) -> TokenStream {
        let name = format_ident!("DATA{}", constructor.site.0);
        if self.data.insert(constructor.site) {
            let mut data = TokenStream::new();
            table(constructor, &mut data);
            self.items.push(super::Item {
                tokens: quote!(pub(super) static #name: &[Datum] = &[#data];),
                weight: 0,
            });
        }
        quote!(#name)
    }
}

fn table(constructor: &Constructor, data: &mut TokenStream) {
    let positional =
        constructor.items.iter().filter(|item| matches!(item, Item::Positional(_))).count();
    let counts = [constructor.site.index(), positional, constructor.items.len()].map(number);
    data.extend(quote!(Datum::Table(#(#counts),*),));
    for item in &constructor.items {
        match item {
            Item::Positional(value) => constant(value, data),
            Item::Named { position, value } => {
                let position = number(*position);
                data.extend(quote!(Datum::Named(#position),));
                constant(value, data);
            }
            Item::Keyed { key, value, .. } => {
                data.extend(quote!(Datum::Keyed,));
                constant(key, data);
                constant(value, data);
            }
        }
    }
}

fn constant(value: &Expression, data: &mut TokenStream) {
    let datum = match value {
        Expression::Table(constructor) => return table(constructor, data),
        Expression::Boolean(value) => quote!(Datum::Boolean(#value),),
        Expression::Number(value) => {
            let value = float_literal(*value);
            quote!(Datum::Number(#value),)
        }
        Expression::String(site) => {
            let site = Literal::u32_unsuffixed(site.0);
            quote!(Datum::String(#site),)
        }
        _ => quote!(Datum::Nil,),
    };
    data.extend(datum);
}
