//! `-- mua: interruptible`, which has compiled code obey the step budget and the interrupt.

use mua::{Chunk, ErrorKind, Function, Lua, Result, lua, mua};

use crate::{assert_usable, define, failure};

/// Functions that never return once they have called `started`.
fn endless_lua() -> Chunk<'static> {
    lua!(
        r"-- mua: interruptible
        local function spin() started() while true do end end
        local function again() return again() end
        local ping, pong
        function ping(n) return pong(n + 1) end
        function pong(n) return ping(n - 1) end
        local function tree(n) if n > 0 then tree(n - 1) tree(n - 1) end end
        local function one() return 1 end
        return {
            spin,
            function() started() repeat until false end,
            function() started() local sum = 0 for i = 1, 1e18 do sum = sum + i end return sum end,
            function() started() for _ in one do end end,
            function() started() ::top:: goto top end,
            function() started() again() end,
            function() started() ping(1) end,
            function() started() tree(200) end,
            function() local x = 1 started() while true do x = x + 1 if x == 9 then x = '10' end end end,
            function() while true do pcall(spin) end end,
            function() while true do xpcall(spin, spin) end end,
            function() while true do coroutine.resume(coroutine.create(spin)) end end,
            function() table.sort({ 3, 2, 1 }, spin) end,
        }"
    )
}

fn endless_mini() -> Chunk<'static> {
    mua!(
        r"-- mua: interruptible
        function spin() started() while true do end end
        function count() started() local sum = 0 for i = 1, 1e18 do sum = sum + i end return sum end
        function tree(n) if n > 0 then tree(n - 1) tree(n - 1) end end
        function forest() started() tree(200) end
        local all = {}
        all[1] = spin all[2] = count all[3] = forest
        return all"
    )
}

/// Those that loop at their top level.
fn endless_scripts() -> [Chunk<'static>; 2] {
    [
        lua!("-- mua: interruptible\nlocal function f() end started() while true do f() end"),
        mua!("-- mua: interruptible\nstarted() local n = 0 while true do n = n + 1 end"),
    ]
}

fn endless(lua: &Lua) -> Result<Vec<Function>> {
    let mut all: Vec<Function> = lua.load(endless_lua()).eval()?;
    all.extend(lua.load(endless_mini()).eval::<Vec<Function>>()?);
    for script in endless_scripts() {
        all.push(lua.load(script).into_function()?);
    }
    assert_eq!(all.len(), 18);
    Ok(all)
}

#[test]
fn the_budget_stops_it() -> Result<()> {
    let lua = Lua::sandboxed();
    define(&lua, "started", |_, ()| Ok(()));
    for (position, function) in endless(&lua)?.iter().enumerate() {
        lua.set_step_budget(Some(20_000));
        assert_eq!(failure(function.call::<()>(())).kind(), ErrorKind::StepLimit, "{position}");
    }
    lua.set_step_budget(None);
    assert_usable(&lua);
    Ok(())
}

#[test]
fn an_interrupt_stops_it() -> Result<()> {
    let lua = Lua::sandboxed();
    define(&lua, "started", |lua, ()| {
        let handle = lua.interrupt_handle();
        std::thread::spawn(move || handle.interrupt());
        Ok(())
    });
    for (position, function) in endless(&lua)?.iter().enumerate() {
        assert_eq!(failure(function.call::<()>(())).kind(), ErrorKind::Interrupted, "{position}");
    }
    assert_usable(&lua);
    Ok(())
}

#[test]
fn only_a_script_with_the_comment_takes_steps() -> Result<()> {
    let lua = Lua::new();
    let counted =
        || lua!("-- mua: interruptible\nlocal n = 0 for i = 1, 5000 do n = n + i end return n");
    lua.set_step_budget(Some(6000));
    assert_eq!(lua.load(counted()).eval::<u32>()?, 12_502_500);

    lua.set_step_budget(Some(4000));
    let trusted = lua!("local n = 0 for i = 1, 5000 do n = n + i end return n");
    assert_eq!(lua.load(trusted).eval::<u32>()?, 12_502_500);
    assert_eq!(failure(lua.load(counted()).exec()).kind(), ErrorKind::StepLimit);
    Ok(())
}
