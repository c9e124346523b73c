//! Each function has one mistake, but for those under `correct`. `mistakes.out` has the reports.
#![allow(dead_code)]

use mua::{Chunk, include_lua, lua, lua_fn, mua};

fn in_tokens() -> Chunk<'static> {
    lua! { if 1 != 2 then print("different") end }
}

fn after_a_comment(limit: f64) -> Chunk<'static> {
    mua! {
        local count = 1 -- this ends with its line
        return count + * $limit
    }
}

fn in_a_string() -> Chunk<'static> {
    lua!(r"print('never closed)")
}

fn in_a_file() -> Chunk<'static> {
    include_lua!("broken.lua")
}

lua_fn! {
    fn in_a_function(n: f64) -> f64 { if n > 0 then return n }
}

fn in_a_strict_script() -> Chunk<'static> {
    lua! {
        -- mua: strict
        local total = 0
        for i = 1, 10 do totl = total + i end
    }
}

#[derive(mua::UserData)]
struct Player {
    health: f64,
}

fn in_a_field(player: Player) -> Chunk<'static> {
    lua! { $player.healht }
}

fn in_rust(unused: f64) -> Chunk<'static> {
    lua! { 1 }
}

mod correct {
    fn beside_definitions() -> mua::Chunk<'static> {
        mua::lua!("-- mua: strict, definitions('../tests/macros/game.d.lua')\nreturn player.name")
    }

    fn after_a_comment(first: f64, second: f64) -> mua::Chunk<'static> {
        mua::lua! {
            local sum = $first -- then the other
            return sum + $second
        }
    }

    fn after_an_edited_comment(first: f64, second: f64) -> mua::Chunk<'static> {
        mua::lua! {
            if $first > 0 then -- as it was saved
                return $(second + 1.0)
            end
        }
    }
}
