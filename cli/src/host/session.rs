//! One state, with the sources that were loaded into it.

use std::cell::Cell;
use std::ffi::OsString;
use std::rc::Rc;
use std::time::{Duration, Instant};

use mua::{Chunk, ErrorKind, Function, Lua, Value, Variadic};
use mua_analysis::{Analysis, Dialect};

use super::{Outcome, Source, Stop, failure};

/// What the command line has forbidden a script.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Limits {
    /// Whether it is kept from files, commands and the environment.
    pub is_sandboxed: bool,
    /// The most bytes that it may hold.
    pub max_memory: Option<usize>,
    /// The longest that it may run.
    pub timeout: Option<Duration>,
}

/// A state whose errors can be shown with their source.
pub struct Session {
    /// The state.
    pub lua: Lua,
    /// Its library and its source's language.
    pub dialect: Dialect,
    /// What it is forbidden.
    pub limits: Limits,
    /// When the timeout began to count.
    pub started: Instant,
    sources: Vec<Source>,
}

impl Session {
    /// A new state.
    pub fn new(dialect: Dialect, limits: Limits) -> Outcome<Self> {
        let lua = match dialect {
            Dialect::Mini => Lua::mini(),
            Dialect::Lua if limits.is_sandboxed => Lua::sandboxed(),
            Dialect::Lua => Lua::new(),
        };
        let session = Self { lua, dialect, limits, started: Instant::now(), sources: Vec::new() };
        if let Some(bytes) = limits.max_memory {
            session.check(session.lua.set_memory_limit(bytes))?;
        }
        Ok(session)
    }

    /// The function that interprets `source`.
    pub fn load(&mut self, source: Source) -> Outcome<Function> {
        let analysis = source.analyse_with_lines()?;
        self.load_analysed(source, &analysis)
    }

    /// The function that interprets `analysis`, whose lines are those of `source`.
    pub fn load_analysed(&mut self, source: Source, analysis: &Analysis) -> Outcome<Function> {
        let function = mua::__private::interpret(&self.lua, &analysis.chunk, &source.chunk_name());
        self.sources.push(source);
        self.check(function)
    }

    /// The function of `chunk`, which was compiled from a script and its modules.
    #[allow(dead_code, reason = "it is for built programs")]
    pub fn load_compiled(&mut self, sources: Vec<Source>, chunk: Chunk<'_>) -> Outcome<Function> {
        let function = self.lua.load(chunk).set_name(sources[0].chunk_name()).into_function();
        self.sources.extend(sources);
        self.check(function)
    }

    /// Interprets `source`.
    pub fn run(&mut self, source: Source) -> Outcome {
        let function = self.load(source)?;
        self.check(self.call_from_host(&function, Variadic::new()))
    }

    /// Calls a main chunk. In Lua it has a caller, by which a script tells whether it was required.
    fn call_from_host(&self, chunk: &Function, arguments: Variadic<Value>) -> mua::Result<()> {
        if self.dialect == Dialect::Mini {
            return chunk.call(());
        }
        // The error goes round the caller, which is no part of the traceback that is shown.
        let failure = Rc::new(Cell::new(None));
        let kept = Rc::clone(&failure);
        let caller = self.lua.create_function(
            move |_, (chunk, arguments): (Function, Variadic<Value>)| {
                kept.set(chunk.call::<()>(arguments).err());
                Ok(())
            },
        )?;
        let outcome = caller.call((chunk, arguments));
        failure.take().map_or(outcome, Err)
    }

    /// Calls a script, which is `words[position]` of the command line, with the words after it.
    pub fn run_script(&self, script: &Function, words: &[OsString], position: usize) -> Outcome {
        let with_arguments = || {
            let strings = words.iter().map(|word| self.lua.create_string(word.as_encoded_bytes()));
            let strings = strings.collect::<mua::Result<Vec<_>>>()?;
            let all = self.lua.create_table_from((-(position as i64)..).zip(&strings))?;
            self.lua.globals().set("arg", all)?;
            self.call_from_host(
                script,
                strings.into_iter().skip(position + 1).map(Value::String).collect(),
            )
        };
        self.check(match self.dialect {
            Dialect::Lua => with_arguments(),
            Dialect::Mini => script.call(()),
        })
    }

    /// Reports the error, if there is one to report.
    pub fn check<T>(&self, result: mua::Result<T>) -> Outcome<T> {
        result.map_err(|error| {
            let timeout = self.limits.timeout.filter(|&timeout| self.started.elapsed() >= timeout);
            let stop = match error.kind() {
                ErrorKind::Exit(status) => return Stop::Exit(status),
                ErrorKind::OutputClosed => return Stop::Exit(0),
                // A test runner that has printed its report ends with `error()`.
                ErrorKind::Runtime if matches!(error.thrown(&self.lua), Some(Value::Nil)) => {
                    return Stop::Failed;
                }
                ErrorKind::Interrupted if timeout.is_none() => Stop::Interrupted,
                _ => Stop::Failed,
            };
            failure::show(&error, &self.sources, Limits { timeout, ..self.limits });
            stop
        })
    }

    /// Runs the remaining `__gc`s, flushes the files, and ends the process. Memory is left to the
    /// system, which frees a large heap faster.
    pub fn exit(&self, outcome: Outcome) -> ! {
        // As in Lua, `os.exit` runs no `__gc`.
        let finalized = match outcome {
            Err(Stop::Exit(_)) => Ok(()),
            _ => mua::__private::finalize(&self.lua),
        };
        let outcome = outcome.and_then(|()| self.check(finalized));
        mua::__private::exit(&self.lua, super::status(outcome))
    }
}
