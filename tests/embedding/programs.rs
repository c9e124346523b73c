//! `include_program!`: a script that is compiled together with its modules.

use mua::{Chunk, ErrorKind, Lua, ObjectLike, Result, Table, include_lua, include_program};

use crate::{eval, failure, message};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/embedding/shop");

fn shop() -> Chunk<'static> {
    include_program!("shop/main.lua")
}

fn total(lua: &Lua) -> Result<f64> {
    lua.load(shop()).eval::<Table>()?.call_function("total", 4)
}

#[test]
fn modules_need_no_files_at_run_time() -> Result<()> {
    assert_eq!((total(&Lua::new())?, total(&Lua::sandboxed())?), (25.0, 25.0));
    Ok(())
}

#[test]
fn include_lua_leaves_the_modules_out() {
    let refusal = message(Lua::sandboxed().load(include_lua!("shop/main.lua")).exec());
    assert!(refusal.contains("module 'parts.prices' not found"), "{refusal}");
}

#[test]
fn the_host_can_replace_a_module() -> Result<()> {
    let free = "return { rate = function() return 0 end }";
    let lua = Lua::sandboxed();
    lua.preload_module("tax", lua.load(free))?;
    assert_eq!(total(&lua)?, 20.0);

    let lua = Lua::new();
    lua.register_module("tax", eval::<Table>(&lua, free)?)?;
    assert_eq!(total(&lua)?, 20.0);

    let lua = Lua::new();
    let shop: Table = lua.load(shop()).eval()?;
    assert_eq!(shop.call_function::<f64>("total", 4)?, 25.0);
    eval::<()>(&lua, "require('tax').rate = function() return 1 end")?;
    assert_eq!(shop.call_function::<f64>("total", 4)?, 40.0);
    Ok(())
}

#[test]
fn other_modules_are_found_at_run_time() -> Result<()> {
    let lua = Lua::new();
    let shop: Table = lua.load(shop()).eval()?;
    assert!(message(shop.call_function::<()>("banner", ())).contains("module 'banner' not found"));
    lua.globals().get::<Table>("package")?.set("path", format!("{FOLDER}/vendor/?.lua"))?;
    assert_eq!(shop.call_function::<String>("banner", ())?, "from the vendor");
    let tax: Table = shop.call_function("named", "tax")?;
    assert_eq!(tax.call_function::<f64>("rate", ())?, 0.25);
    Ok(())
}

#[test]
fn path_says_where_modules_are() -> Result<()> {
    let lua = Lua::sandboxed();
    let program = include_program!("shop/main.lua", path = "vendor/?.lua;?.lua;?/init.lua",);
    let shop: Table = lua.load(program).eval()?;
    assert_eq!(shop.call_function::<String>("banner", ())?, "from the vendor");
    Ok(())
}

#[test]
fn errors_and_tracebacks_name_the_modules_file() -> Result<()> {
    let lua = Lua::new();
    let shop: Table = lua.load(shop()).eval()?;
    let error = failure(shop.call_function::<f64>("total", true));
    let expected = "\
tests/embedding/shop/parts/prices.lua:4: attempt to perform arithmetic on local 'count' (a boolean value)
stack traceback:
\ttests/embedding/shop/parts/prices.lua:4: in function 'prices.of'
\ttests/embedding/shop/main.lua:4:";
    assert!(error.to_string().replace('\\', "/").starts_with(expected), "{error}");
    Ok(())
}

#[test]
fn a_module_can_make_its_program_interruptible() {
    let lua = Lua::sandboxed();
    lua.set_step_budget(Some(10_000));
    let error = failure(lua.load(include_program!("shop/endless.lua")).exec());
    assert_eq!(error.kind(), ErrorKind::StepLimit);
}
