//! Long runs stay flat. `SCALE=250 cargo test --release --test safety long_runs` has the full sizes.

use std::rc::Rc;

use mua::{Lua, Result, lua};

use crate::{define, eval};

/// Runs `body` for each `i`, and checks the most memory that the state has held at any hundredth.
fn stays_flat(count: usize, body: &str) -> Result<()> {
    let lua = Lua::new();
    let source = format!(
        "local most = 0
        for i = 1, {} do
            {body}
            if i % 100 == 0 then most = math.max(most, used()) end
        end
        return most",
        count * scale()
    );
    define(&lua, "used", |lua, ()| Ok(lua.used_memory()));
    let most: usize = eval(&lua, &source)?;
    assert!(most < 2 << 20, "{most} bytes for {body}");
    Ok(())
}

fn scale() -> usize {
    std::env::var("SCALE").map_or(1, |scale| scale.parse().expect("a whole number"))
}

#[test]
fn cyclic_tables() -> Result<()> {
    stays_flat(200_000, "local t = {} t.self = t")
}

#[test]
fn compiled_cyclic_tables() -> Result<()> {
    let (lua, count) = (Lua::new(), 200_000 * scale());
    lua.set_memory_limit(2 << 20)?;
    lua.load(lua! { for i = 1, $count do local t = {} t.self = t end }).exec()
}

#[test]
fn distinct_field_names() -> Result<()> {
    stays_flat(40_000, "local t = { x = 1 } t['a long name of a field ' .. i] = i")?;
    stays_flat(
        40_000,
        "_G['a long name of a global ' .. i] = i _G['a long name of a global ' .. i] = nil",
    )
}

#[test]
fn loaded_chunks_with_names_of_their_own() -> Result<()> {
    let source =
        "'local t = { a' .. i .. ' = 1 } t.b' .. i .. ' = t return function() return t end'";
    stays_flat(4000, &format!("loadstring({source})()"))
}

#[test]
fn a_module_that_is_loaded_again_and_again() -> Result<()> {
    let source = "'local M = {} function M.area(w) return M.scale * w end M.scale = 2 return M'";
    stays_flat(10_000, &format!("loadstring({source})().area(1)"))
}

#[test]
fn host_data_in_cycles() -> Result<()> {
    struct Picture(#[expect(dead_code, reason = "it is only held")] Rc<()>);
    impl mua::UserData for Picture {}

    let (lua, pictures) = (Lua::new(), Rc::new(()));
    define(&lua, "picture", move |_, ()| {
        assert!(Rc::strong_count(&pictures) < 500);
        Ok(Picture(pictures.clone()))
    });
    eval(&lua, "for i = 1, 4000 do local frame = { picture() } frame.owner = frame end")
}

#[test]
fn abandoned_coroutines_in_cycles() -> Result<()> {
    let body =
        "local e = {} e.co = coroutine.wrap(function(e) coroutine.yield() return e end) e.co(e)";
    stays_flat(4000, body)
}

#[test]
fn finalizers_and_weak_keys() -> Result<()> {
    let body = "weak = weak or setmetatable({}, { __mode = 'k' })
        local proxy = newproxy(true) getmetatable(proxy).__gc = function() end weak[proxy] = i";
    stays_flat(20_000, body)
}
