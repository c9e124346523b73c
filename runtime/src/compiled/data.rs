//! Constant tables, which generated code gives as data: that costs rustc far less than statements.

use super::fast::mismatch;
use crate::{Result, Site, Value, Vm};

/// One piece of a constant table, in prefix order.
#[derive(Clone, Copy)]
pub enum Datum {
    /// `nil`.
    Nil,
    /// `true` or `false`.
    Boolean(bool),
    /// A number.
    Number(f64),
    /// The key of the site with this number.
    String(u32),
    /// A constructor's site, how many of its items are positional, and how many items follow.
    Table(u32, u32, u32),
    /// The next value is for this position in the layout.
    Named(u32),
    /// A key and its value come next.
    Keyed,
}

impl Vm {
    /// The value at the front of `data`, which it leaves after that value. The parser bounds how
    /// deeply constructors nest.
    pub(super) fn build_data(&self, sites: &[Site], data: &mut &[Datum]) -> Result<Value> {
        let (site, elements, items) = match data.split_off_first() {
            Some(Datum::Nil) => return Ok(Value::NIL),
            Some(&Datum::Boolean(value)) => return Ok(Value::boolean(value)),
            Some(&Datum::Number(value)) => return Ok(Value::number(value)),
            Some(&Datum::String(site)) => return Ok(sites[site as usize].key().to_value()),
            Some(&Datum::Table(site, elements, items)) => (site, elements, items),
            Some(Datum::Named(_) | Datum::Keyed) | None => mismatch(),
        };
        let value = self.construct(&sites[site as usize], elements as usize)?;
        let Some(table) = value.view().as_table() else { mismatch() };
        let mut positional = 0;
        for _ in 0..items {
            match data.first() {
                Some(&Datum::Named(position)) => {
                    data.split_off_first();
                    table.initialize_field(position as usize, self.build_data(sites, data)?);
                }
                Some(Datum::Keyed) => {
                    data.split_off_first();
                    let key = self.build_data(sites, data)?;
                    table.initialize_keyed(self, positional, key.view(), self.build_data(sites, data)?)?;
                }
                _ => {
                    positional += 1;
                    table.initialize_element(positional, self.build_data(sites, data)?);
                }
            }
        }
        Ok(value)
    }
}
