//! Constructors in generated code. Constant tables come as data, which costs rustc far less than
//! statements do.

use super::fast::mismatch;
use crate::{Result, Site, Table, Value, View, Vm};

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

/// The table that a constructor has made.
#[inline(always)]
pub(super) fn made(table: View<'_>) -> &Table {
    table.as_table().unwrap_or_else(|| mismatch())
}

impl Vm {
    /// A constructor's table, with the first fields of its layout and its positional items.
    pub fn construct_filled(
        &self,
        site: &Site,
        fields: &[View<'_>],
        elements: &[View<'_>],
    ) -> Result<Value> {
        let value = self.construct(site, 0)?;
        let table = made(value.view());
        for (position, field) in fields.iter().enumerate() {
            table.initialize_field(position, field.to_value());
        }
        table.initialize_rest(self, 0, elements)?;
        Ok(value)
    }

    /// A constructor's table, with every field of its layout and its positional items.
    #[inline(always)]
    pub fn construct_sequence<const FIELDS: usize, const ELEMENTS: usize>(
        &self,
        site: &Site,
        fields: [Value; FIELDS],
        elements: [Value; ELEMENTS],
    ) -> Result<Value> {
        let value = self.construct_record(site, fields)?;
        made(value.view()).initialize_elements(self, elements)?;
        Ok(value)
    }

    /// Stores the results that `rest` is or stands for as a constructor's last items.
    pub fn initialize_results(&self, table: &Table, positional: u32, rest: View<'_>) -> Result<()> {
        // Room comes first, so that a failure leaves the results where they are.
        table.reserve_elements(self, positional as usize + self.count_results(rest))?;
        let list = self.take_results(rest.to_value())?;
        table.initialize_rest(self, positional, list.views())?;
        self.recycle(list);
        Ok(())
    }

    /// Lua 5.0's `arg`.
    pub fn argument_table(&self, values: &[View<'_>]) -> Result<Value> {
        let value = self.table()?;
        made(value.view()).initialize_rest(self, 0, values)?;
        made(value.view()).set_named(self, "n", Value::integer(values.len() as i64))?;
        Ok(value)
    }

    /// A constant table.
    pub fn construct_data(&self, sites: &[Site], mut data: &[Datum]) -> Result<Value> {
        self.build_data(sites, &mut data)
    }

    /// The value at the front of `data`, which it leaves after that value. The parser bounds how
    /// deeply constructors nest.
    fn build_data(&self, sites: &[Site], data: &mut &[Datum]) -> Result<Value> {
        let (site, elements, items) = match data.split_off_first() {
            Some(Datum::Nil) => return Ok(Value::NIL),
            Some(&Datum::Boolean(value)) => return Ok(Value::boolean(value)),
            Some(&Datum::Number(value)) => return Ok(Value::number(value)),
            Some(&Datum::String(site)) => return Ok(sites[site as usize].key().to_value()),
            Some(&Datum::Table(site, elements, items)) => (site, elements, items),
            Some(Datum::Named(_) | Datum::Keyed) | None => mismatch(),
        };
        let value = self.construct(&sites[site as usize], elements as usize)?;
        let table = made(value.view());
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
                    table.initialize_keyed(
                        self,
                        positional,
                        key.view(),
                        self.build_data(sites, data)?,
                    )?;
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
