//! Lowering constructors.

use mua_analysis::ir::{Constructor, Expression, Item};

use super::lower::Lowerer;
use super::{Data, DataKey, Operand, Operation};
use crate::symbols::Constant;

/// The most items in a constructor that is one instruction.
const MOST_ITEMS: usize = 16;

impl Lowerer<'_> {
    /// The one instruction that makes the table, with its operands evaluated, if one can.
    pub(super) fn whole_constructor(
        &mut self,
        constructor: &Constructor,
    ) -> Option<(Operation, Vec<Operand>)> {
        let items = &constructor.items;
        let is_simple = |item: &Item| match item {
            Item::Positional(value) => !value.is_open(),
            Item::Named { .. } => true,
            Item::Keyed { .. } => false,
        };
        if items.len() > MOST_ITEMS || !items.iter().all(is_simple) {
            let data = self.data(constructor)?;
            self.code.data.push(data);
            return Some((Operation::Data(self.code.data.len() as u32 - 1), Vec::new()));
        }
        let fields =
            self.chunk.site(constructor.site).key.iter().filter(|&&byte| byte == 0).count();
        let mut operands = vec![Operand::Constant(Constant::Nil); fields];
        for item in items {
            match item {
                Item::Named { position, value } => operands[*position] = self.value(value),
                Item::Positional(value) | Item::Keyed { value, .. } => {
                    operands.push(self.value(value))
                }
            }
        }
        Some((Operation::Table { fields: fields as u32 }, operands))
    }

    /// The constructor as data, if making its table reads nothing and can fail only for memory.
    fn data(&self, constructor: &Constructor) -> Option<Data> {
        let items = constructor.items.iter().map(|item| {
            let (key, value) = match item {
                Item::Positional(value) => (DataKey::Positional, value),
                Item::Named { position, value } => (DataKey::Named(*position), value),
                Item::Keyed { key, value, .. } => match self.constant(key)? {
                    Constant::Nil => return None,
                    Constant::Number(bits) if f64::from_bits(bits).is_nan() => return None,
                    key => (DataKey::Keyed(key), value),
                },
            };
            match value {
                Expression::Table(inner) => Some((key, self.data(inner)?)),
                _ => Some((key, Data::Constant(self.constant(value)?))),
            }
        });
        Some(Data::Table(constructor.site, items.collect::<Option<_>>()?))
    }

    pub(super) fn constructor_in_steps(&mut self, constructor: &Constructor) -> Operand {
        let is_counted = |item: &&Item| matches!(item, Item::Positional(value) if !value.is_open());
        let room = constructor.items.iter().filter(is_counted).count() as u32;
        let table = self.register();
        self.emit(Operation::BlankTable { room }, table, Some(constructor.site), Vec::new());
        let mut before = 0;
        for item in &constructor.items {
            self.scoped(|this| {
                let (mut operands, mut at) = (vec![Operand::Register(table)], constructor.site);
                let operation = match item {
                    Item::Positional(value) if value.is_open() => {
                        let rest = this.list(std::slice::from_ref(value), &mut operands);
                        Operation::InitializeRest { before, rest }
                    }
                    Item::Positional(value) => {
                        operands.push(this.value(value));
                        before += 1;
                        Operation::InitializeElement { before: before - 1 }
                    }
                    Item::Named { position, value } => {
                        operands.push(this.value(value));
                        Operation::InitializeField { position: *position as u32 }
                    }
                    Item::Keyed { key, value, site } => {
                        operands.extend([this.value(key), this.value(value)]);
                        at = *site;
                        Operation::InitializeKeyed { before }
                    }
                };
                this.effect(operation, Some(at), operands);
            });
        }
        Operand::Register(table)
    }
}
