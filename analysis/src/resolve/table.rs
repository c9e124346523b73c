//! Table constructors, and the fields that each should make room for.

use mua_syntax::Span;
use mua_syntax::tree::{self, ExpressionKind, SuffixKind};

use super::Resolver;
use super::sites::is_field_name;
use crate::ir::{Constructor, Expression, Item, LocalId, MAX_LAYOUT, SiteId, SiteKind};

/// A variable that can hold a new table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Holder<'t> {
    Local(LocalId),
    Global(&'t str),
}

impl<'t> Resolver<'t> {
    pub(super) fn constructor(&mut self, items: &'t [tree::Item<'t>], line: u32) -> Expression {
        let site = self.site(SiteKind::Constructor, line, &[], String::new());
        let mut resolved = Vec::with_capacity(items.len());
        // After a key that may equal one of the names, the order of the stores matters.
        let mut takes_names = true;
        for item in items {
            resolved.push(match &item.key {
                Some(key) => self.keyed_item(key, item, site, &mut takes_names),
                None if resolved.len() + 1 == items.len() => {
                    Item::Positional(self.last_expression(&item.value))
                }
                None => Item::Positional(self.marked(&item.value)),
            });
        }
        if self.places.is_some() {
            let parts = items.iter().map(|item| item.key.as_ref().unwrap_or(&item.value));
            self.place_site(site.index(), Span::default(), parts);
        }
        Expression::Table(Box::new(Constructor { items: resolved, site }))
    }

    fn keyed_item(
        &mut self,
        key: &'t tree::Expression<'t>,
        item: &'t tree::Item<'t>,
        constructor: SiteId,
        takes_names: &mut bool,
    ) -> Item {
        if *takes_names
            && let ExpressionKind::String(name) = &key.kind
            && is_field_name(name)
        {
            if let Some(position) = self.add_to_layout(constructor, name) {
                return Item::Named { position, value: self.marked(&item.value) };
            }
            *takes_names = false;
        }
        let key = self.expression(key);
        *takes_names &= match key {
            Expression::Number(_) | Expression::Boolean(_) => true,
            Expression::String(site) => !is_field_name(&self.chunk.site(site).key),
            _ => false,
        };
        let value = self.marked(&item.value);
        Item::Keyed { key, value, site: self.operation(item.line, String::new()) }
    }

    /// Gives the new position of `name`, unless the layout has it already or is full.
    fn add_to_layout(&mut self, constructor: SiteId, name: &[u8]) -> Option<usize> {
        let layout = &mut self.chunk.sites[constructor.index()].key;
        let mut count = 0;
        for entry in layout.split_inclusive(|&byte| byte == 0) {
            if &entry[..entry.len() - 1] == name {
                return None;
            }
            count += 1;
        }
        (count < MAX_LAYOUT).then(|| {
            layout.extend_from_slice(name);
            layout.push(0);
            count
        })
    }

    /// Notes that `holder` has just been given `value`.
    pub(super) fn note_value(&mut self, holder: Holder<'t>, value: Option<&Expression>) {
        if let Some(site) = value.and_then(|value| self.new_table(value)) {
            self.frame.new_tables.insert(holder, site);
        } else if !self.frame.new_tables.is_empty() {
            self.frame.new_tables.remove(&holder);
        }
    }

    /// The site of the constructor in `{ }` or `setmetatable({ }, m)`.
    fn new_table(&self, value: &Expression) -> Option<SiteId> {
        match value {
            Expression::Table(constructor) => Some(constructor.site),
            Expression::Call(call) if call.method.is_none() => {
                let callee = match call.callee {
                    Expression::Global(site) => &self.chunk.site(site).key,
                    Expression::Local(local) => self.chunk.local(local).name.as_bytes(),
                    _ => return None,
                };
                call.arguments
                    .first()
                    .filter(|_| callee == b"setmetatable")
                    .and_then(|table| self.new_table(table))
            }
            _ => None,
        }
    }

    /// Notes a store to `target`: if it is `v.name` and `v` holds a new table, that gets the name.
    pub(super) fn note_store(&mut self, target: &'t tree::Expression<'t>) {
        if !self.frame.new_tables.is_empty()
            && let ExpressionKind::Suffixed { first, suffixes } = &target.kind
            && let ExpressionKind::Name(variable) = &first.kind
            && let [tree::Suffix { kind: SuffixKind::Field(field), .. }] = &suffixes[..]
            && is_field_name(field.text.as_bytes())
        {
            let holder =
                self.look_up(variable).map_or(Holder::Global(variable.text), Holder::Local);
            if let Some(&site) = self.frame.new_tables.get(&holder) {
                self.add_to_layout(site, field.text.as_bytes());
            }
        }
    }
}
