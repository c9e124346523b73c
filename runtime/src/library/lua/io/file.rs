//! File handles and their methods.

use std::cell::{RefCell, RefMut};
use std::io::SeekFrom;

use super::read::{Format, Problem};
use super::stream::{Buffering, Stream, bad_mode};
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::buffer::with_buffer;
use crate::library::function;
use crate::library::lua::system::{describe, give_error, give_outcome};
use crate::library::lua::{Kept, choice};
use crate::number::NumberText;
use crate::{Builtin, Closure, Dialect, Result, Value, View, Vm};

pub static METHODS: &[Builtin] = &[
    function("__gc", |vm, arguments| {
        Handle::argument(vm, arguments)?.borrow(vm)?.take_if(|stream| !is_standard(stream));
        Ok(Value::NONE)
    }),
    function("__tostring", |vm, arguments| match Handle::argument(vm, arguments)?.is_open() {
        true => vm.string(format!("file ({:#010x})", arguments.at(0).address()).as_bytes()),
        false => vm.string(b"file (closed)"),
    }),
    function("close", |vm, arguments| Handle::argument(vm, arguments)?.close(vm)),
    function("flush", |vm, arguments| Handle::argument(vm, arguments)?.flush(vm)),
    function("lines", |vm, arguments| {
        Handle::argument(vm, arguments)?.stream(vm)?;
        lines(vm, arguments.at(0), AtEnd::LeaveOpen)
    }),
    function("read", |vm, arguments| Handle::argument(vm, arguments)?.read(vm, arguments, 1)),
    function("seek", seek),
    function("setvbuf", set_buffering),
    function("write", |vm, arguments| Handle::argument(vm, arguments)?.write(vm, arguments, 1)),
];

/// The data of a file's userdata: its stream, until it is closed. Dropping it closes it.
pub struct Handle(RefCell<Option<Stream>>);

fn is_standard(stream: &Stream) -> bool {
    !matches!(stream, Stream::Opened(_))
}

impl Handle {
    /// A file for scripts.
    pub fn make(vm: &Vm, stream: Stream) -> Result<Value> {
        vm.resource(Self(Some(stream).into()), Kept::FileMetatable.get(vm).as_table())
    }

    #[inline]
    pub fn of(value: View<'_>) -> Option<&Self> {
        value.as_userdata()?.get()
    }

