//! The libraries of both dialects.
//!
//! `common` is mini-lua's whole library, which Lua shares under its looser rules; `lua` is the rest
//! of Lua's. Each file lists its own functions, so adding one touches only that file.

mod arguments;
mod buffer;
mod common;
#[cfg(feature = "lua51")]
mod lua;
mod switch;

use std::cell::Cell;

#[cfg(all(feature = "coroutines", feature = "lua51"))]
pub(crate) use lua::coroutine::{try_resume, try_wrapped, try_yield};
#[cfg(feature = "lua51")]
pub(crate) use lua::offer_module;

use crate::operations::primitives::substring;
use crate::{Builtin, Dialect, Intrinsic, Library, NativeFunction, Result, Table, Value, Vm};

/// The functions that run no script and change no table, so that compiled code can call them while it
/// only borrows the state. Where one fails, that code takes a side exit, and the error is raised again.
pub mod pure {
    pub use super::common::string::repeat;
    pub use super::common::table::concat;
    #[cfg(feature = "lua51")]
    pub use super::lua::{
        base::{next, unpack},
        format::format,
        search::{find, find_start, first_match, substitute_text},
        string::{bytes, characters, lower, upper},
    };
}

/// What the library keeps in a state.
#[derive(Default)]
pub(crate) struct LibraryState {
    is_lua: Cell<bool>,
    pub random: Cell<u64>,
    /// The room of the last [`Buffer`](buffer::Buffer), for the next.
    scratch: Cell<Vec<u8>>,
    #[cfg(feature = "lua51")]
    pub lua: lua::LuaState,
}

impl LibraryState {
    /// Whose rules the library follows. That is the state's choice, not the calling chunk's.
    #[inline(always)]
    pub fn dialect(&self) -> Dialect {
        if self.is_lua.get() { Dialect::Lua } else { Dialect::Mini }
    }
}

#[inline(always)]
fn dialect(vm: &Vm) -> Dialect {
    vm.library.dialect()
}

/// Fills a new state's globals.
pub(crate) fn open(vm: &mut Vm, library: Library) -> Result<()> {
    vm.library.is_lua.set(library != Library::Mini);
    match library {
        Library::Mini => common::open(vm),
        #[cfg(feature = "lua51")]
        Library::Lua | Library::Sandboxed => lua::open(vm, library),
    }
}

/// A library function.
const fn function(name: &'static str, function: NativeFunction) -> Builtin {
    Builtin { name, function, intrinsic: None }
}

/// A library function whose work the back ends may do in line.
const fn intrinsic(intrinsic: Intrinsic, function: NativeFunction) -> Builtin {
    Builtin { name: intrinsic.name(), function, intrinsic: Some(intrinsic) }
}

/// Stores each function under its name, and leaves room for `spare` more keys.
fn install(vm: &Vm, table: &Table, lists: &[&'static [Builtin]], spare: usize) -> Result<()> {
    table.reserve_entries(vm, lists.iter().map(|list| list.len()).sum::<usize>() + spare)?;
    for builtin in lists.iter().copied().flatten() {
        table.add_named(vm, builtin.name, vm.register(builtin))?;
    }
    Ok(())
}

/// An empty table, borrowed from the state. It is garbage until something stores it.
fn new_table(vm: &Vm) -> Result<&Table> {
    vm.allocated(vm.peek(vm.table()?.view()).as_table())
}

/// Makes the global table `name`, as [`install`] fills it.
fn module<'v>(
    vm: &'v Vm,
    name: &str,
    lists: &[&'static [Builtin]],
    spare: usize,
) -> Result<&'v Table> {
    let table = new_table(vm)?;
    table.mark_as_library();
    install(vm, table, lists, spare)?;
    vm.globals().add_named(vm, name, owned(table))?;
    Ok(table)
}

#[inline]
fn owned(table: &Table) -> Value {
    table.view().to_value()
}
