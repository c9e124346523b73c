//! The chunks that the macros make, and the Rust variables that they capture.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::marker::PhantomData;

use mua_runtime as runtime;
use mua_runtime::compiled::{Indirect, Program};

use super::{Code, Reading};
use crate::state::inside::Inside;
use crate::{Chunk, Dialect, Error, ErrorKind, Result};

type Conversion<'a> = Box<dyn FnOnce(&mut Inside<'_>) -> Result<runtime::Value> + 'a>;

/// The value of a `$name`, which waits for a state to be converted in. If it is a Rust function, `F` is
/// what its closure will hold.
pub struct Capture<'a, F = Indirect>(Captured<'a>, PhantomData<F>);

enum Captured<'a> {
    Value {
        name: &'static str,
        convert: Conversion<'a>,
    },
    /// See [`results_of_eval`].
    Results,
}

pub(super) struct Compiled<'a> {
    program: &'static Program,
    file: &'static str,
    captures: Vec<Capture<'a>>,
    /// The globals that it reads and never sets.
    unset: &'static [&'static str],
}

impl<'a, F> Capture<'a, F> {
    /// `name` has its `$`.
    pub(crate) fn new(
        name: &'static str,
        convert: impl FnOnce(&mut Inside<'_>) -> Result<runtime::Value> + 'a,
    ) -> Self {
        Self(Captured::Value { name, convert: Box::new(convert) }, PhantomData)
    }

    /// Stands for `F`.
    pub fn native(&self) -> PhantomData<F> {
        PhantomData
    }

    /// The same, with a type that all captures can share.
    pub fn erased(self) -> Capture<'a> {
        Capture(self.0, PhantomData)
    }
}

/// The function that a snippet of one call passes its results to. `eval` takes the call for an
/// expression, so there it returns them. Anywhere else the call is a statement, and it drops them.
pub fn results_of_eval<'a>() -> Capture<'a> {
    Capture(Captured::Results, PhantomData)
}

/// The chunk that runs `program`, which was written in `file`.
pub fn chunk<'a, const N: usize>(
    program: &'static Program,
    file: &'static str,
    captures: [Capture<'a>; N],
) -> Chunk<'a> {
    Chunk::new(Code::Compiled(Compiled { program, file, captures: captures.into(), unset: &[] }))
}

/// Notes the globals that `chunk` reads and never sets, each of which may lack a `$`.
pub fn with_unset<'a>(mut chunk: Chunk<'a>, names: &'static [&'static str]) -> Chunk<'a> {
    if let Code::Compiled(compiled) = &mut chunk.code {
        compiled.unset = names;
    }
    chunk
}

/// The chunk that stands for a snippet which could not be compiled.
pub fn stub<'a>() -> Chunk<'a> {
    Chunk::new(Code::Stub)
}

/// The chunk of a snippet that is checked but never built, as under Clippy.
pub fn checked_only<'a, const N: usize>(_warnings: (), _captures: [Capture<'a>; N]) -> Chunk<'a> {
    stub()
}

impl Compiled<'_> {
    pub fn dialect(&self) -> Dialect {
        match self.program.dialect {
            runtime::Dialect::Mini => Dialect::Mini,
            runtime::Dialect::Lua => Dialect::Lua,
        }
    }

    pub fn load(
        self,
        inside: &mut Inside<'_>,
        name: Option<&str>,
        reading: Reading,
    ) -> Result<runtime::Value> {
        let mut captures = Vec::with_capacity(self.captures.len());
        for Capture(captured, _) in self.captures {
            captures.push(match captured {
                Captured::Value { name, convert } => {
                    convert(inside).map_err(|error| error.about(format!("capture {name}")))?
                }
                Captured::Results => {
                    let filter: runtime::Entry = match reading {
                        Reading::Block => |_, _, _| Ok(runtime::Value::NONE),
                        Reading::ExpressionOrBlock => |vm, _, results| vm.give_views(results),
                    };
                    inside.check(inside.vm.native_closure(filter, &[]))?
                }
            });
        }
        inside.lua.core.unset_names.0.borrow_mut().extend(self.unset);
        let name = name.map_or_else(|| ["@", self.file].concat(), str::to_owned);
        let captures = runtime::Value::views(&captures);
        inside.check(self.program.load(inside.vm, name.as_bytes(), captures))
    }
}

/// The globals that the snippets in a state read and never set.
#[derive(Default)]
pub(crate) struct UnsetNames(RefCell<BTreeSet<&'static str>>);

impl UnsetNames {
    /// The help for a snippet's error about one of them.
    pub fn help_for(&self, error: &Error) -> Option<String> {
        let name = error.message().strip_suffix("' (a nil value)")?.rsplit_once("global '")?.1;
        let is_snippet = error.file().is_some_and(|file| file.ends_with(".rs"));
        (is_snippet && error.kind() == ErrorKind::Runtime && self.0.borrow().contains(name))
            .then(|| format!("the script never sets `{name}`; did you mean `${name}`?"))
    }
}
