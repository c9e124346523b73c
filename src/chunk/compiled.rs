//! The chunks that the macros make, and the Rust variables that they capture.

use mua_runtime as runtime;
use mua_runtime::compiled::Program;

use super::Code;
use crate::state::inside::Inside;
use crate::{Chunk, Dialect, IntoLua, Result};

type Conversion<'a> = Box<dyn FnOnce(&mut Inside<'_>) -> Result<runtime::Value> + 'a>;

/// The value of a `$name`, which waits for a state to be converted in.
pub struct Capture<'a> {
    name: &'static str,
    convert: Conversion<'a>,
}

pub(super) struct Compiled<'a> {
    program: &'static Program,
    file: &'static str,
    captures: Vec<Capture<'a>>,
}

/// Captures `value` as `$name`.
pub fn capture<'a, T: IntoLua + 'a>(name: &'static str, value: T) -> Capture<'a> {
    Capture { name, convert: Box::new(|inside| value.into_runtime(inside)) }
}

/// The chunk that runs `program`, which was written in `file`.
pub fn chunk<'a, const N: usize>(
    program: &'static Program,
    file: &'static str,
    captures: [Capture<'a>; N],
) -> Chunk<'a> {
    Chunk::new(Code::Compiled(Compiled { program, file, captures: captures.into() }))
}

/// The chunk that stands for a snippet which could not be compiled.
pub fn stub<'a>() -> Chunk<'a> {
    Chunk::new(Code::Stub)
}

/// The chunk of a snippet that is checked but never built, as under Clippy.
pub fn checked_only<'a, const N: usize>(_captures: [Capture<'a>; N]) -> Chunk<'a> {
    stub()
}

impl Compiled<'_> {
    pub fn dialect(&self) -> Dialect {
        match self.program.dialect {
            runtime::Dialect::Mini => Dialect::Mini,
            runtime::Dialect::Lua => Dialect::Lua,
        }
    }

    pub fn load(self, inside: &mut Inside<'_>, name: Option<&str>) -> Result<runtime::Value> {
        let mut captures = Vec::with_capacity(self.captures.len());
        for Capture { name, convert } in self.captures {
            captures
                .push(convert(inside).map_err(|error| error.about(format!("capture ${name}")))?);
        }
        let name = name.map_or_else(|| ["@", self.file].concat(), str::to_owned);
        let captures = runtime::Value::views(&captures);
        inside.check(self.program.load(inside.vm, name.as_bytes(), captures))
    }
}
