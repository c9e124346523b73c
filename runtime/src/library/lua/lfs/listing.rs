//! `lfs.dir`. The names are read at once, so that a listing which is dropped holds no descriptor.

use std::cell::Cell;
use std::{fs, io};

use crate::library::arguments::{Arguments, bad_argument};
use crate::library::lua::system::{describe, path};
use crate::library::lua::{Kept, registered};
use crate::library::{function, new_table, owned};
use crate::{Builtin, Result, Value, View, Vm};

static METHODS: &[Builtin] = &[
    function("next", next),
    function("close", |vm, arguments| {
        listing(vm, arguments)?.0.take();
        Ok(Value::NONE)
    }),
];

/// The names that are still to come, the last first, until it is closed.
struct Listing(Cell<Option<Vec<Vec<u8>>>>);

/// Returns an iterator and its state, which has the methods `next` and `close`.
pub fn open(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let name = arguments.text(vm, 0)?;
    let read = || -> io::Result<Vec<_>> {
        let entries = fs::read_dir(path(&name))?;
        let names = entries.map(|entry| Ok(entry?.file_name().into_encoded_bytes()));
        [b".".to_vec(), b"..".to_vec()].map(Ok).into_iter().chain(names).collect()
    };
    let mut names = read().map_err(|error| {
        let (name, reason) =
            (String::from_utf8_lossy(&name[..name.len().min(4096)]), describe(&error));
        vm.library_error(format!("cannot open {name}: {reason}"))
    })?;
    vm.spend(names.len())?;
    names.reverse();
    let metatable = Kept::ListingMetatable.get_or_make(vm, || {
        let metatable = new_table(vm)?;
        super::store(vm, metatable, METHODS)?;
        metatable.add_named(vm, "__index", owned(metatable)).map(|()| owned(metatable))
    })?;
    let listing = vm.userdata(Listing(Some(names).into()), metatable.as_table())?;
    vm.give([registered(vm, &METHODS[0]), listing])
}

fn listing<'a>(vm: &Vm, arguments: &[View<'a>]) -> Result<&'a Listing> {
    arguments.typed(vm, 0, "directory metatable", |value| value.as_userdata()?.get())
}

fn next(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let listing = listing(vm, arguments)?;
    let mut names = listing.0.take().ok_or_else(|| bad_argument(vm, 0, "closed directory"))?;
    let Some(name) = names.pop() else { return Ok(Value::NONE) };
    listing.0.set(Some(names));
    vm.string(&name)
}
