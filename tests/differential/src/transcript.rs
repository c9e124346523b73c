//! Runs a program in mua. `oracle.lua` gives `lua5.1` the same `show`.

use std::cell::RefCell;
use std::rc::Rc;

use mua::{Chunk, Dialect, Error, ErrorKind, Function, Lua, Result, Value, Variadic};

use crate::Program;

/// Far more than a program needs, unless its metamethods call each other without end.
const STEPS: u64 = 5_000;
const MEMORY: usize = 16 << 20;
/// How deep `show` looks into tables.
const DEPTH: u32 = 2;

/// The transcript from the interpreter, or `None` if the program runs away.
pub fn interpreted(program: &Program) -> Option<String> {
    run(program.source.as_str().into(), program.dialect, Some(STEPS))
}

/// The transcript of a compiled chunk, or `None` if it runs out of memory.
pub fn compiled(chunk: Chunk<'_>, dialect: Dialect) -> Option<String> {
    run(chunk, dialect, None)
}

/// Whether two transcripts are the same, but for the sign of a NaN that became a string.
pub fn agree(first: &str, second: &str) -> bool {
    first == second || first.replace("-nan", "nan") == second.replace("-nan", "nan")
}

fn run(chunk: Chunk<'_>, dialect: Dialect, steps: Option<u64>) -> Option<String> {
    let lua = if dialect == Dialect::Mini { Lua::mini() } else { Lua::new() };
    let transcript = Rc::new(RefCell::new(String::new()));
    prepare(&lua, &transcript).expect("a fresh state has room");
    lua.set_step_budget(steps);
    match lua.load(chunk).set_name("program").exec() {
        Ok(()) => {}
        Err(error) if matches!(error.kind(), ErrorKind::StepLimit | ErrorKind::Memory) => {
            return None;
        }
        Err(error) => {
            assert_ne!(error.kind(), ErrorKind::Syntax, "{error}");
            *transcript.borrow_mut() += &failure(&error);
        }
    }
    // Endless recursion can reach either limit first.
    let has_run_away =
        |text: &str| text.contains("stack overflow") || text.contains("not enough memory");
    Some(transcript.take()).filter(|transcript| !has_run_away(transcript))
}

fn failure(error: &Error) -> String {
    format!("error: {}\n", error.to_string().lines().next().unwrap_or_default())
}

/// Defines `show`, and what mini-lua has in place of `pcall` and of constructors.
fn prepare(lua: &Lua, transcript: &Rc<RefCell<String>>) -> Result<()> {
    lua.set_memory_limit(MEMORY)?;
    let output = Rc::clone(transcript);
    let show = lua.create_function(move |_, values: Variadic<Value>| {
        let texts: Result<Vec<_>> = values.iter().map(|value| describe(value, DEPTH)).collect();
        *output.borrow_mut() += &(texts?.join(" ") + "\n");
        Ok(())
    })?;
    let output = Rc::clone(transcript);
    let attempt = lua.create_function(move |_, (run, a, b): (Function, Value, Value)| {
        let line = match run.call((a, b)) {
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
