//! `io`: opening files, and the default input and output.

mod file;
mod read;
mod stream;

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::process::Stdio;

use file::AtEnd;
pub use file::Handle;
use stream::{Device, Stream, bad_mode};

use super::Kept;
use super::base::is_text;
use super::system::{self, give_error, with_descriptor};
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::{function, install, new_table, owned};
use crate::{Builtin, Result, Table, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    function("close", |vm, arguments| {
        let output = [Kept::Output.get(vm)];
        Handle::argument(vm, if arguments.is_empty() { &output } else { arguments })?.close(vm)
    }),
    function("flush", |vm, _| default_file(vm, Kept::Output.get(vm), "output")?.flush(vm)),
    function("input", |vm, arguments| change_default(vm, arguments, Kept::Input, b"r")),
    function("lines", lines),
    function("open", |vm, arguments| {
        let (name, mode) = (arguments.text(vm, 0)?, arguments.optional_text(vm, 1)?);
        let opened = with_descriptor(vm, || open(&name, mode.as_deref().unwrap_or(b"r")))?;
        give_file(vm, opened, Some(&name))
    }),
    function("output", |vm, arguments| change_default(vm, arguments, Kept::Output, b"w")),
    function("popen", open_pipe),
    function("read", |vm, arguments| {
        let input = Kept::Input.get(vm).to_value();
        default_file(vm, input.view(), "input")?.read(vm, arguments, 0)
    }),
    function("tmpfile", |vm, _| {
        let opened = with_descriptor(vm, system::temporary_file)?.map(|(path, file)| {
            _ = std::fs::remove_file(path);
            Stream::new(Device::Disk(file), true)
        });
        give_file(vm, opened, None)
    }),
    function("type", |vm, arguments| match Handle::of(arguments.any(vm, 0)?) {
        Some(handle) => vm.string(if handle.is_open() { b"file" } else { b"closed file" }),
        None => Ok(Value::NIL),
    }),
    function("write", |vm, arguments| {
        default_file(vm, Kept::Output.get(vm), "output")?.write(vm, arguments, 0)
    }),
];

/// Adds the standard files.
pub fn complete(vm: &Vm, io: &Table) -> Result<()> {
    let metatable = new_table(vm)?;
    install(vm, metatable, &[file::METHODS], 1)?;
    metatable.add_named(vm, "__index", owned(metatable))?;
    Kept::FileMetatable.set(vm, owned(metatable));
    Kept::Input.set(vm, Handle::make(vm, Stream::Input)?);
    Kept::Output.set(vm, Handle::make(vm, Stream::Output)?);
    io.add_named(vm, "stdin", Kept::Input.get(vm).to_value())?;
    io.add_named(vm, "stdout", Kept::Output.get(vm).to_value())?;
    io.add_named(vm, "stderr", Handle::make(vm, Stream::Error)?)
}

#[inline]
fn default_file<'f>(vm: &Vm, file: View<'f>, role: &str) -> Result<&'f Handle> {
    let handle = Handle::of(file).filter(|handle| handle.is_open());
    handle.ok_or_else(|| vm.library_error(format!("standard {role} file is closed")))
}

/// Opens a file in one of the modes of C's `fopen`.
fn open(name: &[u8], mode: &[u8]) -> io::Result<Stream> {
    let is_both = mode.contains(&b'+');
    let mut options = File::options();
    match mode.first() {
        Some(b'r') => options.read(true).write(is_both),
        Some(b'w') => options.read(is_both).write(true).create(true).truncate(true),
        Some(b'a') => options.read(is_both).append(true).create(true),
        _ => return Err(bad_mode()),
    };
    let mut file =
        options.create_new(mode[0] != b'r' && mode.contains(&b'x')).open(system::path(name))?;
    if mode[0] == b'a' && !is_both {
        // Only so that `seek` tells the truth; a device may refuse.
        _ = file.seek(SeekFrom::End(0));
    }
    Ok(Stream::new(Device::Disk(file), is_both || mode[0] != b'r'))
}

fn give_file(vm: &Vm, opened: io::Result<Stream>, name: Option<&[u8]>) -> Result<Value> {
    opened.map_or_else(|error| give_error(vm, &error, name), |stream| Handle::make(vm, stream))
}

/// Opens the file that the first argument names, or raises an error.
fn open_argument(vm: &mut Vm, arguments: &[View<'_>], mode: &[u8]) -> Result<Value> {
    let name = arguments.text(vm, 0)?;
    let stream = with_descriptor(vm, || open(&name, mode))?.map_err(|error| {
        let (name, reason) = (String::from_utf8_lossy(&name), system::describe(&error));
        bad_argument(vm, 0, format_args!("{name}: {reason}"))
    })?;
    Handle::make(vm, stream)
}

fn change_default(vm: &mut Vm, arguments: &[View<'_>], kept: Kept, mode: &[u8]) -> Result<Value> {
    let given = arguments.at(0);
    if is_text(given) {
        let file = open_argument(vm, arguments, mode)?;
        kept.set(vm, file);
    } else if !given.is_nil() {
        Handle::argument(vm, arguments)?.stream(vm)?;
        kept.set(vm, given.to_value());
    }
    Ok(kept.get(vm).to_value())
}

fn lines(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    if !arguments.at(0).is_nil() {
        let file = open_argument(vm, arguments, b"r")?;
        return file::lines(vm, file.view(), AtEnd::Close);
    }
    let input = Kept::Input.get(vm);
    Handle::argument(vm, &[input])?.stream(vm)?;
    file::lines(vm, input, AtEnd::LeaveOpen)
}

fn open_pipe(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (command, mode) = (arguments.text(vm, 0)?, arguments.optional_text(vm, 1)?);
    let mut shell = system::shell(vm, &command)?;
    let child = with_descriptor(vm, || match mode.as_deref() {
        None | Some(b"r") => shell.stdout(Stdio::piped()).spawn(),
        Some(b"w") => shell.stdin(Stdio::piped()).spawn(),
        Some(_) => Err(bad_mode()),
    })?;
    let opened = child.map(|child| {
        let is_writable = child.stdin.is_some();
        Stream::new(Device::Pipe(child), is_writable)
    });
    give_file(vm, opened, Some(&command))
}
