//! A guided tour of the interface: `cargo run --example tour`.

use std::collections::BTreeMap;
use std::num::ParseIntError;

use mua::{
    ErrorKind, ExternalResult, Function, Lua, LuaOptions, MetaMethod, Result, StdLib, Table,
    ThreadStatus, UserData, UserDataFields, UserDataMethods, UserDataRef, Variadic, lua, mua,
};

fn main() -> Result<()> {
    snippets()?;
    let lua = Lua::new_with(StdLib::ALL_SAFE, LuaOptions::new())?;
    globals_and_tables(&lua)?;
    functions(&lua)?;
    errors(&lua)?;
    userdata(&lua)?;
    coroutines(&lua)?;
    modules(&lua)?;
    untrusted_scripts()
}

/// `mua!` is mini-lua and `lua!` is Lua 5.1. Both are compiled with this file, and `eval` runs them
/// in a fresh state.
fn snippets() -> Result<()> {
    let depths = vec![3.5, 12.0, 7.25];
    let deepest: f64 = mua! {
        local deepest = 0
        for i in ipairs($depths) do
            deepest = math.max(deepest, $depths[i])
        end
        return deepest
    }
    .eval()?;
    println!("the deepest sounding is {deepest} m");

    let log = "cod herring cod plaice cod";
    let catch: BTreeMap<String, u32> = lua! {
        local counts = {}
        for fish in string.gmatch($log, "%a+") do
            counts[fish] = (counts[fish] or 0) + 1
        end
        return counts
    }
    .eval()?;
    println!("the catch is {catch:?}");
    Ok(())
}

/// A `Lua` is a state that lasts. Compiled chunks and source that arrives at run time share it.
fn globals_and_tables(lua: &Lua) -> Result<()> {
    let boat = lua.create_table()?;
    boat.set("name", "Tern")?;
    boat.set("crew", ["Ada", "Bo"])?;
    lua.globals().set("boat", &boat)?;

    lua.load(lua! { table.insert(boat.crew, "Cy") }).exec()?;
    lua.load("boat.berths = #boat.crew + 1").exec()?;

    let crew: Table = boat.get("crew")?;
    let names = crew.sequence_values().collect::<Result<Vec<String>>>()?;
    println!("{} share {} berths", names.join(", "), boat.get::<u8>("berths")?);
    Ok(())
}

/// Calls go both ways. A tuple is several arguments or results, and a `Variadic` any number.
fn functions(lua: &Lua) -> Result<()> {
    let range = lua.create_function(|_, values: Variadic<i32>| {
        Ok((values.iter().min().copied(), values.iter().max().copied()))
    })?;
    lua.globals().set("range", range)?;

    let report: Function = lua
        .load(lua! {
            return function(what, ...)
                return string.format("%s from %d to %d", what, range(...))
            end
        })
        .eval()?;
    println!("{}", report.call::<String>(("wind", 7, 12, 4))?);
    Ok(())
}

/// An error says what and where. A Rust error keeps its type on its way through a script.
fn errors(lua: &Lua) -> Result<()> {
    if let Err(error) = lua.load("{ 20, 300 }").eval::<Vec<u8>>() {
        println!("{error}");
    }

    let parse = lua.create_function(|_, text: String| text.parse::<i32>().into_lua_err())?;
    lua.globals().set("parse", parse)?;
    if let Err(error) = lua.load("local knots = parse('calm')").set_name("weather.lua").exec() {
        println!("{error}");
        println!("the cause is {:?}", error.downcast_ref::<ParseIntError>());
    }
    Ok(())
}

struct Course {
    east: f64,
    north: f64,
}

impl UserData for Course {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        fields.add_field_method_get("miles", |_, this| Ok(this.east.hypot(this.north)));
    }

    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("stretch", |_, this, factor: f64| {
            this.east *= factor;
            this.north *= factor;
            Ok(())
        });
        methods.add_meta_method(MetaMethod::Add, |_, this, next: UserDataRef<Self>| {
            Ok(Self { east: this.east + next.east, north: this.north + next.north })
        });
    }
}

/// A `UserData` goes to a script as it is, with the fields, methods and operators that it declares.
fn userdata(lua: &Lua) -> Result<()> {
    let course = lua.create_function(|_, (east, north)| Ok(Course { east, north }))?;
    let voyage: UserDataRef<Course> = lua
        .load(lua! {
            local voyage = $course(3, 0) + $course(0, 4)
            voyage:stretch(2)
            print("the voyage is " .. voyage.miles .. " miles")
            return voyage
        })
        .eval()?;
    println!("it ends {} east and {} north", voyage.east, voyage.north);
    Ok(())
}

/// A `Thread` runs a script a piece at a time.
fn coroutines(lua: &Lua) -> Result<()> {
    let tide = lua.load(lua! {
        coroutine.yield("rising")
        coroutine.yield("high")
        return "falling"
    });
    let tide = lua.create_thread(tide.into_function()?)?;
    while tide.status() == ThreadStatus::Resumable {
        println!("the tide is {}", tide.resume::<String>(())?);
    }
    Ok(())
}

/// A compiled chunk can be a module. With `include_lua!`, a whole library ships in the program.
fn modules(lua: &Lua) -> Result<()> {
    lua.preload_module("units", lua! { return { km = function(miles) return miles * 1.852 end } })?;
    lua.load("print('10 miles are ' .. require('units').km(10) .. ' km')").exec()
}

/// A sandbox has no files and no processes, and its limits stop what `pcall` would carry on with.
fn untrusted_scripts() -> Result<()> {
    let lua = Lua::sandboxed();
    lua.forbid_yield_across_callbacks();
    lua.set_memory_limit(4 << 20)?;
    for script in ["io.open('x')", "string.rep('x', 1e9)", "while true do pcall(error) end"] {
        lua.set_step_budget(Some(100_000));
        match lua.load(script).exec() {
            Ok(()) => println!("{script} ran"),
            Err(error) if error.kind() == ErrorKind::StepLimit => {
                println!("{script} took too long")
            }
            Err(error) => println!("{script} failed: {}", error.message()),
        }
    }
    Ok(())
}
