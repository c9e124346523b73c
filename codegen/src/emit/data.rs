//! Constant tables, as data in the form that the runtime's `construct_data` reads.

use mua_analysis::infer::Proven;
use mua_analysis::ir::{Constructor, Expression, Item};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::function::Function;

impl Function<'_, '_> {
    /// The name of a constant with the data of `constructor`. Every form of the code shares it.
    pub fn data(&mut self, constructor: &Constructor) -> TokenStream {
        let name = format_ident!("DATA{}", constructor.site.0);
        if self.data.insert(constructor.site) {
            let mut data = String::new();
            table(constructor, &mut data);
            let data = Literal::byte_string(data.as_bytes());
            self.items.push(super::Item {
                tokens: quote!(pub(super) const #name: &[u8] = #data;),
                weight: 0,
            });
        }
        quote!(#name)
    }
}

fn table(constructor: &Constructor, data: &mut String) {
    let positional = constructor.items.iter().filter(|item| matches!(item, Item::Positional(_)));
    *data +=
        &format!("{{{} {} {} ", constructor.site.0, positional.count(), constructor.items.len());
    for item in &constructor.items {
        let (Item::Positional(value) | Item::Named { value, .. } | Item::Keyed { value, .. }) =
            item;
        match item {
            Item::Positional(_) => {}
            Item::Named { position, .. } => *data += &format!(".{position} "),
            Item::Keyed { key, .. } => {
                data.push('[');
                constant(key, data);
            }
        }
        constant(value, data);
    }
}

fn constant(value: &Expression, data: &mut String) {
    match *value {
        Expression::Table(ref constructor) => table(constructor, data),
        Expression::Boolean(value) => data.push(if value { 't' } else { 'f' }),
        Expression::Number(value @ 0.0..) if Proven::of_number(value) != Proven::Number => {
            *data += &format!("i{value} ")
        }
        Expression::Number(value) => *data += &format!("d{} ", value.to_bits()),
        Expression::String(site) => *data += &format!("s{} ", site.0),
        _ => data.push('n'),
    }
}
