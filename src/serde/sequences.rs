//! Telling a sequence from a map, where a table's keys do not: it has none, or it has gaps.
//!
//! Most Rust types say which they want. Those that buffer their input (tagged, untagged and flattened
//! ones) and those that take anything (a JSON value) do not. For them, the state remembers the
//! doubtful tables that it made of sequences, and one that a script made is tried both ways.

use std::cell::RefCell;

use crate::state::kept::Kept;
use crate::{Lua, Result, Table, Value};

/// Which keys a table has, if they are all positive integers.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub count: usize,
    pub last: usize,
}

impl Extent {
    /// How many more gaps than values a table may have, and be a sequence with `None`s in it.
    const SPARE_GAPS: usize = 1024;

    pub fn of(table: &Table) -> Result<Option<Self>> {
        let mut extent = Self { count: 0, last: 0 };
        for pair in table.pairs::<Value, bool>() {
            let index = pair?.0.as_integer().and_then(|index| usize::try_from(index).ok());
            let Some(index @ 1..) = index else { return Ok(None) };
            extent = Self { count: extent.count + 1, last: extent.last.max(index) };
        }
        Ok(Some(extent))
    }

    pub fn is_plainly_a_sequence(self) -> bool {
        self.count > 0 && self.count == self.last
    }

    pub fn is_mostly_gaps(self) -> bool {
        self.last > 2 * self.count + Self::SPARE_GAPS
    }
}

impl Lua {
    /// Notes that `table` was made of a sequence of `length` items, if its keys do not say so.
    /// Scripts cannot see the note.
    pub(super) fn note_sequence(&self, table: &Table, extent: Extent, length: usize) -> Result<()> {
        if extent.is_plainly_a_sequence() && extent.last == length {
            return Ok(());
        }
        self.kept_table(Kept::Sequences)?.raw_set(table, (extent.last, length))
    }

    /// The length of a table that was noted as a sequence. The nils at its end count for as long as
    /// its last value stays where it was.
    pub(super) fn noted_length(&self, table: &Table, extent: Extent) -> Result<Option<usize>> {
        let is_array = |metatable: Table| {
            self.kept_already(Kept::ArrayMetatable)
                .is_some_and(|own| own.view().is(metatable.0.view()))
        };
        if table.metatable().is_some_and(is_array) && !extent.is_mostly_gaps() {
            return Ok(Some(extent.last));
        }
        if self.kept_already(Kept::Sequences).is_none() {
            return Ok(None);
        }
        let notes = self.kept_table(Kept::Sequences)?;
        Ok(match notes.raw_get::<Option<(usize, usize)>>(table)? {
            Some((last, length)) if last == extent.last => Some(length),
            Some(_) if !extent.is_mostly_gaps() => Some(extent.last),
            _ => None,
        })
    }
}

/// Which doubtful tables are taken for sequences in one attempt at a conversion. Those under one key
/// are taken alike, since they are likely to be one field of one type.
#[derive(Default)]
pub(super) struct Guesses {
    /// The keys that doubtful tables were found under.
    keys: RefCell<Vec<Value>>,
    /// A bit for each key, set for a sequence.
    choice: u32,
}

impl Guesses {
    /// Further keys share the last bit, which bounds the attempts.
    const MOST_KEYS: usize = 6;

    pub fn is_sequence(&self, key: &Value) -> bool {
        let mut keys = self.keys.borrow_mut();
        let place = keys.iter().position(|known| known == key).unwrap_or_else(|| {
            if keys.len() < Self::MOST_KEYS {
                keys.push(key.clone());
            }
            keys.len() - 1
        });
        self.choice >> place & 1 == 1
    }

    /// Runs `attempt` with each choice, from all maps to all sequences, until it succeeds.
    pub fn search<T>(attempt: impl Fn(&Self) -> Result<T>) -> Result<T> {
        let is_about_a_table =
            |error: &crate::Error| error.message().contains("convert a table to");
        let mut guesses = Self::default();
        let mut outcome = attempt(&guesses);
        while let Err(error) = &outcome
            && guesses.choice + 1 < 1 << guesses.keys.borrow().len()
        {
            guesses.choice += 1;
            match attempt(&guesses) {
                // A wrong guess must not hide the error that the user has to mend.
                Err(other) if !is_about_a_table(error) || is_about_a_table(&other) => {}
                better => outcome = better,
            }
        }
        outcome
    }
}
