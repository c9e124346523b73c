//! Source that is loaded at run time, by the host or by a script, for the interpreter to run.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use mua_interpreter::analysis::syntax::{Lines, decode, tokenize};
use mua_interpreter::analysis::{self, Analysis, Diagnostic, Options, analyse_with_lines};
use mua_runtime::{self as runtime, Unit, Vm};

use super::{Code, Reading};
use crate::state::inside::Inside;
use crate::{Chunk, Dialect, Error, ErrorKind, Result};

/// What makes a block of an expression.
const RETURN: &[u8] = b"return ";
/// Source with no name is named by its start, of which messages show less than this.
const NAME_LENGTH: usize = 80;
/// About the most bytes that loading needs for each token.
const LOADING_COST: usize = 320;
/// About the most bytes that finding the tokens needs for each byte of source.
const LEXING_COST: usize = 32;
/// Source up to this length is loaded without counting its tokens.
const SHORT_SOURCE: usize = 1 << 10;

pub(super) enum Source<'a> {
    Bytes(Cow<'a, [u8]>),
    File(Cow<'a, Path>),
}

impl Source<'_> {
    pub fn load(
        self,
        inside: &mut Inside<'_>,
        name: Option<&str>,
        dialect: Dialect,
        reading: Reading,
    ) -> Result<runtime::Value> {
        let (bytes, name) = match self {
            Self::Bytes(bytes) => (bytes, name.map(str::to_owned)),
            Self::File(path) => {
                let bytes = match std::fs::read(&path) {
                    Err(error) if inside.run(|vm| vm.collect_for_descriptor(&error))? => {
                        std::fs::read(&path)
                    }
                    outcome => outcome,
                };
                let bytes = bytes.map_err(|error| {
                    let message = format!("cannot read {}: {error}", path.display());
                    Error::caused_by(message, error.into())
                })?;
                let name = name.map_or_else(|| format!("@{}", path.display()), str::to_owned);
                (bytes.into(), Some(name))
            }
        };
        let source = decode(&bytes).map_err(|problem| {
            let name = name.as_ref().map_or("the source", |name| &name[1..]);
            Error::new(ErrorKind::Syntax, format!("{name} {problem}"))
        })?;
        let mut options = Options::new(match dialect {
            Dialect::Mini => analysis::Dialect::Mini,
            Dialect::Lua => analysis::Dialect::Lua,
        });
        let is_file = name.as_ref().is_some_and(|name| name.starts_with('@'));
        options.is_file = is_file && reading == Reading::Block;
        let name = name.as_ref().map_or(&source[..source.len().min(NAME_LENGTH)], String::as_bytes);
        let analysis = read(&source, &options, reading).map_err(|diagnostic| {
            let position = Lines::new(&source).position(diagnostic.span.start);
            Error::syntax(*diagnostic, Unit::shorten(name), position)
        })?;
        inside.check(mua_interpreter::load(inside.vm, &analysis.chunk, name))
    }
}

fn first_error(source: &[u8], options: &Options) -> Result<Analysis, Box<Diagnostic>> {
    analyse_with_lines(source, options).map_err(|mut errors| errors.swap_remove(0).into())
}

/// If it is neither an expression nor a block, the error is that of the reading that got further.
fn read(source: &[u8], options: &Options, reading: Reading) -> Result<Analysis, Box<Diagnostic>> {
    if reading == Reading::Block {
        return first_error(source, options);
    }
    first_error(&[RETURN, source].concat(), options).or_else(|mut as_expression| {
        first_error(source, options).map_err(|as_block| {
            as_expression.span.start = as_expression.span.start.saturating_sub(RETURN.len() as u32);
            let progress = |error: &Diagnostic| (error.is_unfinished, error.span.start);
            if progress(&as_expression) > progress(&as_block) { as_expression } else { as_block }
        })
    })
}

/// The front end's allocations cannot fail, so there must be room for them before it starts.
fn check_room(vm: &Vm, count: usize, cost: usize) -> runtime::Result<()> {
    let bytes = count.saturating_mul(cost);
    vm.check_memory(bytes).and_then(|()| vm.check_system_memory(bytes))
}

/// What `loadstring`, `loadfile` and `require` call. Errors are worded as Lua 5.1 words them.
pub(crate) fn load_for_script(
    vm: &mut Vm,
    source: &[u8],
    name: &[u8],
) -> runtime::Result<runtime::Value> {
    vm.spend(source.len())?;
    check_room(vm, source.len(), LEXING_COST)?;
    let mut options = Options::new(analysis::Dialect::Lua);
    options.is_file = name.starts_with(b"@") || name == b"=stdin";
    let source = if options.is_file { decode(source) } else { Ok(source.into()) };
    let source = source.map_err(|problem| {
        vm.raise_message(format!("{} {problem}", Unit::shorten(name)).as_bytes())
    })?;
    if source.len() > SHORT_SOURCE {
        check_room(vm, tokenize(&source, &options).tokens.len(), LOADING_COST)?;
    }
    let analysis = first_error(&source, &options).map_err(|error| {
        let (line, text) = match error.lua {
            Some(message) => (message.line, message.text),
            None => (Lines::new(&source).position(error.span.start).line, error.message.into()),
        };
        vm.raise_message(&[format!("{}:{line}: ", Unit::shorten(name)).into_bytes(), text].concat())
    })?;
    mua_interpreter::load(vm, &analysis.chunk, name)
}

macro_rules! sources {
    ($($(#[$doc:meta])* $type:ty: |$source:ident| $variant:ident($content:expr);)*) => {$(
        $(#[$doc])*
        impl<'a> From<$type> for Chunk<'a> {
            fn from($source: $type) -> Self {
                Self::new(Code::Source(Source::$variant($content.into())))
            }
        }
    )*};
}

sources! {
    &'a str: |text| Bytes(text.as_bytes());
    &'a String: |text| Bytes(text.as_bytes());
    String: |text| Bytes(text.into_bytes());
    &'a [u8]: |bytes| Bytes(bytes);
    &'a Vec<u8>: |bytes| Bytes(bytes);
    Vec<u8>: |bytes| Bytes(bytes);
    /// The source in this file, under its name.
    &'a Path: |path| File(path);
    /// The source in this file, under its name.
    &'a PathBuf: |path| File(path);
    /// The source in this file, under its name.
    PathBuf: |path| File(path);
}

impl<'a, const N: usize> From<&'a [u8; N]> for Chunk<'a> {
    fn from(bytes: &'a [u8; N]) -> Self {
        bytes[..].into()
    }
}
