//! The values that a state keeps for this crate, where no script can reach them.

use std::cell::RefCell;
use std::collections::BTreeMap;

use mua_runtime::{self as runtime, Vm};

use super::inside::Inside;
use crate::handle::Handle;
use crate::{Lua, Result, Table};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kept {
    /// From the bytes of a light userdata's address to the userdata.
    Pointers,
    /// The key that marks a userdata's environment as its table of user values.
    UserValuesMark,
    /// The userdata that owns the application's data.
    AppData,
    /// What stands for the main thread.
    #[cfg(feature = "coroutines")]
    MainThread,
    /// The parts of the library that the state was opened without, by name.
    #[cfg(feature = "lua51")]
    Withheld,
    /// From a table that serde made of a sequence to its last key and its length.
    #[cfg(feature = "serde")]
    Sequences,
    #[cfg(feature = "serde")]
    ArrayMetatable,
}

impl Kept {
    /// The `__mode` of its table.
    fn weakness(self) -> Option<&'static str> {
        match self {
            Self::Pointers => Some("v"),
            #[cfg(feature = "serde")]
            Self::Sequences => Some("k"),
            _ => None,
        }
    }

    fn new_table(self, vm: &Vm) -> runtime::Result<runtime::Value> {
        self.weakness().map_or_else(|| vm.table(), |mode| vm.weak_table(mode))
    }
}

pub(crate) type KeptValues = RefCell<BTreeMap<Kept, runtime::Value>>;

impl Inside<'_> {
    pub(crate) fn kept_table(&mut self, kept: Kept) -> Result<runtime::Value> {
        self.check(self.lua.kept(self.vm, kept, |vm| kept.new_table(vm)))
    }
}

impl Lua {
    /// The value, which is made when it is first needed. A script that fills the memory cannot
    /// prevent that, since some of the methods that need one cannot fail.
    pub(crate) fn kept(
        &self,
        vm: &Vm,
        kept: Kept,
        make: impl FnOnce(&Vm) -> runtime::Result<runtime::Value>,
    ) -> runtime::Result<runtime::Value> {
        if let Some(value) = self.kept_already(kept) {
            return Ok(value);
        }
        let value = vm.beyond_memory_limit(make)?;
        self.core.kept.borrow_mut().insert(kept, value.clone());
        Ok(value)
    }

    pub(crate) fn kept_already(&self, kept: Kept) -> Option<runtime::Value> {
        self.core.kept.borrow().get(&kept).cloned()
    }

    pub(crate) fn kept_table(&self, kept: Kept) -> Result<Table> {
        self.enter_quietly(|inside| Ok(Table(Handle::new(inside.kept_table(kept)?, self))))
    }
}
