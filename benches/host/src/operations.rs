//! The operations that are timed. This file is compiled twice, with `engine` as mua and as mlua.

use std::hint::black_box;

use super::engine::{Function, Lua, Result, UserData, UserDataFields};
use crate::Run;

/// Loads the script's side of an operation.
type Script = fn(&Lua) -> Result<Function>;

/// A call from Rust to a script.
pub fn call_script(script: Script) -> Result<Run> {
    let lua = Lua::new();
    let add: Function = script(&lua)?.call(())?;
    Ok(Box::new(move |count| {
        let _open = &lua;
        (0..count).try_fold(0.0, |sum, _| Ok(add.call((black_box(sum), 1.0))?))
    }))
}

/// A call from a script to Rust.
pub fn call_host(script: Script) -> Result<Run> {
    let lua = Lua::new();
    let add = lua.create_function(|_, (a, b): (f64, f64)| Ok(a + b))?;
    let repeat = script(&lua)?;
    Ok(Box::new(move |count| {
        let _open = &lua;
        Ok(repeat.call((&add, count))?)
    }))
}

/// Rust reads a table's field, and writes it.
pub fn table_field() -> Result<Run> {
    let lua = Lua::new();
    let table = lua.create_table()?;
    table.set("name", "player")?;
    Ok(Box::new(move |count| {
        let _open = &lua;
        table.set("score", 0.0)?;
        for _ in 0..count {
            let score: f64 = table.get(black_box("score"))?;
            table.set(black_box("score"), score + 1.0)?;
        }
        Ok(table.get("score")?)
    }))
}

struct Player {
    score: f64,
}

impl UserData for Player {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        fields.add_field_method_get("score", |_, this| Ok(this.score));
        fields.add_field_method_set("score", |_, this, score| {
            this.score = score;
            Ok(())
        });
    }
}

/// A script reads a userdata's field, and writes it.
pub fn userdata_field(script: Script) -> Result<Run> {
    let lua = Lua::new();
    let repeat = script(&lua)?;
    Ok(Box::new(move |count| {
        let _open = &lua;
        Ok(repeat.call((Player { score: 0.0 }, count))?)
    }))
}

/// A state with the standard library is made, used once and dropped.
pub fn new_state() -> Result<Run> {
    Ok(Box::new(|count| {
        (0..count).try_fold(0.0, |sum, _| {
            let has_library = Lua::new().globals().contains_key("string")?;
            Ok(sum + f64::from(has_library))
        })
    }))
}
