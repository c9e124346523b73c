//! `lfs.attributes` and `lfs.symlinkattributes`.

use std::fs::{self, Metadata};
use std::io;

use crate::library::arguments::Arguments;
use crate::library::lua::system::{give_error, path};
use crate::library::{new_table, owned};
use crate::{Result, Value, View, Vm};

/// Those of the file that a link leads to.
pub fn of_target(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let name = arguments.text(vm, 0)?;
    give(vm, &name, fs::metadata(path(&name)), arguments.at(1))
}

/// Those of a link itself, which has a `target` too.
pub fn of_link(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let name = arguments.text(vm, 0)?;
    let target = |vm: &Vm| {
        fs::read_link(path(&name)).map(|target| vm.string(target.as_os_str().as_encoded_bytes()))
    };
    if arguments.at(1).as_bytes() == Some(b"target") {
        let failure = |error| give_error(vm, &error, Some(b"could not obtain link target"));
        return target(vm).unwrap_or_else(failure);
    }
    let result = give(vm, &name, fs::symlink_metadata(path(&name)), arguments.at(1))?;
    if let Some(table) = result.view().as_table()
        && let Ok(target) = target(vm)
    {
        table.set_named(vm, "target", target?)?;
    }
    Ok(result)
}

/// Returns the attribute that `request` names, or else all of them, in `request` if it is a table.
fn give(vm: &Vm, name: &[u8], metadata: io::Result<Metadata>, request: View<'_>) -> Result<Value> {
    let metadata = match metadata {
        Ok(metadata) => metadata,
        Err(error) => {
            let subject = vm.join(None, &[b"cannot obtain information from file '", name, b"'"])?;
            return give_error(vm, &error, subject.view().as_bytes());
        }
    };
    let texts = [
        ("mode", vm.string(kind(&metadata).as_bytes())?),
        ("permissions", vm.string(&permissions(&metadata))?),
    ];
    let numbers = numbers(&metadata).map(|(name, number)| (name, Value::number(number)));
    let mut all = texts.into_iter().chain(numbers);
    if let Some(wanted) = request.as_bytes() {
        let found = all.find(|(name, _)| name.as_bytes() == wanted);
        return found.map(|(_, value)| value).ok_or_else(|| {
            let shown = String::from_utf8_lossy(&wanted[..wanted.len().min(256)]);
            vm.library_error(format!("invalid attribute name '{shown}'"))
        });
    }
    let table = request.as_table().map_or_else(|| new_table(vm), Ok)?;
    all.try_for_each(|(name, value)| table.set_named(vm, name, value))?;
    Ok(owned(table))
}

fn kind(metadata: &Metadata) -> &'static str {
    #[cfg(unix)]
    use std::os::unix::fs::FileTypeExt;
    match metadata.file_type() {
        kind if kind.is_file() => "file",
        kind if kind.is_dir() => "directory",
        kind if kind.is_symlink() => "link",
        #[cfg(unix)]
        kind if kind.is_socket() => "socket",
        #[cfg(unix)]
        kind if kind.is_fifo() => "named pipe",
        #[cfg(unix)]
        kind if kind.is_char_device() => "char device",
        #[cfg(unix)]
        kind if kind.is_block_device() => "block device",
        _ => "other",
    }
}

/// As `ls` shows them.
fn permissions(metadata: &Metadata) -> [u8; 9] {
    #[cfg(unix)]
    let mode = std::os::unix::fs::MetadataExt::mode(metadata);
    #[cfg(not(unix))]
    let mode = if metadata.permissions().readonly() { 0o444 } else { 0o666 };
    std::array::from_fn(|place| if mode & 0o400 >> place == 0 { b'-' } else { b"rwx"[place % 3] })
}

#[cfg(unix)]
fn numbers(metadata: &Metadata) -> [(&'static str, f64); 12] {
    use std::os::unix::fs::MetadataExt;
    [
        ("dev", metadata.dev() as f64),
        ("ino", metadata.ino() as f64),
        ("nlink", metadata.nlink() as f64),
        ("uid", metadata.uid().into()),
        ("gid", metadata.gid().into()),
        ("rdev", metadata.rdev() as f64),
        ("access", metadata.atime() as f64),
        ("modification", metadata.mtime() as f64),
        ("change", metadata.ctime() as f64),
        ("size", metadata.size() as f64),
        ("blocks", metadata.blocks() as f64),
        ("blksize", metadata.blksize() as f64),
    ]
}

/// What only Unix has is constant, and `change` is the time of creation, as in C on Windows.
#[cfg(not(unix))]
fn numbers(metadata: &Metadata) -> [(&'static str, f64); 10] {
    let seconds = |time: io::Result<std::time::SystemTime>| {
        let since = time.ok().and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
        since.unwrap_or_default().as_secs() as f64
    };
    [
        ("dev", 0.0),
        ("ino", 0.0),
        ("nlink", 1.0),
        ("uid", 0.0),
        ("gid", 0.0),
        ("rdev", 0.0),
        ("access", seconds(metadata.accessed())),
        ("modification", seconds(metadata.modified())),
        ("change", seconds(metadata.created())),
        ("size", metadata.len() as f64),
    ]
}
