//! Garbage goes a little at a time, and when the host or the script says.

use mua::{ErrorKind, Lua, Result, UserData};

use crate::eval;

/// Lets go of what `build` makes, and runs frames until nearly all of it is freed. Gives the largest
/// share of it that one frame has freed.
fn largest_share_freed(build: &str, frame: &str) -> Result<f64> {
    let lua = Lua::new();
    let frame = lua.load(frame).into_function()?;
    eval::<()>(&lua, build)?;
    lua.gc_collect()?;
    let (whole, mut largest) = (lua.used_memory(), 0);
    eval::<()>(&lua, "large = nil")?;
    for _ in 0..20_000 {
        let before = lua.used_memory();
        frame.call::<()>(())?;
        largest = largest.max(before.saturating_sub(lua.used_memory()));
        if lua.used_memory() < whole / 2 {
            return Ok(largest as f64 / whole as f64);
        }
    }
    panic!("it was never freed: {build}");
}

#[test]
fn a_large_structure_is_freed_over_many_frames() -> Result<()> {
    for build in [
        "large = {} for i = 1, 1e5 do large[i] = { i } end",
        "large = {} for i = 1, 1e5 do large['key' .. i] = {} end",
        "for i = 1, 1e5 do large = { large } end",
        "local function tree(n) return n > 0 and { tree(n - 1), tree(n - 1) } end large = tree(17)",
    ] {
        let share = largest_share_freed(build, "for i = 1, 100 do last = {} end")?;
        assert!(share < 0.1, "{share} of {build}");
    }
    Ok(())
}

#[test]
fn so_is_a_large_cycle() -> Result<()> {
    let build = "large = {} for i = 1, 6e4 do large[i] = { parent = large } end";
    let share = largest_share_freed(build, "for i = 1, 100 do local t = {} t.self = t end")?;
    assert!(share < 0.1, "{share}");
    Ok(())
}

/// The most memory in use while cycles are made beside a live heap, as a multiple of that heap.
fn peak(setup: &str, garbage: &str) -> Result<f64> {
    let source = format!(
        "{setup}
        local live = {{}} for i = 1, 4e4 do live[i] = {{ id = i }} end
        collectgarbage()
        local base, most, made = collectgarbage('count'), 0, 0
        while made < 8 * base do
            local before = collectgarbage('count')
            for _ = 1, 50 do local t = {{ {garbage} }} t.self = t end
            local after = collectgarbage('count')
            most, made = math.max(most, after), made + math.max(after - before, 4)
        end
        return most / base"
    );
    eval(&Lua::new(), &source)
}

#[test]
fn garbage_does_not_outrun_it() -> Result<()> {
    for garbage in
        ["", "('x'):rep(2e4)", "newproxy(true)", "coroutine.wrap(print and function() end)"]
    {
        let peak = peak("", garbage)?;
        assert!(peak < 5.0, "{peak} times the live heap with {garbage}");
    }
    Ok(())
}

#[test]
fn the_pause_and_the_multiplier_decide_how_large_the_heap_gets() -> Result<()> {
    let with = |pause, speed| {
        peak(
            &format!("collectgarbage('setpause', {pause}) collectgarbage('setstepmul', {speed})"),
            "",
        )
    };
    let (eager, slow, late) = (with(120, 800)?, with(120, 100)?, with(400, 800)?);
    assert!(eager < 1.6 && slow > eager + 0.2 && late > 3.9, "{eager} {slow} {late}");
    Ok(())
}

#[test]
fn the_host_decides_when() -> Result<()> {
    let lua = Lua::new();
    lua.gc_stop();
    eval::<()>(&lua, "for i = 1, 5e4 do local t = {} t.self = t end")?;
    let grown = lua.used_memory();
    assert!(grown > 2 << 20);
    let mut steps = 1;
    while !lua.gc_step()? {
        steps += 1;
    }
    lua.gc_step_kbytes(1000)?;
    assert!(steps > 20 && lua.used_memory() < grown / 10 && !lua.gc_is_running(), "{steps}");
    lua.gc_restart();
    assert!(lua.gc_is_running());
    assert_eq!((lua.gc_set_pause(150), lua.gc_set_step_multiplier(400)), (200, 200));
    assert_eq!(eval::<u32>(&lua, "return collectgarbage('setpause', 200)")?, 150);
    Ok(())
}

#[test]
fn what_a_userdata_owns_counts() -> Result<()> {
    struct Picture;
    impl UserData for Picture {
        fn external_size(&self) -> usize {
            1 << 20
        }
    }

    let lua = Lua::new();
    crate::define(&lua, "picture", |lua, ()| {
        assert!(lua.used_memory() < 8 << 20);
        Ok(Picture)
    });
    eval::<()>(&lua, "for i = 1, 200 do local frame = { picture() } frame.self = frame end")?;
    lua.set_memory_limit(4 << 20)?;
    let error = crate::failure(&lua, "local all = {} for i = 1, 5 do all[i] = picture() end");
    assert_eq!(error.kind(), ErrorKind::Memory);
    lua.gc_collect()?;

    let (before, picture) = (lua.used_memory(), lua.create_userdata(Picture)?);
    picture.set_external_size(2 << 20)?;
    assert!(picture.set_external_size(usize::MAX).is_err());
    assert_eq!((lua.used_memory() - before) >> 20, 2);
    picture.take::<Picture>()?;
    assert_eq!((lua.used_memory() - before) >> 20, 0);
    Ok(())
}
