//! Recording a profile, and compiling with one.

use mua::{Chunk, Function, Lua, Result, include_lua, include_program};

use crate::{eval, message};

const MAIN: &str = include_str!("profiled/main.lua");

fn interpreted(lua: &Lua) -> Result<Chunk<'_>> {
    let rules =
        lua.load(include_str!("profiled/rules.lua")).set_name("tests/embedding/profiled/rules.lua");
    lua.preload_module("rules", rules)?;
    Ok(lua.load(MAIN).set_name("tests/embedding/profiled/main.lua"))
}

/// If this fails, the profiles that users have saved are stale or unreadable. To accept that, run
/// `mua --record-profile main.profile main.lua` in `profiled`.
#[test]
fn the_sample_is_what_a_run_records() -> Result<()> {
    let lua = Lua::new();
    lua.record_profile()?;
    assert_eq!(interpreted(&lua)?.call::<(f64, u32)>(())?, (271_000.0, 600));
    assert_eq!(lua.recorded_profile()?, include_str!("profiled/main.profile").replace('\r', ""));
    Ok(())
}

#[test]
fn a_profile_that_misleads_changes_no_result() -> Result<()> {
    let changes = [
        "",
        "state.calls = -5",
        "state.bonus = 0.5",
        "state.bonus = '3'",
        "state.bonus = nil",
        "chosen[1] = require('rules').negate",
        "chosen[2] = math.sqrt",
        "chosen[3] = setmetatable({}, { __call = function(_, n) return n, n end })",
        "chosen[3] = function() end",
        "state.bonus = nil setmetatable(state, { __index = function() return 7 end })",
    ];
    let outcome = |change: &str, load: fn(&Lua) -> Result<Chunk<'_>>| {
        let lua = Lua::new();
        let change: Function = eval(&lua, &format!("function(state, chosen) {change} end"))?;
        let results = load(&lua)?.call::<(f64, u32)>(change);
        Ok::<_, mua::Error>(results.map_err(|error| error.to_string().replace('\\', "/")))
    };
    for change in changes {
        let expected = outcome(change, interpreted)?;
        let program = outcome(change, |lua| {
            Ok(lua.load(include_program!("profiled/main.lua", profile = "profiled/main.profile")))
        });
        let file = outcome(change, |lua| {
            drop(interpreted(lua)?);
            Ok(lua.load(include_lua!("profiled/main.lua", profile = "profiled/main.profile")))
        });
        assert_eq!([program?, file?], [expected.clone(), expected], "{change}");
    }
    Ok(())
}

#[test]
fn only_named_source_that_is_loaded_afterwards_is_recorded() -> Result<()> {
    let lua = Lua::new();
    assert!(message(lua.recorded_profile()).contains("call `record_profile` first"));
    let earlier = lua.load("x = 1").set_name("earlier").into_function()?;
    lua.record_profile()?;
    earlier.call::<()>(())?;
    lua.load("loadstring('y = 2')()").exec()?;
    assert_eq!(lua.recorded_profile()?, "mua profile 1\nend\n");
    Ok(())
}

#[test]
fn counts_add_up_across_loads_and_outlast_the_code() -> Result<()> {
    let lua = Lua::new();
    lua.record_profile()?;
    lua.globals().set("n", 0)?;
    for _ in 0..2 {
        lua.load("while n < 50 do n = math.max(n + 1, 0) end n = 0")
            .set_name("a/b\nc.lua")
            .exec()?;
        lua.gc_collect()?;
    }
    let profile = lua.recorded_profile()?;
    assert!(profile.contains(" b?c.lua\nfunction 0 2\n"), "{profile}");
    assert!(profile.contains(" 100 function integer integer\n"), "{profile}");
    Ok(())
}
