//! Constructors in generated code. Constant tables come as data, which costs rustc far less than
//! statements do.

use super::fast::mismatch;
use super::program::Reader;
use crate::value::Loose;
use crate::{Result, Site, Table, Value, View, Vm};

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
        table.initialize_list(self, elements)?;
        Ok(value)
    }

    /// A constructor's table, with every field of its layout and its positional items.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn construct_sequence<const FIELDS: usize, const ELEMENTS: usize>(
        &self,
        site: &Site,
        fields: [Value; FIELDS],
        elements: [Value; ELEMENTS],
    ) -> Result<Value> {
        let (value, elements) =
            Loose::new(elements).keep_if(self.construct_record(site, fields))?;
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

    /// A constant table. In `data` a value is `n`, `t` or `f` for nil, true or false; `i` and a whole
    /// number; `d` and a double's bits; `s` and a string's site; or `{`, a constructor's site, its
    /// counts of positional items and of all items, and those items. A named item starts with `.`
    /// and its position in the layout, and a keyed one with `[` and its key.
    pub fn construct_data(&self, sites: &[Site], data: &[u8]) -> Result<Value> {
        let mut reader = Reader(data);
        self.read_value(sites, reader.letter(), &mut reader)
    }

    fn read_value(&self, sites: &[Site], letter: u8, reader: &mut Reader<'_>) -> Result<Value> {
        Ok(match letter {
            b't' | b'f' => Value::boolean(letter == b't'),
            b'i' => Value::integer(reader.number() as i64),
            b'd' => Value::number(f64::from_bits(reader.number())),
            b's' => sites[reader.number() as usize].key().to_value(),
            b'{' => self.read_table(sites, reader)?,
            _ => Value::NIL,
        })
    }

    /// The parser bounds how deeply this recurses.
    fn read_table(&self, sites: &[Site], reader: &mut Reader<'_>) -> Result<Value> {
        let value = self.construct(&sites[reader.number() as usize], reader.number() as usize)?;
        let (table, mut positional) = (made(value.view()), 0);
        let next = |reader: &mut Reader<'_>| self.read_value(sites, reader.letter(), reader);
        for _ in 0..reader.number() {
            match reader.letter() {
                b'.' => table.initialize_field(reader.number() as usize, next(reader)?),
                b'[' => {
                    table.initialize_keyed(self, positional, next(reader)?.view(), next(reader)?)?
                }
                letter => {
                    positional += 1;
                    table.initialize_element(positional, self.read_value(sites, letter, reader)?);
                }
            }
        }
        Ok(value)
    }
}
