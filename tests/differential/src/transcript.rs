//! Runs a program in mua. `oracle.lua` gives the oracles the same `show`.

use std::cell::RefCell;
use std::rc::Rc;

use mua::{Chunk, Dialect, Error, ErrorKind, Function, Lua, Result, Table, Value, Variadic};

use crate::Program;

/// Far more than a program needs, unless its metamethods call each other without end.
const STEPS: u64 = 200_000;
const MEMORY: usize = 16 << 20;
/// How deep `show` looks into tables.
const DEPTH: u32 = 2;
/// Starts each line of a traceback.
const TRACEBACK: &str = "\tfrom ";

/// Why a program has no transcript.
#[derive(Debug)]
pub enum Failure {
    /// It runs out of steps, stack or memory.
    Runaway,
    /// It does not load.
    Syntax(String),
}

/// The transcript from the interpreter.
pub fn interpreted(program: &Program) -> Result<String, Failure> {
    interpret(&state(program.dialect), program, STEPS)
}

/// A profile of the program's first `steps` steps, which the rest of it may well belie.
pub fn profile(program: &Program, steps: u64) -> String {
    let lua = state(program.dialect);
    lua.record_profile().expect("a fresh state is open");
    _ = interpret(&lua, program, steps);
    lua.recorded_profile().expect("it is recording")
}

fn interpret(lua: &Lua, program: &Program, steps: u64) -> Result<String, Failure> {
    let files = program.files();
    run(lua, files.iter().map(|file| (&*file.name, Chunk::from(&*file.source))), Some(steps))
}

fn state(dialect: Dialect) -> Lua {
    if dialect == Dialect::Mini { Lua::mini() } else { Lua::new() }
}

/// The transcript of a compiled program: the name and the chunk of each of its files.
pub fn compiled(files: Vec<(&str, Chunk<'_>)>, dialect: Dialect) -> Result<String, Failure> {
    run(&state(dialect), files.into_iter(), None)
}

/// Whether two transcripts are the same, but for an address or the sign of a NaN that became a string.
pub fn agree(first: &str, second: &str) -> bool {
    let blurred = |text: &str| {
        let parts = text.split(": 0x").enumerate().map(|(position, part)| match position {
            0 => part,
            _ => part.trim_start_matches(|digit: char| digit.is_ascii_hexdigit()),
        });
        String::from_iter(parts).replace("-nan", "nan")
    };
    first == second || blurred(first) == blurred(second)
}

/// What an oracle can be compared with. Only mua's back ends word their tracebacks alike.
pub fn without_tracebacks(transcript: &str) -> String {
    transcript.split_inclusive('\n').filter(|line| !line.starts_with(TRACEBACK)).collect()
}

fn run<'a>(
    lua: &Lua,
    mut files: impl Iterator<Item = (&'a str, Chunk<'a>)>,
    steps: Option<u64>,
) -> Result<String, Failure> {
    let transcript = Rc::new(RefCell::new(String::new()));
    prepare(lua, &transcript).expect("a fresh state has room");
    lua.set_step_budget(steps);
    let (name, main) = files.next().expect("a main script");
    let outcome = lua.load(main).set_name(name).into_function().and_then(|main| {
        for (name, module) in files {
            // Loading a whole program has offered the modules that were compiled with it.
            if !lua
                .globals()
                .get::<Table>("package")?
                .get::<Table>("preload")?
                .contains_key(name)?
            {
                lua.preload_module(name, lua.load(module).set_name(name))?;
            }
        }
        main.call::<()>(())
    });
    if let Err(error) = outcome {
        match error.kind() {
            ErrorKind::StepLimit | ErrorKind::Memory => return Err(Failure::Runaway),
            ErrorKind::Syntax => return Err(Failure::Syntax(error.to_string())),
            _ => *transcript.borrow_mut() += &failure(&error),
        }
    }
    // Endless recursion can reach either limit first.
    let transcript = transcript.take();
    if transcript.contains("stack overflow") || transcript.contains("not enough memory") {
        return Err(Failure::Runaway);
    }
    Ok(transcript)
}

fn failure(error: &Error) -> String {
    let mut text = format!("error: {}\n", error.to_string().lines().next().unwrap_or_default());
    text.extend(error.traceback().iter().map(|level| format!("{TRACEBACK}{level}\n")));
    text
}

/// Defines `show`; `try`, which calls a function and shows its result, or its error with the
/// traceback; and `filled`, which mini-lua has in place of constructors.
fn prepare(lua: &Lua, transcript: &Rc<RefCell<String>>) -> Result<()> {
    lua.set_memory_limit(MEMORY)?;
    let output = Rc::clone(transcript);
    let show = lua.create_function(move |_, values: Variadic<Value>| {
        let texts: Result<Vec<_>> = values.iter().map(|value| describe(value, DEPTH)).collect();
        *output.borrow_mut() += &(texts?.join(" ") + "\n");
        Ok(())
    })?;
    let output = Rc::clone(transcript);
    // An oracle's `try` and its `pcall` are two levels for `error`, so this is two as well.
    let relay =
        lua.create_function(|_, (run, a, b): (Function, Value, Value)| run.call::<Value>((a, b)))?;
    let attempt = lua.create_function(move |_, (run, a, b): (Value, Value, Value)| {
        let Value::Function(run) = run else { return Ok(()) };
        let line = match relay.call((run, a, b)) {
            Ok(result) => describe(&result, DEPTH)? + "\n",
            Err(error) if error.kind() == ErrorKind::Runtime => failure(&error),
            Err(error) => return Err(error),
        };
        *output.borrow_mut() += &line;
        Ok(())
    })?;
    let filled = lua.create_function(|lua, ()| {
        let table = lua.create_sequence_from([3, 1, 2, 4])?;
        table.set("x", 1).and(table.set("y", 2)).map(|()| table)
    })?;
    let globals = lua.globals();
    globals.set("show", show).and(globals.set("try", attempt)).and(globals.set("filled", filled))
}

fn describe(value: &Value, depth: u32) -> Result<String> {
    Ok(match value {
        Value::Boolean(boolean) => boolean.to_string(),
        Value::Number(number) if number.is_nan() => "nan".into(),
        Value::Number(number) if number.fract() == 0.0 && number.abs() < 1e17 => {
            format!("{number:.0}")
        }
        Value::Number(number) => format!("{number:.16e}"),
        Value::String(string) => format!("\"{}\"", string.as_bytes().escape_ascii()),
        Value::Table(table) if depth > 0 => {
            let mut entries = Vec::new();
            for pair in table.pairs::<Value, Value>() {
                let (key, value) = pair?;
                // The keys 0 and -0 are one.
                let key = if let Value::Number(key) = key { Value::Number(key + 0.0) } else { key };
                entries.push(format!("{}={}", describe(&key, 0)?, describe(&value, depth - 1)?));
            }
            entries.sort();
            format!("{{{}}}", entries.join(","))
        }
        other => other.type_name().into(),
    })
}
