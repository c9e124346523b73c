//! A large Rust value, or a large compiled function, gets a stack with room for it.

use mua::{FromLua, Lua, Result, UserData, UserDataFields, UserDataMethods, Value};

use crate::{define, eval};

struct Block<const N: usize>([u8; N]);

impl<const N: usize> FromLua for Block<N> {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        u8::from_lua(value, lua).map(|byte| Self([byte; N]))
    }
}

impl<const N: usize> UserData for Block<N> {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        fields.add_field_method_get("copy", |_, this| Ok(Self(this.0)));
        fields.add_field_method_set("all", |_, this, new: Self| {
            *this = new;
            Ok(())
        });
    }

    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("add", |_, this, other: Self| Ok(this.0[N - 1] + other.0[0]));
    }
}

fn passes<const N: usize>() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "block", |_, block: Block<N>| Ok(block));
    let source = "local function use() local b = block(1).copy b.all = 2 return b:add(3) end
        return use() + coroutine.wrap(use)()";
    assert_eq!(eval::<u8>(&lua, source)?, 10);
    Ok(())
}

#[test]
fn values_of_any_size_pass() -> Result<()> {
    passes::<4000>()?;
    passes::<60_000>()?;
    passes::<3_000_000>()
}

/// Doubles a list of tokens once for each `+`, and gives it to `$then`.
macro_rules! doubled {
    ($then:ident [] $($item:tt)*) => { $then!($($item)*) };
    ($then:ident [+ $($more:tt)*] $($item:tt)*) => { doubled!($then [$($more)*] $($item)* $($item)*) };
}

macro_rules! many_locals {
    ($($one:tt)*) => { mua::mua! {
        function next_of(n, step) return n + step end
        function wide(n)
            $(local n = next_of(n, $one))*
            return n
        end
    } };
}

macro_rules! many_arguments {
    ($($one:tt)*) => { mua::lua! {
        function wide(n) return n + select("#" $(, tostring($one))*) end
    } };
}

#[test]
fn so_does_a_compiled_function_with_a_large_frame() -> Result<()> {
    for (chunk, added) in [
        (doubled!(many_locals [+ + + + + + + + + + +] 1), 2048),
        (doubled!(many_arguments [+ + + + + + + +] 1), 256),
    ] {
        let lua = Lua::new();
        lua.load(chunk).exec()?;
        // Each level leaves less of the coroutine's stack.
        let source = "local function dive(depth)
                return depth == 0 and 0 or select(2, assert(pcall(dive, depth - 1))) + wide(0)
            end
            return coroutine.wrap(dive)(100)";
        assert_eq!(eval::<u32>(&lua, source)?, 100 * added);
    }
    Ok(())
}
