//! Table constructors.

use mua_analysis::ir::{Constructor, Expression, Item};

use super::Compiler;
use crate::bytecode::{ALL, MAX_RECORD, Op, Register};

impl Compiler<'_> {
    pub(super) fn constructor(&mut self, constructor: &Constructor, target: Register) {
        let Constructor { ref items, site } = *constructor;
        let layout = self.chunk.site(site).key.iter().filter(|&&byte| byte == 0).count();
        let fields = items.iter().enumerate().map(|(place, item)| match item {
            Item::Named { position, value } if *position == place => Some(value),
            _ => None,
        });
        if !items.is_empty()
            && layout <= MAX_RECORD
            && let Some(fields) = fields.collect::<Option<Vec<_>>>()
        {
            let first = self.free;
            let padded = fields.into_iter().chain(std::iter::repeat(&Expression::Nil));
            padded.take(layout).for_each(|value| _ = self.push(value));
            self.emit(Op::NewRecord, [target, first, layout as u16]).with_site(site);
            return;
        }
        let is_element = |item: &&Item| matches!(item, Item::Positional(value) if !value.is_open());
        let elements = items.iter().filter(is_element).count();
        let table = if items.is_empty() { target } else { self.free };
        self.emit(Op::NewTable, [table, 0, 0])
            .with_site(site)
            .instruction
            .set_wide(elements as u32);
        self.claim(1);
        let mut positional = 0;
        for item in items {
            self.scoped(|this| this.item(constructor, item, table, &mut positional));
        }
        self.copy(target, table);
    }

    fn item(
        &mut self,
        constructor: &Constructor,
        item: &Item,
        table: Register,
        positional: &mut u32,
    ) {
        match item {
            Item::Positional(value) if value.is_open() => {
                self.spread(value, ALL);
                self.emit(Op::InitializeRest, [self.free, table, 0])
                    .with_integer(*positional)
                    .at(constructor.site);
            }
            Item::Positional(value) => {
                let value = self.operand(value);
                *positional += 1;
                self.emit(Op::InitializeElement, [value, table, 0]).with_integer(*positional);
            }
            Item::Named { position, value } => {
                let value = self.operand(value);
                self.emit(Op::InitializeField, [value, table, 0]).with_integer(*position as u64);
            }
            Item::Keyed { key, value, site } => {
                let (key, value) = (self.operand(key), self.operand(value));
                self.emit(Op::InitializeKeyed, [value, table, key])
                    .with_integer(*positional)
                    .at(*site);
            }
        }
    }
}