    /// The first argument.
    #[inline]
    pub fn argument<'a>(vm: &Vm, arguments: &[View<'a>]) -> Result<&'a Self> {
        arguments.typed(vm, 0, "FILE*", Self::of)
    }

    #[inline]
    pub fn is_open(&self) -> bool {
        self.0.try_borrow().map_or(true, |stream| stream.is_some())
    }

    #[inline]
    fn borrow(&self, vm: &Vm) -> Result<RefMut<'_, Option<Stream>>> {
        self.0.try_borrow_mut().map_err(|_| vm.library_error("the file is in use"))
    }

    #[inline]
    pub fn stream(&self, vm: &Vm) -> Result<RefMut<'_, Stream>> {
        RefMut::filter_map(self.borrow(vm)?, Option::as_mut)
            .map_err(|_| vm.library_error("attempt to use a closed file"))
    }

    pub fn close(&self, vm: &Vm) -> Result<Value> {
        if is_standard(&*self.stream(vm)?) {
            return vm.give([Value::NIL, vm.string(b"cannot close standard file")?]);
        }
        // A command that ends now may print.
        vm.flush_output()?;
        let outcome = self.stream(vm)?.flush(vm)?;
        self.0.take();
        give_outcome(vm, outcome, None)
    }

    pub fn flush(&self, vm: &Vm) -> Result<Value> {
        give_outcome(vm, self.stream(vm)?.flush(vm)?, None)
    }

    /// Writes the arguments from `first` on.
    pub fn write(&self, vm: &Vm, arguments: &[View<'_>], first: usize) -> Result<Value> {
        let mut stream = self.stream(vm)?;
        for position in first..arguments.len() {
            let outcome = match arguments[position].as_number() {
                Some(number) => stream.write(vm, NumberText::new(number, Dialect::Lua).bytes())?,
                None => stream.write(vm, &arguments.text(vm, position)?)?,
            };
            if let Err(error) = outcome {
                return give_error(vm, &error, None);
            }
        }
        Ok(Value::boolean(true))
    }

    /// Reads by the formats from `first` on, until one finds nothing. With none, it reads a line.
    pub fn read(&self, vm: &mut Vm, arguments: &[View<'_>], first: usize) -> Result<Value> {
        let mut results = vm.list();
        for position in first..arguments.len().max(first + 1) {
            let is_given = position < arguments.len();
            let format = if is_given { Format::of(vm, arguments, position)? } else { Format::Line };
            let value = match self.read_one(vm, format) {
                Ok(value) => value,
                Err(Problem::System(error)) => return give_error(vm, &error, None),
                Err(Problem::Raised(raised)) => return Err(raised),
            };
            let is_last = value.view().is_nil();
            results.push(vm, value)?;
            if is_last {
                break;
            }
        }
        Ok(vm.give_list(results))
    }

    fn read_one(&self, vm: &mut Vm, format: Format) -> std::result::Result<Value, Problem> {
        let mut stream = self.stream(vm)?;
        with_buffer(vm, |vm, buffer| {
            stream.read(vm, |reader| format.read(vm, reader, buffer)).map_err(Problem::System)?
        })
    }
}

/// What an iterator does with its file after the last line.
#[derive(PartialEq, Eq)]
pub enum AtEnd {
    Close,
    LeaveOpen,
}

/// An iterator over the lines of `file`.
pub fn lines(vm: &Vm, file: View<'_>, at_end: AtEnd) -> Result<Value> {
    vm.native_closure(next_line, &[file, View::boolean(at_end == AtEnd::Close)])
}

fn next_line(vm: &mut Vm, iterator: &Closure, _: &[View<'_>]) -> Result<Value> {
    let Some(handle) = Handle::of(iterator.upvalues().at(0)).filter(|handle| handle.is_open())
    else {
        return Err(vm.library_error("file is already closed"));
    };
    match handle.read_one(vm, Format::Line) {
        Ok(line) if !line.view().is_nil() => Ok(line),
        Ok(_) => {
            if iterator.upvalues().at(1).is_truthy() {
                handle.0.take();
            }
            Ok(Value::NONE)
        }
        Err(Problem::System(error)) => Err(vm.library_error(describe(&error))),
        Err(Problem::Raised(raised)) => Err(raised),
    }
}

fn seek(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    type Origin = fn(i64) -> Option<SeekFrom>;
    const ORIGINS: [(&str, Origin); 3] = [
        ("cur", |offset| Some(SeekFrom::Current(offset))),
        ("end", |offset| Some(SeekFrom::End(offset))),
        ("set", |offset| offset.try_into().ok().map(SeekFrom::Start)),
    ];
    let mut stream = Handle::argument(vm, arguments)?.stream(vm)?;
    let origin = choice(vm, arguments, 1, Some(ORIGINS[0].1), &ORIGINS)?;
    let target = origin(arguments.integer_or(vm, 2, 0)?).ok_or_else(bad_mode);
    match target.and_then(|target| stream.seek(target)) {
        Ok(position) => Ok(Value::number(position as f64)),
        Err(error) => give_error(vm, &error, None),
    }
}

/// The size is checked, but the buffer keeps its own.
fn set_buffering(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let modes = [("no", Buffering::None), ("line", Buffering::Line), ("full", Buffering::Full)];
    let mut stream = Handle::argument(vm, arguments)?.stream(vm)?;
    let buffering = choice(vm, arguments, 1, None, &modes)?;
    if arguments.integer_or(vm, 2, 0)? < 0 {
        return Err(bad_argument(vm, 2, "invalid size"));
    }
    stream.set_buffering(vm, buffering);
    give_outcome(vm, stream.flush(vm)?, None)
}
