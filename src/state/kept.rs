//! The tables that a state keeps for this crate, where no script can reach them.

use std::cell::RefCell;
use std::collections::BTreeMap;

use mua_runtime as runtime;

use crate::handle::Handle;
use crate::{Lua, Result, Table};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kept {
    /// From a table that serde made of a sequence to its last key and its length.
    Sequences,
}

pub(crate) type KeptValues = RefCell<BTreeMap<Kept, runtime::Value>>;

impl Lua {
    pub(crate) fn kept_table(&self, kept: Kept) -> Option<Table> {
        Some(Table(Handle::new(self.core.kept.borrow().get(&kept)?.clone(), self)))
    }

    /// A table that does not keep its keys alive. It is made when it is first needed.
    pub(crate) fn kept_weak_table(&self, kept: Kept) -> Result<Table> {
        if let Some(table) = self.kept_table(kept) {
            return Ok(table);
        }
        let table = self.create_table()?;
        table.set_metatable(Some(self.create_table_from([("__mode", "k")])?))?;
        self.core.kept.borrow_mut().insert(kept, table.0.view().to_value());
        Ok(table)
    }
}
