//! Locks on files and on folders.

use std::cell::Cell;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::library::arguments::Arguments;
use crate::library::lua::io::Handle;
use crate::library::lua::system::{describe, path};
use crate::library::lua::{Kept, registered};
use crate::library::{function, new_table, owned};
use crate::{Builtin, Result, Value, View, Vm};

static METHODS: &[Builtin] = &[function("free", |vm, arguments| {
    arguments
        .typed(vm, 0, "lock metatable", |value| value.as_userdata()?.get::<FolderLock>())?
        .free();
    Ok(Value::NONE)
})];

#[derive(Clone, Copy)]
enum Change {
    Share,
    Own,
    Release,
}

pub fn lock(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let change = match arguments.text(vm, 1)?.first() {
        Some(b'r') => Change::Share,
        Some(b'w') => Change::Own,
        Some(b'u') => Change::Release,
        _ => return Err(vm.library_error("lock: invalid mode")),
    };
    change_lock(vm, arguments, change, 2)
}

pub fn unlock(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    change_lock(vm, arguments, Change::Release, 1)
}

/// The start and the length of the part to lock are the arguments from `range` on.
fn change_lock(vm: &Vm, arguments: &[View<'_>], change: Change, range: usize) -> Result<Value> {
    let stream = Handle::argument(vm, arguments)?.stream(vm)?;
    let part = (arguments.integer_or(vm, range, 0)?, arguments.integer_or(vm, range + 1, 0)?);
    let outcome = match stream.on_disk() {
        Some(file) if part == (0, 0) => apply(file, change),
        _ => Err(io::Error::other("mua can lock only the whole of a file on disk")),
    };
    outcome.map_or_else(|error| refuse(vm, &error), |()| Ok(Value::boolean(true)))
}

/// LuaFileSystem locks with `fcntl`, whose locks do not see those of `File::try_lock`.
#[cfg(unix)]
fn apply(file: &File, change: Change) -> io::Result<()> {
    use rustix::fs::{FlockOperation, fcntl_lock};
    let operation = match change {
        Change::Share => FlockOperation::NonBlockingLockShared,
        Change::Own => FlockOperation::NonBlockingLockExclusive,
        Change::Release => FlockOperation::NonBlockingUnlock,
    };
    fcntl_lock(file, operation).map_err(|error| io::Error::from_raw_os_error(error.raw_os_error()))
}

#[cfg(not(unix))]
fn apply(file: &File, change: Change) -> io::Result<()> {
    match change {
        Change::Share => Ok(file.try_lock_shared()?),
        Change::Own => Ok(file.try_lock()?),
        Change::Release => file.unlock(),
    }
}

fn refuse(vm: &Vm, error: &io::Error) -> Result<Value> {
    vm.give([Value::NIL, vm.string(describe(error).as_bytes())?])
}

/// The file whose presence locks a folder, until it is freed or dropped.
struct FolderLock(Cell<Option<PathBuf>>);

impl FolderLock {
    fn free(&self) {
        if let Some(file) = self.0.take() {
            _ = fs::remove_file(file);
        }
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        self.free();
    }
}

pub fn lock_folder(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let file = path(&arguments.text(vm, 0)?).join("lockfile.lfs");
    // The command ends without dropping its values, but it does run each `__gc`.
    let metatable = Kept::LockMetatable.get_or_make(vm, || {
        let metatable = new_table(vm)?;
        super::store(vm, metatable, METHODS)?;
        metatable.set_named(vm, "__gc", registered(vm, &METHODS[0]))?;
        metatable.add_named(vm, "__index", owned(metatable)).map(|()| owned(metatable))
    })?;
    let made = match cfg!(unix) {
        true => super::symbolic_link(Path::new("lock"), &file),
        false => File::create_new(&file).map(drop),
    };
    match made {
        Ok(()) => {
            vm.userdata(FolderLock(std::path::absolute(file).ok().into()), metatable.as_table())
        }
        Err(error) => refuse(vm, &error),
    }
}
