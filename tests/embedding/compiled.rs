//! Compiled chunks: their captures, and their life beside interpreted ones.

use std::collections::HashMap;

use mua::{Chunk, ErrorKind, Function, Lua, Result, Table, include_lua, lua, mua};

use crate::{Drops, Output, assert_usable, define, eval, failure, message};

#[test]
fn compiled_and_loaded_code_share_a_state_with_rust() -> anyhow::Result<()> {
    let rates = HashMap::from([(String::from("Oslo"), 2.0)]);
    let lua = Lua::new();
    let rate = lua.create_function(move |_, city: String| Ok(rates.get(&city).copied()))?;
    lua.globals().set("rate", rate)?;
    lua.load(include_lua!("prices.lua")).exec()?;
    lua.load(b"discount = 0.5".to_vec()).exec()?;
    let total: Function = lua.globals().get("total")?;
    let sum: f64 = total.call(("Oslo", vec![1.0, 2.5]))?;
    assert_eq!(sum, 6.5);
    Ok(())
}

#[test]
fn an_error_reads_the_same_from_both_back_ends() -> Result<()> {
    let errors = [include_lua!("prices.lua"), include_str!("prices.lua").into()].map(|chunk| {
        let lua = Lua::new();
        define(&lua, "rate", |_, _: bool| Ok(()));
        lua.load(chunk).set_name("prices.lua").exec().unwrap();
        ["total('Rome', {})", "total('Oslo', { {} })", "total()"]
            .map(|call| failure(eval::<()>(&lua, &format!("local sum = {call}"))).to_string())
    });
    assert_eq!(errors[0], errors[1]);
    assert!(errors[0][0].starts_with("prices.lua:8: no rate for Rome\nstack traceback:\n"));
    Ok(())
}

#[test]
fn a_snippets_error_has_the_rust_file_and_line() {
    #[allow(deprecated, reason = "the script is wrong on purpose")]
    let (error, line) = (failure(mua! { local t = {} return t.x.y }.exec()), line!());
    assert_eq!((error.file(), error.line()), (Some(file!()), Some(line)));
}

#[test]
fn a_capture_is_converted_once_and_may_borrow() -> Result<()> {
    let (list, text) = (vec![1, 2], String::from("borrowed"));
    let (name, slice) = (text.as_str(), &[10, 20][..]);
    let results: (bool, u8, String) = lua! {
        local function grow() table.insert($list, $slice[2]) return $list end
        return grow() == grow(), #$list, $name
    }
    .eval()?;
    assert_eq!(results, (true, 4, text));
    Ok(())
}

#[test]
fn a_capture_that_does_not_convert_is_named() -> Result<()> {
    let ids = [1, i64::MAX];
    assert_eq!(
        message(mua! { return $ids }.exec()),
        "bad capture $ids (cannot convert 9223372036854775807 to a number: \
         no double holds it exactly, at [2])"
    );
    let lua = Lua::new();
    let globals = &lua.globals();
    assert_eq!(failure(lua! { return $globals }.exec()).kind(), ErrorKind::WrongState);
    assert!(lua.load(lua! { return $globals == _G }).eval::<bool>()?);
    Ok(())
}

#[test]
fn what_a_snippet_returns_stays_usable() -> Result<()> {
    let drops = Drops::default();
    let token = drops.token();
    let module: Table = mua! {
        function double(n) return 2 * n end
        local module = {}
        module.double = double
        module.token = $token
        return module
    }
    .eval()?;
    let double: Function = module.get("double")?;
    drop(module);
    assert_eq!(double.call::<u8>(21)?, 42);
    drop(double);
    assert_eq!(drops.count(), 1);
    Ok(())
}

#[test]
fn each_thread_runs_the_same_chunk_in_a_state_of_its_own() {
    fn sum(last: u32) -> Chunk<'static> {
        mua! {
            total = {}
            total.value = 0
            for i = 1, $last do total.value = total.value + i end
            return total.value
        }
    }
    let threads =
        [100, 1000, 10_000].map(|last| std::thread::spawn(move || sum(last).eval::<u32>()));
    assert_eq!(threads.map(|thread| thread.join().unwrap().unwrap()), [5050, 500_500, 50_005_000]);
}

#[test]
fn a_compiled_module_is_required_by_both_back_ends() -> Result<()> {
    let lua = Lua::new();
    let output = Output::of(&lua);
    lua.preload_module("greeting", lua! { print("loading " .. ...) return { word = "hello" } })?;
    lua.load(lua! { print(require("greeting").word) }).exec()?;
    lua.load("print(require('greeting').word)").exec()?;
    assert_eq!(output.take(), "loading greeting\nhello\nhello\n");
    Ok(())
}

#[test]
fn a_panic_passes_through_compiled_frames() -> Result<()> {
    let (lua, drops) = (Lua::new(), Drops::default());
    define(&lua, "explode", |_, ()| -> Result<()> { std::panic::resume_unwind(Box::new(())) });
    let token = drops.token();
    let chunk = lua.load(lua! {
        local function down(n, held)
            if n == 0 then explode() else down(n - 1, { held }) end
            return held
        end
        pcall(coroutine.wrap(down), 1000, $token)
    });
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| chunk.exec())).is_err());
    assert_usable(&lua);
    lua.gc_collect()?;
    assert_eq!(drops.count(), 1);
    Ok(())
}

#[test]
fn compiled_code_takes_no_steps_but_keeps_to_the_memory_limit() -> Result<()> {
    let lua = Lua::mini();
    lua.set_step_budget(Some(10));
    lua.set_memory_limit(1 << 20)?;
    let count = mua! { local n = 0 for i = 1, 1e5 do n = n + i % 2 end return n };
    assert_eq!(lua.load(count).eval::<u32>()?, 50_000);
    let fill = mua! { local t = {} for i = 1, 1e9 do t[i] = i end };
    assert_eq!(failure(lua.load(fill).exec()).kind(), ErrorKind::Memory);
    Ok(())
}
