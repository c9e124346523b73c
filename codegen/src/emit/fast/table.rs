//! Reading and storing in fast code: fields, computed keys, globals and cells.

use mua_analysis::ir::SiteId;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::memory::{Key, Precision};
use super::{Fast, type_of};
use crate::emit::operand::{Operand, Type};
use crate::emit::{number, site};
use crate::flat::{Expression, Lookup};

impl<'p, 'c> Fast<'_, 'p, 'c> {
    /// A `&Table`.
    pub fn table(&mut self, expression: &'p Expression<'c>) -> TokenStream {
        let key = self.key(expression).map(|key| Key::Table(key.into()));
        let table = self.remembering(key, Precision::Exact, |this| {
            let value = this.read(expression, Precision::Present);
            let value = this.lasting(value).view();
            this.attempt(quote!(#value.as_table()), Type::View)
        });
        table.tokens
    }

    /// A call of the state's `method` on a field that is likely to be the table's own.
    fn on_own_field(
        &mut self,
        method: &str,
        (object, lookup, name): (&'p Expression<'c>, Lookup, SiteId),
        value: Option<TokenStream>,
    ) -> TokenStream {
        let Lookup::Layout(constructor, position) = lookup else {
            let (method, table, site) = (format_ident!("{method}"), self.table(object), site(name));
            return quote!(vm.#method(#table, #site, #value));
        };
        let key =
            self.key(object).map(|key| Key::Record(Key::Table(key.into()).into(), constructor));
        let record = self.remembering(key, Precision::Exact, |this| {
            let (table, site) = (this.table(object), site(constructor));
            let size = number(this.function.plan.layout_size(constructor));
            this.bind(quote!(vm.record::<#size>(#table, #site)), Type::View)
        });
        let (method, position, site) = (format_ident!("{method}_of"), number(position), site(name));
        quote!(vm.#method(#record, #position, #site, #value))
    }

    pub fn field(
        &mut self,
        object: &'p Expression<'c>,
        lookup: Lookup,
        name: SiteId,
        precision: Precision,
    ) -> Operand {
        let method = match lookup {
            Lookup::Inherited => quote!(try_method),
            Lookup::String => quote!(try_any_method),
            Lookup::Library => quote!(try_library_field),
            Lookup::Own | Lookup::Layout(..) => {
                let method = match precision {
                    Precision::Number => "number_field",
                    Precision::Present => "present_field",
                    Precision::Exact => "try_field",
                };
                let read = self.on_own_field(method, (object, lookup, name), None);
                return self.bind_read(read, precision);
            }
        };
        let (object, site) = (self.checked_value(object).view(), site(name));
        self.attempt(quote!(vm.#method(#object, #site)), Type::View)
    }

    fn bind_read(&mut self, read: TokenStream, precision: Precision) -> Operand {
        match precision {
            Precision::Number => self.bind(read, Type::Unchecked),
            Precision::Present => self.bind(read, Type::View),
            Precision::Exact => self.attempt(read, Type::View),
        }
    }

    fn table_and_key(&mut self, [table, key]: &'p [Expression<'c>; 2]) -> (TokenStream, Operand) {
        (self.table(table), self.whole_key(key).unwrap_or_else(|| self.value(key)))
    }

    pub fn index(&mut self, pair: &'p [Expression<'c>; 2], precision: Precision) -> Operand {
        use Precision::{Exact, Number, Present};
        let (table, key) = self.table_and_key(pair);
        // Otherwise an unchecked key that is NaN finds nothing, and so the caller gives up.
        let key = if precision == Exact { self.checked(key) } else { key };
        let view = key.view();
        let read = match (key.kind, precision) {
            (Type::Integer(_), Number) => quote!(#table.number_at(vm, #key)),
            (Type::Integer(_), Present) => quote!(#table.get_integer(vm, #key)),
            (Type::Integer(_), Exact) => quote!(vm.try_element(#table, #key)),
            (Type::Float | Type::Unchecked, Number) => quote!(vm.number_at_number(#table, #key)),
            (Type::Float | Type::Unchecked, Present) => quote!(vm.present_number_key(#table, #key)),
            (Type::Float | Type::Unchecked, Exact) => quote!(vm.try_number_key(#table, #key)),
            (_, Number) => quote!(vm.number_at(#table, #view)),
            (_, Present) => quote!(vm.present_index(#table, #view)),
            (_, Exact) => quote!(vm.try_index(#table, #view)),
        };
        self.bind_read(read, precision)
    }

    /// Gives what it stored, if that is a number or a boolean.
    pub fn store(
        &mut self,
        place: &'p Expression<'c>,
        source: &'p Expression<'c>,
    ) -> Option<Operand> {
        let (class, mut value) = (self.classes.of(source), self.checked_value(source));
        let is_plain = class.is_plain();
        if is_plain {
            if !matches!(value.kind, Type::Integer(_)) {
                value = value.known_as(type_of(class));
            }
            value = self.bind(value.tokens, value.kind);
        }
        let (plain, owned) = (value.view(), value.owned());
        let store = match place {
            Expression::Cell(holder, _) => {
                let holder = self.value(holder);
                self.emit(quote!(cell(#holder).set(#owned);));
                return is_plain.then_some(value);
            }
            Expression::Global(name) => {
                let site = site(*name);
                quote!(vm.try_set_global(#site, #owned))
            }
            Expression::Field(table, lookup, name) => {
                let (method, value) = if is_plain {
                    ("try_set_plain_field", plain)
                } else {
                    ("try_set_field", owned)
                };
                self.on_own_field(method, (table, *lookup, *name), Some(value))
            }
            Expression::Index(pair, _) => {
                let (table, key) = self.table_and_key(pair);
                let key = self.checked(key);
                let view = key.view();
                match (key.kind, is_plain) {
                    (Type::Integer(_), true) => {
                        quote!(vm.try_set_plain_element(#table, #key, #plain))
                    }
                    (Type::Integer(_), false) => quote!(vm.try_set_element(#table, #key, #owned)),
                    (Type::Float, false) => quote!(vm.try_set_number_key(#table, #key, #owned)),
                    (Type::Float, true) => {
                        quote!(vm.try_set_plain_number_key(#table, #key, #plain))
                    }
                    (_, true) => quote!(vm.try_set_plain_index(#table, #view, #plain)),
                    (_, false) => quote!(vm.try_set_index(#table, #view, #owned)),
                }
            }
            _ => unreachable!("nothing else is a place"),
        };
        self.give_up_if(quote!(#store.is_none()));
        is_plain.then_some(value)
    }
}
