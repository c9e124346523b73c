//! `lfs`, with the interface of LuaFileSystem 1.8. This file has the folders and the links.

mod attributes;
mod listing;
mod lock;

use std::path::Path;
use std::time::{Duration, SystemTime};
use std::{env, fs, io};

use super::io::Handle;
use super::system::{describe, give_error, give_outcome, path};
use super::{choice, registered};
use crate::library::arguments::Arguments;
use crate::library::{function, new_table, owned};
use crate::{Builtin, Result, Table, Value, View, Vm};

static FUNCTIONS: &[Builtin] = &[
    function("attributes", attributes::of_target),
    function("chdir", change_folder),
    function("currentdir", |vm, _| match env::current_dir() {
        Ok(folder) => vm.string(folder.as_os_str().as_encoded_bytes()),
        Err(error) => give_error(vm, &error, None),
    }),
    function("dir", listing::open),
    function("link", link),
    function("lock", lock::lock),
    function("lock_dir", lock::lock_folder),
    function("mkdir", |vm, arguments| {
        give_outcome(vm, fs::create_dir(path(&arguments.text(vm, 0)?)), None)
    }),
    function("rmdir", |vm, arguments| {
        give_outcome(vm, fs::remove_dir(path(&arguments.text(vm, 0)?)), None)
    }),
    function("setmode", |vm, arguments| {
        // No file is ever in text mode.
        Handle::argument(vm, arguments)?.stream(vm)?;
        choice(vm, arguments, 1, None, &[("binary", ()), ("text", ())])?;
        vm.give([Value::boolean(true), vm.string(b"binary")?])
    }),
    function("symlinkattributes", attributes::of_link),
    function("touch", touch),
    function("unlock", lock::unlock),
];

/// Makes the module, which is a global too.
pub fn open(vm: &mut Vm, _: &[View<'_>]) -> Result<Value> {
    let lfs = new_table(vm)?;
    store(vm, lfs, FUNCTIONS)?;
    vm.globals().set_named(vm, "lfs", owned(lfs))?;
    lfs.set_named(vm, "_VERSION", vm.string(b"LuaFileSystem 1.8.0")?)?;
    Ok(owned(lfs))
}

/// Stores each function under its name. This may be done again and again, so none is registered twice.
fn store(vm: &Vm, table: &Table, functions: &'static [Builtin]) -> Result<()> {
    functions.iter().try_for_each(|it| table.set_named(vm, it.name, registered(vm, it)))
}

fn change_folder(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let name = arguments.text(vm, 0)?;
    let Err(error) = env::set_current_dir(path(&name)) else { return Ok(Value::boolean(true)) };
    let reason = format!("'\n{}\n", describe(&error));
    let parts = [b"Unable to change working directory to '", &*name, reason.as_bytes()];
    vm.give([Value::NIL, vm.join(None, &parts)?])
}

fn link(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (old, new) = (path(&arguments.text(vm, 0)?), path(&arguments.text(vm, 1)?));
    let is_symbolic = arguments.at(2).is_truthy();
    give_outcome(
        vm,
        if is_symbolic { symbolic_link(&old, &new) } else { fs::hard_link(old, new) },
        None,
    )
}

fn symbolic_link(target: &Path, link: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(target, link);
    #[cfg(windows)]
    return match target.is_dir() {
        true => std::os::windows::fs::symlink_dir(target, link),
        false => std::os::windows::fs::symlink_file(target, link),
    };
    #[cfg(not(any(unix, windows)))]
    return (target, link, Err(io::ErrorKind::Unsupported.into())).2;
}

/// Sets the times of access and of modification. With neither, both are now.
fn touch(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let name = path(&arguments.text(vm, 0)?);
    let accessed = arguments.integer_or(vm, 1, 0)?;
    let given = [accessed, arguments.integer_or(vm, 2, accessed)?].map(|seconds| {
        let distance = Duration::from_secs(seconds.unsigned_abs());
        match seconds {
            _ if arguments.len() == 1 => Some(SystemTime::now()),
            0.. => SystemTime::UNIX_EPOCH.checked_add(distance),
            ..0 => SystemTime::UNIX_EPOCH.checked_sub(distance),
        }
    });
    let outcome = match given {
        [Some(accessed), Some(modified)] => {
            let times = fs::FileTimes::new().set_accessed(accessed).set_modified(modified);
            let mut options = fs::File::options();
            options.read(true).write(cfg!(windows));
            // Opening a named pipe would wait for its other end.
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::custom_flags(
                &mut options,
                rustix::fs::OFlags::NONBLOCK.bits() as i32,
            );
            options.open(name).and_then(|file| file.set_times(times))
        }
        _ => Err(io::ErrorKind::InvalidInput.into()),
    };
    give_outcome(vm, outcome, None)
}
