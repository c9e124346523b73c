//! Constructors in generated code. Constant tables come as data, which costs rustc far less than
//! statements do.

use super::reader::Reader;
use super::table as made;
use crate::value::Loose;
use crate::{Result, Site, Table, Value, View, Vm};

/// Gives a table that was just made its metatable.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn with_metatable(table: Result<Value>, metatable: &Table) -> Result<Value> {
    if let Ok(table) = &table {
        made(table.view()).give_first_metatable(metatable);
    }
    table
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

    /// A closure of the function that `site` is in, made by `creator`.
    #[inline]
    pub fn inner_closure(
        &self,
        site: &Site,
        creator: &crate::Closure,
        upvalues: &[View<'_>],
    ) -> Result<Value> {
        self.closure(site.prototype(), creator.environment(self), upvalues)
    }

    /// Stores a constructor's last items, of which the last may stand for several.
    pub fn initialize_results(
        &self,
        table: &Table,
        positional: u32,
        items: &[View<'_>],
    ) -> Result<()> {
        match *items {
            [rest] => {
                let mut outcome = Ok(());
                // A failure leaves the results where they are.
                self.lend_results(rest, |values| {
                    outcome = table.initialize_rest(self, positional, values);
                    outcome.ok()
                });
                outcome
            }
            _ => table.initialize_rest(self, positional, items),
        }
    }

    /// Lua 5.0's `arg`.
    pub fn argument_table(&self, values: &[View<'_>]) -> Result<Value> {
        let value = self.table()?;
        made(value.view()).initialize_rest(self, 0, values)?;
        made(value.view()).set_named(self, "n", Value::integer(values.len() as i64))?;
        Ok(value)
    }

    /// A constant table. In `data` a value is a constant; or `{`, a constructor's site, its counts of
    /// positional items and of all items, and those items. A named item starts with `.` and its
    /// position in the layout, and a keyed one with `[` and its key.
    pub fn construct_data(&self, sites: &[Site], data: &[u8]) -> Result<Value> {
        let mut reader = Reader(data);
        self.read_value(sites, reader.letter(), &mut reader)
    }

    fn read_value(&self, sites: &[Site], letter: u8, reader: &mut Reader<'_>) -> Result<Value> {
        match letter {
            b'{' => self.read_table(sites, reader),
            _ => Ok(reader.constant(letter).view(sites).to_value()),
        }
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
