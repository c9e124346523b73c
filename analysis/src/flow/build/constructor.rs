//! Generates the constraints for a table constructor, and decides which abstract table it makes.

use super::Builder;
use crate::flow::TableId;
use crate::flow::graph::Node;
use crate::flow::keys::{Key, POSITIONS};
use crate::flow::solver::{List, Writer};
use crate::ir::{Constructor, Expression, Item, MAX_LAYOUT, SiteId};

/// A constructor with more items than this is data, whose named items are alike too.
const MAX_RECORD_ITEMS: usize = 16;

impl Builder<'_, '_> {
    /// `place` is the table and the key that it is an item for. Constructors with one layout in one
    /// place make one abstract table, so that a long list of records costs no more than one.
    pub(super) fn constructor(
        &mut self,
        constructor: &Constructor,
        place: Option<(TableId, Key)>,
    ) -> Node {
        let table = self.table_for(constructor.site, place);
        let (mut position, count) = (0, constructor.items.len());
        let names = self.layout(constructor.site);
        for item in &constructor.items {
            let (key, value) = match item {
                Item::Positional(value) => {
                    position += 1;
                    let is_tuple = count <= POSITIONS && !value.is_open();
                    (if is_tuple { Key::of_number(position as f64) } else { Key::NUMBER }, value)
                }
                Item::Named { position, value } => (names[*position], value),
                Item::Keyed { key, value, site } => {
                    self.keyed_item(table, key, value, *site, count);
                    continue;
                }
            };
            let value = self.item(table, key, value, count);
            self.solver.write(table, key, value, Writer::Constructor);
        }
        let node = self.solver.tables.get(table).node;
        self.record(constructor.site, &[], &[node], None);
        node
    }

    fn table_for(&mut self, site: SiteId, place: Option<(TableId, Key)>) -> TableId {
        let sibling = place.map(|(parent, key)| (parent, key, self.key(site)));
        if let Some(&table) = sibling.and_then(|sibling| self.siblings.get(&sibling)) {
            return table;
        }
        let table = self.solver.new_table(Some(site), Some(self.instance));
        self.siblings.extend(sibling.map(|sibling| (sibling, table)));
        table
    }

    fn layout(&mut self, site: SiteId) -> Vec<Key> {
        let names = self.chunk.site(site).key.split_inclusive(|&byte| byte == 0);
        names.map(|name| self.solver.names.key(&name[..name.len() - 1])).collect()
    }

    /// The value of an item under `key`, in a constructor that has `count`.
    fn item(&mut self, table: TableId, key: Key, value: &Expression, count: usize) -> Node {
        match value {
            Expression::Table(inner) => {
                let is_data =
                    count > if inner.items.is_empty() { MAX_LAYOUT } else { MAX_RECORD_ITEMS };
                let key = if key.is_name() && !is_data { key } else { Key::NUMBER };
                self.constructor(inner, Some((table, key)))
            }
            _ if value.is_open() => {
                let tail = self.open(value, false);
                self.solver.all_of(&List::with_tail(&[], tail))
            }
            _ if key.is_name() => self.definition(value),
            _ => self.expression(value),
        }
    }

    fn keyed_item(
        &mut self,
        table: TableId,
        written: &Expression,
        value: &Expression,
        site: SiteId,
        count: usize,
    ) {
        let (node, key) = (self.solver.tables.get(table).node, self.expression(written));
        let constant = match *written {
            Expression::String(site) => Some(self.key(site)),
            Expression::Number(number) => Some(Key::of_number(number)),
            _ => None,
        };
        let value = self.item(table, constant.unwrap_or(Key::NUMBER), value, count);
        match constant {
            Some(key) => self.solver.write(table, key, value, Writer::Constructor),
            None => self.solver.store_by(node, key, value, None),
        }
        self.record(site, &[node, key, value], &[], None);
    }
}
